"""A prior's density and quantiles as plain numbers, with no PyMC."""

from collections.abc import Callable
from typing import Any

import numpy as np

from baranov.inference.model.priors import Prior, TabulatedPrior

# From PyMC's arguments to SciPy's distribution. `s` is scipy.stats, which is slow to import.
_IN_SCIPY: dict[str, Callable[..., Any]] = {
    "Normal": lambda s, mu, sigma: s.norm(mu, sigma),
    "StudentT": lambda s, nu, mu, sigma: s.t(nu, mu, sigma),
    "Cauchy": lambda s, alpha, beta: s.cauchy(alpha, beta),
    "TruncatedNormal": lambda s, mu, sigma, lower, upper: s.truncnorm(
        (lower - mu) / sigma, (upper - mu) / sigma, mu, sigma
    ),
    "Uniform": lambda s, lower, upper: s.uniform(lower, upper - lower),
    "LogNormal": lambda s, mu, sigma: s.lognorm(sigma, scale=np.exp(mu)),
    "HalfNormal": lambda s, sigma: s.halfnorm(scale=sigma),
    "HalfCauchy": lambda s, beta: s.halfcauchy(scale=beta),
    "Exponential": lambda s, scale: s.expon(scale=scale),
    "Gamma": lambda s, alpha, beta: s.gamma(alpha, scale=1 / beta),
    "InverseGamma": lambda s, alpha, beta: s.invgamma(alpha, scale=beta),
    "Beta": lambda s, alpha, beta: s.beta(alpha, beta),
}


def distribution_of(prior: Prior) -> Any:
    """With SciPy's `logpdf`, `cdf` and `ppf`."""
    if isinstance(prior, TabulatedPrior):
        return prior.table
    from scipy import stats

    return _IN_SCIPY[prior.distribution](stats, **dict(prior.arguments))
