"""Recruitment's parameters, with starts from the data, and its problem for the engine."""

import math
from functools import partial

import numpy as np

from baranov.errors import Uninformative, Unsuited
from baranov.families.curve import Curve, pinned
from baranov.families.recruitment.curves import CURVES, LEVEL, LINEARISED, RMAX
from baranov.families.recruitment.model import prediction, recruitment
from baranov.families.recruitment.reference_points import UNFISHED, YIELD
from baranov.families.recruitment.spec import ERRORS, REGRESSIONS, RecruitmentSpec
from baranov.families.recruitment.table import pairs
from baranov.families.scatter import variance
from baranov.families.validation import require_positive
from baranov.inference.parameters import Parameter, Quantity
from baranov.inference.problem import Problem
from baranov.tables.table import Table


def _scatter(spec: RecruitmentSpec, table: Table) -> list[Quantity]:
    stock, recruits = table["stock"], table["recruits"]
    if spec.error != "normal":
        require_positive(table, recruits, "recruitment", spec.error)
        if spec.curve != "constant":
            require_positive(table, stock, "stock", spec.error)
    if spec.error.startswith("lognormal"):
        scatter: list[Quantity] = [variance(0.3, "variance of ln R")]
        if spec.error == "lognormal_ar1":
            meaning = "correlation between neighbouring years"
            scatter.append(Parameter("rho", 0.1, lower=-1.0, upper=1.0, meaning=meaning))
        return scatter
    name = {"normal": "R", "inverse": "1/R", "ratio": "S/R"}[spec.error]
    response = recruits if name == "R" else (stock if name == "S/R" else 1) / recruits
    return [variance((response.var() + 0.01 * response.mean() ** 2) / 2, f"variance of {name}")]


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
        inputs["gap"] = np.diff(table["year"], prepend=table["year"][0])
        if (inputs["gap"][1:] < 1).any() or (inputs["gap"] % 1).any():
            raise Unsuited("AR(1) needs whole years, each once. For several stocks use --by.")
    own = list(curve.parameters(stock, recruits))
    extra = [
        Quantity("R_mean_stock", meaning=LEVEL, lower=-math.inf if curve is LINEARISED else 0.0)
    ]
    if spec.reference_points:
        extra += [RMAX, *YIELD]
    if spec.spawners_per_recruit:
        inputs["spawners_per_recruit"] = spec.spawners_per_recruit
        extra += UNFISHED
    extra = [q for q in extra if q.name not in {other.name for other in own}]
    return Problem(
        structure=("recruitment", identity, spec.error),
        inputs=inputs,
        quantities=[*own, *scatter, *extra],
        model=partial(recruitment, spec, curve),
        axes=lambda: {"year": table["year"]},
        prediction=prediction(spec.error, curve),
        equation=f"{curve.equation or curve.name}; {ERRORS[spec.error].partition(' (B')[0]}",
        response="recruits",
        unit="year",
        observations=len(table),
        headline=["Smsy", "R_mean_stock"] if spec.reference_points else ["R_mean_stock"],
        tries=10 if spec.curve == "shepherd" or isinstance(spec.curve, Curve) else 2,
        sequential=spec.error == "lognormal_ar1",
        ordered="year" in table.roles or spec.error == "lognormal_ar1",
        persist=isinstance(spec.curve, str),
    )
