"""Distributions for independent counts, in logarithms and with a number of trials that may be real.

An over-dispersed distribution takes a `dispersion` of zero or more, and is the plain distribution
at zero.
"""

import numpy as np

from baranov.distributions.likelihood import (
    TINY,
    Likelihood,
    beside,
    custom,
    safe_log,
    standardised,
)
from baranov.lazy import Array, Tensor, pt

Size = tuple[int, ...] | None
_LEAST_DISPERSION = 1e-11


def _stirling_tail(x: Tensor) -> Tensor:
    small = pt.reciprocal(x)
    return small * (1 / 12 - pt.sqr(small) * (1 / 360))


def log_rising(base: Tensor, count: Tensor) -> Tensor:
    """lgamma(base + count) - lgamma(base) - count log(base), accurate however large the base."""
    large = pt.maximum(base, 100.0)
    top = large + count
    stirling = (top - 0.5) * pt.log1p(count * pt.reciprocal(large)) - count
    stirling += _stirling_tail(top) - _stirling_tail(large)
    direct = pt.gammaln(base + count) - pt.gammaln(base) - count * pt.log(base)
    return pt.switch(base > 100, stirling, direct)


def log_choose(trials: Tensor, count: Tensor) -> Tensor:
    rest = trials - count + 1
    return log_rising(rest, count) + count * pt.log(rest) - pt.gammaln(count + 1)


def concentration(dispersion: Tensor) -> Tensor:
    return 1 / (dispersion + _LEAST_DISPERSION)


def whole(trials: Array) -> Array:
    return np.maximum(np.rint(trials), 0).astype(np.int64)


def binomial_logp(value: Tensor, trials: Tensor, log_p: Tensor, log_q: Tensor) -> Tensor:
    return log_choose(trials, value) + value * log_p + (trials - value) * log_q


def binomial_draw(
    trials: Array, log_p: Array, log_q: Array, rng: np.random.Generator, size: Size = None
) -> Array:
    return np.asarray(rng.binomial(whole(trials), np.minimum(np.exp(log_p), 1), size), float)


def binomial(observed: Tensor, trials: Tensor, log_p: Tensor, log_q: Tensor) -> Likelihood:
    """`log_q` is log(1 - p), which the caller can give without loss where p is near 1."""
    mean, missed = trials * pt.exp(log_p), trials * pt.exp(log_q)
    return Likelihood(
        custom("Binomial", binomial_logp, binomial_draw, trials, log_p, log_q),
        mean,
        standardised(observed, mean, mean * pt.exp(log_q)),
        cells=(beside(observed, trials - observed), beside(mean, missed)),
    )


def logit_binomial(observed: Tensor, trials: Tensor, logit: Tensor) -> Likelihood:
    # One softplus serves both outcomes, which halves the cost of the density.
    log_q = -pt.softplus(logit)
    return binomial(observed, trials, logit + log_q, log_q)


def beta_binomial_logp(value: Tensor, trials: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
    total = alpha + beta
    return (
        binomial_logp(value, trials, pt.log(alpha / total), pt.log(beta / total))
        + log_rising(alpha, value)
        + log_rising(beta, trials - value)
        - log_rising(total, trials)
    )


def beta_binomial_draw(
    trials: Array, alpha: Array, beta: Array, rng: np.random.Generator, size: Size = None
) -> Array:
    return np.asarray(rng.binomial(whole(trials), rng.beta(alpha, beta, size)), float)


def beta_binomial(observed: Tensor, trials: Tensor, alpha: Tensor, beta: Tensor) -> Likelihood:
    alpha, beta = pt.maximum(alpha, 1e-100), pt.maximum(beta, 1e-100)
    total = alpha + beta
    mean = trials * alpha / total
    variance = mean * beta / total * (total + trials) / (total + 1)
    dist = custom("BetaBinomial", beta_binomial_logp, beta_binomial_draw, trials, alpha, beta)
    return Likelihood(dist, mean, standardised(observed, mean, variance))


def _poisson_logp(value: Tensor, mean: Tensor) -> Tensor:
    return value * safe_log(mean) - mean - pt.gammaln(value + 1)


def poisson_draw(mean: Array, rng: np.random.Generator, size: Size = None) -> Array:
    return np.asarray(rng.poisson(np.minimum(mean, 1e18), size), float)


def poisson(observed: Tensor, mean: Tensor) -> Likelihood:
    dist = custom("Poisson", _poisson_logp, poisson_draw, mean)
    return Likelihood(dist, mean, standardised(observed, mean, mean), cells=(observed, mean))


def _negative_binomial_logp(value: Tensor, mean: Tensor, k: Tensor) -> Tensor:
    return (
        value * safe_log(mean)
        - (k + value) * pt.log1p(mean / k)
        + log_rising(k, value)
        - pt.gammaln(value + 1)
    )


def negative_binomial_draw(
    mean: Array, k: Array, rng: np.random.Generator, size: Size = None
) -> Array:
    return poisson_draw(rng.gamma(k, np.maximum(mean, TINY) / k, size), rng)


def negative_binomial(observed: Tensor, mean: Tensor, dispersion: Tensor) -> Likelihood:
    """Variance mean + dispersion * mean^2 (Hiramatsu, eq. 2.30, with k = 1 / dispersion)."""
    k = concentration(dispersion)
    dist = custom("NegativeBinomial", _negative_binomial_logp, negative_binomial_draw, mean, k)
    return Likelihood(dist, mean, standardised(observed, mean, mean + dispersion * pt.sqr(mean)))
