"""The sheets of an xlsx, xls or OpenDocument workbook, with their merged cells and hidden rows."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import chain, islice, repeat

from baranov.advice import Advice, Complaint
from baranov.errors import InputError, listing
from baranov.tables.formats.excel import xls_sheets, xlsx_sheets
from baranov.tables.formats.grid import Grid, Row, padded
from baranov.tables.formats.limits import MOST_BYTES, Size, require_within
from baranov.tables.formats.opendocument import ods_sheets
from baranov.tables.formats.unread import Unread
from baranov.tables.formats.worksheet import Worksheet
from baranov.tables.layout.header_rows import SAMPLE, find_header
from baranov.tables.roles.headers import fold

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_OFFERED = 4  # sheets, each of which is read to try it


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def _sheets(content: bytes, source: str) -> dict[str, Worksheet]:
    if content.startswith(_XLS):
        return xls_sheets(content, source)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never yields more than a member's declared size, so the declarations can be trusted.
    unpacked = sum(member.file_size for member in archive.infolist())
    require_within(source, unpacked, MOST_BYTES, "bytes when unpacked")
    if "content.xml" in archive.namelist():
        return ods_sheets(content, archive, source)
    return xlsx_sheets(content, archive, source)


def _numbered(sheet: Worksheet, size: Size) -> Iterator[Row]:
    from openpyxl.utils import get_column_letter

    unread = sheet.marks().unread
    last = max(unread, default=0)
    # A reader may end its rows before those that have only unread cells.
    for number, row in enumerate(chain(sheet.cells(), repeat(None)), 1):
        if row is None and number > last:
            return
        cells = [
            "" if cell is None else cell.strip() if isinstance(cell, str) else cell
            for cell in row or ()
        ]
        for column, code in unread.get(number, {}).items():
            cells = padded(cells, max(len(cells), column + 1))
            cells[column] = Unread(code, f"{get_column_letter(column + 1)}{number}")
        size.add(len(cells), sum(len(cell) for cell in cells if isinstance(cell, str)))
        if cells.count("") < len(cells):
            yield number, cells


def _grid(name: str, sheet: Worksheet, size: Size) -> Grid:
    """A merged cell's value is copied down its rows. Across columns, the header deals with it."""
    rows, marks = dict(_numbered(sheet, size)), sheet.marks()
    grid, end = Grid(list(rows.items()), name, hidden=marks.hidden), max(rows, default=0)
    for column, top, last in marks.merged:
        if column < len(rows.get(top, ())) and (cell := rows[top][column]) != "":
            length = len(str(cell))
            for number in filter(rows.__contains__, range(top + 1, min(last, end) + 1)):
                size.add(max(column + 1 - len(rows[number]), 0), length)
                rows[number] += [""] * (column + 1 - len(rows[number]))
                rows[number][column] = cell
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
    found = (tables() if len(names) > 1 else names) or names[:1]
    if asked is None and len(found) > 1:
        advice = [Advice("sheet", name, f"To fit '{name}'") for name in found[:_MOST_OFFERED]]
        problem = f"{source} has tables on the sheets {listing(map(repr, found), 20)}."
        every = Advice("sheet", "all", "To fit each as a group")
        raise InputError(Complaint(f"{problem} Choose one with --sheet.", *advice, every))
    return found


def workbook_grids(
    content: bytes, source: str, asked: str | int | None
) -> tuple[list[Grid], list[str]]:
    """The sheets that were chosen, and the names of the others."""

    def tables() -> list[str]:
        headers = {
            name: find_header(list(islice(_numbered(sheet, Size(source)), SAMPLE)))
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
            size = Size(source)
            return [_grid(name, sheets[name], size) for name in names], others
    except InputError:
        raise
    except Exception:  # a damaged file can fail anywhere in the zip, XML and workbook layers
        raise InputError(
            f"{source} is not a workbook that can be read: it may be damaged, locked by a "
            "password, or another kind of archive. Save it again as xlsx or CSV."
        ) from None
