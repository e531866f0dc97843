"""A study's options as plain records, from which the app makes its fields and R its arguments."""

import json
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Literal

import click

from baranov import __version__
from baranov.families import DECLARED
from baranov.families.declaration import Declaration, Option
from baranov.runs import options

# A list is numbers with commas between them, and several is the flag repeated.
Takes = Literal["nothing", "one", "several", "list", "range"]

# The label and the section of each option that all studies have. The app offers no other, so none
# of its fields can name a folder or another computer.
_IN_THE_APP = {
    "sheet": ("Sheet", "table"),
    "by": ("Fit separately by", "table"),
    "missing": ("Code for a missing value", "table"),
    "where": ("Conditions", "rows"),
    "column": ("Columns named by hand", "reading"),
    "sum-over": ("Add the counts over", "reading"),
    "each": ("Columns that are each a group", "reading"),
    "header-row": ("Header row", "reading"),
    "transpose": ("Rows are columns", "reading"),
    "encoding": ("Encoding", "reading"),
    "separator": ("Separator", "reading"),
    "decimal": ("Decimal mark", "reading"),
    "dates": ("Order in dates", "reading"),
    "mle-only": ("Maximum likelihood alone", "study"),
    "unit": ("Units", "more"),
    "probability": ("Probability", "decisions"),
    "curve": ("Curves", "models"),
    "error": ("Errors and methods", "models"),
    "effect": ("Effects", "models"),
    "correlated": ("Correlated effects", "models"),
    "prior": ("Priors", "models"),
    "interval": ("Interval", "intervals"),
    "bootstrap": ("Bootstrap", "intervals"),
    "replicates": ("Replicates", "intervals"),
    "draws": ("Draws", "intervals"),
    "seed": ("Seed", "intervals"),
}
_TAKE_HEADERS = ("by", "sum-over", "each")


@dataclass(frozen=True)
class Setting:
    name: str  # the flag, without its dashes
    argument: str  # its name in Python
    takes: Takes
    help: str
    label: str
    section: str  # of the app; empty if it is not offered there
    example: str  # of a value, or else its form
    choices: dict[str, str]  # each value that it may have, with its meaning if it has one
    takes_headers: bool
    takes_file: bool
    only_file: bool


def in_words(name: str) -> str:
    """'natural_mortality' is 'Natural mortality', and 'f-before-spawning' starts with F."""
    return name.replace("-", " ").replace("_", " ").capitalize()


def _takes(option: click.Option, own: Option | None) -> Takes:
    if option.is_flag:
        return "nothing"
    if option.multiple:
        return "several"
    if own and own.kind in ("numbers", "word_or_numbers"):
        return "list"
    return "range" if own and own.kind == "range" else "one"


def _choices(name: str, option: click.Option, family: Declaration) -> dict[str, str]:
    if isinstance(option.type, click.Choice):
        return dict.fromkeys(option.type.choices, "")
    models = {"curve": family.curves, "error": family.errors}.get(name, ())
    return {choice.name: choice.meaning for choice in models}


def _example(name: str, option: click.Option, family: Declaration) -> str:
    if name in family.examples:
        return shlex.split(family.examples[name])[0]
    return str(option.default) if option.show_default else ""


def _setting(option: click.Option, family: Declaration) -> Setting:
    name = option.opts[0].removeprefix("--")
    own = next((own for own in family.options if own.name == name), None)
    label, section = _IN_THE_APP.get(name, ("", ""))
    if own:
        label, section = own.label or in_words(name), own.section
    return Setting(
        name=name,
        argument=str(option.name),
        takes=_takes(option, own),
        help=str(option.help).partition("\n")[0],
        label=label,
        section="" if option.hidden else section,
        example=_example(name, option, family),
        choices=_choices(name, option, family),
        takes_headers=name in _TAKE_HEADERS,
        takes_file=bool(own and own.kind in ("file", "number_or_file")),
        only_file=bool(own and own.kind == "file"),
    )


def command_of(family: Declaration) -> click.Command:
    """One that parses a study's options, and runs nothing."""
    return click.Command(family.name, params=list(chain(*options.of_fits(family).values())))


@cache
def _settings(family: Declaration) -> list[Setting]:
    params = command_of(family).params
    return [_setting(own, family) for own in params if isinstance(own, click.Option)]


def offered(family: str) -> dict[str, Setting]:
    """Those of the app, by name. The study's own come first."""
    found = [setting for setting in _settings(DECLARED[family]) if setting.section]
    return {own.name: own for own in sorted(found, key=lambda own: own.name in _IN_THE_APP)}


def settings_json(families: Iterable[str]) -> str:
    """What `baranov list --json` prints."""
    found = {
        family: [
            {"flag": f"--{own.name}", "argument": own.argument, "takes": own.takes}
            | {"takes_file": own.takes_file, "choices": list(own.choices), "help": own.help}
            for own in _settings(DECLARED[family])
        ]
        for family in families
    }
    return json.dumps({"version": __version__, "options": found}, indent=1)
