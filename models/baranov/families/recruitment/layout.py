"""Where recruitment's formulas apply: to each pair, with the covariates of its year of spawning."""

from functools import partial

import numpy as np

from baranov.effects.layout import Layout
from baranov.families.recruitment.spec import RecruitmentSpec
from baranov.families.recruitment.starts import can_walk
from baranov.families.recruitment.table import pairs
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


def layout(spec: RecruitmentSpec, whole: Table) -> Layout:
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
    return Layout(
        table=table,
        rows=rows,
        terms=rows,
        variables={"stock": table["stock"], "year": table["year"]},
        walks=("alpha",) if can_walk(spec) else (),
        shifts=spec.error in ("lognormal", "normal"),
        without=without,
        unit=partial(_unit, table) if spec.curve in _PER_SPAWNER else None,
        unit_note="beta is for a stock of average size: each stock's is that, with its effect, "
        "times the mean of all stock sizes over the mean of its own",
        summary=("alpha", "Smsy", "Umsy", "Sgen", "R0", "steepness"),
        inputs_for=inputs_for,
        axis=table["stock"],
    )
