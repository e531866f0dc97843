"""The usual tagging models for a table, and all that can be asked for."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from baranov.families.family import Catalogue, Options, formulas_in
from baranov.families.tagging.curves import GROUPS, MATRIX, SINGLE
from baranov.families.tagging.distributions import DISTRIBUTIONS
from baranov.families.tagging.matrix_table import is_matrix
from baranov.families.tagging.period_table import has_release_dates, has_two_groups
from baranov.families.tagging.spec import PAIRED, curve_name
from baranov.tables.sheet import Sheet

_USUAL = (
    "multinomial", "dirichlet_multinomial", "negative_binomial", "generalized_dispersed", "normal",
    "lognormal",
)  # fmt: skip


def candidates(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterable[Options]:
    curves, asked = list(map(curve_name, curves)), options.pop("groups", None) or ()
    # The paper's models A to D are those of two groups under model 4.
    lettered = [curve for curve in curves if re.fullmatch("model [A-D]", str(curve))]
    groups: list[Any] = [*asked, *(curve[-1] for curve in lettered)]
    curves = [curve for curve in curves if curve not in lettered]
    if lettered and not curves:
        curves = ["model 4"]
    two_numbers = np.size(options.get("released", 0)) == 2
    two_batches = sheet and has_release_dates(sheet)
    if not groups and ((two_numbers and not two_batches) or (sheet and has_two_groups(sheet))):
        groups = list(GROUPS)
    free = options.get("natural_mortality", "free") == "free"
    day = options.pop("change_day", None)
    if named := {formula.parameter for formula in formulas_in(options)}:
        if not curves and sheet and is_matrix(sheet):
            curves = ["brownie_constant" if named & {"S", "f"} else "instantaneous_constant"]
        errors = errors or ([] if groups else ["multinomial", "dirichlet_multinomial"])
    elif not curves and sheet and is_matrix(sheet):
        rates_only = not free or options.get("reporting_rate") or options.get("tag_survival")
        curves = list(MATRIX)[: 2 if rates_only else None]
        errors = errors or ["multinomial"]
    elif not curves and day is not None:
        curves = ["model 2", "model 3", "model 4"] if free and not groups else ["model 4"]
    plain = not (curves or errors or groups or "natural_mortality" in options)
    for curve in curves or ["constant"]:
        usual = _USUAL if curve == "constant" else ("multinomial", PAIRED)
        unchanging = curve == "constant" and len(curves) > 1
        for error in errors or ([""] if groups or curve in MATRIX else usual):
            for model in groups or [None]:
                change = None if unchanging else day
                yield {
                    "curve": curve,
                    "error": error,
                    "groups": model,
                    "change_day": change,
                    **options,
                }
    if plain:
        yield {"natural_mortality": 0, **options}


def catalogue() -> Catalogue:
    yield from (("curve", name, parts[-1]) for name, parts in SINGLE.items())
    yield from (("curve", name, f"years of releases: {text}") for name, text in MATRIX.items())
    yield from (
        ("error", name, distribution.equation) for name, distribution in DISTRIBUTIONS.items()
    )
    yield from (("groups", name, text) for name, text in GROUPS.items())
