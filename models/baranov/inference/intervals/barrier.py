"""Pushes a quantity as far as a likelihood region lets it go, by Newton's method.

A logarithmic barrier stands at the region's edge and is weakened in stages, so the search never
leaves the region or the possible range. It is exact where the edge is smooth, and it is local.
"""

import numpy as np

from baranov.inference.intervals.targets import Searches, Targets
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Density, Rows, maximise
from baranov.lazy import Array

_BARRIERS = (1.0, 0.05, 2e-3, 5e-5, 1e-6)  # the last is the relative error of an end


class _Reach:
    """log(distance gone) + barrier * log(log-likelihood to spare)."""

    def __init__(self, density: Density, chosen: Targets, sign: Array, origin: Array, floor: float):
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
    density, chosen = Density(engine["likelihood"]), Targets(engine, laplace, which)
    with np.errstate(all="ignore"):
        start, slope, _ = chosen.expand(points, np.arange(len(which)), upper)
        head_start = 0.3 * np.sqrt((slope**2 / (1 + stiffness)).sum(axis=1)) + 1e-12 * abs(start)
        reach = _Reach(density, chosen, sign, start - sign * (head_start + 1e-300), floor)
        for barrier in _BARRIERS:
            reach.barrier = barrier
            found = maximise(reach, points, lower, upper, 1e-3 * barrier, 100)
            points = found.points
    return points, found.decrements < 1e-5
