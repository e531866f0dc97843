"""A problem's kernels, compiled or loaded on demand and bound to its data."""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from baranov.compiler.cache import kernel_for
from baranov.compiler.kernel import Bound
from baranov.inference.model.parameters import Series
from baranov.inference.model.priors import Prior, support
from baranov.inference.model.problem import Problem
from baranov.inference.model.pymc_model import prior_inputs
from baranov.inference.model.transform import Transform
from baranov.inference.notices import Notice
from baranov.lazy import Array

_FEWEST_DF = 5  # with fewer, the cutoff of a model for counts would leave no limits
_BUSY_KERNELS = ("posterior", "groups", "group_slopes")
_PRIOR_KERNELS = ("posterior", "logprior")


class _Leading(Bound):
    def __init__(self, kernel: Bound, count: int) -> None:
        self.kernel, self.shapes = kernel, [(count,)]

    def __call__(self, points: Array) -> Array:
        return self.kernel(points)[:, : self.shapes[0][0]]


class Engine:
    """Without `priors`, the likelihood. With them, the posterior. `engine_for` picks the kind.

    The kernels `likelihood` and `posterior` take transformed coordinates, and give a density and
    its gradient. With an input `extra`, each unit's term is added that many more times, and with
    `tempering` the likelihood is raised to that power. The rest take natural values: `quantities`,
    `loglik`, `logprior`, `pointwise`, `fitted`, `residual`, `cells`, and any that the graph adds.
    """

    is_plain = True  # nothing is integrated or summed out, and a mode describes the posterior
    has_mode = True  # at which the posterior's curvature can precondition NUTS
    patient = True  # whether NUTS may make its slowest attempt
    effects_size = 0  # how many random effects follow the parameters, in a point of the posterior

    def __init__(self, problem: Problem, priors: Mapping[str, Prior] | None = None) -> None:
        self.problem, self.priors = problem, priors
        self.transform = Transform(problem.parameters, priors)
        self.inputs = problem.inputs | prior_inputs(priors or {}, problem.parameters)
        self.key = problem.graph.key(self)
        self.prior_kinds = tuple(
            (prior.distribution, *map(math.isfinite, support(prior)))
            for prior in (priors or {}).values()
        )
        self._fallbacks: list[str] = []
        self._bound: dict[str, Bound] = {}

    def bind(self, name: str, **changes: Any) -> Bound:
        """The kernel on these data, with some inputs replaced or added."""
        if name == "posterior" and self.is_plain:  # so that LOO's refits need no other kernel
            changes.setdefault("extra", np.zeros(self["pointwise"].shapes[0]))
        graph, transform = self.problem.graph, self.transform
        inputs = self.inputs | {"offset": transform.offset, "scale": transform.scale}
        inputs |= graph.inputs_for(name) | changes
        key = (
            name,
            self.key,
            self.prior_kinds if name in _PRIOR_KERNELS else (),
            transform.links if name in ("likelihood", "posterior", "scores") else (),
            ("extra" in changes, "tempering" in changes),
        )
        kernel = kernel_for(
            key, lambda: graph.source(name, self, inputs), graph.persist, name in _BUSY_KERNELS
        )
        bound = kernel.bind(inputs)
        if bound.fallback:
            self._fallbacks.append(bound.fallback)
        return bound

    def __getitem__(self, name: str) -> Bound:
        if name not in self._bound:
            self._bound[name] = self.bind(name)
        return self._bound[name]

    def without_series(self) -> "Engine":
        """For searches over its likelihood and its other quantities."""
        view, kept = copy(self), [q for q in self.problem.quantities if not isinstance(q, Series)]
        view.problem = replace(self.problem, quantities=kept)
        leading = _Leading(self["quantities"], len(view.problem.names))
        view._bound = {"likelihood": self["likelihood"], "quantities": leading}  # noqa: SLF001
        return view

    def fallback_notices(self) -> list[Notice]:
        return [
            Notice(f"This model runs on PyTensor, with the same results but slowly: {cause}.")
            for cause in self._fallbacks[:1]
        ]

    def quantities_at(self, points: Array) -> Array:
        """The reported quantities at points in transformed coordinates, of any leading shape."""
        return self["quantities"](self.transform.natural(points)).reshape(*points.shape[:-1], -1)

    def signed_box(self) -> tuple[Array, Array]:
        """The coordinates' range, with room for negative SDs: the likelihood is even in an SD."""
        lower = self.transform.lower.copy()
        lower[self.sd_places] = -3.0
        return lower, self.transform.upper

    def replicates(self, points: Array, rng: np.random.Generator) -> Array:
        return self.problem.graph.replicates(self, points, rng)

    # The other kinds of engine replace what follows.

    @property
    def has_expected_information(self) -> bool:
        return self.problem.observations.counts and not self.problem.observations.totals

    @property
    def sd_places(self) -> list[int]:
        """In the parameter vector, of the SDs of random effects."""
        return []

    def small_samples(self) -> Iterator[tuple[float, float]]:
        """The count and the degrees of freedom behind each variance that is estimated."""
        problem, variances = self.problem, self.problem.observations.variances
        if problem.dispersions and problem.residual_df > 0:
            count, df = problem.observations.count, problem.residual_df
            yield count / variances, df / variances
            if (informative := problem.observations.informative) is not None:
                fewer = max(informative - (count - df), min(df, _FEWEST_DF))
                yield fewer + count - df, fewer

    def residual_df(self, point: Array) -> int:
        return self.problem.residual_df

    def refine_at(self, point: Array) -> None:
        """Makes the likelihood accurate near a point that no search has reached."""

    def refine_for(self, draws: Array) -> None:
        """The same, for a posterior's draws."""

    def sampler_inputs(self, position: Array, weights: Array | float) -> dict[str, Array]:
        """What the posterior's kernel needs to know of where its mass lies."""
        return {}

    def affordable_refits(self, wanted: int) -> int:
        return wanted

    def reported_values(self, draws: Array, rng: np.random.Generator) -> Array:
        """Every reported quantity, a row for each of a posterior's draws."""
        return self["quantities"](draws)

    def at_drawn_options(
        self, arguments: list[Array], points: Array, rng: np.random.Generator
    ) -> list[Array]:
        """A kernel's outputs, with a value drawn for any parameter that was summed out."""
        return arguments

    def notices(self) -> Iterator[Notice]:
        """On the accuracy of the likelihood, once it has been searched."""
        yield from ()
