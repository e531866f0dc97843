"""Empty cells among counts, which in a tally stand for no fish."""

from collections.abc import Sequence

import numpy as np

from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.sheet import Sheet

_FEW = 5  # a zero does not come between two counts that are both above this


def writes_zeros(sheet: Sheet, headers: Sequence[str]) -> bool:
    """Whether any group has a 0 in these columns. If so, its keeper does not leave zeros out."""
    return any(sheet.whole_range(header)[0] <= 0 for header in headers if header in sheet.headers)


def left_blank(sheet: Sheet, headers: Sequence[str]) -> bool:
    """Whether a file has only blanks or dashes for their missing values. NaN counts as NA."""
    return set(headers) <= set(sheet.frame.attrs.get("blanks_in", ()))


def with_blanks_as_zeros(sheet: Sheet, headers: Sequence[str], counts: Array) -> Array:
    """`counts` has a column for each header. It comes back unchanged unless it is a tally."""
    blank = np.isnan(counts)
    if not blank.any():
        return counts
    gapped = [header for header, gaps in zip(headers, blank.T, strict=True) if gaps.any()]
    if writes_zeros(sheet, headers) or not left_blank(sheet, gapped):
        return counts
    # Not known is the likelier reading of a blank between two large counts.
    for column in counts.T:
        written = np.flatnonzero(~np.isnan(column))
        lone = np.diff(written) == 2
        if (np.minimum(column[written[:-1]], column[written[1:]])[lone] > _FEW).any():
            return counts
    sheet.warn(
        f"Empty cells under {listing(map(repr, gapped), 4)} are taken as 0, since no 0 is written "
        "there. If they are not known, or were not fished, write NA in them."
    )
    return np.where(blank, 0.0, counts)
