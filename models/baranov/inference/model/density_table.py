"""Any continuous distribution, as a spline through its log-density.

One kernel then serves them all, whatever operations PyMC's own density uses. The spline runs along
the scale on which the distribution has no bounds, and its tails go on as straight lines.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from baranov.errors import InputError
from baranov.inference.scales import Scale
from baranov.lazy import Array, Tensor, in_double_precision, pm, pt, pytensor

_DRAWS = 2000
_TOLERANCE = 1e-3  # in the log-density where that is usual; further off, this share of the gap
_DEEPEST = 300.0  # below that. The data would have to be 25 SEs away to reach that
_MOST_KNOTS = 400
_FARTHEST = 0.06  # between the table and the draws, as shares. Chance gives it once in a million


@dataclass(frozen=True)
class DensityTable:
    lower: float
    upper: float
    knots: tuple[float, ...]  # on the scale with no bounds
    heights: tuple[float, ...]  # the log-density of the value itself, at each

    @cached_property
    def pieces(self) -> Array:
        """A row for each: its start, its length, and its cubic's three coefficients."""
        from scipy.interpolate import PchipInterpolator

        spline = PchipInterpolator(self.knots, self.heights)
        return np.column_stack([self.knots[:-1], np.diff(self.knots), spline.c[2::-1].T])

    @cached_property
    def tails(self) -> Array:
        """The first knot with its height and slope, then the last knot and its slope."""
        slopes = np.diff(self.heights) / np.diff(self.knots)
        return np.array([self.knots[0], self.heights[0], slopes[0], self.knots[-1], slopes[-1]])

    def logpdf(self, values: Array) -> Array:
        values = np.asarray(values, float)
        points = np.clip(Scale(self.lower, self.upper).forward(values), -1e300, 1e300)
        heights = height_at(np, points, self.pieces.T, self.tails)
        return np.where((values < self.lower) | (values > self.upper), -np.inf, heights)

    @cached_property
    def _shares(self) -> tuple[Array, Array]:
        """A fine grid, and the share of the distribution that lies under each of its points."""
        points = np.unique(np.linspace(self.knots[:-1], self.knots[1:], 40))
        values = Scale(self.lower, self.upper).back(points)
        density = np.exp(self.logpdf(values) - max(self.heights))
        areas = np.append(0, np.cumsum(np.diff(values) * (density[1:] + density[:-1]) / 2))
        return values, areas / areas[-1]

    def cdf(self, values: Array) -> Array:
        return np.asarray(np.interp(values, *self._shares))

    def ppf(self, shares: Array) -> Array:
        return np.asarray(np.interp(shares, *self._shares[::-1]))


def height_at(xp: Any, points: Tensor, pieces: Tensor, tails: Tensor) -> Tensor:
    """In NumPy or PyTensor. Each piece adds its rise, as far along it as the point lies."""
    along = xp.clip(points[..., None] - pieces[0], 0.0, pieces[1])
    rises = (along * (pieces[2] + along * (pieces[3] + along * pieces[4]))).sum(axis=-1)
    before, after = xp.minimum(points - tails[0], 0.0), xp.maximum(points - tails[3], 0.0)
    return tails[1] + rises + tails[2] * before + tails[4] * after


def _limit(logp: Callable[[Array], Array], inside: float, beyond: float) -> float:
    """Where the density ends between the two, by halving; or infinity if it does not."""
    if np.isfinite(logp(np.array([beyond]))[0]):
        return math.copysign(math.inf, beyond - inside)
    span = abs(beyond - inside)
    for _ in range(60):
        middle = (inside + beyond) / 2
        inside, beyond = (
            (middle, beyond) if np.isfinite(logp(np.array([middle]))[0]) else (inside, middle)
        )
    return 0.0 if abs(inside) < 1e-15 * span else float(f"{inside:.12g}")


def _refined(height: Callable[[Array], Array], knots: Array, usual: float) -> tuple[Array, Array]:
    """Halves each piece that the spline misses, the worst first."""
    from scipy.interpolate import PchipInterpolator

    heights = height(knots)
    while len(knots) < _MOST_KNOTS:
        middles = (knots[1:] + knots[:-1]) / 2
        true, spline = height(middles), PchipInterpolator(knots, heights)
        thirds = (2 * knots[:-1] + knots[1:]) / 3  # since a symmetric miss vanishes in the middle
        misses = np.maximum(np.abs(spline(middles) - true), np.abs(spline(thirds) - height(thirds)))
        misses /= np.maximum(np.abs(true - usual), 1.0)
        misses[np.diff(knots) < 1e-9 * np.ptp(np.quantile(knots, [0.25, 0.75]))] = 0.0  # a jump
        worst = np.argsort(-misses)[: _MOST_KNOTS - len(knots)]
        if not len(worst := worst[misses[worst] > _TOLERANCE]):
            break
        order = np.argsort(np.append(knots, middles[worst]))
        knots, heights = (
            np.append(knots, middles[worst])[order],
            np.append(heights, true[worst])[order],
        )
    return knots, heights


def _table(draws: Array, logp: Callable[[Array], Array]) -> DensityTable:
    least, most = float(draws.min()), float(draws.max())
    lower, upper = (
        _limit(logp, least, 3 * least - 2 * most),
        _limit(logp, most, 3 * most - 2 * least),
    )
    scale = Scale(lower, upper)
    points = scale.forward(draws)
    inner = np.quantile(points[np.isfinite(points)], np.linspace(0, 1, 17))
    steps = np.ptp(inner[[4, 12]]) * 2.0 ** np.arange(30)
    knots = np.unique([*inner, *(inner[0] - steps), *(inner[-1] + steps)])
    values = scale.back(knots)
    clear = np.abs(values) < 1e100
    for bound in filter(math.isfinite, (lower, upper)):  # any closer, and rounding takes over
        clear &= np.abs(values - bound) > 1e-9 * abs(bound) + 1e-100
    knots = knots[clear]
    usual = float(np.median(logp(draws[:101])))
    floor = usual - _DEEPEST

    def height(at: Array) -> Array:
        return np.asarray(np.fmax(logp(scale.back(at)), floor - _DEEPEST))

    high = np.flatnonzero(height(knots) > floor)
    knots, heights = _refined(height, knots[max(high[0] - 1, 0) : high[-1] + 2], usual)
    # Each tail ends above the floor, so that it goes on falling as the density does.
    high = np.flatnonzero(heights > floor)
    kept = slice(high[0], high[-1] + 1)
    return DensityTable(lower, upper, tuple(knots[kept].tolist()), tuple(heights[kept].tolist()))


@lru_cache(maxsize=32)
def tabulated(name: str, dist: Tensor) -> DensityTable:
    """From a PyMC distribution, as the prior of `name`."""
    try:
        with in_double_precision(), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            mode, value = pytensor.compile.Mode("py", "fast_compile"), pt.dscalar()
            # PyTensor holds 7000 in 16 bits, where a density's products would overflow.
            small = (own for own in dist.owner.inputs if isinstance(own, pt.TensorConstant))
            wide = {own: pt.constant(own.data.astype(float)) for own in small if not own.ndim}
            logp = pytensor.graph.replace.clone_replace(
                pm.logp(dist, value), wide, rebuild_strict=False
            )
            one = pytensor.function([value], logp, mode=mode)
            draws = np.asarray(pm.draw(dist, _DRAWS, random_seed=1, mode=mode), float)
            table = _table(draws := draws[np.isfinite(draws)], np.vectorize(one, otypes=[float]))
            shares = table.cdf(np.sort(draws))
        if not np.abs(shares - np.linspace(0, 1, len(shares))).max() < _FARTHEST:
            raise ValueError("its density does not match its draws")
        return table
    except Exception as error:  # PyMC has many kinds, for arguments, densities and draws
        reason = str(error).partition("\n")[0].rstrip(".")[:200]
        raise InputError(
            f"The prior of {name} cannot be used: {reason}. It must be a proper distribution with "
            "fixed, valid arguments, which PyMC can draw from."
        ) from None
