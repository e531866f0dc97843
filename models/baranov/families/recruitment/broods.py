"""Builds a brood table from runs by calendar year and age: R[y] is the sum of run[y + a, a]."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.advice import Advice, LeftOut, column_advice
from baranov.errors import listing
from baranov.families.recruitment.run_columns import (
    age_column,
    age_in,
    aged_sets,
    harvest_columns,
    run_columns,
)
from baranov.families.recruitment.units import harvest_fault
from baranov.lazy import Array
from baranov.tables.roles.headers import has_word, word_set
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.arithmetic import ticked

_SHARE = word_set("prop proportion share percent pct % composition comp n count number")
_SAMPLE = 0.25  # of the run: fewer fish at age than this are a sample of it
_OLDEST, _OLDEST_FIRST = 20, 10  # beyond these, a number such as 42 or 12 is a code for an age


class Broods(NamedTuple):
    positions: Array  # the sheet's row for each year of spawning
    stock: Array
    recruits: Array  # NaN for a brood that has not all returned


def _by_year(values: Array, years: Array) -> pd.Series:
    """A total that is repeated in each of a year's rows counts once; parts by age are added."""
    rows = pd.Series(values).groupby(years)
    return rows.first() if (rows.nunique() <= 1).all() else rows.sum(min_count=1)


def _varies_by_age(values: Array, years: Array) -> bool:
    return bool((pd.Series(values).groupby(years).nunique() > 1).any())


def _wide(sheet: Sheet, years: Array) -> pd.DataFrame:
    sheet.require_distinct(years, "year")
    sets = [sheet.matches("at_age")] if sheet.is_given("at_age") else aged_sets(sheet)
    if len(sets) != 1:
        sheet.refuse(
            f"{'several sets of columns' if sets else 'no columns'} could hold the run at each "
            "age. Name them, as in --column at_age=age4,age5. If all return at one age, use --lag.",
            advice=[column_advice("at_age", own, f"For '{own[0]}'") for own in sets],
        )
    sheet.assign("at_age", sets[0])
    ages = []
    for header in sets[0]:
        if (found := age_in(header)) is None:
            sheet.refuse("the header must give an age, as 'age 4' or '1.2' does.", header=header)
        ages.append(found[0])
    amounts = pd.DataFrame([sheet.values(header) for header in sets[0]], ages, years)
    return amounts.groupby(level=0).sum().T


def _long(sheet: Sheet, years: Array, header: str, run: Array | None) -> pd.DataFrame:
    sheet.assign("run_age", [header])
    cells = [f"{cell:g}" if isinstance(cell, float) else cell for cell in sheet.column(header)]
    if None in (found := [age_in(cell) for cell in cells]):
        sheet.refuse("this must be an age, such as 4 or 1.2.", found.index(None), header)
    ages = np.array([own[0] for own in found if own])
    sheet.require_distinct(years * 1e4 + pd.factorize(pd.Series(cells))[0], "year and age")
    if sheet.is_given("at_age") or run is None or not _varies_by_age(run, years):
        shares = sheet.matches("at_age") or [h for h in sheet.unused() if has_word(h, _SHARE)]
        if len(shares) != 1:
            sheet.refuse(
                "no one column holds the run at each age. Name it: --column at_age=HEADER."
            )
        sheet.assign("at_age", shares)
        run = sheet.values(shares[0])
    return pd.Series(run).groupby([years, ages]).sum().unstack(fill_value=0.0)


def _years_of(chosen: pd.Series) -> str:
    return listing(f"{year:g}" for year in chosen.index[chosen])


def _if_by_brood(sheet: Sheet) -> list[Advice]:
    if "run_age" in sheet.roles:
        return []
    headers = sheet.roles["at_age"].split(", ")
    return [
        column_advice("recruits", " + ".join(map(ticked, headers)), "If each row is one brood"),
        column_advice("at_age", headers, "If each row is one year's run"),
    ]


def _query_sums(sheet: Sheet, aged: pd.Series, parts: list[pd.Series]) -> None:
    """The numbers at age must be shares, a sample, or a part of that same year's run."""
    aged = aged.where(aged > 0)
    wholes: list[pd.Series | float] = [*parts, 1.0, 100.0]
    off = min(((aged / whole - 1).abs() > 0.05 for whole in wholes), key=pd.Series.sum)
    if aged.max() <= 1.05:  # which no sample of fish could be
        off = (aged - 1).abs() > 0.05
    elif off.sum() > 0.3 * aged.count():
        if not (sheet.is_given("at_age") or (aged / parts[0]).median() < _SAMPLE):
            problem = "the numbers at age do not add up to the same row's run."
            sheet.refuse(problem, advice=_if_by_brood(sheet))
        return
    if off.any():
        sheet.warn(
            f"The ages do not add up to the whole in {_years_of(off)}, and are scaled so that they "
            "do. If a cell or an age's column is missing, the broods are wrong."
        )


def _harvest(sheet: Sheet, stock: Array) -> Array | None:
    if not (headers := harvest_columns(sheet)):
        return None
    if len(headers) > 1:
        sheet.refuse(
            f"{listing(map(repr, headers))} could each be a part of the harvest.",
            advice=[column_advice("harvest", " + ".join(map(ticked, headers)), "To add them up")],
        )
    sheet.assign("harvest", headers)
    harvest = sheet.values(headers[0])
    ratio = np.nansum(harvest) / np.nansum(stock)
    if problem := harvest_fault(sheet.roles["stock"], headers[0], ratio):
        sheet.refuse(problem)
    if np.nanmax(harvest) < 1 < np.nanmin(stock) / 100:
        sheet.refuse("this looks like a rate. Give the number of fish.", header=headers[0])
    return harvest


def _shares(sheet: Sheet, amounts: pd.DataFrame, run: pd.Series) -> pd.DataFrame:
    shares = amounts.div(amounts.sum(axis=1).where(lambda total: total > 0), axis=0)
    if shares.isna().all(axis=None):
        sheet.refuse("no year has any fish at age. Fill those columns in.")
    if (unsampled := shares.isna().all(axis=1) & (run > 0)).any():
        sheet.warn(
            f"The run has no ages in {_years_of(unsampled)}, so "
            "it is given the mean ages of the other years."
        )
    return shares.fillna(shares.mean()).loc[:, shares.mean() > 0]


def _runs_at_age(sheet: Sheet, years: Array, stock: Array) -> pd.DataFrame:
    """A row for each calendar year, and a column for each age."""
    rows, totals = None, None
    if len(headers := run_columns(sheet)) > 1:
        sheet.refuse_rivals("yearly_run", headers)
    if headers:
        sheet.assign("yearly_run", headers)
        totals = _by_year(rows := sheet.values(headers[0]), years)
        sheet.explained |= dict.fromkeys(harvest_columns(sheet), "a part of the run")
    elif (harvest := _harvest(sheet, stock)) is not None:
        totals = _by_year(stock, years) + _by_year(harvest, years)
        rows = stock + harvest if _varies_by_age(stock, years) else None
    by_age = age_column(sheet)
    amounts = _long(sheet, years, by_age, rows) if by_age else _wide(sheet, years)
    if max(amounts) > _OLDEST or min(amounts) > _OLDEST_FIRST:
        sheet.refuse(
            f"{listing(amounts)} do not look like ages. Write the total age, as in 'age 4'; or the "
            "winters in fresh water and at sea, as in '1.2'."
        )
    aged, spawners = amounts.sum(axis=1), _by_year(stock, years)
    if totals is None:
        totals = aged.where(aged > 0)
    else:
        _query_sums(sheet, aged, [totals, spawners, totals - spawners])
    if (short := totals < 0.95 * spawners).any():
        is_counted = bool(np.isclose(aged, totals, rtol=0.05).mean() > 0.5 and aged.max() > 105)
        sheet.refuse(
            f"the run is less than its own spawners in {_years_of(short)}. If the ages are shares "
            "or a sample, add --column harvest=HEADER or --column yearly_run=HEADER, in the "
            "stock's unit.",
            advice=_if_by_brood(sheet)[:1] if is_counted else [],
        )
    is_vouched_for = sheet.is_given("at_age") or sheet.is_given("yearly_run") or by_age
    has_harvest = "harvest" in sheet.roles or "a part of the run" in sheet.explained.values()
    if not (is_vouched_for or has_harvest) and np.isclose(aged, totals, rtol=0.05).mean() > 0.5:
        sheet.warn("The rows are taken as calendar years, and not as broods.", *_if_by_brood(sheet))
    return _shares(sheet, amounts, totals).mul(totals, axis=0)


def is_built_from_runs(table: Table) -> bool:
    return "at_age" in table.roles or "run_age" in table.roles


def tables(spec: object, table: Table, values: object) -> Iterator[tuple[str, pd.DataFrame]]:
    if is_built_from_runs(table):
        yield "brood_table", table.frame()[["year", "stock", "recruits"]]


def broods_of(sheet: Sheet, years: Array, stock: Array) -> Broods:
    runs = _runs_at_age(sheet, years, stock)
    spawned, positions = np.unique(years, return_index=True)
    spawners = _by_year(stock, years).to_numpy()
    recruits = np.sum([runs[age].reindex(spawned + age).to_numpy() for age in runs], axis=0)
    is_late = spawned + max(runs) > spawned[-1]
    sheet.roles["recruits"] = "recruits by brood year"
    late = (
        f"The rows are calendar years. A brood's recruits are the sum of its returns at ages "
        f"{listing(runs)}. The broods from {spawned[is_late][0]:g} on have not all returned, and "
        "are left out."
    )
    sheet.notes.append(LeftOut(late, rows=sheet.rows[positions[is_late]]))
    if (lost := np.isnan(spawners + recruits) & ~is_late).any():
        broods = listing((f"{year:g}" for year in spawned[lost]), 20)
        text = f"Left out for a missing stock or run: the broods of {broods}."
        sheet.warn(LeftOut(text, rows=sheet.rows[positions[lost]]))
    return Broods(positions, spawners, recruits)
