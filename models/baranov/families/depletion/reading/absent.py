"""Passes that have no row in a long table, because they caught nothing."""

import re

import numpy as np

from baranov.errors import listing
from baranov.families.depletion.reading.periods import Times, read_times
from baranov.lazy import Array
from baranov.tables.roles.headers import normalise
from baranov.tables.sheet import Sheet
from baranov.tables.values.tallies import writes_zeros

_MOST_PASSES = 50
_PASSES_MADE = re.compile(r"(passes|runs)(made)?$|(pass|run)(count|total)$|^(n|no|num)(pass|run)$")


def _passes(numbers: list[int]) -> str:
    return f"{'Pass' if len(numbers) == 1 else 'Passes'} {listing(numbers)}"


def _stated_passes(sheet: Sheet) -> int:
    """From a column that says how many passes were made."""
    for own in sheet.spare():
        if _PASSES_MADE.search(normalise(own.header)) and own.is_constant and own.is_counts:
            sheet.explained[own.header] = "the number of passes made"
            return int(min(own.known[0], _MOST_PASSES))
    return 0


def _fished_for_others(sheet: Sheet, times: Times) -> dict[float, float]:
    """The passes in which other kinds of fish were taken from this site, and their efforts."""
    if sheet.context.together is None:
        return {}
    others = sheet.of(sheet.context.together)
    passes = read_times(others, False)
    if passes is None or passes.headers != times.headers:
        return {}
    effort = others.numbers("effort") if others.has("effort") else np.ones(len(passes.values))
    return dict(zip(passes.values.tolist(), effort.tolist(), strict=True))


def absent_passes(sheet: Sheet, times: Times, effort: Array) -> dict[float, float]:
    """The passes that the design shows were made, with their efforts. Others are queried."""
    own = set(times.values.tolist())
    first, last = int(min(own)), int(max(own))
    if last > _MOST_PASSES:
        return {}
    shown = _fished_for_others(sheet, times)
    usual = float(effort[0]) if not np.ptp(effort) else np.nan
    least, most = np.nan_to_num(sheet.whole_range(times.headers[0]), nan=first)
    stated, tallied = _stated_passes(sheet), "catch" not in sheet.roles
    # Passes are numbered from 1, unless the numbers run on from one site to the next.
    from_one = stated or shown or tallied or (least == 1 and first <= len(own))
    made = range(1 if from_one else first, int(max(last, stated, *shown, 0)) + 1)
    absent = [number for number in made if number not in own]
    found = {float(number): shown.get(number, usual) for number in absent}
    if unknown := [number for number in absent if np.isnan(found[number])]:
        sheet.refuse(
            f"{_passes(unknown).lower()} has no row, so its effort is not known. Add the row, with "
            "its effort and a catch of 0; or with an effort of 0, if it was not made."
        )
    if sure := [number for number in absent if number in shown or number <= stated]:
        sheet.notes.append(f"{_passes(sure)} was made but has no row, so its catch is 0.")
    if inferred := [number for number in absent if number not in sure]:
        sheet.warn(
            f"{_passes(inferred)} has no row, though a later one has, so its catch is taken as 0. "
            "If it caught fish, add the row."
        )
    if made[0] > 1 and "ranges" not in sheet.frame.attrs and least > 1:
        sheet.warn(
            f"The passes start at {first}. If an earlier one was made and caught nothing, add its "
            "row, with a catch of 0."
        )
    ask = "If a later one was made and caught nothing, add its row, with a catch of 0"
    lists_zeros = writes_zeros(sheet, [sheet.roles.get("catch", "")])
    if made[-1] < most and first <= len(own) and not (stated or lists_zeros):
        sheet.warn(
            f"The last pass here is taken to be {made[-1]}, though the table has {most:g} "
            f"elsewhere. {ask}, or give the number made in a column 'passes'."
        )
    elif not (stated or lists_zeros):
        sheet.notes.append(f"The last pass is taken to be {made[-1]}. {ask}.")
    return found
