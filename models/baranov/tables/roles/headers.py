"""The text of a header: its words, and the number that it may carry."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

_ORDINALS = [
    "first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth",
]  # fmt: skip
_BRACKETS = re.compile(r"[(\[【].*?[)\]】]")
_WORD = re.compile(r"[A-Z]{2,}(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[A-Z]|\d+|%")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
# The words that may stand beside a mesh size or a year at the head of a column.
_BESIDE_A_NUMBER = re.compile(
    r"[mxy]|mesh|meshes|size|stretched|stretch|bar|panel|net|mm|cm|in|inch|n|no|count|catch|of"
    r"|years?|yr|rec|recovery|recoveries|recovered|returns?|recaptures?|目合い?|網目|年度?|再捕年?"
)
_PASS_WORDS = frozenset(
    ["pass", "passes", "run", "catch", "removal", "shock", "sweep", "第", "回", "回目", "第回"]
)
_ENDINGS = frozenset(["st", "nd", "rd", "th", "no", "number"])


def fold(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).casefold().strip()


@lru_cache(maxsize=4096)
def normalise(header: str) -> str:
    """Lower case, with no units in brackets, spaces, punctuation or trailing unit."""
    bare = _BRACKETS.sub("", fold(header)).strip()
    return re.sub(r"[\W_]+", "", re.sub(r"[\s_.](mm|cm|kg)$", "", bare))


@lru_cache(maxsize=4096)
def words(header: str, brackets: bool = False) -> tuple[str, ...]:
    """'BroodYr' and 'brood_yr' are the same two words. A slash is the word 'per'."""
    text = unicodedata.normalize("NFKC", header)
    text = text if brackets else _BRACKETS.sub(" ", text)
    return tuple(word.casefold() for word in _WORD.findall(text.replace("/", " per ")))


def has_word(header: str, wanted: frozenset[str]) -> bool:
    return not wanted.isdisjoint(words(header, brackets=True))


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _stem_and_place(header: str) -> tuple[tuple[str, ...], int] | None:
    found = [str(_ORDINALS.index(w) + 1) if w in _ORDINALS else w for w in words(header)]
    places = [i for i, word in enumerate(found) if word.isdecimal()]
    if not places or len(found[places[-1]]) > 3:
        return None
    place = int(found.pop(places[-1]))
    stem = tuple(word for word in found if word not in _ENDINGS)
    if not stem and not normalise(header).isdecimal():
        stem = ("pass",)  # 'first' and '2nd' need no other word
    return stem, place


@lru_cache(maxsize=256)
def numbered_series(headers: Sequence[str]) -> dict[tuple[str, ...], list[str]]:
    """The sets of headers that are numbered from 1, such as effort1 to effort3, by their words."""
    found: dict[tuple[str, ...], list[tuple[int, str]]] = {}
    for header in headers:
        if split := _stem_and_place(header):
            found.setdefault(split[0], []).append((split[1], header))
    return {
        stem: [header for _, header in sorted(members)]
        for stem, members in found.items()
        if len(members) > 1 and sorted(n for n, _ in members) == list(range(1, len(members) + 1))
    }


def names_a_pass(stem: Sequence[str]) -> bool:
    return tuple(stem) in (("p",), ("c",)) or not _PASS_WORDS.isdisjoint(stem)


def pass_number(text: str) -> int | None:
    """2, from 'Pass 2', 'second run' or 'Pass2.C'."""
    split = _stem_and_place(text)
    return split[1] if split and not _PASS_WORDS.isdisjoint(split[0]) else None


def besides_the_pass(header: str) -> str:
    """'Trout', from 'Trout Pass 1'."""
    found = _WORD.findall(_BRACKETS.sub(" ", header))
    dropped = _PASS_WORDS | _ENDINGS | set(_ORDINALS)
    return " ".join(w for w in found if not w.isdecimal() and w.casefold() not in dropped)


@lru_cache(maxsize=4096)
def number_in(header: str) -> float | None:
    """The mesh size or year that heads a column of a wide table: 'M13.5', '102 mm', '1960'."""
    text = re.sub(r"^(\d{4})[/-]\d\d(\d\d)?$", r"\1", fold(header))
    numbers = _NUMBER.findall(text)
    rest = words(_NUMBER.sub(" ", header.replace("/", " ")), brackets=True)
    if len(numbers) != 1 or not all(map(_BESIDE_A_NUMBER.fullmatch, rest)):
        return None
    return float(numbers[0].replace(",", "."))
