"""Tests the Hessian of a likelihood that may not be smooth, or not well scaled.

Standard errors assume a parabola. So the likelihood is read a fraction of an SE from the peak,
along each axis of the covariance, and must have dropped as that parabola does.
"""

from dataclasses import replace

import numpy as np

from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import Laplace
from baranov.inference.optimise.search import CONVERGED, Peak
from baranov.lazy import Array

_STEP = 0.1  # in SEs
_TOLERANCE = 0.05  # in the curvature, so half of that in an SE
_TANGLED = 100.0  # a parameter's SE, over its SE with all the others held


def _share_of_drop(engine: Engine, centre: Array, axes: Array, step: float) -> Array:
    """Along each axis, the drop in log-likelihood over that which the SEs imply."""
    loglik = engine["loglik"]
    sides = loglik(centre + step * axes)[:, 0] + loglik(centre - step * axes)[:, 0]
    return np.asarray((2 * loglik(centre)[0, 0] - sides) / step**2)


def _misleads(engine: Engine, peak: Peak, shape: Laplace) -> bool:
    if not shape.root.size:
        return False
    centre = engine.transform.natural(peak.point)
    axes = shape.root.T * engine.transform.slopes(peak.point)
    far, near = (_share_of_drop(engine, centre, axes, step) for step in (_STEP, _STEP / 2))
    # A straight step off a curved ridge drops too far as well, but less so if it is shorter.
    too_steep = (far > 1 + _TOLERANCE) & (np.abs(far - near) < _TOLERANCE / 5)
    return bool(((far < 1 - _TOLERANCE) | too_steep).any())


def _tangled(peak: Peak, shape: Laplace) -> Array:
    """The parameters that can all but stand in for one another."""
    own = np.sqrt(np.maximum(np.abs(peak.hessian.diagonal()), 1e-300))
    curvature, axes = np.linalg.eigh(peak.hessian / np.outer(own, own))
    inflation = np.sqrt((axes**2 / np.maximum(np.abs(curvature), 1e-12)).sum(axis=1))
    return np.asarray((inflation > _TANGLED) & (own > 1) & ~shape.on_bound)


def tested(engine: Engine, peak: Peak, shape: Laplace) -> Laplace:
    """The same, with the cause marked if its SEs are false."""
    with np.errstate(all="ignore"):
        misleads = _misleads(engine, peak, shape)
        tangled = _tangled(peak, shape)
    is_astray = shape.flat or peak.decrement > CONVERGED or misleads
    if is_astray and tangled.any() and not shape.undetermined.any():
        names = np.array(engine.problem.parameter_names)[tangled].tolist()
        return replace(shape, tangled=names)
    return replace(shape, on_corner=misleads and not shape.flat)
