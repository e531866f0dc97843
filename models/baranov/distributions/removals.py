"""The catches of several passes at a site whose population is Poisson or negative binomial.

The total is then of the same distribution, and the passes share it as a multinomial. So N needs no
sum.
"""

import numpy as np

from baranov.distributions.catch import sum_before
from baranov.distributions.counts import Size, concentration, log_rising
from baranov.distributions.likelihood import TINY, Likelihood, custom, safe_log, standardised
from baranov.lazy import Array, Tensor, pt


def _cells_logp(value: Tensor, mean: Tensor) -> Tensor:
    return (value * safe_log(mean)).sum(axis=-1) - pt.gammaln(value + 1).sum(axis=-1)


def _poisson_logp(value: Tensor, mean: Tensor) -> Tensor:
    return _cells_logp(value, mean) - mean.sum(axis=-1)


def _clumped_logp(value: Tensor, mean: Tensor, k: Tensor) -> Tensor:
    total = value.sum(axis=-1)
    clumping = log_rising(k, total) - (k + total) * pt.log1p(mean.sum(axis=-1) / k)
    return _cells_logp(value, mean) + clumping


def poisson_draw(mean: Array, rng: np.random.Generator, size: Size = None) -> Array:
    shape = None if size is None else (*size, mean.shape[-1])
    return np.asarray(rng.poisson(np.minimum(mean, 1e18), shape), float)


def clumped_draw(mean: Array, k: Array, rng: np.random.Generator, size: Size = None) -> Array:
    sites = mean.shape[:-1] if size is None else size
    k = np.reshape(k, np.shape(k) + (1,) * (len(sites) - np.ndim(k)))
    return poisson_draw(mean * rng.gamma(k, 1 / k, sites)[..., None], rng)


def removals(observed: Tensor, mean: Tensor, dispersion: Tensor | None) -> Likelihood:
    """A row for each site. The negative binomial's fit is judged given each site's total."""
    if dispersion is None:
        dist = custom("PoissonRemovals", _poisson_logp, poisson_draw, mean, signature="(n)->(n)")
        return Likelihood(dist, mean, standardised(observed, mean, mean), cells=(observed, mean))
    k = concentration(dispersion)
    dist = custom("ClumpedRemovals", _clumped_logp, clumped_draw, mean, k, signature="(n),()->(n)")
    shares = mean / pt.maximum(mean.sum(axis=-1, keepdims=True), TINY)
    # The passes of a site share its N, so each is judged given the catches before it.
    so_far = k + sum_before(observed)
    expected = mean * so_far / (k + sum_before(mean))
    residual = standardised(observed, expected, expected + pt.sqr(expected) / so_far)
    return Likelihood(
        dist, mean, residual, cells=(observed, shares * observed.sum(axis=-1, keepdims=True))
    )
