"""Draws from a posterior with NUTS, in coordinates whitened by its Laplace approximation."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.newton import Density
from baranov.inference.optimise.search import Peak, climb
from baranov.inference.sampling.diagnostics import convergence
from baranov.inference.sampling.nutpie_bridge import Run, run_nuts
from baranov.lazy import Array

R_HAT_LIMIT, LEAST_ESS = 1.01, 400
# The least target acceptance and the thinning, tried in turn until a run is clean.
_ATTEMPTS = ((0.0, 1), (0.95, 1), (0.99, 3))
MOST_DRAWS = 250_000  # in each of four chains
_JITTER = 0.3  # of the starts, with no mode to go by
_LONG = 100  # steps for a draw
_MINOR_MODE = np.log(0.01)


class SamplingFailed(Exception):
    pass


@dataclass(frozen=True)
class Settings:
    seed: int
    draws: int = 1000
    tune: int = 300
    chains: int = 4
    target_accept: float = 0.8  # of the first attempt
    power: float = 1.0  # of the likelihood. Under 1, the data count for less against the priors


@dataclass
class Chains:
    draws: Array  # [chain, draw, parameter], on the natural scale
    statistics: dict[str, Array]
    modes: int
    scores: Array | None = None  # [chain, draw, effect and group], where there are random effects


class _AtCentres(Bound):
    """With each group at its conditional mean, the density is about the parameters' own."""

    def __init__(self, kernel: Bound, size: int, effects: int) -> None:
        self.kernel, self.size, self.effects = kernel, size, effects

    def __call__(self, points: Array) -> Array:
        padded = np.pad(np.reshape(points, (-1, self.size)), [(0, 0), (0, self.effects)])
        return self.kernel(padded)[:, : self.size + 1]


def _inside(engine: Engine, values: Array) -> Array:
    """A maximum of the likelihood may lie on a bound, which is at infinity in this transform."""
    points = engine.transform.coordinates(values)
    reach = np.where(np.abs(points) > 6, 2.5, 6)
    return np.nan_to_num(np.clip(points, -reach, reach))


def _changes(engine: Engine, position: Array, extra: Array | None, power: float) -> dict[str, Any]:
    """The inputs of the posterior's kernel, besides its centre and whitening."""
    changes: dict[str, Any] = {} if power == 1 else {"tempering": power}
    if extra is None:
        return changes | engine.sampler_inputs(position, power)
    return changes | {"extra": extra} | engine.sampler_inputs(position, power * (1 + extra))


def _modes(engine: Engine, starts: Array, changes: dict[str, Array]) -> list[Peak]:
    """The posterior's modes that hold a real share of its mass, the heaviest first."""
    size = engine.problem.size
    kernel = engine.bind("posterior", centre=np.zeros(size), whitening=np.eye(size), **changes)
    points = np.vstack(
        [_inside(engine, np.vstack([starts, engine.transform.start])), np.zeros(size)]
    )
    if effects := engine.effects_size:
        kernel, points = _AtCentres(kernel, size, effects), points[: len(starts)]
    peaks = climb(Density(kernel), points, np.full(size, -np.inf), np.full(size, np.inf))
    if not np.isfinite(peaks[0].value):
        raise SamplingFailed("the posterior density is zero at every start")
    masses = np.array([p.value - np.log(_curvature(p)[0]).sum() / 2 for p in peaks])
    return [peaks[i] for i in np.argsort(-masses) if masses[i] - masses.max() > _MINOR_MODE]


def _curvature(peak: Peak) -> tuple[Array, Array]:
    curvature, axes = np.linalg.eigh(-peak.hessian)
    return np.maximum(np.abs(curvature), 0.05), axes


def _root(variances: Array, axes: Array) -> Array:
    """The symmetric square root, which does not depend on the signs that `eigh` picks."""
    return (axes * np.sqrt(variances)) @ axes.T


class _Whitening(NamedTuple):
    """NUTS runs in coordinates in which the posterior is roughly a standard normal."""

    centre: Array
    root: Array  # of the covariance; or only the SDs, with no mode to give the rest

    def points(self, white: Array) -> Array:
        return self.centre + (white @ self.root.T if self.root.ndim == 2 else white * self.root)

    def white(self, points: Array) -> Array:
        moves = points - self.centre
        return np.linalg.solve(self.root, moves.T).T if self.root.ndim == 2 else moves / self.root

    def fitted_to(self, points: Array) -> "_Whitening":
        """Unchanged if the points do not spread in every direction."""
        if self.root.ndim == 1:
            return self
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        if variances.min() > 1e-14 * variances.max() > 0:
            return _Whitening(points.mean(axis=0), _root(variances, axes))
        return self


def _preconditioned(
    engine: Engine, starts: Array, changes: dict[str, Array]
) -> tuple[_Whitening, Array]:
    """And the points that chains start near."""
    if not engine.has_mode:
        start = np.nan_to_num(engine.transform.coordinates(starts[:1]))
        return _Whitening(start[0], np.full(start.size, _JITTER)), start
    modes = _modes(engine, starts, changes)
    curvature, axes = _curvature(modes[0])
    whitening = _Whitening(modes[0].point, _root(1 / curvature, axes))
    return whitening, np.array([mode.point for mode in modes])


class Standard(NamedTuple):
    """What a run must meet, or else be made again with more care."""

    r_hat: float
    diverging: float  # the share of the draws that may
    attempts: int

    def is_met(self, points: Array, diverging: Array) -> bool:
        r_hat, effective = convergence(points)
        return bool(
            diverging.mean() <= self.diverging
            and r_hat.max() <= self.r_hat
            and effective.min() >= 1.1 * min(LEAST_ESS, diverging.size / 10)
        )


FOR_INTERVALS = Standard(R_HAT_LIMIT - 0.002, 0.0, len(_ATTEMPTS))
FOR_A_MEAN = Standard(1.05, 0.02, 2)  # of bounded terms, on which the far tails hardly bear


def sample(
    engine: Engine,
    starts: Array,
    settings: Settings,
    extra: Array | None = None,
    standard: Standard = FOR_INTERVALS,
) -> Chains:
    """`starts` are natural parameter values. `extra` re-weights the units, as in `Engine`."""
    size, effects = engine.problem.size, engine.effects_size
    changes = _changes(engine, _inside(engine, starts[0]), extra, settings.power)
    whitening, modes = _preconditioned(engine, starts, changes)
    # Kinks in a likelihood raise many small summits that one chain crosses freely.
    distinct = 1 + int((np.linalg.norm(whitening.white(modes), axis=1) > 2).sum())
    seeds = np.random.SeedSequence(settings.seed).generate_state(len(_ATTEMPTS))
    attempts = (_ATTEMPTS if engine.patient else _ATTEMPTS[:-1])[: standard.attempts]
    for (accept, thin), seed in zip(attempts, seeds, strict=False):
        inputs = changes | {"centre": whitening.centre, "whitening": whitening.root}
        run = Run(
            engine.bind("posterior", **inputs),
            np.pad(whitening.white(modes), [(0, 0), (0, effects)]),
            int(seed),
            settings.chains,
            settings.draws * thin,
            settings.tune * thin,
            max(accept, settings.target_accept),
        )
        try:
            white, statistics = run_nuts(run)
        except RuntimeError as error:
            raise SamplingFailed(str(error).splitlines()[0]) from None
        white = white[:, thin - 1 :: thin]
        points = whitening.points(white[..., :size])
        # A divergence in a draw that is thinned away still counts.
        diverging = statistics["diverging"].reshape(settings.chains, -1, thin).max(axis=2)
        if standard.is_met(points, diverging):
            break
        if (
            not engine.has_mode
            and accept > _ATTEMPTS[0][0]
            and statistics["n_steps"].mean() > _LONG
        ):
            break  # the slowest attempt would take many minutes
        if (refitted := whitening.fitted_to(points.reshape(-1, size))) is not whitening:
            whitening, changes = refitted, _changes(engine, refitted.centre, extra, settings.power)
    kept: dict[str, Any] = {
        "diverging": diverging,
        "energy": statistics["energy"][:, thin - 1 :: thin].astype(np.float32),
        "n_steps": statistics["n_steps"][:, thin - 1 :: thin].astype(np.int16),
    }
    scores = None
    if effects:
        kernel = engine.bind("scores", **inputs)
        scores = np.array([kernel(chain).astype(np.float32) for chain in white])
    return Chains(engine.transform.natural(points), kept, distinct, scores)
