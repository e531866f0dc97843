"""The likelihood away from its maximum: other maxima, profiles and joint regions."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.fit.assessment import cutoff
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.fit.solution import Solution
from baranov.errors import InputError, require_choice
from baranov.families.validation import number_option
from baranov.inference.intervals.constrained import profile_along
from baranov.inference.intervals.profile import profile_intervals, profile_surface
from baranov.inference.searched import SearchedOptimum
from baranov.lazy import Array


def maxima(solution: Solution) -> pd.DataFrame:
    peaks = solution.optimum.peaks
    values = solution.engine.quantities_at(np.array([peak.point for peak in peaks]))
    frame = pd.DataFrame(values, columns=solution.problem.names)
    frame.insert(0, "loglik", [peak.value for peak in peaks])
    return frame


def _axes(solution: Solution, names: list[str], drop: float, points: int) -> list[Array]:
    """For each parameter, values that reach a little beyond a deviance of `drop`."""
    problem, transform = solution.problem, solution.engine.transform
    ends = profile_intervals(solution.optimum, solution.laplace, 1.4 * drop).ends
    grids = []
    for name in names:
        axis, values = problem.parameter_names.index(name), np.tile(solution.point, (2, 1))
        values[:, axis] = ends[problem.names.index(name)]
        low, high = transform.coordinates(values)[:, axis]
        # An open end is followed for a factor of about 50.
        high = (
            high
            if np.isfinite(high)
            else min(low + 4 if np.isfinite(low) else 4, transform.upper[axis])
        )
        low = low if np.isfinite(low) else max(high - 4, transform.lower[axis])
        steps = np.tile(solution.optimum.best.point, (points, 1))
        steps[:, axis] = np.linspace(low, high, points)
        grids.append(transform.natural(steps)[:, axis])
    return grids


def _frame(fit: FitRecord, columns: dict[str, Array], loglik: Array, drop: float) -> pd.DataFrame:
    deviance = 2 * (fit.solution.optimum.peaks[0].value - loglik)
    aic = 2 * (fit.n_parameters - loglik) if fit.estimate.estimator == "likelihood" else np.nan
    frame = pd.DataFrame(columns).assign(
        loglik=loglik, aic=aic, deviance=deviance, inside=deviance <= drop
    )
    frame.attrs["cutoff"] = drop
    return frame


def _derived_profile(fit: FitRecord, name: str, values: Any, drop: float) -> pd.DataFrame:
    row = fit.estimate.places[name]
    if values is None:  # a little beyond the interval, or five SEs towards an open end
        estimate, ends = fit.estimate.values[row], fit.ends()[row]
        reach = np.where(
            np.isfinite(ends), 1.2 * (ends - estimate), fit.estimate.errors[row] * np.array([-5, 5])
        )
        low, high = np.clip(estimate + reach, *fit.estimate.ranges[row])
        values = np.linspace(low, high, 41)
    grid = np.array(values, dtype=float).ravel()
    if not np.isfinite(grid).all():
        raise InputError(f"{name} has no finite range to profile. Give the values to try.")
    with np.errstate(all="ignore"):
        return _frame(fit, {name: grid}, profile_along(fit.solution.optimum, row, grid), drop)


def profile(fit: FitRecord, name: str, values: Any) -> pd.DataFrame:
    solution = fit.solution
    problem, drop, optimum = solution.problem, cutoff(solution), solution.optimum
    if isinstance(optimum, SearchedOptimum) and name == optimum.engine.discrete.quantity.name:
        best = pd.Series(optimum.logliks).groupby(optimum.engine.discrete.values).max()
        return _frame(fit, {name: best.index.to_numpy()}, best.to_numpy(), drop)
    require_choice("quantity", name, problem.names)
    if name not in problem.parameter_names:
        return _derived_profile(fit, name, values, drop)
    grid = (
        _axes(solution, [name], drop, 81)[0]
        if values is None
        else np.array(values, dtype=float).ravel()
    )
    loglik = profile_surface(solution.optimum, [problem.parameter_names.index(name)], grid[:, None])
    return _frame(fit, {name: grid}, loglik, drop)


def region(fit: FitRecord, first: str, second: str, points: int) -> pd.DataFrame:
    solution, names = fit.solution, [first, second]
    known, drop = solution.problem.parameter_names, cutoff(solution, dimensions=2)
    for name in names:
        require_choice("free parameter", name, known)
    if first == second:
        raise InputError("A joint region needs two different parameters.")
    grids = _axes(solution, names, drop, int(number_option("points", points, 3, 1000, whole=True)))
    values = np.column_stack([grid.ravel() for grid in np.meshgrid(*grids, indexing="ij")])
    loglik = profile_surface(solution.optimum, [known.index(name) for name in names], values)
    return _frame(fit, dict(zip(names, values.T, strict=True)), loglik, drop)
