"""`read_table`: a user's file as a DataFrame."""

import gc
import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
import pandas as pd

from baranov.advice import Advice, FormatNote, advice_that_reads, complaint_of, joined
from baranov.errors import InputError, listing, require_choice
from baranov.files import NamedFile
from baranov.tables.formats.encodings import decode
from baranov.tables.formats.grid import Grid, transposed
from baranov.tables.formats.limits import MOST_BYTES, MOST_ROWS, require_within
from baranov.tables.formats.lowestoft import is_lowestoft, lowestoft_layout
from baranov.tables.formats.mark import is_mark, mark_layout
from baranov.tables.formats.stored_frames import is_stored_frame, stored_frame, unpacked
from baranov.tables.formats.text_file import text_grid
from baranov.tables.formats.workbook import is_workbook, workbook_grids
from baranov.tables.layout.finding import TableLayout, arrange, stacked
from baranov.tables.layout.frames import selected, turned, with_missing
from baranov.tables.values.columns import typed_frame
from baranov.tables.values.dates import ORDERS
from baranov.tables.values.durations import with_durations_as_numbers

Source = str | PathLike[str] | IO[Any]


@dataclass(frozen=True)
class _Options:
    """The arguments of `read_table`."""

    source: Source
    sheet: str | int | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    dates: str | None
    where: str | None
    missing: list[Any]
    header_row: int | None
    transpose: bool

    def given(self, advice: Advice) -> "_Options":
        options = self
        for step in advice.steps:
            value = joined(step, getattr(options, step.option))
            options = replace(options, **{step.option: value})
        return options


def _content(source: Source) -> tuple[bytes, str]:
    if not isinstance(source, str | PathLike):
        content, name = source.read(MOST_BYTES + 1), str(getattr(source, "name", "the input"))
        return content.encode() if isinstance(content, str) else content, name
    if source == "-":
        return sys.stdin.buffer.read(MOST_BYTES + 1), "standard input"
    try:
        with Path(source).expanduser().open("rb") as file:
            return file.read(MOST_BYTES + 1), str(source)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a usable name"
        raise InputError(f"Cannot read {source}: {reason.lower()}. Check the path.") from None


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, and searching a million of them for some takes longer than reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _arranged(grid: Grid, name: str, header_row: int | None, transpose: bool) -> TableLayout:
    if not transpose:
        return arrange(grid, name, header_row)
    grid.rows = [row for row in grid.rows if row[0] >= (header_row or 0)]
    layout = arrange(transposed(grid, name), name, 0 if header_row == 0 else None)
    layout.notes.append("The table was transposed, so a row's number is that of its column.")
    return layout


def _from_workbook(content: bytes, name: str, options: _Options) -> TableLayout:
    grids, others = workbook_grids(content, name, options.sheet)
    header_row, transpose = options.header_row, options.transpose
    if len(grids) == 1:
        layout = _arranged(grids[0], name, header_row, transpose)
        layout.notes.insert(0, FormatNote(f"Read from the sheet '{grids[0].name}'."))
        return layout
    layouts = {
        grid.name: _arranged(grid, f"{name}, sheet '{grid.name}'", header_row, transpose)
        for grid in grids
    }
    layout = stacked(layouts, "sheet", name)
    layout.notes.insert(0, f"Each of {len(grids)} sheets is a group.")
    if others:
        layout.warnings.append(
            f"Sheets that are hidden or hold no table were left out: {listing(map(repr, others))}."
        )
    return layout


def _from_text(content: bytes, name: str, options: _Options) -> tuple[TableLayout, str]:
    """The table, and its separator."""
    if options.sheet is not None:
        raise InputError(
            f"{name} is not a workbook, so it has no sheet '{options.sheet}'. Leave out --sheet."
        )
    text, _, notes, warnings = decode(content, name, options.encoding)
    require_within(name, max(text.count("\n"), text.count("\r")) - 1, MOST_ROWS, "rows")
    if is_lowestoft(text):
        upload = options.source if isinstance(options.source, NamedFile) else None
        layout, separator = lowestoft_layout(text, name, upload), ""
    elif is_mark(text):
        layout, separator = mark_layout(text, name), ""
    else:
        grid, separator = text_grid(text, name, options.separator)
        layout = _arranged(grid, name, options.header_row, options.transpose)
    layout.notes[:0], layout.warnings[:0] = notes, warnings
    return layout, separator


def _table(content: bytes, name: str, options: _Options) -> pd.DataFrame:
    hidden = []
    if is_stored_frame(content):
        if options.header_row is not None:
            raise InputError(f"{name} stores its own column names. Leave out --header-row.")
        frame = stored_frame(content, name, options.sheet, options.encoding)
        frame = with_missing(turned(frame) if options.transpose else frame, options.missing)
    else:
        with _without_collection():
            if is_workbook(content):
                layout, separator = _from_workbook(content, name, options), ""
            else:
                layout, separator = _from_text(content, name, options)
            frame = typed_frame(
                layout, name, separator, options.decimal, options.dates, options.missing
            )
            hidden = layout.hidden
            del layout  # before the collector is back
    frame = with_durations_as_numbers(frame)
    return selected(frame, options.where, np.isin(np.arange(len(frame)), hidden))


def _codes(missing: Any) -> list[Any]:
    several = isinstance(missing, Iterable) and not isinstance(missing, str)
    return list(missing) if several else [] if missing is None else [missing]


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    where: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    header_row: int | None = None,
    transpose: bool = False,
) -> pd.DataFrame:
    """Reads text, a workbook, or a Parquet, R, MARK or Lowestoft file.

    The index holds the file's row numbers. Most options are needed only where the file is
    ambiguous, and the error then says which.

    Args:
        source: A path, an open file, or "-" for standard input.
        sheet: A name, a number from 1, or "all".
        encoding: That of a text file, such as "cp932".
        separator: The character between its cells.
        decimal: Its decimal mark.
        dates: The order of day, month and year.
        where: Keeps the rows that meet a condition, such as "year >= 2001 and site != 'B'".
        missing: Codes that stand for a missing value.
        header_row: The number of the row of headers, or 0 for none.
        transpose: Whether to read rows as columns.

    Example:
        >>> import io
        >>> import baranov as bv
        >>> bv.read_table(io.StringIO("day;catch\\n1;40\\n2;25"))["catch"].tolist()
        [40, 25]
    """
    if decimal is not None:
        require_choice("decimal mark", decimal, (".", ","))
    if dates is not None:
        require_choice("date order", dates, ORDERS)
    if header_row is not None and not (isinstance(header_row, Integral) and header_row >= 0):
        raise InputError(f"header_row must be a row's number, or 0 for none, not {header_row!r}.")
    packed, name = _content(source)
    require_within(name, len(packed), MOST_BYTES, "bytes")
    content = unpacked(packed, name)
    codes = _codes(missing)
    options = _Options(
        source, sheet, encoding, separator, decimal, dates, where, codes, header_row, transpose
    )
    try:
        frame = _table(content, name, options)
    except InputError as error:
        refusal = complaint_of(error)
        if not refusal.advice:
            raise
        sound = advice_that_reads(refusal, lambda own: _table(content, name, options.given(own)))
        raise InputError(refusal.offering(sound, "python")) from None
    frame.attrs["sha256"] = hashlib.sha256(packed).hexdigest()
    return frame
