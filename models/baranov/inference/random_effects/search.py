"""Climbs a marginal likelihood, whose every value costs a quadrature.

A quasi-Newton method does most of the way, and Newton's method only confirms the peak. The
likelihood is even in an SD, so a search that touched zero would find no slope to leave by. SDs may
therefore go negative on the way, and are folded back at the end.
"""

from contextlib import suppress

import numpy as np

from baranov.inference.model.transform import FAR
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import (
    CONVERGED,
    Optimum,
    Peak,
    climb,
    full_root,
    is_sharp,
    likelihood_of,
    scattered_starts,
)
from baranov.inference.random_effects.engine import IntegratedEngine
from baranov.inference.random_effects.integral import ROUGH
from baranov.inference.random_effects.kernels import Marginal
from baranov.lazy import Array

_ROUNDS, _USUAL_TRIES = 6, 4
_NEAR = 0.06  # in SEs: over this distance a Hessian changes by under 2%
_FIRST_STEP, _PROBE = 0.3, 0.01  # in transformed coordinates
_FEWEST_NODES = 4  # three serve the climb, but leave the gradient off by 1% or 2% of an SE
_LEAST_MOVE = 0.002  # in SEs
_STALLED = 3  # values in a row that hardly differ
NOISE = 2e-3  # by which the quadrature's value may fall along its own, more accurate, gradient
_SNAP = 1e-4  # the log-likelihood that may be given up to put an SD at zero


def _folded(engine: IntegratedEngine, point: Array) -> Array:
    problem, values = engine.problem, engine.transform.natural(point)
    sds = engine.sd_places
    signs = np.where(values[sds] < 0, -1.0, 1.0)
    values[sds] *= signs
    for first, second, name in engine.random_effects.pairs:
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


def _approach(
    engine: IntegratedEngine, marginal: Marginal, start: Array, refine: bool = True
) -> Array:
    """A point next to a maximum. To `refine` is to add the nodes that the integral needs there."""
    transform, integral = engine.transform, engine.integral
    point, sds = start, engine.sd_places
    for _ in range(_ROUNDS):
        reached = _quasi_newton(marginal, point, *engine.signed_box())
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


def _needs_more_nodes(marginal: Marginal, point: Array, gradient: Array, root: Array) -> bool:
    """Whether they would move the peak, whose covariance has this root. If so, they are added."""
    integral, before = marginal.integral, marginal.integral.order
    integral.order = integral.finer()
    if np.linalg.norm((marginal(point)[0, 1:] - gradient) @ root) > _LEAST_MOVE:
        return integral.order > before
    integral.order = before
    return False


def _by_chords(marginal: Marginal, near: Peak) -> Peak | None:
    """Newton's last steps on the one Hessian, which is the costly part. None if they go too far."""
    root = np.linalg.cholesky(np.linalg.inv(-near.hessian))
    point = near.point
    gradient = near.gradient
    for _ in range(12):
        point = point + root @ (gradient @ root)
        inside = ((near.lower < point) & (point < near.upper)).all()
        if not (inside and np.linalg.norm(np.linalg.solve(root, point - near.point)) < _NEAR):
            return None
        out = marginal(point, follow=True)[0]
        gradient, decrement = out[1:], float(((out[1:] @ root) ** 2).sum())
        if decrement < CONVERGED / 20:
            if not _needs_more_nodes(marginal, point, gradient, root):
                return near._replace(
                    point=point, value=out[0], gradient=gradient, decrement=decrement
                )
            gradient = marginal(point)[0, 1:]
    return None


def _peak_from(engine: IntegratedEngine, marginal: Marginal, start: Array) -> Peak:
    density, box = Density(marginal), (engine.transform.lower, engine.transform.upper)
    point = _approach(engine, marginal, start)
    while True:
        peak = climb(density, point[None], *box, iterations=0)[0]
        if is_sharp(peak, _NEAR**2, 1.0) and (finished := _by_chords(marginal, peak)):
            return finished
        peak = climb(density, point[None], *box, CONVERGED / 20, 25, NOISE)[0]
        point = peak.point
        marginal(point, follow=True)
        if not _needs_more_nodes(marginal, point, peak.gradient, full_root(peak, 1.0)):
            return peak


def search_marginal(engine: IntegratedEngine, extra: Array | None = None) -> Optimum:
    """One climb, and more from elsewhere unless that ends on a sharp interior maximum."""
    density, transform, hints = likelihood_of(engine, extra), engine.transform, engine.problem.hints
    marginal = density.kernel
    assert isinstance(marginal, Marginal)
    peak = _peak_from(engine, marginal, transform.coordinates(transform.start))
    if is_sharp(peak, CONVERGED, 1.0) and not hints.many_peaks:
        return Optimum(engine, [peak])
    wide = transform.start.copy()
    wide[engine.sd_places] *= 3
    starts = [transform.coordinates(wide)]
    if hints.tries > _USUAL_TRIES or not peak.decrement < CONVERGED:
        starts += list(scattered_starts(engine, density)[1 : 2 + hints.tries // 5])
    points = np.array([_approach(engine, marginal, start, refine=False) for start in starts])
    logliks = marginal.log_densities(points)
    if logliks.max() > peak.value + NOISE:
        other = _peak_from(engine, marginal, points[logliks.argmax()])
        if other.value > marginal.log_densities(peak.point[None])[0]:
            return Optimum(engine, [other])
    marginal(peak.point, follow=True)
    return Optimum(engine, [peak])
