"""Goodness of fit, predictive checks and sensitivity to the priors."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, xlogy

from baranov.inference.model.engine import Engine
from baranov.inference.sampling.diagnostics import normal_scores
from baranov.lazy import Array


@dataclass
class Goodness:
    pearson: float = math.nan
    deviance: float = math.nan
    df: float = math.nan
    pearson_p: float = math.nan
    deviance_p: float = math.nan
    c_hat: float = math.nan


def goodness_of_fit(engine: Engine, point: Array) -> Goodness:
    """All NaN for a distribution that estimates its own variance, which fits by construction."""
    if not engine.problem.observations.counts:
        return Goodness()
    observed, expected = (cells.ravel() for cells in engine["cells"].outputs(point))
    observed, expected = np.maximum(observed, 0), np.maximum(expected, 1e-100)
    pearson = float(((observed - expected) ** 2 / expected).sum())
    deviance = 2 * float((xlogy(observed, observed / expected) - observed + expected).sum())
    df = engine.residual_df(point) - engine.problem.observations.totals
    if df < 1:
        return Goodness(pearson, deviance, df)
    tails = [float(chdtrc(df, max(statistic, 0))) for statistic in (pearson, deviance)]
    return Goodness(pearson, deviance, df, tails[0], tails[1], pearson / df)


def lag_correlation(residuals: Array) -> Array:
    centred = residuals - residuals.mean(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        return (centred[..., 1:] * centred[..., :-1]).sum(axis=-1) / (centred**2).sum(axis=-1)


class Step(NamedTuple):
    position: int  # of the first residual after it
    size: float
    p_value: float


def _explained_by_steps(series: Array) -> Array:
    """The share of the variance that a step would explain, with three or more on either side."""
    count = series.shape[-1]
    centred, before = series - series.mean(axis=-1, keepdims=True), np.arange(3, count - 2)
    squares = centred.cumsum(axis=-1)[..., before - 1] ** 2 * count / (before * (count - before))
    return np.asarray(squares / np.maximum((centred**2).sum(axis=-1, keepdims=True), 1e-300))


@lru_cache(maxsize=32)
def _largest_by_chance(count: int, correlation: float) -> Array:
    series = np.random.default_rng(0).standard_normal((1999, count))
    for year in range(1, count):
        series[:, year] *= np.sqrt(1 - correlation**2)
        series[:, year] += correlation * series[:, year - 1]
    return np.asarray(_explained_by_steps(series).max(axis=1))


def largest_step(residuals: Array) -> Step:
    """Its p-value is from simulated series with no step, each searched in the same way.

    They have the correlation that is left on either side of the step, since a run looks like one.
    """
    explained = _explained_by_steps(residuals)
    position = 3 + int(explained.argmax())
    before, after = residuals[:position], residuals[position:]
    size = float(after.mean() - before.mean())
    left = lag_correlation(np.concatenate([before - before.mean(), after - after.mean()]))
    # Fitting a step takes up some of a true correlation, the more so the stronger that is.
    correlation = np.clip(np.nan_to_num(left) * (1 + 10 / len(residuals)), 0.0, 0.9)
    null = _largest_by_chance(len(residuals), round(float(correlation), 1))
    return Step(position, size, float((1 + (~(null < explained.max())).sum()) / (1 + len(null))))


def _discrepancies(observed: Array, fitted: Array, replicates: Array) -> tuple[Array, Array]:
    own, theirs = observed - fitted, replicates - fitted
    # A scale that heavy tails cannot inflate and that sparse counts cannot bring to zero.
    scale = np.quantile(np.abs(theirs), 0.9, axis=0)
    scale = np.maximum(scale, 0.1 * np.median(scale) + 1e-300)
    return own / scale, theirs / scale


def excess_scatter(observed: Array, fitted: Array, replicates: Array) -> tuple[float, float]:
    """How many times as far from the curve the data lie as their replicates, and its p-value."""
    own, theirs = (np.abs(z).mean(axis=1) for z in _discrepancies(observed, fitted, replicates))
    return float(own.mean() / max(theirs.mean(), 1e-300)), float(np.mean(theirs >= own))


def predictive_p_values(
    observed: Array, fitted: Array, replicates: Array, ordered: bool
) -> dict[str, float]:
    """How often a replicate's discrepancy from its draw's curve is at least the data's."""
    own, theirs = _discrepancies(observed, fitted, replicates)
    statistics = {
        "scatter": lambda z: np.abs(z).mean(axis=1),
        "largest deviation": lambda z: np.abs(z).max(axis=1),
    }
    if ordered:
        statistics["lag-1 correlation"] = lag_correlation
    return {
        name: float(np.mean(statistic(theirs) >= statistic(own)))
        for name, statistic in statistics.items()
    }


def power_scaling(values: Array, log_densities: Array) -> Array:
    """How far each column of `values` responds as the power of each column's density moves from 1.

    The derivative of a posterior expectation by that power is its covariance with the log-density.
    This is the larger of the derivatives of the mean, in SDs, and of the log variance, on normal
    scores. For a normal model the latter is the share of the precision that the density supplies.
    """
    scores = normal_scores(values.T)
    centred = (log_densities - log_densities.mean(axis=0)) / len(log_densities)
    response = np.maximum(np.abs(scores @ centred), np.abs(scores**2 @ centred))
    return np.where(np.isnan(values).any(axis=0, keepdims=True).T, np.nan, response)
