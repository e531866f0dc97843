"""How a table is read, worked out with no fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from baranov.errors import InputError
from baranov.families.base import Data, Model
from baranov.results.base import JSON_FORMAT, json_number
from baranov.tables.groups import Part
from baranov.tables.sheet import Columns, Sheet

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
class Inspection:
    """Made by a model's `inspect`. `groups` has a reading for each group, or one for the whole."""

    family: str
    groups: list[Reading]

    def __repr__(self) -> str:
        from baranov.report.text import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from baranov.report.html import notebook_view

        return notebook_view(self)

    def to_dict(self) -> dict[str, Any]:
        """The JSON, as `--inspect --json` prints it."""
        groups = [
            {
                "group": reading.group,
                "columns": reading.columns,
                "unused_columns": reading.unused_columns,
                "notes": reading.notes,
                "warnings": reading.warnings,
                "refusal": reading.refusal,
                "n_rows": len(reading.data),
                "first_rows": [
                    {str(role): json_number(value) for role, value in row.items()}
                    for row in reading.data.head(FIRST_ROWS).to_dict("records")
                ],
            }
            for reading in self.groups
        ]
        return {"format": JSON_FORMAT, "family": self.family, "groups": groups}


def _reading(model: Model, part: Part, columns: Columns | None) -> Reading:
    sheet = Sheet(part.frame, model._roles, columns, part.context)
    try:
        table = model._check(sheet)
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


def inspect(
    model: Model, data: Data, by: str | Sequence[str], columns: Columns | None
) -> Inspection:
    parts = model._parts(Sheet(data, model._roles, columns), by)
    return Inspection(model.family, [_reading(model, part, columns) for part in parts])
