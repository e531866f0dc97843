"""Divides a table into the groups that are fitted one by one."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.lazy import Array
from baranov.tables.layout.frames import noted, ranges
from baranov.tables.roles.headers import fold
from baranov.tables.roles.kinds import names_the_fish
from baranov.tables.sheet import Context, Sheet
from baranov.tables.values.labels import label_of


class Part(NamedTuple):
    label: str | None
    frame: pd.DataFrame
    context: Context
    positions: Array | None = None  # in the table that was divided by its columns


Sites = Callable[[Part], Iterable[tuple[str, pd.DataFrame]] | None]


def _by_columns(sheet: Sheet, context: Context) -> list[Part]:
    headers = context.by
    cells = [[label_of(cell) for cell in sheet.column(header).tolist()] for header in headers]
    for header, labels in zip(headers, cells, strict=True):
        if "" in labels:
            sheet.refuse("the group is missing. Fill it in on every row.", labels.index(""), header)
    rows: dict[tuple[str, ...], list[int]] = {}
    for position, key in enumerate(zip(*cells, strict=True)):
        rows.setdefault(key, []).append(position)

    places = [i for i, header in enumerate(headers) if not names_the_fish(header)]
    samples: dict[tuple[str, ...], list[int]] = {}
    if len(places) < len(headers):
        for key, positions in rows.items():
            samples.setdefault(tuple(key[i] for i in places), []).extend(positions)
    together = {key: sheet.frame.take(np.sort(positions)) for key, positions in samples.items()}

    spellings = Counter(fold("\n".join(key)) for key in rows)
    parts = []
    for key, positions in rows.items():
        label, frame = ", ".join(key), sheet.frame.take(np.array(positions))
        if spellings[fold("\n".join(key))] > 1:
            text = f"Another group differs from '{label}' in letter case or width alone."
            noted(frame, "warnings", text)
        sample = together.get(tuple(key[i] for i in places))
        parts.append(Part(label, frame, replace(context, together=sample), np.array(positions)))
    return parts


def grouping(sheet: Sheet, by: Sequence[str]) -> list[str]:
    """The user's columns, after those that tell stacked tables apart unless they have a role."""
    asked = [sheet.named(str(name)) for name in by]
    stacked = [header for header in sheet.stacked_by if header not in asked]
    return [header for header in stacked if header in sheet.unused()] + asked


def split(sheet: Sheet, by: Sequence[str], sites: Sites) -> list[Part]:
    """By the `by` columns, in order of appearance; then by row, where each row is a site."""
    known = ranges(sheet.frame)
    for header in sheet.headers:
        if (passes := sheet.contents(header).pass_numbers) is not None:
            known[header] = [np.nanmin(passes), np.nanmax(passes)]
    context = Context(tuple(by), ranges=known, serials=sheet.serials)
    parts: list[Part] = []
    for part in _by_columns(sheet, context) if by else [Part(None, sheet.frame, context)]:
        rows, label = sites(part), part.label
        if rows is None:
            parts.append(part)
        else:
            alone = replace(part.context, together=None)
            parts += [
                Part(site if label is None or label in site else f"{label}: {site}", row, alone)
                for site, row in rows
            ]
    taken = Counter(part.label for part in parts)
    return [
        part._replace(label=f"{part.label} (row {part.frame.index[0]})")
        if taken[part.label] > 1
        else part
        for part in parts
    ]
