"""Finds the maximum of the likelihood, and the other maxima, from starts that the data suggest."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.optimise.newton import Density, maximise
from baranov.lazy import Array

_MOST_CELLS = 200
CONVERGED = 1e-4  # a larger decrement could move the log-likelihood in its printed digits


class Peak(NamedTuple):
    point: Array  # in transformed coordinates
    value: float
    gradient: Array
    hessian: Array
    decrement: float  # Newton's: twice the gain that one more step promises
    lower: Array  # the box in which it was sought
    upper: Array


def full_root(peak: Peak, least: float) -> Array:
    """A root of a covariance of the coordinates that no bound or flat direction makes singular.

    On a bound, the slope there sets the scale. No direction has less curvature than `least`.
    """
    curvature, axes = np.linalg.eigh(np.diag(peak.gradient**2) - peak.hessian)
    return (axes / np.sqrt(np.maximum(np.abs(curvature), least))) @ axes.T


@dataclass
class Optimum:
    engine: Engine
    peaks: list[Peak]  # distinct, highest first
    rounded: Peak | None = None  # the best point with whole parameters whole

    @property
    def best(self) -> Peak:
        return self.rounded or self.peaks[0]

    @property
    def found(self) -> list[float]:
        """The value of the discrete parameter, if there is one."""
        return []


@cache
def _scatter(count: int, size: int) -> Array:
    """The same scatter every time: an MLE does not depend on a seed."""
    return np.random.default_rng(0).random((count, size))


def scattered_starts(engine: Engine, density: Density) -> Array:
    problem, transform = engine.problem, engine.transform
    given = transform.coordinates(np.array([transform.start, *problem.hints.starts]))
    scatter = _scatter(8 * problem.hints.tries, problem.size)
    boxed = (transform.lower == 0) & (transform.upper == 1)
    # Squared, because small probabilities are the common ones.
    trials = np.where(boxed, scatter**2, np.maximum(given[0] + 5 * scatter - 2.5, transform.lower))
    trials = np.minimum(trials, transform.upper)
    order = np.argsort(-density.values(trials), kind="stable")
    return np.concatenate([given, trials[order[: problem.hints.tries]]])


def _cells(engine: Engine, starts: Array) -> tuple[Array, Array, Array]:
    """Starts and boxes. Between two kinks the likelihood is smooth, so each gap is searched."""
    transform = engine.transform
    for parameter in engine.problem.parameters:
        if traits(parameter).knots:
            knots = np.unique(traits(parameter).knots)
            axis = transform.slices[parameter.name].start
            picks = np.linspace(0, len(knots) - 1, min(len(knots), _MOST_CELLS + 1)).round()
            values = np.tile(transform.start, (len(picks), 1))
            values[:, axis] = knots[picks.astype(int)]
            edges = transform.coordinates(values)[:, axis]
            starts, lower, upper = (
                np.tile(row, (len(edges) - 1, 1))
                for row in (starts[0], transform.lower, transform.upper)
            )
            # Just inside the gap, where the slope is that of this side of the kink.
            lower[:, axis], upper[:, axis] = edges[:-1] + 1e-12, edges[1:] - 1e-12
            starts[:, axis] = (edges[:-1] + edges[1:]) / 2
            return starts, lower, upper
    return starts, transform.lower + np.zeros_like(starts), transform.upper + np.zeros_like(starts)


def _same(higher: Peak, lower: Peak) -> bool:
    """Of one log-likelihood, and either close together or on one flat ridge."""
    if higher.value - lower.value > 1e-3 or (higher.lower != lower.lower).any():
        return False
    apart = higher.point - lower.point
    if abs(apart @ higher.hessian @ apart) < 1:
        return True
    return any(np.abs(np.linalg.eigvalsh(p.hessian)).min() < 0.01 for p in (higher, lower))


def climb(
    density: Density,
    starts: Array,
    lower: Array,
    upper: Array,
    tolerance: float = 1e-11,
    iterations: int = 200,
    noise: float = 0.0,
) -> list[Peak]:
    """The distinct peaks that the starts lead to, highest first."""
    found = maximise(density, starts, lower, upper, tolerance, iterations, noise)
    logliks, decrements = found.values.tolist(), found.decrements.tolist()
    lower, upper = lower + 0 * starts, upper + 0 * starts
    peaks: list[Peak] = []
    for row in sorted(range(len(logliks)), key=lambda row: -logliks[row]):
        parts = found.gradients[row], found.hessians[row], decrements[row], lower[row], upper[row]
        peak = Peak(found.points[row], logliks[row], *parts)
        if not peaks or (peak.decrement < CONVERGED and not any(_same(p, peak) for p in peaks)):
            peaks.append(peak)
    return peaks


def _rounded(engine: Engine, density: Density, peak: Peak) -> Peak | None:
    transform = engine.transform
    for parameter in engine.problem.parameters:
        if traits(parameter).whole:
            axis = transform.slices[parameter.name].start
            values = np.tile(transform.natural(peak.point), (2, 1))
            values[:, axis] = np.floor(values[0, axis] + 1e-9) + np.array([0, 1])
            starts = transform.coordinates(values)
            lower, upper = np.tile(peak.lower, (2, 1)), np.tile(peak.upper, (2, 1))
            lower[:, axis] = upper[:, axis] = starts[:, axis]
            # The smaller number wins a tie, as in Carle and Strub's rule.
            peaks = climb(density, starts, lower, upper)
            tied = (p for p in peaks if peaks[0].value - p.value < 1e-11)
            best = min(tied, key=lambda p: p.point[axis])
            return peak._replace(point=best.point, value=best.value)  # with the smooth curvature
    return None


def is_sharp(peak: Peak, decrement: float = 1e-8, curvature: float = 4.0) -> bool:
    """Converged, inside its box, and sharply curved in every direction."""
    inside = ((peak.lower < peak.point) & (peak.point < peak.upper)).all()
    sharp = np.linalg.eigvalsh(peak.hessian)[-1] < -curvature
    return bool(peak.decrement < decrement and inside and sharp)


def likelihood_of(engine: Engine, extra: Array | None = None) -> Density:
    """`extra` counts each unit's term that many more times."""
    return Density(
        engine["likelihood"] if extra is None else engine.bind("likelihood", extra=extra)
    )


def search_peaks(engine: Engine, extra: Array | None = None) -> Optimum:
    density, transform, peaks = likelihood_of(engine, extra), engine.transform, []
    if engine.problem.hints.one_peak:
        start = transform.coordinates(transform.start[None])
        peaks = climb(density, start, transform.lower, transform.upper)
    if not (peaks and is_sharp(peaks[0])):
        peaks = climb(density, *_cells(engine, scattered_starts(engine, density)))
    return Optimum(engine, peaks, rounded=_rounded(engine, density, peaks[0]))
