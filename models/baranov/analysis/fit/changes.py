"""Tests of a searched shift and of a random walk, against their simulated null distributions.

Neither statistic is a chi-square: the year is searched, and the walk's variance lies on a bound.
The model is linearised at its fit without the change, so that thousands of constant series cost
one product of matrices. For Ricker's curve with the lognormal error that is exact.
"""

from collections.abc import Iterator

import numpy as np

from baranov.inference.checks import lag_correlation
from baranov.inference.hypotheses import TestResult
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.model.problem import SEARCH, Notice, Problem
from baranov.inference.optimise.newton import Density, maximise
from baranov.inference.optimise.search import Optimum
from baranov.lazy import Array

_SERIES, _STEP = 9999, 1e-5
_RATIOS = np.append(0.0, np.logspace(-4, 3, 36))  # of the walk's variance to the noise's
LEVEL = 0.05


def _null(optimum: Optimum, name: str) -> tuple[Array, float, int]:
    """The best point with this parameter at zero, the deviance it loses, and its axis."""
    engine, peak = optimum.engine, optimum.best
    transform, (axis,) = engine.transform, engine.problem.places([name])
    starts = np.array([peak.point, transform.coordinates(transform.start)])
    lower, upper = transform.lower.copy(), transform.upper.copy()
    lower[axis] = upper[axis] = 0.0
    found = maximise(Density(engine["likelihood"]), starts, lower, upper)
    best = found.values.argmax()
    return found.points[best], max(2 * (peak.value - float(found.values[best])), 0.0), axis


def _slopes(engine: Engine, kernel: str, point: Array, axes: list[int]) -> Array:
    points = point + _STEP * np.eye(len(point) + 1, len(point), -1)[[0, *(a + 1 for a in axes)]]
    values = engine[kernel](engine.transform.natural(points))
    return np.asarray((values[1:] - values[0]).T / _STEP)


def _mean_axes(problem: Problem) -> list[int]:
    kinds = [traits(p) for p in problem.parameters for _ in p.names]
    return [axis for axis, kind in enumerate(kinds) if not (kind.dispersion or kind.latent)]


def _residuals(columns: Array, series: Array) -> Array:
    return np.asarray(series - columns @ np.linalg.lstsq(columns, series, rcond=1e-7)[0])


def _p_value(simulated: Array, statistic: float) -> float:
    return float((1 + (simulated >= statistic - 1e-9).sum()) / (1 + len(simulated)))


def _shift_test(optimum: Optimum, name: str) -> TestResult:
    engine, problem = optimum.engine, optimum.engine.problem
    assert problem.discrete
    point, statistic, axis = _null(optimum, name)
    columns = _slopes(engine, "residual", point, [a for a in _mean_axes(problem) if a != axis])
    options = (Engine(problem, option=option) for option in range(len(problem.discrete.values)))
    steps = _residuals(
        columns, np.hstack([_slopes(own, "residual", point, [axis]) for own in options])
    )
    steps /= np.maximum(np.linalg.norm(steps, axis=0), 1e-300)

    def simulated(correlation: float) -> Array:
        noise = np.random.default_rng(0).standard_normal(
            (len(steps), _SERIES if len(steps) < 500 else 999)
        )
        for year in range(1, len(noise)) if correlation else ():
            noise[year] = correlation * noise[year - 1] + np.sqrt(1 - correlation**2) * noise[year]
        left = _residuals(columns, noise)
        explained = ((steps.T @ left) ** 2).max(axis=0) / (left**2).sum(axis=0)
        return np.asarray(-len(steps) * np.log1p(-explained))

    null = simulated(0.0)
    details = {"critical_value": float(np.quantile(null, 1 - LEVEL))}
    note = f"p is from {len(null):,} simulated series with no shift, each searched in the same way."
    correlation = float(lag_correlation(engine["residual"](engine.transform.natural(point))[0]))
    if correlation > 0.1:
        details["p_autocorrelated"] = _p_value(simulated(correlation), statistic)
        note += (
            f" If good and bad years come in runs, with the correlation of {correlation:.2f} that "
            f"the model without a shift leaves, p is {details['p_autocorrelated']:.2g}."
        )
    return TestResult(
        f"{name} against none", statistic, 1, _p_value(null, statistic), note, details
    )


def _walk_test(optimum: Optimum) -> TestResult:
    engine, problem = optimum.engine, optimum.engine.problem
    point, statistic, _ = _null(optimum, "walk_variance")
    differences = np.diff(np.eye(problem.observations + 1), axis=0)
    columns = differences @ _slopes(engine, "walked", point, _mean_axes(problem))
    noise = differences @ np.random.default_rng(0).standard_normal(
        (len(differences) + 1, _SERIES // 5)
    )
    deviances = []
    for ratio in _RATIOS:
        root = np.linalg.cholesky(
            differences @ differences.T + ratio * np.diag(engine.inputs["gap"])
        )
        whiten = np.linalg.inv(root)
        squares = (_residuals(whiten @ columns, whiten @ noise) ** 2).sum(axis=0)
        deviances.append(len(root) * np.log(squares) + 2 * np.log(root.diagonal()).sum())
    null = deviances[0] - np.min(deviances, axis=0)
    return TestResult(
        "a walk against none",
        statistic,
        1,
        _p_value(null, statistic),
        f"p is from {len(null):,} simulated series with no walk. AIC cannot compare the two, since "
        "a walk takes the first year as given.",
        {"critical_value": float(np.quantile(null, 1 - LEVEL))},
    )


def change_tests(optimum: Optimum) -> list[TestResult]:
    problem = optimum.engine.problem
    if "walk_variance" in problem.parameter_names:
        return [_walk_test(optimum)]
    return [_shift_test(optimum, own.shift) for own in problem.predictors if own.shift]


def change_notices(problem: Problem, tests: list[TestResult]) -> Iterator[Notice]:
    for test in tests:
        if problem.discrete and test.p_value > LEVEL:
            yield Notice(
                f"A search finds as large a shift in {test.p_value:.0%} of series that have none, "
                "and AIC does not count that search. Use the model without a shift.",
                serious=True,
            )
        elif problem.discrete:
            yield Notice(
                "The shift's year was searched for, but AIC does not count it, and the SEs and "
                "profile intervals take it as known. The posterior allows for it.",
                topic=SEARCH,
            )
        elif test.p_value > LEVEL and test.statistic > 1e-6:
            yield Notice(
                f"Constant productivity would show as much drift in {test.p_value:.0%} of series, "
                "so the trend by year may be chance."
            )
