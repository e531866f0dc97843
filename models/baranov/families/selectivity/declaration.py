"""The selectivity command, its columns and its options."""

from baranov.families.declaration import QUASI, Choice, Declaration, Option
from baranov.families.selectivity.templates import TEMPLATES
from baranov.families.shared import CATCH_ROLE, EFFORT_ROLE
from baranov.tables.roles.role import Role

_NETS = (
    Role(
        "codend",
        spellings="ncodend retained コッドエンド 袋網 内網",
        phrases=(
            "codend|retained",
            "cod end",
        ),
        holds="counts",
    ),
    Role(
        "cover",
        spellings="ncover escaped カバーネット おおい網 覆い網 外網",
        phrases=("cover|cov|escaped",),
        holds="counts",
    ),
    Role(
        "test",
        spellings="ntest nwide experimental 試験網",
        phrases=("test|experimental",),
        holds="counts",
    ),
    Role("control", spellings="ncontrol nfine 対照網", phrases=("control|ctrl",), holds="counts"),
    Role("gear_a", spellings="ngeara", phrases=("gear a",), holds="counts", label="Gear A"),
    Role("gear_b", spellings="ngearb", phrases=("gear b",), holds="counts", label="Gear B"),
)
_FRACTION = "fraction|frac|sampling|subsampling|subsample|sampled|q"
_RAISING = "raising|raise|rf|scaling"
_ABBREVIATED = {"codend": "codrf", "cover": "covrf"}
_SHORT_FRACTIONS = {"gear_a": "qa", "gear_b": "qb"}


def _sampling(net: Role) -> tuple[Role, Role]:
    """The share of a net's fish that was measured, and its reciprocal."""
    name = net.name
    fraction = Role(
        f"{name}_fraction",
        f"q{name} sampling{name} {_SHORT_FRACTIONS.get(name, '')}",
        tuple(f"{phrase} {_FRACTION}" for phrase in net.phrases),
        allowed="ratio rate prop proportion pct percent",
    )
    raising = Role(
        f"{name}_raising",
        f"{name}rf {name}raisingfactor {_ABBREVIATED.get(name, '')}",
        tuple(f"{phrase} {_RAISING}" for phrase in net.phrases),
    )
    return fraction, raising


_SAMPLING = [role for net in _NETS for role in _sampling(net)]

DECLARATION = Declaration(
    name="selectivity",
    package=str(__package__),
    study="Fish at length, by net or mesh",
    purpose="Size selection by cod-ends and gillnets; catch comparison.",
    columns=(
        "length, with codend and cover, or test and control, or gear_a and gear_b, or one column "
        "a gillnet mesh; optionally mesh and haul"
    ),
    example="sole --mle-only",
    plan_example="--vary fish=200,500,1000 --assume L50=30 --assume SR=6",
    roles=(
        Role(
            "length",
            spellings=(
                "lengths len l lgth lenclass lengthclass midlength midlengths size "
                "forklength totallength 体長 全長 尾叉長 体長階級"
            ),
            phrases=(
                "length|lengths|len|lgth|tl|fl|sl|cl",
                "size class",
            ),
        ),
        *_NETS,
        Role("mesh", spellings="meshsize 目合 目合い 網目", phrases=("mesh",), hints="ms panel"),
        Role(
            "haul",
            spellings="tow set deployment 曳網 操業",
            phrases=("haul|tow|set|deployment|pair",),
            allowed="code id name",
            holds="anything",
        ),
        Role("compartment", spellings="caughtin location 採集網", holds="anything"),
        CATCH_ROLE,
        EFFORT_ROLE,
        *_SAMPLING,
    ),
    options=(
        Option(
            "meshes",
            "choice",
            "How several cod-end meshes share a curve.",
            words=("per_mesh", "tokai_kitahara", "pooled"),
            section="more",
        ),
        Option(
            "predict-meshes",
            "numbers",
            "Untried meshes for the master curve to predict.",
            label="Meshes to predict",
            section="more",
        ),
        Option(
            "legal-length",
            "number",
            "Find the mesh for this minimum landing length.",
            "L",
            in_plans=False,
            section="decisions",
        ),
        Option(
            "degree",
            "whole",
            "The terms in length of a polynomial or spline.",
            "N",
            in_plans=False,
            section="more",
        ),
        Option("split", "number", "Fix the share of fish that enter the test gear.", "P"),
        Option(
            "fishing-power",
            "word_or_numbers",
            "The gillnets' relative fishing power.",
            words=("equal", "mesh"),
        ),
        Option("mesh-sizes", "numbers", "The gillnets' meshes, in the order of the count columns."),
    ),
    curves=(
        Choice("logistic", "Towed gear: the usual symmetric curve"),
        Choice("power_logistic", "Towed gear: logistic in a power of length, so it may be skewed"),
        Choice("richards", "Towed gear: Richards's skewed curve"),
        Choice("probit", "Towed gear: a symmetric curve with shorter tails"),
        Choice("cloglog", "Towed gear: a slow start and a sharp finish"),
        Choice("normal_location", "Gillnets: a bell of the same width for every mesh"),
        Choice("normal_scale", "Gillnets: a bell that widens with the mesh"),
        Choice("lognormal", "Gillnets: a bell with a long tail of large fish"),
        Choice("gamma", "Gillnets: a bell with a shorter tail of large fish"),
        Choice("binormal", "Gillnets: two bells, as for fish gilled and fish tangled"),
        Choice(
            "polynomial",
            "Catch comparison: a level, a line or a simple curve in length",
            in_plans=False,
        ),
        Choice("spline", "Catch comparison: a flexible curve in length", in_plans=False),
    ),
    errors=(
        Choice("binomial", "Scatter by chance alone"),
        Choice("beta_binomial", "Extra scatter, fitted as a parameter"),
        QUASI,
    ),
    symbols=(
        "L is the length, r the share of fish that the gear retains, and k a mesh over the "
        "smallest mesh."
    ),
    levers=("fish", "hauls"),
    examples={
        "where": '"mesh > 70"',
        "column": "length=Carapace",
        "unit": "length=cm",
        "effect": '"L50 ~ mesh + (1 | haul)"',
        "prior": '"L50=Normal(mu=25, sigma=5)"',
        "probability": '"L50 > 24"',
        "vary": "fish=200,500,1000",
        "assume": "L50=30",
        "quantity": "SR",
    },
    templates=TEMPLATES,
)
