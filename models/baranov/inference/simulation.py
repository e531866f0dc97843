"""New observations, drawn by the PyMC model's own observed variable."""

import math

import numpy as np

from baranov.inference.engine import Engine
from baranov.lazy import Array


def predictive_draws(engine: Engine, points: Array, rng: np.random.Generator) -> Array:
    """One replicate for each point. A law that uses earlier observations gets the real ones."""
    arguments = engine["law"].outputs(points)
    if engine.priors and engine.problem.choice:
        options = choice_draws(engine, points, rng)
        rows = np.arange(len(options))
        arguments = [a[rows, options if a.shape[1] > 1 else 0] for a in arguments]
    with np.errstate(all="ignore"):
        return np.asarray(engine.built.law.rng_fn(rng, *_aligned(engine, arguments), None), float)


def _aligned(engine: Engine, arguments: list[Array]) -> list[Array]:
    """Elementwise arguments at their common shape, so that each element gets a draw of its own."""
    return list(np.broadcast_arrays(*arguments)) if engine.built.law.ndim_supp == 0 else arguments


def choice_draws(engine: Engine, points: Array, rng: np.random.Generator) -> Array:
    """For each point, an option of the choice, drawn by its probability given that point."""
    cumulative = engine["choice"](points).cumsum(axis=1)
    return (cumulative[:, :-1] < rng.random((len(cumulative), 1))).sum(axis=1)


def simulate(engine: Engine, point: Array, rng: np.random.Generator) -> Array:
    """A whole new experiment: each observation builds on the simulated ones before it."""
    if effects := math.prod(engine.problem.effects_shape):  # with new groups
        point = np.append(point, rng.standard_normal(effects))
    if not engine.problem.sequential:
        return predictive_draws(engine, point, rng)[0]
    observed = np.array(engine.inputs["observed"], dtype=float)
    for period in range(len(observed)):
        arguments = _aligned(engine, engine.bind("law", observed=observed).outputs(point))
        observed[period] = engine.built.law.rng_fn(rng, *(a[:, period] for a in arguments), None)[0]
    return observed
