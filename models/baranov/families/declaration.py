"""What the command line, storage and header matching know of a family. It imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from baranov.families.template import Template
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
        "range",
        "file",
        "number_or_file",
        "released",
        "word_or_number",
        "word_or_numbers",
    ]
    help: str
    metavar: str | None = None
    words: tuple[str, ...] = ()  # that it may be
    repeats: bool = False
    in_plans: bool = True  # whether a plan offers it
    label: str = ""  # in the app, if its name in words would not do
    # Where the app has it: in the open, among the decisions, or folded away.
    section: Literal["study", "decisions", "more"] = "study"


@dataclass(frozen=True)
class Choice:
    """A curve or an error distribution. Its equation is in the family's catalogue."""

    name: str
    meaning: str  # in a few plain words
    in_plans: bool = True


QUASI = Choice("quasi", "Wider intervals, for counts that scatter more than chance allows")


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
    study: str = ""  # what those who do such a study call it
    curves: tuple[Choice, ...] = ()
    errors: tuple[Choice, ...] = ()
    symbols: str = ""  # what the letters in its equations stand for
    levers: tuple[str, ...] = ()  # what a plan can vary
    # Of the options that every family has, by name: those that this one refuses, and what might
    # be typed after the others.
    refuses: tuple[str, ...] = ()
    examples: Mapping[str, str] = field(default_factory=dict, hash=False)
    templates: tuple[Template, ...] = ()  # the first is the default

    def __post_init__(self) -> None:
        declare(self.roles)

    @property
    def class_name(self) -> str:
        return self.name.capitalize()

    @cached_property
    def role_names(self) -> tuple[str, ...]:
        return tuple(role.name for role in self.roles)
