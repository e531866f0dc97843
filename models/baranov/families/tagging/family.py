"""The parts of the tagging family."""

from baranov.families.family import Family, filled_with_ones
from baranov.families.tagging import (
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
    spec=spec.TaggingSpec,
    candidates=candidates.candidates,
    catalogue=candidates.catalogue,
    read=table.check,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=table.with_observed,
    placeholder=filled_with_ones("recoveries", "recoveries2"),
    counted=True,
    describe=description.describe,
    review=checks.review,
    layout=layout.layout,
    variables=("day", "release_year", "recovery_year"),
    grid=figure.grid,
    nested=checks.nested,
    tests=checks.tests,
)
