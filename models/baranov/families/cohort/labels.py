"""The age or the year that a header, or a row's label, stands for."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from baranov.tables.roles.headers import fold
from baranov.tables.values.labels import label_of

_AGE = re.compile(r"(?:ages?|a|x)?[\s_.]*(\d{1,3})\s*歳?\s*(\+|plus|以上)?")
_YEAR = re.compile(r"[a-z]{0,4}[\s_.]*([12]\d{3})年?")

Reader = Callable[[Any], int | None]


def age_of(label: Any) -> int | None:
    found = _AGE.fullmatch(fold(label_of(label)))
    return int(found[1]) if found else None


def year_of(label: Any) -> int | None:
    found = _YEAR.fullmatch(fold(label_of(label)))
    return int(found[1]) if found else None


def is_plus(label: str) -> bool:
    found = _AGE.fullmatch(fold(label))
    return bool(found[2]) if found else "+" in fold(label)


def _digits(label: str) -> str:
    found = re.search(r"\d{1,4}", fold(label))
    return found[0] if found else ""


def placed(labels: Sequence[str], read: Reader) -> dict[str, int]:
    """The age or year of each label. One that cannot be read takes it from its place in the run."""
    known = {i: number for i, label in enumerate(labels) if (number := read(label)) is not None}
    if not known:  # as in N1, N2, N3
        known = {i: int(_digits(label)) for i, label in enumerate(labels) if _digits(label)}
        if set(np.diff(sorted(known.values()))) != {1}:
            return {}
    numbers, anchor, found = list(known.values()), min(known), {}
    step = -1 if numbers[0] > numbers[-1] else 1
    for i, label in enumerate(labels):
        anchor = i if i in known else anchor
        found[label] = known[anchor] + step * (i - anchor)
    return found


def doubtful(places: dict[str, int], read: Reader) -> list[str]:
    """The labels that do not bear out their places, as 'Age6P' and '+gp' do after age 5."""
    sure = {label: n for label, n in places.items() if read(label) == n or _digits(label) == str(n)}
    after = max(sure.values(), default=0) + 1

    def is_plus_group(label: str) -> bool:
        return read is age_of and places[label] == after and is_plus(label) and not _digits(label)

    return [label for label in places if label not in sure and not is_plus_group(label)]
