"""The checked data of one fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.lazy import Array


@dataclass
class Table:
    columns: dict[str, Array]  # by role, all of one length, in a form that can be read again
    rows: Any  # for each, the row of the file or the label in the DataFrame that it came from
    roles: dict[str, str] = field(default_factory=dict)  # the header that took each role
    notes: list[str] = field(default_factory=list)  # how the data were read
    warnings: list[str] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)  # by header, why it takes no role
    covariates: dict[str, Array] = field(default_factory=dict)  # by their names in formulas
    coding: dict[str, Any] = field(default_factory=dict)  # their centres, levels and knots
    left_out: str = ""  # the groups that LOO leaves out, in a model with no random effects
    origin: float | None = None  # the ordinal of the date at time 0, where the file has dates
    yearless: bool = False  # those dates were given a year, since they had none
    group: dict[str, str] = field(default_factory=dict)  # by header, the labels of its group
    by_pass: bool = False  # the periods are the passes of a removal
    units: dict[str, str] = field(default_factory=dict)  # that the user gave, by role or header
    role_of: dict[str, str] = field(default_factory=dict)  # by header; it is not saved

    def __getitem__(self, role: str) -> Array:
        return self.columns[role]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Any) -> "Table":
        columns = {role: values[positions] for role, values in self.columns.items()}
        covariates = {name: values[positions] for name, values in self.covariates.items()}
        return replace(self, columns=columns, rows=self.rows[positions], covariates=covariates)

    def changed(self, columns: Mapping[str, Array]) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def names_for(self, role: str) -> list[str]:
        """What a formula may call this role's column."""
        header = self.roles.get(role, "")
        return [
            role,
            *(name for name in self.covariates if self.roles[f"covariate {name}"] == header),
        ]

    def frame(self) -> pd.DataFrame:
        """A column that has a role and is in a formula comes once, under the formula's name."""
        named = {self.roles.get(f"covariate {name}") for name in self.covariates} - {None}
        columns = {
            self.roles.get(role, role) if role in self.covariates else role: values
            for role, values in self.columns.items()
            if self.roles.get(role) not in named
        }
        return pd.DataFrame(columns | self.covariates)


def stacked(parts: Sequence[Table], role: str = "") -> Table:
    """Several series in one table. A column `role` numbers them from 1."""
    first = parts[0]
    columns = {own: np.concatenate([part[own] for part in parts]) for own in first.columns}
    if role:
        columns[role] = np.repeat(np.arange(1.0, len(parts) + 1), list(map(len, parts)))
    return Table(
        columns,
        np.concatenate([part.rows for part in parts]),
        first.roles,
        list(dict.fromkeys(note for part in parts for note in part.notes))[:8],
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        first.unused,
        {
            name: np.concatenate([part.covariates[name] for part in parts])
            for name in first.covariates
        },
        group=first.group,
        units=first.units,
        role_of=first.role_of,
    )
