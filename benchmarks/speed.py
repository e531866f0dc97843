"""python -m benchmarks.speed [PART ...] [--publish]

The parts are crab, sole, abalone, hauls, cohort, own, whole and plan.
"""

import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import cohort_speed, grouped_speed, whole_run
from benchmarks.cases import case
from benchmarks.page import machine, show

HERE = Path(__file__).parent
_OTHERS = ("hauls", "cohort", "own", "whole", "plan")
Answer = dict[str, Any]


def has_r_package(name: str) -> bool:
    needed = [name] if name == "glmmTMB" else [name, "jsonlite"]
    check = ["Rscript", "-e", "; ".join(f"library({package})" for package in needed)]
    found = (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )
    if not found:
        print(f"Skipping {name}: R lacks {' or '.join(needed)}.", file=sys.stderr)
    return found


def run(folder: Path, script: str, job: str, cache: str = "cache") -> Answer:
    """A whole process, with every compiler's cache in `cache`, which is empty on first use."""
    print(f"  {folder.name}: {script} {job}", file=sys.stderr, flush=True)
    caches = {name: str(folder / cache / name) for name in ("BARANOV_CACHE", "NUMBA_CACHE_DIR")}
    caches["PYTENSOR_FLAGS"] = f"base_compiledir={folder / cache / 'pytensor'}"
    command = [
        "Rscript" if script.endswith(".R") else sys.executable,
        str(HERE / script),
        "case.json",
        job,
    ]
    began = time.perf_counter()
    done = subprocess.run(
        command, cwd=folder, env=os.environ | caches, capture_output=True, text=True
    )
    seconds = time.perf_counter() - began
    if done.returncode:
        raise SystemExit(f"{script} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.strip().splitlines()[-1]) | {"process": seconds}


def warm(folder: Path, script: str, job: str) -> Answer:
    """The median of three runs, or one run if it is long enough for noise not to matter."""
    runs = [run(folder, script, job)]
    if runs[0]["process"] < 20:
        runs += [run(folder, script, job) for _ in range(2)]
    return sorted(runs, key=lambda answer: answer["process"])[len(runs) // 2]


def require(agreement: bool, ours: Answer, theirs: Answer) -> None:
    if not agreement:
        raise SystemExit(f"The answers disagree, so no times are compared:\n{ours}\n{theirs}")


def require_same_posterior(ours: Answer, theirs: Answer) -> None:
    """By WAIC, since the peers' LOO is biased where Pareto k is high, and Baranov refits there."""
    centred = abs(ours["median"] - theirs["median"]) < 0.2 * ours["sd"]
    spread = math.isclose(ours["sd"], theirs["sd"], rel_tol=0.2)
    require(
        centred and spread and math.isclose(ours["waic"], theirs["waic"], rel_tol=0.04),
        ours,
        theirs,
    )


def row(
    job: str, peer: str, ours: float, theirs: float, target: float | None, unit: str = "s"
) -> Answer:
    ratio = ours / theirs if unit == "ESS/s" else theirs / ours
    shown = [
        f"{value:.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}" for value in (ours, theirs)
    ]
    verdict = (
        "none" if target is None else f"{target:g}, {'met' if ratio >= target else '**missed**'}"
    )
    return {
        "job": job,
        "peer": peer,
        "Baranov": shown[0],
        "the peer": shown[1],
        "ratio": f"{ratio:.1f}" if ratio > 0.15 else f"{ratio:.2g}",
        "target": verdict,
    }


def against_tmb(folder: Path, again: Answer) -> Iterator[Answer]:
    ours, theirs = run(folder, "ours.py", "mle", "mle-cache"), run(folder, "peers/tmb.R", "first")
    same = math.isclose(ours["estimate"], theirs["estimate"], rel_tol=1e-3)
    require(same and abs(ours["loglik"] - theirs["loglik"]) < 1e-3, ours, theirs)
    yield row("First MLE, SEs and profiles", "TMB", ours["process"], theirs["process"], 5)
    theirs = run(folder, "peers/tmb.R", "again")
    gaps = [a - b for a, b in zip(again["logliks"], theirs["logliks"], strict=True)]
    require(min(gaps) > -1e-3 and abs(statistics.median(gaps)) < 1e-3, again, theirs)
    yield row(
        "One more MLE with SEs", "TMB", 1e3 * again["seconds"], 1e3 * theirs["seconds"], 1, "ms"
    )
    single = theirs["one_start"]
    if missed := sum(
        a - b > 1e-3 for a, b in zip(again["logliks"], single["logliks"], strict=True)
    ):
        peer = f"TMB from one start, which misses the maximum in {missed} of {len(gaps)}"
        yield row(
            "One more MLE with SEs", peer, 1e3 * again["seconds"], 1e3 * single["seconds"], 1, "ms"
        )


def rows(folder: Path, tmb: bool, stan: bool) -> Iterator[Answer]:
    first, again = run(folder, "ours.py", "posterior"), run(folder, "ours.py", "again")
    if tmb:
        yield from against_tmb(folder, again)
    for peer, script in [("plain PyMC", "peers/plain_pymc.py"), ("rstan", "peers/stan.R")][
        : 1 + stan
    ]:
        require_same_posterior(first, theirs := run(folder, script, "first"))
        yield row("First posterior with LOO", peer, first["process"], theirs["process"], 3)
    ours, theirs = (
        warm(folder, "ours.py", "posterior"),
        warm(folder, "peers/plain_pymc.py", "again"),
    )
    yield row("The same, warm cache", "plain PyMC", ours["process"], theirs["process"], 5)
    if stan:
        theirs = run(folder, "peers/stan.R", "again")
        yield row(
            "Least bulk ESS a second",
            "rstan",
            again["ess_per_second"],
            theirs["ess_per_second"],
            3,
            "ESS/s",
        )


def haul_rows(folder: Path) -> Iterator[Answer]:
    name, data = grouped_speed.trial()
    for timing in grouped_speed.against_glmmtmb(folder, data) if has_r_package("glmmTMB") else ():
        yield {"data": name} | row(*timing, 3)
    yield {"data": name} | row(*grouped_speed.default_run(folder, data), 0.1)


def own_rows(scratch: Path) -> Iterator[Answer]:
    """A model that falls back may take a fifth longer than its peer."""
    for name, sampler, peer, target in (
        ("growth", "pymc", "plain PyMC", 3),
        ("surplus", "nutpie", "PyMC with nutpie", 0.83),
    ):
        (folder := scratch / name).mkdir()
        (folder / "case.json").write_text(json.dumps(name))
        ours, theirs = (run(folder, "own_models.py", tool, tool) for tool in ("baranov", sampler))
        centred = abs(ours["median"] - theirs["median"]) < 0.2 * ours["sd"]
        require(centred and abs(ours["looic"] - theirs["looic"]) < 1.5, ours, theirs)
        yield {"model": name} | row(
            "First posterior with LOO", peer, ours["process"], theirs["process"], target
        )


def main() -> None:
    tmb, stan, table = has_r_package("TMB"), has_r_package("rstan"), []
    names = [a for a in sys.argv[1:] if a != "--publish"] or ["crab", "sole", "abalone", *_OTHERS]
    for name in (name for name in names if name not in _OTHERS):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, name)
            shutil.copytree(HERE / "peers", folder)
            (folder / "case.json").write_text(json.dumps(case(name)))
            for found in rows(folder, tmb, stan):
                print(f"    {'; '.join(found.values())}", file=sys.stderr, flush=True)
                table.append({"model": name} | found)
    if table:
        show("performance.md", "speed", table, machine())
    if "hauls" in names:
        with tempfile.TemporaryDirectory() as scratch:
            show("performance.md", "hauls", list(haul_rows(Path(scratch))), machine())
    if "cohort" in names:
        with tempfile.TemporaryDirectory() as scratch:
            table = [row(*timing) for timing in cohort_speed.timings(Path(scratch))]
            show("performance.md", "cohort", table, machine())
    if "own" in names:
        with tempfile.TemporaryDirectory() as scratch:
            show("performance.md", "own", list(own_rows(Path(scratch))), machine())
    if "whole" in names:
        with tempfile.TemporaryDirectory() as scratch:
            timings = whole_run.timings(Path(scratch))
            table = [{"data": data} | row(*timing) for data, *timing in timings]
            show("performance.md", "whole", table, machine())
    if "plan" in names:
        with tempfile.TemporaryDirectory() as scratch:
            planning, running = whole_run.plan_and_run(Path(scratch))
            times = {"the plan": f"{planning:.1f} s", "the blue crab": f"{running:.1f} s"}
            table = [times | {"times as long": f"{planning / running:.1f}"}]
            show("performance.md", "plan", table, machine())


if __name__ == "__main__":
    main()
