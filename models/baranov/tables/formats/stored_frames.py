"""Tables that other programs stored with their types: Parquet, Arrow, RData and rds."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from typing import Any

import pandas as pd

from baranov.advice import FormatNote
from baranov.errors import InputError
from baranov.tables.formats.arrow_files import arrow_frame, is_arrow
from baranov.tables.formats.limits import MOST_BYTES, MOST_CELLS, Size, require_within
from baranov.tables.formats.r_objects import is_r, is_workspace, read_r
from baranov.tables.formats.r_tables import frame_of, tables_in
from baranov.tables.formats.workbook import chosen_names

_PACKINGS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}


def unpacked(content: bytes, source: str) -> bytes:
    """R compresses what it saves, and people compress long CSV files."""
    for mark, opener in _PACKINGS.items():
        if content.startswith(mark):
            try:
                content = opener(io.BytesIO(content)).read(MOST_BYTES + 1)
            except Exception:  # each packing has errors of its own
                raise InputError(f"{source} is compressed, and damaged. Save it again.") from None
            require_within(source, len(content), MOST_BYTES, "bytes when unpacked")
            break
    return content


def is_stored_frame(content: bytes) -> bool:
    return is_arrow(content) or is_r(content)


def _stacked(frames: dict[str, pd.DataFrame], source: str) -> pd.DataFrame:
    """One table, with the frames' names in a first column."""
    headers = {header for frame in frames.values() for header in frame}
    rows = sum(map(len, frames.values()))
    Size(source).require_rows(rows)
    require_within(source, rows * len(headers), MOST_CELLS, "cells")
    column = "sheet name" if "sheet" in headers else "sheet"
    whole = pd.concat(frames, names=[column]).reset_index(level=0)
    whole.attrs = {"by": [column]}
    for kind in ("notes", "warnings"):
        texts = (text for frame in frames.values() for text in frame.attrs[kind])
        whole.attrs[kind] = list(dict.fromkeys(texts))
    whole.attrs["notes"].insert(0, f"Each of {len(frames)} data frames is a group.")
    return whole


def _from_r(
    content: bytes, source: str, sheet: str | int | None, encoding: str | None
) -> pd.DataFrame:
    value, decoded = read_r(content, source, encoding)
    if not (tables := tables_in(value, is_workspace(content))):
        raise InputError(
            f"{source} holds no data frame, matrix or list of vectors. Save the table as a data "
            "frame, or as CSV."
        )
    meant = [name for name, table in tables.items() if table.is_plain] or list(tables)
    names = chosen_names(list(tables), lambda: meant, source, sheet)
    chosen, size = [tables[name] for name in names], Size(source)
    frames = {name: frame_of(tables[name], chosen, size) for name in names}
    frame = _stacked(frames, source) if len(names) > 1 else frames[names[0]]
    if len(names) == 1 and names[0]:
        kind = "the data frame " if chosen[0].used[0].is_a("data.frame") else ""
        frame.attrs["notes"].insert(0, FormatNote(f"Read from {kind}'{names[0]}'."))
    frame.attrs["notes"] += decoded.notes
    frame.attrs["warnings"] += decoded.warnings
    return frame


def stored_frame(
    content: bytes, source: str, sheet: str | int | None, encoding: str | None
) -> pd.DataFrame:
    """The table that `sheet` picks, since an R file may hold several."""
    try:
        if is_r(content):
            frame = _from_r(content, source, sheet, encoding)
        else:
            chosen_names([""], list, source, sheet)
            frame = arrow_frame(content, source)
            frame.attrs = {"notes": []}
    except InputError:
        raise
    except Exception:  # a damaged file can fail anywhere in the parsing
        raise InputError(
            f"{source} starts like a Parquet, Arrow or R file, but cannot be read as one. Save "
            "the table again, or as CSV."
        ) from None
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    frame.columns = pd.Index([str(header) for header in frame.columns])
    frame.attrs |= {"source": source, "faults": {}}
    return frame
