"""Profile-likelihood intervals (Hiramatsu, II-1-3), for parameters and derived quantities alike.

An end of an interval is the most extreme value that the quantity takes where the deviance is under
the cutoff. Newton's method finds it (`barrier`). Where that stalls, on a kink, a ridge or the edge
of where the quantity is defined, or where one quantity's search beats another's, the region is
explored as a whole (`region`). An end is open only if the quantity is seen to run off. Models
that cost too much for all this go to `constrained`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtri, fdtri

from baranov.inference.intervals.barrier import Searches, push
from baranov.inference.intervals.constrained import constrained_ends
from baranov.inference.intervals.region import Region
from baranov.inference.model.problem import Problem
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Density, maximise
from baranov.inference.optimise.search import MANY_PEAKS, Optimum
from baranov.lazy import Array

_MOST_PEAKS = 60
_ROUNDS = 4
_RUNAWAY = 1e4  # times a quantity's usual size


def _small_samples(problem: Problem) -> Iterator[tuple[float, float]]:
    """The count and the degrees of freedom behind each variance that is estimated."""
    if problem.dispersions and problem.residual_df > 0:
        yield problem.observations / problem.variances, problem.residual_df / problem.variances
    if problem.random_effects and problem.grouping:
        yield len(problem.grouping.labels), problem.grouping.df


def deviance_cutoff(problem: Problem, dimensions: int = 1, small_sample: bool = True) -> float:
    """Twice the drop in log-likelihood at the edge of a 95% region.

    Where the distribution estimates its own variance, the chi-square value is too small for few
    rows. The F-based value that replaces it is exact for a linear regression. With random effects,
    the groups take the place of its rows.
    """
    cutoffs = [float(chdtri(dimensions, 0.05))]
    for count, df in _small_samples(problem) if small_sample else ():
        cutoffs.append(count * math.log1p(dimensions * fdtri(dimensions, df, 0.95) / df))
    return max(cutoffs)


def reach(problem: Problem) -> float:
    """How many SEs a 95% interval extends each way, in a model with formulas."""
    spans = [count / df * fdtri(1, df, 0.95) for count, df in _small_samples(problem)]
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


def _open_ends(region: Region, laplace: Laplace, unsettled: Array) -> Array:
    """For each quantity and side, whether it has no limit short of the edge of its range."""
    engine = region.engine
    inner, outer = region.best.reshape(2, -1, 2)  # each lower end has its sign changed
    signed = np.array([[quantity.lower < 0] for quantity in engine.problem.elements])
    sizes = np.abs([engine["quantities"](engine.transform.start)[0], laplace.values])
    sizes[1, laplace.undetermined] = np.nan
    sizes[~np.isfinite(sizes) | (sizes == 0)] = np.nan
    least, greatest = np.fmin(*sizes)[:, None], np.fmax(*sizes)[:, None]
    # A coefficient starts at zero, and may be estimated there too.
    errors = laplace.errors[:, None]
    greatest = np.where(
        signed & bool(engine.problem.predictors), np.fmax(greatest, errors), greatest
    )
    with np.errstate(all="ignore"):
        # It is still on the move as a parameter runs off, long after a finite limit is reached.
        width = np.fmin(greatest, inner.sum(axis=1, keepdims=True))
        enough = np.where(signed, 0.1 * np.maximum(abs(inner), width), abs(inner) * [0.5, 0.25])
        moving = np.where(inner > -np.inf, outer - inner > enough, laplace.undetermined[:, None])
        # Or it shoots off between finite parameters, as a ratio does at a zero.
        stuck = np.isin(np.arange(2 * outer.size), unsettled)[outer.size :].reshape(-1, 2)
        shot = (stuck | signed) & (outer > _RUNAWAY * greatest)
        # Or it shrinks until it is undefined, as Smsy does when no surplus is left.
        shrunk = region.undefined[:, None] & ~signed & (abs(outer) < least / _RUNAWAY)
    return moving | shot | (shrunk & [True, False])


def _with_series(optimum: Optimum, laplace: Laplace, cutoff: float) -> Array:
    brief = optimum.engine.without_series()
    count = len(brief.problem.names)
    leading = replace(
        laplace,
        values=laplace.values[:count],
        spread=laplace.spread[:count],
        undetermined=laplace.undetermined[:count],
    )
    values, errors = laplace.values[count:, None], np.nan_to_num(laplace.errors[count:, None])
    with np.errstate(all="ignore"):
        factors = np.exp(np.nan_to_num(errors / values) * math.sqrt(cutoff) * np.array([-1, 1]))
    rest = np.where(laplace.undetermined[count:, None], np.nan, values * factors)
    return np.vstack([profile_ends(replace(optimum, engine=brief), leading, cutoff), rest])


def profile_ends(optimum: Optimum, laplace: Laplace, cutoff: float) -> Array:
    """Lower and upper ends, a row for each quantity. An open end is the edge of its range."""
    engine, floor = optimum.engine, optimum.peaks[0].value - cutoff / 2
    if engine.problem.series:
        return _with_series(optimum, laplace, cutoff)
    if engine.problem.costly:
        return constrained_ends(optimum, laplace, cutoff)
    searches, stiffness = _from_peaks(optimum, laplace, floor)
    points, converged = push(engine, laplace, floor, searches, stiffness)
    region = Region(engine, floor)
    region.offer(np.vstack([points, *(peak.point for peak in optimum.peaks)]))

    goals = region.goal(searches.which, searches.sign)
    known = np.full(len(region.best), -np.inf)
    np.fmax.at(known, goals, region.signed_values(points, goals))
    known[goals[~converged]] = -np.inf
    unsettled = np.empty(0, dtype=int)
    if len(region.wanted(known)) or engine.problem.tries >= MANY_PEAKS:
        unsettled = _settle(region, laplace, known)

    ranges = np.array([(quantity.lower, quantity.upper) for quantity in engine.problem.elements])
    ends = region.best.reshape(2, -1, 2)[1] * [-1, 1]
    ends = np.where(_open_ends(region, laplace, unsettled), ranges, ends)
    ends[np.isnan(laplace.values) | (ends[:, 0] == np.inf)] = np.nan
    ends = np.clip(ends, ranges[:, :1], ranges[:, 1:])
    bounded = np.isfinite(ranges).all(axis=1, keepdims=True)
    return np.where(bounded & np.isclose(ends, ranges, rtol=1e-7, atol=1e-7), ranges, ends)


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
