"""Runs the search for a fit, or takes given values in its place."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.errors import InputError, Unsuited
from baranov.inference.checks import goodness_of_fit
from baranov.inference.engines import engine_for, search
from baranov.inference.intervals.inexact import errors_from_inputs
from baranov.inference.intervals.profile import deviance_cutoff
from baranov.inference.model.engine import Engine
from baranov.inference.model.problem import Problem
from baranov.inference.optimise.curvature import tested
from baranov.inference.optimise.laplace import Laplace, expected_information, laplace
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import Optimum, Peak
from baranov.inference.random_effects.restricted import Restricted, restricted
from baranov.lazy import Array


@dataclass(frozen=True)
class Solution:
    problem: Problem
    optimum: Optimum
    laplace: Laplace
    c_hat: float = 1.0  # the factor on variances, under quasi-likelihood

    @property
    def engine(self) -> Engine:
        return self.optimum.engine

    @property
    def point(self) -> Array:
        return self.engine.transform.natural(self.optimum.best.point)

    @cached_property
    def input_errors(self) -> Array:
        """For each quantity, the SD that error in the model's inputs adds."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(errors_from_inputs(self.optimum, self.laplace))

    @cached_property
    def restricted(self) -> Restricted | None:
        with np.errstate(all="ignore"):
            return restricted(self.engine, self.optimum.best, deviance_cutoff(self.engine))


def _transformed_point(engine: Engine, parameters: Mapping[str, Any]) -> Array:
    transform = engine.transform
    point = transform.coordinates(engine.problem.point(parameters))
    closed_low, closed_high = transform.lower == 0, transform.upper == 1
    outside = (
        ~np.isfinite(point) | closed_low & (point < -1e-12) | closed_high & (point > 1 + 1e-12)
    )
    if outside.any():
        name = engine.problem.parameter_names[int(outside.argmax())]
        quantity = engine.problem.elements[engine.problem.names.index(name)]
        raise InputError(f"{name} must lie between {quantity.lower:g} and {quantity.upper:g}.")
    return point


def fixed_engine(problem: Problem) -> Engine:
    if problem.discrete:
        raise InputError(
            f"Give the model a {problem.discrete.quantity.name} to go with these parameters."
        )
    return engine_for(problem)


def as_reported(problem: Problem, names: Collection[str]) -> Problem:
    """Without the derived quantities that were added after a result with these names was saved."""
    names = set(names)
    kept = [quantity for quantity in problem.quantities if quantity.names[0] in names]
    return problem if len(kept) == len(problem.quantities) else replace(problem, quantities=kept)


def solve(problem: Problem, at: Mapping[str, Any] | None = None) -> Solution:
    if reason := problem.obstacle():
        raise Unsuited(reason)
    if at is None:
        optimum = search(problem)
    else:
        engine = fixed_engine(problem)
        point = _transformed_point(engine, at)
        engine.refine_at(engine.transform.natural(point))
        box = np.minimum(engine.transform.lower, point), np.maximum(engine.transform.upper, point)
        value, gradient, hessian = Density(engine["likelihood"]).expand(
            point[None], None, *(b[None] for b in box)
        )
        optimum = Optimum(
            engine, [Peak(point, float(value[0]), gradient[0], hessian[0], 0.0, *box)]
        )
    engine, peak = optimum.engine, optimum.best
    if not math.isfinite(peak.value) and at is None:
        raise ArithmeticError("the likelihood is zero or undefined at every start")
    if problem.observations.estimator == "quasi":
        c_hat = goodness_of_fit(engine, engine.transform.natural(peak.point)).c_hat
        c_hat = c_hat if c_hat > 1e-3 else 1.0  # a perfect fit says nothing about the scatter
        information = expected_information(engine, peak) / c_hat
        return Solution(problem, optimum, laplace(engine, peak, information), c_hat)
    if at is not None:
        information = 0 * peak.hessian
        if engine.has_expected_information:
            information = expected_information(engine, peak)
        return Solution(problem, optimum, laplace(engine, peak, np.nan_to_num(information)))
    shape = laplace(engine, peak)
    if problem.hints.may_be_rough:
        shape = tested(engine, peak, shape)
    return Solution(problem, optimum, shape)
