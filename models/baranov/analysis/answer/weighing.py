"""Chooses the models that make up an answer, and gives each its weight."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baranov.analysis.answer.members import Member, is_informed
from baranov.analysis.comparison.ranking import Entry, Group, common_c_hat, need_loo, stacking
from baranov.analysis.fit.record import FitRecord
from baranov.effects.formula import parsed
from baranov.families.answering import Claim
from baranov.inference.notices import OVERDISPERSION
from baranov.inference.sampling.criteria import akaike_weights

_NO_SIGN = 0.25  # a p-value


class Verdict(NamedTuple):
    name: str
    supported: bool
    lead: float  # of the best model that asserts it over the best that denies it, in AIC


class Weighing(NamedTuple):
    members: list[Member]  # the heaviest first
    verdict: Verdict | None = None
    criterion: str = "AIC"  # or "QAIC", or "stacking"
    scores: dict[str, float] = {}  # noqa: RUF012 (never changed) by model: that, with its prices
    unheeding: Sequence[Member] = ()  # left out, since they could not take the user's prior


def _price_of_search(fit: FitRecord) -> float:
    """Each of the days tried had an equal share of the prior."""
    return 2 * math.log(fit.options_tried)


def _score(fit: FitRecord) -> float:
    return fit.aic + _price_of_search(fit)


def _has_passed(entry: Entry) -> bool:
    """A prior makes up for what the data alone leave undetermined."""
    faults = [notice for notice in entry.notices if notice.serious]
    return entry.passed or (
        bool(faults) and (is_informed(entry) and all(n.status == "unidentified" for n in faults))
    )


def _is_overdispersed(entry: Entry) -> bool:
    return any(notice.topic == OVERDISPERSION for notice in entry.notices)


def has_free_scatter(fit: FitRecord) -> bool:
    return math.isnan(fit.goodness.pearson)


def _has_random_effects(fit: FitRecord) -> bool:
    return any(parsed(text).bars for text in fit.study.formulas)


def _sound(entries: list[Entry]) -> list[Member]:
    """Those that passed. Where none allows for extra scatter, the over-dispersed are widened."""
    passed = list(filter(_has_passed, entries))
    if any(has_free_scatter(e.fit) or _has_random_effects(e.fit) for e in passed):
        return list(map(Member, passed))
    # Beside a better model that passed, the scatter is a lack of fit, and no fault of the data.
    best = min((_score(entry.fit) for entry in passed), default=math.inf)
    return [
        Member(entry, widened=_is_overdispersed(entry))
        for entry in entries
        if entry in passed
        or (
            {notice.topic for notice in entry.notices if notice.serious} == {OVERDISPERSION}
            and not _score(entry.fit) > best
        )
    ]


def _is_contained(member: Member, others: Sequence[Member]) -> bool:
    """Whatever their priors, since a model that fixes a parameter has none for it."""
    model, *rest = (replace(own.fit.study.model, priors={}) for own in (member, *others))
    return member.fit.study.answering.is_contained(model, rest)


def _without_lucky_scatter(members: list[Member]) -> list[Member]:
    """With no sign of over-dispersion, a free variance could only win by luck.

    One that contains the plain model cannot narrow its interval, and stays if it finds any at all.
    """
    tested = [member for member in members if member.fit.goodness.c_hat > 0]
    plain = min(tested, key=lambda member: _score(member.fit), default=None)
    if plain is None or not plain.fit.goodness.pearson_p > _NO_SIGN:
        return members
    return [
        own
        for own in members
        if not has_free_scatter(own.fit)
        or (own.fit.status == "ok" and any(_is_contained(other, [own]) for other in tested))
    ]


def _distinct(members: list[Member]) -> list[Member]:
    """Two names for one model, as `normal` and `leslie_cohort` are at equal effort, count once."""

    def is_same(one: FitRecord, other: FitRecord) -> bool:
        return (
            one.estimate.names == other.estimate.names
            and one.n_parameters == other.n_parameters
            and abs(one.loglik - other.loglik) < 1e-7
            and one.status != "boundary"
            and one.study.given_priors == other.study.given_priors
        )

    kept: list[Member] = []
    for member in members:
        if not any(is_same(member.fit, other.fit) for other in kept):
            kept.append(member)
    return kept


def _evading(members: list[Member]) -> list[Member]:
    """Those that hold a parameter in another form, and would win by ignoring its prior."""
    given = {name for own in members if own.informed for name in own.fit.study.given_priors}
    found = [
        own for own in members if given & {*own.fit.study.answering.disguised(own.fit.study.model)}
    ]
    return found if len(found) < len(members) else []


def _scores(group: Group, members: list[Member]) -> tuple[str, dict[str, float]]:
    """By AIC; by QAIC where intervals are widened, or there is no AIC; or so as to stack them.

    Models that take no part have a score too, for the table and for a claim.
    """
    entries = [member.entry for member in members]
    if need_loo(entries):
        sampled = [entry for entry in entries if math.isfinite(entry.looic)]
        weights = stacking(sampled)
        scores = [] if weights is None else (-2 * np.log(weights + 1e-12)).tolist()
        return "stacking", {entry.name: own for entry, own in zip(sampled, scores, strict=False)}
    tried, c_hat = group.contenders, common_c_hat(group.sets[0])
    criteria = {
        "AIC": {entry: entry.fit.aic for entry in tried},
        "QAIC": {entry: entry.fit.qaic(c_hat) for entry in tried},
    }
    prices = {member.entry: member.price_of_priors for member in members}
    for name in ("QAIC", "AIC") if any(own.widened for own in members) else ("AIC", "QAIC"):
        if any(math.isfinite(criteria[name][entry]) for entry in entries):
            return name, {
                entry.name: value + _price_of_search(entry.fit) + prices.get(entry, 0.0)
                for entry, value in criteria[name].items()
                if math.isfinite(value)
            }
    return "", {entry.name: 0.0 for entry in entries}


def _verdict(
    claim: Claim, group: Group, members: list[Member], scores: dict[str, float]
) -> Verdict | None:
    """A prior that one side fits less badly than the other cannot make a claim."""
    best, by_data = [], []
    for side in (True, False):
        if not any(claim.asserts(entry.fit.study.model) is side for entry in group.contenders):
            return None
        own = [member for member in members if claim.asserts(member.fit.study.model) is side]
        best.append(min((scores[m.name] for m in own), default=math.inf))
        by_data.append(min((scores[m.name] - m.price_of_priors for m in own), default=math.inf))
    lead = best[1] - best[0]
    supported = bool(min(lead, by_data[1] - by_data[0]) > claim.margin)
    return None if math.isnan(lead) else Verdict(claim.name, supported, lead)


def weighing_of(group: Group) -> Weighing:
    """Of the models that were fitted to the most numbers, and their companions."""
    study = group.sets[0][0].fit.study
    members = _sound(group.contenders)
    if not study.is_own:  # a user's own may differ in their priors or curves too
        members = _without_lucky_scatter(members)
        members = _distinct([own for own in members if not _is_contained(own, members)])
    unheeding = [member for member in members if not member.heeds_priors]
    if not any(member.informed and member.heeds_priors for member in members):
        unheeding = []
        for member in members:
            member.informed = False
    unheeding += _evading([member for member in members if member not in unheeding])
    members = [member for member in members if member not in unheeding]
    criterion, scores = _scores(group, members)
    if not (members := [member for member in members if member.name in scores]):
        return Weighing([])
    claim = study.answering.claim
    verdict = _verdict(claim, group, members, scores) if claim else None
    if verdict and claim and claim.decides:
        losing = not verdict.supported
        members = [own for own in members if claim.asserts(own.fit.study.model) is not losing]
    weights = akaike_weights(np.array([scores[member.name] for member in members]))
    for member, weight in zip(members, weights.tolist(), strict=True):
        member.weight = weight
    members.sort(key=lambda member: -round(member.weight, 9))
    return Weighing(members, verdict, criterion, scores, unheeding)
