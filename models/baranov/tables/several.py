"""Where there are several tables, on sheets or in files: which there are, and what each is for."""

import re
from os import PathLike
from pathlib import Path

import pandas as pd

from baranov.tables.formats.workbook import is_workbook, workbook_grids
from baranov.tables.roles.headers import has_word, word_set
from baranov.tables.roles.vocabulary import Match, strength

_OF_INDICES = word_set("index indices indexes survey surveys cpue tuning 指標値")


def is_named_for(name: str, role: str) -> bool:
    """Whether a sheet's or a file's name, such as 'Weights at age', says that it holds the role."""
    if role == "index":
        return has_word(name, _OF_INDICES)
    bare = re.sub(r"s?([\W_]*(at|by)[\W_]*age)?$", "", name, flags=re.I)
    return strength(bare, role)[0] >= Match.CLEAR


def files_followed(frame: pd.DataFrame) -> set[str]:
    """Those that a table was gathered from, if it was read from a list of files."""
    return set(map(str, frame["file"].unique())) if list(frame).count("file") == 1 else set()


def sheets_with_tables(source: str | PathLike[str]) -> list[str]:
    """There are none if the file is not a workbook."""
    with Path(source).expanduser().open("rb") as file:
        if not is_workbook(opening := file.read(8)):
            return []
        return [grid.name for grid in workbook_grids(opening + file.read(), str(source), "all")[0]]
