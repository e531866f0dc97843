"""The models of recruitment. Equation numbers are Hiramatsu's; the curves are in `curves`."""

import math
from functools import partial

from baranov.distributions import continuous
from baranov.families.curve import Curve, call
from baranov.families.recruitment.reference_points import unfished_points, yield_points
from baranov.families.recruitment.spec import REGRESSIONS, RecruitmentSpec
from baranov.inference.builder import Builder, Symbols
from baranov.inference.parameters import Quantity
from baranov.inference.problem import Prediction
from baranov.lazy import Tensor, pm, pt

_Z95 = 1.959963984540054


def median(curve: Curve, s: Symbols, stock: Tensor) -> Tensor:
    # The floor keeps powers and logarithms of a zero stock differentiable.
    return call(curve.formula, s.everything(), pt.maximum(stock, 1e-100))


def normal(m: Builder, curve: Curve) -> None:
    """Recruits scatter evenly about the curve (3.13, 3.18)."""
    mu, sigma2 = median(curve, m, m.data("stock")), m.parameter("sigma2")
    pm.Normal("recruits", mu=mu, sigma=pt.sqrt(sigma2), observed=m.observed, dims="year")


def lognormal(m: Builder, curve: Curve) -> None:
    """Their logarithms do (3.14, 3.19)."""
    mu, sigma2 = pt.log(median(curve, m, m.data("stock"))), m.parameter("sigma2")
    pm.LogNormal("recruits", mu=mu, sigma=pt.sqrt(sigma2), observed=m.observed, dims="year")


def lognormal_ar1(m: Builder, curve: Curve) -> None:
    """The same, with good and bad years in runs."""
    centre, sigma2, rho = (
        median(curve, m, m.data("stock")),
        m.parameter("sigma2"),
        m.parameter("rho"),
    )
    m.observe(
        "recruits",
        continuous.lognormal_ar1(m.observed, centre, sigma2, rho, m.data("gap")),
        dims="year",
    )


def _regression(m: Builder, top: Tensor) -> None:
    line = top * (m.parameter("inverse_alpha") / m.data("stock") + m.parameter("inverse_Rmax"))
    m.observe(
        "recruits",
        continuous.reciprocal_normal(m.observed, top, line, m.parameter("sigma2")),
        dims="year",
    )


def inverse(m: Builder, curve: Curve) -> None:
    """Beverton-Holt as the regression of 1/R on 1/S (3.11)."""
    _regression(m, pt.ones_like(m.observed))


def ratio(m: Builder, curve: Curve) -> None:
    """Beverton-Holt as the regression of S/R on S (3.12)."""
    _regression(m, m.data("stock"))


LAWS = {law.__name__: law for law in (normal, lognormal, lognormal_ar1, inverse, ratio)}


def recruitment(spec: RecruitmentSpec, curve: Curve, m: Builder) -> None:
    """One of the laws above, and the points on its curve that are reported."""
    LAWS[spec.error](m, curve)
    recruits, typical = partial(median, curve, m), m.data("mean_stock")
    derived = {"R_mean_stock": recruits(typical)}
    if spec.reference_points:
        derived |= yield_points(recruits, typical)
    if spec.spawners_per_recruit:
        derived |= unfished_points(recruits, typical, m.data("spawners_per_recruit"))
    m.report(**derived | dict(call(curve.derived, m.everything())))


def prediction(error: str, curve: Curve) -> Prediction:
    """The median and, where the error has them, the mean and the range of 95% of years."""

    def formula(s: Symbols) -> list[Tensor]:
        centre, spread = median(curve, s, s.data("at_stock")), s.parameter("sigma2")
        if error in REGRESSIONS:
            return [centre]
        if s.has("rho"):
            spread = spread / (1 - pt.sqr(s.parameter("rho")))
        reach = _Z95 * pt.sqrt(spread)
        if error == "normal":
            return [centre, centre, centre - reach, centre + reach]
        return [centre * pt.exp(shift) for shift in (0 * reach, spread / 2, -reach, reach)]

    lower = 0.0 if error.startswith("lognormal") else -math.inf
    names = ["median_recruits"] + (
        [] if error in REGRESSIONS else ["mean_recruits", "range_lower", "range_upper"]
    )
    return Prediction(formula, [Quantity(name, lower=lower) for name in names])
