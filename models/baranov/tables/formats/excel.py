"""The sheets of Excel's workbooks, xlsx and xls."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from baranov.tables.formats.limits import MOST_BYTES, Size
from baranov.tables.formats.unread import NO_VALUE
from baranov.tables.formats.worksheet import Marks, Worksheet

_PLACE = re.compile(rb"""r=["']([A-Z]{1,3})(\d+)""")
_TAG = re.compile(rb"<[^>]*>")
_SHORT = 30  # bytes: no sheet within the limit has cells enough to pass it with texts so short
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")
_ERROR_OR_FORMULA = re.compile(r"""t=["']e["']|<(?:\w+:)?f[\s>/]""")
# The records of an xls file that begin a sheet, and that hold a cell or a run of them.
_BEGIN, _FORMULA, _RUNS = 0x809, 0x6, (0xBD, 0xBE)
_CELLS = frozenset([_FORMULA, 0xFD, 0x201, 0x203, 0x204, 0x205, 0x27E, *_RUNS])


def _last_row(xml: bytes, size: Size) -> int:
    """The last with anything in it. This checks the size, many times faster than openpyxl reads."""
    from openpyxl.utils import column_index_from_string

    number = last = 0
    for row in xml.split(b"row>"):
        if not row[row.rfind(b"<") :].startswith(b"</"):  # a row's start, and not its end
            continue
        place = _PLACE.match(row, max(row.rfind(b'r="'), row.rfind(b"r='")))
        number = int(place[2]) if place else number + 1
        size.cells += column_index_from_string(place[1].decode()) if place else row.count(b"<c")
        if b"v>" in row or b"is>" in row or b"f>" in row:
            last = number
            size.require_rows(last - 1)
    size.add()
    return last


def _require_little_text(sheets: list[bytes], shared: bytes, source: str) -> None:
    """A text is stored once, however many cells show it."""
    texts = re.split(rb"</(?:\w+:)?si>", shared)
    if max(map(len, texts)) * sum(xml.count(b"v>") for xml in sheets) > MOST_BYTES:
        lengths = [len(_TAG.sub(b"", text)) if len(text) > _SHORT else 0 for text in texts]
        for xml in sheets:
            Size(source).add(text=sum(lengths[int(own)] for own in _SHARED_TEXT.findall(xml)))


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    from openpyxl.utils import coordinate_to_tuple

    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(float(element.get("r", row + 1))), 0
            for cell in element:
                column = coordinate_to_tuple(cell.attrib["r"])[1] if cell.get("r") else column + 1
                yield row, column - 1, cell
            element.clear()


def _xlsx_unread(xml: bytes, is_to_be_calculated: bool) -> list[tuple[int, int, str]]:
    unread, zeros, has_results = [], [], False
    for row, column, cell in _xlsx_cells(xml):
        parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
        value = parts.get("v")
        if cell.get("t") == "e":
            unread.append((row, column, value or NO_VALUE))
        elif "f" not in parts or "is" in parts:
            continue
        elif value is None or (not value and cell.get("t") != "str"):  # "" is a result
            unread.append((row, column, NO_VALUE))
        elif value == "0":
            zeros.append((row, column, NO_VALUE))
        else:
            has_results = True
    # Some scripts store 0 for every formula, and ask for the sheet to be calculated on opening.
    return unread + zeros if is_to_be_calculated and not has_results else unread


def _xlsx_marks(xml: bytes, is_to_be_calculated: bool) -> Marks:
    """openpyxl gives these only by holding every cell as an object, at many times the cost."""
    from openpyxl.utils import range_boundaries

    text = xml.decode("utf-8", "replace")
    tags = re.findall(r"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)[^>]*>""", text)
    hidden = {int(match[1]) for tag in tags if (match := re.search(r"""\br=["'](\d+)""", tag))}
    spans = re.findall(r"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", text)
    marks = Marks(hidden, [(c - 1, top, end) for c, top, _, end in map(range_boundaries, spans)])
    if _ERROR_OR_FORMULA.search(text):
        for row, column, code in _xlsx_unread(xml, is_to_be_calculated):
            marks.unread.setdefault(row, {})[column] = code
    return marks


def xlsx_sheets(content: bytes, archive: zipfile.ZipFile, source: str) -> dict[str, Worksheet]:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS

    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    xml = {
        sheet.name: archive.read(link.target)
        for sheet, link in reader.parser.find_sheets()
        if link.target in reader.valid_files
    }
    size = Size(source)
    ends = {name: _last_row(own, size) for name, own in xml.items()}
    if shared := reader.package.find(SHARED_STRINGS):
        _require_little_text(list(xml.values()), archive.read(shared.PartName[1:]), source)
    book = archive.read(reader.parser.workbook_part_name)
    is_to_be_calculated = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", book))
    reader.read()

    def cells(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers declare a wrong size, which would hide rows
        return islice(sheet.iter_rows(values_only=True), ends[sheet.title])

    return {
        sheet.title: Worksheet(
            partial(cells, sheet),
            cache(partial(_xlsx_marks, xml[sheet.title], is_to_be_calculated)),
            sheet.sheet_state == "visible",
        )
        for sheet in reader.wb.worksheets
    }


def _xls_is_uncalculated(content: bytes, source: str) -> bool:
    """Whether every formula's result is "", as scripts store it. This also checks the size."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=io.StringIO())
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    size, start, empty = Size(source), 0, set()
    widths: dict[int, int] = {}
    while start + 8 <= len(stream):
        kind, length, row, column = struct.unpack_from("<4H", stream, start)
        start, body = start + 4 + length, start + 4
        if kind == _BEGIN:
            widths = {}
        elif kind in _CELLS:
            if kind in _RUNS:
                (column,) = struct.unpack_from("<H", stream, start - 2)
            if (wider := column + 1 - widths.get(row, 0)) > 0:
                widths[row] = column + 1
                size.cells += wider
            if kind == _FORMULA:
                empty.add(stream[body + 6] == 3 and stream[body + 12 : body + 14] == b"\xff\xff")
    size.add()
    return empty == {True}


def xls_sheets(content: bytes, source: str) -> dict[str, Worksheet]:
    import xlrd
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import from_excel

    is_uncalculated = _xls_is_uncalculated(content, source)
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def value(cell: Any) -> Any:
        if cell.ctype != xlrd.XL_CELL_DATE:
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if (is_duration := is_timedelta_format(form)) or 0 <= cell.value < 1:
            return from_excel(cell.value, timedelta=is_duration)
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    def cells(sheet: Any) -> Any:
        return (map(value, row) for row in sheet.get_rows())

    def marks(sheet: Any) -> Marks:
        hidden = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
        found = Marks(hidden, [(c, top + 1, end) for top, end, c, _ in sheet.merged_cells])
        for row in range(sheet.nrows):
            pairs = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            for column, (kind, own) in enumerate(pairs):
                if kind == xlrd.XL_CELL_ERROR:
                    found.unread.setdefault(row + 1, {})[column] = xlrd.error_text_from_code[own]
                elif kind == xlrd.XL_CELL_TEXT and not own and is_uncalculated:
                    found.unread.setdefault(row + 1, {})[column] = NO_VALUE
        return found

    return {
        sheet.name: Worksheet(
            partial(cells, sheet), cache(partial(marks, sheet)), not sheet.visibility
        )
        for sheet in book.sheets()
    }
