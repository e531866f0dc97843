"""Hands a comparison's answer to its family, for the decisions that follow from it."""

import math
from dataclasses import replace

from baranov.activity import doing
from baranov.analysis.answer.members import Member
from baranov.analysis.answer.record import Answer, leader_of
from baranov.analysis.answer.weighing import weighing_of
from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.record import fitted
from baranov.errors import InputError
from baranov.families.answering import Answered, Decision, Sampled
from baranov.families.chart import Chart
from baranov.families.family import Spec
from baranov.inference.model.names import ByName, Key
from baranov.studies.table_study import TableStudy


def _as_sampled(member: Member, score: float) -> Sampled:
    study = member.fit.study
    assert study.table is not None
    table = study.table

    def lead_over(other: Spec) -> float:
        return fitted(TableStudy(other, table)).aic - member.fit.aic

    conditions = [*member.fit.estimate.conditions, *filter(None, [member.fit.estimate.averaged])]
    return Sampled(study.model, table, score, member.predicted, lead_over, conditions)


def sampled_models(group: Group) -> list[Sampled]:
    """Those that are sound, however little weight they have, in the order they were asked for."""
    weighing = weighing_of(group)
    members: dict[Entry, Member] = {member.entry: member for member in weighing.members}
    return [
        _as_sampled(members[entry], weighing.scores[entry.name])
        for entry in group.by_name.values()
        if entry in members and entry.posterior
    ]


def _decisions(group: Group) -> dict[str, Decision]:
    study, found = group.entries[0].fit.study, {}
    asked = [entry.fit.study.model for entry in group.entries]
    for name, decide in study.answering.decisions(study.model):
        try:
            if study.table is not None and not len(study.table):
                raise InputError(group.entries[0].notices[0].text)
            found[name] = decide(asked, sampled_models(group))
        except InputError as refusal:
            found[name] = Decision("", [str(refusal)], {})
    return found


@doing("weighing the decisions")
def with_decisions(comparison: ComparisonRecord) -> ComparisonRecord:
    """Where a group cannot give one, it keeps the reason."""
    groups = [
        replace(group, decisions=found) if (found := _decisions(group)) else group
        for group in comparison.groups
    ]
    return replace(comparison, groups=groups)


def chart_of(group: Group, answer: Answer) -> Chart | None:
    fit = leader_of(group, answer).fit
    if not answer.weights or fit.study.table is None:
        return None
    keys = {str(key): key for entry in group.contenders for key in entry.fit.estimate.keys}
    known = [name for name in answer.names if math.isfinite(answer.result(name).estimate)]
    results = ByName((keys.get(name, Key(name)) for name in known), map(answer.result, known))
    return fit.study.answering.chart(
        Answered(fit.study.model, fit.study.table, results, fit.estimate.by_name(), group.decisions)
    )
