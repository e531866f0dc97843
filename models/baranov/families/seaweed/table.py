"""The tags recovered in each period, in each of three ways."""

from collections.abc import Sequence

import numpy as np

from baranov.families.phrasing import extent
from baranov.families.seaweed.spec import WAYS, SeaweedSpec
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.periods import (
    number_released,
    read_periods,
    require_enough_released,
    time_vacancies,
)
from baranov.tables.values.tallies import with_blanks_as_zeros


def check(spec: SeaweedSpec, sheet: Sheet) -> Table:
    written = np.column_stack([sheet.counts(way) for way in WAYS])
    filled = with_blanks_as_zeros(sheet, [sheet.roles[way] for way in WAYS], written)
    counts = dict(zip(WAYS, filled.T, strict=True))
    released = number_released(sheet, spec.released)
    start, end = read_periods(sheet, spec.release_date)
    require_enough_released(sheet, np.nansum(list(counts.values())), released)
    rows = np.flatnonzero(sheet.complete(start, end, *counts.values()))
    sheet.require_rows(len(rows), 2, "periods")
    columns = {"start": start, "end": end, **counts, "released": np.full(len(end), released)}
    rows = rows[np.argsort(start[rows])]
    if (start[rows] > np.append(0, end[rows][:-1]) + 1e-9).any():
        sheet.warn(
            "The periods leave gaps, in which recoveries are taken as unrecorded. If no tag "
            "came back, add rows of zeros."
        )
    return sheet.table(columns, None, time_vacancies(sheet)).take(rows)


def with_observed(spec: SeaweedSpec, table: Table, observed: Array) -> Table:
    return table.changed(dict(zip(WAYS, observed.reshape(-1, 3).T, strict=True)))


def describe(spec: SeaweedSpec, tables: Sequence[Table]) -> str:
    fished, retained, shed = (sum(table[way].sum() for table in tables) for way in WAYS)
    released = sum(table["released"][0] for table in tables)
    return (
        f"{released:,.0f} tags released, of which {fished:,.0f} were fished, {retained:,.0f} came "
        f"ashore retained and {shed:,.0f} shed, in {extent(map(len, tables))} periods"
    )
