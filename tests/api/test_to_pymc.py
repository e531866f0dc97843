"""Every family's model can do what a PyMC user expects of one."""

import os
import subprocess
import sys

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest

import baranov as bv

load = bv.datasets.load
# The model, its table, and a column whose values must be the first coordinates.
CASES = {
    "recruitment": (bv.Recruitment(), load("pink_salmon"), "year"),
    "selectivity": (bv.Selectivity(), load("sole"), "length"),
    "depletion": (bv.Depletion("multinomial"), load("blue_crab"), "period"),
    "tagging": (bv.Tagging(released=6481), load("prawn"), None),
    "sighting": (bv.Sighting(released=471), load("abalone").head(7), "day"),
    "seaweed": (bv.Seaweed(released=3000), load("seaweed_simulated"), None),
    "open": (bv.Depletion("lognormal", pulses=[18]), load("season_simulated"), "period"),
    "cohort": (bv.Cohort("pope", terminal="free", peels=0), load("cohort_simulated"), None),
}
QUIET = {"progressbar": False}


@pytest.fixture(autouse=True)
def without_compiling():
    """A few draws take less time in Python than their C code takes to compile."""
    # Unfused, a flattened sum can have more terms than NumPy takes.
    mode = pytensor.compile.Mode("py", "stabilize").excluding("local_add_canonizer")
    with pytensor.config.change_flags(mode=mode):
        yield


@pytest.mark.quick
@pytest.mark.native
@pytest.mark.parametrize("family", CASES)
def test_pymc_can_sample_predict_score_and_change_the_model(family):
    spec, data, column = CASES[family]
    fit, model = spec.fit(data), spec.to_pymc(data)
    (observed,) = model.observed_RVs
    name, dims = observed.name, model.named_vars_to_dims[observed.name]
    with model:
        step = pm.NUTS(max_treedepth=2)
        idata = pm.sample(
            4, tune=4, chains=1, step=step, random_seed=1, compute_convergence_checks=False, **QUIET
        )
        prior = pm.sample_prior_predictive(3, random_seed=1)
        replicates = pm.sample_posterior_predictive(idata, random_seed=1, **QUIET)
        pm.compute_log_likelihood(idata, **QUIET)
    real = idata["observed_data"][name]
    assert real.dims == tuple(dims)
    if column:
        assert real[dims[0]].values.tolist() == fit.data[column].tolist()
    for drawn in (prior["prior_predictive"], replicates["posterior_predictive"]):
        assert drawn[name].shape[2:] == real.shape
        assert np.isfinite(drawn[name]).all()

    last = idata["posterior"].isel(chain=0, draw=-1)
    point = {rv.name: last[rv.name].values for rv in model.free_RVs}
    total = float(idata["log_likelihood"][name].isel(chain=0, draw=-1).sum())
    assert total == pytest.approx(spec.evaluate(data, point).loglik)
    assert pm.do(model, point).compile_logp()({}) == pytest.approx(total)
    first = model.free_RVs[0].name
    seen = pm.observe(model, {first: point[first]})
    assert {rv.name for rv in seen.observed_RVs} == {first, name}
    assert np.isfinite(seen.compile_logp()(seen.initial_point()))


def test_seaweed_samples_with_no_c_compiler():
    script = """
import pymc as pm, baranov as bv
with bv.Seaweed(released=3000).to_pymc(bv.datasets.load("seaweed_simulated")):
    idata = pm.sample(4, tune=4, chains=1, step=pm.NUTS(max_treedepth=2), progressbar=False)
print(idata["posterior"]["kF"].size)
"""
    environment = os.environ | {"PYTENSOR_FLAGS": "cxx="}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["4"], done.stderr[-2000:]


@pytest.mark.quick
@pytest.mark.native
def test_loo_pit_has_a_total_for_each_unit():
    data = load("abalone").head(7)
    idata = bv.Sighting(released=471).sample(data, seed=1, draws=200).idata
    total = "sightings_total"
    assert idata["observed_data"][total].values.tolist() == (data["alive"] + data["dead"]).tolist()
    if az.__version__ < "1":
        pit = az.loo_pit(idata, y=total)
    else:
        idata["log_likelihood"][total] = idata["log_likelihood"]["sightings"]
        pit = az.loo_pit(idata, var_names=total)[total].values
    assert pit.shape == (7,)
    assert ((pit >= 0) & (pit <= 1)).all()
