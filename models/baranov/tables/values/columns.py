"""Turns a table's cells into columns of numbers, dates or text."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from baranov.advice import Advice, Complaint
from baranov.errors import InputError
from baranov.lazy import Array
from baranov.tables.formats.limits import MOST_CELLS, require_within
from baranov.tables.formats.unread import Place, Unread, with_unread
from baranov.tables.layout.finding import TableLayout
from baranov.tables.roles.headers import normalise
from baranov.tables.roles.vocabulary import Match, is_known, is_spelling, spellings, strength
from baranov.tables.values.cells import (
    MISSING,
    decimal_evidence,
    is_number,
    number,
    plain_number,
    tidy,
)
from baranov.tables.values.dates import AmbiguousDate, date_order, parse_date, time_of_day

_WITHOUT_PLAIN = str.maketrans("", "", "0123456789.-")
_EXACT_DIGITS = 15
_UNREAD = "#n/a"  # missing, and not a blank
_BLANKS = {"", "-", "--", "—", "–", "ー", "―", "."}  # in a tally, these may mean none


def _plain_numbers(cells: Sequence[Any]) -> Array | None:
    """The quick way through the usual column: digits, perhaps with a sign and a point."""
    try:
        text = "".join(cells)
        if not text or text.translate(_WITHOUT_PLAIN):
            return None
        filled = pa.array(cells if all(cells) else [cell or "nan" for cell in cells], pa.string())
        return np.array(filled.cast(pa.float64()))
    except (TypeError, ValueError):
        return None


def _narrowed(numbers: Array) -> Array:
    whole = np.isfinite(numbers).all() and not (numbers % 1).any()
    return numbers.astype(np.int64) if whole and (np.abs(numbers) < 2**53).all() else numbers


class _Column:
    """One column's cells, and what each distinct text in it could be."""

    def __init__(self, header: str, cells: Sequence[Any]) -> None:
        self.header, self.cells, self.decimal = header, cells, "."
        self.plain = _plain_numbers(cells)
        if self.plain is None:
            present = [cell for cell in set(cells) if self.texts.get(cell) not in MISSING]
            self.numeric = 2 * sum(map(is_number, present)) >= len(present)
            self.evidence = decimal_evidence(self.texts.values()) if self.numeric else {}
        else:
            self.numeric, self.evidence = True, decimal_evidence(cells)

    @cached_property
    def texts(self) -> dict[str, str]:
        """Each distinct text, and the same tidied."""
        if self.plain is not None:
            return {cell: cell for cell in self.cells}
        return {cell: tidy(cell) for cell in set(self.cells) if isinstance(cell, str)}

    def settle_decimal(self, table: set[str], separator: str, is_grouped: bool) -> str | None:
        """Takes the mark that the column proves, or else the table. Returns a text in doubt."""
        own = {mark for mark in ".," if mark in self.evidence}
        if len(proven := own or table) == 1:
            self.decimal = next(iter(proven))
            return None
        if own:
            return self.evidence[","]
        if is_grouped or not self.evidence:
            return None
        # 1.234 is doubtful only where a decimal comma is likely, or beside bare whole numbers.
        bare = any(text.isdecimal() for text in self.texts.values())
        dotted = separator == ";" or (bare and separator != ",")
        return self.evidence.get("either ,") or (self.evidence.get("either .") if dotted else None)

    def is_grouped(self) -> bool:
        """Many numbers with three digits after a comma; or several, and the rest near 1,000.

        Were these decimals, the whole numbers would have three places too, or others fewer.
        """
        if "either ," not in self.evidence:
            return False
        numbers = [text for text in self.texts.values() if is_number(text)]
        bare = [plain_number(text) for text in numbers if "," not in text]
        near = all(not size or 50 <= abs(size) < 1000 for size in bare)
        return len(numbers) - len(bare) >= (3 if near else 8)

    def has_only_blanks(self) -> bool:
        """Whether some cells are missing, and none of them says that it is not known."""
        if self.plain is not None:
            return bool(np.isnan(self.plain).any())
        marks = MISSING.intersection(self.texts.values())
        return bool(marks) and marks <= _BLANKS

    def _dates(self, order: str | None) -> Any:
        moments = {}
        for cell in set(self.cells):
            if self.texts.get(cell) not in MISSING:
                try:
                    day = parse_date(cell, order)
                except AmbiguousDate:
                    return None  # refused if the column is used, and harmless if not
                if day is None:
                    return None
                moments[cell] = datetime(day.year, day.month, day.day) + time_of_day(cell)
        if not moments:
            return None
        codes, distinct = pd.factorize(np.array(self.cells, dtype=object))
        return np.array([moments.get(cell) for cell in distinct], dtype="datetime64[s]")[codes]

    def _is_coded(self) -> bool:
        """Codes keep their digits: 007, the sites 1.1 and 1.10, and those too long for a float."""
        if strength(self.header, "history")[0] >= Match.CLEAR:
            return True
        if is_spelling(self.header):
            return False
        texts = set(self.texts.values())
        digits = (text for text in texts if len(text) > 1 and text.isdecimal())
        if any(text[0] == "0" or len(text) > _EXACT_DIGITS for text in digits):
            return True
        twins = (text for text in texts if text[-1:] == "0" and re.fullmatch(r"\d+\.[1-9]0", text))
        return (
            not is_known(self.header) and len(texts) < 1000 and any(t[:-1] in texts for t in twins)
        )

    def values(self, order: str | None) -> Any:
        dated = not self.numeric or any(
            normalise(self.header) in spellings(role) for role in ("date", "release_date")
        )
        if dated and (dates := self._dates(order)) is not None:
            return dates
        if not self.numeric or self._is_coded():
            return np.array(
                [None if cell in ("", _UNREAD) else cell for cell in self.cells], dtype=object
            )
        if self.plain is not None and self.decimal == ".":
            return _narrowed(self.plain)
        parsed = {cell: self._number(cell) for cell in set(self.cells)}
        if None in parsed.values():
            cells = [cell if parsed[cell] is None else parsed[cell] for cell in self.cells]
            return np.array(cells, dtype=object)
        return _narrowed(np.array([parsed[cell] for cell in self.cells], dtype=float))

    def _number(self, cell: Any) -> float | None:
        if isinstance(cell, str):
            return number(self.texts[cell], self.decimal)
        return float(cell) if is_number(cell) else None


def without_codes(cells: Sequence[Any], codes: Sequence[Any], blank: Any) -> Sequence[Any]:
    """The cells with `blank` for each code of a missing value. -999 and -999.0 are one code."""
    texts = {tidy(str(code)) for code in codes}
    numbers = {plain_number(code) for code in codes} - {None}

    def is_code(cell: Any) -> bool:
        text = tidy(str(cell))
        return text in texts or any(
            number(text, mark) in numbers for mark in ".,"[: 1 + ("," in text)]
        )

    found = {cell for cell in set(cells) if is_code(cell)} if codes else set()
    return [blank if cell in found else cell for cell in cells] if found else cells


def _settle_decimals(
    columns: list[_Column], layout: TableLayout, source: str, separator: str
) -> None:
    marks = {mark for column in columns for mark in ".," if mark in column.evidence}
    is_grouped = separator == "," and not marks and any(c.is_grouped() for c in columns)
    for column in columns:
        if doubt := column.settle_decimal(marks, separator, is_grouped):
            position = next(i for i, c in enumerate(column.cells) if column.texts.get(c) == doubt)
            fault = (
                f"in '{doubt}' (row {layout.body[position][0]}) the mark could be a decimal or "
                "separate thousands."
            )
            if is_spelling(column.header):
                advice = [
                    Advice("decimal", mark, f"If it is {number(doubt, mark):.10g}") for mark in ".,"
                ]
                raise InputError(Complaint(f"{source}, column '{column.header}': {fault}", *advice))
            layout.faults[column.header] = f"{fault} Say which is the decimal mark, with --decimal."
            column.numeric = False
    if not marks and any("either ," in c.evidence and c.numeric for c in columns):
        layout.notes.append("Commas in numbers are taken to separate thousands; see --decimal.")


def typed_frame(
    layout: TableLayout,
    source: str,
    separator: str,
    decimal: str | None,
    dates: str | None,
    missing: Sequence[Any],
) -> pd.DataFrame:
    if not layout.body:
        raise InputError(f"{source} has a header but no rows of data. Put the numbers under it.")
    require_within(source, len(layout.body) * len(layout.headers), MOST_CELLS, "cells")
    columns, unread = [], {}
    table = list(map(itemgetter(1), layout.body))
    for position, header in enumerate(layout.headers):
        cells = list(map(itemgetter(position), table))
        if header != f"column {position + 1 - len(layout.by)}" or cells.count("") < len(cells):
            own = without_codes(cells, missing, "NA")
            if not separator and Unread in set(map(type, own)):
                pairs = zip(layout.body, own, strict=True)
                unread[header] = [
                    Place(row, c.code, c.cell) for (row, _), c in pairs if isinstance(c, Unread)
                ]
                own = [_UNREAD if isinstance(cell, Unread) else cell for cell in own]
            columns.append(_Column(header, own))
    for column in columns:
        column.decimal = decimal or "."
        column.numeric &= column.header not in layout.by
    if not decimal:
        _settle_decimals(columns, layout, source, separator)
    order = dates or date_order(t for c in columns if not c.numeric for t in c.texts.values())
    rows = pd.Index(np.fromiter(map(itemgetter(0), layout.body), np.int64), name="row")
    frame = pd.DataFrame({i: column.values(order) for i, column in enumerate(columns)}, index=rows)
    frame.columns = pd.Index([column.header for column in columns])
    if any(column.decimal == "," and column.evidence for column in columns):
        layout.notes.append("The comma is taken as the decimal mark.")
    frame.attrs = {"source": source, "notes": layout.notes, "faults": layout.faults}
    facts = {
        "warnings": layout.warnings,
        "merged": layout.merged,
        "by": layout.by,
        "header_doubt": layout.header_doubt,
        "heading": layout.heading,
        "dates": dates,
        "blanks_in": [column.header for column in columns if column.has_only_blanks()],
    }
    frame.attrs |= {name: fact for name, fact in facts.items() if fact}
    return with_unread(frame, unread) if unread else frame
