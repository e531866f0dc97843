"""A group's predictive density, as the ratio of the evidence with it to the evidence without it.

Each is found by importance sampling about that posterior's own mode, with the same random numbers.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from baranov.inference.engine import Engine
from baranov.inference.newton import Density
from baranov.inference.search import climb
from baranov.lazy import Array

_PAIRS, _DF = 150, 30  # of opposite draws, from Student's t
_LEAST_SHARE = 0.3  # of the draws, for their effective number


class Evidence:
    def __init__(self, engine: Engine, draws: Array, seed: int) -> None:
        self.engine, size, rng = engine, engine.problem.size, np.random.default_rng([seed, 2])
        self.start = engine.chart.coordinates(np.median(draws, axis=(0, 1)))
        half = rng.standard_normal((_PAIRS, size)) / np.sqrt(rng.chisquare(_DF, (_PAIRS, 1)) / _DF)
        self.white = np.vstack([half, -half])
        self.proposal = -(_DF + size) / 2 * np.log1p((self.white**2).sum(axis=1) / _DF)
        self.units = np.arange(engine["pointwise"].shapes[0][0])
        self.whole = self._log_evidence(-1)

    def _log_evidence(self, without: int) -> float | None:
        """Up to a constant. None if the posterior is too far from normal."""
        size, extra = len(self.start), -(self.units == without).astype(float)
        kernel = self.engine.bind(
            "posterior", centre=np.zeros(size), whitening=np.eye(size), extra=extra
        )
        everywhere = np.full(size, np.inf)
        peak = climb(Density(kernel), self.start[None], -everywhere, everywhere, 0.01)[0]
        curvature, axes = np.linalg.eigh(-peak.hessian)
        if not curvature.min() > 0:
            return None
        points = peak.point + self.white @ (axes / np.sqrt(curvature)) @ axes.T
        weights = np.fmax(kernel.heights(points), -np.inf) - self.proposal
        if not 1 / (softmax(weights) ** 2).sum() > _LEAST_SHARE * len(weights):
            return None
        return float(logsumexp(weights) - np.log(curvature).sum() / 2)

    def held_out(self, unit: int) -> float | None:
        if self.whole is None or (without := self._log_evidence(unit)) is None:
            return None
        return self.whole - without
