"""A checked table as the arrays of one release, of batches, or of a matrix of years."""

from itertools import pairwise
from typing import Any

import numpy as np

from baranov.families.tagging.curves import BROWNIE, MATRIX, SINGLE
from baranov.families.tagging.spec import TaggingSpec
from baranov.lazy import Array
from baranov.tables.table import Table
from baranov.tables.values.covariates import joined_codes


class SingleRelease:
    """One release, or two groups released together."""

    def __init__(self, spec: TaggingSpec, table: Table) -> None:
        self.spec, self.whole = spec, table
        self.roles = ["recoveries", "recoveries2"] if spec.groups else ["recoveries"]
        self.watched = ~np.isnan(sum(table[role] for role in self.roles))
        if "effort" in table:
            self.watched &= table["effort"] > 0
        self.table = table.take(self.watched)
        self.observed = np.array([self.table[role] for role in self.roles])
        self.released = np.array(
            [table[role.replace("recoveries", "released")][0] for role in self.roles]
        )
        self.fishing, self.natural, self.equation = SINGLE[spec.curve]
        self.labels = self.group_names if spec.groups in ("C", "D") else ()

    @property
    def group_names(self) -> tuple[str, ...]:
        return tuple(self.whole.roles.get(role, role) for role in self.roles)

    @property
    def mean_effort(self) -> float:
        return float(self.whole["effort"].sum() / self.whole["end"][-1])

    def with_observed(self, observed: Array) -> Table:
        columns = {role: self.whole[role].copy() for role in self.roles}
        for values, row in zip(columns.values(), np.atleast_2d(observed), strict=True):
            values[self.watched] = row
        return self.whole.changed(columns)


class Batches(SingleRelease):
    """Each batch is a row of periods since its own release. Shorter rows end in empty periods."""

    def __init__(self, spec: TaggingSpec, table: Table) -> None:
        super().__init__(spec, table)
        _, first, row = np.unique(table["batch"], return_index=True, return_inverse=True)
        self.first_rows, self.cells = first, (row, np.arange(len(table)) - first[row])
        self.released = table["released"][first]

    def matrix(self, values: Any, padding: float = 0.0) -> Array:
        matrix = np.full((len(self.released), self.cells[1].max() + 1), padding)
        matrix[self.cells] = values
        return matrix

    def with_observed(self, observed: Array) -> Table:
        return self.table.changed({"recoveries": observed[self.cells]})


class ReturnMatrix:
    """A row for each year of release of each group, and a column for each year of recovery."""

    def __init__(self, spec: TaggingSpec, table: Table) -> None:
        self.spec, self.table = spec, table
        keys = [table["release_year"], table.columns.get("batch", 0 * table["released"])]
        _, first, row = np.unique(
            joined_codes(keys, len(table)), return_index=True, return_inverse=True
        )
        self.first_rows, self.cohorts = first, table["release_year"][first]
        self.years = np.arange(self.cohorts[0], table["recovery_year"].max() + 1)
        self.cells = row, (table["recovery_year"] - self.years[0]).astype(int)
        self.observed, self.watched = np.zeros((2, len(self.cohorts), len(self.years)))
        self.observed[self.cells], self.watched[self.cells] = table["recoveries"], 1.0
        self.released = table["released"][first]
        self.brownie = spec.curve in BROWNIE

    @property
    def between_releases(self) -> list[str]:
        """The years from each release to the next, as '1993' or '1994-1995'."""
        return [f"{a:g}" if b == a + 1 else f"{a:g}-{b - 1:g}" for a, b in pairwise(self.cohorts)]

    @property
    def since_releases(self) -> list[str]:
        """Each year of recovery. One with no release is as '1995 from 1994'."""
        latest = self.cohorts[np.searchsorted(self.cohorts, self.years, side="right") - 1]
        return [
            f"{year:g}" if year == release else f"{year:g} from {release:g}"
            for year, release in zip(self.years, latest, strict=True)
        ]

    def with_observed(self, observed: Array) -> Table:
        return self.table.changed({"recoveries": observed[self.cells]})


def design_of(spec: TaggingSpec, table: Table) -> SingleRelease | ReturnMatrix:
    if spec.curve in MATRIX:
        return ReturnMatrix(spec, table)
    return Batches(spec, table) if "batch" in table else SingleRelease(spec, table)
