"""New observations, drawn by the PyMC model's own observed variable."""

import math
from typing import Any

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.distributions.draws import RANDOM_FUNCTIONS, RandomFunction
from baranov.inference.model.engine import Engine
from baranov.lazy import Array


def _distribution_at(
    engine: Engine, kernel: Bound, points: Array
) -> tuple[RandomFunction, list[Array]]:
    number, *arguments = kernel.outputs(points)
    if number[0] >= 0:
        return RANDOM_FUNCTIONS[int(number[0])], arguments
    distribution = engine.built.distribution

    def random(*values: Any) -> Array:
        return np.asarray(distribution.rng_fn(values[-1], *values[:-1], None))

    return RandomFunction(random, distribution.ndim_supp == 0), arguments


def _aligned(function: RandomFunction, arguments: list[Array]) -> list[Array]:
    """Elementwise arguments at their common shape, so that each element gets a draw of its own."""
    return list(np.broadcast_arrays(*arguments)) if function.elementwise else arguments


def predictive_draws(engine: Engine, points: Array, rng: np.random.Generator) -> Array:
    """One replicate for each point. One that builds on earlier observations gets the real ones."""
    function, arguments = _distribution_at(engine, engine["distribution"], points)
    if engine.priors and engine.problem.discrete:
        options = discrete_draws(engine, points, rng)
        rows = np.arange(len(options))
        arguments = [a[rows, options if a.shape[1] > 1 else 0] for a in arguments]
    with np.errstate(all="ignore"):
        return np.asarray(function.random(*_aligned(function, arguments), rng), float)


def discrete_draws(engine: Engine, points: Array, rng: np.random.Generator) -> Array:
    """For each point, an option of the choice, drawn by its probability given that point."""
    cumulative = engine["discrete"](points).cumsum(axis=1)
    return (cumulative[:, :-1] < rng.random((len(cumulative), 1))).sum(axis=1)


def simulate(engine: Engine, point: Array, rng: np.random.Generator) -> Array:
    """A whole new experiment: each observation builds on the simulated ones before it."""
    if effects := math.prod(engine.problem.effects_shape):  # with new groups
        point = np.append(point, rng.standard_normal(effects))
    if not engine.problem.sequential:
        return predictive_draws(engine, point, rng)[0]
    observed = np.array(engine.inputs["observed"], dtype=float)
    for period in range(len(observed)):
        function, arguments = _distribution_at(
            engine, engine.bind("distribution", observed=observed), point
        )
        observed[period] = function.random(
            *(a[:, period] for a in _aligned(function, arguments)), rng
        )[0]
    return observed
