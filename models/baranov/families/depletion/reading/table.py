"""Catch and effort by period, from a long table of counts or of single fish, or a wide one."""

import numpy as np
import pandas as pd

from baranov.advice import Advice, column_advice
from baranov.families.depletion.pooled.sites import Sites
from baranov.families.depletion.reading.absent import absent_passes
from baranov.families.depletion.reading.area import AREA, read_area
from baranov.families.depletion.reading.fish_rows import (
    are_classes_of_fish,
    count_rows_as_fish,
    has_catch,
)
from baranov.families.depletion.reading.passes import check_wide, pass_series, refuse_hole
from baranov.families.depletion.reading.periods import Times, read_times
from baranov.families.depletion.reading.rates import use_catch_rate
from baranov.families.family import Spec
from baranov.lazy import Array
from baranov.tables.roles.account import UNEXPLAINED, Vacancy
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word, pass_number, word_set, words
from baranov.tables.roles.kinds import could_be_counts, speaks_of_counts
from baranov.tables.roles.vocabulary import strength
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.arithmetic import ticked
from baranov.tables.values.labels import label_of

_GEAR = word_set("nets traps pots hooks boats vessels ships")
_HOURS = word_set("hours hrs minutes mins soak duration")
_CLOCK = word_set("start begin began end stop finish clock 開始 終了")


def _headed_alike(sheet: Sheet, column: Contents) -> bool:
    """As the counts of two species are, such as 'trout count' and 'sculpin count'."""
    return not set(words(column.header)).isdisjoint(words(sheet.roles.get("catch", "")))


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
        if has_word(own.header, _CLOCK):  # when the fishing began, and not how long it took
            return False
        if pass_number(own.header) or (speaks_of_counts(own) and _headed_alike(sheet, own)):
            return False
        if tallied and times:  # one value a pass
            return len(set(zip(times.values, own.codes, strict=True))) == times.distinct
        return True

    def is_small_counts(own: Contents) -> bool:
        return could_be_counts(own) and bool(np.median(own.known) <= 5 or own.known.min() <= 1)

    def as_effort_or_rate(own: Contents) -> list[Advice]:
        header = own.header
        effort = column_advice("effort", header, f"If '{header}' is the effort")
        rate = column_advice("cpue", header, f"If '{header}' is the catch per unit of effort")
        if tallied or strength(header, "effort")[0]:
            return [effort]
        return [rate, effort] if "per" in words(header, brackets=True) else [effort, rate]

    found = [
        Vacancy("period", "the period", in_order, could_be_time, could_be_time),
        Vacancy(
            "effort",
            "the effort",
            "effort is taken as equal",
            could_be_effort,
            could_be_effort,
            ways=as_effort_or_rate,
        ),
        AREA,
    ]
    if tallied:
        found.append(Vacancy("catch", "a count of fish", "each row is one fish", is_small_counts))
    return found


def _query_time_fished(sheet: Sheet, effort: str) -> None:
    """A number of boats or traps is the effort only if each fished for as long."""
    if sheet.is_given("effort") or not has_word(effort, _GEAR) or has_word(effort, _HOURS):
        return
    for own in sheet.spare():
        if has_word(own.header, _HOURS) and own.is_positive and not own.is_constant:
            product = f"{ticked(effort)} * {ticked(own.header)}"
            sheet.explained[own.header] = UNEXPLAINED
            sheet.warn(
                f"'{effort}' is taken for the effort, though '{own.header}' varies too.",
                column_advice("effort", product, "If the effort is their product"),
                column_advice("effort", effort, "If not"),
            )


def _effort(sheet: Sheet) -> Array:
    if sheet.has("effort"):
        effort = sheet.numbers("effort")
        _query_time_fished(sheet, sheet.roles["effort"])
        return effort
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
    use_catch_rate(sheet)
    counted = has_catch(sheet)
    catch = sheet.numbers("catch") if counted else np.ones(len(sheet.rows))
    times = read_times(sheet, timed)
    if not counted:
        count_rows_as_fish(sheet, times)
    effort = _effort(sheet)
    if times is None:
        order = np.arange(len(catch))
        sheet.query_cut_rows("period")
    elif not counted or are_classes_of_fish(sheet, times):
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
    table.by_pass = bool(times and times.are_passes)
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
