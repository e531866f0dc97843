"""The parameters' values for given groups, years or covariates, from draws of the estimates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from baranov.effects.coding import Variables
from baranov.effects.design import design_at
from baranov.effects.model import SHIFT_YEAR, Effects, ParameterFormula
from baranov.inference.model.parameters import Parameter
from baranov.lazy import Array


@dataclass
class Draws:
    """Each array has the draws on its first axis."""

    points: Array  # the parameters, then any scores of the groups
    values: Mapping[str, Array]  # the reported quantities, by name
    root: Array  # of the covariance of one group's effects
    deviations: Array  # [draw, effect, group]; empty if they were not drawn
    drift: Array | None  # of a random walk from its present level, as [draw, cell]
    first_exact: bool  # whether the first is the estimate itself
    widening: float = 1.0  # by which they are spread beyond their SEs, for few groups or rows
    given_estimate: "Nodes | None" = None

    @property
    def count(self) -> int:
        return len(self.root)

    def thinned(self, most: int) -> "Draws":
        if self.count <= most + 1:
            return self
        kept = slice(None, None, math.ceil(self.count / (most + 1)))
        return replace(
            self,
            points=self.points[kept],
            values={name: own[kept] for name, own in self.values.items()},
            root=self.root[kept],
            deviations=self.deviations[kept],
            drift=None if self.drift is None else self.drift[kept],
        )


@dataclass(frozen=True)
class Nodes:
    """What each group's effects may be, given its data, with the parameters at their estimates."""

    draws: Draws  # one for each node of the quadrature
    shares: Array  # [node, group]


@dataclass(frozen=True)
class _DesignRows:
    """One formula's design at some targets."""

    levels: Array
    columns: Array
    offset: Array
    loadings: Array
    unit: Array


@dataclass(frozen=True)
class Targets:
    count: int
    rows: dict[str, _DesignRows]  # by parameter
    groups: Array | None = None  # each one's, if they belong to the groups that were fitted
    cells: Array | None = None  # each one's first cell, if they lie at times that were observed

    def belonging_to(self, member: "Targets") -> "Targets":
        """The same covariates, for one group or year."""
        assert member.groups is not None and member.cells is not None
        rows = {name: replace(own, unit=member.rows[name].unit) for name, own in self.rows.items()}
        return Targets(self.count, rows, member.groups, member.cells)


def at_values(effects: Effects, variables: Variables, count: int) -> Targets:
    """What is not given stays at the reference point."""
    rows = {}
    for name, part in effects.parts.items():
        own = design_at(part.formula, effects.coding, variables, count)
        rows[name] = _DesignRows(own.levels, own.columns, own.offset, own.loadings, np.ones(count))
    return Targets(count, rows)


def at_members(effects: Effects, cells: Array, members: Array) -> Targets:
    """Each member at the mean of its own cells. `members` has each cell's, numbered from 0."""
    _, first, counts = np.unique(members, return_index=True, return_counts=True)

    def mean(values: Array) -> Array:
        sums = np.zeros((len(counts), *values.shape[1:]))
        np.add.at(sums, members, values)
        return np.asarray((sums.T / counts).T)

    rows = {}
    for name, part in effects.parts.items():
        design, row = part.design, part.row[cells]
        unit = mean(part.unit[row])
        arrays = (design.levels, design.columns, design.offset, design.loadings)
        levels, columns, offset, loadings = (mean(array[row]) for array in arrays)
        rows[name] = _DesignRows(levels, columns, offset, loadings, unit)
    return Targets(len(counts), rows, effects.groups[cells[first]], cells[first])


def _stacked(draws: Draws, names: list[str]) -> Array:
    return np.array([draws.values[name] for name in names]).reshape(len(names), draws.count).T


def _fixed_part(effects: Effects, part: ParameterFormula, draws: Draws, targets: Targets) -> Array:
    """On the link's scale, as [draw, target]."""
    formula, link, rows = part.formula, part.predictor.link, targets.rows[part.formula.parameter]
    levels = _stacked(draws, part.levels)
    # A mixture of levels is of a typical size, whatever the sizes of the levels themselves.
    units = effects.problem.inputs.get(f"{formula.parameter}_level_units", np.ones(1))
    size = np.where(rows.levels.max(axis=1) > 1 - 1e-9, rows.levels @ units, 1.0)
    linked = np.clip(link.linked(levels / units, np), -1e300, 1e300) @ rows.levels.T
    linked = link.linked(link.natural(linked, np) * size, np) if (units != 1).any() else linked
    linked = linked + _stacked(draws, part.slopes) @ rows.columns.T + rows.offset
    if targets.cells is not None and formula.shift:
        years = effects.layout.values([formula.shift])[formula.shift][targets.cells]
        before = years < draws.values[SHIFT_YEAR][:, None]
        linked = linked - draws.values[part.predictor.shift][:, None] * before
    if targets.cells is not None and formula.walk and draws.drift is not None:
        linked = linked + draws.drift[:, targets.cells]
    return np.asarray(linked)


def local_values(
    effects: Effects, draws: Draws, targets: Targets, scores: Array | None = None
) -> dict[str, Array]:
    """Every plain parameter, as [draw, target].

    Targets that belong to no group are typical ones, or have the `scores` [draw, effect].
    """
    deviations = np.zeros((draws.count, draws.root.shape[1], 1))
    if targets.groups is not None and draws.deviations.size:
        deviations = draws.deviations[:, :, targets.groups]
    elif scores is not None:
        deviations = draws.root @ scores[..., None]
    found = {}
    with np.errstate(all="ignore"):
        for name in (q.name for q in effects.plain if isinstance(q, Parameter)):
            if (part := effects.parts.get(name)) is None:
                found[name] = np.repeat(draws.values[name][:, None], targets.count, axis=1)
                continue
            rows, linked = targets.rows[name], _fixed_part(effects, part, draws, targets)
            for effect, loading in zip(part.predictor.effects, rows.loadings.T, strict=True):
                linked = linked + loading * deviations[:, effect]
            found[name] = rows.unit * part.predictor.link.natural(linked, np)
    return found
