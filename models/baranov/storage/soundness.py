"""Checks that a loaded result hangs together, so that damage is found when it is opened.

Each check raises ValueError. A number that was changed for another is not found.
"""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from functools import cache
from numbers import Real
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from baranov.analysis.answer.record import Answer
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.by_group import ByGroup
from baranov.analysis.fit.estimate import NO_LIKELIHOOD, Estimate
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import COLUMNS, PosteriorRecord
from baranov.errors import InputError
from baranov.inference.engines import engine_for
from baranov.inference.intervals.ends import Intervals
from baranov.inference.model.problem import Problem
from baranov.lazy import Array
from baranov.storage.schema import Saved
from baranov.studies.own.study import OwnStudy
from baranov.studies.own.variables import Outline, shape_of
from baranov.tables.table import Table

_hints = cache(get_type_hints)


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(what)


def _is_a(value: Any, hint: Any) -> bool:
    """Whether a value, and all that it holds, is of its annotated type."""
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        return any(_is_a(value, own) for own in inner)
    if hint == Array:
        return isinstance(value, np.ndarray)
    if kind is Literal:
        return value in inner
    if hint is Any or not isinstance(kind, type):
        return True
    if kind in (int, float):
        return isinstance(value, Real)
    if not issubclass(type(value), kind):
        return False
    if kind in (list, Sequence):
        return all(_is_a(own, inner[0]) for own in value)
    if kind is dict:
        return all(_is_a(own, inner[1]) for own in value.values())
    names = (
        [own.name for own in fields(value)] if is_dataclass(value) else getattr(kind, "_fields", ())
    )
    return all(_is_a(getattr(value, name), _hints(kind)[name]) for name in names)


def _same_length(what: str, *parts: Sized) -> None:
    _require(len({len(part) for part in parts}) <= 1, f"the lengths of {what} differ")


def _shaped(what: str, arrays: Iterable[Array], *shape: int) -> None:
    _require(all(own.shape == shape and own.dtype.kind in "fiub" for own in arrays), what)


def _check_table(table: Table) -> None:
    _require(_is_a(table, Table), "a value of the table is of the wrong type")
    columns = [*table.columns.values(), *table.covariates.values()]
    _require(all(own.shape == (len(table),) for own in columns), "the table's columns")
    _require(all(f"covariate {name}" in table.roles for name in table.covariates), "the covariates")


def _check_estimate(estimate: Estimate, known: Mapping[str, Intervals]) -> None:
    count = len(estimate.names)
    _same_length("the estimates", estimate.names, estimate.meanings, estimate.errors)
    _shaped("the estimates", [estimate.values], count)
    _shaped("the intervals", [estimate.ranges, *(own.ends for own in known.values())], count, 2)
    if estimate.root is None:
        _shaped("the covariance", [estimate.covariance], count, count)
    _require({*estimate.headline, *estimate.free} <= {*estimate.names}, "the names")
    _require(count or estimate.notices, "no reason is given for a fit with no estimates")


def _check_by_group(table: ByGroup | None) -> None:
    if table:
        _same_length("the groups' values", table.by, table.groups, table.kinds, table.quantities)
        _shaped("the groups' values", [table.numbers], len(table.by), 5)


def _posed(fit: FitRecord) -> Problem | None:
    """As plots and predictions will pose it. None where it cannot be, or would take a search."""
    if fit.estimate.of_kind("searched"):
        return None
    if not fit.estimate.names or fit.estimate.estimator == NO_LIKELIHOOD:
        return None
    try:
        return fit.problem()
    except InputError:  # as without the code of a user's curve
        return None


def _check_fit(fit: FitRecord) -> Problem | None:
    if fit.study.table is not None:
        _check_table(fit.study.table)
    if isinstance(fit.study, OwnStudy):
        _require(_is_a(fit.study.outline, Outline), "a value of the model is of the wrong type")
        for own in fit.study.outline.observed:
            _require(own.values.shape == shape_of(own.axes), "the observed values")
    _check_estimate(fit.estimate, fit.known)
    _check_by_group(fit.by_group)
    if peels := fit.peels:
        _same_length("the peels", peels.last, peels.statuses)
        _shaped("the peels", peels.values.values(), 1 + len(peels.last), len(peels.years))
    if problem := _posed(fit):
        _require(
            problem.observations.count == fit.estimate.observations, "the number of observations"
        )
        _require(problem.names == fit.estimate.names[: len(problem.names)], "the quantities")
        _require(problem.counted == fit.estimate.parameters, "the number of parameters")
    return problem


def _check_posterior(posterior: PosteriorRecord, problem: Problem | None) -> None:
    chains = posterior.chains
    criteria = posterior.criteria
    count = len(posterior.fit.estimate.names)
    draws = chains.draws.shape[:2]
    _shaped("the draws", [chains.draws], *draws, problem.size if problem else chains.draws.shape[2])
    _shaped("the draws", [posterior.values], *draws, count)
    _shaped("the sampler's statistics", [chains.statistics["diverging"]], *draws)
    _shaped("the sampler's statistics", chains.statistics.values(), *draws)
    _shaped("the summary", [posterior.summary], count, len(COLUMNS))
    _shaped("the priors' sensitivities", [posterior.sensitivity], count, 2)
    pointwise = [criteria.loo, criteria.waic, criteria.pareto_k, criteria.refitted]
    _shaped("the criteria", pointwise, len(criteria.loo))
    _check_by_group(posterior.by_group)
    _require(posterior.fit.by_group or not posterior.by_group, "the groups' values")
    if problem and (effects := engine_for(problem).effects_size):
        _require(chains.scores is not None, "the groups' draws")
        _shaped("the groups' draws", [np.asarray(chains.scores)], *draws, effects)


def _check_answer(answer: Answer) -> None:
    _same_length(
        "the answer", answer.names, answer.meanings, answer.methods, answer.labels, answer.units
    )
    _shaped("the answer", [answer.numbers], len(answer.names), 3)


def _check_comparison(comparison: ComparisonRecord) -> None:
    _require(comparison.groups, "there are no groups")
    for group in comparison.groups:
        _require(group.entries, "there are no fits")
        for entry in (*group.entries, *group.companions):
            problem = _check_fit(entry.fit)
            if entry.posterior:
                _check_posterior(entry.posterior, problem)
                if entry.unit_order is not None:
                    _require(
                        sorted(entry.unit_order) == list(range(len(entry.posterior.criteria.loo))),
                        "the units",
                    )
        if answer := comparison.known_answers.get(group.label):
            _check_answer(answer)
        if group.bootstrap:
            count = len(group.shown.fit.estimate.names)
            _shaped("the bootstrap", [group.bootstrap.numbers], count, 4)


def require_sound(result: Saved) -> None:
    _require(_is_a(result, type(result)), "a value is of the wrong type")
    if isinstance(result, ComparisonRecord):
        _check_comparison(result)
    elif isinstance(result, PosteriorRecord):
        _check_posterior(result, _check_fit(result.fit))
    else:
        _check_fit(result)
