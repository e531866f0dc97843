"""Recoveries in any layout, and the same table with other counts."""

from baranov.families.tagging.curves import BROWNIE, MATRIX
from baranov.families.tagging.designs import design_of
from baranov.families.tagging.matrix_table import check_matrix
from baranov.families.tagging.period_table import check_single
from baranov.families.tagging.spec import TaggingSpec
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table


def check(spec: TaggingSpec, sheet: Sheet) -> Table:
    table = check_matrix(sheet) if spec.curve in MATRIX else check_single(sheet, spec)
    if spec.reporting_rate is None and spec.curve not in BROWNIE:
        table.notes.append(
            "With no reporting rate given, F is the reported rate: fishing whose tags go "
            "unreported, and tags that are lost, count in M."
        )
    return table


def with_observed(spec: TaggingSpec, table: Table, observed: Array) -> Table:
    return design_of(spec, table).with_observed(observed)
