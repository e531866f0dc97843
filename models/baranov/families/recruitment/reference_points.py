"""Reference points of any recruitment curve, solved numerically on its median."""

from collections.abc import Callable

import numpy as np

from baranov.inference.parameters import Quantity
from baranov.inference.roots import crossing
from baranov.lazy import Tensor, pt, pytensor

Recruits = Callable[[Tensor], Tensor]
_JUST_BEFORE = 1 - 1e-9  # a peak may be the top of a cliff
_SPAN = 1e6  # solutions are sought within this factor of the mean stock

YIELD = [
    Quantity("Smsy", meaning="stock that gives the greatest surplus"),
    Quantity("Umsy", upper=1.0, meaning="harvest rate at Smsy"),
    Quantity("Sgen", meaning="stock that recovers to Smsy in one generation"),
]
UNFISHED = [
    Quantity("R0", meaning="unfished recruitment"),
    Quantity("steepness", meaning="recruits at 20% of the unfished stock, over R0"),
]


def _slope(recruits: Recruits, stock: Tensor) -> Tensor:
    return pytensor.grad(recruits(stock).sum(), stock, disconnected_inputs="ignore")


def yield_points(recruits: Recruits, typical: Tensor) -> dict[str, Tensor]:
    low, high = typical / _SPAN, typical * _SPAN
    smsy = crossing(lambda stock: _slope(recruits, stock) - 1, low, high)
    peak = crossing(lambda stock: _slope(recruits, stock), low, high)
    levelled = pt.abs(recruits(high) / recruits(high / 10) - 1) < 1e-3
    recovering = crossing(lambda stock: smsy - recruits(stock), smsy / _SPAN**2, smsy)
    return {
        "Smsy": smsy,
        "Umsy": 1 - smsy / recruits(smsy),
        "Sgen": pt.switch(recovering < np.inf, recovering, smsy),
        "Rmax": pt.switch(
            peak < np.inf,
            recruits(peak * _JUST_BEFORE),
            pt.switch(levelled, recruits(high), np.inf),
        ),
    }


def unfished_points(recruits: Recruits, typical: Tensor, spawners: Tensor) -> dict[str, Tensor]:
    """`spawners` is the unfished stock per recruit."""
    stock = crossing(lambda s: recruits(s) * spawners - s, typical / _SPAN, typical * _SPAN)
    return {"R0": stock / spawners, "steepness": recruits(0.2 * stock) * spawners / stock}
