"""Parquet and Arrow (Feather) files, whose size is found before they are unpacked."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from baranov.lazy import Array
from baranov.tables.formats.limits import MOST_BYTES, MOST_CELLS, MOST_ROWS, Size, require_within

_PARQUET, _ARROW = b"PAR1", b"ARROW1"
_NUMBER = 8  # bytes. Numbers count towards the limit on cells, and not that on text.


def is_arrow(content: bytes) -> bool:
    parquet = content.startswith(_PARQUET) and b"\x00" in content[:1000]
    return parquet or content.startswith(_ARROW)


class _Record:
    """A FlatBuffers table, in which Arrow describes a batch. pyarrow only unpacks one whole."""

    def __init__(self, content: bytes, pointer: int) -> None:
        self.content = content
        self.start = pointer + self._read("I", pointer)

    def _read(self, form: str, place: int) -> int:
        return int(struct.unpack_from(f"<{form}", self.content, place)[0])

    def place(self, field: int) -> int:
        """Zero if the field is absent."""
        index, entry = self.start - self._read("i", self.start), 4 + 2 * field
        offset = self._read("H", index + entry) if entry < self._read("H", index) else 0
        return offset and self.start + offset

    def number(self, field: int) -> int:
        return self.place(field) and self._read("q", self.place(field))

    def record(self, field: int) -> "_Record":
        return _Record(self.content, self.place(field))

    def entries(self, field: int, form: str) -> Iterator[tuple[int, ...]]:
        if self.place(field):
            start = self.record(field).start
            length = self._read("I", start) * struct.calcsize(form)
            yield from struct.iter_unpack(form, self.content[start + 4 : start + 4 + length])


def _require_small_batches(content: bytes, source: str) -> None:
    """The fields' numbers are those of File.fbs and Message.fbs in Arrow's specification."""
    footer = _Record(content, len(content) - 10 - int.from_bytes(content[-10:-6], "little"))
    dictionaries, batches = 2, 3
    size, rows, unpacked = Size(source), 0, 0
    for kind in (batches, dictionaries):
        for start, head, _ in footer.entries(kind, "<qi4xq"):
            marked = content[start : start + 4] == b"\xff" * 4
            batch = _Record(content, start + (8 if marked else 4)).record(2)
            if kind == dictionaries:
                batch = batch.record(1)
            else:
                size.require_rows(rows := rows + batch.number(0))
                size.add(cells=sum(length for length, _ in batch.entries(1, "<qq")))
            for offset, length in batch.entries(2, "<qq"):
                if batch.place(3) and length:  # compressed, and then its full length comes first
                    length = max(length, *struct.unpack_from("<q", content, start + head + offset))
                unpacked += length
    _require_unpackable(source, unpacked, size.cells)


def _require_unpackable(source: str, unpacked: int, cells: int) -> None:
    # Twice, for the marks and offsets that go with the values.
    require_within(source, unpacked - 2 * _NUMBER * cells, MOST_BYTES, "bytes when unpacked")


def _text_lengths(array: Any) -> Array:
    """Of each value, with zero for what is no text."""
    from pyarrow import compute, types

    kind = array.type
    if types.is_dictionary(kind):
        lengths = np.append(_text_lengths(array.dictionary), 0)
        return np.asarray(lengths[array.indices.cast("int64").fill_null(-1).to_numpy()])
    if types.is_run_end_encoded(kind):
        return np.repeat(_text_lengths(array.values), np.diff(array.run_ends, prepend=0))
    if len(array) and (types.is_string_view(kind) or types.is_binary_view(kind)):
        views = np.frombuffer(array.buffers()[1], np.int32, 4 * len(array), 16 * array.offset)
        return views[::4].astype(np.int64)
    if str(kind).removeprefix("large_") in ("string", "binary"):
        return np.asarray(compute.binary_length(array).fill_null(0), dtype=np.int64)
    return np.zeros(len(array), dtype=np.int64)


def _count_text(array: Any, size: Size) -> None:
    """Text counts as often as it is used, though it may be stored once."""
    from pyarrow import types

    array = getattr(array, "storage", array)
    if types.is_struct(array.type):
        for part in array.flatten():
            _count_text(part, size)
    elif hasattr(array, "value_lengths") and types.is_nested(array.type):
        _count_text(array.values, size)
    else:
        size.add(text=int(_text_lengths(array).sum()))


def _require_small_parquet(content: bytes, source: str) -> None:
    from pyarrow import parquet

    facts, size = parquet.read_metadata(io.BytesIO(content)), Size(source)
    size.require_rows(facts.num_rows)
    require_within(source, facts.num_rows * facts.num_columns, MOST_CELLS, "cells")
    unpacked, texts = 0, set()
    stepwise: dict[str, int] = {}  # by column, the most that one text could take
    for group in map(facts.row_group, range(facts.num_row_groups)):
        for place in range(facts.num_columns):
            chunk, width = group.column(place), facts.schema.column(place).length or 0
            size.add(chunk.num_values, chunk.num_values * width if width > 2 * _NUMBER else 0)
            unpacked += chunk.total_uncompressed_size
            if any(encoding.endswith("BYTE_ARRAY") for encoding in chunk.encodings):
                path = chunk.path_in_schema
                stepwise[path] = max(stepwise.get(path, 1), chunk.total_uncompressed_size)
            elif chunk.physical_type == "BYTE_ARRAY":
                texts.add(chunk.path_in_schema)
    _require_unpackable(source, unpacked, size.cells)
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts - set(stepwise))
    for path in texts | set(stepwise):
        # Text stored as differences has no dictionary, so it is unpacked a little at a time.
        rows = max(MOST_BYTES // stepwise[path], 1) if path in stepwise else MOST_ROWS
        for group in range(facts.num_row_groups):
            for batch in file.iter_batches(rows, [group], [path]):
                _count_text(batch.column(0), size)


def arrow_frame(content: bytes, source: str) -> pd.DataFrame:
    from pyarrow import feather, parquet

    if content.startswith(_ARROW):
        _require_small_batches(content, source)
        table, size = feather.read_table(io.BytesIO(content)), Size(source)
        for column in table.columns:
            for array in column.chunks:
                _count_text(array, size)
    else:
        _require_small_parquet(content, source)
        table = parquet.ParquetFile(io.BytesIO(content)).read()
    frame = table.to_pandas(date_as_object=False)
    return frame.reset_index() if any(frame.index.names) else frame
