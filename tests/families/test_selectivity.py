import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import expit

import baranov as bv

SOLE = bv.datasets.load("sole")
ONE = SOLE[(SOLE["mesh"] == 73.7) & (SOLE["codend"] + SOLE["cover"] > 0)]
LENGTH, KEPT, TOTAL = ONE["length"], ONE["codend"], ONE["codend"] + ONE["cover"]
RETENTION = {
    "logistic": lambda L, p: expit(p["b"] * L - p["a"]),
    "power_logistic": lambda L, p: expit(p["b"] * L ** p["c"] - p["a"]),
    "richards": lambda L, p: expit(p["b"] * L - p["a"]) ** (1 / p["delta"]),
    "probit": lambda L, p: stats.norm.cdf(p["b"] * L - p["a"]),
    "cloglog": lambda L, p: -np.expm1(-np.exp(p["b"] * L - p["a"])),
}


@pytest.mark.parametrize("curve", RETENTION)
def test_each_curve_is_its_equation_in_a_and_b(curve):
    fit = bv.Selectivity(curve).fit(ONE)
    found = fit.estimates
    assert fit.loglik == pytest.approx(
        stats.binom.logpmf(KEPT, TOTAL, RETENTION[curve](LENGTH, found)).sum()
    )
    for name in ("L25", "L50", "L75"):
        assert RETENTION[curve](found[name], found) == pytest.approx(int(name[1:]) / 100)
    assert found["SR"] == pytest.approx(found["L75"] - found["L25"])
    assert found["SF"] == pytest.approx(found["L50"] / 73.7)


@pytest.mark.quick
def test_one_curve_a_mesh_is_the_separate_fits():
    together = bv.Selectivity().fit(SOLE)
    apart = {mesh: bv.Selectivity().fit(rows) for mesh, rows in SOLE.groupby("mesh")}
    assert together.loglik == pytest.approx(sum(fit.loglik for fit in apart.values()))
    assert together.standard_errors["L50[86.5]"] == pytest.approx(
        apart[86.5].standard_errors["L50"], rel=1e-5
    )


def test_the_master_curve_predicts_an_untried_mesh():
    fit = bv.Selectivity("power_logistic", meshes="tokai_kitahara", predict_meshes=[80]).fit(SOLE)
    p = fit.estimates

    def retention(length):
        return RETENTION["power_logistic"]((length - p["L0"]) / (80 - p["m0"]), p)

    assert p["L25[80]"] == pytest.approx(brentq(lambda length: retention(length) - 0.25, 10, 40))
    assert fit.predict(length=27, mesh=80)["estimate"].item() == pytest.approx(retention(27))
    with pytest.raises(bv.InputError, match="Only the master curve"):
        bv.Selectivity().fit(SOLE).predict(mesh=80)


@pytest.mark.parametrize("sampling", [{"cover_fraction": 0.25}, {"cover_raising": 4}])
def test_subsampling_as_fractions_or_raising_factors(sampling):
    r = expit(2 * np.log(3) * (LENGTH - 24) / 4)
    at = bv.Selectivity().evaluate(ONE.assign(**sampling), {"L50": 24, "SR": 4})
    assert at.loglik == pytest.approx(
        stats.binom.logpmf(KEPT, TOTAL, 4 * r / (4 * r + 1 - r)).sum()
    )


@pytest.mark.parametrize("split", [None, 0.6])
def test_paired_gear(split):
    data = ONE.rename(columns={"codend": "test", "cover": "control"}).assign(test_fraction=0.5)
    entering = 0.5 * 0.6 * expit(2 * np.log(3) * (LENGTH - 24) / 4)
    at = bv.Selectivity(split=split).evaluate(data, {"L50": 24, "SR": 4, "p": 0.6})
    assert at.loglik == pytest.approx(
        stats.binom.logpmf(KEPT, TOTAL, entering / (entering + 0.4)).sum()
    )
    assert at.n_parameters == (2 if split else 3)


def test_the_beta_binomial():
    r = expit(2 * np.log(3) * (LENGTH - 24) / 6)
    at = bv.Selectivity(error="beta_binomial").evaluate(
        ONE, {"L50": 24, "SR": 6, "dispersion": 0.05}
    )
    assert at.loglik == pytest.approx(
        stats.betabinom.logpmf(KEPT, TOTAL, 20 * r, 20 * (1 - r)).sum()
    )


def test_one_row_a_fish():
    counts = ONE.melt("length", ["codend", "cover"], "compartment")
    fish = counts.loc[counts.index.repeat(counts["value"]), ["length", "compartment"]]
    assert bv.Selectivity().fit(fish).loglik == pytest.approx(bv.Selectivity().fit(ONE).loglik)


def test_the_double_bootstrap_sees_the_variation_between_hauls():
    l50s = np.random.default_rng(1).normal(23, 1.5, 12)
    hauls = pd.concat(
        bv.Selectivity().simulate(ONE, {"L50": l50, "SR": 4}, seed=haul).assign(haul=haul)
        for haul, l50 in enumerate(l50s)
    )
    fit = bv.Selectivity().fit(hauls)
    error = fit.bootstrap("case", replicates=200, seed=1, workers=1).summary().loc["L50", "se"]
    assert error == pytest.approx(l50s.std() / np.sqrt(12), rel=0.25)
    assert error > 4 * fit.standard_errors["L50"]


L, K = np.arange(40.0, 72, 3)[:, None], np.array([1, 1.1, 1.25, 1.4])
GILLNETS = {
    "normal_location": ({"mode": 48, "spread": 6}, np.exp(-((L - 48 * K) ** 2) / 72)),
    "normal_scale": ({"mode": 48, "spread": 6}, np.exp(-((L - 48 * K) ** 2) / (72 * K**2))),
    "lognormal": (
        {"mode": np.exp(3.9 - 0.01), "sigma": 0.1},
        K / L * np.exp(3.9 - 0.005 - (np.log(L / K) - 3.9) ** 2 / 0.02),
    ),
    "gamma": ({"mode": 48, "alpha": 61}, (L / (48 * K)) ** 60 * np.exp(60 - L / (0.8 * K))),
    "binormal": (
        {"mode": 46, "spread": 3, "mode2": 54, "spread2": 7, "weight": 0.7},
        0.7 * np.exp(-((L / K - 46) ** 2) / 18) + 0.3 * np.exp(-((L / K - 54) ** 2) / 98),
    ),
}


@pytest.mark.parametrize("curve", GILLNETS)
def test_gillnets_with_fishing_power_and_a_mesh_not_fished(curve):
    parameters, retention = GILLNETS[curve]
    weight = retention * K
    weight[:3, 3] = 0
    counts = np.random.default_rng(0).poisson(30 * weight + 2 * (weight > 0))
    shares = weight / weight.sum(axis=1, keepdims=True)
    expected = stats.multinomial.logpmf(counts, counts.sum(axis=1), shares).sum()
    wide = pd.DataFrame(
        np.where(weight > 0, counts, np.nan), columns=["M100", "M110", "125 mm", "140"]
    )
    at = bv.Selectivity(curve, fishing_power="mesh").evaluate(wide.assign(length=L), parameters)
    assert at.loglik == pytest.approx(expected)


def test_long_gillnet_tables_need_no_rows_of_zeros():
    counts = np.random.default_rng(0).poisson(20 * GILLNETS["gamma"][1])
    wide = pd.DataFrame(counts, columns=[100, 110, 125, 140]).assign(length=L)
    long = wide.melt("length", var_name="mesh", value_name="catch").query("catch > 0")
    assert len(long) < counts.size
    model = bv.Selectivity("gamma")
    assert model.fit(long).loglik == pytest.approx(model.fit(wide).loglik)


def test_a_users_curve_gets_its_quartiles():
    curve = bv.Curve(
        "log_logistic",
        lambda length, middle, steep: steep * np.log(length / middle),
        lambda length, spread: [
            bv.Parameter("middle", length),
            bv.Parameter("steep", length / spread),
        ],
    )
    found = bv.Selectivity(curve).fit(ONE).estimates
    assert found["L75"] == pytest.approx(found["middle"] * 3 ** (1 / found["steep"]))
