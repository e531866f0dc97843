"""The columns that formulas name, as numbers or as labels."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np

from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.roles.headers import fold
from baranov.tables.roles.lookup import header_named
from baranov.tables.sheet import Sheet
from baranov.tables.values.cells import MISSING
from baranov.tables.values.labels import label_of
from baranov.tables.values.times import day_numbers, holds_dates


def _labels(sheet: Sheet, header: str) -> Array:
    """Empty where missing."""
    codes = sheet.contents(header).codes
    first = np.unique(codes, return_index=True)[1][int((codes < 0).any()) :]
    labels = [label_of(cell) for cell in sheet.column(header).iloc[first].tolist()]
    # A factor's levels are all meant, and "none" is as often a treatment as a gap.
    gaps = () if sheet.is_factor(header) else MISSING - {"none"}
    return np.array([*("" if fold(own) in gaps else own for own in labels), ""])[codes]


def _values(sheet: Sheet, header: str) -> Array:
    contents = sheet.contents(header)
    if contents.is_empty:
        sheet.refuse(
            "every cell is empty. Fill it in, or take it out of the formula.", header=header
        )
    if holds_dates(sheet, header):
        days = day_numbers(sheet, header)
        sheet.notes.append(f"In formulas, '{header}' is the days since its earliest date.")
        return np.asarray(days - np.nanmin(days))
    return _labels(sheet, header) if contents.numbers is None else sheet.values(header, -np.inf)


def _header(sheet: Sheet, name: str, roles: Collection[str]) -> str | None:
    if name in sheet.headers:
        return name
    if name in roles:
        return next(iter(sheet.matches(name)), None)
    return header_named(sheet.headers, name)


def load_covariates(
    sheet: Sheet,
    wanted: Mapping[str, bool],
    numeric: Collection[str],
    roles: Collection[str],
    own: Collection[str],
) -> None:
    """`wanted` says of each name whether it is only ever used as a label.

    A factor is a label too, even if its levels look like numbers, unless it must be `numeric`.

    `own` are the variables that the family works out, such as lengths from their classes. A column
    that takes one of those roles is left to the family.
    """
    for name, as_label in wanted.items():
        header = _header(sheet, name, roles) if name in sheet.headers or name not in own else None
        if header is None:
            continue
        is_label = as_label or (sheet.is_factor(header) and name not in numeric)
        if name in own and (name not in roles or header in sheet.matches(name)):
            if is_label and not as_label and sheet.contents(header).numbers is not None:
                sheet.warn(
                    f"'{header}' is a factor, but this study reads it as numbers. For a value at "
                    f"each level, write C({name}) in the formula."
                )
            continue
        values = _labels(sheet, header) if is_label else _values(sheet, header)
        sheet.covariates[name] = header, values


def near_twins(name: str, values: Array) -> Iterator[str]:
    """A warning for each set of labels that are probably one, such as Pool and pool."""
    if values.dtype.kind != "U":
        return
    spellings: dict[str, list[str]] = {}
    for label in np.unique(values).tolist():
        spellings.setdefault(fold(label), []).append(f"'{label}'")
    for first, *others in spellings.values():
        if others:
            yield (
                f"In '{name}', {first} differs from {listing(others)} in letter case or width "
                "alone, and they are fitted apart. If they are one, spell them alike."
            )


def is_missing(values: Array) -> Array:
    return values == "" if values.dtype.kind == "U" else np.isnan(values)


def joined_codes(columns: Iterable[Array], rows: int) -> Array:
    """A number for each distinct set of values."""
    codes = np.zeros(rows, dtype=int)
    for values in columns:
        distinct, own = np.unique(values, return_inverse=True)
        codes = np.unique(codes * len(distinct) + own, return_inverse=True)[1]
    return codes


def covariate_codes(sheet: Sheet) -> Array:
    """So that rows whose covariates differ are never added up."""
    return joined_codes((values for _, values in sheet.covariates.values()), len(sheet.rows))


def series_codes(sheet: Sheet, times: Array) -> Array | None:
    """Where times repeat: each row's series, if the covariates tell those apart."""
    rows = len(times)

    def distinct(*columns: Array) -> int:
        return int(joined_codes(columns, rows).max()) + 1

    usable = [values for _, values in sheet.covariates.values() if distinct(values) <= rows / 2]
    chosen: list[Array] = []
    # Labels first, and among those the one that does most alone.
    for values in sorted(usable, key=lambda own: (own.dtype.kind != "U", -distinct(times, own))):
        if distinct(times, *chosen, values) > distinct(times, *chosen):
            chosen.append(values)
    return joined_codes(chosen, rows) if chosen and distinct(times, *chosen) == rows else None
