"""Runs the search for a fit, and puts what it finds into numbers, a status and warnings."""

import hashlib
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.analysis.fit.changes import change_notices, change_tests
from baranov.effects.formula import noun_for
from baranov.errors import InputError, Unsuited, listing
from baranov.families.family import Computed, Findings, Spec, family_of
from baranov.families.posing import problem_of
from baranov.inference.checks import goodness_of_fit
from baranov.inference.hypotheses import TestResult
from baranov.inference.intervals.profile import deviance_cutoff
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import Series, traits
from baranov.inference.model.problem import Notice, Problem
from baranov.inference.optimise.laplace import Laplace, expected_information, laplace
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import CONVERGED, Optimum, Peak, search
from baranov.inference.random_effects.restricted import Restricted, needs_restricting, restricted
from baranov.lazy import Array
from baranov.tables.table import Table

NO_LIKELIHOOD = "none"  # as an estimator: the numbers follow from the data by arithmetic
_RUINOUS_SPIKE = 5.0
_MOST_PARAMETERS = 200
_LARGEST_ERROR = 0.02  # of a quadrature, in log-likelihood
_FEW_DF = 4


@dataclass(frozen=True)
class Estimate:
    """The numbers of a fit. They need no kernel, so they can be stored or sent to a process."""

    status: str
    notices: list[Notice]
    names: list[str] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)
    values: Array = field(default_factory=lambda: np.empty(0))
    covariance: Array = field(default_factory=lambda: np.empty((0, 0)))
    ranges: Array = field(default_factory=lambda: np.empty((0, 2)))
    loglik: float = math.nan  # the log-likelihood, or what stands in for it
    estimator: str = "likelihood"
    parameters: int = 0
    observations: int = 0
    equation: str = ""
    unit: str = ""
    headline: list[str] = field(default_factory=list)
    data_digest: str = ""  # equal for fits to the same numbers, which alone may be ranked together
    aliases: dict[str, str] = field(default_factory=dict)  # its names for other models' quantities
    reference: str = ""  # with formulas: for whom and where the plain quantities hold
    effects: list[str] = field(default_factory=list)  # the coefficients and SDs that formulas add
    tests: list[TestResult] = field(default_factory=list)  # of a shift or a walk
    autocorrelated: bool = False
    series: list[str] = field(default_factory=list)  # the long vectors, by their plain names
    root: Array | None = None  # with those, of the covariance, which would be too large to keep

    @cached_property
    def errors(self) -> Array:
        if self.root is None:
            return np.sqrt(self.covariance.diagonal())
        return np.asarray(np.sqrt((self.root**2).sum(axis=1)))

    def full_covariance(self) -> Array:
        return self.covariance.copy() if self.root is None else self.root @ self.root.T

    def is_in_series(self, name: str) -> bool:
        return name.partition("[")[0] in self.series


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
    def restricted(self) -> Restricted | None:
        if not needs_restricting(self.problem):
            return None
        with np.errstate(all="ignore"):
            return restricted(self.optimum, deviance_cutoff(self.problem))


def posed(spec: Spec, table: Table) -> Problem:
    problem = problem_of(spec, table)
    if problem.size > _MOST_PARAMETERS:
        raise Unsuited(
            f"{problem.size} parameters are over the limit of {_MOST_PARAMETERS}. Use a model with "
            "constant rates, or fit fewer years at a time."
        )
    if problem.residual_df < (1 if problem.dispersions or problem.estimator == "quasi" else 0):
        raise Unsuited(
            f"{problem.observations} observations are too few for the {problem.size} parameters "
            "of this model. Add data, or use a simpler model."
        )
    return problem


def transformed_point(engine: Engine, parameters: Mapping[str, Any]) -> Array:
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
    return Engine(problem)


def as_reported(problem: Problem, names: Collection[str]) -> Problem:
    """Without the derived quantities that were added after a result with these names was saved."""
    names = set(names)
    kept = [quantity for quantity in problem.quantities if quantity.names[0] in names]
    return problem if len(kept) == len(problem.quantities) else replace(problem, quantities=kept)


def solve(problem: Problem, at: Mapping[str, Any] | None = None) -> Solution:
    if at is None:
        optimum = search(problem)
    else:
        engine = fixed_engine(problem)
        point = transformed_point(engine, at)
        if problem.random_effects:
            engine.integral.refine(engine.transform.natural(point))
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
    if problem.estimator == "quasi":
        c_hat = goodness_of_fit(engine, engine.transform.natural(peak.point)).c_hat
        c_hat = c_hat if c_hat > 1e-3 else 1.0  # a perfect fit says nothing about the scatter
        information = expected_information(engine, peak) / c_hat
        return Solution(problem, optimum, laplace(engine, peak, information), c_hat)
    if at is not None:
        information = 0 * peak.hessian
        if problem.counts and not (problem.random_effects or problem.totals):
            information = expected_information(engine, peak)
        return Solution(problem, optimum, laplace(engine, peak, np.nan_to_num(information)))
    return Solution(problem, optimum, laplace(engine, peak))


def _spike(solution: Solution) -> float:
    """The log-density that zeros draw from a normal variance that has collapsed on them.

    A probability is at most 1, so anything above 0 is an advantage that no count could give.
    """
    observed = solution.problem.inputs["observed"]
    if observed.all():
        return 0.0
    step = 1e-3 * np.abs(observed).mean() if (observed % 1).any() else 1.0
    terms = solution.engine["pointwise"](solution.point)[0]
    return float(np.maximum(terms + math.log(step), 0).sum())


def _spike_notices(spike: float) -> Iterator[Notice]:
    if spike > 1:
        yield Notice(
            "This distribution's variance collapses on the zero counts, which makes its "
            "likelihood too high and its intervals too narrow. Use a distribution for counts, "
            "such as multinomial.",
            serious=True,
            status="failed" if spike > _RUINOUS_SPIKE else None,
        )


def _shape_notices(solution: Solution, findings: Findings, explained: bool) -> Iterator[Notice]:
    """What the peak's shape shows. A family may have `explained` it already."""
    problem, shape = solution.problem, solution.laplace
    lost = findings.undetermined
    if shape.unbounded:
        yield Notice(
            "The model can pass exactly through the data, so its likelihood has no maximum and "
            "its errors cannot be estimated. Add data, or use a model with no variance parameter.",
            serious=True,
            status="unidentified",
        )
    elif lost and all(name.startswith(("cor(", "partial_cor(")) for name in lost):
        yield Notice(
            f"These data do not determine {listing(lost)}, since one of its effects hardly varies. "
            "The other estimates stand.",
            status="boundary",
        )
    elif shape.flat and not explained:
        known = [n for n, error in zip(problem.names, shape.errors, strict=True) if error > 0]
        yield Notice(
            f"These data do not determine {listing(findings.undetermined) or 'every parameter'}: "
            "the likelihood is flat, or keeps rising, along that direction. "
            + (f"They do determine {listing(known)}. " if known else "")
            + "Use the intervals alone, or a simpler model.",
            serious=True,
            status="unidentified",
        )
    elif solution.optimum.peaks[0].decrement > CONVERGED and not (shape.flat or explained):
        yield Notice(
            "The search stopped short of a maximum, so these numbers are not estimates. Check "
            "the data for a misplaced value, or use another model.",
            serious=True,
            status="failed",
        )
    for parameter in problem.parameters if findings.on_bound and not explained else ():
        if held := [name for name in parameter.names if name in findings.on_bound]:
            places = listing(f"{name} = {findings.values[name]:g}" for name in held)
            advice = traits(parameter).at_bound or "Use its interval, since it has no SE."
            yield Notice(f"The estimate lies on a bound: {places}. {advice}", status="boundary")


def _variation_notices(solution: Solution) -> Iterator[Notice]:
    grouping = solution.problem.grouping
    if not (solution.problem.random_effects and grouping):
        return
    if solution.engine.integral.error > _LARGEST_ERROR:
        yield Notice(
            "The random effects could not be integrated out accurately: the log-likelihood may be "
            f"wrong by {solution.engine.integral.error:.2g}. Use the posterior, or fewer effects.",
            serious=True,
        )
    if needs_restricting(solution.problem):
        yield Notice(
            f"Each {noun_for(grouping.name)} also has a free parameter, so maximum likelihood "
            "understates the SD between them, often to zero. The intervals and the posterior "
            "allow for that; the estimates and SEs do not."
        )
    if grouping.df < _FEW_DF:
        yield Notice(
            f"'{grouping.name}' has only {len(grouping.labels)} groups, so their SD is poorly "
            "known, and probably too low. The intervals allow for that; the SEs do not."
        )


def _effect_names(problem: Problem) -> list[str]:
    """Those that mean something alone, as a spline's coefficients do not."""
    plain = {quantity.name for quantity in problem.plain}
    added = [
        q
        for q in problem.quantities
        if plain and q.name not in plain and ("(" in q.name or ":" in q.name)
    ]
    hidden = ("partial_", "bs(", "ns(", "poly(")
    return [name for q in added if not any(word in q.name for word in hidden) for name in q.names]


def without_likelihood(spec: Spec, found: Computed) -> Estimate:
    elements = [quantity for quantity in found.quantities for _ in quantity.names]
    return Estimate(
        status=next((notice.status for notice in found.notices if notice.status), "ok"),
        notices=found.notices,
        names=[name for quantity in found.quantities for name in quantity.names],
        meanings=[quantity.meaning for quantity in elements],
        values=found.values,
        root=np.full((len(elements), 1), np.nan),
        series=[quantity.name for quantity in found.quantities if isinstance(quantity, Series)],
        ranges=np.array([(quantity.lower, quantity.upper) for quantity in elements]),
        estimator=NO_LIKELIHOOD,
        observations=found.observed.size,
        equation=found.equation,
        headline=found.headline,
        data_digest=_digest(spec, found.observed),
    )


def _digest(spec: Spec, observed: Array) -> str:
    numbers = np.ascontiguousarray(observed, dtype=float)
    return hashlib.sha256(spec.family.encode() + numbers.tobytes()).hexdigest()[:16]


def describe(spec: Spec, table: Table, solution: Solution, searched: bool) -> Estimate:
    problem, shape, optimum = solution.problem, solution.laplace, solution.optimum
    names, values, root, elements = (
        problem.names,
        shape.values,
        shape.spread,
        problem.elements,
    )
    findings = Findings(
        dict(zip(names, values.tolist(), strict=True)),
        [name for name, lost in zip(names, shape.undetermined.tolist(), strict=True) if lost],
        [
            name
            for name, held in zip(problem.parameter_names, shape.on_bound.tolist(), strict=True)
            if held
        ],
        dict(zip(names, shape.errors.tolist(), strict=True)),
    )
    notices = [Notice("These are the given parameter values, not estimates.")]
    tests: list[TestResult] = []
    void = False  # whether the log-likelihood means nothing
    if searched:
        spike = 0.0 if shape.unbounded else _spike(solution)
        void = shape.unbounded or spike > _RUINOUS_SPIKE
        notices = [*_spike_notices(spike), *family_of(spec).review(spec, table, findings)]
        notices += _shape_notices(solution, findings, any(notice.status for notice in notices))
        tests = [] if void else change_tests(optimum)
        notices += [*_variation_notices(solution), *change_notices(problem, tests)]
        values = np.where(shape.undetermined, np.nan, values)
    if optimum.rounded:
        values = np.where([traits(q).whole for q in elements], values.round(), values)
    if problem.discrete:
        names, elements = (
            [*names, problem.discrete.quantity.name],
            [*elements, problem.discrete.quantity],
        )
        values = np.append(values, problem.discrete.values[optimum.option])
        root = np.pad(root, [(0, 1), (0, 0)], constant_values=np.nan)
    root = root * np.nan if void else root
    loglik = optimum.best.value + findings.values.get(problem.penalty, 0.0)
    return Estimate(
        status=next((notice.status for notice in notices if notice.status), "ok"),
        notices=notices,
        names=names,
        meanings=[quantity.meaning for quantity in elements],
        values=values,
        covariance=np.empty((0, 0)) if problem.series else root @ root.T,
        root=root if problem.series else None,
        series=problem.series,
        ranges=np.array([(quantity.lower, quantity.upper) for quantity in elements]),
        loglik=math.nan if void else loglik,
        estimator=problem.estimator,
        parameters=problem.counted,
        observations=problem.observations,
        equation=problem.equation,
        unit=problem.unit,
        headline=[n for wanted in problem.headline for n in names if n.partition("[")[0] == wanted],
        data_digest=_digest(spec, problem.inputs["observed"]),
        aliases=dict(problem.aliases),
        reference=problem.reference,
        effects=_effect_names(problem),
        tests=tests,
        autocorrelated=problem.autocorrelated,
    )
