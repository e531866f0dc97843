"""Tells the columns that give an index's precision from those that are indices themselves."""

from collections.abc import Mapping

import numpy as np

from baranov.lazy import Array
from baranov.tables.roles.headers import word_set, words

_LOWER = word_set("lci lcl lower lwr lo low min 下限")
_UPPER = word_set("uci ucl upper upr hi high max 上限")
_ERRORS = word_set("se stderr error err 標準誤差")
_COUNTS = word_set("n hauls tows stations samples")
_SPREADS = word_set("cv sd rse std stdev deviation var variance sigma ci cl 変動係数 標準偏差")
_OF_PRECISION = _LOWER | _UPPER | _ERRORS | _COUNTS | _SPREADS
_LOGS = word_set("log ln")
_JOINING = _LOGS | word_set("of for standard dev limit bound %")
_COMPASS = word_set("ne nw sw north south east west")


def _about(label: str, indices: list[str]) -> list[str]:
    """The indices whose precision a header may give: those that it names, or any if it is bare."""
    rest = {word for word in words(label) if not word.isdecimal()} - _OF_PRECISION - _JOINING
    theirs = {index: set(words(index)) for index in indices}
    if rest <= {"index"} and not any(rest & own for own in theirs.values()):
        is_place = "se" in words(label) and any(own & _COMPASS for own in theirs.values())
        return [] if is_place else indices
    # 'SE survey' shares a word with 'NW survey', but does not name it.
    return [
        index
        for index, own in theirs.items()
        if rest <= own | {"index"} and own - {"index"} <= set(words(label))
    ]


def _allows(label: str, own: Array, index: Array) -> bool:
    """Whether the numbers can be what their header says of that index."""
    said, known = set(words(label)), np.isfinite(own + index)
    own, index = own[known], index[known]
    if said & _LOGS or said & _SPREADS:
        return True
    if said & _COUNTS:
        return not (own % 1).any()
    if said & _ERRORS:  # one that is under 1 may be of the logarithm
        return bool((own < 1).all() or np.mean(own <= index) >= 0.9)
    return bool((own <= index).all() if said & _LOWER else (own >= index).all())


def companions(columns: Mapping[str, Array]) -> list[str]:
    """Those whose header and numbers both say so, as those of 'cv' and 'trawl lower 95%' do."""
    labels = list(columns)
    indices = [label for label in labels if _OF_PRECISION.isdisjoint(words(label))]
    indices = indices or [label for label in labels if words(label) == ("n",)][:1]

    def is_companion(label: str, others: list[str]) -> bool:
        return any(_allows(label, columns[label], columns[own]) for own in _about(label, others))

    found = [own for own in labels if own not in indices and is_companion(own, indices)]
    # An index such as 'SE survey' may have a precision of its own.
    rest = [own for own in labels if own not in (*indices, *found)]
    return found + [own for own in rest if _names_one_of(own, rest)]


def _names_one_of(label: str, others: list[str]) -> bool:
    own = set(words(label))
    return any(
        set(words(other)) < own and own - set(words(other)) <= _SPREADS | _JOINING
        for other in others
    )
