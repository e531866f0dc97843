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
CONVERGED = 1e-4  # a larger shortfall could move the log-likelihood in its printed digits


class Peak(NamedTuple):
    point: Array  # in the chart's coordinates
    value: float
    gradient: Array
    hessian: Array
    shortfall: float
    lower: Array  # the box in which it was sought
    upper: Array


def full_root(peak: Peak, least: float) -> Array:
    """A root of a covariance in the chart that no bound or flat direction makes singular.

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
    problem, chart = engine.problem, engine.chart
    given = chart.coordinates(chart.start[None])
    scatter = _scatter(8 * problem.tries, problem.size)
    boxed = chart.upper < FAR
    # Squared, because small probabilities are the common ones.
    trials = np.where(boxed, scatter**2, np.maximum(given[0] + 5 * scatter - 2.5, chart.lower))
    order = np.argsort(-density.values(trials), kind="stable")
    return np.concatenate([given, trials[order[: problem.tries]]])


def _cells(engine: Engine, starts: Array) -> tuple[Array, Array, Array]:
    """Starts and boxes. Between two kinks the likelihood is smooth, so each gap is searched."""
    chart = engine.chart
    for parameter in engine.problem.parameters:
        if traits(parameter).knots:
            knots = np.unique(traits(parameter).knots)
            axis = chart.slices[parameter.name].start
            picks = np.linspace(0, len(knots) - 1, min(len(knots), _MOST_CELLS + 1)).round()
            values = np.tile(chart.start, (len(picks), 1))
            values[:, axis] = knots[picks.astype(int)]
            edges = chart.coordinates(values)[:, axis]
            starts, lower, upper = (
                np.tile(row, (len(edges) - 1, 1)) for row in (starts[0], chart.lower, chart.upper)
            )
            # Just inside the gap, where the slope is that of this side of the kink.
            lower[:, axis], upper[:, axis] = edges[:-1] + 1e-12, edges[1:] - 1e-12
            starts[:, axis] = (edges[:-1] + edges[1:]) / 2
            return starts, lower, upper
    return starts, chart.lower + np.zeros_like(starts), chart.upper + np.zeros_like(starts)


def _same(higher: Peak, lower: Peak) -> bool:
    """Of one height, and either close together or on one flat ridge."""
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
    heights, shortfalls = found.values.tolist(), found.shortfalls.tolist()
    lower, upper = lower + 0 * starts, upper + 0 * starts
    peaks: list[Peak] = []
    for row in sorted(range(len(heights)), key=lambda row: -heights[row]):
        parts = found.gradients[row], found.hessians[row], shortfalls[row], lower[row], upper[row]
        peak = Peak(found.points[row], heights[row], *parts)
        if not peaks or (peak.shortfall < CONVERGED and not any(_same(p, peak) for p in peaks)):
            peaks.append(peak)
    return peaks


def _rounded(engine: Engine, density: Density, peak: Peak) -> Peak | None:
    chart = engine.chart
    for parameter in engine.problem.parameters:
        if traits(parameter).whole:
            axis = chart.slices[parameter.name].start
            values = np.tile(chart.natural(peak.point), (2, 1))
            values[:, axis] = np.floor(values[0, axis] + 1e-9) + np.array([0, 1])
            starts = chart.coordinates(values)
            lower, upper = np.tile(peak.lower, (2, 1)), np.tile(peak.upper, (2, 1))
            lower[:, axis] = upper[:, axis] = starts[:, axis]
            # The smaller number wins a tie, as in Carle and Strub's rule.
            peaks = climb(density, starts, lower, upper)
            tied = (p for p in peaks if peaks[0].value - p.value < 1e-11)
            best = min(tied, key=lambda p: p.point[axis])
            return peak._replace(point=best.point, value=best.value)  # with the smooth curvature
    return None


def _is_plain(peak: Peak, shortfall: float = 1e-8, curvature: float = 4.0) -> bool:
    """Converged, inside its box, and sharply curved in every direction."""
    inside = ((peak.lower < peak.point) & (peak.point < peak.upper)).all()
    sharp = np.linalg.eigvalsh(peak.hessian)[-1] < -curvature
    return bool(peak.shortfall < shortfall and inside and sharp)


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
        gradient, shortfall = out[1:], float(((out[1:] @ root) ** 2).sum())
        if shortfall < CONVERGED / 20:
            if not needs_more_nodes(marginal, point, gradient, root):
                return near._replace(
                    point=point, value=out[0], gradient=gradient, shortfall=shortfall
                )
            gradient = marginal(point)[0, 1:]
    return None


def _marginal_peaks(engine: Engine, density: Density) -> list[Peak]:
    """One climb, and more from elsewhere unless that ends on a sharp interior maximum."""
    chart, marginal, variation = engine.chart, density.kernel, engine.problem.variation
    assert isinstance(marginal, Marginal) and variation

    def peak_from(start: Array) -> Peak:
        point = approach(engine, marginal, start)
        while True:
            peak = climb(density, point[None], chart.lower, chart.upper, iterations=0)[0]
            if _is_plain(peak, _NEAR**2, 1.0) and (finished := _by_chords(marginal, peak)):
                return finished
            peak = climb(density, point[None], chart.lower, chart.upper, CONVERGED / 20, 25, NOISE)[
                0
            ]
            point = peak.point
            marginal(point, follow=True)
            if not needs_more_nodes(marginal, point, peak.gradient, full_root(peak, 1.0)):
                return peak

    peak = peak_from(chart.coordinates(chart.start))
    if _is_plain(peak, CONVERGED, 1.0) and engine.problem.tries < MANY_PEAKS:
        return [peak]
    wide = chart.start.copy()
    wide[engine.problem.places(variation.sds)] *= 3
    starts = [chart.coordinates(wide)]
    if engine.problem.tries > _USUAL_TRIES or not peak.shortfall < CONVERGED:
        starts += list(_starts(engine, density)[1 : 2 + engine.problem.tries // 5])
    points = np.array([approach(engine, marginal, start, refine=False) for start in starts])
    heights = marginal.heights(points)
    if heights.max() > peak.value + NOISE:
        other = peak_from(points[heights.argmax()])
        if other.value > marginal.heights(peak.point[None])[0]:
            return [other]
    marginal(peak.point, follow=True)
    return [peak]


def search_option(engine: Engine, density: Density | None = None) -> Optimum:
    density = density or Density(engine["likelihood"])
    if engine.problem.variation:
        return Optimum(engine, _marginal_peaks(engine, density))
    chart, peaks = engine.chart, []
    if engine.problem.one_peak:
        peaks = climb(density, chart.coordinates(chart.start[None]), chart.lower, chart.upper)
    if not (peaks and _is_plain(peaks[0])):
        peaks = climb(density, *_cells(engine, _starts(engine, density)))
    return Optimum(engine, peaks, rounded=_rounded(engine, density, peaks[0]))


def search(problem: Problem, extra: Array | None = None) -> Optimum:
    """`extra` counts each unit's term that many more times, for the case bootstrap."""
    optima = []
    for option in range(len(problem.choice.values) if problem.choice else 1):
        engine = Engine(problem, option=option)
        weighted = None if extra is None else Density(engine.bind("likelihood", extra=extra))
        optima.append(search_option(engine, weighted))
    if not problem.choice:
        return optima[0]
    heights = np.array([optimum.best.value for optimum in optima])
    best = optima[int(heights.argmax())]
    best.option, best.option_values = int(heights.argmax()), heights
    best.option_points = np.array([optimum.best.point for optimum in optima])
    return best
