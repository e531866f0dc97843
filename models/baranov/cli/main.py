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
from baranov.cli import options
from baranov.cli.output import Printer, cannot_print, discard_the_rest
from baranov.compat import silence_notices
from baranov.errors import InputError
from baranov.families import DECLARED
from baranov.warm_pool import relax_collector


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="baranov")
def commands() -> None:
    """Fits, compares and checks fisheries models.

    \b
    Example:
      baranov depletion blue_crab
      baranov recruitment my_stock.xlsx --out results
    """


def _fit(family: str, **arguments: Any) -> None:
    brief = arguments["inspect"] or (arguments["mle_only"] and not arguments["out"])
    chosen = arguments["workers"] or arguments["scheduler"]
    with nullcontext() if brief or chosen else warm_workers("baranov.report.files.contents"):
        from baranov.cli.run import run

        run(family, arguments)


for _family in DECLARED.values():
    commands.add_command(
        click.Command(
            _family.name,
            callback=partial(_fit, _family.name),
            params=[click.Argument(["data"]), *options.own(_family), *options.common()],
            short_help=_family.purpose,
            help=f"{_family.purpose}\n\nDATA is a file, - for standard input, or a bundled data "
            f"set. Its columns: {_family.columns}. With no --curve or --error, the usual models "
            "are fitted and compared."
            f"\n\n\b\nExample:\n  baranov {_family.name} {_family.example}",
        )
    )


@commands.group("plan", short_help="How large the next study must be.")
def plans() -> None:
    """Gives the precision of a study at each of some sizes, from a pilot or from assumed values."""


def _plan(family: str, **arguments: Any) -> None:
    from baranov.cli.plan import run_plan

    run_plan(family, arguments)


for _family in (own for own in DECLARED.values() if own.plan_example):
    plans.add_command(
        click.Command(
            _family.name,
            callback=partial(_plan, _family.name),
            params=[
                click.Argument(["data"], required=False),
                *options.of_plans(),
                *options.own(_family),
            ],
            short_help=_family.purpose,
            help=f"Plans a {_family.name} study. DATA is a pilot, if there is one."
            f"\n\n\b\nExample:\n  baranov plan {_family.name} {_family.plan_example}",
        )
    )


@commands.command("list", short_help="The bundled data sets, or a family's models.")
@click.argument("family", required=False, type=click.Choice(list(DECLARED)))
def list_models(family: str | None) -> None:
    """Lists a family's curves and errors with their equations, or else the data sets."""
    from baranov.cli.run import catalogue

    click.echo(catalogue(family))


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
