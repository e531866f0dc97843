"""Whole studies from plain NumPy, sharing no code with the package, each with its truth."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.optimize import minimize_scalar
from scipy.special import expit

from benchmarks import simulated


@dataclass
class Study:
    family: str
    data: pd.DataFrame
    truth: dict[str, float]
    true_model: str = ""  # its name, if it is a candidate
    options: dict[str, Any] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # in the answer, where the data set those


def removals(
    rng: Generator,
    periods: int,
    share: float,
    size: int = 1000,
    *,
    school: int = 1,
    daily_sd: float = 0.0,
    pulse: int = 0,
) -> Study:
    """Equal effort takes `share` of the animals in all. A `pulse` joins them halfway."""
    hazards = -np.log1p(-share) / periods * rng.lognormal(-(daily_sd**2) / 2, daily_sd, periods)
    schools, catch = size // school, np.zeros(periods, int)
    for period, hazard in enumerate(hazards):
        schools += pulse if period == periods // 2 else 0
        caught = rng.binomial(schools, 1 - np.exp(-hazard))
        schools, catch[period] = schools - caught, school * caught
    plain = school == 1 and not daily_sd and not pulse
    data = pd.DataFrame({"catch": catch})
    return Study("Depletion", data, {"N": size}, "multinomial" if plain else "")


# The first two have a slope of 4 at the origin, and replace themselves at 1,000.
CURVES: dict[str, Callable[[Any], Any]] = {
    "ricker": lambda stock: stock * 4 ** (1 - stock / 1000),
    "beverton_holt": lambda stock: 4 * stock / (1 + 0.003 * stock),
    "constant": lambda stock: np.full_like(stock, 800.0),
}


def recruits(
    rng: Generator,
    name: str,
    years: int = 25,
    *,
    rho: float = 0.0,
    harvested: bool = False,
    regime: bool = False,
) -> Study:
    """Log-normal years, with SD 0.6. If `harvested`, half of the recruits are the next stock."""
    curve, burn_in = CURVES[name], 20
    shocks, stock = rng.normal(0, 0.6, burn_in + years), rng.uniform(100, 1500, burn_in + years)
    for year in range(1, len(shocks)):
        shocks[year] = rho * shocks[year - 1] + (1 - rho**2) ** 0.5 * shocks[year]
        if harvested:
            stock[year] = 0.5 * curve(stock[year - 1]) * np.exp(shocks[year - 1])
    stock, luck = stock[burn_in:], np.exp(shocks[burn_in:])
    luck[: years // 2] *= 2 if regime else 1
    data = pd.DataFrame({"stock": stock, "recruits": curve(stock) * luck}).round(1)
    truth = {"R_mean_stock": float(curve(stock.mean()))}
    if rho or harvested or regime:
        return Study("Recruitment", data, truth)
    if name != "constant":
        truth["Smsy"] = minimize_scalar(lambda s: s - curve(s), bounds=(1, 1000)).x
    options = {"reference_points": "Smsy" in truth}
    return Study("Recruitment", data, truth, f"{name}/lognormal", options)


def recruits_under_any_curve(rng: Generator) -> Study:
    """A probability allows for the choice of curve, so here the curve is left to chance."""
    return recruits(rng, str(rng.choice(list(CURVES))))


_RETENTION = {"L50": 28.0, "SR": 5.0}


def hauls(rng: Generator, spread: float) -> Study:
    data = simulated.hauls(rng, 10, spread)
    return Study("Selectivity", data, _RETENTION, "logistic/L50 ~ (1 | haul)")


def one_haul(rng: Generator, paired: bool) -> Study:
    """If not paired, a fifth of the cod-end and a fiftieth of the cover are measured."""
    length = np.linspace(19.25, 36.75, 8)
    met = (150 if paired else 1000) * np.exp(-0.5 * ((length - 28) / 6) ** 2)
    retained = met * expit(2 * np.log(3) * (length - 28) / 5)
    if paired:
        columns = {"test": rng.poisson(retained), "control": rng.poisson(met)}
    else:
        columns = {"codend": rng.poisson(retained / 5), "cover": rng.poisson((met - retained) / 50)}
        columns |= {"codend_fraction": 0.2, "cover_fraction": 0.02}
    return Study("Selectivity", pd.DataFrame({"length": length} | columns), _RETENTION, "logistic")


def tags(
    rng: Generator,
    released: int,
    periods: int,
    *,
    clumping_cv: float = 0.0,
    search: bool = False,
    later_F: float = 0.05,
) -> Study:
    """F is 0.05 and M is 0.15, until F changes halfway."""
    F = np.where(np.arange(periods) < periods // 2, 0.05, later_F)
    alive = np.exp(-np.append(0, np.cumsum(F + 0.15)))
    chances = F / (F + 0.15) * (alive[:-1] - alive[1:])
    if clumping_cv:
        chances *= rng.gamma(clumping_cv**-2, clumping_cv**2, periods)
    counts = rng.multinomial(released, np.append(chances, 1 - chances.sum()))[:-1]
    data = pd.DataFrame({"day": 1 + np.arange(periods), "recoveries": counts})
    options: dict[str, Any] = {"released": released}
    if search:
        options |= {"curves": [f"model {n}" for n in (1, 2, 3, 4)], "errors": ["multinomial"]}
    truth = {"F": 0.05, "M": 0.15} if not search else {}
    return Study("Tagging", data, truth, "" if clumping_cv else "multinomial", options)


def open_season(rng: Generator, searched: bool) -> Study:
    data = simulated.season(rng, truth=True)
    left = data["N"].iloc[-1] * np.exp(-0.01) - data["catch"].iloc[-1] * np.exp(-0.005)
    truth = {"N": 10_000, "P1": 5_000, "escapement": left}
    options = {"natural_mortality": 0.01, "pulses": 1 if searched else [18]}
    return Study("Depletion", data.drop(columns="N"), truth, options=options)


def catch_at_age(rng: Generator, terminal: str) -> Study:
    data = simulated.cohorts(rng, truth=True)
    last = data[data["year"] == 2024].dropna(subset="age")
    truth = {
        "last_SSB": (last["N"] * last["weight"] * last["maturity"]).sum(),
        "last_recruitment": last["N"].iloc[0],
        "last_mean_F": last["F"].mean(),
    }
    options = {"terminal": terminal, "peels": 0}
    return Study("Cohort", data.drop(columns=["N", "F"]), truth, options=options)


SCENARIOS: dict[str, Callable[[Generator], Study]] = {
    **{
        f"dep_{periods}_{word}": partial(removals, periods=periods, share=share)
        for periods in (3, 5, 8, 15)
        for word, share in (("high", 0.85), ("low", 0.4))
    },
    "dep_small": partial(removals, periods=8, share=0.92, size=30),
    "dep_overdispersed": partial(removals, periods=8, share=0.75, school=4),
    "dep_daily_q": partial(removals, periods=8, share=0.75, daily_sd=0.25),
    "dep_pulse": partial(removals, periods=8, share=0.8, pulse=300),
    "open_given": partial(open_season, searched=False),
    "open_searched": partial(open_season, searched=True),
    **{
        f"rec_{word}_{years}": partial(recruits, name=name, years=years)
        for word, name in (("ricker", "ricker"), ("holt", "beverton_holt"))
        for years in (15, 25, 50)
    },
    "rec_none": partial(recruits, name="constant"),
    "rec_ar1": partial(recruits, name="ricker", rho=0.6),
    "rec_closed_loop": partial(recruits, name="ricker", harvested=True),
    "rec_regime": partial(recruits, name="ricker", regime=True),
    "rec_none_closed_ar1": partial(recruits, name="constant", rho=0.6, harvested=True),
    "sel_hauls_sd1": partial(hauls, spread=1.0),
    "sel_hauls_sd2": partial(hauls, spread=2.0),
    "sel_subsampled": partial(one_haul, paired=False),
    "sel_paired": partial(one_haul, paired=True),
    "tag_constant": partial(tags, released=1000, periods=12),
    "tag_few": partial(tags, released=80, periods=20),
    "tag_clumped": partial(tags, released=1000, periods=12, clumping_cv=0.5),
    "tag_no_change": partial(tags, released=2000, periods=20, search=True),
    "tag_change": partial(tags, released=2000, periods=20, search=True, later_F=0.1),
    "cohort_selectivity": partial(catch_at_age, terminal="selectivity"),
    "cohort_free": partial(catch_at_age, terminal="free"),
}
