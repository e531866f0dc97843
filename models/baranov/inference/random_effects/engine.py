"""The engine of a model with random effects."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.inference.model.engine import Engine
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.inference.notices import Notice
from baranov.inference.random_effects.decoupling import approximation
from baranov.inference.random_effects.integral import Integral
from baranov.inference.random_effects.kernels import Conditional, GroupTerms, Marginal, Summed
from baranov.lazy import Array

_CONDITIONAL_KERNELS = ("fitted", "residual", "distribution", "cells")
_LARGEST_ERROR = 0.02  # of the quadrature, in log-likelihood
_GROUP_TOLERANCE = 0.003  # in each group's marginal log-likelihood, for LOO
_FEW_DF = 4
_REFIT_WORK = 100_000  # LOO's refits, times observations, times parameters


class IntegratedEngine(Engine):
    """Random effects are integrated out of its likelihood.

    Other kernels that need them take them after the parameters, or use their conditional modes.
    """

    is_plain = False
    has_expected_information = False

    def __init__(self, problem: Problem, priors: Mapping[str, Prior] | None = None) -> None:
        super().__init__(problem, priors)
        assert problem.random_effects and problem.observations.grouping
        self.random_effects, self.grouping = problem.random_effects, problem.observations.grouping
        self.effects_shape = len(self.random_effects.sds), len(self.grouping.labels)
        self.effects_size = self.effects_shape[0] * self.effects_shape[1]

    @cached_property
    def integral(self) -> Integral:
        size, (effects, groups) = self.problem.size, self.effects_shape
        values = super().bind("groups", point_size=size + effects * groups)
        slopes = super().bind("group_slopes", point_size=size + (effects + 1) * groups)
        return Integral(values, slopes, size, effects, groups)

    def bind(self, name: str, **changes: Any) -> Bound:
        if name == "likelihood":
            return Marginal(self.integral, self.transform, 1 + changes.get("extra", 0.0))
        if name == "pointwise":
            return GroupTerms(self.integral)
        if name == "loglik":
            return Summed(self["pointwise"])
        if name in (*_CONDITIONAL_KERNELS, "posterior", "scores"):
            changes["point_size"] = self.integral.width
        kernel = super().bind(name, **changes)
        return Conditional(self.integral, kernel) if name in _CONDITIONAL_KERNELS else kernel

    @property
    def sd_places(self) -> list[int]:
        return self.problem.places(self.random_effects.sds)

    @property
    def needs_restricting(self) -> bool:
        return any(len(p.labels) >= len(self.grouping.labels) for p in self.problem.parameters)

    def small_samples(self) -> Iterator[tuple[float, float]]:
        yield from super().small_samples()
        yield len(self.grouping.labels), self.grouping.df

    def residual_df(self, point: Array) -> int:
        return self.problem.residual_df - round(self.integral.spent(point)) + len(self.sd_places)

    def refine_at(self, point: Array) -> None:
        self.integral.refine(point)

    def refine_for(self, draws: Array) -> None:
        centre = np.median(draws, axis=(0, 1))
        self.integral.start = self.integral.modes(centre[None]).scores[0]
        self.integral.refine(centre, _GROUP_TOLERANCE * len(self.grouping.labels))

    def sampler_inputs(self, position: Array, weights: Array | float) -> dict[str, Array]:
        correlations = self.problem.places(name for *_, name in self.random_effects.pairs)
        places = self.sd_places, correlations
        return approximation(self.transform, self.integral, *places, position, weights)

    def affordable_refits(self, wanted: int) -> int:
        return min(wanted, _REFIT_WORK // (self.problem.observations.count * self.problem.size))

    def notices(self) -> Iterator[Notice]:
        if self.integral.error > _LARGEST_ERROR:
            yield Notice(
                "The random effects could not be integrated out accurately: the log-likelihood may "
                f"be wrong by {self.integral.error:.2g}. Use the posterior, or fewer effects.",
                serious=True,
            )
        if self.needs_restricting:
            yield Notice(
                f"Each {self.grouping.noun} also has a free parameter, so maximum likelihood "
                "understates the SD between them, often to zero. The intervals and the posterior "
                "allow for that; the estimates and SEs do not."
            )
        if self.grouping.df < _FEW_DF:
            count = len(self.grouping.labels)
            yield Notice(
                f"'{self.grouping.name}' has only {count} groups, so their SD is "
                "poorly known, and probably too low. The intervals allow for that; the SEs do not."
            )
