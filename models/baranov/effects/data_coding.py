"""Learns a coding from the data that are fitted: its centres, levels and knots."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from baranov.effects.bases import basis, knots_for, with_outer_knots
from baranov.effects.coding import (
    FIRST_YEAR,
    MOST_LEVELS,
    Coding,
    Variables,
    argument,
    in_order,
    joined_labels,
)
from baranov.effects.expression import Node, evaluated
from baranov.effects.formula import Formula, Term, term_name
from baranov.effects.interactions import (
    contrasted,
    dropped_columns,
    lopsided_terms,
    uncentred_numbers,
)
from baranov.errors import InputError
from baranov.lazy import Array
from baranov.tables.values.covariates import near_twins

Orders = Mapping[str, list[str]]  # by variable, its levels, if the user has put them in an order


def _inner(node: Node) -> Node:
    return node.parts[0] if node.calls(FIRST_YEAR) else node


def _code_factor(coding: Coding, term: Term, variables: Variables, orders: Orders) -> None:
    name, levels = term_name(term), in_order(joined_labels(term, variables))
    order = orders.get(str(argument(term[0]).value), [])
    if len(term) == 1 and set(levels) <= set(order):
        levels.sort(key=order.index)
    if len(levels) < 2:
        raise InputError(
            f"'{name}' has one level, '{levels[0]}', so it can have no effect. Take it out of the "
            "formula."
        )
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"'{name}' has {len(levels):,} levels, over the limit of {MOST_LEVELS} for a factor. "
            f"Give it a random effect, as (1 | {name})."
        )
    coding.levels[":".join(map(str, term))] = levels


def _code_node(
    coding: Coding, node: Node, variables: Variables, rows: Array, orders: Orders
) -> None:
    if len(node.parts) != 1 and node.calls("C", "factor", "scale", FIRST_YEAR):
        raise InputError(f"'{node}' must have one column in its brackets, and nothing else.")
    values = evaluated(node.parts[0] if node.calls("shift") else argument(node), variables)
    smooth = node.calls("scale", "poly", "bs", "ns", "shift")
    if node.calls("C", "factor") or (values.dtype.kind in "Ub" and not smooth):
        _code_factor(coding, (node,), variables, orders)
    elif values.dtype.kind != "f":
        raise InputError(f"'{node}' needs numbers, and is given text. Check that column.")
    elif not np.isfinite(values).all():
        raise InputError(
            f"'{node}' is undefined in row {rows[np.isfinite(values).argmin()]}. Correct that row, "
            "or use another function."
        )
    elif not np.ptp(values) > 1e-12 * np.abs(values).max():
        raise InputError(
            f"'{node}' is {values[0]:g} in every row, so it can have no effect. Take it out of the "
            "formula."
        )
    elif node.calls("scale"):
        coding.knots[str(node)] = [float(values.mean()), float(values.std(ddof=1))]
    elif smooth and not node.calls("shift"):
        knots = coding.knots[str(node)] = knots_for(node, values)
        if node.calls("poly"):
            coding.power_means[str(node)] = basis(node, values, knots).mean(axis=0).tolist()


def _require_offset(node: Node, variables: Variables, rows: Array) -> None:
    values = evaluated(node, variables)
    if values.dtype.kind == "U":
        raise InputError(f"'offset({node})' needs numbers, and is given text. Check that column.")
    if not (defined := np.isfinite(values)).all():
        row = rows[defined.argmin()]
        raise InputError(f"The offset '{node}' is undefined in row {row}. Correct it.")


def coding_of(
    formulas: Sequence[Formula], variables: Variables, rows: Array, orders: Orders
) -> Coding:
    """`rows` has the file's row for each value."""
    coding = Coding(as_in_r=True, levels_averaged=True)
    for formula in formulas:
        numeric = (name for name in formula.covariates if variables[name].dtype.kind == "f")
        coding.means |= {name: float(variables[name].mean()) for name in numeric}
        for node in formula.offsets:
            _require_offset(node, variables, rows)
        for node in formula.nodes():
            if node not in formula.offsets:
                _code_node(coding, _inner(node), variables, rows, orders)
        crossed = [term for term in formula.terms if all(map(coding.is_factor, term))]
        # a:b with neither alone is one factor.
        if crossed and len(crossed[0]) > 1 and not contrasted(formula, crossed[0], coding):
            _code_factor(coding, crossed[0], variables, orders)
        if not (formula.intercept or coding.leading(formula)):
            raise InputError(f"'{formula.text}' needs its intercept. Leave out the 0 or -1.")
    for formula in formulas:
        coding.dropped |= dropped_columns(formula, coding)
        coding.uncentred |= uncentred_numbers(formula, coding, variables, len(rows))
    return coding


def _beyond_the_knots(formula: Formula, coding: Coding, variables: Variables) -> Iterator[str]:
    for node in formula.nodes():
        if not node.calls("bs", "ns"):
            continue
        x, (first, *_, last) = evaluated(argument(node), variables), coding.knots[str(node)]
        rounding = 1e-9 * np.abs(x).max()
        if x.min() < first - rounding or x.max() > last + rounding:
            yield (
                f"The data of '{node}' run from {x.min():g} to {x.max():g}, beyond its outer "
                f"knots, where it is {'level' if node.calls('bs') else 'straight'}. Here the knots "
                "include the outer two. If you meant inner ones, as in R, write "
                f"{with_outer_knots(node, x)}."
            )


def doubts(formulas: Sequence[Formula], coding: Coding, variables: Variables) -> list[str]:
    """Warnings of a coding that may not be the one that was meant."""
    found = [text for name, values in variables.items() for text in near_twins(name, values)]
    for formula in formulas:
        found += [*_beyond_the_knots(formula, coding, variables), *lopsided_terms(formula, coding)]
    return list(dict.fromkeys(found))
