"""Simulated data, and the parametric and case bootstraps."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from baranov.activity import doing
from baranov.analysis import summaries
from baranov.analysis.comparison.ranking import Resampled
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.fit.solution import as_reported, fixed_engine
from baranov.analysis.seeds import chosen_seed
from baranov.batch import kept_workers, map_batch
from baranov.errors import InputError, require_choice
from baranov.families.validation import number_option
from baranov.inference.engines import search
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.model.problem import Problem
from baranov.inference.optimise.laplace import laplace
from baranov.lazy import Array
from baranov.studies.study import Study

_MOST_REPLICATES = 1_000_000
_FEWEST_UNITS = 5


def _require_likelihood(study: Study, problem: Problem) -> None:
    if problem.observations.estimator != "likelihood":
        raise InputError(f"{study.name} has no likelihood to simulate from. Use a model that has.")


def _require_possible(engine: Engine, point: Array) -> None:
    """Bounds that come from the table's own counts, as N's does, do not bind a simulation."""
    for parameter in engine.problem.parameters:
        values = point[engine.transform.slices[parameter.name]]
        lower = min(parameter.lower, 0)
        upper = np.inf if traits(parameter).knots else parameter.upper
        if not ((values >= lower) & (values <= upper)).all():
            raise InputError(f"{parameter.name} must lie between {lower:g} and {upper:g}.")


def _simulated(
    study: Study, engine: Engine, point: Array, rng: np.random.Generator
) -> pd.DataFrame:
    try:
        observed = engine.problem.graph.simulate(engine, point, rng)
    except ValueError:
        observed = np.array([np.nan])
    if not np.isfinite(observed).all():
        raise InputError("These parameter values give no valid data. Check their sizes.")
    return study.frame(observed.round() if engine.problem.observations.counts else observed)


def at_values(design: Study, parameters: Mapping[str, Any]) -> tuple[Engine, Array]:
    engine = fixed_engine(design.problem())
    point = engine.problem.point(parameters)
    _require_possible(engine, point)
    return engine, point


def simulated_frame(
    study: Study, engine: Engine, point: Array, seed: int | None, replicates: int | None
) -> pd.DataFrame:
    _require_likelihood(study, engine.problem)
    draw = partial(_simulated, study, engine, point, np.random.default_rng(chosen_seed(seed)))
    if replicates is None:
        frame = draw()
    else:
        numbers = range(
            1, int(number_option("replicates", replicates, 1, _MOST_REPLICATES, whole=True)) + 1
        )
        frame = pd.concat([draw().assign(replicate=n) for n in numbers], ignore_index=True)
    frame.attrs["source"] = "simulated data"
    return frame


@dataclass(frozen=True)
class Bootstrap:
    """`draws` has a row for each replicate that could be fitted; `failed` counts the others."""

    estimates: pd.Series
    draws: pd.DataFrame
    failed: int
    seed: int

    def summary(self) -> pd.DataFrame:
        """SEs and 95% percentile intervals. An estimate that ran off counts as infinite."""
        draws = self.draws.to_numpy()
        with np.errstate(all="ignore"):
            ends = np.nanquantile(draws, [0.025, 0.975], axis=0, method="nearest")
            errors = draws.std(axis=0, ddof=1)
        columns = {"estimate": self.estimates, "se": errors, "lower": ends[0], "upper": ends[1]}
        return pd.DataFrame(columns).rename_axis("parameter")


def _refit(names: list[str], sample: tuple[Study, Array | None]) -> Array | None:
    try:
        problem = as_reported(sample[0].problem(), names)
        optimum = search(problem, sample[1])
    except InputError:
        return None
    if not np.isfinite(optimum.best.value):
        return None
    shape = laplace(optimum.engine, optimum.best)
    # An estimate that ran off is kept as its limit; dropping it would narrow the interval.
    typical = optimum.engine["quantities"](optimum.engine.transform.start)[0]
    ran_up = shape.undetermined & (np.abs(shape.values) > 1e3 * np.abs(typical))
    values = np.where(ran_up, np.copysign(np.inf, shape.values), shape.values)
    return np.append(values, optimum.found)


def _require_exchangeable(fit: FitRecord, units: int) -> None:
    """Drawing the units again takes them to be many, and in no order."""
    engine, problem = fit.solution.engine, fit.solution.problem
    is_linked = problem.observations.autocorrelated or problem.counted < problem.size
    if problem.observations.sequential and engine.is_plain and not is_linked:
        # Each unit's term is then given all the others, so they do not add up to the whole.
        terms, whole = (engine[name](fit.solution.point).sum() for name in ("pointwise", "loglik"))
        penalty = fit.estimate.by_name().get(problem.hints.penalty, 0.0)
        is_linked = not np.isclose(terms, whole + penalty, rtol=1e-6, atol=1e-6)
    if is_linked:
        reason = f"ties each {fit.estimate.unit} to its neighbours, which resampling would part"
    elif units < _FEWEST_UNITS:
        reason = f"has only {units} units to resample, each a {fit.estimate.unit}"
    else:
        return
    raise InputError(f"{fit.name} {reason}. Use the parametric bootstrap.")


def _sample(fit: FitRecord, kind: str, rng: np.random.Generator) -> tuple[Study, Array | None]:
    """A study to refit, and how many more times each of its units counts."""
    study, engine = fit.study, fit.solution.engine
    if kind == "parametric":
        observed = engine.problem.graph.simulate(engine, fit.solution.point, rng)
        return study.with_observed(observed), None
    if not engine.effects_size and (resampled := study.resampled(rng)):
        return resampled, None
    units = engine["pointwise"].shapes[0][0]
    return study, rng.multinomial(units, np.full(units, 1 / units)) - 1.0


def bootstrap(
    fit: FitRecord, kind: str, replicates: int, seed: int | None, workers: int | Executor | None
) -> Bootstrap:
    require_choice("bootstrap", kind, ("parametric", "case"))
    count = int(number_option("replicates", replicates, 2, _MOST_REPLICATES, whole=True))
    seed = chosen_seed(seed)
    engine, rng = fit.solution.engine, np.random.default_rng(seed)
    if kind == "parametric":
        _require_likelihood(fit.study, engine.problem)
    workers = 1 if fit.study.is_own else workers  # its compiled code is this process's
    with doing("drawing the data sets"):
        samples = [_sample(fit, kind, rng) for _ in range(count)]
    if weights := [extra for _, extra in samples if extra is not None]:
        _require_exchangeable(fit, len(weights[0]))
    rows = [
        row
        for row in map_batch(partial(_refit, fit.estimate.names), samples, workers)
        if row is not None
    ]
    if len(rows) < 2:
        raise InputError("The resampled data cannot be fitted. Use the profile intervals.")
    return Bootstrap(
        summaries.estimates(fit),
        pd.DataFrame(rows, columns=fit.estimate.names),
        count - len(rows),
        seed,
    )


@doing("bootstrapping")
@kept_workers()
def with_bootstraps(
    comparison: ComparisonRecord,
    kind: str,
    replicates: int,
    seed: int,
    workers: int | Executor | None,
) -> ComparisonRecord:
    """Of the model that each group shows. One that cannot be resampled says why."""
    groups = []
    for group in comparison.groups:
        fit, resampled = group.shown.fit, None
        try:
            if np.isfinite(fit.estimate.loglik):
                found = bootstrap(fit, kind, replicates, seed, workers)
                numbers = found.summary().to_numpy()
                resampled = Resampled(kind, len(found.draws), found.failed, seed, numbers)
        except InputError as error:
            fit.study.warnings.append(f"There is no bootstrap. {error}")
        groups.append(replace(group, bootstrap=resampled))
    return replace(comparison, groups=groups)
