"""The test of a shift whose year was searched for."""

import numpy as np

from baranov.inference.checks import lag_correlation
from baranov.inference.hypotheses import TestResult
from baranov.inference.notices import SEARCH, Notice
from baranov.inference.optimise.laplace import jacobian
from baranov.inference.optimise.search import Optimum
from baranov.inference.searched import SearchedEngine
from baranov.inference.simulated_null import (
    LEVEL,
    SERIES,
    mean_slopes,
    null_fit,
    simulated_p,
    unexplained,
)
from baranov.lazy import Array


def shift_test(optimum: Optimum, name: str) -> tuple[TestResult, list[Notice]]:
    engine = optimum.engine
    assert isinstance(engine, SearchedEngine)
    point, statistic, axis = null_fit(optimum, name)
    columns = mean_slopes(engine, "residual", point, besides=axis)
    options = map(engine.at, range(len(engine.discrete.values)))
    steps = np.column_stack([jacobian(own, own["residual"], point)[1][:, axis] for own in options])
    steps = unexplained(columns, steps)
    steps /= np.maximum(np.linalg.norm(steps, axis=0), 1e-300)

    def simulated(correlation: float) -> Array:
        noise = np.random.default_rng(0).standard_normal(
            (len(steps), SERIES if len(steps) < 500 else 999)
        )
        for year in range(1, len(noise)):
            noise[year] = correlation * noise[year - 1] + np.sqrt(1 - correlation**2) * noise[year]
        left = unexplained(columns, noise)
        explained = ((steps.T @ left) ** 2).max(axis=0) / (left**2).sum(axis=0)
        return np.asarray(-len(steps) * np.log1p(-explained))

    null = simulated(0.0)
    details = {"critical_value": float(np.quantile(null, 1 - LEVEL))}
    note = f"p is from {len(null):,} simulated series with no shift, each searched in the same way."
    correlation = float(lag_correlation(engine["residual"](engine.transform.natural(point))[0]))
    if correlation > 0.1:
        details["p_autocorrelated"] = simulated_p(simulated(correlation), statistic)
        note += (
            f" If good and bad years come in runs, with the correlation of {correlation:.2f} that "
            f"the model without a shift leaves, p is {details['p_autocorrelated']:.2g}."
        )
    p_value = simulated_p(null, statistic)
    notice = Notice(
        "The shift's year was searched for, but AIC does not count it, and the SEs and profile "
        "intervals take it as known. The posterior allows for it.",
        topic=SEARCH,
    )
    if p_value > LEVEL:
        notice = Notice(
            f"A search finds as large a shift in {p_value:.0%} of series that have none, and AIC "
            "does not count that search. Use the model without a shift.",
            serious=True,
        )
    return TestResult(f"{name} against none", statistic, 1, p_value, note, details), [notice]
