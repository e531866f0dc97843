"""Estimates and their covariance at a peak, and what the peak's shape says about the data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baranov.compiler.kernel import Bound
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import Overall
from baranov.inference.model.transform import FAR
from baranov.inference.optimise.differences import differentiated
from baranov.inference.optimise.search import Peak
from baranov.lazy import Array

# A direction is flat if its standard error would pass 100 in transformed coordinates: a factor of
# exp(100).
_FLAT = 1e-4
_ROUNDING = 5e-11  # of a slope by differences, as a share of the value


@dataclass
class Laplace:
    values: Array  # every quantity at the peak, determined or not
    root: Array  # root @ root.T is the coordinates' covariance, over the determined directions
    spread: Array  # the same for the quantities; NaN for one undetermined or held on a bound
    undetermined: NDArray[np.bool_]  # quantities that change along a flat direction
    on_bound: NDArray[np.bool_]  # parameters
    flat: bool
    unbounded: bool  # the likelihood is still rising steeply at the edge of the box
    on_corner: bool = False  # as at a hockey stick's break, so it has no SEs
    tangled: Sequence[str] = ()  # parameters so correlated that rounding spoils the Hessian

    @property
    def is_false(self) -> bool:
        """Whether its SEs are known to be wrong, and so are not to be shown."""
        return self.on_corner or bool(self.tangled)

    @property
    def errors(self) -> Array:
        return np.asarray(np.sqrt((self.spread**2).sum(axis=1)))

    @property
    def covariance(self) -> Array:
        return np.asarray(self.spread @ self.spread.T)


def jacobian(engine: Engine, kernel: Callable[[Array], Array], point: Array) -> tuple[Array, Array]:
    """A kernel's outputs at a transformed point, and their derivatives by its coordinates."""
    transform = engine.transform
    with np.errstate(all="ignore"):
        return differentiated(
            lambda points: kernel(transform.natural(points)),
            point,
            transform.lower,
            transform.upper,
        )


def expected_information(engine: Engine, peak: Peak) -> Array:
    """The sum over cells of grad(mean) grad(mean)' / mean (Tanaka et al. 1991, eq. 10)."""
    means, slopes = jacobian(engine, lambda at: engine["cells"].outputs(at)[1], peak.point)
    if engine.problem.observations.sequential:
        # The cells are binomial counts, and then their misses. The misses are never seen, so a
        # parameter that sets the number of trials is known only through the counts.
        counts = slopes[: len(slopes) // 2]
        slopes = np.concatenate([counts, -counts])
    kept = means > 1e-50
    return slopes[kept].T @ (slopes[kept] / means[kept, None])


def delta_method(engine: Engine, peak: Peak, root: Array, kernel: Bound) -> tuple[Array, Array]:
    """A kernel's outputs at the peak, and their standard errors."""
    values, slopes = jacobian(engine, kernel, peak.point)
    with np.errstate(all="ignore"):
        return values, np.linalg.norm(slopes @ root, axis=1)


def laplace(engine: Engine, peak: Peak, information: Array | None = None) -> Laplace:
    """From the Hessian, with parameters on a bound held there; or from `information`, with none."""
    transform, point = engine.transform, peak.point
    far = np.abs(point) > FAR - 1e-6
    on_bound = ((point < transform.lower + 1e-9) | (point > transform.upper - 1e-9)) & ~far
    free = ~on_bound if information is None else np.ones_like(far)
    information = -peak.hessian if information is None else information
    values, slopes = jacobian(engine, engine["quantities"], point)
    with np.errstate(all="ignore"):
        curvature, axes = np.linalg.eigh(information if free.all() else information[free][:, free])
        curvature = np.abs(curvature)
        flat = curvature < _FLAT + 1e-10 * curvature.max(initial=0.0)
        along = slopes[:, free] @ axes
        root = np.zeros((len(point), len(flat) - flat.sum()))
        root[free] = axes[:, ~flat] / np.sqrt(curvature[~flat])
        scaled = along[:, ~flat] / np.sqrt(curvature[~flat])
        errors = np.sqrt((scaled**2).sum(axis=1))
        undetermined = np.zeros(len(errors), dtype=bool)
        if flat.any() or far.any():
            # A coordinate at the edge is loose too, unless a flat ridge already accounts for it.
            loose = far.copy()
            loose[free] &= (axes[:, flat] ** 2).sum(axis=1) < 0.01
            drift = np.abs(np.hstack([along[:, flat], slopes[:, loose]])).max(axis=1)
            undetermined = drift > 0.01 * (np.abs(values) + errors)
            # A quantity held at the edge has a spurious error of its own size or more.
            undetermined |= (np.abs(slopes[:, loose].T) > 0.5 * np.abs(values)).any(axis=0)
            for place, quantity in enumerate(engine.problem.elements):
                if isinstance(quantity, Overall) and quantity.rests_on:
                    undetermined[place] |= undetermined[
                        engine.problem.names.index(quantity.rests_on)
                    ]
    spread = scaled if scaled.size else np.zeros((len(errors), 1))
    is_fixed = (np.abs(slopes[:, free].T) < _ROUNDING * np.abs(values)).all(axis=0)
    spread[undetermined | is_fixed | ~(errors > 0)] = np.nan
    unbounded = bool(far.any() and (np.abs(peak.gradient[far]) > 0.05).any())
    return Laplace(
        values,
        root,
        spread,
        undetermined,
        on_bound,
        bool(flat.any() or far.any()),
        unbounded,
    )
