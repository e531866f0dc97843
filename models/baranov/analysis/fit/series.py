"""The intervals of a long series, which must agree with the rest and claim no false precision."""

import numpy as np

from baranov.analysis.fit.estimate import Estimate
from baranov.inference.intervals.ends import Intervals
from baranov.lazy import Array


def twins(estimate: Estimate) -> dict[int, int]:
    """By place: the elements of a series that are also reported alone, as the last SSB is."""
    numbers = np.column_stack([estimate.values, estimate.errors])
    found: dict[int, int] = {}
    for name in estimate.headline:
        place = estimate.places[name]
        same = np.isclose(numbers, numbers[place], rtol=1e-9, atol=0).all(axis=1)
        found |= dict.fromkeys(np.flatnonzero(same & estimate.in_series).tolist(), place)
    return found


def too_narrow(estimate: Estimate, ends: Array, least_width: float) -> Array:
    """Whether each is of a series, and narrower than this share of its size."""
    narrow = estimate.in_series & (ends[:, 1] - ends[:, 0] < least_width * np.abs(ends[:, 1]))
    narrow[list(twins(estimate))] = False
    return np.asarray(narrow)


def as_reported(found: Intervals, estimate: Estimate, least_width: float) -> Intervals:
    if not estimate.series:
        return found
    ends, methods = found.ends.copy(), found.methods.astype("U16")
    for element, alone in twins(estimate).items():
        ends[element], methods[element] = ends[alone], methods[alone]
    with np.errstate(invalid="ignore"):
        withheld = too_narrow(estimate, ends, least_width)
    ends[withheld], methods[withheld] = np.nan, "withheld"
    return Intervals.of(ends, estimate.elements, methods)
