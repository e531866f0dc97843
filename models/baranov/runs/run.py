"""A run as a value: the study, its files, and its options as they would be typed."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import click

from baranov.errors import InputError
from baranov.families import DECLARED
from baranov.files import NamedFile
from baranov.runs.settings import command_of, offered
from baranov.runs.shell import command_line, typed_file

_WITH_COMMA = re.compile(r"-?\d+,\d+")


@dataclass(frozen=True)
class Run:
    """It can read no file but its own `files`, whatever its options say."""

    files: tuple[NamedFile, ...]
    data: str  # the name of the one that holds the main table
    family: str = ""  # empty until the study is chosen
    flags: tuple[tuple[str, str], ...] = ()  # each name and its text, which is empty for a switch

    @property
    def key(self) -> str:
        """The same for runs that are the same."""
        return hashlib.sha256(ascii(self).encode()).hexdigest()[:16]

    def texts(self, name: str) -> list[str]:
        return [text for flag, text in self.flags if flag == name]

    def setting(self, name: str, texts: Iterable[str]) -> "Run":
        """With these in place of what the option had."""
        settings = offered(self.family)
        if name not in settings:
            raise InputError(f"This study has no option '{name}' in the app.")
        flags = [flag for flag in self.flags if flag[0] != name] + [(name, own) for own in texts]
        order = list(settings)
        return replace(self, flags=tuple(sorted(flags, key=lambda flag: order.index(flag[0]))))

    def naming(self, role: str, headers: Iterable[str]) -> "Run":
        """With these columns in the role. An empty header says that no column has it."""
        others = [text for text in self.texts("column") if _role_in(text) != role]
        return self.setting("column", [*others, *(f"{role}={header}" for header in headers)])

    def named_for(self, role: str) -> list[str]:
        """The headers that the user has given the role."""
        texts = [text for text in self.texts("column") if _role_in(text) == role]
        return [text.partition("=")[2].strip() for text in texts]

    def adding(self, flags: list[tuple[str, str]]) -> "Run":
        """With more options, as advice gives them. Columns replace those that their role had."""
        run, settings = self, offered(self.family)
        for role in {_role_in(text) for name, text in flags if name == "column"}:
            run = run.naming(role, [])
        for name, text in flags:
            repeats = name in settings and settings[name].takes == "several"
            run = run.setting(name, [*run.texts(name), text] if repeats else [text])
        return run

    def file(self, name: str) -> NamedFile:
        for file in self.files:
            if file.name == name:
                return replace(file, beside=self.files)
        raise InputError(f"'{name}' is not one of the files that you have added. Add it first.")

    def unnamed_files(self) -> list[str]:
        """Those that are neither the table nor an option's."""
        settings = offered(self.family)
        named = {self.data, *(text for name, text in self.flags if settings[name].takes_file)}
        return [file.name for file in self.files if file.name not in named]

    def _words(self) -> list[str]:
        words, settings = [], offered(self.family)
        for name, text in self.flags:
            words += [f"--{name}"] if settings[name].takes == "nothing" else [f"--{name}", text]
        return words

    def command(self) -> str:
        """That repeats the run, in a folder that holds its files."""
        return command_line(self.family, [typed_file(self.data), *self._words()])

    def _require_points(self) -> None:
        settings = offered(self.family)
        for name, text in self.flags:
            is_own = any(option.name == name for option in DECLARED[self.family].options)
            if is_own and settings[name].takes == "one" and _WITH_COMMA.fullmatch(text):
                raise InputError(
                    f"--{name} cannot be {text}. Write a decimal with a point, and no commas "
                    "between thousands."
                )

    def arguments(self) -> dict[str, Any]:
        """As the command line would have them, with a file in place of each file's name."""
        self._require_points()
        try:
            found = command_of(DECLARED[self.family]).make_context("", self._words()).params
        except click.UsageError as error:
            raise InputError(error.format_message()) from None
        for setting in offered(self.family).values():
            given = found[setting.argument]
            if setting.takes_file and isinstance(given, str):
                found[setting.argument] = self.file(given)
            elif setting.takes_file and isinstance(given, tuple):
                found[setting.argument] = tuple(map(self.file, given))
        return found | {"data": self.file(self.data)}


def _role_in(text: str) -> str:
    return text.partition("=")[0].strip().lower().replace("-", "_")
