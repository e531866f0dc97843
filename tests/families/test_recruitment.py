import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import lambertw

import baranov as bv

PINK, CHUM = bv.datasets.load("pink_salmon"), bv.datasets.load("chum_salmon")
S, R = CHUM["stock"].to_numpy(), CHUM["recruits"].to_numpy()


@pytest.mark.quick
def test_ricker_lognormal_is_the_regression_of_log_survival():
    line = stats.linregress(S, np.log(R / S))
    fit = bv.Recruitment().fit(CHUM)
    assert fit.estimates["alpha"] == pytest.approx(np.exp(line.intercept), rel=1e-6)
    assert fit.estimates["beta"] == pytest.approx(-line.slope, rel=1e-6)
    assert fit.standard_errors["beta"] == pytest.approx(line.stderr * np.sqrt(36 / 38), rel=1e-5)
    assert fit.correlation().loc["alpha", "beta"] == pytest.approx(
        S.mean() / np.sqrt((S**2).mean())
    )
    assert fit.aicc == pytest.approx(fit.aic + 24 / 34)


@pytest.mark.parametrize(
    ("curve", "parameters", "median"),
    [
        ("shepherd", {"alpha": 9, "beta": 0.7, "gamma": 1.4}, 9 * S / (1 + (0.7 * S) ** 1.4)),
        ("cushing", {"alpha": 5, "beta": 0.2}, 5 * S**0.2),
        ("hockey_stick", {"alpha": 4, "beta": 1.6}, 4 * np.minimum(S, 1.6)),
    ],
)
def test_later_curves_against_their_formulas(curve, parameters, median):
    at = bv.Recruitment(curve).evaluate(CHUM, parameters | {"sigma2": 0.09})
    assert at.loglik == pytest.approx(stats.lognorm.logpdf(R, 0.3, scale=median).sum())


@pytest.mark.parametrize("seed", range(4))
def test_hockey_stick_finds_the_global_optimum(seed):
    rng = np.random.default_rng(seed)
    stock = rng.uniform(1, 20, 25)
    recruits = 3 * np.minimum(stock, 8) * rng.lognormal(0, 0.7, 25)
    breaks = np.append(np.linspace(stock.min(), stock.max(), 20_000), stock)
    variance = np.log(recruits / np.minimum(stock, breaks[:, None])).var(axis=1).min()
    fit = bv.Recruitment("hockey_stick").fit({"stock": stock, "recruits": recruits})
    assert fit.estimates["sigma2"] == pytest.approx(variance, rel=1e-5)


def test_ar1_respects_gaps_and_its_loo_terms_are_full_conditionals():
    data = CHUM.drop(index=[4, 5, 20])
    year, stock, recruits = data.to_numpy().T

    def errors_and_covariance(p):
        covariance = p["sigma2"] / (1 - p["rho"] ** 2) * p["rho"] ** np.abs(year - year[:, None])
        return np.log(recruits / (p["alpha"] * stock)) + p["beta"] * stock, covariance

    point = {"alpha": 7.0, "beta": 0.4, "sigma2": 0.1, "rho": -0.45}
    model, (errors, covariance) = (
        bv.Recruitment(error="lognormal_ar1"),
        errors_and_covariance(point),
    )
    expected = stats.multivariate_normal.logpdf(errors, cov=covariance) - np.log(recruits).sum()
    assert model.evaluate(data, point).loglik == pytest.approx(expected)

    posterior = model.sample(data, seed=1)
    errors, covariance = errors_and_covariance(posterior.draws.iloc[0])
    terms = posterior.idata["log_likelihood"]["recruits"].to_numpy()[0, 0]
    for i in (0, 3, 4, len(year) - 1):
        rest = np.arange(len(year)) != i
        joint = stats.multivariate_normal.logpdf(errors, cov=covariance)
        others = stats.multivariate_normal.logpdf(errors[rest], cov=covariance[rest][:, rest])
        assert terms[i] == pytest.approx(joint - others - np.log(recruits[i]))


def test_a_lag_pairs_by_year_and_not_by_row():
    data = CHUM.drop(index=10)
    later = data[["year", "recruits"]].assign(year=data["year"] - 3)
    paired = data[["year", "stock"]].merge(later)
    lagged = bv.Recruitment(lag=3).fit(data.sample(frac=1, random_state=0))
    assert lagged.n_observations == 33
    assert lagged.loglik == pytest.approx(bv.Recruitment().fit(paired).loglik)


def test_ricker_reference_points_against_lambert_w():
    summary = bv.Recruitment(reference_points=True, spawners_per_recruit=0.8).fit(CHUM).summary()
    alpha, beta = summary["estimate"][["alpha", "beta"]]
    umsy = 1 - lambertw(np.e / alpha).real
    expected = {
        "Umsy": umsy,
        "Smsy": umsy / beta,
        "Sgen": -lambertw(-umsy / alpha).real / beta,
        "Rmax": alpha / beta / np.e,
        "R0": np.log(0.8 * alpha) / beta / 0.8,
        "steepness": 0.2 * (0.8 * alpha) ** 0.8,
    }
    assert summary["estimate"][list(expected)].to_dict() == pytest.approx(expected, rel=1e-7)
    # Umsy rises with alpha alone, so its interval is the image of alpha's.
    ends = 1 - lambertw(np.e / summary.loc["alpha", ["lower", "upper"]].to_numpy(float)).real
    assert summary.loc["Umsy", ["lower", "upper"]].tolist() == pytest.approx(ends, rel=1e-4)
    assert (
        (summary["lower"] < summary["estimate"]) & (summary["estimate"] < summary["upper"])
    ).all()


def test_reference_points_of_beverton_holt_and_the_hockey_stick():
    found = bv.Recruitment("beverton_holt", reference_points=True).fit(PINK).estimates
    assert found["Smsy"] == pytest.approx((np.sqrt(found["alpha"]) - 1) / found["beta"], rel=1e-7)
    found = bv.Recruitment("hockey_stick", reference_points=True).fit(PINK).estimates
    assert found["Smsy"] == pytest.approx(found["beta"], rel=1e-7)


def test_mean_and_median_predictions_are_named():
    fit = bv.Recruitment().fit(PINK)
    alpha, beta, sigma2 = fit.estimates[["alpha", "beta", "sigma2"]]
    predicted = fit.predict(stock=10).set_index("quantity")["estimate"]
    assert predicted["median_recruits"] == pytest.approx(10 * alpha * np.exp(-10 * beta))
    assert predicted["mean_recruits"] == pytest.approx(
        predicted["median_recruits"] * np.exp(sigma2 / 2)
    )


@pytest.mark.parametrize("factors", [(1e6, 1), (1, 1e-3), (1e-3, 1e6)])
@pytest.mark.parametrize("model", bv.Recruitment.candidates(), ids=lambda model: model.name)
def test_units_change_nothing_else(model, factors):
    scaled = PINK.assign(stock=PINK["stock"] * factors[0], recruits=PINK["recruits"] * factors[1])
    plain, other = model.fit(PINK), model.fit(scaled)
    unit = factors[1] / (1 if model.curve == "constant" else factors[0])
    columns = ["estimate", "se", "lower", "upper"]
    assert other.loglik == pytest.approx(plain.loglik - len(PINK) * np.log(factors[1]))
    assert other.status == plain.status
    pd.testing.assert_series_equal(
        other.summary().loc["alpha", columns].astype(float) / unit,
        plain.summary().loc["alpha", columns].astype(float),
        rtol=2e-3,
    )


def test_a_zero_skips_the_lognormal_only():
    data = PINK.assign(recruits=PINK["recruits"].mask(PINK["year"] == 1919, 0))
    comparison = bv.compare(bv.Recruitment.candidates(curves="ricker"), data, mle_only=True)
    assert comparison.table.set_index("model")["status"].to_dict() == {
        "ricker/normal": "ok",
        "ricker/lognormal": "skipped",
    }
    assert "zero recruitment (row 4)" in comparison.fit("ricker/lognormal").warnings[0]


def test_an_index_may_dip_below_zero_but_a_slip_may_not():
    recruits = R.copy()
    recruits[3] = -0.4
    with pytest.raises(bv.InputError, match=r"row 3, column 'recruits': -0\.4"):
        bv.Recruitment(error="normal").fit(CHUM.assign(recruits=recruits))
    recruits[7] = -0.1
    fit = bv.Recruitment("constant", "normal").fit(CHUM.assign(recruits=recruits))
    assert fit.estimates["alpha"] == pytest.approx(recruits.mean())
    assert any("negative in rows 3 and 7" in warning for warning in fit.warnings)
