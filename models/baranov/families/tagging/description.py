"""What a tagging study was taken to be, in one line."""

from collections.abc import Sequence

import numpy as np

from baranov.families.phrasing import counted, extent, since_release
from baranov.families.tagging.designs import ReturnMatrix, design_of
from baranov.families.tagging.spec import TaggingSpec
from baranov.tables.table import Table


def describe(spec: TaggingSpec, tables: Sequence[Table]) -> str:
    designs = [design_of(spec, table) for table in tables]
    released = sum(float(design.released.sum()) for design in designs)
    recovered = sum(float(design.observed.sum()) for design in designs)
    releases = counted(sum(len(design.released) for design in designs), "release")
    text = f"{recovered:,.0f} recoveries of {released:,.0f} tags, from {releases}"

    def span(role: str) -> str:
        return extent(np.concatenate([table[role] for table in tables]))

    if isinstance(designs[0], ReturnMatrix):
        return f"{text} in the years {span('release_year')}, watched in {span('recovery_year')}"
    periods = counted(sum(map(len, tables)), "period")
    last = max(float(table["end"].max()) for table in tables)
    effort = ", with their effort" if "effort" in tables[0] else ""
    return f"{text}, in {periods}{effort}; {since_release(tables[0])} up to {last:g}"
