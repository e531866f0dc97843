"""Reference points: in closed form for the usual curves, and numerically for any other."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from baranov.inference.model.parameters import Quantity
from baranov.inference.model.roots import crossing
from baranov.lazy import Tensor, pt, pytensor

Recruits = Callable[[Tensor], Tensor]
_JUST_BEFORE = 1 - 1e-9  # a peak may be the top of a cliff
_NEWTON_STEPS = 6  # each equation is convex, and these reach rounding error
_SPAN = 1e6  # solutions are sought within this factor of the mean stock

YIELD = [
    Quantity("Smsy", meaning="stock that gives the greatest surplus"),
    Quantity("Umsy", upper=1.0, meaning="harvest rate at Smsy"),
    Quantity("Sgen", meaning="stock that recovers to Smsy in one generation"),
]
MEAN_YIELD = [
    replace(point, name=f"{point.name}_mean", meaning=f"{point.name} on the mean curve")
    for point in YIELD
]
UNFISHED = [
    Quantity("R0", meaning="unfished recruitment"),
    Quantity("steepness", meaning="recruits at 20% of the unfished stock, over R0"),
]


def _slope(recruits: Recruits, stock: Tensor) -> Tensor:
    return pytensor.grad(recruits(stock).sum(), stock, disconnected_inputs="ignore")


def _numerical(recruits: Recruits, typical: Tensor) -> dict[str, Tensor]:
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


def _ricker(alpha: Tensor, beta: Tensor) -> dict[str, Tensor]:
    """With U = beta Smsy, the slope is 1 where ln(1 - U) + 1 - U = 1 - ln alpha."""
    goal = 1 - pt.log(alpha)
    log_left = pt.minimum(goal, 0.0)
    for _ in range(_NEWTON_STEPS):
        log_left -= (log_left + pt.exp(log_left) - goal) / (1 + pt.exp(log_left))
    rate = -pt.expm1(log_left)
    crowding = rate / alpha  # beta Sgen, which solves x exp(-x) = U / alpha
    for _ in range(_NEWTON_STEPS):
        crowding -= (crowding - rate / alpha * pt.exp(crowding)) / (1 - crowding)
    return {"Smsy": rate / beta, "Umsy": rate, "Sgen": crowding / beta}


def _beverton_holt(alpha: Tensor, beta: Tensor) -> dict[str, Tensor]:
    root = pt.sqrt(alpha)
    smsy = (root - 1) / beta
    return {"Smsy": smsy, "Umsy": 1 - 1 / root, "Sgen": smsy / (alpha - root + 1)}


_CLOSED_FORMS = {"ricker": _ricker, "beverton_holt": _beverton_holt}


def yield_points(
    curve: object, recruits: Recruits, values: Mapping[str, Tensor], lift: Tensor | float = 1.0
) -> dict[str, Tensor]:
    """Of the curve times `lift`. They are NaN with no surplus, and infinite if it has no peak."""
    typical = values["mean_stock"]
    if curve == "constant":
        level = recruits(typical)
        return {point.name: np.nan * level for point in YIELD} | {"Rmax": level}
    if not isinstance(curve, str) or curve not in _CLOSED_FORMS:
        return _numerical(lambda stock: lift * recruits(stock), typical)
    alpha, beta = lift * values["alpha"], values["beta"]
    points = _CLOSED_FORMS[curve](alpha, beta)
    found = (alpha > 1) & (points["Smsy"] > typical / _SPAN) & (points["Smsy"] < typical * _SPAN)
    endless = (alpha > 0) & ((beta < 0) | (alpha > 1) & (points["Smsy"] >= typical * _SPAN))
    otherwise = pt.switch(endless, np.inf, np.nan)
    return {
        "Smsy": pt.switch(found, points["Smsy"], otherwise),
        "Umsy": pt.switch(found, points["Umsy"], np.nan),
        "Sgen": pt.switch(found, points["Sgen"], otherwise),
        "Rmax": pt.switch(beta > 0, alpha / beta / (np.e if curve == "ricker" else 1), np.inf),
    }


def unfished_points(recruits: Recruits, typical: Tensor, spawners: Tensor) -> dict[str, Tensor]:
    """`spawners` is the unfished stock per recruit."""
    stock = crossing(lambda s: recruits(s) * spawners - s, typical / _SPAN, typical * _SPAN)
    return {"R0": stock / spawners, "steepness": recruits(0.2 * stock) * spawners / stock}
