"""Averages, over the models that passed their checks, of the quantities that they share."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from baranov.analysis.assessment import Z95
from baranov.analysis.prediction import from_fit
from baranov.analysis.ranking import Entry, Group
from baranov.inference.criteria import akaike_weights, stacking_weights
from baranov.lazy import Array

Row = dict[str, Any]


def _tail_end(estimates: Array, ends: Array, weights: Array) -> float:
    """Where the weighted tail area is 2.5% (Turek and Fletcher 2012).

    Each model's tail is normal, scaled so that its own interval ends at 2.5%. So the result lies
    between the models' ends, inside the possible range.
    """
    finite = np.isfinite(ends)
    if weights[~finite].sum() > 0.05 or not finite.any():
        return float(ends[~finite][0])
    side = 1.0 if (ends - estimates)[finite].sum() >= 0 else -1.0
    spreads = np.abs(ends - estimates) / Z95 + 1e-300
    inner, outer = (side * f(side * ends[finite]) for f in (np.min, np.max))
    for _ in range(50):
        middle = (inner + outer) / 2
        with np.errstate(over="ignore"):
            area = weights @ ndtr(side * (estimates - middle) / spreads)
        inner, outer = (middle, outer) if area > 0.025 else (inner, middle)
    return float(inner)


def _by_aic(table: Array, weights: Array) -> Row:
    """`table[model]` holds an estimate, its SE and its interval. The SE adds the models' spread."""
    estimates, errors, lower, upper = table.T
    mean = float(weights @ estimates)
    error = math.sqrt(weights @ (np.nan_to_num(errors) ** 2 + (estimates - mean) ** 2)) or math.nan
    ends = {
        name: _tail_end(estimates, end, weights)
        for name, end in (("lower", lower), ("upper", upper))
    }
    return {"method": "aic", "estimate": mean, "se": error, **ends}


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


def _shared(entries: list[Entry], interval: str) -> tuple[list[Row], Array, list[Array]]:
    first = entries[0].fit.estimate
    usual = {alias: name for name, alias in first.aliases.items()}
    names = [
        name
        for name in (usual.get(own, own) for own in first.headline)
        if all(name in entry.fit.estimate.names for entry in entries)
    ]
    tables, draws = [], []
    for entry in entries:
        estimate = entry.fit.estimate
        rows = [estimate.names.index(estimate.aliases.get(name, name)) for name in names]
        errors = np.sqrt(estimate.covariance.diagonal())
        tables.append(
            np.column_stack([estimate.values, errors, entry.fit.intervals(interval)])[rows]
        )
        if entry.posterior:
            draws.append(entry.posterior.unkept_values().reshape(-1, len(errors))[:, rows])
    return [{"quantity": name} for name in names], np.array(tables), draws


def _predicted(entries: list[Entry], at: Mapping[str, Any]) -> tuple[list[Row], Array, list[Array]]:
    """The first of each family's predictions, which all its models make."""
    frames = [from_fit(entry.fit, at) for entry in entries]
    frames = [frame[frame["quantity"] == frame["quantity"].iloc[0]] for frame in frames]
    numbers = ["estimate", "se", "lower", "upper"]
    draws = [e.posterior.predicted(at)[1][:, : len(frames[0])] for e in entries if e.posterior]
    labels: Any = frames[0].drop(columns=numbers).to_dict("records")
    return labels, np.array([frame[numbers].to_numpy() for frame in frames]), draws


def averages(group: Group, interval: str, at: Mapping[str, Any]) -> Iterator[Row]:
    entries = [entry for entry in group.sets[0] if entry.passed and math.isfinite(entry.fit.aic)]
    if not entries:
        return
    labels, tables, draws = _predicted(entries, at) if at else _shared(entries, interval)
    weights = akaike_weights(np.array([entry.fit.aic for entry in entries]))
    loo = [entry.posterior.criteria.loo for entry in entries if entry.posterior]
    stacking = stacking_weights(np.array(loo)) if len(loo) == len(entries) else None
    for position, label in enumerate(labels):
        if np.isfinite(tables[:, position, 0]).all():
            yield label | _by_aic(tables[:, position], weights) | {"models": len(entries)}
            if stacking is not None:
                yield (
                    label
                    | _by_stacking([d[:, position] for d in draws], stacking)
                    | {"models": len(entries)}
                )
