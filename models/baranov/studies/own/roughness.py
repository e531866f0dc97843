"""Where a user's likelihood has jumps or corners, which a search by slopes cannot see."""

import numpy as np

from baranov.lazy import Array
from baranov.studies.own.starts import RIVAL, Function, conditional_errors

_JUMP = 0.02  # in log-likelihood
_REACH = 3.0  # in conditional SEs
_HALVINGS = 45
_STEEP = 0.02  # in log-likelihood for each conditional SE


def _jumps_between(function: Function, point: Array, axis: int, step: float) -> bool:
    """Closes in on the change that the slopes do not explain. Only a jump's stays as large."""

    def at(move: float) -> tuple[float, float, float]:
        out = function(point + move * (np.arange(len(point)) == axis))
        return move, out[0], out[1 + axis]

    def unexplained(pair: tuple[tuple[float, float, float], ...]) -> float:
        moves, logliks, slopes = np.transpose(pair)
        change = abs(logliks[1] - logliks[0] - slopes.mean() * (moves[1] - moves[0]))
        return float(change) if np.isfinite(change) else 0.0

    peak = at(0.0)
    first, last = peak, at(step)
    for _ in range(_HALVINGS):
        middle = at((first[0] + last[0]) / 2)
        first, last = max((first, middle), (middle, last), key=unexplained)
        if unexplained((first, last)) < _JUMP:
            return False
    # A cliff, such as a penalty for a crashed stock, hides no other maximum.
    return min(first[1], last[1]) > peak[1] - RIVAL


def jumping(function: Function, point: Array) -> Array:
    """For each parameter, whether the likelihood jumps with it near this point."""
    steps = _REACH * np.nan_to_num(conditional_errors(function, point, 0.5))
    return np.array(
        [
            any(_jumps_between(function, point, axis, side) for side in (step, -step))
            for axis, step in enumerate(steps)
        ]
    )


def has_stalled(function: Function, point: Array) -> bool:
    """Whether a slope is still steep, as on a corner, or where the pull of the search held it."""
    slopes = function(point)[1:] * conditional_errors(function, point, 0.5)
    return bool((np.abs(slopes) > _STEEP).any())


def climbed_without_slopes(function: Function, point: Array) -> Array:
    """On to the very corner where Newton's method has stalled, by Nelder and Mead's."""
    from scipy.optimize import minimize

    errors = np.nan_to_num(conditional_errors(function, point, 0.5))

    def loss(moves: Array) -> float:
        return float(np.nan_to_num(-function(point + errors * moves)[0], nan=np.inf))

    moves = np.zeros(len(point))
    for _ in range(3):  # a simplex collapses on a ridge, so it starts afresh
        simplex = moves + np.vstack([np.zeros(len(point)), np.eye(len(point))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9, "adaptive": True}
        moves = minimize(loss, moves, method="Nelder-Mead", options=options).x
    return np.asarray(point + errors * moves)
