"""Finds the tables among R's objects by their shape: data frames, arrays and lists of vectors."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing
from baranov.tables.formats.limits import Size
from baranov.tables.formats.r_columns import column_of, is_vector, length_of
from baranov.tables.formats.r_objects import RObject
from baranov.tables.roles.headers import has_word, names_a_pass, number_in, word_set, words
from baranov.tables.roles.vocabulary import is_known
from baranov.tables.values.labels import label_of

ROW_NAME = "row name"
_MESHES = word_set("mesh meshes")
_HEADINGS = _MESHES | word_set("year years age ages date dates")  # what heads a wide table


class NamedObject(NamedTuple):
    name: str
    value: RObject


def _shape(value: RObject) -> tuple[int, ...]:
    """Empty for what is no data frame, array or vector."""
    if value.is_a("data.frame"):
        names = value.attributes["row.names"]
        rows = abs(int(names.values[1])) if _is_row_count(names) else len(names.values)
        return rows, len(value.values)
    if not is_vector(value):
        return ()
    return tuple(map(int, value.attribute("dim"))) or (length_of(value),)


def _is_row_count(names: RObject) -> bool:
    """R stores the row names 1 to n as NA and n, with a minus sign if nobody set them."""
    return names.kind == "integer" and len(names.values) == 2 and bool(np.isnan(names.values[0]))


def _margins(array: RObject) -> list[tuple[str, list[Any]]]:
    """For each dimension its name and its labels, either of which may be empty."""
    if (names := array.attributes.get("dimnames")) is None:
        return [("", array.attribute("names"))] * len(_shape(array))
    titles = names.attribute("names") or [""] * len(names.values)
    return [(title, list(own.cells())) for title, own in zip(titles, names.values, strict=True)]


def _say_something(names: list[str], headers: list[str], in_data_frame: bool) -> bool:
    """Whether row names are more than the rows' numbers, which a subset of a data frame keeps."""
    if not all(name.isdecimal() for name in names):
        return True
    numbers, across = list(map(int, names)), list(map(number_in, headers))
    if min(numbers) == 0 or 1800 <= min(numbers) <= max(numbers) <= 2200:
        return True
    if None not in across and (across[:1] != [1] or not in_data_frame):
        return True  # with only years or meshes across the top, nothing else says what a row is
    return not in_data_frame and numbers != list(range(1, len(numbers) + 1))


@dataclass
class _Builder:
    """Gathers a table's columns, and what is to be said of them."""

    size: Size
    headers: list[str] = field(default_factory=list)
    columns: list[pd.Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def column(self, header: str, value: RObject) -> pd.Series:
        return column_of(value, header, self.size, self.notes)

    def add(self, header: str, cells: Any, first: bool = False) -> None:
        place = 0 if first else len(self.headers)
        self.headers.insert(place, header)
        self.columns.insert(place, pd.Series(cells).reset_index(drop=True))

    def add_row_names(self, header: str, names: list[Any], in_data_frame: bool) -> None:
        labels = [label_of(name) for name in names]
        if not labels or header in self.headers:
            return
        if header != ROW_NAME or _say_something(labels, self.headers, in_data_frame):
            self.add(header, labels, first=True)
        elif labels != [str(row + 1) for row in range(len(labels))]:
            self.notes.append("The row names were passed over, as the numbers of a subset's rows.")

    def add_years(self, series: RObject) -> None:
        """Those of a yearly time series."""
        start, end, frequency = series.attribute("tsp") or (0, 0, 0)
        if frequency == 1 and start >= 1800 and "year" not in map(str.lower, self.headers):
            self.add("year", np.arange(int(start), int(end) + 1), first=True)

    def add_matrix(self, matrix: RObject, headers: Sequence[str], turn: bool = False) -> None:
        cells, (rows, columns) = self.column("", matrix), _shape(matrix)
        for place, header in enumerate(headers):
            start, step, count = (place, rows, columns) if turn else (place * rows, 1, rows)
            self.add(header, cells.iloc[start : start + step * count : step])

    def add_data_frame(self, frame: RObject, prefix: str = "") -> None:
        for name, value in frame.members():
            header, shape = prefix + name, _shape(value)
            if value.is_a("data.frame"):
                self.add_data_frame(value, f"{header}.")
            elif len(shape) == 2 and shape[1] > 1:
                labels = _margins(value)[1][1] or range(1, shape[1] + 1)
                self.add_matrix(value, [f"{header}.{label}" for label in labels])
            elif shape and math.prod(shape) == _shape(frame)[0]:
                self.add(header, self.column(header, value))
            elif value.kind == "list" and all(_shape(cell) == (1,) for cell in value.values):
                self.add(header, [cell.cells()[0] for cell in value.values])
            else:
                self.notes.append(f"'{header}' was passed over, as it has no one value a row.")

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(dict(enumerate(self.columns))).set_axis(self.headers, axis=1)
        frame.attrs = {"notes": self.notes, "warnings": self.warnings, "is_from_r": True}
        return frame


def _data_frame(frame: RObject, table: _Builder) -> None:
    table.add_data_frame(frame)
    names = frame.attributes["row.names"]
    labels = range(1, int(names.values[1]) + 1) if _is_row_count(names) else names.cells()
    table.add_row_names(ROW_NAME, list(labels), in_data_frame=True)


def _matrix(matrix: NamedObject, table: _Builder) -> None:
    (down, names), (across, labels) = _margins(matrix.value)
    places = range(1, _shape(matrix.value)[1] + 1)
    headers = [label_of(label) for label in labels]
    if names_a_pass(words(across)) and all(header.isdecimal() for header in headers):
        headers = [f"{across} {header}" for header in headers]
    table.add_matrix(matrix.value, headers or [f"{matrix.name or 'column'} {i}" for i in places])
    header = down if down and matrix.value.is_a("table") else ROW_NAME
    table.add_row_names(header, names, in_data_frame=False)
    table.add_years(matrix.value)


def _long(array: NamedObject, table: _Builder) -> None:
    """A row for each cell, as `as.data.frame` gives for a table of counts."""
    shape = _shape(array.value)
    table.size.require_rows(math.prod(shape))
    table.size.add(cells=math.prod(shape) * len(shape))
    places = np.unravel_index(np.arange(math.prod(shape)), shape, order="F")
    for axis, (title, labels) in enumerate(_margins(array.value)):
        if labels or len(shape) > 1:
            cells = np.array(labels or range(1, shape[axis] + 1), dtype=object)[places[axis]]
            table.add(title or (f"Var{axis + 1}" if len(shape) > 1 else ROW_NAME), cells)
    header = "Freq" if array.value.is_a("table") else array.name or "column 1"
    table.add(header, table.column(header, array.value))
    table.add_years(array.value)


def _alone(member: NamedObject, table: _Builder) -> None:
    if member.value.is_a("data.frame"):
        _data_frame(member.value, table)
    elif len(_shape(member.value)) == 2:
        _matrix(member, table)
    else:
        _long(member, table)


def _heading(matrix: RObject, vectors: list[NamedObject]) -> tuple[NamedObject | None, bool]:
    """The vector that heads a matrix's columns, and whether the matrix must be turned for it."""
    rows, columns = _shape(matrix)
    fitting = [v for v in vectors if length_of(v.value) == columns]
    for vector in vectors:
        if has_word(vector.name, _MESHES) and length_of(vector.value) in (rows, columns):
            return vector, length_of(vector.value) != columns
    if rows == columns:  # the shape cannot tell the sides apart
        return None, False
    named = [v for v in fitting if has_word(v.name, _HEADINGS)]
    if not named and not _margins(matrix)[1][1]:
        named = [v for v in fitting if not is_known(v.name) and _could_head(v.value)]
    return named[0] if len(named) == 1 else None, False


def _could_head(vector: RObject) -> bool:
    if vector.kind == "text":
        return len(set(vector.cells())) == len(vector.values)
    return vector.kind != "list" and bool((np.diff(vector.values) > 0).all())


def _joined(
    sides: list[NamedObject],
    block: NamedObject | None,
    heading: NamedObject | None,
    turn: bool,
    table: _Builder,
) -> None:
    """Vectors as columns, beside a data frame or a matrix whose columns another vector may head."""
    spans = {tuple(value.attribute("tsp")): name for name, value in sides if value.attribute("tsp")}
    if len(spans) > 1:
        raise InputError(
            f"{table.size.source}: the series {listing(map(repr, spans.values()))} cover different "
            "times. Join them in R with ts.union(), and save that."
        )
    for name, value in sides:
        table.add(name, table.column(name, value))
    if block and heading:
        headers = [label_of(cell) for cell in table.column(*heading).tolist()]
        table.add_matrix(block.value, headers, turn)
        table.notes.append(f"The numbers in '{block.name}' are headed by '{heading.name}'.")
        if not sides:
            table.add_row_names(ROW_NAME, _margins(block.value)[turn][1], in_data_frame=False)
        if len(set(_shape(block.value))) == 1:
            table.warnings.append(
                f"'{block.name}' is square, and is taken to have a column for each of "
                f"'{heading.name}'. If it has a row for each, transpose it in R with t()."
            )
    elif block:
        _alone(block, table)
    else:
        table.add_years(sides[0].value)


@dataclass
class Found:
    """A table that can be made of some of a file's objects."""

    path: tuple[str, ...]  # the names that lead to it
    fill: Callable[[_Builder], None]
    shape: tuple[int, ...]
    used: list[RObject]
    # A data frame or a labelled matrix that was saved as such is plainly the table that is meant.
    is_plain: bool = False
    beside: Sequence[NamedObject] = ()  # the other members of its list


def _with_block(
    block: NamedObject, vectors: list[NamedObject], path: tuple[str, ...], joins: bool
) -> Found:
    value, shape = block.value, _shape(block.value)
    is_frame = value.is_a("data.frame")
    found = Found(path, partial(_alone, block), shape, [value])
    found.is_plain = is_frame or (len(shape) == 2 and "dimnames" in value.attributes)
    if len(shape) != 2 or (found.is_plain and not joins):
        return found
    heading, turn = (None, False) if is_frame else _heading(value, vectors)
    taken = value.attribute("names") if is_frame else _margins(value)[1][1]
    sides = [
        vector
        for vector in vectors
        if length_of(vector.value) == shape[turn]
        and vector is not heading
        and vector.name not in taken
    ]
    found.fill = partial(_joined, sides, block, heading, turn)
    found.used += [member.value for member in [*sides, heading] if member]
    return found


def _in_list(value: RObject, path: tuple[str, ...], is_workspace: bool) -> Iterator[Found]:
    members = [NamedObject(*pair) for pair in value.members()]
    vectors, blocks = [], []
    inner: list[Found] = []
    for member in members:
        shape = _shape(member.value)
        if len(shape) > 1 or (shape and member.value.is_a("table")):
            blocks.append(member)
        elif shape and shape[0] > 1:
            vectors.append(member)
        elif not shape and member.value.kind == "list":
            inner += _in_list(member.value, (*path, member.name), is_workspace=False)
    own = [_with_block(b, vectors, (*path, b.name), not is_workspace) for b in blocks]
    taken = {id(used) for found in own for used in found.used}
    spare = [vector for vector in vectors if id(vector.value) not in taken]
    lengths = Counter(length_of(vector.value) for vector in spare)
    rows = max(lengths, key=lambda length: (lengths[length] > 1, length), default=0)
    sides = [vector for vector in spare if length_of(vector.value) == rows]
    if len(sides) > 1 or (sides and not own and not inner):
        fill = partial(_joined, sides, None, None, False)
        own.append(Found(path, fill, (rows, len(sides)), [side.value for side in sides]))
    for found in own:
        found.beside = members
    yield from own
    for found in inner:
        outer = [member for member in members if member.name != found.path[len(path)]]
        yield replace(found, is_plain=False, beside=[*found.beside, *outer])


def tables_in(value: RObject, is_workspace: bool) -> dict[str, Found]:
    """By their last names, or as R would write them in full where those are alike."""
    if shape := _shape(value):
        return {
            "": Found((), partial(_alone, NamedObject("", value)), shape, [value], is_plain=True)
        }
    found = list(_in_list(value, (), is_workspace)) if value.kind == "list" else []
    last = Counter(table.path[-1:] for table in found)
    named: dict[str, Found] = {}
    for table in sorted(found, key=lambda table: not table.is_plain):
        name = "$".join(table.path if last[table.path[-1:]] > 1 else table.path[-1:])
        name = name or ("vectors" if len(found) > 1 else "")
        named[f"{name} {len(named) + 1}" if name in named else name] = table
    return named


def _described(member: NamedObject) -> str:
    """With a single number's value, which may be wanted as an option."""
    if member.value.kind in ("integer", "real") and _shape(member.value) == (1,):
        return f"'{member.name}'" + (
            "" if member.value.attributes else f" ({member.value.values[0]:g})"
        )
    return f"'{member.name}'"


def _holds(value: RObject, wanted: set[int]) -> bool:
    is_list = value.kind == "list" and not _shape(value)
    return id(value) in wanted or (is_list and any(_holds(own, wanted) for own in value.values))


def _may_be_needed(member: NamedObject, found: Found) -> bool:
    """Whether what is left of a list has a role's name, or the length of a side of the table."""
    shape = _shape(member.value)
    if not is_vector(member.value) or math.prod(shape) < 2:
        return False
    sides = found.shape if "dim" in found.used[0].attributes else found.shape[:1]
    return is_known(member.name) or (len(shape) == 1 and shape[0] in sides)


def frame_of(found: Found, chosen: Sequence[Found], size: Size) -> pd.DataFrame:
    """The table, with a word on everything beside it that none of the `chosen` tables holds."""
    size.require_rows(found.shape[0])
    found.fill(table := _Builder(size))
    used = {id(value) for own in chosen for value in own.used}
    left = [member for member in found.beside if not _holds(member.value, used)]
    if left:
        table.notes.append(f"Not read from the file: {listing(map(_described, left), 30)}.")
    for member in left:
        if not found.is_plain and _may_be_needed(member, found):
            table.warnings.append(
                f"'{member.name}' was left out, as its shape gives it no place in the table. If "
                "it is needed, save it in one data frame with the rest."
            )
    return table.frame()
