"""Turns a command's arguments into calls on the library, and prints what comes back."""

import re
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import pandas as pd

import baranov
from baranov import datasets
from baranov.cli.options import OWN
from baranov.errors import InputError, listing
from baranov.inference.priors import Prior
from baranov.report.folder import as_json, require_writable
from baranov.report.tables import result_blocks, warnings_of
from baranov.report.text import render
from baranov.results.comparison import Comparison

_READING = ("sheet", "encoding", "separator", "decimal", "dates")
_INTERRUPTED = 130
_MOST_WARNINGS = 60


def _width() -> int:
    return max(min(shutil.get_terminal_size((100, 24)).columns, 110), 60)


def catalogue(family: str | None) -> str:
    if family is None:
        rows = datasets.catalogue().itertuples()
        return render(
            [
                ("note", f"{r.Index} ({r.family}): {r.description}. Source: {r.citation}.")
                for r in rows
            ],
            _width(),
        )
    entries = getattr(baranov, family.capitalize())._catalogue()
    return "\n".join(
        f"--{option} {shlex.quote(name)}\n    {text}" for option, name, text in entries
    )


def _pairs(option: str, texts: tuple[str, ...], example: str) -> list[tuple[str, str]]:
    if bad := [text for text in texts if "=" not in text]:
        raise InputError(f"Cannot read {option} '{bad[0]}'. Write it like {option} {example}.")
    return [(text.partition("=")[0].strip(), text.partition("=")[2].strip()) for text in texts]


def _columns(texts: tuple[str, ...]) -> dict[str, Any]:
    """A role that is named twice gets both columns."""
    found: dict[str, list[str]] = {}
    for role, header in _pairs("--column", texts, "catch=Landings"):
        found.setdefault(role.lower().replace("-", "_"), []).append(header)
    return {role: headers[0] if len(headers) == 1 else headers for role, headers in found.items()}


def _priors(texts: tuple[str, ...]) -> dict[str, Prior]:
    example, priors = "'N=LogNormal(mu=9, sigma=0.5)'", {}
    for name, law in _pairs("--prior", texts, example):
        try:
            distribution, inside = re.fullmatch(r"(\w+)\s*\((.*)\)", law).groups()  # type: ignore[union-attr]
            arguments = {
                key.strip(): float(value)
                for key, value in (part.split("=") for part in inside.split(","))
            }
        except (AttributeError, ValueError):
            raise InputError(
                f"Cannot read the prior '{law}'. Write it like --prior {example}."
            ) from None
        priors[name] = Prior(distribution, **arguments)
    return priors


def _bundled(name: str, arguments: dict[str, Any]) -> pd.DataFrame:
    """A data set, with the groups and the numbers released that its paper gives."""
    frame = datasets.load(name)
    released = frame.attrs["released"]
    if isinstance(released, dict):
        frame["released"], arguments["by"] = (
            frame["group"].map(released),
            arguments["by"] or ("group",),
        )
    elif released:
        frame["released"] = released
    if "red" in frame:
        arguments["columns"].setdefault("recoveries", ["red", "white"])
    return frame


def _data(arguments: dict[str, Any]) -> pd.DataFrame:
    name, known = arguments["data"], list(datasets.catalogue().index)
    if name in known and not Path(name).is_file():
        return _bundled(name, arguments)
    if re.fullmatch(r"\w{1,99}", name) and not Path(name).exists():
        raise InputError(
            f"There is no file or data set '{name}'. The data sets are {listing(known, 20)}."
        )
    return baranov.read_table(name, **{option: arguments[option] for option in _READING})


@contextmanager
def _progress() -> Iterator[Callable[[int, int], object] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn

    columns = (
        SpinnerColumn(),
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        Progress.get_default_columns()[-1],
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bars:
        bar = bars.add_task("Fitting", total=None)
        yield lambda done, total: bars.update(bar, completed=done, total=total)


@contextmanager
def _workers(count: int | None, scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield count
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


def _show(comparison: Comparison, arguments: dict[str, Any]) -> None:
    comparison._provenance["command"] = shlex.join(["baranov", *sys.argv[1:]])
    if arguments["sha256"]:  # the file's own checksum, which a reader can verify
        comparison._provenance["sha256"] = arguments["sha256"]
    warnings = [
        ("warning", text if group.label is None else f"[{group.label}] {text}")
        for group in comparison._groups
        for text in warnings_of(group)
    ]
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [
            ("note", f"{more} more warnings are in the output of --json and --out.")
        ]
    if warnings:
        click.echo(render(warnings, _width()) + "\n", err=True)
    if arguments["as_json"]:
        click.echo(as_json(comparison), nl=False)
    else:
        click.echo(render(result_blocks(comparison, warnings=False), _width()))
    if arguments["out"]:
        comparison.report(arguments["out"], force=arguments["force"])
        click.echo(
            render([("note", f"Wrote {Path(arguments['out'], 'report.html')} and its files.")]),
            err=True,
        )


def run(family: str, arguments: dict[str, Any]) -> None:
    arguments["columns"] = _columns(arguments["columns"])
    given = {str(option.name): arguments[str(option.name)] for option in OWN[family]}
    options = {
        name: value
        for name, value in given.items()
        if value is not None and value is not False and value != ()
    }
    if "released" in options:
        options["released"] = [count for counts in options["released"] for count in counts]
        options["released"] = (
            options["released"][0] if len(options["released"]) == 1 else options["released"]
        )
    if arguments["out"]:
        require_writable(arguments["out"], arguments["force"])
    try:
        data = _data(arguments)
        arguments["sha256"] = data.attrs.get("sha256")
        choice = {name: arguments[name] for name in ("curves", "errors", "columns")}
        models = getattr(baranov, family.capitalize()).candidates(
            data, priors=_priors(arguments["priors"]), **choice, **options
        )
        settings = {
            name: arguments[name]
            for name in ("by", "columns", "mle_only", "interval", "seed", "draws")
        }
        with (
            _workers(arguments["workers"], arguments["scheduler"]) as workers,
            _progress() as progress,
        ):
            comparison = baranov.compare(
                models, data, workers=workers, progress=progress, **settings
            )
        _show(comparison, arguments)
    except KeyboardInterrupt as interrupt:
        if finished := getattr(interrupt, "finished", None):
            click.echo(
                f"Interrupted. Keeping the {len(finished._groups)} groups that had finished.",
                err=True,
            )
            finished._provenance["interrupted"] = True
            _show(finished, arguments)
        else:
            click.echo("Interrupted.", err=True)
        sys.exit(_INTERRUPTED)
