"""Fits the indices to the ages and years of the catch, and says what that leaves out."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from baranov.advice import Advice
from baranov.errors import listing
from baranov.families.cohort.extent import Extent
from baranov.families.cohort.matrices import MatrixCell
from baranov.families.cohort.measures import Index
from baranov.tables.sheet import Sheet

FEWEST_VALUES = 3


def _survey_of(index: Index) -> tuple[str, str, str, float | None]:
    """The same for all the ages of one survey."""
    stem = re.sub(r"\d+\D*$", "", index.label)
    return index.source, stem, index.measure.kind, index.measure.when


def _added_up(parts: list[Index]) -> Index:
    """One index of these ages and older, in the years that have them all."""
    first = parts[0]
    values = [{entry.year: entry.value or 0.0 for entry in part.entries} for part in parts]
    entries = [
        entry._replace(value=sum(own[entry.year] for own in values))
        for entry in first.entries
        if all(entry.year in own for own in values)
    ]
    text = first.measure._replace(last=np.inf).text()
    return Index(first.source, f"{first.label}+", text, entries)


def _with_plus_groups(sheet: Sheet, indices: list[Index], extent: Extent) -> list[Index]:
    """A survey's ages are pooled as the catch's are, if they reach as far."""
    surveys: dict[object, list[Index]] = {}
    for index in indices:
        if extent.plus and index.measure.first >= extent.ages[-1]:
            surveys.setdefault(_survey_of(index), []).append(index)
    for own in surveys.values():
        parts = sorted(own, key=lambda index: index.measure.first)
        firsts, lasts = zip(*(part.measure[1:3] for part in parts), strict=True)
        unbroken = list(firsts) == [extent.ages[-1], *(last + 1 for last in lasts[:-1])]
        if len(parts) > 1 and unbroken and lasts[-1] >= extent.read[-1]:
            pooled = _added_up(parts)
            indices = [pooled if i is parts[0] else i for i in indices if i not in parts[1:]]
            text = f"'{parts[0].label}' to '{parts[-1].label}' are added up, for the plus group."
            if len(pooled.entries) < max(len(part.entries) for part in parts):
                sheet.warn(f"{text} The years that lack one of them are left out.")
            else:
                sheet.notes.append(text)
    return indices


def _of_the_ages(sheet: Sheet, indices: list[Index], extent: Extent) -> list[Index]:
    ages, kept, outside, partial = extent.ages, [], [], []
    for index in _with_plus_groups(sheet, indices, extent):
        first, last = index.measure[1:3]
        beyond = first > min(last, ages[-1]) or (not extent.plus and ages[-1] < last < np.inf)
        if beyond or -np.inf < first < ages[0]:
            outside.append(index)
        elif extent.plus and ages[-1] <= last < extent.read[-1]:
            partial.append(index)
        else:
            kept.append(index)
    if partial:
        sheet.warn(
            f"Left out as only a part of the plus group, {ages[-1]}+: "
            f"{listing(repr(index.label) for index in partial)}.",
            Advice("plus_group", extent.read[-1], "To keep those ages apart"),
        )
    # Ages that the user has cut from the catch are no surprise.
    cut = [
        i for i in outside if i.measure.first == i.measure.last and i.measure.first in extent.given
    ]
    if unknown := [repr(index.label) for index in outside if index not in cut]:
        sheet.warn(
            f"Left out, since the catch has ages {ages[0]} to {ages[-1]}: {listing(unknown)}."
        )
    if cut:
        labels = listing(repr(index.label) for index in cut)
        sheet.notes.append(f"Left out as outside the ages {ages[0]} to {ages[-1]}: {labels}.")
    return kept


def usable(
    sheet: Sheet, indices: list[Index], extent: Extent, years: range, extra: bool
) -> list[MatrixCell]:
    """Every value, under a name that no other index has. An `extra` year follows the last catch."""
    indices = _of_the_ages(sheet, indices, extent)
    labels = [index.label for index in indices]
    indices = [
        replace(own, label=f"{number}: {own.label}") if labels.count(own.label) > 1 else own
        for number, own in enumerate(indices, 1)
    ]
    entries = [
        entry._replace(label=index.label.replace(",", ""), measure=index.text)
        for index in indices
        for entry in index.entries
    ]

    def leave_out(reason: str, is_lost: Callable[[MatrixCell], bool], *advice: Advice) -> None:
        if lost := list(filter(is_lost, entries)):
            places = listing((f"'{entry.label}' in {entry.year}" for entry in lost), 6)
            sheet.warn(f"Left out {reason}: {places}.", *advice)
            entries[:] = [entry for entry in entries if not is_lost(entry)]

    of_recruits = {
        index.text
        for index in indices
        if index.measure.kind != "ssb" and index.measure.first <= extent.ages[0]
    }
    leave_out(
        "as outside the years of the catch", lambda own: not years[0] <= own.year <= years[-1] + 1
    )
    leave_out(
        "as from the year after the last catch",
        lambda own: own.year > years[-1] and not extra,
        Advice("index_after_catch", True, "To use that year"),
    )
    leave_out("as zero, which has no logarithm", lambda own: not own.value)
    leave_out(
        "since that year's recruits are unknown",
        lambda own: own.year > years[-1] and own.measure in of_recruits,
    )
    labels = [entry.label for entry in entries]
    short = {label for label in set(labels) if labels.count(label) < FEWEST_VALUES}
    leave_out("from an index of under three values", lambda own: own.label in short)
    return entries
