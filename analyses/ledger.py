"""Gives every printed number its verdict."""

import math
from collections.abc import Iterable
from decimal import Decimal

import pandas as pd

from analyses.discrepancies import CORRECTIONS, known_cause
from analyses.study import Study, printed

VERDICTS = ("agrees", "agrees_at_paper_inputs", "misprint", "differs")
UNEXPLAINED = "NOT ON THE LIST OF KNOWN DISCREPANCIES"


def agrees(quantity: str, text: str, value: float) -> bool:
    """Within one unit of the last printed digit, or 0.5% (2% for a spread, 0 for an AIC)."""
    number = Decimal(text)
    unit = 10.0 ** int(number.as_tuple().exponent)
    share = 0.02 if quantity.startswith(("se(", "var(", "cv(")) else 0.005
    share = 0.0 if quantity.startswith(("loglik", "aic")) else share
    return abs(value - float(number)) <= max(unit * (1 + 1e-9), share * abs(float(number)))


def _judge(cell: dict[str, str], value: float, at_paper: float) -> tuple[str, str]:
    quantity, text = cell["quantity"], cell["printed"]
    if agrees(quantity, text, value):
        return "agrees", ""
    if agrees(quantity, text, at_paper):
        return "agrees_at_paper_inputs", known_cause(cell) or UNEXPLAINED
    corrected = CORRECTIONS.get((cell["data"], cell["model"], quantity))
    if corrected and (agrees(quantity, corrected, value) or agrees(quantity, corrected, at_paper)):
        return "misprint", f"Misprint of {corrected}."
    # Where the paper's own inputs are the known cause, they must give its number.
    return "differs", (
        math.isnan(at_paper) and math.isfinite(value) and known_cause(cell)
    ) or UNEXPLAINED


def ledger(studies: Iterable[Study]) -> pd.DataFrame:
    computed, at_paper = {}, {}
    for study in studies:
        computed |= {(study.paper, *row): values for row, values in study.computed.items()}
        at_paper |= {(study.paper, *row): values for row, values in study.at_paper_inputs.items()}
    rows = []
    for cell in printed():
        key = cell["paper"], cell["table"], cell["data"], cell["model"]
        ours, theirs = (
            found.get(key, {}).get(cell["quantity"], math.nan) for found in (computed, at_paper)
        )
        verdict, note = _judge(cell, ours, theirs)
        rows.append(cell | {"computed": ours, "verdict": verdict, "note": note})
    return pd.DataFrame(rows)


def totals(cells: pd.DataFrame) -> pd.DataFrame:
    counts = pd.crosstab(cells["paper"], cells["verdict"], margins=True, margins_name="all")
    return counts.reindex(columns=[*VERDICTS, "all"], fill_value=0).reset_index()
