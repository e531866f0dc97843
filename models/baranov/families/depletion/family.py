"""The parts of the depletion family."""

from baranov.families.depletion import (
    answer,
    checks,
    figure,
    layout,
    passes,
    site_table,
    spec,
    starts,
    table,
)
from baranov.families.family import Family, filled_with_ones
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table


def _read(model: spec.DepletionSpec, sheet: Sheet) -> Table:
    if model.pooled:
        return site_table.check_sites(sheet)
    return table.check(sheet, timed=bool(model.natural_mortality))


FAMILY = Family(
    spec=spec.DepletionSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=_read,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=table.with_observed,
    placeholder=filled_with_ones("catch"),
    review=checks.review,
    layout=layout.layout,
    variables=("pass", "period", "effort", "area"),
    pools=lambda model: model.pooled,
    pooling="To estimate those too, fit all sites in one model, with --pooled negative_binomial.",
    site_columns=table.site_columns,
    sites=passes.sites,
)
