"""The time of each row of a long table, from passes, numbers, dates or parts of dates."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from baranov.advice import column_advice
from baranov.lazy import Array
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import fold, has_word, normalise, numbered_series, word_set
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet
from baranov.tables.values.dates import (
    AmbiguousDate,
    is_time_of_day,
    month_number,
    months_and_days,
    time_of_day,
)
from baranov.tables.values.labels import label_of
from baranov.tables.values.times import ask_date_order, day_numbers, holds_dates

_PASS = word_set("pass run sweep removal 回 回次")
_SHORT_UNITS = word_set("s sec secs seconds min mins minutes")
_PARTS = {"year": "year yr 年", "month": "month mon 月", "week": "week wk", "day": "day 日"}


@dataclass
class Times:
    headers: list[str]
    values: Array
    dated: bool = False  # the values count days, from a fixed date
    yearless: bool = False
    labelled_as_passes: bool = False  # the cells say so, as 'Pass 2' does, whatever the header

    @property
    def name(self) -> str:
        return ", ".join(self.headers)

    @cached_property
    def are_passes(self) -> bool:
        named = (self.labelled_as_passes or is_pass_header(self.name)) and not self.dated
        return named and not (self.values % 1).any() and self.values.min() >= 1

    @cached_property
    def distinct(self) -> int:
        return len(self.values if self.rise else np.unique(self.values))

    @cached_property
    def rise(self) -> bool:
        return bool((self.values[1:] > self.values[:-1]).all())

    @property
    def are_sorted(self) -> bool:
        return self.rise or bool((np.diff(self.values) < 0).all())


def is_pass_header(header: str) -> bool:
    return has_word(header, _PASS)


def holds_passes(column: Contents) -> bool:
    return is_pass_header(column.header) or column.pass_numbers is not None


def period_columns(sheet: Sheet) -> list[str]:
    """Those whose headers suit the period, and those whose cells name passes."""
    labelled = [
        header
        for header in sheet.unused()
        if header not in sheet.context.by and sheet.contents(header).pass_numbers is not None
    ]
    return list(dict.fromkeys([*sheet.matching.candidates("period"), *labelled]))


def _days_without_year(pairs: list[tuple[int, int]]) -> Array:
    """The rows run forward, so a fall of over half a year is a new year."""
    year = 2000 if (2, 29) in pairs else 2001
    days = np.array([date(year, month, day).toordinal() for month, day in pairs], dtype=float)
    return days + 365 * np.append(0, np.diff(days) < -183).cumsum()


def _numbered_labels(texts: list[str]) -> Array | None:
    """'week 3', 'P1', 'second' and 'Mar' stand for numbers."""
    distinct = tuple(dict.fromkeys(texts))
    if all(months := [month_number(text) or 0 for text in texts]):
        return np.array(months, dtype=float) + 12 * np.append(0, np.diff(months) < -6).cumsum()
    for labels in numbered_series(distinct).values():
        if len(labels) == len(distinct):
            return np.array([labels.index(text) + 1.0 for text in texts])
    parts = [re.fullmatch(r"([^\d]*)(\d+)([^\d]*)", text) for text in distinct]
    if not all(parts) or len({part[1] for part in parts if part}) > 1:
        return None
    numbers = {part[0]: float(part[2]) for part in parts if part}
    return np.array([numbers[text] for text in texts])


def _with_clock(sheet: Sheet, header: str, days: Array) -> Times:
    """Hours count only where the dates alone cannot tell the periods apart."""
    if len(np.unique(days)) == len(days):
        return Times([header], days, dated=True)
    clocks = [c.header for c in sheet.spare() if c.sample and all(map(is_time_of_day, c.sample))]
    for source in [header, *clocks]:
        hours = [time_of_day(cell).total_seconds() for cell in sheet.column(source).tolist()]
        if len(np.unique(moments := days + np.array(hours) / 86400)) == len(days):
            return Times(list(dict.fromkeys([header, source])), moments, dated=True)
    return Times([header], days, dated=True)


def _read(sheet: Sheet, header: str, timed: bool) -> Times | None:
    """None if the column is not all numbers, dates or numbered labels."""
    contents = sheet.contents(header)
    if (passes := contents.pass_numbers) is not None and not np.isnan(passes).any():
        return Times([header], passes, labelled_as_passes=True)
    if holds_dates(sheet, header):
        days = day_numbers(sheet, header)
        return None if np.isnan(days).any() else _with_clock(sheet, header, days)
    if contents.numbers is not None:
        numbers = contents.numbers
        return None if np.isnan(numbers).any() else Times([header], numbers)
    texts = [fold(label_of(cell)) for cell in contents.column.tolist()]
    if all(map(is_time_of_day, contents.sample)) and all(texts):
        return Times([header], np.array([time_of_day(t).total_seconds() / 86400 for t in texts]))
    try:
        if pairs := months_and_days(texts, sheet.frame.attrs.get("dates")):
            return Times([header], _days_without_year(pairs), dated=True, yearless=True)
    except AmbiguousDate:
        if timed:
            ask_date_order(sheet, 0, header)
    labelled = _numbered_labels(texts)
    is_ranked = sheet.is_factor(header) and contents.column.cat.ordered and all(texts)
    if labelled is None and is_ranked and not timed:  # ranks give an order, and no lengths of time
        labelled = contents.column.cat.codes.to_numpy() + 1.0
    return None if labelled is None else Times([header], labelled)


def _from_parts(sheet: Sheet, headers: list[str]) -> Times | None:
    """Dates that are spread over columns such as month and day."""
    named = {
        part: header
        for part, spellings in _PARTS.items()
        for header in headers
        if normalise(header) in spellings.split()
    }
    if len(named) < 2:
        return None
    parts = {part: _read(sheet, header, False) for part, header in named.items()}
    found = {part: own.values.astype(int) for part, own in parts.items() if own and not own.dated}
    try:
        if "month" in found and "day" in found:
            used = [named[part] for part in ("year", "month", "day") if part in found]
            pairs = list(
                zip(((found["month"] - 1) % 12 + 1).tolist(), found["day"].tolist(), strict=True)
            )
            if "year" not in found:
                return Times(used, _days_without_year(pairs), dated=True, yearless=True)
            days = [
                date(y, *pair).toordinal() for y, pair in zip(found["year"], pairs, strict=True)
            ]
            return Times(used, np.array(days, dtype=float), dated=True)
    except (ValueError, OverflowError):  # the day is not a day of the month
        return None
    if "year" not in found or np.ptp(found["year"]) != 1:
        return None
    for part, per_year in (("month", 12), ("week", 52)):
        if part in found and found[part].max() <= per_year + 1:
            later = found["year"] - found["year"].min()
            steps = found[part] + max(per_year, found[part].max()) * later
            return Times([named["year"], named[part]], steps.astype(float))
    return None


def _is_duration(sheet: Sheet, header: str) -> bool:
    """A time in seconds or minutes says how long a pass took, unless it counts up from zero."""
    return has_word(header, _SHORT_UNITS) and sheet.contents(header).known[:1].sum() > 0


def _readings(sheet: Sheet, timed: bool) -> tuple[list[Times], list[str]]:
    """What each column that could be the period says, and those that cannot be read."""
    headers = [h for h in period_columns(sheet) if not _is_duration(sheet, h)]
    # Dates that do not tell the passes apart go unread.
    if passes := [h for h in headers if holds_passes(sheet.contents(h))]:
        varied = [h for h in headers if sheet.contents(h).distinct > 1 and timed]
        headers = list(dict.fromkeys(passes + varied))
    calendar = _from_parts(sheet, sheet.unused())
    readings, unread = [calendar] if calendar else [], []
    for header in headers:
        if calendar and header in calendar.headers:
            continue
        exact, times = strength(header, "period")[0] == Match.EXACT, _read(sheet, header, timed)
        if times and (exact or times.dated or times.are_passes or times.are_sorted):
            readings.append(times)
        elif exact or sheet.contents(header).is_dates:
            unread.append(header)
    return readings, unread


def _choose(sheet: Sheet, readings: list[Times], timed: bool) -> Times:
    chosen = max(
        readings,
        key=lambda own: (own.are_passes and own.distinct > 1, own.distinct, own.are_sorted),
    )
    for other in readings:
        if other is chosen or other.distinct < chosen.distinct:
            continue
        order = np.argsort(chosen.values, kind="stable")
        steps, others = np.diff(chosen.values[order]), np.diff(other.values[order])
        reordered = not chosen.rise and other.rise and not chosen.are_passes
        if reordered or (timed and (others >= 0).all() and not np.allclose(steps, others)):
            sheet.refuse(
                f"'{chosen.name}' and '{other.name}' could each be the period, and they "
                f"{'put the rows in different orders' if reordered else 'give M different units'}. "
                "Choose one.",
                advice=[
                    column_advice("period", own.headers, f"For '{own.name}'")
                    for own in (chosen, other)
                ],
            )
    return chosen


def _query_reversed_time(sheet: Sheet, times: Times) -> None:
    if normalise(times.name) != "time" or times.dated or sheet.has("effort"):
        return
    steps = np.diff(times.values)
    if (steps < 0).any() and (np.abs(steps) > 1).any():
        sheet.refuse(
            f"'{times.name}' could be when each catch was made, which would reorder the rows, or "
            "how long it took. Head it 'period' or 'effort'.",
            advice=[
                column_advice("period", times.headers, "If it is when"),
                column_advice("effort", times.headers, "If it is how long"),
                column_advice("period", "", "To pass over it"),
            ],
        )


def _unreadable(sheet: Sheet, header: str, timed: bool) -> None:
    sheet.assign("period", [header])
    if timed and any(re.search(r"\d", str(cell)) for cell in sheet.contents(header).sample):
        sheet.refuse(
            "natural mortality needs the time of every row, and these are not all numbers or "
            "dates. Write them like 2024-03-31.",
            header=header,
            advice=[column_advice("period", "", "To take the rows as equal steps")],
        )
    text = f"'{header}' is not all numbers or dates, so rows are taken in order"
    if timed:
        sheet.warn(f"{text}, and M is per row.")
    else:
        sheet.notes.append(f"{text}.")


def read_times(sheet: Sheet, timed: bool) -> Times | None:
    """None if the rows are taken in order. If the model is `timed`, it has a rate of mortality."""
    if sheet.is_given("period"):
        headers = sheet.matches("period")
        parts = _from_parts(sheet, headers) if len(headers) > 1 else None
        times = parts or (_read(sheet, headers[0], timed) if headers else None)
        readings, unread = ([times], []) if times else ([], headers)
    else:
        readings, unread = _readings(sheet, timed)
    if not readings:
        if unread:
            _unreadable(sheet, unread[0], timed)
        return None
    chosen = _choose(sheet, readings, timed)
    if not sheet.is_given("period"):
        _query_reversed_time(sheet, chosen)
    sheet.assign("period", chosen.headers)
    for other in readings:
        if other is not chosen and (other.dated or other.rise or other.distinct < chosen.distinct):
            sheet.explained |= dict.fromkeys(other.headers, f"the period is '{chosen.name}'")
    if timed and chosen.yearless:
        sheet.notes.append(f"'{chosen.name}' has no year, so February is given 28 days.")
    return chosen
