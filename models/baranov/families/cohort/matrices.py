"""Numbers by age, or by index, and year: from a table laid out in any of the usual ways."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.families.cohort.declaration import DECLARATION
from baranov.lazy import Array
from baranov.tables.headers import fold
from baranov.tables.labels import label_of
from baranov.tables.reader import read_table
from baranov.tables.sheet import Sheet

_AGE = re.compile(r"(?:ages?|a|x)?[\s_.]*(\d{1,3})\s*歳?\s*(\+|plus|以上)?")
_YEAR = re.compile(r"[a-z]{0,4}[\s_.]*([12]\d{3})年?")
ANY_YEAR = -1


class Entry(NamedTuple):
    label: str  # an age, or an index's name
    year: int
    value: float | None
    row: Any
    measure: str = ""  # what an index measures, if its file says


class Matrix(NamedTuple):
    """Plain values, so that a specification that holds one can be hashed and saved."""

    source: str
    entries: tuple[Entry, ...]

    def __repr__(self) -> str:
        return f"<{self.source}>"


def age_of(label: Any) -> int | None:
    found = _AGE.fullmatch(fold(label_of(label)))
    return int(found[1]) if found else None


def is_plus(label: str) -> bool:
    found = _AGE.fullmatch(fold(label))
    return bool(found and found[2])


def _year_of(label: Any) -> int | None:
    found = _YEAR.fullmatch(fold(label_of(label)))
    return int(found[1]) if found else None


def texts_of(sheet: Sheet, header: str) -> list[str]:
    return [label_of(cell) for cell in sheet.column(header).tolist()]


def _years_in(sheet: Sheet, labels: Sequence[str], header: str) -> list[int]:
    for position, label in enumerate(labels):
        if _year_of(label) is None and not label.isdecimal():
            sheet.refuse("this is not a year. Give each row its year.", position, header)
    return [_year_of(label) or int(label) for label in labels]


def _margin(sheet: Sheet, role: str, across: Sequence[str]) -> tuple[list[str], str]:
    """The labels down the side, and their header."""
    others = [header for header in sheet.unused() if header not in (*across, *sheet.context.by)]
    if named := [header for header in sheet.matches(role) if header in others] or others[:1]:
        sheet.assign(role, named[:1])
        return texts_of(sheet, named[0]), named[0]
    if sheet.source or (isinstance(sheet.frame.index, pd.RangeIndex) and role == "year"):
        sheet.refuse(f"no column gives each row's {role}. Add one.")
    return [label_of(label) for label in sheet.rows], ""


def _entries(
    labels: Sequence[str], years: Sequence[int], values: Array, rows: Array
) -> list[Entry]:
    numbers = [None if np.isnan(value) else value for value in values.tolist()]
    return [Entry(*parts) for parts in zip(labels, years, numbers, rows.tolist(), strict=True)]


def _across_years(sheet: Sheet, role: str, headers: list[str]) -> list[Entry]:
    labels, _ = _margin(sheet, "index_name" if role == "index" else "age", headers)
    sheet.assign(role, headers)
    sheet.roles[role] = f"{headers[0]} to {headers[-1]}"
    return [
        entry
        for header in headers
        for entry in _entries(
            labels,
            [_year_of(header) or int(header)] * len(labels),
            sheet.values(header),
            sheet.rows,
        )
    ]


def _down_years(sheet: Sheet, role: str, headers: list[str]) -> list[Entry]:
    years = _years_in(sheet, *_margin(sheet, "year", headers))
    sheet.assign(role, headers)
    sheet.roles[role] = f"{headers[0]} to {headers[-1]}" if len(headers) > 1 else headers[0]
    return [
        e for h in headers for e in _entries([h] * len(years), years, sheet.values(h), sheet.rows)
    ]


def long_entries(sheet: Sheet, role: str) -> list[Entry]:
    """A row for each number. In a file of one kind of number, its header need not say which."""
    naming = "index_name" if role == "index" else "age"
    labels = (
        texts_of(sheet, sheet.header(naming)) if sheet.has(naming) else [role] * len(sheet.rows)
    )
    years = [ANY_YEAR] * len(labels)
    if sheet.has("year"):
        years = _years_in(sheet, texts_of(sheet, sheet.header("year")), sheet.roles["year"])
    measures = [""] * len(labels)
    if role == "index" and sheet.has("index_of"):
        measures = texts_of(sheet, sheet.header("index_of"))
    elif role == "index" and sheet.has("age"):
        ages = texts_of(sheet, sheet.header("age"))
        labels = [
            f"{label} age {age}" if age else label for label, age in zip(labels, ages, strict=True)
        ]
        measures = [f"numbers {age}" if age else "" for age in ages]
    numeric = [own.header for own in sheet.spare() if own.numbers is not None]
    if not sheet.has(role) and len(numeric) == 1:
        sheet.assign(role, numeric)
        values = sheet.values(numeric[0])
    else:
        values = sheet.numbers(role)
    found = _entries(labels, years, values, sheet.rows)
    return [entry._replace(measure=measure) for entry, measure in zip(found, measures, strict=True)]


def entries_of(sheet: Sheet, role: str) -> list[Entry]:
    headers = [header for header in sheet.headers if header not in sheet.context.by]
    years = [header for header in headers if _year_of(header)]
    ages = [header for header in headers if age_of(header) is not None]
    if not years and len(ages) > 1 and sheet.has("age") and sheet.matches("age")[0] not in ages:
        years = [header for header in ages if header.isdecimal()]  # years that are numbered from 1
    if len(years) > 1:
        return _across_years(sheet, role, years)
    if role != "index" and len(ages) > 1:
        return _down_years(sheet, role, ages)
    named = [header for header in sheet.matches("age") if age_of(header) is None]
    if role == "index" and not (named or sheet.has("index_name")):
        dating = sheet.matches("year") or [
            h for h in headers[:1] if _year_of(sheet.column(h).iloc[0])
        ]
        return _down_years(
            sheet, role, [h for h in headers if h not in dating and sheet.is_numeric(h)]
        )
    return long_entries(sheet, role)


def is_stored(given: Any) -> bool:
    """A matrix as a saved result holds it."""
    return (
        isinstance(given, list | tuple)
        and len(given) == 2
        and isinstance(given[1], list | tuple)
        and isinstance(given[0], str)
    )


def matrix_from(given: Any, role: str) -> Matrix:
    """From a path, a DataFrame, or a saved result."""
    if is_stored(given):
        return Matrix(given[0], tuple(Entry(*entry) for entry in given[1]))
    frame = read_table(given) if isinstance(given, str) or hasattr(given, "__fspath__") else given
    sheet = Sheet(frame, DECLARATION.role_names)
    source = sheet.source or f"the table of {role.replace('_', ' ')}"
    entries = entries_of(sheet, role)
    if lost := [text for text in sheet.warnings if text.startswith("Left out")]:
        raise InputError(f"{source}: {lost[0]} Keep only the numbers themselves in this file.")
    return Matrix(source, tuple(entry._replace(row=str(entry.row)) for entry in entries))
