"""The ages and years that are analysed: those of the catch, as the options cut and pool them."""

from typing import NamedTuple

import numpy as np

from baranov.advice import Advice
from baranov.errors import InputError
from baranov.families.cohort.labels import is_plus
from baranov.families.cohort.matrices import ANY_YEAR, MatrixCell
from baranov.families.cohort.spec import CohortSpec
from baranov.lazy import Array
from baranov.tables.sheet import Sheet

Cells = dict[tuple[int, int], MatrixCell]  # by age and year
_MOST_AGES, _MOST_YEARS = 60, 500


class Extent(NamedTuple):
    given: range  # the ages of the catch's table
    read: range  # those that are used, before the oldest are pooled
    ages: range  # and after
    years: Array  # as [age that is read, year]. A single cohort has one year for each age
    plus: bool

    @property
    def single(self) -> bool:
        return bool(self.years.shape[1] == 1)


def _chosen(spec: CohortSpec, sheet: Sheet, given: range, single: bool) -> range:
    first, last = spec.ages or (given[0], given[-1])
    if isinstance(spec.plus_group, int):
        if single or not first <= spec.plus_group <= min(last, given[-1]):
            sheet.refuse(
                f"--plus-group must be one of the ages, {first} to {min(last, given[-1])}, "
                "of a table by years."
            )
        last = spec.plus_group
    if first not in given or last not in given:
        sheet.refuse(f"--ages must lie within those of the catch, {given[0]} to {given[-1]}.")
    return range(first, last + 1)


def extent_of(spec: CohortSpec, sheet: Sheet, catch: Cells, source: str) -> Extent:
    cells = sorted(catch)
    given, years = range(cells[0][0], cells[-1][0] + 1), [year for _, year in cells]
    if len(given) > _MOST_AGES or max(years) - min(years) >= _MOST_YEARS:
        raise InputError(
            f"{source}: the limits are {_MOST_AGES} ages and {_MOST_YEARS} years. Check the labels."
        )
    single = len(cells) == len(given) and (set(years) == {ANY_YEAR} or set(np.diff(years)) == {1})
    ages, plus = _chosen(spec, sheet, given, single), not single and spec.plus_group != "none"
    read = range(ages[0], given[-1] + 1) if plus else ages
    marked = any(is_plus(entry.label) for (age, _), entry in catch.items() if age in read)
    if marked and not plus:
        sheet.refuse(
            "the oldest age is marked as a plus group, which this analysis lacks.",
            advice=[Advice("ages", f"{ages[0]}-{ages[-1] - 1}", "To leave it out")],
        )
    if plus and not (marked or spec.plus_group):
        pooled = f", with the catch up to age {read[-1]}" if read != ages else ""
        sheet.notes.append(
            f"Age {ages[-1]} is taken as a plus group{pooled}. If it is one age, add "
            "--plus-group none."
        )
    if single:
        return Extent(given, read, ages, np.array(years)[np.isin(given, read), None], plus)
    if len(ages) < 3 or max(years) - min(years) < 2:
        sheet.refuse(
            "cohort analysis needs at least three ages and three years, or a single cohort."
        )
    return Extent(
        given, read, ages, np.tile(range(min(years), max(years) + 1), (len(read), 1)), plus
    )
