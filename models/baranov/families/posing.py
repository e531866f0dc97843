"""Reads a table and poses its problem, for any family, with the specification's formulas."""

from dataclasses import asdict, replace

import numpy as np

from baranov.effects.coding import FIRST_YEAR, Coding
from baranov.effects.data_coding import coding_of, doubts
from baranov.effects.expression import tree_of
from baranov.effects.formula import Formula, Term, grouping_of, shared_grouping
from baranov.effects.layout import FormulaLayout
from baranov.effects.model import Effects, variables_of, with_formulas, with_grouping
from baranov.errors import InputError, rows_named
from baranov.families import DECLARED
from baranov.families.family import Spec, family_of, formulas_of
from baranov.inference.model.problem import Problem
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.covariates import is_missing, load_covariates

_OF_FACTORS = ("C", "factor", FIRST_YEAR)


def _layout(spec: Spec, table: Table) -> FormulaLayout:
    layout = family_of(spec).layout
    assert layout  # a specification with formulas has made sure of that
    return layout(spec, table)


def _names(formulas: list[Formula], grouping: Term) -> dict[str, bool]:
    """Each with whether it is only ever a label."""
    wanted = {node.value: True for node in grouping}
    for formula in formulas:
        for node in formula.nodes():
            label = node.calls("C", "factor") and node.parts[0].kind == "name"
            wanted |= {name: label and wanted.get(name, True) for name in node.names()}
        wanted |= {name: False for name in (formula.walk, formula.shift) if name}
    return wanted


def _numeric_names(formulas: list[Formula]) -> set[str]:
    """Those in functions, arithmetic and offsets, and those along which a parameter changes."""
    names: set[str] = set()
    for formula in formulas:
        for node in formula.nodes():
            if node in formula.offsets or not (node.kind == "name" or node.calls(*_OF_FACTORS)):
                names.update(node.names())
        names.update((formula.walk, formula.shift))
    return names


def _with_every_covariate(spec: Spec, sheet: Sheet, table: Table) -> Table:
    for name in list(table.covariates):
        layout = _layout(spec, table)
        if not (missing := is_missing(layout.table.covariates[name])).any():
            continue
        header = sheet.covariates[name][0]
        rows = rows_named(dict.fromkeys(layout.table.rows[missing]))
        if layout.without is None or not len(rest := layout.without(missing)) or missing.all():
            sheet.refuse(
                f"the value is missing in {rows}, which cannot be left out. Fill it in, or take "
                "the column out of the formula.",
                header=header,
            )
        table, whose = rest, "" if layout.term == "row" else f"the {layout.term} in "
        table.warnings.append(
            f"Left out for a missing '{header}': {whose}{rows}. A model without it is fitted to "
            "other rows, and so is not ranked with this one."
        )
    return table


def read_table_for(spec: Spec, sheet: Sheet, left_out: str = "") -> Table:
    """`left_out` names the groups that LOO is to leave out, for a model that has none itself."""
    family, formulas = family_of(spec), formulas_of(spec)
    grouping = shared_grouping(formulas)
    left_out = "" if grouping or not family.layout else left_out
    if not (formulas or left_out):
        return family.read(spec, sheet)
    wanted = _names(formulas, grouping_of(tree_of(left_out)) if left_out else grouping)
    roles = DECLARED[spec.family].role_names
    load_covariates(sheet, wanted, _numeric_names(formulas), roles, family.variables)
    table = _with_every_covariate(spec, sheet, family.read(spec, sheet))
    layout = _layout(spec, table)
    seen = layout.observed
    variables = layout.values([*wanted, *(name for own in formulas for name in variables_of(own))])
    variables = {name: values[seen] for name, values in variables.items()}
    rows = np.asarray(layout.table.rows)[layout.rows.ravel()[seen]]
    orders = {name: sheet.levels(header) for name, (header, _) in sheet.covariates.items()}
    coding = coding_of(formulas, variables, rows, orders)
    coding.knots |= table.coding.get("knots", {})  # the family's own
    warnings = [*table.warnings, *doubts(formulas, coding, variables)]
    return replace(table, coding=asdict(coding), left_out=left_out, warnings=warnings)


def effects_of(spec: Spec, table: Table) -> Effects | None:
    """None for a model with no formulas, unless it has sites to report on."""
    family, formulas = family_of(spec), formulas_of(spec)
    if not (formulas or family.sites.pools(spec)):
        return None
    problem, coding = family.pose(spec, table), Coding(**table.coding)
    return with_formulas(problem, _layout(spec, table), formulas, spec.correlated, coding)


def problem_of(spec: Spec, table: Table) -> Problem:
    effects = effects_of(spec, table)
    problem = effects.problem if effects else family_of(spec).pose(spec, table)
    if not table.left_out or problem.discrete or problem.counted < problem.size:
        return problem
    try:
        return with_grouping(problem, _layout(spec, table), grouping_of(tree_of(table.left_out)))
    except InputError:  # its own units stay, so it is not ranked with the others by LOO
        return problem
