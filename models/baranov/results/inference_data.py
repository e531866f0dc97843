"""A posterior in ArviZ's layout."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from baranov import __version__
from baranov.compat import inference_data
from baranov.inference.simulation import predictive_draws

if TYPE_CHECKING:
    from baranov.results.posterior import Posterior

_SAMPLE = ("chain", "draw")


def arviz_groups(posterior: "Posterior") -> dict[str, xr.Dataset]:
    engine, draws, values = posterior._engine, posterior._chains.draws, posterior._values
    problem, shape = engine.problem, draws.shape[:2]
    coords = {dim: np.arange(size) for dim, size in zip(_SAMPLE, shape, strict=True)}
    variables, first = {}, 0
    for quantity in [*problem.quantities, *([problem.choice.quantity] if problem.choice else [])]:
        block = values[..., first : (first := first + len(quantity.names))]
        labels = {f"{quantity.name}_label": list(quantity.labels)} if quantity.labels else {}
        variables[quantity.name] = xr.DataArray(block if labels else block[..., 0], coords | labels)

    observed = np.asarray(problem.inputs["observed"])
    dims = (
        ("unit",)
        if engine["pointwise"].shapes[0] == observed.shape
        else ("row", "column")[: observed.ndim]
    )
    replicates = predictive_draws(engine, draws, posterior._rng(1)).reshape(*shape, *observed.shape)
    if not (replicates % 1).any():  # ArviZ draws counts as counts if they have an integer type
        observed, replicates = observed.astype(np.int64), replicates.astype(np.int64)
    pointwise = engine["pointwise"](draws).reshape(*shape, -1)
    statistics = {name: (_SAMPLE, array) for name, array in posterior._chains.statistics.items()}
    for name, kernel in (("log_likelihood", "loglik"), ("log_prior", "logprior")):
        statistics[f"total_{name}"] = (_SAMPLE, engine[kernel](draws).reshape(shape))
    cells = {dim: np.arange(size) for dim, size in zip(dims, observed.shape, strict=True)}
    units = {"unit": np.arange(pointwise.shape[-1])}
    about = {
        "inference_library": "baranov",
        "inference_library_version": __version__,
        "model": posterior.fit.name,
    }
    return {
        "posterior": xr.Dataset(variables, attrs=about),
        "sample_stats": xr.Dataset(statistics, coords),
        "log_likelihood": xr.Dataset(
            {problem.response: ((*_SAMPLE, "unit"), pointwise)}, coords | units
        ),
        "posterior_predictive": xr.Dataset(
            {problem.response: ((*_SAMPLE, *dims), replicates)}, coords | cells
        ),
        "observed_data": xr.Dataset({problem.response: (dims, observed)}, cells),
    }


def to_arviz(posterior: "Posterior") -> Any:
    return inference_data(arviz_groups(posterior))
