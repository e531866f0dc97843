"""The part of `make calibration` that has groups. The data come from `simulated`."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import baranov as bv
from baranov.batch import map_batch
from benchmarks import simulated

DATA_SETS = 400


def _holds(rows: Any, truth: Any) -> float:
    return float(np.mean((rows["lower"] <= truth) & (truth <= rows["upper"])))


def hauls(count: int, spread: float, seed: int) -> dict[str, float]:
    """The default comparison, and the interval of its answer."""
    data = simulated.hauls(
        np.random.default_rng([13, count, round(10 * spread), seed]), count, spread
    )
    result = bv.compare(bv.Selectivity.candidates(data), data, mle_only=True, workers=1)
    answer = result.answer().reindex(["L50", "SR"])
    return {"L50": _holds(answer.loc["L50"], 28.0), "SR": _holds(answer.loc["SR"], 5.0)}


def sites(seed: int) -> dict[str, float]:
    data = simulated.sites(np.random.default_rng([13, seed]), truth=True)
    model = bv.Depletion(pooled="negative_binomial", effects=["density ~ habitat", "p ~ width"])
    fit = model.fit(data.drop(columns="N"))
    sizes, summary = fit.by_group().query("quantity == 'N'"), fit.summary()
    return {
        "density in pools": _holds(summary.loc["density[pool]"], 0.2),
        "each site's N": _holds(sizes[:-1], data["N"].to_numpy()),
        "N over all sites": _holds(sizes[-1:], data["N"].sum()),
    }


def stocks(seed: int) -> dict[str, float]:
    data = simulated.stocks(np.random.default_rng([14, seed]))
    model = bv.Recruitment(effects=["alpha ~ sst + (1 | river)", "beta ~ river"])
    summary = model.fit(data).summary()
    return {
        "alpha": _holds(summary.loc["alpha"], 4 * np.exp(-0.25 * data["sst"].mean())),
        "its SD between stocks": _holds(summary.loc["sd(alpha|river)"], 0.3),
    }


SCENARIOS = {
    "4 hauls, SD of L50 0.4 cm": partial(hauls, 4, 0.4),
    "30 sites, pooled": sites,
    "8 stocks of 25 years": stocks,
}


def rows() -> Iterator[dict[str, Any]]:
    for label, scenario in SCENARIOS.items():
        print(label, file=sys.stderr, flush=True)
        for name, share in pd.DataFrame(map_batch(scenario, range(DATA_SETS))).mean().items():
            yield {"simulated data": label, "quantity": name, "covered": share}
