"""The Lowestoft files of ICES assessments: numbers by year and age, surveys, and the index file."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from baranov.advice import FormatNote
from baranov.errors import InputError, listing, rows_named
from baranov.files import NamedFile
from baranov.tables.formats.encodings import decode
from baranov.tables.formats.grid import Row
from baranov.tables.formats.limits import require_within
from baranov.tables.layout.finding import TableLayout

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|NA|NaN")
_FILE_NAME = re.compile(r"[^,;\t]+\.[A-Za-z]\w{0,3}")
_MOST_CELLS, _MOST_FILES, _MOST_BYTES = 100_000, 40, 2**22  # several times any real stock's

# What the second number of a heading stands for, under FLR's names. The first eight are also the
# usual order of an index file.
_SLOTS = {
    1: "landings",
    2: "landings.n",
    3: "landings.wt",
    4: "stock.wt",
    5: "m",
    6: "mat",
    7: "harvest.spwn",
    8: "m.spwn",
    22: "discards.n",
    25: "catch.n",
}
_USUAL_FILES = 8


class _Line(NamedTuple):
    row: int
    text: str
    numbers: list[float]  # those that open it, since a comment may follow. NaN stands for NA


def _lines(text: str) -> list[_Line]:
    found = []
    for row, line in enumerate(text.splitlines(), 1):
        if cells := line.replace(",", " ").replace("#", " #").split():
            opening = takewhile(_NUMBER.fullmatch, cells)
            numbers = [math.nan if cell == "NA" else float(cell) for cell in opening]
            found.append(_Line(row, line.strip(" \t,"), numbers))
    return found


def _under_title(text: str) -> list[_Line]:
    """The title may be any text, or an empty line."""
    lines = _lines(text)
    untitled = lines and lines[0].row == 2 and 0 < len(lines[0].numbers) <= 2
    return lines if untitled else lines[1:]


def _span(numbers: list[float], least: int, most: int) -> range:
    """From the first of two whole numbers to the second. It is empty if they are no such pair."""
    if len(numbers) != 2 or not all(number.is_integer() for number in numbers):
        return range(0)
    first, last = map(int, numbers)
    return range(first, last + 1) if first >= least and last <= most else range(0)


def _years(line: _Line) -> range:
    return _span(line.numbers, 1000, 2999)


def _is_matrix(lines: list[_Line]) -> bool:
    if len(lines) < 4 or len(lines[0].numbers) != 2 or len(lines[3].numbers) != 1:
        return False
    return bool(_years(lines[1]) and _span(lines[2].numbers, 0, 200))


def _opens_a_survey(lines: list[_Line]) -> bool:
    """With its name, years, season and ages."""
    if len(lines) < 4 or len(lines[2].numbers) != 4:
        return False
    return bool(_years(lines[1]) and _span(sorted(lines[3].numbers[:2]), -1, 200))


def _is_surveys(lines: list[_Line]) -> bool:
    return _opens_a_survey(lines[1:5]) and len(lines[0].numbers) == 1


def _is_index_file(lines: list[_Line]) -> bool:
    names = [line for line in lines[1:] if _FILE_NAME.fullmatch(line.text.strip('"'))]
    return len(names) >= max(2, len(lines) / 2) and len(lines[0].numbers) == 1


def is_lowestoft(text: str) -> bool:
    lines = _under_title(text[:5000])
    return _is_matrix(lines) or _is_surveys(lines) or _is_index_file(lines)


def _cell(number: float) -> str:
    return "" if number == -1 or math.isnan(number) else repr(number)


def _counts_up(numbers: Sequence[float]) -> bool:
    """As ages, years and the numbers of rows do."""
    return len(numbers) > 2 and all(a % 1 == 0 and b == a + 1 for a, b in pairwise(numbers))


def _refuse_labels(lines: list[_Line], years: range, width: int, source: str) -> None:
    """A line of ages or a column of years would put every number in its neighbour's place."""
    across = [_counts_up(line.numbers[len(line.numbers) > 3 :]) for line in lines[:2]]
    if across == [True, False] and lines[1].numbers:
        raise InputError(
            f"{source}, row {lines[0].row}: these look like the ages, where the numbers "
            "themselves should start. Delete that line."
        )
    side = [line.numbers[0] for line in lines[: len(years)] if line.numbers]
    spare, are_years = len(lines[0].numbers) > width, side == list(years)
    if _counts_up(side) and spare != are_years:
        raise InputError(
            f"{source}, row {lines[0].row}: the first column counts from {side[0]:g} to "
            f"{side[-1]:g}, where the numbers themselves should start. Delete it, and check the "
            "heading's years and ages."
        )


class _Block:
    """The rows that a heading promises, with a word on any numbers that it does not."""

    def __init__(self, lines: list[_Line], years: range, width: int, source: str) -> None:
        lines = [line for line in lines if not line.text.startswith("#")]
        if len(lines) < len(years):
            raise InputError(
                f"{source}: the heading promises {len(years)} rows, and {len(lines)} follow. "
                "Correct one."
            )
        rows = lines[: len(years)]
        self.rest = [line for line in lines[len(years) :] if line.numbers]
        _refuse_labels(lines, years, width, source)
        self.passed_over: list[str] = []
        longest = len(rows[0].numbers)
        for line in rows:
            # Spare columns run the whole way down. Others come from a number that was split.
            split = len(line.numbers) != longest or re.search(r"\d,\d", line.text)
            if len(line.numbers) < width or (len(line.numbers) > width and split):
                raise InputError(
                    f"{source}, row {line.row}: the heading promises {width} numbers in a row, "
                    f"and this has {len(line.numbers)}. Correct one, with a point for decimals "
                    "and NA for a missing value."
                )
        first = int(longest > width and [line.numbers[0] for line in rows] == list(years))
        self.rows = [line._replace(numbers=line.numbers[first : first + width]) for line in rows]
        self.is_wider = longest > first + width
        if self.is_wider:
            self.passed_over.append(f"the columns past the first {first + width}")
        if self.rest:
            self.passed_over.append(rows_named((line.row for line in self.rest), 4))

    def doubt(self, column: int) -> str:
        """One whole number all down the first age's `column` may be a code that comes before it."""
        opening = {line.numbers[column] for line in self.rows}
        code = opening.pop()
        is_code = not opening and code >= 1 and code.is_integer()
        if (
            self.is_wider
            and is_code
            and any(set(row.numbers[column:]) - {code} for row in self.rows)
        ):
            return (
                f"The rows have more numbers than the heading has ages, and the first age has "
                f"{code:g} in them all. If that column is no age, delete it. If it is, delete the "
                "spare ones at the end."
            )
        return ""

    def remark(self) -> str:
        what = listing(self.passed_over)
        return f"Passed over as beyond the heading's years and ages: {what}." if what else ""


def _form(lines: list[_Line], years: range, ages: range, source: str) -> tuple[bool, bool]:
    """Whether the numbers differ by year, and by age. Form 4 is known only by its shape."""
    form, body = lines[3].numbers[0], [line for line in lines[4:] if line.numbers]
    forms = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}
    if form in (1, 2, 3, 5):
        return forms[int(form)]
    if form == 4 and len(body) in (1, len(years)) and len(body[0].numbers) in (1, len(ages)):
        return len(body) > 1, len(body[0].numbers) > 1
    raise InputError(
        f"{source}, row {lines[3].row}: form {form:g} does not say how these numbers are laid "
        "out. Write 1 for years by ages, 2 for one row, 3 for one number, or 5 for one column."
    )


def _matrix(lines: list[_Line], source: str) -> TableLayout:
    years, ages = _years(lines[1]), _span(lines[2].numbers, 0, 200)
    require_within(source, len(years) * len(ages), _MOST_CELLS, "years and ages")
    by_year, by_age = _form(lines, years, ages, source)
    block = _Block(lines[4:], years if by_year else years[:1], len(ages) if by_age else 1, source)
    body: list[Row] = []
    for year, line in zip(years, block.rows * (1 if by_year else len(years)), strict=True):
        cells = list(map(_cell, line.numbers)) * (1 if by_age else len(ages))
        body.append((line.row, [str(year), *cells]))
    layout = TableLayout(["year", *(f"age {age}" for age in ages)], body)
    given = [line.numbers for line in lines[4:] if line.numbers]
    columns = list(zip(*given, strict=False))
    hidden = ([] if by_year else columns) + ([] if by_age else [row[-len(ages) :] for row in given])
    if any(len(set(map(_cell, alike))) > 1 for alike in hidden):
        layout.warnings.append(
            f"Form {lines[3].numbers[0]:g}, in row {lines[3].row}, repeats the first numbers, "
            "though those after them differ. To use them all, write 1 there."
        )
    elif doubt := block.doubt(0):
        layout.warnings.append(doubt)
    elif remark := block.remark():
        layout.notes.append(remark)
        layout.heading["spare"] = remark
    if (code := lines[0].numbers[1]) in _SLOTS:
        layout.heading["holds"] = _SLOTS[int(code)]
    if not by_age:
        layout.heading["form"] = "one number for all ages"
    return layout


def _fleet_rows(name: str, heading: list[_Line], block: _Block) -> Iterator[Row]:
    """Each age is an index, per unit of effort, at the middle of the survey's season."""
    years, ages = _years(heading[1]), _span(heading[3].numbers[:2], -1, 200)
    when = sum(heading[2].numbers[2:]) / 2
    for column, age in enumerate(ages, 1):
        label, measure = f"{name} age {age}", f"numbers {age} at {when:g}"
        if age < 0:
            label, measure = name, f"ssb at {when:g}" if when else "ssb"
        for year, line in zip(years, block.rows, strict=True):
            effort, value = line.numbers[0], line.numbers[column]
            known = effort > 0 and value >= 0
            yield line.row, [str(year), label, measure, repr(value / effort) if known else ""]


def _check_survey(heading: list[_Line], source: str) -> None:
    (start, end), (first, last) = heading[2].numbers[2:], heading[3].numbers[:2]
    if not 0 <= start + end <= 2:
        raise InputError(
            f"{source}, row {heading[2].row}: the season runs from {start:g} to {end:g}. Give it "
            "as shares of the year, as in 0.5 0.75 for July to September."
        )
    if first > last:
        raise InputError(
            f"{source}, row {heading[3].row}: the ages run from {first:g} to {last:g}. Give the "
            "youngest and then the oldest, or -1 -1 for an index of spawning biomass."
        )


def _surveys(lines: list[_Line], source: str) -> TableLayout:
    layout = TableLayout(["year", "index_name", "index_of", "index"], [])
    starts = [i for i in range(1, len(lines)) if _opens_a_survey(lines[i : i + 4])]
    names = [" ".join(lines[i].text.replace(",", " ").split()).strip('"# ') for i in starts]
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(lines)], strict=True)):
        name = names[number] + (f" ({number + 1})" if names.count(names[number]) > 1 else "")
        heading, ages = lines[start : start + 4], _span(lines[start + 3].numbers[:2], -1, 200)
        _check_survey(heading, source)
        block = _Block(lines[start + 4 : end], _years(heading[1]), 1 + len(ages), source)
        if stray := [line for line in block.rest if len(line.numbers) <= len(ages) or _years(line)]:
            raise InputError(
                f"{source}, row {stray[0].row}: a survey should start about here, with its name, "
                "years, season and ages. Check those four lines."
            )
        layout.body += _fleet_rows(name, heading, block)
        require_within(source, len(layout.body), _MOST_CELLS, "years and ages")
        if doubt := block.doubt(1):
            layout.warnings.append(f"'{name}': {doubt}")
        elif remark := block.remark():
            layout.notes.append(f"'{name}': {remark}")
        if ages[0] < 0:
            layout.notes.append(
                f"'{name}' has no ages, so it is taken to measure spawning biomass, unless "
                "--index-of says otherwise."
            )
    return layout


def _beside(index_file: Path | NamedFile, name: str) -> list[_Line] | None:
    """The lines of a file in the same folder, whatever folder and letter case its name gives."""
    name = re.split(r"[/\\]", name)[-1]
    try:
        folder: Iterable[Path | NamedFile]
        folder = index_file.parent.iterdir() if isinstance(index_file, Path) else index_file.beside
        files = [file for file in folder if file.name.lower() == name.lower()]
        files = [file for file in files if file.name == name] or files
        if not (files and (path := Path(files[0])).is_file()):
            return None
        require_within(str(files[0]), path.stat().st_size, _MOST_BYTES, "bytes")
        return _under_title(decode(path.read_bytes(), str(files[0]), None)[0])
    except OSError as error:
        raise InputError(f"Cannot read {name}, beside {index_file}: {error.strerror}.") from None


def _slots_of(names: list[str], files: dict[str, list[_Line]], source: str) -> dict[str, str]:
    """By their headings. Some programs write one code in them all, and then by the usual order."""
    codes = {name: lines[0].numbers[1] for name, lines in files.items() if _is_matrix(lines)}
    slots = {name: _SLOTS[int(code)] for name, code in codes.items() if code in _SLOTS}
    if len(set(slots.values())) == len(slots):
        return slots
    usual = dict(zip(names, list(_SLOTS.values())[:_USUAL_FILES], strict=False))
    telling = [name for name, slot in slots.items() if list(slots.values()).count(slot) == 1]
    if len(names) < _USUAL_FILES or any(usual.get(name) != slots[name] for name in telling):
        raise InputError(
            f"{source}: the headings of the files that it lists do not tell them apart. Give the "
            "catch's file in its place, and the others with --natural-mortality, --weight, "
            "--maturity and --index."
        )
    return {name: slot for name, slot in usual.items() if name in codes}


def _stock(lines: list[_Line], source: str, upload: NamedFile | None) -> TableLayout:
    """All that an index file lists, as the long table that FLR makes of a stock."""
    path = Path(source) if upload else Path(source).expanduser()
    if not (upload or path.is_file()):
        raise InputError(f"{source} lists the files of a stock. Give its path, to follow it.")
    names = [line.text.strip('"') for line in lines[1:]]
    require_within(source, len(names), _MOST_FILES, "files")
    listed = {name: _beside(upload or path, name) for name in names if re.search(r"\w", name)}
    files = {name: own for name, own in listed.items() if own is not None}
    slots = _slots_of(names, files, source)
    whole = TableLayout(["slot", "age", "year", "data", "file", "index_name", "index_of"], [])
    read = []
    for name, own in files.items():
        place = str(path.with_name(re.split(r"[/\\]", name)[-1]))
        if _is_surveys(own):
            part = _surveys(own, place)
            whole.body += [
                (row, ["index", "", year, value, place, label, measure])
                for row, (year, label, measure, value) in part.body
            ]
        elif slots.get(name, "landings") not in ("landings", "landings.wt"):
            part = _matrix(own, place)
            for row, (year, *cells) in part.body:
                whole.body += [
                    (row, [slots[name], header.removeprefix("age "), year, cell, place, "", ""])
                    for header, cell in zip(part.headers[1:], cells, strict=True)
                ]
        else:
            continue
        read.append(f"{name} ({slots.get(name, 'index')})")
        of_catch = slots.get(name, "").endswith(".n")
        whole.warnings += [f"{name}: {text}" for text in part.warnings]
        (whole.warnings if of_catch else whole.notes).extend(f"{name}: {t}" for t in part.notes)
    if not read:
        raise InputError(f"{source} lists {listing(names)}. Put those files in its folder.")
    whole.notes.append(f"Followed to {listing(read, _MOST_FILES)}.")
    usable = [name for name, own in files.items() if _is_matrix(own) or _is_surveys(own)]
    if lost := [name for name in listed if name not in usable]:
        text = f"It lists {listing(lost)}, but no such Lowestoft file is in its folder."
        whole.warnings.append(f"{path.name} is followed only in part. {text}")
    return whole


def lowestoft_layout(text: str, source: str, upload: NamedFile | None) -> TableLayout:
    """`source` is the file's path, if it has one and is no upload."""
    lines = _under_title(text)
    if _is_matrix(lines):
        layout = _matrix(lines, source)
    elif _is_surveys(lines):
        layout = _surveys(lines, source)
    else:
        layout = _stock(lines, source, upload)
    layout.notes.insert(0, FormatNote("Read as a Lowestoft file, in which -1 is a missing value."))
    return layout
