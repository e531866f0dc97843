"""A mean curve: a formula, its parameters and a name."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, wraps
from typing import Any

import numpy as np

from baranov.errors import InputError, require_choice
from baranov.inference.model.parameters import Quantity
from baranov.lazy import Tensor, in_double_precision, pt, pytensor


def _nothing() -> dict[str, Tensor]:
    return {}


@dataclass(frozen=True)
class Curve:
    """Your own curve, for `Recruitment` or `Selectivity`.

    Args:
        name: For tables.
        formula: Takes the stock or the length, then its parameters by name. It is written with
            `pytensor.tensor`.
        parameters: Takes typical values of the data, and returns `Parameter`s.
        equation: The formula as text, for reports.
        derived: Takes the parameters by name, and returns any quantities that follow from them.
    """

    name: str
    formula: Callable[..., Tensor] = field(repr=False)
    parameters: Callable[..., Sequence[Quantity]] = field(repr=False)
    equation: str = field(default="", repr=False)
    # The values of those of `parameters` that are only reported, from the free ones by name.
    derived: Callable[..., Mapping[str, Tensor]] = field(default=_nothing, repr=False)


def arguments_of(function: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(function).parameters)


@lru_cache(maxsize=256)
def takes_mesh_ratio(curve: Curve) -> bool:
    """Which is what makes it a curve for gillnets."""
    return "mesh_ratio" in arguments_of(curve.formula)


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


def _graph_digest(outputs: list[Tensor]) -> str:
    """Equal only for the same operations on the same constants."""
    digest = hashlib.sha256()
    places = {own: i for i, own in enumerate(pytensor.graph.traversal.ancestors(outputs))}
    for variable in places:
        if node := variable.owner:
            links = [places[own] for own in node.inputs]
            inner = getattr(node.op, "fgraph", None)
            text = f"{node.op} {links} {variable.index} {inner and _graph_digest(inner.outputs)}"
        elif isinstance(variable, pytensor.compile.SharedVariable):
            text = repr(np.asarray(variable.get_value()).tolist())
        elif isinstance(variable, pytensor.graph.Constant):
            text = repr(np.asarray(variable.data).tolist())
        else:
            text = str(variable.name)
        digest.update(f"{variable.type} {text}\n".encode())
    return digest.hexdigest()


def _trial_digest(curve: Curve) -> str:
    """Of the curve as it stands now, with any constants that it reads from outside."""
    names = {*arguments_of(curve.formula), *arguments_of(curve.derived)}
    symbols = {name: pt.dscalar(name) for name in names}
    x, gillnet = pt.dvector("x"), "mesh_ratio" in names
    if gillnet:
        x, symbols["mesh_ratio"] = x[:, None], pt.dvector("mesh_ratio")
    try:
        value = pt.as_tensor(call(curve.formula, symbols | _defaults(curve.formula), x))
        derived = call(curve.derived, symbols | _defaults(curve.derived))
    except InputError:
        raise
    except Exception as error:  # the user's own code
        raise InputError(
            f"The formula of the curve '{curve.name}' failed with {error!r}. Write it with "
            "pytensor.tensor, for any number of stocks or lengths."
        ) from error
    if not gillnet and value.type.shape not in ((), (1,), (None,)):
        raise InputError(
            f"The formula of the curve '{curve.name}' holds an array with a value for each row. It "
            "must depend on the stock or length alone; for a covariate, extend to_pymc's model "
            "and fit it with from_pymc."
        )
    return _graph_digest([value, *(pt.as_tensor(derived[name]) for name in sorted(derived))])


def _defaults(function: Callable[..., Any]) -> dict[str, Any]:
    """Numbers that arguments fall back on. Each may be a parameter instead, which is no matter."""
    found = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in found if p.default is not p.empty and p.default is not None}


def _stabilised(formula: Callable[..., Tensor], /, *first: Tensor, **named: Tensor) -> Tensor:
    """The formula as PyTensor would run it, so that log(1 + exp(x)) cannot overflow."""
    given = [pt.as_tensor(value) for value in (*first, *named.values())]
    blanks = [value.type() for value in given]
    value = pt.as_tensor(
        formula(*blanks[: len(first)], **dict(zip(named, blanks[len(first) :], strict=True)))
    )
    shared = {
        variable: pt.as_tensor(variable.get_value())
        for variable in pytensor.graph.traversal.ancestors([value])
        if isinstance(variable, pytensor.compile.SharedVariable)
    }
    value = pytensor.graph.clone_replace(value, shared, rebuild_strict=False)
    value = pytensor.graph.rewrite_graph(value, include=("canonicalize", "stabilize"), clone=False)
    # Not clone_replace, which would copy the model's own variables too.
    swaps = dict(zip(blanks, given, strict=True))
    copies = pytensor.graph.basic.clone_get_equiv(
        blanks, [value], copy_inputs=False, copy_orphans=False, memo=swaps
    )
    return copies[value]


def pinned(curve: str | Curve, known: Mapping[str, Curve]) -> tuple[Curve, str]:
    """The curve to build graphs with, and its part of a problem's structure.

    A user's curve is known by its graph, and may not change while a fit still uses it.
    """
    if isinstance(curve, str):
        return known[curve], curve
    with in_double_precision():
        digest = _trial_digest(curve)

    @wraps(curve.formula)
    def formula(*first: Tensor, **named: Tensor) -> Tensor:
        if _trial_digest(curve) != digest:
            raise InputError(f"The curve '{curve.name}' has changed since this fit. Fit it again.")
        return _stabilised(curve.formula, *first, **named)

    return replace(curve, formula=formula), f"{digest} {arguments_of(curve.formula)}"


def by_name(*curves: Curve) -> dict[str, Curve]:
    return {curve.name: curve for curve in curves}
