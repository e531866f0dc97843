"""A productivity that takes a random walk: its past levels, and the test of whether it drifts."""

from collections.abc import Iterator, Mapping

import numpy as np

from baranov.inference.hypotheses import TestResult
from baranov.inference.model.engine import Engine
from baranov.inference.notices import Notice
from baranov.inference.optimise.search import Optimum
from baranov.inference.simulated_null import (
    LEVEL,
    SERIES,
    mean_slopes,
    null_fit,
    simulated_p,
    unexplained,
)
from baranov.lazy import Array

_RATIOS = np.append(0.0, np.logspace(-4, 3, 36))  # of the walk's variance to the noise's


def drift(engine: Engine, points: Array, values: Mapping[str, Array], first_exact: bool) -> Array:
    """Each year's level less today's, given today's: normal, by the walk's eigenvectors."""
    ago = np.append(engine.inputs["gap"][::-1].cumsum()[::-1], 0.0)
    noise = np.random.default_rng(0).standard_normal((len(points), len(ago)))
    if first_exact:
        noise[0] = 0.0
    spread, axes = np.linalg.eigh(np.minimum.outer(ago, ago))
    prior = values["walk_variance"][:, None] * np.maximum(spread, 0)
    sigma2 = values["sigma2"][:, None]
    share = prior / (prior + sigma2)
    readings = (engine["readings"](points) - np.log(values["alpha"])[:, None]) @ axes
    return np.asarray((share * readings + np.sqrt(share * sigma2) * noise) @ axes.T)


def walk_test(optimum: Optimum) -> Iterator[tuple[TestResult, list[Notice]]]:
    engine, problem = optimum.engine, optimum.engine.problem
    if "walk_variance" not in problem.parameter_names:
        return
    point, statistic, _ = null_fit(optimum, "walk_variance")
    differences = np.diff(np.eye(problem.observations.count + 1), axis=0)
    columns = differences @ mean_slopes(engine, "readings", point)
    noise = differences @ np.random.default_rng(0).standard_normal(
        (len(differences) + 1, SERIES // 5)
    )
    deviances = []
    for ratio in _RATIOS:
        root = np.linalg.cholesky(
            differences @ differences.T + ratio * np.diag(engine.inputs["gap"])
        )
        whiten = np.linalg.inv(root)
        squares = (unexplained(whiten @ columns, whiten @ noise) ** 2).sum(axis=0)
        deviances.append(len(root) * np.log(squares) + 2 * np.log(root.diagonal()).sum())
    null = deviances[0] - np.min(deviances, axis=0)
    test = TestResult(
        "a walk against none",
        statistic,
        1,
        simulated_p(null, statistic),
        f"p is from {len(null):,} simulated series with no walk. AIC cannot compare the two, since "
        "a walk takes the first year as given.",
        {"critical_value": float(np.quantile(null, 1 - LEVEL))},
    )
    doubt = Notice(
        f"Constant productivity would show as much drift in {test.p_value:.0%} of series, so the "
        "trend by year may be chance."
    )
    yield test, [doubt] if test.p_value > LEVEL and statistic > 1e-6 else []
