"""Data frames that other programs stored with their types: Parquet, Arrow, RData and rds."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.tables.limits import MOST_BYTES, MOST_CELLS, MOST_ROWS, require_within

_PARQUET, _ARROW = b"PAR1", b"ARROW1"
_RDATA = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_RDS = (b"X\n\x00\x00\x00", b"A\n2\n", b"A\n3\n")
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
    parquet = content.startswith(_PARQUET) and b"\x00" in content[:1000]
    return parquet or content.startswith((_ARROW, *_RDATA, *_RDS))


def _from_arrow(content: bytes, source: str) -> pd.DataFrame:
    from pyarrow import feather, parquet

    if content.startswith(_ARROW):
        table = feather.read_table(io.BytesIO(content))
    else:
        file = parquet.ParquetFile(io.BytesIO(content))
        require_within(source, file.metadata.num_rows, MOST_ROWS, "rows")
        cells = file.metadata.num_rows * file.metadata.num_columns
        require_within(source, cells, MOST_CELLS, "cells")
        table = file.read()
    frame = table.to_pandas(date_as_object=False)
    return frame.reset_index() if any(frame.index.names) else frame


def _r_frame(value: Any) -> pd.DataFrame | None:
    """A data frame, or a matrix with named columns. Row names that say something are a column."""
    if hasattr(value, "to_pandas") and np.ndim(value) == 2:
        value = value.to_pandas()
    if not isinstance(value, pd.DataFrame):
        return None
    names = [str(name) for name in value.index]
    counted = all(name.isdecimal() for name in names) and int(min(names, key=int, default=0)) < 1800
    if counted or "row name" in value:
        return value
    return value.rename_axis("row name").reset_index()


def _from_r(content: bytes) -> dict[str, pd.DataFrame]:
    import rdata

    def times(unit: str) -> Callable[[Any, Any], Any]:
        def convert(values: Any, attributes: Any) -> Any:
            numbers = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
            return pd.to_datetime(numbers, unit=unit).to_numpy()

        return convert

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": times("D"), "POSIXct": times("s")}
    extension = ".rda" if content.startswith(_RDATA) else ".rds"
    parsed = rdata.parser.parse_data(content, extension=extension)
    objects = rdata.conversion.convert(parsed, classes)
    if not isinstance(objects, dict):
        objects = {"": objects}
    frames = {str(name): _r_frame(value) for name, value in objects.items()}
    return {name: frame for name, frame in frames.items() if frame is not None}


def stored_frames(content: bytes, source: str) -> dict[str, pd.DataFrame]:
    """By name, since an RData file may hold several."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about R classes that are read as plain vectors
            if content.startswith((_PARQUET, _ARROW)):
                frames = {"": _from_arrow(content, source)}
            else:
                frames = _from_r(content)
    except InputError:
        raise
    except Exception:  # a damaged file can fail anywhere in the libraries that parse it
        raise InputError(
            f"{source} starts like a Parquet, Arrow or R file, but cannot be read as one. Save "
            "the table again, or as CSV."
        ) from None
    if not frames:
        raise InputError(f"{source} holds no data frame. Save the table as one, or as CSV.")
    for frame in frames.values():
        require_within(source, len(frame), MOST_ROWS, "rows")
        require_within(source, frame.size, MOST_CELLS, "cells")
    return frames
