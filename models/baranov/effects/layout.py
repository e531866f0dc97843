"""What a family says of its table, so that formulas can be laid over it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from baranov.effects.coding import in_order, joined_labels
from baranov.effects.formula import Term, term_name
from baranov.errors import InputError, require_choice
from baranov.inference.model.engine import Engine
from baranov.lazy import Array
from baranov.tables.table import Table

# For a slice of the terms, from each parameter's values as [draw, term, cell]: what is counted in
# each, as [draw, term]. With a generator these are draws, and without one expectations.
Census = Callable[[slice, Mapping[str, Array], np.random.Generator | None], dict[str, Array]]


@dataclass(frozen=True, kw_only=True)
class FormulaLayout:
    """A parameter with a formula has a value in each cell. The arrays have the cells' shape."""

    table: Table  # the rows that are fitted
    rows: Array  # each cell's row in it. A cell that only pads the array borrows one
    real: Array | None = None  # the cells that hold observations, if not all do
    terms: Array  # each cell's term in the log-likelihood
    term: str = "row"  # what one of those is
    variables: Mapping[str, Array] = field(default_factory=dict)  # that need no column

    allowed: Collection[str] | None = None  # the parameters that can have formulas, if not all
    refusal: str = ""  # what to do instead, for the others
    no_random: str = ""  # why there can be no random effects, if so
    whole_terms: Collection[str] = ()  # parameters that have one value for all the cells of a term
    unbounded: Collection[str] = ()  # parameters that take the identity link despite their bounds
    walks: Collection[str] = ()  # parameters that can take a random walk
    # Draws of a walk's past levels, less today's, as [draw, cell]. See `Draws` for the arguments.
    drift: Callable[[Engine, Array, Mapping[str, Array], bool], Array] | None = None
    shifts: bool = False  # whether a step can be searched for
    without: Callable[[Array], Table] | None = None  # the whole table, less these rows
    # The size of a parameter for some rows alone, as a multiple of its size for all.
    unit: Callable[[str, Array], float] | None = None
    unit_note: str = ""  # says so, where random effects are pooled in those units

    axis: Array | None = None  # each cell's place along the curve that is predicted
    summary: Collection[str] = ()  # what is reported for each group, besides what has a formula
    inputs_for: Callable[[Array], dict[str, float]] | None = None  # for a group with these rows
    census: Census | None = None  # then the groups that are reported are the terms
    term_labels: Sequence[str] = ()
    # What is added up over them, and the least that each total can be.
    totalled: Mapping[str, float] = field(default_factory=dict)

    @property
    def observed(self) -> Array:
        return np.ones(self.rows.size, dtype=bool) if self.real is None else self.real.ravel()

    def values(self, names: Collection[str]) -> dict[str, Array]:
        """For every cell, in one row. A header comes before a family's own variable."""
        known, found = self.table.covariates, {}
        for name in names:
            if name in known:
                found[name] = known[name][self.rows.ravel()]
            else:
                others = dict.fromkeys(
                    [*self.variables, *self.table.unused, *self.table.roles.values()]
                )
                if name not in self.variables:
                    others.pop(name, None)
                    require_choice("name in a formula:", name, list(others)[:40])
                found[name] = np.broadcast_to(self.variables[name], self.rows.shape).ravel()
        return found

    def varies_within_terms(self, values: Array) -> bool:
        terms, values = self.terms.ravel()[self.observed], values[self.observed]
        _, first, inverse = np.unique(terms, return_index=True, return_inverse=True)
        return bool((values != values[first][inverse]).any())


def groups_of(layout: FormulaLayout, grouping: Term) -> tuple[list[str], Array]:
    """The groups' labels, and each cell's group."""
    name = term_name(grouping)
    if layout.no_random:
        raise InputError(layout.no_random)
    labels = joined_labels(grouping, layout.values([node.value for node in grouping]))
    if layout.varies_within_terms(labels):
        raise InputError(
            f"'{name}' changes within a {layout.term}, so its groups are crossed with those. Make "
            f"it a factor, as C({name}), or build the model in PyMC, starting from to_pymc, "
            "and fit it with from_pymc."
        )
    found = in_order(labels[layout.observed])
    places = {label: place for place, label in enumerate(found)}
    return found, np.array([places.get(label, 0) for label in labels.tolist()])


def grouping_inputs(layout: FormulaLayout, groups: Array) -> dict[str, Array]:
    of_term = np.zeros(layout.terms.max() + 1)
    of_term[layout.terms.ravel()[layout.observed]] = groups[layout.observed]
    return {"group_of_term": of_term, "groups": np.zeros(groups.max() + 1)}
