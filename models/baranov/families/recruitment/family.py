"""The parts of the recruitment family."""

from baranov.families.family import Family, filled_with_ones
from baranov.families.recruitment import (
    answer,
    checks,
    description,
    figure,
    layout,
    spec,
    starts,
    table,
)

FAMILY = Family(
    spec=spec.RecruitmentSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=table.check,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=table.with_observed,
    placeholder=filled_with_ones("recruits"),
    describe=description.describe,
    review=checks.review,
    review_residuals=checks.review_residuals,
    layout=layout.layout,
    variables=("stock", "year"),
    grid=figure.grid,
)
