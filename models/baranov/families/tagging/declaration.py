"""The tagging command, its columns and its options."""

from baranov.families.declaration import Declaration, Option
from baranov.families.shared import (
    EFFORT_ROLE,
    RECOVERY,
    RELEASE,
    RELEASE_OPTIONS,
    RELEASED_ROLE,
    TIME_ROLES,
    YEAR,
    natural_mortality,
)
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="tagging",
    package=str(__package__),
    purpose="Fishing and natural mortality from tag recoveries.",
    columns=(
        "recoveries, with day or start and end, and optionally effort; or one row a "
        "tag; or one row a release and one column a year"
    ),
    example="prawn --released 6481",
    plan_example="prawn --vary tags=1000,5000 --quantity M --target-cv 0.1",
    roles=(
        Role(
            "recoveries",
            spellings=(
                "recovery recovered recaptures recaptured returns returned tagsreturned "
                "numberofrecoveries 再捕尾数 再捕数"
            ),
            phrases=(RECOVERY,),
            holds="counts",
            tallied=True,
            varies=True,
        ),
        Role("recoveries2", summed="count"),
        *TIME_ROLES,
        EFFORT_ROLE,
        RELEASED_ROLE,
        Role("released2", summed="amount"),
        Role(
            "never_recovered",
            spellings="unrecovered unreturned 未再捕",
            phrases=(f"never|not|non {RECOVERY}|seen|reported",),
            holds="counts",
        ),
        Role(
            "release_year",
            spellings="relyr relyear yearreleased 放流年",
            phrases=(f"{RELEASE}|tag|mark {YEAR}",),
            holds="years",
        ),
        Role(
            "recovery_year",
            spellings="recyr yearrecovered 再捕年",
            phrases=(f"{RECOVERY}|ret|rec {YEAR}",),
            holds="years",
        ),
        Role(
            "history",
            spellings="ch encounterhistory capturehistory",
            phrases=("history",),
            holds="anything",
        ),
        Role("frequency", spellings="freq", phrases=("frequency|freq",), holds="counts"),
        Role("batch", phrases=("batch",), holds="anything"),
    ),
    options=(
        *RELEASE_OPTIONS,
        natural_mortality("M for each unit of the time column. The default is free."),
        Option(
            "change-day",
            "number",
            "When the rates change. Without it, models 2 to 4 search.",
            "DAY",
        ),
        Option(
            "groups",
            "choice",
            "The models for two groups. The default is all.",
            words=tuple("ABCD"),
            repeats=True,
        ),
        Option(
            "reporting-rate", "number", "The known share of caught tags that are reported.", "P"
        ),
        Option(
            "tag-survival", "number", "The known share that survive tagging and keep the tag.", "P"
        ),
        Option("period-length", "number", "For one row a tag: the length of a period.", "T"),
        Option(
            "study-end",
            "number_or_text",
            "For one row a tag: when returns stopped being recorded.",
            "T|DATE",
        ),
    ),
)
