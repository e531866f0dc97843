"""The parts of the selectivity family."""

from baranov.families.family import Family
from baranov.families.selectivity import (
    answer,
    candidates,
    checks,
    description,
    figure,
    layout,
    spec,
    starts,
    table,
)

FAMILY = Family(
    spec=spec.SelectivitySpec,
    candidates=candidates.candidates,
    catalogue=candidates.catalogue,
    read=table.check,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=table.with_observed,
    placeholder=table.placeholder,
    describe=description.describe,
    review=checks.review,
    layout=layout.layout,
    variables=("length", "mesh"),
    grid=figure.grid,
    resampled=table.resampled,
)
