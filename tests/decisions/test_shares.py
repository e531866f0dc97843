"""The share that a depletion leaves, and the share of a release that is recovered."""

import numpy as np
import pytest

import baranov as bv

PRAWN = bv.datasets.load("prawn")


@pytest.mark.native
@pytest.mark.parametrize(
    ("days", "share", "chance"),
    [(5, 0.513, 0.10), (7, 0.439, 0.23), (8, 0.379, 0.67), (14, 0.307, 0.99)],
)
def test_when_to_stop_fishing_the_blue_crab(crab, days, share, chance):
    """The chances were calculated apart, from the signed profile as Student's t.

    That puts even odds at the MLE, and the answer at the posterior's median, a little higher.
    """
    result = bv.compare(bv.Depletion("leslie"), crab[:days], seed=1)
    assert result.answer().loc["share_left", "estimate"] == pytest.approx(share, abs=0.0006)
    assert result.probability("share_left < 0.4") == pytest.approx(chance, abs=0.06)
    implied = result.probability(f"N < {crab['catch'][:days].sum() / 0.6}")
    assert result.probability("share_left < 0.4") == pytest.approx(implied, abs=0.003)


def test_the_share_left_has_the_interval_that_n_implies(crab):
    answer = bv.compare(bv.Depletion.candidates(), crab, mle_only=True).answer()
    ends = answer.loc[["N", "share_left"], ["lower", "upper"]].to_numpy(float)
    assert ends[1] == pytest.approx(1 - crab["catch"].sum() / ends[0], abs=0.001)


def test_natural_deaths_do_not_count_against_the_fishery(crab):
    found = bv.Depletion("leslie_exact", natural_mortality=0.01).fit(crab).estimates
    assert found["share_left"] == pytest.approx(np.exp(-found["q"] * crab["effort"].sum()))
    found = bv.Depletion(pulses=[8], natural_mortality=0.01).fit(crab).estimates
    unfished = found["N"] * np.exp(-0.01 * 15) + found["P1"] * np.exp(-0.01 * 7)
    assert found["share_left"] == pytest.approx(found["escapement"] / unfished)


def test_the_prawn_returns_a_fifth():
    found = bv.Tagging(released=6481).fit(PRAWN).estimates
    assert found["share_recovered"] == pytest.approx(0.200, abs=0.0005)
    assert found["share_recovered"] == pytest.approx(found["F"] / found["Z"])


@pytest.mark.parametrize("day", [35, None])
def test_a_change_in_the_rates_against_a_sum_over_small_steps(day):
    found = bv.Tagging(curve="model 3", released=6481, change_day=day).fit(PRAWN).estimates
    times = np.arange(0.005, 5000, 0.01)
    is_early = times < (day or found["change_day"])
    F, Z = (np.where(is_early, found[f"{rate}1"], found[f"{rate}2"]) for rate in "FZ")
    expected = (F * np.exp(-0.01 * (Z.cumsum() - Z / 2))).sum() * 0.01
    assert found["share_recovered"] == pytest.approx(expected, rel=1e-4)


def test_the_share_recovered_follows_the_effort_and_then_its_average():
    effort = np.array([9.0, 6, 3, 1, 1, 0.5, 0.5, 1, 1, 1])
    found = bv.Tagging(released=6481).fit(PRAWN.assign(effort=effort)).estimates
    fishing, natural = 10 * found["F"] * effort / effort.mean(), 10 * found["M"]
    alive = np.exp(-np.append(0, (fishing + natural).cumsum()))
    during = (fishing / (fishing + natural) * -np.diff(alive)).sum()
    assert found["share_recovered"] == pytest.approx(during + alive[-1] * found["F"] / found["Z"])


def test_with_no_decline_there_is_only_a_least_share_left():
    result = bv.compare(bv.Depletion("multinomial"), {"catch": [30, 32, 31, 33]}, mle_only=True)
    summary = result.fit("multinomial").summary()
    least = 1 - 126 / summary.loc["N", "lower"]
    assert np.isnan(summary.loc["share_left", "estimate"])
    assert summary.loc["share_left", "lower"] == pytest.approx(least, rel=1e-3)
    whole = np.floor(summary.loc["N", "lower"])
    assert f"has left at least {1 - 126 / whole:.0%}" in result.conclusion()
