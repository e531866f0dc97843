"""The parts of the seaweed family."""

from baranov.families.family import Family, filled_with_ones
from baranov.families.seaweed import answer, figure, spec, starts, table

FAMILY = Family(
    spec=spec.SeaweedSpec,
    candidates=spec.candidates,
    catalogue=spec.catalogue,
    read=table.check,
    describe=table.describe,
    pose=starts.pose,
    picture=figure.picture,
    answering=answer.ANSWERING,
    with_observed=table.with_observed,
    placeholder=filled_with_ones(*spec.WAYS),
    grid=figure.grid,
)
