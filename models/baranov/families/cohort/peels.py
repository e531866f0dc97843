"""The same analysis as it would have been run in earlier years."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from baranov.families.cohort.indices import FEWEST_VALUES
from baranov.families.cohort.spec import CohortSpec
from baranov.families.cohort.stock import Stock
from baranov.tables.table import Table

_FEWEST_YEARS = 5


def _ending_in(stock: Stock, last: int) -> Table:
    """An index that has not reached the final year had not reached that of a peel either."""
    table, final = stock.table, last + stock.extra
    kept = table["year"] <= final
    catch = np.where(table["year"] > last, 0 * table["catch"], table["catch"])
    for name in stock.index_names:
        own = table["index_name"] == name
        if table["year"][own].max() < stock.years[-1] + stock.extra:
            kept &= ~own | (table["year"] < final)
        if (kept & own).sum() < FEWEST_VALUES:
            kept &= ~own
    return table.changed({"catch": catch}).take(kept)


def peeled(
    spec: CohortSpec, table: Table, values: Mapping[str, float]
) -> Iterator[tuple[int, CohortSpec, Table]]:
    """The years that are averaged move back too, and exponents stay at the whole fit's."""
    if Stock(spec, table).single:
        return
    if spec.exponents:
        exponents = [values.get(f"b[{name}]", np.nan) for name in table["index_name"]]
        table = table.changed({"exponent": np.array(exponents)})
    stock = Stock(spec, table)
    for back in range(1, min(spec.peels, len(stock.years) - _FEWEST_YEARS) + 1):
        earlier = replace(
            spec,
            terminal=None if stock.rule == "given" else cast(Any, stock.rule),
            terminal_years=[year - back for year in spec.terminal_years or ()],
            recruit_years=[year - back for year in spec.recruit_years or ()],
            last_recruits=None,
            reference_points=False,
            reference_years=None,
        )
        last = int(stock.years[-1]) - back
        yield last, earlier, _ending_in(stock, last)
