"""Turns columns of durations into numbers, in a unit that a note states."""

import re
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from baranov.tables.roles.headers import fold, has_word, word_set, words
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.values.cells import MISSING, plain_number

_HOUR, _DAY = 3600.0, 86400.0
# In seconds, with the words that name each in a header. 'h:mm' is hours, so those come first.
_UNITS = {
    "hours": (_HOUR, word_set("hour hours hr hrs h hh")),
    "minutes": (60.0, word_set("minute minutes min mins mm")),
    "seconds": (1.0, word_set("second seconds sec secs s")),
    "weeks": (7 * _DAY, word_set("week weeks")),
    "months": (30.4375 * _DAY, word_set("month months")),
    "years": (365.25 * _DAY, word_set("year years yr")),
    "days": (_DAY, word_set("day days")),
}
_LASTING = word_set("duration elapsed large liberty since")
_FISHING = word_set("soak soaked shock shocking fished fishing electrofishing")
_COUNTED = word_set("hours hrs minutes mins seconds secs")
_MOMENTS = word_set("start started begin end ended stop finish set clock arrival departure")
_WRITTEN = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SHEET_ORIGIN = datetime(1899, 12, 31)


@lru_cache(maxsize=4096)
def _heads_durations(header: str) -> bool:
    """Whether 1:30 under this header is a length of time, and not half past one."""
    found = set(words(header))
    if found & _LASTING:
        return True
    if found & _MOMENTS:
        return False
    counted = found & _COUNTED and "time" not in found  # 'Time, hrs' is often the clock's
    return bool(counted or found & _FISHING or strength(header, "effort")[0] >= Match.LOOSE)


def _unit_named(header: str) -> str | None:
    return next((unit for unit, (_, names) in _UNITS.items() if has_word(header, names)), None)


def _unit(header: str, seconds: pd.Series) -> str:
    """The header's own; else hours for an effort, and days for the time since a release."""
    effort, day = strength(header, "effort")[0], strength(header, "day")[0]
    # 'Duration' could be either, and no haul lasts for days.
    is_effort = effort > day and (effort > Match.HINT or seconds.median() < 3 * _DAY)
    return _unit_named(header) or ("hours" if is_effort else "days")


def _seconds(cell: Any, header: str) -> float | None:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return _HOUR * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime):  # a spreadsheet's time of over 24 hours, with the format h:mm
        return (cell - _SHEET_ORIGIN).total_seconds() if cell.year == 1900 else None
    if not (match := _WRITTEN.fullmatch(fold(cell))):
        return None
    if not match[4] and _unit_named(header) in ("minutes", "seconds"):
        return 60 * float(match[2]) + float(match[3])
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return _DAY * days + _HOUR * hours + 60 * minutes + seconds


def clock_times(column: pd.Series) -> pd.Series:
    """Lengths of time as times of day, if all of them could be."""
    known = column.dropna()
    if not ((known >= timedelta(0)) & (known < timedelta(days=1))).all():
        return column
    return column.map(lambda cell: None if pd.isna(cell) else (datetime(2000, 1, 1) + cell).time())


def _as_numbers(header: str, column: pd.Series) -> tuple[Any, str] | None:
    """The column and its unit. A cell that is no duration stays, to be refused if it is used."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # cells that are lists
        return None
    cells = distinct.tolist()
    seconds = pd.Series([_seconds(cell, header) for cell in cells], dtype=float)
    others = [cell for cell, own in zip(cells, seconds, strict=True) if np.isnan(own)]
    # Beside 1:30, a plain 2 could be hours, minutes or a spreadsheet's days.
    if len(others) == len(cells) or any(map(plain_number, others)):
        return None
    unit = _unit(header, seconds)
    values = [
        own if not np.isnan(own) or fold(cell) in MISSING else cell
        for cell, own in zip(cells, seconds / _UNITS[unit][0], strict=True)
    ]
    values = [0.0 if plain_number(value) == 0 else value for value in values]
    return pd.Series([*values, np.nan]).to_numpy()[codes], unit


def with_durations_as_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame itself if it has no durations, and else a copy."""
    result = frame
    for position, (label, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        header = str(label)
        if dtype.kind in "iufb" or not (dtype.kind == "m" or _heads_durations(header)):
            continue
        column = frame.iloc[:, position]
        is_moment = has_word(header, _MOMENTS) or words(header) == ("time",)
        if is_moment and not _heads_durations(header):
            column = clock_times(column)
            if column.dtype.kind != "m":
                result = result.copy(deep=False)
                result.isetitem(position, column.array)
                continue
        if found := _as_numbers(header, column):
            result = result.copy(deep=False)
            result.isetitem(position, found[0])
            note = f"The durations in '{header}' are taken in {found[1]}."
            result.attrs["notes"] = [*result.attrs.get("notes", ()), note]
    return result
