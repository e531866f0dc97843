"""The commands."""

import errno
import gc
import io
import os
import sys
from contextlib import nullcontext
from functools import partial
from typing import Any

import click

from baranov import __version__
from baranov.batch import warm_workers
from baranov.cli.help import Studies, StudyCommand
from baranov.cli.output import Printer, cannot_print, discard_the_rest
from baranov.cli.progress import progress_bar
from baranov.compat import silence_notices
from baranov.errors import InputError
from baranov.families import DECLARED
from baranov.families.declaration import Declaration
from baranov.runs import options
from baranov.warm_pool import relax_collector


@click.group(
    cls=Studies,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="baranov")
def commands() -> None:
    """Fits, compares and checks fisheries models. Name your study, and then its file.

    \b
    Examples:
      baranov app
      baranov depletion blue_crab
      baranov template recruitment my_stock.xlsx
      baranov recruitment my_stock.xlsx --out results
      baranov recruitment --help
    """


def _fit(family: str, **arguments: Any) -> None:
    brief = arguments["inspect"] or (arguments["mle_only"] and not arguments["out"])
    chosen = arguments["workers"] or arguments["scheduler"]
    with nullcontext() if brief or chosen else warm_workers("baranov.report.files.contents"):
        with progress_bar("starting"):
            from baranov.cli.run import run

        run(family, arguments)


def _fit_command(family: Declaration) -> click.Command:
    examples = [f"baranov {family.name} {family.example}"]
    if family.templates:
        examples.append(f"baranov template {family.name}    (writes a workbook to fill in)")
    examples.append(f"baranov list {family.name}        (describes the models)")
    return StudyCommand(
        family,
        click.Argument(["data"]),
        options.of_fits(family),
        callback=partial(_fit, family.name),
        text=f"{family.purpose} The usual models are fitted and compared, unless you choose some."
        "\n\nDATA is a file, - for standard input, or a bundled data set. Its columns: "
        f"{family.columns}.",
        examples=examples,
    )


@commands.group("template", cls=Studies, short_help="Write a workbook to fill in.")
def templates() -> None:
    """Writes a workbook with a study's headers, some made-up rows, and notes on each column."""


def _template(family: Declaration, file: str | None, design: str, force: bool) -> None:
    from baranov.cli.template import run_template

    run_template(family, design, file or f"{family.name}.xlsx", force)


def _template_command(family: Declaration) -> click.Command:
    designs = [template.design for template in family.templates]
    design = click.Option(
        ["--design"],
        type=click.Choice(designs),
        default=designs[0],
        metavar="NAME",
        help="\n".join(
            [
                f"The design of your study. The default is {designs[0]}.",
                *(f"{own.design}: {own.title}." for own in family.templates),
            ]
        ),
    )
    force = click.Option(["--force"], is_flag=True, help="Replace FILE if it exists.")
    return StudyCommand(
        family,
        click.Argument(["file"], required=False),
        {"Options": [design, force]},
        callback=partial(_template, family),
        text=f"Writes a workbook to fill in. FILE is {family.name}.xlsx, unless you name another.",
        examples=[f"baranov template {family.name} my_study.xlsx --design {designs[-1]}"],
    )


@commands.group("plan", cls=Studies, short_help="Find how large the next study must be.")
def plans() -> None:
    """Gives the precision of a study at each of some sizes, from a pilot or from assumed values."""


def _plan(family: str, **arguments: Any) -> None:
    with progress_bar("starting"):
        from baranov.cli.plan import run_plan

    run_plan(family, arguments)


def _plan_command(family: Declaration) -> click.Command:
    return StudyCommand(
        family,
        click.Argument(["data"], required=False),
        options.of_plans(family),
        callback=partial(_plan, family.name),
        text=f"Plans a {family.name} study. DATA is a pilot, if there is one.",
        examples=[f"baranov plan {family.name} {family.plan_example}"],
    )


for _family in DECLARED.values():
    commands.add_command(_fit_command(_family))
    if _family.templates:
        templates.add_command(_template_command(_family))
    if _family.plan_example:
        plans.add_command(_plan_command(_family))


@commands.command("list", short_help="Show the bundled data sets, or a study's models.")
@click.argument("family", required=False, type=click.Choice(list(DECLARED)))
@click.option("--json", "as_json", is_flag=True, help="Print each study's options, for programs.")
def list_models(family: str | None, as_json: bool) -> None:
    """Lists a family's models with their equations, or else the bundled data sets."""
    if as_json:
        from baranov.runs.settings import settings_json

        click.echo(settings_json([family] if family else DECLARED))
        return
    from baranov.cli.catalogue import data_sets, models

    click.echo(models(DECLARED[family]) if family else data_sets())


@commands.command("app", short_help="Open a page in your browser, to work with no commands.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port to listen on. The default is any free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def open_app(port: int, no_browser: bool) -> None:
    """Serves a page on this computer alone, until Ctrl-C. Its files are deleted when it stops."""
    from baranov.app.serving import serve

    serve(port, open_browser=not no_browser, say=Printer().print)


def _refuse(error: InputError) -> None:
    from baranov.report.text.wording import printable

    Printer().print(f"Error: {printable(error)}", err=True)
    sys.exit(2)


def main() -> None:
    # The arrays are tiny, so a pool of BLAS threads costs start-up time and gains nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    silence_notices()
    relax_collector()
    try:
        commands(prog_name="baranov")
    except InputError as error:
        _refuse(error)
    except MemoryError:
        _refuse(InputError("There is not enough memory. Use fewer --draws or rows, or --mle-only."))
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        discard_the_rest(err=False)
        _refuse(cannot_print(error))
    finally:
        gc.freeze()  # else the exit collects every object once more
