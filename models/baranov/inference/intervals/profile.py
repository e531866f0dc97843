"""Profile-likelihood intervals (Hiramatsu, II-1-3), for parameters and derived quantities alike.

An end of an interval is the most extreme value that the quantity takes where the deviance is under
the cutoff. Newton's method finds it, directly (`edge`) or else from inside (`barrier`). A costly
model has SLSQP instead (`constrained`). Where they stall, on a kink, a ridge or the edge of where
the quantity is defined, the region is explored as a whole (`region`). An end is open only if the
quantity is seen to run off.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import chdtri, fdtri

from baranov.activity import doing
from baranov.inference.intervals.barrier import push
from baranov.inference.intervals.constrained import constrained_ends
from baranov.inference.intervals.edge import reach_edge
from baranov.inference.intervals.ends import Intervals, ranges_of, stacked
from baranov.inference.intervals.openness import open_ends
from baranov.inference.intervals.region import Region
from baranov.inference.intervals.targets import Searches
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Density, maximise
from baranov.inference.optimise.search import Optimum
from baranov.lazy import Array

_MOST_PEAKS = 60
_ROUNDS = 4
_MOST_EXPLORED = 12  # parameters of a costly model; with more, a doubtful end stays not found


def deviance_cutoff(engine: Engine, dimensions: int = 1, small_sample: bool = True) -> float:
    """Twice the drop in log-likelihood at the edge of a 95% region.

    Where the model estimates its own variance, the chi-square value is too small for few rows. The
    F-based value that replaces it is exact for a linear regression. With random effects, the groups
    take the place of its rows.
    """
    cutoffs = [float(chdtri(dimensions, 0.05))]
    if small_sample:
        for count, df in engine.small_samples():
            cutoffs.append(count * math.log1p(dimensions * fdtri(dimensions, df, 0.95) / df))
    return max(cutoffs)


def reach(engine: Engine) -> float:
    """How many SEs a 95% interval extends each way, in a model with formulas."""
    spans = [count / df * fdtri(1, df, 0.95) for count, df in engine.small_samples()]
    return math.sqrt(max([chdtri(1, 0.05), *spans]))


def _from_peaks(optimum: Optimum, laplace: Laplace, floor: float) -> tuple[Searches, Array]:
    """Every maximum above the cutoff may hold an end. Also gives each search's curvature."""
    peaks = [peak for peak in optimum.peaks if peak.value > floor + 1e-6][:_MOST_PEAKS]
    defined = np.flatnonzero(np.isfinite(laplace.values))
    seed, which, sign = (a.ravel() for a in np.meshgrid(range(len(peaks)), defined, (-1.0, 1.0)))
    points = np.array([peak.point for peak in peaks])[seed]
    lower = np.array([peak.lower for peak in peaks])[seed]
    upper = np.array([peak.upper for peak in peaks])[seed]
    stiffness = np.abs(np.array([peak.hessian.diagonal() for peak in peaks]))[seed]
    return Searches(which, sign, points, lower, upper), stiffness


def _push_on(region: Region, laplace: Laplace, goals: Array) -> Array:
    """Newton's method from these goals' best points. Returns the goals that it left unsettled."""
    goals = goals[np.isfinite(region.best[goals])]
    if not len(goals):
        return goals
    points, before = region.best_points(goals), region.best[goals]
    searches = Searches(region.which[goals], region.sign[goals], points, *region.boxes(goals))
    ends, converged = push(region.engine, laplace, region.floor, searches, np.zeros_like(points))
    region.offer(ends)
    reached = region.signed_values(ends, goals)
    return goals[~converged | ~(reached >= before - 1e-6 * np.abs(before))]


def _settle(region: Region, laplace: Laplace, known: Array) -> Array:
    """Searches on for the goals that are not `known`. Returns those that stay unsettled."""
    region.wander()
    unsettled = np.empty(0, dtype=int)
    for _ in range(_ROUNDS):
        goals = region.wanted(known)
        if not len(goals):
            break
        unsettled = np.union1d(
            np.setdiff1d(unsettled, goals), stuck := _push_on(region, laplace, goals)
        )
        region.evolve(stuck)
        known[goals] = region.best[goals]
    return unsettled


def _region_ends(
    region: Region, laplace: Laplace, known: Array, everywhere: bool = False
) -> tuple[Array, Array]:
    """The ends, once those that are not `known` are settled; and which of them that moved."""
    unsettled, before = np.empty(0, dtype=int), known.copy()
    if everywhere or len(region.wanted(known)):
        unsettled = _settle(region, laplace, known)
    ends = region.best.reshape(2, -1, 2)[1] * [-1, 1]
    ranges = ranges_of(region.engine.problem.elements)
    ends = np.where(open_ends(region, laplace, unsettled), ranges, ends)
    return ends, (known != before).reshape(2, -1, 2)[1]


def _by_barrier(optimum: Optimum, laplace: Laplace, floor: float) -> tuple[Array, Array]:
    engine = optimum.engine
    searches, stiffness = _from_peaks(optimum, laplace, floor)
    points = reach_edge(engine, laplace, floor, searches)
    converged = np.ones(len(searches.which), dtype=bool)
    if points is None:
        points, converged = push(engine, laplace, floor, searches, stiffness)
    region = Region(engine, floor)
    region.offer(np.vstack([points, *(peak.point for peak in optimum.peaks)]))
    goals = region.goal(searches.which, searches.sign)
    known = np.full(len(region.best), -np.inf)
    np.fmax.at(known, goals, region.signed_values(points, goals))
    known[goals[~converged]] = -np.inf
    ends, explored = _region_ends(region, laplace, known, engine.problem.hints.many_peaks)
    return ends, np.where(explored, "exploration", "barrier")


def _by_slsqp(optimum: Optimum, laplace: Laplace, floor: float) -> tuple[Array, Array]:
    engine = optimum.engine
    ends, points = constrained_ends(optimum, laplace, floor)
    doubtful = np.isnan(ends) & ~np.isnan(laplace.values)[:, None]
    if not doubtful.any() or engine.problem.size > _MOST_EXPLORED:
        return ends, np.full(ends.shape, "slsqp")
    region = Region(engine, floor)
    region.offer(np.vstack([points, *(peak.point for peak in optimum.peaks)]))
    known = np.tile(np.where(doubtful, -np.inf, np.inf).ravel(), 2)
    explored, _ = _region_ends(region, laplace, known)
    return np.where(doubtful, explored, ends), np.where(doubtful, "exploration", "slsqp")


def _with_series(optimum: Optimum, laplace: Laplace, cutoff: float) -> Intervals:
    """A series gets the delta method's intervals, on the log scale if it is positive."""
    brief = optimum.engine.without_series()
    count = len(brief.problem.names)
    leading = replace(
        laplace,
        values=laplace.values[:count],
        spread=laplace.spread[:count],
        undetermined=laplace.undetermined[:count],
    )
    elements = optimum.engine.problem.elements[count:]
    values, errors = laplace.values[count:, None], np.nan_to_num(laplace.errors[count:, None])
    moves = errors * math.sqrt(cutoff) * np.array([-1, 1])
    with np.errstate(all="ignore"):
        logged = values * np.exp(np.nan_to_num(moves / values))
    ends = np.where(ranges_of(elements)[:, :1] >= 0, logged, values + moves)
    ends[laplace.undetermined[count:] | laplace.is_false] = np.nan
    profiled = profile_intervals(replace(optimum, engine=brief), leading, cutoff)
    return stacked(profiled, Intervals.of(ends, elements, "delta"))


@doing("profiling")
def profile_intervals(optimum: Optimum, laplace: Laplace, cutoff: float) -> Intervals:
    problem = optimum.engine.problem
    if problem.series:
        return _with_series(optimum, laplace, cutoff)
    route = _by_slsqp if problem.hints.costly else _by_barrier
    ends, methods = route(optimum, laplace, optimum.peaks[0].value - cutoff / 2)
    ranges = ranges_of(problem.elements)
    ends[np.isnan(laplace.values) | (ends[:, 0] == np.inf)] = np.nan
    ends = np.clip(ends, ranges[:, :1], ranges[:, 1:])
    bounded = np.isfinite(ranges).all(axis=1, keepdims=True)
    # The barrier stops just short of a bound; but a catchability may be tinier still.
    with np.errstate(invalid="ignore"):
        room = np.fmin(1e-7 * (1 + np.abs(ranges)), 1e-4 * np.abs(ends[:, ::-1] - ranges))
        ends = np.where(bounded & (np.abs(ends - ranges) <= room), ranges, ends)
    return Intervals.of(ends, problem.elements, methods)


def profile_surface(optimum: Optimum, axes: list[int], values: Array) -> Array:
    """The log-likelihood, re-maximised with the parameters `axes` held at each row of `values`."""
    transform, density = optimum.engine.transform, Density(optimum.engine["likelihood"])
    natural = np.tile(transform.natural(optimum.peaks[0].point), (len(values), 1))
    natural[:, axes] = values
    held = transform.coordinates(natural)[:, axes]
    best = np.full(len(values), -np.inf)
    for peak in optimum.peaks[:_MOST_PEAKS]:
        starts, lower, upper = (
            np.tile(row, (len(values), 1)) for row in (peak.point, peak.lower, peak.upper)
        )
        inside = ((held >= lower[:, axes] - 1e-9) & (held <= upper[:, axes] + 1e-9)).all(axis=1)
        if inside.any():
            lower[:, axes] = upper[:, axes] = held
            found = maximise(density, starts[inside], lower[inside], upper[inside], 1e-8)
            best[inside] = np.fmax(best[inside], found.values)
    return best
