"""The checks on a user's model, in place of those that a family would bring."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from baranov.errors import InputError, listing
from baranov.families.family import Findings
from baranov.families.phrasing import counted
from baranov.inference.checks import excess_scatter
from baranov.inference.model.engine import Engine
from baranov.inference.model.problem import Problem
from baranov.inference.notices import Notice
from baranov.lazy import Array
from baranov.studies.own.variables import Observed, Outline

if TYPE_CHECKING:
    from baranov.studies.own.reading import ModelReading

_RARE = 0.005  # a p-value
_NOTABLE, _GROSS = 1.4, 2.0  # excesses of variance
_FEWEST_TO_FAIL = 5  # observations
_LARGEST_SHARE = 1 / 3  # of the observed numbers, in one of LOO's units
_MISSED, _LEVEL = 0.5, 0.01  # in log-likelihood


def _endless(problem: Problem, findings: Findings) -> list[str]:
    """Rounding stops the search short of infinity, as when a negative binomial is a Poisson."""
    loglik, point = Engine(problem)["loglik"], problem.point(findings.values)
    larger = point * (1 + 99 * np.eye(len(point)))
    is_level = np.abs(loglik(larger) - loglik(point))[:, 0] < _LEVEL
    return [
        name
        for name, value, level in zip(problem.parameter_names, point, is_level, strict=True)
        if level and value > 1 and findings.quantities[name].upper == np.inf
    ]


def of_search(problem: Problem, reading: "ModelReading", findings: Findings) -> Iterator[Notice]:
    longest = max(problem.parameters, key=lambda own: len(own.labels))
    if problem.dispersions and len(longest.labels) >= max(problem.observations.count / 3, 5):
        yield Notice(
            f"{longest.name} has {len(longest.labels)} free values for "
            f"{problem.observations.count} observations, so maximum likelihood understates the "
            f"scatter. If they are random effects, give random_effects=[{longest.name!r}]."
        )
    if reading.has_spike:
        yield Notice(
            "The likelihood rises without limit where a variance shrinks on to one value, as a "
            "mixture's does. This fit is the highest ordinary maximum that was found."
        )
    if findings.undetermined:
        yield Notice(
            f"If the data should determine {listing(findings.undetermined, 3)}, the search may be "
            "on a plateau: give start=, and centre any covariate that is far from zero. If a prior "
            "is meant as the spread of random effects, give random_effects=."
        )
    elif reading.has_twins:
        yield Notice(
            "Other values give the very same fit, as when a mixture's components swap. The "
            "estimates and intervals are of those that the priors favour."
        )
    if not findings.undetermined and (endless := _endless(problem, findings)):
        yield Notice(
            f"The fit is as good however large {listing(endless)} is, so its estimate and SE mean "
            "nothing: use its lower limit. The other estimates stand.",
            status="boundary",
        )


def _too_scattered(own: Observed, excess: float) -> Notice:
    return Notice(
        f"The values of {own.name} lie {excess**0.5:.2g} times as far from the fit as their "
        "distribution allows, so the intervals are too narrow. Check their stated errors and "
        "their curve, or give them a dispersion parameter.",
        serious=excess > _GROSS and own.values.size >= _FEWEST_TO_FAIL,
    )


def of_residuals(problem: Problem, reading: "ModelReading", findings: Findings) -> Iterator[Notice]:
    if not reading.fixed_scatter:
        return
    residuals = Engine(problem)["residual"](problem.point(findings.values))[0]
    for own, place in reading.outline.variables():
        excess = float(np.mean(residuals[place] ** 2))
        is_rare = chdtrc(own.values.size, excess * own.values.size) < _RARE
        if own.name in reading.fixed_scatter and excess > _NOTABLE and is_rare:
            yield _too_scattered(own, excess)


def of_replicates(outline: Outline, engine: Engine, draws: Array) -> Iterator[Notice]:
    """The same test where there is no MLE, against data simulated from the posterior."""
    try:
        replicates = engine.replicates(draws, np.random.default_rng(0)).reshape(len(draws), -1)
    except InputError:  # PyMC cannot draw from it
        return
    fitted = engine["fitted"](draws)
    fitted = np.where(np.isnan(fitted), np.median(replicates, axis=0), fitted)
    for own, place in outline.variables():
        ratio, p_value = excess_scatter(own.values.ravel(), fitted[:, place], replicates[:, place])
        if ratio**2 > _NOTABLE and p_value < _RARE:
            yield _too_scattered(own, ratio**2)


def of_ends(
    problem: Problem, reading: "ModelReading", ends: Mapping[str, Array]
) -> Iterator[Notice]:
    built_in = {own.name for own in reading.annotations.quantities.values()}
    reached = [
        name
        for own in problem.parameters
        if own.name not in built_in
        for name in own.names
        if np.isin(ends[name], list({own.lower, own.upper} - {-np.inf, 0, 1, -1, np.inf})).any()
    ]
    if reached:
        yield Notice(
            f"The interval of {listing(reached)} ends at a limit of its prior, so the data set "
            "no limit there, and the intervals that depend on it are cut short too."
        )


def of_maximum(engine: Engine, draws: Array, loglik: float) -> Iterator[Notice]:
    logliks = engine["loglik"](draws)[:, 0]
    if logliks.max() > loglik + _MISSED:
        yield Notice(
            f"NUTS reached a log-likelihood of {logliks.max():.1f}, and the search only "
            f"{loglik:.1f}, so the MLE and AIC are wrong. Give the posterior's medians as start=.",
            serious=True,
        )


def of_units(outline: Outline) -> Iterator[Notice]:
    """On what LOO leaves out."""
    total = sum(own.values.size or own.terms for own in outline.observed)
    for own in outline.observed:
        each = (own.values.size or 1) / own.terms
        is_one_sum = not own.values.size and not own.term_axes
        if each > max(1, _LARGEST_SHARE * total) or is_one_sum:
            yield Notice(
                f"The density of {own.name} has only {counted(own.terms, 'term')}, so LOO and "
                "WAIC leave out many data at once, and say little. Go by AIC, or write it with "
                "a term for each observation."
            )
