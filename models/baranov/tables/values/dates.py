"""Dates and years as people write them. Which of day, month and year comes first is not guessed."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

from baranov.tables.roles.headers import fold

_TIME_OF_DAY = r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(am|pm)?"
_CLOCK = r"(?:[ t]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:am|pm|z|[+-]\d\d:?\d\d)?)?"
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {"s": 1925, "h": 1988, "r": 2018}
_ERA_YEAR = re.compile(rf"({'|'.join(_ERAS)})\.?\s*(\d\d?|元)(?=$|[-/.年])")
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.年]\s*(\d\d?)[-/.月]\s*(\d\d?)日?(?:\s*\(\w+\))?{_CLOCK}")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?")
_NUMBERED = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d?){_CLOCK}")
_DAY_AND_NAME = r"(?:(\d\d?)(?:st|nd|rd|th)?[- .]*([a-z]{3,})|([a-z]{3,})[- .]*(\d\d?))"
_NAMED = re.compile(rf"{_DAY_AND_NAME}[- .,]+(\d{{4}}|\d\d){_CLOCK}")
_SEASON = re.compile(r"(\d{4})\s*(?:[-/–]\s*(\d{4}|\d\d?)|年[度級]?)?(?:\.0)?")
_MONTHS = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
]  # fmt: skip
ORDERS = ("dmy", "mdy", "ymd")


class AmbiguousDate(ValueError):
    pass


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else datetime.strptime(digits.zfill(2), "%y").year


def _without_era(text: str) -> str:
    if not (match := _ERA_YEAR.match(text)):
        return text
    return f"{_ERAS[match[1]] + int(match[2].replace('元', '1'))}{text[match.end() :]}"


def month_number(word: str) -> int | None:
    """From a month's English name, or its first three letters or more."""
    found = [i for i, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)]
    return found[0] if found else None


def _valid(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _in_order(match: re.Match[str], order: str) -> date | None:
    parts = dict(zip(order, (match[1], match[3], match[4]), strict=True))
    if len(parts["y"]) == 1:
        return None
    return _valid(_year(parts["y"]), int(parts["m"]), int(parts["d"]))


def _own_order(match: re.Match[str]) -> str | None:
    first, second = int(match[1]), int(match[3])
    # With full stops the day comes first in every country that uses them.
    if match[2] == "." or first == second or first > 12:
        return "dmy"
    return "mdy" if second > 12 else None


def parse_date(cell: Any, order: str | None = None) -> date | None:
    """None if the cell is no date. `order` is one of `ORDERS`, or "unknown"."""
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    text = _without_era(fold(cell))
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _valid(*map(int, match.groups()))
    if match := _NUMBERED.fullmatch(text):
        order = order or _own_order(match)
        if order not in ORDERS:
            raise AmbiguousDate(text)
        return _in_order(match, order)
    if (match := _NAMED.fullmatch(text)) and (month := month_number((match[2] or match[3])[:3])):
        return _valid(_year(match[5]), month, int(match[1] or match[4]))
    return None


def time_of_day(cell: Any) -> timedelta:
    """Zero if the cell gives none."""
    if not (match := re.search(_TIME_OF_DAY, fold(cell))):
        return timedelta()
    hours = int(match[1]) % 12 + 12 * (match[4] == "pm") if match[4] else int(match[1])
    return timedelta(hours=hours, minutes=int(match[2]), seconds=int(match[3] or 0))


def is_time_of_day(cell: Any) -> bool:
    return bool(re.fullmatch(_TIME_OF_DAY, fold(cell)))


def _span(matches: list[re.Match[str]], order: str) -> float:
    days = [_in_order(match, order) for match in matches]
    known = [day for day in days if day]
    return (max(known) - min(known)).days if len(known) == len(days) else float("inf")


def date_order(texts: Iterable[str]) -> str | None:
    """The order that some of the dates prove, if they prove just one.

    23/03/01 is a date with the day first and with the year first. The first is the common form, so
    the order is "unknown" only if the year first brings the dates closer together.
    """
    matches = [match for text in texts if (match := _NUMBERED.fullmatch(text))]
    if not matches:
        return None
    if _span(matches, "ymd") < min(_span(matches, "dmy"), _span(matches, "mdy")):
        return "unknown"
    orders = {
        "dmy" if int(match[1]) > 12 else "mdy"
        for match in matches
        if max(int(match[1]), int(match[3])) > 12
    }
    return orders.pop() if len(orders) == 1 else None


def months_and_days(texts: list[str], order: str | None) -> list[tuple[int, int]] | None:
    """Dates with no year, such as 3/20, 10-Apr or 3月20日. None unless all the texts are."""
    pairs, numbered = [], False
    for text in texts:
        if match := re.fullmatch(r"(\d\d?)月(\d\d?)日?", text):
            pairs.append((int(match[1]), int(match[2])))
        elif (match := re.fullmatch(_DAY_AND_NAME, text)) and (
            month := month_number(match[2] or match[3])
        ):
            pairs.append((month, int(match[1] or match[4])))
        elif match := re.fullmatch(r"(\d\d?)(?:/(\d\d?)|\.(\d\d?)\.)", text):
            pairs.append((int(match[1]), int(match[2] or match[3])))
            numbered = True
        else:
            return None
    readings = {"mdy": pairs, "dmy": [(month, day) for day, month in pairs]}
    if not numbered:
        order = "mdy"
    allowed = readings if order is None else ["dmy" if order == "dmy" else "mdy"]
    valid = [readings[o] for o in allowed if all(_valid(2000, *pair) for pair in readings[o])]
    if len(valid) > 1:
        raise AmbiguousDate(texts[0])
    return valid[0] if valid else None


def parse_year(cell: Any) -> int | None:
    """A season such as 1998/99 has the year in which it starts."""
    match = _SEASON.fullmatch(_without_era(fold(cell)))
    if not match or (match[2] and not str(int(match[1]) + 1).endswith(match[2])):
        return None
    return int(match[1])
