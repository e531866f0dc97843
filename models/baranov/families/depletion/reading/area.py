"""The area of a site, which turns its population into a density."""

import numpy as np

from baranov.lazy import Array
from baranov.tables.roles.account import UNEXPLAINED, Vacancy
from baranov.tables.roles.headers import word_set, words
from baranov.tables.roles.repeats import advice_on_values
from baranov.tables.sheet import Sheet

_MOST_CODES = 30
_UNITS = word_set("2 m sqm ha km acres ft")

AREA = Vacancy(
    "area",
    "the area of the site",
    "there is no density",
    lambda contents: False,
    lambda contents: contents.is_positive and contents.is_constant,
)


def _is_district(sheet: Sheet, header: str) -> bool:
    least, greatest = sheet.whole_range(header)
    numbered = sheet.contents(header).is_whole and least == 1 and greatest <= _MOST_CODES
    return numbered and len(words(header, brackets=True)) == 1


def _measures_the_site(sheet: Sheet, header: str) -> bool:
    """An 'area' may also be a name, a number for a district, or the area swept in each period."""
    contents = sheet.contents(header)
    if header in sheet.context.by or not (contents.is_positive and contents.is_constant):
        return False
    return not _is_district(sheet, header)


def read_areas(sheet: Sheet) -> Array | None:
    """Each row's, in a table of many sites."""
    headers = sheet.matches("area")
    if not sheet.is_given("area"):
        headers = [
            h for h in headers if sheet.contents(h).is_positive and not _is_district(sheet, h)
        ]
    if len(headers) > 1:
        sheet.refuse_rivals("area", headers)
    if not headers:
        sheet.notes.append("There is no area, so a density is the number at a site.")
        return None
    sheet.assign("area", headers)
    return sheet.values(headers[0], above=True)


def read_area(sheet: Sheet, rows: int) -> dict[str, Array]:
    """The table's column, if there is an area."""
    headers = sheet.matches("area")
    if sheet.is_given("area") and headers:
        area = sheet.values(sheet.header("area"), above=True)
        if len(distinct := np.unique(area[~np.isnan(area)])) > 1:
            problem = "a site has one area. Correct it, or name each site in a column."
            advice = advice_on_values(sheet.contents(headers[0]), sheet.spare())
            sheet.refuse(problem, int((area == distinct[1]).argmax()), headers[0], advice)
        if distinct.size:
            return {"area": np.full(rows, distinct[0])}
    elif len(sound := [h for h in headers if _measures_the_site(sheet, h)]) == 1:
        sheet.assign("area", sound)
        return {"area": np.full(rows, sheet.contents(sound[0]).known[0])}
    for header in headers:
        own, has_unit = sheet.contents(header), words(header, brackets=True)[-1] in _UNITS
        if own.is_empty or (has_unit and not own.is_positive and header not in sheet.context.by):
            sheet.explained[header] = UNEXPLAINED
            sheet.warn(f"'{header}' holds no positive number here, so there is no density.")
    return {}
