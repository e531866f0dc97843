"""Catch and effort by period, from a long table of counts or of single fish, or a wide one."""

import numpy as np
import pandas as pd

from baranov.families.depletion.absent import absent_passes
from baranov.families.depletion.area import AREA, read_area
from baranov.families.depletion.passes import check_wide, pass_series, refuse_hole
from baranov.families.depletion.periods import Times, is_pass_header, read_times
from baranov.families.depletion.sites import Sites
from baranov.families.family import Spec
from baranov.lazy import Array
from baranov.tables.account import Vacancy
from baranov.tables.contents import Contents
from baranov.tables.headers import has_word, word_set
from baranov.tables.labels import label_of
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.vocabulary import KINDS_OF_FISH, PLACES, Match, strength

_WHEN = word_set("year yr season visit 年")
_KINDS = KINDS_OF_FISH - {"size", "class", "sex", "age"}  # not the traits of single fish


def pass_column(sheet: Sheet) -> Contents | None:
    headers = (
        sheet.matches("period") if sheet.is_given("period") else sheet.matching.candidates("period")
    )
    found = [sheet.contents(header) for header in headers if is_pass_header(header)]
    return max(found, key=lambda own: (own.distinct > 1, own.known[:1].sum() == 1), default=None)


def is_by_pass(sheet: Sheet) -> bool:
    return bool(pass_series(sheet)) or pass_column(sheet) is not None


def _has_catch(sheet: Sheet) -> bool:
    if sheet.is_given("catch"):
        return sheet.has("catch")
    return bool(sheet.matching.candidates("catch", Match.LOOSE))


def _holds_lengths(sheet: Sheet) -> bool:
    """Whether rows are fish, or length classes, so that a pass may have many."""
    return any(strength(own.header, "length")[0] and own.distinct > 1 for own in sheet.spare())


def site_columns(sheet: Sheet, by: list[str]) -> list[str]:
    """The columns that tell apart the sites of a long table of passes, as rows do in a wide one."""
    if sheet.is_given("site") and not pass_series(sheet):
        return [header for header in sheet.matches("site") if header not in by]
    if pass_series(sheet) or (passes := pass_column(sheet)) is None:
        return []
    return columns_of_sites(sheet, by, passes)


def columns_of_sites(sheet: Sheet, by: list[str], passes: Contents) -> list[str]:
    tallied, found = not _has_catch(sheet), list(by)

    def groups(headers: list[str]) -> pd.DataFrame:
        return pd.DataFrame({i: sheet.contents(h).codes for i, h in enumerate(headers)})

    def repeats(headers: list[str]) -> int:
        return int(groups([passes.header, *headers]).duplicated().sum())

    spare = [own for own in sheet.spare() if own.header not in by and own is not passes]
    kinds = _KINDS if tallied else _KINDS | {"age"}
    named = [own for own in spare if has_word(own.header, PLACES | kinds | _WHEN)]
    others = [] if tallied else [own for own in spare if own.numbers is None and own not in named]
    for own in [*named, *(own for own in spare if own.is_dates and tallied), *others]:
        if (own.codes < 0).any() or not (own.numbers is None or own.is_whole):
            continue
        # A column that changes with the pass, such as its date, would leave one pass to a group.
        series = groups([passes.header, *found, own.header]).drop_duplicates().iloc[:, 1:]
        if repeats([*found, own.header]) < repeats(found) and series.duplicated().mean() > 0.25:
            found.append(own.header)
    settled = tallied or _holds_lengths(sheet) or not repeats(found)
    return sorted(found[len(by) :], key=sheet.headers.index) if settled else []


def vacancies(sheet: Sheet, times: Times | None, timed: bool) -> list[Vacancy]:
    in_order = "the rows are taken in order, one unit of time apart"
    tallied = "catch" not in sheet.roles

    def could_be_time(own: Contents) -> bool:
        rising = own.is_whole and own.is_monotone and own.known[0] < own.known[-1]
        numbering = (
            own.is_whole
            and own.distinct == len(own.column)
            and np.ptp(own.known) < 2 * own.distinct
        )
        numbering = numbering and own.known.min() <= 2
        return own.distinct > 1 and (
            own.is_dates or own.is_years or numbering or (timed and rising)
        )

    def could_be_effort(own: Contents) -> bool:
        if not own.is_positive or own.is_constant or own.is_years or own.is_dates:
            return False
        if tallied and times:  # one value a pass
            return len(set(zip(times.values, own.codes, strict=True))) == times.distinct
        return True

    def could_be_counts(own: Contents) -> bool:
        return own.is_counts and own.distinct > 1 and np.median(own.known) <= 5

    found = [
        Vacancy("period", "the period", in_order, could_be_time, could_be_time),
        Vacancy(
            "effort", "the effort", "effort is taken as equal", could_be_effort, could_be_effort
        ),
        AREA,
    ]
    if tallied:
        found.append(Vacancy("catch", "a count of fish", "each row is one fish", could_be_counts))
    return found


def _effort(sheet: Sheet) -> Array:
    if sheet.has("effort"):
        return sheet.numbers("effort")
    sheet.notes.append("There is no effort column, so effort is taken as equal.")
    return np.ones(len(sheet.rows))


def _tallied(sheet: Sheet, times: Times, catch: Array, effort: Array) -> tuple[Array, Array]:
    """The first row of each period, and the period's catch."""
    _, first, period = np.unique(times.values, return_index=True, return_inverse=True)
    efforts = pd.Series(effort).groupby(period)
    if (differs := efforts.transform("nunique").to_numpy() > 1).any():
        problem = (
            "the rows of one period have different efforts. Give each the period's whole effort."
        )
        sheet.refuse(problem, int(differs.argmax()), sheet.roles["effort"])
    effort[first] = efforts.max().to_numpy()
    return first, np.bincount(period, catch)


def _in_order(sheet: Sheet, times: Times) -> Array:
    if times.rise:
        return np.arange(len(times.values))
    sheet.require_distinct(times.values, "period")
    uneven = np.ptp(np.diff(np.sort(times.values))) > 1e-9
    if uneven and not (times.dated or times.are_passes or times.are_sorted):
        sheet.refuse(
            "the periods are out of order. Sort the rows, or number the periods straight through.",
            int((np.diff(times.values) < 0).argmax()) + 1,
            times.name,
        )
    sheet.warn(f"The rows were put in the order of '{times.name}'.")
    return np.argsort(times.values, kind="stable")


def _with_values(sheet: Sheet, order: Array, catch: Array, effort: Array) -> Array:
    """The rows from the first that is complete to the last."""
    catch[(effort == 0) & np.isnan(catch)] = 0.0
    present = np.flatnonzero(~np.isnan(catch + effort)[order])
    sheet.complete(np.where(np.isin(np.arange(len(catch)), order), catch + effort, 0.0))
    order = order[present[0] : present[-1] + 1] if len(present) else order[:0]
    for role, values in (("catch", catch), ("effort", effort)):
        if (holes := np.isnan(values[order])).any():
            refuse_hole(sheet, role, order[holes.argmax()], sheet.roles[role])
    if (free := (effort == 0) & (catch > 0)).any():
        problem = "there is a catch but no effort. Correct one of them."
        sheet.refuse(problem, int(free.argmax()), sheet.roles["effort"])
    if (idle := effort[order] == 0).any():
        sheet.notes.append(f"Periods with no effort are closed, and not fitted: {idle.sum()}.")
    return order


def _mention_gaps(sheet: Sheet, times: Times, order: Array) -> None:
    steps = np.diff(times.values[order])
    if len(steps) and steps.max() > 1.5 * steps.min():
        row = order[steps.argmax()]
        before = "-".join(label_of(sheet.column(header).iloc[row]) for header in times.headers)
        text = (
            f"'{times.name}' skips after {before}. Nothing is taken to have been removed in such "
            "gaps; if they were fished, add those rows, even with a catch of 0."
        )
        # Dates with no year are labels first, kept by someone who lists only the days fished.
        (sheet.notes if times.yearless else sheet.warnings).append(text)


def _rows_are_fish(sheet: Sheet, times: Times | None) -> bool:
    """In a table with no counts. A group may have one fish to each pass, but a whole table not."""
    if sheet.is_given("catch") or times is None:
        return times is not None
    few_fish = times.are_passes and bool(sheet.context.by) and _holds_lengths(sheet)
    return times.distinct < len(sheet.rows) or few_fish


def _with_absent(
    columns: dict[str, Array], order: Array, absent: dict[float, float]
) -> tuple[dict[str, Array], Array]:
    """An absent pass is given the first row's number."""
    added = {"period": list(absent), "catch": [0.0] * len(absent), "effort": list(absent.values())}
    columns = {role: np.append(values, added[role]) for role, values in columns.items()}
    by_period = np.argsort(columns["period"], kind="stable")
    order = np.append(order, np.full(len(absent), order[0]))
    return {role: values[by_period] for role, values in columns.items()}, order[by_period]


def check_long(sheet: Sheet, timed: bool, fewest: int = 2) -> Table:
    counted = _has_catch(sheet)
    catch = sheet.numbers("catch") if counted else np.ones(len(sheet.rows))
    times = read_times(sheet, timed)
    if not counted:
        if not _rows_are_fish(sheet, times):
            sheet.header("catch")
        sheet.notes.append("There is no catch column, so each row is one fish.")
    effort = _effort(sheet)
    if times is None:
        order = np.arange(len(catch))
    elif not counted or (
        times.distinct < len(catch) and times.are_passes and _holds_lengths(sheet)
    ):
        order, totals = _tallied(sheet, times, catch, effort)
        catch[order] = totals
    else:
        order = _in_order(sheet, times)
    listed = len(order)
    if not (catch + effort + 1).min() > 0 or not effort.all():
        order = _with_values(sheet, order, catch, effort)
    period = order + 1.0 if times is None else times.values[order]
    if times and times.dated:
        period = period - times.values.min() + 1
    columns = {"period": period, "catch": catch[order], "effort": effort[order]}
    if times and times.are_passes and len(order):
        absent = absent_passes(sheet, times, effort[order])
        if len(order) < listed:  # the series stops at a pass whose catch is not known
            absent = {n: own for n, own in absent.items() if period[0] < n < period[-1]}
        columns, order = _with_absent(columns, order, absent)
    elif times:
        _mention_gaps(sheet, times, order)
    sheet.require_rows(int((columns["effort"] > 0).sum()), fewest, "periods with fishing")
    columns |= read_area(sheet, len(order))
    table = sheet.table(columns, order, vacancies(sheet, times, timed))
    if times and times.dated:
        table.origin, table.yearless = float(times.values.min() - 1), times.yearless
    return table


def check(sheet: Sheet, timed: bool) -> Table:
    """A model is `timed` if it has natural mortality, so that the gaps between periods matter."""
    series = pass_series(sheet)
    return check_wide(sheet, series) if series else check_long(sheet, timed)


def fished(table: Table) -> Table:
    """A period with no effort holds no observation."""
    return table if table["effort"].all() else table.take(table["effort"] > 0)


def with_observed(spec: Spec, table: Table, observed: Array) -> Table:
    catch = np.zeros(len(table))
    catch[table["effort"] > 0] = observed[Sites(table).made] if observed.ndim > 1 else observed
    return table.changed({"catch": catch})
