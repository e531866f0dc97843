"""The command: runs every script, and writes the ledger, the tables and the figures."""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from rich.progress import track

from analyses.common.verdicts import UNEXPLAINED
from analyses.ledger.study import run_script
from analyses.ledger.summaries import COLUMNS, ledger, summaries, totals
from analyses.publish import publish
from analyses.tables import markdown, published_tables

# The slowest first, so that the cores finish together.
SCRIPTS = (
    "kitada_kishino", "thesis_depletion", "thesis_tagging", "thesis_selectivity",
    "thesis_recruitment", "tanaka_et_al_1991", "tanaka_1972", "hiramatsu_kitada_1991",
)  # fmt: skip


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
        finished = pool.map(partial(run_script, out, arguments.mle_only), SCRIPTS)
        doing = "Running the papers' scripts"
        studies = list(track(finished, doing, len(SCRIPTS), disable=not sys.stdout.isatty()))
    cells = ledger(studies)
    cells[COLUMNS].to_csv(out / "ledger.csv", index=False, float_format="%.8g")
    blocks = {name: markdown(frame) for name, frame in summaries(cells, studies).items()}
    summary = "".join(f"## {name}\n\n{block}\n\n" for name, block in blocks.items())
    for name, text in [*published_tables(cells), ("summary.md", summary)]:
        (out / "tables" / name).write_text(text, "utf-8")
    print(
        f"{totals(cells).to_string(index=False)}\n\nWrote the ledger, tables and figures to {out}"
    )

    if len(surprises := cells[cells["note"] == UNEXPLAINED]):
        print(
            f"\nUnexplained disagreements:\n{surprises[COLUMNS].drop(columns='note').to_string()}",
            file=sys.stderr,
        )
        return 1
    if arguments.publish:
        publish(out, blocks)
    return 0
