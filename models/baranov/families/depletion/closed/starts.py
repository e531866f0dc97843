"""Depletion's parameters, with starts and priors from the data, and its problem for the engine."""

import math
from functools import partial
from typing import Any

import numpy as np

from baranov.errors import Uninformative, Unsuited
from baranov.families.depletion.catch_unit import is_whole
from baranov.families.depletion.closed.distributions import DISTRIBUTIONS, equation
from baranov.families.depletion.model import depletion
from baranov.families.depletion.reading.table import fished
from baranov.families.depletion.share_left import SHARE_LEFT
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.scatter import count_scatter, variance
from baranov.families.validation import require_positive
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem, SearchHints
from baranov.lazy import Array
from baranov.tables.table import Table

_CAPTURE = Quantity("p", upper=1.0, meaning="chance of capture in a period of average effort")

_FIRST_CAPTURE = Quantity("p1", upper=1.0, meaning="chance of capture in the first pass")


def lead(catch: Array, effort: Array) -> float:
    """How far the catch's centre lies before the effort's. It is positive if the rate declines."""
    middles = (effort.cumsum() - effort / 2) / effort.sum()
    return 0.5 - float(catch @ middles / catch.sum())


def _rough_depletion(catch: Array, effort: Array) -> float:
    """About q times the total effort."""
    ahead = lead(catch, effort)
    return min(max(12 * ahead / (1 - 3 * ahead * ahead), 0.2), 20.0)


def _require_suited(spec: DepletionSpec, table: Table) -> None:
    catch, distribution = table["catch"], DISTRIBUTIONS[spec.error]
    if not catch.any():
        raise Uninformative(
            "Nothing was caught, so the data cannot tell an empty site from poor gear. "
            "Report a catch of zero, not an estimate of N."
        )
    if distribution.counts and not is_whole(table, spec.in_weight):
        raise Unsuited(
            f"The {spec.error} distribution is for whole numbers of animals, and these catches are "
            "weights, thousands or fractions. Use a distribution with sigma2, such as leslie."
        )
    if distribution.scatter == "log":
        require_positive(table, catch, "catch", spec.error)
    if distribution.weighted and np.ptp(table["effort"]):
        raise Unsuited("Carle and Strub's estimator needs equal effort. Use multinomial.")


def _quantities(
    spec: DepletionSpec, catch: Array, effort: Array, time: Array, span: float
) -> list[Quantity]:
    total = float(catch.sum())
    exposure = float(effort.sum())
    distribution = DISTRIBUTIONS[spec.error]
    depletion = _rough_depletion(catch, effort)
    needed, rate = total, spec.natural_mortality
    if distribution.exact and isinstance(rate, float):
        # Any fewer would have died out before the last catch.
        needed = float(catch @ np.exp(np.minimum(rate * time, 30)))
    size = SpecialParameter(
        "N",
        needed / -math.expm1(-depletion),
        lower=total,
        closed=True,
        scale=total / 10,
        prior=Prior("LogNormal", mu=math.log(2 * total), sigma=1.5),
        whole=distribution.whole,
        meaning="initial biomass" if spec.in_weight else "initial population",
        at_bound="The best estimate is that everything was caught; the interval says how many "
        "may have been missed.",
    )
    if distribution.weighted:
        return [size, _CAPTURE]
    prior = Prior("LogNormal", mu=-math.log(exposure), sigma=2)
    start = depletion / exposure
    found = [
        size,
        Parameter("q", start, prior=prior, meaning="catchability per unit of effort"),
    ]
    if distribution.first_pass:
        found.append(Parameter("q1", start, prior=prior, meaning="q in the first pass"))
    if spec.natural_mortality == "free":
        found.append(
            Parameter(
                "M",
                0.0,
                lower=-math.inf,
                scale=1 / span,
                meaning="natural mortality",
                prior=Prior("Normal", mu=0, sigma=1 / span),
            )
        )
    if distribution.scatter == "cpue":
        found.append(variance((0.15 * total / exposure) ** 2, "variance of catch per effort"))
    captures = [] if distribution.regression else [_CAPTURE]
    first = [_FIRST_CAPTURE] if distribution.first_pass else []
    return [*found, *count_scatter(distribution.scatter, total / len(catch)), *captures, *first]


def pose(spec: DepletionSpec, table: Table) -> Problem:
    period, table, distribution = table["period"], fished(table), DISTRIBUTIONS[spec.error]
    _require_suited(spec, table)
    catch, effort, rate = table["catch"], table["effort"], spec.natural_mortality
    inputs: dict[str, Any] = {"observed": catch, "effort": effort}
    span = 1.0
    if rate:
        duration = float(np.diff(period).min())
        span = period[-1] - period[0] + duration
        inputs |= {"time": table["period"] - period[0], "duration": duration}
        if rate != "free":
            inputs["M"] = rate
    if distribution.regression:
        inputs["current_share"] = 0.5 if spec.ricker else 0.0
    if distribution.first_pass:
        inputs["first"] = np.arange(len(catch)) == 0
    if distribution.weighted:
        inputs["weighting"] = np.array(spec.weighting)
    # With Ricker's modification a catch helps to predict itself, so least squares is no MLE.
    estimator = "other" if spec.ricker and distribution.sequential else distribution.estimator
    halves = "; half of the current period counts as past" if spec.ricker else ""
    quantities = _quantities(spec, catch, effort, table["period"] - period[0], span)
    if "area" in table:
        inputs["area"] = area = table["area"][0]
        meaning = f"N per unit of '{table.roles.get('area', 'area')}'"
        density = Quantity("density", lower=catch.sum() / area, closed=True, meaning=meaning)
        quantities.insert(1, density)
    return Problem(
        graph=ModelFunction(
            structure=("depletion", spec.error),
            function=partial(depletion, distribution.model),
            axes=lambda: {"period": table["period"]},
        ),
        inputs=inputs,
        quantities=[*quantities, SHARE_LEFT],
        observations=Observations(
            len(catch),
            estimator=estimator,
            counts=distribution.counts and not distribution.scatter and estimator != "other",
            ordered=True,
            sequential=distribution.sequential,
        ),
        hints=SearchHints(tries=3, one_peak=rate != "free" and not distribution.first_pass),
        description=Description(
            equation=equation(spec.error, bool(rate)) + halves,
            response="catch",
            unit="period",
            headline=["N", "density"],
        ),
    )
