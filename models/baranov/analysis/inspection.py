"""How a table is read, worked out with no fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from baranov.analysis.reading import Data, parts_of, sheet_for
from baranov.errors import InputError
from baranov.families.family import Spec
from baranov.families.posing import read_table_for
from baranov.tables.groups import Part
from baranov.tables.sheet import Columns

FIRST_ROWS = 8


@dataclass(frozen=True)
class Reading:
    """One group's. If it has a `refusal`, the rest says how far the reading got."""

    group: str | None
    columns: dict[str, str]  # by role, its header
    unused_columns: dict[str, str]  # by header, why
    notes: list[str]
    warnings: list[str]
    data: pd.DataFrame  # as it would be fitted
    refusal: str | None = None


@dataclass(frozen=True, repr=False)
class InspectionRecord:
    family: str
    groups: list[Reading]


def _reading(spec: Spec, part: Part, columns: Columns | None) -> Reading:
    sheet = sheet_for(spec.family, part.frame, columns, part.context)
    try:
        table = read_table_for(spec, sheet)
    except InputError as error:
        unread = [] if "header_doubt" in sheet.frame.attrs else sheet.unused()
        unused = dict.fromkeys(unread, "not reached")
        empty = pd.DataFrame()
        return Reading(
            part.label, sheet.roles, unused, sheet.notes, sheet.warnings, empty, str(error)
        )
    return Reading(
        part.label, table.roles, table.unused, table.notes, table.warnings, table.frame()
    )


def readings(
    spec: Spec, data: Data, by: str | Sequence[str], columns: Columns | None
) -> list[Reading]:
    parts = parts_of(spec, sheet_for(spec.family, data, columns), by)
    return [_reading(spec, part, columns) for part in parts]
