"""Finds the column that a user names, and lists the columns without repeating any data."""

from collections.abc import Sequence

import pandas as pd

from baranov.errors import listing
from baranov.tables.roles.headers import fold, normalise


def header_named(headers: Sequence[str], asked: str) -> str | None:
    """The one header that a user means, whatever the case, spacing or units."""
    for form in (str, fold, normalise):
        for name in (asked, f"column {asked}"):
            matches = [header for header in headers if form(header) == form(name)]
            if len(matches) == 1:
                return matches[0]
    return None


def excerpt(cell: object) -> str:
    """The start of a cell. One that is long may be a whole row, with people's details in it."""
    text = str(cell)
    for mark in ",;\t|\n":
        if text.count(mark) > 1:
            text = text.partition(mark)[0] + "…"
    start = " ".join(text.split(" ")[:3])[:24]
    return f"'{start}'" if start == text else f"'{start.rstrip('…')}…'"


def columns_named(frame: pd.DataFrame) -> str:
    if doubt := frame.attrs.get("header_doubt"):
        return str(doubt)
    return f"The columns are {listing((repr(str(h)[:40]) for h in frame.columns), 20)}."
