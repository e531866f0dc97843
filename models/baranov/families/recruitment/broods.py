"""Builds a brood table from runs by calendar year and age: R[y] is the sum of run[y + a, a]."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.advice import LeftOut, column_advice
from baranov.errors import listing
from baranov.families.recruitment.pairing import BROOD
from baranov.lazy import Array
from baranov.tables.roles.headers import fold, has_word, normalise, word_set
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.arithmetic import ticked

# 'age 4', 'x4', '4 yr'; or '1.2', the winters in fresh water and at sea, which is age 4.
_AGED = re.compile(r"(\D*?)(\d\d?)(?:\.(\d))?(\D*)")
_AGE_WORD = re.compile(r"age|yr|year|歳|^\W*(?:[axpnr]|run|pct|prop|percent)?[\W_]*$")
_AGE_HEADERS = word_set("age totalage ageatreturn ageclass 年齢")
_RUN = word_set("run")
_SHARE = word_set("prop proportion share percent pct % composition comp n count number")
_SAMPLE = 0.25  # of the run: fewer fish at age than this are a sample of it


class Broods(NamedTuple):
    positions: Array  # the sheet's row for each year of spawning
    stock: Array
    recruits: Array  # NaN for a brood that has not all returned


def _age_in(text: str) -> tuple[int, str] | None:
    """The total age, and the words around it."""
    if not (found := _AGED.fullmatch(fold(text))):
        return None
    age = int(found[2]) + (0 if found[3] is None else int(found[3]) + 1)
    return (age, found[1] + found[4]) if age else None


def _aged_sets(sheet: Sheet) -> list[list[str]]:
    """The sets of headers that differ only in an age."""
    sets: dict[str, list[str]] = {}
    for header in sheet.unused():
        if (found := _age_in(header)) and _AGE_WORD.search(found[1]):
            sets.setdefault(found[1], []).append(header)
    return [headers for headers in sets.values() if len(headers) > 1]


def _age_column(sheet: Sheet) -> str:
    """In a table with a row for each year and age."""
    if sheet.has("run_age"):
        return sheet.matches("run_age")[0]
    if all(sheet.contents(header).distinct == len(sheet.rows) for header in sheet.matches("year")):
        return ""
    named = (header for header in sheet.headers if normalise(header) in _AGE_HEADERS)
    return next((header for header in named if not sheet.contents(header).is_constant), "")


def _run_columns(sheet: Sheet) -> list[str]:
    """A total that is headed as a run; or as a return, if it is the stock plus the harvest."""
    if sheet.has("yearly_run"):
        return sheet.matches("yearly_run")
    aged = {header for headers in _aged_sets(sheet) for header in headers}
    spare = [own for own in sheet.spare() if own.numbers is not None and own.header not in aged]
    if named := [own.header for own in spare if has_word(own.header, _RUN)]:
        return named
    parts = [sheet.contents(h).numbers for r in ("stock", "harvest") for h in sheet.matches(r)]
    known = [part for part in parts if part is not None]
    for own in spare if len(known) == 2 else ():
        if np.isclose(np.asarray(own.numbers), sum(known), rtol=0.005).mean() > 0.8:
            return [own.header]
    return []


def is_by_calendar_year(sheet: Sheet) -> bool:
    """Columns at age may be a brood's returns too. A harvest or a run shows that they are not."""
    if any(map(sheet.is_given, ("at_age", "run_age", "yearly_run"))):
        return True
    if sheet.is_given("recruits") or not (_aged_sets(sheet) or _age_column(sheet)):
        return False
    if any(has_word(header, BROOD) for header in sheet.matches("year")):
        return False
    aged = {header for headers in _aged_sets(sheet) for header in headers}
    run = _run_columns(sheet)
    recruits = set(sheet.matches("recruits")) - aged - set(run)
    return not recruits and bool(run or sheet.has("harvest"))


def query_ages(sheet: Sheet) -> None:
    """Returns at age, with no total, could be by brood or by calendar year."""
    sets = _aged_sets(sheet)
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


def _by_year(values: Array, years: Array) -> pd.Series:
    """A total that is repeated in each of a year's rows counts once; parts by age are added."""
    rows = pd.Series(values).groupby(years)
    return rows.first() if (rows.nunique() <= 1).all() else rows.sum(min_count=1)


def _varies_by_age(values: Array, years: Array) -> bool:
    return bool((pd.Series(values).groupby(years).nunique() > 1).any())


def _wide(sheet: Sheet, years: Array) -> pd.DataFrame:
    sheet.require_distinct(years, "year")
    sets = [sheet.matches("at_age")] if sheet.is_given("at_age") else _aged_sets(sheet)
    if len(sets) != 1:
        sheet.refuse(
            f"{'several sets of columns' if sets else 'no columns'} could hold the run at each "
            "age. Name them, as in --column at_age=age4,age5. If all return at one age, use --lag.",
            advice=[column_advice("at_age", own, f"For '{own[0]}'") for own in sets],
        )
    sheet.assign("at_age", sets[0])
    ages = []
    for header in sets[0]:
        if (found := _age_in(header)) is None:
            sheet.refuse("the header must give an age, as 'age 4' or '1.2' does.", header=header)
        ages.append(found[0])
    amounts = pd.DataFrame([sheet.values(header) for header in sets[0]], ages, years)
    return amounts.groupby(level=0).sum().T


def _long(sheet: Sheet, years: Array, header: str, run: Array | None) -> pd.DataFrame:
    sheet.assign("run_age", [header])
    cells = [f"{cell:g}" if isinstance(cell, float) else cell for cell in sheet.column(header)]
    if None in (found := [_age_in(cell) for cell in cells]):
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


def _require_one_run(sheet: Sheet, aged: pd.Series, parts: list[pd.Series]) -> None:
    """The numbers at age must be shares, a sample, or a part of that same year's run."""
    if sheet.is_given("at_age") or not (sampled := aged > 0).any():
        return
    if any(((aged / part - 1).abs() < 0.05)[sampled].mean() > 0.7 for part in parts):
        return
    is_shares = aged[sampled].std() < 0.03 * aged[sampled].mean()
    if not is_shares and not (aged / parts[0])[sampled].median() < _SAMPLE:
        headers = sheet.roles["at_age"].split(", ")
        sheet.refuse(
            "the numbers at age do not add up to the same row's run, so they may be by brood year.",
            advice=[
                column_advice("recruits", " + ".join(map(ticked, headers)), "If they are"),
                column_advice("at_age", headers, "If they give each run's ages"),
            ],
        )


def _shares(sheet: Sheet, amounts: pd.DataFrame, run: pd.Series) -> pd.DataFrame:
    shares = amounts.div(amounts.sum(axis=1).where(lambda total: total > 0), axis=0)
    if shares.isna().all(axis=None):
        sheet.refuse("no year has any fish at age. Fill those columns in.")
    if (unsampled := shares.isna().all(axis=1) & (run > 0)).any():
        sheet.warn(
            f"The run has no ages in {listing(f'{year:g}' for year in run.index[unsampled])}, so "
            "it is given the mean ages of the other years."
        )
    return shares.fillna(shares.mean()).loc[:, shares.mean() > 0]


def _runs_at_age(sheet: Sheet, years: Array, stock: Array) -> pd.DataFrame:
    """A row for each calendar year, and a column for each age."""
    rows, totals = None, None
    if len(headers := _run_columns(sheet)) > 1:
        sheet.refuse_rivals("yearly_run", headers)
    if headers:
        sheet.assign("yearly_run", headers)
        totals = _by_year(rows := sheet.values(headers[0]), years)
        sheet.explained |= dict.fromkeys(sheet.matches("harvest"), "a part of the run")
    elif sheet.has("harvest"):
        harvest = sheet.numbers("harvest")
        totals = _by_year(stock, years) + _by_year(harvest, years)
        rows = stock + harvest if _varies_by_age(stock, years) else None
    by_age = _age_column(sheet)
    amounts = _long(sheet, years, by_age, rows) if by_age else _wide(sheet, years)
    aged, spawners = amounts.sum(axis=1), _by_year(stock, years)
    if totals is None:
        totals = aged.where(aged > 0)
    elif not by_age:
        _require_one_run(sheet, aged, [totals, spawners, totals - spawners])
    if (totals < 0.95 * spawners).mean() > 0.2:
        sheet.refuse(
            "the run is less than its own spawners in many years. If the ages are shares or a "
            "sample, add the harvest or the whole run: --column harvest=HEADER, or --column "
            "yearly_run=HEADER. Both must be in the stock's unit."
        )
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
    sheet.notes.append(
        f"The rows are calendar years. A brood's recruits are the sum of its returns at ages "
        f"{listing(runs)}. The broods from {spawned[is_late][0]:g} on have not all returned, and "
        "are left out."
    )
    if (lost := np.isnan(spawners + recruits) & ~is_late).any():
        broods = listing((f"{year:g}" for year in spawned[lost]), 20)
        sheet.warn(LeftOut(f"Left out for a missing stock or run: the broods of {broods}."))
    return Broods(positions, spawners, recruits)
