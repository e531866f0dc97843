"""Profile intervals for costly models, from gradients alone.

Each end maximises the quantity with the log-likelihood held above its floor, by sequential
quadratic programming. In coordinates whitened at the peak, the method's first guess at the
curvature is already about right, and Wald's end is a close start.
"""

import math
from collections.abc import Callable

import numpy as np

from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.newton import stencil
from baranov.inference.optimise.search import Optimum, full_root
from baranov.inference.random_effects.search import signed_box
from baranov.lazy import Array

Target = Callable[[Array], Array]  # a quantity, on a scale where it is nearly linear, at points
_SLACK = 3e-3  # in log-likelihood, at an end
_RAN_OFF = 11.0  # here a parameter is 60,000 times its typical size
_STARTS = (1, 2, 5)  # by which the way to Wald's end is divided, in turn
_IMBALANCE = 0.03  # of the pull, which moves an end by about half its square


class _Climber:
    def __init__(self, optimum: Optimum, cutoff: float) -> None:
        self.engine, self.peak, self.radius = optimum.engine, optimum.peaks[0], math.sqrt(cutoff)
        self.floor = self.peak.value - cutoff / 2
        self.root = full_root(self.peak, 1.0)
        self.lower, self.upper = signed_box(self.engine)
        random_effects = self.engine.problem.random_effects
        self.sds = self.engine.problem.places(random_effects.sds if random_effects else ())
        walls = np.vstack([self.root, -self.root])
        room = np.concatenate([self.peak.point - self.lower, self.upper - self.peak.point])
        near = room < 50 * np.linalg.norm(walls, axis=1)
        self.walls, self.room = walls[near], room[near]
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
        around, spans = stencil(self.point(white)[None], self.lower[None], self.upper[None], 1e-5)
        values, size = target(around[0]), len(white)
        gradient = (values[1 : size + 1] - values[size + 1 :]) / spans[0, :, 0]
        return float(values[0]), np.nan_to_num(gradient, posinf=0, neginf=0) @ self.root

    def start(self, direction: Array) -> Array:
        """Wald's end, with any SD off zero: away from the peak it may well want to grow."""
        point = self.peak.point + self.root @ direction * self.radius
        for axis in self.sds:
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
        return bool(holding) and nnls(-np.transpose(holding), gradient)[1] <= _IMBALANCE * size

    def highest(self, target: Target) -> Array | None:
        """The point of the region where the target is greatest. None if that stays in doubt."""
        from scipy.optimize import minimize

        origin, gradient = self.slope(target, np.zeros(len(self.root)))
        error = float(np.linalg.norm(gradient)) or 1.0
        reached: list[Array] = []

        def loss(white: Array) -> tuple[float, Array]:
            value, gradient = self.slope(target, white)
            finite = math.isfinite(value)
            escaped = not finite and value != -math.inf and self.spare(white)[0] > 0
            if escaped or (finite and value >= origin and self.is_settled(white, gradient)):
                reached.append(white.copy())
                raise StopIteration
            if not finite:
                return 1e3 + white @ white, 2 * white
            return (origin - value) * self.radius / error, -gradient * self.radius / error

        constraint = {
            "type": "ineq",
            "fun": lambda white: np.append(self.spare(white)[0], self.room + self.walls @ white),
            "jac": lambda white: np.vstack([self.spare(white)[1:], self.walls]),
        }
        options = {"ftol": 1e-5, "maxiter": 40}
        for shortening in _STARTS:
            white = self.start(gradient / error / shortening)
            try:
                found = minimize(
                    loss, white, jac=True, method="SLSQP", constraints=constraint, options=options
                )
            except StopIteration:
                return self.point(reached[0])
            if found.success and self.spare(found.x)[0] > -_SLACK and found.fun <= 1e-6:
                return self.point(found.x)
        return None


def _target(optimum: Optimum, laplace: Laplace, row: int, sign: float) -> Target:
    engine, problem = optimum.engine, optimum.engine.problem
    if problem.names[row] in problem.parameter_names:
        axis = problem.parameter_names.index(problem.names[row])
        sign *= np.sign(engine.transform.scale[axis])
        return lambda points: sign * points[:, axis]
    positive = problem.elements[row].lower >= 0 and laplace.values[row] > 0

    def target(points: Array) -> Array:
        values = engine.quantities_at(points)[:, row]
        return sign * (np.log(values) if positive else values)

    return target


def constrained_ends(optimum: Optimum, laplace: Laplace, cutoff: float) -> Array:
    """As `profile_ends`. An end that cannot be settled is NaN, never a guess."""
    engine, climber = optimum.engine, _Climber(optimum, cutoff)
    ends = np.full((len(laplace.values), 2), np.nan)
    with np.errstate(all="ignore"):
        for row, quantity in enumerate(engine.problem.elements):
            limits = quantity.lower, quantity.upper
            for side, sign in enumerate((-1.0, 1.0)) if np.isfinite(laplace.values[row]) else ():
                point = climber.highest(_target(optimum, laplace, row, sign))
                if point is None:
                    continue
                end = engine.quantities_at(point)[row]
                # It is open if it still moves once a parameter is far past any sense.
                inner = engine.quantities_at(np.clip(point, -_RAN_OFF, _RAN_OFF))[row]
                moving = sign * (end - inner) > 0.1 * abs(inner)
                if moving or not math.isfinite(end):
                    end = limits[side]
                nearly = abs(end - limits[side]) < 1e-6 * (limits[1] - limits[0]) < math.inf
                ends[row, side] = limits[side] if nearly else np.clip(end, *limits)
    return ends
