"""Whether stock and recruits are in one unit, as a surplus of one over the other needs."""

import re

import numpy as np

from baranov.families.phrasing import unit_of
from baranov.tables.table import Table

_UNITS = {
    "thousands": r"thousands?( of fish)?|'?000'?s?|x? ?1,?000s?|x? ?10\^?3|千尾",
    "millions": r"millions?( of fish)?|x? ?10\^?6|百万尾",
    "billions": r"billions?|x? ?10\^?9",
    "single fish": r"fish|numbers?|no\.?|n|individuals|尾",
    "tonnes": r"t|mt|tonnes?|tons?|トン",
    "thousands of tonnes": r"kt|(thousands?( of)?|'?000|1,?000) ?(t|tonnes?|tons?)|千トン",
    "kilograms": r"kg",
    "pounds": r"lbs?",
}
_BIOMASS_OR_EGGS = re.compile(r"ssb|biomass|eggs?\b|親魚量", re.IGNORECASE)
# Recruits per spawner beyond these, year after year, are those of no stock that lasts.
_FEWEST, _MOST = 0.25, 40.0
_CONVERT = 'Put both in one unit, as with --column "recruits=HEADER / 1000".'


def _known_unit(table: Table, role: str) -> str:
    written = unit_of(table, role).lower()
    return next((unit for unit, forms in _UNITS.items() if re.fullmatch(forms, written)), "")


def units_differ(table: Table) -> str:
    """What the headers say, if they name two units."""
    stock, recruits = (_known_unit(table, role) for role in ("stock", "recruits"))
    if not (stock and recruits) or stock == recruits:
        return ""
    return (
        f"'{table.roles['stock']}' is in {stock} and '{table.roles['recruits']}' in {recruits}, "
        f"and a surplus needs stock and recruits in one unit. {_CONVERT}"
    )


def doubt_of_units(table: Table) -> str:
    header = table.roles.get("stock", "")
    is_named_alike = _known_unit(table, "stock") == _known_unit(table, "recruits") != ""
    if is_named_alike or not _BIOMASS_OR_EGGS.search(header):
        return ""
    return (
        f"'{header}' does not look like a number of spawners. The goal means nothing unless the "
        "recruits are in the same unit."
    )


def units_fault(paired: Table) -> str:
    """Why the two cannot be in one unit, if they cannot."""
    spawning = paired["stock"] > 0
    ratio = np.median(paired["recruits"][spawning] / paired["stock"][spawning])
    if units_differ(paired) or _FEWEST <= ratio <= _MOST:
        return units_differ(paired)
    return (
        f"Stock and recruits seem to be in different units, with {ratio:.3g} recruits for each of "
        f"the stock in a usual year, and a goal needs them in one unit. {_CONVERT}"
    )
