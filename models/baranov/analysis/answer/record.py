"""A comparison's one answer: what the user came for, allowing for the choice of model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from baranov.analysis.answer.members import Member, Verdict, members_of
from baranov.analysis.comparison.ranking import Entry
from baranov.analysis.comparison.tails import combined
from baranov.analysis.fit.by_group import TOTAL
from baranov.analysis.fit.estimate import NO_LIKELIHOOD
from baranov.errors import listing
from baranov.families.answering import Answering
from baranov.families.phrasing import Estimated
from baranov.inference.model.names import ByName, Key
from baranov.inference.model.parameters import Quantity
from baranov.inference.notices import (
    AUTOCORRELATION,
    CLUSTERS_DIFFER,
    OPEN_END,
    OVERDISPERSION,
    SEARCH,
)
from baranov.lazy import Array

WEIGHTY = 0.1  # a model with this weight brings its quantities and its warnings
_HEARD = 0.01  # a model with this weight can move an interval
_NEGLIGIBLE = 1e-3
_MOST_EFFECTS = 12


@dataclass(frozen=True)
class Answer:
    names: list[str] = field(default_factory=list)
    numbers: Array = field(default_factory=lambda: np.empty((0, 3)))  # estimate, lower and upper
    meanings: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    weights: dict[str, float] = field(default_factory=dict)  # by model; none if none was sound
    sentence: str = ""
    remarks: list[str] = field(default_factory=list)  # what the answer allows for, or claims
    assumptions: str = ""
    sensitivity: str = ""
    cautions: list[str] = field(default_factory=list)  # the warnings that still apply to it
    verdict: Verdict | None = None

    def result(self, name: str) -> Estimated:
        return Estimated(*self.numbers[self.names.index(name)])


class _Row(NamedTuple):
    result: Estimated
    quantity: Quantity
    method: str


def _place(member: Member, key: Key, answering: Answering) -> int | None:
    """In a model with no formulas, a quantity with no levels holds for every level."""
    estimate, name = member.fit.estimate, key.quantity
    names = [estimate.aliases.get(name, name), answering.stand_ins.get(name, name)]
    levels = [key.level] if member.fit.study.formulas else [key.level, None]
    found = (estimate.places.get(str(Key(own, level))) for level in levels for own in names)
    return next((place for place in found if place is not None), None)


def _wanted(members: list[Member], answering: Answering) -> list[Key]:
    keys: list[Key] = []
    for member in (own for own in members if own.weight >= WEIGHTY or own is members[0]):
        estimate = member.fit.estimate
        usual = {alias: name for name, alias in estimate.aliases.items()}
        for quantity, level in map(estimate.places.key_of.__getitem__, estimate.headline):
            keys.append(Key(usual.get(quantity, quantity), level))
    if not members[0].fit.study.formulas:
        vectors = {key.quantity for key in keys if key.level is not None}
        keys = [key for key in keys if key.level is not None or key.quantity not in vectors]
    leader = members[0].fit.estimate
    keys = answering.quantities(list(dict.fromkeys(keys))) + leader.effects[:_MOST_EFFECTS]
    return list(dict.fromkeys(keys + leader.of_kind("searched")))


def _method(members: list[Member], shares: Array) -> str:
    kind = "profile likelihood" if members[0].informed is None else "posterior"
    if members[0].fit.estimate.estimator == NO_LIKELIHOOD:
        return f"{members[0].name}, which has no likelihood and so no interval"
    criterion = members[0].criterion
    if shares[0] > 0.995:
        text = f"{kind} under {members[0].name}"
    else:
        text = f"average of {len(members)} models' {kind}s, by {criterion} weight"
    return text + (", widened for over-dispersion" if any(own.widened for own in members) else "")


def _row(members: list[Member], key: Key, answering: Answering) -> _Row | None:
    """Over the models that have this quantity, however little weight they have among all."""
    having = [(own, _place(own, key, answering)) for own in members]
    used: list[Member] = []
    table: list[Estimated] = []
    places: list[int] = []
    for member, place in having:
        if place is None or (used and member.weight < _NEGLIGIBLE * used[0].weight):
            continue
        numbers = Estimated(*member.numbers[place])
        if not np.isnan(numbers[:3]).all():
            used.append(member)
            table.append(numbers)
            places.append(place)
    if not used:
        return None
    leader, whole = used[0].fit.estimate, ~np.isnan(np.array(table)[:, 1:3]).any(axis=1)
    weights = np.array([member.weight for member in used]) + 1e-300
    quantity = leader.elements[places[0]]
    # An average would put a searched day between two days.
    if len(used) == 1 or not whole[0] or quantity.kind == "searched":
        return _Row(table[0], quantity, _method(used[:1], np.ones(1)))
    shares = weights[whole] / weights[whole].sum()
    result = combined(np.array(table)[whole, :3], shares, quantity.lower >= 0)
    return _Row(result, quantity, _method(used, shares))


def _totals(leader: Member) -> Iterator[tuple[Key, _Row]]:
    table = leader.fit.by_group
    if table is None:
        return
    for by, kind, name, numbers in zip(
        table.by, table.kinds, table.quantities, table.numbers, strict=True
    ):
        if kind == TOTAL:
            result, total = Estimated(*numbers[[0, 3, 4]].tolist()), f"all {by}s together"
            method = f"simulation about the fit of {leader.name}"
            yield Key(name), _Row(result, Quantity(name, meaning=total), method)


def _outward(row: _Row, step: float) -> _Row:
    estimate, lower, upper, _ = row.result
    lower, upper = np.floor(lower / step + 1e-6) * step, np.ceil(upper / step - 1e-6) * step
    return row._replace(result=Estimated(estimate, float(lower), float(upper), step == 1))


def _what_ifs(leader: Member, rows: dict[Key, _Row]) -> str:
    """Adds their rows, and says what they come to."""
    (name, (main, quantity, _)), study, parts = next(iter(rows.items())), leader.fit.study, []
    if not math.isfinite(main.estimate):
        return ""
    values = dict(zip(leader.fit.estimate.names, leader.numbers[:, 0].tolist(), strict=True))
    for case in study.answering.what_ifs(study.model, study.table, values):
        result, outcome = Estimated(math.nan, main.lower, math.inf), "have no upper limit"
        if math.isfinite(case.factor):
            result = main.times(case.factor)
            outcome = f"be {main.rounded(result.estimate)} ({case.factor - 1:+.0%})"
        own = Quantity(case.name, meaning=f"{name} if {case.condition}", unit=quantity.unit)
        rows[Key(case.name)] = _Row(result, own, f"{name}, times the ratio of two fits")
        parts.append(f"If {case.condition}, {name} would {outcome}.")
    return " ".join(parts)


def _remarks(members: list[Member], verdict: Verdict | None, answering: Answering) -> Iterator[str]:
    leader, claim = members[0], answering.claim
    if conditions := leader.fit.estimate.conditions:
        yield f"That is {', '.join(conditions)}."
    if verdict and claim:
        side = "ahead of" if verdict.lead > 0 else "behind"
        yield claim.supported if verdict.supported else claim.unsupported
        if math.isfinite(verdict.lead):
            yield (
                f"By AIC, the best model with a {claim.name} is {abs(verdict.lead):.1f} {side} the "
                "best without."
            )
    if leader.informed is not None:
        yield "These are posterior medians and intervals, under your prior."
    if leader.widened:
        yield (
            f"The counts scatter {leader.fit.goodness.c_hat:.2g} times as much as the model "
            "allows, and the intervals are widened for that."
        )
    if sum(own.weight for own in members if own.fit.estimate.autocorrelated) > 0.5:
        yield "Neighbouring years seem correlated, and the intervals allow for that."


def _cautions(members: list[Member], rows: dict[Key, _Row]) -> list[str]:
    """A model's warnings apply to the answer, unless the answer has made up for them."""
    allowed = {SEARCH, CLUSTERS_DIFFER}
    if not any(np.isinf(row.result[1:3]).any() for row in rows.values()):
        allowed.add(OPEN_END)
    dispersed = any(own.widened or math.isnan(own.fit.goodness.pearson) for own in members)
    if dispersed and not members[0].fit.by_group:  # each group's own intervals are never widened
        allowed.add(OVERDISPERSION)
    if any(member.fit.estimate.autocorrelated for member in members):
        allowed.add(AUTOCORRELATION)
    # AR(1) absorbs a step in the residuals, so the best model without it is heard too.
    plain = next((own for own in members if not own.fit.estimate.autocorrelated), None)
    found: dict[str, str] = {}
    for member in (own for own in members if own.weight >= WEIGHTY or own in (members[0], plain)):
        for notice in member.fit.notices:
            settled = member.informed is not None and (notice.status or notice.topic == OPEN_END)
            if (
                not settled
                and notice.topic not in allowed
                and (notice.topic or member is members[0])
            ):
                found.setdefault(notice.topic or notice.text, notice.text)
    return list(found.values())


def _disagreements(members: list[Member], rows: dict[Key, _Row]) -> Iterator[str]:
    """In users' own models, nothing but its name says that a quantity is the same in two."""
    study = members[0].fit.study
    if not study.is_own:
        return
    apart = []
    for key in rows:
        places = (
            (own, _place(own, key, study.answering)) for own in members if own.weight >= _HEARD
        )
        ends = np.array([own.numbers[at, 1:] for own, at in places if at is not None]).reshape(
            -1, 2
        )
        if ends[:, 0].max(initial=-np.inf) > ends[:, 1].min(initial=np.inf):
            apart.append(key)
    if apart:
        yield (
            f"The models' intervals for {listing(apart)} do not overlap. If it does not mean the "
            "same in each, its average means nothing, so give it different names."
        )


def _not_in_all(members: list[Member], rows: dict[Key, _Row]) -> Iterator[str]:
    """A family's answer keeps to what its models share, and a user's own cannot."""
    study = members[0].fit.study
    weighty = [own for own in members if own.weight >= WEIGHTY]
    lacking = [
        key for key in rows if any(_place(own, key, study.answering) is None for own in weighty)
    ]
    if study.is_own and lacking:
        yield f"Only some of the models have {listing(lacking, 4)}, and only those count there."


def answer_of(peers: Sequence[Entry]) -> Answer:
    """`peers` are fitted to the same numbers, and come best first."""
    first = peers[0].fit
    if not first.estimate.names:
        return Answer(cautions=[notice.text for notice in first.notices if notice.serious])
    answering = first.study.answering
    members, verdict = members_of(peers, answering)
    weights = {member.name: member.weight for member in members}
    # Where nothing is sound, a limit may still be known; any other number would mislead.
    if not members and first.status != "unidentified":
        reasons = (own for own in peers[0].notices if own.serious or own.status == "skipped")
        return Answer(cautions=[notice.text for notice in reasons])
    members = members or [Member(peers[0].name, first, 1.0)]
    leader, spec, table = members[0], members[0].fit.study.model, members[0].fit.study.table
    found = {key: _row(members, key, answering) for key in _wanted(members, answering)}
    rows = {key: row for key, row in found.items() if row} | dict(_totals(leader))
    if not weights:
        for key, row in rows.items():
            rows[key] = row._replace(result=row.result._replace(estimate=math.nan))
    for name, step in answering.steps(spec, table).items():
        if Key(name) in rows:
            rows[Key(name)] = _outward(rows[Key(name)], step)
    lost = {str(key) for key in found if key not in rows}
    if not rows or (not weights and lost.intersection(leader.fit.estimate.headline)):
        return Answer(cautions=_cautions(members, rows))
    sentence = answering.sentence(spec, table, ByName(rows, (row.result for row in rows.values())))
    sensitivity = _what_ifs(leader, rows)
    return Answer(
        names=list(map(str, rows)),
        numbers=np.array([row.result[:3] for row in rows.values()]),
        meanings=[row.quantity.meaning for row in rows.values()],
        labels=[row.quantity.label or row.quantity.meaning for row in rows.values()],
        units=[row.quantity.unit for row in rows.values()],
        methods=[row.method for row in rows.values()],
        weights=weights,
        sentence=sentence,
        remarks=[*_remarks(members, verdict, answering), *_not_in_all(members, rows)],
        assumptions=answering.assumptions(spec, table),
        sensitivity=sensitivity,
        cautions=[*_cautions(members, rows), *_disagreements(members, rows)],
        verdict=verdict,
    )
