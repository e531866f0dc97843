"""Every law's random function by number, so that a cached model draws without importing PyMC."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baranov.distributions import continuous, counts, multinomial, removals
from baranov.lazy import Array, Tensor, pm


class Drawing(NamedTuple):
    random: Callable[..., Array]  # of the law's arguments, then a generator
    elementwise: bool


def _normal(mean: Array, sigma: Array, rng: np.random.Generator) -> Array:
    return rng.normal(mean, sigma)


def _lognormal(mean: Array, sigma: Array, rng: np.random.Generator) -> Array:
    return rng.lognormal(mean, sigma)


DRAWINGS = (
    Drawing(_normal, True),
    Drawing(_lognormal, True),
    Drawing(continuous.reciprocal_draw, True),
    Drawing(counts.binomial_draw, True),
    Drawing(counts.beta_binomial_draw, True),
    Drawing(counts.poisson_draw, True),
    Drawing(counts.negative_binomial_draw, True),
    Drawing(multinomial.multinomial_draw, False),
    Drawing(multinomial.allocation_draw, False),
    Drawing(multinomial.dirichlet_draw, False),
    Drawing(multinomial.generalized_draw, False),
    Drawing(multinomial.pair_draw, False),
    Drawing(removals.poisson_draw, False),
    Drawing(removals.clumped_draw, False),
)


def number_of(dist: Tensor) -> int:
    """Its place in `DRAWINGS`; or -1, for a law that only PyMC can draw."""
    if isinstance(dist.owner.op, pm.Normal):
        random: object = _normal
    elif isinstance(dist.owner.op, pm.LogNormal):
        random = _lognormal
    else:
        random = vars(dist.tag).get("random")
    return next((i for i, drawing in enumerate(DRAWINGS) if drawing.random is random), -1)
