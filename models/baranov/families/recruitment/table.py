"""Stock and recruits by year, and queries about whether they are paired as parents and young."""

import math

import numpy as np

from baranov.advice import LeftOut, column_advice
from baranov.errors import listing, rows_named
from baranov.families.recruitment.broods import broods_of
from baranov.families.recruitment.pairing import BROOD, query_lag, query_run_size
from baranov.families.recruitment.run_columns import is_by_calendar_year, query_ages
from baranov.families.recruitment.spec import RecruitmentSpec, has_walk
from baranov.families.recruitment.units import units_fault
from baranov.lazy import Array
from baranov.tables.roles.account import Vacancy, where_advice
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word
from baranov.tables.roles.repeats import by_advice, repeats, telling_apart
from baranov.tables.roles.vocabulary import Match
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.covariates import joined_codes, series_codes
from baranov.tables.values.dates import parse_year
from baranov.tables.values.times import day_numbers, holds_dates

_SERIES_APART = 1e7  # years, between one stock's rows and the next one's
_LAST_YEARS_OF_ERAS = {30: 1, 31: 2, 63: 1, 64: 2}  # with the next era's number for the year after


def _could_be_years(contents: Contents) -> bool:
    stepping = contents.is_whole and contents.is_monotone
    return contents.is_years or contents.is_dates or (stepping and _median_step(contents) == 1)


def _median_step(contents: Contents) -> float:
    return float(np.median(np.abs(np.diff(contents.known))))


_NO_YEAR = Vacancy(
    "year",
    "the year",
    "the rows are taken as consecutive years, oldest first",
    lambda contents: _could_be_years(contents) and not contents.is_constant,
    lambda contents: contents.distinct > 2 and (contents.is_whole or contents.is_years),
)


def _times(table: Table) -> Array:
    return np.asarray(table["year"] + _SERIES_APART * table.columns.get("series", 0.0))


def pairs(table: Table, lag: int) -> tuple[Table, Array]:
    """The pairs that are fitted, by year of spawning, and the row of each one's recruits."""
    if not lag:
        return table, np.arange(len(table))
    times = _times(table)
    wanted = times + lag
    later = np.minimum(np.searchsorted(times, wanted), len(table) - 1)
    paired = table.changed({"recruits": table["recruits"][later]})
    usable = (times[later] == wanted) & ~np.isnan(paired["stock"] + paired["recruits"])
    return paired.take(usable), later[usable]


def _recruits(sheet: Sheet) -> Array:
    """An index can dip below zero through its own error. A count, a slip or a code cannot pass."""
    recruits = sheet.numbers("recruits", -math.inf)
    if not (below := recruits < 0).any():
        return recruits
    if (
        len(np.unique(recruits[below])) < 2
        or not (recruits[below] % 1).all()
        or np.nansum(recruits) <= 0
    ):
        return sheet.numbers("recruits")
    sheet.warn(
        f"Recruitment is negative in {rows_named(sheet.rows[below], 8)}. It is taken as an index "
        "with sampling error, which only the normal error can fit."
    )
    return recruits


def _straight_through(sheet: Sheet, header: str, years: Array) -> Array:
    """Years of two digits start again with a century, and Japanese years with an era."""
    if not 0 <= years.min() < years.max() <= 99:
        return years
    distinct = np.unique(years)
    widest = int(np.diff(distinct).argmax())
    low, high = distinct[widest : widest + 2]
    around = distinct[0] + 100 - distinct[-1]
    steps = np.abs(np.diff(years))
    neighbours = (steps == distinct[-1] - distinct[0]).any()
    if around < high - low and (neighbours or around <= 2):
        sheet.notes.append(f"In '{header}', {distinct[0]:g} is taken to follow {distinct[-1]:g}.")
        return np.where(years <= low, years + 2000, years + 1900)
    first = _LAST_YEARS_OF_ERAS.get(int(distinct[-1]))
    if first == distinct[0] and high - low > 1 and neighbours:
        sheet.warn(
            f"'{header}' is taken as Japanese years, in which {first} follows {distinct[-1]:g}. If "
            "that is wrong, write the years with four digits."
        )
        return np.where(years <= low, years + distinct[-1] + 1 - first, years)
    return years


def _year_header(sheet: Sheet) -> str:
    """Of several, the year of spawning, or else the first."""
    headers = sheet.matches("year")
    if not sheet.is_given("year") and len(sheet.matching.matches["year"]) > 1:
        varied = [h for h in sheet.matching.candidates("year") if not sheet.contents(h).is_constant]
        headers = [h for h in headers if h in varied] or varied or headers
        if not any(sheet.matching.matches["year"][h] == Match.EXACT for h in headers):
            headers = [h for h in headers if has_word(h, BROOD)] or headers
        for other in set(varied) - {headers[0]}:
            sheet.explained[other] = f"the year is taken from '{headers[0]}'"
    sheet.assign("year", headers[:1])
    return headers[0]


def _years(sheet: Sheet, header: str) -> Array:
    """NaN for a cell that is no year."""
    if holds_dates(sheet, header):
        days = day_numbers(sheet, header)
        years = (np.nan_to_num(days) - 719163).astype("datetime64[D]").astype("datetime64[Y]")
        return np.where(np.isnan(days), np.nan, years.astype(float) + 1970)
    if (numbers := sheet.contents(header).numbers) is not None:
        return numbers if np.isnan(numbers).any() else _straight_through(sheet, header, numbers)
    return np.array([parse_year(cell) for cell in sheet.column(header).tolist()], dtype=float)


def _query_last_broods(sheet: Sheet, table: Table) -> None:
    recruits = table["recruits"]
    if recruits[-1]:
        return
    returned = int(np.flatnonzero(recruits > 0).max(initial=-1)) + 1
    if 2 < returned < len(table) and recruits[:returned].all() and not recruits[returned:].any():
        header = sheet.roles["recruits"]
        sheet.warn(
            f"'{header}' is 0 at the end of the series only, in {rows_named(table.rows[returned:])}"
            ", and those zeros are fitted. If the broods are incomplete, having not yet returned, "
            "leave them out, with any that have returned in part.",
            where_advice(header, "> 0", "To leave out the zeros"),
        )


def _account_for_lag(sheet: Sheet, table: Table, lag: int) -> None:
    """The last stocks and the first recruits of any lagged series have no partner."""
    paired = pairs(table, lag)[0]
    sheet.notes.append(f"With a lag of {lag}, {len(table)} rows make {len(paired)} pairs.")
    years, series = table["year"], table.columns.get("series", np.zeros(len(table)))
    last = years[np.searchsorted(series, series, side="right") - 1]
    lost = ~np.isin(_times(table), _times(paired)) & (years + lag <= last)
    if lost.any():
        sheet.warn(
            LeftOut(
                f"Left out for lack of a stock, or of recruits {lag} years later: the stock of "
                f"{rows_named(table.rows[lost])}.",
                rows=table.rows[lost],
            )
        )


def _series(sheet: Sheet, years: Array, in_turn: bool) -> Array | None:
    """Each row's stock, where a formula names several. A lag or AR(1) takes years `in_turn`."""
    labelled = [header for header, values in sheet.covariates.values() if values.dtype.kind == "U"]
    if in_turn and labelled and "year" not in sheet.roles:
        sheet.refuse(
            f"the rows could be one series of years, or one for each '{labelled[0]}'. Add a column "
            "of years."
        )
    return series_codes(sheet, years) if sheet.covariates else None


def _query_repeated_years(sheet: Sheet, times: Array, fitted: Array) -> None:
    if len(np.unique(times[fitted])) == len(fitted):
        return
    choices = [[own.header for own in found] for found in telling_apart(times, sheet.spare())]
    text = "Some years occur twice. If there are several stocks, name them in a column."
    if choices:
        text = (
            "Some years occur twice, and all rows were fitted together, though "
            f"{listing(map(repr, choices[0]))} {'divides' if len(choices[0]) == 1 else 'divide'} "
            "them into groups."
        )
        # Those groups, and the wider ones that they lie in, need no warning of their own.
        groups = joined_codes((sheet.contents(h).codes for h in choices[0]), len(times))
        for own in sheet.spare():
            if own.distinct > 1 and repeats(groups, own.codes) == repeats(groups):
                sheet.explained[own.header] = "groups, which are fitted together"
    if not sheet.is_given("include"):
        together = column_advice("include", "", "If that is meant")
        sheet.warn(text, *map(by_advice, choices), together, topic="repeated years")


def _of_runs(spec: RecruitmentSpec, sheet: Sheet) -> Table:
    if spec.lag:
        sheet.refuse("the run's ages already say which year's young they are. Leave out --lag.")
    if not sheet.has("year"):
        sheet.refuse("runs at age need their calendar years. Add --column year=HEADER.")
    years = _years(sheet, header := _year_header(sheet))
    if (odd := np.isnan(years) | (years % 1 > 0)).any():
        sheet.refuse("runs at age need a whole year in every row.", int(odd.argmax()), header)
    positions, stock, recruits = broods_of(sheet, years, sheet.numbers("stock"))
    columns = {"stock": stock, "recruits": recruits, "year": years[positions]}
    return sheet.table(columns, positions).take(~np.isnan(stock + recruits))


def _of_pairs(spec: RecruitmentSpec, sheet: Sheet) -> Table:
    lag, needs_years = spec.lag, spec.error == "lognormal_ar1" or has_walk(spec)
    query_ages(sheet)
    columns = {"stock": sheet.numbers("stock"), "recruits": _recruits(sheet)}
    years = np.arange(float(len(sheet.rows)))
    if sheet.has("year"):
        header = _year_header(sheet)
        if not np.isnan(found := _years(sheet, header)).any():
            years = columns["year"] = sheet.checked(found, header, -math.inf, False)
        elif lag or needs_years:
            problem = "a lag, walk or AR(1) error needs a year in every row. Write it like 1998/99."
            sheet.refuse(problem, int(np.isnan(found).argmax()), header)
        else:
            sheet.notes.append(f"'{header}' is not all years, so the rows are taken in order.")
    elif lag or needs_years:
        sheet.query_cut_rows("year")
    times = years
    if (series := _series(sheet, years, bool(lag or needs_years))) is not None:
        columns["series"], times = series + 1.0, years + _SERIES_APART * series
    order = np.argsort(times, kind="stable")
    if lag:
        sheet.require_distinct(times, "year")
    else:
        query_run_size(sheet, columns["stock"], columns["recruits"])
        order = order[sheet.complete(columns["stock"], columns["recruits"])[order]]
        _query_repeated_years(sheet, times, order)
    query_lag(sheet, lag)
    table = sheet.table(columns, vacancies=[_NO_YEAR]).take(order)
    if "year" not in table:
        table.columns["year"] = years[order] + 1
    if lag:
        _account_for_lag(sheet, table, lag)
    return table


def check(spec: RecruitmentSpec, sheet: Sheet) -> Table:
    table = (_of_runs if is_by_calendar_year(sheet) else _of_pairs)(spec, sheet)
    sheet.require_rows(len(paired := pairs(table, spec.lag)[0]), 3, "pairs of stock and recruits")
    _query_last_broods(sheet, table)
    if spec.goal and (problem := units_fault(paired)):
        sheet.refuse(problem)
    if spec.reference_points and (problem := units_fault(paired)):
        sheet.warn(problem)
    return table


def with_observed(spec: RecruitmentSpec, table: Table, observed: Array) -> Table:
    recruits = table["recruits"].copy()
    recruits[pairs(table, spec.lag)[1][-len(observed) :]] = observed  # a walk's first year is given
    return table.changed({"recruits": recruits})
