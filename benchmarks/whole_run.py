"""The part of `make benchmark` that times what a user waits for."""

import compileall
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from analyses.publish import ROOT

_PACKAGE = ROOT / "models"
_RUNS = ("depletion blue_crab", "selectivity sole", "tagging prawn")
_REPORT = ("--out", "out", "--force")
_PLAN = "plan depletion --vary effort=0.6,0.8,1,1.5,2 --assume N=400 --assume p=0.4"


def _seconds(folder: Path, *words: str) -> float:
    """The folder holds the cache, which is empty the first time."""
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "baranov", *words]
    settings = {"PYTHONPATH": str(_PACKAGE), "BARANOV_CACHE": str(folder / "cache")}
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, check=True)
    return time.perf_counter() - began


def first_seconds(folder: Path, *words: str) -> float:
    """With an empty cache."""
    compileall.compile_dir(_PACKAGE, quiet=2)
    return _seconds(folder, *words)


def timings(folder: Path) -> Iterator[tuple[str, float, float]]:
    """The command, and its seconds with an empty cache and with a warm one."""
    compileall.compile_dir(_PACKAGE, quiet=2)
    for command in _RUNS:
        family, data = command.split()
        first, *later = (_seconds(folder / data, family, data, *_REPORT) for _ in range(4))
        yield command, first, statistics.median(later)


def plan_seconds(folder: Path) -> float:
    """With a warm cache, for a plan of five sizes of a three-pass removal."""
    _, *later = (_seconds(folder, *_PLAN.split()) for _ in range(4))
    return statistics.median(later)
