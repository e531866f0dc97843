"""Recruitment's parameters, with starts from the data, and its problem for the engine."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from baranov.distributions.local_level import LONGEST
from baranov.errors import Uninformative, Unsuited
from baranov.families.curve import Curve, pinned
from baranov.families.family import formulas_of
from baranov.families.recruitment.curves import CURVES, LEVEL, LINEARISED, RMAX
from baranov.families.recruitment.model import WALK_SD, prediction, recruitment
from baranov.families.recruitment.reference_points import MEAN_YIELD, UNFISHED, YIELD
from baranov.families.recruitment.spec import (
    ERRORS,
    LOGNORMAL,
    REGRESSIONS,
    RecruitmentSpec,
    has_walk,
)
from baranov.families.recruitment.table import pairs
from baranov.families.scatter import variance
from baranov.families.validation import require_positive
from baranov.inference.model.model_function import ModelFunction, function_of
from baranov.inference.model.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem, SearchHints
from baranov.lazy import Array
from baranov.tables.table import Table


def _scatter(spec: RecruitmentSpec, table: Table) -> list[Quantity]:
    stock, recruits = table["stock"], table["recruits"]
    if spec.error != "normal":
        require_positive(table, recruits, "recruitment", spec.error)
        if spec.curve != "constant":
            require_positive(table, stock, "stock", spec.error)
    if spec.error in LOGNORMAL:
        scatter: list[Quantity] = [variance(0.3, "variance of ln R")]
        if spec.error == "lognormal_ar1":
            meaning = "correlation between neighbouring years"
            rho = Parameter("rho", 0.1, lower=-1.0, upper=1.0, meaning=meaning)
            # Every other year, as for pink salmon, cannot tell rho from -rho: chains would split.
            if not (_gaps(table, "AR(1)") % 2).any():
                rho = replace(rho, prior=Prior("Uniform", lower=0, upper=1))
            scatter.append(rho)
        return scatter
    name = {"normal": "R", "inverse": "1/R", "ratio": "S/R"}[spec.error]
    response = recruits if name == "R" else (stock if name == "S/R" else 1) / recruits
    return [variance((response.var() + 0.01 * response.mean() ** 2) / 2, f"variance of {name}")]


def _gaps(table: Table, what: str) -> Array:
    """The years since the row before; 0 in a stock's first row."""
    first = np.diff(table.columns.get("series", np.ones(len(table))), prepend=0) != 0
    gaps = np.where(first, 0.0, np.diff(table["year"], prepend=0))
    if (gaps[~first] < 1).any() or (gaps % 1).any():
        raise Unsuited(f"{what} needs whole years, each once. For several stocks use --by.")
    return gaps


def can_walk(spec: RecruitmentSpec) -> bool:
    """Where ln R is ln alpha plus a normal error, so that the walk integrates out exactly."""
    multiplied = spec.curve in ("beverton_holt", "ricker", "constant", "shepherd")
    varied = any(formula.parameter == "sigma2" for formula in formulas_of(spec))
    return multiplied and spec.error == "lognormal" and not varied


def _with_walk(problem: Problem, table: Table) -> Problem:
    """Today's alpha follows from the filter, and from its distance from the filter's mean."""
    if "series" in table or len(table) > LONGEST:
        raise Unsuited(f"A walk takes one stock, with up to {LONGEST} years. For several use --by.")
    alpha, *rest = problem.quantities
    walk = [
        Quantity(WALK_SD, closed=True, kind="sd", meaning="SD of a year's step in ln alpha"),
        SpecialParameter(
            "walk_variance",
            0.02,
            closed=True,
            scale=0.05,
            meaning="its square",
            prior=Prior("Gamma", alpha=0.5, beta=2),  # a half-normal SD, of scale 0.5
            dispersion=True,
            squared=True,
            at_bound="The data show no drift in productivity, so the constant model is enough.",
        ),
        SpecialParameter(
            "alpha_score",
            0.0,
            lower=-math.inf,
            scale=1.0,
            meaning="SDs by which ln alpha differs from its mean given the rest",
            prior=Prior("Normal", mu=0, sigma=1),
            latent=True,
        ),
    ]
    given = {
        "first_recruits": table["recruits"][:1],
        "gap": _gaps(table, "A walk")[1:],
        "alpha": 1.0,
    }
    graph, words = function_of(problem), problem.description
    equation = f"{words.equation}; the likelihood is of the later years, given the first"
    return replace(
        problem,
        inputs=problem.inputs | given | {"observed": table["recruits"][1:]},
        quantities=[Quantity("alpha", meaning=alpha.meaning), *rest, *walk],
        graph=replace(graph, plain=problem.quantities, axes=lambda: {"year": table["year"][1:]}),
        observations=replace(problem.observations, count=len(table) - 1, sequential=True),
        hints=SearchHints(tries=4),
        description=replace(words, equation=equation),
    )


def pose(spec: RecruitmentSpec, table: Table) -> Problem:
    table = pairs(table, spec.lag)[0]
    curve, identity = pinned(spec.curve, CURVES)
    if spec.error in REGRESSIONS:
        curve = LINEARISED
    stock, recruits = table["stock"], table["recruits"]
    if not recruits.any():
        raise Uninformative("Every recruitment is zero, so there is no curve to estimate.")
    if spec.curve != "constant" and len(np.unique(stock[stock > 0])) < 2:
        raise Uninformative("A curve needs at least two stock sizes. Use the constant curve.")
    scatter = _scatter(spec, table)
    inputs = {"observed": recruits, "stock": stock, "mean_stock": stock.mean()}
    if spec.error == "lognormal_ar1":
        inputs["gap"] = _gaps(table, "AR(1)")
    own = list(curve.parameters(stock, recruits))
    if spec.break_at is not None:
        if spec.break_at <= stock[stock > 0].min():
            raise Unsuited("The break must lie above the smallest stock, or the curve is constant.")
        own, inputs["beta"] = [q for q in own if q.name != "beta"], spec.break_at
    extra = [
        Quantity("R_mean_stock", meaning=LEVEL, lower=-math.inf if curve is LINEARISED else 0.0)
    ]
    if spec.reference_points:
        extra += [RMAX, *YIELD, *(MEAN_YIELD if spec.error in LOGNORMAL else ())]
    if spec.spawners_per_recruit:
        inputs["spawners_per_recruit"] = spec.spawners_per_recruit
        extra += UNFISHED
    extra = [q for q in extra if q.name not in {other.name for other in own}]
    flexible = spec.curve == "shepherd" or isinstance(spec.curve, Curve)
    problem = Problem(
        graph=ModelFunction(
            structure=("recruitment", identity, spec.error),
            function=partial(recruitment, spec, curve),
            axes=lambda: {"year": table["year"]},
            prediction=prediction(spec.error, curve),
            persist=isinstance(spec.curve, str),
        ),
        inputs=inputs,
        quantities=[*own, *scatter, *extra],
        observations=Observations(
            len(table),
            ordered=True,
            sequential=spec.error == "lognormal_ar1",
            autocorrelated=spec.error == "lognormal_ar1",
        ),
        hints=SearchHints(tries=10 if flexible else 2, many_peaks=flexible),
        description=Description(
            equation=f"{curve.equation or curve.name}; {ERRORS[spec.error]}",
            response="recruits",
            unit="year",
            headline=["Smsy", "R_mean_stock", *(["alpha"] if spec.effects else [])],
            fixed={} if spec.break_at is None else {"beta": spec.break_at},
        ),
    )
    return _with_walk(problem, table) if has_walk(spec) and can_walk(spec) else problem
