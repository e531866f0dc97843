"""Finds the table among a sheet's titles, units, comments, totals and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from baranov.errors import InputError, listing
from baranov.tables.cells import MISSING, is_number, tidy
from baranov.tables.headers import fold, is_known, pass_number

Row = tuple[int, list[Any]]  # its number in the file, and its cells; an empty one is ""

_TOTAL = re.compile(
    r"(.*\s)?(sub-?|grand\s)?(totals?|totaal|totale|sum|summe|somme|suma|gesamt)\s*(\(.*\))?:?|.*[合総小]\s*計|計"
)
_STATISTIC = re.compile(r"(mean|average|median|平均値?):?")
_NOTE = re.compile(r"[*†‡※]|#(?!n/a|\d)|//|(notes?|sources?|remarks?|data from)\b|注|出典|備考")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-=_:+]*|%|[cmk]?[mg]|t|n|no\.?|numbers?|counts?|fish|days?|d|h|hours?|years?|尾|日|個"
)
_TIME_LIKE = re.compile(r"\d+\s*[-/.~〜–年]\s*\d.*|\d\d?[- ][a-z]{3}.*|[a-z]{3,9}\.? \d\d?, \d{4}")


def _is_value(cell: Any) -> bool:
    return is_number(cell) or isinstance(cell, date) or bool(_TIME_LIKE.fullmatch(fold(cell)))


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def find_header(rows: list[Row]) -> int | None:
    """The row that best heads the numbers below it. Mesh sizes or years may be among its cells."""
    cells = [_filled(row) for _, row in rows[:150]]
    numeric = [sum(map(_is_value, row)) for row in cells]
    widths = Counter(len(row) for row, count in zip(cells, numeric, strict=True) if count)
    if not widths:
        return None
    width = max(widths, key=lambda w: (widths[w], w))
    best: tuple[tuple[float, ...], int] | None = None
    for position, (row, count) in enumerate(zip(cells, numeric, strict=True)):
        known = sum(
            is_known(str(cell)) or bool(pass_number(str(cell)))
            for cell in row
            if not _is_value(cell)
        )
        opens = position == 0 or not numeric[position - 1]
        # A row with numbers is data, unless its words say otherwise or nothing above could head it.
        unheaded = best is None or (known and len(cells[best[1]]) != len(row))
        plausible = not count or known > 1 or (1 < count < len(row) and opens and unheaded)
        if plausible and len(row) >= 0.6 * width and any(numeric[position + 1 : position + 4]):
            units = all(_UNIT.fullmatch(fold(cell)) for cell in row) and best is not None
            score = (-units, known, -abs(len(row) - width), not count)
            # Of equals, the last before the numbers begin; a title comes first.
            if (
                best is None
                or score > best[0]
                or (score == best[0] and not any(numeric[best[1] : position + 1]))
            ):
                best = score, position
    return None if best is None else best[1]


@dataclass
class Layout:
    headers: list[Any]
    body: list[Row] = field(default_factory=list)
    totals: list[tuple[int, Row]] = field(default_factory=list)  # each with the body rows above it
    notes: list[str] = field(default_factory=list)


def _labelled(cells: list[Any], pattern: re.Pattern[str]) -> bool:
    return any(
        isinstance(c, str) and c and not c[-1].isdigit() and pattern.fullmatch(fold(c))
        for c in cells
    )


def _footnotes(rows: list[Row], width: int) -> int:
    """Where the text under the table begins."""
    end = len(rows)
    for position in range(len(rows) - 1, max(len(rows) - 30, 0), -1):
        number, cells = rows[position][0], _filled(rows[position][1])
        if _labelled(cells, _TOTAL) or _is_value(cells[0]) or tidy(str(cells[0])) in MISSING:
            break
        apart, numbers = number > rows[position - 1][0] + 1, any(map(_is_value, cells))
        if _NOTE.match(fold(cells[0])) and (apart or not numbers or len(cells) != width):
            end = position
        elif not numbers and (apart or len(cells) == 1 < width or end < len(rows)):
            end = position if end == position + 1 else end
        elif numbers and len(cells) == width:
            break
    return end


def arrange(rows: list[Row], source: str, aligned: bool) -> Layout:
    """`aligned` text has no mark for an empty cell, so its rows must be full."""
    rows = [row for row in rows if _filled(row[1])]
    if (position := find_header(rows)) is None:
        raise InputError(
            f"{source} {'has no header above rows of numbers' if rows else 'is empty'}. The table "
            "needs a row of column names, such as 'catch,effort', with the data under it."
        )
    layout, below = Layout(rows[position][1]), rows[position + 1 :]
    width, skipped = len(layout.headers), [number for number, _ in rows[:position]]
    end = _footnotes(below, len(_filled(layout.headers)))
    for index, (number, cells) in enumerate(below[:end]):
        first = str(next(cell for cell in cells if cell != ""))
        units = index < 2 and not layout.body and all(_UNIT.fullmatch(fold(c)) for c in cells)
        if units or first.startswith("# ") or _labelled(cells[:2], _STATISTIC):
            skipped.append(number)
        elif _labelled(cells, _TOTAL):
            layout.totals.append(
                (len(layout.body), (number, cells if len(cells) == width or not aligned else []))
            )
        elif cells == layout.headers:
            raise InputError(
                f"{source}, row {number}: the header comes again. Keep one table a sheet, with a "
                "column for the group, and fit each group with --by."
            )
        elif _filled(cells[width:]) or (aligned and len(cells) < width):
            remedy = (
                "Write NA for an empty cell"
                if len(cells) < width
                else "Name every column, and quote a number that holds the separator"
            )
            raise InputError(
                f"{source}, row {number}: {len(cells)} cells are under {width} headers. {remedy}."
            )
        else:
            layout.body.append(
                (number, cells if len(cells) == width else (cells + [""] * width)[:width])
            )
    if skipped := skipped + [number for number, _ in below[end:]]:
        layout.notes.append(
            f"Titles, units and notes were passed over: row{'s' * (len(skipped) > 1)} "
            f"{listing(skipped)}."
        )
    return layout
