"""Tests of one model against another."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc, comb, xlogy

from baranov.errors import InputError
from baranov.inference.parameters import trait
from baranov.lazy import Array

if TYPE_CHECKING:
    from baranov.results.fit import Fit


@dataclass(frozen=True)
class TestResult:
    name: str
    statistic: float  # twice the log of the likelihood ratio
    df: int
    p_value: float
    note: str = ""
    details: dict[str, float] = field(default_factory=dict)


def likelihood_ratio(null: "Fit", full: "Fit") -> TestResult:
    """Tests `null` against `full`, which must contain it as a special case.

    Where the null puts parameters on a bound, as M = 0 does in tagging, the reference distribution
    is a binomial mixture of chi-squares (Self and Liang 1987), exact for one such parameter.
    """
    statistic, df = 2 * (full.loglik - null.loglik), full.n_parameters - null.n_parameters
    if math.isnan(statistic):
        raise InputError("Both fits need a log-likelihood. See their warnings.")
    if null._estimate.data_digest != full._estimate.data_digest:
        raise InputError(
            "The two models were fitted to different rows, so they cannot be compared."
        )
    if df < 1 or statistic < -1e-4:
        raise InputError(f"{full.name} does not contain {null.name}. Give the smaller model first.")
    small, large = null._solution.problem, full._solution.problem
    # A name that only gains a phase number, as M does in M1 and M2, is split rather than freed.
    kept = {parameter.name.rstrip("12") for parameter in small.parameters}
    bounded = sum(
        len(p.names)
        for p in large.parameters
        if p.closed
        and not trait(p, "knots")
        and p.name.rstrip("12") not in kept
        and small.fixed.get(p.name, p.lower) == p.lower
    )
    bounded, statistic = min(bounded, df), max(statistic, 0.0)
    p_value = sum(
        comb(bounded, i) / 2**bounded * (chdtrc(df - i, statistic) if i < df else statistic < 1e-8)
        for i in range(bounded + 1)
    )
    notes = ["The null lies on a bound, so p comes from a mixture of chi-squares."] * bool(bounded)
    if large.choice and not small.choice:
        notes.append("The change day was searched for, so this p is too small.")
    return TestResult(
        f"{null.name} against {full.name}", statistic, df, float(p_value), " ".join(notes)
    )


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
