"""Every model recovers the parameters of data simulated from it, and samples them cleanly."""

import numpy as np
import pandas as pd
import pytest

import baranov as bv

STOCKS = pd.DataFrame(
    {"year": range(80), "stock": np.random.default_rng(0).uniform(1, 60, 80), "recruits": 0}
)
EFFORT = pd.DataFrame({"catch": 0, "effort": np.tile([8, 12, 10], 6)})
PASSES = pd.DataFrame({"catch": [0] * 6})
LENGTHS = pd.DataFrame({"length": np.arange(12, 42), "codend": 150, "cover": 150})
MESHES = pd.concat(LENGTHS.assign(mesh=mesh) for mesh in (60, 75, 90))
PAIRED = LENGTHS.rename(columns={"codend": "test", "cover": "control"})
NETS = pd.DataFrame(
    {"length": np.arange(36, 84, 2)} | dict.fromkeys(("M100", "M112", "M125", "M140", "M155"), 80)
)
DAYS = pd.DataFrame({"day": range(1, 25), "recoveries": 0, "released": 20_000})
YEARS = pd.DataFrame({"release_year": range(1, 6), "released": 3000} | dict.fromkeys("12345", 0))
SURVEYS = pd.DataFrame({"day": [1, 2, 3, 5, 7, 10, 14, 20, 28, 36, 48, 60], "alive": 0, "dead": 0})
PERIODS = pd.DataFrame(
    {"day": range(4, 84, 4), "fishery": 0, "ashore_retained": 0, "ashore_shed": 0}
)

STOCK = {"N": 9000, "q": 0.012}
TOWED, TAGS = {"L50": 25, "SR": 5}, {"F": 0.03, "M": 0.08}
BELL = {"mode": 48, "spread": 5}
CHAIN = {"r1": 0.25, "r2": 0.1, "r3": 0.3, "r4": 0.05, "r5": 0.04, "r6": 0.6, "r7": 0.7}
CASES = [
    (bv.Recruitment("beverton_holt", "normal"), STOCKS, {"alpha": 4, "beta": 0.08, "sigma2": 4}),
    (
        bv.Recruitment("beverton_holt", "inverse"),
        STOCKS,
        {"alpha": 4, "beta": 0.08, "sigma2": 4e-6},
    ),
    (bv.Recruitment("shepherd"), STOCKS, {"alpha": 4, "beta": 0.05, "gamma": 2, "sigma2": 0.03}),
    (bv.Recruitment("cushing"), STOCKS, {"alpha": 4, "beta": 0.5, "sigma2": 0.1}),
    (bv.Recruitment("hockey_stick"), STOCKS, {"alpha": 4, "beta": 25, "sigma2": 0.1}),
    (
        bv.Recruitment(error="lognormal_ar1"),
        STOCKS,
        {"alpha": 4, "beta": 0.03, "sigma2": 0.1, "rho": 0.6},
    ),
    (bv.Depletion("leslie"), EFFORT, STOCK | {"sigma2": 4}),
    (bv.Depletion("multinomial", natural_mortality=0.02), EFFORT, STOCK),
    (bv.Depletion("negative_binomial"), EFFORT, STOCK | {"dispersion": 0.02}),
    (bv.Depletion("leslie_regression"), EFFORT, STOCK | {"sigma2": 4}),
    (bv.Depletion("delury_regression"), EFFORT, STOCK | {"sigma2": 0.01}),
    (bv.Depletion("zippin"), PASSES, {"N": 900, "q": 0.35}),
    (bv.Depletion("schnute"), PASSES, {"N": 2000, "q": 0.4, "q1": 0.7}),
    (bv.Selectivity("power_logistic"), LENGTHS, {"L50": 25, "width": 5, "c": 3}),
    (bv.Selectivity("richards"), LENGTHS, TOWED | {"delta": 2}),
    (bv.Selectivity("probit"), LENGTHS, TOWED),
    (bv.Selectivity("cloglog"), LENGTHS, TOWED),
    (bv.Selectivity(error="beta_binomial"), LENGTHS, TOWED | {"dispersion": 0.05}),
    (bv.Selectivity(), PAIRED, TOWED | {"p": 0.6}),
    (
        bv.Selectivity(meshes="tokai_kitahara"),
        MESHES,
        {"L50_mean_mesh": 25, "SR_mean_mesh": 5, "L50_per_mesh": 0.3, "mesh_offset": 50},
    ),
    (bv.Selectivity("normal_location"), NETS, BELL),
    (bv.Selectivity("normal_scale"), NETS, BELL),
    (bv.Selectivity("lognormal"), NETS, {"mode": 48, "sigma": 0.1}),
    (bv.Selectivity("gamma"), NETS, {"mode": 48, "alpha": 90}),
    (
        bv.Selectivity("binormal"),
        NETS,
        {"mode": 46, "spread": 3, "mode2": 55, "spread2": 7, "weight": 0.75},
    ),
    (bv.Tagging(reporting_rate=0.6), DAYS, TAGS),
    (bv.Tagging("poisson"), DAYS.assign(effort=np.tile([1, 3, 0], 8)), TAGS),
    (bv.Tagging("dirichlet_multinomial"), DAYS, TAGS | {"dispersion": 4e-4}),
    (bv.Tagging("negative_binomial"), DAYS, TAGS | {"dispersion": 0.05}),
    (
        bv.Tagging("generalized_dispersed", "model 2", change_day=8),
        DAYS,
        {"F": 0.03, "M1": 0.12, "M2": 0.04, "sigma2": 3},
    ),
    (
        bv.Tagging(groups="D"),
        DAYS.assign(recoveries2=0),
        {"F[recoveries]": 0.03, "F[recoveries2]": 0.02, "M": 0.08, "sigma2": 4, "rho": 0.7},
    ),
    (bv.Tagging(curve="instantaneous", reporting_rate=0.5), YEARS, {"F": 0.25, "M": 0.3}),
    (bv.Tagging(curve="instantaneous_constant"), YEARS, {"F": 0.1, "M": 0.3}),
    (bv.Tagging(curve="brownie"), YEARS, {"S": 0.55, "f": 0.08}),
    (bv.Tagging(curve="brownie_constant_survival"), YEARS, {"S": 0.55, "f": 0.08}),
    (
        bv.Tagging("dirichlet_multinomial", "brownie_constant"),
        YEARS,
        {"S": 0.55, "f": 0.08, "dispersion": 1e-3},
    ),
    (bv.Sighting(released=20_000), SURVEYS, CHAIN),
    (
        bv.Seaweed(released=5000),
        PERIODS,
        {"kF": 0.026, "M": 0.021, "D": 0.113, "H": 0.008, "L": 0.014},
    ),
]


@pytest.mark.parametrize(
    ("model", "design", "truth"), CASES, ids=[f"{m.family} {m.name}" for m, _, _ in CASES]
)
def test_recovers_its_parameters(model, design, truth):
    fit = model.fit(model.simulate(design, truth, seed=3))
    posterior = fit.sample(seed=1)
    summary = posterior.summary()
    assert fit.status == "ok"
    compared = [
        (name, truth.get(name, truth.get(name.partition("[")[0]))) for name in summary.index
    ]
    compared = [(name, value) for name, value in compared if value is not None]
    assert len(compared) >= len(truth)
    for name, value in compared:
        assert abs(fit.estimates[name] - value) < 4 * max(
            fit.standard_errors[name], summary["sd"][name]
        )
        assert abs(summary["median"][name] - value) < 4 * summary["sd"][name]
    assert posterior.divergences == 0
    assert summary["r_hat"].max() <= 1.01
    assert summary["ess_bulk"].min() >= 400
    assert posterior.check().between(0.001, 0.999).all()


def test_a_seed_repeats_a_simulation(crab):
    first, again, other = (bv.Depletion().simulate(crab, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_replicates_are_fitted_as_groups():
    model = bv.Tagging(released=20_000)
    tables = model.simulate(DAYS, TAGS, seed=1, replicates=60)
    F = bv.compare(model, tables, by="replicate", mle_only=True).summary().query("parameter == 'F'")
    assert len(F) == 60
    assert F["estimate"].mean() == pytest.approx(0.03, rel=0.01)
    assert F["estimate"].std() == pytest.approx(F["se"].mean(), rel=0.3)


def test_removals_are_simulated_in_sequence():
    model = bv.Depletion("multinomial")
    totals = [
        model.simulate(PASSES, {"N": 40, "q": 0.5}, seed=seed)["catch"].sum() for seed in range(300)
    ]
    caught = 1 - np.exp(-3)
    assert max(totals) <= 40
    assert np.mean(totals) == pytest.approx(40 * caught, abs=0.25)
    assert np.var(totals) == pytest.approx(40 * caught * (1 - caught), rel=0.25)


@pytest.mark.parametrize(
    "parameters", [{"N": 9000}, STOCK | {"sigma2": -1}, STOCK | {"sigma2": "x"}]
)
def test_bad_parameters_are_refused(parameters):
    with pytest.raises(bv.InputError):
        bv.Depletion().simulate(EFFORT, parameters)
