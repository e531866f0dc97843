"""Searches along a lever for the smallest study that meets a target."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from baranov.analysis.planning.record import Needed, Sizes
from baranov.families.planning import Lever

Measure = Callable[[Sizes], float]  # a CV or a width, by the expected information
Widths = Mapping[float, float]  # the simulated ones, by the lever's size
_DIGITS = 3  # of a size that need not be whole
_FAR_LARGER = 10  # times the largest size asked for: then another lever is worth naming
_WORTH_TRYING = 0.98  # of the smallest size that is known to be enough


def _next_above(lever: Lever, size: float) -> float:
    return size + (1 if lever.whole else 10 ** (math.floor(math.log10(size)) - _DIGITS + 1))


def smallest(lever: Lever, sizes: Sizes, measure: Measure, goal: float) -> Needed:
    """By bisection, since a larger study is never less precise."""

    def at(size: float) -> Sizes:
        return sizes | {lever.name: float(size)}

    low, high = lever.least, lever.most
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


@dataclass(frozen=True)
class Search:
    """Along the first lever, with the others as in `sizes`."""

    levers: Sequence[Lever]
    sizes: Sizes  # the largest that was asked for
    measure: Measure
    goal: float

    def _at(self, size: float) -> Sizes:
        return self.sizes | {self.levers[0].name: size}

    def by_information(self, excess: float = 1.0) -> Needed:
        """`excess` is how many times the information's width a simulated one has been."""
        (lever, *others), goal = self.levers, self.goal / excess
        found = smallest(lever, self.sizes, self.measure, goal)
        found = found._replace(reached=found.reached * excess)
        if found.is_met and found.sizes[lever.name] < _FAR_LARGER * self.sizes[lever.name]:
            return found
        instead = (smallest(other, self.sizes, self.measure, goal) for other in others)
        return found._replace(instead=tuple(own for own in instead if own.is_met))

    def _bracket(self, widths: Widths) -> tuple[float, float]:
        """The largest size whose width was too great, and the next that was simulated."""
        short = max((size for size, width in widths.items() if width > self.goal), default=0.0)
        return short, min((size for size in widths if size > short), default=math.inf)

    def _excess(self, widths: Widths) -> float:
        """At the size that came nearest. NaN if most studies had no limits, at every size."""
        size = min(widths, key=lambda own: abs(math.log(widths[own] / self.goal + 1e-300)))
        ratio = widths[size] / self.measure(self._at(size))
        return ratio if 0 < ratio < math.inf else math.nan

    def next_to_simulate(self, widths: Widths) -> Sizes | None:
        """The size at which the width should just be met, unless that is known well enough."""
        (short, enough), lever = self._bracket(widths), self.levers[0]
        goal = self.goal / self._excess(widths)
        if math.isnan(goal):
            goal = self.measure(self._at(max(widths))) / 2
        lever = lever._replace(least=_next_above(lever, short)) if short else lever
        found = smallest(lever, self.sizes, self.measure, goal)
        is_new = found.is_met and found.sizes[lever.name] < _WORTH_TRYING * enough
        return found.sizes if is_new else None

    def by_simulation(self, widths: Widths) -> Needed:
        excess, enough = self._excess(widths), self._bracket(widths)[1]
        found = self.by_information(1.0 if math.isnan(excess) else excess)
        if math.isinf(enough):
            return found
        return Needed(found.lever, self._at(enough), True, widths[enough], True, found.instead)
