"""The recruitment command, its columns and its options."""

from baranov.families.declaration import Choice, Declaration, Option
from baranov.families.recruitment.templates import TEMPLATES
from baranov.families.shared import YEAR_ROLE
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="recruitment",
    package=str(__package__),
    study="Spawners and recruits",
    purpose="Stock-recruitment curves.",
    columns="stock, recruits, and optionally year; or year, stock and the run at each age",
    example="pink_salmon --curve ricker",
    roles=(
        Role(
            "stock",
            spellings=(
                "spawners spawner spawn spn ssb s escapement adults adult parents parentalstock "
                "eggs spawningstock spawningbiomass spawningstockbiomass stocksize 親魚量 "
                "親魚尾数 親魚 親の量 産卵親魚量"
            ),
            phrases=("stock|spawners|spawner|spawning|ssb|escapement|esc|eggs|parents|adults",),
            hints="broodstock females",
            summed="amount",
            varies=True,
            label="Stock (spawners)",
        ),
        Role(
            "recruits",
            spellings="recruit recruitment rec r return returns yoy "
            "加入量 加入尾数 加入 子の量 回帰尾数",
            phrases=("recruits|recruit|recruitment|rec|return|returns|yoy",),
            hints="age fry juveniles run smolt smolts",
            summed="count",
            varies=True,
        ),
        YEAR_ROLE,
        # Of runs by calendar year, from which a brood table is built.
        Role("yearly_run", common=True),
        Role("harvest", common=True),
        Role("run_age", holds="anything", common=True, label="Age in the run"),
        Role("at_age", common=True, label="Run at one age"),
    ),
    options=(
        Option(
            "lag", "whole", "Pair each stock with the recruits listed this much later.", "YEARS"
        ),
        Option(
            "reference-points",
            "flag",
            "Add Smsy, Umsy and Sgen. Stock and recruits must share a unit.",
            section="decisions",
        ),
        Option(
            "spawners-per-recruit",
            "number",
            "Unfished stock per recruit; adds steepness and R0.",
            "X",
            section="decisions",
        ),
        Option(
            "break-at",
            "number",
            "Fix the hockey stick's break at this stock.",
            "STOCK",
            section="more",
        ),
        Option(
            "goal",
            "flag",
            "Add an escapement goal, on Ricker's curve unless --curve omits it.",
            label="Escapement goal",
            section="decisions",
        ),
        Option(
            "goal-range",
            "range",
            "Score your own escapement goal.",
            "LOW-HIGH",
            label="Your own goal",
            section="decisions",
        ),
        Option(
            "goal-share",
            "number",
            "The share of the greatest yield that counts as optimal. The default is 0.9.",
            "X",
            section="decisions",
        ),
        Option(
            "goal-probability",
            "number",
            "The chance of that yield which the goal must have. The default is 0.9.",
            "P",
            section="decisions",
        ),
        Option(
            "goal-mean",
            "flag",
            "Set the goal on the mean curve, and not the median.",
            label="Goal on the mean curve",
            section="decisions",
        ),
    ),
    curves=(
        Choice("beverton_holt", "Beverton-Holt: recruits level off as the stock grows"),
        Choice("ricker", "Ricker: recruits peak, and fall at larger stocks"),
        Choice("constant", "No relation between stock and recruits"),
        Choice("shepherd", "Shepherd: recruits may keep rising, level off or fall"),
        Choice("cushing", "Cushing: recruits follow a power of the stock"),
        Choice("hockey_stick", "Hockey stick: a straight rise to a break, and then level"),
    ),
    errors=(
        Choice("lognormal", "Scatter in proportion to the recruits"),
        Choice("normal", "The same scatter at every stock"),
        Choice("lognormal_ar1", "Log-normal scatter, with runs of good and bad years"),
        Choice("inverse", "Beverton and Holt's regression of 1/R on 1/S"),
        Choice("ratio", "Beverton and Holt's regression of S/R on S"),
    ),
    symbols=("S is the stock, and R the recruits that it produced."),
    examples={
        "where": '"year >= 1930"',
        "column": "stock=Females",
        "unit": "stock=t",
        "effect": '"alpha ~ sst"',
        "prior": '"alpha=LogNormal(mu=1, sigma=0.5)"',
        "probability": '"alpha > 3"',
    },
    templates=TEMPLATES,
)
