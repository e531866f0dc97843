"""The part of `make calibration` that goes from a table to the answer of the default comparison."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import baranov as bv
from baranov.batch import map_batch
from benchmarks.page import machine, show
from benchmarks.scenarios import SCENARIOS

RUNS, SAMPLED_RUNS, DRAWS = 400, 100, 250
SAMPLED = ("dep_8_high", "rec_ricker_25", "sel_subsampled", "tag_constant")


def outcome(name: str, sampled: bool, run: int) -> dict[str, float]:
    """No answer counts as a miss."""
    study = SCENARIOS[name](np.random.default_rng([*name.encode(), run]))
    models = getattr(bv, study.family).candidates(study.data, **study.options)
    result = bv.compare(models, study.data, mle_only=not sampled, seed=run, draws=DRAWS, workers=1)
    answer, group = result.answer().reindex(list(study.truth)), result.to_dict()["groups"][0]
    found = {"warned": float(bool(group["answer_warnings"]))}
    if group["claim"]:
        found["claimed"] = float(group["claim"]["supported"])
    elif name.startswith("dep_"):
        found["claimed"] = float(any("--pulses" in text for text in group["answer_warnings"]))
    for quantity, truth in study.truth.items():
        lower, upper = answer.loc[quantity, ["lower", "upper"]]
        found |= {quantity: float(lower <= truth <= upper), f"{quantity} width": upper - lower}
        if study.true_model:
            own = result.fit(study.true_model).summary().reindex([quantity]).iloc[0]
            found[f"{quantity} own width"] = own["upper"] - own["lower"]
    return found


def runs_of(name: str, sampled: bool = False) -> pd.DataFrame:
    print(name, file=sys.stderr, flush=True)
    count = SAMPLED_RUNS if sampled else RUNS
    return pd.DataFrame(map_batch(partial(outcome, name, sampled), range(count)))


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{100 * share:.1f}"


def _width(runs: pd.DataFrame, quantity: str) -> str:
    if f"{quantity} own width" not in runs:
        return ""
    ours, own = (runs[f"{quantity} {key}"].median() for key in ("width", "own width"))
    return f"{ours / own:.2f}" if np.isfinite(ours + own) else "open"


def rows(name: str, runs: pd.DataFrame) -> Iterator[dict[str, str]]:
    quantities = [column for column in runs if f"{column} width" in runs]
    for position, quantity in enumerate(quantities or [""]):
        covered = runs[quantity] if quantity else pd.Series([np.nan])
        claimed = runs["claimed"].mean() if "claimed" in runs and not position else np.nan
        yield {
            "scenario": "" if position else f"`{name}`",
            "quantity": quantity,
            "covered": _percent(covered.mean()),
            "width": _width(runs, quantity),
            "wrong, no warning": _percent(((1 - covered) * (1 - runs["warned"])).mean()),
            "claimed": _percent(claimed),
        }


def main() -> None:
    for block, names, sampled in (("answers", SCENARIOS, False), ("sampled", SAMPLED, True)):
        table = [row for name in names for row in rows(name, runs_of(name, sampled))]
        show("calibration.md", block, table, "" if sampled else machine())
