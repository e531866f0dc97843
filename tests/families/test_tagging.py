import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.special import logsumexp

import baranov as bv

PRAWN, TWO = bv.datasets.load("prawn"), bv.datasets.load("seabream_two_hatcheries")
UNEVEN = pd.DataFrame(
    {"start": [0, 2, 5, 11, 20], "end": [2, 5, 11, 20, 40], "recoveries": [50, 61, 70, 44, 30]}
)
COUNTS = UNEVEN["recoveries"].to_numpy()


def chances(start, end, F, M):
    return F / (F + M) * (np.exp(-(F + M) * np.asarray(start)) - np.exp(-(F + M) * np.asarray(end)))


def multinomial(counts, released, p):
    return stats.multinomial.logpmf([*counts, released - sum(counts)], released, [*p, 1 - sum(p)])


P = chances(UNEVEN["start"], UNEVEN["end"], 0.03, 0.07)
DISTRIBUTIONS = {
    "multinomial": multinomial(COUNTS, 900, P),
    "conditional": multinomial(COUNTS, 900, P),
    "poisson": stats.poisson.logpmf(COUNTS, 900 * P).sum(),
    "negative_binomial": stats.nbinom.logpmf(COUNTS, 100, 100 / (100 + 900 * P)).sum(),
    "dirichlet_multinomial": stats.dirichlet_multinomial.logpmf(
        [*COUNTS, 645], 100 * np.append(P, 1 - P.sum()), 900
    ),
    "generalized_dispersed": stats.multivariate_normal.logpdf(
        COUNTS, 900 * P, 2 * 900 * (np.diag(P) - np.outer(P, P))
    ),
}


@pytest.mark.quick
@pytest.mark.parametrize("error", DISTRIBUTIONS)
def test_laws_on_periods_of_unequal_length(error):
    parameters = {"F": 0.03, "M": 0.07, "dispersion": 0.01, "sigma2": 2}
    assert bv.Tagging(error, released=900).evaluate(UNEVEN, parameters).loglik == pytest.approx(
        DISTRIBUTIONS[error]
    )


def test_a_change_inside_a_period_against_numerical_integration():
    def density(t):
        return (0.03 if t < 7 else 0.05) * np.exp(-0.1 * min(t, 7) - 0.07 * max(t - 7, 0))

    p = [
        quad(density, a, b, points=[7] if a < 7 < b else None)[0]
        for a, b in UNEVEN[["start", "end"]].to_numpy()
    ]
    model = bv.Tagging(curve="model 3", change_day=7, released=900)
    at = model.evaluate(UNEVEN, {"F1": 0.03, "F2": 0.05, "M1": 0.07, "M2": 0.02})
    assert at.loglik == pytest.approx(multinomial(COUNTS, 900, p))


def test_effort_with_a_closed_season_and_a_known_reporting_rate():
    effort, counts = np.array([10.0, 30, 0, 20, 5]), np.array([20, 45, 0, 18, 3])
    Z = 0.005 * effort + 0.1
    p = 0.8 * 0.9 * 0.005 * effort / Z * (1 - np.exp(-Z)) * np.exp(Z - Z.cumsum())
    model = bv.Tagging(released=600, reporting_rate=0.8, tag_survival=0.9)
    at = model.evaluate(
        {"day": range(1, 6), "recoveries": counts, "effort": effort}, {"F": 0.065, "M": 0.1}
    )
    assert at.estimates["q"] == pytest.approx(0.005)
    assert at.loglik == pytest.approx(multinomial(counts, 600, p))


@pytest.mark.parametrize("colour", ["red", "white"])
def test_the_search_finds_day_14(colour):
    fit = bv.Tagging("generalized_dispersed", "model 3", released=20_000).fit(
        TWO, columns={"recoveries": colour}
    )
    assert fit.estimates["change_day"] == 14
    assert fit.profile("change_day")["aic"].min() == pytest.approx(fit.aic)


def test_the_change_day_is_summed_out_of_the_posterior():
    data = pd.DataFrame({"day": range(1, 9), "recoveries": [30, 22, 21, 25, 30, 22, 13, 11]})
    posterior = bv.Tagging("poisson", "model 4", released=400, natural_mortality=0).sample(
        data, seed=1
    )
    F1, F2 = (axis[..., None] for axis in np.meshgrid(*[np.exp(np.linspace(-4, -1, 150))] * 2))
    prior = dict(posterior.priors["F1"].arguments)
    log_prior = sum(
        stats.norm.logpdf(np.log(F[..., 0]), prior["mu"], prior["sigma"]) for F in (F1, F2)
    )
    masses = []
    for day in range(2, 7):
        F = np.where(data["day"] <= day, F1, F2)
        mean = 400 * (1 - np.exp(-F)) * np.exp(F - F.cumsum(axis=-1))
        masses.append(
            logsumexp(stats.poisson.logpmf(data["recoveries"], mean).sum(axis=-1) + log_prior)
        )
    expected = np.exp(masses - logsumexp(masses))
    assert posterior.change_probabilities().tolist() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("error", ["multinomial", "generalized"])
def test_loo_is_leave_one_period_out_when_most_tags_come_back(error):
    counts, released = np.array([118, 66, 47, 20, 17, 6]), 300
    posterior = bv.Tagging(error, released=released).sample(
        {"day": range(1, 7), "recoveries": counts}, seed=1
    )
    F, M = (
        axis.reshape(-1, 1)
        for axis in np.meshgrid(np.linspace(0.15, 0.95, 240), (np.arange(240) + 0.5) / 800)
    )
    p = chances(np.arange(6), np.arange(1, 7), F, M)
    log_prior = stats.lognorm.logpdf(F, 2, scale=np.exp(posterior.priors["F"].arguments[0][1]))
    log_prior = (log_prior + stats.halfnorm.logpdf(M, scale=posterior.priors["M"].arguments[0][1]))[
        :, 0
    ]

    def evidence(kept):
        """A period left out joins the tags that were never seen."""
        shares = np.column_stack([p[:, kept], 1 - p[:, kept].sum(axis=1)])
        cells = np.append(counts[kept], released - counts[kept].sum())
        if error == "multinomial":
            return logsumexp(stats.multinomial.logpmf(cells, released, shares) + log_prior)
        form = ((cells - released * shares) ** 2 / (released * shares) + np.log(shares)).sum(axis=1)
        return logsumexp(-(form + kept.sum() * np.log(2 * np.pi * released)) / 2 + log_prior)

    expected = [evidence(np.ones(6, bool)) - evidence(np.arange(6) != i) for i in range(6)]
    assert posterior.loo()["elpd"].tolist() == pytest.approx(expected, abs=0.12)


def test_two_groups_with_different_numbers_released():
    data = TWO.head(8)
    p = chances(data["day"] - 1, data["day"], 0.016, 0.14)
    covariance = np.kron(
        [[20_000, 0.6 * np.sqrt(20_000 * 18_000)], [0.6 * np.sqrt(20_000 * 18_000), 18_000]],
        np.diag(p) - np.outer(p, p),
    )
    expected = stats.multivariate_normal([*20_000 * p, *18_000 * p], 15 * covariance)
    model = bv.Tagging(groups="B", released=(20_000, 18_000))
    at = model.evaluate(data, {"F": 0.016, "M": 0.14, "sigma2": 15, "rho": 0.6})
    assert at.loglik == pytest.approx(expected.logpdf([*data["red"], *data["white"]]))


def test_the_loo_unit_of_two_groups_is_a_days_pair():
    data = TWO.head(10)
    posterior = bv.Tagging(groups="B", released=20_000).sample(data, seed=1, draws=200)
    draw, counts = posterior.draws.iloc[0], np.append(data["red"], data["white"])
    p = chances(data["day"] - 1, data["day"], draw["F"], draw["M"])
    mean = np.tile(20_000 * p, 2)
    covariance = (
        20_000
        * draw["sigma2"]
        * np.kron([[1, draw["rho"]], [draw["rho"], 1]], np.diag(p) - np.outer(p, p))
    )
    rest = np.arange(20) % 10 != 3
    expected = stats.multivariate_normal.logpdf(counts, mean, covariance)
    expected -= stats.multivariate_normal.logpdf(
        counts[rest], mean[rest], covariance[rest][:, rest]
    )
    assert posterior.idata["log_likelihood"]["recoveries"].to_numpy()[0, 0, 3] == pytest.approx(
        expected
    )


def test_quasi_likelihood_is_equations_4_2_to_4_4():
    fit = bv.Tagging("quasi", released=6481).fit(PRAWN)
    rates = fit.estimates[["F", "M"]].to_numpy()

    def means(F, M):
        p = chances(PRAWN["start"], PRAWN["end"], F, M)
        return 6481 * np.append(p, 1 - p.sum())

    mean = means(*rates)
    slopes = (
        np.array([means(*rates + step) - means(*rates - step) for step in 1e-7 * np.eye(2)]) / 2e-7
    )
    residual = np.append(PRAWN["recoveries"], 6481 - 1282) - mean
    covariance = (residual**2 / mean).sum() / 8 * np.linalg.inv(slopes / mean @ slopes.T)
    assert slopes @ (residual / mean) * np.sqrt(covariance.diagonal()) == pytest.approx(
        [0, 0], abs=1e-3
    )
    assert fit.covariance().iloc[:2, :2].to_numpy() == pytest.approx(covariance, rel=1e-4)
    assert np.isnan(fit.aic)
    assert fit.passed


MATRIX = pd.DataFrame(
    {
        "release year": [2001, 2002, 2003, 2004],
        "released": [900, 1000, 0, 800],
        "2001": [70, None, None, None],
    }
    | {
        "2002": [41, 85, None, None],
        "2003": [20, 44, 0, None],
        "2004": [9, 25, 0, 60],
        "2005": [5, 10, 0, 33],
    }
)


def matrix_loglik(survival, recovery):
    total = 0
    for first in (0, 1, 3):
        p = recovery[first:] * np.cumprod([1, *survival[first:-1]])
        total += multinomial(MATRIX.iloc[first, 2 + first :].tolist(), MATRIX["released"][first], p)
    return total


def test_instantaneous_rates_with_a_year_of_no_release():
    F = np.array([0.2, 0.25, 0.22, 0.18, 0.2])
    at = bv.Tagging(curve="instantaneous", reporting_rate=0.5).evaluate(MATRIX, {"F": F, "M": 0.4})
    assert at.loglik == pytest.approx(
        matrix_loglik(np.exp(-F - 0.4), 0.5 * F / (F + 0.4) * (1 - np.exp(-F - 0.4)))
    )


def test_brownie_estimates_only_what_the_releases_determine():
    fit = bv.Tagging(curve="brownie").fit(MATRIX)
    found = fit.estimates
    assert (fit.status, fit.n_parameters) == ("ok", 7)
    assert found["f[2001]"] == pytest.approx(70 / 900)
    # Any split of the products gives the same likelihood.
    survival = np.array([found["S[2001]"], 0.5, found["S[2002-2003]"] / 0.5, 0.6, 1])
    recovery = found[
        ["f[2001]", "f[2002]", "f[2003 from 2002]", "f[2004]", "f[2005 from 2004]"]
    ].to_numpy()
    assert fit.loglik == pytest.approx(matrix_loglik(survival, recovery / [1, 1, 0.5, 1, 0.6]))


def test_encounter_histories_are_a_matrix():
    histories = {"ch": ["1100", "1001", "1000", "0011", "0010"], "freq": [9, 4, 87, 12, 108]}
    fit = bv.Tagging(curve="brownie_constant").fit(histories)
    assert fit.data.to_numpy().tolist() == [[1, 100, 1, 9], [1, 100, 2, 4], [2, 120, 2, 12]]
    with pytest.raises(bv.InputError, match="Row 1, column 'ch'"):
        fit.model.fit({"ch": ["1100", "1101"]})


@pytest.mark.parametrize(
    "times",
    [
        {"day": range(10, 101, 10)},
        {"day": range(0, 100, 10)},
        {"start": range(1, 100, 10), "end": range(10, 101, 10)},
        {"period": [f"{day}-{day + 9}" for day in range(1, 100, 10)]},
        {"期間": [f"{day}～{day + 10}" for day in range(0, 100, 10)]},
        {"date": pd.date_range("2024-03-11", periods=10, freq="10D")},
        {"date": pd.date_range("2024-03-11", periods=10, freq="10D").strftime("%d/%m/%Y")},
    ],
    ids=range(7),
)
def test_ways_to_write_the_periods(times):
    model = bv.Tagging(released=6481, release_date="2024-03-01")
    fit = model.fit({**times, "recoveries": PRAWN["recoveries"].tolist()})
    pd.testing.assert_frame_equal(fit.data, model.fit(PRAWN).data)


def test_one_row_a_returned_tag():
    days = np.repeat(PRAWN["end"] - 3, PRAWN["recoveries"])
    model = bv.Tagging(released=6481, period_length=10, study_end=100)
    assert model.fit({"days at large": days}).loglik == pytest.approx(model.fit(PRAWN).loglik)


@pytest.mark.parametrize(
    ("data", "released", "message"),
    [
        (PRAWN, 1000, "1282 were recovered or seen, more than the 1000 released"),
        (PRAWN, None, "released=N"),
        (PRAWN.assign(end=PRAWN["end"] + 2), 6481, "row 1: the period 10 to 22 overlaps 0 to 12"),
        (PRAWN.assign(recoveries=PRAWN["recoveries"] / 2), 6481, "250.5 is not a whole number"),
        ({"date": ["03/04/2024", "05/04/2024"], "recoveries": [5, 3]}, 99, "dates='dmy'"),
        ({"day": [1, 2, 3], "tags": [5, 3, 2]}, 99, "'recoveries': 'tags'"),
    ],
)
def test_refusals(data, released, message):
    with pytest.raises(bv.InputError, match=message):
        bv.Tagging(released=released).fit(data)
