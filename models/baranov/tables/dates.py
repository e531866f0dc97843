"""Dates as people write them. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from baranov.tables.headers import fold

_CLOCK = r"(?:[ t]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:am|pm|z|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.年]\s*(\d\d?)[-/.月]\s*(\d\d?)日?{_CLOCK}")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_CLOCK}")
_NAMED = re.compile(
    rf"(?:(\d\d?)[- .]*([a-z]{{3,}})|([a-z]{{3,}})[- .]*(\d\d?))[- .,]+(\d{{4}}|\d\d){_CLOCK}"
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
ORDERS = ("dmy", "mdy")


class AmbiguousDate(ValueError):
    pass


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else datetime.strptime(digits, "%y").year


def parse_date(cell: Any, order: str | None = None) -> date | None:
    """None if the cell is no date."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = fold(cell)
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, day = map(int, match.groups())
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), _year(match[4])
        # With full stops the day comes first in every country that uses them.
        order = order or ("dmy" if match[2] == "." or day == month else _only_order(day, month))
        if order is None:
            raise AmbiguousDate(text)
        if order == "mdy":
            day, month = month, day
    elif (match := _NAMED.fullmatch(text)) and (name := (match[2] or match[3])[:3]) in _MONTHS:
        year, month, day = _year(match[5]), _MONTHS.index(name) + 1, int(match[1] or match[4])
    else:
        return None
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _only_order(first: int, second: int) -> str | None:
    return "dmy" if first > 12 else "mdy" if second > 12 else None


def date_order(texts: Iterable[str]) -> str | None:
    """The order that some of the dates prove, if they prove just one."""
    matches = filter(None, map(_YEAR_LAST.fullmatch, texts))
    orders = {_only_order(int(match[1]), int(match[3])) for match in matches} - {None}
    return orders.pop() if len(orders) == 1 else None
