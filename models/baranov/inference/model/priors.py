"""Priors as plain values, so that they can be printed, stored and passed to a kernel as data."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from baranov.errors import InputError, require_choice

_REAL, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)

# PyMC's name, then its arguments and the support.
_DISTRIBUTIONS: dict[str, tuple[tuple[str, ...], tuple[float, float]]] = {
    "Normal": (("mu", "sigma"), _REAL),
    "StudentT": (("nu", "mu", "sigma"), _REAL),
    "Cauchy": (("alpha", "beta"), _REAL),
    "TruncatedNormal": (("mu", "sigma", "lower", "upper"), _REAL),
    "Uniform": (("lower", "upper"), _REAL),
    "LogNormal": (("mu", "sigma"), _POSITIVE),
    "HalfNormal": (("sigma",), _POSITIVE),
    "HalfCauchy": (("beta",), _POSITIVE),
    "Exponential": (("scale",), _POSITIVE),
    "Gamma": (("alpha", "beta"), _POSITIVE),
    "InverseGamma": (("alpha", "beta"), _POSITIVE),
    "Beta": (("alpha", "beta"), (0.0, 1.0)),
}

Distribution = Literal[
    "Normal",
    "StudentT",
    "Cauchy",
    "TruncatedNormal",
    "Uniform",
    "LogNormal",
    "HalfNormal",
    "HalfCauchy",
    "Exponential",
    "Gamma",
    "InverseGamma",
    "Beta",
]


@dataclass(frozen=True, init=False)
class Prior:
    """A PyMC distribution by name. It is cut off at the bounds of its parameter.

    Args:
        distribution: Its name in PyMC.
        **arguments: Its arguments, by PyMC's names.

    Example:
        >>> import baranov as bv
        >>> bv.Prior("LogNormal", mu=9, sigma=0.5)
        LogNormal(mu=9, sigma=0.5)
    """

    distribution: str
    arguments: tuple[tuple[str, float], ...]

    def __init__(self, distribution: Distribution, **arguments: float) -> None:
        require_choice("prior distribution", distribution, _DISTRIBUTIONS)
        names = _DISTRIBUTIONS[distribution][0]
        if distribution == "TruncatedNormal":
            arguments = {"lower": -math.inf, "upper": math.inf} | arguments
        if arguments.keys() != set(names):
            raise InputError(f"A {distribution} prior takes {', '.join(names)}.")
        object.__setattr__(self, "distribution", distribution)
        object.__setattr__(self, "arguments", tuple((n, float(arguments[n])) for n in names))

    def __repr__(self) -> str:
        return f"{self.distribution}({', '.join(f'{n}={v:.4g}' for n, v in self.arguments)})"


class StatedPrior(Prior):
    """A prior that is part of a user's own model, and so is only described here."""

    text: str
    limits: tuple[float, float]

    def __init__(self, distribution: str, text: str, limits: tuple[float, float] = _REAL) -> None:
        vars(self).update(distribution=distribution, arguments=(), text=text, limits=limits)

    def __repr__(self) -> str:
        return self.text


def support(prior: Prior) -> tuple[float, float]:
    if isinstance(prior, StatedPrior):
        return prior.limits
    (lower, upper), given = _DISTRIBUTIONS[prior.distribution][1], dict(prior.arguments)
    return given.get("lower", lower), given.get("upper", upper)


def _from_pymc(name: str, dist: Any) -> Prior:
    op = dist.owner.op
    kind: Any = type(op).__name__.removesuffix("RV").replace("InvGamma", "InverseGamma")
    kind = kind.removeprefix("PyMC").replace("BetaClipped", "Beta")
    require_choice(f"prior distribution for {name},", kind, _DISTRIBUTIONS)
    try:
        values = [
            float(parameter.eval(mode="FAST_COMPILE")) for parameter in op.dist_params(dist.owner)
        ]
    except TypeError:
        raise InputError(f"The prior of {name} needs single numbers as its arguments.") from None
    if kind == "Gamma":
        values[1] = 1 / values[1]  # held as a scale
    names = _DISTRIBUTIONS[kind][0]
    return Prior(kind, **dict(zip(names, values[-len(names) :], strict=True)))


def as_prior(name: str, given: Any) -> Prior:
    """Checks a user's prior, which may be a `Prior` or a PyMC `.dist(...)`."""
    if not isinstance(given, Prior):
        if not hasattr(getattr(getattr(given, "owner", None), "op", None), "dist_params"):
            raise InputError(
                f"The prior of {name} must be like baranov.Prior('LogNormal', mu=0, sigma=1) or "
                "pm.LogNormal.dist(mu=0, sigma=1)."
            )
        given = _from_pymc(name, given)
    signed = ("mu", "lower", "upper", *(("alpha",) if given.distribution == "Cauchy" else ()))
    for argument, value in given.arguments:
        may_be_infinite = given.distribution == "TruncatedNormal" and argument in signed[1:]
        if not (math.isfinite(value) or may_be_infinite) or (argument not in signed and value <= 0):
            raise InputError(f"The prior of {name} cannot have {argument} = {value:g}.")
    return given
