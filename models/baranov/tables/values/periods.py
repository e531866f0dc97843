"""The periods since a release, from their ends, starts or ranges; and the number released."""

from typing import Any

import numpy as np
import pandas as pd

from baranov.advice import Advice
from baranov.lazy import Array
from baranov.tables.roles.account import Vacancy
from baranov.tables.roles.headers import fold, has_word, word_set
from baranov.tables.roles.lookup import excerpt
from baranov.tables.roles.repeats import advice_on_repeats, advice_on_values
from baranov.tables.roles.vocabulary import strength
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.cells import MISSING, RANGE, plain_number
from baranov.tables.values.times import holds_dates, time_role, times

_CALENDAR = word_set("month week")
RELEASED_ADVICE = Advice("released", 10**9, "Or else", placeholder="N")
_NO_TIME = "each row is one period, and rates are per period"


def time_vacancies(sheet: Sheet) -> list[Vacancy]:
    if any(role in sheet.roles for role in ("day", "start", "end", "date")):
        return []
    return [
        Vacancy("date", "the date", _NO_TIME, lambda own: own.is_dates, lambda own: own.is_dates),
        Vacancy(
            "day",
            "the time since release",
            _NO_TIME,
            lambda own: own.is_positive and own.distinct == len(own.column),
        ),
    ]


def _ranges(sheet: Sheet, header: str) -> tuple[Array, Array] | None:
    if sheet.is_numeric(header) or holds_dates(sheet, header):
        return None
    texts = ["" if pd.isna(cell) else fold(cell) for cell in sheet.column(header).tolist()]
    if not any(RANGE.fullmatch(text) for text in texts):
        return None
    ends = np.full((2, len(texts)), np.nan)
    for position, text in enumerate(texts):
        if match := RANGE.fullmatch(text):
            ends[:, position] = float(match[1]), float(match[2])
        elif (number := plain_number(text)) is not None:
            ends[:, position] = number
        elif text not in MISSING:
            problem = (
                f"{excerpt(text)} is not a range like 1-10. If Excel made it a date, retype it as "
                "text."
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
    falls = np.diff(points) < 0
    if has_word(header, _CALENDAR) and falls.sum() == 1 < len(falls) and points[0] > points[-1]:
        problem = (
            "these look like a calendar's, since they start again. Count them straight on from "
            "the release, or give dates."
        )
        sheet.refuse(problem, int(falls.argmax()) + 1, header)
    order = np.argsort(points)
    steps, other = np.diff(points[order]), np.empty(len(points))
    if starts or points.min() == 0:
        text = f"Each '{header}' is taken as the start of a period"
        if np.ptp(steps) > 0.25 * steps.min():
            sheet.warn(
                f"{text} that lasts until the next, the last as long as the one before. If that is "
                "wrong, give start and end columns, or add rows of zeros."
            )
        else:
            sheet.notes.append(f"{text}.")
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


def _calendar_years(sheet: Sheet) -> Array | None:
    """The years since the first, from a column of them."""
    if sheet.is_given("day"):
        return None
    for own in sheet.spare():
        if (
            own.is_years
            and own.distinct == len(own.known) == len(sheet.rows)
            and strength(own.header, "year")[0]
        ):
            sheet.assign("start", [own.header])
            sheet.notes.append(f"The release is taken to be at the start of {own.known.min():g}.")
            return own.known - own.known.min()
    return None


def read_periods(sheet: Sheet, release_date: str | None) -> tuple[Array, Array]:
    """Each row's start and end."""
    role = time_role(sheet, release_date)
    if sheet.has("start") and sheet.has("end") and not sheet.is_given("day"):
        limits = times(sheet, "start", release_date), times(sheet, "end", release_date)
        start, end = _from_limits(sheet, *limits)
    elif sheet.has("start") and not (role and sheet.is_given(role)):
        start, end = _from_points(sheet, times(sheet, "start", release_date), "start", True)
    elif role is None and (years := _calendar_years(sheet)) is not None:
        start, end = years, years + 1
    elif role is None:
        sheet.notes.append(f"No column gives the time, so {_NO_TIME}.")
        sheet.query_cut_rows("day", from_the_first=True)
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
            f"{end[earlier]:g} in row {sheet.rows[earlier]}. Correct the periods.",
            later,
            advice=advice_on_repeats(start, sheet.spare()),
        )
    if not np.isnan(end).all():
        sheet.notes.append(
            f"The {len(end)} periods end at {np.nanmax(end):g}. If tags were awaited for longer, "
            "add those periods, with zeros."
        )
    return start, end


def number_released(sheet: Sheet, given: Any, role: str = "released") -> Any:
    """The option if there is one; else the one number in a `released` column."""
    if given is not None:
        for header in sheet.matches(role):
            own = sheet.contents(header)
            if own.is_constant and own.known.size:
                sheet.explained[header] = "the number released is given as an option"
                if own.known[0] not in np.atleast_1d(given):
                    sheet.notes.append(
                        f"--released is used, and not the {own.known[0]:g} in '{header}'."
                    )
        return given
    if not sheet.has(role):
        sheet.refuse(
            "the number released is missing. Give it in a column headed 'released'.",
            advice=[RELEASED_ADVICE],
        )
    values = sheet.counts(role)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) != 1 or distinct[0] < 1:
        sheet.refuse(
            "the column must hold one positive number for each release. Fish that are marked and "
            "recaptured alive at each visit, as for Schnabel's estimator, are a design that "
            "Baranov does not fit.",
            header=sheet.roles[role],
            advice=[
                *advice_on_values(sheet.contents(sheet.roles[role]), sheet.spare()),
                RELEASED_ADVICE,
            ],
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


def period_labels(table: Table) -> list[str]:
    return [f"{start:g}-{end:g}" for start, end in zip(table["start"], table["end"], strict=True)]
