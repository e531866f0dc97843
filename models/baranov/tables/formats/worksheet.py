"""What the reader of each kind of workbook gives for a sheet."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Marks:
    """What a sheet holds besides its values. Rows count from 1, and columns from 0."""

    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first row, last row
    unread: dict[int, dict[int, str]] = field(default_factory=dict)  # by row and column, the code


@dataclass
class Worksheet:
    cells: Callable[[], Iterable[Iterable[Any]]]
    marks: Callable[[], Marks]
    visible: bool
