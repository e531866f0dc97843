"""A user's model whose maximum is hard to find, or is no ordinary one. All data are simulated."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import optimize, special, stats

import baranov as bv
from baranov.studies.own import review

pytestmark = pytest.mark.native
SPAWNERS = np.random.default_rng(1).uniform(1e6, 5e7, 30)
RECRUITS = 4 * SPAWNERS * np.exp(-5e-8 * SPAWNERS + np.random.default_rng(2).normal(0, 0.4, 30))
CATCHES = np.r_[np.linspace(2e4, 1.6e5, 12), np.linspace(1.2e5, 4e4, 10)]


def maximum(terms, near):
    options = {"xatol": 1e-8, "fatol": 1e-9, "maxfev": 9000}
    found = optimize.minimize(
        lambda x: -terms(*x).sum(), near, method="Nelder-Mead", options=options
    )
    return -found.fun


def test_a_tiny_limit_is_not_taken_for_its_bound():
    with pm.Model() as model:
        median = pm.HalfNormal("a", 10) * SPAWNERS * pt.exp(-pm.Uniform("b", 0, 1) * SPAWNERS)
        pm.LogNormal("R", pt.log(median), pm.HalfNormal("sigma"), observed=RECRUITS)
    line = stats.linregress(-SPAWNERS, np.log(RECRUITS / SPAWNERS))
    ends = line.slope + stats.t.ppf([0.025, 0.975], 28) * line.stderr
    found = bv.from_pymc(model).fit().summary().loc["b", ["lower", "upper"]].tolist()
    assert found == pytest.approx(ends, rel=1e-4)


def test_a_curve_that_is_flat_at_the_start():
    def curve(a, b, exp):
        return a * SPAWNERS * exp(-b * SPAWNERS)

    with pm.Model() as model:
        mean = curve(pm.HalfNormal("a", 10), pm.HalfNormal("b"), pt.exp)
        pm.Normal("R", mean, pm.HalfNormal("sigma", 1e7), observed=RECRUITS)
    expected = maximum(
        lambda a, b, sd: stats.norm.logpdf(RECRUITS, curve(a, b * 1e-8, np.exp), sd * 1e7),
        [4, 5, 1],
    )
    assert bv.from_pymc(model).fit().loglik == pytest.approx(expected, abs=1e-5)


def biomass(r, K, larger):
    years = [K]
    for catch in CATCHES[:-1]:
        years.append(larger(years[-1] * (1 + r * (1 - years[-1] / K)) - catch, 1.0))
    return years


def schaefer(index):
    with pm.Model() as model:
        stock = pt.stack(biomass(pm.LogNormal("r", -1), pm.LogNormal("K", 13), pt.maximum))
        pm.LogNormal(
            "index", pt.log(pm.HalfNormal("q") * stock), pm.HalfNormal("sd"), observed=index
        )
    return bv.from_pymc(model)


def test_a_stock_that_crashes_at_the_start():
    index = (
        1e-5 * np.array(biomass(0.35, 1e6, max)) * np.random.default_rng(2).lognormal(0, 0.1, 22)
    )

    def terms(r, K, q, sd):
        return stats.lognorm.logpdf(index, sd, scale=q * 1e-5 * np.array(biomass(r, K * 1e6, max)))

    fit = schaefer(index).fit()
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(maximum(terms, [0.35, 1, 1, 0.1])))


def two_roots(prior_mean):
    with pm.Model() as model:
        x = pm.Normal("x", prior_mean, 0.5)
        pm.Normal("y", pt.stack([x**2, x]), 1, observed=[9.0, 3.0])
    return bv.from_pymc(model)


def test_nuts_finds_the_mode_that_the_prior_favours():
    posterior = two_roots(-3).sample(seed=1, draws=200)
    assert posterior.fit.estimates["x"] == pytest.approx(3)
    assert posterior.summary().loc["x", "upper"] < -2


def test_a_draw_that_fits_better_than_the_mle_is_reported():
    engine, draws = two_roots(3).sample(seed=1, draws=200)._engine, np.array([[2.9], [3.0]])
    best = 2 * stats.norm.logpdf(0)
    assert not list(review.of_maximum(engine, draws, best))
    assert [own.serious for own in review.of_maximum(engine, draws, best - 1)] == [True]


def test_a_phase_near_the_end_of_its_cycle():
    day = np.random.default_rng(3).uniform(0, 3, 80)
    y = np.sin(2 * np.pi * (day - 0.97)) + np.random.default_rng(4).normal(0, 0.5, 80)
    with pm.Model() as model:
        pm.Normal("y", pt.sin(2 * np.pi * (day - pm.Uniform("phase", 0, 1))), 0.5, observed=y)
    expected = maximum(lambda t: stats.norm.logpdf(y, np.sin(2 * np.pi * (day - t)), 0.5), [0.97])
    fit = bv.from_pymc(model).fit()
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(expected))


@pytest.mark.quick
def test_a_mixture_keeps_its_labels_and_passes_over_spikes():
    rng = np.random.default_rng(1)
    lengths = np.r_[rng.normal(15, 1.5, 100), rng.normal(25, 2.2, 60)].round()
    with pm.Model() as model:
        shares, sds = pm.Dirichlet("w", np.ones(2)), pm.HalfNormal("sd", 3, shape=2)
        pm.NormalMixture("y", shares, pm.Normal("mode", [15, 25], 3), sds, observed=lengths)

    def terms(a, b, s, t, w):
        return np.log(w * stats.norm.pdf(lengths, a, s) + (1 - w) * stats.norm.pdf(lengths, b, t))

    fit = bv.from_pymc(model).fit()
    assert fit.loglik == pytest.approx(maximum(terms, [15, 25, 1.5, 2, 0.6]))
    assert fit.summary().loc["mode[0]", "upper"] < 16 < 23 < fit.summary().loc["mode[1]", "lower"]
    assert "components swap" in " ".join(fit.warnings)
    assert fit._solution.problem.graph.density.routine.kind == "native"


def test_a_likelihood_with_no_maximum_is_still_sampled():
    rng = np.random.default_rng(5)
    truth = rng.normal(size=20)
    x, y = truth + rng.normal(0, 0.5, 20), truth + rng.normal(0, 0.6, 20)
    with pm.Model() as model:
        own = pm.Normal("truth", 0, 5, shape=20)
        pm.Normal("x", own, 0.5, observed=x)
        pm.Normal("y", own, pm.HalfNormal("sd"), observed=y)
    posterior = bv.from_pymc(model).sample(seed=1, draws=400)
    sds = np.linspace(0.001, 3, 3000)  # the differences are normal, whatever the truth
    density = stats.norm.pdf((x - y)[:, None], 0, np.hypot(0.5, sds)).prod(0) * stats.norm.pdf(sds)
    assert posterior.fit.status == "skipped" and "without limit" in posterior.fit.warnings[0]
    mean = np.average(sds, weights=density)
    assert posterior.summary().loc["sd", "mean"] == pytest.approx(mean, abs=0.04)


def test_a_negative_binomial_that_is_a_poisson():
    counts = np.random.default_rng(1).binomial(20, 0.3, 60)
    with pm.Model() as model:
        pm.NegativeBinomial("y", pm.HalfNormal("mu", 9), pm.HalfNormal("k", 9), observed=counts)
    fit = bv.from_pymc(model).fit()
    lower, upper = fit.summary().loc["k", ["lower", "upper"]]
    assert fit.status != "ok" and 10 < lower < upper == np.inf


def test_a_share_that_is_never_seen():
    with pm.Model() as model:
        pm.Multinomial("y", 57, pm.Dirichlet("p", np.ones(4)), observed=[30, 20, 0, 7])
    ends = bv.from_pymc(model).fit().summary().loc["p[2]", ["lower", "upper"]].tolist()
    assert ends == pytest.approx([0, 1 - np.exp(-stats.chi2.ppf(0.95, 1) / 2 / 57)], rel=1e-3)


def test_a_start_for_a_flat_prior_and_censored_data():
    days = np.minimum(np.random.default_rng(1).exponential(100, 100), 60)
    with pm.Model() as model:
        pm.Censored("y", pm.Exponential.dist(scale=pm.HalfFlat("mean")), None, 60, observed=days)
    fit = bv.from_pymc(model, start={"mean": 50}).fit()
    assert fit.estimates["mean"] == pytest.approx(days.sum() / (days < 60).sum())
    assert fit.warnings == []


@pytest.mark.parametrize("seen", [[0, 7, 20], [0, 0, 0]])
def test_shares_on_their_bounds(seen):
    with pm.Model() as model:
        pm.Binomial("y", 20, pm.Beta("p", 1, 1, shape=3), observed=seen)
    fit = bv.from_pymc(model).fit()
    assert fit.status == "boundary"
    assert fit.estimates.tolist() == pytest.approx(np.divide(seen, 20))
    upper = 1 - np.exp(-stats.chi2.ppf(0.95, 1) / 2 / 20)
    assert fit.summary().loc["p[0]", "upper"] == pytest.approx(upper, rel=1e-4)


def test_a_rate_with_no_counts():
    with pm.Model() as model:
        pm.Poisson("y", pm.HalfNormal("rate", 5) * np.array([1, 2, 3]), observed=[0, 0, 0])
    found = bv.from_pymc(model).fit().summary().loc["rate", ["estimate", "lower", "upper"]]
    assert found.tolist() == pytest.approx([0, 0, stats.chi2.ppf(0.95, 1) / 2 / 6], rel=1e-4)


def test_very_accurate_data_still_give_their_scatter():
    y = np.random.default_rng(1).normal(900, 1e-3, 30)
    with pm.Model() as model:
        pm.Normal("y", pm.HalfNormal("mean", 1000), pm.HalfNormal("sd"), observed=y)
    fit = bv.from_pymc(model).fit()
    assert fit.status == "ok"
    assert fit.summary()["se"].tolist() == pytest.approx(y.std() / np.sqrt([30, 60]), rel=1e-3)


def test_a_likelihood_written_as_one_sum():
    def loglik(N, p, log, gammaln):  # 80 fish caught 120 times in all, on 5 occasions
        return gammaln(N + 1) - gammaln(N - 79) + 120 * log(p) + (5 * N - 120) * log(1 - p)

    with pm.Model() as model:
        N, p = pm.Uniform("N", 80, 2000), pm.Beta("p", 1, 1)
        pm.Potential("marks", loglik(N, p, pt.log, pt.gammaln))
    fit = bv.from_pymc(model, potentials={"marks": "likelihood"}).fit()
    expected = maximum(lambda N, p: loglik(N, p, np.log, special.gammaln), [116, 0.2])
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(expected))
