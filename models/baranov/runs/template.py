"""A workbook to fill in, with notes on its columns and the command that fits it."""

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from baranov.families.declaration import Declaration
from baranov.families.template import Column, ExampleSheet, Template
from baranov.runs.shell import command_line, typed_file

_BOLD = Font(bold=True)
_SHADED = PatternFill("solid", fgColor="DDE8F0")
_NOTE_WIDTHS = {"A": 10, "B": 26, "C": 22, "D": 60}  # in characters
_LINE_LENGTH = 100  # that surely fits across those columns
_LINE_HEIGHT = 15  # in points


def _add_headers(page: Worksheet, headers: list[str]) -> None:
    page.append(headers)
    for cell in page[page.max_row]:
        cell.font, cell.fill = _BOLD, _SHADED


def _fill_table(page: Worksheet, sheet: ExampleSheet) -> None:
    _add_headers(page, sheet.headers)
    for cell, example in zip(page[1], sheet.rows[0], strict=True):
        page.column_dimensions[cell.column_letter].width = max(len(cell.value) + 4, 12)
        cell.alignment = Alignment(horizontal="left" if isinstance(example, str) else "right")
    for row in sheet.rows:
        page.append(row)
    page.freeze_panes = "A2"


def _add_paragraph(page: Worksheet, text: str, bold: bool = False) -> None:
    page.append([text])
    row = page.max_row
    page.merge_cells(f"A{row}:D{row}")
    page[f"A{row}"].font = Font(bold=bold)
    # A spreadsheet does not fit a row's height to merged cells.
    lines = len(text) // _LINE_LENGTH + 1
    page.row_dimensions[row].height = _LINE_HEIGHT * lines + 3


def _named(column: Column) -> str:
    first, last = column.headers[0], column.headers[-1]
    return first if first == last else f"{first} to {last}"


def _needed(sheet: ExampleSheet, column: Column) -> str:
    if column.optional:
        return "Optional"
    return f"For --{sheet.option}" if sheet.option else "Yes"


def _fill_notes(page: Worksheet, template: Template, command: str) -> None:
    """No cell holds a number, so the reader never takes this sheet for a table."""
    _add_paragraph(page, template.title, bold=True)
    _add_paragraph(page, "The rows in this workbook are made up. Replace them all.", bold=True)
    _add_paragraph(page, "Keep the words in the headers, but change any unit to your own.")
    if any(column.optional for sheet in template.sheets for column in sheet.columns):
        _add_paragraph(page, "Delete an optional column that you do not need.")
    for remark in template.remarks:
        _add_paragraph(page, remark)
    page.append([None])
    _add_headers(page, ["Sheet", "Column", "Needed", "What it holds"])
    for sheet in template.sheets:
        for column in sheet.columns:
            page.append([sheet.name, _named(column), _needed(sheet, column), column.holds])
    page.append([None])
    _add_paragraph(page, "Save the workbook, and run this in its folder:", bold=True)
    _add_paragraph(page, command)
    for letter, width in _NOTE_WIDTHS.items():
        page.column_dimensions[letter].width = width
        for cell in page[letter]:
            cell.alignment = Alignment(wrap_text=True, vertical="top")


def template_command(family: Declaration, template: Template, file: str) -> str:
    return command_line(family.name, template.arguments(typed_file(file)))


def template_workbook(family: Declaration, template: Template, name: str) -> Workbook:
    book = Workbook()
    book.remove(book.worksheets[0])
    for sheet in template.sheets:
        _fill_table(book.create_sheet(sheet.name), sheet)
    _fill_notes(book.create_sheet("Notes"), template, template_command(family, template, name))
    return book
