"""A maximum-likelihood fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.analysis.fit import assessment, draws, series
from baranov.analysis.fit.by_group import NEW, TOTAL, TYPICAL, ByGroup, by_group
from baranov.analysis.fit.clusters import jackknifed
from baranov.analysis.fit.estimate import (
    NO_LIKELIHOOD,
    POSTERIOR_ONLY,
    Estimate,
    describe,
    without_likelihood,
    without_maximum,
)
from baranov.analysis.fit.retrospective import Peels, peel_notices, peels_of
from baranov.analysis.fit.solution import Solution, as_reported, solve
from baranov.effects.model import Effects
from baranov.errors import InputError, Unsuited, require_choice
from baranov.families.picture import Picture
from baranov.families.words import Term
from baranov.inference.checks import Goodness, goodness_of_fit
from baranov.inference.intervals.ends import Intervals
from baranov.inference.model.parameters import Parameter, Quantity
from baranov.inference.model.problem import Problem
from baranov.inference.notices import Notice
from baranov.lazy import Array
from baranov.studies.study import Study

CLUSTERED = "hauls"  # in saved files, the intervals that allow for clusters that the model ignores


@dataclass(frozen=True)
class FitChecks:
    goodness: Goodness
    notices: list[Notice]
    by_group: ByGroup | None = None
    peels: Peels | None = None


@dataclass(frozen=True, eq=False)
class FitRecord:
    """Intervals and checks take longer than the search, so they are worked out on first use."""

    study: Study
    estimate: Estimate
    at: dict[str, Any] | None = None  # given parameter values, in place of a search
    known: dict[str, Intervals] = field(default_factory=dict)  # those so far, by method
    stored: FitChecks | None = None  # as they came from a file or from another process
    found: Solution | None = None  # the search, which is run again if it was left behind

    def __reduce__(self) -> tuple[Any, ...]:
        """Kernels stay behind. So does a user's own model, once it has done its work."""
        if self.study.is_own and not self.stored:
            return self.settled().__reduce__()
        return FitRecord, (self.study, self.estimate, self.at, self.known, self.stored)

    def settled(self, interval: str = "profile") -> "FitRecord":
        """With its checks made, and without the kernels that thousands of fits cannot all hold."""
        self.intervals(interval)
        if not self.stored and self._has_peak and self.solution.problem.observations.clusters:
            self.known[CLUSTERED] = jackknifed(self.solution, self.ends())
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
        return as_reported(self.study.problem(), self.estimate.names)

    @cached_property
    def solution(self) -> Solution:
        return self.found or solve(self.problem(), self.at)

    @cached_property
    def effects(self) -> Effects | None:
        return self.study.effects() if self.estimate.names else None

    @cached_property
    def by_group(self) -> ByGroup | None:
        if self.stored:
            return self.stored.by_group
        if self.effects is None or not (self.at or self._has_peak):
            return None
        solution, alone = self.solution, self.at is not None
        plain = with_groups = draws.of_fit(self.effects, solution, False, alone)
        if self.effects.random:
            with_groups = draws.of_fit(self.effects, solution, True, alone)
        found = by_group(self.effects, solution.engine, with_groups, plain)
        if found is None:
            return None
        # One that is also among the estimates, as a shared p is, has their interval.
        estimate, ends = self.estimate, self.ends()
        varied = [name for name, part in self.effects.parts.items() if part.formula.bars]
        shared = {*self.effects.layout.summary} & {*estimate.free} - {*self.effects.parts}
        parameters = {own.name for own in self.effects.plain if isinstance(own, Parameter)}
        for row, name in enumerate(found.quantities):
            # What is derived has the typical group's estimate in a new one, but not its interval.
            if found.kinds[row] == NEW and name not in parameters:
                continue
            places = {estimate.places.get(name), *estimate.places.vector(name).values()} - {None}
            for place in places:
                is_same = math.isclose(found.numbers[row, 0], estimate.values[place], rel_tol=1e-9)
                is_typical = found.kinds[row] == TYPICAL and place == estimate.places.get(name)
                if is_typical or (is_same and name not in varied):
                    found.numbers[row, 2:] = estimate.errors[place], *ends[place]
                elif name in shared and math.isnan(estimate.values[place]):
                    found.numbers[row] = math.nan, math.nan, math.nan, *ends[place]
        return found

    @cached_property
    def totals(self) -> dict[str, Array]:
        """Over all sites: by quantity, the estimate and its interval."""
        if (table := self.by_group) is None:
            return {}
        rows = zip(table.kinds, table.quantities, table.numbers, strict=True)
        return {name: numbers[[0, 3, 4]] for kind, name, numbers in rows if kind == TOTAL}

    @cached_property
    def options_tried(self) -> int:
        """How many days or years were searched."""
        discrete = self.problem().discrete if self.estimate.of_kind("searched") else None
        return (discrete.tried or len(discrete.values)) if discrete else 1

    @cached_property
    def peels(self) -> Peels | None:
        if self.stored:
            return self.stored.peels
        if self.at is not None or not self.estimate.series or self.status not in ("ok", "boundary"):
            return None
        shorter = self.study.peeled(self.estimate.by_name())
        return peels_of(self.estimate, [(last, fitted(study).estimate) for last, study in shorter])

    def required_peels(self) -> Peels:
        if self.peels is None:
            raise InputError(
                f"{self.name} has no retrospective peels. They are run for a cohort analysis of "
                "six years or more that did not fail."
            )
        return self.peels

    def picture(self) -> Picture:
        return self.study.picture()

    @property
    def name(self) -> str:
        return self.study.name

    def term(self, name: str) -> Term:
        """Of one of its numbers, or of a quantity that only its groups have."""
        if (place := self.estimate.places.get(name)) is not None:
            return self.study.term(self.estimate.elements[place])
        named = (own for own in self.estimate.quantities if own.name == name)
        return self.study.term(next(named, Quantity(name)))

    def label_of(self, name: str) -> str:
        """One of its numbers, in the reader's words."""
        place = self.estimate.places[name]
        return self.study.label_of(self.estimate.elements[place], self.estimate.keys[place].level)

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
        if not self.estimate.names or self.estimate.estimator in (NO_LIKELIHOOD, POSTERIOR_ONLY):
            return Goodness()
        return goodness_of_fit(self.solution.engine, self.solution.point)

    @cached_property
    def notices(self) -> list[Notice]:
        if self.stored:
            return self.stored.notices
        notices = list(self.estimate.notices)
        if self._has_peak:
            notices += assessment.checks(
                self.solution, self.estimate, self.ends(), self.goodness, self.label_of
            )
            notices += self.study.review_ends(
                dict(zip(self.estimate.names, self.ends(), strict=True))
            )
            if self.solution.problem.observations.ordered and self.status in ("ok", "boundary"):
                residuals = self.solution.engine["residual"](self.solution.point)[0]
                notices += self.study.review_residuals(residuals)
        return [*notices, *peel_notices(self.peels, self.study.answering.leading, self.term)]

    @property
    def warnings(self) -> list[str]:
        return [*(notice.text for notice in self.notices), *self.study.warnings]

    @property
    def passed(self) -> bool:
        return self.status != "skipped" and not any(notice.serious for notice in self.notices)

    def intervals(self, method: str, errors: Array | None = None) -> Intervals:
        """Wald's may be from other `errors` than the estimate's own."""
        require_choice("interval", method, assessment.INTERVALS)
        estimate, least_width = self.estimate, self.study.answering.least_width
        if method == "wald":
            found = assessment.wald_intervals(
                estimate, estimate.errors if errors is None else errors
            )
            return series.as_reported(found, estimate, least_width)
        if method not in self.known:
            if self._has_peak:
                found = assessment.likelihood_intervals(self.solution, method)
                self.known[method] = series.as_reported(found, estimate, least_width)
            else:
                ends = np.full((len(estimate.names), 2), np.nan)
                self.known[method] = Intervals.of(ends, estimate.elements, "none")
        return self.known[method]

    def ends(self, method: str = "profile") -> Array:
        return self.intervals(method).ends


def fitted(study: Study, at: Mapping[str, Any] | None = None) -> FitRecord:
    solution = None
    try:
        if at is None and (found := study.computed()):
            estimate = without_likelihood(study, found)
        elif (problem := study.problem()).hints.no_maximum:
            estimate = without_maximum(study, problem)
        else:
            solution = solve(problem, at)
            estimate = describe(study, solution, at is None)
    except Unsuited as reason:
        estimate = Estimate(reason.status, [Notice(str(reason), serious=True)])
    except ArithmeticError as reason:
        text = f"The fit failed: {reason}. Check the data for a misplaced value."
        estimate = Estimate("failed", [Notice(text, serious=True)])
    return FitRecord(study, estimate, None if at is None else dict(at), found=solution)
