import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import baranov as bv
from baranov.inference.sampling import nutpie_bridge, nuts

CHUM, PINK = bv.datasets.load("chum_salmon"), bv.datasets.load("pink_salmon")


def student_loo(x, y):
    """Each point's predictive density from the others' regression, under the reference prior."""
    design, terms = np.column_stack([np.ones(len(x)), x]), []
    for i in range(len(x)):
        rest, left = np.delete(design, i, axis=0), np.delete(y, i)
        line, (squares,), *_ = np.linalg.lstsq(rest, left)
        variance = (
            squares / (len(x) - 3) * (1 + design[i] @ np.linalg.solve(rest.T @ rest, design[i]))
        )
        terms.append(stats.t.logpdf(y[i], len(x) - 3, design[i] @ line, np.sqrt(variance)))
    return np.array(terms)


@pytest.mark.quick
def test_ricker_posterior_and_loo_match_the_regressions_closed_forms():
    x, y = CHUM["stock"].to_numpy(), np.log(CHUM["recruits"] / CHUM["stock"]).to_numpy()
    line = stats.linregress(x, y)
    posterior = bv.Recruitment().sample(CHUM, seed=1, draws=4000)
    levels, draws = [0.025, 0.5, 0.975], posterior.draws
    squares = ((y - line.intercept - line.slope * x) ** 2).sum()
    for found, exact in (
        (draws["beta"], stats.t(36, -line.slope, line.stderr)),
        (np.log(draws["alpha"]), stats.t(36, line.intercept, line.intercept_stderr)),
        (draws["sigma2"], stats.invgamma(18, scale=squares / 2)),
    ):
        assert found.quantile(levels).tolist() == pytest.approx(
            exact.ppf(levels), abs=0.12 * exact.std()
        )
    expected = student_loo(x, y) - np.log(CHUM["recruits"])
    assert posterior.looic == pytest.approx(-2 * expected.sum(), abs=0.3)


def test_an_outlier_is_refitted_exactly():
    data = CHUM.head(15).copy()
    data.loc[3, ["stock", "recruits"]] = 7.0, 20.0
    wide = {
        "alpha": bv.Prior("LogNormal", mu=0, sigma=99),
        "beta": bv.Prior("Normal", mu=0, sigma=99),
    }
    wide["sigma2"] = bv.Prior("LogNormal", mu=0, sigma=99)
    loo = bv.Recruitment(priors=wide).sample(data, seed=1, draws=40_000).loo()
    expected = student_loo(
        data["stock"].to_numpy(), np.log(data["recruits"] / data["stock"]).to_numpy()
    )
    assert loo["refitted"].iloc[3]
    assert loo["elpd"].iloc[3] == pytest.approx(expected[3] - np.log(20), abs=0.2)


@pytest.mark.quick
@pytest.mark.native
def test_arviz_takes_the_result_and_agrees(crab):
    posterior = bv.Depletion("lognormal").sample(crab, seed=1)
    idata, summary, ours = posterior.idata, posterior.summary(), posterior.loo()
    assert idata["posterior_predictive"]["catch"].shape == (4, 1000, 14)
    for name in ("N", "q", "sigma2"):
        assert summary["r_hat"][name] == pytest.approx(float(az.rhat(idata)[name]), abs=1e-6)
        assert summary["ess_bulk"][name] == pytest.approx(float(az.ess(idata)[name]), rel=0.02)
    # The tail is 189.7 draws, which ArviZ 1 rounds down. This reff gives it our 190.
    theirs = az.loo(idata, pointwise=True, reff=1.0 if az.__version__ < "1" else 0.995)
    elpd = theirs.elpd_i if hasattr(theirs, "elpd_i") else theirs.loo_i
    kept = ~ours["refitted"].to_numpy()
    assert ours["elpd"][kept].tolist() == pytest.approx(elpd.to_numpy()[kept], abs=2e-3)
    assert ours["pareto_k"].tolist() == pytest.approx(theirs.pareto_k.to_numpy(), abs=1e-3)
    terms = idata["log_likelihood"]["catch"].to_numpy().reshape(-1, 14)
    waic = -2 * (np.log(np.exp(terms).mean(axis=0)) - terms.var(axis=0, ddof=1)).sum()
    assert posterior.waic == pytest.approx(waic)


@pytest.mark.quick
@pytest.mark.native
def test_a_seed_repeats_a_run_on_the_private_and_the_public_route(crab, monkeypatch):
    def draws(seed):
        return bv.Depletion().sample(crab, seed=seed, draws=200).draws

    with monkeypatch.context() as patch:
        patch.setattr(nutpie_bridge, "_public", None)  # so that a silent fallback would fail
        first = draws(5)
        assert first.equals(draws(5))
        assert not first.equals(draws(6))
    monkeypatch.setattr(nutpie_bridge, "_library", object)  # as if nutpie had changed
    assert draws(5).to_numpy() == pytest.approx(first.to_numpy())


@pytest.mark.parametrize(
    ("model", "data", "column", "factor", "name", "power"),
    [
        (bv.Recruitment("beverton_holt"), PINK, "stock", 1e6, "beta", -1),
        (bv.Recruitment("ricker", "normal"), PINK, "recruits", 1e-3, "alpha", 1),
        (bv.Recruitment("beverton_holt", "ratio"), PINK, "recruits", 1e6, "inverse_alpha", -1),
        (bv.Depletion(), bv.datasets.load("goby"), "effort", 1e6, "q", -1),
        (bv.Depletion("lognormal"), bv.datasets.load("blue_crab"), "effort", 1e-3, "N", 0),
    ],
)
def test_units_change_nothing_else(model, data, column, factor, name, power):
    plain = model.sample(data, seed=1, draws=4000).draws[name]
    scaled = model.sample(data.assign(**{column: data[column] * factor}), seed=1, draws=4000).draws[
        name
    ]
    assert stats.ks_2samp(plain, scaled / factor**power).statistic < 0.04


@pytest.mark.quick
@pytest.mark.native
@pytest.mark.parametrize(
    "make",
    [
        lambda: bv.Prior("Normal", mu=7000, sigma=20),
        lambda: pm.Normal.dist(7000, 20),
        lambda: pm.LogNormal.dist(np.log(7000), 20 / 7000),
        lambda: pm.Gamma.dist(mu=7000, sigma=20),
        lambda: pm.Uniform.dist(6965, 7035),
        lambda: pm.TruncatedNormal.dist(7000, 20, lower=6000),
    ],
    ids=range(6),
)
def test_a_prior_can_be_replaced(crab, make):
    posterior = bv.Depletion(priors={"N": make()}).sample(crab, seed=1)
    N = posterior.summary().loc["N"]
    assert (N["mean"], N["sd"]) == (pytest.approx(7000, abs=6), pytest.approx(20, rel=0.1))
    assert posterior.divergences == 0


@pytest.mark.quick
@pytest.mark.native
@pytest.mark.parametrize(
    ("dist", "prior"),
    [
        (lambda: pm.HalfNormal.dist(2), bv.Prior("HalfNormal", sigma=2)),
        (lambda: pm.Exponential.dist(4), bv.Prior("Exponential", scale=0.25)),
        (lambda: pm.Beta.dist(2, 3), bv.Prior("Beta", alpha=2, beta=3)),
        (lambda: pm.InverseGamma.dist(2, 3), bv.Prior("InverseGamma", alpha=2, beta=3)),
        (lambda: pm.StudentT.dist(4, mu=1, sigma=2), bv.Prior("StudentT", nu=4, mu=1, sigma=2)),
        (lambda: pm.Cauchy.dist(-1, 2), bv.Prior("Cauchy", alpha=-1, beta=2)),
        (lambda: pm.HalfCauchy.dist(2), bv.Prior("HalfCauchy", beta=2)),
    ],
    ids=range(7),
)
def test_pymc_distributions_are_taken_as_priors(crab, dist, prior):
    model = bv.Depletion(priors={"q": dist()})
    assert model.priors["q"] == prior
    assert model.sample(crab, seed=1).summary()["median"]["q"] > 0


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"n": bv.Prior("HalfNormal", sigma=1)}, "no free parameter n"),
        ({"N": bv.Prior("Uniform", lower=1, upper=100)}, "leaves no room for N"),
        ({"N": bv.Prior("Normal", mu=1, sigma=-1)}, "sigma = -1"),
        ({"N": 7000}, "must be like"),
    ],
)
def test_bad_priors_are_refused(crab, priors, message):
    with pytest.raises(bv.InputError, match=message):
        bv.Depletion(priors=priors).sample(crab)


def test_sensitivity_is_the_priors_share_of_the_precision(crab):
    fit = bv.Recruitment().fit(CHUM)
    beta, error = fit.estimates["beta"], fit.standard_errors["beta"]
    equal = bv.Recruitment(priors={"beta": bv.Prior("Normal", mu=beta, sigma=error)})
    posterior = equal.sample(CHUM, seed=1, draws=4000)
    assert posterior.sensitivity().loc["beta"].tolist() == pytest.approx([0.5, 0.5], abs=0.1)
    assert any("The prior" in warning for warning in posterior.warnings)
    assert not bv.Depletion().sample(crab, seed=1).warnings
    flat = bv.Depletion("lognormal").sample({"catch": [100, 90, 105, 98, 110, 95]}, seed=1)
    assert any("The prior" in warning and "the population" in warning for warning in flat.warnings)


def test_too_few_draws_and_a_misfit_show(crab):
    assert any(
        "mix poorly" in w for w in bv.Depletion().sample(crab, seed=1, draws=100, chains=2).warnings
    )
    prawn = bv.Tagging(released=6481).sample(bv.datasets.load("prawn"), seed=1)
    assert prawn.check()["scatter"] < 0.01


def test_two_modes_are_announced():
    curve = bv.Curve(
        "mirrored",
        lambda stock, root: root**2 * stock,
        lambda stock, recruits: [bv.Parameter("root", 0.1, lower=-np.inf, scale=1)],
    )
    assert any(
        "2 modes" in warning for warning in bv.Recruitment(curve).sample(PINK, seed=1).warnings
    )


@pytest.mark.quick
@pytest.mark.parametrize(
    ("model", "name"),
    [
        (bv.Depletion("multinomial"), "blue_crab"),
        (bv.Tagging("generalized_dispersed", released=6481), "prawn"),
        (bv.Selectivity(), "sole"),
        pytest.param(bv.Sighting(released=471), "abalone", marks=pytest.mark.native),
    ],
)
def test_to_pymc_is_the_model_that_was_fitted(model, name):
    data = bv.datasets.load(name).head(7 if name == "abalone" else 999)
    fit, plain = model.fit(data), model.to_pymc(data, flat=True)
    point = {}
    for rv in plain.free_RVs:
        value = fit.estimates[
            [n for n in fit.estimates.index if n.partition("[")[0] == rv.name]
        ].to_numpy()
        transform, value = plain.rvs_to_transforms[rv], value.reshape(rv.type.shape)
        moved = (
            transform.forward(value, *rv.owner.inputs).eval(mode="FAST_COMPILE")
            if transform
            else value
        )
        point[plain.rvs_to_values[rv].name] = moved
    assert plain.compile_logp(jacobian=False, mode="FAST_COMPILE")(point) == pytest.approx(
        fit.loglik
    )


def test_pymc_can_sample_and_predict_from_the_plain_model(crab):
    ours = bv.Depletion("multinomial").sample(crab, seed=1).summary().loc["N"]
    with bv.Depletion("multinomial").to_pymc(crab):
        idata = pm.sample(400, tune=400, chains=2, cores=1, random_seed=1, progressbar=False)
        replicates = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False)
    assert float(idata["posterior"]["N"].mean()) == pytest.approx(
        ours["mean"], abs=0.35 * ours["sd"]
    )
    assert float(replicates["posterior_predictive"]["catch"].mean()) == pytest.approx(
        crab["catch"].mean(), rel=0.02
    )


@pytest.mark.quick
def test_chains_that_disagree_fail_the_posterior(monkeypatch):
    def apart(run):
        draws = np.random.default_rng(0).normal(size=(run.chains, run.draws, run.starts.shape[1]))
        draws[0, :, 0] += 1
        statistics = {name: np.zeros(draws.shape[:2]) for name in nutpie_bridge.STATISTICS}
        return draws, statistics

    monkeypatch.setattr(nuts, "run_nuts", apart)
    posterior = bv.Recruitment().sample(PINK, seed=1, draws=200)
    assert 1.05 < posterior.summary()["r_hat"].max() < 2
    assert not posterior.passed
    assert "mix poorly" in posterior.warnings[0]
