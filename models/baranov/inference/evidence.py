"""A group's predictive density, as the ratio of the evidence with it to the evidence without it.

Without a whole group the posterior may move far, but it keeps its shape. So the draws are shifted
and stretched from the one mode to the other, and then serve for importance sampling.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from baranov.compiler.kernel import Bound
from baranov.inference.engine import Engine
from baranov.inference.newton import Density
from baranov.inference.search import climb
from baranov.lazy import Array

_DRAWS = 500
_LEAST_EFFECTIVE = 40  # draws, which leave an error of about 0.15 in the log-density


class _Mode(NamedTuple):
    density: Bound
    point: Array
    root: Array  # of the covariance there


class Evidence:
    def __init__(self, engine: Engine, draws: Array) -> None:
        flat = draws.reshape(-1, engine.problem.size)
        self.engine, self.units = engine, np.arange(engine["pointwise"].shapes[0][0])
        self.points = engine.chart.coordinates(flat[:: max(len(flat) // _DRAWS, 1)])
        self.whole = self._mode(without=-1)
        self.heights = self.whole.density.heights(self.points) if self.whole else np.empty(0)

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

    def held_out(self, unit: int) -> float | None:
        """None if the two posteriors differ too much in shape."""
        if self.whole is None or (rest := self._mode(unit)) is None:
            return None
        stretch = np.linalg.solve(self.whole.root, rest.root)
        moved = rest.point + (self.points - self.whole.point) @ stretch
        weights = np.fmax(rest.density.heights(moved) - self.heights, -np.inf)
        if not 1 / (softmax(weights) ** 2).sum() > _LEAST_EFFECTIVE:
            return None
        return float(np.log(len(weights)) - logsumexp(weights) - np.linalg.slogdet(stretch)[1])
