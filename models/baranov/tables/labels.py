"""A cell as the name of a group."""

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
