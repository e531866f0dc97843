"""How catches are drawn."""

from baranov.families.depletion.spec import DepletionSpec
from baranov.families.depletion.table import fished
from baranov.families.picture import Picture, observation_frame
from baranov.tables.table import Table


def picture(spec: DepletionSpec, table: Table) -> Picture:
    table = fished(table)
    wide = "," in table.roles.get("catch", "")
    catch = "catch" if wide else table.roles.get("catch", "catch")
    return Picture(
        observation_frame(table["period"], (f"{period:g}" for period in table["period"])),
        table.roles.get("period", "pass" if wide else "period"),
        f"{catch} per unit of effort" if "effort" in table.roles else catch,
        divisor=table["effort"],
    )
