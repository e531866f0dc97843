"""A problem's kernels, compiled or loaded on demand and bound to its data."""

from collections.abc import Hashable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.compiler.cache import Source, kernel_for
from baranov.compiler.kernel import Bound
from baranov.inference.model.parameters import Series
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Notice, Problem
from baranov.inference.model.pymc_model import Built, build, prior_inputs
from baranov.inference.model.transform import Transform
from baranov.inference.random_effects.integral import Integral
from baranov.inference.random_effects.kernels import Conditional, GroupTerms, Marginal, Summed
from baranov.lazy import Array

_built: dict[Hashable, Built] = {}
_BUSY_KERNELS = ("posterior", "groups", "group_slopes")
_CONDITIONAL_KERNELS = ("fitted", "residual", "distribution", "cells")
_PRIOR_KERNELS = ("posterior", "logprior")


class _Leading(Bound):
    def __init__(self, kernel: Bound, count: int) -> None:
        self.kernel, self.shapes = kernel, [(count,)]

    def __call__(self, points: Array) -> Array:
        return self.kernel(points)[:, : self.shapes[0][0]]


class Engine:
    """Without `priors`, the likelihood at one `option` of the choice. With them, the posterior."""

    def __init__(
        self, problem: Problem, priors: Mapping[str, Prior] | None = None, option: int = 0
    ) -> None:
        self.problem, self.priors = problem, priors
        self.transform = Transform(problem.parameters, priors)
        self.inputs = problem.inputs | prior_inputs(priors or {}, problem.parameters)
        if problem.discrete:
            for name, values in problem.discrete.inputs.items():
                self.inputs[name] = values if priors else values[option]
        self._structure = (
            problem.structure,
            tuple(
                (q.name, 0 if isinstance(q, Series) else len(q.labels)) for q in problem.quantities
            ),
            tuple(problem.inputs),
            bool(priors and problem.discrete),
            problem.predictors,
            problem.random_effects,
            bool(priors) and problem.counted < problem.size,
        )
        self._prior_kinds = tuple(prior.distribution for prior in (priors or {}).values())
        self._fallbacks: list[str] = []
        self._bound: dict[str, Bound] = {}

    @property
    def built(self) -> Built:
        key = (self._structure, self._prior_kinds)
        if key not in _built:
            _built[key] = build(self.problem, self.inputs, self.priors)
        return _built[key]

    def bind(self, name: str, **changes: Any) -> Bound:
        """The kernel on these data, with some inputs replaced or added.

        Random effects are integrated out of a likelihood. Other kernels that need them take them
        after the parameters, or else use their conditional modes.
        """
        if name == "posterior" and not (self.problem.random_effects or self.problem.discrete):
            # So that LOO's refits need no kernel of their own.
            changes.setdefault("extra", np.zeros(self["pointwise"].shapes[0]))
        if not self.problem.random_effects:
            return self._bind(name, changes)
        if name == "likelihood":
            return Marginal(self.integral, self.transform, 1 + changes.get("extra", 0.0))
        if name == "pointwise":
            return GroupTerms(self.integral)
        if name == "loglik":
            return Summed(self["pointwise"])
        width = {"point_size": self.integral.width}
        if name in _CONDITIONAL_KERNELS:
            return Conditional(self.integral, self._bind(name, changes | width))
        return self._bind(name, changes | width if name in ("posterior", "scores") else changes)

    @cached_property
    def integral(self) -> Integral:
        size, (effects, groups) = self.problem.size, self.problem.effects_shape
        values = self._bind("groups", {"point_size": size + effects * groups})
        slopes = self._bind("group_slopes", {"point_size": size + (effects + 1) * groups})
        return Integral(values, slopes, size, effects, groups)

    def _bind(self, name: str, changes: dict[str, Any]) -> Bound:
        inputs = (
            self.inputs | {"offset": self.transform.offset, "scale": self.transform.scale} | changes
        )

        def graph() -> Source:
            from baranov.inference.model.sources import source

            return source(name, self.problem, self.built, self.transform, inputs)

        key = (
            name,
            self._structure,
            self._prior_kinds if name in _PRIOR_KERNELS else (),
            self.transform.links if name in ("likelihood", "posterior", "scores") else (),
            "extra" in changes,
        )
        bound = kernel_for(key, graph, self.problem.persist, name in _BUSY_KERNELS).bind(inputs)
        if bound.fallback:
            self._fallbacks.append(bound.fallback)
        return bound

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

    def __getitem__(self, name: str) -> Bound:
        if name not in self._bound:
            self._bound[name] = self.bind(name)
        return self._bound[name]

    def quantities_at(self, points: Array) -> Array:
        """The reported quantities at points in transformed coordinates, of any leading shape."""
        return self["quantities"](self.transform.natural(points)).reshape(*points.shape[:-1], -1)
