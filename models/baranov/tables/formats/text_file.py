"""The cells of a text file, whatever its separator."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from baranov.errors import InputError
from baranov.tables.formats.grid import Grid, Row
from baranov.tables.formats.limits import MOST_CELLS, require_within
from baranov.tables.layout.header_rows import SAMPLE, find_header
from baranov.tables.roles.vocabulary import is_spelling
from baranov.tables.values.cells import is_number

WIDE_SPACE, SPACE, _NONE = "two spaces", "space", "\x1f"
# In order of preference, should two have equal merit.
_SEPARATORS = ("\t", ";", "|", ",", "，", WIDE_SPACE, SPACE, _NONE)
_MARKS = {"\t", ";", "|", ","}
_UNTIDY = set('" \t\v\f\x1c\x1d\x1e\x1f')
_QUOTED_OR_BARE = re.compile(r'"([^"]*)"|(\S+)')


def _rows(text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    if separator == SPACE:
        for number, line in enumerate(lines, 1):
            yield number, [quoted or bare for quoted, bare in _QUOTED_OR_BARE.findall(line)]
    elif separator == WIDE_SPACE:
        for number, line in enumerate(lines, 1):
            yield number, re.split(r"\s{2,}|\t|\u3000", line.strip())
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        first = 1
        for cells in reader:
            yield first, [cell.strip() for cell in cells]
            first = reader.line_num + 1


def _all_rows(text: str, separator: str) -> Iterator[Row]:
    """With no quotes and no padding, as in most long files, each line is a row as it stands."""
    is_tidy = text.isascii() and not any(mark in text for mark in _UNTIDY - {separator})
    if is_tidy and separator in _MARKS:
        return enumerate(csv.reader(text.splitlines(), delimiter=separator), 1)
    return _rows(text, separator)


def _merit(sample: str, separator: str) -> tuple[int, int, int]:
    """Whether there is a header, how many of its cells are known, and the numbers under it."""
    try:
        rows = [row for row in islice(_rows(sample, separator), SAMPLE) if any(row[1])]
    except csv.Error:
        return -1, 0, 0
    if (header := find_header(rows)) is None:
        return -1, 0, 0
    width = len(header.cells or rows[header.body][1])
    numbers = sum(
        sum(map(is_number, cells))
        for _, cells in rows[header.body :]
        if not any(cells[width:]) and (len(cells) == width or separator not in (SPACE, WIDE_SPACE))
    )
    return bool(header.cells and numbers), sum(map(is_spelling, header.cells)), numbers


def text_grid(text: str, source: str, separator: str | None) -> tuple[Grid, str]:
    """The cells, and the separator."""
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = {"tab": "\t", "\\t": "\t", " ": SPACE}.get(separator or "", separator)
    if separator is None:
        separator = max(_SEPARATORS, key=lambda candidate: _merit(text[:100_000], candidate))
    elif separator != SPACE and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(
            f"The separator must be one character, 'tab' or 'space', not {separator!r}."
        )
    # The sample that shows the separator may lie within one endless line.
    marks = [separator if len(separator) == 1 else " "] if "\n" in text[:100_000] else ",;\t| "
    require_within(source, max(map(text.count, marks)), MOST_CELLS, "cells")
    open_quote = "a quotation mark is never closed. Remove it, or close it."
    try:
        rows = [row for row in _all_rows(text, separator) if any(row[1])]
    except csv.Error:
        raise InputError(f"{source}: a cell is far too long, or {open_quote}") from None
    quoted = rows if '"' in text else []
    for number, cells in quoted:
        # An open quote swallows the rows after it; a real cell of several lines holds no table.
        lines = (line for cell in cells for line in cell.split("\n")[1:])
        if any(
            len(parts := line.split(separator)) >= len(cells) > 1 and any(map(is_number, parts))
            for line in lines
        ):
            raise InputError(f"{source}, row {number}: {open_quote}")
    return Grid(rows, aligned=separator in (SPACE, WIDE_SPACE)), separator
