"""Kalman's filter for a level that takes a random walk, with no loop in the graph.

Each year's update is a simple map of the year before's state, and maps of that kind compose into
one of the same kind. So each year's is composed with the one before it, then with the two before
those, then four, and so on. The first year's map ignores its input, which is the diffuse start.
"""

import numpy as np

from baranov.distributions.likelihood import beside
from baranov.lazy import Tensor

_ROUNDS = 8
LONGEST = 2**_ROUNDS  # years


def _earlier(values: Tensor, years: int, identity: float) -> Tensor:
    return beside(np.full(years, identity), values)[:-years]


def _gains(ratios: Tensor) -> Tensor:
    """The gain g follows g' = (g + q) / (g + q + 1), held as (a g + b) / (c g + 1)."""
    a = c = beside(np.zeros(1), 1 / (ratios + 1))
    b = beside(np.ones(1), ratios / (ratios + 1))
    for years in 2 ** np.arange(_ROUNDS):
        a0, b0, c0 = (_earlier(x, int(years), one) for x, one in ((a, 1.0), (b, 0.0), (c, 0.0)))
        scale = c * b0 + 1
        a, b, c = (a * a0 + b * c0) / scale, (a * b0 + b) / scale, (c * a0 + c0) / scale
    return b


def filtered_level(readings: Tensor, noise: Tensor, steps: Tensor) -> tuple[Tensor, Tensor]:
    """The level's mean and variance in each year, given the readings up to then.

    `noise` is the variance of a reading, and `steps` that of each step between two of them.
    """
    gain = _gains(steps / noise)
    kept, level = 1 - gain, gain * readings
    for years in 2 ** np.arange(_ROUNDS):
        level = level + kept * _earlier(level, int(years), 0.0)
        kept = kept * _earlier(kept, int(years), 1.0)
    return level, gain * noise
