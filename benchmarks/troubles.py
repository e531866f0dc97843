"""Studies with ordinary trouble, from plain NumPy, each with its truth."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, lambertw

from benchmarks import designs, scenarios
from benchmarks.scenarios import Study


def catch_at_age(rng: Generator, catch_sd: float = 0.0, year_sd: float = 0.0) -> Study:
    """The tuned stock of `scenarios`, with error in its catches, or one a year in its survey."""
    study = scenarios.catch_at_age(rng, "selectivity")
    data, years = study.data, study.data["year"] - study.data["year"].min()
    data["catch"] *= rng.lognormal(-(catch_sd**2) / 2, catch_sd, len(data))
    data["index"] *= rng.lognormal(0, year_sd, years.max() + 1)[years]
    return Study("Cohort", data, study.truth, options={"peels": 0})


def season(rng: Generator, arrival_days: range, power: float = 1.0, searched: bool = True) -> Study:
    """10,000 animals are fished for 40 days, and any recruits number 5,000 in all.

    The catch rate follows the number left to this `power`, with a log SD of 0.2.
    """
    alive, M, rows = 10_000.0, 0.01, []
    for day, effort in enumerate(rng.integers(20, 45, 40), 1):
        alive = alive * np.exp(-M) + (5000 / len(arrival_days) if day in arrival_days else 0)
        rate = 10 * (alive / 10_000) ** power * np.exp(-M / 2) * rng.lognormal(0, 0.2)
        catch = round(min(rate * effort, 0.8 * alive))
        alive -= catch * np.exp(M / 2)
        rows.append({"day": day, "effort": effort, "catch": catch})
    options = {"natural_mortality": M, "pulses": 1 if searched else list(arrival_days)}
    truth = {"N": 10_000, "escapement": alive * np.exp(-M)}
    return Study("Depletion", pd.DataFrame(rows), truth, options=options)


def miscounted_spawners(rng: Generator) -> Study:
    """25 broods of a weak Ricker stock, of which about 30% is caught. Counts have a CV of 30%."""
    alpha, age, broods = 2.0, 4, 65
    beta = np.log(alpha) / 1000
    spawners, returns = [np.log(0.7 * alpha) / beta] * age, []
    for brood in range(broods):
        parents = spawners[brood]
        returns.append(alpha * parents * np.exp(-beta * parents) * rng.lognormal(0, 0.4))
        spawners.append(returns[-1] * expit(rng.normal(0.85, 0.3)))
    errors = np.array(spawners) * (rng.lognormal(0, 0.3, len(spawners)) - 1)
    # A return is the catch plus the spawners as they were counted.
    columns = {"spawners": (spawners + errors)[:broods], "recruits": returns + errors[age:]}
    data = pd.DataFrame({"brood_year": 1950 + np.arange(broods)} | columns).tail(25).round()
    rate = 1 - lambertw(np.e / alpha).real
    truth = {"Smsy": rate / beta, "Umsy": rate}
    return Study("Recruitment", data, truth, options={"reference_points": True})


def unsteady_fishing(rng: Generator) -> Study:
    """2,000 tags. F has a log SD of 0.3 about 0.08, and a correlation of 0.6 between periods."""
    lags = np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    F = 0.08 * np.exp(rng.multivariate_normal(np.full(12, -0.045), 0.09 * 0.6**lags))
    died = -np.diff(np.exp(-np.cumsum([0, *(F + 0.12)])))
    chances = died * F / (F + 0.12)
    counts = rng.multinomial(2000, [*chances, 1 - chances.sum()])[:-1]
    data = pd.DataFrame({"day": np.arange(1, 13), "recoveries": counts})
    return Study("Tagging", data, {"F": F.mean(), "M": 0.12}, options={"released": 2000})


TROUBLES: dict[str, Callable[[Generator], Study]] = {
    "sites_p": partial(designs.sites, logit_sd=0.5),
    "sites_p2": partial(designs.sites, passes=2, logit_sd=0.5),
    "coh_year": partial(catch_at_age, year_sd=0.2),
    "coh_catch20": partial(catch_at_age, catch_sd=0.2),
    "weed_cv": partial(designs.weed, clumping_cv=0.3),
    "sight_uneven": partial(designs.surveys, visibility_sd=0.3),
    "open_gradual": partial(season, arrival_days=range(11, 25)),
    "open_none": partial(season, arrival_days=range(0)),
    "open_hyper_given": partial(season, arrival_days=range(18, 19), power=0.7, searched=False),
    "rec_weak_cv30": miscounted_spawners,
    "tag_ar": unsteady_fishing,
    "gill_net_sum": partial(designs.gillnets, net_sd=0.4),
}
