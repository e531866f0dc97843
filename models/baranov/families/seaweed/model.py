"""Tanaka's equations, solved in closed form.

N tags are in the area of release and n adrift outside it; N_T and n_T of them are still on weed.
The exact model lets the fishery take N_T only. The approximate one applies fishing to all of N.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from baranov.distributions.catch import mean_survival
from baranov.distributions.counts import negative_binomial
from baranov.distributions.multinomial import given_the_rest, multinomial
from baranov.families.picture import grid_values
from baranov.families.validation import number_option
from baranov.inference.model.builder import Builder, Symbols
from baranov.lazy import Tensor, pm, pt, pytensor

Rates = Mapping[str, Tensor]  # kF, M, D, H and L
STATES = ("N", "N_T", "n", "n_T")


def _transit(a: Tensor, b: Tensor, t: Tensor) -> Tensor:
    """(exp(-a t) - exp(-b t)) / (b - a), smooth through a = b, as where D = H + L."""
    slower = pt.switch(a < b, a, b)
    return t * pt.exp(-slower * t) * mean_survival((a + b - 2 * slower) * t)


def _components(s: Rates, exact: bool) -> list[tuple[Tensor, Tensor]]:
    """N(t) / N(0) as weights and decay rates of exponentials (eqs. 5 and 6)."""
    if not exact:
        return [(1.0, s["D"] + s["kF"])]
    fished = s["kF"] / pt.maximum(s["kF"] + s["M"], 1e-300)
    return [(1 - fished, s["D"]), (fished, s["D"] + s["kF"] + s["M"])]


def _states(s: Rates, t: Tensor, exact: bool) -> list[Tensor]:
    """N, N_T, n and n_T as shares of the release (eqs. 5, 6, 9 and 10)."""
    parts, leaving, retained = _components(s, exact), s["H"] + s["L"], s["D"] + s["kF"] + s["M"]
    return [
        sum(weight * pt.exp(-rate * t) for weight, rate in parts),
        pt.exp(-retained * t),
        s["D"] * sum(weight * _transit(rate, leaving, t) for weight, rate in parts),
        s["D"] * _transit(retained, leaving + s["M"], t),
    ]


def _chances(s: Rates, start: Tensor, end: Tensor, exact: bool) -> Tensor:
    """Each period's three chances of recovery. Strandings follow from what came and went."""
    length = end - start

    def integral(rate: Tensor) -> Tensor:
        return length * pt.exp(-rate * start) * mean_survival(rate * length)

    # Both ends at once, or the gradient has more terms than PyTensor can add with no C compiler.
    _, _, n, n_T = _states(s, pt.stack([start, end]), exact)
    on_weed, leaving = integral(s["D"] + s["kF"] + s["M"]), s["H"] + s["L"]
    in_area = sum(weight * integral(rate) for weight, rate in _components(s, exact))
    adrift = (s["D"] * in_area + n[0] - n[1]) / leaving
    adrift_on_weed = (s["D"] * on_weed + n_T[0] - n_T[1]) / (leaving + s["M"])
    return pt.stack(
        [s["kF"] * on_weed, s["H"] * adrift_on_weed, s["H"] * (adrift - adrift_on_weed)], axis=1
    )


def seaweed(m: Builder, exact: bool) -> None:
    """The recoveries of every period and way are one multinomial (eqs. 5 to 10), or clumped."""
    observed, released = m.observed, m.data("released")
    p = _chances(m.everything(), m.data("start"), m.data("end"), exact)
    if m.has("dispersion"):
        mean = released * p.flatten()
        distribution = negative_binomial(observed, mean, m.parameter("dispersion"))
        distribution.pointwise = pm.logp(distribution.dist, observed).reshape((-1, 3)).sum(axis=1)
    else:
        distribution = multinomial(observed, released, p.flatten())
        distribution.pointwise = given_the_rest(
            observed.reshape((-1, 3)), p, released - observed.sum(), 1 - p.sum()
        )
    m.observe("recoveries", distribution, dims="period_and_way")


def predict(s: Symbols, exact: bool) -> list[Tensor]:
    return _states(s.everything(), s.data("at_day"), exact)


def solution(days: Any, *, kF: float, M: float, D: float, H: float, L: float) -> pd.DataFrame:
    rates = {"kF": kF, "M": M, "D": D, "H": H, "L": L}
    s = {name: pt.constant(np.float64(number_option(name, rate))) for name, rate in rates.items()}
    days = grid_values({"day": days}, ["day"], "day", None)
    exact, rough = (_states(s, pt.constant(days), way) for way in (True, False))
    mode = pytensor.compile.Mode(linker="py", optimizer=None)
    values = pytensor.function([], [*exact, rough[0], rough[2]], mode=mode)()
    frame = pd.DataFrame(
        dict(
            zip(
                ("day", *STATES, "N_approximate", "n_approximate"),
                (days, *values),
                strict=True,
            )
        )
    )
    return frame.assign(**{f"{n}_ratio": frame[f"{n}_approximate"] / frame[n] for n in "Nn"})
