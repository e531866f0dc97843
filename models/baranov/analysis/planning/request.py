"""What a plan was asked for: its sizes, its target and its simulations, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from baranov.analysis.planning.record import Sizes, Target
from baranov.analysis.planning.setting import planner_class
from baranov.errors import InputError, listing, require_choice
from baranov.families.planning import Lever, Planner
from baranov.families.validation import number_option
from baranov.studies.request import Choose, Request

_MOST_SIZES, _MOST_STUDIES, _FEWEST_SIMULATIONS = 100, 100_000, 20


@dataclass(frozen=True)
class PlanRequest:
    family: str
    choose: Choose  # the models that will be fitted, given a table or none
    pilot: Request | None
    vary: Mapping[str, Any]
    parameters: Mapping[str, Any]
    overdispersion: float | None
    quantity: str | None
    target_cv: float | None
    target_width: float | None
    simulations: int
    seed: int | None
    is_compared: bool = True  # so the intervals are the answer's, and not one fit's own


def target_of(request: PlanRequest) -> Target | None:
    if request.target_cv is not None and request.target_width is not None:
        raise InputError("Give a target for the CV or for the width, but not both.")
    if request.target_cv is not None:
        if isinstance(request.target_cv, float | int) and request.target_cv > 1:
            raise InputError("A target CV is a share. For 10%, give 0.1.")
        return Target("cv", number_option("target_cv", request.target_cv, 1e-6, 1))
    if request.target_width is None:
        return None
    return Target("width", number_option("target_width", request.target_width, 1e-30))


def asked_sizes(request: PlanRequest) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The sizes by lever, those with several first; and the values that are no lever's."""
    names = planner_class(request.family).lever_names
    if not (isinstance(request.vary, Mapping) and request.vary):
        raise InputError(
            f"Say what to vary, as in --vary {names[0]}=3,5 (in Python, vary={{'{names[0]}': "
            f"[3, 5]}}). The levers are {listing(names)}."
        )
    for name in request.vary:
        require_choice("lever", name, names)
    parameters = dict(request.parameters)
    fixed = {name: parameters.pop(name) for name in names if name in parameters}
    if twice := [name for name in fixed if name in request.vary]:
        raise InputError(f"'{twice[0]}' is both varied and assumed. Give it once.")
    given = {
        name: list(dict.fromkeys(np.ravel(own).tolist()))
        for name, own in {**request.vary, **fixed}.items()
    }
    return dict(sorted(given.items(), key=lambda item: len(item[1]) == 1)), parameters


def _checked_size(lever: Lever, size: Any) -> float:
    try:
        return number_option(lever.name, size, lever.least, lever.most, lever.whole)
    except InputError as error:
        raise InputError(f"{error} {lever.remedy}".strip()) from None


def sizes_to_plan(planner: Planner, asked: dict[str, list[Any]]) -> tuple[list[Lever], list[Sizes]]:
    levers = {lever.name: lever for lever in planner.levers}
    usual, each = planner.usual_sizes(), {}
    for name in dict.fromkeys([*asked, *levers]):
        lever = levers[name]
        if asked.get(name):
            each[name] = sorted(_checked_size(lever, size) for size in asked[name])
        elif name in usual and name not in asked:
            each[name] = [float(usual[name])]
        else:
            raise InputError(
                f"The plan needs a size for '{name}'. Give one or more with --vary {name}=X (in "
                f"Python, in vary)."
            )
    if (count := math.prod(map(len, each.values()))) > _MOST_SIZES:
        raise InputError(
            f"{count} sizes are over the limit of {_MOST_SIZES}. Plan fewer at a time."
        )
    names = list(each)[::-1]  # so that the first lever's sizes are together
    combinations = product(*(each[name] for name in names))
    return [levers[name] for name in each], [
        dict(zip(names, own, strict=True)) for own in combinations
    ]


def simulations_of(request: PlanRequest, sizes: int) -> int:
    count = int(number_option("simulations", request.simulations, whole=True))
    if 0 < count < _FEWEST_SIMULATIONS:
        raise InputError(f"Simulate at least {_FEWEST_SIMULATIONS} studies of a size, or 0.")
    if count * sizes > _MOST_STUDIES:
        raise InputError(
            f"{count * sizes:,} simulated studies are over the limit of {_MOST_STUDIES:,}. Use "
            "fewer --simulations, or fewer sizes."
        )
    return count
