"""A run of columns, such as passes or meshes, and the column of numbers that adjoins it."""

from collections.abc import Iterable, Sequence

import numpy as np

from baranov.tables.account import agree
from baranov.tables.contents import Contents
from baranov.tables.headers import has_word, numbered_series, word_set
from baranov.tables.kinds import names_populations
from baranov.tables.sheet import Sheet
from baranov.tables.vocabulary import IDENTIFIERS, MEASUREMENTS, NOTES, Match

TOTAL_WORDS = word_set("total sum 合計 計")
_RESULTS = word_set("estimate est se sd ci density biomass cpue")


def is_their_total(sheet: Sheet, header: str, run: Sequence[str]) -> bool:
    total, parts = sheet.contents(header).numbers, [sheet.contents(h).numbers for h in run]
    if total is None or any(part is None for part in parts):
        return False
    return agree(total, np.nansum(np.array(parts), axis=0), 1e-3)


def _is_something_else(sheet: Sheet, column: Contents, run: Sequence[str]) -> bool:
    header = column.header
    whole_run = all(sheet.contents(h).is_whole or sheet.contents(h).is_empty for h in run)
    if not column.known.size or column.is_years or (whole_run and not column.is_counts):
        return True
    if header not in sheet.unused() or header in sheet.context.by or sheet.is_covariate(header):
        return True
    has_role = any(own.get(header, 0) >= Match.CLEAR for own in sheet.matching.matches.values())
    known_words = MEASUREMENTS | IDENTIFIERS | NOTES | TOTAL_WORDS | _RESULTS
    if has_role or has_word(header, known_words) or names_populations(column):
        return True
    return _outnumbers(sheet, column, run)


def _outnumbers(sheet: Sheet, column: Contents, run: Sequence[str]) -> bool:
    """A total, an estimate or an area: it is as large as the whole run in nearly every row."""
    parts = [own for header in run if (own := sheet.contents(header).numbers) is not None]
    numbers, total = np.asarray(column.numbers), np.nansum(parts, axis=0)
    telling = ~np.isnan(numbers) & (total > 0)
    return bool(telling.any() and np.mean(numbers[telling] >= 0.999 * total[telling]) >= 0.9)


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
