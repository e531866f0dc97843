"""Finds a start and a scale for each parameter of a model that comes with neither.

A prior may be a million times too vague, so a wide search comes first. A faint pull towards PyMC's
start stops an estimate that the data do not determine from running off. The engine's own search
then starts at the best point, in coordinates that suit the likelihood there.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.inference.model.parameters import Parameter, SpecialParameter
from baranov.inference.model.transform import FAR, Transform
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import CONVERGED, climb
from baranov.lazy import Array

# The log-density at a parameter vector, then its gradient.
Function = Callable[[Array], Array]
Bind = Callable[[Sequence[Parameter]], Bound]  # the same in those parameters' coordinates

_PULL = 0.002
_BOX = 35.0  # a factor of 1e15 each way
_STEPS = 0.83 * 10.0 ** np.arange(-14.5, 15.1, 0.5).reshape(-1, 6)  # none is a whole period
_ROUNDS, _MOST_KEPT = 4, 20
_MOVES = np.outer([0.7, 1.5, 3, 6, 10, 14, 18, 22], [-1, 1]).ravel()  # in log units
_SPIKE, _SURE_SPIKE = math.log(30), math.log(1e6)
_SAME_FIT = 0.02  # in each term's log-density
_PLAUSIBLE, RIVAL = 2.0, 10.0  # in log-likelihood: for a bound, and for another maximum
_NEAR, _FINEST = 100.0, 1000.0  # in conditional SEs: of a bound, and of the scale
_TOO_SHARP = 1e5  # the same; on a log scale, its curvature would drown the others'


class _Pulled(Bound):
    def __init__(self, kernel: Bound, centre: Array) -> None:
        self.kernel, self.centre = kernel, centre

    def __call__(self, points: Array) -> Array:
        away = np.reshape(points, (-1, len(self.centre))) - self.centre
        return self.kernel(points) - _PULL * np.column_stack([(away**2).sum(axis=1) / 2, away])


def _own(parameter: Parameter, values: Array) -> Any:
    return values.copy() if parameter.labels else float(values[0])


def conditional_errors(function: Function, point: Array, drop: float) -> Array:
    """How far each parameter alone must move to change the density by `drop`. NaN if it cannot."""
    here, found = function(point)[0], np.full(len(point), np.nan)

    def responds(axis: int, step: float) -> bool:
        moved = (point + sign * step * (np.arange(len(point)) == axis) for sign in (1, -1))
        changes = np.abs([function(own)[0] - here for own in moved])
        finite = changes[np.isfinite(changes)]  # one side may lie beyond a bound
        return not finite.size or bool(finite.max() > drop)

    for axis in range(len(point)):
        # From small steps up, since a long one may bring a periodic curve round again.
        steps = next((row for row in _STEPS if responds(axis, row[-1])), ())
        found[axis] = next((step for step in steps if responds(axis, step)), np.nan)
    return found


def _value_at(function: Function, point: Array, axis: int, value: float) -> float:
    out = function(np.where(np.arange(len(point)) == axis, value, point))
    return float(out[0]) if np.isfinite(out).all() else -math.inf


def centred_on(
    parameters: Sequence[Parameter], function: Function, point: Array, settled: bool
) -> list[Parameter]:
    """Starting at this point. Once it is `settled`, a bound that is plausible can be reached."""
    here = function(point)[0]
    errors = conditional_errors(function, point, 0.5 if settled else max(0.5, 1e-3 * abs(here)))
    errors = np.where(np.isnan(errors), np.maximum(np.abs(point), 1.0), errors)
    found: list[Parameter] = []
    for parameter, place in zip(parameters, Transform(parameters).slices.values(), strict=True):
        values, error, axes = point[place], errors[place], range(len(point))[place]
        lower, upper = parameter.lower, parameter.upper
        reachable = [
            settled
            and math.isfinite(bound)
            and any(_value_at(function, point, axis, bound) > here - _PLAUSIBLE for axis in axes)
            for bound in (lower, upper)
        ]
        if any(reachable):  # the engine's search needs a step to gain by, to land on a bound
            room = np.minimum(0.03 * error, (upper - lower) / 4)
            values = np.clip(values, lower + room * reachable[0], upper - room * reachable[1])
        scale = np.clip(np.abs(values), 3 * error, _FINEST * error)
        if reachable[0]:
            link, scale = "expm1", np.maximum(values - lower, error)
        elif (
            not reachable[1] and (upper - values < np.minimum(_NEAR * error, values - lower)).any()
        ):
            link = ""  # the usual one, which never reaches the upper bound
        elif (values - lower < (_TOO_SHARP if lower == 0 else _NEAR) * error).any():
            link, scale = "exp", values - lower
        else:
            link = "sinh"
        own: dict[str, Any] = {"start": _own(parameter, values), "scale": _own(parameter, scale)}
        own |= {"link": link, "closed": any(reachable)}
        found.append(SpecialParameter(**vars(parameter) | own))
    return found


def inner_box(parameters: Sequence[Parameter]) -> tuple[Array, Array]:
    """A hair inside each parameter's range."""
    lower, upper = np.array([(p.lower, p.upper) for p in parameters for _ in p.names]).T
    low_hair, high_hair = np.nan_to_num(1e-12 * np.abs([lower, upper]), posinf=0) + 1e-200
    return lower + low_hair, upper - high_hair


def _inside(parameters: Sequence[Parameter], points: Array) -> Array:
    """Off any bound, where a start could not be on a log scale."""
    return np.asarray(np.clip(points, *inner_box(parameters)))


def scattered(parameters: Sequence[Parameter], count: int, reach: float) -> Array:
    """About the start, by up to a factor of exp(reach). Each point moves only some variables."""
    rng, transform = np.random.default_rng(0), Transform(parameters)
    start = np.tile(transform.start, (count, 1))
    moves = rng.uniform(-reach, reach, start.shape) * rng.random((count, 1)) ** 0.5
    for place in transform.slices.values():  # the elements of a vector are mostly of one size
        moves[:, place] = (moves[:, [place.start]] + moves[:, place] / 10) * (
            rng.random((count, 1)) < 0.6
        )
    with np.errstate(all="ignore"):
        points = transform.natural(transform.coordinates(start) + moves)
        # An unbounded one may have to be tiny, as the slope of a large covariate is.
        unbounded = np.array(
            [math.isinf(p.lower) and math.isinf(p.upper) for p in parameters for _ in p.names]
        )
        tiny = unbounded & (rng.random(start.shape) < 0.3) & (reach > 5)
        return _inside(
            parameters, np.where(tiny, points * 10 ** rng.uniform(-12, 0, start.shape), points)
        )


def _best(points: Array, function: Function, count: int) -> Array:
    """Of those where the density and its gradient are finite."""
    outs = np.array([function(point) for point in points])
    values = np.where(np.isfinite(outs).all(axis=1), outs[:, 0], -np.inf)
    order = np.argsort(-values, kind="stable")[:count]
    return points[order[values[order] > -np.inf]]


def best_starts(parameters: Sequence[Parameter], function: Function, count: int) -> Array:
    """The given start if its density is finite, then the best of a scatter. None if all fail."""
    start = Transform(parameters).start[None]
    scatter = np.vstack([scattered(parameters, 150, 3.0), scattered(parameters, 450, 18.0)])
    return np.vstack([_best(start, function, 1), _best(scatter, function, count)])


def varied_starts(parameters: Sequence[Parameter], function: Function, count: int) -> Array:
    """The given start with one variable at a time of another size, and some points near it.

    The best of a scatter are often all on one plateau, where the stock has crashed or the curve is
    flat, and only the variance suits the data. One of these is likely to be off it.
    """
    transform = Transform(parameters)
    moves = np.zeros((len(parameters), len(_MOVES), len(transform.start)))
    for own, place in zip(moves, transform.slices.values(), strict=True):
        own[:, place] = _MOVES[:, None]
    points = transform.natural(transform.coordinates(transform.start) + np.vstack(list(moves)))
    points = np.vstack([_inside(parameters, points), scattered(parameters, 30, 2.0)])
    return _best(points, function, count)


def maxima(
    parameters: Sequence[Parameter], function: Function, bind: Bind, starts: Array, excess: Function
) -> tuple[Array, bool]:
    """The highest, and those that rival it; and whether any start led to a spike.

    At a spike, a variance shrinks on to one value and the likelihood has no limit. `excess` gives
    each term's log-density above that of a spread as wide as the gap to the nearest other value.
    """
    best, has_spike = max(starts, key=lambda point: function(point)[0]), False
    given = Transform(parameters).start
    for done in range(_ROUNDS):
        parameters = centred_on(parameters, function, best, settled=False)
        transform = Transform(parameters)
        low = np.where(transform.lower > -FAR, transform.lower, -_BOX)
        high = np.where(transform.upper < FAR, transform.upper, _BOX)
        centre = np.clip(np.nan_to_num(transform.coordinates(given)), low, high)
        density = Density(_Pulled(bind(parameters), centre))
        peaks = climb(density, np.nan_to_num(transform.coordinates(starts)), low, high, 1e-6)
        starts = _inside(parameters, transform.natural(np.array([peak.point for peak in peaks])))
        limits = [_SPIKE if peak.decrement > CONVERGED else _SURE_SPIKE for peak in peaks]
        spikes = np.array([excess(point).max() for point in starts]) > limits
        starts, has_spike = starts[~spikes], has_spike or bool(spikes.any())
        if not len(starts):
            return starts, has_spike
        logliks = np.nan_to_num([function(point)[0] for point in starts], nan=-np.inf)
        order = np.argsort(-logliks, kind="stable")[:_MOST_KEPT]
        starts, logliks, best = starts[order], logliks[order], starts[order[0]]
        if done and peaks[0].decrement < CONVERGED:  # else a closer look may show a spike
            break
    return starts[logliks >= logliks[0] - RIVAL], has_spike


def without_twins(points: Array, pointwise: Function, posterior: Function) -> tuple[Array, bool]:
    """Of maxima with the very same fit, the one that the priors favour.

    Also whether a valley lies between any two such, as it does when labels swap.
    """
    terms, has_twins = [pointwise(point) for point in points], False
    kept: list[int] = []
    for row in sorted(range(len(points)), key=lambda row: -posterior(points[row])[0]):
        same = [other for other in kept if np.allclose(terms[row], terms[other], 0, _SAME_FIT)]
        if same:
            between = pointwise((points[row] + points[same[0]]) / 2)
            has_twins |= bool(between.sum() < terms[row].sum() - _SAME_FIT)
        else:
            kept.append(row)
    return points[sorted(kept, key=lambda row: -terms[row].sum())], has_twins
