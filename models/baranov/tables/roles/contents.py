"""What a column's values say about it, whatever its header."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from baranov.lazy import Array
from baranov.tables.roles.headers import fold, pass_number
from baranov.tables.values.cells import MISSING, plain_number
from baranov.tables.values.dates import AmbiguousDate, months_and_days, parse_date, parse_year
from baranov.tables.values.labels import label_of

_SAMPLE, _MOST_PASSES, _FEWEST_SERIALS = 200, 50, 6
_OPENS_WITH_A_NUMBER = re.compile(r"[<>≤≥+-]?\s*\.?\d")
_FLAGS = ({"0", "1"}, {"true", "false"}, {"yes", "no"}, {"y", "n"}, {"t", "f"})
YES = frozenset(["1", "true", "yes", "y", "t"])


def flag_text(cell: Any) -> str:
    return "" if pd.isna(cell) else fold(cell).removesuffix(".0")


def _is_date(cell: Any) -> bool:
    try:
        return bool(parse_date(cell) or months_and_days([fold(cell)], None))
    except AmbiguousDate:
        return True


class Contents:
    def __init__(self, header: str, column: pd.Series) -> None:
        self.header, self.column = header, column

    @cached_property
    def _factors(self) -> tuple[Array, list[Any]]:
        cells = self.column
        try:
            codes, distinct = pd.factorize(cells)
        except TypeError:  # cells that are lists
            codes, distinct = pd.factorize(cells.map(str))
        return codes, distinct.tolist()

    @property
    def codes(self) -> Array:
        """A number for each distinct cell, and -1 for an empty one."""
        return self._factors[0]

    @property
    def label_codes(self) -> Array:
        """The same, with cells that differ only in their spaces taken as one."""
        labels = [label_of(cell) or None for cell in self._factors[1]]
        return np.append(pd.factorize(np.array(labels, dtype=object))[0], -1)[self.codes]

    @cached_property
    def sample(self) -> list[Any]:
        """The first distinct values."""
        return [cell for cell in self._factors[1][:_SAMPLE] if fold(cell) not in MISSING]

    @property
    def distinct(self) -> int:
        return len(self.sample) if len(self._factors[1]) <= _SAMPLE else len(self._factors[1])

    @cached_property
    def numbers(self) -> Array | None:
        """With NaN for a cell that is none. None unless most cells are numbers."""
        if self.column.dtype.kind in "iuf":
            native = isinstance(self.column.dtype, np.dtype)  # twice as quick
            return np.array(
                self.column.values if native else self.column.astype(float), dtype=float
            )
        if 2 * sum(plain_number(cell) is not None for cell in self.sample) <= len(self.sample):
            return None
        return np.array([*map(plain_number, self._factors[1]), None], dtype=float)[self.codes]

    @cached_property
    def known(self) -> Array:
        """The numbers that there are."""
        return np.empty(0) if self.numbers is None else self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def pass_numbers(self) -> Array | None:
        """Each row's, if the cells are labels such as 'Pass 2'. NaN for an empty cell."""
        if self.column.dtype.kind != "O" or not 0 < self.distinct <= _MOST_PASSES:
            return None
        if not all(pass_number(str(cell)) for cell in self.sample):
            return None
        numbers = [pass_number(str(cell)) for cell in self._factors[1]]
        return np.array([*numbers, None], dtype=float)[self.codes]

    @property
    def is_empty(self) -> bool:
        return not self.sample

    @property
    def is_constant(self) -> bool:
        return self.distinct == 1

    @property
    def is_measured(self) -> bool:
        """Whether the cells are numbers, or close kin such as 20-22 and 50%."""
        if self.column.dtype.kind in "iuf":
            return True
        opening = sum(bool(_OPENS_WITH_A_NUMBER.match(fold(cell))) for cell in self.sample)
        return 2 * opening > len(self.sample) and not self.is_dates

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.known.size and not (self.known % 1).any())

    @property
    def is_counts(self) -> bool:
        return self.is_whole and self.known.min() >= 0

    @property
    def is_positive(self) -> bool:
        """As an effort is: never negative, and seldom zero."""
        return bool(self.known.size and self.known.min() >= 0 and np.median(self.known) > 0)

    @property
    def is_counter(self) -> bool:
        """Whether it only numbers the rows."""
        return len(self.known) > 2 and self.known[0] in (0, 1) and (np.diff(self.known) == 1).all()

    @property
    def is_serial(self) -> bool:
        """Whether it numbers fish: mostly in steps of one, or each number once with few gaps."""
        known = self.known
        if len(known) < _FEWEST_SERIALS or not self.is_whole:
            return False
        once_each = self.distinct == len(known) >= 3 * _FEWEST_SERIALS
        return bool(
            np.mean(np.diff(known) == 1) > 0.6 or (once_each and np.ptp(known) < 1.2 * len(known))
        )

    @property
    def is_monotone(self) -> bool:
        steps = np.diff(self.known)
        return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())

    @property
    def is_fractions(self) -> bool:
        return bool(self.known.size and 0 < self.known.min() < 1 and self.known.max() <= 1)

    @property
    def is_flag(self) -> bool:
        return self.distinct == 2 and set(map(flag_text, self.sample)) in _FLAGS

    @cached_property
    def is_dates(self) -> bool:
        if self.column.dtype.kind == "M":
            return True
        if self.numbers is not None and not (self.known[:1].sum() > 1.9e7 and self.is_whole):
            return False
        return 2 * sum(map(_is_date, self.sample[:20])) > len(self.sample[:20])

    @property
    def is_years(self) -> bool:
        years = [parse_year(cell) or 0 for cell in self.sample]
        return bool(years) and min(years) >= 1800 and max(years) <= 2100

    @property
    def is_day_serials(self) -> bool:
        """As a spreadsheet's dates look when they lose their format: 1954 to 2119."""
        if not self.is_whole or not 20_000 < self.known.min() <= self.known.max() < 80_000:
            return False
        return bool(np.ptp(self.known) < self.known.min() / 4)
