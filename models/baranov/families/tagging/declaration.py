"""The tagging command, its columns and its options."""

from baranov.families.declaration import QUASI, Choice, Declaration, Option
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
from baranov.families.tagging.templates import TEMPLATES
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="tagging",
    package=str(__package__),
    study="Tags released and returned",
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
        Role("recoveries2", summed="count", label="Recoveries, second group"),
        *TIME_ROLES,
        EFFORT_ROLE,
        RELEASED_ROLE,
        Role("released2", summed="amount", label="Released, second group"),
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
            in_plans=False,
            section="more",
        ),
        Option(
            "groups",
            "choice",
            "The models for two groups. The default is all.",
            words=tuple("ABCD"),
            repeats=True,
            in_plans=False,
            label="Models for two groups",
            section="more",
        ),
        Option(
            "reporting-rate", "number", "The known share of caught tags that are reported.", "P"
        ),
        Option(
            "tag-survival", "number", "The known share that survive tagging and keep the tag.", "P"
        ),
        Option(
            "period-length",
            "number",
            "For one row a tag: the length of a period.",
            "T",
            section="more",
        ),
        Option(
            "study-end",
            "number_or_text",
            "For one row a tag: when returns stopped being recorded.",
            "T|DATE",
            section="more",
        ),
    ),
    curves=(
        Choice("constant", "One release: F and M do not change"),
        Choice("model 2", "One release: M changes once", in_plans=False),
        Choice("model 3", "One release: F and M both change once", in_plans=False),
        Choice("model 4", "One release: F changes once", in_plans=False),
        Choice("instantaneous", "Return matrix: an F for each year, and one M"),
        Choice("instantaneous_constant", "Return matrix: one F and one M"),
        Choice("brownie", "Return matrix: Brownie's model, with survival and recovery by year"),
        Choice("brownie_constant_survival", "Return matrix: Brownie's model, with one survival"),
        Choice(
            "brownie_constant",
            "Return matrix: Brownie's model, with one survival and one recovery rate",
        ),
    ),
    errors=(
        Choice("multinomial", "Every tag has its own fate, by chance alone"),
        Choice("conditional", "The multinomial, split into when tags return and how many do"),
        QUASI,
        Choice("dirichlet_multinomial", "Tags return in clumps, out of a fixed number"),
        Choice("poisson", "Independent counts, with scatter by chance alone"),
        Choice("negative_binomial", "Independent counts, in clumps"),
        Choice("normal", "Least squares: every count has the same scatter"),
        Choice("lognormal", "Scatter in proportion to the count"),
        Choice("generalized", "A normal approximation to the multinomial"),
        Choice(
            "generalized_dispersed", "A normal approximation to the multinomial, with extra scatter"
        ),
        Choice("weighted", "Weighted least squares, with scatter by chance alone"),
        Choice("weighted_dispersed", "Weighted least squares, with extra scatter"),
    ),
    symbols=(
        "F is fishing mortality, and M natural mortality. Of N tags, C_i return in period i, "
        "which ends at time t_i; P_i is the share expected. P_ij is the share of year i's tags "
        "that return in year j. S is survival, f the recovery rate, phi tag survival and lambda "
        "the reporting rate."
    ),
    levers=("tags", "duration"),
    examples={
        "where": '"end <= 60"',
        "column": "recoveries=Reported",
        "unit": "time=day",
        "effect": '"M ~ size"',
        "prior": '"M=HalfNormal(sigma=0.1)"',
        "probability": '"F > 0.01"',
        "vary": "tags=1000,5000",
        "assume": "M=0.05",
        "quantity": "M",
    },
    templates=TEMPLATES,
)
