"""The record of a test, and the test of equal proportions."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtrc, xlogy

from baranov.lazy import Array


@dataclass(frozen=True)
class TestResult:
    name: str
    statistic: float  # twice the log of the likelihood ratio
    df: int
    p_value: float
    note: str = ""
    details: dict[str, float] = field(default_factory=dict)


def equal_proportions(successes: Array, trials: Array) -> TestResult:
    counts = np.array([successes, trials - successes])
    pooled = counts.sum(axis=1, keepdims=True) / trials.sum()
    null, full = (float(xlogy(counts, shares).sum()) for shares in (pooled, counts / trials))
    with np.errstate(invalid="ignore"):
        pearson = float(np.nansum((counts - pooled * trials) ** 2 / (pooled * trials)))
    statistic = max(2 * (full - null), 0.0)
    return TestResult(
        "equal recovery rates",
        statistic,
        1,
        float(chdtrc(1, statistic)),
        "This test takes every tag as independent. Tags that cluster, and groups that are fished "
        "together, break that, so prefer the test of model B against model D.",
        {"loglik_null": null, "loglik_full": full, "pearson": pearson},
    )
