"""Escapement goals, against closed forms on the same draws. The stocks are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import lambertw

import baranov as bv
from tests.cases.running import invoke, refusal

pytestmark = pytest.mark.native
profiles = bv.Recruitment.goal_profiles
STOCKS = np.array([300.0, 450, 600, 800, 1000, 1400])


def broods(seed=1, years=30, stocks=(200, 2000), sigma=0.35):
    rng = np.random.default_rng(seed)
    stock = rng.uniform(*stocks, years).round()
    recruits = 4.5 * stock * np.exp(-stock / 1000 + rng.normal(0, sigma, years))
    return pd.DataFrame({"year": 1990 + np.arange(years), "stock": stock, "recruits": recruits})


def by_hand(draws, curve, share, mean):
    alpha, beta = (draws[name].to_numpy()[:, None] for name in ("alpha", "beta"))
    alpha = alpha * np.exp(mean * draws["sigma2"].to_numpy()[:, None] / 2)

    def recruits(S):
        return alpha * S * (np.exp(-beta * S) if curve == "ricker" else 1 / (1 + beta * S))

    smsy, most = (np.sqrt(alpha) - 1) / beta, alpha / beta
    if curve == "ricker":
        smsy, most = (1 - lambertw(np.e / alpha).real) / beta, most / np.e
    optimal = recruits(STOCKS) - STOCKS > share * (recruits(smsy) - smsy)
    met = optimal, ~optimal & (smsy > STOCKS), recruits(STOCKS) > share * most
    return np.array(met).mean(axis=1).T


@pytest.mark.parametrize(
    ("curve", "share", "mean"),
    [("ricker", 0.9, False), ("ricker", 0.7, True), ("beverton_holt", 0.8, False)],
)
def test_the_three_profiles(curve, share, mean):
    posterior = bv.Recruitment(curve).sample(broods(), seed=1, draws=300)
    found = profiles(posterior, stock=STOCKS, share=share, mean=mean).set_index("stock")
    expected = by_hand(posterior.draws, curve, share, mean)
    assert found.to_numpy() == pytest.approx(expected, abs=0.01)


def goal_of(result):
    return result.to_dict()["groups"][0]["decisions"]["escapement_goal"]


def test_the_range_ends_where_the_profile_meets_the_probability(tmp_path):
    models = bv.Recruitment.candidates(
        curves=["beverton_holt", "ricker"],
        errors=["lognormal"],
        goal_probability=0.8,
        goal_range=(450, 1000),
    )
    result = bv.compare(models, broods(), seed=1, draws=300)
    goal = goal_of(result)
    assert goal["curve"] == "ricker" and "rests on the Ricker curve" in result.conclusion()
    assert profiles(result, stock=goal["range"])["optimal_yield"].tolist() == pytest.approx(
        [0.8, 0.8], abs=0.01
    )
    ends = profiles(result, stock=[450, 1000])["optimal_yield"].tolist()
    assert [goal["given_range"]["optimal_yield"][end] for end in ("at_lower", "at_upper")] == ends
    assert not result.to_dict()["groups"][0]["answer_warnings"]
    result.save(tmp_path / "goal.baranov")
    assert goal_of(bv.load(tmp_path / "goal.baranov")) == goal


def test_a_narrow_range_of_stocks_is_warned_of_twice():
    data = broods(stocks=(900, 1100), sigma=0.15)
    result = bv.compare(bv.Recruitment(goal_range="300-1000"), data, seed=1, draws=300)
    said = " ".join(repr(result).split())
    assert "The evidence for the goal's curve is weak" in said
    assert "Your range goes outside the stocks observed" in said


def test_what_the_data_cannot_serve():
    text = broods().to_csv(index=False)
    assert "Leave out --mle-only" in refusal("recruitment - --goal", text)
    for table, words in (
        (text.replace("stock,recruits", "stock (t),recruits (thousands)"), "is in tonnes"),
        (broods().eval("recruits = recruits * 1000").to_csv(index=False), "different units"),
    ):
        with pytest.raises(bv.InputError, match=words):
            invoke("recruitment - --goal --workers 1", table)
    with pytest.raises(bv.InputError, match="needs a curve in which recruits depend"):
        invoke("recruitment - --goal --curve constant --error normal --draws 100", text)
    with pytest.raises(bv.InputError, match="smaller first"):
        bv.Recruitment(goal_range="70000-30000")
    with pytest.raises(bv.InputError, match="Leave out mle_only"):
        profiles(bv.compare(bv.Recruitment(), broods(), mle_only=True))


def test_a_goal_says_which_conditions_it_is_for_and_doubts_smolts():
    data = broods().rename(columns={"recruits": "smolts"})
    model = bv.Recruitment(effects=["alpha ~ year"], goal=True)
    said = " ".join(repr(bv.compare(model, data, seed=1, draws=200)).split())
    assert "log-normal errors, at the covariates' means." in said
    assert "'smolts' does not look like a number of adults" in said
