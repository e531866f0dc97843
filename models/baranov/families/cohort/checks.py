"""What a cohort analysis's result means, in words."""

from collections.abc import Iterator

import numpy as np

from baranov.errors import listing
from baranov.families.cohort.spec import CohortSpec
from baranov.families.cohort.stock import Stock
from baranov.families.family import Findings
from baranov.inference.notices import Notice
from baranov.lazy import Array
from baranov.tables.table import Table

_HIGHEST, _LOWEST = 3.0, 0.005  # F: 95% caught in a year; or a stock of 200 times its catch
_REMEDY = (
    "Use --terminal selectivity, a --ridge, other --terminal-years, or an index of those ages."
)


def absurd_notices(last_F: Array, ages: Array) -> Iterator[Notice]:
    if (high := ~(last_F < _HIGHEST)).any():
        where = listing(map(str, ages[high]))
        text = f"runs to {np.max(last_F):.3g} at age {where}, which would leave almost no fish"
    elif last_F.max() < _LOWEST:
        text = f"falls to {last_F.max():.2g}, which would make the stock almost limitless"
    else:
        return
    yield Notice(
        f"The last F {text}. These data do not determine it. {_REMEDY}",
        serious=True,
        status="failed",
    )


def review(spec: CohortSpec, table: Table, findings: Findings) -> Iterator[Notice]:
    stock = Stock(spec, table)
    names = [f"F[{age},{stock.years[-1]}]" for age in stock.ages]
    absurd = list(absurd_notices(np.array([findings.values[name] for name in names]), stock.ages))
    lost = [
        str(age)
        for age, name in zip(stock.ages, names, strict=True)
        if name in findings.undetermined
    ]
    if lost and not absurd:
        text = f"The indices do not determine the last F at age {listing(lost)}. {_REMEDY}"
        yield Notice(text, serious=True, status="unidentified")
    yield from absurd
    if against := [name for name in stock.index_names if findings.values.get(f"b[{name}]", 1) <= 0]:
        yield Notice(
            f"The index {listing(map(repr, against))} falls as the stock rises. "
            "Check what it measures."
        )
    if spec.ridge:
        yield Notice(
            "The ridge pulls the last F towards zero, and so the stock upwards. The SEs and "
            "intervals include that pull; the log-likelihood and AIC do not."
        )
