"""Simulates studies of one design, and puts each through the analysis that the user will run."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from baranov.analysis.answer.record import results_for
from baranov.analysis.comparison.ranking import Group
from baranov.analysis.comparison.running import fitted_together
from baranov.analysis.fit.record import fitted
from baranov.analysis.planning.expected import Expected
from baranov.errors import InputError
from baranov.families.family import Spec
from baranov.families.planning import Spread, Values
from baranov.inference.model.names import Key
from baranov.lazy import Array
from baranov.studies.reading import read
from baranov.studies.table_study import TableStudy

_EVEN_DIMENSIONS = 32
_MOST_NUMBERS = 50_000_000  # in the tables of one size
_ALL_OR_NOTHING = 1e-3  # the least weight of a Dirichlet


class _Uniforms:
    """The first are a Sobol sequence, so a few hundred studies do the work of thousands.

    Each size starts from the same seed, so that chance does not put kinks in the curve.
    """

    def __init__(self, count: int, seed: int) -> None:
        self.rng, self._count = np.random.default_rng(seed), count
        sobol = stats.qmc.Sobol(_EVEN_DIMENSIONS, seed=self.rng)
        self._even = sobol.random_base2(math.ceil(math.log2(count)))[:count]

    def take(self, *shape: int) -> Array:
        """As [study, *shape]."""
        size = math.prod(shape)
        even, self._even = self._even[:, :size], self._even[:, size:]
        rest = self.rng.random((self._count, size - even.shape[1]))
        return np.clip(np.hstack([even, rest]), 1e-12, 1 - 1e-12).reshape(-1, *shape)


def _varied(mean: float, spread: Spread, uniforms: Array) -> Array:
    if not (spread.is_positive and spread.sd):
        return np.asarray(mean + spread.sd * stats.norm.ppf(uniforms))
    return np.asarray(stats.gamma.ppf(uniforms, (mean / spread.sd) ** 2, scale=spread.sd**2 / mean))


def _counts(
    chances: Array, trials: Array, overdispersion: float, is_counted: bool, uniforms: _Uniforms
) -> Array:
    """Dirichlet-multinomial, a cell at a time. Weights have the Dirichlet's scatter alone."""
    weight = trials / overdispersion - 1
    if is_counted:
        weight = (trials - overdispersion) / max(overdispersion - 1, 1e-300)
    weight = np.maximum(weight, _ALL_OR_NOTHING)
    counts, left, chance_left = np.zeros(chances.shape), trials.copy(), np.ones(trials.shape)
    for cell in range(chances.shape[-1]):
        own = chances[..., cell]
        share = np.clip(own / np.maximum(chance_left, 1e-300), 0, 1)
        chance_left = np.maximum(chance_left - own, 0)
        if overdispersion > 1 or not is_counted:
            varies = (share > 1e-12) & (share < 1 - 1e-9)
            shapes = (weight * own)[varies], (weight * chance_left)[varies]
            share[varies] = stats.beta.ppf(uniforms.take(*trials.shape[1:])[varies], *shapes)
        counts[..., cell] = left * share
        if is_counted:
            drawn = stats.binom.ppf(uniforms.take(*trials.shape[1:]), left, share)
            counts[..., cell] = np.clip(np.nan_to_num(drawn), 0, left)
        left -= counts[..., cell]
    return counts


def simulated_tables(
    expected: Expected, values: Values, overdispersion: float, count: int, seed: int
) -> tuple[list[pd.DataFrame], Array]:
    """The distinct tables, and which of them each study has."""
    design, uniforms = expected.design, _Uniforms(count, seed)
    if count * design.units * len(design.frame) > _MOST_NUMBERS:
        raise InputError(
            f"Those studies would hold more than the limit of {_MOST_NUMBERS:,} rows in all. Use "
            "fewer --simulations."
        )
    points = np.tile(expected.point(values), (count, design.units, 1))
    for spread in design.spreads(values):
        own = _varied(values[spread.parameter], spread, uniforms.take(design.units))
        points[..., expected.place_of(spread.parameter)] = own
    chances, trials = expected.chances_and_trials(points.reshape(count * design.units, -1), values)
    if design.trials_are_drawn:
        total = trials.sum(axis=1, keepdims=True)
        trials = uniforms.rng.multinomial(round(total[0, 0]), trials / total).astype(float)
    trials = (trials.round() if design.is_counted else trials).reshape(count, design.units, -1)
    chances = chances.reshape(*trials.shape, -1)
    counts = _counts(chances, trials, overdispersion, design.is_counted, uniforms)
    numbers = np.hstack([counts.reshape(count, -1), trials.reshape(count, -1)])
    _, firsts, which = np.unique(numbers, axis=0, return_index=True, return_inverse=True)
    return [design.table_of(counts[study], trials[study]) for study in firsts], which.ravel()


class Trial(NamedTuple):
    """One simulated study, for any process to analyse."""

    models: Sequence[Spec]
    table: pd.DataFrame
    keys: Sequence[Key]
    is_compared: bool  # else its one model is only fitted


def _of_fit(trial: Trial) -> dict[Key, Any]:
    fit = fitted(TableStudy(trial.models[0], read(trial.models[0], trial.table, None)))
    is_sound = fit.status in ("ok", "boundary")
    return dict(zip(fit.estimate.keys, fit.ends(), strict=True)) if is_sound else {}


def _middle_level(group: Group, key: Key) -> list[Key]:
    """If a study rejects one rate for all years, it still has a rate for the middle year."""
    every = (own for entry in group.entries for own in entry.fit.estimate.keys)
    levels = [own for own in dict.fromkeys(every) if own.quantity == key.quantity and own != key]
    return [levels[len(levels) // 2]] if levels and key.level is None else []


def _of_answer(trial: Trial) -> dict[Key, Any]:
    group = fitted_together(trial.models, trial.table)
    results = results_for(group, trial.keys)
    for key in set(trial.keys) - set(results):
        for result in results_for(group, _middle_level(group, key)).values():
            results[key] = result
    return {key: (result.lower, result.upper) for key, result in results.items()}


def intervals_of(trial: Trial) -> Array:
    """As [quantity, end]. NaN where the study gives no estimate."""
    try:
        found = _of_answer(trial) if trial.is_compared else _of_fit(trial)
    except InputError:  # as when too few fish were caught to make a table
        found = {}
    return np.array([found.get(key, (math.nan, math.nan)) for key in trial.keys])


def summarised(ends: Array, truth: float) -> dict[str, float]:
    """From one quantity's interval in each study. One that failed counts as infinitely wide."""
    lower, upper = ends.T
    widths = np.where(np.isnan(upper - lower), np.inf, upper - lower)
    reach = 0.5 / math.sqrt(len(widths))  # the SE of the share of studies under the median
    levels = np.clip([0.5 - reach, 0.5, 0.5 + reach, 0.8], 0, 1)
    below, median, above, most = np.quantile(widths, levels, method="inverted_cdf")
    return {
        "width": median,
        "width_error": (above - below) / 2 if np.isfinite(below) else math.nan,
        "width_80": most,
        "no_upper_limit": float((~np.isfinite(upper)).mean()),
        "failed": float(np.isnan(ends).all(axis=1).mean()),
        "misses": float(((lower > truth) | (upper < truth)).mean()),
    }
