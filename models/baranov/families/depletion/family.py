"""The parts of the depletion family."""

from baranov.families.depletion import checks, figure, passes, spec, starts, table
from baranov.families.family import Family, filled_with_ones

FAMILY = Family(
    spec=spec.DepletionSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=lambda model, sheet: table.check(sheet, timed=bool(model.natural_mortality)),
    pose=starts.pose,
    picture=figure.picture,
    with_observed=table.with_observed,
    placeholder=filled_with_ones("catch"),
    review=checks.review,
    site_columns=table.site_columns,
    sites=passes.sites,
)
