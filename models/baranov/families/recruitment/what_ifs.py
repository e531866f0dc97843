"""How the reference points would move if spawners were counted with error."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import lambertw

from baranov.families.answering import WhatIf
from baranov.families.recruitment.spec import RecruitmentSpec
from baranov.families.recruitment.table import pairs
from baranov.lazy import Array
from baranov.tables.table import Table

_CV = 0.3
_LEAST_LEFT = 0.1  # of the variance of the counts, for the true stocks to differ at all
_NOTABLE = 0.9  # a factor on Umsy
_CAUTION = (
    "These stock sizes differ so little that error in counting them would inflate Umsy. Unless the "
    "counts are good, take the harvest rate as too high."
)


def _ricker_points(stock: Array, recruits: Array, variance: float) -> tuple[float, float]:
    """Smsy and Umsy from the line of ln(R/S) on S, if ln S was seen with this error variance.

    The moments of the true stock follow from those of the counts, since the error is log-normal.
    """
    productivity, lift = np.log(recruits / stock), math.exp(variance / 2)
    mean = stock.mean() / lift
    spread = np.mean(stock**2) / lift**4 - mean**2
    covariance = np.cov(productivity, stock, ddof=0)[0, 1] / lift + variance * mean
    beta = max(-covariance / spread, 0.0) if spread > _LEAST_LEFT * stock.var() else 0.0
    rate = max(1 - float(lambertw(math.exp(1 - productivity.mean() - beta * mean)).real), 0.0)
    return (rate / beta if beta else math.inf), rate


def what_ifs(spec: RecruitmentSpec, table: Table, values: Mapping[str, float]) -> Iterator[WhatIf]:
    """By Ricker's curve, whatever the model that leads, as the ratio of two fits."""
    table = pairs(table, spec.lag)[0]
    usable = (table["stock"] > 0) & (table["recruits"] > 0)
    if not spec.reference_points or spec.effects or usable.sum() < 3:
        return
    stock, recruits = table["stock"][usable], table["recruits"][usable]
    exact_stock, exact_rate = _ricker_points(stock, recruits, 0.0)
    if not (exact_rate and math.isfinite(exact_stock)):
        return
    smsy, umsy = _ricker_points(stock, recruits, math.log1p(_CV**2))
    condition = f"the stock was counted with a CV of {_CV:.0%}, and that were corrected"
    yield WhatIf("Smsy_if_stock_error", "Smsy", condition, smsy / exact_stock)
    caution = _CAUTION if umsy < _NOTABLE * exact_rate else ""
    yield WhatIf("Umsy_if_stock_error", "Umsy", condition, umsy / exact_rate, caution)
