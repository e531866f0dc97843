"""Simulated studies: their widths and failures, and the command that runs them."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import baranov as bv
from baranov.analysis.planning.simulation import _counts, _Uniforms
from benchmarks.planned_widths import CASES, planned_and_found
from tests.cases.running import invoke

pytestmark = pytest.mark.native
REMOVAL = bv.Depletion("multinomial")


@pytest.mark.parametrize("name", list(CASES)[:3])
def test_the_planned_width_is_that_of_studies_simulated_fish_by_fish(name):
    planned, found = planned_and_found(CASES[name], workers=1)
    assert planned == pytest.approx(found, rel=0.1)


@pytest.mark.parametrize(("N", "share"), [(50, 0.185), (100, 0.030)])
def test_the_share_with_no_upper_limit_is_that_of_an_enumeration(N, share):
    values = {"N": N, "p": 0.4}
    plan = bv.plan(REMOVAL, vary={"passes": 3}, parameters=values, simulations=512, seed=1)
    assert plan["no_upper_limit"].item() == pytest.approx(share, abs=0.02)


def test_studies_that_fail_stay_in_the_count():
    values = {"F": 0.001, "M": 0.1}
    plan = bv.plan(bv.Tagging(), vary={"tags": 20, "duration": 10}, parameters=values, seed=1)
    none_back = (1 - 0.001 / 0.101 * (1 - np.exp(-1.01))) ** 20
    first = plan.iloc[0]
    assert none_back - 0.03 < first["failed"] <= first["no_upper_limit"]
    assert first["width"] == np.inf and "no upper limit" in plan.conclusion()


@pytest.mark.parametrize(("factor", "is_counted"), [(1, True), (6, True), (0.3, False)])
def test_the_counts_have_the_means_and_variances_that_were_asked_for(factor, is_counted):
    chances = np.array([0.3, 0.2, 0.1])
    every, trials = np.tile(chances, (4096, 1, 1, 1)), np.full((4096, 1, 1), 400.0)
    counts = _counts(every, trials, factor, is_counted, _Uniforms(4096, 1))[:, 0, 0]
    covariance = factor * 400 * (np.diag(chances) - np.outer(chances, chances))
    assert counts.mean(axis=0) == pytest.approx(400 * chances, rel=0.002)
    assert np.cov(counts.T) == pytest.approx(covariance, rel=0.05)


def test_a_target_width_is_met_by_simulation_and_not_by_the_formula():
    options = {"vary": {"passes": [2, 3]}, "parameters": {"N": 100, "p": 0.4}, "target_width": 30}
    assert bv.plan(REMOVAL, simulations=0, **options).attrs["needed"][0]["size"] == 4
    plan = bv.plan(REMOVAL, seed=1, **options)
    assert plan.attrs["needed"][0]["size"] == 5 and plan["width"].iloc[-1] <= 30


def test_one_seed_gives_one_plan_on_any_executor():
    options = {"vary": {"sites": [4]}, "parameters": {"N": 40, "p": 0.5, "N_cv": 0.5}, "seed": 2}
    counted = []
    alone = bv.plan(REMOVAL, simulations=20, progress=lambda *done: counted.append(done), **options)
    with ThreadPoolExecutor(2) as pool:
        assert bv.plan(REMOVAL, simulations=20, workers=pool, **options).equals(alone)
    assert counted[-1] == (20, 20) and np.isfinite(alone["width"].item())


@pytest.mark.parametrize(
    "line",
    [
        "depletion blue_crab --vary passes=7,14 --error leslie --target-cv 5%",
        "depletion --vary passes=10,20 --assume N=20.5 --assume p=0.08 --in-weight "
        "--overdispersion 0.02 --error leslie",
        "tagging prawn --vary tags=500,5000 --vary duration=50,100 --error quasi",
        "tagging --curve brownie_constant --vary tags=300 --vary duration=3,5 --assume S=0.6 "
        "--assume f=0.1",
        "seaweed seaweed_simulated --vary duration=40,80 --curve exact --error quasi",
        "selectivity sole --vary fish=1000,3000 --curve logistic --meshes per_mesh",
        "selectivity --vary hauls=4 --vary fish=100 --assume L50=30 --assume SR=6 "
        "--assume L50_sd=1 --curve logistic --error binomial",
    ],
)
def test_the_text_the_json_and_the_page_agree(line, tmp_path):
    done = invoke(f"plan {line} --simulations 20 --workers 1 --out {tmp_path.as_posix()}")
    written = json.loads((tmp_path / "results.json").read_text("utf-8"))
    assert written["conclusion"] in " ".join(done.stdout.split())
    assert written["conclusion"] in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "figures" / "plan.png").exists()
    largest = written["plan"][-1]
    assert largest["width"] == pytest.approx(4 * largest["se"], rel=0.6) and not largest["failed"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("depletion --assume N=100", "Say what to vary"),
        ("depletion --vary tags=3", "Unknown lever 'tags'"),
        ("depletion --vary passes=3 --assume N=100", "needs p .the chance of capture"),
        (
            "depletion --vary passes=1 --assume N=100 --assume p=0.4",
            "passes must be a whole number",
        ),
        ("depletion --vary passes=3 --assume n=100", "Nothing can be assumed about 'n'"),
        ("depletion --vary sites=9 --assume N=100 --assume p=0.4", "needs N_cv"),
        ("depletion blue_crab --vary passes=3,4 --simulations 60000", "limit of 100,000"),
        ("tagging --vary tags=1,000 --assume F=0.1 --assume M=0.1", "separators of thousands"),
        ("tagging --vary tags=100 --assume F=0.1 --assume M=0.1", "needs a size for 'duration'"),
        ("tagging --vary tags=100 --assume F=0.2 --assume Z=0.1", "Z must be F . M"),
        ("depletion --vary passes=3 --assume N=9 --assume p=0.4 --assume q=0.1", "p or q"),
        ("depletion --vary passes=3 --where x>1", "--where is for reading a pilot"),
        ("tagging --vary tags=9 --vary duration=1 --assume F=1 --assume M=1", "--period-length"),
        ("tagging --vary tags=100 --assume S=0.6", "--curve brownie"),
        ("sighting abalone --vary tags=100", "holds 2 groups"),
    ],
)
def test_what_cannot_be_planned(line, words):
    with pytest.raises(bv.InputError, match=words):
        invoke(f"plan {line}")
