"""How a run's table is read, beside the table itself."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pandas as pd

from baranov.advice import LeftOut, complaint_of
from baranov.app.records import Column, Message, Preview, Row
from baranov.app.tasks.messages import message_of
from baranov.errors import InputError, listing
from baranov.families import DECLARED
from baranov.lazy import Array
from baranov.report.text.wording import shortened
from baranov.runs.arguments import file_options, request_of
from baranov.runs.fitting import require_askable
from baranov.runs.run import Run
from baranov.studies.inspection import NOT_REACHED, Reading, readings
from baranov.tables.layout.frames import is_turned, turned
from baranov.tables.reader import read_table
from baranov.tables.roles.account import NO_ROLE
from baranov.tables.several import files_followed, sheets_with_tables
from baranov.tables.values.labels import label_of

_PAGE_ROWS = 100
_MOST_MESSAGES = 20
_SAID_BY_THE_MENU = (NO_ROLE, NOT_REACHED)
_BY_CONDITION = "Left out by your condition."


def _whole_table(run: Run) -> pd.DataFrame:
    """With every row, and even if an option that does not shape the table is at fault."""
    arguments = Run(run.files, run.data, run.family, _shaping(run)).arguments()
    return read_table(arguments["data"], **file_options(arguments))


def _shaping(run: Run) -> tuple[tuple[str, str], ...]:
    names = ("sheet", "encoding", "separator", "decimal", "dates", "header-row", "transpose")
    return tuple((name, text) for name, text in run.flags if name in names)


def _column(header: str, reading: Reading, run: Run) -> Column:
    roles = DECLARED[run.family].role_names
    if header in reading.unused_columns:
        chosen = next((role for role in roles if header in run.named_for(role)), "")
        reason = reading.unused_columns[header]
        return Column(header, chosen, use="" if reason in _SAID_BY_THE_MENU else reason)
    if (role := reading.role_of.get(header, "")) in roles:
        return Column(header, role, is_used=True)
    # It is in a formula or in arithmetic, or was reshaped; unless the reading never got to it.
    return Column(header, use=role, is_used=bool(role) or not reading.refusal)


def _messages(groups: list[Reading]) -> list[Message]:
    """Each once, with the groups that it is about."""
    about: dict[str, list[str]] = {}
    for reading in groups:
        for text in [*reading.warnings, *filter(None, [reading.refusal])]:
            about.setdefault(text, []).append(f"“{reading.group}”")
    found = [
        message_of(text, "" if len(names) == len(groups) else f"In {listing(names, 3)}: ")
        for text, names in sorted(about.items(), key=lambda item: -len(item[1]))
    ]
    if (more := len(found) - _MOST_MESSAGES) > 0:
        found[_MOST_MESSAGES:] = [Message(f"There are {more} more, which the report will list.")]
    return found


def _marks(said: Iterable[str | None]) -> tuple[dict[Any, str], dict[Any, str]]:
    """By row: why it is left out, and what is wrong with it."""
    left_out: dict[Any, str] = {}
    faults: dict[Any, str] = {}
    for text in filter(None, said):
        complaint = complaint_of(text)
        marks = left_out if isinstance(complaint, LeftOut) else faults
        marks.update(dict.fromkeys(complaint.rows, complaint.problem))
    return left_out, faults


def _cell(value: Any) -> str:
    return shortened(
        f"{value:.10g}" if isinstance(value, float) and value % 1 > 0 else label_of(value), 40
    )


def _are_cut(table: pd.DataFrame, kept: pd.DataFrame) -> Array:
    """Where several sheets share their rows' numbers, the first column tells them apart."""
    if table.index.is_unique:
        return ~table.index.isin(kept.index)
    whole, rest = (pd.MultiIndex.from_arrays([own.iloc[:, 0], own.index]) for own in (table, kept))
    return ~whole.isin(rest)


def _add_rows(
    preview: Preview, table: pd.DataFrame, kept: pd.DataFrame, said: list[str | None], page: int
) -> None:
    left_out, faults = _marks(said if table.index.is_unique else [])
    are_cut = _are_cut(table, kept)
    preview.row_count = len(table)
    preview.left_out_count = int(are_cut.sum()) + len(left_out.keys() - set(table.index[are_cut]))
    preview.page_count = max(math.ceil(len(table) / _PAGE_ROWS), 1)
    on_page = slice((page - 1) * _PAGE_ROWS, page * _PAGE_ROWS)
    shown = table.iloc[on_page]
    for number, cells, is_cut in zip(
        shown.index, shown.to_numpy(object), are_cut[on_page], strict=True
    ):
        marks = _BY_CONDITION if is_cut else left_out.get(number, ""), faults.get(number, "")
        preview.rows.append(Row(int(number), list(map(_cell, cells)), *marks))
    if len(shown) and left_out:
        first = shown.index[0] if page > 1 else 0
        last = shown.index[-1] if page < preview.page_count else math.inf
        dropped = [own for own in left_out if first <= own <= last and own not in table.index]
        preview.rows += [Row(int(own), [], left_out[own]) for own in dropped[:_PAGE_ROWS]]
        preview.rows.sort(key=lambda row: row.number)


def preview_of(run: Run, page: int) -> Preview:
    preview = Preview()
    with suppress(InputError):  # which reading the table raises again, with its advice
        preview.sheets = sheets_with_tables(run.file(run.data))
    try:
        table = _whole_table(run)
    except InputError as error:
        preview.refusal = message_of(error)
        return preview
    preview.unused_files = sorted(set(run.unnamed_files()) - files_followed(table))
    is_on_its_side = is_turned(table, DECLARED[run.family].role_names)
    table = turned(table) if is_on_its_side else table
    headers = [str(header) for header in table.columns]
    preview.columns = [Column(header) for header in headers]
    preview.rows_can_be_picked = (
        table.index.is_unique and not is_on_its_side and "row" not in map(str.lower, headers)
    )

    kept, said = table, list(table.attrs.get("warnings", ()))
    try:
        request = request_of(run.family, arguments := run.arguments())
        kept = table if is_on_its_side else request.frame
        groups, preview.read_as = readings(request)
        shown = next((own for own in groups if not own.refusal), groups[0])
        preview.columns = [_column(header, shown, run) for header in headers]
        preview.notes = [str(note) for note in shown.notes]
        said = [text for own in groups for text in (*own.notes, *own.warnings, own.refusal)]
        if shown.refusal:
            raise InputError(shown.refusal)
        preview.warnings = _messages(groups)
        require_askable(arguments)
    except InputError as error:
        preview.refusal = message_of(error)
        said.append(complaint_of(error))
    _add_rows(preview, table, kept, said, page)
    return preview
