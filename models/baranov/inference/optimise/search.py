"""Finds the maximum of the likelihood, and the other maxima, from starts that the data suggest."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.model.problem import Problem
from baranov.inference.model.transform import FAR
from baranov.inference.optimise.newton import Density, maximise
from baranov.inference.random_effects.kernels import Marginal
from baranov.inference.random_effects.search import NOISE, approach, needs_more_nodes
from baranov.lazy import Array

_MOST_CELLS, _USUAL_TRIES = 200, 4
MANY_PEAKS = (
    10  # a model that needs this many starts may have several maxima, or arms to its region
)
_NEAR = 0.06  # in SEs: over this distance a Hessian changes by under 2%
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
    option: int = 0
    option_values: Array | None = None  # the highest log-likelihood for each value of the choice
    rounded: Peak | None = None  # the best point with whole parameters whole
    option_points: Array | None = None

    @property
    def best(self) -> Peak:
        return self.rounded or self.peaks[0]


@cache
def _scatter(count: int, size: int) -> Array:
    """The same scatter every time: an MLE does not depend on a seed."""
    return np.random.default_rng(0).random((count, size))


def _starts(engine: Engine, density: Density) -> Array:
    problem, transform = engine.problem, engine.transform
    given = transform.coordinates(transform.start[None])
    scatter = _scatter(8 * problem.tries, problem.size)
    boxed = transform.upper < FAR
    # Squared, because small probabilities are the common ones.
    trials = np.where(boxed, scatter**2, np.maximum(given[0] + 5 * scatter - 2.5, transform.lower))
    order = np.argsort(-density.values(trials), kind="stable")
    return np.concatenate([given, trials[order[: problem.tries]]])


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


def _is_plain(peak: Peak, decrement: float = 1e-8, curvature: float = 4.0) -> bool:
    """Converged, inside its box, and sharply curved in every direction."""
    inside = ((peak.lower < peak.point) & (peak.point < peak.upper)).all()
    sharp = np.linalg.eigvalsh(peak.hessian)[-1] < -curvature
    return bool(peak.decrement < decrement and inside and sharp)


def _by_chords(marginal: Marginal, near: Peak) -> Peak | None:
    """Newton's last steps on the one Hessian, which is the costly part. None if they go too far."""
    root, point, gradient = (
        np.linalg.cholesky(np.linalg.inv(-near.hessian)),
        near.point,
        near.gradient,
    )
    for _ in range(12):
        point = point + root @ (gradient @ root)
        inside = ((near.lower < point) & (point < near.upper)).all()
        if not (inside and np.linalg.norm(np.linalg.solve(root, point - near.point)) < _NEAR):
            return None
        out = marginal(point, follow=True)[0]
        gradient, decrement = out[1:], float(((out[1:] @ root) ** 2).sum())
        if decrement < CONVERGED / 20:
            if not needs_more_nodes(marginal, point, gradient, root):
                return near._replace(
                    point=point, value=out[0], gradient=gradient, decrement=decrement
                )
            gradient = marginal(point)[0, 1:]
    return None


def _marginal_peaks(engine: Engine, density: Density) -> list[Peak]:
    """One climb, and more from elsewhere unless that ends on a sharp interior maximum."""
    transform, marginal, random_effects = (
        engine.transform,
        density.kernel,
        engine.problem.random_effects,
    )
    assert isinstance(marginal, Marginal) and random_effects

    def peak_from(start: Array) -> Peak:
        point = approach(engine, marginal, start)
        while True:
            peak = climb(density, point[None], transform.lower, transform.upper, iterations=0)[0]
            if _is_plain(peak, _NEAR**2, 1.0) and (finished := _by_chords(marginal, peak)):
                return finished
            peak = climb(
                density, point[None], transform.lower, transform.upper, CONVERGED / 20, 25, NOISE
            )[0]
            point = peak.point
            marginal(point, follow=True)
            if not needs_more_nodes(marginal, point, peak.gradient, full_root(peak, 1.0)):
                return peak

    peak = peak_from(transform.coordinates(transform.start))
    if _is_plain(peak, CONVERGED, 1.0) and engine.problem.tries < MANY_PEAKS:
        return [peak]
    wide = transform.start.copy()
    wide[engine.problem.places(random_effects.sds)] *= 3
    starts = [transform.coordinates(wide)]
    if engine.problem.tries > _USUAL_TRIES or not peak.decrement < CONVERGED:
        starts += list(_starts(engine, density)[1 : 2 + engine.problem.tries // 5])
    points = np.array([approach(engine, marginal, start, refine=False) for start in starts])
    logliks = marginal.log_densities(points)
    if logliks.max() > peak.value + NOISE:
        other = peak_from(points[logliks.argmax()])
        if other.value > marginal.log_densities(peak.point[None])[0]:
            return [other]
    marginal(peak.point, follow=True)
    return [peak]


def search_option(engine: Engine, density: Density | None = None) -> Optimum:
    density = density or Density(engine["likelihood"])
    if engine.problem.random_effects:
        return Optimum(engine, _marginal_peaks(engine, density))
    transform, peaks = engine.transform, []
    if engine.problem.one_peak:
        peaks = climb(
            density, transform.coordinates(transform.start[None]), transform.lower, transform.upper
        )
    if not (peaks and _is_plain(peaks[0])):
        peaks = climb(density, *_cells(engine, _starts(engine, density)))
    return Optimum(engine, peaks, rounded=_rounded(engine, density, peaks[0]))


def search(problem: Problem, extra: Array | None = None) -> Optimum:
    """`extra` counts each unit's term that many more times, for the case bootstrap."""
    optima = []
    for option in range(len(problem.discrete.values) if problem.discrete else 1):
        engine = Engine(problem, option=option)
        weighted = None if extra is None else Density(engine.bind("likelihood", extra=extra))
        optima.append(search_option(engine, weighted))
    if not problem.discrete:
        return optima[0]
    logliks = np.array([optimum.best.value for optimum in optima])
    best = optima[int(logliks.argmax())]
    best.option, best.option_values = int(logliks.argmax()), logliks
    best.option_points = np.array([optimum.best.point for optimum in optima])
    return best
