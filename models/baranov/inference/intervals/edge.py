"""Goes straight to the point of a likelihood region's edge where a quantity is most extreme.

There the log-likelihood is at its floor, and its gradient opposes the quantity's. Newton's method
solves those equations in a few steps (Venzon and Moolgavkar 1988), of which the first leads to
Wald's end. Nothing keeps it from straying, so an end counts only if it meets every condition.
One awkward end shows a bent region, in which any of the others may be only a local extreme.
"""

from typing import Any

import numpy as np

from baranov.inference.intervals.targets import Searches, Targets
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Density
from baranov.lazy import Array

_MOST_STEPS = 12
_LONGEST_STEP = 2.0  # in transformed coordinates
_SPARE = 2e-6  # of log-likelihood, so that an end lies just inside the region
_SETTLED = 1e-6  # the squared length of a last step, in SEs
_FLAT = 1e-3  # a curvature along which the end may lie far off


def _step(
    spare: Array, rise: Array, pull: Array, curvature: Array, free: Array
) -> tuple[Array, Array, Array, Array]:
    """To the furthest point along `pull` of the region, if that were an ellipse.

    Also gives the weight at which the pull balances the log-likelihood's `rise` there, the step's
    squared length, and the least curvature.
    """
    held = np.eye(free.shape[1]) * ~free[:, None]
    bends, axes = np.linalg.eigh(curvature * free[:, None] * free[..., None] + held)
    root = axes * free[..., None] / np.sqrt(np.maximum(np.abs(bends), _FLAT))[:, None]
    rise, pull = (rise[:, None] @ root)[:, 0], (pull[:, None] @ root)[:, 0]
    room, force = np.maximum(2 * spare + (rise**2).sum(axis=1), 0), (pull**2).sum(axis=1)
    weight = np.where(force > 0, np.sqrt(room / force), 0.0)
    white = rise + weight[:, None] * pull
    return (root @ white[..., None])[..., 0], weight, (white**2).sum(axis=1), bends[:, 0]


@np.errstate(all="ignore")
def reach_edge(engine: Engine, laplace: Laplace, floor: float, searches: Searches) -> Array | None:
    """Where each search from a peak ends. None unless every end is a smooth extreme."""
    density, targets = Density(engine["likelihood"]), Targets(engine, laplace, searches.which)
    points = searches.points.copy()
    rows, weight = np.arange(len(points)), np.zeros(len(points))
    drops = density.values(points) - floor
    for _ in range(_MOST_STEPS):
        here, lower, upper = points[rows], searches.lower[rows], searches.upper[rows]
        sign = searches.sign[rows, None]
        loglik, rise, hessian = density.expand(here, rows, lower, upper)
        _, slope, bend = targets.expand(here, rows, upper)
        spare, pull = loglik - floor, sign * slope
        curvature = -hessian - (weight[:, None] * sign)[..., None] * bend
        # Only the curvature along the edge matters. Across it the likelihood may well be convex.
        curvature += rise[:, None] * rise[..., None] / drops[rows, None, None]
        if not np.isfinite(spare + (rise + pull).sum(axis=1) + curvature.sum(axis=(1, 2))).all():
            return None

        low, high = here <= lower, here >= upper
        free = np.ones_like(low)
        step, weight, length, least = _step(spare - _SPARE, rise, pull, curvature, free)
        is_loose: Any = False
        if (blocked := low & (step < 0) | high & (step > 0)).any():
            step, weight, length, least = _step(spare - _SPARE, rise, pull, curvature, ~blocked)
            # A bound holds an end only if it is pressed against; or if the quantity lies along it.
            is_cornered = ~(pull * ~blocked).any(axis=1, keepdims=True)
            pressure = np.where(is_cornered, pull, rise + weight[:, None] * pull)
            inwards = np.where(low, pressure, -pressure) > 0
            is_loose = (blocked & inwards).any(axis=1)
            length[is_cornered[:, 0] & (spare > 0)] = 0.0

        is_still = (length < _SETTLED) & (spare > 0) & ((spare < 2 * _SPARE) | (length == 0))
        if (is_still & (is_loose | ~(least > _FLAT))).any():
            return None
        if is_still.all():
            return points
        going = ~is_still
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        rows, weight = rows[going], weight[going]
        points[rows] = np.clip(here + step, lower, upper)[going]
    return None
