"""Whether the rows of a long table are single fish, classes of fish, or whole catches."""

import numpy as np

from baranov.advice import column_advice
from baranov.errors import listing
from baranov.families.depletion.reading.periods import Times
from baranov.lazy import Array
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.kinds import (
    could_be_counts,
    describes_single_fish,
    names_populations,
    speaks_of_counts,
)
from baranov.tables.roles.repeats import repeats
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet

_MOST_OFFERED = 3


def has_catch(sheet: Sheet) -> bool:
    if sheet.is_given("catch"):
        return sheet.has("catch")
    return bool(sheet.matching.candidates("catch", Match.LOOSE))


def holds_lengths(sheet: Sheet) -> bool:
    """Whether rows are fish, or length classes, so that a pass may have many."""
    return any(strength(own.header, "length")[0] and own.distinct > 1 for own in sheet.spare())


def are_classes_of_fish(sheet: Sheet, times: Times) -> bool:
    """Whether a pass has several rows of counts only because its fish differ, as in sex."""
    if not times.are_passes or times.distinct == len(sheet.rows):
        return False
    traits = [own for own in sheet.spare() if describes_single_fish(own)]
    if not (holds_lengths(sheet) or not repeats(times.values, *(own.codes for own in traits))):
        return False
    names = [own.header for own in traits if own.distinct > 1]
    sheet.explained |= dict.fromkeys(names, "the counts are added over it")
    if names:
        sheet.notes.append(f"Each pass's counts are added over {listing(map(repr, names))}.")
    return True


def require_no_counts(sheet: Sheet, periods: Array, could_be_sites: bool = False) -> None:
    """Refuses to count rows as fish beside a column that may well hold the counts.

    Its header may say so. Or no two rows share a period and every label, as single fish would.
    """
    if has_catch(sheet) or sheet.is_given("catch"):
        return
    spare = [own for own in sheet.spare() if not _has_role(sheet, own.header, could_be_sites)]
    counts = [own for own in spare if could_be_counts(own) and not describes_single_fish(own)]
    labels = [own.codes for own in sheet.spare() if own not in counts and _is_label(sheet, own)]
    repeated = repeats(periods, *labels) > 0
    headers = [own.header for own in counts if speaks_of_counts(own) or not repeated]
    if not headers:
        if not repeats(periods):
            sheet.header("catch")
        return
    advice = [column_advice("catch", h, f"If the catch is '{h}'") for h in headers[:_MOST_OFFERED]]
    if len(headers) > 1:
        advice.insert(0, column_advice("each", headers, "If they are kinds of fish"))
    if len(headers) > 1 and could_be_sites:
        advice.insert(0, column_advice("catch", headers, "If they are the passes at each site"))
    if repeated:
        advice.append(column_advice("catch", "", "If each row is one fish"))
    sheet.refuse(
        f"no column is headed as the catch, but {listing(map(repr, headers))} could hold counts, "
        "so the rows are not taken as single fish. Head the counts 'catch'.",
        advice=advice,
    )


def _has_role(sheet: Sheet, header: str, could_be_a_pass: bool) -> bool:
    roles = (
        role for role, own in sheet.matching.matches.items() if own.get(header, 0) > Match.HINT
    )
    return any(role != "period" or not could_be_a_pass for role in roles)


def _is_label(sheet: Sheet, column: Contents) -> bool:
    few = column.distinct <= len(sheet.rows) / 2
    return few and (column.numbers is None or names_populations(column) or column.is_years)


def count_rows_as_fish(sheet: Sheet, times: Times | None) -> None:
    """In a table with no catch column. Refuses it, unless each row can be taken as one fish."""
    if times is None:
        if "header_doubt" not in sheet.frame.attrs:  # else that is the thing to say
            require_no_counts(sheet, np.arange(len(sheet.rows)), could_be_sites=True)
        sheet.header("catch")
    # A group may have one fish to each pass, so those are judged on the whole table.
    elif not (times.are_passes and sheet.context.by):
        require_no_counts(sheet, times.values)
    sheet.notes.append("There is no catch column, so each row is one fish.")
    for own in filter(describes_single_fish, sheet.spare()):
        if not could_be_counts(own):
            sheet.explained[own.header] = "describes single fish"
