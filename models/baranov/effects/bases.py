"""Polynomials and splines. Their knots are all that must be kept to work them out again."""

import numpy as np

from baranov.effects.expression import Node, evaluated
from baranov.errors import InputError
from baranov.lazy import Array

_MOST_COLUMNS = 20
_OPTIONS = {"poly": ("degree",), "bs": ("df", "knots", "degree"), "ns": ("df", "knots")}


def _options(node: Node) -> dict[str, list[float]]:
    allowed, found = _OPTIONS[node.value], {}
    for position, part in enumerate(node.parts[1:]):
        name, value = (part.value, part.parts[0]) if part.kind == "keyword" else (None, part)
        name = name or ("" if position else allowed[0])
        numbers = value.parts if value.calls("c") and name == "knots" else (value,)
        if name not in allowed or any(value.names()) or "'" in str(value):
            raise InputError(f"Cannot read '{node}'. It takes numbers for {', '.join(allowed)}.")
        found[name] = [float(evaluated(number, {})) for number in numbers]
        if not (numbers and np.isfinite(found[name]).all()):
            raise InputError(f"Cannot read '{node}'. Give finite numbers for {name}.")
    return found


def _whole(node: Node, name: str, usual: int, least: int) -> int:
    (value,) = _options(node).get(name, [usual])
    if value % 1 or not least <= value <= _MOST_COLUMNS:
        raise InputError(
            f"In '{node}', {name} must be a whole number from {least} to {_MOST_COLUMNS}."
        )
    return int(value)


def quantile_knots(x: Array, inner: int) -> list[float]:
    """The ends, and `inner` knots that divide the distinct values evenly."""
    return list(np.quantile(np.unique(x), np.linspace(0, 1, inner + 2)).tolist())


def with_outer_knots(node: Node, x: Array) -> str:
    """How to write the spline, if its knots were meant as the inner ones, as they are in R."""
    inner = sorted({knot for knot in _options(node)["knots"] if x.min() < knot < x.max()})
    knots = Node("call", "c", tuple(Node("number", own) for own in (x.min(), *inner, x.max())))
    others = [part for part in node.parts if (part.kind, part.value) != ("keyword", "knots")]
    return str(Node("call", node.value, (*others, Node("keyword", "knots", (knots,)))))


def knots_for(node: Node, x: Array) -> list[float]:
    """For a polynomial, the centre and the scale. Given knots include the two outer ones."""
    if node.calls("poly"):
        return [float(x.mean()), float(x.std())]
    if given := _options(node).get("knots"):
        if not 2 <= len(given) <= _MOST_COLUMNS or not (np.diff(given) > 0).all():
            raise InputError(
                f"The knots of '{node}' must rise, from one outer knot to the other, and be "
                f"{_MOST_COLUMNS} at most. With the outer two, it is {with_outer_knots(node, x)}."
            )
        return given
    degree = _whole(node, "degree", 3, 1) if node.calls("bs") else 1
    inner = _whole(node, "df", degree, degree) - degree
    knots = np.quantile(x, np.linspace(0, 1, inner + 2))
    # Ties can put two of R's knots in one place.
    return list(knots.tolist()) if (np.diff(knots) > 0).all() else quantile_knots(x, inner)


def natural_spline(x: Array, knots: list[float]) -> Array:
    """A column for each knot but the first: the spline that is 1 there, and 0 at the others."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    inside = np.clip(x, knots[0], knots[-1])
    return np.asarray(spline(inside) + (x - inside)[:, None] * spline(inside, 1))


def basis(node: Node, x: Array, knots: list[float], as_in_r: bool = True) -> Array:
    if node.calls("poly"):
        powers = np.arange(1, _whole(node, "degree", 1 if as_in_r else 2, 1) + 1)
        return ((x - knots[0]) / knots[1])[:, None] ** powers
    if node.calls("ns"):
        return natural_spline(x, knots)
    from scipy.interpolate import BSpline

    degree = _whole(node, "degree", 3, 1)
    padded = np.pad(knots, degree, mode="edge")
    # Beyond its outer knots it is held level, where a cubic would fly off.
    inside = np.clip(x, knots[0], knots[-1])
    return np.asarray(BSpline.design_matrix(inside, padded, degree).toarray()[:, 1:])
