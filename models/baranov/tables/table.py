"""The checked data of one fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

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

    def __getitem__(self, role: str) -> Array:
        return self.columns[role]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Any) -> "Table":
        columns = {role: values[positions] for role, values in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[positions])

    def changed(self, columns: Mapping[str, Array]) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)
