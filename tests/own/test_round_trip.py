"""A built-in model that goes out to PyMC and comes back is the same model."""

import pymc as pm
import pytest
from scipy import stats

import baranov as bv
from tests.api.test_to_pymc import CASES

load = bv.datasets.load
MODELS = {name: case[:2] for name, case in CASES.items()} | {
    "leslie": (bv.Depletion(), load("blue_crab")),
    "whole numbers": (bv.Depletion("moran"), {"catch": [38, 26, 12]}),
    "a kink": (bv.Recruitment("hockey_stick"), load("chum_salmon")),
    "AR(1)": (bv.Recruitment(error="lognormal_ar1", reference_points=True), load("chum_salmon")),
    "a bound": (bv.Tagging(released=200), {"day": [1, 2, 3, 4], "recoveries": [10, 9, 10, 10]}),
    "formulas": (bv.Recruitment(effects=["alpha ~ river + sst"]), load("stocks_simulated")),
    "pooled": (bv.Depletion(pooled="negative_binomial"), load("sites_simulated")),
    "a ridge": (bv.Cohort("pope", terminal="free", ridge=0.3, peels=0), load("cohort_simulated")),
}


@pytest.mark.native
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=pytest.mark.quick) if n in CASES else n for n in MODELS]
)
def test_the_fit_comes_back(name):
    model, data = MODELS[name]
    built_in, own = model.fit(data), bv.from_pymc(model.to_pymc(data)).fit()
    assert (own.status, own.n_parameters) == (built_in.status, built_in.n_parameters)
    assert own.loglik == pytest.approx(built_in.loglik, abs=1e-6)
    for part in ("estimates", "standard_errors"):
        expected = getattr(built_in, part).to_dict()
        assert getattr(own, part).to_dict() == pytest.approx(
            expected, rel=1e-4, abs=1e-12, nan_ok=True
        )


@pytest.mark.native
@pytest.mark.parametrize("flat", [False, True])
def test_so_do_the_intervals_and_loo(flat, crab):
    model = bv.Depletion("multinomial")
    own, built_in = bv.from_pymc(model.to_pymc(crab, flat=flat)).fit(), model.fit(crab)
    ends = [fit.summary().loc["N", ["lower", "upper"]].tolist() for fit in (own, built_in)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-5)
    assert own.goodness_of_fit()["c_hat"] == pytest.approx(built_in.goodness_of_fit()["c_hat"])
    if not flat:
        assert own.sample(seed=1).looic == pytest.approx(built_in.sample(seed=1).looic, rel=0.01)


@pytest.mark.native
def test_one_more_line_adds_its_own_term(crab):
    with bv.Depletion().to_pymc(crab) as model:
        pm.Normal("survey", model["N"], 400, observed=8000)
    fit = bv.from_pymc(model).fit()
    alone = bv.Depletion().evaluate(crab, fit.estimates.to_dict()).loglik
    assert fit.loglik == pytest.approx(alone + stats.norm.logpdf(8000, fit.estimates["N"], 400))
    assert 7650 < fit.estimates["N"] < 8000
    assert fit.n_observations == len(crab) + 1


@pytest.mark.native
def test_random_effects_come_back_as_a_posterior():
    model = bv.Recruitment(effects=["alpha ~ (1 | river)"])
    fit = bv.from_pymc(model.to_pymc(load("stocks_simulated"))).fit()
    assert fit.status == "skipped"
    assert "random effects in effect_scores" in fit.warnings[0]
