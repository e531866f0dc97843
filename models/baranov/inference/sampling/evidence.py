"""A unit's predictive density, as the ratio of the evidence with it to the evidence without it.

Without one unit the posterior may move far, but it mostly keeps its shape. So the draws are shifted
and stretched from the one mode to the other, and then serve for importance sampling.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from baranov.compiler.kernel import Bound
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import climb
from baranov.lazy import Array

_FIRST_DRAWS, _MOST_DRAWS = 500, 4000


class _Mode(NamedTuple):
    density: Bound
    point: Array
    root: Array  # of the covariance there


class Evidence:
    def __init__(self, engine: Engine, draws: Array) -> None:
        flat = draws.reshape(-1, engine.problem.size)
        self.engine, self.units = engine, np.arange(engine["pointwise"].shapes[0][0])
        self.points = engine.transform.coordinates(
            flat[np.random.default_rng(0).permutation(len(flat))[:_MOST_DRAWS]]
        )
        self.whole = self._mode(without=-1)
        self._densities = np.empty(0)

    def _mode(self, without: int) -> _Mode | None:
        size, extra = self.engine.problem.size, -(self.units == without).astype(float)
        density = self.engine.bind(
            "posterior", centre=np.zeros(size), whitening=np.eye(size), extra=extra
        )
        start, everywhere = np.median(self.points, axis=0)[None], np.full(size, np.inf)
        peak = climb(Density(density), start, -everywhere, everywhere, 0.01)[0]
        curvature, axes = np.linalg.eigh(-peak.hessian)
        if not curvature.min() > 0:
            return None
        return _Mode(density, peak.point, (axes / np.sqrt(curvature)) @ axes.T)

    def _whole_densities(self, count: int) -> Array:
        assert self.whole
        if len(more := self.points[len(self._densities) : count]):
            self._densities = np.append(self._densities, self.whole.density.log_densities(more))
        return self._densities[:count]

    def held_out(self, unit: int, tolerance: float) -> float | None:
        """None if the Monte Carlo error stays over the tolerance, as where the shape changes."""
        if self.whole is None or (rest := self._mode(unit)) is None:
            return None
        stretch = np.linalg.solve(self.whole.root, rest.root)
        moved = rest.point + (self.points - self.whole.point) @ stretch
        densities = np.empty(0)
        while len(densities) < len(moved):
            more = moved[len(densities) : 2 * len(densities) + _FIRST_DRAWS]
            densities = np.append(densities, rest.density.log_densities(more))
            weights = np.fmax(densities - self._whole_densities(len(densities)), -np.inf)
            if (softmax(weights) ** 2).sum() - 1 / len(weights) < tolerance**2:
                stretched = np.linalg.slogdet(stretch)[1]
                return float(np.log(len(weights)) - logsumexp(weights) - stretched)
        return None
