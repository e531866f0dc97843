"""A command as it is typed in a terminal."""

import re
import shlex
from collections.abc import Iterable


def typed(word: str) -> str:
    """In double quotes where those are safe, since Windows's shell takes no others."""
    if re.fullmatch(r"[\w./:-]+", word):
        return word
    is_plain = re.fullmatch(r"(!=|[\w./:\\ ()&',+=<>|~*-])+", word) and not word.endswith("\\")
    return f'"{word}"' if is_plain else shlex.quote(word)


def typed_file(name: str) -> str:
    """So that it is not taken for an option."""
    return f"./{name}" if name.startswith("-") else name


def command_line(family: str, words: Iterable[str]) -> str:
    return " ".join(map(typed, ["baranov", family, *words, "--out", "results"]))
