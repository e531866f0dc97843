"""What a user's own model may hold, and what is said of what it may not. All data are simulated."""

import pickle

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import stats

import baranov as bv
from baranov.compiler import scalars

pytestmark = pytest.mark.native
RNG = np.random.default_rng(0)
X = RNG.uniform(0, 10, 40)
Y = 3 + 0.5 * X + RNG.normal(0, 1, 40)
SITE = np.repeat(np.arange(8), 5)
BY_SITE = Y + RNG.normal(0, 2, 8)[SITE]


def line(y=Y, x=X, name="line", **options):
    with pm.Model() as model:
        mu = pm.Normal("a", 0, 10) + pm.Normal("b", 0, 10) * pm.Data("x", x)
        pm.Normal("y", mu, pm.HalfNormal("sigma", 5), observed=y)
    return bv.from_pymc(model, name, **options)


def by_site(centred):
    with pm.Model(coords={"site": list("abcdefgh")}) as model:
        mean, sd = pm.Normal("a", 0, 10), pm.HalfNormal("sd", 3)
        if centred:
            own = pm.Normal("own", mean, sd, dims="site")
        else:
            own = mean + sd * pm.Normal("own", dims="site")
        pm.Normal(
            "y", own[SITE] + pm.Normal("b", 0, 10) * X, pm.HalfNormal("sigma", 5), observed=BY_SITE
        )
    return bv.from_pymc(model, "by site")


@pytest.mark.quick
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1, 1), (1e6, 1), (1e-3, 1e7), (1e5, 1e-4)])
def test_a_regression_in_any_units_has_students_interval(x_unit, y_unit):
    found = line(Y * y_unit, (X + 1990) * x_unit).fit()
    exact = stats.linregress((X + 1990) * x_unit, Y * y_unit)
    ends = exact.slope + stats.t.ppf([0.5, 0.025, 0.975], 38) * exact.stderr
    assert (found.status, found.warnings) == ("ok", [])
    assert found.summary().loc["b", ["estimate", "lower", "upper"]].tolist() == pytest.approx(
        ends, rel=1e-4
    )


@pytest.mark.quick
def test_several_variables_with_dims_and_data(tmp_path):
    counts = np.random.default_rng(1).poisson([[20, 5], [9, 30]], (6, 2, 2))
    with pm.Model("stock", coords={"sex": ["f", "m"], "year": [2020, 2021]}) as model:
        rate = pm.LogNormal("rate", 2, 2, dims=("sex", "year"))
        pm.Poisson("fish", rate, observed=pm.Data("counts", counts))
        pm.Normal("survey", pm.Normal("index", 0, 100), 2, observed=[11.0, 13.0])
    own = bv.from_pymc(model)
    pm.set_data({"counts": 0 * counts}, model=model)
    posterior = own.sample(seed=1, draws=200)
    expected = (
        stats.poisson.logpmf(counts, counts.mean(axis=0)).sum()
        + stats.norm.logpdf([-1, 1], 0, 2).sum()
    )
    assert posterior.fit.loglik == pytest.approx(expected)
    assert posterior.fit.estimates["rate[m, 2020]"] == pytest.approx(counts[:, 1, 0].mean())
    assert posterior.loo().index[[0, -1]].tolist() == ["fish[0, 0, 0]", "survey[1]"]
    assert posterior.idata["posterior"]["rate"].dims == ("chain", "draw", "sex", "year")
    assert posterior.idata["posterior_predictive"]["fish"].shape == (4, 200, 6, 2, 2)
    assert own.name == "stock"


@pytest.mark.quick
@pytest.mark.parametrize("centred", [True, False])
def test_a_hierarchy_is_sampled_and_told_why_it_has_no_aic(centred):
    comparison = bv.compare([line(BY_SITE), by_site(centred)], seed=1, draws=400)
    fit, table = comparison.fit("by site"), comparison.table.set_index("model")
    assert (fit.status, fit.passed) == ("skipped", False)
    assert fit.estimates.isna().all()
    assert "random effects in own" in fit.warnings[0] and "sd" in fit.warnings[0]
    assert np.isnan(table.loc["by site", "aic"]) and table.loc["by site", "preferred"]
    assert table.loc["line", "delta_looic"] > 20 < table.loc["line", "delta_waic"]
    assert "ranking is by LOO" in comparison.conclusion()
    within = stats.linregress(*(v - v.reshape(8, 5).mean(axis=1)[SITE] for v in (X, BY_SITE)))
    assert comparison.answer().loc["b", "estimate"] == pytest.approx(within.slope, abs=0.02)
    assert bv.compare([by_site(centred)], mle_only=True).answer().empty


def test_a_free_value_for_each_site_is_no_hierarchy():
    with pm.Model() as model:
        own = pm.Normal("own", 0, 10, shape=8)
        pm.Normal("y", own[SITE] + pm.Normal("b") * X, pm.HalfNormal("sigma"), observed=BY_SITE)
    assert bv.from_pymc(model).fit().n_parameters == 10


@pytest.mark.quick
def test_a_simplex_is_counted_and_estimated_rightly():
    counts = np.array([[12, 30, 8], [10, 25, 15], [14, 26, 10]])
    with pm.Model() as model:
        pm.Multinomial("ages", 50, pm.Dirichlet("p", np.ones(3)), observed=counts)
    posterior, p = bv.from_pymc(model).sample(seed=1), counts.sum(axis=0) / 150
    shares = ["p[0]", "p[1]", "p[2]"]
    assert (posterior.fit.n_parameters, posterior.fit.n_observations) == (2, 6)
    assert posterior.fit.standard_errors[shares].tolist() == pytest.approx(
        np.sqrt(p * (1 - p) / 150)
    )
    means = (150 * p + 1) / 153
    assert posterior.summary().loc[shares, "mean"].tolist() == pytest.approx(means, abs=0.003)


def test_bounds_and_flat_directions_are_not_ok():
    def fit_of(make):
        with pm.Model() as model:
            pm.Normal("y", make(), pm.HalfNormal("sigma"), observed=Y)
        return bv.from_pymc(model).fit()

    falling = fit_of(lambda: pm.Flat("a") - pm.HalfNormal("b") * X)
    assert (falling.status, falling.estimates["b"]) == ("boundary", 0)
    capped = fit_of(lambda: pm.Flat("a") + pm.Uniform("b", 0, 0.3) * X)
    assert (capped.status, capped.estimates["b"]) == ("boundary", pytest.approx(0.3))
    assert "limit of its prior" in capped.warnings[0]
    product = fit_of(lambda: pm.Flat("a") + pm.LogNormal("q") * pm.LogNormal("N") * X)
    assert product.status == "unidentified"
    assert product.estimates.isna().to_dict() == {"a": False, "q": True, "N": True, "sigma": False}


def test_a_tiny_value_under_a_wide_uniform_prior():
    with pm.Model() as model:
        pm.Poisson("catch", pm.Uniform("q", 0, 1) * 1e11, observed=[90, 110, 104, 96])
    found = bv.from_pymc(model).sample(seed=1)
    assert found.fit.summary().loc["q", ["estimate", "se"]].tolist() == pytest.approx(
        [1e-9, 5e-11], rel=1e-4
    )
    assert found.summary().loc["q", "mean"] == pytest.approx(401 / 4e11, rel=0.005)


def test_scatter_beyond_the_distribution_is_said_and_allowed_for():
    counts = np.random.default_rng(2).negative_binomial(3, 3 / 23, 60)
    with pm.Model() as model:
        pm.Poisson("fish", pm.LogNormal("rate", 2, 2), observed=counts)
    comparison = bv.compare([bv.from_pymc(model)], seed=1)
    lower, upper = comparison.answer().loc["rate", ["lower", "upper"]]
    assert not comparison.fit("model").passed
    assert upper - lower == pytest.approx(4 * counts.std(ddof=1) / np.sqrt(60), rel=0.08)
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("mean"), 0.5, observed=Y)
    assert "times as far from the fit" in bv.from_pymc(model).fit().warnings[0]


def test_a_potential_takes_the_role_that_it_is_given():
    with pm.Model() as model:
        mean = pm.Flat("mean")
        pm.Potential("data", pm.logp(pm.Normal.dist(mean, 2), Y))
        pm.Potential("belief", pm.logp(pm.Normal.dist(4, 2 / np.sqrt(40)), mean))
    with pytest.raises(bv.InputError, match="'data' and 'belief' could be part of the likelihood"):
        bv.from_pymc(model)
    own = bv.from_pymc(model, potentials={"data": "likelihood", "belief": "prior"})
    posterior = own.sample(seed=1)
    assert posterior.fit.loglik == pytest.approx(stats.norm.logpdf(Y, Y.mean(), 2).sum())
    assert posterior.summary().loc["mean", "mean"] == pytest.approx((Y.mean() + 4) / 2, abs=0.02)
    assert len(posterior.loo()) == 40 and "Potential" in str(posterior.priors["mean"])


def test_missing_values_are_left_out():
    with pytest.warns(pm.exceptions.ImputationWarning):
        fit = line(np.where(np.arange(40) < 3, np.nan, Y)).fit()
    assert fit.estimates["b"] == pytest.approx(stats.linregress(X[3:], Y[3:]).slope)
    assert fit.warnings == ["The missing values of y are left out."]
    with pm.Model(coords={"year": [2000, 2001, 2002]}) as model, pytest.warns(UserWarning):
        pm.Normal("y", pm.Gamma("a", 2, 0.5), observed=np.array([1, np.nan, 2]), dims="year")
    posterior = bv.from_pymc(model).sample(seed=1, draws=200)
    assert posterior.loo().index.tolist() == ["y[2000]", "y[2002]"]
    assert posterior.idata["observed_data"]["y"].values.tolist() == [1, 2]
    assert str(posterior.priors["a"]) == "Gamma(alpha=2, scale=2)"


@pytest.mark.quick
def test_refusals_name_the_cause_and_the_remedy(crab):
    with pm.Model() as discrete:
        pm.Binomial("caught", pm.Poisson("N", 100), pm.Beta("p", 1, 1), observed=[40])
    with pm.Model() as no_data:
        pm.Normal("a")
    with pm.Model() as impossible:
        pm.LogNormal("y", pm.Normal("a"), 1, observed=[2.0, 0.0, 1.0])
    refusals = {
        "N is a discrete parameter": lambda: bv.from_pymc(discrete),
        "has no data": lambda: bv.from_pymc(no_data),
        "takes a pm.Model": lambda: bv.from_pymc(bv.Depletion()),
        r"y \(at position 1\)": lambda: bv.from_pymc(impossible).fit(),
        "no free variable c": lambda: line(start={"c": 1}),
        "inside the range of its prior": lambda: line(start={"sigma": -1}),
        "must be one number": lambda: line(start={"a": [1, 2]}),
        "of different data.*position 0.*LogNormal": lambda: bv.compare(
            [line(), line(np.log(Y), name="logs")]
        ),
        "another order": lambda: bv.compare([line(), line(Y[::-1], X[::-1])]),
        "take no data": lambda: bv.compare([line()], crab),
        "joins those as": lambda: bv.compare([line(), bv.Depletion()], crab),
        "need a table": lambda: bv.compare([bv.Depletion()]),
    }
    for message, refused in refusals.items():
        with pytest.raises(bv.InputError, match=message):
            refused()


@pytest.mark.quick
@pytest.mark.native
def test_what_the_compiler_lacks_runs_on_numba():
    distance = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
    y = np.random.default_rng(3).multivariate_normal(np.full(4, 2), 0.6**distance, 30)
    with pm.Model() as model:
        cov = pm.Beta("rho", 2, 2) ** distance
        pm.MvNormal("y", pm.Normal("mean", 0, 5) * pt.ones(4), cov, observed=y)
    posterior = bv.from_pymc(model).sample(seed=1, draws=300)
    rho, mean = posterior.fit.estimates
    expected = stats.multivariate_normal.logpdf(y, np.full(4, mean), rho**distance).sum()
    assert posterior.fit.loglik == pytest.approx(expected)
    assert posterior._engine.problem.graph.density.routine.kind == "numba"
    assert posterior._engine.bind("logprior").state_address
    assert (posterior.fit.warnings, len(posterior.loo())) == ([], 30)


def test_a_fault_of_the_compiler_is_caught_before_use(monkeypatch):
    monkeypatch.setitem(scalars._FUNCTIONS, "GammaLn", "log1p")
    y = np.random.default_rng(4).gamma(3, 2, 50)
    with pm.Model() as model:
        pm.Gamma("y", pm.LogNormal("shape"), pm.LogNormal("rate"), observed=y)
    fit = bv.from_pymc(model).fit()
    assert fit.estimates["shape"] == pytest.approx(stats.gamma.fit(y, floc=0)[0], rel=1e-4)
    assert fit._solution.problem.graph.density.routine.kind == "numba"


def test_a_report_and_a_saved_file(tmp_path):
    models = [line(BY_SITE), by_site(False)]
    comparison = bv.compare(models, seed=1, draws=200)
    comparison.report(tmp_path / "report")
    assert {"fit.png", "predictive.png"} <= {
        own.name for own in (tmp_path / "report/figures").iterdir()
    }
    loaded = bv.load(tmp_path / "report")
    assert (loaded.to_dict(), repr(loaded)) == (comparison.to_dict(), repr(comparison))
    pd.testing.assert_frame_equal(loaded.posterior().loo(), comparison.posterior().loo())
    assert loaded.posterior().idata["posterior"]["own"].dims[-1] == "site"
    loaded.report(tmp_path / "again")
    with pytest.raises(bv.InputError, match=r"load\(path, models="):
        loaded.fit("line").residuals()
    whole = bv.load(tmp_path / "report", models=models)
    pd.testing.assert_frame_equal(whole.fit("line").residuals(), comparison.fit("line").residuals())
    pd.testing.assert_series_equal(whole.posterior().check(), comparison.posterior().check())
    with pytest.raises(bv.InputError, match="have changed"):
        bv.load(tmp_path / "report", models=[line(BY_SITE, X**2)])
    fit = models[0].fit()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).summary(), fit.summary())
