"""How recruits and their curve are drawn."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.families.picture import Picture, grid_values, observation_frame
from baranov.families.recruitment.spec import RecruitmentSpec, has_walk
from baranov.families.recruitment.table import pairs
from baranov.tables.table import Table


def grid(spec: RecruitmentSpec, table: Table, at: Mapping[str, Any]) -> pd.DataFrame:
    usual = np.linspace(0, 1.05 * np.nanmax(table["stock"]), 121)[1:]
    return pd.DataFrame({"stock": grid_values(at, ["stock"], "stock", usual)})


def picture(spec: RecruitmentSpec, table: Table) -> Picture:
    table = pairs(table, spec.lag)[0]
    years = table["year"][1:] if has_walk(spec) else table["year"]
    return Picture(
        observation_frame(years, (f"{year:g}" for year in years)),
        "year" if "year" in table.roles else "row",
        table.roles.get("recruits", "recruits"),
        curve="median_recruits",
        curve_xlabel=table.roles.get("stock", "stock"),
        points=pd.DataFrame({"x": table["stock"], "y": table["recruits"], "series": ""}),
    )
