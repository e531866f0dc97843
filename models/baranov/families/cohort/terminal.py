"""The last year's F, where it is to agree with the years before it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from baranov.families.cohort.stock import Stock
from baranov.families.cohort.vpa import reconstruct
from baranov.lazy import Array

LEVELS = np.linspace(math.log(1e-3), math.log(8.0), 121)  # of the largest F, in logarithms
USUAL_F = 0.3
_UNSETTLED_YEARS, _DRIFT_YEARS = 2, 15
_ROUNDS, _STEP, _SETTLED = 80, 1e-6, 1e-9


def _fixed_point(update: Callable[[Array], Array], logs: Array) -> tuple[Array, Array]:
    """Of each row, and whether it settled. Newton's step is taken wherever it does better."""
    size, inverse = logs.shape[1], None
    with np.errstate(all="ignore"):
        change = update(logs) - logs
        for number in range(_ROUNDS):
            if not (np.abs(change) > _SETTLED).any():
                break
            if number % 6 == 4:
                slopes = (update(logs + _STEP * np.eye(size)[:, None]) - logs - change) / _STEP
                system = np.eye(size) - np.nan_to_num(slopes).transpose(1, 2, 0)
                inverse = np.linalg.inv(system + 1e-12 * np.eye(size))
            plain = logs + change
            leap = (
                plain
                if inverse is None
                else logs + np.clip((inverse @ change[..., None])[..., 0], -1, 1)
            )
            trials = np.array([plain, leap])
            changes = update(trials) - trials
            best = (
                np.nan_to_num(np.abs(changes), nan=np.inf).max(axis=2).argmin(axis=0),
                np.arange(len(logs)),
            )
            logs, change = trials[best], changes[best]
    return logs, (np.abs(change) < 1e-6).all(axis=1)


def _recent(stock: Stock) -> Callable[[Array], Array]:
    """From the logarithms of the last year's F, to F in the years that are averaged."""
    places = stock.places_of(stock.spec.terminal_years)
    catch, M = stock.catch[:, places.min() :], stock.M[:, places.min() :]
    method = stock.method._replace(doublings=math.ceil(math.log2(catch.shape[1])))

    def fishing(logs: Array) -> Array:
        _, F = reconstruct(np, method, catch, M, np.exp(logs))
        return np.stack(F[:-1], axis=-2)[..., places - places.min()] + 1e-12

    return fishing


def mean_rule(stock: Stock) -> tuple[Array, bool]:
    """Each age takes its mean over those years, which in turn depends on it."""
    fishing = _recent(stock)
    start = np.full((1, len(stock.ages) - 1), math.log(0.5))
    logs, settled = _fixed_point(lambda own: np.log(fishing(own).mean(axis=-1)), start)
    return np.exp(logs[0]), bool(settled[0])


def rough_last_F(stock: Stock) -> Array:
    """By the mean rule, kept to values that a search can start from."""
    return np.asarray(np.clip(np.nan_to_num(mean_rule(stock)[0], nan=USUAL_F), 0.03, 1.5))


def selectivity_drift(stock: Stock) -> Array:
    """For each age, the SD by which ln F has strayed from the selectivity of the years before.

    It is how badly the rule would have done in the past, in years that the last F hardly bears on.
    Error in the catches shows here too. Half of each age's variance is that of all ages.
    """
    _, F = reconstruct(np, stock.method, stock.catch, stock.M, rough_last_F(stock))
    with np.errstate(all="ignore"):
        logs = np.log(np.stack(F[:-1]))[:, :-_UNSETTLED_YEARS]
    logs[~np.isfinite(logs)] = np.nan
    span = len(stock.places_of(stock.spec.terminal_years))
    span = min(span, logs.shape[1] - 1)
    if span < 1:
        return np.zeros(len(logs))
    before = sliding_window_view(logs[:, :-1], span, axis=1).mean(axis=2)
    misses = np.ma.masked_invalid(logs[:, span:] - before)[:, -_DRIFT_YEARS:]
    misses -= np.ma.median(misses, axis=0)
    variances = (misses**2).mean(axis=1).filled(0.0) * len(logs) / max(len(logs) - 1, 1)
    return np.asarray(np.sqrt((variances + np.median(variances)) / 2))


def catch_errors(stock: Stock) -> Array:
    """The SD of each catch's logarithm, if all of that drift is error in the catches."""
    span = len(stock.places_of(stock.spec.terminal_years))
    by_age = selectivity_drift(stock) / math.sqrt(1 + 1 / span)  # the mean has its error too
    return np.append(by_age, by_age[-1])[:, None]


def selectivity_spline(stock: Stock) -> Array:
    """The selectivity that agrees with itself at each level of F, as cubic B-splines' heights.

    The model then needs no iteration of its own. One more spline lies beyond each end.
    """
    fishing = _recent(stock)

    def update(logs: Array) -> Array:
        F = fishing(logs)
        shape = (F / F.max(axis=-2, keepdims=True)).mean(axis=-1)
        return np.asarray(LEVELS[:, None] + np.log(shape / shape.max(axis=-1, keepdims=True)))

    logs, _ = _fixed_point(update, np.repeat(LEVELS[:, None], len(stock.ages) - 1, axis=1))
    count = len(LEVELS)
    basis = (4 * np.eye(count) + np.eye(count, k=1) + np.eye(count, k=-1)) / 6
    basis[[0, -1]] = np.eye(count)[[0, -1]]
    heights = np.linalg.solve(basis, logs - LEVELS[:, None])
    return np.vstack([2 * heights[0] - heights[1], heights, 2 * heights[-1] - heights[-2]])
