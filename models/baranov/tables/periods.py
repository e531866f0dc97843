"""Time since release, from day numbers, ranges, dates, or one row for each returned tag."""

import math
import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.lazy import Array
from baranov.tables.cells import MISSING
from baranov.tables.dates import AmbiguousDate, date_order, parse_date
from baranov.tables.headers import fold
from baranov.tables.sheet import Sheet

TIME_ROLES = ("day", "start", "end", "date", "release_date")
_NUMBER = r"(\d+(?:\.\d+)?)"
_RANGE = re.compile(rf"{_NUMBER}\s*(?:[-~〜–—−ー]|to|\.\.)\s*{_NUMBER}\s*(?:日|days?)?")
_MOST_PERIODS = 100_000


def day_numbers(sheet: Sheet, header: str) -> Array:
    """A column of dates as days since a fixed date."""
    cells = sheet.column(header).tolist()
    order, days = date_order(map(fold, cells)), np.full(len(cells), np.nan)
    for position, cell in enumerate(cells):
        if pd.isna(cell) or fold(cell) in MISSING:
            continue
        try:
            parsed = parse_date(cell, order)
        except AmbiguousDate:
            sheet.refuse(
                f"in '{cell}' either the day or the month could come first. Say which with "
                "--dates dmy or --dates mdy (in Python, read_table(..., dates='dmy')).",
                position,
                header,
            )
        if parsed is None:
            sheet.refuse(f"'{cell}' is not a date. Write it like 2024-03-31.", position, header)
        days[position] = parsed.toordinal()
    return days


def holds_dates(sheet: Sheet, header: str) -> bool:
    if sheet.is_numeric(header):
        return False
    try:
        return any(parse_date(cell) for cell in sheet.column(header).dropna().iloc[:5].tolist())
    except AmbiguousDate:
        return True


def as_date(value: Any) -> str | None:
    """An option's date in ISO form."""
    try:
        parsed = value and parse_date(value)
    except AmbiguousDate:
        parsed = None
    if value is not None and not parsed:
        raise InputError(f"Cannot read '{value}' as the release date. Write it like 2024-03-31.")
    return parsed.isoformat() if parsed else None


def times(sheet: Sheet, role: str, release_date: str | None) -> Array:
    """Time since release, from a column of numbers or of dates."""
    header = sheet.header(role)
    if not holds_dates(sheet, header):
        if role == "date" and sheet.is_numeric(header):
            problem = (
                "these are numbers, not dates. Format them as dates or, if they are days since "
                "release, add --column day=HEADER."
            )
            sheet.refuse(problem, header=header)
        return sheet.numbers(role)
    days = day_numbers(sheet, header)
    if release_date:
        days = days - date.fromisoformat(release_date).toordinal()
    elif sheet.has("release_date"):
        days = days - day_numbers(sheet, sheet.header("release_date"))
    else:
        problem = "dates need the date of release. Give it with --release-date YYYY-MM-DD."
        sheet.refuse(problem, header=header)
    if (days < 0).any():
        sheet.refuse(
            "this date is before the release. Correct one of them.",
            int((days < 0).argmax()),
            header,
        )
    return days


def time_role(sheet: Sheet) -> str | None:
    """The role of the single column that tells the time."""
    present = [role for role in ("day", "date", "end") if sheet.has(role)]
    return max(present, key=sheet.is_given, default=None)


def _ranges(sheet: Sheet, header: str) -> tuple[Array, Array] | None:
    if sheet.is_numeric(header):
        return None
    texts = ["" if pd.isna(cell) else fold(cell) for cell in sheet.column(header).tolist()]
    if not any(_RANGE.fullmatch(text) for text in texts):
        return None
    ends = np.full((2, len(texts)), np.nan)
    for position, text in enumerate(texts):
        if match := _RANGE.fullmatch(text) or re.fullmatch(_NUMBER, text):
            ends[:, position] = float(match[1]), float(match.groups()[-1])
        elif text not in MISSING:
            problem = (
                f"'{text}' is not a range like 1-10. If Excel made it a date, retype it as text."
            )
            sheet.refuse(problem, position, header)
    return ends[0], ends[1]


def _from_limits(sheet: Sheet, start: Array, end: Array) -> tuple[Array, Array]:
    """'1-10, 11-20' counts whole days, both ends included; '0-10, 10-20' gives the limits."""
    known = np.flatnonzero(~np.isnan(start + end))
    known = known[np.argsort(start[known], kind="stable")]
    gaps = start[known][1:] - end[known][:-1]
    if len(gaps) and gaps.min() == 1 and not (start % 1 > 0).any():
        sheet.notes.append("Periods include both their first and their last day.")
        start, end = (start - 1, end) if start[known[0]] > 0 else (start, end + 1)
    return start, end


def _from_points(sheet: Sheet, points: Array, role: str, starts: bool) -> tuple[Array, Array]:
    header = sheet.roles[role]
    if np.isnan(points).any():
        problem = "the time is missing, so the next period's length is unknown. Fill it in."
        sheet.refuse(problem, int(np.isnan(points).argmax()), header)
    sheet.require_distinct(points, role)
    sheet.require_rows(len(points), 2)
    order = np.argsort(points)
    steps, other = np.diff(points[order]), np.empty(len(points))
    if starts or points.min() == 0:
        sheet.notes.append(f"Each '{header}' is taken as the start of a period.")
        other[order] = np.append(points[order][1:], points.max() + steps[-1])
        return points, other
    first = points.min() - steps[0] if np.allclose(steps, steps[0]) else 0.0
    other[order] = np.append(max(first, 0.0), points[order][:-1])
    if not np.allclose(steps, steps[0]) or first > 0:
        sheet.warnings.append(
            f"Each '{header}' is taken as the end of a period that began at the one before, the "
            f"first at {max(first, 0):g}. If that is wrong, give start and end columns, or add "
            "rows of zeros for the days with no recoveries."
        )
    return other, points


def read_periods(sheet: Sheet, release_date: str | None) -> tuple[Array, Array]:
    """Each row's start and end."""
    role = time_role(sheet)
    if sheet.has("start") and sheet.has("end") and not sheet.is_given("day"):
        limits = times(sheet, "start", release_date), times(sheet, "end", release_date)
        start, end = _from_limits(sheet, *limits)
    elif sheet.has("start") and not (role and sheet.is_given(role)):
        start, end = _from_points(sheet, times(sheet, "start", release_date), "start", True)
    elif role is None:
        text = "No column gives the time, so each row is one period, and rates are per period."
        spare = [h for h in sheet.unused() if sheet.is_numeric(h)]
        (sheet.warnings if spare else sheet.notes).append(
            text
            + (f" If '{spare[0]}' is the time, add --column day='{spare[0]}'." if spare else "")
        )
        end = np.arange(1.0, len(sheet.rows) + 1)
        start = end - 1
    elif ranges := _ranges(sheet, sheet.header(role)):
        start, end = _from_limits(sheet, *ranges)
    else:
        start, end = _from_points(sheet, times(sheet, role, release_date), role, False)
    if (empty := end <= start).any():
        sheet.refuse("the period does not end after it starts. Correct it.", int(empty.argmax()))
    order = np.argsort(start, kind="stable")
    if (overlap := start[order][1:] < end[order][:-1] - 1e-9 * np.abs(end[order][:-1])).any():
        earlier, later = order[overlap.argmax() :][:2]
        sheet.refuse(
            f"the period {start[later]:g} to {end[later]:g} overlaps {start[earlier]:g} to "
            f"{end[earlier]:g} in row {sheet.rows[earlier]}. Correct the periods or, if the table "
            "holds several groups, fit each with --by HEADER.",
            later,
        )
    return start, end


def tally_returns(
    sheet: Sheet, at_large: Array, length: float | None, study_end: float | None
) -> dict[str, Array]:
    """Counts returned tags by period. A period includes its end and not its start."""
    at_large = at_large[sheet.complete(at_large)]
    sheet.require_rows(len(at_large), 2, "returns")
    last = study_end or float(at_large.max())
    if last <= 0 or at_large.max() > last:
        sheet.refuse(f"the last return is at {at_large.max():g}. Give a later --study-end.")
    if length is None:
        power = 10.0 ** math.floor(math.log10(last / 60))
        length = next(power * m for m in (1, 2, 5, 10) if power * m * 60 >= last)
        length = length if (at_large % 1).any() else max(length, 1.0)
    if last / length > _MOST_PERIODS:
        sheet.refuse(f"that makes over {_MOST_PERIODS:,} periods. Give a longer --period-length.")
    end = np.minimum(length * np.arange(1, math.ceil(last / length - 1e-9) + 1), last)
    end[-1] = last
    sheet.warnings.append(
        f"Each row is taken as one returned tag, counted in periods of {length:g} "
        "(--period-length)."
        + (
            ""
            if study_end
            else f" The study is taken to end at the last return, {last:g}; if tags "
            "could have come back later, give --study-end."
        )
    )
    counts = np.bincount(np.searchsorted(end, at_large), minlength=len(end)).astype(float)
    return {"start": np.append(0.0, end[:-1]), "end": end, "recoveries": counts}


def number_released(sheet: Sheet, given: Any, role: str = "released") -> Any:
    """The option if there is one; else the one number in a `released` column."""
    if given is not None:
        return given
    if not sheet.has(role):
        sheet.refuse(
            "the number released is missing. Give it with --released N (in Python, released=N), "
            "or in a column headed 'released'."
        )
    values = sheet.counts(role)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) != 1 or distinct[0] < 1:
        sheet.refuse(
            "the column must hold one positive number. For several releases use --by HEADER; or "
            "give --released N.",
            header=sheet.roles[role],
        )
    return float(distinct[0])


def require_enough_released(
    sheet: Sheet, found: float, released: float, position: int | None = None
) -> None:
    if found > released:
        sheet.refuse(
            f"{found:.0f} were recovered or seen, more than the {released:.0f} released. Check "
            "--released, and that no row of totals or second group is in the table.",
            position,
        )
