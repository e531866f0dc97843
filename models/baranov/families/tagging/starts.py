"""Tagging's parameters, with starts from the data, and its problem for the engine."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from baranov.errors import Uninformative, Unsuited, listing
from baranov.families.tagging.curves import GROUPS
from baranov.families.tagging.designs import Batches, ReturnMatrix, SingleRelease, design_of
from baranov.families.tagging.distributions import (
    DISTRIBUTIONS,
    SEVERAL_RELEASES,
    scatter_quantities,
)
from baranov.families.tagging.matrix_starts import pose_matrix
from baranov.families.tagging.model import batches, one_release, return_rate, two_groups, varying
from baranov.families.tagging.mortality import WHEN, mortality
from baranov.families.tagging.share_recovered import share_quantities
from baranov.families.tagging.spec import TaggingSpec, fixed_rates, reported
from baranov.families.validation import require_positive
from baranov.inference.model.graph import Prediction
from baranov.inference.model.model_function import ModelFunction, function_of
from baranov.inference.model.parameters import Parameter, Quantity, SpecialParameter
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
from baranov.tables.values.periods import period_labels

_MOST_DAYS = 100
_VARYING = "P_i by the catch equation, with F and M as at the middle of each period"


def _exposure(design: SingleRelease, times: Array) -> Array:
    """Fishing since release, in units of time at the average effort."""
    if "effort" not in design.whole:
        return times
    effort = design.whole["effort"]
    edges = np.column_stack([design.whole["start"], design.whole["end"]])
    fished = np.column_stack([effort.cumsum() - effort, effort.cumsum()]) / design.mean_effort
    return np.interp(times, edges.ravel(), fished.ravel())


def _phases(design: SingleRelease, change: Any) -> dict[str, Array]:
    """For the periods that were watched; and for all, with the gaps between them."""
    edges = np.unique([0.0, *design.whole["start"], *design.whole["end"]])
    every = _phases_of(design, change, edges[:-1], edges[1:])
    watched = _phases_of(design, change, design.table["start"], design.table["end"])
    return watched | {f"all_{name}": values for name, values in every.items()}


def _phases_of(design: SingleRelease, change: Any, start: Array, end: Array) -> dict[str, Array]:
    """For each phase, the time and the fishing in it before each period, and during it."""
    spans = [(0.0, math.inf)] if len(design.fishing) == 1 else [(0.0, change), (change, math.inf)]
    found = {}
    for phase, (first, last) in enumerate(spans):
        edges = [np.clip(times, first, last) for times in (0 * start, start, end)]
        for kind, (origin, opening, closing) in (
            ("time", edges),
            ("fishing", [_exposure(design, times) for times in edges]),
        ):
            found[f"{kind}_before{phase}"] = opening - origin
            found[f"{kind}{phase}"] = closing - opening
    return found


def _rates(design: SingleRelease) -> list[Quantity]:
    spec, middles = design.spec, (design.table["start"] + design.table["end"]) / 2
    total = float(design.observed.sum() / (design.observed @ middles).sum())
    share = design.observed.sum() / design.released.sum() / reported(spec)
    fishing = (
        "fishing mortality"
        if reported(spec) < 1 or spec.reporting_rate
        else "reported fishing mortality"
    )
    if "effort" in design.whole:
        fishing += " at the average effort"
    rates: list[Quantity] = [
        Parameter(
            name,
            min(share, 1.0) * total,
            labels=design.labels,
            meaning=fishing + WHEN.get(name[-1], ""),
            prior=Prior("LogNormal", mu=math.log(share * total), sigma=2),
        )
        for name in dict.fromkeys(design.fishing)
    ]
    if spec.natural_mortality == "free":
        rates += [mortality(name, total, design.labels) for name in dict.fromkeys(design.natural)]
    differences = [
        Quantity(f"{q.name}_difference", lower=-math.inf, meaning=f"{q.name}, first group - second")
        for q in rates
        if design.labels
    ]
    totals = ["Z"] if len(design.fishing) == 1 else ["Z1", "Z2"]
    rates += [
        Quantity(z, labels=design.labels, meaning="total mortality" + WHEN.get(z[-1], ""))
        for z in totals
    ]
    if "effort" in design.whole:
        rates += [
            Quantity(
                name.replace("F", "q"),
                labels=design.labels,
                meaning="catchability per unit of effort",
            )
            for name in dict.fromkeys(design.fishing)
        ]
    return rates + differences


def _change(design: SingleRelease, inputs: dict[str, Any]) -> DiscreteParameter | None:
    day, ends = design.spec.change_day, design.table["end"]
    if len(design.fishing) == 1 or day is not None:
        if day is not None and not (ends[0] <= day < ends[-1]):
            raise Unsuited(f"The change day must lie from {ends[0]:g} to before {ends[-1]:g}.")
        inputs |= _phases(design, day)
        return None
    margin = 3 if len(ends) >= 10 else 2
    days = ends[margin - 1 : -margin]
    if not len(days):
        raise Unsuited("Searching for a change day needs at least four periods.")
    days = days[:: math.ceil(len(days) / _MOST_DAYS)]
    quantity = Quantity("change_day", kind="searched", meaning="last day of the first phase")
    return DiscreteParameter(quantity, days, _phases(design, days[:, None]))


def _require_returns(design: SingleRelease) -> None:
    if not design.observed.any(axis=1).all():
        raise Uninformative(
            "No tag came back, so mortality cannot be estimated. At 95% confidence, the "
            f"chance of recovery is under {1 - 0.05 ** (1 / design.released.min()):.2g}."
        )


def _pose_single(design: SingleRelease) -> Problem:
    spec, distribution = design.spec, DISTRIBUTIONS[design.spec.error]
    _require_returns(design)
    if distribution.scatter == "log":
        require_positive(design.table, design.observed[0], "count of recoveries", spec.error)
    pair = slice(None) if spec.groups else 0
    inputs = {
        "observed": design.observed[pair],
        "released": design.released[pair],
        "reported": reported(spec),
    }
    if spec.natural_mortality != "free":
        inputs["M"] = spec.natural_mortality
    if "effort" in design.whole:
        inputs["mean_effort"] = design.mean_effort
    quantities = _rates(design)
    quantities += scatter_quantities(
        spec.error, design.observed.mean(), design.released.max(), design.labels
    )
    if spec.groups in ("B", "D"):
        meaning = "correlation between the groups within a period"
        quantities.append(
            SpecialParameter("rho", 0.3, lower=-1.0, upper=1.0, meaning=meaning, dispersion=True)
        )
    quantities += share_quantities(spec, design.labels)
    discrete = _change(design, inputs)
    parts = [design.equation, distribution.equation, spec.groups and GROUPS[spec.groups]]
    if spec.change_day is not None:
        parts[0] = f"{design.equation}, changing after day {spec.change_day:g}"
    groups: dict[str, Any] = {"group": design.group_names} if spec.groups else {}
    return Problem(
        graph=ModelFunction(
            structure=("tagging", spec.curve, spec.error, spec.groups, spec.change_day is None),
            function=partial(two_groups if spec.groups else one_release, design),
            axes=lambda: groups | {"period": period_labels(design.table)},
        ),
        inputs=inputs,
        quantities=quantities,
        discrete=discrete,
        observations=Observations(
            design.observed.size,
            estimator="quasi" if spec.error == "quasi" else "likelihood",
            counts=not distribution.scatter,
            ordered=not spec.groups,
            units=np.tile(np.arange(len(design.table)), 2) if spec.groups else None,
        ),
        description=Description(
            equation="; ".join(part for part in parts if part),
            response="recoveries",
            unit="period",
            headline=list(dict.fromkeys(design.fishing + design.natural)),
            fixed=fixed_rates(spec),
        ),
    )


def _pose_batches(design: Batches) -> Problem:
    spec, table = design.spec, design.table
    if spec.error not in SEVERAL_RELEASES or spec.curve != "constant":
        raise Unsuited(
            "Batches that were watched for different times take constant rates, and the "
            f"{listing(SEVERAL_RELEASES)} errors. For another one, fit each with --by."
        )
    _require_returns(design)
    inputs = {
        "observed": design.matrix(table["recoveries"]),
        "released": design.released,
        "start": design.matrix(table["start"]),
        "length": design.matrix(table["end"] - table["start"]),
        "units": np.flatnonzero(design.matrix(1.0)),
        "reported": reported(spec),
    }
    fixed = fixed_rates(spec)
    scatter = scatter_quantities(spec.error, design.observed.mean(), design.released.max())
    return Problem(
        graph=ModelFunction(
            structure=("batches", spec.error),
            function=partial(batches, spec),
            axes=lambda: {
                "batch": np.unique(table["batch"]),
                "period": np.arange(1, design.cells[1].max() + 2),
            },
            prediction=Prediction(return_rate, [Quantity("return_rate")]),
        ),
        inputs=inputs | fixed,
        quantities=[*_rates(design), *scatter, *share_quantities(spec, ())],
        observations=Observations(
            len(table),
            estimator="quasi" if spec.error == "quasi" else "likelihood",
            counts=not DISTRIBUTIONS[spec.error].scatter,
            units=design.matrix(np.arange(len(table)), -1).astype(int).ravel(),
        ),
        description=Description(
            equation=f"{design.equation}, with t since each batch's release; for each batch, "
            f"{DISTRIBUTIONS[spec.error].equation}",
            response="recoveries",
            unit="period of one batch",
            headline=["F", "M"],
            fixed=fixed,
        ),
    )


def _with_varying_rates(problem: Problem, design: SingleRelease) -> Problem:
    given, inputs = problem.inputs, {}
    several = isinstance(design, Batches)
    for kind in ("fishing", "time"):
        before = given["start" if several else f"{kind}_before0"]
        during = inputs[kind] = given["length" if several else f"{kind}0"]
        earlier = np.roll(before + during, 1, axis=-1)
        earlier[..., 0] = 0
        inputs[f"{kind}_gap"] = np.maximum(before - earlier, 0)
    graph, words = function_of(problem), problem.description
    function = partial(varying, design, ("batch", "period") if several else "period")
    return replace(
        problem,
        graph=ModelFunction(
            structure=("varying", graph.structure), function=function, axes=graph.axes
        ),
        inputs=given | inputs,
        description=replace(words, equation=words.equation.replace(design.equation, _VARYING)),
        hints=SearchHints(tries=6),
    )


def pose(spec: TaggingSpec, table: Table) -> Problem:
    design = design_of(spec, table)
    if isinstance(design, ReturnMatrix):
        return pose_matrix(design)
    problem = _pose_batches(design) if isinstance(design, Batches) else _pose_single(design)
    return _with_varying_rates(problem, design) if spec.effects else problem
