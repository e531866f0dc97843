"""The seaweed command, its columns and its options."""

from baranov.families.declaration import Declaration
from baranov.families.shared import RELEASE_OPTIONS, RELEASED_ROLE, TIME_ROLES
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="seaweed",
    package=str(__package__),
    purpose="Fishing, drift and shedding from tags on drifting seaweed.",
    columns="day or start and end, fishery, ashore_retained, ashore_shed",
    example="seaweed_simulated --released 3000",
    plan_example="seaweed_simulated --vary tags=500,1000,3000",
    roles=(
        *TIME_ROLES,
        Role("fishery", spellings="fished byfishery 漁獲", phrases=("fishery",), holds="counts"),
        Role(
            "ashore_retained",
            spellings="retained ashoretagged",
            phrases=("ashore retained",),
            holds="counts",
        ),
        Role("ashore_shed", spellings="shed", phrases=("ashore shed",), holds="counts"),
        RELEASED_ROLE,
    ),
    options=RELEASE_OPTIONS,
)
