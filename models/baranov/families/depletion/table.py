"""Catch and effort by period, from a long table or from one row of a wide one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing
from baranov.lazy import Array
from baranov.tables.headers import pass_number
from baranov.tables.periods import day_numbers, holds_dates
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table


def pass_headers(sheet: Sheet) -> list[str]:
    """The columns of a table with one column a pass; none for a long table."""
    if sheet.has("catch"):
        return sheet.several("catch")
    numbers = {header: pass_number(header) or 0 for header in sheet.headers}
    headers = sorted((h for h in numbers if numbers[h]), key=numbers.__getitem__)
    in_order = [numbers[h] for h in headers] == list(range(1, len(headers) + 1))
    return headers if len(headers) > 1 and in_order else []


def sites(sheet: Sheet) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each row of a wide table, named by the columns before the passes."""
    passes = pass_headers(sheet)
    leading = range(min(map(sheet.headers.index, passes)))
    wordy = [i for i in leading if not sheet.is_numeric(sheet.headers[i])]
    names = sheet.frame.iloc[:, wordy or list(leading[:1])].astype(object).fillna("").to_numpy()
    labels = [", ".join(map(str, row)) for row in names.tolist()]
    distinct = len(set(labels)) == len(labels) and all(labels)
    for position, label in enumerate(labels):
        label = label if distinct else f"{label} (row {sheet.rows[position]})".lstrip()
        yield label, sheet.frame.iloc[position : position + 1]


def _refuse_hole(sheet: Sheet, role: str, position: int, header: str) -> None:
    sheet.refuse(
        f"the {role} is missing in the middle of the series, and every later period depends on "
        "it. Fill it in (0 if there was none), or end the table before it.",
        position,
        header,
    )


def _wide(sheet: Sheet, headers: list[str]) -> Table:
    if len(sheet.rows) > 1:
        sheet.refuse(
            f"each of the {len(sheet.rows)} rows is a site of its own. Use baranov.compare, which "
            "fits every row, or pass one row."
        )
    sheet.assign("catch", headers)
    catch = np.array([sheet.values(header)[0] for header in headers])
    made = int(np.flatnonzero(~np.isnan(catch)).max(initial=-1)) + 1
    if np.isnan(catch[:made]).any():
        _refuse_hole(sheet, "catch", 0, headers[int(np.isnan(catch).argmax())])
    sheet.require_rows(made, 2, "passes")
    effort = np.ones(made)
    if efforts := sheet.several("effort"):
        sheet.assign("effort", efforts)
        effort = np.array([sheet.values(header, above=True)[0] for header in efforts[:made]])
        if len(effort) < made or np.isnan(effort).any():
            sheet.refuse("every pass needs its effort. Give one effort column for each pass.", 0)
    columns = {"period": np.arange(1.0, made + 1), "catch": catch[:made], "effort": effort}
    return sheet.table(columns, np.zeros(made, dtype=int))


def _periods(sheet: Sheet) -> Array:
    """Times from a column of numbers or dates. Under any other labels, rows are in order."""
    in_order = np.arange(1.0, len(sheet.rows) + 1)
    if not sheet.has("period"):
        return in_order
    header = sheet.header("period", first=True)
    dated = holds_dates(sheet, header)
    try:
        times = day_numbers(sheet, header) if dated else sheet.values(header, -np.inf)
    except InputError:
        if dated:
            raise
        times = np.array([np.nan])
    if np.isnan(times).any():
        sheet.notes.append(f"'{header}' is not all numbers or dates, so rows are taken in order.")
        return in_order
    if (times[1:] > times[:-1]).all():
        return times - times[0] + 1 if dated else times
    sheet.require_distinct(times, "period")
    if not dated and np.ptp(np.diff(np.sort(times))) > 1e-9:
        sheet.refuse(
            "the periods are out of order. Sort the rows, or number the periods straight through.",
            int((np.diff(times) < 0).argmax()) + 1,
            header,
        )
    sheet.warnings.append(f"The rows were put in the order of '{header}'.")
    return times - times.min() + 1 if dated else times


def check(sheet: Sheet) -> Table:
    if headers := pass_headers(sheet):
        return _wide(sheet, headers)
    catch, period = sheet.numbers("catch"), _periods(sheet)
    if sheet.has("effort"):
        effort = sheet.numbers("effort")
    else:
        effort, spare = np.ones(len(catch)), [h for h in sheet.unused() if sheet.is_numeric(h)]
        text = "There is no effort column, so effort is taken as equal."
        if spare and not sheet.is_given("effort"):
            sheet.warnings.append(
                f"{text} If it is in {listing(map(repr, spare))}, add --column effort=HEADER."
            )
        else:
            sheet.notes.append(text)
    order = np.argsort(period, kind="stable")
    if not (catch + effort + 1).min() > 0 or not effort.all():
        catch = np.where((effort == 0) & np.isnan(catch), 0.0, catch)
        present = np.flatnonzero(sheet.complete(catch, effort)[order])
        order = order[present[0] : present[-1] + 1] if len(present) else order[:0]
        for role, values in (("catch", catch), ("effort", effort)):
            if (holes := np.isnan(values[order])).any():
                _refuse_hole(sheet, role, order[holes.argmax()], sheet.roles[role])
        if (free := (effort == 0) & (catch > 0)).any():
            problem = "there is a catch but no effort. Correct one of them."
            sheet.refuse(problem, int(free.argmax()), sheet.roles["effort"])
    steps = np.diff(period[order])
    if len(steps) and steps.max() > 1.5 * steps.min():
        sheet.warnings.append(
            f"'{sheet.roles['period']}' skips after {period[order][steps.argmax()]:g}. Nothing is "
            "taken to have been removed in such gaps; if something was, add those rows."
        )
    sheet.require_rows(int((effort[order] > 0).sum()), 2, "periods with fishing")
    columns = {"period": period[order], "catch": catch[order], "effort": effort[order]}
    return sheet.table(columns, order)
