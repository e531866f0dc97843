"""The parts of the cohort family."""

import numpy as np

from baranov.families.cohort import (
    answer,
    checks,
    figure,
    peels,
    results,
    spec,
    starts,
    table,
    untuned,
)
from baranov.families.family import Family
from baranov.lazy import Array
from baranov.tables.table import Table


def _with_observed(model: spec.CohortSpec, checked: Table, observed: Array) -> Table:
    index = checked["index"].copy()
    index[np.isnan(checked["age"])] = observed
    return checked.changed({"index": index})


FAMILY = Family(
    spec=spec.CohortSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=table.check,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=_with_observed,
    placeholder=lambda model, checked: checked,
    review=checks.review,
    computed=untuned.computed,
    peeled=peels.peeled,
    tables=results.tables,
)
