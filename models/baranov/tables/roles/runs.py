"""A run of columns, such as passes or meshes, and the column of numbers that adjoins it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from baranov.tables.roles.account import agree
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word, normalise, numbered_series, word_set, words
from baranov.tables.roles.kinds import names_populations
from baranov.tables.roles.vocabulary import (
    IDENTIFIERS,
    MEASUREMENTS,
    NOTES,
    Match,
    role_named,
    strength,
)
from baranov.tables.sheet import Sheet
from baranov.tables.values.cells import plain_number

TOTAL_WORDS = word_set("total sum 合計 計")
_RESULTS = word_set("estimate est se sd ci density biomass cpue")
_BESIDE_A_NAME = word_set("no nr number of n")
_MEASURED = re.compile("temp|cond|(ph|do|rkm)$")


def is_their_total(sheet: Sheet, header: str, run: Sequence[str]) -> bool:
    total, parts = sheet.contents(header).numbers, [sheet.contents(h).numbers for h in run]
    if total is None or any(part is None for part in parts):
        return False
    return agree(total, np.nansum(np.array(parts), axis=0), 1e-3)


def _header_explains(sheet: Sheet, column: Contents) -> bool:
    """A header must say what else the column is. One that only has such a word in it does not."""
    header, said = column.header, set(words(column.header)) - _BESIDE_A_NAME
    if has_word(header, MEASUREMENTS | NOTES | _RESULTS) or _MEASURED.match(normalise(header)):
        return True
    if said and said <= TOTAL_WORDS | {"catch", "fish"}:  # the reader checks it against the run
        return True
    for role, matches in sheet.matching.matches.items():
        least = Match.CLEAR if role_named(role).summing == "amount" else Match.EXACT
        if matches.get(header, 0) >= least and role_named(role).summing != "count":
            return True
    # A label does not rise and fall with the fish, as counts do.
    is_label = column.distinct <= len(column.column) / 3 or column.is_serial or column.is_counter
    names_hauls = strength(header, "haul")[0] >= Match.CLEAR and column.known.min() > 0
    return is_label and (said <= IDENTIFIERS or names_populations(column) or names_hauls)


def _is_something_else(sheet: Sheet, column: Contents, run: Sequence[str]) -> bool:
    header = column.header
    if header not in sheet.unused() or header in sheet.context.by or sheet.is_covariate(header):
        return True
    if column.numbers is None:  # a few counts with remarks among them are still counts
        return column.is_dates or all(plain_number(cell) is None for cell in column.sample)
    whole_run = all(sheet.contents(h).is_whole or sheet.contents(h).is_empty for h in run)
    if not column.known.size or column.is_years or (whole_run and not column.is_counts):
        return True
    return _header_explains(sheet, column) or _outnumbers(sheet, column, run)


def _outnumbers(sheet: Sheet, column: Contents, run: Sequence[str]) -> bool:
    """A total, an estimate or an area: in nearly every row, nothing in the run is larger."""
    parts = [own for header in run if (own := sheet.contents(header).numbers) is not None]
    numbers, largest = np.asarray(column.numbers), np.nan_to_num(parts).max(axis=0, initial=0)
    telling = ~np.isnan(numbers) & (largest > 0)
    return bool(telling.any() and np.mean(numbers[telling] >= largest[telling]) >= 0.9)


def _first_beside(sheet: Sheet, headers: Iterable[str], run: Sequence[str]) -> list[str]:
    """Empty columns are passed over, and so are those of another series, such as efforts."""
    other_series = {h for series in numbered_series(tuple(sheet.headers)).values() for h in series}
    for header in headers:
        if header not in other_series and not sheet.contents(header).is_empty:
            return [] if _is_something_else(sheet, sheet.contents(header), run) else [header]
    return []


def adjoining(sheet: Sheet, run: Sequence[str], before: bool = True) -> list[str]:
    """The columns that could belong to the run: within it, just after it, or just `before` it."""
    places = [sheet.headers.index(header) for header in run]
    first, last = min(places), max(places)
    found = _first_beside(sheet, reversed(sheet.headers[:first]), run) if before else []
    for header in sheet.headers[first:last]:
        found += [] if header in run else _first_beside(sheet, [header], run)
    return found + _first_beside(sheet, sheet.headers[last + 1 :], run)
