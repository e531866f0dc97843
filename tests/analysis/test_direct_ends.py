"""The direct search for an interval's ends, against a closed form and against the barrier."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import baranov as bv
from baranov.inference.intervals import profile
from baranov.inference.optimise.newton import maximise


def test_a_regressions_ends_are_students_and_need_no_barrier(monkeypatch):
    monkeypatch.delattr(profile, "push")
    rng = np.random.default_rng(3)
    stock = rng.uniform(5, 60, 40)
    recruits = 4 * stock * np.exp(-0.05 * stock) * rng.lognormal(0, 0.2, 40)
    line = stats.linregress(stock, np.log(recruits / stock))
    either_way = stats.t.ppf([0.025, 0.975], 38)
    fit = bv.Recruitment("ricker", "lognormal").fit({"stock": stock, "recruits": recruits})
    ends = fit.summary()[["lower", "upper"]]
    assert list(ends.loc["beta"]) == pytest.approx(-line.slope + either_way * line.stderr, 1e-5)
    alpha = np.exp(line.intercept + either_way * line.intercept_stderr)
    assert list(ends.loc["alpha"]) == pytest.approx(alpha, 1e-5)


def test_a_bent_region_gives_its_furthest_end_and_not_a_nearer_one():
    """N's end lies where the dispersion is zero, and another extreme lies short of it."""
    catch = np.array([3, 3, 1, 2, 0, 0, 0, 1, 0])
    fit = bv.Depletion("negative_binomial").fit({"catch": catch})
    N, q = fit.summary().loc["N", "upper"], np.geomspace(0.02, 3, 4000)[:, None]
    means = N * -np.diff(np.exp(-q * np.arange(10)))
    deviance = 2 * (fit.loglik - stats.poisson.logpmf(catch, means).sum(axis=1).max())
    assert deviance == pytest.approx(9 * np.log1p(stats.f.ppf(0.95, 1, 7) / 7), abs=1e-3)


def test_a_start_that_rounding_leaves_off_its_bound_is_held_there():
    class Slope:
        def values(self, points, rows):
            return -400 - (points[..., 0] + 1) ** 2

        def expand(self, points, rows, lower, upper):
            return self.values(points, rows), -2 * (points + 1), np.full((len(points), 1, 1), -2.0)

    found = maximise(Slope(), np.array([[5e-17]]), np.zeros(1), np.ones(1))
    assert (found.points[0, 0], found.decrements[0]) == (0, 0)


@pytest.mark.parametrize("size", [12, 40, 400])
def test_ends_on_bounds_and_open_ones_are_the_barriers(monkeypatch, size):
    rng = np.random.default_rng(size)
    chances = [p * (1 - p) ** np.arange(3) for p in rng.uniform(0.15, 0.85, 15)]
    sites = [pd.DataFrame({"catch": rng.multinomial(size, [*p, 0])[:3]}) for p in chances]

    def ends():
        fits = (bv.Depletion("multinomial").fit(site) for site in sites)
        return np.concatenate([fit.summary()[["lower", "upper"]] for fit in fits])

    direct = ends()
    monkeypatch.setattr(profile, "reach_edge", lambda *arguments: None)
    np.testing.assert_allclose(direct, ends(), rtol=1e-3, atol=1e-7)
