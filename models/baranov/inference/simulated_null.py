"""Parts of a test whose statistic is no chi-square, so that its null distribution is simulated.

The model is linearised at its fit without the change, so that thousands of constant series cost
one product of matrices. For a model that is linear and normal, that is exact.
"""

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.optimise.laplace import jacobian
from baranov.inference.optimise.newton import Density, maximise
from baranov.inference.optimise.search import Optimum
from baranov.lazy import Array

SERIES = 9999
LEVEL = 0.05


def null_fit(optimum: Optimum, name: str) -> tuple[Array, float, int]:
    """The best point with this parameter at zero, the deviance it loses, and its axis."""
    engine, peak = optimum.engine, optimum.best
    transform, (axis,) = engine.transform, engine.problem.places([name])
    starts = np.array([peak.point, transform.coordinates(transform.start)])
    lower, upper = transform.lower.copy(), transform.upper.copy()
    lower[axis] = upper[axis] = 0.0
    found = maximise(Density(engine["likelihood"]), starts, lower, upper)
    best = found.values.argmax()
    return found.points[best], max(2 * (peak.value - float(found.values[best])), 0.0), axis


def mean_slopes(engine: Engine, kernel: str, point: Array, besides: int = -1) -> Array:
    """A kernel's derivatives by the parameters of the mean, a column each."""
    kinds = [traits(p) for p in engine.problem.parameters for _ in p.names]
    axes = [i for i, own in enumerate(kinds) if not (own.dispersion or own.latent or i == besides)]
    return jacobian(engine, engine[kernel], point)[1][:, axes]


def unexplained(columns: Array, series: Array) -> Array:
    return np.asarray(series - columns @ np.linalg.lstsq(columns, series, rcond=1e-7)[0])


def simulated_p(simulated: Array, statistic: float) -> float:
    return float((1 + (simulated >= statistic - 1e-9).sum()) / (1 + len(simulated)))
