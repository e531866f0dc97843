"""Cholesky's method for many tiny matrices at once, in NumPy or PyTensor.

A matrix is a list of rows and a vector a list of entries. Each entry is an array over the groups.
"""

from collections.abc import Sequence
from typing import Any

from baranov.lazy import Array

Vector = Sequence[Any] | Array
Matrix = Sequence[Vector] | Array

_LEAST_PIVOT = 0.05  # of a precision to which the standard normal prior gives 1


def cholesky(matrix: Matrix, xp: Any) -> list[list[Any]]:
    """The lower factor. The floor on its pivots gives one even where the surface is convex."""
    factor: list[list[Any]] = []
    for i, entries in enumerate(matrix):
        row = forward(factor, entries[:i])
        pivot = entries[i] - sum(entry * entry for entry in row)
        factor.append([*row, xp.sqrt(xp.maximum(pivot, _LEAST_PIVOT))])
    return factor


def forward(factor: Matrix, vector: Vector) -> list[Any]:
    """Solves factor x = vector."""
    solved: list[Any] = []
    for row, entry in zip(factor, vector, strict=True):
        solved.append((entry - sum(a * x for a, x in zip(row, solved, strict=False))) / row[-1])
    return solved


def backward(factor: Matrix, vector: Vector) -> list[Any]:
    """Solves factor' x = vector."""
    solved = list(vector)
    for i in reversed(range(len(factor))):
        later = sum(factor[j][i] * solved[j] for j in range(i + 1, len(factor)))
        solved[i] = (vector[i] - later) / factor[i][i]
    return solved
