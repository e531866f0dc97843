"""How catches are drawn."""

import numpy as np

from baranov.families.depletion.open.starts import fitted_rows
from baranov.families.depletion.pooled.sites import Sites
from baranov.families.depletion.reading.table import fished
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.phrasing import unit_of
from baranov.families.picture import Mark, Picture, observation_frame
from baranov.tables.table import Table


def _pooled_picture(sites: Sites) -> Picture:
    passes = np.where(sites.made, np.arange(1.0, sites.made.shape[1] + 1), np.nan).ravel()
    names = np.repeat(sites.labels, sites.made.shape[1])
    observations = observation_frame(passes, (f"pass {own:g}" for own in passes), names)
    return Picture(observations, "pass", "catch", units=sites.labels.tolist())


def picture(spec: DepletionSpec, table: Table) -> Picture:
    if spec.pooled:
        return _pooled_picture(Sites(table))
    is_open = spec.pulses is not None
    table = table.take(fitted_rows(spec, table)) if is_open else fished(table)
    wide = "," in table.roles.get("catch", "")
    catch = "catch" if wide else table.roles.get("catch", "catch")
    catch = "animals caught" if "mean_weight" in table.roles else catch
    effort = table.roles.get("effort", "")
    unit = "" if "mean_weight" in table.roles else unit_of(table, "catch")
    per = "effort" if "," in effort else effort
    return Picture(
        observation_frame(table["period"], (f"{period:g}" for period in table["period"])),
        table.roles.get("period", "pass" if wide else "period"),
        f"{catch} per unit of {per}" if effort else catch,
        divisor=table["effort"],
        marks=[] if is_open else [Mark("N", "N")],
        trajectories={"abundance": f"abundance ({unit})" if unit else "abundance"}
        if is_open
        else {},
        falling=None if is_open else table["catch"].cumsum() - table["catch"],
        falling_label=f"catch so far ({unit})" if unit else "catch so far",
        origin=table.origin,
        yearless=table.yearless,
    )
