"""The parts of the selectivity family."""

from baranov.families.family import Family
from baranov.families.selectivity import checks, figure, spec, starts, table

FAMILY = Family(
    spec=spec.SelectivitySpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=table.check,
    pose=starts.pose,
    picture=figure.picture,
    with_observed=table.with_observed,
    placeholder=table.placeholder,
    review=checks.review,
    grid=figure.grid,
    resampled=table.resampled,
)
