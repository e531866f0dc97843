"""A maximum-likelihood fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.analysis.fit import assessment, draws
from baranov.analysis.fit.by_group import TYPICAL, ByGroup, by_group
from baranov.analysis.fit.clusters import haul_ends
from baranov.analysis.fit.estimate import (
    NO_LIKELIHOOD,
    Estimate,
    Solution,
    as_reported,
    describe,
    posed,
    solve,
    without_likelihood,
)
from baranov.analysis.fit.retrospective import Peels, peel_notices, peels_of
from baranov.effects.model import Effects
from baranov.errors import InputError, Unsuited, require_choice
from baranov.families.family import Spec, family_of
from baranov.families.picture import Picture
from baranov.families.posing import effects_of
from baranov.inference.checks import Goodness, goodness_of_fit
from baranov.inference.model.problem import SEARCH, Notice, Problem
from baranov.lazy import Array
from baranov.tables.table import Table

HAULS = "hauls"  # the key of the intervals that allow for hauls, in a model that does not


@dataclass(frozen=True)
class FitChecks:
    goodness: Goodness
    notices: list[Notice]
    by_group: ByGroup | None = None
    peels: Peels | None = None


@dataclass(frozen=True, eq=False)
class FitRecord:
    """Intervals and checks take longer than the search, so they are worked out on first use."""

    spec: Spec
    table: Table
    estimate: Estimate
    at: dict[str, Any] | None = None  # given parameter values, in place of a search
    ends: dict[str, Array] = field(default_factory=dict)  # the intervals so far, by method
    stored: FitChecks | None = None  # as they came from a file or from another process
    found: Solution | None = None  # the search, which is run again if it was left behind

    def __reduce__(self) -> tuple[Any, ...]:
        """Kernels stay behind."""
        return FitRecord, (self.spec, self.table, self.estimate, self.at, self.ends, self.stored)

    def settled(self, interval: str = "profile") -> "FitRecord":
        """With its checks made, and without the kernels that thousands of fits cannot all hold."""
        self.intervals(interval)
        if not self.stored and self._has_peak and self.solution.problem.clusters is not None:
            self.ends[HAULS] = haul_ends(self.solution, self.intervals("profile"))
        return replace(
            self,
            stored=FitChecks(self.goodness, self.notices, self.by_group, self.peels),
            found=None,
        )

    def problem(self) -> Problem:
        if self.found:
            return self.found.problem
        if not self.estimate.names:
            raise InputError(f"{self.name} was not fitted. {self.estimate.notices[0].text}")
        return as_reported(posed(self.spec, self.table), self.estimate.names)

    @cached_property
    def solution(self) -> Solution:
        return self.found or solve(self.problem(), self.at)

    @cached_property
    def effects(self) -> Effects | None:
        return effects_of(self.spec, self.table) if self.estimate.names else None

    @cached_property
    def by_group(self) -> ByGroup | None:
        if self.stored:
            return self.stored.by_group
        if self.effects is None or not (self.at or self._has_peak):
            return None
        solution, alone = self.solution, self.at is not None
        plain = draws.of_fit(solution, False, alone)
        with_groups = (
            draws.of_fit(solution, True, alone) if solution.problem.random_effects else plain
        )
        found = by_group(self.effects, solution.engine, with_groups, plain)
        for row, (kind, name) in (
            enumerate(zip(found.kinds, found.quantities, strict=True)) if found else ()
        ):
            if found and kind == TYPICAL:  # as in the estimates
                place = self.estimate.names.index(name)
                error = self.estimate.errors[place]
                found.numbers[row, 2:] = error, *self.intervals("profile")[place]
        return found

    @cached_property
    def options_tried(self) -> int:
        """How many days or years were searched. The one chosen is the last of the quantities."""
        if not any(notice.topic == SEARCH for notice in self.estimate.notices):
            return 1
        discrete = self.problem().discrete
        return (discrete.tried or len(discrete.values)) if discrete else 1

    @cached_property
    def peels(self) -> Peels | None:
        if self.stored:
            return self.stored.peels
        if self.at is not None or not self.estimate.series or self.status not in ("ok", "boundary"):
            return None
        values = dict(zip(self.estimate.names, self.estimate.values.tolist(), strict=True))
        shorter = family_of(self.spec).peeled(self.spec, self.table, values)
        return peels_of(
            self.estimate, [(last, fitted(spec, table).estimate) for last, spec, table in shorter]
        )

    def required_peels(self) -> Peels:
        if self.peels is None:
            raise InputError(
                f"{self.name} has no retrospective peels. They are run for a cohort analysis of "
                "six years or more that did not fail."
            )
        return self.peels

    def picture(self) -> Picture:
        return family_of(self.spec).picture(self.spec, self.table)

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def status(self) -> str:
        return self.estimate.status

    @property
    def n_parameters(self) -> int:
        return self.estimate.parameters

    @property
    def n_observations(self) -> int:
        return self.estimate.observations

    @property
    def loglik(self) -> float:
        """The log-density of the observed numbers, with every constant. NaN if there is none."""
        return self.estimate.loglik if self.estimate.estimator == "likelihood" else math.nan

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.loglik)

    @property
    def aicc(self) -> float:
        k, spare = self.n_parameters, self.n_observations - self.n_parameters - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.nan

    def qaic(self, c_hat: float) -> float:
        """c-hat counts as a parameter, unless it is under 1 and so is not applied."""
        if math.isnan(c_hat + self.goodness.pearson):
            return math.nan
        return -2 * self.estimate.loglik / max(c_hat, 1.0) + 2 * (self.n_parameters + (c_hat > 1))

    @property
    def _has_peak(self) -> bool:
        return self.at is None and math.isfinite(self.estimate.loglik)

    @cached_property
    def goodness(self) -> Goodness:
        if self.stored:
            return self.stored.goodness
        if not self.estimate.names or self.estimate.estimator == NO_LIKELIHOOD:
            return Goodness()
        return goodness_of_fit(self.solution.engine, self.solution.point)

    @cached_property
    def notices(self) -> list[Notice]:
        if self.stored:
            return self.stored.notices
        notices = list(self.estimate.notices)
        if self._has_peak:
            ends = self.intervals("profile")
            notices += assessment.checks(self.solution, self.estimate, ends, self.goodness)
            if self.solution.problem.ordered and self.status in ("ok", "boundary"):
                residuals = self.solution.engine["residual"](self.solution.point)[0]
                notices += family_of(self.spec).review_residuals(self.spec, self.table, residuals)
        return [*notices, *peel_notices(self.peels)]

    @property
    def warnings(self) -> list[str]:
        return [*(notice.text for notice in self.notices), *self.table.warnings]

    @property
    def passed(self) -> bool:
        return not any(notice.serious for notice in self.notices)

    def intervals(self, method: str) -> Array:
        require_choice("interval", method, assessment.INTERVALS)
        if method == "wald":
            return assessment.wald_ends(self.estimate, self.estimate.errors)
        if method not in self.ends:
            if self._has_peak:
                self.ends[method] = assessment.likelihood_ends(self.solution, method)
            else:
                self.ends[method] = np.full((len(self.estimate.names), 2), np.nan)
        return self.ends[method]


def fitted(spec: Spec, table: Table, at: Mapping[str, Any] | None = None) -> FitRecord:
    solution = None
    try:
        if at is None and (found := family_of(spec).computed(spec, table)):
            estimate = without_likelihood(spec, found)
        else:
            solution = solve(posed(spec, table), at)
            estimate = describe(spec, table, solution, at is None)
    except Unsuited as reason:
        estimate = Estimate(reason.status, [Notice(str(reason), serious=True)])
    except ArithmeticError as reason:
        text = f"The fit failed: {reason}. Check the data for a misplaced value."
        estimate = Estimate("failed", [Notice(text, serious=True)])
    return FitRecord(spec, table, estimate, None if at is None else dict(at), found=solution)
