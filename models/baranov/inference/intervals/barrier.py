"""Pushes a quantity as far as a likelihood region lets it go, by Newton's method.

A logarithmic barrier stands at the region's edge and is weakened in stages, so the search never
leaves the region or the possible range. It is exact where the edge is smooth, and it is local.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Density, Rows, maximise
from baranov.lazy import Array

_BARRIERS = (1.0, 0.05, 2e-3, 5e-5, 1e-6)  # the last is the relative error of an end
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


class _Quantities:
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


class _Reach:
    """log(distance gone) + barrier * log(log-likelihood to spare)."""

    def __init__(
        self, density: Density, chosen: _Quantities, sign: Array, origin: Array, floor: float
    ):
        self.density, self.chosen, self.sign, self.origin = density, chosen, sign, origin
        self.floor, self.barrier, self.last_barrier = floor, 1.0, 1.0

    def values(self, points: Array, rows: Rows) -> Array:
        gone = self.sign[rows, None] * (self.chosen.at(points, rows) - self.origin[rows, None])
        return np.log(gone) + self.barrier * np.log(self.density.values(points) - self.floor)

    def expand(self, points: Array, rows: Rows, lower: Array, upper: Array) -> tuple[Array, ...]:
        quantity, *change = self.chosen.expand(points, rows, upper)
        loglik, *slope = self.density.expand(points, rows, lower, upper)
        gone = _logarithm(self.sign[rows], quantity - self.origin[rows], *change)
        spare = _logarithm(1.0, loglik - self.floor, *slope)
        # A stage's first step keeps the last stage's curvature, or it would overshoot the edge.
        weights = self.barrier, self.barrier, self.last_barrier
        self.last_barrier = self.barrier
        return tuple(a + weight * b for a, weight, b in zip(gone, weights, spare, strict=True))


def _logarithm(sign: Array | float, value: Array, gradient: Array, hessian: Array) -> list[Array]:
    gradient = gradient / value[:, None]
    curvature = hessian / value[:, None, None] - gradient[:, None] * gradient[..., None]
    return [np.log(sign * value), gradient, curvature]


def push(
    engine: Engine, laplace: Laplace, floor: float, searches: Searches, stiffness: Array
) -> tuple[Array, Array]:
    """Where each search ends, and whether it converged. `stiffness` is the curvature by axis."""
    which, sign, points, lower, upper = searches
    density, chosen = Density(engine["likelihood"]), _Quantities(engine, laplace, which)
    with np.errstate(all="ignore"):
        start, slope, _ = chosen.expand(points, np.arange(len(which)), upper)
        head_start = 0.3 * np.sqrt((slope**2 / (1 + stiffness)).sum(axis=1)) + 1e-12 * abs(start)
        reach = _Reach(density, chosen, sign, start - sign * (head_start + 1e-300), floor)
        for barrier in _BARRIERS:
            reach.barrier = barrier
            found = maximise(reach, points, lower, upper, 1e-3 * barrier, 100)
            points = found.points
    return points, found.decrements < 1e-5
