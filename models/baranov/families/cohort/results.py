"""What a cohort analysis reports, tuned or not."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, Unsuited
from baranov.families.cohort.declaration import SHARES
from baranov.families.cohort.reference_points import point_inputs, point_quantities
from baranov.families.cohort.spec import CURVES, ERRORS, CohortSpec
from baranov.families.cohort.stock import Stock
from baranov.families.cohort.vpa import present
from baranov.inference.model.names import ByName
from baranov.inference.model.parameters import Quantity, Series
from baranov.tables.table import Table

_YEARLY = {
    "SSB": "spawning biomass",
    "biomass": "biomass",
    "abundance": "number of all ages",
    "recruitment": "number at the youngest age",
    "mean_F": "F, averaged over the ages",
}


def _recruit_F(stock: Stock, number: float) -> float:
    from scipy.optimize import brentq

    def surplus(F: float) -> float:
        return float(
            present(np, stock.method.exact, stock.catch[0, -1], F, stock.M[0, -1]) - number
        )

    if surplus(10.0) >= 0 or surplus(1e-9) <= 0:
        raise Unsuited(
            f"{number:g} last recruits cannot have given a catch of {stock.catch[0, -1]:g}. "
            "Check their unit."
        )
    return float(brentq(surplus, 1e-9, 10.0, xtol=1e-14))


def _spawning_inputs(stock: Stock) -> dict[str, Any]:
    arrays = {"SSB": stock.spawners_per_fish()}
    if (share := stock.before_spawning("f_before_spawning")).any():
        arrays["F_before_spawning"] = share
    inputs = {name: values[:, :-1] for name, values in arrays.items()}
    if _spawns_after_last_catch(stock):
        inputs |= {f"next_{name}": values[:, -1] for name, values in arrays.items()}
    return inputs


def spawns_later(stock: Stock) -> bool:
    """Whether spawning biomass is taken after some of the year's deaths."""
    return "maturity" in stock.table and any(stock.before_spawning(role).any() for role in SHARES)


def stock_inputs(stock: Stock) -> dict[str, Any]:
    spec, count = stock.spec, len(stock.years)
    inputs: dict[str, Any] = {"catch": stock.catch, "M": stock.M}
    if "weight" in stock.table:
        inputs["biomass"] = stock.per_fish("biomass")[:, :count]
    if "maturity" in stock.table:
        inputs |= _spawning_inputs(stock)
    if spec.reference_points:
        inputs |= point_inputs(stock)
    if spec.mean_f_ages:
        inputs["mean_F_shares"] = stock.averaged() / stock.averaged().sum()
    if spec.recruit_years:
        places = stock.places_of(spec.recruit_years)
        inputs |= {
            "recruit_shares": np.bincount(places, minlength=count) / len(places),
            "recruit_F": 0.0,
        }
    elif spec.last_recruits and not stock.catch[0, -1]:
        inputs |= {
            "recruit_shares": np.zeros(count),
            "recruit_F": 0.0,
            "uncaught_recruits": np.array([spec.last_recruits]),
        }
    elif spec.last_recruits:
        inputs |= {
            "recruit_shares": np.zeros(count),
            "recruit_F": _recruit_F(stock, spec.last_recruits),
        }
    return inputs


def _spawns_after_last_catch(stock: Stock) -> bool:
    """A year with indices only has a spawning biomass, unless its unknown recruits are in it."""
    return stock.extra and "maturity" in stock.table and not stock.per_fish("ssb")[0, -1]


def _yearly(stock: Stock) -> list[str]:
    lacking = {"SSB": "maturity" not in stock.table, "biomass": "weight" not in stock.table}
    return [name for name in _YEARLY if not lacking.get(name)]


def age_labels(stock: Stock) -> list[str]:
    return list(map(str, stock.ages))


def _latest(stock: Stock) -> list[str]:
    return [_yearly(stock)[0], "recruitment", "mean_F"]


def headline(stock: Stock) -> list[str]:
    return [
        *(f"last_{name}" for name in _latest(stock)),
        *(q.name for q in point_quantities(stock)),
    ]


def reported(stock: Stock) -> list[Quantity]:
    years = list(map(str, stock.years))
    labels = dict.fromkeys(_YEARLY, years)
    if _spawns_after_last_catch(stock):
        labels["SSB"] = [*years, str(stock.years[-1] + 1)]
    meanings = _YEARLY | {"mean_F": f"F, averaged over {stock.averaged_in_words}"}
    if spawns_later(stock):
        meanings["SSB"] += ", at spawning"
    cells = [f"{age},{year}" for age in age_labels(stock) for year in years]
    return [
        *(
            Quantity(f"last_{name}", meaning=f"{meanings[name]}, in {years[-1]}")
            for name in _latest(stock)
        ),
        *point_quantities(stock),
        *(Series(name, labels=labels[name], meaning=meanings[name]) for name in _yearly(stock)),
        Series("N", labels=cells, meaning="number at the start of the year, by age"),
        Series("F", labels=cells, meaning="fishing mortality, by age and year"),
    ]


def equation(stock: Stock) -> str:
    spec = stock.spec
    parts = [f"{CURVES[spec.curve]}, with catches and M taken as exact"]
    if stock.single:
        return f"{parts[0]}; the oldest age's F is {spec.terminal_f:g}"
    parts.append(
        "the two oldest ages share one F"
        + (", and the oldest is a plus group" if stock.method.plus else "")
    )
    if stock.rule in ("mean", "selectivity", "shrunk"):
        years = stock.years[stock.places_of(spec.terminal_years)]
        rule = {
            "mean": "is its mean",
            "selectivity": "has the mean selectivity",
            "shrunk": "strays, by as much as earlier years' did, from the mean selectivity",
        }[stock.rule]
        parts.append(f"the last year's F {rule} over {years.min()} to {years.max()}")
    else:
        parts.append(
            f"the last year's F is {'free at each age' if stock.tuned else spec.terminal_f}"
        )
    if spawns_later(stock):
        parts.append("SSB counts the fish that survive the shares of F and M before spawning")
    if stock.tuned:
        power = "b " if spec.exponents else ""
        parts.append(
            f"ln I ~ Normal(ln q + {power}ln X, sigma2), where X is what the index measures, "
            f"and {ERRORS[spec.error]}"
        )
    if stock.tuned and spec.ridge:
        parts.append(f"the squares of the free F have a penalty of weight {spec.ridge:g}")
    return "; ".join(parts)


def _by_age_and_year(values: ByName[float], name: str) -> pd.DataFrame:
    own = values.vector(name)
    cells = [tuple(map(int, level.split(","))) for level in own]
    return pd.Series(
        list(own.values()), pd.MultiIndex.from_tuples(cells, names=["age", None])
    ).unstack()


def stock_and_recruits(values: ByName[float]) -> pd.DataFrame:
    """Each year is that of spawning, so recruits of age 1 come from the next year's numbers."""
    if not (spawning := values.vector("SSB")):
        raise InputError(
            "This fit has no spawning biomass. It needs --weight and --maturity, "
            "and a table by years."
        )
    youngest = _by_age_and_year(values, "N").index[0]
    recruits = list(values.vector("recruitment").values())[youngest:]
    rows = zip(map(int, spawning), spawning.values(), recruits, strict=False)
    return pd.DataFrame(rows, columns=["year", "stock", "recruits"])


def tables(
    spec: CohortSpec, table: Table, values: ByName[float]
) -> Iterator[tuple[str, pd.DataFrame]]:
    if not Stock(spec, table).single:
        for name in "NF":
            yield f"{name}_at_age", _by_age_and_year(values, name).reset_index()
        if "maturity" in table:
            yield "stock_and_recruits", stock_and_recruits(values)
