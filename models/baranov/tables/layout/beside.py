"""Finds the cells beside a table that are no part of it, such as a side calculation."""

from collections import Counter
from typing import Any

from baranov.tables.formats.grid import Row, filled, is_value

_FULL = 0.8  # a column with no header that fills this share of the rows may be data


def _strays(header: list[Any], rows: list[Row], is_text: bool) -> set[int]:
    """The columns outside the headers that an empty one sets apart, or that hold remarks."""
    headed = [column for column, cell in enumerate(header) if cell != ""]
    first, last = headed[0], headed[-1]
    wide = [cells for _, cells in rows if first or len(cells) > last + 1]
    counts = Counter(
        column
        for cells in wide
        for column in (*range(min(first, len(cells))), *range(last + 1, len(cells)))
        if cells[column] != ""
    )
    while first - 1 in counts:
        first -= 1
    # A number that was split in two pushes its row to the right, but never puts words after a
    # number in the last column.
    pushed = (cells[last : last + 2] for cells in wide if filled(cells[last + 1 : last + 2]))
    if last + 1 in counts and (
        len(header) > last + 1 or any(is_value(b) or not is_value(a) for a, b in pushed)
    ):
        while last + 1 in counts:
            last += 1
    return {
        column
        for column, count in counts.items()
        if not first <= column <= last
        and count < _FULL * len(rows)
        and not (is_text and column >= len(header))  # there, more cells than headers is damage
    }


def without_strays(
    header: list[Any], rows: list[Row], is_text: bool
) -> tuple[list[Row], list[int]]:
    """The rows, and the numbers of those that had stray cells."""
    if not filled(header) or not (strays := _strays(header, rows, is_text)):
        return rows, []
    kept, touched = [], []
    for number, cells in rows:
        own = ["" if column in strays else cell for column, cell in enumerate(cells)]
        if own != cells:
            touched.append(number)
        if filled(own):
            kept.append((number, own))
    return kept, touched
