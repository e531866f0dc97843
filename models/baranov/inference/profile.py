"""Profile-likelihood intervals (Hiramatsu, II-1-3), for parameters and derived quantities alike.

An end of an interval is the most extreme value that the quantity takes where the deviance is under
the cutoff. That is found directly, with a logarithmic barrier at the cutoff that is weakened in
stages. So the search never leaves the possible range, and an open end shows as a search that the
cutoff fails to stop.
"""

import math
from functools import cache

import numpy as np
from scipy.special import chdtri, fdtri

from baranov.inference.chart import FAR
from baranov.inference.engine import Engine
from baranov.inference.laplace import Laplace
from baranov.inference.newton import Density, Rows, maximise
from baranov.inference.problem import Problem
from baranov.inference.search import Optimum
from baranov.lazy import Array

_BARRIERS = (1.0, 0.05, 2e-3, 5e-5, 1e-6)  # the last is the relative error of an end
_STEP = 1e-4
_MOST_PEAKS = 60


def deviance_cutoff(problem: Problem, dimensions: int = 1, small_sample: bool = True) -> float:
    """Twice the drop in log-likelihood at the edge of a 95% region.

    Where the law estimates its own variance, the chi-square value is too small for few rows. The
    F-based value that replaces it is exact for a linear regression.
    """
    df = problem.residual_df
    if not (small_sample and problem.dispersions and df > 0):
        return float(chdtri(dimensions, 0.05))
    return problem.observations * math.log1p(dimensions * fdtri(dimensions, df, 0.95) / df)


@cache
def _second_order(size: int) -> tuple[Array, tuple[Array, ...]]:
    unit, pairs = np.eye(size), np.triu_indices(size)
    return np.vstack([np.zeros(size), unit, unit[pairs[0]] + unit[pairs[1]]]), pairs


class _Quantities:
    """One chosen quantity for each problem, on a scale where it is nearly linear in the chart."""

    def __init__(self, engine: Engine, laplace: Laplace, which: Array) -> None:
        self.engine, self.which = engine, which
        elements = engine.problem.elements
        logged = np.array([q.lower > 0 or (q.lower == 0 and not q.closed) for q in elements])
        self.logged = (logged & (laplace.values > 0))[which]
        # asinh acts as a logarithm for a quantity that has run off, yet can come back to zero.
        ran_off = laplace.undetermined & (np.abs(laplace.values) > 0)
        self.knee = np.where(ran_off, 1e-7 * np.abs(laplace.values), np.nan)[which]

    def at(self, points: Array, rows: Rows) -> Array:
        values = self.engine.quantities_at(points)[np.arange(len(points)), :, self.which[rows]]
        knee = self.knee[rows, None]
        plain = np.where(np.isnan(knee), values, np.arcsinh(values / knee))
        return np.where(self.logged[rows, None], np.log(values), plain)

    def natural(self, linked: Array) -> Array:
        plain = np.where(np.isnan(self.knee), linked, np.sinh(linked) * self.knee)
        return np.where(self.logged, np.exp(linked), plain)

    def expand(self, points: Array, rows: Rows, upper: Array) -> tuple[Array, ...]:
        """Second-order differences, taken towards the inside of the box."""
        size = points.shape[1]
        offsets, (first, second) = _second_order(size)
        steps = np.where(points + 2 * _STEP > upper, -_STEP, _STEP)
        values = self.at(points[:, None] + offsets * steps[:, None], rows)
        centre, single = values[:, :1], values[:, 1 : size + 1]
        mixed = values[:, size + 1 :] - single[:, first] - single[:, second] + centre
        hessian = np.empty((len(points), size, size))
        hessian[:, first, second] = hessian[:, second, first] = mixed / (
            steps[:, first] * steps[:, second]
        )
        gradient = (single - centre) / steps - hessian.diagonal(0, 1, 2) * steps / 2
        return centre[:, 0], gradient, hessian


class _Reach:
    """log(distance gone) + barrier * log(log-likelihood to spare)."""

    def __init__(
        self, density: Density, chosen: _Quantities, sign: Array, origin: Array, floor: float
    ):
        self.density, self.chosen, self.sign, self.origin = density, chosen, sign, origin
        self.floor, self.barrier = floor, 1.0

    def values(self, points: Array, rows: Rows) -> Array:
        gone = self.sign[rows, None] * (self.chosen.at(points, rows) - self.origin[rows, None])
        return np.log(gone) + self.barrier * np.log(self.density.values(points) - self.floor)

    def expand(self, points: Array, rows: Rows, lower: Array, upper: Array) -> tuple[Array, ...]:
        quantity, *change = self.chosen.expand(points, rows, upper)
        loglik, *slope = self.density.expand(points, rows, lower, upper)
        gone = _logarithm(self.sign[rows], quantity - self.origin[rows], *change)
        spare = _logarithm(1.0, loglik - self.floor, *slope)
        return tuple(a + self.barrier * b for a, b in zip(gone, spare, strict=True))


def _logarithm(sign: Array | float, value: Array, gradient: Array, hessian: Array) -> list[Array]:
    gradient = gradient / value[:, None]
    curvature = hessian / value[:, None, None] - gradient[:, None] * gradient[..., None]
    return [np.log(sign * value), gradient, curvature]


def profile_ends(optimum: Optimum, laplace: Laplace, cutoff: float) -> Array:
    """Lower and upper ends, a row for each quantity. An open end is the edge of its range."""
    engine, floor = optimum.engine, optimum.peaks[0].value - cutoff / 2
    elements = engine.problem.elements
    ranges = np.array([(quantity.lower, quantity.upper) for quantity in elements])
    # Every maximum above the cutoff may hold an end.
    peaks = [peak for peak in optimum.peaks if peak.value > floor + 1e-6][:_MOST_PEAKS]
    defined = np.flatnonzero(np.isfinite(laplace.values))
    seed, which, side = (a.ravel() for a in np.meshgrid(range(len(peaks)), defined, (0, 1)))
    sign, rows = 2.0 * side - 1, np.arange(len(side))
    points, lower, upper = (
        np.array([getattr(peak, part) for peak in peaks])[seed]
        for part in ("point", "lower", "upper")
    )
    density, chosen = Density(engine["likelihood"]), _Quantities(engine, laplace, which)
    with np.errstate(all="ignore"):
        start, slope, _ = chosen.expand(points, rows, upper)
        stiffness = np.abs(np.array([peak.hessian.diagonal() for peak in peaks]))[seed]
        head_start = 0.3 * np.sqrt((slope**2 / (1 + stiffness)).sum(axis=1)) + 1e-12 * abs(start)
        reach = _Reach(density, chosen, sign, start - sign * (head_start + 1e-300), floor)
        for reach.barrier in _BARRIERS:
            found = maximise(reach, points, lower, upper, 1e-3 * reach.barrier, 100)
            points = found.points
        ends = chosen.natural(chosen.at(points[:, None], rows)[:, 0])
    stopped = density.values(points) - floor < 1e-3 * cutoff
    pushing = (np.abs(points) > FAR - 0.1) & (found.gradients * np.sign(points) > 2e-3)
    is_open = pushing.any(axis=1) | (~stopped & (found.shortfalls > 1e-4))
    ends = np.where(is_open & np.isfinite(start), ranges[which, side], ends)
    result = np.full(ranges.shape, np.nan)
    np.fmin.at(result[:, 0], which[side == 0], ends[side == 0])
    np.fmax.at(result[:, 1], which[side == 1], ends[side == 1])
    return np.clip(result, ranges[:, :1], ranges[:, 1:])


def profile_surface(optimum: Optimum, axes: list[int], values: Array) -> Array:
    """The log-likelihood, re-maximised with the parameters `axes` held at each row of `values`."""
    chart, density = optimum.engine.chart, Density(optimum.engine["likelihood"])
    natural = np.tile(chart.natural(optimum.peaks[0].point), (len(values), 1))
    natural[:, axes] = values
    held = chart.coordinates(natural)[:, axes]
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
