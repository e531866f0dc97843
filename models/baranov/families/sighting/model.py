"""The chain of Tanaka et al. (1991), and the counts that divers make of it."""

import numpy as np

from baranov.distributions import multinomial
from baranov.inference.model.builder import Builder, Symbols
from baranov.lazy import Array, Tensor, pt

PREDICTED = (
    "p1",
    "p2",
    "p3",
    "p4",
    "pi1",
    "pi2",
    "pi3",
    "true_sighting_rate",
    "true_sighting_rate_dead",
)


# From which state to which: alive and exposed, alive and hidden, dead and exposed, dead and hidden.
_FLOWS = {"r1": (0, 1), "r2": (1, 0), "r3": (2, 3), "r4": (3, 2), "r5": (0, 2), "r5_hidden": (1, 3)}


def _flow(source: int, target: int) -> Array:
    change = np.zeros((4, 4))
    change[source, [source, target]] = -1, 1
    return change


def _advance(state: Tensor, matrix: Tensor, digits: Tensor, count: int) -> Tensor:
    """state @ matrix^days by repeated squaring, from the days' binary digits, with no loop."""
    for place in range(count):
        state = pt.switch(digits[:, place, None] > 0, state.dot(matrix), state)
        matrix = matrix.dot(matrix)
    return state


def _rates(s: Symbols) -> dict[str, Tensor]:
    r5 = s.parameter("r5")
    r5_hidden = s.parameter("r5_hidden") if s.has("r5_hidden") else r5
    return {
        "r1": s.parameter("r1_if_alive") * (1 - r5),
        "r2": s.parameter("r2_if_alive") * (1 - r5_hidden),
        "r3": s.parameter("r3"),
        "r4": s.parameter("r4"),
        "r5": r5,
        "r5_hidden": r5_hidden,
    }


def _states(s: Symbols, digits: Tensor, count: int, phases: int) -> Tensor:
    """P(t) = R^t P(0), a row for each day. Each phase's days have `count` binary digits."""
    state = pt.specify_shape(s.data("initial"), 4) * pt.ones_like(digits[:, 0, None])
    for phase in range(phases):
        rates = {name: rate[phase] if rate.ndim else rate for name, rate in _rates(s).items()}
        matrix = np.eye(4) + sum(rates[name] * _flow(*ends) for name, ends in _FLOWS.items())
        state = _advance(state, matrix, digits[:, phase * count :], count)
    return state


def sighting(m: Builder, count: int, phases: int) -> None:
    """Each survey is multinomial: seen alive, seen dead, or not seen (eqs. 1 to 8)."""
    state = _states(m, m.data("digits"), count, phases)
    seen = pt.stack([m.parameter("r6") * state[:, 0], m.parameter("r7") * state[:, 2]], axis=1)
    distribution = multinomial.multinomial(m.observed, m.data("released"), seen)
    distribution.pointwise = None  # the surveys are independent
    m.observe("sightings", distribution, dims=("day", "seen"))
    m.report(**_rates(m), monthly_mortality=1 - (1 - m.parameter("r5")) ** 30)


def predict(s: Symbols, phases: int) -> list[Tensor]:
    days = s.data("at_day")
    first = pt.minimum(days, s.data("at_change"))
    halves = [pt.floor(part[:, None] / 2.0 ** np.arange(17)) for part in (first, days - first)]
    digits = pt.concatenate([half[:, :-1] - 2 * half[:, 1:] for half in halves], axis=1)
    state = _states(s, digits, 16, phases)
    p1, p2, p3, p4 = (state[:, i] for i in range(4))
    alive, dead = s.parameter("r6") * p1, s.parameter("r7") * p3
    return [p1, p2, p3, p4, alive, dead, 1 - alive - dead, alive / (p1 + p2), dead / (p3 + p4)]
