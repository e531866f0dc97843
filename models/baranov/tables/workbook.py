"""The sheets of an xlsx, xls or OpenDocument workbook, with their merged cells and hidden rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

from baranov.errors import InputError, listing
from baranov.tables.grid import Grid, Row
from baranov.tables.header_rows import SAMPLE, find_header
from baranov.tables.headers import fold
from baranov.tables.limits import MOST_BYTES, MOST_CELLS, MOST_ROWS, require_within

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class _Looks(NamedTuple):
    hidden: set[int]  # row numbers
    merged: list[tuple[int, int, int]]  # the column from 0, the first row and the last


@dataclass
class _Sheet:
    cells: Callable[[], Iterable[Iterable[Any]]]
    looks: Callable[[], _Looks]
    visible: bool


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def _xlsx_looks(archive: zipfile.ZipFile, path: str) -> _Looks:
    """openpyxl gives these only by holding every cell as an object, at many times the cost."""
    from openpyxl.utils import range_boundaries

    text = archive.read(path).decode("utf-8", "replace")
    tags = re.findall(r"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)[^>]*>""", text)
    hidden = {int(match[1]) for tag in tags if (match := re.search(r"""\br=["'](\d+)""", tag))}
    spans = re.findall(r"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", text)
    return _Looks(hidden, [(c - 1, top, end) for c, top, _, end in map(range_boundaries, spans)])


def _xlsx_sheets(content: bytes, archive: zipfile.ZipFile) -> dict[str, _Sheet]:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    reader.read()
    paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}

    def cells(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers declare a wrong size, which would hide rows
        return sheet.iter_rows(values_only=True)

    return {
        sheet.title: _Sheet(
            partial(cells, sheet),
            partial(_xlsx_looks, archive, paths[sheet.title]),
            sheet.sheet_state == "visible",
        )
        for sheet in reader.wb.worksheets
    }


def _xls_sheets(content: bytes) -> dict[str, _Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def cells(sheet: Any) -> Any:
        return (map(value, row) for row in sheet.get_rows())

    def looks(sheet: Any) -> _Looks:
        hidden = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
        return _Looks(
            hidden, [(column, top + 1, end) for top, end, column, _ in sheet.merged_cells]
        )

    return {
        sheet.name: _Sheet(partial(cells, sheet), partial(looks, sheet), not sheet.visibility)
        for sheet in book.sheets()
    }


def _ods_looks(table: ElementTree.Element, source: str) -> _Looks:
    """Also checks the size, since a few bytes can stand for a million repeated rows."""
    looks, row, cells = _Looks(set(), []), 1, 0
    for element in table.iter(f"{_TABLE}table-row"):
        repeats, column, width = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0, 0
        for cell in element:
            if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                looks.merged.append((column, row, row + span - 1))
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            width = column if len(cell) or any("value" in key for key in cell.attrib) else width
        if width:
            cells = max(cells, width * (row + repeats))
            require_within(source, row + repeats - 2, MOST_ROWS, "rows")
            require_within(source, cells, MOST_CELLS, "cells")
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                looks.hidden.update(range(row, row + repeats))
        row += repeats
    return looks


def _ods_sheets(content: bytes, archive: zipfile.ZipFile, source: str) -> dict[str, _Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table")
    looks = {table.get(f"{_TABLE}name"): _ods_looks(table, source) for table in tables}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def cells(name: str) -> Any:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    return {
        sheet.name: _Sheet(
            partial(cells, sheet.name),
            partial(looks.__getitem__, sheet.name),
            sheet.visible == SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
    }


def _sheets(content: bytes, source: str) -> dict[str, _Sheet]:
    if content.startswith(_XLS):
        return _xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never yields more than a member's declared size, so the declarations can be trusted.
    unpacked = sum(member.file_size for member in archive.infolist())
    require_within(source, unpacked, MOST_BYTES, "bytes when unpacked")
    if "content.xml" in archive.namelist():
        return _ods_sheets(content, archive, source)
    return _xlsx_sheets(content, archive)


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


def _grid(name: str, sheet: _Sheet, source: str) -> Grid:
    """A merged cell's value is copied down its rows. Across columns, the header deals with it."""
    rows, looks = dict(_numbered(sheet.cells(), source)), sheet.looks()
    grid, end = Grid(list(rows.items()), name, hidden=looks.hidden), max(rows, default=0)
    for column, top, last in looks.merged:
        if column < len(rows.get(top, ())) and rows[top][column] != "":
            for number in filter(rows.__contains__, range(top + 1, min(last, end) + 1)):
                rows[number] += [""] * (column + 1 - len(rows[number]))
                rows[number][column] = rows[top][column]
                grid.merged[column] = max(grid.merged.get(column, 0), number)
    return grid


def chosen_names(
    names: list[str], tables: Callable[[], list[str]], source: str, asked: str | int | None
) -> list[str]:
    """The sheet asked for by name or number; or those that hold `tables`, for 'all' or if one."""
    if asked is not None and (named := [name for name in names if fold(name) == fold(asked)]):
        return named[:1]
    if str(asked).isdecimal() and 1 <= int(str(asked)) <= len(names):
        return [names[int(str(asked)) - 1]]
    if asked is not None and fold(asked) != "all":
        raise InputError(
            f"{source} has no sheet '{asked}'. Its sheets are {listing(map(repr, names), 20)}."
        )
    found = tables() or names[:1]
    if asked is None and len(found) > 1:
        raise InputError(
            f"{source} has tables on the sheets {listing(map(repr, found), 20)}. Choose one with "
            "--sheet, or fit each as a group with --sheet all."
        )
    return found


def workbook_grids(
    content: bytes, source: str, asked: str | int | None
) -> tuple[list[Grid], list[str]]:
    """The sheets that were chosen, and the names of the others."""

    def tables() -> list[str]:
        headers = {
            name: find_header(list(islice(_numbered(sheet.cells(), source), SAMPLE)))
            for name, sheet in sheets.items()
        }
        found = [name for name, header in headers.items() if header]
        # A hidden sheet, or numbers with no header, count only where there is nothing better.
        better = [n for n, h in headers.items() if h and h.cells and sheets[n].visible]
        return better or found

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _sheets(content, source)
            names = chosen_names(list(sheets), tables, source, asked)
            others = [name for name in sheets if name not in names]
            return [_grid(name, sheets[name], source) for name in names], others
    except InputError:
        raise
    except Exception:  # a damaged file can fail anywhere in the zip, XML and workbook layers
        raise InputError(
            f"{source} is not a workbook that can be read: it may be damaged, locked by a "
            "password, or another kind of archive. Save it again as xlsx or CSV."
        ) from None
