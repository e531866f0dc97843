"""Where recruitment's formulas apply: to each pair, with the covariates of its year of spawning."""

from functools import partial

import numpy as np

from baranov.advice import Advice
from baranov.effects.coding import year_of
from baranov.effects.expression import Node
from baranov.effects.layout import FormulaLayout
from baranov.families.family import formulas_of
from baranov.families.recruitment.spec import RecruitmentSpec, has_walk
from baranov.families.recruitment.starts import can_walk
from baranov.families.recruitment.table import pairs
from baranov.families.recruitment.walk import drift
from baranov.lazy import Array
from baranov.tables.table import Table

_PER_SPAWNER = ("beverton_holt", "ricker", "shepherd")  # whose beta is per unit of stock


def _is_whole_stocks(table: Table, rows: Array) -> bool:
    if "series" in table:
        return bool(np.isin(table["series"], table["series"][rows]).sum() == len(rows))
    return "year" not in table.roles and len(rows) > 2 and np.ptp(rows) == len(rows) - 1


def _unit(table: Table, parameter: str, rows: Array) -> float:
    """Stocks differ in size by orders of magnitude, and their betas inversely."""
    if parameter != "beta" or not (_is_whole_stocks(table, rows) and table["stock"][rows].any()):
        return 1.0
    return float(table["stock"].mean() / table["stock"][rows].mean())


def _each_alone(spec: RecruitmentSpec, table: Table) -> str:
    """How to give each period or stock its own break, which no formula can."""
    formulas = [formula for formula in formulas_of(spec) if formula.parameter == "beta"]
    if spec.curve != "hockey_stick" or not formulas:
        return ""
    for node in formulas[0].nodes():
        if node.calls("shift") and (name := node.parts[0]).kind == "name":
            header = table.roles.get(f"covariate {name.value}") or table.roles.get(name.value)
            column, first = Node("name", header or name.value), year_of(node).value
            # The earlier period's last recruits are listed in the later one's first rows.
            conditions = f"{column} < {first + spec.lag:g}", f"{column} >= {first:g}"
            before, after = (Advice("where", own, "").flags() for own in conditions)
            return (
                "Or give each period its own hockey stick: leave out the formulas, and fit once "
                f"with {before} and once with {after}."
            )
    return "Or leave out the formulas, and fit each stock with --by, or each period with --where."


def layout(spec: RecruitmentSpec, whole: Table) -> FormulaLayout:
    table, recruits = pairs(whole, spec.lag)

    def without(lost: Array) -> Table:
        if not spec.lag:
            return whole.take(~lost)
        # The row's own recruits are an earlier stock's, so only the pair is broken.
        broken = np.isin(np.arange(len(whole)), recruits[lost])
        return whole.changed({"recruits": np.where(broken, np.nan, whole["recruits"])})

    def inputs_for(rows: Array) -> dict[str, float]:
        return {"mean_stock": table["stock"][rows].mean()} if _is_whole_stocks(table, rows) else {}

    rows = np.arange(len(table))
    return FormulaLayout(
        table=table,
        rows=rows,
        terms=rows,
        variables={"stock": table["stock"], "year": table["year"]},
        refusal=_each_alone(spec, table),
        walks=("alpha",) if can_walk(spec) else (),
        drift=drift if has_walk(spec) else None,
        shifts=spec.error in ("lognormal", "normal"),
        without=without,
        unit=partial(_unit, table) if spec.curve in _PER_SPAWNER else None,
        unit_note="beta is for a stock of average size: each stock's is that, with its effect, "
        "times the mean of all stock sizes over the mean of its own",
        summary=("alpha", "Smsy", "Umsy", "Sgen", "R0", "steepness"),
        inputs_for=inputs_for,
        axis=table["stock"],
    )
