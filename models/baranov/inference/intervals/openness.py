"""Tells an end that the data do not set from one that is merely far away."""

import numpy as np

from baranov.inference.intervals.ends import ranges_of
from baranov.inference.intervals.region import Region
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.lazy import Array

_RUNAWAY = 1e4  # times a quantity's usual size
# A quantity still moves if it changes by this share once a parameter is far past any sense.
_SIGNED_MOVE, _POSITIVE_MOVES = 0.1, np.array([0.5, 0.25])


def _usual_sizes(engine: Engine, laplace: Laplace) -> tuple[Array, Array]:
    """The smaller and the larger of each quantity's sizes at the start and at the estimate."""
    sizes = np.abs([engine["quantities"](engine.transform.start)[0], laplace.values])
    sizes[~np.isfinite(sizes) | (sizes == 0)] = np.nan
    sizes[1, laplace.undetermined] = np.nan
    # A coefficient starts at zero, and may be estimated there too.
    signed = np.array([quantity.lower < 0 for quantity in engine.problem.elements])
    return np.fmin(*sizes), np.fmax(np.fmax(*sizes), np.where(signed, laplace.errors, np.nan))


def has_run_off(engine: Engine, laplace: Laplace, furthest: Array) -> Array:
    """Whether these ends, the lower with its sign changed, are as good as the range's edges."""
    edges = ranges_of(engine.problem.elements) * [-1, 1]
    least, greatest = (sizes[:, None] for sizes in _usual_sizes(engine, laplace))
    room = np.where(edges == 0, least / _RUNAWAY, 1e-6 * np.abs(edges))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(edges), furthest > _RUNAWAY * greatest, edges - furthest < room)


def open_ends(region: Region, laplace: Laplace, unsettled: Array) -> Array:
    """For each quantity and side, whether it has no limit short of the edge of its range."""
    inner, outer = region.best.reshape(2, -1, 2)  # each lower end has its sign changed
    signed = np.array([[quantity.lower < 0] for quantity in region.engine.problem.elements])
    least, greatest = (sizes[:, None] for sizes in _usual_sizes(region.engine, laplace))
    with np.errstate(all="ignore"):
        # It is still on the move as a parameter runs off, long after a finite limit is reached.
        width = np.fmin(greatest, inner.sum(axis=1, keepdims=True))
        enough = np.where(
            signed, _SIGNED_MOVE * np.maximum(abs(inner), width), abs(inner) * _POSITIVE_MOVES
        )
        far = laplace.undetermined[:, None] & has_run_off(region.engine, laplace, outer)
        drifts = np.where(inner > -np.inf, outer - inner > enough, far)
        # Or it shoots off between finite parameters, as a ratio does at a zero.
        stuck = np.isin(np.arange(2 * outer.size), unsettled)[outer.size :].reshape(-1, 2)
        explodes = (stuck | signed) & (outer > _RUNAWAY * greatest)
        # Or it shrinks to nothing, and beyond that is undefined.
        vanishes = region.undefined[:, None] & ~signed & (abs(outer) < least / _RUNAWAY)
    return drifts | explodes | (vanishes & [True, False])
