"""The depletion command, its columns and its options."""

from baranov.families.declaration import Declaration, Option
from baranov.families.shared import CATCH_ROLE, DATE, EFFORT_ROLE, natural_mortality
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="depletion",
    package=str(__package__),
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
        ),
        Option(
            "pulses", "whole", "An open population: search for this many pulses of recruits.", "N"
        ),
        Option(
            "pulse-at",
            "number_or_text",
            "A pulse in this period, or on this date; repeat for more.",
            "DAY",
            repeats=True,
        ),
        Option("exponents", "flag", "In an open population, raise effort and abundance to powers."),
        natural_mortality("M for each unit of the period column. The default is none."),
        Option("ricker", "flag", "Apply Ricker's modification to the two regressions."),
        Option("in-weight", "flag", "The catches are weights, so N is a biomass."),
        Option("weighting", "numbers", "Carle and Strub's alpha and beta. The default is 1,1."),
    ),
)
