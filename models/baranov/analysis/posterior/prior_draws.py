"""Draws from a model's priors, and of the data that they predict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from baranov import __version__
from baranov.analysis.posterior.inference_data import as_drawn
from baranov.analysis.seeds import chosen_seed
from baranov.compat import inference_data
from baranov.errors import InputError
from baranov.families.validation import number_option
from baranov.inference.engines import engine_for
from baranov.inference.model.engine import Engine
from baranov.inference.model.model_function import function_of
from baranov.inference.model.parameters import traits
from baranov.inference.model.prior_values import distribution_of
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.inference.model.transform import allowed_range
from baranov.inference.searched import SearchedEngine
from baranov.lazy import Array
from baranov.studies.own.study import OwnStudy
from baranov.studies.study import Study

_MOST_DRAWS = 1_000_000


def parameter_draws(
    problem: Problem, priors: Mapping[str, Prior], count: int, rng: np.random.Generator
) -> Array:
    """Of a family's model, as [draw, parameter]. Each is cut off at its parameter's bounds."""
    columns = []
    for parameter in problem.parameters:
        prior = priors[parameter.name]
        stretch = traits(parameter).units if prior == parameter.prior else 1.0
        distribution, limits = distribution_of(prior), allowed_range(parameter, prior)
        low, high = (distribution.cdf(limit / stretch) for limit in limits)
        if not np.all(high > low):
            raise InputError(
                f"The prior {prior} leaves next to no room for {parameter.name}, which must lie "
                f"between {parameter.lower:g} and {parameter.upper:g}. Widen the prior."
            )
        shares = rng.uniform(low, high, (count, len(parameter.names)))
        columns.append(np.clip(stretch * distribution.ppf(shares), *limits))
    return np.hstack(columns)


def _simulated(engine: Engine, point: Array, rng: np.random.Generator) -> Array:
    """NaN where the parameters give no data at all. A normal draw is floored at zero."""
    observed = engine.inputs["observed"]
    try:
        with np.errstate(all="ignore"):
            simulated = engine.problem.graph.simulate(engine, point, rng)
    except ValueError:
        return np.full(observed.shape, np.nan)
    return np.maximum(simulated, 0.0).reshape(observed.shape)


def _of_family(study: Study, count: int, rng: np.random.Generator) -> dict[str, dict[str, Any]]:
    problem = study.problem()
    if problem.observations.estimator != "likelihood":
        raise InputError(f"{study.name} has no likelihood, so it has no priors. Use another error.")
    points = parameter_draws(problem, study.priors(problem), count, rng)
    engine, rows, simulated = engine_for(problem), [], []
    for point in points:
        day: list[float] = []
        if isinstance(engine, SearchedEngine):  # whose values are all equally likely
            engine = engine.at(int(rng.integers(len(engine.discrete.values))))
            day = [engine.discrete.values[engine.option]]
        rows.append(np.append(engine["quantities"](point)[0], day))
        simulated.append(_simulated(engine, point, rng))
    values, first, prior = np.array(rows)[None], 0, {}
    for quantity in problem.reported:
        block = values[..., first : (first := first + len(quantity.names))]
        prior[quantity.name] = as_drawn(block, study.axes_of(quantity))
    axes = {dim: np.array(own) for dim, own in function_of(problem).axes().items()}
    response = problem.description.response
    return {
        "prior": prior,
        "prior_predictive": {response: as_drawn(np.array(simulated)[None], axes)},
        "observed_data": {response: xr.DataArray(problem.inputs["observed"], axes, list(axes))},
    }


def _of_own_model(
    study: OwnStudy, count: int, rng: np.random.Generator
) -> dict[str, dict[str, Any]]:
    drawn, observed = study.prior_draws(count, rng), [own for own, _ in study.outline.variables()]
    return {
        "prior": {
            name: as_drawn(drawn[name][None], axes)
            for name, axes in study.outline.axes.items()
            if name in drawn
        },
        "prior_predictive": {
            own.name: as_drawn(drawn[own.name][None], own.axes) for own in observed
        },
        "observed_data": {
            own.name: xr.DataArray(own.values, own.axes, list(own.axes)) for own in observed
        },
    }


def prior_sample(study: Study, seed: int | None, draws: int) -> Any:
    """In ArviZ's layout, as one chain."""
    count, seed = int(number_option("draws", draws, 1, _MOST_DRAWS, whole=True)), chosen_seed(seed)
    rng = np.random.default_rng(seed)
    groups = (
        _of_own_model(study, count, rng)
        if isinstance(study, OwnStudy)
        else _of_family(study, count, rng)
    )
    about = {"inference_library": "baranov", "inference_library_version": __version__}
    about |= {"model": study.name, "seed": str(seed)}
    return inference_data({name: xr.Dataset(own, attrs=about) for name, own in groups.items()})
