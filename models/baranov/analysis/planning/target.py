"""The smallest size of a lever at which a measure of imprecision comes down to a target."""

import math
from collections.abc import Callable

from baranov.analysis.planning.record import Needed
from baranov.families.planning import Lever

_DIGITS = 3  # of a size that need not be whole


def _next_above(lever: Lever, size: float) -> float:
    return size + (1 if lever.whole else 10 ** (math.floor(math.log10(size)) - _DIGITS + 1))


def smallest(
    lever: Lever,
    sizes: dict[str, float],
    measure: Callable[[dict[str, float]], float],
    goal: float,
    above: bool = False,
) -> Needed:
    """By bisection, since a larger study is never less precise. `above` rules out the least."""

    def at(size: float) -> dict[str, float]:
        return sizes | {lever.name: float(size)}

    low, high = _next_above(lever, lever.least) if above else lever.least, lever.most
    if low > high or not measure(at(high)) <= goal:
        return Needed(lever, at(high), False, measure(at(high)))
    if measure(at(low)) <= goal:
        high = low
    while _next_above(lever, low) < high * (1 - 1e-12):
        middle = math.sqrt(low * high)
        middle = round(middle) if lever.whole else float(f"{middle:.{_DIGITS}g}")
        middle = middle if low < middle < high else _next_above(lever, low)
        low, high = (low, middle) if measure(at(middle)) <= goal else (middle, high)
    return Needed(lever, at(high), True, measure(at(high)))
