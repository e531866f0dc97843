"""The Lowestoft files of ICES assessments: a number for each year and age, or surveys."""

import re
from collections.abc import Iterator

from baranov.errors import InputError
from baranov.tables.grid import Row
from baranov.tables.layout import Layout

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def _lines(text: str) -> list[Row]:
    """Only the numbers that open a line count, since a comment may follow them."""
    found = []
    for number, line in enumerate(text.splitlines(), 1):
        cells = line.replace(",", " ").split()
        count = next((i for i, cell in enumerate(cells) if not _NUMBER.fullmatch(cell)), len(cells))
        if cells:
            found.append((number, cells[:count] or [" ".join(cells)]))
    return found


def _is_range(cells: list[str], least: int, most: int) -> bool:
    whole = len(cells) == 2 and all(map(str.isdecimal, cells))
    return whole and least <= int(cells[0]) <= int(cells[1]) <= most


def _is_matrix(lines: list[Row]) -> bool:
    head = [cells for _, cells in lines[:5]]
    if len(head) < 5 or _NUMBER.fullmatch(head[0][0]) or len(head[1]) != 2:
        return False
    return _is_range(head[2], 1000, 2999) and _is_range(head[3], 0, 200) and len(head[4]) == 1


def _is_survey(lines: list[Row]) -> bool:
    head = [cells for _, cells in lines[:6]]
    if len(head) < 6 or len(head[1]) != 1 or not head[1][0].isdecimal():
        return False
    return _is_range(head[3], 1000, 2999) and len(head[4]) == 4 and _is_range(head[5], 0, 200)


def is_lowestoft(text: str) -> bool:
    lines = _lines(text[:5000])
    return _is_matrix(lines) or _is_survey(lines)


def _span(cells: list[str]) -> range:
    return range(int(cells[0]), int(cells[1]) + 1)


def _rows(lines: list[Row], count: int, width: int, source: str) -> list[Row]:
    """With -1 as an empty cell."""
    if len(lines) < count:
        raise InputError(
            f"{source}: the heading promises {count} rows, and {len(lines)} follow. Correct one."
        )
    for number, cells in lines[:count]:
        if len(cells) != width or not _NUMBER.fullmatch(cells[0]):
            raise InputError(
                f"{source}, row {number}: the heading promises {width} numbers in a row, and this "
                f"has {len(cells)}. Correct one."
            )
    return [
        (n, ["" if float(cell) == -1 else cell for cell in cells]) for n, cells in lines[:count]
    ]


def _matrix(lines: list[Row], source: str) -> Layout:
    years, ages, form = _span(lines[2][1]), _span(lines[3][1]), lines[4][1][0]
    if form not in ("1", "2", "3"):
        raise InputError(
            f"{source}, row {lines[4][0]}: form {form} is not by age. Use form 1, 2 or 3."
        )
    count = len(years) if form == "1" else 1
    rows = _rows(lines[5:], count, 1 if form == "3" else len(ages), source)
    if len(lines) > 5 + count and _NUMBER.fullmatch(lines[5 + count][1][0]):
        raise InputError(
            f"{source}, row {lines[5 + count][0]}: this row is past the years of the heading. "
            "Correct one."
        )
    body = [
        (number, [str(year), *(cells * len(ages) if form == "3" else cells)])
        for year, (number, cells) in zip(
            years, rows if form == "1" else rows * len(years), strict=True
        )
    ]
    return Layout(["year", *(f"age {age}" for age in ages)], body)


def _survey_rows(lines: list[Row], source: str) -> Iterator[Row]:
    """Each survey's age is an index, per unit of effort, at the middle of the survey's season."""
    rest = lines[2:]
    while rest:
        if not _is_survey([*lines[:2], *rest[:4]]):
            raise InputError(
                f"{source}, row {rest[0][0]}: a survey should start here, with its name, years, "
                "season and ages. Check the years of the one before."
            )
        name, years, season, ages = (cells for _, cells in rest[:4])
        when = (float(season[2]) + float(season[3])) / 2
        rows = _rows(rest[4:], len(_span(years)), 1 + len(_span(ages)), source)
        for column, age in enumerate(_span(ages), 1):
            for year, (number, cells) in zip(_span(years), rows, strict=True):
                known = cells[0] and cells[column] and float(cells[0]) > 0
                value = repr(float(cells[column]) / float(cells[0])) if known else ""
                yield (
                    number,
                    [str(year), f"{' '.join(name)} age {age}", f"numbers {age} at {when:g}", value],
                )
        rest = rest[4 + len(rows) :]


def lowestoft_layout(text: str, source: str) -> Layout:
    lines = _lines(text)
    if _is_matrix(lines):
        layout = _matrix(lines, source)
    else:
        layout = Layout(
            ["year", "index_name", "index_of", "index"], list(_survey_rows(lines, source))
        )
    layout.notes.append("Read as a Lowestoft file, in which -1 is a missing value.")
    return layout
