"""One line that says what the study was taken to be."""

from collections.abc import Sequence

from baranov.errors import listing
from baranov.families.family import Spec, family_of
from baranov.families.phrasing import counted
from baranov.tables.table import Table


def read_as(spec: Spec, tables: Sequence[Table], refused: int = 0) -> str:
    """`tables` has one for each group that was read. Empty if there are none."""
    if not tables:
        return ""
    text = family_of(spec).describe(spec, tables)
    if len(tables) > 1:
        headers = listing(repr(header) for header in tables[0].group)
        text += f"; {len(tables):,} groups{f' by {headers}' if headers else ''}, fitted one by one"
    if refused:
        text += f"; {counted(refused, 'more group')} could not be read"
    return text
