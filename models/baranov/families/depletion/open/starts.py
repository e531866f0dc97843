"""An open population's parameters, with starts from the data, and its problem."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from baranov.errors import Uninformative, Unsuited
from baranov.families.depletion.model import open_season
from baranov.families.depletion.open.timings import Timings, plausible_timings
from baranov.families.depletion.share_left import SHARE_LEFT
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.scatter import count_scatter
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter, Quantity, Series, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import (
    Description,
    DiscreteParameter,
    Observations,
    Problem,
    SearchHints,
)
from baranov.lazy import Array
from baranov.tables.table import Table

_EQUATION = (
    "N_t = N exp(-M t) + sum_j P_j exp(-M (t - tau_j)) - sum_(i<t) C_i exp(-M (t - i - 1/2)), "
    "over the pulses so far"
)
_DISTRIBUTIONS = {
    "normal": "C_t ~ Normal(mu_t, sigma2)",
    "lognormal": "ln C_t ~ Normal(ln mu_t, sigma2)",
}
_MOST_DEATHS = 30.0  # M times the season's length


def fitted_rows(spec: DepletionSpec, table: Table) -> Array:
    """Time still passes in the others."""
    return np.asarray((table["effort"] > 0) & ((table["catch"] > 0) | (spec.error == "normal")))


def given_periods(days: Sequence[float | str], table: Table, fitted: Array) -> list[float]:
    if any(isinstance(day, str) for day in days) and (table.origin is None or table.yearless):
        raise Unsuited("The table has no full dates, so give each pulse by its period's number.")
    periods = sorted(
        date.fromisoformat(day[:10]).toordinal() - (table.origin or 0)
        if isinstance(day, str)
        else day
        for day in days
    )
    first_seen = np.searchsorted(fitted, periods)
    if first_seen.min() < 1 or first_seen.max() >= len(fitted) or not np.diff(first_seen).all():
        raise Unsuited(
            f"Each pulse needs fishing before it and after it, in periods {fitted[0]:g} to "
            f"{fitted[-1]:g}. Move it, or leave it out."
        )
    return periods


def _parameters(spec: DepletionSpec, inputs: dict[str, Any], pulses: int) -> list[Quantity]:
    catch, effort, span = inputs["observed"], inputs["effort"], inputs["end"]
    M = inputs.get("M", 0.2 / span)
    needed = float(catch @ np.exp(M * (inputs["time"] + inputs["duration"] / 2)))
    size = Prior("LogNormal", mu=math.log(1.5 * needed), sigma=1.5)
    found: list[Quantity] = [Parameter("N", 1.7 * needed, prior=size, meaning="initial population")]
    found += [
        SpecialParameter(
            f"P{number}",
            0.3 * needed,
            closed=True,
            prior=Prior("LogNormal", mu=math.log(0.4 * needed), sigma=1.75),
            meaning=f"recruits in pulse {number}",
            at_bound="The catches show no sign of that pulse.",
        )
        for number in range(1, pulses + 1)
    ]
    meaning = "catchability per unit of effort"
    if spec.exponents:
        power = Prior("LogNormal", mu=0, sigma=0.5)
        found += [
            Quantity("q", meaning=f"{meaning}, in units that depend on the exponents"),
            Parameter("alpha", 1.0, prior=power, meaning="exponent of effort"),
            Parameter("beta", 1.0, prior=power, meaning="exponent of abundance"),
            Parameter("level", 1.4 * catch.mean(), meaning="catch from N, at the average effort"),
        ]
    else:
        start = float(catch.sum() / effort.sum() / (1.2 * needed))
        prior = Prior("LogNormal", mu=math.log(start), sigma=2)
        found.append(Parameter("q", start, prior=prior, meaning=meaning))
    if "M" not in inputs:
        prior = Prior("HalfNormal", sigma=1 / span)
        found.append(Parameter("M", M, closed=True, prior=prior, meaning="natural mortality"))
    return [*found, *count_scatter("constant" if spec.error == "normal" else "log", catch.mean())]


def _searched(problem: Problem, pulses: int) -> Problem:
    """The first pulse's day is the choice's own value, and the others' are reported beside it."""
    time, origin = problem.inputs["time"], problem.inputs["origin"]
    if len(time) < problem.size + 2 * pulses:
        raise Unsuited(
            f"{len(time)} periods are too few to search for {pulses} pulse(s). Use fewer."
        )
    days = [
        Quantity(f"P{j}_day", lower=-math.inf, kind="searched", meaning=f"period of pulse {j}")
        for j in range(1, pulses + 1)
    ]
    *leading, series = problem.quantities
    headline = [*problem.description.headline, *(day.name for day in days)]
    words = replace(problem.description, headline=headline)
    problem = replace(problem, quantities=[*leading, *days[1:], series], description=words)

    def over(timings: Timings) -> Problem:
        inputs = {f"arrival{j + 1}": time[timings.periods[:, j]] for j in range(pulses)}
        inputs["timings"] = timings.counts
        tried = math.comb(len(time) - 1, pulses)
        discrete = DiscreteParameter(
            days[0], inputs["arrival1"] + origin, inputs, tried, pervasive=True
        )
        return replace(problem, discrete=discrete)

    return over(plausible_timings(over, len(time), pulses))


def pose_open(spec: DepletionSpec, table: Table) -> Problem:
    period, rows, rate = table["period"], fitted_rows(spec, table), spec.natural_mortality
    if not table["catch"].any():
        raise Uninformative("Nothing was caught, so there is no population to estimate.")
    duration = float(np.diff(period).min())
    origin, effort = period[0] - duration, table["effort"][rows]
    inputs: dict[str, Any] = {
        "observed": table["catch"][rows],
        "effort": effort,
        "mean_effort": effort.mean(),
        "time": period[rows] - origin,
        "duration": duration,
        "end": period[-1] + duration - origin,
        "origin": origin,
    }
    if rate != "free":
        inputs["M"] = rate or 0.0
        if inputs["M"] * inputs["end"] > _MOST_DEATHS:
            raise Unsuited(
                f"At M = {rate:g} a period, nothing would outlive the season. Check its unit."
            )
    assert spec.pulses is not None
    count = spec.pulses if isinstance(spec.pulses, int) else len(spec.pulses)
    if not isinstance(spec.pulses, int):
        given = given_periods(spec.pulses, table, period[rows])
        inputs |= {f"arrival{j}": day - origin for j, day in enumerate(given, 1)}
    results = [
        Quantity("exploitation_rate", upper=1.0, meaning="the catch, over N and the pulses"),
        Quantity("escapement", closed=True, meaning="number left at the end"),
        SHARE_LEFT,
        Series(
            "abundance",
            labels=[f"{own:.10g}" for own in period[rows]],
            meaning="at the period's start",
        ),
    ]
    mean = "q E_t^alpha N_t^beta" if spec.exponents else "q E_t N_t"
    problem = Problem(
        graph=ModelFunction(
            structure=("open season", spec.error, count, isinstance(spec.pulses, int)),
            function=partial(open_season, error=spec.error, pulses=count),
            axes=lambda: {"period": period[rows]},
        ),
        inputs=inputs,
        quantities=[*_parameters(spec, inputs, count), *results],
        observations=Observations(int(rows.sum()), ordered=True, sequential=True),
        hints=SearchHints(
            tries=5 if spec.exponents else 2, one_peak=not spec.exponents and rate != "free"
        ),
        description=Description(
            equation=f"{_DISTRIBUTIONS[spec.error]}, mu_t = {mean} exp(-M/2); {_EQUATION}",
            response="catch",
            unit="period",
            headline=["N", *(f"P{j + 1}" for j in range(count)), "exploitation_rate", "escapement"],
        ),
    )
    return _searched(problem, count) if isinstance(spec.pulses, int) and count else problem
