"""What a stock-recruitment series was taken to be, in one line."""

from collections.abc import Sequence

import numpy as np

from baranov.families.phrasing import counted, extent
from baranov.families.recruitment.broods import is_built_from_runs
from baranov.families.recruitment.spec import RecruitmentSpec
from baranov.families.recruitment.table import pairs
from baranov.tables.table import Table


def describe(spec: RecruitmentSpec, tables: Sequence[Table]) -> str:
    roles, paired = tables[0].roles, [pairs(table, spec.lag)[0] for table in tables]
    stock, recruits = (repr(roles.get(role, role)) for role in ("stock", "recruits"))
    when = f"{counted(spec.lag, 'year')} later" if spec.lag else "in the same row"
    text = f"{counted(sum(map(len, paired)), 'pair')} of a stock, {stock}, and its recruits, "
    text += f"{recruits} {when}"
    if is_built_from_runs(tables[0]):
        text = (
            f"{counted(sum(map(len, paired)), 'brood')} of a stock, {stock}, with their recruits "
        )
        text += "added up from the runs by calendar year and age"
    if "year" in roles:
        text += f", {extent(np.concatenate([table['year'] for table in paired]))}"
    if "series" in tables[0]:
        text += f", in {extent(len(np.unique(t.columns.get('series', 1))) for t in paired)} series"
    return text
