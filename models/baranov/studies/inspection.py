"""How a table is read, worked out with no fit."""

from dataclasses import dataclass, field

import pandas as pd

from baranov.errors import InputError
from baranov.families.posing import read_table_for
from baranov.studies.adviser import Adviser
from baranov.studies.reading import sheet_for
from baranov.studies.request import Request
from baranov.studies.table_study import TableStudy, unread
from baranov.tables.layout.groups import Part

FIRST_ROWS = 8

NOT_REACHED = "not reached"  # why a column is not used, if the table was refused before it


@dataclass(frozen=True)
class Reading:
    """One group's. If it has a `refusal`, the rest says how far the reading got."""

    group: str | None
    columns: dict[str, str]  # by role, its header
    unused_columns: dict[str, str]  # by header, why
    notes: list[str]
    warnings: list[str]
    data: pd.DataFrame  # as it would be fitted
    refusal: str | None = None
    read_as: str = ""  # what the study was taken to be
    role_of: dict[str, str] = field(default_factory=dict, repr=False)  # by header


@dataclass(frozen=True, repr=False)
class InspectionRecord:
    family: str
    groups: list[Reading]
    read_as: str = ""  # of all the groups together


def _reading(adviser: Adviser, part: Part) -> tuple[Reading, TableStudy]:
    request, spec = adviser.request, adviser.request.models[0]
    sheet = sheet_for(spec.family, part.frame, request.columns, part.context)
    try:
        table = adviser.advise_on(read_table_for(spec, sheet), part)
    except InputError as error:
        left = [] if "header_doubt" in sheet.frame.attrs else sheet.unused()
        unused = dict.fromkeys(left, NOT_REACHED)
        refusal = adviser.on_refusal(error, part)
        found = sheet.roles, unused, sheet.notes, sheet.warnings, pd.DataFrame()
        return Reading(part.label, *found, refusal, role_of=sheet.role_of), unread(spec)
    found = table.roles, table.unused, table.notes, table.warnings, table.frame()
    study = TableStudy(spec, table)
    return Reading(part.label, *found, read_as=study.read_as([study]), role_of=table.role_of), study


def readings(request: Request) -> tuple[list[Reading], str]:
    """Each group's reading, and one line about them all."""
    adviser = Adviser(request)
    with adviser.advising():
        _, parts = request.models, request.parts
    found = [_reading(adviser, part) for part in parts]
    studies = [study for _, study in found]
    return [reading for reading, _ in found], studies[0].read_as(studies)
