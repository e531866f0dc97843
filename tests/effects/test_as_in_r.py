"""A formula is the model that it is in R. A Ricker fit is then least squares on R's columns."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from baranov.effects.data_coding import coding_of
from baranov.effects.design import design_at
from baranov.effects.formula import parsed, term_name
from tests.cases.running import run
from tests.effects.r_columns import DATA, model_matrix, natural_spline, ricker, spline

X, Z = DATA["x"].to_numpy(), DATA["z"].to_numpy()
BY_LEVEL = pd.get_dummies(DATA["a"]).to_numpy(float)


def fitted(right, data=DATA):
    return bv.Recruitment(effects=[f"alpha ~ {right}"]).fit(data)


def assert_is_least_squares(fit, columns, data=DATA):
    loglik, _, count = ricker(columns, data)
    assert (fit.status, fit.n_parameters) == ("ok", count)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)


def random_terms(rng):
    variables = [
        rng.choice(["x", "x", "scale(log(x))", "ns(x, df=2)"]),
        rng.choice(["z", "z", "poly(z, 2)", "bs(z, degree=2)"]),
        "a",
        "b",
    ]
    sizes = rng.choice([1, 2, 2, 3], rng.integers(1, 5))
    terms = {}
    for size in sizes:
        term = tuple(map(str, rng.choice(variables, size, replace=False)))
        terms.setdefault(frozenset(term), term)
    return list(terms.values())


def written(terms):
    return " + ".join(":".join(term) for term in terms)


@pytest.mark.quick
def test_random_formulas_span_the_columns_of_r():
    rng = np.random.default_rng(1)
    variables = {"x": X, "z": Z} | {name: DATA[name].to_numpy(str) for name in "ab"}
    for terms in (random_terms(rng) for _ in range(400)):
        formula = parsed(f"alpha ~ {written(terms)}")
        coding = coding_of([formula], variables, DATA.index.to_numpy(), {})
        design = design_at(formula, coding, variables, len(DATA))
        ours = np.hstack([design.levels, design.columns])
        _, recruits, count = ricker(model_matrix(terms, DATA))
        assert ours.shape[1] + 2 == count, formula.text  # with beta and sigma2
        assert ricker(ours)[1] == pytest.approx(recruits, rel=1e-6), formula.text


@pytest.mark.native
@pytest.mark.parametrize("seed", range(10))
def test_random_formulas_are_fitted_as_by_least_squares(seed):
    terms = random_terms(np.random.default_rng([2, seed]))
    assert_is_least_squares(fitted(written(terms)), model_matrix(terms, DATA))


@pytest.mark.parametrize(
    ("right", "terms"),
    [
        ("a:x", "a:x"),
        ("x:z", "x:z"),
        ("x + x:z", "x x:z"),
        ("x / a", "x x:a"),
        ("a * x - a", "x a:x"),
        ("(a + b) / x", "a b a:b:x"),
        ("a:log(year)", "a:log(year)"),
    ],
)
def test_an_interaction_without_its_main_effects(right, terms):
    fit = fitted(right)
    assert_is_least_squares(fit, model_matrix([own.split(":") for own in terms.split()], DATA))
    assert not [text for text in fit.warnings if "first level" in text]


def test_the_lines_of_a_by_x_meet_at_zero_and_alpha_is_at_the_mean():
    fit = fitted("a:x")
    at_zero = fit.predict(a=["p", "q", "r"], x=0).query("quantity == 'alpha'")["estimate"]
    assert np.ptp(at_zero) < 1e-9
    at_mean = fit.predict(x=X.mean()).query("quantity == 'alpha'")["estimate"].item()
    assert fit.estimates["alpha"] == pytest.approx(at_mean)


def test_a_levels_own_value_is_at_the_means():
    fit = fitted("a + a:x:z")
    at_means = fit.predict(a="q", x=X.mean(), z=Z.mean()).query("quantity == 'alpha'")
    assert fit.estimates["alpha[q]"] == pytest.approx(at_means["estimate"].item())


@pytest.mark.parametrize("right", ["x * z", "poly(x, 1) + z + x:z"])
def test_numbers_stay_centred_where_that_is_the_same_model(right):
    x, z = X - X.mean(), Z - Z.mean()
    design = np.column_stack([np.ones(len(x)), DATA["spawners"], x, z, x * z])
    expected = np.linalg.lstsq(design, np.log(DATA["recruits"] / DATA["spawners"]), rcond=None)[0]
    found = fitted(right).estimates
    assert found[["alpha:z", "alpha:x:z"]].tolist() == pytest.approx(expected[3:], rel=1e-4)
    assert not fitted(right).to_dict()["coding"]["uncentred"]


def test_a_number_far_from_zero_leaves_the_prior_of_its_slopes_weak():
    data = DATA.assign(recruits=DATA["recruits"] * np.exp(0.1 * X), x=X + 500)
    posterior = bv.Recruitment(effects=["alpha ~ a:x"]).sample(data, seed=1, draws=300)
    name = "alpha:a:x[p]"
    assert posterior.summary()["median"][name] == pytest.approx(posterior.fit.estimates[name], 0.05)


def test_a_level_that_r_drops_for_nothing_gets_a_warning_whose_advice_removes_it():
    (warning,) = (text for text in fitted("x:z + a:x").warnings if "first level" in text)
    added = re.search(r"add (\S+) to the formula", warning)[1]
    fit = fitted(f"x:z + a:x + {added}")
    assert_is_least_squares(fit, np.column_stack([X * Z, BY_LEVEL * X[:, None]]))
    assert not [text for text in fit.warnings if "first level" in text]


def test_random_slopes_with_no_intercept_meet_at_zero():
    pond, slopes = DATA.index % 6, np.linspace(-0.1, 0.1, 6)
    data = DATA.assign(pond=pond, recruits=DATA["recruits"] * np.exp(slopes[pond] * X))
    found = fitted("x + (0 + x | pond)", data).predict(x=[0, 10], group=[0, 5])
    alphas = found.query("quantity == 'alpha'").groupby("x")["estimate"].agg(list)
    assert alphas[0][1] == pytest.approx(alphas[0][0])
    assert np.log(alphas[10][1] / alphas[10][0]) == pytest.approx(2, abs=0.5)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("right", "terms"),
    [
        ("(a + b + c)^2", "a b c a:b a:c b:c"),
        ("(a + b)^5 - b", "a a:b"),
        ("a - a + a", "a"),
        ("a + (a * b - a)", "a b a:b"),
        ("(a + b - a):c", "b:c"),
        ("(1 + a):c", "a:c"),
        ("-a + a + b - 1 + 1", "a b"),
    ],
)
def test_terms_are_added_and_taken_away_from_left_to_right(right, terms):
    formula = parsed(f"y ~ {right}")
    assert [term_name(term) for term in formula.terms] == terms.split()
    assert formula.intercept


@pytest.mark.parametrize(
    ("right", "columns"),
    [
        ("I(x^2^0.5)", X ** (2**0.5)),
        ("I(2^-x^0.5)", 2 ** -(X**0.5)),
        ("I(z - -x^2)", Z + X**2),
        ("log(x + 1e-3) + I(z * 0.00001) + I(z^2 / 1.5E+12)", np.c_[np.log(X + 0.001), Z, Z**2]),
        ("poly(x)", X),
        ("ns(x)", X),
        ("bs(x, degree=1)", X),
        ("bs(x, degree=2)", spline(X, [], 2)),
        ("bs(x, df=5)", spline(X, np.quantile(X, [1 / 3, 2 / 3]), 3)),
        ("ns(x, df=4)", natural_spline(X, np.quantile(X, [0.25, 0.5, 0.75]))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_powers_numbers_and_splines(right, columns):
    assert_is_least_squares(fitted(right), columns)


def test_tied_values_do_not_put_two_knots_in_one_place():
    x = np.where(DATA.index % 4, 5, X)
    knots = np.quantile(np.unique(x), [1 / 3, 2 / 3])
    assert_is_least_squares(fitted("ns(x, df=3)", DATA.assign(x=x)), natural_spline(x, knots))


@pytest.mark.parametrize(
    ("name", "columns"), [("ns", natural_spline(X, [8, 12])), ("bs", spline(X, [8, 12], 3))]
)
def test_inner_knots_get_a_warning_whose_advice_gives_the_spline_of_r(name, columns):
    (warning,) = (text for text in fitted(f"{name}(x, knots=c(8, 12))").warnings if "knots" in text)
    fit = fitted(warning.partition("as in R, write ")[2].removesuffix("."))
    assert_is_least_squares(fit, columns)
    assert not [text for text in fit.warnings if "knots" in text]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("right", "message"),
    [
        ("walk(a)", "needs numbers"),
        ("offset(a)", "needs numbers"),
        ("(0 | a)", r"Write \(1 \| a\)"),
        ("bs(x, knots=[1, 1/0])", "finite numbers"),
        ("ns(x, knots=[])", "finite numbers"),
        ("ns(x, df=('a'))", "takes numbers"),
        ("ns(x, knots=10)", rf"ns\(x, knots=c\({X.min():g}, 10, {X.max():g}\)\)"),
        ("I(x * 1e999)", "too large"),
        ("x^2", r"I\(x\*\*2\)"),
        ("x+" * 480 + "x", "nested too deeply"),
        ("(" * 400 + "x" + ")" * 400, "nested too deeply"),
        ("I(" + "-" * 400 + "x)", "nested too deeply"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals(right, message):
    with pytest.raises(bv.InputError, match=message):
        fitted(right)


def test_levels_that_differ_in_case_or_width_get_a_warning():
    said = run('depletion level_case.csv --pooled poisson --effect "density ~ habitat"').said
    assert "'Pool' differs from 'pool' in letter case or width alone" in said
    stocks = bv.datasets.load("stocks_simulated")
    assert not [text for text in fitted("(1 | river)", stocks).warnings if "letter case" in text]
    stocks.loc[stocks.index[:9], "river"] = "\N{FULLWIDTH LATIN CAPITAL LETTER R}1"
    assert [text for text in fitted("(1 | river)", stocks).warnings if "letter case" in text]


@pytest.mark.parametrize(
    ("right", "columns"),
    [
        ("a:x", BY_LEVEL * (X - X.mean())[:, None]),
        ("I(x**2**0.5) + poly(z)", np.c_[X, Z, Z**2]),
        ("x + (x * z - x)", np.c_[Z, (X - X.mean()) * (Z - Z.mean())]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_saved_result_keeps_the_coding_that_it_was_fitted_with(right, columns, tmp_path):
    """The file is of a release that read these formulas otherwise. It must never be redone."""
    saved = bv.load(Path(__file__).parent.parent / "storage" / "fixtures" / "centred.baranov")
    name = f"ricker/lognormal/alpha ~ {right}"
    saved.fit(name).save(tmp_path / "again")
    loglik, recruits, _ = ricker(columns)
    for fit in (saved.fit(name), bv.load(tmp_path / "again")):
        assert fit.loglik == pytest.approx(loglik, abs=1e-4)
        assert fit.residuals()["fitted"].tolist() == pytest.approx(recruits, rel=1e-4)
        first = {own: DATA[own][0] for own in "axz" if re.search(rf"\b{own}\b", right)}
        found = fit.predict(stock=DATA["spawners"][0], **first)
        assert found["estimate"][0] == pytest.approx(recruits[0], rel=1e-4)
        assert name in repr(fit) and fit.plot() and fit.plot("effect", "x")


@pytest.mark.quick
@pytest.mark.parametrize(
    ("right", "said"),
    [
        ("poly(x, 2, raw=TRUE)", "write x + I(x^2)"),
        ("poly(x, z, degree=2)", "poly takes one column"),
        ("a + x %in% a", "no %in%"),
    ],
)
def test_r_s_other_spellings_are_refused_by_name(right, said):
    with pytest.raises(bv.InputError, match=re.escape(said)):
        fitted(right)
