"""A run's fits and its files; and a rehearsal of them, which compiles what they will need."""

import zipfile
from contextlib import suppress
from pathlib import Path

from baranov.app.records import Message, Progress
from baranov.app.tasks.messages import message_of
from baranov.app.worker import is_needed, tell
from baranov.errors import InputError
from baranov.report.files.folder import write_folder
from baranov.report.files.html import body_of, opening_view
from baranov.runs.arguments import request_of
from baranov.runs.fitting import fitted, require_askable, sign
from baranov.runs.run import Run
from baranov.runs.script import script_of


class _Enough(Exception):
    """Ends a rehearsal."""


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


def rehearse(run: Run) -> None:
    """A short run on the first group, which leaves its models compiled.

    A fault here will be met again, and reported, by the run itself.
    """
    arguments = run.arguments() | {"draws": 100, "bootstrap": None}
    request = request_of(run.family, arguments)

    def stop_early(done: int, total: int) -> None:
        if is_needed() or done >= len(request.models):
            raise _Enough

    with suppress(_Enough):
        fitted(request, arguments, None, stop_early)
