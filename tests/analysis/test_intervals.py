import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

import baranov as bv

PINK, PRAWN = bv.datasets.load("pink_salmon"), bv.datasets.load("prawn")
CUTOFF = stats.chi2.ppf(0.95, 1)


def brute_force_ends(loglik, estimate, reach, other):
    """`loglik(value, nuisance)`, re-maximised over the range `other`."""

    def profile(value):
        return -minimize_scalar(
            lambda x: -loglik(value, x), bounds=other, options={"xatol": 1e-12}
        ).fun

    return [
        brentq(lambda v: profile(estimate) - profile(v) - CUTOFF / 2, estimate, end, xtol=1e-12)
        for end in reach
    ]


@pytest.mark.quick
def test_depletion_n_against_brute_force(crab):
    catch, effort = crab["catch"].to_numpy(), crab["effort"].to_numpy()

    def loglik(N, q):
        residual = (catch - (N - catch.cumsum() + catch) * (1 - np.exp(-q * effort))) / effort
        return -len(catch) / 2 * np.log((residual**2).mean())

    N = bv.Depletion().fit(crab).summary("profile_chi2").loc["N"]
    expected = brute_force_ends(loglik, N["estimate"], (5300, 20_000), (1e-3, 0.05))
    assert [N["lower"], N["upper"]] == pytest.approx(expected, rel=1e-5)


def test_a_derived_quantity_against_brute_force():
    def loglik(Z, F):
        p = F / Z * (np.exp(-Z * PRAWN["start"]) - np.exp(-Z * PRAWN["end"]))
        return PRAWN["recoveries"] @ np.log(p) + (6481 - 1282) * np.log(1 - p.sum())

    Z = bv.Tagging(released=6481).fit(PRAWN).summary().loc["Z"]
    expected = brute_force_ends(loglik, Z["estimate"], (0.03, 0.06), (0.004, 0.02))
    assert [Z["lower"], Z["upper"]] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("curve", ["beverton_holt", "hockey_stick"])
def test_a_skewed_or_kinked_profile_against_a_grid(curve):
    stock, recruits = PINK["stock"].to_numpy(), PINK["recruits"].to_numpy()
    beta = np.geomspace(0.1, 31, 200_001) if curve == "hockey_stick" else np.linspace(0, 9, 200_001)
    shape = (
        np.minimum(stock, beta[:, None])
        if curve == "hockey_stick"
        else stock / (1 + beta[:, None] * stock)
    )
    deviance = 25 * np.log(np.log(recruits / shape).var(axis=1))
    inside = beta[deviance <= deviance.min() + CUTOFF]
    found = bv.Recruitment(curve).fit(PINK).summary("profile_chi2").loc["beta"]
    assert [found["lower"], found["upper"]] == pytest.approx(
        [inside[0], inside[-1]], rel=1e-3, abs=1e-9
    )


def test_the_default_interval_is_exact_for_a_linear_regression():
    few = PINK.head(7)
    line = stats.linregress(few["stock"], np.log(few["recruits"] / few["stock"]))
    fit = bv.Recruitment().fit(few)
    expected = stats.t.interval(0.95, 5, -line.slope, line.stderr)
    assert fit.summary().loc["beta", ["lower", "upper"]].tolist() == pytest.approx(
        expected, rel=1e-4
    )
    wald = stats.norm.interval(0.95, -line.slope, line.stderr * np.sqrt(5 / 7))
    assert fit.summary("wald").loc["beta", ["lower", "upper"]].tolist() == pytest.approx(
        wald, rel=1e-4
    )


def test_the_joint_region_is_the_regressions_f_region():
    region = bv.Recruitment().fit(PINK).region("alpha", "beta")
    y, x = np.log(PINK["recruits"] / PINK["stock"]).to_numpy(), PINK["stock"].to_numpy()
    lines = np.log(region[["alpha"]].to_numpy()) - region[["beta"]].to_numpy() * x
    least = ((y - np.polyval(np.polyfit(x, y, 1), x)) ** 2).sum()
    inside = ((y - lines) ** 2).sum(axis=1) <= least * (1 + 2 / 23 * stats.f.ppf(0.95, 2, 23))
    assert 100 < inside.sum() < 1000
    assert (region["inside"] == inside).all()


def test_bootstraps_against_the_regressions_variances():
    fit = bv.Recruitment().fit(PINK)
    y, x = np.log(PINK["recruits"] / PINK["stock"]).to_numpy(), PINK["stock"].to_numpy()
    parametric = fit.bootstrap(replicates=600, seed=1, workers=1).summary()
    assert parametric.loc["beta", "se"] == pytest.approx(fit.standard_errors["beta"], rel=0.1)
    rows = np.random.default_rng(0).integers(25, size=(3000, 25))
    slopes = [np.polyfit(x[r], y[r], 1)[0] for r in rows]
    case = fit.bootstrap("case", replicates=600, seed=1, workers=1).summary()
    assert case.loc["beta", "se"] == pytest.approx(np.std(slopes), rel=0.1)


def test_a_null_on_a_bound_halves_the_p_value(crab):
    tags = bv.datasets.load("swimming_crab")
    null, full = (bv.Tagging(released=337, natural_mortality=M).fit(tags) for M in (0, "free"))
    test = bv.likelihood_ratio(null, full)
    assert test.statistic == pytest.approx(199.12 - 201.03 + 2, abs=0.02)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)
    # In depletion M may be negative, so zero is no bound.
    test = bv.likelihood_ratio(
        *(bv.Depletion(natural_mortality=M).fit(crab) for M in (None, "free"))
    )
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1))
    with pytest.raises(bv.InputError, match="smaller model first"):
        bv.likelihood_ratio(full, null)


def test_goodness_of_fit_and_the_warning_of_overdispersion():
    fit = bv.Tagging(released=6481).fit(PRAWN)
    F, Z = fit.estimates[["F", "Z"]]
    p = F / Z * (np.exp(-Z * PRAWN["start"]) - np.exp(-Z * PRAWN["end"]))
    cells = [*PRAWN["recoveries"], 6481 - 1282], 6481 * np.append(p, 1 - p.sum())
    goodness = fit.goodness_of_fit()
    for name, power in (("pearson", 1), ("deviance", 0)):
        expected = stats.power_divergence(*cells, ddof=2, lambda_=power)
        assert [goodness[name], goodness[f"{name}_p"]] == pytest.approx(list(expected))
    assert goodness["qaic"] == pytest.approx(-2 * fit.loglik / (goodness["pearson"] / 8) + 6)
    for overdispersed in (fit, bv.Depletion("binomial_normal").fit(bv.datasets.load("goby"))):
        assert any(
            "SEs and intervals are too small" in warning for warning in overdispersed.warnings
        )
        assert not overdispersed.passed
    assert bv.Tagging(released=337).fit(bv.datasets.load("swimming_crab")).passed
