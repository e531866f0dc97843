"""Time since release, from a column of numbers or of dates."""

from datetime import date
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from baranov.advice import Advice, column_advice
from baranov.errors import InputError
from baranov.lazy import Array
from baranov.tables.roles.account import agree
from baranov.tables.roles.headers import fold, has_word, word_set
from baranov.tables.roles.lookup import excerpt
from baranov.tables.sheet import Sheet
from baranov.tables.values.cells import MISSING
from baranov.tables.values.dates import AmbiguousDate, date_order, parse_date

_SERIAL_ORIGIN = date(1899, 12, 30).toordinal()  # day 0 of a spreadsheet
_UNIX_ORIGIN = date(1970, 1, 1).toordinal()
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_UNITS = {7.0: "week weeks", 30.4375: "month months", 365.25: "year years yr", 1 / 24: "hours"}


def ask_date_order(sheet: Sheet, position: int, header: str) -> NoReturn:
    cell = excerpt(sheet.column(header).iloc[position])
    sheet.refuse(
        f"in {cell} the order of day, month and year is in doubt. Write it like 2024-03-31.",
        position,
        header,
        [Advice("dates", order, f"If the {first} comes first") for order, first in _FIRST.items()],
    )


def day_numbers(sheet: Sheet, header: str) -> Array:
    """A column of dates as days since a fixed date."""
    column, contents = sheet.column(header), sheet.contents(header)
    if contents.is_day_serials:
        return sheet.values(header) + _SERIAL_ORIGIN
    if column.dtype.kind == "M" and isinstance(column.dtype, np.dtype):
        days = column.to_numpy().astype("datetime64[D]")
        return np.where(np.isnat(days), np.nan, days.astype(float) + _UNIX_ORIGIN)
    codes, cells = pd.factorize(column)
    order = sheet.frame.attrs.get("dates") or date_order(map(fold, cells))
    days = np.full(len(cells) + 1, np.nan)
    for code, cell in enumerate(cells):
        if fold(cell) in MISSING:
            continue
        try:
            parsed = parse_date(cell, order)
        except AmbiguousDate:
            ask_date_order(sheet, int((codes == code).argmax()), header)
        if parsed is None:
            problem = f"{excerpt(cell)} is not a date. Write it like 2024-03-31."
            sheet.refuse(problem, int((codes == code).argmax()), header)
        days[code] = parsed.toordinal()
    return days[codes]


def holds_dates(sheet: Sheet, header: str) -> bool:
    """Whole dates, with their year."""
    contents = sheet.contents(header)
    if sheet.is_numeric(header):
        return contents.is_dates
    try:
        return any(parse_date(cell) for cell in contents.sample[:5])
    except AmbiguousDate:
        return True


def as_date(value: Any, what: str = "release date") -> str | None:
    """An option's date in ISO form."""
    try:
        parsed = value and parse_date(value)
    except AmbiguousDate:
        parsed = None
    if value is not None and not parsed:
        raise InputError(f"Cannot read '{value}' as the {what}. Write it like 2024-03-31.")
    return parsed.isoformat() if parsed else None


def _has_release_date(sheet: Sheet, release_date: str | None) -> bool:
    return bool(release_date) or sheet.has("release_date")


def _release_days(sheet: Sheet, release_date: str | None) -> Any:
    if release_date:
        return date.fromisoformat(release_date).toordinal()
    return day_numbers(sheet, sheet.header("release_date"))


def times(sheet: Sheet, role: str, release_date: str | None) -> Array:
    header = sheet.header(role)
    # Numbers that the user has named as days are days, however large.
    serials = sheet.contents(header).is_day_serials and (role == "date" or not sheet.is_given(role))
    as_days = column_advice("day", header, "If they are times since release")
    if not (serials or holds_dates(sheet, header)):
        if role == "date" and sheet.is_numeric(header):
            problem = "these are numbers, not dates. Format them as dates."
            sheet.refuse(problem, header=header, advice=[as_days])
        return sheet.numbers(role)
    days = day_numbers(sheet, header)
    if not _has_release_date(sheet, release_date):
        eve = date.fromordinal(int(np.nanmin(days, initial=date.max.toordinal())) - 1).isoformat()
        advice = [Advice("release_date", eve, "Or else", "YYYY-MM-DD")]
        if serials:
            advice.append(as_days)
        sheet.refuse(
            "these look like dates, which need the date of release. Give it in a column "
            "'release_date'.",
            header=header,
            advice=advice,
        )
    if serials:
        sheet.notes.append(f"The numbers in '{header}' are taken as a spreadsheet's dates.")
    days = days - _release_days(sheet, release_date)
    if (days < 0).any():
        sheet.refuse(
            "this date is before the release. Correct one of them.",
            int((days < 0).argmax()),
            header,
        )
    return days


def days_in_unit(header: str) -> float:
    """The length of the unit that a header names; else a day."""
    return next((days for days, unit in _UNITS.items() if has_word(header, word_set(unit))), 1.0)


def _is_part_of_date(numbers: Array, days: Array) -> bool:
    """Whether numbers are the dates' months, or their days or weeks of the month or the year."""
    known = ~np.isnan(days)
    dates = pd.to_datetime(days[known] - _UNIX_ORIGIN, unit="D")
    parts = (
        dates.month,
        dates.day,
        dates.day_of_year,
        dates.isocalendar()["week"],
        dates.day_of_week,
    )
    return any(agree(numbers[known], np.asarray(part, dtype=float)) for part in parts)


def _day_or_date(sheet: Sheet, release_date: str | None) -> str:
    """A table with both may give the time at large twice, or only a calendar month beside it."""
    header, dated = sheet.matches("day")[0], sheet.matches("date")[0]
    numbers = sheet.contents(header).numbers
    if not (holds_dates(sheet, dated) and _has_release_date(sheet, release_date)):
        return "day"
    if numbers is None:
        return "day" if sheet.contents(header).is_measured else "date"
    days, released = day_numbers(sheet, dated), _release_days(sheet, release_date)
    for unit in dict.fromkeys((days_in_unit(header), 1.0, *_UNITS)):
        gaps = np.abs(numbers - (days - released) / unit)
        if np.mean(gaps[~np.isnan(gaps)] <= 1.001) > 0.9:
            sheet.explained[dated] = f"the same time as '{header}'"
            return "day"
    calendar = _is_part_of_date(numbers, days) or _is_part_of_date(numbers, released + 0 * days)
    if not (calendar or sheet.contents(header).is_counter):
        sheet.refuse(
            f"'{header}' and '{dated}' give different times since release. Choose one.",
            advice=[
                column_advice("day", header, f"For '{header}'"),
                column_advice("date", dated, f"For '{dated}'"),
            ],
        )
    for other in sheet.matches("day"):
        sheet.explained[other] = f"the time is taken from '{dated}'"
    return "date"


def time_role(sheet: Sheet, release_date: str | None = None) -> str | None:
    """The role of the single column that tells the time."""
    present = [role for role in ("day", "date", "end") if sheet.has(role)]
    if given := [role for role in present if sheet.is_given(role)]:
        return given[0]
    if present[:2] == ["day", "date"]:
        return _day_or_date(sheet, release_date)
    return present[0] if present else None
