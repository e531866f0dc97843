"""Integrates each group's random effects out, by adaptive Gauss-Hermite quadrature.

The nodes are placed about each group's conditional mode, and scaled by the curvature there. That
is exact where the model is linear and normal. The gradient is the mean of the conditional gradient
over the nodes (Fisher's identity). Arrays of scores are [point, effect, group], with any axis of
nodes after that of the points.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np

from baranov.batch import threads_available
from baranov.compiler.kernel import Bound
from baranov.inference.random_effects.triangles import Matrix, backward, cholesky, forward
from baranov.lazy import Array

TOLERANCE = 0.004  # on the sum of the groups' errors in log-likelihood
_ORDERS, _MOST_NODES = (3, 4, 6, 8, 11, 15, 21, 31, 45, 65), 3400
_STEP, _ITERATIONS = 1e-5, 60
_NUMBERS_AT_ONCE = 10**6
# A mode is found when the last step was under this many SDs. Differences of gradients need more.
FINE, ROUGH = 1e-3, 0.2


@cache
def normal_nodes(order: int, effects: int) -> tuple[Array, Array]:
    """Nodes as [node, effect], and their weights, for a mean over standard normal scores."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    picks = np.indices([order] * effects).reshape(effects, -1).T
    return nodes[picks], (weights / weights.sum())[picks].prod(axis=1)


class Modes(NamedTuple):
    scores: Array
    precision: Array  # [point, effect, effect, group]

    @property
    def factor(self) -> Matrix:
        """Each entry is [point, 1, group]."""
        return cholesky(np.moveaxis(self.precision, 0, 2)[..., None, :], np)

    def spread(self, normal: Array) -> Array:
        """Scores about the modes, from standard ones as [point, node, effect, group]."""
        moves = backward(self.factor, list(np.moveaxis(normal, 2, 0)))
        return self.scores[:, None] + np.stack(np.broadcast_arrays(*moves), axis=2)


def _joined(points: Array, *parts: Array) -> Array:
    """A row for each point and node, as the kernels take them."""
    count, nodes = parts[0].shape[:2]
    repeated = np.broadcast_to(points[:, None], (count, nodes, points.shape[1]))
    return np.concatenate([repeated, *(part.reshape(count, nodes, -1) for part in parts)], axis=2)


class Integral:
    """Points are parameter values on the natural scale, one a row."""

    def __init__(self, values: Bound, slopes: Bound, size: int, effects: int, groups: int) -> None:
        self._values, self._slopes = values, slopes
        self.size, self.effects, self.groups = size, effects, groups
        self.width = size + effects * groups
        self.order = _ORDERS[0]
        self.error = 0.0  # the change in the log-likelihood that more nodes made, when last tried
        self.start = np.zeros((effects, groups))  # for the search for the modes

    def expand(self, points: Array, scores: Array) -> tuple[Array, Array, Array]:
        """Each group's log-density with the scores' prior, its gradient and its precision."""
        count, effects, groups = scores.shape
        nudges = _STEP * np.eye(effects + 1, effects, -1)[..., None]
        around = scores[:, None] + nudges
        out = self._slopes(_joined(points, around, np.ones((count, effects + 1, groups))))
        out = out.reshape(count, effects + 1, -1)
        gradient = out[..., groups + self.size :].reshape(around.shape) - around
        precision = (gradient[:, :1] - gradient[:, 1:]) / _STEP
        value = out[:, 0, :groups] - (scores**2).sum(axis=1) / 2
        return value, gradient[:, 0], (precision + precision.swapaxes(1, 2)) / 2

    def modes(self, points: Array, tolerance: float = FINE) -> Modes:
        """By Newton's method, for all groups at once. A step that loses density is halved."""
        scores = np.tile(self.start, (len(points), 1, 1))
        precision = np.empty((len(points), self.effects, *self.start.shape))
        steps, best = np.zeros_like(scores), np.full((len(points), self.groups), -np.inf)
        rows = np.arange(len(points))
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                value, gradient, precision[rows] = self.expand(points[rows], scores[rows])
                factor = cholesky(np.moveaxis(precision[rows], 0, 2), np)
                white = forward(factor, gradient.swapaxes(0, 1))
                step = np.nan_to_num(np.stack(backward(factor, white), axis=1))
                reach = 4 + np.abs(scores[rows]).max(axis=1, keepdims=True)
                step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / reach, 1)
                worse = ~(value >= best[rows] - 1e-7) & (best[rows] > -np.inf)
                steps[rows] = np.where(worse[:, None], steps[rows] / 2, step)
                scores[rows] += np.where(worse[:, None], -steps[rows], step)
                best[rows] = np.fmax(best[rows], value)
                moving = worse | (sum(entry**2 for entry in white) > tolerance**2)
                rows = rows[moving.any(axis=1) & (best[rows] > -np.inf).all(axis=1)]
                if not len(rows):
                    break
        return Modes(scores, precision)

    def _quadrature(self, points: Array, modes: Modes, order: int) -> tuple[Array, Array, Array]:
        """The groups' marginal log-likelihoods, the nodes, and each node's share of them."""
        normal, weights = normal_nodes(order, self.effects)
        with np.errstate(all="ignore"):
            nodes = modes.spread(normal[None, :, :, None])
            densities = self._values(_joined(points, nodes)).reshape(len(points), len(normal), -1)
            densities += (np.log(weights) + (normal**2).sum(axis=1) / 2)[:, None]
            densities = np.fmax(densities - (nodes**2).sum(axis=2) / 2, -np.inf)
            top = densities.max(axis=1, keepdims=True)
            shares = np.exp(densities - top)
            total = shares.sum(axis=1, keepdims=True)
            terms = top + np.log(total) - sum(np.log(row[-1]) for row in modes.factor)
            return np.fmax(terms[:, 0], -np.inf), nodes, shares / total

    def nodes_at(self, point: Array) -> tuple[Array, Array]:
        """Scores, and their shares as [node, group], for a mean over each group given its data."""
        points = point[None]
        _, nodes, shares = self._quadrature(points, self.modes(points), self.finer())
        return nodes[0], shares[0]

    def means(self, points: Array) -> Modes:
        """The same curvature about each group's conditional mean, which a skew moves off its mode.

        The gap is small in one group, but it has one sign in most, and so adds up in a total.
        """

        def work(part: Array) -> Array:
            """For each point, the means and then the rows of the precision."""
            modes = self.modes(part, ROUGH)
            _, nodes, shares = self._quadrature(part, modes, self.order)
            means = (nodes * shares[:, :, None]).sum(axis=1)
            means = np.where(np.isfinite(means), means, modes.scores)
            return np.concatenate([means[:, None], modes.precision], axis=1)

        found = self.in_parts(work, points)
        return Modes(found[:, 0], found[:, 1:])

    def in_parts(self, work: Callable[[Array], Array], points: Array) -> Array:
        """A few points at a time, for memory's sake; on all cores, if there are many."""
        points = np.reshape(points, (-1, self.size))
        most = max(_NUMBERS_AT_ONCE // (self.order**self.effects * self.width), 1)
        step = min(most, 250)
        parts = [points[first : first + step] for first in range(0, len(points), step)]
        if len(parts) < 2:
            return work(points)
        with ThreadPoolExecutor(threads_available()) as threads:
            return np.concatenate(list(threads.map(work, parts)))

    def terms(self, points: Array, tolerance: float = FINE) -> Array:
        def work(part: Array) -> Array:
            return self._quadrature(part, self.modes(part, tolerance), self.order)[0]

        return self.in_parts(work, points)

    def with_gradient(
        self, points: Array, weights: Array | float, follow: bool = False, tolerance: float = FINE
    ) -> Array:
        """The weighted sum of the terms, then its gradient. To `follow` is to keep the modes."""

        def work(part: Array) -> Array:
            modes = self.modes(part, tolerance)
            terms, nodes, shares = self._quadrature(part, modes, self.order)
            if follow and np.isfinite(terms).all():
                self.start = modes.scores[0]
            # A node with no share may lie where the gradient is undefined.
            nodes = np.where(shares[:, :, None] > 1e-100, nodes, modes.scores[:, None])
            slopes = self._slopes(_joined(part, nodes, shares * weights))
            slopes = slopes[:, self.groups : self.groups + self.size]
            gradient = slopes.reshape(len(part), -1, self.size).sum(axis=1)
            return np.column_stack([(terms * weights).sum(axis=1), gradient])

        return self.in_parts(work, points)

    def refine(self, point: Array, tolerance: float = TOLERANCE) -> None:
        """Adds nodes until more would not matter at this point."""
        points = point[None]
        modes = self.modes(points)
        terms = self._quadrature(points, modes, self.order)[0]
        for order in _ORDERS:
            if order > self.order and order**self.effects <= _MOST_NODES:
                finer = self._quadrature(points, modes, order)[0]
                with np.errstate(invalid="ignore"):
                    self.error = float(np.abs(finer - terms).sum())
                if not self.error > tolerance:
                    break
                self.order, terms = order, finer

    def finer(self) -> int:
        """The next order, or this one if there is none."""
        usable = (own for own in _ORDERS if own**self.effects <= _MOST_NODES)
        return next((own for own in usable if own > self.order), self.order)

    def spent(self, point: Array) -> float:
        """The degrees of freedom that the groups' own effects take from the residuals."""
        precision = np.moveaxis(self.modes(point[None]).precision[0], 2, 0)
        return float((1 - 1 / np.maximum(np.linalg.eigvalsh(np.nan_to_num(precision)), 1)).sum())
