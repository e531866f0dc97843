"""What an error distribution hands to the engine."""

from collections.abc import Callable
from dataclasses import dataclass

from baranov.lazy import Array, Tensor, pm, pt

TINY = 1e-200  # the floor of a probability: its logarithm and reciprocal stay finite


@dataclass
class Likelihood:
    dist: Tensor  # a PyMC distribution of the observed numbers
    fitted: Tensor  # the centre of each observation
    residual: Tensor  # standardised on the scale where the distribution is closest to normal
    # log p(unit | the rest), for LOO. None where the terms of `dist` are the units already.
    pointwise: Tensor | None = None
    # Observed and expected counts of every cell, where the distribution fixes the variance of a
    # count.
    cells: tuple[Tensor, Tensor] | None = None


def custom(
    name: str,
    logp: Callable[..., Tensor],
    random: Callable[..., Array],
    *parameters: Tensor,
    signature: str | None = None,
) -> Tensor:
    dist = pm.CustomDist.dist(
        *parameters, logp=logp, random=random, signature=signature, class_name=name, dtype="float64"
    )
    dist.tag.random = random
    return dist


def safe_log(value: Tensor) -> Tensor:
    return pt.log(pt.maximum(value, TINY))


def standardised(observed: Tensor, mean: Tensor, variance: Tensor) -> Tensor:
    return (observed - mean) / deviation(variance)


def beside(*parts: Tensor) -> Tensor:
    return pt.concatenate(parts, axis=-1)


def deviation(variance: Tensor) -> Tensor:
    """The standard deviation of a variance that may reach zero."""
    return pt.sqrt(pt.maximum(variance, TINY))
