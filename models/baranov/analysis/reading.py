"""From a user's table to the groups and checked tables that are fitted."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import pandas as pd

from baranov.errors import listing
from baranov.families import DECLARED
from baranov.families.family import Spec, family_of
from baranov.tables.frames import noted
from baranov.tables.groups import Part, grouping, split
from baranov.tables.sheet import Columns, Context, Sheet
from baranov.tables.table import Table


class ArrowData(Protocol):
    """A polars DataFrame or an Arrow table."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Data: TypeAlias = pd.DataFrame | Mapping[str, Any] | ArrowData


def sheet_for(
    family: str, data: Data, columns: Columns | None, context: Context | None = None
) -> Sheet:
    return Sheet(data, DECLARED[family].role_names, columns, context)


def read(spec: Spec, data: Data, columns: Columns | None, context: Context | None = None) -> Table:
    return family_of(spec).read(spec, sheet_for(spec.family, data, columns, context))


def parts_of(spec: Spec, sheet: Sheet, by: str | Sequence[str]) -> list[Part]:
    """The groups that are fitted one by one."""
    family, headers = family_of(spec), grouping(sheet, by)
    if found := family.site_columns(sheet, headers):
        text = f"Each {listing(map(repr, found))} is fitted on its own."
        sheet = sheet.of(sheet.frame.copy(deep=False))
        noted(sheet.frame, "notes", text)

    def sites(part: Part) -> Iterable[tuple[str, pd.DataFrame]] | None:
        return family.sites(sheet.of(part.frame)) if family.sites else None

    return split(sheet, [*headers, *found], sites)
