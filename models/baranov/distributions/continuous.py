"""Normal distributions for independent or autocorrelated observations, with their Jacobians."""

import math

import numpy as np

from baranov.distributions.likelihood import Likelihood, beside, custom, deviation, standardised
from baranov.lazy import Array, Tensor, pm, pt

LOG_TWO_PI = math.log(2 * math.pi)


def normal_logp(error: Tensor, variance: Tensor) -> Tensor:
    return -(LOG_TWO_PI + pt.log(variance) + pt.sqr(error) / variance) / 2


def normal(observed: Tensor, mean: Tensor, variance: Tensor) -> Likelihood:
    dist = pm.Normal.dist(mean, deviation(variance))
    return Likelihood(dist, mean, standardised(observed, mean, variance))


def lognormal(observed: Tensor, median: Tensor, sigma2: Tensor) -> Likelihood:
    dist = pm.LogNormal.dist(pt.log(median), pt.sqrt(sigma2))
    return Likelihood(dist, median, standardised(pt.log(observed), pt.log(median), sigma2))


def lognormal_ar1(
    observed: Tensor, median: Tensor, sigma2: Tensor, rho: Tensor, gap: Tensor
) -> Likelihood:
    """Log residuals that follow an AR(1) process with innovation variance sigma2.

    `gap` is the number of years since the row before, and 0 in the first row.
    """
    error, edge = pt.log(observed / median), np.zeros(1)
    carried = pt.switch(gap > 0, rho ** pt.maximum(gap, 1.0), 0.0)
    variance = sigma2 * (1 - pt.sqr(carried)) / (1 - pt.sqr(rho))
    expected_error = carried * beside(edge, error[:-1])
    distribution = lognormal(observed, median * pt.exp(expected_error), variance)
    # A year left out is predicted from the years on both sides of it.
    pull = (error - expected_error) / variance
    precision = 1 / variance + beside((pt.sqr(carried) / variance)[1:], edge)
    left_out = (pull - beside((carried * pull)[1:], edge)) / precision
    distribution.pointwise = normal_logp(left_out, 1 / precision) - pt.log(observed)
    distribution.fitted = median
    return distribution


def lognormal_in_blocks(
    observed: Tensor, mu: Tensor, sigma: Tensor, rho: Tensor, earlier: Tensor, later: Tensor
) -> Likelihood:
    """Log errors with the correlation rho within each block, as a shared random effect gives.

    `earlier` and `later` list the places of every two observations that share a block.
    """
    scores, zeros = (pt.log(observed) - mu) / sigma, pt.zeros_like(observed)

    def given(known: Tensor, target: Tensor) -> tuple[Tensor, Tensor]:
        """Each logarithm's mean and variance, given some of the others in its block."""
        count = pt.inc_subtensor(zeros[target], pt.ones_like(scores[known]))
        total = pt.inc_subtensor(zeros[target], scores[known])
        share = rho / (1 + (count - 1) * rho)
        return mu + sigma * share * total, pt.sqr(sigma) * (1 - count * rho * share)

    mean, variance = given(earlier, later)
    distribution = lognormal(observed, pt.exp(mean), variance)
    mean, variance = given(beside(earlier, later), beside(later, earlier))
    distribution.pointwise = normal_logp(pt.log(observed) - mean, variance) - pt.log(observed)
    distribution.fitted = pt.exp(mu)
    return distribution


def _reciprocal_logp(value: Tensor, numerator: Tensor, mean: Tensor, sigma2: Tensor) -> Tensor:
    return normal_logp(numerator / value - mean, sigma2) + pt.log(numerator / pt.sqr(value))


def reciprocal_draw(
    numerator: Array, mean: Array, sigma2: Array, rng: np.random.Generator, size: int | None = None
) -> Array:
    return numerator / rng.normal(mean, np.sqrt(sigma2), size)


def reciprocal_normal(
    observed: Tensor, numerator: Tensor, mean: Tensor, sigma2: Tensor
) -> Likelihood:
    """numerator / observed is normal (Hiramatsu, eqs. 3.11 and 3.12)."""
    dist = custom("ReciprocalNormal", _reciprocal_logp, reciprocal_draw, numerator, mean, sigma2)
    return Likelihood(dist, numerator / mean, -standardised(numerator / observed, mean, sigma2))
