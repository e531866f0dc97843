"""A posterior in ArviZ's layout."""

from typing import Any

import numpy as np
import xarray as xr

from baranov import __version__
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.compat import inference_data
from baranov.inference.random_effects.engine import IntegratedEngine
from baranov.lazy import Array

_SAMPLE = ("chain", "draw")


def _by_unit(values: Array, units: Array) -> Array:
    """Totals along the last axis. A number whose unit is -1 only pads the array."""
    totals = np.zeros((units.max() + 1, *values.shape[:-1]), values.dtype)
    np.add.at(totals, units[units >= 0], np.moveaxis(values, -1, 0)[units >= 0])
    return np.moveaxis(totals, 0, -1)


def arviz_groups(posterior: PosteriorRecord) -> dict[str, xr.Dataset]:
    engine, draws, values = posterior.engine, posterior.chains.draws, posterior.values
    problem, shape = engine.problem, draws.shape[:2]
    coords = {dim: np.arange(size) for dim, size in zip(_SAMPLE, shape, strict=True)}
    variables, first = {}, 0
    for quantity in problem.reported:
        block = values[..., first : (first := first + len(quantity.names))]
        labels = {f"{quantity.name}_label": list(quantity.labels)} if quantity.labels else {}
        variables[quantity.name] = xr.DataArray(block if labels else block[..., 0], coords | labels)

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
    about = {
        "inference_library": "baranov",
        "inference_library_version": __version__,
        "model": posterior.fit.name,
    }
    return {
        "posterior": xr.Dataset(variables, attrs=about),
        "sample_stats": xr.Dataset(statistics, coords),
        "log_likelihood": xr.Dataset(
            {problem.description.response: ((*_SAMPLE, "unit"), pointwise)}, coords | units
        ),
        "posterior_predictive": xr.Dataset(predicted, coords | cells),
        "observed_data": xr.Dataset(real, cells),
    }


def to_arviz(posterior: PosteriorRecord) -> Any:
    return inference_data(arviz_groups(posterior))
