"""Counts at length, from whichever gear; and the same table with other counts."""

import numpy as np

from baranov.families.selectivity.designs import Towed, design_of
from baranov.families.selectivity.gillnet_table import check_gillnet
from baranov.families.selectivity.spec import SelectivitySpec, is_for_gillnets
from baranov.families.selectivity.towed_table import check_towed
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table


def check(spec: SelectivitySpec, sheet: Sheet) -> Table:
    if is_for_gillnets(spec):
        return check_gillnet(sheet, tuple(spec.mesh_sizes))
    return check_towed(sheet)


def with_observed(spec: SelectivitySpec, table: Table, observed: Array) -> Table:
    return design_of(spec, table).with_observed(observed)


def placeholder(spec: SelectivitySpec, table: Table) -> Table:
    design = design_of(spec, table)
    return design.with_observed(design.total / 2) if isinstance(design, Towed) else table


def resampled(spec: SelectivitySpec, table: Table, rng: np.random.Generator) -> Table | None:
    design = design_of(spec, table)
    return design.resampled(rng) if isinstance(design, Towed) else None
