"""The objects in an RData or rds file, as "R Internals" lays them out under Serialization Formats.

Libraries for this build every object before its size can be asked, and stop at kinds that they do
not know. Here each length is checked first, and functions and the like are only stepped over.
"""

import io
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from baranov.lazy import Array
from baranov.tables.formats.encodings import Decoded, decode
from baranov.tables.formats.limits import MOST_ROWS, Size, require_within

_WORKSPACES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_SINGLE_OBJECTS = (b"X\n\x00\x00\x00", b"A\n2\n", b"A\n3\n")

# R's numbers for the types of object.
_SYMBOL, _PAIRS, _ENVIRONMENT, _CALL, _STRING = 1, 2, 4, 6, 9
_LOGICAL, _INTEGER, _REAL, _COMPLEX, _TEXT, _LIST, _EXPRESSIONS = 10, 13, 14, 15, 16, 19, 20
_BYTECODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = 21, 22, 23, 24, 25
_COMPACT, _SHARED_USE, _SHARED_CALL, _NULL, _REFERENCE = 238, 243, 244, 254, 255
_LINKED = (_PAIRS, 3, 5, _CALL, 17)  # also functions, promises and `...`
_BUILT_IN, _ATTRIBUTED_CALLS = (7, 8), (239, 240)
_PACKAGES, _CONSTANTS = (247, 248, 249), (241, 242, 250, 251, 252, 253, _NULL)
_HAS_ATTRIBUTES, _HAS_NAME, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_NA_INTEGER = -(2**31)
_TWO_INTEGERS = struct.Struct(">ii")


@dataclass(slots=True)
class RObject:
    """A vector, whose values are an array; a list of objects; or something that holds no data."""

    kind: str = "other"  # or logical, integer, real, text or list
    values: Any = ()  # numbers are floats, with NaN for NA; text has None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        return list(self.attributes[name].cells()) if name in self.attributes else []

    def cells(self) -> Any:
        """The values. R may store text as the numbers that it is to be made from."""
        if self.kind == "text" and self.values.dtype.kind == "f":
            texts = [None if np.isnan(value) else f"{value:.15g}" for value in self.values]
            return np.array(texts, dtype=object)
        return self.values

    def is_a(self, name: str) -> bool:
        return name in self.attribute("class")

    def members(self) -> list[tuple[str, "RObject"]]:
        """A list's, by name. One with no name has its place."""
        names = self.attribute("names") or [""] * len(self.values)
        pairs = enumerate(zip(names, self.values, strict=True), 1)
        return [(name or str(place), member) for place, (name, member) in pairs]


class _Binary:
    def __init__(self, file: io.BytesIO) -> None:
        self.file = file

    def integer(self) -> int:
        return int(struct.unpack(">i", self.file.read(4))[0])

    def numbers(self, count: int, whole: bool) -> Array:
        dtype = np.dtype(">i4" if whole else ">f8")
        values = np.frombuffer(self.file.read(count * dtype.itemsize), dtype, count).astype(float)
        return np.where(values == _NA_INTEGER, np.nan, values) if whole else values

    def string(self, length: int) -> bytes:
        return self.file.read(length)

    def flagged_string(self) -> tuple[int, bytes | None]:
        flags, length = _TWO_INTEGERS.unpack(self.file.read(8))
        return flags, None if length < 0 else self.file.read(length)

    def skip_bytes(self, count: int) -> None:
        self.file.seek(count, io.SEEK_CUR)


class _Ascii(_Binary):
    """What `save(ascii = TRUE)` writes: a value a line."""

    def integer(self) -> int:
        return int(self.file.readline())

    def numbers(self, count: int, whole: bool) -> Array:
        lines = (self.file.readline().strip() for _ in range(count))
        return np.fromiter((np.nan if line == b"NA" else float(line) for line in lines), float)

    def string(self, length: int) -> bytes:
        escaped = self.file.readline().rstrip(b"\n").replace(rb"\?", b"?")
        return escaped.decode("unicode_escape").encode("latin-1")

    def flagged_string(self) -> tuple[int, bytes | None]:
        flags, length = self.integer(), self.integer()
        return flags, None if length < 0 else self.string(length)

    def skip_bytes(self, count: int) -> None:
        for _ in range(count):
            self.file.readline()


def _linked_list(names: list[str], members: list[RObject]) -> RObject:
    return RObject("list", members, {"names": RObject("text", np.array(names, dtype=object))})


class _Reader:
    def __init__(self, content: bytes, source: str, encoding: str | None) -> None:
        file = io.BytesIO(content)
        file.seek(5 if is_workspace(content) else 0)
        self.stream = _Binary(file) if file.readline() == b"X\n" else _Ascii(file)
        version, *_ = (self.stream.integer() for _ in range(3))
        stated = self.stream.string(self.stream.integer()).decode() if version > 2 else ""
        self.encoding = encoding or stated or "utf-8"  # of the strings that have no mark
        self.undecoded: list[bytes] = []
        self.size, self.count = Size(source), 0
        self.references: list[RObject] = []

    def _decoded(self, flags: int, string: bytes) -> str:
        if string.isascii() or flags & _UTF8:
            return string.decode(errors="replace")
        if flags & _LATIN1:
            return string.decode("cp1252", "replace")  # as R reads it
        try:
            return string.decode(self.encoding)
        except (UnicodeError, LookupError):
            self.undecoded.append(string)
            return ""

    def _length(self, is_rows: bool = False) -> int:
        if (length := self.stream.integer()) < 0:  # too long for one integer
            length = (self.stream.integer() << 32) + self.stream.integer() % 2**32
        self.size.require_rows(length if is_rows else 0)
        self.size.add(cells=length)
        return length

    def _text(self) -> Array:
        known: dict[tuple[int, bytes | None], str] = {}
        texts: list[str | None] = []
        for _ in range(self._length(is_rows=True)):
            flags, string = key = self.stream.flagged_string()
            if string is not None and key not in known:
                known[key] = self._decoded(flags, string)
            texts.append(known.get(key))
        return np.array(texts, dtype=object)

    def _attributes(self) -> dict[str, RObject]:
        return dict(self.read().members())

    def _linked(self, flags: int) -> RObject:
        """A workspace and an object's attributes are chains of named values."""
        names, members, kind = [], [], flags & 255
        while flags & 255 in _LINKED:
            if flags & _HAS_ATTRIBUTES:
                self.read()
            name = self.read().values if flags & _HAS_NAME else ""
            names.append(name if isinstance(name, str) else "")
            members.append(self.read())
            flags = self.stream.integer()
        if flags != _NULL:
            names.append("")
            members.append(self._object(flags))
        return _linked_list(names, members) if kind == _PAIRS else RObject()

    def _compact(self) -> RObject:
        """A sequence such as 1:n, numbers that stand for text, or a wrapped vector."""
        form, state = self.read().values[0].values, self.read()
        if form in ("compact_intseq", "compact_realseq"):
            length, start, step = state.values
            self.size.require_rows(int(length))
            self.size.add(cells=int(length))
            kind = "integer" if form == "compact_intseq" else "real"
            return RObject(kind, start + step * np.arange(length), self._attributes())
        if form == "deferred_string" or form.startswith("wrap_"):
            inner = state.values[0]
            kind = "text" if form == "deferred_string" else inner.kind
            return RObject(kind, inner.values, self._attributes())
        return RObject(attributes=self._attributes())

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self.read()

    def _skip_bytecode(self) -> None:
        self.read()
        for _ in range(self.stream.integer()):
            if (kind := self.stream.integer()) == _BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_compiled_call(kind)

    def _skip_compiled_call(self, kind: int) -> None:
        while kind in (_PAIRS, _CALL, _SHARED_CALL, *_ATTRIBUTED_CALLS):
            if kind == _SHARED_CALL:
                _, kind = self.stream.integer(), self.stream.integer()
            self._skip(2 if kind in _ATTRIBUTED_CALLS else 1)
            self._skip_compiled_call(self.stream.integer())
            kind = self.stream.integer()
        if kind == _SHARED_USE:
            self.stream.integer()
        else:
            self.read()

    def _skip_other(self, kind: int) -> None:
        """Steps over what holds no table, up to its attributes."""
        if kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_PACKAGES):
            self.references.append(RObject())
        if kind == _ENVIRONMENT:
            self.stream.integer()
            self._skip(4)
        elif kind in _PACKAGES:
            self.stream.integer()
            self._text()
        elif kind == _BYTECODE:
            self.stream.integer()
            self._skip_bytecode()
        elif kind in _BUILT_IN:
            self.stream.string(self.stream.integer())
        elif kind == _STRING:
            if (length := self.stream.integer()) >= 0:
                self.stream.string(length)
        elif kind == _POINTER:
            self._skip(2)
        elif kind == _EXPRESSIONS:
            self._skip(self._length())
        elif kind == _COMPLEX:
            self.stream.numbers(2 * self._length(), whole=False)
        elif kind == _RAW:
            self.stream.skip_bytes(self._length())
        elif kind not in (_S4, _WEAK_REFERENCE, *_CONSTANTS):
            raise ValueError(f"R has no type {kind}")

    def _object(self, flags: int) -> RObject:
        kind, found = flags & 255, RObject()
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.stream.integer()) - 1]
        if kind in _LINKED:
            return self._linked(flags)
        if kind == _COMPACT:
            return self._compact()
        if kind == _SYMBOL:
            marks, string = self.stream.flagged_string()
            found.values = self._decoded(marks, string or b"")
            self.references.append(found)
        elif kind in (_LOGICAL, _INTEGER, _REAL):
            found.kind = {_LOGICAL: "logical", _INTEGER: "integer", _REAL: "real"}[kind]
            found.values = self.stream.numbers(self._length(), whole=kind != _REAL)
        elif kind == _TEXT:
            found = RObject("text", self._text())
        elif kind == _LIST:
            found = RObject("list", [self.read() for _ in range(self._length(is_rows=True))])
        else:
            self._skip_other(kind)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self._attributes()
        return found

    def read(self) -> RObject:
        self.count += 1
        require_within(self.size.source, self.count, MOST_ROWS, "R objects")
        return self._object(self.stream.integer())


def is_workspace(content: bytes) -> bool:
    return content.startswith(_WORKSPACES)


def is_r(content: bytes) -> bool:
    return content.startswith((*_WORKSPACES, *_SINGLE_OBJECTS))


def read_r(content: bytes, source: str, encoding: str | None) -> tuple[RObject, Decoded]:
    """The file's object, a workspace being a list; and what is to be said of its encoding."""
    reader = _Reader(content, source, encoding)
    found = reader.read()
    decoded = decode(b"\n".join(reader.undecoded), source, encoding)
    if reader.undecoded:
        found = _Reader(content, source, decoded.encoding).read()
    return found, decoded
