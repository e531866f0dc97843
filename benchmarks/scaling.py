"""python -m benchmarks.scaling [batches] [pooling] [--publish]: costs at ten times the size."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import simulated
from benchmarks.page import show_times


def sites(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    passes = rng.multinomial(rng.integers(20, 400, count), [0.5, 0.25, 0.125, 0.125])[:, :3]
    return pd.DataFrame(passes, columns=["pass1", "pass2", "pass3"])


def series(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    stock = rng.uniform(1, 60, count)
    recruits = 3 * stock * np.exp(-0.03 * stock) * rng.lognormal(0, 0.5, count)
    return pd.DataFrame({"year": range(count), "stock": stock, "recruits": recruits}).round(4)


def hauls(count: int) -> pd.DataFrame:
    return simulated.hauls(np.random.default_rng(0), count, range_spread=0.1)


def pooled(count: int) -> pd.DataFrame:
    return simulated.sites(np.random.default_rng(0), count)


def years(count: int) -> pd.DataFrame:
    return simulated.cohorts(np.random.default_rng(0), 10, count)


HAULS = "-m baranov selectivity {} --effect L50~(1|haul) --effect SR~(1|haul) --json"
POOLED = "-m baranov depletion {} --pooled negative_binomial --effect p~width --json"
RICKER = "-m baranov recruitment {} --curve ricker --error lognormal"
Job = tuple[Callable[[int], pd.DataFrame], int, str]  # the data, the smaller size, the command
BATCHES: dict[str, Job] = {
    "Removal sites, MLE and profiles": (sites, 1000, "-m baranov depletion {} --mle-only --json"),
    "Removal sites, with NUTS and LOO": (sites, 100, "-m baranov depletion {} --json"),
    "Rows of one series, with NUTS and LOO": (series, 1000, RICKER),
    "Years of a tuned cohort analysis, with NUTS and LOO": (years, 40, "-m baranov cohort {}"),
    "Rows read from a CSV": (series, 100_000, "-c __import__('baranov').read_table('{}')"),
}
POOLING: dict[str, Job] = {
    "Hauls with two effects, with NUTS and LOO": (hauls, 100, HAULS),
    "Pooled sites, with NUTS and LOO": (pooled, 1000, POOLED),
}


def measure(folder: Path, command: str) -> tuple[float, float]:
    """Seconds for the whole process, and the peak megabytes of the largest process."""
    began, arguments = time.perf_counter(), [sys.executable, *command.format("data.csv").split()]
    process = subprocess.Popen(
        arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(arguments)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def table(jobs: dict[str, Job]) -> list[dict[str, str]]:
    rows = []
    for job, (make, size, command) in jobs.items():
        print(job, file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            runs = []
            for count in (30, size, 10 * size):  # the first only fills the cache
                make(count).to_csv(Path(scratch, "data.csv"), index=False)
                runs.append(measure(Path(scratch), command))
        (seconds, memory), (more_seconds, more_memory) = runs[1:]
        rows.append(
            {
                "job (simulated data)": job,
                "sizes": f"{size:,} and {10 * size:,}",
                "seconds": f"{seconds:.1f} and {more_seconds:.1f}",
                "time ratio": f"{more_seconds / seconds:.1f}",
                "peak MB": f"{memory:.0f} and {more_memory:.0f}",
            }
        )
    return rows


def main() -> None:
    parts = {"batches": BATCHES, "pooling": POOLING}
    for name in [word for word in sys.argv[1:] if word != "--publish"] or parts:
        show_times(name, table(parts[name]))


if __name__ == "__main__":
    main()
