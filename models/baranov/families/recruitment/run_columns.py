"""Recognises a table of runs by calendar year and age, and finds its columns."""

import re

import numpy as np

from baranov.advice import column_advice
from baranov.errors import listing
from baranov.families.recruitment.pairing import BROOD
from baranov.tables.roles.headers import fold, has_word, normalise, word_set
from baranov.tables.sheet import Sheet
from baranov.tables.values.arithmetic import ticked

# 'age 4', 'x4', '4 yr'; or '1.2', the winters in fresh water and at sea, which is age 4.
_AGED = re.compile(r"(\D*?)(\d\d?)(?:\.(\d))?(\D*)")
_CODED = re.compile(r"(?:age|x)?[\s_]*\d\s*(?:_|sub)\s*\d")
_AGE_WORD = re.compile(r"age|yr|year|歳|^\W*(?:[axpnr]|run|pct|prop|percent)?[\W_]*$")
_AGE_HEADERS = word_set("age totalage ageatreturn ageclass 年齢")
_RUN = word_set("run")
_HARVEST = word_set("harvest catch subsistence sport commercial recreational personal 漁獲")
_ABOUT_A_HARVEST = word_set("cv se sd var lower upper effort")
_AND_OLDER = re.compile(r"\s*(\+|plus|(and|or|&) (older|over|up))\s*")


def age_in(text: str) -> tuple[int, str] | None:
    """The total age, and the words around it."""
    if not (found := _AGED.fullmatch(_AND_OLDER.sub("", fold(text)))):
        return None
    age = int(found[2]) + (0 if found[3] is None else int(found[3]) + 1)
    return (age, re.sub(r"[\s_.]", "", found[1] + found[4])) if age else None


def aged_sets(sheet: Sheet) -> list[list[str]]:
    """The sets of headers that differ only in an age."""
    sets: dict[str, list[str]] = {}
    for header in sheet.unused():
        if (found := age_in(header)) and _AGE_WORD.search(found[1]):
            sets.setdefault(found[1], []).append(header)
    return [headers for headers in sets.values() if len(headers) > 1]


def _aged_headers(sheet: Sheet) -> set[str]:
    return {header for headers in aged_sets(sheet) for header in headers}


def age_column(sheet: Sheet) -> str:
    """In a table with a row for each year and age."""
    if sheet.has("run_age"):
        return sheet.matches("run_age")[0]
    if all(sheet.contents(header).distinct == len(sheet.rows) for header in sheet.matches("year")):
        return ""
    named = (header for header in sheet.headers if normalise(header) in _AGE_HEADERS)
    return next((header for header in named if not sheet.contents(header).is_constant), "")


def run_columns(sheet: Sheet) -> list[str]:
    """A total that is headed as a run; or as a return, if it is the stock plus the harvest."""
    if sheet.has("yearly_run"):
        return sheet.matches("yearly_run")
    aged = _aged_headers(sheet)
    spare = [own for own in sheet.spare() if own.numbers is not None and own.header not in aged]
    if named := [own.header for own in spare if has_word(own.header, _RUN)]:
        return named
    parts = [sheet.contents(h).numbers for h in (*sheet.matches("stock"), *harvest_columns(sheet))]
    known = [part for part in parts if part is not None]
    for own in spare if len(known) > 1 else ():
        if np.isclose(np.asarray(own.numbers), sum(known), rtol=0.005).mean() > 0.8:
            return [own.header]
    return []


def harvest_columns(sheet: Sheet) -> list[str]:
    """More than one means that the user must say how they add up."""
    if sheet.is_given("harvest"):
        return sheet.matches("harvest")
    aged = _aged_headers(sheet)
    found = [
        own.header
        for own in sheet.spare()
        if own.is_measured and own.header not in aged
        if has_word(own.header, _HARVEST) and not has_word(own.header, _ABOUT_A_HARVEST)
    ]
    return [header for header in found if has_word(header, word_set("total"))] or found


def _are_shares(sheet: Sheet) -> bool:
    for headers in aged_sets(sheet):
        known = (sheet.contents(header).numbers for header in headers)
        sums = np.nansum([own for own in known if own is not None], axis=0)
        if any(np.isclose(sums, whole, rtol=0.03).mean() > 0.5 for whole in (1, 100)):
            return True
    return False


def is_by_calendar_year(sheet: Sheet) -> bool:
    """Columns at age may be a brood's returns too. A harvest or a run shows that they are not."""
    if any(map(sheet.is_given, ("at_age", "run_age", "yearly_run"))):
        return True
    if sheet.is_given("recruits") or not (aged_sets(sheet) or age_column(sheet)):
        return False
    if any(has_word(header, BROOD) for header in sheet.matches("year")):
        return False
    aged = _aged_headers(sheet)
    run = run_columns(sheet)
    recruits = set(sheet.matches("recruits")) - aged - set(run)
    return not recruits and bool(run or harvest_columns(sheet) or _are_shares(sheet))


def _query_age_codes(sheet: Sheet) -> None:
    """'3_2' is age 3 to Gilbert and Rich. It is age 6 if it was '3.2' before R tidied it."""
    coded = [header for header in sheet.unused() if _CODED.fullmatch(fold(header))]
    if len(coded) > 1 and not sheet.has("recruits"):
        total = " + ".join(map(ticked, coded))
        sheet.refuse(
            f"{listing(map(repr, coded), 4)} look like ages, in a notation that can be read in two "
            "ways. If each row is one year's run, head them in the European way: Gilbert and "
            "Rich's 4_2 is 1.2, and their 5_3 is 2.2.",
            advice=[column_advice("recruits", total, "If each row is one brood's returns")],
        )


def query_ages(sheet: Sheet) -> None:
    """Returns at age, with no total, could be by brood or by calendar year."""
    _query_age_codes(sheet)
    sets = aged_sets(sheet)
    if sheet.has("recruits") or len(sets) != 1 or not sheet.has("year"):
        return
    if any(has_word(header, BROOD) for header in sheet.matches("year")):
        return
    sheet.refuse(
        f"no column holds 'recruits', and {listing(map(repr, sets[0]), 4)} could be each brood's "
        "returns or each calendar year's run.",
        advice=[
            column_advice("recruits", " + ".join(map(ticked, sets[0])), "If each row is one brood"),
            column_advice("at_age", sets[0], "If each row is one year's run"),
        ],
    )
