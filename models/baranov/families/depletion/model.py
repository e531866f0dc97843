"""The models of depletion. Equation numbers are Hiramatsu's."""

from collections.abc import Callable

import numpy as np

from baranov.distributions import continuous, counts
from baranov.distributions.catch import fraction_caught, sum_before
from baranov.distributions.likelihood import beside, deviation, safe_log
from baranov.distributions.removals import removals
from baranov.inference.model.builder import Builder
from baranov.lazy import Tensor, pm, pt


class Season:
    """The rates in each period, and the means that several distributions share."""

    def __init__(self, m: Builder) -> None:
        self.catch, self.effort, self.N = m.observed, m.data("effort"), m.parameter("N")
        q = m.parameter("q")
        if m.has("q1"):  # Schnute's first pass
            q = pt.switch(m.data("first") > 0, m.parameter("q1"), q)
        self.fishing, self.mortal = q * self.effort, m.has("M")
        if m.has("spread"):  # q is gamma between animals, with this squared CV: the easy go first
            spread = m.data("spread")
            left = 1 + spread * sum_before(self.fishing)
            self.fishing = pt.log1p(spread * self.fishing / left) / spread
        if m.has("stock_power"):  # the catch rate follows this power of the number left
            share_left = pt.maximum(1 - sum_before(self.catch) / self.N, 1e-12)
            self.fishing = self.fishing * share_left ** (m.data("stock_power") - 1)
        if self.mortal:
            M = m.parameter("M")
            self.p = fraction_caught(self.fishing, M * m.data("duration"))  # 6.13
            self.survival = pt.exp(-M * m.data("time"))
        else:
            self.p, self.survival = -pt.expm1(-self.fishing), 1.0  # 6.12

    def shares(self) -> Tensor:
        """P_i, each catch as a share of N (6.2, 6.5)."""
        return self.p * pt.exp(-sum_before(self.fishing)) * self.survival

    def cohort(self) -> Tensor:
        return self.N * self.shares()

    def removal(self) -> Tensor:
        """N_i p_i (6.10, 6.14). The floor matters where N is exactly the total catch."""
        not_removed = pt.maximum(self.N - sum_before(self.catch), 1e-12 * self.N)
        return not_removed * self.survival * self.p

    def exact_removal(self) -> Tensor:
        """N_i p_i, where 6.14 has fish that were caught early go on dying of natural causes.

        Here a fish that is not caught in a period lives through it with chance exp(-Z) / (1 - p).
        """
        if not self.mortal:
            return self.removal()
        living = self.survival * pt.exp(-sum_before(self.fishing + safe_log(1 - self.p)))
        return (self.N - sum_before(self.catch / living)) * living * self.p


Mean = Callable[[Season], Tensor]


def leslie(m: Builder, mean: Mean = Season.removal) -> None:
    """Catch per effort falls in line with the catch so far (6.21 to 6.23)."""
    season, sigma2 = Season(m), m.parameter("sigma2")
    sigma = pt.sqrt(sigma2) * season.effort
    pm.Normal("catch", mu=mean(season), sigma=sigma, observed=season.catch, dims="period")


def multinomial(m: Builder) -> None:
    """Eq. 6.8, as each catch's distribution given the catches before it (6.9)."""
    season = Season(m)
    p, log_q = season.p, -season.fishing
    if season.mortal:
        shares = season.shares()
        p = shares / (1 - sum_before(shares))
        log_q = pt.log1p(-p)
    uncaught = season.N - sum_before(season.catch)
    m.observe("catch", counts.binomial(season.catch, uncaught, safe_log(p), log_q), dims="period")


def binomial_normal(m: Builder, mean: Mean = Season.removal, dispersed: bool = False) -> None:
    """The normal approximation to each period's binomial (6.11, 6.15)."""
    season = Season(m)
    catch, mu, p = season.catch, mean(season), season.p
    sigma2 = m.parameter("sigma2") if dispersed else 1.0
    pm.Normal("catch", mu=mu, sigma=deviation(sigma2 * mu * (1 - p)), observed=catch, dims="period")
    m.count_cells(beside(catch, mu / p - catch), beside(mu, mu / p - mu))


def weighted(m: Builder) -> None:
    """The variance is in proportion to the mean (6.16)."""
    mu, sigma2 = Season(m).cohort(), m.parameter("sigma2")
    pm.Normal("catch", mu=mu, sigma=deviation(sigma2 * mu), observed=m.observed, dims="period")


def normal(m: Builder) -> None:
    """Least squares on the catches (6.18)."""
    mu, sigma2 = Season(m).cohort(), m.parameter("sigma2")
    pm.Normal("catch", mu=mu, sigma=pt.sqrt(sigma2), observed=m.observed, dims="period")


def lognormal(m: Builder) -> None:
    """Least squares on their logarithms (6.25)."""
    mu, sigma2 = pt.log(Season(m).cohort()), m.parameter("sigma2")
    pm.LogNormal("catch", mu=mu, sigma=pt.sqrt(sigma2), observed=m.observed, dims="period")


def negative_binomial(m: Builder) -> None:
    """Independent, clumped counts (2.30)."""
    distribution = counts.negative_binomial(
        m.observed, Season(m).cohort(), m.parameter("dispersion")
    )
    m.observe("catch", distribution, dims="period")


def _so_far(m: Builder, values: Tensor) -> Tensor:
    """Ricker's modification counts half of the current period."""
    return sum_before(values) + m.data("current_share") * values


def leslie_regression(m: Builder) -> None:
    """Leslie's line: catch per effort against the catch so far."""
    leslie(m, lambda season: season.fishing * (season.N - _so_far(m, season.catch)))


def delury_regression(m: Builder) -> None:
    """DeLury's line: the logarithm of catch per effort against the effort so far."""
    season, sigma2 = Season(m), m.parameter("sigma2")
    mu = pt.log(season.N * season.fishing) - _so_far(m, season.fishing)
    pm.LogNormal("catch", mu=mu, sigma=pt.sqrt(sigma2), observed=season.catch, dims="period")


def carle_strub(m: Builder) -> None:
    """The multinomial with p integrated over a beta weighting, pass by pass."""
    catch, weighting, N = m.observed, m.data("weighting"), m.parameter("N")
    removed = sum_before(catch)
    alpha, beta = weighting[0] + removed, weighting[1] + sum_before(N - removed - catch)
    m.observe("catch", counts.beta_binomial(catch, N - removed, alpha, beta), dims="period")
    m.report(p=catch.sum() / (N - removed).sum())


def pooled(m: Builder) -> None:
    """Many sites, with each one's N summed out in closed form (Royle 2004; Dorazio et al. 2005)."""
    fishing = -pt.log1p(-m.parameter("p")) * m.data("effort")  # 0 in a pass that was not made
    shares = -pt.expm1(-fishing) * pt.exp(-sum_before(fishing))
    mean = m.parameter("density") * m.data("area") * shares
    dispersion = m.parameter("dispersion") if m.has("dispersion") else None
    m.observe("catch", removals(m.observed, mean, dispersion), dims=("site", "pass"))
    if dispersion is not None:
        m.report(size=1 / dispersion)


def depletion(distribution: Callable[[Builder], None], m: Builder) -> None:
    """One of the distributions above, and the quantities that they all report."""
    distribution(m)
    effort = m.data("effort").sum() / m.data("effort").shape[0]
    for chance, catchability in (("p", "q"), ("p1", "q1")):
        if m.has(catchability):
            m.report(**{chance: -pt.expm1(-m.typical().parameter(catchability) * effort)})
    if m.has("area"):
        m.report(density=m.parameter("N") / m.data("area"))
    if m.has("M"):  # which would have taken some of the catch anyway
        m.report(share_left=pt.exp(-Season(m).fishing.sum()))
    else:
        m.report(share_left=1 - m.observed.sum() / m.parameter("N"))


def open_season(m: Builder, error: str, pulses: int) -> None:
    """Recruits arrive in pulses, and each catch is taken in the middle of its period.

    This is the catch equation with the catches known (7.1). N is one period before the first.
    """
    catch, time, half, N = m.observed, m.data("time"), m.data("duration") / 2, m.parameter("N")
    M, sizes = m.parameter("M"), [m.parameter(f"P{j + 1}") for j in range(pulses)]
    arrivals = [m.data(f"arrival{j + 1}") for j in range(pulses)]
    # Every gain and loss is carried back to time 0, so that they add up.
    entered = N * pt.ones_like(time)
    for size, arrival in zip(sizes, arrivals, strict=True):
        entered += size * pt.exp(M * arrival[..., None]) * (time >= arrival[..., None])
    removed = catch * pt.exp(M * (time + half))
    left = entered - sum_before(removed)
    m.penalty = pt.switch((removed - left).max(axis=-1) < 0, 0.0, np.inf)
    if m.summed:  # one timing may stand for several
        m.penalty -= pt.log(m.data("timings"))
    abundance = pt.maximum(left, 1e-12 * N) * pt.exp(-M * time)
    if m.has("beta"):
        alpha, beta, usual = m.parameter("alpha"), m.parameter("beta"), m.data("mean_effort")
        mu = m.parameter("level") * (m.data("effort") / usual) ** alpha * (abundance / N) ** beta
        m.report(q=m.parameter("level") / (usual**alpha * N**beta) * pt.exp(M * half))
    else:
        mu = m.parameter("q") * m.data("effort") * abundance * pt.exp(-M * half)
    if m.has("stock_power"):  # as in `Season`
        mu = mu * (abundance / N) ** (m.data("stock_power") - 1)
    distribution = continuous.lognormal if error == "lognormal" else continuous.normal
    m.observe("catch", distribution(catch, mu, m.parameter("sigma2")), dims="period")
    if not m.summed:  # else each has a value for every timing
        m.report(
            abundance=abundance,
            exploitation_rate=catch.sum() / (N + sum(sizes)),
            escapement=(left - removed)[-1] * pt.exp(-M * m.data("end")),
            share_left=(left - removed)[-1] / entered[-1],
            **{f"P{j + 1}_day": day + m.data("origin") for j, day in enumerate(arrivals)},
        )
