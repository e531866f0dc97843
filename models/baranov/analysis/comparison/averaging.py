"""Averages, over the models that passed their checks, of the quantities that they share."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from baranov.analysis.comparison.ranking import Entry, Group, need_loo, stacking
from baranov.analysis.comparison.tails import upper_end
from baranov.analysis.fit.assessment import Z95
from baranov.analysis.fit.prediction import from_fit
from baranov.inference.sampling.criteria import akaike_weights
from baranov.lazy import Array

Row = dict[str, Any]
_NEARLY_ALL = 0.99


def _by_aic(table: Array, weights: Array) -> Row:
    """`table[model]` holds an estimate, its SE and its interval. The SE adds the models' spread."""
    estimates, errors, lower, upper = table.T
    mean = float(weights @ estimates)
    # An estimate on a bound has no SE, and is no surer for that.
    errors = np.where(np.isnan(errors), (upper - lower) / (2 * Z95), errors)
    error = math.sqrt(weights @ (errors**2 + (estimates - mean) ** 2)) or math.nan
    # Each model's tail is normal, and scaled so that it ends where that model's interval does.
    with np.errstate(all="ignore"):
        least = 0.0 - upper_end(-estimates, lower - 2 * estimates, -lower, weights)
        most = upper_end(estimates, 2 * estimates - upper, upper, weights)
    return {"method": "aic", "estimate": mean, "se": error, "lower": least, "upper": most}


def _by_stacking(draws: Sequence[Array], weights: Array) -> Row:
    """The median, SD and interval of the mixture of the posteriors."""
    pooled = np.concatenate(draws)
    shares = np.concatenate(
        [np.full(len(d), w / len(d)) for d, w in zip(draws, weights, strict=True)]
    )
    known = ~np.isnan(pooled) & (shares > 0)
    pooled, shares = pooled[known], shares[known]
    lower, median, upper = np.quantile(
        pooled, [0.025, 0.5, 0.975], weights=shares, method="inverted_cdf"
    )
    with np.errstate(invalid="ignore"):
        spread = math.sqrt(
            np.average((pooled - np.average(pooled, weights=shares)) ** 2, weights=shares)
        )
    return {
        "method": "stacking",
        "estimate": float(median),
        "se": spread,
        "lower": float(lower),
        "upper": float(upper),
    }


def _shared(
    entries: list[Entry], name: str, interval: str, draws_of: Callable[[Entry], Array]
) -> tuple[Array, list[Array]]:
    rows, draws = [], []
    for entry in entries:
        estimate = entry.fit.estimate
        row = estimate.places[estimate.aliases.get(name, name)]
        error = estimate.errors[row]
        rows.append([estimate.values[row], error, *entry.fit.ends(interval)[row]])
        if entry.posterior:
            draws.append(draws_of(entry)[..., row].ravel())
    return np.array(rows), draws


def _weights(entries: list[Entry]) -> Array:
    return akaike_weights(np.array([entry.fit.aic for entry in entries]))


def _rows(
    label: Row, entries: list[Entry], table: Array, draws: list[Array], stacked: Array | None
) -> Iterator[Row]:
    is_estimated, by_loo = np.isfinite(table[:, 0]).all(), need_loo(entries)
    if is_estimated and not by_loo:
        yield label | _by_aic(table, _weights(entries)) | {"models": len(entries)}
    if stacked is not None and (is_estimated or by_loo):
        yield label | _by_stacking(draws, stacked) | {"models": len(entries)}


def _of_quantities(entries: list[Entry], interval: str) -> Iterator[Row]:
    """Over the models that have each, if those hold nearly all the weight."""
    stacked = cache(stacking)
    first = entries[0].fit.estimate
    weights = stacked(tuple(entries)) if need_loo(entries) else _weights(entries)
    if weights is None:
        return
    usual = {alias: name for name, alias in first.aliases.items()}
    draws_of = cache(lambda entry: entry.posterior.unkept_values())
    for name in (usual.get(own, own) for own in first.headline):
        having = [name in entry.fit.estimate.names for entry in entries]
        if weights @ having > _NEARLY_ALL:
            own = list(compress(entries, having))
            yield from _rows(
                {"quantity": name},
                own,
                *_shared(own, name, interval, draws_of),
                stacked(tuple(own)),
            )


def _of_predictions(entries: list[Entry], at: Mapping[str, Any]) -> Iterator[Row]:
    """The first of each family's predictions, over the models that make it at the same points."""
    frames = [from_fit(entry.fit, at) for entry in entries]
    frames = [frame[frame["quantity"] == frame["quantity"].iloc[0]] for frame in frames]
    alike = [len(frame) == len(frames[0]) for frame in frames]
    entries, frames = list(compress(entries, alike)), list(compress(frames, alike))
    numbers, stacked = ["estimate", "se", "lower", "upper"], stacking(entries)
    tables = np.array([frame[numbers].to_numpy() for frame in frames])
    draws = [entry.posterior.predicted_draws(at) for entry in entries if entry.posterior]
    labels: Any = frames[0].drop(columns=numbers).to_dict("records")
    for i, label in enumerate(labels):
        yield from _rows(label, entries, tables[:, i], [own[:, i] for own in draws], stacked)


def averages(group: Group, interval: str, at: Mapping[str, Any]) -> Iterator[Row]:
    entries = [entry for entry in group.sets[0] if entry.passed]
    if at or not need_loo(entries):
        entries = [entry for entry in entries if math.isfinite(entry.fit.aic)]
    if entries:
        yield from _of_predictions(entries, at) if at else _of_quantities(entries, interval)
