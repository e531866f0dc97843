"""Solves and maximises inside a graph, so that a quantity with no closed form can be reported."""

from collections.abc import Callable
from typing import Any

import numpy as np

from baranov.lazy import Tensor, pt

_PARTS = 16


def crossing(
    function: Callable[[Tensor], Tensor], low: Tensor, high: Tensor, xp: Any = pt, rounds: int = 9
) -> Tensor:
    """Where `function` first turns from positive to not, between two positive limits.

    It is infinite if the function is still positive at `high`, and else NaN if it is not at `low`.
    Each round cuts the bracket into 16 on a log scale, and a secant step ends it. That needs no
    loop in the graph and no smoothness. `xp` is NumPy or PyTensor. With vectors of limits, it
    solves as many equations at once, one in each row.
    """
    steps = np.arange(_PARTS + 1.0)
    start, width = xp.log(low), xp.log(high / low)
    for number in range(rounds):
        width = width / _PARTS
        values = function(xp.exp(start[..., None] + width[..., None] * steps))
        # An overflow is NaN, and comes only where the function has grown without limit.
        turn = -xp.where(values <= 0, -steps, -_PARTS - 1.0).max(axis=-1)
        if number == 0:
            is_ever_positive = xp.where(values > 0, 1.0, 0.0).max(axis=-1)
            beyond = xp.where(values[..., -1] <= 0, 0.0, is_ever_positive) > 0
            otherwise = xp.where(beyond, np.inf, np.nan)
            found = (turn > 0) & (turn <= _PARTS) & (values[..., 0] > 0)
        last = xp.clip(turn - 1, 0.0, _PARTS - 1.0)
        start = start + width * last
    before, after = (
        xp.where(xp.abs(steps - last[..., None] - i) < 0.5, values, 0.0).sum(axis=-1)
        for i in (0, 1)
    )
    share = xp.where(before > after, xp.clip(before / (before - after), 0.0, 1.0), 0.5)
    return xp.where(found, xp.exp(start + width * share), otherwise)


def summit(function: Callable[[Tensor], Tensor], low: Tensor, high: Tensor) -> Tensor:
    """Where `function` is highest from `low` to `high`, though it may have several peaks.

    Each round keeps the two parts beside the best point of a grid, and a parabola through the last
    three ends it. Finer grids would only compare rounding errors.
    """
    steps = np.arange(4 * _PARTS + 1.0)
    start, width = low, high - low
    for _ in range(3):
        width = width / (4 * _PARTS)
        values = function(start + width * steps)
        best = pt.switch(values >= values.max(), steps, 0.0).max()
        start, width = start + width * (best - 1), 2 * width
    before, middle, after = (function(start + width * share) for share in (0.0, 0.5, 1.0))
    bend = pt.maximum(2 * middle - before - after, 1e-300)
    return start + width * (0.5 + pt.clip((after - before) / (4 * bend), -0.5, 0.5))
