"""A DataFrame's columns as checked numbers, with refusals that name the row and the column."""

import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from baranov.advice import Advice, Complaint, LeftOut, complaint_of, missing_advice
from baranov.errors import InputError, rows_named
from baranov.lazy import Array
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import fold
from baranov.tables.roles.lookup import excerpt
from baranov.tables.values.arithmetic import Arithmetic
from baranov.tables.values.cells import MISSING, plain_number
from baranov.tables.values.labels import label_of

_LARGEST = 1e30  # beyond any real catch, and far short of overflow when squared
_NINES = (999, 9999, 99999, 999999, 9999999, 99999999)


class ColumnValues:
    """Knows columns by their headers alone. `Sheet` adds their roles."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame, facts = frame, frame.attrs
        self.source = str(facts.get("source", ""))
        self._labels = frame.columns.tolist()
        self.headers = [str(label) for label in self._labels]
        self.rows = frame.index.to_numpy()
        self.notes: list[str] = list(facts.get("notes", ()))
        self.warnings: list[str] = list(facts.get("warnings", ()))
        self.derived: dict[str, Arithmetic] = {}  # the columns that are worked out, by their text
        self._contents: dict[str, Contents] = {}

    def refuse(
        self,
        problem: str,
        position: int | None = None,
        header: str = "",
        advice: Sequence[Advice] = (),
    ) -> NoReturn:
        row = "" if position is None else f"row {self.rows[position]}"
        place = ", ".join(filter(None, [self.source, row, header and f"column '{header}'"]))
        text = f"{place}: {problem}" if place else problem
        advice = [*advice, *self._last_resorts()]
        text = text if self.source else text[0].upper() + text[1:]
        rows = () if position is None else [self.rows[position]]
        raise InputError(Complaint(text, *advice, rows=rows))

    def _last_resorts(self) -> list[Advice]:
        """Advice that is worth a trial whatever the refusal."""
        return []

    def warn(self, text: str, *advice: Advice, topic: str = "") -> None:
        if text not in self.warnings:
            kind = LeftOut if isinstance(text, LeftOut) else Complaint
            self.warnings.append(kind(text, *advice, topic=topic, rows=complaint_of(text).rows))

    def sources(self, header: str) -> Sequence[str]:
        """The table's own columns behind a header, which may be arithmetic."""
        return self.derived[header].headers if header in self.derived else [header]

    def contents(self, header: str) -> Contents:
        if header in self.derived and header not in self._contents:
            self._contents[header] = Contents(header, self._worked_out(self.derived[header]))
        if header not in self._contents:
            position = self.headers.index(header)
            single = self.headers.count(header) == 1  # by label is three times as quick
            found = self.frame[self._labels[position]] if single else self.frame.iloc[:, position]
            self._contents[header] = Contents(header, found)
        return self._contents[header]

    def column(self, header: str) -> pd.Series:
        if self.headers.count(header) > 1:
            self.refuse(f"two columns are headed '{header}'. Rename one.")
        if mismatch := self.frame.attrs.get("faults", {}).get(header):
            self.refuse(mismatch, header=header, advice=complaint_of(mismatch).advice)
        return self.contents(header).column

    def is_numeric(self, header: str) -> bool:
        return bool(self.contents(header).column.dtype.kind in "iuf")

    def is_factor(self, header: str) -> bool:
        return isinstance(self.contents(header).column.dtype, pd.CategoricalDtype)

    def levels(self, header: str) -> list[str]:
        """A factor's own order, if it has one. Those of Arrow and polars are as they first came."""
        dtype = self.contents(header).column.dtype
        if self.is_factor(header) and (dtype.ordered or self.frame.attrs.get("is_from_r")):
            return list(map(label_of, dtype.categories))
        return []

    def values(self, header: str, least: float = 0.0, above: bool = False) -> Array:
        """A column's numbers, NaN where missing: at least `least`, or `above` it."""
        column = self.column(header)
        if column.dtype.kind in "iuf":
            numbers = np.array(self.contents(header).numbers)
        else:
            numbers = np.array([self.number(c, i, header) for i, c in enumerate(column.tolist())])
        return self.checked(numbers, header, least, above)

    def checked(self, numbers: Array, header: str, least: float, above: bool) -> Array:
        bad = (numbers <= least if above else numbers < least) | (np.abs(numbers) > _LARGEST)
        if bad.any():
            value = numbers[position := int(bad.argmax())]
            rule = f"must be {'more than' if above else 'at least'} {least:g}"
            # A zero that is taken as missing would be lost from every other column too.
            coded = value and math.isfinite(value) and header not in self.derived
            self.refuse(
                f"{value:.10g} is not possible: the value "
                f"{'is too large' if abs(value) > _LARGEST else rule}. Correct it.",
                position,
                header,
                [missing_advice(value)] if coded else [],
            )
        top = float(np.fmax.reduce(numbers))
        if top in _NINES and (numbers < top).any() and top > 5 * numbers[numbers < top].max():
            self.warn(
                f"'{header}' has {top:.0f} in {rows_named(self.rows[numbers == top])}, far above "
                "the rest.",
                missing_advice(top),
            )
        return numbers

    def number(self, cell: Any, position: int, header: str) -> float:
        if pd.isna(cell) or fold(cell) in MISSING:
            return np.nan
        if (number := plain_number(cell)) is None:
            # A long cell may be a whole row, which a message must not repeat.
            short = excerpt(cell) == f"'{cell}'"
            advice = [missing_advice(str(cell))] if short else []
            self.refuse(f"{excerpt(cell)} is not a number. Correct it.", position, header, advice)
        return number

    def _worked_out(self, arithmetic: Arithmetic) -> pd.Series:
        def operand(header: str) -> Array:
            numbers = self.values(header, -math.inf)
            # A whole number below zero is a code for a missing value, which a sum would hide.
            self.checked(np.where(numbers % 1 == 0, numbers, np.nan), header, 0.0, False)
            return numbers

        numbers = arithmetic.evaluated(operand)
        if np.isinf(numbers).any():
            problem = f"{arithmetic.text} divides by zero, or is too large. Correct the row."
            self.refuse(problem, int(np.isinf(numbers).argmax()))
        # 0.3 / 0.1 is a count of 3, though the machine makes it a little less.
        nearest = np.round(numbers)
        numbers = np.where(np.isclose(numbers, nearest, rtol=1e-12, atol=0), nearest, numbers)
        return pd.Series(numbers, self.frame.index)

    def require_unmerged(self, header: str) -> None:
        if (row := self.frame.attrs.get("merged", {}).get(header)) in self.rows.tolist():
            self.refuse(
                "this count is merged over several rows, so it could be each row's or their "
                "total. Unmerge it, and give each row its own.",
                self.rows.tolist().index(row),
                header,
            )

    def complete(self, *columns: Array, advice: str = "") -> Any:
        """Which rows have every value. The others are listed in a warning."""
        present = ~np.isnan(sum(columns[1:], columns[0]))
        if not present.all():
            rows = self.rows[~present]
            text = f"Left out for a missing value: {rows_named(rows)}. {advice}"
            self.warn(LeftOut(text.strip(), rows=rows))
        return present

    def require_rows(self, count: int, least: int, what: str = "rows") -> None:
        if count < least:
            lost = [text for text in self.warnings if isinstance(text, LeftOut)]
            self.refuse(
                f"too few usable {what}: {count}, where at least {least} are needed. "
                + (lost[-1] if lost else "Add data.")
            )
