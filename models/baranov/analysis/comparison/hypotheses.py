"""Tests of one model against another."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scipy.special import chdtrc, comb

from baranov.analysis.fit.record import FitRecord
from baranov.errors import InputError
from baranov.inference.hypotheses import TestResult
from baranov.inference.model.parameters import traits


def likelihood_ratio(null: FitRecord, full: FitRecord) -> TestResult:
    statistic, df = 2 * (full.loglik - null.loglik), full.n_parameters - null.n_parameters
    if math.isnan(statistic):
        raise InputError("Both fits need a log-likelihood. See their warnings.")
    if null.estimate.data_digest != full.estimate.data_digest:
        raise InputError(
            "The two models were fitted to different rows, so they cannot be compared."
        )
    if df < 1 or statistic < -1e-4:
        raise InputError(f"{full.name} does not contain {null.name}. Give the smaller model first.")
    small, large = null.problem(), full.problem()
    if full.estimate.tests and not null.estimate.tests and df == 1:  # it has been simulated
        return replace(full.estimate.tests[0], name=f"{null.name} against {full.name}")
    # A parameter that is divided into phases is not freed from a bound.
    kept = {parameter.parent or parameter.name for parameter in small.parameters}
    bounded = sum(
        len(p.names)
        for p in large.parameters
        if p.closed
        and p.lower >= 0  # a correlation's null is in the middle of its range
        and not traits(p).knots
        and (p.parent or p.name) not in kept
        and small.description.fixed.get(p.name, p.lower) == p.lower
    )
    bounded, statistic = min(bounded, df), max(statistic, 0.0)
    p_value = sum(
        comb(bounded, i) / 2**bounded * (chdtrc(df - i, statistic) if i < df else statistic < 1e-8)
        for i in range(bounded + 1)
    )
    notes = []
    if bounded:
        notes.append("The null lies on a bound, so p comes from a mixture of chi-squares.")
    if large.discrete and not small.discrete:
        notes.append("The change day was searched for, so this p is too small.")
    return TestResult(
        f"{null.name} against {full.name}", statistic, df, float(p_value), " ".join(notes)
    )


def tests_among(fits: Sequence[FitRecord]) -> list[TestResult]:
    """Each model against those that it contains, then any tests of the data."""
    by_model, between = {fit.study.model: fit for fit in fits}, []
    of_table: list[TestResult] = []
    for fit in by_model.values():
        for smaller in fit.study.nested():
            null = by_model.get(smaller)
            if null and math.isfinite(null.loglik + fit.loglik):
                between.append(likelihood_ratio(null, fit))
        of_table = list(fit.study.tests_of_data()) or of_table
    own = [replace(t, name=f"{fit.name}: {t.name}") for fit in fits for t in fit.estimate.tests]
    return between + own + of_table
