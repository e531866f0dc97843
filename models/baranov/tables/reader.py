"""`read_table`: a user's file as a DataFrame."""

import hashlib
import math
import re
import sys
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing, require_choice
from baranov.tables.cells import MISSING, decimal_evidence, is_number, number, tidy
from baranov.tables.dates import ORDERS, AmbiguousDate, date_order, parse_date
from baranov.tables.groups import label_of
from baranov.tables.headers import is_known, normalise, spellings
from baranov.tables.layout import Layout, arrange
from baranov.tables.limits import MOST_BYTES, MOST_CELLS, require_within
from baranov.tables.text_file import SPACE, WIDE_SPACE, decode, text_rows
from baranov.tables.workbook import is_workbook, workbook_rows

Source = str | PathLike[str] | IO[Any]
_ENCODING_NAMES = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}


def _content(source: Source) -> tuple[bytes, str]:
    if not isinstance(source, str | PathLike):
        content, name = source.read(MOST_BYTES + 1), str(getattr(source, "name", "the input"))
        return content.encode() if isinstance(content, str) else content, name
    if source == "-":
        return sys.stdin.buffer.read(MOST_BYTES + 1), "standard input"
    try:
        with Path(source).expanduser().open("rb") as file:
            return file.read(MOST_BYTES + 1), str(source)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a usable name"
        raise InputError(f"Cannot read {source}: {reason.lower()}. Check the path.") from None


class _Column:
    """One column's cells, and what each distinct text in it could be."""

    def __init__(self, header: str, cells: tuple[Any, ...]) -> None:
        self.header, self.cells = header, cells
        self.texts = {cell: tidy(cell) for cell in set(cells) if isinstance(cell, str)}
        present = [cell for cell in set(cells) if self.texts.get(cell) not in MISSING]
        self.numeric = 2 * sum(map(is_number, present)) >= len(present)
        self.evidence = decimal_evidence(sorted(self.texts.values())) if self.numeric else {}
        self.decimal = "."

    def settle_decimal(self, table: set[str], separator: str) -> str | None:
        """Takes the mark that the column proves, or else the table. Returns a text in doubt."""
        own = {mark for mark in ".," if mark in self.evidence}
        if len(proven := own or table) == 1:
            self.decimal = next(iter(proven))
            return None
        if own:
            return self.evidence[","]
        # 1.234 is doubtful only where a decimal comma is likely, or beside bare whole numbers.
        bare = any(text.isdecimal() for text in self.texts.values())
        dotted = separator == ";" or (bare and separator != ",")
        return self.evidence.get("either ,") or (self.evidence.get("either .") if dotted else None)

    def number(self, cell: Any) -> float | None:
        if isinstance(cell, str):
            return number(tidy(cell), self.decimal)
        return float(cell) if is_number(cell) else None

    def _dates(self, order: str | None) -> Any:
        try:
            days = {
                c: parse_date(c, order) for c in set(self.cells) if self.texts.get(c) not in MISSING
            }
        except AmbiguousDate:
            return None  # refused if the column is used, and harmless if not
        if not days or None in days.values():
            return None
        return np.array([days.get(cell) for cell in self.cells], dtype="datetime64[s]")

    def values(self, order: str | None) -> Any:
        dated = not self.numeric or any(
            normalise(self.header) in spellings(r) for r in ("date", "release_date")
        )
        if dated and (dates := self._dates(order)) is not None:
            return dates
        # Codes such as 007 keep their zeros.
        counted = is_known(self.header) and normalise(self.header) not in spellings("history")
        coded = not counted and any(re.fullmatch(r"0\d+", t) for t in self.texts.values())
        if coded or not self.numeric:
            return np.array([None if cell == "" else cell for cell in self.cells], dtype=object)
        parsed = {cell: self.number(cell) for cell in set(self.cells)}
        if None in parsed.values():
            return np.array(
                [cell if parsed[cell] is None else parsed[cell] for cell in self.cells],
                dtype=object,
            )
        numbers = np.array([parsed[cell] for cell in self.cells], dtype=float)
        whole = (
            np.isfinite(numbers).all()
            and not (numbers % 1).any()
            and (np.abs(numbers) < 2**53).all()
        )
        return numbers.astype(np.int64) if whole else numbers


def _total_fault(layout: Layout, column: _Column, position: int) -> str | None:
    """A total may be of the rows since the last total, or of all the rows."""
    values, previous = np.array([column.number(cell) for cell in column.cells], dtype=float), 0
    for above, (row, cells) in layout.totals:
        stated = column.number(cells[position]) if position < len(cells) else None
        sums = np.nansum(values[previous:above]), np.nansum(values)
        slack = 5e-3 if np.nansum(values % 1) else 1e-12  # fractions may have been rounded
        if (
            stated
            and not math.isnan(stated)
            and not any(math.isclose(stated, s, rel_tol=slack) for s in sums)
        ):
            return (
                f"the total in row {row} is {stated:.10g}, but the rows add up to "
                f"{sums[len(layout.totals) == 1 or not sums[0]]:.10g}. Correct the rows or the "
                "total."
            )
        previous = above
    return None


def _take_unlabelled_total(layout: Layout) -> None:
    """A last row that is the sum of the others in every column that it fills."""
    if layout.totals or len(layout.body) < 4:
        return
    last = layout.body[-1][1]
    filled = [i for i, cell in enumerate(last) if cell != ""]
    if len(filled) < 2 and last[0] != "":
        return
    for i in filled:
        values = [number(tidy(str(cells[i])), ".") for _, cells in layout.body]
        if (
            None in values
            or not values[-1]
            or not math.isclose(np.nansum(np.array(values[:-1])), values[-1])
        ):
            return
    layout.totals.append((len(layout.body) - 1, layout.body.pop()))


def _frame(
    layout: Layout, name: str, separator: str, decimal: str | None, dates: str | None
) -> pd.DataFrame:
    _take_unlabelled_total(layout)
    if not layout.body:
        raise InputError(f"{name} has a header but no rows of data. Put the numbers under it.")
    require_within(name, len(layout.body) * len(layout.headers), MOST_CELLS, "cells")
    rows = [row for row, _ in layout.body]
    columns = {
        i: _Column(" ".join(label_of(header).split()) or f"column {i + 1}", cells)
        for i, (header, cells) in enumerate(
            zip(layout.headers, zip(*(c for _, c in layout.body), strict=True), strict=True)
        )
        if header != "" or any(cell != "" for cell in cells)
    }
    marks = {mark for column in columns.values() for mark in ".," if mark in column.evidence}
    order = dates or date_order(
        t for c in columns.values() if not c.numeric for t in c.texts.values()
    )
    faults = {}
    for position, column in columns.items():
        if decimal:
            column.decimal = decimal
        elif doubt := column.settle_decimal(marks, separator):
            row = next(
                r
                for r, cell in zip(rows, column.cells, strict=True)
                if column.texts.get(cell) == doubt
            )
            faults[column.header] = (
                f"in '{doubt}' (row {row}) the mark could be a decimal or separate thousands. Say "
                "which is the decimal mark, with --decimal . or --decimal , (in Python, "
                "decimal=',')."
            )
            if is_known(column.header):
                raise InputError(f"{name}, column '{column.header}': {faults[column.header]}")
            column.numeric = False
        if column.numeric and layout.totals and (fault := _total_fault(layout, column, position)):
            faults[column.header] = fault
    frame = pd.DataFrame(
        {i: column.values(order) for i, column in columns.items()}, index=pd.Index(rows, name="row")
    )
    frame.columns = pd.Index([column.header for column in columns.values()])
    if layout.totals:
        layout.notes.append(
            "Totals were checked and not fitted: row "
            f"{listing(row for _, (row, _) in layout.totals)}."
        )
    if any(column.decimal == "," and column.evidence for column in columns.values()):
        layout.notes.append("The comma is taken as the decimal mark.")
    frame.attrs = {"source": name, "notes": layout.notes, "faults": faults}
    return frame


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> pd.DataFrame:
    """Reads CSV, TSV, space-aligned text, xlsx or xls, from a path, an open file or "-".

    The index holds the file's row numbers. The options are needed only where the file is ambiguous,
    and the error then says which: `sheet` is a name or a number from 1, `decimal` is "." or ",",
    and `dates` is "dmy" or "mdy".
    """
    for option, value, choices in (
        ("decimal mark", decimal, (".", ",")),
        ("date order", dates, ORDERS),
    ):
        if value is not None:
            require_choice(option, value, choices)
    content, name = _content(source)
    require_within(name, len(content), MOST_BYTES, "bytes")
    if is_workbook(content):
        rows, sheet_name = workbook_rows(content, name, sheet)
        separator, notes = "", [f"Read from the sheet '{sheet_name}'."]
    elif sheet is not None:
        raise InputError(
            f"{name} is not a workbook, so it has no sheet '{sheet}'. Leave out --sheet."
        )
    else:
        text, inferred = decode(content, name, encoding)
        rows, separator = text_rows(text, name, separator)
        notes = (
            [f"Read as {_ENCODING_NAMES[inferred]}; --encoding overrides that."] if inferred else []
        )
    layout = arrange(rows, name, separator in (SPACE, WIDE_SPACE))
    layout.notes[:0] = notes
    frame = _frame(layout, name, separator, decimal, dates)
    frame.attrs["sha256"] = hashlib.sha256(content).hexdigest()
    return frame
