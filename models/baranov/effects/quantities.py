"""The rows that formulas add to the estimates, with their starts and weak priors."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import combinations
from typing import Any

import numpy as np

from baranov.effects.design import Block
from baranov.effects.formula import noun_for
from baranov.inference.model.parameters import (
    Parameter,
    Quantity,
    SpecialParameter,
    default_prior,
    traits,
    typical_change,
)
from baranov.inference.model.predictor import Link, RandomEffects
from baranov.inference.model.priors import Prior
from baranov.lazy import Array

_MOST_CONTRASTS = 12


def _naming(shown: str) -> dict[str, Any]:
    """PyMC and netCDF take no slash in a name."""
    return {"name": shown.replace("/", "∕"), "shown": shown}


def on_link(parameter: Parameter, link: Link) -> str:
    return parameter.name if link.name == "identity" else f"{link.name} {parameter.name}"


def _typical_effect(parameter: Parameter, link: Link, columns: Array) -> float:
    """The coefficient that changes the parameter by a typical amount, in any unit of either."""
    size = math.sqrt((columns**2).sum() / max(np.count_nonzero(columns), 1)) or 1.0
    return (typical_change(parameter) if link.name == "identity" else 1.0) / size


def with_levels(
    parameter: Parameter, link: Link, factor: str, levels: list[str], units: Array
) -> list[Quantity]:
    """Their mean, each level's own value and, if they are few, their differences."""
    given: dict[str, Any] = {
        field.name: getattr(parameter, field.name) for field in fields(parameter)
    }
    given |= {
        "start": parameter.start * units,
        "scale": typical_change(parameter) * units,
        "prior": default_prior(parameter),
        "units": units,
        "labels": levels,
        "meaning": f"{parameter.meaning}, by {factor}",
        "implied": None,
    }
    own = SpecialParameter(**given)
    mean = Quantity(
        f"{parameter.name}_typical",
        shown=parameter.name,
        lower=link.lower,
        upper=link.upper,
        meaning=parameter.meaning,
    )
    differences = Quantity(
        **_naming(f"{parameter.name}:{factor}"),
        lower=-math.inf,
        kind="coefficient",
        parent=parameter.name,
        labels=levels[1:],
        meaning=f"difference in {on_link(parameter, link)} from {levels[0]}",
    )
    return [mean, own, differences] if len(levels) <= _MOST_CONTRASTS else [mean, own]


def slope(parameter: Parameter, link: Link, block: Block, meaning: str) -> Parameter:
    scale = reach = _typical_effect(parameter, link, block.columns)
    if block.centred is not None:  # a number far from zero must not narrow its slope's prior
        reach = max(scale, _typical_effect(parameter, link, block.centred))
    return SpecialParameter(
        **_naming(block.name),
        start=0.0,
        lower=-math.inf,
        scale=scale,
        labels=block.labels,
        kind="basis" if block.smooth else "coefficient",
        parent=parameter.name,
        meaning=meaning,
        prior=Prior("Normal", mu=0, sigma=2 * reach),
        dispersion=traits(parameter).dispersion,
    )


def spreads(parameter: Parameter, link: Link, block: Block, grouping: str) -> list[Parameter]:
    found: list[Parameter] = []
    noun = noun_for(grouping)
    for name, column in zip(block.names, block.columns.T, strict=True):
        scale = _typical_effect(parameter, link, column)
        what = f"the effect {name}" if block.term else on_link(parameter, link)
        found.append(
            SpecialParameter(
                **_naming(f"sd({name}|{grouping})"),
                start=0.3 * scale,
                closed=True,
                kind="sd",
                scale=scale,
                meaning=f"SD of {what} from {noun} to {noun}",
                prior=Prior("HalfNormal", sigma=scale),
                at_bound=f"In that respect one {noun} differs from another no more than chance "
                "explains. The intervals allow for an SD above zero; the SEs do not.",
            )
        )
    return found


def random_effects_of(
    names: list[str], sds: list[Parameter], families: Sequence[object], grouping: str
) -> tuple[RandomEffects, list[Quantity]]:
    """Effects are correlated where their `families` are equal. Gives the correlations' rows too."""
    noun = noun_for(grouping)
    linked = [(i, j) for i, j in combinations(range(len(names)), 2) if families[i] == families[j]]
    rows: list[Quantity] = [
        SpecialParameter(
            at_bound="The two effects act as one, which is common with few groups.",
            **_naming(f"cor({names[i]},{names[j]}|{grouping})"),
            start=0.0,
            lower=-1.0,
            upper=1.0,
            closed=True,
            kind="correlation",
            meaning=f"correlation between a {noun}'s two effects",
        )
        for i, j in linked
    ]
    whole = []
    if len(rows) == 3:
        last = rows[2]
        whole = [replace(last.as_reported(), **_naming(last.shown), closed=False)]
        meaning = f"the same correlation, given the effect {names[0]}"
        rows[2] = replace(
            last,
            name=f"partial_{last.name}",
            shown=f"partial_{last.shown}",
            meaning=meaning,
            kind="basis",
        )
    pairs = tuple((i, j, row.name) for (i, j), row in zip(linked, rows, strict=True))
    random_effects = RandomEffects(
        tuple(sd.name for sd in sds), pairs, whole[0].name if whole else ""
    )
    return random_effects, [*rows[:2], *whole, *rows[2:]]
