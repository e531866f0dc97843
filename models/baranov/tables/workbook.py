"""The cells of one sheet of an xlsx or xls workbook."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from baranov.errors import InputError, listing
from baranov.tables.headers import fold
from baranov.tables.layout import Row, find_header
from baranov.tables.limits import MOST_BYTES, MOST_CELLS, MOST_ROWS, require_within

Sheets = dict[str, Callable[[], Iterable[Iterable[Any]]]]
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


def _xlsx_sheets(content: bytes, source: str) -> Sheets:
    import openpyxl

    # zipfile never yields more than a member's declared size, so the declarations can be trusted.
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    require_within(source, unpacked, MOST_BYTES, "bytes when unpacked")
    book = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers declare a wrong size, which would hide rows
        return sheet.iter_rows(values_only=True)

    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets}


def _xls_sheets(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {
        sheet.name: partial(lambda s: (map(value, row) for row in s.get_rows()), sheet)
        for sheet in book.sheets()
    }


def _numbered(rows: Iterable[Iterable[Any]], source: str) -> Iterator[Row]:
    count = 0
    for number, row in enumerate(rows, 1):
        cells = [
            "" if cell is None else cell.strip() if isinstance(cell, str) else cell for cell in row
        ]
        count += len(cells)
        require_within(source, number - 1, MOST_ROWS, "rows")
        require_within(source, count, MOST_CELLS, "cells")
        if any(cell != "" for cell in cells):
            yield number, cells


def _choose(sheets: Sheets, source: str, asked: str | int | None) -> str:
    names = list(sheets)
    if asked is None:
        tables = [
            n
            for n in names
            if find_header(list(islice(_numbered(sheets[n](), source), 150))) is not None
        ]
        if len(tables) < 2:
            return (tables or names)[0]
        raise InputError(
            f"{source} has tables on the sheets {listing(map(repr, tables), 20)}. Choose one with "
            "--sheet."
        )
    if named := [name for name in names if fold(name) == fold(asked)]:
        return named[0]
    if str(asked).isdecimal() and 1 <= int(asked) <= len(names):
        return names[int(asked) - 1]
    raise InputError(
        f"{source} has no sheet '{asked}'. Its sheets are {listing(map(repr, names), 20)}."
    )


def workbook_rows(content: bytes, source: str, sheet: str | int | None) -> tuple[list[Row], str]:
    """The rows of the named or numbered sheet, or of the only one with a table; and its name."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = (
                _xlsx_sheets(content, source) if content.startswith(_XLSX) else _xls_sheets(content)
            )
            name = _choose(sheets, source, sheet)
            return list(_numbered(sheets[name](), source)), name
    except InputError:
        raise
    except Exception:  # a damaged file can fail anywhere in the zip, XML and workbook layers
        raise InputError(
            f"{source} is not a workbook that can be read: it may be damaged, locked by a "
            "password, or another kind of archive. Save it again as xlsx or CSV."
        ) from None
