"""Profile intervals for costly models, from gradients alone.

Each end maximises the quantity with the log-likelihood held above its floor, by sequential
quadratic programming. In coordinates whitened at the peak, the method's first guess at the
curvature is already about right, and Wald's end is a close start.
"""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from baranov.inference.intervals.ends import ranges_of
from baranov.inference.intervals.openness import has_run_off
from baranov.inference.intervals.region import INNER
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.differences import differentiated
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import Optimum, Peak, climb, full_root
from baranov.lazy import Array

Target = Callable[[Array], Array]  # a quantity, on a scale where it is nearly linear, at points

_SLACK = 3e-3  # in log-likelihood, at an end
_STARTS = (1, 2, 5)  # by which the way to Wald's end is divided, in turn
_IMBALANCE = 0.03  # of the pull, which moves an end by about half its square
_MOST_PEAKS = 4
_MOVING = 0.1  # of a quantity's size
_SIGNS = np.array([-1.0, 1.0])
_LEVEL = 1e-3  # a curvature along which the likelihood is as good as flat
_GIVEN_UP = 0.1  # of the log-likelihood above the floor, to get off such a plateau
_OVERTAKEN = 0.01  # of an interval's width, by which another search may pass its end


class _Climber:
    def __init__(self, engine: Engine, peak: Peak, floor: float) -> None:
        self.engine, self.peak, self.floor = engine, peak, floor
        self.radius, self.root = math.sqrt(2 * (peak.value - floor)), full_root(peak, 1.0)
        self.lower, self.upper = engine.signed_box()
        walls = np.vstack([self.root, -self.root])
        room = np.concatenate([peak.point - self.lower, self.upper - peak.point])
        near = room < 50 * np.linalg.norm(walls, axis=1)
        self.walls, self.room = walls[near], room[near]
        # On a ridge the peak's curvature says little of the edge's, so the test is stricter.
        is_level = np.abs(np.linalg.eigvalsh(peak.hessian)).min() < _LEVEL
        self.imbalance = _IMBALANCE / 15 if is_level else _IMBALANCE
        self._last = b"", np.empty(0)

    def point(self, white: Array) -> Array:
        return np.clip(self.peak.point + self.root @ white, self.lower, self.upper)

    def spare(self, white: Array) -> Array:
        """The log-likelihood above the floor, then its gradient."""
        if white.tobytes() != self._last[0]:
            out = self.engine["likelihood"](self.point(white))[0]
            spare = np.append(out[0] - self.floor, out[1:] @ self.root)
            if not np.isfinite(spare).all():
                spare = np.append(-1e3 - white @ white, -2 * white)
            self._last = white.tobytes(), spare
        return self._last[1]

    def slope(self, target: Target, white: Array) -> tuple[float, Array]:
        (value,), (gradient,) = differentiated(target, self.point(white), self.lower, self.upper)
        if math.isfinite(value) and np.isnan(gradient).any():  # at the edge of where it is defined
            value = math.nan
        return float(value), np.nan_to_num(gradient, posinf=0, neginf=0) @ self.root

    def start(self, direction: Array) -> Array:
        """Wald's end, with any SD off zero: away from the peak it may well want to grow."""
        point = self.peak.point + self.root @ direction * self.radius
        for axis in self.engine.sd_places:
            point[axis] = max(abs(point[axis]), 0.5 * np.linalg.norm(self.root[axis]))
        return np.linalg.solve(self.root, np.clip(point, self.lower, self.upper) - self.peak.point)

    def is_settled(self, white: Array, gradient: Array) -> bool:
        """Whether the region's edge and the box together balance the target's pull (the KKT test).

        The method's own test is finer than the noise of a quadrature lets it meet.
        """
        from scipy.optimize import nnls

        spare = self.spare(white)
        if spare[0] < -_SLACK:
            return False
        holding = [*self.walls[self.room + self.walls @ white < 1e-6]]
        holding += [spare[1:]] if spare[0] < _SLACK else []
        size = np.linalg.norm(gradient)
        return bool(holding) and nnls(-np.transpose(holding), gradient)[1] <= self.imbalance * size

    def last_defined(self, target: Target, white: Array) -> Array:
        """On the way from the peak to a point where the target is undefined."""
        inside = 0 * white
        for _ in range(60):
            middle = (inside + white) / 2
            if np.isnan(target(self.point(middle)[None])[0]):
                white = middle
            else:
                inside = middle
        return inside

    def highest(self, target: Target, start: Array | None) -> tuple[Array, bool]:
        """The point of the region where the target is greatest, and whether that is settled."""
        from scipy.optimize import minimize

        first = np.zeros(len(self.root))
        if start is not None:
            first = np.linalg.solve(self.root, start - self.peak.point)
        origin, gradient = self.slope(target, first)
        error = float(np.linalg.norm(gradient)) or 1.0

        def loss(white: Array) -> tuple[float, Array]:
            value, gradient = self.slope(target, white)
            if math.isfinite(value):
                if value >= origin - _OVERTAKEN * error and self.is_settled(white, gradient):
                    raise StopIteration(self.point(white), True)
                return (origin - value) * self.radius / error, -gradient * self.radius / error
            if value != -math.inf and self.spare(white)[0] > 0:
                edge = self.last_defined(target, white) if math.isnan(value) else white
                if self.spare(edge)[0] > 0:
                    raise StopIteration(self.point(edge), False)
            return 1e3 + white @ white, 2 * white

        constraint = {
            "type": "ineq",
            "fun": lambda white: np.append(self.spare(white)[0], self.room + self.walls @ white),
            "jac": lambda white: np.vstack([self.spare(white)[1:], self.walls]),
        }
        options = {"ftol": 1e-5, "maxiter": 40}
        walds = [self.start(gradient / error / shortening) for shortening in _STARTS]
        for white in walds if start is None else [first]:
            try:
                found = minimize(
                    loss, white, jac=True, method="SLSQP", constraints=constraint, options=options
                )
            except StopIteration as reached:
                return reached.args[0], reached.args[1]
            if found.success and self.spare(found.x)[0] > -_SLACK and found.fun <= _OVERTAKEN:
                return self.point(found.x), True
        return self.peak.point, False


def _target(engine: Engine, laplace: Laplace, row: int, sign: float) -> Target:
    problem = engine.problem
    if problem.names[row] in problem.parameter_names:
        axis = problem.parameter_names.index(problem.names[row])
        sign *= np.sign(engine.transform.scale[axis])
        return lambda points: sign * points[:, axis]
    positive = problem.elements[row].lower >= 0 and laplace.values[row] > 0

    def target(points: Array) -> Array:
        values = engine.quantities_at(points)[:, row]
        return sign * (np.log(values) if positive else values)

    return target


def _off_the_plateau(engine: Engine, peak: Peak, floor: float) -> Peak:
    """Where an estimate has run off there is no slope to leave by, so it is drawn back.

    Those on one ridge must come back together, and the others each alone.
    """
    loose = (np.abs(peak.point) > INNER) | (np.abs(peak.hessian.diagonal()) < _LEVEL)
    loose &= peak.point != 0
    if not loose.any():
        return peak
    least = peak.value - _GIVEN_UP * (peak.value - floor)
    density, point = Density(engine["likelihood"]), peak.point
    for axes in (loose, *np.diag(loose)[loose]):
        steps = np.linspace(0, np.abs(point[axes]).min(), 40)[:, None]
        trials = point - steps * np.sign(point) * axes
        point = trials[np.flatnonzero(density.values(trials) > least).max(initial=0)]
    return climb(density, point[None], peak.lower, peak.upper, iterations=0)[0]


class _Searches:
    """The ends that are settled so far, each lower one with its sign changed, and every point."""

    def __init__(self, optimum: Optimum, laplace: Laplace) -> None:
        self.engine, self.laplace = optimum.engine, laplace
        self.ends = np.full((len(laplace.values), 2), -np.inf)
        self.drifts = np.zeros(self.ends.shape, dtype=bool)
        self.points = [optimum.peaks[0].point]

    def run(self, climber: _Climber, row: int, side: int, start: Array | None = None) -> None:
        engine, sign = self.engine, _SIGNS[side]
        point, settled = climber.highest(_target(engine, self.laplace, row, sign), start)
        value = sign * engine.quantities_at(point)[row]
        if (beyond := np.abs(point).max() - INNER) > 0:
            # It is open if it still moves along a ridge that is far past any sense.
            inner = point - beyond * np.sign(point) * (np.abs(point) > INNER / 2)
            before = sign * engine.quantities_at(inner)[row]
            if value - before > _MOVING * abs(before):
                settled = False
                self.drifts[row, side] |= engine["likelihood"](inner)[0, 0] > climber.floor - 1
        if settled:
            self.ends[row, side] = max(self.ends[row, side], value)
        if (point >= engine.transform.lower).all():  # a negative SD's correlations are reversed
            self.points.append(point)

    def judged(self) -> tuple[Array, Array]:
        """The ends, NaN where in doubt; and for each, the point that has gone furthest."""
        values = np.fmax(
            self.engine.quantities_at(np.array(self.points))[..., None] * _SIGNS, -np.inf
        )
        furthest = np.maximum(values.max(axis=0), self.ends)
        width = np.fmin(
            furthest.sum(axis=1, keepdims=True), np.abs(furthest) + self.laplace.errors[:, None]
        )
        sound = np.isfinite(self.ends) & (furthest - self.ends <= _OVERTAKEN * width)
        ends = np.where(sound, self.ends * _SIGNS, np.nan)
        edges = ranges_of(self.engine.problem.elements)
        ends = np.where(self.drifts | has_run_off(self.engine, self.laplace, furthest), edges, ends)
        return ends, np.array(self.points)[values.argmax(axis=0)]


def profile_along(optimum: Optimum, row: int, values: Array) -> Array:
    """The log-likelihood with a derived quantity held at each value. NaN where that failed."""
    from scipy.optimize import minimize

    engine, peak = optimum.engine, optimum.peaks[0]
    climber = _Climber(engine, peak, peak.value - 2)

    def quantity(white: Array) -> tuple[float, Array]:
        return climber.slope(lambda points: engine.quantities_at(points)[:, row], white)

    centre, gradient = quantity(0 * peak.point)
    error, logliks = np.linalg.norm(gradient) or 1.0, np.full(len(values), np.nan)
    walls = {"type": "ineq", "fun": lambda white: climber.room + climber.walls @ white}
    for side in (values >= centre, values < centre):
        white = 0 * peak.point  # each search starts where the one nearer the peak ended
        for place in sorted(np.flatnonzero(side), key=lambda place: abs(values[place] - centre)):
            held = {
                "type": "eq",
                "fun": lambda white, value=values[place]: (quantity(white)[0] - value) / error,
                "jac": lambda white: quantity(white)[1] / error,
            }
            found = minimize(
                lambda white: (-climber.spare(white)[0], -climber.spare(white)[1:]),
                white,
                jac=True,
                method="SLSQP",
                constraints=[held, walls] if len(climber.room) else [held],
                options={"ftol": 1e-8},
            )
            if found.success:
                white, logliks[place] = found.x, climber.floor - found.fun
    return logliks


def constrained_ends(optimum: Optimum, laplace: Laplace, floor: float) -> tuple[Array, Array]:
    """Each quantity's ends, NaN where in doubt; and the points that were reached."""
    engine, searches = optimum.engine, _Searches(optimum, laplace)
    peaks = [peak for peak in optimum.peaks[:_MOST_PEAKS] if peak.value > floor]
    with np.errstate(all="ignore"):
        climbers = [_Climber(engine, _off_the_plateau(engine, own, floor), floor) for own in peaks]
        rows = np.flatnonzero(np.isfinite(laplace.values)).tolist()
        for climber, row, side in product(climbers, rows, (0, 1)):
            searches.run(climber, row, side)
        # A search that failed, or that another has passed, goes on from the furthest point.
        ends, starts = searches.judged()
        for row, side in np.argwhere(np.isnan(ends) & ~np.isnan(laplace.values)[:, None]).tolist():
            searches.run(climbers[0], row, side, starts[row, side])
        return searches.judged()[0], np.array(searches.points)
