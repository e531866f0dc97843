"""The options that every family takes, and each family's own, in the sections of --help."""

import re
from collections.abc import Collection
from itertools import chain
from typing import Any

import click

from baranov.families.declaration import Choice, Declaration, Option

Sections = dict[str, list[click.Option]]  # by title

_NOT_IN_PLANS = ("effects", "correlated", "priors", "mle_only", "inspect", "verbose")


class Numbers(click.ParamType):
    """One number, or several with commas between them."""

    name = "N[,N...]"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            return tuple(float(part) for part in str(value).split(","))
        except ValueError:
            self.fail(
                f"'{value}' is not a number, or numbers with commas between them.", param, ctx
            )


class Released(Numbers):
    name = "N"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if re.fullmatch(r"\d{1,3}(,\d{3})+", str(value)):
            self.fail(
                f"'{value}' could be one number or two. Leave out thousands separators; for two "
                "groups or for batches, repeat the option.",
                param,
                ctx,
            )
        return super().convert(value, param, ctx)


class WordOrNumbers(Numbers):
    def __init__(self, *words: str, single: str = "") -> None:
        """`single` names the one number that is taken, where a list is not."""
        self.words, self.single = words, single
        self.name = "|".join([*words, single or "N,N..."])

    def get_metavar(self, param: Any, ctx: Any) -> str:
        return self.name

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        if str(value).lower() in self.words:
            return str(value).lower()
        try:
            return float(value) if self.single else tuple(map(float, str(value).split(",")))
        except ValueError:
            self.fail(f"'{value}' must be {self.name}.", param, ctx)


def _number_or_text(value: str) -> float | str:
    try:
        return float(value)
    except ValueError:
        return value


def _option(*names: str, **settings: Any) -> click.Option:
    return click.Option(list(names), **settings)


def _flag(name: str, text: str) -> click.Option:
    return _option(name, is_flag=True, help=text)


def _first() -> list[click.Option]:
    return [
        _option("--out", metavar="DIR", help="Write a report, with its tables and figures, here."),
        _flag("--inspect", "Show how the table is read, and fit nothing."),
        _option(
            "--where",
            multiple=True,
            metavar="CONDITION",
            help="Keep only the rows that meet it.",
        ),
        _option(
            "--by",
            multiple=True,
            metavar="HEADER",
            help="Fit each group of this column separately.",
        ),
        _option(
            "--unit",
            "units",
            multiple=True,
            metavar="ROLE=UNIT",
            help="A column's unit, where its header has none.",
        ),
        _flag(
            "--mle-only", "Fit by maximum likelihood alone, which is quicker: no NUTS, WAIC or LOO."
        ),
        _flag("--verbose", "Print the diagnostics, the priors and every model's notes too."),
    ]


def _names(choices: tuple[Choice, ...], in_plan: bool) -> str:
    offered = [choice.name for choice in choices if choice.in_plans or not in_plan]
    typed = [f'"{name}"' if " " in name else name for name in offered]
    return f" The names: {', '.join(typed)}." if typed else ""


def _models(family: Declaration, in_plan: bool) -> list[click.Option]:
    return [
        _option(
            "--curve",
            "curves",
            multiple=True,
            metavar="NAME",
            help="A curve to fit; repeat for more." + _names(family.curves, in_plan),
        ),
        _option(
            "--error",
            "errors",
            multiple=True,
            metavar="NAME",
            help="An error distribution or method to fit; repeat for more."
            + _names(family.errors, in_plan),
        ),
        _option(
            "--effect",
            "effects",
            multiple=True,
            metavar="FORMULA",
            help="Covariates and random effects for a parameter.",
        ),
        _flag("--correlated", "Estimate the correlations of one group's random effects."),
        _option(
            "--prior",
            "priors",
            multiple=True,
            metavar="NAME=DISTRIBUTION",
            help="Replace a prior.",
        ),
    ]


def _uncertainty() -> list[click.Option]:
    return [
        _option(
            "--probability",
            "probabilities",
            multiple=True,
            metavar="CONDITION",
            help="Give the probability of this; repeat for more.",
        ),
        _option(
            "--interval",
            type=click.Choice(["profile", "profile_chi2", "wald"]),
            default="profile",
            help="The kind of 95% interval.",
        ),
        _option(
            "--bootstrap",
            type=click.Choice(["case", "parametric"]),
            help="Also bootstrap the preferred model, by resampling cases or by simulation.",
        ),
        _option(
            "--replicates",
            type=click.IntRange(2, 1_000_000),
            default=1000,
            show_default=True,
            metavar="N",
            help="The bootstrap's size.",
        ),
        _option(
            "--draws",
            type=click.IntRange(min=100),
            default=1000,
            show_default=True,
            metavar="N",
            help="Draws in each of the 4 chains, up to 250,000.",
        ),
    ]


def _reading() -> list[click.Option]:
    return [
        _option(
            "--column",
            "columns",
            multiple=True,
            metavar="ROLE=HEADER",
            help="Say what a column holds, if its header is not understood. HEADER may be "
            "arithmetic on headers.",
        ),
        _option(
            "--sheet",
            metavar="NAME",
            help="The workbook's sheet, by name or number; or 'all', for a group a sheet.",
        ),
        _option(
            "--missing",
            multiple=True,
            metavar="CODE",
            help="A code for a missing value, such as -999; repeat for more.",
        ),
        _option(
            "--sum-over",
            multiple=True,
            metavar="HEADER",
            help="Add the counts over this column, such as a size class.",
        ),
        _option(
            "--each",
            multiple=True,
            metavar="HEADER,HEADER",
            help="Fit each of these columns of counts as a group.",
        ),
        _option(
            "--header-row",
            type=click.IntRange(min=0),
            metavar="N",
            help="The row that holds the header; 0 if there is none.",
        ),
        _flag("--transpose", "Read rows as columns."),
        _option("--encoding", metavar="NAME", help="The file's encoding, if it is misread."),
        _option(
            "--separator",
            metavar="CHAR",
            help="What divides the cells: a character, 'tab' or 'space'.",
        ),
        _option(
            "--decimal",
            type=click.Choice([".", ","]),
            help="The decimal mark, where it is ambiguous.",
        ),
        _option(
            "--dates",
            type=click.Choice(["dmy", "mdy", "ymd"]),
            help="The order of day, month and year.",
        ),
    ]


def _running() -> list[click.Option]:
    return [
        _option("--json", "as_json", is_flag=True, help="Print JSON in place of tables."),
        _flag("--force", "Replace earlier results in --out."),
        _option(
            "--seed",
            type=click.IntRange(min=0),
            default=1,
            show_default=True,
            metavar="N",
            help="The seed of all that is random.",
        ),
        _option(
            "--workers",
            type=click.IntRange(min=1),
            metavar="N",
            help="Processes to use. The default is all cores, for long runs.",
        ),
        _option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
    ]


def _share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _planning(family: Declaration) -> list[click.Option]:
    levers = f" The levers: {', '.join(family.levers)}." if family.levers else ""
    return [
        _option(
            "--vary",
            multiple=True,
            metavar="LEVER=N,N",
            help="The sizes to try. Repeat for another lever; one size fixes it." + levers,
        ),
        _option(
            "--assume",
            multiple=True,
            metavar="NAME=X",
            help="A value to assume, in place of a pilot's; repeat for more.",
        ),
        _option(
            "--overdispersion",
            type=float,
            metavar="X",
            help="The counts' variance, as a multiple of chance's. The default is the pilot's.",
        ),
        _option("--quantity", metavar="NAME", help="The quantity that the target is about."),
        _option(
            "--target-cv",
            type=_share,
            metavar="X",
            help="Find the smallest size with this CV, as 0.1 or 10%.",
        ),
        _option(
            "--target-width",
            type=float,
            metavar="X",
            help="Or with a 95% interval this wide, from end to end.",
        ),
        _option(
            "--simulations",
            type=click.IntRange(min=0),
            default=256,
            show_default=True,
            metavar="N",
            help="Studies of each size, up to 100,000 in all. With 0, there is only the CV.",
        ),
    ]


def _type(option: Option) -> Any:
    return {
        "whole": int,
        "number": float,
        "numbers": Numbers(),
        "choice": click.Choice(option.words),
        "text": str,
        "number_or_text": _number_or_text,
        "range": str,
        "file": str,
        "number_or_file": _number_or_text,
        "released": Released(),
        "word_or_number": WordOrNumbers(*option.words, single=option.metavar or "RATE"),
        "word_or_numbers": WordOrNumbers(*option.words),
    }[option.kind]


def _joined(context: Any, option: Any, lists: Any) -> Any:
    """The numbers of a repeated option as one list, or as one number."""
    numbers = [number for own in lists for number in own]
    return numbers[0] if len(numbers) == 1 else numbers or None


def _own(option: Option) -> click.Option:
    if option.kind == "flag":
        return _flag(f"--{option.name}", option.help)
    return _option(
        f"--{option.name}",
        type=_type(option),
        metavar=option.metavar,
        multiple=option.repeats,
        callback=_joined if option.kind == "released" else None,
        help=option.help,
    )


def _suited(sections: Sections, family: Declaration, hidden: Collection[str]) -> Sections:
    """With the family's examples. What it refuses is still parsed, so that it can say why."""
    for option in chain(*sections.values()):
        name = option.opts[0].removeprefix("--")
        option.hidden = name in hidden
        if name in family.examples:
            option.help = f"{option.help}\nExample: --{name} {family.examples[name]}"
    return sections


def of_fits(family: Declaration) -> Sections:
    sections = {
        "Start with these": _first(),
        "For this study": [_own(option) for option in family.options],
        "Choosing the models": _models(family, in_plan=False),
        "Intervals and probabilities": _uncertainty(),
        "If the table is misread": _reading(),
        "Output and computing": _running(),
    }
    return _suited(sections, family, family.refuses)


def of_plans(family: Declaration) -> Sections:
    """Their own, and those that choose the models, read a pilot, and share out the work."""
    every = {
        "Start with these": [*_planning(family), *_first()],
        "For this study": [_own(option) for option in family.options],
        "Choosing the models": _models(family, in_plan=True),
        "If the pilot is misread": _reading(),
        "Output and computing": _running(),
    }
    sections = {
        title: [option for option in own if option.name not in _NOT_IN_PLANS]
        for title, own in every.items()
    }
    unplanned = [option.name for option in family.options if not option.in_plans]
    # A plan is for one group.
    return _suited(sections, family, [*family.refuses, *unplanned, "by", "each"])
