"""Intervals for a model that has both random effects and a free parameter in every group.

Maximum likelihood then understates the SD however many groups there are, often to zero, since the
free parameters take up the differences. Along the SD the likelihood is therefore adjusted for
them (Cox and Reid 1987), which in a linear model is REML. The estimates stay as they are.
"""

from dataclasses import dataclass

import numpy as np

from baranov.inference.intervals.ends import Intervals
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.optimise.laplace import jacobian
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import Peak, climb
from baranov.inference.random_effects.engine import IntegratedEngine
from baranov.inference.random_effects.search import NOISE
from baranov.lazy import Array

_MULTIPLES = np.array([0, 0.45, 0.75, 1, 1.35, 1.9, 2.8, 4.5, 8])  # of a generous SD
_DROP = 3.84
_CLOSE = 1.0  # from a decrement under this, the peak's log-likelihood is extrapolated


@dataclass(frozen=True)
class Restricted:
    peak: Peak  # of the adjusted likelihood
    intervals: Intervals


def _mean_axes(engine: IntegratedEngine) -> Array:
    problem, effects = engine.problem, engine.random_effects
    scatter = {*effects.sds, *(pair[2] for pair in effects.pairs)}
    kept = [
        not (traits(p).dispersion or p.name in scatter) for p in problem.parameters for _ in p.names
    ]
    return np.flatnonzero(kept)


def _extremes(engine: Engine, point: Array, covariance: Array, spare: float) -> Array:
    """Each quantity's ends on an ellipsoid about the point, in the parameters of the mean."""
    transform = engine.transform
    slopes = np.nan_to_num(jacobian(engine, engine["quantities"], point)[1])
    moves = slopes @ covariance
    moves *= np.sqrt(spare / np.maximum((moves * slopes).sum(axis=1, keepdims=True), 1e-300))
    points = np.clip([point - moves, point + moves], transform.lower, transform.upper)
    return np.asarray(engine.quantities_at(points).diagonal(0, 1, 2).T)


def _peak_at(engine: IntegratedEngine, start: Array, axis: int, coordinate: float) -> Peak:
    """With the SD held at this coordinate. Its value is the adjusted log-likelihood."""
    transform, mean = engine.transform, _mean_axes(engine)
    lower, upper = transform.lower.copy(), transform.upper.copy()
    lower[axis] = upper[axis] = coordinate
    density = Density(engine["likelihood"])
    (peak,) = climb(density, start[None], lower, upper, _CLOSE, 8, NOISE)
    adjustment = np.linalg.slogdet(-peak.hessian[np.ix_(mean, mean)])[1]
    return peak._replace(value=peak.value + (peak.decrement - adjustment) / 2)


def _ridge(engine: IntegratedEngine, best: Peak, axis: int, cutoff: float) -> list[Peak]:
    """By rising SD, as far each way as is plausible and one step more."""
    transform = engine.transform
    natural = np.tile(transform.natural(best.point), (len(_MULTIPLES), 1))
    natural[:, axis] = _MULTIPLES * max(natural[0, axis], transform.start[axis] / 2)
    grid, peaks = transform.coordinates(natural)[:, axis], []
    for coordinates in (grid[_MULTIPLES >= 1], grid[_MULTIPLES < 1][::-1]):
        point = best.point
        for coordinate in coordinates:
            peaks.append(_peak_at(engine, point, axis, coordinate))
            point = peaks[-1].point
            if not 2 * (max(peak.value for peak in peaks) - peaks[-1].value) < cutoff:
                break
    finite = (peak for peak in peaks if np.isfinite(peak.value))
    return sorted(finite, key=lambda peak: peak.point[axis])


def restricted(engine: Engine, peak: Peak, cutoff: float) -> Restricted | None:
    """Along the first SD, an intercept's: a slope is hardly confounded with a group's level."""
    if not (isinstance(engine, IntegratedEngine) and engine.needs_restricting):
        return None
    from scipy.interpolate import PchipInterpolator

    problem = engine.problem
    axis, mean = engine.sd_places[0], _mean_axes(engine)
    peaks = _ridge(engine, peak, axis, cutoff)
    if len(peaks) < 2:
        return None
    best = max(peaks, key=lambda peak: peak.value)
    deviances, each = [2 * (best.value - peak.value) for peak in peaks], []
    for peak, deviance in zip(peaks, deviances, strict=True):
        covariance = np.zeros_like(peak.hessian)
        covariance[np.ix_(mean, mean)] = np.linalg.pinv(-peak.hessian[np.ix_(mean, mean)])
        if deviance < cutoff:
            each.append(_extremes(engine, peak.point, covariance, cutoff - deviance))
    ends = np.column_stack([np.fmin.reduce(each)[:, 0], np.fmax.reduce(each)[:, 1]])

    grid = [peak.point[axis] for peak in peaks]
    fine = np.linspace(grid[0], grid[-1], 2000)
    inside = fine[PchipInterpolator(grid, deviances)(fine) < _DROP]
    limits = np.tile(best.point, (2, 1))
    limits[:, axis] = inside[0], inside[-1]
    row = problem.names.index(problem.parameter_names[axis])
    ends[row] = engine.quantities_at(limits)[:, row]
    ends[row, 1] = np.inf if deviances[-1] < _DROP else ends[row, 1]

    hessian, gradient = best.hessian.copy(), best.gradient.copy()
    hessian[axis] = hessian[:, axis] = gradient[axis] = 0.0
    hessian[axis, axis] = -4 * _DROP / (inside[-1] - inside[0]) ** 2
    intervals = Intervals.of(ends, problem.elements, "restricted")
    return Restricted(best._replace(gradient=gradient, hessian=hessian), intervals)
