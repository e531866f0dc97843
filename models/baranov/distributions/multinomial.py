"""Multinomial distributions and their relatives.

`observed` holds the cells that were seen. The rest of `total` falls in a last, unseen cell: the
tags never recovered. `pointwise` is each cell's distribution given all the others.
"""

import numpy as np

from baranov.distributions.continuous import LOG_TWO_PI, normal_logp
from baranov.distributions.counts import (
    Size,
    beta_binomial_logp,
    binomial_logp,
    concentration,
    log_rising,
    whole,
)
from baranov.distributions.likelihood import (
    TINY,
    Likelihood,
    beside,
    custom,
    safe_log,
    standardised,
)
from baranov.lazy import Array, Tensor, pt

_LEAST_SHARE = 1e-100  # squares and quotients of shares must stay finite


def _rest(parts: Tensor, total: Tensor = 1.0) -> Tensor:
    return pt.expand_dims(total - parts.sum(axis=-1), -1)


def _all_cells(observed: Tensor, total: Tensor, p: Tensor) -> tuple[Tensor, Tensor]:
    never = _rest(observed, total)
    counts = beside(pt.atleast_Nd(observed, n=never.ndim), never)
    return counts, pt.maximum(beside(p, _rest(p)), _LEAST_SHARE)


def _all_shares(p: Array, size: Size) -> Array:
    shares = np.concatenate([p, np.maximum(1 - p.sum(axis=-1, keepdims=True), 0)], axis=-1)
    shares = shares / shares.sum(axis=-1, keepdims=True)
    return shares if size is None else np.broadcast_to(shares, (*size, shares.shape[-1]))


def _complete_logp(counts: Tensor, shares: Tensor) -> Tensor:
    orderings = pt.gammaln(counts.sum(axis=-1) + 1) - pt.gammaln(counts + 1).sum(axis=-1)
    return orderings + (counts * safe_log(shares)).sum(axis=-1)


def _logp(value: Tensor, total: Tensor, p: Tensor) -> Tensor:
    return _complete_logp(*_all_cells(value, total, p))


def _factored_logp(value: Tensor, total: Tensor, p: Tensor) -> Tensor:
    """L1 x L2 of Hiramatsu's eq. 5.11: when the tags came back, then how many did."""
    chance = p.sum(axis=-1)
    when = _complete_logp(value, p / pt.maximum(chance, _LEAST_SHARE)[..., None])
    return when + binomial_logp(value.sum(axis=-1), total, safe_log(chance), safe_log(1 - chance))


def multinomial_draw(total: Array, p: Array, rng: np.random.Generator, size: Size = None) -> Array:
    return rng.multinomial(whole(total), _all_shares(p, size))[..., :-1].astype(float)


def given_the_rest(observed: Tensor, p: Tensor, never: Tensor, p_never: Tensor) -> Tensor:
    """Log-probability of each block of cells (the last axis), given every cell outside it."""
    pool = pt.maximum(p.sum(axis=-1) + p_never, _LEAST_SHARE)
    return _logp(observed, observed.sum(axis=-1) + never, p / pool[..., None])


def _where_possible(terms: Tensor, observed: Tensor, total: Tensor, p: Tensor) -> Tensor:
    """Chances that add up to over 1 get no terms, so LOO cannot lift their penalty."""
    return pt.switch((_rest(p) <= 0) & (_rest(observed, total) > 0), 0.0, terms)


def _distribution(
    dist: Tensor, observed: Tensor, total: Tensor, p: Tensor, inflation: Tensor
) -> Likelihood:
    mean = total[..., None] * p
    return Likelihood(dist, mean, standardised(observed, mean, inflation * mean * (1 - p)))


def _with_cells(distribution: Likelihood, observed: Tensor, total: Tensor, p: Tensor) -> Likelihood:
    counts, shares = _all_cells(observed, total, p)
    distribution.cells = counts, total[..., None] * shares
    return distribution


def multinomial(observed: Tensor, total: Tensor, p: Tensor, factored: bool = False) -> Likelihood:
    logp = _factored_logp if factored else _logp
    dist = custom("Multinomial", logp, multinomial_draw, total, p, signature="(),(n)->(n)")
    distribution = _with_cells(_distribution(dist, observed, total, p, 1.0), observed, total, p)
    terms = given_the_rest(observed[..., None], p[..., None], _rest(observed, total), _rest(p))
    distribution.pointwise = _where_possible(terms, observed, total, p)
    return distribution


def allocation_draw(total: Array, p: Array, rng: np.random.Generator, size: Size = None) -> Array:
    return rng.multinomial(whole(total), _all_shares(p, size)[..., :-1]).astype(float)


def allocation(observed: Tensor, total: Tensor, p: Tensor) -> Likelihood:
    """A multinomial with no unseen cell: each row's total, shared out by p."""
    dist = custom(
        "Allocation",
        lambda value, total, p: _complete_logp(value, p),
        allocation_draw,
        total,
        p,
        signature="(),(n)->(n)",
    )
    distribution = _distribution(dist, observed, total, p, 1.0)
    distribution.cells = observed, distribution.fitted
    return distribution


def _dirichlet_logp(value: Tensor, total: Tensor, p: Tensor, weight: Tensor) -> Tensor:
    counts, shares = _all_cells(value, total, p)
    clumping = log_rising(weight[..., None] * shares, counts).sum(axis=-1) - log_rising(
        weight, total
    )
    return _complete_logp(counts, shares) + clumping


def dirichlet_draw(
    total: Array, p: Array, weight: Array, rng: np.random.Generator, size: Size = None
) -> Array:
    drawn = rng.gamma(weight[..., None] * _all_shares(p, size) + TINY) + TINY
    return multinomial_draw(total, (drawn / drawn.sum(axis=-1, keepdims=True))[..., :-1], rng)


def dirichlet_inflation(total: Tensor, dispersion: Tensor) -> Tensor:
    """How many times the multinomial's variance the Dirichlet-multinomial has."""
    return (1 + total * dispersion) / (1 + dispersion)


def dirichlet_multinomial(
    observed: Tensor, total: Tensor, p: Tensor, dispersion: Tensor
) -> Likelihood:
    weight = concentration(dispersion)
    dist = custom(
        "DirichletMultinomial",
        _dirichlet_logp,
        dirichlet_draw,
        total,
        p,
        weight,
        signature="(),(n),()->(n)",
    )
    distribution = _distribution(
        dist, observed, total, p, dirichlet_inflation(total, dispersion)[..., None]
    )
    counts, shares = _all_cells(observed, total, p)
    terms = beta_binomial_logp(
        observed,
        observed + counts[..., -1, None],
        weight * shares[..., :-1],
        weight * shares[..., -1, None],
    )
    distribution.pointwise = _where_possible(terms, observed, total, p)
    return distribution


def _scores(value: Tensor, total: Tensor, p: Tensor, sigma2: Tensor) -> tuple[Tensor, Tensor]:
    """Each cell's deviation over its scale, and that scale; the unseen cell comes last."""
    counts, shares = _all_cells(value, total, p)
    scale = pt.sqrt((total * sigma2)[..., None] * shares)
    return (counts - total[..., None] * shares) / scale, scale


def _log_normaliser(scale: Tensor, total: Tensor, sigma2: Tensor) -> Tensor:
    return (pt.log(total * sigma2) + LOG_TWO_PI) / 2 - (pt.log(scale) + LOG_TWO_PI / 2).sum(axis=-1)


def _generalized_logp(value: Tensor, total: Tensor, p: Tensor, sigma2: Tensor) -> Tensor:
    score, scale = _scores(value, total, p, sigma2)
    return _log_normaliser(scale, total, sigma2) - pt.sqr(score).sum(axis=-1) / 2


def _from_scores(total: Array, shares: Array, sigma2: Array, score: Array) -> Array:
    """Counts from independent scores, conditioned on adding up to the total."""
    noise = np.sqrt((total * sigma2)[..., None] * shares) * score
    return (shares * (total[..., None] - noise.sum(axis=-1, keepdims=True)) + noise)[..., :-1]


def generalized_draw(
    total: Array, p: Array, sigma2: Array, rng: np.random.Generator, size: Size = None
) -> Array:
    shares = _all_shares(p, size)
    return _from_scores(total, shares, sigma2, rng.standard_normal(shares.shape))


def generalized(observed: Tensor, total: Tensor, p: Tensor, sigma2: Tensor | None) -> Likelihood:
    """The multinomial's normal approximation, with its covariances (Hiramatsu, eqs. 5.21, 5.22)."""
    inflation = pt.constant(np.float64(1)) if sigma2 is None else sigma2
    dist = custom(
        "Generalized",
        _generalized_logp,
        generalized_draw,
        total,
        p,
        inflation,
        signature="(),(n),()->(n)",
    )
    distribution = _distribution(dist, observed, total, p, inflation)
    score, scale = _scores(observed, total, p, inflation)
    pull, stiffness = score / scale, 1 / pt.sqr(scale)
    precision = stiffness[..., :-1] + stiffness[..., -1, None]
    distribution.pointwise = normal_logp(
        (pull[..., :-1] - pull[..., -1, None]) / precision, 1 / precision
    )
    return distribution if sigma2 is not None else _with_cells(distribution, observed, total, p)


def _pair_logp(value: Tensor, total: Tensor, p: Tensor, sigma2: Tensor, rho: Tensor) -> Tensor:
    score, scale = _scores(value, total, p, sigma2)
    shrink = 1 - pt.sqr(rho)
    cross = (score[..., 0, :] * score[..., 1, :]).sum(axis=-1)
    form = (pt.sqr(score).sum(axis=(-2, -1)) - 2 * rho * cross) / shrink
    normaliser = _log_normaliser(scale, total, sigma2).sum(axis=-1)
    return normaliser - (value.shape[-1] * pt.log(shrink) + form) / 2


def pair_draw(
    total: Array, p: Array, sigma2: Array, rho: Array, rng: np.random.Generator, size: Size = None
) -> Array:
    shares = _all_shares(p, None if size is None else (*size, 2))
    score, rho = rng.standard_normal(shares.shape), np.asarray(rho)[..., None]
    score[..., 1, :] = rho * score[..., 0, :] + np.sqrt(1 - rho**2) * score[..., 1, :]
    return _from_scores(total, shares, sigma2, score)


def generalized_pair(
    observed: Tensor, total: Tensor, p: Tensor, sigma2: Tensor, rho: Tensor
) -> Likelihood:
    """Two groups, one a row, correlated within each period (Kitada and Kishino, eq. 3.1)."""
    dist = custom(
        "GeneralizedPair",
        _pair_logp,
        pair_draw,
        total,
        p,
        sigma2,
        rho,
        signature="(g),(g,n),(g),()->(g,n)",
    )
    distribution = _distribution(dist, observed, total, p, sigma2[:, None])

    def linked(cells: Tensor, sign: float = 1.0) -> Tensor:
        """Moving a period's count moves the unseen cell the other way."""
        return (cells[..., :-1] + sign * cells[..., -1, None]) / (1 - pt.sqr(rho))

    score, scale = _scores(observed, total, p, sigma2)
    z1, z2, s1, s2 = (tensor[..., group, :] for tensor in (score, scale) for group in (0, 1))
    a, b, c = linked(1 / pt.sqr(s1)), linked(-rho / (s1 * s2)), linked(1 / pt.sqr(s2))
    g1, g2 = linked((z1 - rho * z2) / s1, -1.0), linked((z2 - rho * z1) / s2, -1.0)
    determinant = a * c - pt.sqr(b)
    form = (c * pt.sqr(g1) - 2 * b * g1 * g2 + a * pt.sqr(g2)) / determinant
    distribution.pointwise = (pt.log(determinant) - form) / 2 - LOG_TWO_PI
    return distribution
