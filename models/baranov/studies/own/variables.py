"""What is known of a user's model without its code. It is what a saved result keeps."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from baranov.lazy import Array

Axes = dict[str, Array]  # each dimension's coordinates


def shape_of(axes: Axes) -> tuple[int, ...]:
    return tuple(map(len, axes.values()))


def labels_of(axes: Axes) -> list[str]:
    """One for each element, as ArviZ writes them; none for a single number."""
    if not axes:
        return []
    return [
        ", ".join(parts) for parts in product(*(map(str, own.tolist()) for own in axes.values()))
    ]


@dataclass(frozen=True)
class Observed:
    """An observed variable; or a `Potential` in the likelihood, with terms and no values."""

    name: str
    axes: Axes
    values: Array
    term_axes: Axes  # of its log-density, whose terms LOO leaves out
    x: Array  # what it is drawn against; empty if there is no one such thing
    xlabel: str

    @property
    def terms(self) -> int:
        return int(np.prod(shape_of(self.term_axes)))


@dataclass(frozen=True)
class Outline:
    observed: list[Observed]
    axes: dict[str, Axes]  # of each quantity
    statements: list[str]  # each observed variable's distribution, as PyMC prints it
    warnings: list[str]

    def values(self) -> Array:
        return np.concatenate([own.values.ravel() for own in self.observed]).astype(float)

    def variables(self) -> Iterator[tuple[Observed, slice]]:
        """Each observed variable, with its place among all the observed numbers."""
        end = 0
        for own in self.observed:
            if own.values.size:
                yield own, slice(end, end := end + own.values.size)
