"""The animals seen alive and dead in each survey."""

from collections.abc import Sequence

import numpy as np

from baranov.advice import LeftOut
from baranov.errors import rows_named
from baranov.families.phrasing import extent
from baranov.families.sighting.spec import SightingSpec
from baranov.families.sighting.words import step_of
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.periods import number_released, require_enough_released
from baranov.tables.values.tallies import with_blanks_as_zeros
from baranov.tables.values.times import time_role, times


def check(spec: SightingSpec, sheet: Sheet) -> Table:
    role = time_role(sheet, spec.release_date) or "day"
    day = times(sheet, role, spec.release_date)
    seen = np.column_stack([sheet.counts("alive"), sheet.counts("dead")])
    filled = with_blanks_as_zeros(sheet, [sheet.roles["alive"], sheet.roles["dead"]], seen)
    alive, dead = np.where(np.isnan(seen).all(axis=1), np.nan, filled.T)  # no dive, no counts
    released = number_released(sheet, spec.released)
    if (odd := (day % 1 > 0) | (day > 65_535)).any():
        problem = "the chain moves in whole days since release, up to 65,535. Correct the day."
        sheet.refuse(problem, int(odd.argmax()), sheet.roles[role])
    usable = sheet.complete(day, alive, dead)
    if (at_release := (day == 0) & (alive == released)).any():
        lost = sheet.rows[at_release]
        sheet.warn(LeftOut(f"Left out as the release itself: {rows_named(lost)}.", rows=lost))
    rows = np.flatnonzero(usable & ~at_release)
    sheet.require_rows(len(rows), 4, "surveys")
    sheet.require_distinct(day[rows], role, rows)
    most = rows[(alive + dead)[rows].argmax()]
    require_enough_released(sheet, alive[most] + dead[most], released, most)
    columns = {
        "day": day,
        "alive": alive,
        "dead": dead,
        "released": np.full(len(day), float(released)),
    }
    return sheet.table(columns).take(rows[np.argsort(day[rows])])


def with_observed(spec: SightingSpec, table: Table, observed: Array) -> Table:
    return table.changed({"alive": observed[:, 0], "dead": observed[:, 1]})


def describe(spec: SightingSpec, tables: Sequence[Table]) -> str:
    alive, dead = (sum(table[role].sum() for table in tables) for role in ("alive", "dead"))
    released = sum(table["released"][0] for table in tables)
    days = extent(np.concatenate([table["day"] for table in tables]))
    return (
        f"{released:,.0f} animals released, seen {alive:,.0f} times alive and {dead:,.0f} times "
        f"dead, in {extent(map(len, tables))} surveys on {step_of(tables[0])}s {days}"
    )
