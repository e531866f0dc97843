"""Commands whose --help has sections, and that explain the slips of a first try."""

import textwrap
from collections.abc import Callable
from itertools import chain
from os.path import isfile, splitext
from typing import Any

import click

from baranov.families.declaration import Declaration
from baranov.runs.options import Sections
from baranov.runs.shell import typed

_TERM_WIDTH = 26  # a longer option has its text on the next line


def _write_options(formatter: click.HelpFormatter, records: list[tuple[str, str]]) -> None:
    """As click does, but it keeps a text's line breaks and never breaks a flag at its hyphen."""
    margin = " " * (_TERM_WIDTH + 4)
    width = max(formatter.width - len(margin), 30)
    for term, text in records:
        lines = [
            line
            for part in text.splitlines()
            for line in textwrap.wrap(part, width, break_on_hyphens=False, break_long_words=False)
        ]
        beside = lines.pop(0) if lines and len(term) <= _TERM_WIDTH else ""
        formatter.write(f"  {term:{_TERM_WIDTH}}  {beside}".rstrip() + "\n")
        formatter.write("".join(f"{margin}{line}\n" for line in lines))


class StudyCommand(click.Command):
    """A family's command, which takes one file."""

    def __init__(
        self,
        family: Declaration,
        file: click.Argument,
        sections: Sections,
        callback: Callable[..., None],
        text: str,
        examples: list[str],
    ) -> None:
        super().__init__(
            family.name,
            callback=callback,
            params=[file, *chain(*sections.values())],
            help=f"{text}\n\n\b\nTry:\n  " + "\n  ".join(examples),
            context_settings={"allow_extra_args": True},  # for parse_args to refuse
        )
        self.study = family.study or family.purpose
        self.file, self.sections, self.refused = file, sections, family.refuses

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        last = list(self.sections)[-1]
        for title, options in self.sections.items():
            shown = [*options, self.get_help_option(ctx) if title == last else None]
            records = [option.get_help_record(ctx) for option in shown if option]
            if any(records):
                with formatter.section(title):
                    _write_options(formatter, [record for record in records if record])
        if self.refused:  # for one who knows them from another study
            with formatter.section("Not for this study"):
                _write_options(formatter, [(f"--{name}", "Refused.") for name in self.refused])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        extra = super().parse_args(ctx, args)
        if extra and not ctx.resilient_parsing:
            name = " ".join([ctx.params[str(self.file.name)], *extra])
            if isfile(name):
                ctx.fail(f"The file's name has a space, so put it in quotes: {typed(name)}")
            ctx.fail(
                f"Got unexpected extra argument ({' '.join(extra)}). Name one file. If its name "
                'or an option\'s value has a space, put that in quotes, as in "my survey.xlsx".'
            )
        return extra


class Studies(click.Group):
    """Lists the families by the names of their studies, apart from any other commands."""

    def _studies(self) -> list[tuple[str, str]]:
        commands = self.commands.items()
        return [(name, own.study) for name, own in commands if isinstance(own, StudyCommand)]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Studies"):
            formatter.write_dl(self._studies())
        others = [
            (name, own.get_short_help_str())
            for name, own in self.commands.items()
            if not isinstance(own, StudyCommand)
        ]
        if others:
            with formatter.section("Other commands"):
                formatter.write_dl(others)
        click.Command.format_options(self, ctx, formatter)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        word = args[0]
        try:
            return super().resolve_command(ctx, args)
        except click.NoSuchOption:
            raise
        except click.UsageError as error:
            problem = error.format_message()
            if isfile(word) or splitext(word)[1] or word == "-":
                problem = f"Put the study before the file: {ctx.command_path} STUDY {typed(word)}"
            formatter = ctx.make_formatter()
            with formatter.section("The studies"):
                formatter.write_dl(self._studies())
            raise click.UsageError(f"{problem}\n\n{formatter.getvalue().rstrip()}", ctx) from None
