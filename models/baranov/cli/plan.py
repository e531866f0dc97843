"""Runs `baranov plan`, and prints what comes back."""

import sys
from pathlib import Path
from typing import Any

from baranov.advice import FILE_OPTIONS, RESHAPINGS
from baranov.analysis.planning.request import PlanRequest
from baranov.analysis.planning.running import Planning
from baranov.api.families import public_class
from baranov.cli.output import Printer
from baranov.cli.progress import progress_bar
from baranov.cli.run import INTERRUPTED, chosen_workers, is_typed_in, terminal_width, typed_command
from baranov.errors import InputError
from baranov.report.files.folder import require_writable
from baranov.report.files.json_output import json_text
from baranov.report.files.plan_files import plan_json, write_plan
from baranov.report.text.plan_text import plan_blocks, plan_cautions, plan_sentences
from baranov.report.text.terminal import render
from baranov.runs.arguments import columns_of, data_of, model_options, pairs_of
from baranov.runs.fitting import sign
from baranov.studies.request import Request, usual_models

_FOR_PILOTS = (*FILE_OPTIONS, *RESHAPINGS, "columns", "units")


def _numbers(option: str, texts: tuple[str, ...], example: str) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name, text in pairs_of(option, texts, example):
        parts = text.split(",")
        try:
            if any(len(part) == 3 and part[0] == "0" and part.isdecimal() for part in parts[1:]):
                raise ValueError("a thousands separator")
            found.setdefault(name, []).extend(map(float, parts))
        except ValueError:
            raise InputError(
                f"Cannot read {option} '{name}={text}'. Write it like {option} {example}, with no "
                "separators of thousands."
            ) from None
    return found


def _assumed(texts: tuple[str, ...]) -> dict[str, float]:
    found = _numbers("--assume", texts, "N=400")
    if several := [name for name, numbers in found.items() if len(numbers) > 1]:
        raise InputError(f"--assume takes one number for {several[0]}, given once, with no commas.")
    return {name: numbers[0] for name, numbers in found.items()}


def _request(family: str, arguments: dict[str, Any]) -> PlanRequest:
    options, pilot = model_options(family, arguments), None
    choose = usual_models(public_class(family), arguments["curves"], arguments["errors"], options)
    if arguments["data"] is not None:
        arguments["columns"] = columns_of(arguments)
        data = data_of(family, arguments)
        pilot = Request(family, data, choose, arguments["columns"], arguments["by"], "command line")
    elif reading := [name for name in _FOR_PILOTS if arguments[name]]:
        flag = {"columns": "column", "units": "unit"}.get(reading[0], reading[0].replace("_", "-"))
        raise InputError(f"--{flag} is for reading a pilot. Name its file after the family.")
    named = ("overdispersion", "quantity", "target_cv", "target_width", "simulations", "seed")
    return PlanRequest(
        family=family,
        choose=choose,
        pilot=pilot,
        vary=_numbers("--vary", arguments["vary"], "passes=3,5"),
        parameters=_assumed(arguments["assume"]),
        **{name: arguments[name] for name in named},
    )


def run_plan(family: str, arguments: dict[str, Any]) -> None:
    if arguments["out"]:
        require_writable(arguments["out"], arguments["force"])
    printer, is_whole = Printer(), True
    with progress_bar("working out the expected precision", shown=not is_typed_in(arguments)):
        planning = Planning(_request(family, arguments))
        expected = plan_sentences(planning.record())
    if planning.simulations:  # which may take minutes
        first = f"{expected} Simulating; Ctrl-C keeps that much."
        printer.print(render([("text", first)], terminal_width()), err=True)
    try:
        with progress_bar("simulating studies"), chosen_workers(arguments) as workers:
            planning.simulate(workers, None)
    except KeyboardInterrupt:
        printer.print("Interrupted.", err=True)
        is_whole = False
    plan = planning.record()
    sign(plan.provenance, typed_command(), planning.request.pilot)
    if arguments["as_json"]:
        printer.print(json_text(plan_json(plan)).rstrip())
    else:
        printer.print(render(plan_blocks(plan, warnings=False), terminal_width()))
    if warnings := [("warning", text) for text in plan_cautions(plan)]:
        printer.print("\n" + render(warnings, terminal_width()), err=True)
    if not is_whole:
        sys.exit(INTERRUPTED)
    if arguments["out"]:
        with progress_bar("writing the report"):
            write_plan(plan, arguments["out"], arguments["force"])
        text = f"Wrote {Path(arguments['out'], 'report.html')} and its files."
        printer.print(render([("note", text)]), err=True)
    printer.require_printed()
