"""The .inp files of the program MARK: recovery matrices, and encounter histories."""

import re

from baranov.advice import FormatNote
from baranov.errors import InputError
from baranov.tables.formats.grid import Row
from baranov.tables.layout.finding import TableLayout, stacked

_COMMENT = re.compile(r"/\*.*?\*/", re.S)
_MATRIX = re.compile(r"recovery\s+matrix\s+group\s*=\s*(\d+)", re.I)
_OTHER_DESIGN = re.compile(r"(known\s+fate|nest\s+survival)\s+group\s*=", re.I)
_FIRST_HISTORY = re.compile(r"[0-9A-Za-z.]{2,}(?:[ \t]+-?[\d.]+)+\s*;")
_MOST_YEARS = 500


def _without_comments(text: str) -> str:
    """Line ends are kept, so that rows keep their numbers."""
    return _COMMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def is_mark(text: str) -> bool:
    start = _without_comments(text[:100_000]).lstrip()
    history = _FIRST_HISTORY.match(start)
    coded = bool(history and "0" in "".join(start.split()[:20]) and start[0] in "01.")
    return coded or bool(_MATRIX.match(start) or _OTHER_DESIGN.match(start))


def _statements(text: str) -> list[Row]:
    """What stands between the semicolons, with the line on which each starts."""
    found, line = [], 1
    for part in _without_comments(text).split(";"):
        if part.strip():
            found.append((line + part[: len(part) - len(part.lstrip())].count("\n"), part.split()))
        line += part.count("\n")
    return found


def _matrix(rows: list[Row], source: str, line: int) -> TableLayout:
    """Each release's recoveries from its own year on, and last the numbers released."""
    years = len(rows[0][1]) if rows else 0
    if len(rows) < 2 or len(rows[-1][1]) != len(rows) - 1 or years > _MOST_YEARS:
        raise InputError(
            f"{source}, row {line}: a recovery matrix needs a line for each release, and then a "
            "line with each one's number released. Check the semicolons."
        )
    body = []
    for cohort, ((number, cells), released) in enumerate(zip(rows, rows[-1][1], strict=False)):
        if len(cells) == years and not any(cell.strip("0") for cell in cells[:cohort]):
            cells = cells[cohort:]
        if len(cells) != years - cohort:
            raise InputError(
                f"{source}, row {number}: release {cohort + 1} has {len(cells)} years of "
                f"recoveries, where {years - cohort} are expected. Write 0 for a year with none."
            )
        body.append((number, [str(cohort + 1), released, *[""] * cohort, *cells]))
    return TableLayout(["release_year", "released", *map(str, range(1, years + 1))], body)


def _histories(rows: list[Row], source: str) -> TableLayout:
    width = len(rows[0][1])
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"{source}, row {number}: {len(cells) - 1} numbers follow the history, where the "
                f"first has {width - 1}. Check the semicolons."
            )
    # The file does not say which of its numbers count groups and which are covariates.
    counts = [f"frequency (column {n})" for n in range(2, width + 1)]
    return TableLayout(["history", *(["frequency"] if width == 2 else counts)], rows)


def mark_layout(text: str, source: str) -> TableLayout:
    if design := _OTHER_DESIGN.search(text):
        raise InputError(
            f"{source} holds {design[1].lower()} data, a design that Baranov does not fit. Use "
            "MARK or RMark. Baranov reads MARK's files of dead recoveries."
        )
    groups: dict[str, tuple[int, list[Row]]] = {}
    rows: list[Row] = []
    for number, cells in _statements(text):
        if opening := _MATRIX.fullmatch(" ".join(cells)):
            rows = []
            groups[opening[1]] = number, rows
        else:
            rows.append((number, cells))
    if not groups:
        layout = _histories(rows, source)
    else:
        layouts = {name: _matrix(own, source, line) for name, (line, own) in groups.items()}
        layout = stacked(layouts, "group") if len(layouts) > 1 else layouts.popitem()[1]
    layout.notes.append(FormatNote("Read as an input file of MARK."))
    return layout
