"""Runs one script as its reader would, and keeps what the ledger needs of its variables.

Each script leaves `paper`, and either `comparisons` by data set or one `comparison`.
"""

import runpy
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

import baranov as bv
from analyses.common.drawing import save
from analyses.common.names import data_label, model_label

FOLDER = Path(__file__).parents[1]
# What to call the data of a script that has one comparison.
_ONLY_DATA = {
    "hiramatsu_kitada_1991": "swimming crab, with and without M",
    "tanaka_1972": "simulated seaweed tags",
}
# Tables that a script prints, and that the manual shows too.
_TABLES = ("simulation", "differences", "change_day", "abalone_maxima")
# The data whose checks are drawn, and the start of their files' names.
_CHECKED = {
    "pink_salmon": "recruitment",
    "sole": "selectivity",
    "prawn, in days": "tagging",
    "blue_crab": "depletion",
    "abalone large": "sighting",
    "simulated seaweed tags": "seaweed_simulated",
}


@dataclass
class Study:
    cells: list[dict[str, Any]]
    tables: dict[str, pd.DataFrame]
    sampling: list[dict[str, Any]] = field(default_factory=list)
    choices: list[dict[str, Any]] = field(default_factory=list)


def run_script(out: Path, mle_only: bool, name: str) -> Study:
    """Changes `sys.argv` and `sys.path`, so it belongs in a worker process."""
    figures = out / "figures"
    sys.argv[1:] = ["--out", str(figures), "--force", *(["--mle-only"] if mle_only else [])]
    sys.path.insert(0, str(FOLDER))
    with (out / "tables" / f"{name}.txt").open("w", encoding="utf-8") as log, redirect_stdout(log):
        left = runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
        study = Study(left["paper"].cells, {key: left[key] for key in _TABLES if key in left})
        comparisons = left.get("comparisons") or {_ONLY_DATA[name]: left["comparison"]}
        for data, comparison in comparisons.items():
            if data in _CHECKED:
                _draw_checks(comparison, figures, _CHECKED[data], mle_only)
            if not mle_only:
                study.sampling += _sampling(data, comparison)
                study.choices += _choice(data, comparison)
    return study


def _draw_checks(comparison: bv.Comparison, folder: Path, family: str, mle_only: bool) -> None:
    """Those of the model with the lowest AIC."""
    best = comparison.table["model"].iloc[0]
    save(comparison.fit(best).plot("residuals"), folder / f"{family}_residuals.png")
    for kind in () if mle_only else ("trace", "pairs", "predictive", "pareto_k"):
        save(comparison.posterior(best).plot(kind), folder / f"{family}_{kind}.png")


def _sampling(data: str, comparison: bv.Comparison) -> list[dict[str, Any]]:
    rows = []
    for name in comparison.table.dropna(subset="looic")["model"]:
        posterior = comparison.posterior(name)
        summary = posterior.summary()
        rows.append(
            {"data": data, "model": name, "r_hat": summary["r_hat"].max()}
            | {"ess_bulk": summary["ess_bulk"].min(), "divergences": posterior.divergences}
        )
    return rows


def _choice(data: str, comparison: bv.Comparison) -> list[dict[str, Any]]:
    """The best model by AIC and by LOO, if there is a choice."""
    table = comparison.table.query("not companion").dropna(subset="looic")
    if len(table) < 2:
        return []
    by_aic, by_loo = table.iloc[0], table.loc[table["looic"].idxmin()]
    same = by_aic["model"] == by_loo["model"]
    gap = f"{by_aic['delta_looic']:.1f} ({by_aic['delta_looic_se']:.1f})"
    return [
        {
            "Data": data_label(data),
            "Best by AIC": model_label(by_aic["model"]),
            "Best by LOO": "the same" if same else model_label(by_loo["model"]),
            "Difference in LOO (SE)": "" if same else gap,
        }
    ]
