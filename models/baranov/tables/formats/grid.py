"""The cells of a sheet or a text file, before anything is known of what they mean."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from baranov.tables.formats.limits import MOST_CELLS, require_within
from baranov.tables.formats.unread import Unread
from baranov.tables.roles.headers import fold
from baranov.tables.values.cells import is_number
from baranov.tables.values.dates import parse_year

Row = tuple[int, list[Any]]  # its number in the file, and its cells; an empty one is ""

_TIME_LIKE = re.compile(
    r"(?:[hrs]|令和|平成|昭和)?\d+\s*[-/.~〜–年月:]\s*\d.*|\d\d?[- ][a-z]{3}.*"
    r"|[a-z]{3,9}\.? \d\d?, \d{4}"
)


@dataclass
class Grid:
    rows: list[Row]  # those that are not empty
    name: str = ""  # the sheet's; a text file has none
    aligned: bool = False  # text with no mark for an empty cell, so that its rows must be full
    hidden: set[int] = field(default_factory=set)  # row numbers
    merged: dict[int, int] = field(default_factory=dict)  # by column, the first row filled down


def is_value(cell: Any) -> bool:
    """A number, a date or a range, as opposed to a word."""
    typed = isinstance(cell, date | timedelta | Unread)
    return typed or is_number(cell) or bool(_TIME_LIKE.fullmatch(fold(cell)))


def filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def padded(cells: list[Any], width: int) -> list[Any]:
    return cells if len(cells) == width else (cells + [""] * width)[:width]


def transposed(grid: Grid, source: str) -> Grid:
    """Columns become rows, numbered from the left. Titles and notes of one cell are dropped."""
    rows = [cells for _, cells in grid.rows if len(filled(cells)) > 1]
    width = max(map(len, rows), default=0)
    require_within(source, width * len(rows), MOST_CELLS, "cells")
    turned = [list(cells) for cells in zip(*(padded(row, width) for row in rows), strict=True)]
    numbered = [(number, cells) for number, cells in enumerate(turned, 1) if filled(cells)]
    if len(numbered) > 1 and numbered[0][1][0] == "" and parse_year(numbered[1][1][0]):
        numbered[0][1][0] = "year"
    return Grid(numbered, grid.name)
