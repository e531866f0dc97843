"""How far a prior lies from what the data alone say."""

import numpy as np
from scipy.special import chdtri, expit, ndtri

from baranov.inference.model.prior_values import distribution_of
from baranov.inference.model.priors import Prior
from baranov.lazy import Array

_Z95 = float(ndtri(0.975))
_RARE = 0.01  # a p-value


def errors_from(values: Array, numbers: Array) -> Array:
    """How many SEs each value lies from an estimate. `numbers` has that and its 95% interval.

    Each side has its own SE. On a side where the data set no limit, every value fits.
    """
    if numbers[1] > 0:
        values, numbers = np.log(np.maximum(values, 1e-300)), np.log(numbers)
    estimate, lower, upper = numbers
    if not np.isfinite(estimate):  # there is one limit: take what is twice as far as fitting
        if np.isfinite(upper):
            estimate = lower if lower == 0 else max(upper - np.log(2), (lower + upper) / 2)
        else:
            estimate = lower + np.log(2)
    reach = np.where(values < estimate, estimate - lower, upper - estimate)
    with np.errstate(all="ignore"):
        return np.asarray(np.where(reach > 0, _Z95 * np.abs(values - estimate) / reach, 0.0))


def _surprise(prior: Prior, values: Array) -> Array:
    """Twice the fall in the log-density from the median, which for a normal prior is z squared.

    It is taken for the value or for its logarithm, whichever is less. So a vague prior is never
    surprised, on whichever scale it is vague.
    """
    distribution = distribution_of(prior)
    median = distribution.ppf(0.5)
    fall = 2 * (distribution.logpdf(median) - distribution.logpdf(values))
    of_logarithm = fall - 2 * np.log(values / median)
    return np.asarray(np.maximum(np.fmin(fall, of_logarithm), 0.0))


def distance(prior: Prior, numbers: Array, lower: float, upper: float) -> float:
    """The square of the gap, in SEs, between a prior and an estimate with its interval.

    It is the least that one value within the bounds costs both. For a normal prior and a normal
    estimate, that is the squared difference over the sum of their variances.
    """
    with np.errstate(all="ignore"):
        spanned = distribution_of(prior).ppf(expit(np.linspace(-12, 12, 241)))
        known = np.concatenate([spanned[[0, 120, -1]], numbers, [lower, upper]])
        known = np.unique(known[np.isfinite(known)])
        between = np.linspace(known[:-1], known[1:], 200).ravel()
        values = np.clip(np.concatenate([spanned, between]), lower, upper)
        costs = errors_from(values, numbers) ** 2 + _surprise(prior, values)
    return float(np.nanmin(costs, initial=1e6))


def is_conflict(distance: float, among: int = 1) -> bool:
    """`among` counts the numbers that have this prior."""
    return bool(distance > chdtri(1, _RARE / among))
