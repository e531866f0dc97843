"""Finds the columns that tell apart rows with one year, pass or length, and advises on them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.advice import Advice, column_advice
from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word
from baranov.tables.roles.kinds import describes_single_fish, names_populations
from baranov.tables.roles.vocabulary import NOTES

_MOST_CHOICES = 3


def repeats(*columns: Array) -> int:
    """How many rows have the values of an earlier row."""
    return int(pd.DataFrame(dict(enumerate(columns))).duplicated().sum())


def follows_from(column: Contents, other: Contents) -> bool:
    """Whether each label of `other` goes with one label of `column`, as a river with its region."""
    return repeats(other.codes, column.codes) == repeats(other.codes)


def _could_label(column: Contents) -> bool:
    labels = column.numbers is None or column.is_whole or describes_single_fish(column)
    few = 1 < column.distinct <= len(column.column) / 2 + 1
    return labels and few and not has_word(column.header, NOTES) and not (column.codes < 0).any()


def telling_apart(values: Array, spare: Sequence[Contents]) -> list[list[Contents]]:
    """The single columns within which `values` do not repeat; or else one set of columns."""
    labels = sorted(
        filter(_could_label, spare),
        key=lambda own: (not names_populations(own), own.numbers is not None, own.distinct),
    )
    if single := [[own] for own in labels if not repeats(values, own.codes)]:
        return single[:_MOST_CHOICES]

    def left(columns: list[Contents]) -> int:
        return repeats(values, *(own.codes for own in columns))

    chosen: list[Contents] = []
    for own in labels:
        if left([*chosen, own]) < left(chosen):
            chosen.append(own)
    for own in list(chosen):  # such as a region, once its rivers are in
        if left([other for other in chosen if other is not own]) == left(chosen):
            chosen.remove(own)
    return [chosen] if chosen and not left(chosen) else []


def by_advice(headers: Sequence[str]) -> Advice:
    value = headers[0] if len(headers) == 1 else list(headers)
    return Advice("by", value, f"To fit each {listing(map(repr, headers))} on its own")


def sum_advice(headers: Sequence[str]) -> Advice:
    reason = f"To add the counts over {listing(map(repr, headers))}"
    return column_advice("sum_over", headers, reason)


def advice_on_repeats(values: Array, spare: Sequence[Contents]) -> list[Advice]:
    """To fit the groups apart or, where they are parts of one population, to add them up."""
    advice = []
    for columns in telling_apart(np.asarray(values), spare):
        advice.append(by_advice([own.header for own in columns]))
        parts = [own.header for own in columns if not names_populations(own)]
        if parts:
            advice.append(sum_advice(parts))
    return advice


def advice_on_values(varied: Contents, spare: Sequence[Contents]) -> list[Advice]:
    """To fit apart the groups that each have one value in a column that should have just one."""
    groups = [own.header for own in spare if _could_label(own) and follows_from(varied, own)]
    return [by_advice([header]) for header in groups[:_MOST_CHOICES]]
