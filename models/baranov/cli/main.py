"""The commands."""

import errno
import io
import os
import sys
from functools import partial
from typing import Any

import click

from baranov import __version__
from baranov.cli import options
from baranov.cli.output import Printer, cannot_print, discard_the_rest
from baranov.compat import silence_notices
from baranov.errors import InputError

# What each family does, the columns that it reads, and an example.
_FAMILIES = {
    "recruitment": (
        "Stock-recruitment curves.",
        "stock, recruits, and optionally year",
        "pink_salmon --curve ricker",
    ),
    "selectivity": (
        "Size selection by cod-ends and gillnets.",
        "length, with codend and cover, or test and control, or one column a gillnet mesh; "
        "optionally mesh and haul",
        "sole --mle-only",
    ),
    "depletion": (
        "Population size from falling catch rates or removal passes.",
        "catch, and optionally effort, period and area; or one column a pass and one row a site; "
        "or one row a fish",
        "blue_crab --natural-mortality 0.005",
    ),
    "tagging": (
        "Fishing and natural mortality from tag recoveries.",
        "recoveries, with day or start and end, and optionally effort; or one row a tag; or one "
        "row a release and one column a year",
        "prawn --released 6481",
    ),
    "sighting": (
        "Mortality from divers' counts of tagged animals.",
        "day, alive, dead",
        "abalone --by group",
    ),
    "seaweed": (
        "Fishing, drift and shedding from tags on drifting seaweed.",
        "day or start and end, fishery, ashore_retained, ashore_shed",
        "seaweed_simulated --released 3000",
    ),
}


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
    from baranov.cli.run import run

    run(family, arguments)


for _name, (_purpose, _columns, _example) in _FAMILIES.items():
    commands.add_command(
        click.Command(
            _name,
            callback=partial(_fit, _name),
            params=[click.Argument(["data"]), *options.OWN[_name], *options.common()],
            short_help=_purpose,
            help=f"{_purpose}\n\nDATA is a file, - for standard input, or a bundled data set. Its "
            "columns: "
            f"{_columns}. With no --curve or --error, the usual models are fitted and compared."
            f"\n\n\b\nExample:\n  baranov {_name} {_example}",
        )
    )


@commands.command("list", short_help="The bundled data sets, or a family's models.")
@click.argument("family", required=False, type=click.Choice(list(_FAMILIES)))
def list_models(family: str | None) -> None:
    """Lists a family's curves and error laws with their equations, or else the data sets."""
    from baranov.cli.run import catalogue

    click.echo(catalogue(family))


def _refuse(error: InputError) -> None:
    from baranov.report.wording import printable

    Printer().print(f"Error: {printable(error)}", err=True)
    sys.exit(2)


def main() -> None:
    # The arrays are tiny, so a pool of BLAS threads costs start-up time and gains nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    silence_notices()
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
