"""Derivatives by central differences, inside a box."""

from collections.abc import Callable
from functools import cache

import numpy as np

from baranov.lazy import Array

_STEP = 1e-5  # in transformed coordinates, which are of order one


@cache
def _offsets(size: int) -> Array:
    return _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])


def differentiated(
    function: Callable[[Array], Array], points: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """A function's outputs at each point, and their derivatives as [..., output, coordinate].

    The function gets all its points in one call, one a row.
    """
    size = points.shape[-1]
    around = points[..., None, :] + _offsets(size)
    np.minimum(np.maximum(around, lower[..., None, :], out=around), upper[..., None, :], out=around)
    up, down = slice(1, size + 1), slice(size + 1, None)
    spans = np.maximum((around[..., up, :] - around[..., down, :]).diagonal(0, -2, -1), 1e-300)
    values = function(around.reshape(-1, size)).reshape(*around.shape[:-1], -1)
    slopes = (values[..., up, :] - values[..., down, :]) / spans[..., None]
    return values[..., 0, :], slopes.swapaxes(-2, -1)
