"""WAIC and leave-one-out cross-validation, and the weights that models get from them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from baranov.activity import doing
from baranov.inference.model.engine import Engine
from baranov.inference.sampling.evidence import Evidence
from baranov.inference.sampling.nuts import FOR_A_MEAN, SamplingFailed, Settings, sample
from baranov.lazy import Array

HIGH_K = 0.7
# Past this the weights have no finite variance, and k itself is only estimated.
_REFIT_K = 0.5
# A refit costs as much as the posterior, which for a long table is too much to pay often.
_MOST_REFITS, _MOST_LONG_REFITS, _LONG = 30, 5, 500
_COLUMNS_AT_ONCE = 500
_UNIT_ERROR, _GROUP_ERROR = 0.03, 0.1  # in a log-density: about what a refit by NUTS leaves
_GROUP_REFIT_DRAWS = 250


@dataclass
class Criteria:
    """One entry for each unit that LOO leaves out."""

    loo: Array  # log predictive density
    waic: Array
    pareto_k: Array
    refitted: Array


def _log_mean_exp(values: Array) -> Array:
    return logsumexp(values, axis=-1) - math.log(values.shape[-1])


def _pareto_fit(tails: Array) -> tuple[Array, Array]:
    """Shape and scale for each row of sorted exceedances (Zhang and Stephens 2009)."""
    count = tails.shape[1]
    grid = 30 + int(math.sqrt(count))
    spread = 1 - np.sqrt(grid / (np.arange(1, grid + 1) - 0.5))
    rates = spread / (3 * tails[:, [int(count / 4 + 0.5) - 1]]) + 1 / tails[:, -1:]
    shapes = np.log1p(-rates[..., None] * tails[:, None]).mean(axis=2)
    weights = softmax(count * (np.log(-rates / shapes) - shapes - 1), axis=1)
    rate = (rates * weights).sum(axis=1, keepdims=True)
    shape = np.log1p(-rate * tails).mean(axis=1, keepdims=True)
    return (count * shape + 5) / (count + 10), -shape / rate


def _smoothed_loo(terms: Array) -> tuple[Array, Array]:
    """Pareto-smoothed importance sampling (Vehtari et al. 2024) of `terms[unit, draw]`."""
    terms = np.sort(terms, axis=1)[:, ::-1]
    weights = terms[:, -1:] - terms
    count = math.ceil(min(terms.shape[1] / 5, 3 * math.sqrt(terms.shape[1])))
    threshold = np.exp(weights[:, [-count - 1]])
    shape, scale = _pareto_fit(np.exp(weights[:, -count:]) - threshold)
    quantiles = scale * np.expm1(-shape * np.log1p(-(np.arange(count) + 0.5) / count)) / shape
    smoothed = np.minimum(np.log(quantiles + threshold), 0)
    weights[:, -count:] = np.where(np.isfinite(smoothed), smoothed, weights[:, -count:])
    # With no tail to fit, the weights are either all alike or all on a few draws.
    shape = np.where(np.isfinite(shape), shape, np.where(threshold > 0.5, 0.0, np.inf))
    return logsumexp(weights + terms, axis=1) - logsumexp(weights, axis=1), shape[:, 0]


def _bridged(held_out: Array, included: Array) -> float:
    """A unit's log predictive density, from its terms under the posteriors without and with it.

    That density is the ratio of the two posteriors' normalisers. Meng and Wong's bridge averages
    bounded terms over both sets of draws; a mean over one set may have an infinite variance.
    """
    ratio = float(_log_mean_exp(held_out / 2) - _log_mean_exp(-included / 2))
    for _ in range(100):
        top = _log_mean_exp(held_out - np.logaddexp(held_out, ratio))
        change = float(top - _log_mean_exp(-np.logaddexp(included, ratio))) - ratio
        ratio += change / 2  # a whole step can swing to and fro where the posteriors barely overlap
        if abs(change) < 1e-3:
            break
    return ratio


def _refitted(
    engine: Engine, draws: Array, settings: Settings, terms: Array, unit: int
) -> float | None:
    """A unit's log predictive density, by sampling the posterior without it."""
    extra = -(np.arange(terms.shape[1]) == unit).astype(float)
    without = replace(settings, seed=settings.seed + 1 + unit)
    if (
        engine.problem.observations.grouping
    ):  # whose tables are long, and whose terms may cost a quadrature
        without = replace(without, draws=min(settings.draws, _GROUP_REFIT_DRAWS))
    try:
        starts = np.median(draws, axis=(0, 1))[None]
        chains = sample(engine, starts, without, extra, FOR_A_MEAN)
    except SamplingFailed:
        return None
    return _bridged(engine["pointwise"](chains.draws)[:, unit], terms[:, unit])


def waic_terms(terms: Array) -> Array:
    """From `terms[unit, draw]`."""
    return _log_mean_exp(terms) - terms.var(axis=1, ddof=1)


@doing("working out LOO")
def criteria(engine: Engine, draws: Array, settings: Settings) -> Criteria:
    """PSIS-LOO, with the units whose Pareto k is too high refitted without them."""
    problem, terms = engine.problem, engine["pointwise"](draws)
    parts = []
    with np.errstate(all="ignore"):
        for first in range(0, terms.shape[1], _COLUMNS_AT_ONCE):
            block = np.ascontiguousarray(terms[:, first : first + _COLUMNS_AT_ONCE].T)
            parts.append([*_smoothed_loo(block), _log_mean_exp(block), waic_terms(block)])
    loo, pareto_k, fitted, waic = np.concatenate(parts, axis=1)
    refitted = np.zeros(len(loo), dtype=bool)
    limit = HIGH_K if problem.observations.grouping or not engine.has_mode else _REFIT_K
    high = [int(unit) for unit in np.argsort(loo - fitted) if pareto_k[unit] > limit]
    high = high[: _MOST_LONG_REFITS if len(loo) > _LONG else _MOST_REFITS]  # the most influential
    high = high[: engine.affordable_refits(len(high))]
    evidence = Evidence(engine, draws) if high and engine.is_plain else None
    tolerance = _GROUP_ERROR if problem.observations.grouping else _UNIT_ERROR
    for unit in high:
        density = evidence.held_out(unit, tolerance) if evidence else None
        if density is None:
            density = _refitted(engine, draws, settings, terms, unit)
        if density is not None:
            loo[unit], refitted[unit] = density, True
    return Criteria(loo, waic, pareto_k, refitted)


def akaike_weights(criterion: Array) -> Array:
    return softmax(-np.asarray(criterion) / 2)


def stacking_weights(loo: Array) -> Array:
    """The mixture of `loo[model, unit]` that predicts best (Yao et al. 2018), by EM."""
    density = softmax(loo, axis=0)
    weights = np.full(len(loo), 1 / len(loo))
    for _ in range(20_000):
        gain = (density / (weights @ density)).mean(axis=1)
        weights *= gain
        if gain.max() < 1 + 1e-6:
            break
    return weights
