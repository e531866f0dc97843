"""Marginal likelihoods, intervals, posteriors and LOO, against plain calculations."""

from itertools import product

import numpy as np
import pymc as pm
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit, logsumexp

import baranov as bv
from benchmarks import simulated

HAULS = bv.datasets.load("hauls_simulated")
STOCKS = bv.datasets.load("stocks_simulated")
ONE = bv.Selectivity(effects=["L50 ~ (1 | haul)"], meshes="pooled")
GRID = np.linspace(-6, 6, 241)
WEIGHTS = stats.norm.logpdf(GRID) + np.log(GRID[1] - GRID[0])


def haul_terms(data, L50, SR, weights=WEIGHTS):
    """By the trapezoid rule, over values of L50 and SR that lie on a grid of scores."""
    terms = []
    for _, own in data.groupby("haul"):
        length, kept, lost = (
            own[name].to_numpy()[:, None] for name in ("length", "codend", "cover")
        )
        chance = expit(np.log(9) * (length - L50) / SR).clip(1e-300, 1 - 1e-16)
        terms.append(logsumexp(stats.binom.logpmf(kept, kept + lost, chance).sum(axis=0) + weights))
    return np.array(terms)


def one_effect(data, L50, SR, sd):
    return haul_terms(data, L50 + sd * GRID, SR)


@pytest.mark.quick
@pytest.mark.native
def test_one_effect_and_its_profile_against_a_fine_grid():
    fit = ONE.fit(HAULS)
    summary, names = fit.summary(), ["L50", "SR", "sd(L50|haul)"]
    best = minimize(lambda x: -one_effect(HAULS, *x).sum(), [28, 5, 2])
    assert fit.loglik == pytest.approx(-best.fun, abs=0.005)
    assert summary["estimate"][names].to_numpy() == pytest.approx(best.x, abs=0.002)
    cutoff = 12 * np.log1p(stats.t.ppf(0.975, 11) ** 2 / 11)
    for place, side in product(range(3), ("lower", "upper")):
        held = summary[side][names[place]]
        rest = minimize(
            lambda x, place=place, held=held: -one_effect(HAULS, *np.insert(x, place, held)).sum(),
            np.delete(best.x, place),
        )
        assert 2 * (rest.fun - best.fun) == pytest.approx(cutoff, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_two_correlated_effects_on_sparse_hauls(seed):
    rng = np.random.default_rng(seed)
    data = simulated.hauls(rng, 6, 2.0, fish=4, range_spread=0.4)
    sd, sd_range, cor = rng.uniform([0.5, 0.1, -0.9], [3, 0.5, 0.9])
    values = {
        "L50": 28,
        "SR": 5,
        "sd(L50|haul)": sd,
        "sd(SR|haul)": sd_range,
        "cor(L50,SR|haul)": cor,
    }
    model = bv.Selectivity(effects=["L50 ~ (1 | haul)", "SR ~ (1 | haul)"], correlated=True)
    u, v = (axis.ravel() for axis in np.meshgrid(GRID[::3], GRID[::3]))
    weights = stats.norm.logpdf(u) + stats.norm.logpdf(v) + 2 * np.log(0.15)
    SR = 5 * np.exp(sd_range * (cor * u + np.sqrt(1 - cor**2) * v))
    exact = haul_terms(data, 28 + sd * u, SR, weights).sum()
    assert model.evaluate(data, values).loglik == pytest.approx(exact, abs=0.01)


def test_three_effects_in_a_linear_model_are_exact():
    data = STOCKS.assign(wind=np.random.default_rng(0).normal(size=len(STOCKS)))
    model = bv.Recruitment("constant", effects=["alpha ~ sst + (1 + sst + wind | river)"])
    fit = model.fit(data)
    found, effects = fit.estimates, ["alpha", "alpha:sst", "alpha:wind"]
    sds = np.array([found[f"sd({name}|river)"] for name in effects])
    correlation = np.eye(3)
    for i, j in ((0, 1), (0, 2), (1, 2)):
        correlation[i, j] = correlation[j, i] = np.nan_to_num(
            found[f"cor({effects[i]},{effects[j]}|river)"]
        )
    centred, total = data[["sst", "wind"]] - data[["sst", "wind"]].mean(), 0.0
    for _, own in data.groupby("river"):
        Z = np.column_stack([np.ones(len(own)), centred.loc[own.index]])
        covariance = Z @ (correlation * np.outer(sds, sds)) @ Z.T + found["sigma2"] * np.eye(
            len(own)
        )
        mean = np.log(found["alpha"]) + found["alpha:sst"] * Z[:, 1]
        total += stats.multivariate_normal.logpdf(np.log(own["recruits"]), mean, covariance)
    assert fit.loglik == pytest.approx(total - np.log(data["recruits"]).sum(), abs=1e-5)


def test_the_interval_is_students_for_balanced_normal_groups():
    fit = bv.Recruitment("constant", effects=["alpha ~ (1 | river)"]).fit(STOCKS)
    means = np.log(STOCKS["recruits"]).groupby(STOCKS["river"]).mean()
    exact = stats.t.interval(0.95, 7, means.mean(), stats.sem(means))
    assert np.log(fit.summary().loc["alpha", ["lower", "upper"]].tolist()) == pytest.approx(
        exact, abs=0.003
    )
    new = fit.by_group().query("group == 'new'").iloc[0]
    predicted = stats.t.interval(0.95, 7, means.mean(), means.std() * np.sqrt(1 + 1 / 8))
    assert np.log([new["lower"], new["upper"]]) == pytest.approx(predicted, abs=0.25 * means.std())


def test_an_sd_of_zero_is_a_boundary_with_the_plain_models_estimates():
    alike = HAULS[HAULS["haul"] == 1].drop(columns=["haul", "mesh"])
    data = alike.merge(HAULS[["haul"]].drop_duplicates(), how="cross")
    fit, plain = ONE.fit(data), bv.Selectivity().fit(data)
    assert (fit.status, fit.passed, fit.estimates["sd(L50|haul)"]) == ("boundary", True, 0)
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-5)
    assert fit.summary()["lower"]["sd(L50|haul)"] == 0 < fit.summary()["upper"]["sd(L50|haul)"]
    test = bv.likelihood_ratio(
        bv.Selectivity(meshes="pooled").fit(HAULS.head(24)), ONE.fit(HAULS.head(24))
    )
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)


def test_a_covariates_units_change_nothing_else():
    def fitted(data):
        return bv.Selectivity(effects=["L50 ~ gauge + (1 | haul)"], meshes="pooled").sample(
            data, seed=1
        )

    first, second = (fitted(HAULS.assign(gauge=HAULS["mesh"] * k + 7)) for k in (1, 1e-4))
    for table, room in ((lambda p: p.fit.summary(), 1e-3), (lambda p: p.summary(), 0.1)):
        ends = [
            table(p).loc[["L50", "L50:gauge"], ["lower", "upper"]].to_numpy()
            for p in (first, second)
        ]
        assert ends[1] * [[1], [1e-4]] == pytest.approx(ends[0], rel=room)


@pytest.fixture(scope="module")
def few_hauls():
    data = simulated.hauls(np.random.default_rng(5), 6, 1.0, fish=30)
    models = [bv.Selectivity(), bv.Selectivity(effects=["L50 ~ (1 | haul)"])]
    return data, models, bv.compare(models, data, seed=1)


def _log_prior(prior, values):
    given = dict(prior.arguments)
    if prior.distribution == "LogNormal":
        return stats.lognorm.logpdf(values, given["sigma"], scale=np.exp(given["mu"]))
    return stats.norm.logpdf(values, given.get("mu", 0), given["sigma"])


@pytest.mark.parametrize("random", [False, True])
def test_the_posterior_and_group_loo_against_refits_on_a_grid(few_hauls, random):
    data, models, comparison = few_hauls
    posterior = comparison.posterior(models[random].name)
    if random:
        # Six hauls leave the SD a long tail, which the grid must hold to give its mean.
        axes = [np.linspace(20, 36, 65), np.linspace(3.8, 6.6, 15), np.linspace(0.1, 14.9, 75)]
    else:
        axes = [np.linspace(24.5, 31.5, 141), np.linspace(3.8, 6.6, 57)]
    points = np.array(list(product(*axes)))
    # Each haul's likelihood is tabulated over its own L50 once, for each SR.
    own = np.linspace(20, 36, 641)
    terms = np.empty((len(points), 6))
    for SR in axes[1]:
        here = points[:, 1] == SR
        for haul, rows in enumerate(data.groupby("haul")):
            length, kept, lost = (
                rows[1][n].to_numpy()[:, None] for n in ("length", "codend", "cover")
            )
            curve = stats.binom.logpmf(
                kept, kept + lost, expit(np.log(9) * (length - own) / SR)
            ).sum(0)
            if random:
                spread = stats.norm.logpdf(own, points[here, :1], points[here, 2:]) + np.log(0.025)
                terms[here, haul] = logsumexp(spread + curve, axis=1)
            else:
                terms[here, haul] = np.interp(points[here, 0], own, curve)
    whole = terms.sum(axis=1) + sum(map(_log_prior, posterior.priors.values(), points.T))
    exact = logsumexp(whole) - logsumexp(whole[:, None] - terms, axis=0)
    loo = posterior.loo()
    assert (loo.index.name, loo.index.tolist()) == ("haul", list("123456"))
    assert loo["elpd"].to_numpy() == pytest.approx(exact, abs=0.2)
    assert loo["refitted"].any() or random
    mean = np.exp(whole - logsumexp(whole)) @ points
    assert posterior.summary()["mean"][list(posterior.priors)].to_numpy() == pytest.approx(
        mean, rel=0.04
    )
    assert np.isfinite(comparison.table["stacking_weight"]).all()


def test_each_hauls_estimate_is_its_conditional_mode(few_hauls):
    data, models, comparison = few_hauls
    fit = comparison.fit(models[1].name)
    L50, SR, sd = fit.estimates[["L50", "SR", "sd(L50|haul)"]]
    own = np.linspace(24, 32, 801)
    modes = []
    for _, rows in data.groupby("haul"):
        heights = [haul_terms(rows, value, SR, 0.0)[0] for value in own[::4]]
        modes.append(own[::4][np.argmax(heights + stats.norm.logpdf(own[::4], L50, sd))])
    found = fit.by_group().query("quantity == 'L50'")
    assert found["estimate"][:6].tolist() == pytest.approx(modes, abs=0.03)
    assert found["group"][6:].tolist() == ["typical", "average", "new"]
    drawn = comparison.posterior(fit.name).by_group().query("quantity == 'L50'")[:6]
    for end in ("lower", "upper"):
        assert found[end][:6].tolist() == pytest.approx(drawn[end].tolist(), abs=0.2)


def test_the_average_curve_is_flatter_than_the_typical_one():
    fit = ONE.fit(HAULS)
    L50, SR, sd = fit.estimates[["L50", "SR", "sd(L50|haul)"]]
    curves = fit.predict(length=32, group=["typical", "average", "new", 3]).set_index("haul")
    own = fit.by_group().query("group == '3' and quantity == 'L50'")["estimate"].item()
    each = expit(np.log(9) * (32 - np.array([L50, own, *(L50 + sd * GRID)])) / SR)
    expected = [each[0], np.exp(WEIGHTS) @ each[2:], each[0], each[1]]
    assert curves["estimate"].tolist() == pytest.approx(expected, abs=1e-3)
    assert curves["lower"]["new"] < curves["lower"]["typical"]


@pytest.mark.quick
@pytest.mark.native
def test_to_pymc_has_the_effects_and_the_users_groups():
    model = ONE.to_pymc(HAULS)
    assert model.coords["effect_group"] == tuple(str(haul) for haul in range(1, 13))
    scores = np.linspace(-1, 1, 12)
    fixed = pm.do(
        model, {"L50": 28.0, "SR": 5.0, "sd(L50|haul)": 2.0, "effect_scores": scores[None]}
    )
    chance = expit(np.log(9) * (HAULS["length"] - 28 - 2 * scores[HAULS["haul"] - 1]) / 5)
    exact = stats.binom.logpmf(HAULS["codend"], HAULS["codend"] + HAULS["cover"], chance).sum()
    assert fixed.compile_logp(mode="FAST_COMPILE")({}) == pytest.approx(exact)
    assert pm.draw(model["codend"], mode="FAST_COMPILE", random_seed=1).shape == (len(HAULS),)
