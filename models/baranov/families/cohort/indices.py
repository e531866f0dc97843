"""Abundance indices: what each measures, and which of its values can be used."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from baranov.errors import InputError, listing
from baranov.families.cohort.matrices import Entry, Matrix
from baranov.tables.headers import fold

_MEASURE = re.compile(
    r"(?P<kind>numbers?|n|biomass|b|ssb|spawning biomass)?[\s_]*(?:ages?)?[\s_]*"
    r"(?:(?P<first>\d+)(?:\s*-\s*(?P<last>\d+)|(?P<plus>\+))?)?(?:\s*at\s*(?P<when>0?\.\d+|0|1))?"
)
_FEWEST_VALUES = 3


class Measure(NamedTuple):
    kind: str  # "numbers", "biomass" or "ssb"
    first: float  # age
    last: float
    when: float  # as a share of the year


def measure_of(text: str) -> Measure | None:
    """A bare number is no measure, since files number their indices."""
    found = _MEASURE.fullmatch(fold(text))
    if not found or not (found["kind"] or "age" in found[0]):
        return None
    kind = {"n": "numbers", "b": "biomass", "s": "ssb"}[(found["kind"] or "n")[0]]
    last = np.inf if found["plus"] or not found["first"] else float(found["last"] or found["first"])
    return Measure(kind, float(found["first"] or -np.inf), last, float(found["when"] or 0))


def gathered(matrices: Sequence[Matrix], asked: Sequence[str]) -> list[Entry]:
    """Every value, under a name that no other index has, with what it measures."""
    series: list[tuple[str, str, list[Entry]]] = []
    for matrix in matrices:
        # In the file's order, which `asked` follows, whichever index has the earliest value.
        own: dict[str, list[Entry]] = {entry.label: [] for entry in matrix.entries}
        for entry in matrix.entries:
            if entry.value is not None:
                own[entry.label].append(entry)
        series += [(matrix.source, label, entries) for label, entries in own.items() if entries]
    labels = [label for _, label, _ in series]
    if len(asked) not in (0, 1, len(series)) or (asked and not series):
        raise InputError(
            f"There are {len(series)} indices ({listing(labels) or 'none'}), and {len(asked)} of "
            "--index-of. Give one for all, or one for each."
        )
    found = []
    for number, (source, label, entries) in enumerate(series):
        text = asked[number % len(asked)] if asked else entries[0].measure or label
        if measure_of(text) is None:
            raise InputError(
                f"{source}: "
                + (f"'{text}' does not say" if asked else "nothing says")
                + f" what the index '{label}' measures. "
                "Add --index-of with numbers, biomass or ssb, and any ages, as in 'numbers 0'."
            )
        years = [entry.year for entry in entries]
        if twice := [entry for i, entry in enumerate(entries) if entry.year in years[:i]]:
            raise InputError(
                f"{source}, row {twice[0].row}: the index '{label}' has {twice[0].year} twice. "
                "Name each index in a column index_name."
            )
        name = label if labels.count(label) == 1 else f"{number + 1}: {label}"
        found += [entry._replace(label=name.replace(",", ""), measure=text) for entry in entries]
    return found


def usable(
    entries: list[Entry], ages: range, years: range, extra: bool, warnings: list[str]
) -> list[Entry]:
    """With an `extra` year after the last catch, whose recruits are unknown."""

    def without(reason: str, lost: list[Entry]) -> list[Entry]:
        if lost:
            places = listing((f"'{entry.label}' in {entry.year}" for entry in lost), 6)
            warnings.append(f"Left out {reason}: {places}.")
        gone = set(lost)
        return [entry for entry in entries if entry not in gone]

    def lacks_recruits(entry: Entry) -> bool:
        measure = measure_of(entry.measure)
        return bool(
            measure
            and measure.kind != "ssb"
            and measure.first <= ages[0]
            and entry.year > years[-1]
        )

    for label, text in {entry.label: entry.measure for entry in entries}.items():
        measure = measure_of(text)
        assert measure
        if (
            any(np.isfinite(age) and int(age) not in ages for age in measure[1:3])
            or measure.first > measure.last
        ):
            raise InputError(
                f"The index '{label}' measures '{text}', but the catch has ages {ages[0]} to "
                f"{ages[-1]}. Correct --index-of, or leave that index out."
            )
    outside = [entry for entry in entries if not years[0] <= entry.year <= years[-1] + extra]
    entries = without("as outside the years of the catch", outside)
    entries = without("as zero, which has no logarithm", [e for e in entries if not e.value])
    entries = without(
        "since that year's recruits are unknown", list(filter(lacks_recruits, entries))
    )
    labels = [entry.label for entry in entries]
    short = {label for label in set(labels) if labels.count(label) < _FEWEST_VALUES}
    return without("from an index of under three values", [e for e in entries if e.label in short])
