"""The command: runs every script, and writes the ledger, the tables and the figures."""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

import matplotlib.style
import pandas as pd

from analyses.ledger import UNEXPLAINED, ledger, totals
from analyses.publish import publish
from analyses.study import Study
from analyses.tables import main_tables, markdown, published_tables

# The slowest first, so that the cores finish together.
SCRIPTS = (
    "kitada_kishino", "thesis_depletion", "thesis_tagging", "thesis_selectivity",
    "thesis_recruitment", "tanaka_et_al_1991", "tanaka_1972", "hiramatsu_kitada_1991",
)  # fmt: skip


def run_script(out: Path, mle_only: bool, name: str) -> Study:
    script = import_module(f"analyses.{name}")
    study = Study(script.PAPER, out, mle_only)
    with matplotlib.style.context("baranov.figures"):
        script.run(study)
    print(
        f"Finished {name} ({SCRIPTS.index(name) + 1} of {len(SCRIPTS)})",
        file=sys.stderr,
        flush=True,
    )
    return study


def summaries(cells: pd.DataFrame, studies: list[Study]) -> dict[str, pd.DataFrame]:
    odd = cells[cells["verdict"] != "agrees"].groupby(["paper", "verdict", "note"], sort=False)
    causes = odd.agg(tables=("table", lambda t: ", ".join(t.unique())), cells=("table", "size"))
    found = {
        "totals": totals(cells),
        "causes": causes.reset_index()[["paper", "tables", "cells", "verdict", "note"]],
    }
    if sampling := [row for study in studies for row in study.sampling]:
        runs = found["sampling"] = pd.DataFrame(sampling)
        clean = (runs["r_hat"] <= 1.01) & (runs["ess_bulk"] >= 400) & (runs["divergences"] == 0)
        found["unclean"] = runs[~clean]
        found["clean"] = pd.DataFrame({"posteriors": [len(runs)], "clean": [clean.sum()]})
        found["choices"] = pd.DataFrame([row for s in studies for row in s.choices]).round(1)
    found |= main_tables(cells, studies)
    return found | {name: frame for study in studies for name, frame in study.extras.items()}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m analyses", description="Reproduces the five papers."
    )
    parser.add_argument("--mle-only", action="store_true", help="skip NUTS, WAIC and LOO")
    parser.add_argument("--out", type=Path, default=Path("build/reproduction"), metavar="DIR")
    parser.add_argument(
        "--publish", action="store_true", help="also update figures/ and the manual"
    )
    arguments = parser.parse_args()
    if arguments.publish and arguments.mle_only:
        parser.error("--publish needs the posteriors, so leave out --mle-only")
    out = arguments.out
    try:
        (out / "tables").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot write to {out}: {error.strerror}")

    with ProcessPoolExecutor(
        min(os.cpu_count() or 1, 4), multiprocessing.get_context("spawn")
    ) as pool:
        studies = list(pool.map(partial(run_script, out, arguments.mle_only), SCRIPTS))
    cells = ledger(studies)
    cells.to_csv(out / "ledger.csv", index=False, float_format="%.8g")
    blocks = {name: markdown(frame) for name, frame in summaries(cells, studies).items()}
    summary = "".join(f"## {name}\n\n{block}\n\n" for name, block in blocks.items())
    for name, text in [*published_tables(cells, studies), ("summary.md", summary)]:
        (out / "tables" / name).write_text(text, "utf-8")
    print(
        f"{totals(cells).to_string(index=False)}\n\nWrote the ledger, tables and figures to {out}"
    )

    if len(surprises := cells[cells["note"] == UNEXPLAINED]):
        print(
            f"\nUnexplained disagreements:\n{surprises.drop(columns='note').to_string()}",
            file=sys.stderr,
        )
        return 1
    if arguments.publish:
        publish(out, blocks)
    return 0
