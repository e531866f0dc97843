"""A mean curve: a formula, its parameters and a name."""

import inspect
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from baranov.errors import InputError, require_choice
from baranov.inference.parameters import Quantity
from baranov.lazy import Tensor


def _nothing() -> dict[str, Tensor]:
    return {}


@dataclass(frozen=True)
class Curve:
    """A curve for `Recruitment` or `Selectivity`.

    `formula` takes the stock or the length, then its parameters by name, and is written with
    `pytensor.tensor`. `parameters` takes typical values of the data and returns `Parameter`s.
    """

    name: str
    formula: Callable[..., Tensor] = field(repr=False)
    parameters: Callable[..., Sequence[Quantity]] = field(repr=False)
    equation: str = field(default="", repr=False)
    # The values of those of `parameters` that are only reported, from the free ones by name.
    derived: Callable[..., Mapping[str, Tensor]] = field(default=_nothing, repr=False)
    # Tells apart users' curves of one name, and survives the trip to a worker.
    _token: str = field(
        default_factory=lambda: uuid.uuid4().hex, init=False, repr=False, compare=False
    )


def arguments_of(function: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(function).parameters)


def call(function: Callable[..., Any], symbols: Mapping[str, Any], *first: Any) -> Any:
    """Calls a curve's function with the symbols that it asks for by name."""
    asked = list(inspect.signature(function).parameters.values())[len(first) :]
    if unknown := [p.name for p in asked if p.name not in symbols and p.default is p.empty]:
        raise InputError(f"The curve's formula asks for '{unknown[0]}', which is not a parameter.")
    return function(*first, **{p.name: symbols[p.name] for p in asked if p.name in symbols})


def resolve(curve: Any, known: Mapping[str, Curve]) -> Curve:
    if isinstance(curve, Curve):
        return curve
    require_choice("curve", curve, known)
    return known[curve]


def identity(curve: str | Curve) -> str:
    """The curve's part of a problem's structure."""
    return curve if isinstance(curve, str) else curve._token


def by_name(*curves: Curve) -> dict[str, Curve]:
    return {curve.name: curve for curve in curves}
