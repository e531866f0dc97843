"""The depletion command, its columns and its options."""

from baranov.families.declaration import QUASI, Choice, Declaration, Option
from baranov.families.depletion.templates import TEMPLATES
from baranov.families.shared import CATCH_ROLE, DATE, EFFORT_ROLE, natural_mortality
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="depletion",
    package=str(__package__),
    study="Electrofishing passes, or catch and effort",
    purpose="Population size from falling catch rates or removal passes.",
    columns=(
        "catch, and optionally effort, period and area; or one column a pass and one "
        "row a site; or one row a fish"
    ),
    example="blue_crab --natural-mortality 0.005",
    plan_example="--vary passes=2,3,4 --assume N=100 --assume p=0.4",
    roles=(
        CATCH_ROLE,
        EFFORT_ROLE,
        Role(
            "cpue",
            spellings="lpue 単位努力量あたり漁獲量",
            phrases=("cpue|lpue", "catch rate", "catch|landings per"),
            allowed=(
                "per unit effort hour hours day days night trap traps pot pots net nets hook hooks "
                "boat boats haul tow set diver 10 100 1000"
            ),
            common=True,
            label="Catch per effort",
        ),
        Role(
            "period",
            spellings="pass day days week month date time occasion event 期間 日 回 回次 日付 月日",
            phrases=(
                f"pass|run|sweep|removal|period|occasion|day|week|month|doy|{DATE}",
                "time step",
            ),
            allowed="id",
            holds="anything",
            label="Pass or period",
        ),
        Role(
            "area",
            spellings="面積",
            phrases=("area",),
            allowed="2",
            holds="anything",
            summed="amount",
        ),
        Role(
            "mean_weight",
            spellings="meanwt mbw obsmbm 平均体重",
            phrases=("mean|average|avg|body|individual weight|wt|mass",),
            allowed="mean average avg",
            common=True,
        ),
        Role("site", holds="anything", common=True),
    ),
    options=(
        Option(
            "pooled",
            "choice",
            "Fit all sites in one model, with this distribution for their populations.",
            words=("poisson", "negative_binomial"),
            repeats=True,
            label="Pool the sites",
        ),
        Option(
            "pulses",
            "whole",
            "An open population: search for this many pulses of recruits.",
            "N",
            in_plans=False,
            label="Pulses of recruits",
            section="more",
        ),
        Option(
            "pulse-at",
            "number_or_text",
            "A pulse in this period, or on this date; repeat for more.",
            "DAY",
            repeats=True,
            in_plans=False,
            section="more",
        ),
        Option(
            "exponents",
            "flag",
            "In an open population, raise effort and abundance to powers.",
            in_plans=False,
            section="more",
        ),
        natural_mortality("M for each unit of the period column. The default is none."),
        Option(
            "ricker",
            "flag",
            "Apply Ricker's modification to the two regressions.",
            label="Ricker's modification",
            section="more",
        ),
        Option(
            "in-weight",
            "flag",
            "The catches are weights, so N is a biomass.",
            label="Catches in weight",
        ),
        Option(
            "weighting",
            "numbers",
            "Carle and Strub's alpha and beta. The default is 1,1.",
            section="more",
        ),
    ),
    errors=(
        Choice("multinomial", "The removal model: every animal has the same chance of capture"),
        Choice(
            "binomial_normal", "Each catch is a share of what is left, with scatter by chance alone"
        ),
        Choice(
            "binomial_normal_dispersed", "Each catch is a share of what is left, with extra scatter"
        ),
        Choice("weighted_dispersed", "Weighted least squares: larger catches scatter more"),
        Choice("normal", "Least squares: every catch has the same scatter"),
        Choice("leslie", "Leslie's model: catch per effort falls with the catch so far"),
        Choice("leslie_cohort", "Leslie's scatter, about catches predicted from the effort so far"),
        Choice("lognormal", "Scatter in proportion to the catch"),
        Choice(
            "binomial_normal_exact", "As binomial_normal, following the survivors of any M exactly"
        ),
        Choice(
            "binomial_normal_dispersed_exact",
            "As binomial_normal_dispersed, following the survivors exactly",
        ),
        Choice("leslie_exact", "Leslie's model, following the survivors of any M exactly"),
        Choice("negative_binomial", "Animals are caught in clumps"),
        Choice(
            "leslie_regression", "Leslie's straight line of catch per effort on the catch so far"
        ),
        Choice(
            "delury_regression",
            "DeLury's straight line of log catch per effort on the effort so far",
        ),
        QUASI,
        Choice("moran", "Moran's removal estimate"),
        Choice("zippin", "Zippin's removal estimate, in whole animals"),
        Choice(
            "schnute", "Schnute's removal estimate, for a first pass that differs from the rest"
        ),
        Choice("carle_strub", "Carle and Strub's removal estimate, for small or uneven catches"),
    ),
    symbols=(
        "N is the population at the start, and q the catchability. In period i, C_i is the catch, "
        "E_i the effort and p_i the share of those present that is caught."
    ),
    levers=("passes", "effort", "sites"),
    refuses=("curve",),
    examples={
        "where": '"period <= 10"',
        "column": "catch=Landings",
        "unit": "catch=kg",
        "effect": '"p ~ width" --pooled poisson',
        "prior": '"N=LogNormal(mu=9, sigma=0.5)"',
        "probability": '"N < 7000"',
        "vary": "passes=2,3,4",
        "assume": "N=400",
        "quantity": "N",
    },
    templates=TEMPLATES,
)
