"""Tells a table's rows from the totals, means, comments and footnotes among and under them.

Words alone never decide it, since a site may be called 'Baie de Somme' or 'Source pool'. A row
that has numbers must also add up, or fail to fit the columns.
"""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from baranov.lazy import Array
from baranov.tables.formats.grid import Row, filled, is_value, padded
from baranov.tables.formats.unread import Unread
from baranov.tables.layout.header_rows import is_units
from baranov.tables.roles.headers import fold, has_word
from baranov.tables.roles.vocabulary import IDENTIFIERS, PLACES, is_known
from baranov.tables.values.cells import MISSING, is_number, number, tidy

_SUM = r"(sub-?\s?|grand\s)?(totals?|totaal|totale|sum|summe|somme|suma|gesamt)\s*(\(.*\))?:?"
_TOTAL = re.compile(rf"(?P<of>.*\s)?{_SUM}|totals?\s(?P<for>.*)|(?P<stem>.*)[合総小]\s*計|計")
_STATISTIC = re.compile(r"(mean|average|median|sd|se|min|max|平均値?):?")
_NOTE = re.compile(r"[*†‡※]|#(?!n/a|\d)|//|(notes?|sources?|remarks?|data from)\b|注|出典|備考")
_ANY_MARK = re.compile(r"tot|su[m]|somme|gesamt|計|平均|mean|average|median|^(sd|se|min|max):?$")
_WITHOUT_NUMBERS = str.maketrans("", "", "0123456789.-")
_NEAR = 0.25  # a stated total this close to the sum is a total with a slip in it
_SAMPLE = 200
_NAMES = PLACES | IDENTIFIERS | {"haul", "set", "net", "tow"}
_LONGEST_NAME = 4  # words


@dataclass
class Sorted:
    """The rows under a header, by what they are."""

    body: list[Row] = field(default_factory=list)
    wordy: list[int] = field(default_factory=list)  # units and notes, with no numbers
    left_out: dict[str, list[int]] = field(default_factory=dict)  # by reason
    suspects: list[int] = field(default_factory=list)  # fitted, though labelled as a total or mean
    hashed: list[int] = field(default_factory=list)  # fitted, though they open like a comment
    faults: dict[int, str] = field(default_factory=dict)  # by column, a total that does not add up

    def leave_out(self, row: int, reason: str) -> None:
        self.left_out.setdefault(reason, []).append(row)


def _numbers(cells: list[Any]) -> list[Array]:
    """The cells as numbers under each decimal mark, with NaN for those that are none."""
    readings = []
    for mark, other in (".,", ",."):
        # A cell that only the other mark can read is not a zero, which might make a false total.
        parsed = {
            cell: number(tidy(cell), mark) or number(tidy(cell), other)
            if isinstance(cell, str)
            else is_number(cell) and cell
            for cell in set(cells)
        }
        readings.append(np.array([parsed[cell] or 0.0 for cell in cells], dtype=float))
    return [np.nan_to_num(reading) for reading in readings]


class _Body:
    """The rows that are plainly data, as the measure of the others."""

    def __init__(self, rows: list[Row], width: int) -> None:
        self.rows, self.width = rows, width
        self._sums: dict[int, list[Array]] = {}
        self._labels: dict[int, set[str]] = {}

    def _column(self, column: int, most: int | None = None) -> list[Any]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows[:most]]

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers or dates."""
        samples = [filled(self._column(c, _SAMPLE)) for c in range(self.width)]
        return [2 * sum(map(is_value, sample)) > len(sample) for sample in samples]

    def has_label(self, column: int, text: str) -> bool:
        if column not in self._labels:
            self._labels[column] = {fold(cell) for cell in set(self._column(column))}
        return text in self._labels[column]

    def misfits(self, cells: list[Any]) -> bool:
        """Whether the row has words where the table has numbers."""
        return any(
            numeric and not is_value(cell) and tidy(str(cell)) not in MISSING
            for numeric, cell in zip(self.numeric, cells, strict=False)
        )

    def numbers_in(self, cells: list[Any]) -> list[int]:
        return [
            c for c, cell in enumerate(cells[: self.width]) if self.numeric[c] and is_number(cell)
        ]

    def against(self, column: int, cell: Any, first: int, last: int) -> tuple[float, float, float]:
        """The cell, the closest sum that it could stand for, and how far off it is, relatively."""
        if column not in self._sums:
            self._sums[column] = [np.append(0, n.cumsum()) for n in _numbers(self._column(column))]
        found = []
        for running, (stated,) in zip(self._sums[column], _numbers([cell]), strict=True):
            for total in (running[last] - running[first], running[last], running[-1]):
                if stated:
                    gap = abs(total - stated) / abs(stated)
                    rounded = gap < 5e-3 and (running % 1).any()
                    found.append((stated, total, 0.0 if rounded or gap < 1e-9 else gap))
        return min(found, key=lambda entry: entry[2], default=(0.0, 0.0, math.nan))


@lru_cache(maxsize=4096)
def _kind_of_label(cell: str) -> str:
    text = fold(cell)
    if not _ANY_MARK.search(text):
        return ""
    return "total" if _TOTAL.fullmatch(text) else "mean" if _STATISTIC.fullmatch(text) else ""


def _words_of(rows: list[Row]) -> str:
    """All the cells without their digits, which shows at a glance what a long table lacks."""
    try:
        joined = "\n".join(chain.from_iterable(map(itemgetter(1), rows)))
    except TypeError:  # a workbook has numbers among its texts
        joined = "\n".join(str(cell) for _, cells in rows for cell in cells)
    return fold(joined.translate(_WITHOUT_NUMBERS))


def _marked_labels(rows: list[Row], words: str) -> dict[str, str]:
    """The texts that speak of a total or a mean. Most tables have none."""
    if not re.search(_ANY_MARK.pattern, words, re.M):
        return {}
    texts = [cell for _, cells in rows for cell in cells if isinstance(cell, str)]
    return {
        text: kind for text in set(texts) if not is_number(text) and (kind := _kind_of_label(text))
    }


def _is_plain_label(body: _Body, column: int, label: str) -> bool:
    """'Total', or 'North total' under rows of North; but not 'Baie de Somme'."""
    match = _TOTAL.fullmatch(fold(label))
    rest = match and (match["of"] or match["for"] or match["stem"] or "").strip()
    return not rest or body.has_label(column, rest)


def _judge_total(found: Sorted, body: _Body, row: Row, column: int, span: tuple[int, int]) -> bool:
    """Whether a row with a total's label is one. `span` is of the rows since the last total."""
    place, cells = row
    checks = {c: body.against(c, cells[c], *span) for c in body.numbers_in(cells)}
    gaps = [gap for *_, gap in checks.values() if not math.isnan(gap)]
    plain = _is_plain_label(body, column, cells[column])
    adds_up = bool(gaps) and 2 * gaps.count(0) >= len(gaps) and (plain or span[1] - span[0] > 1)
    slipped = plain and any(gap < _NEAR for gap in gaps)
    if not (adds_up or slipped or not checks or body.misfits(cells)):
        found.suspects += [place] if plain else []
        return False
    for c, (stated, total, gap) in checks.items():
        if gap > 0:
            found.faults.setdefault(
                c,
                f"the total in row {place} is {stated:.10g}, but the rows add up to {total:.10g}. "
                "Correct the rows or the total.",
            )
    found.leave_out(place, "a total of other rows")
    return True


def _judge_mean(found: Sorted, body: _Body, row: Row, span: tuple[int, int]) -> bool:
    place, cells = row
    columns, agreeing = body.numbers_in(cells), 0
    for c in columns:
        above = [padded(own, body.width)[c] for _, own in body.rows[span[0] : span[1]] or body.rows]
        for values, (stated,) in zip(_numbers(above), _numbers([cells[c]]), strict=True):
            summaries = (np.mean, np.median, np.min, np.max, lambda v: np.std(v, ddof=len(v) > 1))
            if stated and any(abs(f(values) - stated) <= 0.02 * stated + 0.5 for f in summaries):
                agreeing += 1
                break
    if 2 * agreeing < len(columns) and not body.misfits(cells):
        found.suspects.append(place)
        return False
    found.leave_out(place, "a summary of other rows")
    return True


def _is_site(cells: list[Any], body: _Body, headers: list[str]) -> bool:
    """Whether a row that opens like a note is a name with its counts: '#3', '*A', 'Note Creek'."""
    column = next(c for c, cell in enumerate(cells) if cell != "")
    label, rest = str(cells[column]), [*cells[:column], "", *cells[column + 1 :]]
    if filled(cells[body.width :]) or body.misfits(rest) or not body.numbers_in(rest):
        return False
    if ":" in label or len(label.split()) > _LONGEST_NAME:
        return False
    # Sites may be numbered, but '# 1998' under 'year' is a row that was set aside.
    is_role = is_known(headers[column]) and not has_word(headers[column], _NAMES)
    return not (body.numeric[column] and is_role)


def _comments(found: Sorted, rows: list[Row], headers: list[str]) -> list[Row]:
    """The rows that open with '# ', wherever they stand, and are not those of a site."""
    marked = [
        row
        for row in rows
        if isinstance(first := row[1][0] or filled(row[1])[0], str)
        and first.startswith(("# ", "#\u3000"))
    ]
    if not marked:
        return []
    body = _Body([row for row in rows[:_SAMPLE] if any(map(is_value, row[1]))], len(headers))
    comments = []
    for row in marked:
        if not _is_site(row[1], body, headers):
            comments.append(row)
        elif not filled(row[1])[0][2:].strip()[:1].isdecimal() and 2 * len(marked) <= len(rows):
            found.hashed.append(row[0])
    return comments


def _footnotes(rows: list[Row], body: _Body, headers: list[str]) -> int:
    """Where the text under the table begins."""
    end = len(rows)
    for position in range(len(rows) - 1, max(len(rows) - 30, 0), -1):
        place, cells = rows[position]
        own = filled(cells)
        if is_value(own[0]) or tidy(str(own[0])) in MISSING or _kind_of_label(own[0]) == "total":
            break
        apart, numbers = place > rows[position - 1][0] + 1, len(body.numbers_in(cells))
        if _NOTE.match(fold(own[0])):
            if _is_site(cells, body, headers):
                break
            lacking = numbers < sum(body.numeric) - 1 or numbers < 2 or apart
            if numbers and not (body.misfits(cells) and lacking):
                break
            end = position
        elif any(map(is_value, own)):
            break
        elif (apart or len(own) == 1 < body.width or end < len(rows)) and end == position + 1:
            end = position
    return end


def _take_unlabelled_total(found: Sorted) -> None:
    """A last row that is the sum of the others in every column that it fills."""
    if len(found.body) < 4:
        return
    place, last = found.body[-1]
    columns = [c for c, cell in enumerate(last) if cell != ""]
    if (len(columns) < 2 and last[0] != "") or not all(is_number(last[c]) for c in columns):
        return
    # Most tables end the check here, without every row being read as a number.
    sample = _Body(found.body[: min(len(found.body) - 1, _SAMPLE)], len(last))
    if any(not 0 < total <= 1.01 * stated for stated, total, _ in (
        sample.against(c, last[c], 0, len(sample.rows)) for c in columns
    )):  # fmt: skip
        return
    body = _Body(found.body[:-1], len(last))
    if all(body.against(c, last[c], 0, len(body.rows))[2] == 0 for c in columns):
        found.body.pop()
        found.leave_out(place, "a total of other rows")


def _spare_formulas(rows: list[Row]) -> int:
    """Where the rows begin that have only formulas, filled down past the data beside them."""
    for end in range(len(rows), 0, -1):
        cells = filled(rows[end - 1][1])
        if not all(isinstance(cell, Unread) for cell in cells):
            return end
        if 2 * len(cells) > len(filled(rows[0][1])):
            return end
    return len(rows)


def sort_rows(rows: list[Row], headers: list[str]) -> Sorted:
    words = _words_of(rows)
    found, labels, width = Sorted(), _marked_labels(rows, words), len(headers)
    while rows and len(found.wordy) < 2 and is_units(rows[0][1]):
        found.wordy.append(rows[0][0])
        rows = rows[1:]
    if comments := _comments(found, rows, headers) if "#" in words else []:
        places = {place for place, _ in comments}
        rows = [row for row in rows if row[0] not in places]
    end = _spare_formulas(rows)
    rows, comments = rows[:end], comments + rows[end:]
    plain = [row for row in rows if labels.keys().isdisjoint(row[1])] if labels else rows
    end = _footnotes(rows, _Body(plain[: max(len(plain) - 1, 1)], width), headers)
    rows, footnotes = rows[:end], rows[end:]
    last = rows[-1][0] if rows else 0
    body = _Body([row for row in plain if row[0] <= last] if footnotes else plain, width)
    first = seen = 0  # among the plain rows: the first since a total, and how many have gone by
    searched = rows if labels else []  # with no such label, no row is a total or a mean
    for row in searched:
        place, cells = row
        column = next((c for c, cell in enumerate(cells) if cell in labels), None)
        if column is None:
            seen += 1
        elif labels[cells[column]] == "mean":
            if column < 2 and _judge_mean(found, body, row, (first, seen)):
                continue
        elif _judge_total(found, body, row, column, (first, seen)):
            first = seen
            continue
        found.body.append(row)
    if not labels:
        found.body = list(rows)
    for place, cells in sorted(comments + footnotes, key=itemgetter(0)):
        if body.numbers_in(cells):
            found.leave_out(place, "a note or a comment")
        else:
            found.wordy.append(place)
    if not found.left_out:
        _take_unlabelled_total(found)
    return found
