"""The models of selection (Hiramatsu, ch. IV). The curves are in `curves`."""

from collections.abc import Sequence

import numpy as np

from baranov.distributions import counts
from baranov.distributions.multinomial import allocation
from baranov.families.curve import Curve, call
from baranov.families.selectivity.designs import Towed
from baranov.families.selectivity.legal_model import report_legal
from baranov.families.selectivity.retention import landmarks_of, retention_logit
from baranov.inference.model.builder import Builder, Symbols
from baranov.lazy import Tensor, pt, pytensor


def _observe_first(m: Builder, name: str, logit: Tensor) -> None:
    """Of the fish measured at each length, those from the first net (4.2, 4.4)."""
    logit = logit + pt.log(m.data("ratio_measured"))
    if m.has("dispersion"):
        weight = counts.concentration(m.parameter("dispersion"))
        alpha, beta = weight * pt.sigmoid(logit), weight * pt.sigmoid(-logit)
        distribution = counts.beta_binomial(m.observed, m.data("total"), alpha, beta)
    else:
        distribution = counts.logit_binomial(m.observed, m.data("total"), logit)
    m.observe(name, distribution, dims="length")


def towed(design: Towed, free: Sequence[str], m: Builder) -> None:
    """Retention rises with length. `free` names the curve's parameters."""
    retention = retention_logit(design, free, m.everything())
    _observe_first(m, design.sides[0], _share_logit(design, m, retention))
    m.report(**landmarks_of(design, free, m.typical().everything()))
    if m.has("legal_length"):
        report_legal(design, free, m)


def _log_ratio(degree: int, s: Symbols, prefix: str = "") -> Tensor:
    terms = (s.parameter(f"b{k}") * s.data(f"{prefix}basis{k}") for k in range(1, degree + 1))
    return sum(terms, s.parameter("level") * pt.ones_like(s.data(f"{prefix}length")))


def comparison(degree: int, m: Builder) -> None:
    """The logarithm of the ratio of two gears' catches is a smooth curve in length."""
    _observe_first(m, "gear_a", _log_ratio(degree, m))
    typical = m.typical()
    m.report(ratio=pt.exp(typical.parameter("level")))
    m.report(catch_ratio=pt.exp(_log_ratio(degree, typical, "reported_")))


def predict_comparison(degree: int, s: Symbols) -> list[Tensor]:
    log_ratio = _log_ratio(degree, s, "at_")
    return [pt.exp(log_ratio), pt.sigmoid(log_ratio)]


def gillnet(curve: Curve, m: Builder) -> None:
    """Each length's fish are shared among the meshes fished, by power times retention."""
    power = m.data("power")
    log_r = _log_retention(curve, m, m.data("length")[:, None], m.data("meshes"))
    log_r = pt.switch(power > 0, log_r, np.float64(-1e100))
    top = pytensor.gradient.disconnected_grad(log_r.max(axis=1, keepdims=True))
    weight = power * pt.exp(log_r - top)
    shares = weight / weight.sum(axis=1, keepdims=True)
    m.observe("catch", allocation(m.observed, m.data("total"), shares), dims=("length", "mesh"))
    m.report(**call(curve.derived, m.typical().everything()))


def predict_towed(design: Towed, free: Sequence[str], s: Symbols) -> list[Tensor]:
    logit = retention_logit(design, free, s.everything(), "at_")
    return [logit, _share_logit(design, s, logit)] if design.paired else [logit]


def predict_gillnet(curve: Curve, s: Symbols) -> list[Tensor]:
    return [pt.exp(_log_retention(curve, s, s.data("at_length"), s.data("at_mesh")))]


def _log_retention(curve: Curve, s: Symbols, length: Tensor, mesh: Tensor) -> Tensor:
    return call(curve.formula, s.everything() | {"mesh_ratio": mesh / s.data("meshes")[0]}, length)


def _share_logit(design: Towed, s: Symbols, logit: Tensor) -> Tensor:
    """Of the fish caught, the share in the test gear. Paired gear splits them by p first."""
    if not design.paired:
        return logit
    p = s.parameter("p")
    return pt.log(p / (1 - p)) - pt.softplus(-logit)
