"""Explores a likelihood region without derivatives, and keeps each quantity's most extreme points.

A goal is one quantity, pushed one way, within one of two boxes: the whole box, or an inner box
that tells whether the quantity has stopped moving by the time a parameter runs off. Every point
that is found serves every goal. The random numbers are fixed: an interval depends on no seed.
"""

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.optimise.newton import Density
from baranov.lazy import Array

INNER = 11.0  # here a parameter is 60,000 times its typical size
_KEPT, _TRIALS, _GENERATIONS = 12, 12, 60
_WALKERS, _WALKS = 150, 60
_STILL = 1e-3  # a goal that has gained less than this share has not moved


class Region:
    def __init__(self, engine: Engine, floor: float) -> None:
        self.engine, self.floor, self._density = engine, floor, Density(engine["likelihood"])
        count = len(engine.problem.names)
        inner, self.which, self.sign = (
            axis.ravel() for axis in np.meshgrid((1, 0), range(count), (-1.0, 1.0), indexing="ij")
        )
        self._inner = inner.astype(bool)
        self.undefined = np.zeros(count, dtype=bool)  # somewhere in the region
        # For each goal, best first: the signed values, and their points.
        self._values = np.full((len(inner), _KEPT), -np.inf)
        self._points = np.zeros((len(inner), _KEPT, engine.problem.size))
        self._economy = 4 if engine.problem.hints.costly else 1
        self._rng = np.random.default_rng(0)

    @property
    def best(self) -> Array:
        return self._values[:, 0].copy()

    def best_points(self, goals: Array) -> Array:
        return self._points[goals, 0]

    def goal(self, which: Array, sign: Array) -> Array:
        """In the whole box."""
        return len(self.which) // 2 + 2 * which + (sign > 0)

    def boxes(self, goals: Array) -> tuple[Array, Array]:
        transform = self.engine.transform
        limit = np.where(self._inner[goals], INNER, np.inf)[:, None]
        return np.maximum(transform.lower, -limit), np.minimum(transform.upper, limit)

    def signed_values(self, points: Array, goals: Array) -> Array:
        """Each point's signed value for its own goal."""
        values = self.engine.quantities_at(points)
        return self.sign[goals] * values[np.arange(len(points)), self.which[goals]]

    def wanted(self, known: Array) -> Array:
        """The goals whose best is not `known`. An inner one matters if its outer one left it."""
        best, half = self.best, len(self.which) // 2
        with np.errstate(invalid="ignore"):
            wanted = np.isfinite(best) & ~(best <= known + 1e-4 * np.abs(best))
        wanted[:half] &= (best[half:] > best[:half]) & np.isfinite(best[half:])
        return np.flatnonzero(wanted)

    def _inside(self, points: Array) -> Array:
        logliks = self._density.values(points)
        return (logliks > self.floor) & (logliks < np.inf)  # rounding can make one infinite

    def offer(self, points: Array) -> None:
        points = points[self._inside(points)]
        if not len(points):
            return
        values = self.engine.quantities_at(points)
        self.undefined |= np.isnan(values).any(axis=0)
        signed = self.sign[:, None] * values.T[self.which]
        beyond = np.abs(points).max(axis=1) > INNER
        signed[np.isnan(signed) | (self._inner[:, None] & beyond)] = -np.inf
        if len(points) > 10 * _KEPT:  # sorting them all would take most of the time
            least = np.partition(signed, -_KEPT, axis=1)[:, -_KEPT, None]
            useful = ((signed >= least) & (signed > -np.inf)).any(axis=0)
            useful[0] = True  # so that the arrays below are never empty
            points, signed = points[useful], signed[:, useful]
        pooled = np.hstack([self._values, signed])
        order = np.argsort(-pooled, axis=1, kind="stable")[:, :_KEPT]
        rows = np.arange(len(order))[:, None]
        self._points = np.where(
            (order < _KEPT)[..., None],
            self._points[rows, np.minimum(order, _KEPT - 1)],
            points[np.maximum(order - _KEPT, 0)],
        )
        self._values = pooled[rows, order]

    def _jitter(self, shape: tuple[int, ...], least: float, most: float) -> Array:
        """Of many sizes, and often along a few axes only, as the edges of a box lie."""
        sizes = 10 ** self._rng.uniform(least, most, (*shape[:-1], 1))
        return self._rng.normal(size=shape) * sizes * (self._rng.random(shape) < 0.7)

    def wander(self) -> None:
        """Walkers step by their own differences, which line up with the region's ridges."""
        rng, transform = self._rng, self.engine.transform
        found = np.unique(self._points[self._values > -np.inf], axis=0)
        walkers, visited = found[rng.integers(len(found), size=_WALKERS)], []
        for walk in range(_WALKS // self._economy):
            apart = walkers[rng.permutation(_WALKERS)] - walkers[rng.permutation(_WALKERS)]
            trials = walkers + rng.normal(0, 0.5, (_WALKERS, 1)) * apart * (walk % 3 > 0)
            trials = np.clip(
                trials + self._jitter(trials.shape, -2.5, 0.3), transform.lower, transform.upper
            )
            inside = self._inside(trials)
            walkers[inside] = trials[inside]
            visited.append(trials[inside])
        self.offer(np.vstack(visited))

    def evolve(self, goals: Array) -> None:
        """Differential evolution of each goal's best points.

        A costly model gives up a goal sooner, but not while it moves: that end would fall short.
        """
        rng, patience = self._rng, _GENERATIONS // self._economy
        idle = np.zeros(len(self.which), dtype=int)  # generations since each goal moved
        moved_to = self.best  # small gains add up, as where a goal creeps into a corner
        for _ in range(_GENERATIONS):
            goals = goals[np.isfinite(self.best[goals]) & (idle[goals] < patience)]
            if not len(goals):
                return
            shape, rows = (len(goals), _TRIALS), goals[:, None]
            held = (self._values[goals] > -np.inf).sum(axis=1, keepdims=True)
            base, first, second = (
                self._points[rows, (held * rng.random(shape) ** bias).astype(int)]
                for bias in (2, 2, 1)
            )
            trials = base + 10 ** rng.uniform(-0.5, 0.7, (*shape, 1)) * (first - second)
            lower, upper = (box[:, None] for box in self.boxes(goals))
            trials = np.clip(trials + self._jitter(trials.shape, -6, -0.5), lower, upper)
            self.offer(trials.reshape(-1, trials.shape[-1]))
            is_still = np.isclose(self.best, moved_to, rtol=_STILL, atol=0)
            idle, moved_to = (
                np.where(is_still, idle + 1, 0),
                np.where(is_still, moved_to, self.best),
            )
