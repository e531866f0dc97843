"""A user's likelihood that is no parabola at its maximum. All data are simulated."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import optimize, stats

import baranov as bv

pytestmark = pytest.mark.native


def trend(years, counts):
    with pm.Model() as model:
        log_mean = sum(pm.Normal(f"b{power}", 0, 100) * years**power for power in range(3))
        pm.Poisson("count", pt.exp(log_mean), observed=counts)
    return bv.from_pymc(model).fit()


def curvature_by_glm(years, counts):
    """The quadratic term and its SE, which no shift of the years changes."""
    design, log_mean = np.vander(years - years.mean(), 3), np.log(counts + 0.5)
    for _ in range(25):
        mean = np.exp(log_mean)
        covariance = np.linalg.inv(design.T * mean @ design)
        found = covariance @ design.T @ (mean * log_mean + counts - mean)
        log_mean = design @ found
    return found[0], covariance[0, 0] ** 0.5


@pytest.mark.parametrize("span", [12, 30, 60])
def test_a_quadratic_in_the_year_is_right_or_says_to_centre_it(span):
    years, z = np.arange(2020.0 - span, 2020), np.linspace(-1.7, 1.7, span)
    counts = np.random.default_rng(span).poisson(np.exp(3 + 0.3 * z - 0.2 * z**2))
    expected = pytest.approx(curvature_by_glm(years, counts), rel=0.03)
    centred, raw = trend(years - 2000, counts), trend(years, counts)
    assert centred.status == "ok"
    assert tuple(centred.summary().loc["b2", ["estimate", "se"]]) == expected
    if raw.status == "ok":
        assert tuple(raw.summary().loc["b2", ["estimate", "se"]]) == expected
    else:
        assert "Centre any covariate" in " ".join(raw.warnings)
        assert raw.summary()["se"].isna().all()


def stock(seed):
    rng = np.random.default_rng(seed)
    spawners = rng.uniform(50, 1000, 25)
    return spawners, 3 * np.minimum(spawners, 400) * rng.lognormal(0, 0.35, 25)


def recruitment(curve, spawners, recruits, name):
    with pm.Model() as model:
        median = pm.HalfNormal("a", 10) * curve(spawners, pm.HalfNormal("b", 500))
        pm.LogNormal("R", pt.log(median), pm.HalfNormal("sd"), observed=recruits)
    return bv.from_pymc(model, name=name)


@pytest.mark.parametrize(("seed", "status"), [(0, "ok"), (1, "boundary")])
def test_a_hockey_stick_has_no_ses_if_it_breaks_at_an_observation(seed, status):
    spawners, recruits = stock(seed)
    breaks = np.r_[spawners, np.linspace(50, 1000, 9000)]
    sds = np.log(recruits / np.minimum(spawners, breaks[:, None])).std(axis=1)
    allowed = breaks[(sds / sds.min()) ** 2 < 1 + stats.f.ppf(0.95, 1, 23) / 23]
    fit = recruitment(pt.minimum, spawners, recruits, "hockey").fit()
    row, on_corner = fit.summary().loc["b"], bool(sds.argmin() < 25)
    assert fit.status == status
    assert [row["estimate"], row["lower"], row["upper"]] == pytest.approx(
        [breaks[sds.argmin()], allowed.min(), allowed.max()], rel=1e-3
    )
    assert np.isnan(row["se"]) == fit.predict()["se"].isna().all() == on_corner


def test_an_average_over_a_corner_takes_its_se_from_the_interval():
    curves = {"hockey": pt.minimum, "smooth": lambda spawners, b: spawners / (1 + spawners / b)}
    models = [recruitment(curve, *stock(1), name) for name, curve in curves.items()]
    averaged = bv.compare(models, mle_only=True).average()
    ratios = 3.92 * averaged["se"] / (averaged["upper"] - averaged["lower"])
    assert ratios.tolist() == pytest.approx([1, 1, 1], abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_laplace_errors_give_the_least_absolute_deviations(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=41)
    y = 1 + 2 * x + rng.laplace(0, 0.5, 41)
    with pm.Model() as model:
        pm.Laplace("y", pm.Normal("a") + pm.Normal("b") * x, pm.HalfNormal("scale"), observed=y)
    exact = optimize.linprog(
        np.r_[0, 0, np.ones(82)],
        A_eq=np.column_stack([np.ones(41), x, np.eye(41), -np.eye(41)]),
        b_eq=y,
        bounds=[(None, None)] * 2 + [(0, None)] * 82,
    )
    fit = bv.from_pymc(model).fit()
    assert fit.status == "boundary"
    assert fit.estimates.tolist() == pytest.approx([*exact.x[:2], exact.fun / 41], abs=1e-3)


@pytest.mark.parametrize("slope", [0.0, 0.02])
def test_a_step_at_an_unknown_year_has_no_mle(slope):
    years = np.arange(1980.0, 2020)
    y = np.random.default_rng(1).normal(np.where(years < 2003, 5, 6), 0.6)
    with pm.Model() as model:
        change = pm.Uniform("change", 1980, 2020)
        after = pm.Normal("after", 5, 5) + slope * (years - change)
        pm.Normal("y", pt.switch(years < change, pm.Normal("before", 5, 5), after), 0.6, observed=y)
    fit = bv.from_pymc(model).fit()
    assert fit.status == "skipped" and "jumps with change" in fit.warnings[0]
