"""A fit's intervals, and the checks that go beyond the shape of its peak."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc, fdtri, ndtri

from baranov.analysis.fit.estimate import Estimate, Solution
from baranov.errors import listing
from baranov.inference.checks import Goodness, lag_correlation
from baranov.inference.intervals.profile import deviance_cutoff, profile_ends
from baranov.inference.model.engine import Engine
from baranov.inference.model.problem import (
    AUTOCORRELATION,
    HAULS_DIFFER,
    OPEN_END,
    OVERDISPERSION,
    Notice,
)
from baranov.inference.optimise.laplace import laplace
from baranov.inference.optimise.search import search_option
from baranov.lazy import Array

INTERVALS = ("profile", "profile_chi2", "wald")
_MOST_OPTIONS = 12
_NOTABLE = 1.4  # an excess of variance under this narrows an interval by less than a sixth
_WIDEN = (
    "Widen them by that, or use a curve that fits better or an error that allows for it (a "
    "dispersed distribution, or quasi)."
)
Z95 = float(ndtri(0.975))


def cutoff(solution: Solution, method: str = "profile", dimensions: int = 1) -> float:
    problem = solution.problem
    if problem.estimator == "quasi" and method == "profile":
        return solution.c_hat * dimensions * float(fdtri(dimensions, problem.residual_df, 0.95))
    return solution.c_hat * deviance_cutoff(problem, dimensions, method == "profile")


def wald_ends(estimate: Estimate, errors: Array) -> Array:
    ends = estimate.values[:, None] + np.outer(errors, [-Z95, Z95])
    return np.clip(ends, estimate.ranges[:, :1], estimate.ranges[:, 1:])


def likelihood_ends(solution: Solution, method: str) -> Array:
    optimum, discrete, drop = solution.optimum, solution.problem.discrete, cutoff(solution, method)
    if discrete and discrete.pervasive:
        ends = searched_ends(solution, method)[:-1]
    else:
        ends = profile_ends(optimum, solution.laplace, drop)
    if method == "profile" and solution.restricted:
        wider = solution.restricted.ends
        ends = np.column_stack(
            [np.minimum(ends[:, 0], wider[:, 0]), np.maximum(ends[:, 1], wider[:, 1])]
        )
    if discrete is None or optimum.option_values is None:
        return ends
    plausible = discrete.values[2 * (optimum.best.value - optimum.option_values) <= drop]
    return np.vstack([ends, [plausible.min(), plausible.max()]])


def widened_ends(solution: Solution, goodness: Goodness) -> Array:
    """As under quasi-likelihood. With one or two df, F would leave no limits at all."""
    drop = goodness.c_hat * float(fdtri(1, max(goodness.df, 3), 0.95))
    ends = profile_ends(solution.optimum, solution.laplace, drop)
    return np.pad(ends, [(0, bool(solution.problem.discrete)), (0, 0)], constant_values=np.nan)


def searched_ends(solution: Solution, method: str = "profile") -> Array:
    """The profile over a searched day too: each plausible one has the rest of the cutoff."""
    logliks, points, each = solution.optimum.option_values, solution.optimum.option_points, []
    assert logliks is not None and points is not None
    spare = cutoff(solution, method) - 2 * (logliks.max() - logliks)
    plausible = np.flatnonzero(spare > 0.01)
    spread = np.linspace(0, len(plausible) - 1, min(len(plausible), _MOST_OPTIONS)).round()
    for option in plausible:
        at_peak = Engine(solution.problem, option=int(option)).quantities_at(points[option])
        each.append(np.column_stack([at_peak, at_peak]))
    for chosen in {solution.optimum.option, *plausible[spread.astype(int)].tolist()}:
        optimum = search_option(Engine(solution.problem, option=chosen))
        each.append(profile_ends(optimum, laplace(optimum.engine, optimum.best), spare[chosen]))
    ends = np.column_stack([np.fmin.reduce(each)[:, 0], np.fmax.reduce(each)[:, 1]])
    return np.vstack([ends, [np.nan, np.nan]])


def _dispersion_notices(solution: Solution, goodness: Goodness) -> Iterator[Notice]:
    problem = solution.problem
    # Both tests must agree, since a few cells with tiny expected counts inflate Pearson's alone.
    p_value = max(goodness.pearson_p, goodness.deviance_p)
    excess = min(goodness.pearson, goodness.deviance) / max(goodness.df, 1)
    if problem.random_effects and p_value < 0.05 and excess > _NOTABLE:
        # What differs between groups is allowed for, so c-hat does not bear on every SE.
        yield Notice(
            f"Within groups, the data scatter {excess:.2g} times as much as this distribution "
            "allows, so each group's own intervals are too narrow. "
            + (problem.remedy or "Use a dispersed error, or let another parameter vary too."),
            topic=OVERDISPERSION,
            serious=p_value < 0.01 and excess > 2,
        )
    elif p_value < 0.05 and problem.estimator != "quasi" and not problem.random_effects:
        yield Notice(
            f"The data scatter more than this distribution allows (c-hat = {goodness.c_hat:.3g}, p "
            f"{'< 0.001' if p_value < 0.001 else f'= {p_value:.2g}'}), so its SEs and intervals "
            f"are too small, by a factor of about {math.sqrt(goodness.c_hat):.2g}. "
            + (problem.remedy or _WIDEN),
            topic=OVERDISPERSION,
            serious=p_value < 0.01 and excess > 2,
        )
    if problem.dispersions and problem.residual_df < 3:
        yield Notice(
            f"The scatter is estimated from only {problem.residual_df} df, so the SEs and AIC of "
            "this model are unreliable. Add data, or use one with no dispersion parameter.",
            serious=problem.residual_df < 2,
        )


def _cluster_notices(solution: Solution) -> Iterator[Notice]:
    """If hauls were alike, each one's residuals would add up to about zero."""
    clusters = solution.problem.clusters
    if clusters is None:
        return
    residuals = solution.engine["residual"](solution.point)[0]
    # Where nearly all fish go one way residuals are tiny, so each haul is scaled by its own.
    squares = np.bincount(clusters, residuals**2)
    statistic = float((np.bincount(clusters, residuals) ** 2 / np.maximum(squares, 1e-12)).sum())
    if chdtrc(len(squares) - 1, statistic) < 0.01:
        yield Notice(
            f"The {len(squares)} hauls differ from one another, and this model takes them as "
            "alike, so its own intervals are too narrow. Use a model with haul effects, such as "
            '--effect "L50 ~ (1 | haul)", or the intervals of --bootstrap case.',
            topic=HAULS_DIFFER,
        )


def checks(
    solution: Solution, estimate: Estimate, ends: Array, goodness: Goodness
) -> Iterator[Notice]:
    problem, peaks = solution.problem, solution.optimum.peaks
    yield from _dispersion_notices(solution, goodness)
    yield from _cluster_notices(solution)
    if problem.ordered and problem.observations >= 10:
        correlation = float(lag_correlation(solution.engine["residual"](solution.point)[0]))
        if correlation > 2.33 / math.sqrt(problem.observations):
            yield Notice(
                f"Neighbouring residuals are correlated ({correlation:.2f}), so the intervals are "
                "too narrow. Look at the residuals for a trend, or use a model that allows for "
                "it.",
                topic=AUTOCORRELATION,
            )
    smooth = [peak for peak in peaks if (peak.lower == solution.engine.transform.lower).all()]
    if rivals := [p.value for p in smooth[1:] if 2 * (peaks[0].value - p.value) < cutoff(solution)]:
        yield Notice(
            f"The likelihood has {len(rivals) + 1} maxima that fit about as well, with "
            "log-likelihoods of "
            f"{listing(f'{value:.2f}' for value in [peaks[0].value, *rivals])}. The intervals "
            "span them all; the SEs describe the highest only."
        )
    main = ~np.array(list(map(estimate.is_in_series, estimate.names)))
    unlimited = np.isinf(ends).any(axis=1) & np.isfinite(estimate.values) & main
    if names := [name for name, is_open in zip(estimate.names, unlimited, strict=True) if is_open]:
        yield Notice(
            f"The interval of {listing(names)} is open at one end: these data set no limit there, "
            "and the SE hides that. Report the limit that there is.",
            topic=OPEN_END,
        )
    lost = np.isnan(ends).any(axis=1) & np.isfinite(estimate.values)
    if problem.costly and lost.any():
        yield Notice(
            f"An end of the interval of {listing(np.array(estimate.names)[lost])} could not be "
            "found. Use the posterior's, or a simpler model."
        )
    yield from solution.engine.fallback_notices()
