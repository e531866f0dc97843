"""The graph of a built-in model: a function that writes PyMC statements, given a `Builder`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.compiler.cache import Source
from baranov.compiler.kernel import Bound
from baranov.distributions.draws import RANDOM_FUNCTIONS, RandomFunction
from baranov.inference.model.builder import Builder
from baranov.inference.model.engine import Engine
from baranov.inference.model.graph import Graph, Prediction
from baranov.inference.model.parameters import Quantity, Series
from baranov.inference.model.predictor import Predictor
from baranov.inference.model.problem import Problem
from baranov.inference.model.pymc_model import Built, build
from baranov.lazy import Array

_built: dict[Hashable, Built] = {}


@dataclass(frozen=True, kw_only=True)
class ModelFunction(Graph):
    # With the problem's names and shapes, this must identify the graph, since it keys the cache.
    # So `function` and `prediction` may take no number from the data but through the inputs.
    structure: Hashable
    function: Callable[[Builder], None]
    axes: Callable[[], dict[str, Any]]  # the observed variable's dims, with their coordinates
    prediction: Prediction | None = None
    persist: bool = True  # False if it holds users' code, which no key can describe
    predictors: tuple[Predictor, ...] = ()  # for the parameters that have formulas
    plain: Sequence[Quantity] = ()  # with predictors: the quantities of the model without them

    def key(self, engine: Engine) -> Hashable:
        problem = engine.problem
        sizes = (
            (q.name, 0 if isinstance(q, Series) else len(q.labels)) for q in problem.quantities
        )
        return (
            (self.structure, self.predictors, problem.random_effects),
            (tuple(sizes), tuple(problem.inputs)),
            bool(engine.priors and problem.discrete),
            bool(engine.priors) and problem.counted < problem.size,
        )

    def _built(self, engine: Engine) -> Built:
        key = (engine.key, engine.prior_kinds)
        if key not in _built:
            _built[key] = build(self, engine.problem, engine.inputs, engine.priors)
        return _built[key]

    def source(self, name: str, engine: Engine, inputs: Mapping[str, Any]) -> Source:
        from baranov.inference.model.sources import source

        return source(name, engine.problem, self._built(engine), engine.transform, inputs)

    def _distribution(
        self, engine: Engine, kernel: Bound, points: Array
    ) -> tuple[RandomFunction, list[Array]]:
        """How the observed variable is drawn, and its arguments at each point."""
        number, *arguments = kernel.outputs(points)
        if number[0] >= 0:
            return RANDOM_FUNCTIONS[int(number[0])], arguments
        distribution = self._built(engine).distribution

        def random(*values: Any) -> Array:
            return np.asarray(distribution.rng_fn(values[-1], *values[:-1], None))

        return RandomFunction(random, distribution.ndim_supp == 0), arguments

    def replicates(self, engine: Engine, points: Array, rng: np.random.Generator) -> Array:
        function, arguments = self._distribution(engine, engine["distribution"], points)
        arguments = engine.at_drawn_options(arguments, points, rng)
        with np.errstate(all="ignore"):
            return np.asarray(function.random(*_aligned(function, arguments), rng), float)

    def simulate(self, engine: Engine, point: Array, rng: np.random.Generator) -> Array:
        """In a sequence, each observation builds on the simulated ones before it."""
        if not engine.problem.observations.sequential:
            return super().simulate(engine, point, rng)
        point = np.append(point, rng.standard_normal(engine.effects_size))
        observed = np.array(engine.inputs["observed"], dtype=float)
        for period in range(len(observed)):
            kernel = engine.bind("distribution", observed=observed)
            function, arguments = self._distribution(engine, kernel, point)
            own = [argument[:, period] for argument in _aligned(function, arguments)]
            observed[period] = function.random(*own, rng)[0]
        return observed


def _aligned(function: RandomFunction, arguments: list[Array]) -> list[Array]:
    """Elementwise arguments at their common shape, so that each element gets a draw of its own."""
    return list(np.broadcast_arrays(*arguments)) if function.elementwise else arguments


def function_of(problem: Problem) -> ModelFunction:
    """The graph of a family's problem."""
    assert isinstance(problem.graph, ModelFunction)
    return problem.graph
