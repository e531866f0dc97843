"""The sighting command, its columns and its options."""

from baranov.families.declaration import Declaration, Option
from baranov.families.shared import (
    DATE_ROLE,
    DAY_ROLE,
    RELEASE_DATE_ROLE,
    RELEASE_OPTIONS,
    RELEASED_ROLE,
)
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="sighting",
    package=str(__package__),
    purpose="Mortality from divers' counts of tagged animals.",
    columns="day, alive, dead",
    example="abalone --by group",
    plan_example="abalone --where \"group == 'small'\" --vary tags=200,500,1000",
    roles=(
        DAY_ROLE,
        DATE_ROLE,
        RELEASE_DATE_ROLE,
        Role(
            "alive",
            spellings="live living 生存 生貝 生存数",
            phrases=("alive|live|living",),
            holds="counts",
        ),
        Role(
            "dead",
            spellings="deaths shells 死亡 死貝 死亡数",
            phrases=("dead|deaths|shells",),
            holds="counts",
        ),
        RELEASED_ROLE,
    ),
    options=(
        *RELEASE_OPTIONS,
        Option(
            "initial-state",
            "numbers",
            "The four states' shares at release. The default is 1,0,0,0.",
        ),
        Option("change-day", "whole", "The last day of the first set of rates.", "DAY"),
        Option(
            "changing",
            "choice",
            "The rates that change. The default is all five.",
            words=("r1", "r2", "r3", "r4", "r5"),
            repeats=True,
        ),
    ),
)
