"""Intervals that allow for clusters, in a model that takes them as alike."""

import numpy as np
from scipy.special import stdtrit

from baranov.analysis.fit.solution import Solution
from baranov.inference.intervals.ends import Intervals, ranges_of
from baranov.inference.optimise.laplace import jacobian
from baranov.lazy import Array

_FEWEST = 1.5  # effective clusters: fewer means that one alone informs the quantity


def jackknifed(solution: Solution, own: Array) -> Intervals:
    """By the jackknife over clusters, in one step of weighted least squares, with Student's t.

    They are never narrower than the model's `own` ends. NaN where there is no second cluster.
    """
    engine, point, problem = solution.engine, solution.optimum.best.point, solution.problem
    assert problem.observations.clusters
    numbers = problem.observations.clusters.numbers
    members = [numbers == cluster for cluster in range(numbers.max() + 1)]
    with np.errstate(all="ignore"):
        fitted = engine["fitted"](solution.point).reshape(np.shape(engine.inputs["observed"]))
        design = np.nan_to_num(jacobian(engine, engine.bind("residual", observed=fitted), point)[1])
        residuals = np.nan_to_num(engine["residual"](solution.point)[0])
        values, gradients = jacobian(engine, engine["quantities"], point)
        each = np.array([design[rows].T @ design[rows] for rows in members])
        pulls = np.array([residuals[rows] @ design[rows] for rows in members])
        whole, gradients = each.sum(axis=0), np.nan_to_num(gradients)
        steps = np.linalg.pinv(whole - each, 1e-9, hermitian=True) @ pulls[..., None]
        moves = steps[..., 0] @ gradients.T
        weights = gradients @ np.linalg.pinv(whole, 1e-9, hermitian=True)
        shares = ((weights @ each) * weights).sum(axis=2)
        effective = shares.sum(axis=0) ** 2 / (shares**2).sum(axis=0)
        error = np.sqrt((effective - 1) / effective * (moves**2).sum(axis=0))
        reach = np.outer(stdtrit(np.maximum(effective - 1, 1), 0.975) * error, [-1, 1])
        centre, ranges = values[:, None], ranges_of(problem.elements)
        positive = (ranges[:, :1] >= 0) & (centre > 0)
        ends = np.where(positive, centre * np.exp(reach / centre), centre + reach)
    ends = np.clip(ends, ranges[:, :1], ranges[:, 1:])
    ends = np.column_stack([np.minimum(ends[:, 0], own[:, 0]), np.maximum(ends[:, 1], own[:, 1])])
    ends[~(effective > _FEWEST)] = np.nan
    return Intervals.of(ends, problem.elements, "jackknife")
