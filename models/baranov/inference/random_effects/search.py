"""Climbs a marginal likelihood, whose every value costs a quadrature.

A quasi-Newton method does most of the way, and Newton's method only confirms the peak. The
likelihood is even in an SD, so a search that touched zero would find no slope to leave by. SDs may
therefore go negative on the way, and are folded back at the end.
"""

from contextlib import suppress

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.model.transform import FAR
from baranov.inference.random_effects.integral import ROUGH
from baranov.inference.random_effects.kernels import Marginal
from baranov.lazy import Array

_ROUNDS = 6
_FIRST_STEP, _PROBE = 0.3, 0.01  # in transformed coordinates
_FEWEST_NODES = 4  # three serve the climb, but leave the gradient off by 1% or 2% of an SE
_LEAST_MOVE = 0.002  # in SEs
_STALLED = 3  # values in a row that hardly differ
NOISE = 2e-3  # by which the quadrature's value may fall along its own, more accurate, gradient
_SNAP = 1e-4  # the log-likelihood that may be given up to put an SD at zero


def signed_box(engine: Engine) -> tuple[Array, Array]:
    """The transform's box, with room for negative SDs."""
    lower, problem = engine.transform.lower.copy(), engine.problem
    if problem.random_effects:
        lower[problem.places(problem.random_effects.sds)] = -3.0
    return lower, engine.transform.upper


def _folded(engine: Engine, point: Array) -> Array:
    problem, values = engine.problem, engine.transform.natural(point)
    assert problem.random_effects
    sds = problem.places(problem.random_effects.sds)
    signs = np.where(values[sds] < 0, -1.0, 1.0)
    values[sds] *= signs
    for first, second, name in problem.random_effects.pairs:
        values[problem.places([name])] *= signs[first] * signs[second]
    return engine.transform.coordinates(values) if (signs < 0).any() else point


def _units(marginal: Marginal, start: Array, upper: Array) -> Array:
    """Each coordinate's conditional SE, since a slope may be far sharper than an SD."""
    steps = np.where(start + _PROBE < upper, _PROBE, -_PROBE)
    marginal(start, follow=True, tolerance=ROUGH)
    gradients = marginal(np.vstack([start, start + np.diag(steps)]), tolerance=ROUGH)[:, 1:]
    curvature = np.abs((gradients[1:] - gradients[0]).diagonal() / steps)
    return np.fmax(curvature, _FIRST_STEP**-2) ** -0.5


def _quasi_newton(marginal: Marginal, start: Array, lower: Array, upper: Array) -> Array:
    from scipy.optimize import minimize

    logliks: list[float] = []
    points: list[Array] = []
    units = _units(marginal, start, upper)

    def loss(moved: Array) -> tuple[float, Array]:
        point = np.clip(start + units * moved, lower, upper)
        out = marginal(point, follow=True, tolerance=ROUGH)[0]
        if not np.isfinite(out).all():
            return 1e3 + 10 * np.ptp(logliks or [0.0]), 0 * point
        logliks.append(out[0])
        points.append(point)
        if len(logliks) > _STALLED and np.ptp(logliks[-_STALLED:]) < NOISE / 5:
            raise StopIteration
        return logliks[0] - out[0], -out[1:] * units

    # With every side closed, the method would take a first step as long as the gradient.
    ends = (
        np.where(np.abs(end) < FAR, (end - start) / units, np.inf * end) for end in (lower, upper)
    )
    options = {"maxcor": 30, "ftol": 1e-12, "gtol": 1e-3, "maxls": 12, "maxfun": 1500}
    with suppress(StopIteration), np.errstate(invalid="ignore"):
        bounds = list(zip(*ends, strict=True))
        minimize(loss, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return points[int(np.argmax(logliks))] if logliks else start


def approach(engine: Engine, marginal: Marginal, start: Array, refine: bool = True) -> Array:
    """A point next to a maximum. To `refine` is to add the nodes that the integral needs there."""
    problem, transform, integral = engine.problem, engine.transform, engine.integral
    assert problem.random_effects
    point, sds = start, problem.places(problem.random_effects.sds)
    for _ in range(_ROUNDS):
        reached = _quasi_newton(marginal, point, *signed_box(engine))
        point, strayed = _folded(engine, reached), reached[sds].min() < -1
        marginal(point, follow=True)
        before = integral.order
        if refine:
            integral.order = max(before, _FEWEST_NODES)
            integral.refine(transform.natural(point))
        if not strayed and integral.order <= before + 3:  # Newton's method can go the rest
            break
    for axis in (axis for axis in sds if point[axis] < 0.05):
        trials = np.array([point, point])
        trials[1, axis] = 0.0
        here, at_zero = marginal.log_densities(trials)
        point = trials[1] if at_zero > here - _SNAP else point
    return point


def needs_more_nodes(marginal: Marginal, point: Array, gradient: Array, root: Array) -> bool:
    """Whether they would move the peak, whose covariance has this root. If so, they are added."""
    integral, before = marginal.integral, marginal.integral.order
    integral.order = integral.finer()
    if np.linalg.norm((marginal(point)[0, 1:] - gradient) @ root) > _LEAST_MOVE:
        return integral.order > before
    integral.order = before
    return False
