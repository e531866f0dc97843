"""Divides a table into the groups that are fitted one by one."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from baranov.tables.headers import fold
from baranov.tables.sheet import Sheet, find_header

Parts = list[tuple[str | None, pd.DataFrame]]
Sites = Callable[[pd.DataFrame], Iterable[tuple[str, pd.DataFrame]] | None]


def label_of(cell: Any) -> str:
    """Whole numbers lose the '.0' that a blank elsewhere in their column gives them."""
    if pd.isna(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip().removesuffix(" 00:00:00")


def _by_columns(sheet: Sheet, by: Sequence[str]) -> Parts:
    headers = [find_header(sheet.headers, str(name), sheet.source) for name in by]
    cells = [[label_of(cell) for cell in sheet.column(header).tolist()] for header in headers]
    for header, labels in zip(headers, cells, strict=True):
        if "" in labels:
            problem = "the group is missing. Fill it in on every row, including under merged cells."
            sheet.refuse(problem, labels.index(""), header)
    rows: dict[tuple[str, ...], list[int]] = {}
    for position, key in enumerate(zip(*cells, strict=True)):
        rows.setdefault(key, []).append(position)
    spellings = Counter(fold(key) for key in rows)
    parts: Parts = []
    for key, positions in rows.items():
        frame = sheet.frame.take(np.array(positions))
        if spellings[fold(key)] > 1:
            warning = (
                f"Another group differs from '{', '.join(key)}' in letter case or width alone."
            )
            frame.attrs["warnings"] = [*frame.attrs.get("warnings", ()), warning]
        parts.append((", ".join(key), frame))
    return parts


def split(sheet: Sheet, by: str | Sequence[str], sites: Sites) -> Parts:
    """By the `by` columns, in order of appearance; then by row, where each row is a site."""
    by = [by] if isinstance(by, str) else list(by or ())
    parts: Parts = []
    for label, frame in _by_columns(sheet, by) if by else [(None, sheet.frame)]:
        rows = sites(frame)
        if rows is None:
            parts.append((label, frame))
        else:
            parts += [
                (site if label is None or label in site else f"{label}: {site}", row)
                for site, row in rows
            ]
    taken = Counter(label for label, _ in parts)
    return [(f"{label} (row {f.index[0]})" if taken[label] > 1 else label, f) for label, f in parts]
