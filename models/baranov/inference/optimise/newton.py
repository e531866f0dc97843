"""Newton's method in a box, on many problems in lock-step.

One call to a kernel serves every problem, so a search from 40 starts, or all the profile intervals
of a fit, cost little more Python than a single climb. SciPy's optimisers take one problem a call.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.inference.optimise.differences import differentiated
from baranov.lazy import Array

Rows = Any  # the indices of the problems that are still climbing
_LONGEST_STEP = 2.0
_ROUNDING = 1e-15
_LENGTHS = np.array([1.0, 2.0, 0.45, 0.15, 0.03, 0.003, 1e-4])


class Objective(Protocol):
    def values(self, points: Array, rows: Rows) -> Array:
        """Values at `points[problem, trial]`."""

    def expand(self, points: Array, rows: Rows, lower: Array, upper: Array) -> tuple[Array, ...]:
        """Values, gradients and Hessians at `points[problem]`."""


class Density:
    """A kernel that gives a log-density and its gradient. Differences give the Hessian."""

    def __init__(self, kernel: Bound) -> None:
        self.kernel = kernel

    def values(self, points: Array, rows: Rows = None) -> Array:
        return self.kernel.log_densities(points).reshape(points.shape[:-1])

    def expand(self, points: Array, rows: Rows, lower: Array, upper: Array) -> tuple[Array, ...]:
        outputs, slopes = differentiated(self.kernel, points, lower, upper)
        half = slopes[:, 1:] / 2
        return outputs[:, 0], outputs[:, 1:], half + half.transpose(0, 2, 1)


@dataclass
class Maxima:
    points: Array
    values: Array
    gradients: Array
    hessians: Array
    decrements: Array  # twice the gain that one more step promises: near zero if converged


def _step(gradient: Array, hessian: Array, free: Array | None) -> tuple[Array, Array]:
    """Uphill along every axis of curvature, even where the surface is convex or flat."""
    if free is not None:
        gradient = gradient * free
        hessian = hessian * free[:, None] * free[..., None]
    curvature, axes = np.linalg.eigh(hessian)
    slope = (gradient[:, None] @ axes)[:, 0]
    moves = slope / np.maximum(np.maximum(np.abs(curvature), np.abs(slope) / _LONGEST_STEP), 1e-12)
    step = (axes @ moves[..., None])[..., 0]
    return step if free is None else step * free, (moves * slope).sum(axis=1)


def _lengths(here: Array, step: Array, lower: Array, upper: Array) -> Array:
    """The usual trial lengths, and the one that just reaches the nearest bound."""
    room = np.where(step > 0, upper - here, lower - here) / step
    reach = np.where(room > 0, room, 1.0).min(axis=1, initial=1.0) * (1 + 1e-12)
    return np.column_stack([np.broadcast_to(_LENGTHS, (len(here), len(_LENGTHS))), reach])


def maximise(
    objective: Objective,
    starts: Array,
    lower: Array,
    upper: Array,
    tolerance: float = 1e-11,
    iterations: int = 200,
    noise: float = 0.0,
) -> Maxima:
    """Newton's own step is taken unless another gains more than the objective's `noise`."""
    count, size = starts.shape
    lower, upper = lower + np.zeros((count, 1)), upper + np.zeros((count, 1))
    # A start that rounding has left just off a bound could neither reach it nor be held there.
    here = np.where(starts < lower + _ROUNDING, lower, starts)
    here, rows = np.where(here > upper - _ROUNDING, upper, here), np.arange(count)
    found = Maxima(
        here.copy(),
        np.empty(count),
        np.empty((count, size)),
        np.empty((count, size, size)),
        np.empty(count),
    )
    with np.errstate(all="ignore"):
        for remaining in range(iterations, -1, -1):
            value, gradient, hessian = objective.expand(here, rows, lower, upper)
            broken = None
            if not math.isfinite(hessian.sum() + gradient.sum() + value.sum()):
                broken = ~np.isfinite(value + gradient.sum(axis=1))
                value = np.where(np.isfinite(value), value, -np.inf)
                gradient = np.where(broken[:, None], 0.0, gradient)
                hessian = np.where(np.isfinite(hessian), hessian, 0.0)
            low, high = here <= lower, here >= upper
            free = None
            if np.count_nonzero(low | high):
                free = ~(low & (gradient <= 0) | high & (gradient >= 0))
            step, decrement = _step(gradient, hessian, free)
            if free is not None:
                # A coordinate that the joint step would push through its bound must stay too.
                blocked = low & (step < 0) | high & (step > 0)
                if blocked.any():
                    step, decrement = _step(gradient, hessian, free & ~blocked)
            going = decrement > tolerance
            if remaining and np.count_nonzero(going):
                trials = here[:, None] + _LENGTHS[:, None] * step[:, None]
                if np.count_nonzero((trials[:, 0] < lower) | (trials[:, 0] > upper)):
                    lengths = _lengths(here, step, lower, upper)
                    trials = here[:, None] + lengths[..., None] * step[:, None]
                np.minimum(
                    np.maximum(trials, lower[:, None], out=trials), upper[:, None], out=trials
                )
                values = objective.values(trials, rows)
                values[~(values < np.inf)] = -np.inf
                values[:, 0] += noise
                best = np.arange(len(rows)), values.argmax(axis=1)
                going &= values[best] > value
                following = trials[best]
            else:
                going[:] = False
                following = here
            if np.count_nonzero(going) < len(rows):
                done, stopped = rows[~going], ~going
                if broken is not None:
                    decrement[broken] = np.inf
                found.points[done], found.values[done] = here[stopped], value[stopped]
                found.gradients[done], found.hessians[done] = gradient[stopped], hessian[stopped]
                found.decrements[done] = decrement[stopped]
                if len(done) == len(rows):
                    break
                rows, following = rows[going], following[going]
                lower, upper = lower[going], upper[going]
            here = following
    return found
