"""Empty cells among counts, which in a tally stand for no fish."""

from collections.abc import Sequence

import numpy as np

from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.sheet import Sheet

_FEW = 10


def writes_zeros(sheet: Sheet, headers: Sequence[str]) -> bool:
    """Whether any group has a 0 in these columns. If so, its keeper does not leave zeros out."""
    return any(sheet.whole_range(header)[0] <= 0 for header in headers if header in sheet.headers)


def left_blank(sheet: Sheet, headers: Sequence[str]) -> bool:
    """Whether a file has only blanks or dashes for their missing values. NaN counts as NA."""
    return set(headers) <= set(sheet.frame.attrs.get("blanks_in", ()))


def _tapers_to_its_blanks(column: Array) -> bool:
    """Whether each run of blanks has a small count on one side at least, as zeros would."""
    padded = np.concatenate([[np.inf], column, [np.inf]])
    written = np.flatnonzero(~np.isnan(padded))
    beside = np.minimum(padded[written[:-1]], padded[written[1:]])[np.diff(written) > 1]
    return bool((beside[np.isfinite(beside)] <= _FEW).all())


def with_blanks_as_zeros(sheet: Sheet, headers: Sequence[str], counts: Array) -> Array:
    """`counts` has a column for each header. It comes back unchanged unless it is a tally."""
    blank = np.isnan(counts)
    if not blank.any():
        return counts
    gapped = [header for header, gaps in zip(headers, blank.T, strict=True) if gaps.any()]
    if writes_zeros(sheet, headers) or not left_blank(sheet, gapped):
        return counts
    if not all(map(_tapers_to_its_blanks, counts.T)):
        return counts
    sheet.warn(
        f"Empty cells under {listing(map(repr, gapped), 4)} are taken as 0, since no 0 is written "
        "there. If they are not known, or were not fished, write NA in them."
    )
    return np.where(blank, 0.0, counts)
