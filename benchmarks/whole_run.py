"""The part of `make benchmark` that times what a user waits for, against the first release."""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path

from analyses.publish import ROOT

FIRST_RELEASE = "1616c33"
_RUNS = {"blue_crab": "depletion", "sole": "selectivity", "prawn": "tagging"}
_REPORT = ("--out", "out", "--force")
_PLAN = "plan depletion --vary effort=0.6,0.8,1,1.5,2 --assume N=400 --assume p=0.4"


def _first_release(folder: Path) -> Path | None:
    done = subprocess.run(
        ["git", "archive", FIRST_RELEASE, "models"], cwd=ROOT, capture_output=True
    )
    if done.returncode:
        print(f"Skipping whole runs: this clone lacks commit {FIRST_RELEASE}.", file=sys.stderr)
        return None
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder / "models"


def _seconds(package: Path, folder: Path, *words: str) -> float:
    """The folder holds the cache, which is empty the first time."""
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "baranov", *words]
    settings = {"PYTHONPATH": str(package), "BARANOV_CACHE": str(folder / "cache")}
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, check=True)
    return time.perf_counter() - began


def timings(folder: Path) -> Iterator[tuple[str, str, str, float, float, float]]:
    """The data, the job, the peer, our seconds, the peer's, and the target."""
    if (old := _first_release(folder)) is None:
        return
    packages = {"now": ROOT / "models", "then": old}
    for package in packages.values():
        compileall.compile_dir(package, quiet=2)
    for data in _RUNS:
        cold, *warm = (
            [
                _seconds(package, folder / f"{data}-{name}", _RUNS[data], data, *_REPORT)
                for name, package in packages.items()
            ]
            for _ in range(4)
        )
        ours, theirs = map(statistics.median, zip(*warm, strict=True))
        yield data, "Empty cache", FIRST_RELEASE, cold[0], cold[1], 3
        yield data, "Warm cache", FIRST_RELEASE, ours, theirs, 2


def plan_and_run(folder: Path) -> tuple[float, float]:
    """Warm seconds for a plan of five sizes of a three-pass removal, and for the blue crab."""
    jobs = _PLAN.split(), ["depletion", "blue_crab"]
    _, *warm = ([_seconds(ROOT / "models", folder, *words) for words in jobs] for _ in range(4))
    planning, running = map(statistics.median, zip(*warm, strict=True))
    return planning, running
