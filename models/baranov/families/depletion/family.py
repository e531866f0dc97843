"""The parts of the depletion family."""

import numpy as np

from baranov.errors import InputError, Unsuited
from baranov.families.depletion import answer, description, figure, layout, spec
from baranov.families.depletion.closed import checks, starts
from baranov.families.depletion.open import starts as open_season
from baranov.families.depletion.pooled import table as site_table
from baranov.families.depletion.reading import grouping, mean_weight, passes, table
from baranov.families.depletion.reading.marking import query_marking
from baranov.families.family import Family, filled_with_ones
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table


def _read(model: spec.DepletionSpec, sheet: Sheet) -> Table:
    query_marking(sheet)
    if model.pooled:
        return site_table.check_sites(sheet)
    is_open = model.pulses is not None
    weights = mean_weight.read_weights(sheet, is_open)
    checked = table.check(sheet, timed=is_open or bool(model.natural_mortality))
    if isinstance(model.pulses, tuple):
        try:
            open_season.given_periods(model.pulses, checked, checked["period"])
        except Unsuited as error:
            raise InputError(f"{sheet.source or 'The catch'}: {error}") from None
    return checked if weights is None else mean_weight.in_numbers(sheet, checked, weights)


def _with_observed(model: spec.DepletionSpec, checked: Table, observed: Array) -> Table:
    if model.pulses is None:
        return table.with_observed(model, checked, observed)
    catch = np.zeros(len(checked))
    catch[open_season.fitted_rows(model, checked)] = observed
    return checked.changed({"catch": catch})


FAMILY = Family(
    spec=spec.DepletionSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=_read,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=_with_observed,
    placeholder=filled_with_ones("catch"),
    describe=description.describe,
    review=checks.review,
    layout=layout.layout,
    variables=("pass", "period", "effort", "area"),
    pools=lambda model: model.pooled,
    pooling="To estimate those too, fit all sites in one model, with --pooled negative_binomial.",
    site_columns=grouping.site_columns,
    sites=passes.sites,
)
