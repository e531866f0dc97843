"""The part of `make benchmark` that times cohort analysis, on simulated catches at ten ages."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import baranov as bv
from benchmarks import simulated
from benchmarks.grouped_speed import command_line, median_seconds


def _stock(years: int) -> pd.DataFrame:
    return simulated.cohorts(np.random.default_rng(0), 10, years)


def _assess(data: pd.DataFrame) -> None:
    fit = bv.Cohort(peels=5).fit(data)
    fit.summary()
    if set(fit.retrospective()["status"]) != {"ok"}:
        raise SystemExit("The fit or a peel failed, so no times are compared.")


def timings(folder: Path) -> Iterator[tuple[str, str, float, float, float | None]]:
    """The job, the peer, our seconds, the peer's, and the target."""
    _stock(40).to_csv(path := folder / "stock.csv", index=False)
    crab = median_seconds(command_line("depletion", "blue_crab"), 9)
    for job, options, target in (
        ("Tuned fit of 40 years, with intervals and five peels", ["--mle-only"], 1),
        ("The same, with a free F at each age", ["--mle-only", "--terminal=free"], 1),
        ("The first, with NUTS and LOO too", [], None),
    ):
        ours = median_seconds(command_line("cohort", path, *options), 9 if target else 1)
        yield job, "the blue crab's default run", ours, crab, target
    short, long = (median_seconds(partial(_assess, _stock(years)), 3) for years in (40, 400))
    yield "The first at 400 years, within Python", "the same at 40 years", long, short, 0.1
