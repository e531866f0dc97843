"""Models of twelve distributions agree with SciPy, and with plain PyMC and ArviZ."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import optimize, stats

import baranov as bv
from tests.own.zoo import ZOO, X, case

pytestmark = [pytest.mark.quick, pytest.mark.native, pytest.mark.parametrize("name", ZOO)]


def highest(loglik, start):
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxfev": 5000}
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda x: -loglik(x), start, method="Nelder-Mead", options=options
        )
    return found.x, -found.fun


def hessian(function, x):
    steps = 1e-3 * np.diag(np.abs(x))
    signs = [(1, 1), (-1, -1), (1, -1), (-1, 1)]
    return np.array(
        [
            [
                sum(s * t * function(x + s * a + t * b) for s, t in signs) / (4 * a.sum() * b.sum())
                for a in steps
            ]
            for b in steps
        ]
    )


def test_the_fit_is_scipys(name):
    model, terms, truth = case(name)
    fit, count = bv.from_pymc(model).fit(), len(truth)
    best, loglik = highest(lambda x: terms(x).sum(), truth)
    errors = np.sqrt(np.diag(np.linalg.inv(-hessian(lambda x: terms(x).sum(), best))))
    assert (fit.status, fit.warnings, fit.n_parameters) == ("ok", [], count)
    assert fit.loglik == pytest.approx(loglik, abs=1e-6)
    assert fit.estimates.iloc[:count].to_numpy() == pytest.approx(best, rel=1e-5)
    assert fit.standard_errors.iloc[:count].to_numpy() == pytest.approx(errors, rel=1e-3)
    assert fit._solution.problem.graph.density.routine.kind == "native"

    def held_at(end):  # at_end = exp(a + b)
        return highest(lambda x: terms([np.log(end) - x[0], *x]).sum(), best[1:])[1]

    ends = fit.summary("profile_chi2").loc["at_end", ["lower", "upper"]].tolist()
    drops = [2 * (loglik - held_at(end)) for end in ends]
    assert drops == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=2e-3)
    assert fit.profile("at_end", ends)["deviance"].tolist() == pytest.approx(drops, abs=2e-3)


def test_the_posterior_is_pymcs_and_the_criteria_are_arvizs(name):
    model, terms, truth = case(name)
    posterior = bv.from_pymc(model).sample(seed=1)
    draws, idata = posterior.draws.iloc[:, : len(truth)], posterior.idata
    assert (posterior.passed, posterior.divergences) == (True, 0)
    pointwise = idata["log_likelihood"]["y"].values
    assert pointwise[0, 7] == pytest.approx(terms(draws.iloc[7].to_numpy()))

    # The mean and SD under PyMC's own density, by importance sampling from a wide t.
    mode = pytensor.compile.Mode("py", "stabilize")
    logp = model.compile_logp(mode=mode)
    forward = {"c_log__": np.log, "c_logodds__": lambda c: np.log(c / (1 - c))}
    names = [own.name for own in model.value_vars]
    free = np.column_stack(
        [forward.get(n, np.array)(draws.iloc[:, i]) for i, n in enumerate(names)]
    )
    wide = stats.multivariate_t(free.mean(axis=0), np.cov(free.T), df=6, seed=0)
    points = wide.rvs(2500)
    weights = [logp(dict(zip(names, map(np.array, x), strict=True))) for x in points] - wide.logpdf(
        points
    )
    weights = np.exp(weights - weights.max())
    mean = np.average(points, axis=0, weights=weights)
    spread = np.sqrt(np.average((points - mean) ** 2, axis=0, weights=weights))
    assert (np.abs(free.mean(axis=0) - mean) < 0.12 * spread).all()
    assert free.std(axis=0) == pytest.approx(spread, rel=0.08)

    loo = az.loo(idata)
    assert posterior.looic == pytest.approx(
        -2 * (loo.elpd_loo if az.__version__ < "1" else loo.elpd), abs=0.15
    )
    flat = pointwise.reshape(-1, len(X))
    waic = np.log(np.exp(flat).mean(axis=0)) - flat.var(axis=0, ddof=1)
    assert posterior.waic == pytest.approx(-2 * waic.sum())
    assert (posterior.check() > 0.005).all()
    assert pm.Model.get_context(error_if_none=False) is None
