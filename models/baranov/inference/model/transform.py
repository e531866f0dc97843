"""Coordinates in which the parameters are of order one, whatever the units of the data.

A parameter is `offset + scale * link(u)`. Every way to infinity is exponential in u, so a ridge on
which a product or ratio stays constant is a straight line.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from baranov.errors import InputError
from baranov.inference.model.parameters import Parameter, traits, typical_change
from baranov.inference.model.priors import Prior, support
from baranov.lazy import Array

# This far out, a parameter is 1e8 times its typical size and is taken to be on its way to a limit.
FAR = 18.0

_LINKS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "exp": (np.exp, np.log),
    "expm1": (np.expm1, np.log1p),
    "sinh": (np.sinh, np.arcsinh),
    "sigmoid": (expit, logit),
    "probit": (ndtr, ndtri),
    "identity": (np.positive, np.positive),
}
_SLOPES: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "expm1": np.exp,
    "sinh": np.cosh,
    "sigmoid": lambda u: expit(u) * expit(-u),
    "probit": lambda u: np.exp(-u * u / 2) / math.sqrt(2 * math.pi),
    "identity": np.ones_like,
}
Axis = tuple[str, Any, Any, float, float]  # link, offset, scale, and the range of u


def _search_axis(parameter: Parameter) -> Axis:
    lower, upper = parameter.lower, parameter.upper
    if link := traits(parameter).link:  # the bounds are then walls of the box
        offset = parameter.start if link == "sinh" else lower
        scale = parameter.start - lower if link == "exp" else typical_change(parameter)
        with np.errstate(all="ignore"):
            low, high = (_LINKS[link][1]((bound - offset) / scale) for bound in (lower, upper))
        return link, offset, scale, np.maximum(low, -FAR), np.minimum(high, FAR)
    if math.isfinite(lower) and math.isfinite(upper):
        if parameter.closed:
            return "identity", lower, upper - lower, 0.0, 1.0
        return "sigmoid", lower, upper - lower, -FAR, FAR
    if math.isfinite(upper):
        return "exp", upper, parameter.start - upper, -FAR, FAR
    if not math.isfinite(lower):
        return "sinh", parameter.start, typical_change(parameter), -FAR, FAR
    if parameter.closed:
        return "expm1", lower, typical_change(parameter), 0.0, FAR
    return "exp", lower, parameter.start - lower, -FAR, FAR


def allowed_range(parameter: Parameter, prior: Prior) -> tuple[float, float]:
    low, high = support(prior)
    lower, upper = max(parameter.lower, low), min(parameter.upper, high)
    if not lower < upper:
        raise InputError(
            f"The prior {prior} leaves no room for {parameter.name}, which must lie between "
            f"{parameter.lower:g} and {parameter.upper:g}. Widen the prior."
        )
    return lower, upper


def _sampling_axis(parameter: Parameter, prior: Prior) -> Axis:
    (lower, upper), scale = allowed_range(parameter, prior), typical_change(parameter)
    if math.isfinite(lower) and math.isfinite(upper):
        # A uniform prior is then normal, where the logit would give it long tails to diverge in.
        return "probit", lower, upper - lower, -math.inf, math.inf
    if math.isfinite(lower):
        return "exp", lower, scale, -math.inf, math.inf
    if math.isfinite(upper):
        return "exp", upper, -scale, -math.inf, math.inf
    return "identity", parameter.start, scale, -math.inf, math.inf


class Transform:
    """For the search, bounds can be reached. With `priors`, for NUTS, they lie at infinity."""

    def __init__(self, parameters: Sequence[Parameter], priors: Mapping[str, Prior] | None = None):
        size = sum(len(p.labels) or 1 for p in parameters)
        table = np.empty((5, size))
        self.offset, self.scale, self.lower, self.upper, self.start = table
        self.slices: dict[str, slice] = {}
        links, end = [], 0
        for p in parameters:
            link, *axis = _search_axis(p) if priors is None else _sampling_axis(p, priors[p.name])
            self.slices[p.name] = place = slice(end, end := end + (len(p.labels) or 1))
            for row, value in zip(table, (*axis, p.start), strict=True):
                row[place] = value
            links.append(link)
        self.links = tuple(links)

    def _apply(self, values: Array, direction: int) -> Array:
        out = np.empty_like(values)
        for link, place in zip(self.links, self.slices.values(), strict=True):
            out[..., place] = _LINKS[link][direction](values[..., place])
        return out

    def natural(self, points: Array) -> Array:
        return self.offset + self.scale * self._apply(points, 0)

    def slopes(self, points: Array) -> Array:
        """Of each parameter, by its own coordinate."""
        parts = zip(self.links, self.slices.values(), strict=True)
        return self.scale * np.concatenate(
            [_SLOPES[link](points[..., at]) for link, at in parts], -1
        )

    def coordinates(self, values: Array) -> Array:
        """NaN for a value outside its parameter's range."""
        with np.errstate(all="ignore"):
            return self._apply((values - self.offset) / self.scale, 1)
