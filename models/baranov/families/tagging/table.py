"""Tag recoveries: by period, tag by tag, for two groups, or as a matrix of years."""

import re
from typing import TYPE_CHECKING

import numpy as np

from baranov.lazy import Array
from baranov.tables.headers import number_in
from baranov.tables.periods import (
    TIME_ROLES,
    number_released,
    read_periods,
    require_enough_released,
    tally_returns,
    time_role,
    times,
)
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.families.tagging.model import Tagging

ROLES = (
    "recoveries", "recoveries2", *TIME_ROLES, "effort", "released", "released2", "release_year",
    "recovery_year", "history", "frequency",
)  # fmt: skip
_MOST_YEARS = 500
_HISTORY = re.compile("(00)*(11|10((00)*01)?)(00)*")


def _year_headers(sheet: Sheet) -> list[str]:
    return [header for header in sheet.headers if number_in(header) is not None]


def is_matrix(sheet: Sheet) -> bool:
    return (
        sheet.has("recovery_year")
        or sheet.has("history")
        or (len(_year_headers(sheet)) > 1 and not (sheet.has("recoveries") or time_role(sheet)))
    )


def has_two_groups(sheet: Sheet) -> bool:
    return bool(sheet.several("recoveries")) or sheet.has("recoveries2")


def _spare_numbers(sheet: Sheet) -> list[str]:
    taken = {header for role in ROLES if sheet.has(role) for header in sheet.matches(role)}
    return [h for h in sheet.headers if h not in taken and sheet.is_numeric(h)]


def _two_groups(sheet: Sheet, model: "Tagging") -> dict[str, Array]:
    if sheet.has("recoveries2"):
        headers = [sheet.header("recoveries"), sheet.header("recoveries2")]
    else:
        headers = sheet.matches("recoveries") or _spare_numbers(sheet)
    if len(headers) != 2:
        sheet.refuse(
            "two groups need two columns. Name them with --column recoveries=FIRST,SECOND."
        )
    released = number_released(sheet, model.released)
    if model.released is None and sheet.has("released2"):
        released = released, number_released(sheet, None, "released2")
    columns = {}
    for suffix, header, count in zip(("", "2"), headers, np.broadcast_to(released, 2), strict=True):
        sheet.assign(f"recoveries{suffix}", [header])
        columns[f"recoveries{suffix}"] = sheet.counts("recoveries", header)
        columns[f"released{suffix}"] = np.full(len(sheet.rows), count)
    return columns


def _lists_tags(sheet: Sheet, model: "Tagging") -> bool:
    """With a time but no counts, rows are tags, unless a spare column could well be the counts."""
    if sheet.has("recoveries") or not time_role(sheet) or sheet.has("start"):
        return False
    if model.period_length or model.study_end or sheet.has("release_date"):
        return True
    if spare := [h for h in _spare_numbers(sheet) if not (sheet.column(h).dropna() % 1).any()]:
        sheet.refuse(
            f"no column holds 'recoveries'. If it is '{spare[0]}', add --column "
            f"recoveries='{spare[0]}'. If each row is one returned tag, say so by giving "
            "--period-length or --study-end."
        )
    return True


def check_single(sheet: Sheet, model: "Tagging") -> Table:
    if is_matrix(sheet):
        sheet.refuse(
            "this is a matrix of several releases. Use the instantaneous or brownie curves."
        )
    if model.groups:
        columns = _two_groups(sheet, model)
    elif has_two_groups(sheet):
        sheet.refuse("there are two groups. Choose one of the groups models A to D, or one column.")
    elif _lists_tags(sheet, model):
        at_large = times(sheet, str(time_role(sheet)), model.release_date)
        columns = tally_returns(sheet, at_large, model.period_length, model.study_end)
        columns["released"] = np.full(len(columns["end"]), number_released(sheet, model.released))
        require_enough_released(sheet, columns["recoveries"].sum(), columns["released"][0])
        sheet.require_rows(len(columns["end"]), 2, "periods")
        table = sheet.table(columns)
        table.rows = np.array([f"of period {i + 1}" for i in range(len(columns["end"]))])
        return table
    else:
        columns = {"recoveries": sheet.counts("recoveries")}
        columns["released"] = np.full(len(sheet.rows), number_released(sheet, model.released))
    counts = [values for role, values in columns.items() if role.startswith("recoveries")]
    if sheet.has("effort"):
        effort = columns["effort"] = sheet.numbers("effort")
        if np.isnan(effort).any():
            problem = "the effort is missing, and every later period depends on it. Fill it in."
            sheet.refuse(problem, int(np.isnan(effort).argmax()), sheet.roles["effort"])
        if (idle := (effort == 0) & (sum(counts) > 0)).any():
            problem = "tags were recovered with no effort. Correct one of them."
            sheet.refuse(problem, int(idle.argmax()), sheet.roles["effort"])
    start, end = read_periods(sheet, model.release_date)
    for suffix, values in zip(("", "2"), counts, strict=False):
        require_enough_released(sheet, np.nansum(values), columns[f"released{suffix}"][0])
    usable = sheet.complete(start, end, *counts) & (columns.get("effort", 1.0) > 0)
    sheet.require_rows(int(usable.sum()), 2, "periods")
    order = np.argsort(start, kind="stable")[: np.count_nonzero(~np.isnan(start + end))]
    order = order[~np.isnan(end[order])]
    if (start[order] > np.append(0, end[order][:-1]) + 1e-9).any():
        sheet.warnings.append(
            "The periods leave gaps. "
            + (
                "Nothing is taken to have been fished in them."
                if "effort" in columns
                else "Fishing is taken to go on in them, unrecorded; for a closed season, add an "
                "effort column."
            )
        )
    return sheet.table({"start": start, "end": end, **columns}).take(order)


def _stacked_years(sheet: Sheet) -> tuple[dict[str, Array], Array]:
    """A wide matrix, cell by cell. Before a release, a cell may hold nothing, 0 or -1."""
    headers = _year_headers(sheet)
    if len(headers) < 2:
        sheet.refuse(
            "this curve needs a matrix: a row for each release, with its year and the number "
            "released, and a column headed by each year of recovery."
        )
    sheet.assign("recoveries", headers)
    cohort, released = sheet.counts("release_year"), sheet.counts("released")
    years = np.array([number_in(header) for header in headers], dtype=float)
    cells = np.column_stack([sheet.values(header, -1.0) for header in headers])
    early = years < cohort[:, None]
    for wrong, problem in (
        (early & (cells > 0), "tags cannot come back before their release. Correct the cell."),
        (~early & ((cells < 0) | (cells % 1 > 0)), "this must be a count of tags. Correct it."),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            sheet.refuse(problem, row, headers[column])
    rows, which = np.nonzero(~early)
    columns = {
        "release_year": cohort[rows],
        "released": released[rows],
        "recovery_year": years[which],
    }
    return columns | {"recoveries": cells[rows, which]}, rows


def _from_histories(sheet: Sheet) -> tuple[dict[str, Array], Array]:
    """Encounter histories with two digits a year: released alive, then recovered dead."""
    header = sheet.header("history")
    histories = [str(cell) for cell in sheet.column(header).tolist()]
    count = (
        np.nan_to_num(sheet.counts("frequency"))
        if sheet.has("frequency")
        else np.ones(len(histories))
    )
    years = len(histories[0]) // 2
    released, recovered, rows = np.zeros(years), np.zeros((years, years)), np.zeros(years, int)
    for row, history in enumerate(histories):
        match = _HISTORY.fullmatch(history)
        if not match or len(history) != 2 * years or years > _MOST_YEARS:
            problem = (
                "a history needs two digits for every year, with one release and at most one "
                "recovery. Keep the column as text."
            )
            sheet.refuse(problem, row, header)
        cohort, death = history[::2].find("1"), history[1::2].find("1")
        released[cohort], rows[cohort] = released[cohort] + count[row], row
        recovered[cohort, death] += count[row] * (death >= 0)
    cohorts, later = np.triu_indices(years)
    columns = {
        "release_year": cohorts + 1.0,
        "released": released[cohorts],
        "recovery_year": later + 1.0,
    }
    return columns | {"recoveries": recovered[cohorts, later]}, rows[cohorts]


def check_matrix(sheet: Sheet) -> Table:
    if sheet.has("history"):
        columns, rows = _from_histories(sheet)
    elif sheet.has("recovery_year"):
        roles = ("release_year", "released", "recovery_year", "recoveries")
        columns, rows = {role: sheet.counts(role) for role in roles}, np.arange(len(sheet.rows))
    else:
        columns, rows = _stacked_years(sheet)
    cohort, year, released = columns["release_year"], columns["recovery_year"], columns["released"]
    known = ~np.isnan(sum(columns.values()))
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
        sheet.warnings.append(
            f"Empty cells after release, the first in row {sheet.rows[rows[unknown][0]]}, are "
            "taken as years not watched. If no tag came back, write 0."
        )
    table = sheet.table(columns, rows).take(known & (released > 0))
    sheet.require_rows(len(table), 3, "cells")
    if table["recovery_year"].max() - table["release_year"].min() > _MOST_YEARS:
        sheet.refuse(
            "the years of release and of recovery are not on one scale. Number them alike."
        )
    return table
