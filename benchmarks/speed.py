"""python -m benchmarks.speed [PART ...] [--publish]

The parts are crab, sole, abalone, hauls, cohort, own, whole, app and plan.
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

from benchmarks import app_speed, cohort_speed, grouped_speed, whole_run
from benchmarks.cases import case
from benchmarks.page import show_times

HERE = Path(__file__).parent
_OTHERS = ("hauls", "cohort", "own", "whole", "app", "plan")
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


def shown(value: float, unit: str = "s") -> str:
    return f"{value:.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def row(job: str, peer: str, ours: float, theirs: float, unit: str = "s") -> Answer:
    ratio = ours / theirs if unit == "ESS/s" else theirs / ours
    return {
        "job": job,
        "peer": peer,
        "Baranov": shown(ours, unit),
        "the peer": shown(theirs, unit),
        "times as fast": f"{ratio:.1f}" if ratio > 0.15 else f"{ratio:.2g}",
    }


def against_tmb(folder: Path, again: Answer) -> Iterator[Answer]:
    ours, theirs = run(folder, "ours.py", "mle", "mle-cache"), run(folder, "peers/tmb.R", "first")
    same = math.isclose(ours["estimate"], theirs["estimate"], rel_tol=1e-3)
    require(same and abs(ours["loglik"] - theirs["loglik"]) < 1e-3, ours, theirs)
    yield row("First MLE, SEs and profiles", "TMB", ours["process"], theirs["process"])
    theirs = run(folder, "peers/tmb.R", "again")
    gaps = [a - b for a, b in zip(again["logliks"], theirs["logliks"], strict=True)]
    require(min(gaps) > -1e-3 and abs(statistics.median(gaps)) < 1e-3, again, theirs)
    yield row("One more MLE with SEs", "TMB", 1e3 * again["seconds"], 1e3 * theirs["seconds"], "ms")
    single = theirs["one_start"]
    if missed := sum(
        a - b > 1e-3 for a, b in zip(again["logliks"], single["logliks"], strict=True)
    ):
        peer = f"TMB from one start, which misses the maximum in {missed} of {len(gaps)}"
        yield row(
            "One more MLE with SEs", peer, 1e3 * again["seconds"], 1e3 * single["seconds"], "ms"
        )


def rows(folder: Path, tmb: bool, stan: bool) -> Iterator[Answer]:
    first, again = run(folder, "ours.py", "posterior"), run(folder, "ours.py", "again")
    if tmb:
        yield from against_tmb(folder, again)
    for peer, script in [("plain PyMC", "peers/plain_pymc.py"), ("rstan", "peers/stan.R")][
        : 1 + stan
    ]:
        require_same_posterior(first, theirs := run(folder, script, "first"))
        yield row("First posterior with LOO", peer, first["process"], theirs["process"])
    ours, theirs = (
        warm(folder, "ours.py", "posterior"),
        warm(folder, "peers/plain_pymc.py", "again"),
    )
    yield row("The same, warm cache", "plain PyMC", ours["process"], theirs["process"])
    if stan:
        theirs = run(folder, "peers/stan.R", "again")
        yield row(
            "Least bulk ESS a second",
            "rstan",
            again["ess_per_second"],
            theirs["ess_per_second"],
            "ESS/s",
        )


def time_hauls(folder: Path) -> None:
    name, data = grouped_speed.trial()
    if has_r_package("glmmTMB"):
        timings = grouped_speed.against_glmmtmb(folder, data)
        show_times("hauls", [{"data": name} | row(*timing) for timing in timings])
    seconds = grouped_speed.default_run(folder, data)
    job = "Default run with NUTS, warm cache"
    show_times("haul_run", [{"data": name, "job": job, "time": shown(seconds)}])


def own_rows(scratch: Path) -> Iterator[Answer]:
    for name, sampler, peer in (
        ("growth", "pymc", "plain PyMC"),
        ("surplus", "nutpie", "PyMC with nutpie"),
    ):
        (folder := scratch / name).mkdir()
        (folder / "case.json").write_text(json.dumps(name))
        ours, theirs = (run(folder, "own_models.py", tool, tool) for tool in ("baranov", sampler))
        centred = abs(ours["median"] - theirs["median"]) < 0.2 * ours["sd"]
        require(centred and abs(ours["looic"] - theirs["looic"]) < 1.5, ours, theirs)
        yield {"model": name} | row(
            "First posterior with LOO", peer, ours["process"], theirs["process"]
        )


def time_app(folder: Path) -> None:
    seconds, held = app_speed.measure(folder)
    jobs = {
        "command line": "`baranov depletion blue_crab`, with no report",
        "answer": "The app, from Run to the answer",
        "report": "The app, from Run to the whole report",
    }
    first = seconds["command line"]
    show_times(
        "app",
        [
            {"first run": job, "time": shown(seconds[key]), "ratio": f"{seconds[key] / first:.2f}"}
            for key, job in jobs.items()
        ],
    )
    show_times(
        "app_memory",
        [
            {"the app": when, "processes": str(count), "memory": f"{megabytes:.0f} MB"}
            for when, count, megabytes in held
        ],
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
        show_times("speed", table)
    if "hauls" in names:
        with tempfile.TemporaryDirectory() as scratch:
            time_hauls(Path(scratch))
    if "cohort" in names:
        with tempfile.TemporaryDirectory() as scratch:
            timings = cohort_speed.timings(Path(scratch))
            show_times("cohort", [{"job": job, "time": shown(seconds)} for job, seconds in timings])
    if "own" in names:
        with tempfile.TemporaryDirectory() as scratch:
            show_times("own", list(own_rows(Path(scratch))))
    if "whole" in names:
        with tempfile.TemporaryDirectory() as scratch:
            table = [
                {"command": f"`{command}`", "first run": shown(first), "later runs": shown(later)}
                for command, first, later in whole_run.timings(Path(scratch))
            ]
            show_times("whole", table)
    if "app" in names:
        with tempfile.TemporaryDirectory() as scratch:
            time_app(Path(scratch))
    if "plan" in names:
        with tempfile.TemporaryDirectory() as scratch:
            job = "Five sizes of a three-pass removal, with 256 studies of each"
            show_times("plan", [{"job": job, "time": shown(whole_run.plan_seconds(Path(scratch)))}])


if __name__ == "__main__":
    main()
