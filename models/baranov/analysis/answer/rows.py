"""Each quantity of an answer, from the numbers that its models bring."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from baranov.analysis.answer.members import Member
from baranov.analysis.comparison.tails import combined
from baranov.analysis.fit.estimate import NO_LIKELIHOOD
from baranov.families.phrasing import Estimated
from baranov.inference.model.names import Key
from baranov.inference.model.parameters import Quantity
from baranov.lazy import Array

WEIGHTY = 0.1  # a model with this weight brings its quantities and its warnings
_NEGLIGIBLE = 1e-3
_MOST_EFFECTS = 12


class Row(NamedTuple):
    result: Estimated
    quantity: Quantity
    method: str


class Source(NamedTuple):
    member: Member
    place: int | None  # among its numbers; None where it holds the quantity at zero


def wanted(members: list[Member]) -> list[Key]:
    keys: list[Key] = []
    for member in (own for own in members if own.weight >= WEIGHTY or own is members[0]):
        estimate = member.fit.estimate
        usual = {alias: name for name, alias in estimate.aliases.items()}
        for quantity, level in map(estimate.places.key_of.__getitem__, estimate.headline):
            keys.append(Key(usual.get(quantity, quantity), level))
    leader = members[0].fit
    if not leader.study.formulas:
        vectors = {key.quantity for key in keys if key.level is not None}
        keys = [key for key in keys if key.level is not None or key.quantity not in vectors]
    keys = leader.study.answering.quantities(list(dict.fromkeys(keys)))
    keys += leader.estimate.effects[:_MOST_EFFECTS] + leader.estimate.of_kind("searched")
    return list(dict.fromkeys([*keys, *map(Key, leader.totals)]))


def sources_of(members: Sequence[Member], key: Key, zeros: Sequence[Member] = ()) -> list[Source]:
    """The models that have this quantity, however little weight they have among all.

    `zeros` are those that deny it, and so count as zero.
    """
    found: list[Source] = []
    for member in members:
        place = member.place(key)
        if found and member.weight < _NEGLIGIBLE * found[0].member.weight:
            break
        if member in zeros or (place is not None and not np.isnan(member.numbers[place]).all()):
            found.append(Source(member, place))
    return found if any(source.place is not None for source in found) else []


def _method(members: list[Member], shares: Array, is_total: bool) -> str:
    kind = "simulation" if is_total else "profile likelihood"
    kind = "posterior" if any(own.informed for own in members) else kind
    if members[0].fit.estimate.estimator == NO_LIKELIHOOD:
        return f"{members[0].name}, which has no likelihood and so no interval"
    if shares[0] > 0.995:
        text = f"{kind} under {members[0].name}"
    else:
        text = f"average of {len(members)} models' {kind}s, by their weights in the answer"
    return text + (", widened for over-dispersion" if any(own.widened for own in members) else "")


def row_of(sources: list[Source], from_data: bool = False) -> Row:
    """With `from_data`, the user's priors are left out."""
    members = [source.member for source in sources]
    table = np.zeros((len(sources), 3))
    for row, (member, place) in enumerate(sources):
        if place is not None:
            table[row] = (member.from_data if from_data else member.numbers)[place]
    first, place = next((own, place) for own, place in sources if place is not None)
    quantity, is_total = first.quantities[place], place >= len(first.fit.estimate.names)
    whole = ~np.isnan(table[:, 1]) & ~np.isnan(table[:, 2])
    # An average would put a searched day between two days.
    if len(sources) == 1 or not whole[0] or quantity.kind == "searched":
        return Row(Estimated(*table[0]), quantity, _method(members[:1], np.ones(1), is_total))
    weights = np.array([member.weight for member in members]) + 1e-300
    shares = weights[whole] / weights[whole].sum()
    result = combined(table[whole], shares, quantity.lower >= 0)
    return Row(result, quantity, _method(members, shares, is_total))


def outward(row: Row, step: float) -> Row:
    estimate, lower, upper, _ = row.result
    lower, upper = np.floor(lower / step + 1e-6) * step, np.ceil(upper / step - 1e-6) * step
    return row._replace(result=Estimated(estimate, float(lower), float(upper), step == 1))


def without_estimate(row: Row) -> Row:
    return row._replace(result=row.result._replace(estimate=math.nan))
