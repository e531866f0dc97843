"""Finds the row, or the two rows, that head a table."""

import re
from collections import Counter
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from baranov.tables.formats.grid import Row, filled, is_value, padded
from baranov.tables.roles.headers import fold, names_a_pass, numbered_series, words
from baranov.tables.roles.vocabulary import Match, is_known, strength
from baranov.tables.values.cells import plain_number
from baranov.tables.values.dates import parse_year
from baranov.tables.values.labels import label_of

SAMPLE = 150  # the header is sought in this many rows
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-=_:+]*|%|[cmk]?[mg]|t|n|no\.?|numbers?|counts?|fish|days?|d|h|hours?|years?|尾|日|個"
)


class Header(NamedTuple):
    cells: list[Any]  # none if the table has no header
    top: int  # the position of its first row
    body: int  # the position of the row under it


def is_units(cells: list[Any]) -> bool:
    return all(_UNIT.fullmatch(fold(cell)) for cell in cells)


def _known(cells: list[Any]) -> list[Any]:
    texts = tuple(str(cell) for cell in cells if not is_value(cell))
    series = numbered_series(texts)
    passes = {text for stem in series if names_a_pass(stem) for text in series[stem]}
    return [text for text in texts if text in passes or is_known(text)]


def _rising(cells: list[Any]) -> list[float]:
    """The numbers or years in the cells, if there are several and each is above the last."""
    values = [plain_number(cell) or parse_year(cell) for cell in cells if is_value(cell)]
    numbers = [value for value in values if value]
    rises = len(numbers) == len(values) > 1 and all(a < b for a, b in pairwise(numbers))
    return numbers if rises else []


def _heads_with_numbers(row: list[Any], below: list[Any], known: int) -> bool:
    """Mesh sizes, years or passes may head columns. Else a row with numbers is data."""
    values, numbers = sum(map(is_value, row)), _rising(row)
    below = padded(below, len(row))
    differs = any(
        not is_value(cell) and under != "" and (is_value(under) or cell == "")
        for cell, under in zip(row, below, strict=True)
    )
    consecutive = len(numbers) > 1 and numbers[-1] - numbers[0] == len(numbers) - 1
    if values == len(filled(row)):
        return bool(numbers) and differs
    return (differs and known > 0) or (values > 1 and (differs or consecutive or known > 0))


def _one_row(rows: list[Row]) -> int | None:
    """The row that best heads the numbers below it."""
    cells = [filled(row) for _, row in rows]
    numeric = [sum(map(is_value, row)) for row in cells]
    width = _usual_width(rows)
    # A code such as S or L may pass for a header, but it comes again in other rows.
    places = Counter(
        pair for row in {tuple(map(str, row)) for _, row in rows} for pair in enumerate(row)
    )
    best: tuple[tuple[float, ...], int] | None = None
    for position, (row, count) in enumerate(zip(cells, numeric, strict=True)):
        if len(row) < 0.6 * width or not any(numeric[position + 1 : position + 4]):
            continue
        whole = rows[position][1]
        known = len(_known([c for i, c in enumerate(whole) if places[i, str(c)] == 1 and c != ""]))
        if count:
            opens = position == 0 or not numeric[position - 1]
            unheaded = best is None or (known and len(cells[best[1]]) != len(row))
            heads = _heads_with_numbers(whole, rows[position + 1][1], known)
            if not (unheaded and (known > 1 or (opens and heads))):
                continue
        elif best is not None and len(cells[best[1]]) >= width:
            amid_data = sum(map(bool, numeric[best[1] + 1 : position])) > 1
            if amid_data and len(_known(cells[best[1]])) >= known - 1:
                continue  # a row of words, such as a fish with no measurements
        units = is_units(row) and best is not None
        score = (-units, known, -abs(len(row) - width), not count)
        # Of equals, the last before the numbers begin; a title comes first.
        if (
            best is None
            or score > best[0]
            or (score == best[0] and not any(numeric[best[1] : position + 1]))
        ):
            best = score, position
    return None if best is None else best[1]


def _usual_width(rows: list[Row]) -> int:
    """The commonest number of filled cells, among the rows that hold numbers."""
    widths = Counter(len(filled(row)) for _, row in rows if any(map(is_value, row)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _spread(upper: list[Any], lower: list[Any]) -> list[Any]:
    """An upper cell stands over the columns to its right as well, up to the next one."""
    spread = [""]
    for above, cell in zip(upper, lower, strict=True):
        spread.append(above if above != "" or cell == "" else spread[-1])
    return spread[1:]


def _joined(upper: list[Any], lower: list[Any]) -> list[Any]:
    """A lower cell stands alone only if it says all that is needed."""
    names = []
    for above, cell in zip(_spread(upper, lower), lower, strict=True):
        alone = above == "" or (lower.count(cell) == 1 and cell != "" and is_known(str(cell)))
        names.append(cell if alone else f"{label_of(above)} {label_of(cell)}".strip())
    return names


def _are_one_header(upper: list[Any], lower: list[Any], columns: set[int]) -> bool:
    holes = [c for c in columns if lower[c] == "" and upper[c] != ""]
    spread = _spread(upper, lower)
    spans = [[lower[c] for c in run] for _, run in groupby(sorted(columns), spread.__getitem__)]
    spanning = any(len(filled(span)) > 1 for span in spans)
    repeats = len(set(filled(lower))) < len(filled(lower))
    if any(map(is_value, lower)):
        numbered = [span for span in spans if any(map(is_value, span))]
        if any(map(is_value, upper)) or not all(map(_rising, numbered)):
            return False
        names = [str(spread[c]) for c in columns if is_value(lower[c])]
        passes = all(
            names_a_pass(words(name)) or strength(name, "effort")[0] >= Match.CLEAR
            for name in names
        )
        return bool(holes) or (passes and not is_value(lower[min(columns)]))
    if len(filled(upper)) < 2 or len(filled(lower)) < 2:
        return False
    if spanning and (holes or repeats):
        return len(set(filled(lower))) > 1 or not is_units(filled(lower))
    joined = len(_known(_joined(upper, lower)))
    complete = all(upper[c] != "" for c in columns) and not is_units(filled(lower))
    return complete and joined > max(len(_known(upper)), len(_known(lower)))


def _two_rows(rows: list[Row]) -> Header | None:
    for top in range(min(len(rows) - 2, 30)):
        (number, upper), (following, lower) = rows[top : top + 2]
        body = [cells for _, cells in rows[top + 2 : top + 22] if any(map(is_value, cells))]
        if following == number + 1 and any(map(is_value, rows[top + 2][1])):
            width = max(len(upper), len(lower), *map(len, body))
            upper = padded(upper, width)
            # A cell that is merged over both rows has been copied into the lower one.
            lower = ["" if a == b else b for a, b in zip(upper, padded(lower, width), strict=True)]
            columns = {c for cells in body for c, cell in enumerate(cells) if cell != ""}
            named = all(upper[c] != "" or lower[c] != "" for c in columns)
            if named and _are_one_header(upper, lower, columns):
                return Header(_joined(upper, lower), top, top + 2)
        if sum(map(is_value, lower)) > 1:
            break
    return None


def find_header(rows: list[Row]) -> Header | None:
    """None if there is no table of numbers."""
    rows = rows[:SAMPLE]
    if joined := _two_rows(rows):
        return joined
    if (position := _one_row(rows)) is not None:
        return Header(rows[position][1], position, position + 1)
    width = _usual_width(rows)
    data = [i for i, (_, row) in enumerate(rows) if any(map(is_value, row))]
    full = [i for i in data if len(filled(rows[i][1])) >= 0.6 * width]
    return Header([], full[0], full[0]) if len(full) > 1 else None


def header_at(rows: list[Row], number: int) -> Header:
    """The header that the user named by its row number. Row 0 is no header."""
    position = sum(own < number for own, _ in rows)
    if number == 0:
        return Header([], 0, 0)
    start = max(position - 1, 0)
    joined = _two_rows(rows[start : start + SAMPLE])
    if joined and joined.top + start <= position:
        return Header(joined.cells, joined.top + start, joined.body + start)
    return Header(rows[position][1], position, position + 1)


def looks_like_data(cells: list[Any]) -> bool:
    """Whether a header may be a row of data, which a message must not repeat."""
    values = [cell for cell in cells if is_value(cell)]
    return any("@" in str(cell) for cell in cells) or bool(values and not _rising(values))
