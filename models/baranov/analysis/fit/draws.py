"""Draws of a model with formulas, from which groups' values and predictions get their intervals.

A posterior has its own. A fit gets a fixed sample from the normal approximation at its peak,
widened for few groups or rows, with each group's effects drawn given the parameters. Its first draw
is the estimate itself.
"""

import numpy as np
from scipy.special import expit, logit, ndtri

from baranov.analysis.fit.assessment import Z95
from baranov.analysis.fit.solution import Solution
from baranov.effects.local import Draws, Nodes
from baranov.effects.model import SHIFT_YEAR, Effects
from baranov.inference.intervals.profile import reach
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.search import full_root
from baranov.inference.random_effects.engine import IntegratedEngine
from baranov.lazy import Array

_PLAIN, _WITH_GROUPS = 2000, 1024
_MANY_EFFECTS, _MANY_ROWS = 500, 5000


def balanced_normal(rng: np.random.Generator, count: int, size: int) -> Array:
    """Stratified, in opposite pairs and, if there are enough, with the exact covariance."""
    strata = ndtri((np.arange(count // 2) + 0.5) / count + 0.5)
    half = rng.permuted(np.tile(strata[:, None], size), axis=0) * rng.choice(
        [-1, 1], (count // 2, size)
    )
    if 4 * size < count:
        half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return np.vstack([half, -half])


def _about_the_peak(solution: Solution, normal: Array) -> tuple[Array, float]:
    """On the scale where each is closest to normal, and folded back at a bound."""
    transform, peak = solution.engine.transform, solution.optimum.best
    peak = solution.restricted.peak if solution.restricted else peak
    centre = transform.natural(peak.point)
    widening = reach(solution.engine) / Z95
    moves = normal @ full_root(peak, 0.01) * widening * np.sqrt(solution.c_hat)
    points = transform.natural(np.clip(peak.point + moves, transform.lower, transform.upper))
    straight = centre + moves * transform.slopes(peak.point)
    for parameter, link in zip(solution.problem.parameters, transform.links, strict=True):
        place, lower = transform.slices[parameter.name], parameter.lower
        if link == "sinh":
            points[:, place] = straight[:, place]
        elif link == "expm1":
            size, move = centre[place] - lower, straight[:, place] - centre[place]
            if parameter.kind == "sd":  # few groups understate an SD, so only its upper side widens
                move = np.where(move > 0, move, move / widening)
            logged = size * np.exp(move / np.maximum(size, 1e-300))
            points[:, place] = lower + np.where(
                2 * move.std(axis=0) < size, logged, np.abs(size + move)
            )
        elif link == "identity":  # between two bounds that it may reach, as a correlation is
            share = np.clip(peak.point[place], 1e-9, 1 - 1e-9)
            logits = logit(share) + moves[:, place] / (share * (1 - share))
            near = moves[:, place].std(axis=0) > np.minimum(share, 1 - share)
            folded = 1 - np.abs(1 - np.abs(share + moves[:, place]) % 2)
            points[:, place] = lower + transform.scale[place] * np.where(
                near, folded, expit(logits)
            )
    return points, widening


def as_draws(
    effects: Effects,
    engine: Engine,
    points: Array,
    values: dict[str, Array],
    scores: Array | None,
    first_exact: bool,
) -> Draws:
    problem, count = engine.problem, effects.random
    root, deviations, drift = np.zeros((len(points), count, count)), np.empty(0), None
    if problem.random_effects:
        rows = problem.random_effects.root(lambda name: points[:, problem.places([name])[0]], np)
        for i, row in enumerate(rows):
            root[:, i, : i + 1] = np.column_stack(row)
    if effects.layout.drift:
        drift = effects.layout.drift(engine, points, values, first_exact)
    if scores is not None:
        deviations = root @ scores.reshape(len(points), count, -1)
        points = np.hstack([points, scores.reshape(len(points), -1)])
    return Draws(points, values, root, deviations, drift, first_exact)


def of_fit(
    effects: Effects, solution: Solution, with_groups: bool, estimate_only: bool = False
) -> Draws:
    engine, problem, rng = solution.engine, solution.problem, np.random.default_rng(0)
    integral = engine.integral if with_groups and isinstance(engine, IntegratedEngine) else None
    points, widening = solution.point[None], 1.0
    scores = integral.modes(points).scores if integral else None
    if not estimate_only:
        count = _PLAIN if problem.observations.count < _MANY_ROWS else _WITH_GROUPS
        if integral:  # each point costs a search for the modes, so it serves several draws
            count = 256 if engine.effects_size < _MANY_EFFECTS else 64
        with np.errstate(over="ignore", invalid="ignore"):
            others, widening = _about_the_peak(solution, balanced_normal(rng, count, problem.size))
        if integral and scores is not None:
            each, shape = _WITH_GROUPS // count, scores.shape[1:]
            normal = rng.permutation(balanced_normal(rng, _WITH_GROUPS, engine.effects_size))
            drawn = integral.means(others).spread(normal.reshape(count, each, *shape))
            scores = np.concatenate([scores, drawn.reshape(-1, *shape)])
            others = np.repeat(others, each, axis=0)
        points = np.vstack([points, others])
    values = dict(zip(problem.names, engine["quantities"](points).T, strict=True))
    for year in solution.optimum.found:
        values[SHIFT_YEAR] = np.full(len(points), year)
    draws = as_draws(effects, engine, points, values, scores, first_exact=True)
    draws.widening = widening
    if integral and effects.layout.census:
        nodes, shares = integral.nodes_at(solution.point)
        first = np.zeros(len(nodes), int)
        repeated = {name: own[first] for name, own in values.items()}
        at_nodes = as_draws(effects, engine, points[first], repeated, nodes, first_exact=False)
        draws.given_estimate = Nodes(at_nodes, shares)
    return draws


def summarised(values: Array, draws: Draws) -> Array:
    """For each column: the estimate or median, the mean, the SE or SD, and the 95% interval."""
    sample = values[1:] if draws.first_exact else values
    if not len(sample):
        return np.column_stack([values[0], np.full((values.shape[1], 4), np.nan)])
    with np.errstate(all="ignore"):
        ordered, known = np.sort(sample, axis=0), (~np.isnan(sample)).sum(axis=0)
        # By rank, since a count must stay whole and an infinite draw cannot be interpolated.
        ranks = np.rint(np.multiply.outer([0.025, 0.5, 0.975], np.maximum(known - 1, 0))).astype(
            int
        )
        lower, median, upper = np.take_along_axis(ordered, ranks, axis=0)
        # Smsy and its kin are undefined where no surplus is left, so there they have shrunk to 0.
        lower = np.where(known < 0.975 * len(sample), np.minimum(lower, 0.0), lower)
        mean = np.nansum(sample, axis=0) / known
        spread = np.sqrt(np.nansum((sample - mean) ** 2, axis=0) / (known - 1)) / draws.widening
    centre = values[0] if draws.first_exact else median
    return np.column_stack(
        [centre, mean, np.where(np.isfinite(mean), spread, np.nan), lower, upper]
    )
