"""Carries error in a model's inputs, which its likelihood takes as exact, into its intervals."""

import numpy as np

from baranov.inference.intervals.ends import Intervals, ranges_of
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.search import Optimum
from baranov.lazy import Array

_MOST_DIRECTIONS = 256
_STEP = 0.01  # of an SD, so small that the estimates move in a straight line


def _directions(size: int) -> Array:
    """Each number alone; or, if there are too many, random signs, whose squares add up alike."""
    if size <= _MOST_DIRECTIONS:
        return np.eye(size)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_MOST_DIRECTIONS, size))
    return np.asarray(signs / np.sqrt(_MOST_DIRECTIONS))


def errors_from_inputs(optimum: Optimum, laplace: Laplace) -> Array:
    """For each quantity, the SD that they add, by the delta method.

    The data are moved a little, and the estimates follow by one of Newton's steps.
    """
    engine, point = optimum.engine, optimum.best.point
    covariance, slopes = laplace.root @ laplace.root.T, engine["likelihood"](point)[0, 1:]
    variances = np.zeros(len(laplace.values))
    for name, sds in engine.problem.observations.inexact.items():
        given = engine.inputs[name]
        for direction in _directions(given.size):
            moved = {name: given * np.exp(_STEP * sds * direction.reshape(given.shape))}
            step = covariance @ (engine.bind("likelihood", **moved)(point)[0, 1:] - slopes)
            values = engine.bind("quantities", **moved)(engine.transform.natural(point + step))[0]
            variances += ((values - laplace.values) / _STEP) ** 2
    return np.sqrt(variances)


def with_errors(found: Intervals, optimum: Optimum, laplace: Laplace, reach: Array) -> Intervals:
    """Each side is added to `reach` as errors add, on the log scale for a positive quantity."""
    elements, centre = optimum.engine.problem.elements, laplace.values[:, None]
    ranges, sides = ranges_of(elements), np.array([-1, 1])
    with np.errstate(all="ignore"):
        logged = centre * np.exp(
            sides * np.hypot(np.log(found.ends / centre), reach[:, None] / centre)
        )
        plain = centre + sides * np.hypot(found.ends - centre, reach[:, None])
    ends = np.where((ranges[:, :1] >= 0) & (centre > 0), logged, plain)
    ends = np.where(np.isnan(ends), found.ends, np.clip(ends, ranges[:, :1], ranges[:, 1:]))
    return Intervals.of(ends, elements, found.methods)
