"""Escapement profiles and reference points, against agencies' and other packages' answers."""

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from tests.decisions.test_per_recruit import steady_catches
from tests.field.answers import FOLDER, needs_field_data, table

pytestmark = needs_field_data
profiles = bv.Recruitment.goal_profiles
STOCKS = [30_000, 40_000, 60_000, 70_000]


@pytest.fixture(scope="module", params=["posterior", "comparison"])
def situk(request):
    data, columns = table("decisions/situk_sockeye.csv"), {"recruits": "recruit50"}
    if request.param == "posterior":
        return bv.Recruitment("ricker").sample(data, seed=1, columns=columns)
    return bv.compare(bv.Recruitment.candidates(), data, seed=1, columns=columns)


def test_situk_against_the_exact_posterior(situk):
    median, mean = profiles(situk, stock=STOCKS), profiles(situk, stock=STOCKS, mean=True)
    for found, expected in (
        (median["optimal_yield"], [0.587, 0.998, 0.864, 0.153]),
        (mean["optimal_yield"], [0.433, 0.993, 0.951, 0.298]),
        (median["overfishing"], [0.413, 0.002, 0, 0]),
        (median["optimal_recruitment"], [0, 0.181, 0.967, 0.995]),
    ):
        assert found.tolist() == pytest.approx(expected, abs=0.03)


def test_chilkoot_on_the_mean_curve_with_runs_of_good_years():
    model = bv.Recruitment("ricker", "lognormal_ar1", goal_range="38,000-86,000", goal_mean=True)
    result = bv.compare(model, table("decisions/chilkoot_sockeye.csv"), seed=1)
    goal = result.to_dict()["groups"][0]["decisions"]["escapement_goal"]
    ends = goal["given_range"]["optimal_yield"]
    assert [ends["at_lower"], ends["at_upper"]] == pytest.approx([0.68, 0.30], abs=0.03)
    assert goal["Smsy"]["estimate"] == pytest.approx(52_419, rel=0.03)


def test_the_speel_runs_as_they_are_kept():
    runs = pd.read_csv(FOLDER / "decisions/speel_sockeye.csv", index_col="year")
    read = bv.Recruitment().inspect(
        table("decisions/speel_sockeye.csv"), columns={"stock": "w", "harvest": "h.b"}
    )
    shares = runs[["x4", "x5", "x6"]].div(runs[["x4", "x5", "x6"]].sum(axis=1), axis=0)
    returns = shares.mul(runs["w"] + runs["h.b"], axis=0)
    expected = sum(returns.loc[2000 + age, f"x{age}"] for age in (4, 5, 6))
    assert read.groups[0].data.set_index("year").loc[2000, "recruits"] == pytest.approx(expected)


def test_jack_mackerel_from_its_catches():
    folder = FOLDER / "cohort"
    model = bv.Cohort(
        "pope",
        natural_mortality=0.5,
        weight=folder / "waa_pma.csv",
        maturity=folder / "maa_pma.csv",
        terminal_years="2008-2010",
        last_recruits=585,
        reference_points=True,
    )
    ours = model.fit(table("cohort/caa_pma.csv")).estimates
    theirs = pd.read_csv(FOLDER / "decisions/jack_mackerel_ref_f.csv", index_col=0)
    names = {"F01": "F0.1", "Fmax": "Fmax", "Fmed": "Fmed"}
    for name, column in (names | {f"F{x}": f"FpSPR.{x}.SPR" for x in (30, 40)}).items():
        assert ours[name] == pytest.approx(theirs.loc["max", column], rel=0.002)
        assert ours[f"{name}_multiple"] == pytest.approx(theirs.loc["Fref/Fcur", column], rel=0.002)
    assert ours["SPR_ratio"] == pytest.approx(0.1140, rel=0.002)


def test_haddock_from_simulated_catches_with_its_selectivity():
    ages = pd.read_csv(FOLDER / "decisions/haddock_per_recruit.csv")
    data = steady_catches(0.4 * ages["partial"], ages["ssbwgt"], ages["pmat"], years=20)
    shares = {"f_before_spawning": 0.2, "m_before_spawning": 0.1667}
    ours = (
        bv.Cohort(plus_group="none", reference_points=True, peels=0, **shares).fit(data).estimates
    )
    expected = np.array([0.1962, 0.335, 0.28778, 0.20313])
    assert ours[["F01", "Fmax", "F30", "F40"]].to_numpy() == pytest.approx(expected, rel=0.002)
