"""From a user's table to the groups and checked tables that are fitted."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import pandas as pd

from baranov.errors import listing
from baranov.families import DECLARED
from baranov.families.family import Spec, family_of
from baranov.families.posing import read_table_for
from baranov.tables.layout.frames import noted
from baranov.tables.layout.groups import Part, grouping, split
from baranov.tables.layout.reshaping import reshaped
from baranov.tables.roles.kinds import EACH
from baranov.tables.sheet import Columns, Context, Sheet
from baranov.tables.table import Table


class ArrowData(Protocol):
    """A polars DataFrame or an Arrow table."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Data: TypeAlias = pd.DataFrame | Mapping[str, Any] | ArrowData


def sheet_for(
    family: str,
    data: Data,
    columns: Columns | None,
    context: Context | None = None,
    by: Sequence[str] = (),
) -> Sheet:
    """`by` names the groups that are still to be made, which no sum may run across."""
    sheet = Sheet(data, DECLARED[family].role_names, columns, context)
    return reshaped(sheet, [sheet.named(name) for name in by if name != EACH])


def read(
    spec: Spec,
    data: Data,
    columns: Columns | None,
    context: Context | None = None,
    left_out: str = "",
) -> Table:
    return read_table_for(spec, sheet_for(spec.family, data, columns, context), left_out)


def parts_of(spec: Spec, sheet: Sheet, by: Sequence[str]) -> list[Part]:
    """The groups that are fitted one by one."""
    family, headers = family_of(spec), grouping(sheet, by)
    if family.sites.pools(spec):  # tables that were stacked are its sites, unless the user says not
        asked = [h for h in headers if h not in sheet.stacked_by or h in (*by, EACH)]
        return split(sheet, asked, lambda part: None)
    if found := family.sites.columns(sheet, headers):
        text = f"Each {listing(map(repr, found))} is fitted on its own."
        frame = sheet.frame.copy(deep=False)
        frame.attrs["warnings"] = list(sheet.warnings)  # with any doubt about those columns
        noted(frame, "notes", text)
        sheet = sheet.of(frame)

    def sites(part: Part) -> Iterable[tuple[str, pd.DataFrame]] | None:
        return family.sites.rows(sheet.of(part.frame, part.context)) if family.sites.rows else None

    return split(sheet, [*headers, *found], sites)
