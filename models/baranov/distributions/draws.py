"""Every random function by number, so that a cached model draws without importing PyMC."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from baranov.distributions import continuous, counts, multinomial, removals
from baranov.lazy import Array, Tensor, pm


class RandomFunction(NamedTuple):
    random: Callable[..., Array]  # of the distribution's arguments, then a generator
    elementwise: bool


def _normal(mean: Array, sigma: Array, rng: np.random.Generator) -> Array:
    return rng.normal(mean, sigma)


def _lognormal(mean: Array, sigma: Array, rng: np.random.Generator) -> Array:
    return rng.lognormal(mean, sigma)


RANDOM_FUNCTIONS = (
    RandomFunction(_normal, True),
    RandomFunction(_lognormal, True),
    RandomFunction(continuous.reciprocal_draw, True),
    RandomFunction(counts.binomial_draw, True),
    RandomFunction(counts.beta_binomial_draw, True),
    RandomFunction(counts.poisson_draw, True),
    RandomFunction(counts.negative_binomial_draw, True),
    RandomFunction(multinomial.multinomial_draw, False),
    RandomFunction(multinomial.allocation_draw, False),
    RandomFunction(multinomial.dirichlet_draw, False),
    RandomFunction(multinomial.generalized_draw, False),
    RandomFunction(multinomial.pair_draw, False),
    RandomFunction(removals.poisson_draw, False),
    RandomFunction(removals.clumped_draw, False),
)


def number_of(dist: Tensor) -> int:
    """Its place in `RANDOM_FUNCTIONS`; or -1, for a distribution that only PyMC can draw."""
    if isinstance(dist.owner.op, pm.Normal):
        random: object = _normal
    elif isinstance(dist.owner.op, pm.LogNormal):
        random = _lognormal
    else:
        random = vars(dist.tag).get("random")
    return next((i for i, function in enumerate(RANDOM_FUNCTIONS) if function.random is random), -1)
