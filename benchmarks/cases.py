"""The three timed models, each with the data, priors and starts that every contestant gets."""

import math
import os
from typing import Any

import numpy as np
import pandas as pd

import baranov as bv

MORE_DATA_SETS = 40
ABALONE_STARTS = 25  # as many as Baranov climbs from


def _peer_data(name: str, table: pd.DataFrame) -> dict[str, Any]:
    if name == "crab":
        return {"caught": table["catch"].tolist(), "effort": table["effort"].tolist()}
    whole = table.astype(int)
    if name == "sole":
        total = whole["codend"] + whole["cover"]
        return {
            "lengths": whole["length"].tolist(),
            "codend": whole["codend"].tolist(),
            "total": total.tolist(),
        }
    columns = {role: whole[role].tolist() for role in ("day", "alive", "dead")}
    return columns | {"released": int(whole["released"].iloc[0])}


def _tmb_search(name: str) -> dict[str, Any]:
    """TMB starts near the answer, as a practised user would have it. Abalone has several maxima."""
    if name == "abalone":
        scatter = np.random.default_rng(0).uniform(0.02, 0.98, (ABALONE_STARTS - 1, 7)) ** 2
        starts = [[0.1, 0.1, 0.02, 0.5, 0.5, 0.15, 0.15], *scatter.tolist()]
        return {"starts": starts, "lower": 1e-9, "upper": 1.0}
    start = [math.log(10_000), math.log(0.01), math.log(20)] if name == "crab" else [22.0, 1.5]
    return {"starts": [start], "lower": -100, "upper": 100}


def case(name: str) -> dict[str, Any]:
    family, options, data, main = {
        "crab": ("Depletion", {"error": "leslie"}, bv.datasets.load("blue_crab"), "N"),
        "sole": ("Selectivity", {}, bv.datasets.load("sole").query("mesh == 73.7"), "L50"),
        "abalone": ("Sighting", {"released": 471}, bv.datasets.load("abalone").head(7), "r5"),
    }[name]
    fit = getattr(bv, family)(**options).fit(data)
    priors = fit.sample(seed=1, draws=100).priors
    more = [fit.simulate(seed=seed) for seed in range(MORE_DATA_SETS)]
    return {
        "name": name,
        "family": family,
        "options": options,
        "main": main,
        "cores": min(os.cpu_count() or 1, 4),
        "table": fit.data.to_dict("list"),
        "more_tables": [table.to_dict("list") for table in more],
        "data": _peer_data(name, fit.data),
        "more": [_peer_data(name, table) for table in more],
        "priors": {f"{n}_prior": [value for _, value in p.arguments] for n, p in priors.items()},
        "initial": fit.estimates[list(priors)].to_dict(),  # the peers' chains start at the MLE too
        **_tmb_search(name),
    }
