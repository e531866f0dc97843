"""Priors as plain values, so that they can be printed, stored and passed to a kernel as data."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np

from baranov.errors import InputError, listing
from baranov.inference.model.density_table import DensityTable, tabulated
from baranov.lazy import Tensor, in_double_precision, pm, pt, pytensor

_REAL, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)

# Those that kernels hold in closed form: PyMC's name, then its arguments and the support.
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
_LARGEST_LOGARITHM = 60.0


def _has_closed_form(distribution: str, arguments: Mapping[str, float]) -> bool:
    return distribution in _DISTRIBUTIONS and set(arguments) == set(_DISTRIBUTIONS[distribution][0])


def _in_pymc(distribution: str, arguments: Mapping[str, float]) -> Tensor:
    known = pm.distributions.continuous.__all__
    if distribution not in known:
        raise InputError(
            f"There is no prior distribution '{distribution}'. PyMC's are {listing(known, 60)}."
        )
    make = getattr(pm, distribution).dist
    taken = signature(make).parameters.values()
    names = [own.name for own in taken if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
    usual = _DISTRIBUTIONS[distribution][0] if distribution in _DISTRIBUTIONS else ()
    # A default such as sigma = 1 would be a silent guess.
    if len(arguments) >= len(usual) and set(arguments) <= set(names):
        with suppress(TypeError, ValueError), in_double_precision():
            return make(**arguments)
    raise InputError(f"A {distribution} prior takes {', '.join(usual or names) or 'no arguments'}.")


@dataclass(frozen=True, init=False)
class Prior:
    """A continuous PyMC distribution by name. It is cut off at the bounds of its parameter.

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

    def __init__(self, distribution: str, **arguments: float) -> None:
        if distribution == "TruncatedNormal":
            arguments = {"lower": -math.inf, "upper": math.inf} | arguments
        if distribution == "LogNormal" and (mu := arguments.get("mu", 0)) > _LARGEST_LOGARITHM:
            raise InputError(
                f"A LogNormal prior's mu is the logarithm of its median. For a median of {mu:g}, "
                f"give mu={math.log(mu):.3g}."
            )
        if _has_closed_form(distribution, arguments):
            arguments = {name: arguments[name] for name in _DISTRIBUTIONS[distribution][0]}
        else:
            _in_pymc(distribution, arguments)
        object.__setattr__(self, "distribution", distribution)
        object.__setattr__(self, "arguments", tuple((n, float(v)) for n, v in arguments.items()))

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


class TabulatedPrior(Prior):
    """Any other distribution, held as a table of its log-density. It needs no code to be stored."""

    text: str
    table: DensityTable

    def __init__(self, text: str, table: DensityTable) -> None:
        vars(self).update(distribution="Tabulated", arguments=(), text=text, table=table)

    def __repr__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TabulatedPrior) and self.table == other.table

    def __hash__(self) -> int:
        return hash(self.table)


def support(prior: Prior) -> tuple[float, float]:
    if isinstance(prior, StatedPrior):
        return prior.limits
    if isinstance(prior, TabulatedPrior):
        return prior.table.lower, prior.table.upper
    (lower, upper), given = _DISTRIBUTIONS[prior.distribution][1], dict(prior.arguments)
    return given.get("lower", lower), given.get("upper", upper)


def _is_random(variable: Tensor) -> bool:
    above = pytensor.graph.traversal.ancestors([variable])
    return any(isinstance(own.type, pt.random.type.RandomType) for own in above)


def _named(dist: Tensor) -> Prior | None:
    """If it is one of those in closed form, with plain numbers as its arguments."""
    op = dist.owner.op
    kind = next((own for own in _DISTRIBUTIONS if isinstance(op, getattr(pm, own))), None)
    if kind is None or any(map(_is_random, op.dist_params(dist.owner))):
        return None
    values = [float(own.eval(mode="FAST_COMPILE")) for own in op.dist_params(dist.owner)]
    if kind == "Gamma":
        values[1] = 1 / values[1]  # held as a scale
    names = _DISTRIBUTIONS[kind][0]
    return Prior(kind, **dict(zip(names, values[-len(names) :], strict=True)))


def _in_words(dist: Tensor) -> str:
    """PyMC's name for it, with its numbers and any distributions that it is made of."""
    parts = []
    for own in (own for own in dist.owner.inputs if isinstance(own.type, pt.TensorType)):
        if _is_random(own):
            parts.append(_in_words(own) if hasattr(own.owner.op, "_print_name") else "...")
        elif (values := np.ravel(own.eval(mode="FAST_COMPILE"))).size:
            shown = ", ".join(f"{value:.4g}" for value in values[:5]) + ", ..." * (values.size > 5)
            parts.append(shown if values.size == 1 else f"[{shown}]")
    name = getattr(dist.owner.op, "_print_name", ["Custom"])[0]
    return f"{name}({', '.join(parts)})"


def _from_pymc(name: str, dist: Any, text: str = "") -> Prior:
    if not hasattr(getattr(dist, "owner", None), "op"):
        raise InputError(
            f"The prior of {name} must be like baranov.Prior('LogNormal', mu=0, sigma=1) or "
            "pm.LogNormal.dist(mu=0, sigma=1)."
        )
    if dist.ndim:
        raise InputError(f"The prior of {name} needs single numbers as its arguments.")
    if not dist.dtype.startswith("float"):
        raise InputError(f"The prior of {name} must be continuous, even for a number of animals.")
    if named := _named(dist):
        return as_prior(name, named)
    table = tabulated(name, dist)
    return TabulatedPrior(text or _in_words(dist), table)


def as_prior(name: str, given: Any) -> Prior:
    """Checks a user's prior, which may be a `Prior` or a PyMC `.dist(...)`."""
    if isinstance(given, TabulatedPrior):
        return given
    if not isinstance(given, Prior):
        return _from_pymc(name, given)
    if not _has_closed_form(given.distribution, arguments := dict(given.arguments)):
        return _from_pymc(name, _in_pymc(given.distribution, arguments), repr(given))
    signed = ("mu", "lower", "upper", *(("alpha",) if given.distribution == "Cauchy" else ()))
    for argument, value in given.arguments:
        may_be_infinite = given.distribution == "TruncatedNormal" and argument in signed[1:]
        if not (math.isfinite(value) or may_be_infinite) or (argument not in signed and value <= 0):
            raise InputError(f"The prior of {name} cannot have {argument} = {value:g}.")
    return given
