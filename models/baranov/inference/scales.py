"""The scale on which a quantity has no bounds, and so on which an interval can be stretched."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from baranov.lazy import Array


class Scale(NamedTuple):
    """The logarithm of the distance from a bound, or the logit between two."""

    lower: float
    upper: float

    def forward(self, values: Array) -> Array:
        """A value on a bound, or beyond it, goes to infinity."""
        if math.isinf(self.lower) and math.isinf(self.upper):
            return np.asarray(values, float)
        inside = np.clip(values, self.lower, self.upper)
        with np.errstate(all="ignore"):
            above = np.log(inside - self.lower) if math.isfinite(self.lower) else 0.0
            below = np.log(self.upper - inside) if math.isfinite(self.upper) else 0.0
        return np.asarray(above - below)

    def back(self, points: Array) -> Array:
        with np.errstate(over="ignore"):
            if math.isfinite(self.lower) and math.isfinite(self.upper):
                return np.asarray(self.lower + (self.upper - self.lower) * expit(points))
            if math.isfinite(self.lower):
                return np.asarray(self.lower + np.exp(points))
            return np.asarray(self.upper - np.exp(-points) if self.upper < math.inf else points)

    def stretched(self, values: Array, centre: Array, factor: float) -> Array:
        """This many times as far from a `centre`, which is a point on the scale."""
        with np.errstate(invalid="ignore"):
            return self.back(centre + factor * (self.forward(values) - centre))
