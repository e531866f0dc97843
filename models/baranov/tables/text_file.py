"""The cells of a text file, whatever its encoding and separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from baranov.errors import InputError
from baranov.tables.cells import is_number
from baranov.tables.headers import is_known
from baranov.tables.layout import Row, find_header
from baranov.tables.limits import MOST_CELLS, MOST_ROWS, require_within

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WIDE_SPACE, SPACE, _NONE = "two spaces", "space", "\x1f"
# In order of preference, should two have equal merit.
_SEPARATORS = ("\t", ";", "|", ",", "，", WIDE_SPACE, SPACE, _NONE)
_QUOTED_OR_BARE = re.compile(r'"([^"]*)"|(\S+)')
_COMMON_JAPANESE = re.compile(r"(?<![A-Za-z])[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e](?![A-Za-z])")


def _legacy_encoding(content: bytes) -> str:
    """Accented Latin letters can pass for Shift-JIS, but then as rare kanji inside Latin words."""
    try:
        found = _COMMON_JAPANESE.findall(content.decode("cp932"))
    except UnicodeDecodeError:
        return "cp1252"
    return (
        "cp932"
        if any(character.encode("cp932")[0] < 0x99 for character in set(found))
        else "cp1252"
    )


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, str]:
    """The text, and the encoding if it had to be inferred from the bytes."""
    inferred = ""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:2000].count(0) > len(content[:2000]) / 5:
        encoding = (
            "utf-16-le" if content[1:2000:2].count(0) > content[:2000:2].count(0) else "utf-16-be"
        )
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text = content.decode(inferred := _legacy_encoding(content))
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8, cp932 or cp1252.") from None
    except UnicodeError:
        raise InputError(
            f"{source} is not text in {encoding or 'UTF-8, UTF-16, Shift-JIS or Windows-1252'}. "
            "Save it as CSV UTF-8 or xlsx, or name its encoding with --encoding."
        ) from None
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file or a workbook. Save it as CSV or xlsx.")
    return re.sub("[\ufeff\u200b]", "", text), inferred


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


def _merit(sample: str, separator: str) -> tuple[int, int]:
    """How many headers are recognised, and how many numbers fall under them in rows that fit."""
    try:
        rows = [row for row in islice(_rows(sample, separator), 150) if any(row[1])]
    except csv.Error:
        return -1, 0
    if (position := find_header(rows)) is None:
        return -1, 0
    width = len(rows[position][1])
    return sum(map(is_known, rows[position][1])), sum(
        sum(map(is_number, cells))
        for _, cells in rows[position + 1 :]
        if not any(cells[width:]) and (len(cells) == width or separator not in (SPACE, WIDE_SPACE))
    )


def text_rows(text: str, source: str, separator: str | None) -> tuple[list[Row], str]:
    """The rows with their line numbers, and the separator."""
    require_within(source, max(text.count("\n"), text.count("\r")) - 1, MOST_ROWS, "rows")
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = {"tab": "\t", "\\t": "\t", " ": SPACE}.get(separator or "", separator)
    if separator is None:
        separator = max(_SEPARATORS, key=lambda candidate: _merit(text[:100_000], candidate))
    elif separator != SPACE and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(
            f"The separator must be one character, 'tab' or 'space', not {separator!r}."
        )
    require_within(
        source, text.count(separator if len(separator) == 1 else " "), MOST_CELLS, "cells"
    )
    open_quote = "a quotation mark is never closed. Remove it, or close it."
    try:
        rows = list(_rows(text, separator))
    except csv.Error:
        raise InputError(f"{source}: a cell is far too long, or {open_quote}") from None
    for number, cells in rows if '"' in text else ():
        # An open quote swallows the rows after it; a real cell of several lines holds no table.
        lines = (line for cell in cells for line in cell.split("\n")[1:])
        if any(
            len(parts := line.split(separator)) >= len(cells) > 1 and any(map(is_number, parts))
            for line in lines
        ):
            raise InputError(f"{source}, row {number}: {open_quote}")
    return rows, separator
