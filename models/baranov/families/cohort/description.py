"""One line that says what a cohort analysis took its study to be."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from baranov.errors import listing
from baranov.families.cohort.measures import measure_of
from baranov.families.cohort.spec import CohortSpec
from baranov.families.cohort.stock import Stock
from baranov.families.phrasing import counted
from baranov.tables.table import Table

_KINDS = {"numbers": "numbers", "biomass": "biomass", "ssb": "spawning biomass"}


def _subject(text: str) -> str:
    measure = measure_of(text)
    assert measure
    kind = _KINDS[measure.kind]
    if not measure.has_ages:
        return kind if measure.kind == "ssb" else f"total {kind}"
    if measure.first == measure.last:
        return f"{kind} at age"
    older = "and older" if np.isinf(measure.last) else f"to {measure.last:g}"
    return f"{kind} at ages {measure.first:g} {older}"


def _tuning(stock: Stock) -> str:
    if not len(stock.values) or stock.spec.terminal_f or stock.spec.terminal == "mean":
        return "not tuned to an index"
    texts = dict(zip(stock.values["index_name"], stock.values["index_of"], strict=True))
    counts = Counter(_subject(str(text)) for text in texts.values())
    parts = [f"{counted(n, 'index', 'indices')} of {what}" for what, n in counts.items()]
    after = stock.years[-1] + 1
    return f"tuned to {listing(parts)}" + f", up to {after}" * (after in stock.values["year"])


def _of_one(stock: Stock) -> str:
    ages = f"ages {stock.ages[0]} to {stock.ages[-1]}{'+' * stock.method.plus}"
    if stock.single:
        return f"one cohort, {ages}"
    return f"{ages}, {stock.years[0]} to {stock.years[-1]}, {_tuning(stock)}"


def describe(spec: CohortSpec, tables: Sequence[Table]) -> str:
    """As in "ages 1 to 6+, 2009 to 2020, tuned to 5 indices of numbers at age"."""
    texts = list(dict.fromkeys(_of_one(Stock(spec, table)) for table in tables))
    return "; or ".join(texts[:2]) + "; or others" * (len(texts) > 2)
