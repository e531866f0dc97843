"""A tuned analysis's parameters, with starts from the data, and its problem for the engine."""

import math
from functools import partial
from typing import Any

import numpy as np

from baranov.errors import Unsuited
from baranov.families.cohort.model import measured, numbers_and_rates, tuned
from baranov.families.cohort.results import age_labels, equation, headline, reported, stock_inputs
from baranov.families.cohort.spec import CohortSpec
from baranov.families.cohort.stock import Stock
from baranov.families.cohort.terminal import (
    USUAL_F,
    catch_errors,
    rough_last_F,
    selectivity_drift,
    selectivity_spline,
)
from baranov.families.scatter import variance
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem, SearchHints
from baranov.lazy import Array
from baranov.tables.table import Table

_LEAST_DRIFT = 0.02
_YEAR_CORRELATION = SpecialParameter(
    "rho",
    0.2,
    upper=0.98,
    closed=True,
    meaning="correlation between the errors of a survey's ages in one year",
    at_bound="The survey's ages err no more together than chance explains.",
)


def _terminal_parameter(stock: Stock, start: Array) -> Parameter:
    prior = Prior("LogNormal", mu=math.log(USUAL_F), sigma=1.25)
    if stock.rule != "free":
        return Parameter("terminal_F", start.max(), prior=prior, meaning="last year's largest F")
    first = 1 if stock.spec.recruit_years or stock.spec.last_recruits else 0
    labels = age_labels(stock)[first:-1]
    return Parameter(
        "terminal_F", start[first:], labels=labels, prior=prior, meaning="last year's F, by age"
    )


def _by_index(name: str, starts: Array, labels: list[str], meaning: str) -> Parameter:
    """Indices have units of their own, so one prior is stretched to each."""
    prior = Prior("LogNormal", mu=0, sigma=2.5)
    return SpecialParameter(name, starts, labels=labels, prior=prior, units=starts, meaning=meaning)


def _index_parameters(stock: Stock, inputs: dict[str, Any], start: Array) -> list[Quantity]:
    spec, labels, which = stock.spec, stock.index_names, inputs["index_of_value"]
    sizes = measured(np, stock.method, inputs, *numbers_and_rates(np, stock.method, inputs, start))
    usual, level = (
        np.exp(np.bincount(which, np.log(own)) / np.bincount(which))
        for own in (sizes, inputs["observed"])
    )
    meaning = "the index for each unit of what it measures"
    found: list[Quantity] = [_by_index("q", level / usual, labels, meaning)]
    if spec.exponents:
        inputs["usual_size"] = usual
        found = [
            Quantity("q", labels=labels, meaning=meaning),
            _by_index("level", level, labels, "the index at a usual size of stock"),
        ]
        if "exponent" in stock.values:  # a peel keeps those of the whole fit
            inputs["b"] = stock.values["exponent"][np.unique(which, return_index=True)[1]]
        else:
            prior = Prior("Normal", mu=1, sigma=0.75)
            found.append(
                Parameter(
                    "b",
                    np.ones(len(labels)),
                    lower=-math.inf,
                    scale=0.5,
                    labels=labels,
                    prior=prior,
                    meaning="the index's exponent",
                )
            )
    each = tuple(labels) if spec.error != "lognormal_common" else ()
    found.append(variance(0.1, "variance of the index's logarithm", each))
    if spec.error == "lognormal_by_year":
        inputs["earlier_value"], inputs["later_value"] = stock.survey_pairs()
        if not len(inputs["later_value"]):
            raise Unsuited(
                "No survey has two indices in one year. Name a survey's ages alike, as in "
                "'trawl 1' and 'trawl 2', or use the lognormal error."
            )
        found.append(_YEAR_CORRELATION)
    return found


def pose(spec: CohortSpec, table: Table) -> Problem:
    stock = Stock(spec, table)
    if not stock.tuned:
        raise Unsuited("An untuned cohort analysis has no likelihood. Tune it with --index FILE.")
    inputs = stock_inputs(stock) | stock.index_inputs()
    start = rough_last_F(stock)
    quantities: list[Quantity] = [_terminal_parameter(stock, start)]
    if stock.rule != "free":
        inputs["selectivity"] = selectivity_spline(stock)
    if stock.rule == "shrunk":
        inputs["drift"] = drift = np.maximum(selectivity_drift(stock), _LEAST_DRIFT)
        quantities.append(
            SpecialParameter(
                "terminal_deviation",
                np.zeros(len(drift)),
                lower=-math.inf,
                scale=float(drift.mean()),
                labels=age_labels(stock)[:-1],
                prior=Prior("Normal", mu=0, sigma=10 * drift.max()),  # the penalty holds it
                meaning="of the last year's ln F from the mean selectivity",
            )
        )
    quantities += _index_parameters(stock, inputs, start)
    if spec.ridge:
        inputs["ridge"] = spec.ridge
    if is_penalised := spec.ridge or stock.rule == "shrunk":
        meaning = f"the {'ridge' if spec.ridge else 'shrinkage'}'s, on the log-likelihood"
        quantities.append(Quantity("penalty", closed=True, meaning=meaning))
    pairs = zip(stock.values["index_name"], stock.values["year"], strict=True)
    labels = [f"{name}, {year:.0f}" for name, year in pairs]
    return Problem(
        graph=ModelFunction(
            structure=("cohort", stock.method),
            function=partial(tuned, stock.method),
            axes=lambda: {"value": labels},
        ),
        inputs=inputs,
        quantities=[*quantities, *reported(stock)],
        observations=Observations(
            len(stock.values),
            variances=1 if spec.error == "lognormal_common" else len(stock.index_names),
            sequential=spec.error == "lognormal_by_year",
            inexact={"catch": catch_errors(stock)} if stock.rule == "shrunk" else {},
        ),
        hints=SearchHints(
            tries=4,
            one_peak=stock.rule != "free" or not spec.exponents,
            costly=True,
            penalty="penalty" if is_penalised else "",
        ),
        description=Description(
            equation=equation(stock),
            response="index",
            unit="value of an index",
            headline=headline(stock),
        ),
    )
