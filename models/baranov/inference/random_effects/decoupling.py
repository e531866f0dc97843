"""Coordinates for NUTS in which a group's effects hardly depend on the parameters.

Centred effects suit groups with many data, and non-centred ones those with few. Here each group's
likelihood is approximated once by a normal curve in its deviations. Its scores are then measured
from their conditional mean, in conditional SDs, which suits both. The posterior stays exact: a poor
approximation only slows the sampler.
"""

from collections.abc import Mapping

import numpy as np

from baranov.inference.model.transform import Transform
from baranov.inference.random_effects.integral import Integral
from baranov.inference.random_effects.triangles import Matrix, backward, cholesky, forward
from baranov.lazy import Array, Tensor, pt

_STEP = 1e-5


def approximation(
    transform: Transform,
    integral: Integral,
    sds: list[int],
    correlations: list[int],
    position: Array,
    weights: Array | float,
) -> dict[str, Array]:
    """The inputs of `decoupled`, from the groups' likelihoods near a transformed position."""
    points = transform.natural(position + _STEP * np.eye(len(position) + 1, len(position), -1))
    spread = np.maximum(points[0, sds], transform.start[sds] / 4)
    points[:, sds], points[:, correlations] = spread, 0.0
    scores = integral.modes(points[:1]).scores
    _, gradient, precision = integral.expand(points, np.repeat(scores, len(points), axis=0))
    # From scores with their prior to deviations without it.
    pulls = np.nan_to_num((gradient + scores) / spread[:, None])
    own = np.nan_to_num(np.moveaxis(precision[0], 2, 0)) - np.eye(len(sds))
    curvature, axes = np.linalg.eigh(own)
    information = (axes * np.maximum(curvature, 0)[:, None]) @ axes.swapaxes(1, 2)
    information = np.moveaxis(information / np.outer(spread, spread), 0, 2)
    pull = pulls[0] + (information * (spread[:, None] * scores[0])).sum(axis=1)
    return {
        "anchor": position,
        "information": information * weights,
        "pull": pull * weights,
        "pull_slopes": np.moveaxis((pulls[1:] - pulls[0]) / _STEP * weights, 0, 2),
    }


def decoupled(
    root: Matrix, position: Tensor, white: Tensor, data: Mapping[str, Tensor]
) -> tuple[Tensor, Tensor]:
    """The scores that `white` stands for, and their log prior with the Jacobian."""
    effects, information = range(len(root)), data["information"]
    moved = position - data["anchor"]
    pulls = [data["pull"][i] + data["pull_slopes"][i].dot(moved) for i in effects]

    def on_scores(vector: list[Tensor]) -> list[Tensor]:
        return [sum(root[i][j] * vector[i] for i in effects[j:]) for j in effects]

    half = [on_scores([information[i, k] for k in effects]) for i in effects]
    precision = [on_scores([half[i][j] for i in effects]) for j in effects]
    for i in effects:
        precision[i][i] += 1
    factor, white = cholesky(precision, pt), white.reshape((len(root), -1))
    means = forward(factor, on_scores(pulls))
    scores = pt.stack(backward(factor, [means[i] + white[i] for i in effects]))
    return scores, -pt.sqr(scores).sum() / 2 - sum(pt.log(row[-1]).sum() for row in factor)
