"""Where selectivity's formulas apply: to each length class of each haul."""

import numpy as np

from baranov.effects.layout import FormulaLayout
from baranov.families.selectivity.designs import Gillnet, design_of
from baranov.families.selectivity.spec import SelectivitySpec
from baranov.tables.table import Table


def layout(spec: SelectivitySpec, table: Table) -> FormulaLayout:
    design = design_of(spec, table)
    if isinstance(design, Gillnet):
        terms = np.arange(len(design.length))[:, None] + np.zeros(len(design.meshes), dtype=int)
        return FormulaLayout(
            table=table,
            rows=design.first_rows[terms],
            real=design.effort > 0,
            terms=terms,
            term="length class",
            variables={"mesh": design.meshes},
            without=lambda lost: table.take(~lost),
            summary=("mode", "peak"),
        )
    rows = np.arange(len(table))
    variables = {"length": design.length} if design.comparing else {}
    return FormulaLayout(
        table=table,
        rows=rows,
        terms=rows,
        variables=variables | ({"mesh": table["mesh"]} if "mesh" in table else {}),
        refusal="For SR, use the logistic or another curve that has it as a parameter.",
        unbounded=("L50", "L50_mean_mesh"),  # so that its effects mean the same under every curve
        without=lambda lost: table.take(~lost),
        summary=("L50", "SR", "ratio"),
        axis=design.length,
    )
