"""Counts at length, from whichever gear; and the same table with other counts."""

import numpy as np

from baranov.effects.formula import shared_grouping
from baranov.families.family import formulas_of
from baranov.families.phrasing import extent
from baranov.families.selectivity.comparison import with_basis
from baranov.families.selectivity.designs import Towed, design_of
from baranov.families.selectivity.gillnet_table import check_gillnet
from baranov.families.selectivity.spec import SelectivitySpec, is_for_comparison, is_for_gillnets
from baranov.families.selectivity.towed_table import check_towed
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.covariates import joined_codes


def _query_groups(spec: SelectivitySpec, sheet: Sheet, table: Table) -> None:
    formulas = formulas_of(spec)
    named = {name for formula in formulas for name in formula.covariates}
    headers = {"mesh", table.roles.get("mesh")}
    if (
        formulas
        and not spec.meshes
        and np.ptp(table.columns.get("mesh", 0.0))
        and not named & headers
    ):
        sheet.warn(
            f"One curve is fitted to meshes of {table['mesh'].min():g} to {table['mesh'].max():g}. "
            'Add mesh to a formula, as in "L50 ~ mesh"; or, if that is meant, add --meshes pooled.'
        )
    grouping = [node.value for node in shared_grouping(formulas)]
    if len(grouping) != 1 or table.roles.get(f"covariate {grouping[0]}") != table.roles.get(
        "haul", ""
    ):
        return
    # Hauls that are numbered afresh for each gear would be taken for the same hauls.
    own = [table["haul"], table["length"]]
    others = {"mesh": table["mesh"]} if "mesh" in table else {}
    for name, values in (others | table.covariates).items():
        if joined_codes([*own, values], len(table)).max() > joined_codes(own, len(table)).max():
            sheet.warn(
                f"One {grouping[0]} holds several values of '{name}', which share its effect. If "
                f"those are different hauls with one number, write (1 | {name}:{grouping[0]})."
            )
            break


def check(spec: SelectivitySpec, sheet: Sheet) -> Table:
    if is_for_gillnets(spec):
        return check_gillnet(sheet, tuple(spec.mesh_sizes))
    table = check_towed(sheet, is_for_comparison(spec))
    _query_groups(spec, sheet, table)
    if spec.legal_length and not table["length"].min() < spec.legal_length <= table["length"].max():
        sheet.refuse(
            f"the legal length, {spec.legal_length:g}, must lie among the lengths measured, "
            f"{extent(table['length'])}. Give it in their unit."
        )
    return with_basis(Towed(spec, table)) if is_for_comparison(spec) else table


def with_observed(spec: SelectivitySpec, table: Table, observed: Array) -> Table:
    return design_of(spec, table).with_observed(observed)


def placeholder(spec: SelectivitySpec, table: Table) -> Table:
    design = design_of(spec, table)
    return design.with_observed(design.total / 2) if isinstance(design, Towed) else table


def resampled(spec: SelectivitySpec, table: Table, rng: np.random.Generator) -> Table | None:
    design = design_of(spec, table)
    return design.resampled(rng) if isinstance(design, Towed) else None
