"""The quantities whose ends are sought, one for each search, with their derivatives."""

from functools import cache
from typing import NamedTuple

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Rows
from baranov.lazy import Array

_STEP = 1e-4
_NUMBERS_AT_ONCE = 10**7


class Searches(NamedTuple):
    """One search a row."""

    which: Array  # the quantity
    sign: Array  # -1 to push it down
    points: Array
    lower: Array  # the box
    upper: Array


@cache
def _second_order(size: int) -> tuple[Array, tuple[Array, ...]]:
    unit, pairs = np.eye(size), np.triu_indices(size)
    return np.vstack([np.zeros(size), unit, unit[pairs[0]] + unit[pairs[1]]]), pairs


class Targets:
    """One chosen quantity for each problem, on a scale where it is nearly linear."""

    def __init__(self, engine: Engine, laplace: Laplace, which: Array) -> None:
        self.engine, self.which = engine, which
        elements = engine.problem.elements
        logged = np.array([q.lower > 0 or (q.lower == 0 and not q.closed) for q in elements])
        self.logged = (logged & (laplace.values > 0))[which]
        # asinh acts as a logarithm for a quantity that has run off, yet can come back to zero.
        ran_off = laplace.undetermined & (np.abs(laplace.values) > 0)
        self.knee = np.where(ran_off, 1e-7 * np.abs(laplace.values), np.nan)[which]

    def at(self, points: Array, rows: Rows) -> Array:
        which = self.which[rows]
        # The kernel gives every quantity at every point, which for a large model fills the memory.
        step = max(_NUMBERS_AT_ONCE // (points.shape[1] * len(self.engine.problem.names)), 1)
        parts = []
        for first in range(0, len(points), step):
            every = self.engine.quantities_at(points[first : first + step])
            parts.append(every[np.arange(len(every)), :, which[first : first + step]])
        values = np.concatenate(parts)
        knee = self.knee[rows, None]
        plain = np.where(np.isnan(knee), values, np.arcsinh(values / knee))
        return np.where(self.logged[rows, None], np.log(values), plain)

    def expand(self, points: Array, rows: Rows, upper: Array) -> tuple[Array, ...]:
        """Second-order differences, taken towards the inside of the box."""
        size = points.shape[1]
        offsets, (first, second) = _second_order(size)
        steps = np.where(points + 2 * _STEP > upper, -_STEP, _STEP)
        values = self.at(points[:, None] + offsets * steps[:, None], rows)
        centre, single = values[:, :1], values[:, 1 : size + 1]
        mixed = values[:, size + 1 :] - single[:, first] - single[:, second] + centre
        hessian = np.empty((len(points), size, size))
        hessian[:, first, second] = hessian[:, second, first] = mixed / (
            steps[:, first] * steps[:, second]
        )
        gradient = (single - centre) / steps - hessian.diagonal(0, 1, 2) * steps / 2
        return centre[:, 0], gradient, hessian
