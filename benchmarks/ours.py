"""python ours.py CASE.json mle|posterior|again: Baranov's side of each timed job."""

import json
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd

import baranov as bv


def again(model: Any, case: dict) -> dict:
    frames = [pd.DataFrame(table) for table in case["more_tables"]]
    seconds, logliks, speeds = [], [], []
    for frame in frames:
        began = time.perf_counter()
        fit = model.fit(frame)
        fit.standard_errors.sum()
        seconds.append(time.perf_counter() - began)
        logliks.append(fit.loglik)
    fit = model.fit(case["table"])
    for seed in range(5):
        began = time.perf_counter()
        posterior = fit.sample(seed=seed)
        spent = time.perf_counter() - began
        speeds.append(posterior.summary()["ess_bulk"][list(case["initial"])].min() / spent)
    return {
        "seconds": statistics.median(seconds),
        "logliks": logliks,
        "ess_per_second": statistics.median(speeds),
    }


def answer(case: dict, job: str) -> dict:
    model = getattr(bv, case["family"])(**case["options"])
    if job == "again":
        return again(model, case)
    fit = model.fit(case["table"])
    if job == "mle":
        return {"loglik": fit.loglik, "estimate": fit.summary()["estimate"][case["main"]]}
    posterior = fit.sample(seed=1)
    main = posterior.summary().loc[case["main"]]
    return {
        "median": main["median"],
        "sd": main["sd"],
        "looic": posterior.looic,
        "waic": posterior.waic,
    }


if __name__ == "__main__":
    print(json.dumps(answer(json.loads(Path(sys.argv[1]).read_text()), sys.argv[2])))
