"""The sighting command, its columns and its options."""

from baranov.families.declaration import QUASI, Choice, Declaration, Option
from baranov.families.shared import (
    DATE_ROLE,
    DAY_ROLE,
    RELEASE_DATE_ROLE,
    RELEASE_OPTIONS,
    RELEASED_ROLE,
)
from baranov.families.sighting.templates import TEMPLATES
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="sighting",
    package=str(__package__),
    study="Divers' counts of tagged animals, alive and dead",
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
            section="more",
        ),
        Option(
            "change-day",
            "whole",
            "The last day of the first set of rates.",
            "DAY",
            in_plans=False,
            section="more",
        ),
        Option(
            "changing",
            "choice",
            "The rates that change. The default is all five.",
            words=("r1", "r2", "r3", "r4", "r5"),
            repeats=True,
            in_plans=False,
            label="Changing rates",
            section="more",
        ),
    ),
    curves=(
        Choice("markov", "Animals hide and come out, and die at one rate"),
        Choice(
            "markov_by_place", "Animals hide and come out, and hidden ones die at their own rate"
        ),
    ),
    errors=(
        Choice("multinomial", "Scatter by chance alone"),
        QUASI,
    ),
    symbols=(
        "P(t) holds the shares of the animals in each state on day t, and R the daily chances of "
        "moving between the states."
    ),
    levers=("tags", "duration"),
    refuses=("effect", "correlated"),
    examples={
        "where": '"day <= 30"',
        "column": "alive=Seen",
        "unit": "time=day",
        "prior": '"r5=Beta(alpha=1, beta=30)"',
        "probability": '"r5 > 0.02"',
        "vary": "tags=200,500,1000",
        "assume": "r5=0.02",
        "quantity": "r5",
    },
    templates=TEMPLATES,
)
