"""The chain's rates, with their starts, and its problem for the engine."""

from functools import partial
from typing import Any

import numpy as np

from baranov.errors import Uninformative, Unsuited
from baranov.families.sighting.model import PREDICTED, predict, sighting
from baranov.families.sighting.spec import CURVES, SightingSpec
from baranov.inference.model.graph import Prediction
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Quantity, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem, SearchHints
from baranov.lazy import Array
from baranov.tables.table import Table

MEANINGS = {
    "r1": "daily chance that a live animal hides",
    "r2": "daily chance that a live animal comes out",
    "r3": "daily chance that a dead animal is hidden or destroyed",
    "r4": "daily chance that a dead animal is uncovered",
    "r5": "daily mortality",
    "r5_hidden": "daily mortality while hidden",
    "r6": "chance of sighting an exposed live animal",
    "r7": "chance of sighting an exposed dead animal",
}

_PHASES = ("before", "after")

_AT_BOUND = "The surveys say little about this rate, so use its interval rather than its estimate."


def _digits(days: Array, count: int) -> Array:
    return (days.astype(int)[:, None] >> np.arange(count)) & 1


def _labels(spec: SightingSpec, *names: str) -> tuple[str, ...]:
    changes = spec.change_day and any(name[:2] in spec.changing for name in names)
    return _PHASES if changes else ()


def _quantities(spec: SightingSpec) -> list[Quantity]:
    """r1 and r2 are shares of the survivors, so that no column of R can exceed 1."""
    hidden = "r5_hidden" if spec.curve == "markov_by_place" else "r5"

    def rate(name: str, start: float, meaning: str, **more: Any) -> Quantity:
        return SpecialParameter(
            name,
            start,
            upper=1.0,
            closed=True,
            meaning=meaning,
            labels=_labels(spec, name),
            at_bound=_AT_BOUND,
            **more,
        )

    def move(name: str, death: str) -> Quantity:
        return rate(
            f"{name}_if_alive",
            0.15,
            f"{name} among that day's survivors",
            implied=lambda given: np.divide(given[name], 1 - np.asarray(given[death])),
        )

    def shown(name: str, meaning: str, *sources: str) -> Quantity:
        return Quantity(
            name, upper=1.0, closed=True, meaning=meaning, labels=_labels(spec, *sources)
        )

    slow = Prior("Beta", alpha=1, beta=3)
    return [
        *(shown(name, MEANINGS[name], name, "r5") for name in ("r1", "r2")),
        *(rate(name, 0.1, MEANINGS[name]) for name in ("r3", "r4")),
        *(rate(name, 0.02, MEANINGS[name], prior=slow) for name in dict.fromkeys(("r5", hidden))),
        *(rate(name, 0.5, MEANINGS[name]) for name in ("r6", "r7")),
        shown("monthly_mortality", "1 - (1 - r5)^30", "r5"),
        move("r1", "r5"),
        move("r2", hidden),
    ]


def _day_digits(spec: SightingSpec, days: Array, count: int) -> Array:
    """The digits of the days spent in each phase, side by side."""
    first = np.minimum(days, spec.change_day or np.inf)
    return np.hstack(
        [_digits(part, count) for part in (first, days - first)[: 2 if spec.change_day else 1]]
    )


def pose(spec: SightingSpec, table: Table) -> Problem:
    day, observed = table["day"], np.column_stack([table["alive"], table["dead"]])
    if not observed.any():
        raise Uninformative("No animal was seen, so deaths cannot be told from hiding.")
    if spec.change_day and spec.change_day >= day.max():
        raise Unsuited(f"The change day must come before the last survey, day {day.max():g}.")
    count = max(6, int(day.max()).bit_length())
    phases = 2 if spec.change_day else 1
    return Problem(
        graph=ModelFunction(
            structure=("sighting", spec.curve, count, spec.change_day and spec.changing),
            function=partial(sighting, count=count, phases=phases),
            axes=lambda: {"day": day, "seen": ["alive", "dead"]},
            prediction=Prediction(
                partial(predict, phases=phases), [Quantity(name, upper=1.0) for name in PREDICTED]
            ),
        ),
        inputs={
            "observed": observed,
            "released": table["released"][0],
            "initial": np.array(spec.initial_state),
            "digits": _day_digits(spec, day, count),
        },
        quantities=_quantities(spec),
        observations=Observations(
            observed.size,
            estimator="quasi" if spec.error == "quasi" else "likelihood",
            counts=True,
            units=np.repeat(np.arange(len(day)), 2),
        ),
        hints=SearchHints(
            tries=24 if spec.curve == "markov" and not spec.change_day else 96, many_peaks=True
        ),
        description=Description(
            equation=f"{CURVES[spec.curve]}; each survey is multinomial, with chances pi1 = r6 p1 "
            "of being seen alive and pi2 = r7 p3 of being seen dead",
            response="sightings",
            unit="survey",
            headline=["r5", "monthly_mortality"],
        ),
    )
