"""The cohort command, its columns and its options."""

from baranov.families.cohort.templates import TEMPLATES
from baranov.families.declaration import Choice, Declaration, Option
from baranov.families.shared import CATCH_ROLE, YEAR_ROLE
from baranov.tables.roles.role import Role

SHARES = ("f_before_spawning", "m_before_spawning")
AT_AGE = ("natural_mortality", "weight", "maturity", *SHARES)  # each is a role and an option

DECLARATION = Declaration(
    name="cohort",
    package=str(__package__),
    study="Catches at age, year by year (VPA)",
    purpose="Numbers and fishing mortality at age, from catches at age (VPA).",
    columns="ages by years, either way round; or year, age and catch",
    example="cohort_simulated --terminal free",
    roles=(
        YEAR_ROLE,
        CATCH_ROLE,
        Role("age", spellings="ages 年齢 齢", phrases=("age",), holds="anything", common=True),
        Role("natural_mortality", spellings="m natmort nm 自然死亡係数", common=True),
        Role(
            "weight",
            spellings="waa wt sw 体重",
            phrases=("weight|wt",),
            allowed="mean",
            common=True,
        ),
        Role("maturity", spellings="maa mat mo 成熟率", phrases=("maturity|mature",), common=True),
        *(Role(name, common=True) for name in SHARES),
        Role("index", spellings="cpue 指標値", common=True),
        Role("index_name", spellings="survey fleet", holds="anything", common=True),
        Role("index_of", holds="anything", common=True, label="What the index measures"),
    ),
    options=(
        Option(
            "natural-mortality", "number_or_file", "M a year, or a file of M at age.", "RATE|FILE"
        ),
        Option("weight", "file", "A file of the weight at age.", "FILE"),
        Option("maturity", "file", "A file of the share mature at age.", "FILE"),
        Option(
            "f-before-spawning",
            "number_or_file",
            "The share of a year's F that comes before spawning. The default is 0.",
            "SHARE|FILE",
            section="more",
        ),
        Option(
            "m-before-spawning",
            "number_or_file",
            "The share of M that comes before spawning.",
            "SHARE|FILE",
            section="more",
        ),
        Option(
            "index",
            "file",
            "A file of abundance indices to tune to; repeat for more.",
            "FILE",
            repeats=True,
            label="Survey indices",
        ),
        Option(
            "index-of",
            "text",
            "What an index measures: numbers, biomass or ssb, then any ages and time of year, as "
            "in 'numbers 1-3 at 0.5'; or none, for a column that is no index. Give one for all, or "
            "one for each.",
            "WHAT",
            repeats=True,
            label="What each index measures",
        ),
        Option(
            "index-after-catch",
            "flag",
            "Also tune to the year after the last catch.",
            section="more",
        ),
        Option(
            "ages",
            "range",
            "The ages to analyse. Younger ones are left out, and older ones join the plus group.",
            "FIRST-LAST",
            section="more",
        ),
        Option(
            "mean-f-ages",
            "range",
            "The ages of the mean F. The default is all.",
            "FIRST-LAST",
            label="Ages of the mean F",
            section="more",
        ),
        Option(
            "plus-group",
            "word_or_number",
            "Pool the ages from this one up; or 'none', if the oldest is one age.",
            "AGE",
            words=("none",),
            section="more",
        ),
        Option(
            "terminal",
            "choice",
            "The rule for the last year's F. The default is selectivity if tuned, else mean.",
            words=("mean", "selectivity", "shrunk", "free"),
            label="Rule for the last F",
            section="more",
        ),
        Option(
            "terminal-years",
            "range",
            "The years for that rule. The default is the three before the last.",
            "FIRST-LAST",
            label="Years for that rule",
            section="more",
        ),
        Option(
            "terminal-f",
            "number",
            "Fix the last F instead, as a single cohort needs.",
            "F",
            label="Fixed last F",
            section="more",
        ),
        Option(
            "recruit-years",
            "range",
            "The youngest age's last F is its mean over these years.",
            "FIRST-LAST",
            section="more",
        ),
        Option(
            "last-recruits",
            "number",
            "Or give the youngest age's last number.",
            "N",
            section="more",
        ),
        Option("exponents", "flag", "Let each index follow a power of abundance.", section="more"),
        Option(
            "ridge",
            "number",
            "The weight, under 1, of a penalty on the squares of the last F.",
            "X",
            section="more",
        ),
        Option("peels", "whole", "Retrospective peels. The default is 5.", "N", section="more"),
        Option(
            "reference-points",
            "flag",
            "Add F0.1, Fmax, F30%, F40% and Fmed. Needs --weight.",
            section="decisions",
        ),
        Option(
            "reference-years",
            "range",
            "The years whose selectivity and weights those use. The default is the last three.",
            "FIRST-LAST",
            section="decisions",
        ),
    ),
    curves=(
        Choice("exact", "The Baranov catch equation: fishing goes on all year"),
        Choice("pope", "Pope's approximation: the whole catch is taken at mid-year"),
    ),
    errors=(
        Choice("lognormal", "Log-normal indices, each weighted by how well it fits"),
        Choice("lognormal_common", "Log-normal indices, all weighted alike"),
        Choice(
            "lognormal_by_year", "Log-normal indices, with good and bad years for a whole survey"
        ),
    ),
    symbols=(
        "At age a in year y, N is the number at the start of the year and C the catch. F is "
        "fishing mortality, and M natural mortality."
    ),
    refuses=("effect", "correlated"),
    examples={
        "where": '"year >= 2005"',
        "column": "catch=Numbers",
        "unit": "weight=kg",
        "prior": '"terminal_F=LogNormal(mu=-1, sigma=0.5)"',
        "probability": '"last_mean_F > 0.4"',
    },
    templates=TEMPLATES,
)
