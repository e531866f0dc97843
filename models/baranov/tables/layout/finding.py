"""Finds the table, or the tables side by side, among a sheet's cells; and stacks like tables."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from baranov.advice import Advice, Complaint, LeftOut, complaint_of
from baranov.errors import InputError, listing, rows_named
from baranov.tables.formats.grid import Grid, Row, filled, is_value, padded
from baranov.tables.formats.limits import MOST_CELLS, Size, require_within
from baranov.tables.formats.unread import Unread
from baranov.tables.layout.beside import without_strays
from baranov.tables.layout.header_rows import Header, find_header, header_at, looks_like_data
from baranov.tables.layout.margins import sort_rows
from baranov.tables.roles.headers import fold
from baranov.tables.values.cells import plain_number
from baranov.tables.values.labels import label_of

_FEW_STRAYS = 3


@dataclass
class TableLayout:
    headers: list[str]
    body: list[Row]
    hidden: list[int] = field(default_factory=list)  # positions in the body
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)  # by header, why it cannot be used
    merged: dict[str, int] = field(default_factory=dict)  # by header, a row that was filled down
    by: list[str] = field(default_factory=list)  # the columns that tell stacked tables apart
    header_doubt: str = ""  # said in place of the headers, if they are missing or may be data
    heading: dict[str, str] = field(default_factory=dict)  # what a format's own heading tells


def _require_even(rows: list[Row], header: list[Any], width: int, grid: Grid, source: str) -> None:
    for number, cells in rows:
        if cells == header:
            raise InputError(
                f"{source}, row {number}: the header comes again. Keep one table a sheet, with a "
                "column for the group, and fit each group with --by."
            )
        if len(cells) != width and (filled(cells[width:]) or (grid.aligned and len(cells) < width)):
            remedy = (
                "Write NA for an empty cell"
                if len(cells) < width
                else "Name every column, and quote a number that holds the separator"
            )
            raise InputError(
                f"{source}, row {number}: {len(cells)} cells are under {width} headers. {remedy}."
            )


def _doubted(rows: list[int], doubt: str) -> Complaint:
    """A warning about rows that are fitted, with the condition that leaves them out."""
    condition = f"row != {rows[0]}" if len(rows) == 1 else f"row not in {tuple(rows)}"
    reason = "To leave it out" if len(rows) == 1 else "To leave them out"
    return Complaint(doubt.format(rows_named(rows)), Advice("where", condition, reason))


def _width_of_data(rows: list[Row], width: int) -> int:
    """With the columns past the headers that hold more than a few stray cells."""
    counts = Counter(c for _, cells in rows for c in range(width, len(cells)) if cells[c] != "")
    few = min(max(_FEW_STRAYS, len(rows) / 5), len(rows) / 2)
    return max((column + 1 for column, count in counts.items() if count > few), default=width)


def _pushed(rows: list[Row], width: int) -> list[int]:
    """The rows with a number just past the headers, and a cell that does not suit its column."""
    even = [padded(cells, width) for _, cells in rows if not filled(cells[width:])]
    ranges = {}
    for column, cells in enumerate(zip(*even, strict=True)):
        if None not in (numbers := [plain_number(cell) for cell in cells]):
            sizes = [abs(number or 0) for number in numbers]
            ranges[column] = min(sizes) / 2, max(sizes) * 2

    def slipped(cells: list[Any]) -> bool:
        if len(cells) <= width or plain_number(cells[width]) is None or not filled(cells[:width]):
            return False
        sizes = [abs(plain_number(cell) or 0) for cell in cells]
        return any(not least <= sizes[c] <= most for c, (least, most) in ranges.items())

    return [number for number, cells in rows if slipped(cells)]


def _one_table(grid: Grid, header: Header, source: str) -> TableLayout:
    above, below = grid.rows[: header.top], grid.rows[header.body :]
    width = len(header.cells) or max(len(cells) for _, cells in below[:20])
    below, strays = without_strays(header.cells, below, is_text=not grid.name)
    if grid.name:  # a workbook has no separator that could have split a number
        width = _width_of_data(below, width)
    require_within(source, width * len(below), MOST_CELLS, "cells")
    headers = [
        " ".join(label_of(cell).split()) or f"column {position + 1}"
        for position, cell in enumerate(padded(header.cells, width))
    ]
    rows = sort_rows(below, headers)
    pushed = []
    if grid.name and (wide := [number for number, cells in rows.body if filled(cells[width:])]):
        strays, pushed = sorted({*strays, *wide}), _pushed(rows.body, width)
        rows.body = [
            (number, cells[:width]) for number, cells in rows.body if filled(cells[:width])
        ]
    _require_even(rows.body, header.cells, width, grid, source)
    even = [row if len(row[1]) == width else (row[0], padded(row[1], width)) for row in rows.body]
    layout = TableLayout(headers, even)
    if strays:
        layout.notes.append(f"Cells beside the table were passed over: {rows_named(strays)}.")
    if pushed:
        doubt = "Fitted, though a number past the last header may have slipped from its column: {}."
        layout.warnings.append(_doubted(pushed, doubt))
    if unread := [cell.cell for cell in header.cells if isinstance(cell, Unread)]:
        layout.warnings.append(
            f"A header is an error, or a formula with no stored value: {listing(unread)}. Open the "
            "workbook, correct it and save it."
        )
    for number, cells in above:
        if 2 * sum(map(is_value, cells)) > width > 1:
            rows.leave_out(number, "above the header, which --header-row can move")
        else:
            rows.wordy.append(number)
    if rows.wordy:
        layout.notes.append(
            f"Titles, units and notes were passed over: {rows_named(sorted(rows.wordy))}."
        )
    for reason, numbers in rows.left_out.items():
        text = f"Left out as {reason}: {rows_named(numbers)}."
        layout.warnings.append(LeftOut(text, rows=numbers))
    if rows.suspects:
        doubt = "Fitted, though labelled like a total or a mean: {}. The numbers are not that."
        layout.warnings.append(_doubted(rows.suspects, doubt))
    if rows.hashed:
        layout.warnings.append(_doubted(rows.hashed, "Fitted, though marked like a comment: {}."))
    if not grid.aligned:  # there, a total's cells may not stand under their columns
        layout.faults = {headers[column]: text for column, text in rows.faults.items()}
    if grid.hidden:
        layout.hidden = [i for i, (number, _) in enumerate(layout.body) if number in grid.hidden]
    first = layout.body[0][0] if layout.body else 0
    layout.merged = {headers[c]: row for c, row in grid.merged.items() if c < width and row > first}
    if not header.cells:
        layout.header_doubt = f"The file has no header, so its columns are numbered 1 to {width}."
        layout.notes.append(layout.header_doubt)
    elif looks_like_data(header.cells):
        layout.header_doubt = (
            f"Row {grid.rows[header.top][0]} was taken as the header, but looks like data: see "
            "--header-row, where 0 is no header."
        )
    return layout


def _blocks(cells: list[Any], below: list[Row]) -> list[range]:
    """The columns of each table, where one header comes several times in a row."""
    used = [c for c, cell in enumerate(cells) if cell != ""]
    names = [fold(cells[c]) for c in used]
    if len(names) < 4 or names.count(names[0]) < 2:
        return []
    size = names.index(names[0], 1)
    unnamed = any(
        cell != "" and c not in used for _, row in below[:3] for c, cell in enumerate(row)
    )
    if size < 2 or unnamed or names != names[:size] * (len(names) // size):
        return []
    return [range(used[i], used[i + size - 1] + 1) for i in range(0, len(used), size)]


def _side_by_side(grid: Grid, position: int, blocks: list[range], source: str) -> TableLayout:
    def part(cells: list[Any], block: range) -> list[Any]:
        return padded(cells[block.start : block.stop], len(block))

    layouts, titles = [], []
    for block in blocks:
        rows = [(number, part(cells, block)) for number, cells in grid.rows[position:]]
        merged = {c - block.start: row for c, row in grid.merged.items() if c in block}
        own = Grid([row for row in rows if filled(row[1])], grid.name, False, grid.hidden, merged)
        layouts.append(_one_table(own, Header(rows[0][1], 0, 1), source))
        above = filled(part(grid.rows[position - 1][1], block)) if position else []
        titles.append(" ".join(map(label_of, above)))
    if not all(titles) or len(set(titles)) < len(titles):
        titles = [f"table {number}" for number in range(1, len(blocks) + 1)]
        keys = [cells[0] for layout in layouts for _, cells in layout.body]
        if len(set(keys)) == len(keys):
            whole = stacked(dict(zip(titles, layouts, strict=True)), "", source)
            whole.warnings.append(
                f"The {len(blocks)} tables side by side have no titles, and no "
                f"'{whole.headers[0]}' in common, so they are taken as one, continued. If they "
                "are groups, put a title above each."
            )
            return whole
    whole = stacked(dict(zip(titles, layouts, strict=True)), "table", source)
    whole.notes.append(f"Tables side by side are taken as groups: {listing(titles)}.")
    return whole


def _within(warning: str, label: str, column: str) -> Complaint:
    """A warning about one of several tables, whose rows have the same numbers as the others'."""
    complaint = complaint_of(warning)
    advice = [
        replace(own, value=f"`{column}` != {label!r} or {own.value}") for own in complaint.advice
    ]
    return Complaint(f"{label}: {complaint}", *(advice if column else ()))


def stacked(layouts: dict[str, TableLayout], name: str, source: str = "The file") -> TableLayout:
    """One table, with the keys in a first column of that `name`, if one is given."""
    spelled: dict[tuple[str, int], str] = {}
    keys = {
        label: [(fold(h), own.headers[:i].count(h)) for i, h in enumerate(own.headers)]
        for label, own in layouts.items()
    }
    for label, own in layouts.items():
        spelled = dict(zip(keys[label], own.headers, strict=True)) | spelled
    order = list(dict.fromkeys(key for own in keys.values() for key in own))
    count = sum(len(own.body) for own in layouts.values())
    Size(source).require_rows(count)
    require_within(source, count * len(order), MOST_CELLS, "cells")
    while name and (name, 0) in spelled:
        name += " name"
    by = [name] if name else []
    whole = TableLayout(by + [spelled[key] for key in order], [], by=by)
    for label, own in layouts.items():
        places = [keys[label].index(key) if key in keys[label] else None for key in order]
        lead = [label] if name else []
        whole.hidden += [len(whole.body) + position for position in own.hidden]
        whole.body += [
            (number, lead + ["" if place is None else cells[place] for place in places])
            for number, cells in own.body
        ]
        whole.notes += [f"{label}: {text}" for text in own.notes]
        whole.warnings += [_within(text, label, name) for text in own.warnings]
        whole.faults |= {header: f"in {label}, {text}" for header, text in own.faults.items()}
        whole.merged |= own.merged
        whole.by += [header for header in own.by if header not in whole.by]
        whole.header_doubt = whole.header_doubt or own.header_doubt
    return whole


def arrange(grid: Grid, source: str, header_row: int | None) -> TableLayout:
    rows = grid.rows
    if not rows:
        raise InputError(f"{source} is empty. It needs a row of column names, with data under it.")
    if header_row and header_row not in (number for number, _ in rows):
        found = find_header(rows)
        likely = [rows[found.top][0] if found.cells else 0] if found else []
        advice = [Advice("header_row", row, "To read it as it seems to be") for row in likely]
        raise InputError(Complaint(f"{source} has nothing in row {header_row}.", *advice))
    header = find_header(rows) if header_row is None else header_at(rows, header_row)
    if header is None:
        raise InputError(
            f"{source} has no header above rows of numbers. The table needs a row of column "
            "names, such as 'catch,effort', with the data under it."
        )
    last = header.body - 1
    if header.cells and (blocks := _blocks(rows[last][1], rows[header.body :])):
        return _side_by_side(grid, last, blocks, source)
    return _one_table(grid, header, source)
