"""Returns by year of release and of recovery: as a matrix, a long table, fish or histories."""

import re

import numpy as np
import pandas as pd

from baranov.advice import column_advice
from baranov.errors import listing
from baranov.families.tagging.tag_rows import number_of_rows, refuse_live_recaptures
from baranov.lazy import Array
from baranov.tables.roles.account import UNEXPLAINED, agree
from baranov.tables.roles.headers import number_in
from baranov.tables.roles.runs import adjoining
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table, stacked
from baranov.tables.values.covariates import joined_codes
from baranov.tables.values.dates import parse_year
from baranov.tables.values.periods import require_enough_released
from baranov.tables.values.tallies import with_blanks_as_zeros, writes_zeros
from baranov.tables.values.times import time_role

_MOST_YEARS = 500
_HISTORY = re.compile("(00)*(11|10((00)*01)?)(00)*")
_KNOWN_FATE = re.compile("(00|10)*(11(00)*)?")  # alive in a period, or dead in it, or not watched
Cells = tuple[dict[str, Array], Array]  # the columns, and the sheet's row for each cell


def _year_headers(sheet: Sheet) -> list[str]:
    numbered = [header for header in sheet.several("recoveries") if number_in(header) is not None]
    return numbered or [header for header in sheet.headers if number_in(header) is not None]


def _is_long(sheet: Sheet) -> bool:
    """With dates as well, single tags are better fitted by their days at large."""
    if not sheet.has("recovery_year"):
        return False
    if not sheet.has("release_year"):  # counts that repeat their year are from several releases
        repeated = sheet.contents(sheet.matches("recovery_year")[0]).distinct < len(sheet.rows)
        untimed = sheet.has("recoveries") and not (sheet.has("start") or time_role(sheet))
        return sheet.is_given("recovery_year") or (repeated and untimed)
    return sheet.has("recoveries") or sheet.is_given("recovery_year") or not time_role(sheet)


def is_matrix(sheet: Sheet) -> bool:
    if _is_long(sheet) or sheet.has("history"):
        return True
    years = _year_headers(sheet)
    if len(years) < 2:
        return False
    counted = any(header not in years for header in sheet.matches("recoveries"))
    listed = len(sheet.several("recoveries")) > 2 and not counted
    return sheet.has("release_year") or listed or not (counted or time_role(sheet))


def _years(sheet: Sheet, role: str, header: str = "") -> Array:
    sheet.assign(role, [header := header or sheet.header(role)])
    if sheet.contents(header).numbers is None and sheet.contents(header).is_years:
        return np.array([parse_year(cell) for cell in sheet.column(header).tolist()], dtype=float)
    return sheet.counts(role, header)


def _years_of_cells(sheet: Sheet, cohort: Array, heads: Array, cells: Array) -> Array:
    """Columns 1, 2, 3 beside calendar years count from the first release, or from each one's own.

    The corner that is empty tells which. NaN marks a cell that is after the study.
    """
    first = np.nanmin(cohort)
    if heads.min() > 1 or first < 1800:
        return heads + np.zeros_like(cells)
    of_study, of_tag = (start + heads - heads.min() for start in (first, cohort[:, None]))
    if not (cells[of_study < cohort[:, None]] > 0).any():
        sheet.notes.append(f"The first column of returns is taken as the year {first:g}.")
        return of_study + np.zeros_like(cells)
    sheet.notes.append("The columns are taken as years since each release, its own year first.")
    last = np.nanmax(np.where(cells > 0, of_tag, first))
    return np.where((of_tag > last) & np.isnan(cells), np.nan, of_tag)


def _released(sheet: Sheet, recovered: Array) -> Array:
    """Each release's size. An m-array gives the tags that were never recovered in its place."""
    if not sheet.has("released") and sheet.has("never_recovered"):
        sheet.notes.append("The number released is the tags recovered and those never recovered.")
        return recovered + sheet.counts("never_recovered")
    spare = [own.header for own in sheet.spare() if own.is_counts and not own.is_years]
    headed = sheet.is_given("released") or sheet.matching.candidates("released", Match.LOOSE)
    if len(spare) == 1 and not headed:
        sheet.refuse(
            f"no column is headed as the number released, but '{spare[0]}' could give it. Head "
            "it 'released' or 'never recovered'.",
            advice=[
                column_advice("released", spare, "If it is the number released"),
                column_advice("never_recovered", spare, "If it is the tags never recovered"),
            ],
        )
    return sheet.counts("released")


def _query_m_array(sheet: Sheet, in_year_of_release: Array) -> None:
    if "never_recovered" in sheet.roles and not (in_year_of_release > 0).any():
        sheet.warn(
            "No tag came back in the year of its release, as in an m-array of live recaptures. "
            "Baranov does not fit that design: these are taken as dead recoveries."
        )
    for header in sheet.matches("never_recovered"):
        if header in sheet.unused():  # else it would have been explained as adding up
            sheet.explained[header] = UNEXPLAINED
            sheet.warn(f"The recoveries and '{header}' do not add up to the number released.")


def _wide(sheet: Sheet) -> Cells:
    """Before a release, a cell may hold nothing, 0 or -1."""
    headers = _year_headers(sheet)
    if len(headers) < 2:
        sheet.refuse(
            "this curve needs a matrix: a row for each release, with its year and the number "
            "released, and a column headed by each year of recovery. For a row to each cell, name "
            "the year with --column recovery_year=HEADER."
        )
    if all(set(sheet.contents(h).known) <= {0, 1} for h in headers) and not sheet.has("released"):
        refuse_live_recaptures(sheet, "columns of 0 and 1 for each occasion are", None, "")
    if pooled := [header for header in headers if re.search(r"[+>≥]|以降", header)]:
        others = [header for header in headers if header not in pooled]
        sheet.refuse(
            f"'{pooled[0]}' pools several years. Give each year its own column.",
            advice=[column_advice("recoveries", others, "To count its tags as never recovered")],
        )
    sheet.assign("recoveries", headers)
    plain = [h for h in sheet.unused() if strength(h, "year")[0] >= Match.CLEAR]
    unnamed = not sheet.has("release_year") and len(plain) == 1
    cohort = _years(sheet, "release_year", plain[0] if unnamed else "")
    years = np.array([number_in(header) for header in headers], dtype=float)
    cells = np.column_stack([sheet.values(header, -1.0) for header in headers])
    years = _years_of_cells(sheet, cohort, years, cells)
    early = (years < cohort[:, None]) | np.isnan(years)
    for wrong, problem in (
        (early & (cells > 0), "tags cannot come back before their release. Correct the cell."),
        (~early & ((cells < 0) | (cells % 1 > 0)), "this must be a count of tags. Correct it."),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            sheet.refuse(problem, row, headers[column])
    if not (cells[~early] == 0).any():
        cells = with_blanks_as_zeros(sheet, headers, np.where(early, 1.0, cells))
    total = np.nansum(np.where(early, 0, cells), axis=1)
    released = _released(sheet, total)
    for own in sheet.spare():
        if own.numbers is not None and (
            agree(own.numbers, total) or agree(own.numbers, released - total)
        ):
            sheet.explained[own.header] = "a total that adds up"
    _query_m_array(sheet, cells[years == cohort[:, None]])
    if not sheet.is_given("recoveries") and (beside := adjoining(sheet, headers)):
        sheet.refuse(
            f"'{beside[0]}' adjoins the years of recovery, and could be one. If it is, head it "
            "with its year.",
            advice=[column_advice("recoveries", headers, "If it is not")],
        )
    rows, which = np.nonzero(~early & sheet.complete(cohort, released)[:, None])
    columns = {"release_year": cohort[rows], "released": released[rows]}
    return columns | {"recovery_year": years[rows, which], "recoveries": cells[rows, which]}, rows


def _from_histories(sheet: Sheet) -> Cells:
    """Encounter histories with two digits a year: released alive, then recovered dead."""
    header = sheet.header("history")
    histories = [str(cell) for cell in sheet.column(header).tolist()]
    years = len(histories[0]) // 2
    wrong = [
        row
        for row, history in enumerate(histories)
        if not _HISTORY.fullmatch(history) or len(history) != 2 * years or years > _MOST_YEARS
    ]
    if wrong and all(_KNOWN_FATE.fullmatch(history) for history in histories):
        sheet.refuse(
            "the histories show known fates, with each animal found alive or dead in every period, "
            "a design that Baranov does not fit. Use MARK or RMark.",
            wrong[0],
            header,
        )
    if wrong and all(re.fullmatch(f"[01]{{{len(histories[0])}}}", h) for h in histories):
        seen_again = [row for row in wrong if histories[row].count("1") > 1]
        if seen_again or len(histories[0]) % 2:
            refuse_live_recaptures(sheet, "the histories show", (seen_again or wrong)[0], header)
    if wrong:
        problem = (
            "a history needs two digits for every year, with one release and at most one "
            "recovery. Keep the column as text."
        )
        sheet.refuse(problem, wrong[0], header)
    count = np.nan_to_num(number_of_rows(sheet))
    released, recovered, rows = np.zeros(years), np.zeros((years, years)), np.zeros(years, int)
    for row, history in enumerate(histories):
        cohort, death = history[::2].find("1"), history[1::2].find("1")
        released[cohort], rows[cohort] = released[cohort] + count[row], row
        recovered[cohort, death] += count[row] * (death >= 0)
    cohorts, later = np.triu_indices(years)
    columns = {"release_year": cohorts + 1.0, "released": released[cohorts]}
    cells = {"recovery_year": later + 1.0, "recoveries": recovered[cohorts, later]}
    return columns | cells, rows[cohorts]


def _require_one_scale(sheet: Sheet, cohort: Array, year: Array) -> None:
    if np.nanmax(year, initial=0) - np.nanmin(cohort, initial=np.inf) > _MOST_YEARS:
        sheet.refuse(
            "the years of release and of recovery are not on one scale. Number them alike."
        )


def _absent_cells(sheet: Sheet, cells: pd.DataFrame, tallied: bool) -> pd.DataFrame:
    """A year in which any tag came back was watched for all, and so were the years before it."""
    _require_one_scale(sheet, cells["release_year"].to_numpy(), cells["recovery_year"].to_numpy())
    last = np.fmax(cells["recovery_year"].max(), sheet.whole_range(sheet.roles["recovery_year"])[1])
    releases = cells.drop_duplicates("release_year")[["release_year", "released", "row"]]
    years = pd.DataFrame({"recovery_year": np.arange(releases["release_year"].min(), last + 1)})
    full = releases.merge(years, how="cross").query(
        "recovery_year >= release_year and released > 0"
    )
    full = full.merge(cells[["release_year", "recovery_year"]], how="left", indicator=True)
    absent = full[full["_merge"] == "left_only"].drop(columns="_merge").assign(recoveries=0.0)
    if not tallied and writes_zeros(sheet, [sheet.roles["recoveries"]]):
        taken, remedy = "not watched", "If no tag came back, add its row, with 0"
        found = absent[:0]
    else:
        taken = "watched, with no tag returned"
        remedy = "If it was not watched, add its row, with NA"
        found = absent
    if len(absent) and not tallied:
        first = absent.iloc[0]
        sheet.warn(
            f"{len(absent)} cells have no row, such as {first['recovery_year']:g} for the release "
            f"of {first['release_year']:g}. Each is taken as {taken}. {remedy}."
        )
    cohorts = set(releases["release_year"])
    unlisted = [
        f"{year:g}"
        for year in years["recovery_year"]
        if year not in cohorts and year < max(cohorts)
    ]
    if unlisted and len(found) and "released" in sheet.roles:
        sheet.warn(
            f"No release is listed for {listing(unlisted)}. If tags were released then and none "
            "came back, add a row for that release, with 0."
        )
    return found


def _long(sheet: Sheet) -> Cells:
    cohort, year = _years(sheet, "release_year"), _years(sheet, "recovery_year")
    cells = pd.DataFrame({"release_year": cohort, "recovery_year": year, "row": range(len(year))})
    tallied = (
        not sheet.has("recoveries") and cells.duplicated(["release_year", "recovery_year"]).any()
    )
    if not tallied:
        cells = cells.assign(
            released=sheet.counts("released"), recoveries=sheet.counts("recoveries")
        )
        cells = cells[sheet.complete(cohort, cells["released"].to_numpy(), year)]
    else:
        listed = np.isnan(year).any() and not sheet.has("released")
        cells["recoveries"] = number_of_rows(sheet)
        everyone = cells.groupby("release_year")["recoveries"].transform("sum")
        cells["released"] = everyone if listed else sheet.counts("released")
        cells["recoveries"] *= ~np.isnan(year)
        cells["recovery_year"] = np.where(np.isnan(year), cohort, year)
        cells = cells[sheet.complete(cohort, cells["released"].to_numpy())]
        keys = ["release_year", "released", "recovery_year"]
        cells = cells.groupby(keys, as_index=False).agg({"recoveries": "sum", "row": "first"})
        sheet.notes.append("Each row is one fish; one with no year of recovery was never seen.")
    sheet.require_rows(len(cells), 2, "cells")
    if len(absent := _absent_cells(sheet, cells, bool(tallied))):
        cells = pd.concat([cells, absent]).sort_values(["release_year", "recovery_year"])
    roles = ("release_year", "released", "recovery_year", "recoveries")
    return {role: cells[role].to_numpy(float) for role in roles}, cells["row"].to_numpy(int)


def _release_groups(sheet: Sheet) -> Array:
    """Covariates divide a year's release into groups, unless they go by year of release."""
    rows, dividing = len(sheet.rows), []

    def follows(values: Array, role: str) -> bool:
        years = [sheet.contents(header).codes for header in sheet.matches(role)[:1]]
        return (
            bool(years)
            and joined_codes([*years, values], rows).max() == joined_codes(years, rows).max()
        )

    for header, values in sheet.covariates.values():
        if follows(values, "release_year"):
            continue
        if _is_long(sheet) and follows(values, "recovery_year"):
            sheet.refuse(
                "a matrix takes covariates of its releases, and this is one of the year of "
                "recovery. Use recovery_year in the formula.",
                header=header,
            )
        dividing.append(values)
    return joined_codes(dividing, rows)


def check_matrix(sheet: Sheet) -> Table:
    groups = _release_groups(sheet)
    if not groups.any():
        return _one_matrix(sheet, 3)
    parts = [sheet.part(np.flatnonzero(groups == own)) for own in range(groups.max() + 1)]
    return stacked([_one_matrix(part, 1) for part in parts], "batch")


def _one_matrix(sheet: Sheet, fewest: int) -> Table:
    if sheet.has("history"):
        columns, rows = _from_histories(sheet)
    else:
        long = sheet.has("recovery_year") and sheet.matches("recovery_year")[
            0
        ] not in _year_headers(sheet)
        columns, rows = _long(sheet) if long else _wide(sheet)
    cohort, year, released = columns["release_year"], columns["recovery_year"], columns["released"]
    known = ~np.isnan(columns["recoveries"])
    if (early := year < cohort).any():
        sheet.refuse(
            "tags cannot come back before their release. Correct the years.", rows[early.argmax()]
        )
    sheet.require_distinct((cohort * 1e5 + year)[known], "release_year", rows[known])
    for value in np.unique(cohort[known]):
        own = np.flatnonzero(known & (cohort == value))
        if np.ptp(released[own]):
            sheet.refuse(
                "one release has two different numbers released. Correct one.", rows[own[0]]
            )
        require_enough_released(
            sheet, columns["recoveries"][own].sum(), released[own[0]], rows[own[0]]
        )
    if (unknown := ~known & (released != 0)).any():
        sheet.warn(
            f"Empty cells after release, the first in row {sheet.rows[rows[unknown][0]]}, are "
            "taken as years not watched. If no tag came back, write 0."
        )
    watched = set(year[known])
    if unwatched := [f"{own:g}" for own in np.unique(cohort[known]) if own not in watched]:
        sheet.notes.append(f"No recoveries are listed for {listing(unwatched)}: not watched.")
    table = sheet.table(columns, rows).take(known & (released > 0))
    sheet.require_rows(len(table), fewest, "cells")
    _require_one_scale(sheet, table["release_year"], table["recovery_year"])
    return table
