"""A posterior in ArviZ's layout."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from baranov import __version__
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.compat import inference_data
from baranov.errors import InputError
from baranov.inference.model.parameters import Quantity
from baranov.inference.random_effects.engine import IntegratedEngine
from baranov.lazy import Array
from baranov.studies.own.study import OwnStudy
from baranov.studies.own.variables import Axes, shape_of

_SAMPLE = ("chain", "draw")


def _by_unit(values: Array, units: Array) -> Array:
    """Totals along the last axis. A number whose unit is -1 only pads the array."""
    totals = np.zeros((units.max() + 1, *values.shape[:-1]), values.dtype)
    np.add.at(totals, units[units >= 0], np.moveaxis(values, -1, 0)[units >= 0])
    return np.moveaxis(totals, 0, -1)


def _posterior_group(posterior: PosteriorRecord, quantities: Sequence[Quantity]) -> xr.Dataset:
    values, study, first = posterior.values, posterior.fit.study, 0
    about = {
        "inference_library": "baranov",
        "inference_library_version": __version__,
        "model": study.name,
    }
    variables = {}
    for quantity in quantities:
        block = values[..., first : (first := first + len(quantity.names))]
        variables[quantity.name] = as_drawn(block, study.axes_of(quantity))
    return xr.Dataset(variables, attrs=about)


def as_drawn(values: Array, axes: Axes) -> xr.DataArray:
    """From [chain, draw, element]."""
    coords = {dim: np.arange(size) for dim, size in zip(_SAMPLE, values.shape, strict=False)} | axes
    return xr.DataArray(values.reshape(shape_of(coords)), coords, dims=list(coords))


def _of_own_model(posterior: PosteriorRecord, study: OwnStudy) -> dict[str, xr.Dataset]:
    """Under the model's own names and dims. Without its code, only what was saved."""
    draws, observed = posterior.chains.draws, list(study.outline.variables())
    groups = {
        "posterior": _posterior_group(posterior, posterior.fit.estimate.quantities),
        "sample_stats": xr.Dataset(
            {name: as_drawn(own, {}) for name, own in posterior.chains.statistics.items()}
        ),
        "observed_data": xr.Dataset(
            {
                own.name: xr.DataArray(own.values, own.axes, dims=list(own.axes))
                for own, _ in observed
            }
        ),
    }
    if not study.is_runnable:
        return groups
    terms, first = posterior.engine["pointwise"](draws).reshape(*draws.shape[:2], -1), 0
    groups["log_likelihood"] = xr.Dataset()
    for own in study.outline.observed:
        block = terms[..., first : (first := first + own.terms)]
        groups["log_likelihood"][own.name] = as_drawn(block, own.term_axes)
    with suppress(InputError):  # PyMC cannot draw from every distribution
        drawn = posterior.engine.replicates(draws, posterior.rng(1)).reshape(*draws.shape[:2], -1)
        groups["posterior_predictive"] = xr.Dataset(
            {own.name: as_drawn(drawn[..., place], own.axes) for own, place in observed}
        )
    return groups


def arviz_groups(posterior: PosteriorRecord) -> dict[str, xr.Dataset]:
    if isinstance(posterior.fit.study, OwnStudy):
        return _of_own_model(posterior, posterior.fit.study)
    engine, draws = posterior.engine, posterior.chains.draws
    problem, shape = engine.problem, draws.shape[:2]
    coords = {dim: np.arange(size) for dim, size in zip(_SAMPLE, shape, strict=True)}
    variables = _posterior_group(posterior, problem.reported)
    if isinstance(engine, IntegratedEngine) and posterior.chains.scores is not None:
        groups = {
            "effect": list(engine.random_effects.sds),
            "effect_group": list(engine.grouping.labels),
        }
        scores = posterior.chains.scores.reshape(*shape, *engine.effects_shape)
        variables["effect_scores"] = xr.DataArray(scores, coords | groups)

    observed = np.asarray(problem.inputs["observed"])
    dims = (
        ("unit",)
        if engine["pointwise"].shapes[0] == observed.shape and not problem.observations.grouping
        else ("row", "column")[: observed.ndim]
    )
    replicates = engine.replicates(posterior.points, posterior.rng(1))
    replicates = replicates.reshape(*shape, *observed.shape)
    if not (replicates % 1).any():  # ArviZ draws counts as counts if they have an integer type
        observed, replicates = observed.astype(np.int64), replicates.astype(np.int64)
    pointwise = engine["pointwise"](draws).reshape(*shape, -1)
    statistics = {name: (_SAMPLE, array) for name, array in posterior.chains.statistics.items()}
    for name, kernel in (("log_likelihood", "loglik"), ("log_prior", "logprior")):
        statistics[f"total_{name}"] = (_SAMPLE, engine[kernel](draws).reshape(shape))
    cells = {dim: np.arange(size) for dim, size in zip(dims, observed.shape, strict=True)}
    grouping = problem.observations.grouping
    units = {"unit": np.array(grouping.labels) if grouping else np.arange(pointwise.shape[-1])}
    real: dict[str, Any] = {}
    predicted: dict[str, Any] = {}
    if problem.observations.units is not None:
        # LOO-PIT needs one number for each unit that is left out.
        total = f"{problem.description.response}_total"
        real[total] = (("unit",), _by_unit(observed.ravel(), problem.observations.units))
        predicted[total] = (
            (*_SAMPLE, "unit"),
            _by_unit(replicates.reshape(*shape, -1), problem.observations.units),
        )
        cells |= units
    real[problem.description.response] = (dims, observed)
    predicted[problem.description.response] = ((*_SAMPLE, *dims), replicates)
    return {
        "posterior": variables,
        "sample_stats": xr.Dataset(statistics, coords),
        "log_likelihood": xr.Dataset(
            {problem.description.response: ((*_SAMPLE, "unit"), pointwise)}, coords | units
        ),
        "posterior_predictive": xr.Dataset(predicted, coords | cells),
        "observed_data": xr.Dataset(real, cells),
    }


def to_arviz(posterior: PosteriorRecord) -> Any:
    return inference_data(arviz_groups(posterior))
