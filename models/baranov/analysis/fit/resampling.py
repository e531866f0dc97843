"""Simulated data, and the parametric and case bootstraps."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis import summaries
from baranov.analysis.comparison.ranking import Resampled
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.estimate import Solution, as_reported, fixed_engine
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.seeds import chosen_seed
from baranov.batch import map_batch
from baranov.errors import InputError, require_choice
from baranov.families.family import Spec, family_of
from baranov.families.posing import problem_of
from baranov.families.validation import number_option
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import traits
from baranov.inference.model.problem import Problem
from baranov.inference.model.simulation import simulate
from baranov.inference.optimise.laplace import laplace
from baranov.inference.optimise.search import search
from baranov.lazy import Array
from baranov.tables.table import Table

_MOST_REPLICATES = 1_000_000


def _require_distribution(spec: Spec, problem: Problem) -> None:
    if problem.estimator != "likelihood":
        raise InputError(f"{spec.name} has no likelihood to simulate from. Use a model that has.")


def _require_possible(engine: Engine, point: Array) -> None:
    """Bounds that come from the table's own counts, as N's does, do not bind a simulation."""
    for parameter in engine.problem.parameters:
        values = point[engine.transform.slices[parameter.name]]
        lower, upper = (
            min(parameter.lower, 0),
            np.inf if traits(parameter).knots else parameter.upper,
        )
        if not ((values >= lower) & (values <= upper)).all():
            raise InputError(f"{parameter.name} must lie between {lower:g} and {upper:g}.")


def _simulated(
    spec: Spec, table: Table, engine: Engine, point: Array, rng: np.random.Generator
) -> pd.DataFrame:
    """Normal draws are floored at zero, and rounded if counts, so they can be refitted."""
    try:
        observed = simulate(engine, point, rng)
    except ValueError:
        observed = np.array([np.nan])
    if not np.isfinite(observed).all():
        raise InputError("These parameter values give no valid data. Check their sizes.")
    observed = observed.round() if family_of(spec).counted or engine.problem.counts else observed
    return family_of(spec).with_observed(spec, table, np.maximum(observed, 0)).frame()


def simulated_frame(
    spec: Spec,
    table: Table,
    source: Solution | Mapping[str, Any],
    seed: int | None,
    replicates: int | None,
) -> pd.DataFrame:
    if isinstance(source, Solution):
        engine, point = source.engine, source.point
    else:
        # The table gives the design alone, so its own counts, even all zeros, must not matter.
        engine = fixed_engine(problem_of(spec, family_of(spec).placeholder(spec, table)))
        point = engine.problem.point(source)
        _require_possible(engine, point)
    _require_distribution(spec, engine.problem)
    draw = partial(_simulated, spec, table, engine, point, np.random.default_rng(chosen_seed(seed)))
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


def _refit(spec: Spec, names: list[str], sample: tuple[Table, Array | None]) -> Array | None:
    try:
        problem = as_reported(problem_of(spec, sample[0]), names)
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
    return (
        np.append(values, problem.discrete.values[optimum.option]) if problem.discrete else values
    )


def _sample(
    fit: FitRecord, engine: Engine, kind: str, rng: np.random.Generator
) -> tuple[Table, Array | None]:
    spec, table = fit.spec, fit.table
    if kind == "parametric":
        return family_of(spec).with_observed(
            spec, table, simulate(engine, fit.solution.point, rng)
        ), None
    resample = family_of(spec).resampled
    if (
        resample
        and not engine.problem.random_effects
        and (resampled := resample(spec, table, rng)) is not None
    ):
        return resampled, None
    units = engine["pointwise"].shapes[0][0]
    return table, rng.multinomial(units, np.full(units, 1 / units)) - 1.0


def bootstrap(
    fit: FitRecord, kind: str, replicates: int, seed: int | None, workers: int | Executor | None
) -> Bootstrap:
    require_choice("bootstrap", kind, ("parametric", "case"))
    count = int(number_option("replicates", replicates, 2, _MOST_REPLICATES, whole=True))
    seed = chosen_seed(seed)
    engine, rng = fit.solution.engine, np.random.default_rng(seed)
    if kind == "parametric":
        _require_distribution(fit.spec, engine.problem)
    samples = [_sample(fit, engine, kind, rng) for _ in range(count)]
    rows = [
        row
        for row in map_batch(partial(_refit, fit.spec, fit.estimate.names), samples, workers)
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
            fit.table.warnings.append(f"There is no bootstrap. {error}")
        groups.append(replace(group, bootstrap=resampled))
    return replace(comparison, groups=groups)
