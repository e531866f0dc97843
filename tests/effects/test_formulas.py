"""Formulas are parsed and never run, and what cannot be fitted is refused with a remedy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baranov as bv
from baranov.effects.formula import parsed, term_name

pytestmark = pytest.mark.quick
HAULS = bv.datasets.load("hauls_simulated")
STOCKS = bv.datasets.load("stocks_simulated")


@pytest.mark.parametrize(
    ("right", "terms"),
    [
        ("a * b", ["a", "b", "a:b"]),
        ("a:b + b + a + b:a", ["b", "a", "a:b"]),
        ("(a + b) * c - a:c", ["a", "b", "c", "b:c"]),
        ("a / b", ["a", "a:b"]),
        ("`water temp` + I(a^2) + log(b / 4)", ["water temp", "I(a**2)", "log(b / 4)"]),
        ("1 + (1 | g)", []),
    ],
)
def test_terms_expand_as_in_r(right, terms):
    assert [term_name(term) for term in parsed(f"y ~ {right}").terms] == terms


@pytest.mark.parametrize(
    "right",
    [
        "__import__('os').system('touch {path}')",
        "open('{path}', 'w')",
        "np.save('{path}', mesh)",
        "I(open('{path}', 'w'))",
        "eval('1')",
        "bs(mesh, df=open('{path}', 'w'))",
        "{{open('{path}', 'w')}}",
        "mesh.__class__",
    ],
)
def test_no_text_is_run(right, tmp_path):
    with pytest.raises(bv.InputError):
        bv.Selectivity(effects=[f"L50 ~ {right.format(path=tmp_path / 'made')}"]).fit(HAULS)
    assert not list(tmp_path.iterdir())


_PIECES = (
    "mesh haul length 1 0 2.5 + - * / : | ( ) ( ) , ~ ^ = > ' ` [ ] bs( C( log( I( poly( shift( "
    "walk( offset( df="
)


@given(st.lists(st.sampled_from(_PIECES.split()), min_size=1, max_size=7))
def test_any_text_gets_a_model_or_a_message(pieces):
    try:
        model = bv.Selectivity(effects=[f"L50 ~ {' '.join(pieces)}"])
    except bv.InputError:
        return
    assert bv.Selectivity(effects=model.effects) == model
    assert model.inspect(HAULS).groups


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        (["L50 ~ mesch"], "Did you mean 'mesh'"),
        (["L05 ~ mesh"], "Formulas can be given for L50 and SR"),
        (["L25 ~ mesh"], "cannot have a formula"),
        (["L50 ~ depth"], "'depth' is 40 in every row"),
        (["L50 ~ ship"], "one level, 'Aran'"),
        (["L50 ~ (1 | ship)"], "one level, 'Aran'"),
        (["L50 ~ (1 | side)"], "too few groups.*2"),
        (["L50 ~ C(haul) + (1 | haul)"], "too few groups"),
        (["L50 ~ mesh + inches"], "'inches' is collinear with 'mesh'"),
        (["L50 ~ poly(mesh, 3)"], "too few distinct values"),
        (["L50 ~ log(mesh - 92)"], "undefined in row 0"),
        (["L50 ~ log(ship)"], "needs numbers"),
        (["L50 ~ (1 + mesh | haul)"], "no haul has a slope of its own"),
        (["L50 ~ (1 | haul) + (1 | mesh)"], "crossed or nested.*to_pymc"),
        (["L50 ~ (1 | mesh / haul)"], "nested or crossed.*to_pymc"),
        (["L50 ~ (1 + x | haul)", "SR ~ (1 + x | haul)"], "up to 3"),
        (["L50 ~ mesh", "L50 ~ side"], "two formulas"),
        (["L50 ~ walk(haul)"], "cannot take a walk"),
        (["L50 ~ 0 + mesh"], "needs its intercept"),
        (["L50 mesh"], "Cannot read"),
    ],
)
def test_what_cannot_be_fitted_is_refused(effects, message):
    data = HAULS.assign(
        depth=40, ship="Aran", side=np.where(HAULS["haul"] % 2, "port", "starboard")
    )
    data = data.assign(inches=data["mesh"] / 25.4, x=np.arange(len(data)) % 5)
    with pytest.raises(bv.InputError, match=message):
        bv.Selectivity(effects=effects).fit(data)


def test_families_without_formulas_say_so():
    with pytest.raises(bv.InputError, match="take no formulas"):
        bv.Sighting(released=471, effects=["r5 ~ day"])


@pytest.mark.native
def test_rows_that_lack_a_covariate_are_named_and_not_ranked_with_the_rest():
    data = STOCKS[STOCKS["river"] == "R1"].copy()
    data.loc[[3, 7], "sst"] = np.nan
    models = [bv.Recruitment(), bv.Recruitment(effects=["alpha ~ sst"])]
    comparison = bv.compare(models, data, mle_only=True)
    assert comparison.table.query("not companion")["data_set"].tolist() == [1, 2]
    fit = comparison.fit(models[1].name)
    assert fit.loglik == pytest.approx(models[1].fit(data.dropna()).loglik)
    assert any("missing 'sst': rows 3 and 7" in text for text in fit.warnings)


def test_a_period_that_lacks_a_covariate_cannot_be_left_out(crab):
    data = crab.assign(wind=[3, 5, np.nan, *range(11)])
    with pytest.raises(bv.InputError, match="missing in row 2"):
        bv.Depletion(effects=["q ~ wind"]).fit(data)
