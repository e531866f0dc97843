"""Which study some files are from: each family tries to read them."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import PurePosixPath

import pandas as pd

from baranov.advice import offered_advice
from baranov.errors import InputError
from baranov.families import DECLARED
from baranov.files import NamedFile
from baranov.runs.arguments import request_of
from baranov.runs.run import Run
from baranov.runs.settings import offered
from baranov.studies.inspection import readings
from baranov.tables.reader import read_table
from baranov.tables.roles.role import KNOWN
from baranov.tables.roles.vocabulary import Match, roles_of
from baranov.tables.several import files_followed, is_named_for, sheets_with_tables

_TRIED_ROWS, _TRIED_FILES = 300, 12
_LIKELY = 1.0  # the score of a table that is read, though with little of it understood


def _with_named_tables(run: Run, sheets: list[str], others: list[str]) -> Run:
    """Gives each option that takes a file the one file, or sheet, that is named for it."""
    spare = list(sheets)
    for setting in offered(run.family).values():
        if not setting.takes_file:
            continue
        is_for_it = partial(_is_named_for, setting.argument)
        files = list(filter(is_for_it, others))
        if len(files) == 1 or (files and setting.takes == "several"):
            run = run.setting(setting.name, files)
        elif len(sheets) > 1 and (named := [s for s in spare if is_named_for(s, setting.argument)]):
            run = run.setting(setting.name, [run.data])
            spare.remove(named[0])
    return run.setting("sheet", spare) if len(spare) == 1 < len(sheets) else run


def _is_named_for(role: str, file: str) -> bool:
    """By its whole name, or by one end of it, as 'cod_waa.csv' is."""
    stem = PurePosixPath(file).stem
    parts = re.split(r"[-_ ]+", stem)
    return any(is_named_for(name, role) for name in (stem, parts[0], parts[-1]))


def _headers_known(family: str, frame: pd.DataFrame) -> float:
    """A role that other families have too counts for less."""
    score = 0.0
    headers = tuple(map(str, frame.columns))
    for role, matches in roles_of(headers, DECLARED[family].role_names).items():
        if max(matches.values(), default=Match.NONE) >= Match.CLEAR:
            families = sum(role in own.role_names for own in DECLARED.values())
            score += (0.5 if KNOWN[role].common else 1) / families
    return score


def _score(run: Run, frame: pd.DataFrame) -> float:
    """The more of the table's opening rows the family understands, the higher."""
    score = _headers_known(run.family, frame) + len(run.flags)
    with suppress(InputError):
        groups, _ = readings(request_of(run.family, run.arguments(), frame))
        reading = next((own for own in groups if not own.refusal), groups[0])
        unused = len(reading.unused_columns) / max(frame.shape[1], 1)
        if not reading.refusal:
            score += 2 - unused - 0.2 * min(len(reading.warnings), 3)
        elif offered_advice(reading.refusal):
            score += 1 - unused
    return score


def _trials(files: tuple[NamedFile, ...], data: str) -> list[tuple[float, Run]]:
    """Each family's score and run, with this file as the main table."""
    bare, sheets, followed, trials = Run(files, data), [], set(), []

    @cache
    def table(sheet: str | None) -> pd.DataFrame:
        return read_table(bare.file(data), sheet=sheet)

    with suppress(InputError):
        sheets = sheets_with_tables(bare.file(data))
        followed = set() if sheets else files_followed(table(None))
    others = [file.name for file in files if file.name not in (data, *followed)]

    for family in DECLARED:
        run, score = _with_named_tables(replace(bare, family=family), sheets, others), 0.0
        with suppress(InputError):
            sheet = next(iter(run.texts("sheet") + sheets), None)
            score = _score(run, table(sheet).head(_TRIED_ROWS)) + len(followed)
        trials.append((score, run))
    return trials


def likeliest_first(files: tuple[NamedFile, ...]) -> list[tuple[Run, bool]]:
    """Each family's best use of the files, and whether they look like that family's."""
    trials = [trial for file in files[:_TRIED_FILES] for trial in _trials(files, file.name)]
    best: dict[str, tuple[Run, bool]] = {}
    for score, run in sorted(trials, key=lambda trial: -trial[0]):
        best.setdefault(run.family, (run, score >= _LIKELY))
    return list(best.values())
