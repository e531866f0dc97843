import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import baranov as bv

passes = st.lists(st.integers(0, 300), min_size=2, max_size=6).filter(any)


def chances(effort, q, M=0.0):
    Z = q * effort + M
    return q * effort / Z * (1 - np.exp(-Z)) * np.exp(Z - Z.cumsum())


@pytest.mark.quick
@pytest.mark.parametrize("M", [None, 0.02])
def test_the_exact_multinomial(crab, M):
    catch, p = crab["catch"].to_numpy(), chances(crab["effort"].to_numpy(), 0.009, M or 0)
    expected = stats.multinomial.logpmf([*catch, 8000 - catch.sum()], 8000, [*p, 1 - p.sum()])
    model = bv.Depletion("multinomial", natural_mortality=M)
    assert model.evaluate(crab, {"N": 8000, "q": 0.009}).loglik == pytest.approx(expected)


@pytest.mark.parametrize("M", [None, 0.02])
def test_the_expected_information_allows_for_n_being_unknown(crab, M):
    """With thousands of animals, it must be close to the Hessian."""
    fit = bv.Depletion("multinomial", natural_mortality=M).fit(crab)
    observed = fit.summary()["se"]
    assert fit.summary(information="expected")["se"].tolist() == pytest.approx(observed, rel=0.01)
    quasi = bv.Depletion("quasi", natural_mortality=M).fit(crab).summary()["se"]
    widened = observed * np.sqrt(fit.goodness_of_fit()["c_hat"])
    assert quasi.tolist() == pytest.approx(widened, rel=0.01)


def test_the_negative_binomial(crab):
    mean = 8000 * chances(crab["effort"].to_numpy(), 0.009)
    expected = stats.nbinom.logpmf(crab["catch"], 50, 50 / (50 + mean)).sum()
    at = bv.Depletion("negative_binomial").evaluate(
        crab, {"N": 8000, "q": 0.009, "dispersion": 0.02}
    )
    assert at.loglik == pytest.approx(expected)


def test_schnute_gives_the_first_pass_its_own_chance():
    p = [0.3, 0.7 * 0.5, 0.7 * 0.25, 0.7 * 0.125]
    expected = stats.multinomial.logpmf([45, 50, 22, 13, 20], 150, [*p, 1 - sum(p)])
    parameters = {"N": 150, "q1": -np.log(0.7), "q": np.log(2)}
    at = bv.Depletion("schnute").evaluate({"catch": [45, 50, 22, 13]}, parameters)
    assert at.loglik == pytest.approx(expected)
    assert at.estimates[["p1", "p"]].tolist() == pytest.approx([0.3, 0.5])


@pytest.mark.parametrize("ricker", [False, True])
def test_the_classical_regressions(crab, ricker):
    catch, effort, half = crab["catch"], crab["effort"], 0.5 if ricker else 1
    slope, intercept = np.polyfit(catch.cumsum() - half * catch, catch / effort, 1)
    leslie = bv.Depletion("leslie_regression", ricker=ricker).fit(crab)
    assert leslie.estimates[["N", "q"]].tolist() == pytest.approx([-intercept / slope, -slope])
    assert np.isnan(leslie.aic) == ricker
    slope, intercept = np.polyfit(effort.cumsum() - half * effort, np.log(catch / effort), 1)
    delury = bv.Depletion("delury_regression", ricker=ricker).fit(crab)
    assert delury.estimates[["N", "q"]].tolist() == pytest.approx(
        [-np.exp(intercept) / slope, -slope]
    )


@given(passes, st.sampled_from([(1, 1), (2, 3)]))
def test_carle_strub_follows_its_rule(catch, weighting):
    (alpha, beta), k, total = weighting, len(catch), sum(catch)
    i = np.arange(1, k + 1)
    X, N = (k - i) @ catch, np.arange(total, 200 * total)[:, None]
    factors = (k * N - X - total + beta + k - i) / (k * N - X + alpha + beta + k - i)
    ratios = (N[:, 0] + 1) / (N[:, 0] - total + 1) * factors.prod(axis=1)
    fit = bv.Depletion("carle_strub", weighting=weighting).fit({"catch": catch})
    assert fit.estimates["N"] == N[(ratios <= 1 + 1e-12).argmax(), 0]
    assert np.isnan(fit.aic)


def test_zippin_is_the_best_whole_number():
    catch = np.array([38, 26, 12])

    def loglik(N):
        present = N - catch.cumsum() + catch
        return stats.binom.logpmf(catch, present, catch.sum() / present.sum()).sum()

    best = max(range(76, 300), key=loglik)
    fit = bv.Depletion("zippin").fit({"catch": catch})
    assert (fit.estimates["N"], fit.loglik) == (best, pytest.approx(loglik(best)))


@given(passes)
def test_n_and_its_interval_never_fall_below_the_catch(catch):
    fit = bv.Depletion("multinomial").fit({"catch": catch})
    N = fit.summary().loc["N"]
    assert fit.status != "failed"
    assert sum(catch) <= N["lower"] <= N["upper"]
    assert np.isnan(N["estimate"]) or N["lower"] - 1e-9 <= N["estimate"] <= N["upper"]
    assert fit.status == "ok" or fit.warnings


@pytest.mark.parametrize("factor", [1e6, 1e-3])
@pytest.mark.parametrize("model", bv.Depletion.candidates(), ids=lambda model: model.name)
def test_the_unit_of_effort_changes_only_q(model, factor):
    goby = bv.datasets.load("goby")
    plain, other = model.fit(goby), model.fit(goby.assign(effort=goby["effort"] * factor))
    assert other.loglik == pytest.approx(plain.loglik)
    assert other.estimates["q"] * factor == pytest.approx(plain.estimates["q"], rel=1e-5)
    assert other.summary().loc["N"].iloc[:4].tolist() == pytest.approx(
        plain.summary().loc["N"].iloc[:4].tolist(), rel=1e-4
    )


def test_weights_skip_the_count_laws_and_scale_n(crab):
    kilograms = crab.assign(catch=crab["catch"] * 0.137)
    assert bv.Depletion("multinomial").fit(kilograms).status == "skipped"
    assert bv.Depletion("multinomial", in_weight=True).fit(crab).status == "skipped"
    biomass = bv.Depletion(in_weight=True).fit(kilograms).estimates["N"]
    assert biomass == pytest.approx(0.137 * bv.Depletion().fit(crab).estimates["N"])


def test_mortality_goes_on_through_a_day_with_no_fishing(crab):
    idle = crab.assign(effort=crab["effort"].mask(crab["period"] == 5, 0))
    idle = idle.assign(catch=idle["catch"].where(idle["effort"] > 0, 0))
    fished = idle["effort"].to_numpy() > 0
    mean = 8000 * chances(idle["effort"].to_numpy(), 0.009, 0.05)[fished]
    expected = stats.norm.logpdf(idle["catch"][fished], mean, 40).sum()
    for data in (idle, idle[fished]):
        model = bv.Depletion("normal", natural_mortality=0.05)
        assert model.evaluate(
            data, {"N": 8000, "q": 0.009, "sigma2": 1600}
        ).loglik == pytest.approx(expected)


def test_a_wide_table_has_a_site_a_row_with_its_own_passes():
    wide = pd.DataFrame(
        {
            "site": list("abcd"),
            "pass 1": [38, 79, 0, 9],
            "pass 2": [26, 28, 0, None],
            "pass 3": [12, None, 0, 2],
        }
    )
    comparison = bv.compare(bv.Depletion.candidates(wide), wide, mle_only=True)
    assert comparison.table["status"].tolist() == ["ok", "ok", "unidentified", "failed"]
    long = bv.Depletion("multinomial").fit({"catch": [79, 28]})
    assert comparison.fit(group="b").loglik == pytest.approx(long.loglik)
    assert "missing in the middle" in comparison.fit("multinomial", group="d").warnings[0]


def test_a_missing_catch_is_left_out_at_the_end_and_refused_in_the_middle(crab):
    fit = bv.Depletion().fit(crab.assign(catch=crab["catch"].mask(crab.index == 13)))
    assert fit.loglik == pytest.approx(bv.Depletion().fit(crab.head(13)).loglik)
    assert "row 13" in fit.warnings[-1]
    with pytest.raises(
        bv.InputError, match="row 6, column 'catch': the catch is missing in the middle"
    ):
        bv.Depletion().fit(crab.assign(catch=crab["catch"].mask(crab.index == 6)))


def test_rows_are_put_in_order_only_where_that_is_safe(crab):
    assert bv.Depletion().fit(crab[::-1]).loglik == pytest.approx(bv.Depletion().fit(crab).loglik)
    with pytest.raises(bv.InputError, match="out of order"):
        bv.Depletion().fit(crab.assign(period=[*range(25, 32), *range(1, 8)]))
