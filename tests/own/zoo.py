"""Regressions on simulated data, one for each distribution, written in PyMC and again in SciPy."""

import numpy as np
import pymc as pm
from scipy import stats
from scipy.special import expit

X = np.linspace(-1, 1, 80)


def _zero_inflated(y, eta, psi):
    return np.log((1 - psi) * (y == 0) + psi * stats.poisson.pmf(y, np.exp(eta)))


# PyMC's variable and SciPy's distribution, from the linear predictor and a third parameter.
ZOO = {
    "normal": (
        lambda eta, c, y: pm.Normal("y", eta, c, observed=y),
        lambda eta, c: stats.norm(eta, c),
        0.5,
    ),
    "lognormal": (
        lambda eta, c, y: pm.LogNormal("y", eta, c, observed=y),
        lambda eta, c: stats.lognorm(c, scale=np.exp(eta)),
        0.4,
    ),
    "student": (
        lambda eta, c, y: pm.StudentT("y", nu=4, mu=eta, sigma=c, observed=y),
        lambda eta, c: stats.t(4, eta, c),
        0.5,
    ),
    "gamma": (
        lambda eta, c, y: pm.Gamma("y", alpha=c, beta=c / pm.math.exp(eta), observed=y),
        lambda eta, c: stats.gamma(c, scale=np.exp(eta) / c),
        4.0,
    ),
    "weibull": (
        lambda eta, c, y: pm.Weibull("y", c, pm.math.exp(eta), observed=y),
        lambda eta, c: stats.weibull_min(c, scale=np.exp(eta)),
        2.0,
    ),
    "beta": (
        lambda eta, c, y: pm.Beta("y", mu=pm.math.sigmoid(eta), nu=c, observed=y),
        lambda eta, c: stats.beta(c * expit(eta), c * expit(-eta)),
        12.0,
    ),
    "poisson": (
        lambda eta, c, y: pm.Poisson("y", pm.math.exp(eta), observed=y),
        lambda eta, c: stats.poisson(np.exp(eta)),
        None,
    ),
    "negative_binomial": (
        lambda eta, c, y: pm.NegativeBinomial("y", mu=pm.math.exp(eta), alpha=c, observed=y),
        lambda eta, c: stats.nbinom(c, c / (c + np.exp(eta))),
        1.5,
    ),
    "binomial": (
        lambda eta, c, y: pm.Binomial("y", n=12, logit_p=eta, observed=y),
        lambda eta, c: stats.binom(12, expit(eta)),
        None,
    ),
    "bernoulli": (
        lambda eta, c, y: pm.Bernoulli("y", logit_p=eta, observed=y),
        lambda eta, c: stats.bernoulli(expit(eta)),
        None,
    ),
    "beta_binomial": (
        lambda eta, c, y: pm.BetaBinomial(
            "y", n=12, alpha=c * pm.math.sigmoid(eta), beta=c * pm.math.sigmoid(-eta), observed=y
        ),
        lambda eta, c: stats.betabinom(12, c * expit(eta), c * expit(-eta)),
        4.0,
    ),
    "zero_inflated": (
        lambda eta, c, y: pm.ZeroInflatedPoisson("y", c, pm.math.exp(eta), observed=y),
        None,
        0.7,
    ),
}


def case(name):
    """The PyMC model, SciPy's terms as a function of the parameters, and their true values."""
    variable, distribution, third = ZOO[name]
    rng, truth = np.random.default_rng(1), [1.0, 0.8, *([third] if third else [])]
    eta = truth[0] + truth[1] * X
    if distribution:
        y = distribution(eta, third).rvs(random_state=rng)
    else:
        y = rng.poisson(np.exp(eta)) * (rng.random(len(X)) < third)
    with pm.Model() as model:
        a, b, c = pm.Normal("a", 0, 3), pm.Normal("b", 0, 3), None
        if third:
            c = pm.LogNormal("c", 0, 1.5) if distribution else pm.Beta("c", 2, 2)
        pm.Deterministic("at_end", pm.math.exp(a + b))
        variable(a + b * pm.Data("x", X), c, y)

    def terms(values):
        eta, c = values[0] + values[1] * X, values[-1]
        if distribution is None:
            return _zero_inflated(y, eta, c)
        own = distribution(eta, c)
        return own.logpmf(y) if y.dtype.kind == "i" else own.logpdf(y)

    return model, terms, truth
