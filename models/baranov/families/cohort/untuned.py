"""An analysis with no index, whose numbers follow from the catches by arithmetic."""

import numpy as np

from baranov.errors import Unsuited
from baranov.families.cohort.checks import absurd_notices
from baranov.families.cohort.model import numbers_and_rates, results
from baranov.families.cohort.results import age_labels, equation, headline, reported, stock_inputs
from baranov.families.cohort.spec import CohortSpec
from baranov.families.cohort.stock import Stock
from baranov.families.cohort.terminal import mean_rule
from baranov.families.cohort.vpa import one_cohort
from baranov.families.family import Computed
from baranov.inference.model.parameters import Quantity, Series
from baranov.inference.notices import Notice
from baranov.tables.table import Table

_NO_INTERVALS = Notice(
    "This run is not tuned to an index, so it has no likelihood and no intervals. Its latest "
    "numbers rest on the last F that was assumed."
)


def _of_one_cohort(stock: Stock, last_F: float) -> Computed:
    if not stock.catch[-1, 0]:
        raise Unsuited("The oldest age has no catch to work back from. Leave it out.")
    N, F = one_cohort(stock.method.exact, stock.catch[:, 0], stock.M[:, 0], last_F)
    quantities = [
        Quantity("recruitment", meaning="number at the youngest age"),
        Series("N", labels=age_labels(stock), meaning="number at the start of the age"),
        Series("F", labels=age_labels(stock), meaning="fishing mortality"),
    ]
    notices = [*absurd_notices(F[-1:], stock.ages[-1:]), _NO_INTERVALS]
    return Computed(
        quantities, np.hstack([N[0], N, F]), notices, equation(stock), ["recruitment"], stock.catch
    )


def computed(spec: CohortSpec, table: Table) -> Computed | None:
    stock = Stock(spec, table)
    if stock.tuned:
        return None
    if spec.exponents or spec.ridge:
        raise Unsuited(
            "Exponents and a ridge are for a run that is tuned to an index. Leave them out."
        )
    if stock.single:
        return _of_one_cohort(stock, float(spec.terminal_f or 0))
    terminal, settled = (
        (np.full(len(stock.ages) - 1, spec.terminal_f), True)
        if spec.terminal_f
        else mean_rule(stock)
    )
    inputs, quantities = stock_inputs(stock), reported(stock)
    with np.errstate(all="ignore"):
        N, F = numbers_and_rates(np, stock.method, inputs, terminal)
        found = results(np, stock.method, inputs, N, F)
    notices = list(absurd_notices(F[:, -1], stock.ages))
    if not (settled or notices):
        text = "No last F equals its own mean over those years. Choose other --terminal-years."
        notices.append(Notice(text, serious=True, status="failed"))
    if len(stock.values):
        notices.append(
            Notice("The indices are not used, since this rule for the last F needs none.")
        )
    values = np.hstack([found[quantity.name] for quantity in quantities])
    return Computed(
        quantities, values, [*notices, _NO_INTERVALS], equation(stock), headline(stock), stock.catch
    )
