"""Curves and quantities at chosen covariates, for a typical, average, new or named group."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.fit.by_group import (
    AVERAGE,
    NEW,
    OWN,
    TYPICAL,
    Members,
    Values,
    draws_for,
    for_kind,
    has_own_levels,
    members_of,
    reported,
)
from baranov.analysis.fit.draws import summarised
from baranov.effects.coding import in_order, labels_of
from baranov.effects.local import Draws, Targets, at_members, at_values
from baranov.effects.model import Effects, variables_of
from baranov.errors import InputError, listing, require_choice
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import Parameter
from baranov.lazy import Array
from baranov.studies.study import Study
from baranov.tables.values.labels import label_of

NUMBERS = ["centre", "mean", "spread", "lower", "upper"]
_MOST_VALUES = 4_000_000  # draws times rows


def shown_columns(frame: pd.DataFrame) -> list[str]:
    """A grid's others are the kernel's inputs, which by `Family.grid` have a leading underscore."""
    return [str(column) for column in frame if str(column)[0] != "_"]


def covariates_of(effects: Effects) -> list[str]:
    formulas = (part.formula for part in effects.parts.values())
    return list(dict.fromkeys(name for formula in formulas for name in variables_of(formula)))


def is_continuous(effects: Effects, name: str) -> bool:
    """Whether it has an effect between its observed values, which C(mesh) has not."""
    formulas = (part.formula for part in effects.parts.values())
    return name in effects.coding.means and not any(name in own.as_levels for own in formulas)


def _given(effects: Effects, name: str, values: Any) -> Array:
    if effects.layout.values([name])[name].dtype.kind == "U":
        return np.array([label_of(value) for value in np.ravel(np.array(values, dtype=object))])
    try:
        numbers = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not (numbers.size and np.isfinite(numbers).all()):
        raise InputError(f"The {name} to predict at must be numbers.")
    return numbers


class Forecast:
    """The rows that were asked for, and their values for any draws."""

    def __init__(self, study: Study, effects: Effects, at: Mapping[str, Any]) -> None:
        self.effects, self.members, at = effects, members_of(effects), dict(at)
        covariates, table = covariates_of(effects), effects.layout.table
        self.wanted = self._groups_asked(at, covariates)
        usual = study.grid({}) if effects.problem.graph.prediction else None
        axes = [] if usual is None else shown_columns(usual)
        # A formula may know the curve's own axis by its header.
        self.aliases = {name: axis for axis in axes for name in table.names_for(axis)}
        at = {self.aliases.get(name, name): values for name, values in at.items()}
        for name in at:
            require_choice(
                "thing to predict at:", name, list(dict.fromkeys([*axes, *covariates, "group"]))
            )
        chosen = {name: _given(effects, name, own) for name, own in at.items() if name not in axes}
        self.is_curve = bool(axes) and (not chosen or len(chosen) < len(at))
        self.grid = pd.DataFrame(index=[0])
        if self.is_curve:
            given = {name: at[name] for name in axes if name in at}
            self.grid = pd.DataFrame(study.grid(self.levels_along_curve() | given))
        self.inputs = list(self.grid.columns)
        for name, values in chosen.items():
            others = pd.DataFrame({name: values}).merge(self.grid, how="cross")
            self.grid = others[[*self.grid.columns, name]]

    def levels_along_curve(self) -> dict[str, Array]:
        """Under C(length), the curve exists only at the lengths that were observed."""
        names = (name for name in covariates_of(self.effects) if name in self.aliases)
        stepped = (name for name in names if not is_continuous(self.effects, name))
        return {self.aliases[name]: covariate_range(self.effects, name) for name in stepped}

    def _groups_asked(self, at: dict[str, Any], covariates: list[str]) -> list[str]:
        keys = ["group", *([self.members.by] if self.members else [])]
        asked = [at.pop(key) for key in keys if key in at and key not in covariates]
        labels = [label_of(own) for own in np.ravel(np.array(asked[:1] or [TYPICAL], dtype=object))]
        kinds = [TYPICAL, AVERAGE, NEW] if self.effects.random else [TYPICAL]
        if NEW in labels and has_own_levels(self.effects):
            raise InputError("A parameter is free in each group, so a new one cannot be predicted.")
        known = [*kinds, *(self.members.labels if self.members else ())]
        if unknown := [label for label in labels if label not in known]:
            raise InputError(f"There is no group '{unknown[0]}'. Choose from {listing(known, 20)}.")
        return labels

    @property
    def needs_groups(self) -> bool:
        return any(label not in (TYPICAL, AVERAGE, NEW) for label in self.wanted)

    def _variables(self) -> dict[str, Array]:
        columns = {str(name): np.array(self.grid[name].tolist()) for name in self.grid}
        return columns | {
            name: columns[axis] for name, axis in self.aliases.items() if axis in columns
        }

    def _for_member(self, members: Members, label: str) -> tuple[Targets, dict[str, float]]:
        """At its own covariates, but for those that are given."""
        layout, count = self.effects.layout, len(self.grid)
        cells = np.flatnonzero((members.of_cell == members.labels.index(label)) & layout.observed)
        own = {}
        for name, values in layout.values(covariates_of(self.effects)).items():
            if len(np.unique(values[cells])) == 1:
                own[name] = np.repeat(values[cells[:1]], count)
            elif is_continuous(self.effects, name):
                own[name] = np.full(count, values[cells].mean())
        whole = at_members(self.effects, cells, 0 * cells)
        targets = at_values(self.effects, own | self._variables(), count).belonging_to(whole)
        return targets, layout.inputs_for(layout.rows.ravel()[cells]) if layout.inputs_for else {}

    def _work(self, engine: Engine, inputs: dict[str, float]) -> Callable[[Values], Values]:
        problem = self.effects.problem
        if not (self.is_curve and problem.graph.prediction):
            return lambda values: reported(self.effects, engine, values, **inputs)
        names = [
            quantity.name for quantity in self.effects.plain if isinstance(quantity, Parameter)
        ]
        at = {f"at_{name.lstrip('_')}": self.grid[name].to_numpy(float) for name in self.inputs}
        kernel = engine.bind("predict_rows", point_size=len(names) * len(self.grid), **at)
        outputs = [quantity.name for quantity in problem.graph.prediction.quantities]

        def curves(values: Values) -> Values:
            found = kernel.outputs(np.stack([values[name] for name in names], axis=1))
            return dict(zip(outputs, found, strict=True))

        return curves

    def drawn(self, engine: Engine, draws: Draws, label: str) -> tuple[Values, Draws]:
        draws = draws_for(label, draws.thinned(max(_MOST_VALUES // len(self.grid), 200)))
        inputs: dict[str, float] = {}
        if label in (TYPICAL, AVERAGE, NEW):
            targets, kind = at_values(self.effects, self._variables(), len(self.grid)), label
        else:
            assert self.members
            (targets, inputs), kind = self._for_member(self.members, label), OWN
        with np.errstate(all="ignore"):
            return for_kind(self.effects, draws, targets, kind, self._work(engine, inputs)), draws

    def frame(self, engine: Engine, draws: Draws) -> pd.DataFrame:
        """With the columns `NUMBERS`."""
        shown, parts = self.grid[shown_columns(self.grid)], []
        for label in self.wanted:
            values, used = self.drawn(engine, draws, label)
            named = shown
            if self.effects.random or self.needs_groups:
                assert self.members
                named = shown.assign(**{self.members.by: label})
            for name, own in values.items():
                numbers = dict(zip(NUMBERS, summarised(own, used).T, strict=True))
                parts.append(named.assign(quantity=name, **numbers))
        return pd.concat(parts, ignore_index=True)


def covariate_range(effects: Effects, name: str) -> Array:
    """Where to draw its effect: at its levels, or along its range."""
    values = effects.layout.values([name])[name][effects.layout.observed]
    if is_continuous(effects, name) and len(np.unique(values)) > 2:
        return np.linspace(values.min(), values.max(), 60)
    return np.unique(values) if values.dtype.kind == "f" else np.array(in_order(labels_of(values)))
