"""python -m benchmarks.planned_widths [--publish]: plans against studies simulated fish by fish.

These simulators share no code with the package's.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import baranov as bv
from baranov.batch import map_batch
from benchmarks.page import show

STUDIES = 400
Generator = np.random.Generator


def removal(rng: Generator, N: int, p: float, passes: int) -> pd.DataFrame:
    caught_in = rng.geometric(p, N)
    catch = np.bincount(caught_in, minlength=passes + 1)[1 : passes + 1]
    return pd.DataFrame({"pass": np.arange(1, passes + 1), "catch": catch})


def tagging(rng: Generator, tags: int, F: float, M: float, days: int, school: int) -> pd.DataFrame:
    """The fish of a school share one fate, which multiplies every variance by its size."""
    fished, died = (rng.exponential(1 / rate, tags // school) for rate in (F, M))
    returns = np.bincount(fished[fished < np.minimum(died, days)].astype(int), minlength=days)
    days_since = np.arange(1, days + 1)
    return pd.DataFrame({"day": days_since, "recoveries": school * returns, "released": tags})


def covered(rng: Generator, fish: int, L50: float, SR: float) -> pd.DataFrame:
    lengths = np.round(rng.normal(L50, SR, fish))
    kept = rng.logistic(L50, SR / (2 * np.log(3)), fish) < lengths
    rows = pd.DataFrame({"length": lengths, "codend": kept, "cover": ~kept})
    return rows.groupby("length", as_index=False).sum()


def hauls(rng: Generator, count: int, fish: int, sd: float) -> pd.DataFrame:
    each = (covered(rng, fish, rng.normal(30, sd), 6).assign(haul=n) for n in range(count))
    return pd.concat(each, ignore_index=True)


class Case(NamedTuple):
    simulate: Callable[[Generator], pd.DataFrame]
    model: Any  # or a list of them, to compare
    quantity: str
    options: dict[str, Any]  # of the plan


_TROUT = {"vary": {"passes": [3]}, "parameters": {"N": 300, "p": 0.45}}
_TAGS = {"vary": {"tags": [2000], "duration": [30]}, "parameters": {"F": 0.02, "M": 0.08}}
_FISH = {"vary": {"fish": [500]}, "parameters": {"L50": 30, "SR": 6}}
_HAULS = {"vary": {"hauls": [8], "fish": [200]}, "parameters": {"L50": 30, "SR": 6, "L50_sd": 1.2}}
_REMOVAL, _COVERED = (
    partial(removal, N=300, p=0.45, passes=3),
    partial(covered, fish=500, L50=30, SR=6),
)
_TAGGING = partial(tagging, tags=2000, F=0.02, M=0.08, days=30)
CASES = {
    "Three passes, one fit": Case(_REMOVAL, bv.Depletion("multinomial"), "N", _TROUT),
    "Tags, one fit": Case(partial(_TAGGING, school=1), bv.Tagging(), "M", _TAGS),
    "A covered cod-end, one fit": Case(_COVERED, bv.Selectivity(), "L50", _FISH),
    "Three passes, the answer": Case(_REMOVAL, [bv.Depletion("multinomial")], "N", _TROUT),
    "Tags, the answer": Case(partial(_TAGGING, school=1), bv.Tagging.candidates(), "M", _TAGS),
    "Tags in schools of 4, the answer": Case(
        partial(_TAGGING, school=4), bv.Tagging.candidates(), "M", _TAGS | {"overdispersion": 4}
    ),
    "A covered cod-end, the answer": Case(_COVERED, bv.Selectivity.candidates(), "L50", _FISH),
    "Eight hauls, one fit": Case(
        partial(hauls, count=8, fish=200, sd=1.2),
        bv.Selectivity(effects=["L50 ~ (1 | haul)"]),
        "L50",
        _HAULS,
    ),
}


def _width(case: Case, seed: int) -> float:
    table = case.simulate(np.random.default_rng([7, seed]))
    if isinstance(case.model, list):
        found = bv.compare(case.model, table, mle_only=True, workers=1).answer()
    else:
        found = case.model.fit(table).summary()
    ends = found.reindex([case.quantity]).iloc[0]
    return float(np.nan_to_num(ends["upper"] - ends["lower"], nan=np.inf, posinf=np.inf))


def planned_and_found(case: Case, workers: int | None = None) -> tuple[float, float]:
    plan = bv.plan(case.model, seed=1, workers=workers, **case.options)
    widths = map_batch(partial(_width, case), range(STUDIES), workers)
    return plan.set_index("quantity").loc[case.quantity, "width"], float(np.median(widths))


def main() -> None:
    rows = []
    for name, case in CASES.items():
        planned, found = planned_and_found(case)
        widths = {"planned": f"{planned:.3g}", "found": f"{found:.3g}"}
        rows.append(
            {"study": name, "of": case.quantity, **widths, "ratio": f"{planned / found:.2f}"}
        )
    show("planning.md", "widths", rows)


if __name__ == "__main__":
    main()
