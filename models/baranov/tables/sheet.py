"""Finds the column for each role in a DataFrame, and checks its values."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing, require_choice
from baranov.lazy import Array
from baranov.tables.cells import MISSING, plain_number
from baranov.tables.headers import fold, normalise, spellings
from baranov.tables.table import Table

Columns = Mapping[str, str | Sequence[str]]
_LARGEST = 1e30  # beyond any real catch, and far short of overflow when squared


def as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"The data do not form a table: {error}.") from None
    raise InputError(
        f"The data must be a DataFrame, not a {type(data).__name__}. Read a file with "
        "baranov.read_table, or a bundled data set with baranov.datasets.load."
    )


def find_header(headers: Sequence[str], asked: str, source: str = "") -> str:
    """The header that a user means, whatever the case, spacing or units."""
    for form in (str, fold, normalise):
        matches = [header for header in headers if form(header) == form(asked)]
        if len(matches) == 1:
            return matches[0]
    raise InputError(
        f"{source + ': t' if source else 'T'}here is {'more than one' if matches else 'no'} "
        f"column '{asked}'. The columns are {listing((repr(h) for h in headers), 20)}."
    )


class Sheet:
    def __init__(self, data: Any, roles: Sequence[str], columns: Columns | None = None) -> None:
        self.frame = as_frame(data)
        self.source = str(self.frame.attrs.get("source", ""))
        self._labels = self.frame.columns.tolist()
        self.headers = [str(label) for label in self._labels]
        self.rows = self.frame.index.to_numpy()
        self.notes: list[str] = list(self.frame.attrs.get("notes", ()))
        self.warnings: list[str] = list(self.frame.attrs.get("warnings", ()))
        self.roles: dict[str, str] = {}
        self._used: set[str] = set()
        self._series: dict[str, pd.Series] = {}
        self._given: dict[str, str | Sequence[str]] = dict(columns or {})
        for role in self._given:
            require_choice("column role", role, roles)
        self._claimed = {header for role in self._given for header in self._named(role)[0]}
        if not len(self.rows):
            self.refuse("there are no rows of data. Put the numbers under the header.")

    def refuse(self, problem: str, position: int | None = None, header: str = "") -> NoReturn:
        row = "" if position is None else f"row {self.rows[position]}"
        place = ", ".join(filter(None, [self.source, row, header and f"column '{header}'"]))
        text = f"{place}: {problem}" if place else problem
        raise InputError(text if self.source else text[0].upper() + text[1:])

    def _named(self, role: str) -> tuple[list[str], bool]:
        """The headers that the user gave for a role, and whether they are to be added up."""
        given = self._given[role]
        if isinstance(given, str):
            whole = fold(given) in map(fold, self.headers)
            names = [given] if whole else [part for part in re.split("[,+]", given) if part.strip()]
            summed = not whole and "+" in given
        else:
            names, summed = [str(name) for name in given], False
        return [find_header(self.headers, name.strip(), self.source) for name in names], summed

    def is_given(self, role: str) -> bool:
        return role in self._given

    def matches(self, role: str) -> list[str]:
        if role in self._given:
            return self._named(role)[0]
        known = spellings(role)
        return [h for h in self.headers if normalise(h) in known and h not in self._claimed]

    def has(self, role: str) -> bool:
        return bool(self.matches(role))

    def several(self, role: str) -> list[str]:
        """The headers of a role that was given as a list, as in a wide table; else none."""
        headers, summed = self._named(role) if role in self._given else ([], False)
        return headers if len(headers) > 1 and not summed else []

    def unused(self) -> list[str]:
        return [h for h in self.headers if h not in self._used and h not in self._claimed]

    def assign(self, role: str, headers: Sequence[str], joint: str = ", ") -> None:
        self.roles[role] = joint.join(headers)
        self._used.update(headers)

    def header(self, role: str, first: bool = False) -> str:
        """With `first`, several columns that could take the role are no cause to stop."""
        matches = self.matches(role)
        if not matches:
            self.refuse(
                f"no column holds '{role}'. The columns are "
                f"{listing((repr(h) for h in self.headers), 20)}. Rename one, or name it with "
                f"--column {role}=HEADER (in Python, columns={{'{role}': 'HEADER'}})."
            )
        if len(matches) > 1 and not first:
            self.refuse(
                f"{listing(repr(h) for h in matches)} could each hold '{role}'. Choose one with "
                f"--column {role}=HEADER."
            )
        self.assign(role, matches[:1])
        return matches[0]

    def column(self, header: str) -> pd.Series:
        if self.headers.count(header) > 1:
            self.refuse(f"two columns are headed '{header}'. Rename one.")
        if mismatch := self.frame.attrs.get("faults", {}).get(header):
            self.refuse(mismatch, header=header)
        return self._cells(header)

    def _cells(self, header: str) -> pd.Series:
        if header not in self._series:
            position = self.headers.index(header)
            single = self.headers.count(header) == 1  # by label is three times as quick
            found = self.frame[self._labels[position]] if single else self.frame.iloc[:, position]
            self._series[header] = found
        return self._series[header]

    def is_numeric(self, header: str) -> bool:
        return bool(self._cells(header).dtype.kind in "iuf")

    def values(self, header: str, least: float = 0.0, above: bool = False) -> Array:
        """A column's numbers, NaN where missing: at least `least`, or `above` it."""
        column = self.column(header)
        if column.dtype.kind in "iuf":
            native = isinstance(column.dtype, np.dtype)
            numbers = np.array(column.values if native else column.astype(float), dtype=float)
        else:
            numbers = np.array([self._number(c, i, header) for i, c in enumerate(column.tolist())])
        bad = (numbers <= least if above else numbers < least) | (np.abs(numbers) > _LARGEST)
        if bad.any():
            value = numbers[position := int(bad.argmax())]
            rule = f"must be {'more than' if above else 'at least'} {least:g}"
            self.refuse(
                f"{value:g} is not possible: the value "
                f"{'is too large' if abs(value) > _LARGEST else rule}. Correct it, or leave the "
                "cell empty if it is unknown.",
                position,
                header,
            )
        return numbers

    def _number(self, cell: Any, position: int, header: str) -> float:
        if pd.isna(cell) or fold(cell) in MISSING:
            return np.nan
        if (number := plain_number(cell)) is None:
            self.refuse(
                f"'{str(cell)[:40]}' is not a number. Correct it, or leave the cell empty if it "
                "is unknown.",
                position,
                header,
            )
        return number

    def numbers(self, role: str, least: float = 0.0, above: bool = False) -> Array:
        if role in self._given and (named := self._named(role))[1]:
            self.assign(role, named[0], " + ")
            return np.sum([self.values(header, least, above) for header in named[0]], axis=0)
        numbers = self.values(header := self.header(role), least, above)
        if math.isnan(numbers[0]) and np.isnan(numbers).all():
            self.refuse(
                f"every cell is empty. Fill it in, or name another with --column {role}=HEADER.",
                header=header,
            )
        return numbers

    def counts(self, role: str, header: str = "", advice: str = "") -> Array:
        numbers = self.values(header) if header else self.numbers(role)
        if (broken := numbers % 1 > 0).any():
            position = int(broken.argmax())
            problem = f"{numbers[position]:g} is not a whole number, and this is a count."
            self.refuse(
                f"{problem} {advice or 'Correct it.'}", position, header or self.roles[role]
            )
        return numbers

    def codes(self, role: str) -> Array:
        """A number for each distinct label in a column."""
        column = self.column(self.header(role))
        if column.dtype.kind in "iuf":
            return column.to_numpy(dtype=float, na_value=np.nan)
        codes = pd.factorize(column)[0] + 1.0
        return np.where(codes > 0, codes, np.nan)

    def complete(self, *columns: Array) -> Any:
        """Which rows have every value. The others are listed in a warning."""
        present = ~np.isnan(sum(columns[1:], columns[0]))
        if not present.all():
            rows = self.rows[~present]
            self.warnings.append(
                f"Left out for a missing value: row{'s' * (len(rows) > 1)} {listing(rows, 30)}."
            )
        return present

    def require_rows(self, count: int, least: int, what: str = "rows") -> None:
        if count < least:
            self.refuse(
                f"too few usable {what}: {count}, where at least {least} are needed. Add data."
            )

    def require_distinct(self, values: Array, role: str, positions: Any = None) -> None:
        order = np.argsort(values, kind="stable")
        if (repeats := np.flatnonzero(np.diff(values[order]) == 0)).size:
            pair = order[repeats[0] : repeats[0] + 2]
            first, second = pair if positions is None else np.asarray(positions)[pair]
            self.refuse(
                f"this {role} is also in row {self.rows[first]}. Merge the rows or, if the table "
                "holds several groups, fit each with --by HEADER.",
                second,
                self.roles.get(role, ""),
            )

    def _warn_of_groups(self) -> None:
        for header in self.unused():
            column = self._cells(header)
            if column.dtype.kind == "O" and 1 < column.astype(str).nunique() <= len(column) / 3:
                self.warnings.append(
                    f"All rows were fitted together, though '{header}' divides them into groups. "
                    f"To fit each group, add --by '{header}'."
                )
                return

    def table(self, columns: Mapping[str, Array], positions: Any = None) -> Table:
        """`positions` gives the sheet's row for each entry of the columns, if not one to one."""
        self._warn_of_groups()
        rows = self.rows if positions is None else self.rows[positions]
        return Table(dict(columns), rows, self.roles, self.notes, self.warnings)
