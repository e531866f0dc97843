"""How catches are drawn."""

import numpy as np

from baranov.families.depletion.sites import Sites
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.depletion.table import fished
from baranov.families.picture import Picture, observation_frame
from baranov.tables.table import Table


def _pooled_picture(sites: Sites) -> Picture:
    passes = np.where(sites.made, np.arange(1.0, sites.made.shape[1] + 1), np.nan).ravel()
    names = np.repeat(sites.labels, sites.made.shape[1])
    observations = observation_frame(passes, (f"pass {own:g}" for own in passes), names)
    return Picture(observations, "pass", "catch", units=sites.labels.tolist())


def picture(spec: DepletionSpec, table: Table) -> Picture:
    if spec.pooled:
        return _pooled_picture(Sites(table))
    table = fished(table)
    wide = "," in table.roles.get("catch", "")
    catch = "catch" if wide else table.roles.get("catch", "catch")
    return Picture(
        observation_frame(table["period"], (f"{period:g}" for period in table["period"])),
        table.roles.get("period", "pass" if wide else "period"),
        f"{catch} per unit of effort" if "effort" in table.roles else catch,
        divisor=table["effort"],
    )
