"""The sheets of an OpenDocument workbook, as LibreOffice saves it."""

import io
import re
import zipfile
from datetime import timedelta
from functools import partial
from typing import Any
from xml.etree import ElementTree

from baranov.tables.formats.limits import Size
from baranov.tables.formats.unread import NO_VALUE
from baranov.tables.formats.worksheet import Marks, Worksheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_VALUES = frozenset(
    f"{_OFFICE}{kind}value" for kind in ("", "date-", "time-", "boolean-", "string-")
)
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_REPEATED = re.compile(rb'number-rows-repeated="(\d+)"')
_DURATION = re.compile(r"PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def _value(cell: Any) -> Any:
    """calamine gives a time of 24 hours or more as the text that is stored."""
    if isinstance(cell, str) and (match := _DURATION.fullmatch(cell)):
        return timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3]))
    return cell


def _text_length(cell: ElementTree.Element) -> int:
    spaces = sum(int(run.get(f"{_TEXT}c", 1)) for run in cell.iter(f"{_TEXT}s"))
    return spaces + max(sum(map(len, cell.itertext())), len(cell.get(f"{_OFFICE}string-value", "")))


def _unread_code(cell: ElementTree.Element) -> str:
    """Empty for a cell that has a value."""
    is_error = cell.get(f"{_CALC}value-type") == "error"
    if not is_error and f"{_TABLE}formula" not in cell.attrib:
        return ""
    shown = cell.findtext(f"{_TEXT}p")
    if is_error or _ERROR.fullmatch(shown or ""):
        return shown or NO_VALUE
    is_text = cell.get(f"{_OFFICE}value-type", "string") == "string"
    has_result = not _VALUES.isdisjoint(cell.attrib) or (is_text and shown is not None)
    return "" if has_result else NO_VALUE


class _Survey:
    """A sheet's marks, and its size: a few bytes can stand for a million repeated rows."""

    def __init__(self, size: Size) -> None:
        self.size, self.marks, self.row, self.width, self.area = size, Marks(), 1, 0, 0

    def add(self, element: ElementTree.Element) -> None:
        repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
        rows, column, width, text = range(self.row, self.row + repeats), 0, 0, 0
        codes = []
        for cell in element:
            if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                self.marks.merged.append((column, self.row, self.row + span - 1))
            across = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if code := _unread_code(cell):
                codes.append((range(column, column + across), code))
            column += across
            if code or len(cell) or not _VALUES.isdisjoint(cell.attrib):
                width = column
                text += across * _text_length(cell)
        self.row += repeats
        if not width:
            return
        self.size.require_rows(rows[-1] - 1)
        self.width = max(self.width, width)
        self.size.add(self.width * rows[-1] - self.area, repeats * text)
        self.area = self.width * rows[-1]
        if element.get(f"{_TABLE}visibility", "visible") != "visible":
            self.marks.hidden.update(rows)
        if codes:
            unread = {place: code for places, code in codes for place in places}
            self.marks.unread |= dict.fromkeys(rows, unread)


def _least_rows(table: bytes) -> int:
    """Those up to the last value, counted without parsing, which takes seconds a million."""
    filled = table[: max(table.rfind(b"office:value"), 0)]
    return filled.count(b"</table:table-row>") + sum(int(n) - 1 for n in _REPEATED.findall(filled))


def _marks(xml: bytes, source: str) -> dict[str | None, Marks]:
    size, marks = Size(source), {}
    for table in xml.split(b"</table:table>"):
        size.require_rows(_least_rows(table) - 1)
    survey = _Survey(size)
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table-row":
            survey.add(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            marks[element.get(f"{_TABLE}name")], survey = survey.marks, _Survey(size)
    return marks


def ods_sheets(content: bytes, archive: zipfile.ZipFile, source: str) -> dict[str, Worksheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    marks = _marks(archive.read("content.xml"), source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def cells(name: str) -> Any:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return (map(_value, row) for row in rows)

    return {
        sheet.name: Worksheet(
            partial(cells, sheet.name),
            partial(marks.__getitem__, sheet.name),
            sheet.visible == SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
    }
