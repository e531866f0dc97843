"""The models of recruitment. Equation numbers are Hiramatsu's; the curves are in `curves`."""

import math
from functools import partial

from baranov.distributions import continuous
from baranov.distributions.likelihood import beside
from baranov.distributions.local_level import filtered_level
from baranov.families.curve import Curve, call
from baranov.families.family import formulas_of
from baranov.families.recruitment.reference_points import unfished_points, yield_points
from baranov.families.recruitment.spec import LOGNORMAL, REGRESSIONS, RecruitmentSpec
from baranov.inference.model.builder import Builder, Symbols
from baranov.inference.model.graph import Prediction
from baranov.inference.model.parameters import Quantity
from baranov.lazy import Tensor, pm, pt

WALK_SD = "sd(alpha|year)"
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
    centre = median(curve, m, m.data("stock"))
    sigma2 = m.parameter("sigma2")
    rho = m.parameter("rho")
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


DISTRIBUTIONS = {
    distribution.__name__: distribution
    for distribution in (normal, lognormal, lognormal_ar1, inverse, ratio)
}


def shifting(m: Builder, curve: Curve, error: str) -> None:
    """The first two again, in the form that lets the year of a shift be summed out."""
    distribution = continuous.lognormal if error == "lognormal" else continuous.normal
    centre = median(curve, m, m.data("stock"))
    m.observe("recruits", distribution(m.observed, centre, m.parameter("sigma2")), dims="year")


def walking(m: Builder, curve: Curve) -> None:
    """ln alpha takes a normal step each year, from a start that the first year alone informs.

    Each later year is predicted from those before it. In this curve alpha is 1, but for covariates.
    """
    shape, sigma2 = median(curve, m, m.data("stock")), m.parameter("sigma2")
    readings = pt.log(beside(m.data("first_recruits"), m.observed) / shape)
    m.kernels["readings"] = [readings]
    steps = m.parameter("walk_variance") * m.data("gap")
    level, variance = filtered_level(readings, sigma2, steps)
    centre, spread = shape[1:] * pt.exp(level[:-1]), variance[:-1] + steps + sigma2
    m.observe("recruits", continuous.lognormal(m.observed, centre, spread), dims="year")
    alpha = pt.exp(level[-1] + pt.sqrt(variance[-1]) * m.parameter("alpha_score"))
    m.typical(alpha=alpha)
    m.report(**{"alpha": alpha, WALK_SD: pt.sqrt(m.parameter("walk_variance"))})


def _yearly_variance(s: Symbols) -> Tensor:
    """Of a year's recruits about the curve. Under AR(1), sigma2 is only the innovations'."""
    sigma2 = s.parameter("sigma2")
    return sigma2 / (1 - pt.sqr(s.parameter("rho"))) if s.has("rho") else sigma2


def recruitment(spec: RecruitmentSpec, curve: Curve, m: Builder) -> None:
    """One of the distributions above, and the points on its curve that are reported."""
    if m.has("walk_variance"):
        walking(m, curve)
    elif any(formula.shift for formula in formulas_of(spec)):
        shifting(m, curve, spec.error)
    else:
        DISTRIBUTIONS[spec.error](m, curve)
    values = m.typical().everything()
    of_curve = dict(call(curve.derived, values))
    recruits, typical = partial(median, curve, m.typical()), m.data("mean_stock")
    derived = {"R_mean_stock": recruits(typical)}
    if spec.reference_points:
        derived |= yield_points(spec.curve, recruits, values | of_curve)
    if spec.reference_points and spec.error in LOGNORMAL:
        lift = pt.exp(_yearly_variance(m.typical()) / 2)
        on_mean = yield_points(spec.curve, recruits, values | of_curve, lift)
        derived |= {f"{name}_mean": value for name, value in on_mean.items()}
    if spec.spawners_per_recruit:
        derived |= unfished_points(recruits, typical, m.data("spawners_per_recruit"))
    m.report(**derived | of_curve)


def prediction(error: str, curve: Curve) -> Prediction:
    """The median and, where the error has them, the mean and the range of 95% of years."""

    def formula(s: Symbols) -> list[Tensor]:
        centre, spread = median(curve, s, s.data("at_stock")), _yearly_variance(s)
        if error in REGRESSIONS:
            return [centre]
        reach = _Z95 * pt.sqrt(spread)
        if error == "normal":
            return [centre, centre, centre - reach, centre + reach]
        return [centre * pt.exp(shift) for shift in (0 * reach, spread / 2, -reach, reach)]

    lower = 0.0 if error in LOGNORMAL else -math.inf
    names = ["median_recruits"] + (
        [] if error in REGRESSIONS else ["mean_recruits", "range_lower", "range_upper"]
    )
    return Prediction(formula, [Quantity(name, lower=lower) for name in names])
