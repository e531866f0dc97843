"""Intervals whose ends say how they were found."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from baranov.inference.model.parameters import Quantity
from baranov.lazy import Array

SETTLED = "settled"  # the data set this limit
OPEN = "open"  # they set none, so the end is the edge of the quantity's range
BOUND = "bound"  # they allow a bound that the quantity can reach, as M can reach zero
NOT_FOUND = "not_found"  # and the end is NaN


def ranges_of(quantities: Sequence[Quantity]) -> Array:
    return np.array([(quantity.lower, quantity.upper) for quantity in quantities]).reshape(-1, 2)


class Intervals(NamedTuple):
    """Each array has a row for each quantity: its lower end, and its upper."""

    ends: Array
    statuses: Array
    methods: Array

    @classmethod
    def of(cls, ends: Array, quantities: Sequence[Quantity], method: str | Array) -> "Intervals":
        """From ends that are NaN if not found, and at the edge of the range if none was set."""
        closed = np.array([quantity.closed for quantity in quantities], dtype=bool)[:, None]
        at_edge = np.where(closed & np.isfinite(ends), BOUND, OPEN)
        inside = np.where(np.isnan(ends), NOT_FOUND, SETTLED)
        statuses = np.where(np.isinf(ends) | (ends == ranges_of(quantities)), at_edge, inside)
        return cls(ends, statuses, np.full(ends.shape, method))


def stacked(*parts: Intervals) -> Intervals:
    return Intervals(*map(np.vstack, zip(*parts, strict=True)))


def widest(first: Intervals, *others: Intervals) -> Intervals:
    """The first, stretched to hold the others. An end that it did not find stays unknown."""
    for other in others:
        beyond = other.ends * [-1, 1] > first.ends * [-1, 1]
        first = Intervals(*(np.where(beyond, *pair) for pair in zip(other, first, strict=True)))
    return first
