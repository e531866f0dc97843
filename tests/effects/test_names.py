"""Names are only names."""

import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import baranov as bv

STOCKS = bv.datasets.load("stocks_simulated").groupby("river").head(12).head(60)
# Each looks like a part of some name that Baranov gives to a quantity.
NAMES = st.sampled_from(
    [
        "sst_day",
        "brood_year",
        "partial_sst",
        "sst_mean",
        "abs_bs",
        "sd",
        "cor",
        "density",
        "SSB",
        "length",
        "M1",
        "M2",
        "red",
        "shift_year",
        "walk_variance",
        "alpha_typical",
    ]
)
LEVELS = st.lists(
    st.sampled_from(["a[1]", "b:c", "sd(x)", "x_day", "averaged over", "p; q", "bs(", "川"]),
    min_size=5,
    max_size=5,
    unique=True,
)
FORMULAS = ("alpha ~ {x}", "alpha ~ {group} + abs({x})", "alpha ~ {x} + (1 | {group})")


def answered(formula, x, group, levels):
    """The answer's numbers, methods and kinds, and the numbers in its conclusion."""
    rivers = dict(zip(STOCKS["river"].unique(), levels, strict=True))
    data = STOCKS.assign(river=STOCKS["river"].map(rivers))
    models = bv.Recruitment.candidates(
        curves=["ricker", "beverton_holt"],
        errors=["lognormal"],
        effects=[formula.format(x=x, group=group)],
    )
    data = data[["year", "spawners", "recruits", "sst", "river"]]
    renamed = data.rename(columns={"sst": x, "river": group})
    comparison = bv.compare(
        models, renamed, columns={"year": "year", "stock": "spawners"}, mle_only=True, workers=1
    )
    answer, fit = comparison.answer(), comparison.to_dict()["fits"][0]
    return (
        answer[["estimate", "lower", "upper"]].to_numpy(),
        [method.startswith("average") for method in answer["method"]],
        [own["kind"] for own in fit["parameters"].values()],
        re.findall(r"\([^()]* to [^()]*\)", comparison.conclusion()),
    )


@pytest.mark.parametrize("formula", FORMULAS)
@settings(max_examples=3)
@example(["sst_day", "brood_year"], list("vwxyz"))
@example(["partial_sst", "density"], list("vwxyz"))
@given(st.lists(NAMES, min_size=2, max_size=2, unique=True), LEVELS)
def test_renaming_covariates_and_groups_changes_only_names(formula, names, levels):
    numbers, *rest = answered(formula, "sst", "river", list("ABCDE"))
    renamed, *others = answered(formula, *names, sorted(levels, key=str.casefold))
    assert renamed == pytest.approx(numbers, rel=1e-4)
    assert others == rest


def test_a_function_of_a_covariate_is_in_the_answer_and_a_spline_is_not():
    model = bv.Recruitment(effects=["alpha ~ abs(sst) + bs(year, df=4)"])
    comparison = bv.compare(model, STOCKS, mle_only=True)
    assert "alpha:abs(sst)" in comparison.answer().index
    assert not comparison.answer().filter(like="bs(year", axis=0).size


def test_a_quantity_has_a_kind_a_label_and_a_unit():
    data = bv.datasets.load("hauls_simulated").rename(columns={"length": "Length (cm)"})
    found = bv.Selectivity(effects=["L50 ~ mesh"]).fit(data).to_dict()["parameters"]
    words = {name: (own["kind"], own["label"], own["unit"]) for name, own in found.items()}
    assert words["L50"] == ("plain", "length at 50% retention", "cm")
    assert found["L50"]["meaning"].endswith("at the covariates' means")
    assert words["L50:mesh"][0] == "coefficient"
