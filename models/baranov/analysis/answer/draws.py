"""Draws of an answer's quantities: its models' posteriors, mixed, and made to agree with it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from baranov.analysis.answer.members import Member
from baranov.analysis.answer.record import Answer, sources_by_quantity
from baranov.analysis.answer.rows import Source
from baranov.analysis.answer.weighing import Weighing, weighing_of
from baranov.analysis.comparison.ranking import Group
from baranov.analysis.fit.assessment import Z95
from baranov.errors import InputError, listing
from baranov.families.phrasing import Estimated
from baranov.inference.model.parameters import Quantity
from baranov.inference.scales import Scale
from baranov.lazy import Array

_UNSAMPLED = 0.02  # the share of the weight that may be without a posterior
_GIVE_A_PRIOR = "so any probability would rest on the weak default prior. Give one of your own"


class AnswerDraws(NamedTuple):
    frame: pd.DataFrame
    left_out: dict[str, str]  # by quantity, why it has none
    models: dict[str, set[str]]  # by quantity, those that its draws come from


def _weighing(group: Group, answer: Answer) -> Weighing:
    """That of the answer, if its models can be drawn from."""
    if not answer.weights:
        raise InputError("There is no answer to draw from, since no model is sound.")
    entries = group.by_name
    if not answer.weights.keys() <= entries.keys():
        raise InputError("This result was saved without some of its models. Run it again.")
    lacking = [name for name in answer.weights if entries[name].posterior is None]
    if sum(answer.weights[name] for name in lacking) > _UNSAMPLED:
        if any(math.isnan(entries[name].fit.loglik) for name in lacking):
            raise InputError(
                f"There is no posterior for {listing(lacking, 3)}, which has no likelihood. Fit a "
                "model that has one."
            )
        if any(entry.posterior for entry in group.entries):
            raise InputError(
                f"The answer needs {listing(lacking, 3)}, whose chains failed or were not run. Run "
                "it again, with more --draws."
            )
        raise InputError("No posterior was sampled. Leave out --mle-only, or mle_only=True.")
    weighing = weighing_of(group)
    if {member.name for member in weighing.members} != answer.weights.keys():
        raise InputError("This result's models would now be weighed otherwise. Run it again.")
    return weighing


class _Mixer:
    """Each row comes from one model, so that its quantities go together."""

    def __init__(self, members: Sequence[Member], rng: np.random.Generator) -> None:
        self.members = [member for member in members if member.entry.posterior]
        self.count = len(self.members[0].draws)
        self._uses: dict[Source, dict[str, Array]] = {}  # by quantity, the rows that each fills
        self._model, self._other, self._row = (
            (rng.permutation(self.count) + 0.5) / self.count for _ in range(3)
        )

    @staticmethod
    def _chosen(members: Sequence[Member], shares: Array) -> Array:
        weights = np.cumsum([member.weight + 1e-300 for member in members])
        return np.searchsorted(weights / weights[-1], shares)

    def column(self, name: str, sources: Sequence[Source]) -> Array | None:
        """Where a row's model lacks the quantity, it comes from one of those that have it."""
        sources = [source for source in sources if source.member in self.members]
        if not sources:
            return None
        having = [source.member for source in sources]
        among_them = np.array([having.index(m) if m in having else -1 for m in self.members])
        chosen = among_them[self._chosen(self.members, self._model)]
        chosen = np.where(chosen < 0, self._chosen(having, self._other), chosen)
        values = np.zeros(self.count)
        for number, (member, place) in enumerate(sources):
            if place is not None and (rows := chosen == number).any():
                values[rows] = member.draws[
                    (self._row[rows] * len(member.draws)).astype(int), place
                ]
                self._uses.setdefault(Source(member, place), {})[name] = rows
        return values

    def restore_ties(self, columns: dict[str, Array]) -> None:
        """Where a model has one F for all years, they stay equal, however each was stretched."""
        for uses in self._uses.values():
            if len(names := [name for name in uses if name in columns]) > 1:
                values = np.array([np.where(uses[name], columns[name], np.nan) for name in names])
                rows = ~np.isnan(values).all(axis=0)
                shared = np.nanmedian(values[:, rows], axis=0)
                for name in names:
                    columns[name][rows] = np.where(uses[name][rows], shared, columns[name][rows])


def _opened(values: Array, side: int) -> Array:
    """The same for an end that is open. As in `tails`, the stretch is of the reciprocal."""
    median = np.nanquantile(values, 0.5, method="nearest")
    gone = side * (values - median)
    end = np.nanquantile(gone, 0.975, method="nearest")
    if not 0 < end < np.inf:
        return values
    with np.errstate(all="ignore"):
        further = np.where(gone < end, gone / (1 - gone / end), np.inf)
    return np.asarray(np.where(gone > 0, median + side * further, values))


def _stretched(values: Array, result: Estimated, quantity: Quantity) -> Array:
    """Each side, about the median, until 2.5% lie beyond that end. An end on a bound needs none."""
    scale = Scale(quantity.lower, quantity.upper)
    points, goals = scale.forward(values), scale.forward(np.array([result.lower, result.upper]))
    median, *ends = np.nanquantile(points, [0.5, 0.025, 0.975], method="nearest")
    moved = points.copy()
    with np.errstate(all="ignore"):
        for end, goal, side in zip(ends, goals, (points < median, points > median), strict=True):
            if not np.isfinite(goal):
                continue
            if not np.isfinite(end):  # too many lie on the bound, so they go by their ranks
                ranks = np.abs(points[side] - median).argsort().argsort() / (2 * side.sum())
                moved[side] = median + (goal - median) * ndtri(0.5 + ranks) / Z95
            elif np.isfinite(median):
                moved[side] = median + (goal - median) * (points[side] - median) / (end - median)
            else:  # most lie on the other bound
                moved[side] += goal - end
    values = scale.back(moved)
    for side, limit in ((-1, result.lower), (1, result.upper)):
        values = _opened(values, side) if math.isinf(limit) else values
    return values


def _why_not(name: str, values: Array | None, result: Estimated, quantity: Quantity) -> str:
    if values is None:
        return f"No model that was sampled has {name}."
    if not math.isfinite(result.estimate):
        return f"The data do not determine {name}, {_GIVE_A_PRIOR}."
    if math.isnan(result.lower) or math.isnan(result.upper):
        return f"The interval of {name} was not found, so no draws can be made to agree with it."
    median = np.nanquantile(values, 0.5, method="nearest")
    if quantity.kind != "searched" and not (
        result.lower <= median <= result.upper and median < np.inf
    ):
        return f"The posterior of {name} lies outside the answer's interval, {_GIVE_A_PRIOR}."
    return ""


def draws_of(group: Group, answer: Answer) -> AnswerDraws:
    weighing = _weighing(group, answer)
    posterior = next(own.entry.posterior for own in weighing.members if own.entry.posterior)
    mixer, study = _Mixer(weighing.members, posterior.rng(2)), weighing.members[0].fit.study
    steps = study.answering.steps(study.model, study.table)
    columns: dict[str, Array] = {}
    left_out: dict[str, str] = {}
    models: dict[str, set[str]] = {}
    for key, sources in sources_by_quantity(weighing).items():
        if (name := str(key)) not in answer.names or not sources:
            continue
        quantity = next(own.quantities[place] for own, place in sources if place is not None)
        values, result = mixer.column(name, sources), answer.result(name)
        if reason := _why_not(name, values, result, quantity):
            left_out[name] = reason
            continue
        assert values is not None
        # A lone posterior under the user's priors is the answer already.
        is_answer = len(sources) == 1 and sources[0].member.informed
        reached = np.nanmin(values), np.nanmax(values)
        if step := steps.get(name):  # whole numbers, of which the upper end is the last inside
            values = _stretched(values, result._replace(upper=result.upper + step / 2), quantity)
        elif not (is_answer or quantity.kind == "searched"):
            values = _stretched(values, result, quantity)
        if all(source.member.informed for source in sources):  # a prior may rule out the rest
            values = np.clip(values, *reached)
        values = np.floor(values / step + 1e-9) * step if step else values
        columns[name], models[name] = values, {source.member.name for source in sources}
    mixer.restore_ties(columns)
    for name, multiple in answer.multiples.items():
        if (base := multiple.quantity) in columns and math.isfinite(multiple.factor):
            columns[name], models[name] = multiple.of(columns[base]), models[base]
        else:
            left_out[name] = left_out.get(base, f"The data set no upper limit to {name}.")
    if not columns:
        raise InputError(next(iter(left_out.values()), "The answer has no quantities."))
    frame = pd.DataFrame(columns).rename_axis("draw")
    return AnswerDraws(frame[[name for name in answer.names if name in columns]], left_out, models)
