"""Baranov's catch equation (Hiramatsu, eq. 5.2) and the sums that go with it."""

from baranov.lazy import Tensor, pt


def mean_survival(z: Tensor) -> Tensor:
    """(1 - exp(-z)) / z, smooth through z = 0."""
    near_zero = pt.abs(z) < 1e-3
    away = pt.switch(near_zero, 1.0, z)
    return pt.switch(near_zero, 1 - z / 2 * (1 - z / 3 * (1 - z / 4)), -pt.expm1(-away) / away)


def fraction_caught(fishing: Tensor, natural: Tensor) -> Tensor:
    """F/Z (1 - exp(-Z)), for the mortalities summed over one period."""
    return fishing * mean_survival(fishing + natural)


def sum_before(values: Tensor) -> Tensor:
    """For each period, the sum over the periods before it."""
    return pt.cumsum(values, axis=-1) - values
