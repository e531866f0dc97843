"""A comparison's one answer: what the user came for, allowing for the choice of model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from baranov.analysis.answer.members import Member, Verdict, members_of
from baranov.analysis.answer.tails import combined
from baranov.analysis.comparison.ranking import Entry
from baranov.analysis.fit.by_group import TOTAL
from baranov.analysis.fit.estimate import NO_LIKELIHOOD
from baranov.families.answering import Answering
from baranov.families.family import family_of
from baranov.families.phrasing import Estimated
from baranov.inference.model.problem import (
    AUTOCORRELATION,
    HAULS_DIFFER,
    OPEN_END,
    OVERDISPERSION,
    SEARCH,
)
from baranov.lazy import Array

WEIGHTY = 0.1  # a model with this weight brings its quantities and its warnings
_NEGLIGIBLE = 1e-3
_MOST_EFFECTS = 12


@dataclass(frozen=True)
class Answer:
    names: list[str] = field(default_factory=list)
    numbers: Array = field(default_factory=lambda: np.empty((0, 3)))  # estimate, lower and upper
    meanings: list[str] = field(default_factory=list)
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


@dataclass(frozen=True)
class _Row:
    result: Estimated
    meaning: str
    method: str


def _place(member: Member, name: str, answering: Answering) -> int | None:
    """In a model with no formulas, a quantity with no label holds for every label."""
    estimate = member.fit.estimate
    names = [estimate.aliases.get(name, name), *answering.stand_ins(name)]
    if not member.fit.spec.effects:
        names += [own.partition("[")[0] for own in names]
    return next((estimate.names.index(own) for own in names if own in estimate.names), None)


def _wanted(members: list[Member], answering: Answering) -> list[str]:
    names: list[str] = []
    for member in (own for own in members if own.weight >= WEIGHTY or own is members[0]):
        estimate = member.fit.estimate
        usual = {alias: name for name, alias in estimate.aliases.items()}
        names += [usual.get(name, name) for name in estimate.headline]
    if not members[0].fit.spec.effects:
        labelled = {name.partition("[")[0] for name in names if "[" in name}
        names = [name for name in names if name not in labelled]
    leader = members[0].fit.estimate
    names = answering.quantities(list(dict.fromkeys(names))) + leader.effects[:_MOST_EFFECTS]
    return list(
        dict.fromkeys(names + (leader.names[-1:] if members[0].fit.options_tried > 1 else []))
    )


def _method(members: list[Member], shares: Array) -> str:
    kind = "profile likelihood" if members[0].informed is None else "posterior"
    if members[0].fit.estimate.estimator == NO_LIKELIHOOD:
        return f"{members[0].name}, which has no likelihood and so no interval"
    if shares[0] > 0.995:
        text = f"{kind} under {members[0].name}"
    else:
        text = f"average of {len(members)} models' {kind}s, by AIC weight"
    return text + (", widened for over-dispersion" if any(own.widened for own in members) else "")


def _row(members: list[Member], name: str, answering: Answering) -> _Row | None:
    """Over the models that have this quantity, however little weight they have among all."""
    having = [(own, _place(own, name, answering)) for own in members]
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
    searched = name.endswith(("_day", "_year"))  # which an average would put between two days
    if len(used) == 1 or not whole[0] or searched:
        return _Row(table[0], leader.meanings[places[0]], _method(used[:1], np.ones(1)))
    shares = weights[whole] / weights[whole].sum()
    result = combined(np.array(table)[whole, :3], shares, leader.ranges[places[0], 0] >= 0)
    return _Row(result, leader.meanings[places[0]], _method(used, shares))


def _totals(leader: Member) -> Iterator[tuple[str, _Row]]:
    table = leader.fit.by_group
    for i, kind in enumerate(table.kinds) if table else ():
        if table and kind == TOTAL:
            result = Estimated(*table.numbers[i, [0, 3, 4]].tolist())
            method = f"simulation about the fit of {leader.name}"
            yield table.quantities[i], _Row(result, f"all {table.by[i]}s together", method)


def _outward(row: _Row, step: float) -> _Row:
    estimate, lower, upper, _ = row.result
    lower, upper = np.floor(lower / step + 1e-6) * step, np.ceil(upper / step - 1e-6) * step
    return _Row(Estimated(estimate, float(lower), float(upper), step == 1), row.meaning, row.method)


def _what_ifs(leader: Member, rows: dict[str, _Row], answering: Answering) -> str:
    """Adds their rows, and says what they come to."""
    name, estimate = next(iter(rows)), leader.fit.estimate
    main, parts = rows[name].result, []
    if not math.isfinite(main.estimate):
        return ""
    values = dict(zip(estimate.names, leader.numbers[:, 0].tolist(), strict=True))
    for case in answering.what_ifs(leader.fit.spec, leader.fit.table, values):
        result, method = main.times(case.factor), f"{name}, times the ratio of two fits"
        if math.isinf(case.factor):
            result = Estimated(math.nan, main.lower, math.inf)
        rows[case.name] = _Row(result, f"{name} if {case.condition}", method)
        outcome = "have no upper limit"
        if math.isfinite(case.factor):
            outcome = f"be {main.rounded(result.estimate)} ({case.factor - 1:+.0%})"
        parts.append(f"If {case.condition}, {name} would {outcome}.")
    return " ".join(parts)


def _remarks(members: list[Member], verdict: Verdict | None, answering: Answering) -> Iterator[str]:
    leader, claim = members[0], answering.claim
    if reference := leader.fit.estimate.reference.partition("averaged over")[0].strip(", "):
        yield f"That is {reference}."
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


def _cautions(members: list[Member], rows: dict[str, _Row]) -> list[str]:
    """A model's warnings apply to the answer, unless the answer has made up for them."""
    allowed = {SEARCH, HAULS_DIFFER}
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


def answer_of(peers: Sequence[Entry]) -> Answer:
    """`peers` are fitted to the same numbers, and come best first."""
    first = peers[0].fit
    if not first.estimate.names:
        return Answer(cautions=[notice.text for notice in first.notices if notice.serious])
    answering = family_of(first.spec).answering
    members, verdict = members_of(peers, answering)
    weights = {member.name: member.weight for member in members}
    # Where nothing is sound, a limit may still be known; any other number would mislead.
    if not members and first.status != "unidentified":
        return Answer(cautions=[notice.text for notice in peers[0].notices if notice.serious])
    members = members or [Member(peers[0].name, first, 1.0)]
    leader, spec, table = members[0], members[0].fit.spec, members[0].fit.table
    found = {name: _row(members, name, answering) for name in _wanted(members, answering)}
    rows = {name: row for name, row in found.items() if row} | dict(_totals(leader))
    if not weights:
        rows = {
            name: _Row(row.result._replace(estimate=math.nan), row.meaning, row.method)
            for name, row in rows.items()
        }
    for name, step in answering.steps(spec, table).items():
        if name in rows:
            rows[name] = _outward(rows[name], step)
    needed = [name for name in leader.fit.estimate.headline if name in found and name not in rows]
    if not rows or (needed and not weights):
        return Answer(cautions=_cautions(members, rows))
    sentence = answering.sentence(spec, table, {name: row.result for name, row in rows.items()})
    sensitivity = _what_ifs(leader, rows, answering)
    return Answer(
        names=list(rows),
        numbers=np.array([row.result[:3] for row in rows.values()]),
        meanings=[row.meaning for row in rows.values()],
        methods=[row.method for row in rows.values()],
        weights=weights,
        sentence=sentence,
        remarks=list(_remarks(members, verdict, answering)),
        assumptions=answering.assumptions(spec, table),
        sensitivity=sensitivity,
        cautions=_cautions(members, rows),
        verdict=verdict,
    )
