"""One interval from several models' intervals, by their weighted tails."""

import numpy as np
from scipy.special import ndtr

from baranov.analysis.fit.assessment import Z95
from baranov.families.phrasing import Estimated
from baranov.lazy import Array


def upper_end(estimates: Array, lower: Array, upper: Array, weights: Array) -> float:
    """Where the weighted tails add up to 2.5% (after Turek and Fletcher 2012).

    A model's tail is normal, with an SD that changes in a line so as to meet both its ends. That is
    exact for a quantity whose reciprocal is normal, and it lets an end be open.
    """
    closed = np.isfinite(upper)
    if weights[closed].sum() < 0.5:
        return np.inf if np.isinf(upper).any() else np.nan
    beside_a_limit = np.where(np.isfinite(lower), lower + np.abs(lower), upper - np.abs(upper))
    centres = np.where(np.isfinite(estimates), estimates, beside_a_limit)
    least = 1e-12 * np.abs(upper[closed]).max() + 1e-200
    above, below = (1 / np.maximum(gap, least) for gap in (upper - centres, centres - lower))

    def area(value: float) -> float:
        gone = value - centres
        spread = 2 + (below - above) * gone
        scores = np.where(spread > 0, Z95 * (above + below) * gone / spread, gone * np.inf)
        return float(weights @ np.nan_to_num(ndtr(-scores), nan=0.025))

    low, high = upper[closed].min(), upper[closed].max()
    if not closed.all():
        high += 20 * (abs(high) + high - low)
        if area(high) > 0.025:
            return np.inf
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if area(middle) > 0.025 else (low, middle)
    # An end that no model passes, such as a rate of zero, is met exactly.
    return float(high if high == upper[closed].max() else low)


def combined(table: Array, weights: Array, positive: bool) -> Estimated:
    """`table[model]` holds an estimate and its interval. If `positive`, the mean is geometric."""
    estimates, lower, upper = table.T
    known = np.isfinite(estimates)
    if not known.any():
        mean = estimates[0]
    elif positive and (estimates[known] > 0).all():
        mean = np.exp(np.average(np.log(estimates[known]), weights=weights[known]))
    else:
        mean = np.average(estimates[known], weights=weights[known])
    with np.errstate(all="ignore"):
        least = 0.0 - upper_end(-estimates, -upper, -lower, weights)
        return Estimated(float(mean), least, upper_end(estimates, lower, upper, weights))
