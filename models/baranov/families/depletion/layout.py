"""Where depletion's formulas apply: to each pass of each site, or to each period of one."""

import numpy as np

from baranov.effects.layout import FormulaLayout
from baranov.families.depletion.pooled.sites import LABEL, Sites
from baranov.families.depletion.reading.table import fished
from baranov.families.depletion.spec import DepletionSpec
from baranov.lazy import Array
from baranov.tables.table import Table

_POOL = "For many sites, add --pooled negative_binomial, whose parameters are density and p."


def _of_sites(whole: Table) -> FormulaLayout:
    sites = Sites(whole)
    table = sites.table

    def without(lost: Array) -> Table:
        return whole.take(~np.isin(whole[LABEL], table[LABEL][lost]))

    variables = {
        role: table[role][sites.rows] for role in ("pass", "effort", "area") if role in table
    }
    return FormulaLayout(
        table=table,
        rows=sites.rows,
        real=sites.made,
        terms=np.indices(sites.rows.shape)[0],
        term="site",
        variables=variables | {"period": variables["pass"], "site": sites.labels[:, None]},
        allowed=("density", "p"),
        whole_terms=("density",),
        without=without,
        summary=("p",),
        census=sites.census,
        term_labels=sites.labels.tolist(),
        totalled={"N": float(sites.catch.sum())},
    )


def layout(spec: DepletionSpec, table: Table) -> FormulaLayout:
    if spec.pooled:
        return _of_sites(table)
    table = fished(table)
    rows = np.arange(len(table))
    return FormulaLayout(
        table=table,
        rows=rows,
        terms=rows,
        variables={"period": table["period"], "pass": table["period"], "effort": table["effort"]},
        allowed=("q",),
        refusal=_POOL,
        no_random=f"One site has no groups for random effects. {_POOL}",
    )
