"""A checked table as the arrays of one kind of gear."""

from collections.abc import Iterable

import numpy as np

from baranov.families.curve import pinned
from baranov.families.selectivity.rows import PAIRED, sides
from baranov.families.selectivity.spec import (
    CURVES,
    SelectivitySpec,
    is_for_comparison,
    is_for_gillnets,
)
from baranov.inference.model.problem import Clusters
from baranov.lazy import Array
from baranov.tables.table import Table
from baranov.tables.values.covariates import joined_codes


class Towed:
    """Covered cod-ends and paired gear."""

    def __init__(self, spec: SelectivitySpec, table: Table) -> None:
        self.spec, self.table = spec, table
        self.comparing = is_for_comparison(spec)
        self.sides = sides(table)
        self.length, self.kept = table["length"], table[self.sides[0]]
        self.total = self.kept + table[self.sides[1]]
        first, second = (table.columns.get(f"{side}_fraction", 1.0) for side in self.sides)
        self.ratio = first / second + np.zeros(len(table))
        self.meshes = np.unique(table["mesh"]) if "mesh" in table else np.empty(0)
        self.master = spec.meshes == "tokai_kitahara"
        self.per_mesh = (
            len(self.meshes) > 1 and spec.meshes in (None, "per_mesh") and not spec.effects
        )
        self.paired = self.sides == PAIRED
        if not self.comparing:
            self.curve, self.identity = pinned(spec.curve, CURVES)

    def raised(self, side: str) -> Array:
        """The whole catch of one net, and not only the part that was measured."""
        return np.asarray(self.table[side] / self.table.columns.get(f"{side}_fraction", 1.0))

    @property
    def entering(self) -> Array:
        """A control catches what enters. So do a cod-end and its cover, together."""
        first, second = map(self.raised, self.sides)
        return second if self.paired else first + second

    def with_observed(self, observed: Array) -> Table:
        return self.table.changed(
            dict(zip(self.sides, (observed, self.total - observed), strict=True))
        )

    def resampled(self, rng: np.random.Generator) -> Table | None:
        """The double bootstrap: hauls within each mesh, then fish within each haul."""
        if "haul" not in self.table:
            return None
        meshes = self.table.columns.get("mesh", np.zeros(len(self.table)))
        fish = np.column_stack([self.kept, self.total - self.kept])
        rows, drawn = [], []
        for mesh in np.unique(meshes):
            hauls = np.unique(self.table["haul"][meshes == mesh])
            for haul in rng.choice(hauls, len(hauls)):
                rows.append(np.flatnonzero((meshes == mesh) & (self.table["haul"] == haul)))
                own = fish[rows[-1]]
                drawn.append(
                    rng.multinomial(int(own.sum()), own.ravel() / own.sum()).reshape(-1, 2)
                )
        columns = dict(zip(self.sides, np.concatenate(drawn).astype(float).T, strict=True))
        table = self.table.take(np.concatenate(rows)).changed(columns)
        return table.take(sum(columns.values()) > 0)

    @property
    def hauls(self) -> Array | None:
        """A number for each haul of each mesh, where some mesh has several."""
        if "haul" not in self.table:
            return None
        keys = [self.table["haul"], self.table.columns.get("mesh", 0 * self.kept)]
        hauls = joined_codes(keys, len(self.table))
        return hauls if hauls.max() >= max(len(self.meshes) * self.per_mesh, 1) else None

    @property
    def apart(self) -> bool:
        """Whether the meshes have different curves."""
        return self.master or self.per_mesh


class Gillnet:
    """A row for each length in each set, and a column for each mesh."""

    def __init__(self, spec: SelectivitySpec, table: Table) -> None:
        self.spec, self.table = spec, table
        self.curve, self.identity = pinned(spec.curve, CURVES)
        self.meshes, column = np.unique(table["mesh"], return_inverse=True)
        keys, row = np.unique(
            np.column_stack([table["haul"], table["length"]]), axis=0, return_inverse=True
        )
        self.cells = row.ravel(), column
        catch, effort = np.zeros((2, len(keys), len(self.meshes)))
        catch[self.cells], effort[self.cells] = table["catch"], table.columns.get("effort", 1.0)
        first = np.unique(row, return_index=True)[1]
        self.used = catch.sum(axis=1) > 0
        self.first_rows = first[self.used]  # in the table
        self.length = keys[self.used, 1]
        self.catch = catch[self.used]
        self.effort = effort[self.used]

    @property
    def lengths_caught(self) -> Array:
        """The range that holds 98% of the catch, with each length scaled to the smallest mesh."""
        scaled = self.length[:, None] * self.meshes[0] / self.meshes
        return np.quantile(scaled, [0.01, 0.99], weights=self.catch, method="inverted_cdf")

    @property
    def hauls(self) -> Array | None:
        """Each cell's set, where the table names several."""
        sets = joined_codes([self.table["haul"][self.first_rows]], len(self.length))
        named = "haul" in self.table.roles and sets.any()
        return np.repeat(sets, len(self.meshes)) if named else None

    def with_observed(self, observed: Array) -> Table:
        catch = np.zeros((len(self.used), len(self.meshes)))
        catch[self.used] = observed
        return self.table.changed({"catch": catch[self.cells]})


def design_of(spec: SelectivitySpec, table: Table) -> Towed | Gillnet:
    return Gillnet(spec, table) if is_for_gillnets(spec) else Towed(spec, table)


def haul_clusters(hauls: Array | None) -> Clusters | None:
    remedy = (
        'Use a model with haul effects, such as --effect "L50 ~ (1 | haul)", or the intervals of '
        "--bootstrap case."
    )
    return None if hauls is None else Clusters(hauls, "hauls", remedy)


def labels(numbers: Iterable[float]) -> list[str]:
    return [f"{number:g}" for number in numbers]
