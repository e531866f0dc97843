"""`read_table`: a user's file as a DataFrame."""

import gc
import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing, require_choice
from baranov.tables.columns import typed_frame
from baranov.tables.dates import ORDERS
from baranov.tables.encodings import decode
from baranov.tables.frames import selected, turned, with_missing
from baranov.tables.grid import Grid, transposed
from baranov.tables.layout import Layout, arrange, stacked
from baranov.tables.limits import MOST_BYTES, require_within
from baranov.tables.lowestoft import is_lowestoft, lowestoft_layout
from baranov.tables.mark import is_mark, mark_layout
from baranov.tables.stored_frames import is_stored_frame, stored_frames, unpacked
from baranov.tables.text_file import text_grid
from baranov.tables.workbook import chosen_names, is_workbook, workbook_grids

Source = str | PathLike[str] | IO[Any]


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


def _arranged(grid: Grid, name: str, header_row: int | None, transpose: bool) -> Layout:
    if not transpose:
        return arrange(grid, name, header_row)
    grid.rows = [row for row in grid.rows if row[0] >= (header_row or 0)]
    layout = arrange(transposed(grid), name, 0 if header_row == 0 else None)
    layout.notes.append("The table was transposed, so a row's number is that of its column.")
    return layout


def _from_workbook(
    content: bytes, name: str, sheet: str | int | None, header_row: int | None, transpose: bool
) -> Layout:
    grids, others = workbook_grids(content, name, sheet)
    if len(grids) == 1:
        layout = _arranged(grids[0], name, header_row, transpose)
        layout.notes.insert(0, f"Read from the sheet '{grids[0].name}'.")
        return layout
    layouts = {
        grid.name: _arranged(grid, f"{name}, sheet '{grid.name}'", header_row, transpose)
        for grid in grids
    }
    layout = stacked(layouts, "sheet")
    layout.notes.insert(0, f"Each of {len(grids)} sheets is a group.")
    if others:
        layout.warnings.append(
            f"Sheets that are hidden or hold no table were left out: {listing(map(repr, others))}."
        )
    return layout


def _from_stored(content: bytes, name: str, sheet: str | int | None) -> pd.DataFrame:
    frames = stored_frames(content, name)
    names = chosen_names(list(frames), lambda: list(frames), name, sheet)
    if len(names) == 1:
        frame = frames[names[0]].copy()
        facts = {"notes": [f"Read from the data frame '{names[0]}'."] if names[0] else []}
    else:
        column = "sheet name" if any("sheet" in frames[n] for n in names) else "sheet"
        frame = pd.concat({n: frames[n] for n in names}, names=[column]).reset_index(level=0)
        facts = {"notes": [f"Each of {len(names)} data frames is a group."], "by": [column]}
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    frame.columns = pd.Index([str(header) for header in frame.columns])
    frame.attrs = {"source": name, "faults": {}, **facts}
    return frame


def _codes(missing: Any) -> list[Any]:
    several = isinstance(missing, Iterable) and not isinstance(missing, str)
    return list(missing) if several else [] if missing is None else [missing]


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    where: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    header_row: int | None = None,
    transpose: bool = False,
) -> pd.DataFrame:
    """Reads text, a workbook, or a Parquet, R, MARK or Lowestoft file: a path, a file or "-".

    The index holds the file's row numbers. `where` keeps the rows that meet a condition, such as
    "year >= 2001 and site != 'B'", and `missing` gives codes for a missing value. The other options
    are needed only where the file is ambiguous, and the error then says which: `sheet` is a name,
    a number from 1 or "all"; `decimal` is "." or ","; `dates` is "dmy", "mdy" or "ymd";
    `header_row` is a row's number, or 0 for none; `transpose` reads rows as columns.
    """
    if decimal is not None:
        require_choice("decimal mark", decimal, (".", ","))
    if dates is not None:
        require_choice("date order", dates, ORDERS)
    if header_row is not None and not (isinstance(header_row, Integral) and header_row >= 0):
        raise InputError(f"header_row must be a row's number, or 0 for none, not {header_row!r}.")
    packed, name = _content(source)
    require_within(name, len(packed), MOST_BYTES, "bytes")
    content, codes, hidden = unpacked(packed, name), _codes(missing), []
    if is_stored_frame(content):
        if header_row is not None:
            raise InputError(f"{name} stores its own column names. Leave out --header-row.")
        frame = _from_stored(content, name, sheet)
        frame = with_missing(turned(frame) if transpose else frame, codes)
    else:
        with _without_collection():
            if is_workbook(content):
                layout, separator = _from_workbook(content, name, sheet, header_row, transpose), ""
            elif sheet is not None:
                raise InputError(
                    f"{name} is not a workbook, so it has no sheet '{sheet}'. Leave out --sheet."
                )
            else:
                text, notes, warnings = decode(content, name, encoding)
                if is_lowestoft(text):
                    layout, separator = lowestoft_layout(text, name), ""
                elif is_mark(text):
                    layout, separator = mark_layout(text, name), ""
                else:
                    grid, separator = text_grid(text, name, separator)
                    layout = _arranged(grid, name, header_row, transpose)
                layout.notes[:0], layout.warnings[:0] = notes, warnings
            frame = typed_frame(layout, name, separator, decimal, dates, codes)
        hidden = layout.hidden
    frame.attrs["sha256"] = hashlib.sha256(packed).hexdigest()
    return selected(frame, where, np.isin(np.arange(len(frame)), hidden))
