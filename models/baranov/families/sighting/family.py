"""The parts of the sighting family."""

from baranov.families.family import Family, filled_with_ones
from baranov.families.sighting import figure, spec, starts, table

FAMILY = Family(
    spec=spec.SightingSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=table.check,
    pose=starts.pose,
    picture=figure.picture,
    with_observed=table.with_observed,
    placeholder=filled_with_ones("alive", "dead"),
    grid=figure.grid,
)
