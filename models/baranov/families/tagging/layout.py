"""Where tagging's formulas apply: to each period, or year, of each release."""

import numpy as np

from baranov.effects.coding import FIRST_YEAR
from baranov.effects.layout import FormulaLayout
from baranov.families.tagging.designs import Batches, ReturnMatrix, design_of
from baranov.families.tagging.spec import TaggingSpec
from baranov.lazy import Array
from baranov.tables.table import Table

_RATES = ("F", "M", "S", "f")
_REFUSAL = "An M that is fixed takes none."


def _of_releases(design: Batches | ReturnMatrix, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Each cell's row in the table, and whether it has one of its own."""
    rows = np.repeat(design.first_rows[:, None], shape[1], axis=1)
    real = np.zeros(shape, dtype=bool)
    rows[design.cells], real[design.cells] = np.arange(len(design.table)), True
    return rows, real


def layout(spec: TaggingSpec, whole: Table) -> FormulaLayout:
    design = design_of(spec, whole)
    table = design.table
    if isinstance(design, ReturnMatrix):
        rows, real = _of_releases(design, design.observed.shape)
        cohorts = design.cohorts[:, None]
        years = np.maximum(design.years, cohorts)
        variables = {"release_year": cohorts, "recovery_year": years, "years_out": years - cohorts}
        variables[FIRST_YEAR] = 1.0 * (years == cohorts)
        variables["batch"] = np.arange(1.0, len(cohorts) + 1)[:, None]
    elif isinstance(design, Batches):
        rows, real = _of_releases(design, design.matrix(0.0).shape)
        variables = {
            "day": ((table["start"] + table["end"]) / 2)[rows],
            "batch": table["batch"][rows],
        }
    else:
        return FormulaLayout(
            table=table,
            rows=np.arange(len(table)),
            terms=np.zeros(len(table), dtype=int),
            variables={"day": (table["start"] + table["end"]) / 2},
            allowed=_RATES,
            refusal=_REFUSAL,
            no_random="Random effects need several releases, each with its number released.",
        )

    def without(lost: Array) -> Table:
        release = design.cells[0]
        return table.take(~np.isin(release, release[lost]))

    return FormulaLayout(
        table=table,
        rows=rows,
        real=real,
        terms=np.indices(rows.shape)[0],
        term="release",
        variables=variables,
        allowed=_RATES,
        refusal=_REFUSAL,
        without=without,
        summary=("Z",),
    )
