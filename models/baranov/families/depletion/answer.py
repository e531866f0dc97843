"""Depletion's answer in words, and how N would move under faults that no data can reveal."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from baranov.families.answering import THESIS, Answering, Claim, WhatIf
from baranov.families.depletion.closed.starts import pose
from baranov.families.depletion.open.starts import pose_open
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.phrasing import Results, date_text, stated, unit_of
from baranov.inference.engines import search
from baranov.tables.table import Table

_SPREAD = 0.5  # the CV of catchability between animals
_NATURAL_LOSS = 0.1  # of the animals, over the whole study
_POOLING = "To estimate those too, fit all sites in one model, with --pooled negative_binomial."
_NEARLY_NONE = 1e-9
_UNLIMITED = 20.0  # times the estimate


def is_counted(spec: DepletionSpec, table: Table) -> bool:
    weighed = unit_of(table, "catch").lower() in ("kg", "g", "t", "tonnes", "tons", "lb", "lbs")
    return "mean_weight" in table.roles or not (
        spec.in_weight or weighed or (table["catch"] % 1).any()
    )


def _steps(spec: DepletionSpec, table: Table) -> dict[str, float]:
    if not is_counted(spec, table) or "mean_weight" in table.roles or spec.pulses is not None:
        return {}
    by_area = {"density": 1 / table["area"][0]} if "area" in table and not spec.pooled else {}
    return {"N": 1.0} | by_area


def _per_area(table: Table) -> str:
    if "area" not in table:
        return "a site"
    return f"per {unit_of(table, 'area') or 'unit of area'}"


def _units(spec: DepletionSpec, table: Table) -> dict[str, str]:
    unit = "animals" if is_counted(spec, table) else unit_of(table, "catch")
    pulses = spec.pulses if isinstance(spec.pulses, int) else len(spec.pulses or ())
    sizes = ["N", "escapement", "abundance", *(f"P{number + 1}" for number in range(pulses))]
    return dict.fromkeys(sizes, unit) | {"density": f"{unit} {_per_area(table)}".strip()}


def _of_sites(table: Table, results: Results) -> str:
    text = f"The mean density is {stated(results, 'density', _per_area(table), 'for {}', True)}."
    if "N" in results:
        text += f" All sites together held {results['N'].text('animals')}."
    if "p" in results and not results.vector("p"):
        text += f" A pass catches {results['p'].times(100).text('%')} of those left."
    return text


def _day(table: Table, period: float) -> str:
    if table.origin is None:
        return f"{period:g}"
    return date_text(table.origin + period, table.yearless)


def _of_open_season(table: Table, results: Results, unit: str) -> str:
    N = results["N"]
    text = f"About {N.rounded()} {unit} were present at the start (95% interval {N.interval()})."
    for number in takewhile(lambda n: f"P{n}" in results, count(1)):
        text += f" A pulse brought {results[f'P{number}'].text()}"
        if day := results.get(f"P{number}_day"):
            best, first, last = (_day(table, period) for period in day[:3])
            text += f" {'in period' if table.origin is None else 'on'} {best} ({first} to {last})"
        text += "."
    return (
        f"{text} The catch took {results['exploitation_rate'].times(100).text('%')} of all, and "
        f"{results['escapement'].text()} were left at the end."
    )


def _sentence(spec: DepletionSpec, table: Table, results: Results) -> str:
    if spec.pooled:
        return _of_sites(table, results)
    N, caught, counted = results["N"], table["catch"].sum(), is_counted(spec, table)
    unit = "animals" if counted else unit_of(table, "catch") or "units of catch"
    if not math.isfinite(N.estimate):
        if math.isnan(N.lower):
            return "These catches do not determine how many were present."
        return (
            "These catches set no upper limit to the population. At 95%, at least "
            f"{N.rounded(N.lower)} {unit} were present at the start."
        )
    if spec.pulses is not None:
        return _of_open_season(table, results, unit)
    text = (
        f"About {N.rounded()} {unit} were present at the start (95% interval {N.interval()}); the "
        f"catch took {caught / N.estimate:.0%} of {'them' if counted else 'that'}."
    )
    if "density" in results:
        text += f" That is {results['density'].text(_per_area(table))}."
    return text


def _assumptions(spec: DepletionSpec, table: Table) -> str:
    leaving = "fishing and natural mortality" if spec.natural_mortality else "fishing"
    steady = "" if spec.effects or spec.exponents else " throughout"
    entering = "No animal enters but in the pulses" if spec.pulses else "No animal enters"
    return (
        f"{entering}, none leaves but by {leaving}, and every animal"
        f"{' at a site' if spec.pooled else ''} is equally easy to catch{steady}."
    )


def _under_other_mortality(
    spec: DepletionSpec, table: Table, values: Mapping[str, float]
) -> Iterator[WhatIf]:
    """With the pulses on the days that were found."""
    if spec.natural_mortality == "free":
        return
    rate, pulses = float(spec.natural_mortality or 0.0), spec.pulses
    if isinstance(pulses, int):
        pulses = [values[f"P{number + 1}_day"] for number in range(pulses)]
    modest = -math.log1p(-_NATURAL_LOSS) / np.ptp(table["period"])
    cases = [("N_if_mortality", f"{_NATURAL_LOSS:.0%} died or left during the study", modest)]
    if rate:
        cases = [
            ("N_if_M_halved", "M were half as high", rate / 2),
            ("N_if_M_doubled", "M were twice as high", 2 * rate),
        ]
    for name, condition, M in cases:
        optimum = search(pose_open(replace(spec, pulses=pulses, natural_mortality=M), table))
        ratio = float(optimum.engine.transform.natural(optimum.best.point)[0]) / values["N"]
        yield WhatIf(name, condition, ratio if ratio < _UNLIMITED else math.inf)


def _is_searched(spec: DepletionSpec) -> bool | None:
    return bool(spec.pulses) if isinstance(spec.pulses, int) else None


def _companions(spec: DepletionSpec, table: Table) -> Iterator[DepletionSpec]:
    if _is_searched(spec):
        yield replace(spec, pulses=0)


def _what_ifs(spec: DepletionSpec, table: Table, values: Mapping[str, float]) -> Iterator[WhatIf]:
    """By the multinomial, which is exact under both faults, whatever the model that leads."""
    if spec.pulses is not None:
        yield from _under_other_mortality(spec, table, values)
        return
    if spec.pooled or spec.effects:
        return
    catch, period = table["catch"], table["period"]
    if not is_counted(spec, table) or (catch % 1).any():
        table = table.changed({"catch": np.round(catch * 1e4 / catch.sum())})
    problem = pose(DepletionSpec("multinomial", natural_mortality=1.0), table)
    rate = spec.natural_mortality
    given = max(values["M"], 0.0) if rate == "free" else float(rate or 0.0)

    def size(spread: float, M: float) -> float:
        inputs = problem.inputs | {"spread": spread, "M": M}
        optimum = search(replace(problem, inputs=inputs))
        return float(optimum.engine.transform.natural(optimum.best.point)[0])

    def factor(spread: float, M: float) -> float:
        ratio = size(spread, M) / as_fitted
        return ratio if ratio < _UNLIMITED else math.inf

    as_fitted = size(_NEARLY_NONE, given)
    if as_fitted > _UNLIMITED * values["N"] * table["catch"].sum() / catch.sum():
        return  # this distribution finds no decline, and so cannot stand in for the other
    yield WhatIf(
        "N_if_catchability_varies",
        f"catchability varied between animals with a CV of {_SPREAD:.0%}",
        factor(_SPREAD**2, given),
    )
    if not rate:
        span = period[-1] - period[0] + problem.inputs["duration"]
        yield WhatIf(
            "N_if_mortality",
            f"{_NATURAL_LOSS:.0%} died or left during the study",
            factor(_NEARLY_NONE, -math.log1p(-_NATURAL_LOSS) / span),
        )


ANSWERING = Answering(
    subject="the depletion of a population by its catch (Hiramatsu, n.d., ch. VI)",
    references=[THESIS],
    sentence=_sentence,
    assumptions=_assumptions,
    units=_units,
    leading="density",
    if_undetermined=lambda spec: "" if spec.pooled else _POOLING,
    steps=_steps,
    at_least="all were caught",
    companions=_companions,
    claim=Claim(
        "pulse",
        _is_searched,
        margin=2.0,
        decides=False,
        supported="The catches show that recruits arrived, even allowing for the search.",
        unsupported="Once the search for its day is paid for, the evidence for any pulse is weak.",
    ),
    what_ifs=_what_ifs,
)
