"""What the command line, storage and header matching know of a family. It imports nothing heavy."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from baranov.tables.roles.role import Role, declare


@dataclass(frozen=True)
class Option:
    """A flag of the command line. Its name, with underscores, is the specification's argument."""

    name: str
    kind: Literal[
        "flag",
        "whole",
        "number",
        "numbers",
        "choice",
        "text",
        "number_or_text",
        "released",
        "word_or_number",
        "word_or_numbers",
    ]
    help: str
    metavar: str | None = None
    words: tuple[str, ...] = ()  # that it may be
    repeats: bool = False


@dataclass(frozen=True)
class Declaration:
    name: str  # the command. Capitalised, it is the public class, and its name in saved files
    package: str  # whose module `family` holds its `FAMILY`, imported when a model is first made
    purpose: str
    columns: str
    example: str
    roles: tuple[Role, ...]
    options: tuple[Option, ...] = ()
    plan_example: str = ""  # if its studies can be planned

    def __post_init__(self) -> None:
        declare(self.roles)

    @property
    def class_name(self) -> str:
        return self.name.capitalize()

    @cached_property
    def role_names(self) -> tuple[str, ...]:
        return tuple(role.name for role in self.roles)
