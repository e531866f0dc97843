"""Runs a study's command, and prints what comes back."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from baranov.advice import quoted_for_shell
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.comparison.running import finished_groups
from baranov.api.inspection import Inspection
from baranov.cli.output import Printer
from baranov.cli.progress import progress_bar
from baranov.errors import InputError
from baranov.report.files.folder import holds_results, require_writable, write_folder
from baranov.report.files.json_output import comparison_json, json_text
from baranov.report.text.blocks import Block
from baranov.report.text.conclusion import every_caution
from baranov.report.text.sections import result_blocks
from baranov.report.text.terminal import render
from baranov.runs.arguments import request_of
from baranov.runs.fitting import fitted, require_answered, require_askable, sign
from baranov.studies.inspection import readings
from baranov.studies.request import Request

INTERRUPTED = 130
_MOST_WARNINGS = 60


def terminal_width() -> int:
    return max(min(shutil.get_terminal_size((100, 24)).columns, 110), 60)


def is_typed_in(arguments: dict[str, Any]) -> bool:
    """Whether the table is typed at the terminal, where a progress bar would write over it."""
    return arguments["data"] == "-" and bool(sys.stdin) and sys.stdin.isatty()


@contextmanager
def chosen_workers(arguments: dict[str, Any]) -> Iterator[Any]:
    if (scheduler := arguments["scheduler"]) is None:
        yield arguments["workers"]
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install Baranov with its extra: pip install '.[dask]'."
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check the address.") from None
    with client:
        yield client.get_executor(pure=False)


def _warnings(comparison: ComparisonRecord) -> list[Block]:
    """Those that bear on an answer. One that several groups have is given once."""
    blocks: list[Block] = [("warning", text) for text in every_caution(comparison)]
    if (more := len(blocks) - _MOST_WARNINGS) > 0:
        blocks[_MOST_WARNINGS:] = [
            ("note", f"{more} more warnings are in the output of --json and --out.")
        ]
    return blocks


def typed_command() -> str:
    return " ".join(map(quoted_for_shell, ["baranov", *sys.argv[1:]]))


def _show(comparison: ComparisonRecord, arguments: dict[str, Any], printer: Printer) -> None:
    with progress_bar("laying out the results"):
        if arguments["as_json"]:
            results = json_text(comparison_json(comparison)).rstrip()
        else:
            blocks = result_blocks(comparison, warnings=False, verbose=arguments["verbose"])
            results = render(blocks, terminal_width())
        warnings = _warnings(comparison)
    printer.print(results)
    if warnings:
        printer.print("\n" + render(warnings, terminal_width()), err=True)
    if arguments["out"]:
        workers = 1 if arguments["workers"] == 1 else None
        with progress_bar("writing the report"):
            write_folder(comparison, arguments["out"], arguments["force"], workers)
        text = f"Wrote {Path(arguments['out'], 'report.html')} and its files."
        printer.print(render([("note", text)]), err=True)


def _show_finished(finished: ComparisonRecord, arguments: dict[str, Any], printer: Printer) -> None:
    """Part of a run never takes the place of a whole one."""
    text = f"Interrupted. Keeping the {len(finished.groups)} groups that had finished."
    if (out := arguments["out"]) and holds_results(out):
        others = (Path(f"{os.path.abspath(out)}-partial-{number}") for number in count(1))
        arguments = arguments | {"out": next(path for path in others if not path.exists())}
        text += f" The earlier results in {out} are left as they were."
    printer.print(render([("note", text)]), err=True)
    _show(finished, arguments, printer)


def _inspect(request: Request, arguments: dict[str, Any], printer: Printer) -> None:
    with progress_bar("checking the table"):
        inspection = Inspection(request.family, *readings(request))
    if arguments["as_json"]:
        printer.print(json_text(inspection.to_dict()).rstrip())
    else:
        printer.print(render(result_blocks(inspection), terminal_width()))
    if all(reading.refusal for reading in inspection.groups):
        raise InputError(inspection.groups[0].refusal)


def run(family: str, arguments: dict[str, Any]) -> None:
    if arguments["out"] and not arguments["inspect"]:
        require_writable(arguments["out"], arguments["force"])
    require_askable(arguments)
    printer = Printer()
    try:
        with progress_bar("reading the table", shown=not is_typed_in(arguments)):
            request = request_of(family, arguments)
        if arguments["inspect"]:
            _inspect(request, arguments, printer)
        else:
            with progress_bar("checking the table"), chosen_workers(arguments) as workers:
                comparison = fitted(request, arguments, workers, None)
            sign(comparison.provenance, typed_command(), request)
            _show(comparison, arguments, printer)
            require_answered(comparison)
    except KeyboardInterrupt as interrupt:
        if finished := finished_groups(interrupt):
            sign(finished.provenance, typed_command(), request)
            _show_finished(finished, arguments, printer)
        else:
            printer.print("Interrupted.", err=True)
        sys.exit(INTERRUPTED)
    printer.require_printed()
