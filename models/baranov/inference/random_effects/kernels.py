"""Kernels of a model with random effects, made to look like those of a model without."""

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.inference.model.transform import Transform
from baranov.inference.random_effects.integral import FINE, ROUGH, Integral
from baranov.lazy import Array


class Marginal(Bound):
    """The marginal log-likelihood and its gradient, in transformed coordinates."""

    def __init__(self, integral: Integral, transform: Transform, weights: Array | float) -> None:
        self.integral, self.transform, self.weights = integral, transform, weights
        self.shapes = [(), (integral.size,)]

    def __call__(self, points: Array, follow: bool = False, tolerance: float = FINE) -> Array:
        points = np.reshape(points, (-1, self.integral.size))
        with np.errstate(all="ignore"):
            out = self.integral.with_gradient(
                self.transform.natural(points), self.weights, follow, tolerance
            )
            out[:, 1:] *= self.transform.slopes(points)
        return out

    def log_densities(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return (self.integral.terms(self.transform.natural(points)) * self.weights).sum(axis=1)


class GroupTerms(Bound):
    """Each group's marginal log-likelihood. LOO and the checks of a posterior share one answer."""

    def __init__(self, integral: Integral) -> None:
        self.integral, self.shapes = integral, [(integral.groups,)]
        self._longest = np.empty(0), np.empty(0)

    def __call__(self, points: Array) -> Array:
        flat = np.ravel(points)
        if np.array_equal(flat, self._longest[0]):
            return self._longest[1].copy()
        terms = self.integral.terms(points, ROUGH)
        if len(flat) > len(self._longest[0]):
            self._longest = flat.copy(), terms.copy()
        return terms


class Summed(Bound):
    def __init__(self, terms: Bound) -> None:
        self.terms, self.shapes = terms, [()]

    def __call__(self, points: Array) -> Array:
        return self.terms(points).sum(axis=1, keepdims=True)


class Conditional(Bound):
    """A kernel that needs the effects. Points that lack them get their conditional modes."""

    def __init__(self, integral: Integral, kernel: Bound) -> None:
        self.integral, self.kernel, self.shapes = integral, kernel, kernel.shapes

    def __call__(self, points: Array) -> Array:
        def with_modes(part: Array) -> Array:
            return np.hstack([part, self.integral.modes(part).scores.reshape(len(part), -1)])

        if np.shape(points)[-1] == self.integral.size:
            points = self.integral.in_parts(with_modes, points)
        return self.kernel(points)
