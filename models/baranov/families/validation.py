"""Checks on options and values that several families make."""

import math
from numbers import Real
from typing import Any

from baranov.errors import InputError, Unsuited, rows_named
from baranov.lazy import Array
from baranov.tables.table import Table


def number_option(
    name: str, value: Any, least: float = 0.0, most: float = math.inf, whole: bool = False
) -> float:
    """An option's value, checked to lie above `least` (or at it, for zero-able options)."""
    good = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (good and least <= value <= most) or (whole and value % 1):
        span = f"from {least:g} to {most:.10g}" if most < math.inf else f"of at least {least:g}"
        kind = "whole number" if whole else "number"
        raise InputError(f"{name} must be a {kind} {span}, not {value!r}.")
    return float(value)


def mortality_option(value: Any) -> float | str:
    if isinstance(value, str) and value != "free":
        raise InputError(f"natural_mortality must be 'free' or a rate, not {value!r}.")
    return value if isinstance(value, str) else number_option("natural_mortality", value)


def require_positive(table: Table, values: Array, what: str, distribution: str) -> None:
    if (values <= 0).any():
        rows = table.rows[values <= 0]
        raise Unsuited(
            f"The {distribution} error cannot take a {'negative' if values.min() < 0 else 'zero'} "
            f"{what} ({rows_named(rows, 8)}). Use another error distribution."
        )
