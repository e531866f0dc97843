"""A cell as the name of a group."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


def label_of(cell: Any) -> str:
    """Whole numbers lose the '.0' that a blank in their column gives them; all spaces are alike."""
    if isinstance(cell, str):
        return " ".join(cell.split())
    if pd.isna(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).removesuffix(" 00:00:00")


def row_labels(columns: Iterable[pd.Series]) -> list[str]:
    """A name for each row, from its cells in these columns."""
    cells = [map(label_of, column.tolist()) for column in columns]
    return [", ".join(row) for row in zip(*cells, strict=True)]
