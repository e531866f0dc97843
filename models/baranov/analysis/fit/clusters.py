"""Intervals that allow for hauls, in a model that takes them as alike."""

import numpy as np
from scipy.special import stdtrit

from baranov.analysis.fit.estimate import Solution
from baranov.inference.optimise.newton import stencil
from baranov.lazy import Array

_FEWEST = 1.5  # effective hauls: fewer means that one haul alone informs the quantity


def _by_haul(clusters: Array, values: Array) -> Array:
    sums = np.zeros((clusters.max() + 1, *values.shape[1:]))
    np.add.at(sums, clusters, values)
    return sums


def haul_ends(solution: Solution, own: Array) -> Array:
    """By the jackknife over hauls, in one step of weighted least squares, with Student's t.

    They are never narrower than the model's `own`. NaN where there is no second haul to go by.
    """
    engine, transform, clusters = (
        solution.engine,
        solution.engine.transform,
        solution.problem.clusters,
    )
    assert clusters is not None
    around, spans = stencil(
        solution.optimum.best.point[None], transform.lower[None], transform.upper[None], 1e-5
    )
    points, size = transform.natural(around[0]), solution.problem.size

    def slopes(values: Array) -> Array:
        return np.nan_to_num((values[1 : size + 1] - values[size + 1 :]) / spans[0]).T

    with np.errstate(all="ignore"):
        fitted = engine["fitted"](points[0]).reshape(np.shape(engine.inputs["observed"]))
        design = slopes(engine.bind("residual", observed=fitted)(points))
        residuals = np.nan_to_num(engine["residual"](points[0])[0])
        values = engine["quantities"](points)
        each = np.array(
            [
                design[clusters == haul].T @ design[clusters == haul]
                for haul in range(clusters.max() + 1)
            ]
        )
        whole, gradients = each.sum(axis=0), slopes(values)
        pulls = _by_haul(clusters, design * residuals[:, None])
        moves = (np.linalg.pinv(whole - each, 1e-9, hermitian=True) @ pulls[..., None])[
            ..., 0
        ] @ gradients.T
        weights = gradients @ np.linalg.pinv(whole, 1e-9, hermitian=True)
        shares = ((weights @ each) * weights).sum(axis=2)
        hauls = shares.sum(axis=0) ** 2 / (shares**2).sum(axis=0)
        error = np.sqrt((hauls - 1) / hauls * (moves**2).sum(axis=0))
        reach = np.outer(stdtrit(np.maximum(hauls - 1, 1), 0.975) * error, [-1, 1])
        centre = values[0][:, None]
        positive = np.array([[quantity.lower >= 0] for quantity in solution.problem.elements])
        ends = np.where(positive & (centre > 0), centre * np.exp(reach / centre), centre + reach)
    ranges = np.array([(quantity.lower, quantity.upper) for quantity in solution.problem.elements])
    ends = np.clip(ends, ranges[:, :1], ranges[:, 1:])
    ends = np.column_stack([np.minimum(ends[:, 0], own[:, 0]), np.maximum(ends[:, 1], own[:, 1])])
    return np.where((hauls > _FEWEST)[:, None], ends, np.nan)
