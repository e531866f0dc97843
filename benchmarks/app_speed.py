"""The part of `make benchmark` that times the app, and watches it over ten runs."""

import time
from pathlib import Path

from benchmarks.app_client import App
from benchmarks.whole_run import first_seconds

_READING_SECONDS, _RUNS = 10, 10
_ANSWER, _REPORT = 'class="conclusion"', 'id="report"'


def _held(app: App) -> tuple[int, float]:
    """Its processes and their megabytes, once it has tidied up after a run."""
    time.sleep(2)
    processes = app.processes()
    return len(processes), sum(own.memory_info().rss for own in processes) / 2**20


def measure(folder: Path) -> tuple[dict[str, float], list[tuple[str, int, float]]]:
    """The seconds to the blue crab's answer, with an empty cache; and what the app holds."""
    seconds = {"command line": first_seconds(folder / "command", "depletion", "blue_crab")}
    (folder / "app").mkdir()
    held = []
    with App(folder / "app", environment={"BARANOV_CACHE": str(folder / "cache")}) as app:
        app.ask("")
        opened = time.perf_counter()
        table = app.submit("runs", {"example": "blue_crab"})
        app.ask(table)
        time.sleep(max(opened + _READING_SECONDS - time.perf_counter(), 0))
        for number in range(1, _RUNS + 1):
            began = time.perf_counter()
            result = app.run(table, {"seed": number} if number > 1 else {})
            for name, mark in (("answer", _ANSWER), ("report", _REPORT)):
                app.wait_for(result, mark)
                seconds.setdefault(name, time.perf_counter() - began)
            if number in (1, _RUNS // 2, _RUNS):
                held.append((f"After run {number}", *_held(app)))
    return seconds, [*held, ("After it is stopped", *_held(app))]
