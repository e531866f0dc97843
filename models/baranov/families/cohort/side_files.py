"""Reads the files of M, weight, maturity and indices.

The options for reading a table reach only the catch's file. So what is said of these files names
none of those options, and gives a remedy by hand.
"""

import re
from os import PathLike
from pathlib import Path

import pandas as pd

from baranov.advice import FILE_OPTIONS, complaint_of
from baranov.errors import InputError, listing
from baranov.families.cohort.matrices import in_words
from baranov.tables.reader import read_table
from baranov.tables.several import is_named_for, sheets_with_tables

_OPTIONS = [name.replace("_", "-") for name in (*FILE_OPTIONS, "column", "by")]
_FLAG = re.compile(rf"--({'|'.join(_OPTIONS)})\b")
_BY_HAND = {
    "missing": "If it stands for a missing value, leave that cell empty.",
    "sheet": "Save this table in a file of its own.",
    "encoding": "Save the file as UTF-8.",
    "separator": "Save the file with commas between its cells.",
    "decimal": "Write its numbers with a point for decimals, and no mark for thousands.",
    "where": "Delete any rows that are not to be used.",
    "header-row": "Put the headers in the file's first row.",
    "by": "Keep only one stock's table in this file.",
    "column": "Head each column with its age or year, or else use the headers {headers}.",
}


def by_hand(said: str | InputError, role: str) -> str:
    """A refusal or a warning, with a remedy in place of each option that it speaks of."""
    complaint = complaint_of(said)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", complaint.problem)
    # The first sentence states the fault, so only its clause about an option can go.
    first = re.sub(rf"[,:;] [^,:;]*{_FLAG.pattern}.*", ".", sentences[0])
    kept = [first, *(own for own in sentences[1:] if not _FLAG.search(own))]
    options = _FLAG.findall(complaint.problem)
    options += [own.option.replace("_", "-") for own in complaint.advice]
    headers = listing(map(repr, ["year", "index_name" if role == "index" else "age", role]))
    remedies = [_BY_HAND[own] for own in dict.fromkeys(options) if own in _BY_HAND]
    return " ".join([*kept, *(own.format(headers=headers) for own in remedies)])


def side_table(given: str | PathLike[str], role: str) -> pd.DataFrame:
    """Of a workbook with several tables, the one sheet that is named for the role."""
    try:
        return read_table(given)
    except InputError as error:
        path = Path(given).expanduser()
        asks_for_sheet = any(own.option == "sheet" for own in complaint_of(error).advice)
        if not (asks_for_sheet and path.is_file()):
            raise
        if not (names := sheets_with_tables(given)):
            raise
    named = [name for name in names if is_named_for(name, role)]
    if len(named) != 1:
        raise InputError(
            f"{given} has tables on the sheets {listing(map(repr, names), 20)}, and "
            f"{'several are' if named else 'none is'} named for the {in_words(role)}. Name just "
            f"one '{in_words(role)}', or save it in a file of its own."
        )
    frame = read_table(given, sheet=named[0])
    frame.attrs["notes"].append(f"The sheet '{named[0]}' is taken for the {in_words(role)}.")
    return frame
