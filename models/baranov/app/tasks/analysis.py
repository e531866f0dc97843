"""A run's fits and its files; and a rehearsal of them, which compiles what they will need."""

import os
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from baranov.analysis.comparison.running import finished_groups
from baranov.app.records import Message, Progress
from baranov.app.tasks.messages import message_of
from baranov.app.worker import tell
from baranov.errors import InputError
from baranov.report.files.folder import write_folder
from baranov.report.files.html import body_of, opening_view
from baranov.runs.arguments import request_of
from baranov.runs.fitting import fitted, require_askable, sign
from baranov.runs.run import Run
from baranov.runs.script import script_of


def _write_extras(run: Run, folder: Path) -> None:
    """What the page shows and offers, besides the files of --out."""
    results = folder / "results"
    page = (results / "report.html").read_text("utf-8")
    (folder / "body.html").write_text(body_of(page), "utf-8")
    (results / "analysis.py").write_text(script_of(run), "utf-8")
    (results / "command.txt").write_text(run.command() + "\n", "utf-8")
    with zipfile.ZipFile(
        folder / "results.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as zipped:
        for path in sorted(results.rglob("*")):
            if path.is_file() and not path.name.startswith("."):
                zipped.write(path, path.relative_to(results))


def analyse(run: Run, folder: Path) -> Message | None:
    """Returns any refusal."""
    try:
        require_askable(arguments := run.arguments())
        request = request_of(run.family, arguments)
        comparison = fitted(request, arguments, None, _tell_of_fits)
        sign(comparison.provenance, run.command(), request)
        tell(Progress("Drawing the figures", answer=opening_view(comparison)))
        write_folder(comparison, folder / "results", force=False, workers=None)
        _write_extras(run, folder)
    except InputError as error:
        return message_of(error)
    return None


def _tell_of_fits(done: int, total: int) -> None:
    tell(Progress("Fitting the models", done, total) if done < total else Progress("Summing up"))


def _stop_after(count: int) -> Callable[[int, int], None]:
    def progress(done: int, total: int) -> None:
        if count <= done < total:
            raise KeyboardInterrupt  # as Ctrl-C does, so that the finished group is kept

    return progress


def rehearse(run: Run) -> None:
    """A short run on the first group. All that it leaves is compiled models, in the cache."""
    if hasattr(os, "nice") and os.nice(0) < 10:
        os.nice(10)  # the page comes first
    arguments = run.arguments() | {"draws": 100, "bootstrap": None}
    request = request_of(run.family, arguments)
    try:
        comparison = fitted(request, arguments, 1, _stop_after(len(request.models)))
    except KeyboardInterrupt as interrupt:
        if (finished := finished_groups(interrupt)) is None:
            return
        comparison = finished
    with tempfile.TemporaryDirectory() as folder:
        write_folder(comparison, folder, force=True, workers=1)
