"""Simulated data, and the parametric and case bootstraps."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.batch import map_batch
from baranov.errors import InputError, Unsuited, require_choice
from baranov.families.base import Model, number_option
from baranov.inference.engine import Engine
from baranov.inference.laplace import laplace
from baranov.inference.parameters import trait
from baranov.inference.problem import Problem
from baranov.inference.search import search
from baranov.inference.simulation import simulate
from baranov.lazy import Array
from baranov.results.base import chosen_seed
from baranov.results.estimate import Solution, as_reported, fixed_engine
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.results.fit import Fit


_MOST_REPLICATES = 1_000_000


def _require_law(model: Model, problem: Problem) -> None:
    if problem.estimator != "likelihood":
        raise InputError(f"{model.name} has no likelihood to simulate from. Use a model that has.")


def _require_possible(engine: Engine, point: Array) -> None:
    """Bounds that come from the table's own counts, as N's does, do not bind a simulation."""
    for parameter in engine.problem.parameters:
        values = point[engine.chart.slices[parameter.name]]
        lower, upper = (
            min(parameter.lower, 0),
            np.inf if trait(parameter, "knots") else parameter.upper,
        )
        if not ((values >= lower) & (values <= upper)).all():
            raise InputError(f"{parameter.name} must lie between {lower:g} and {upper:g}.")


def _simulated(
    model: Model, table: Table, engine: Engine, point: Array, rng: np.random.Generator
) -> pd.DataFrame:
    """A normal law's draws are floored at zero, and rounded if counts, so they can be refitted."""
    try:
        observed = simulate(engine, point, rng)
    except ValueError:
        observed = np.array([np.nan])
    if not np.isfinite(observed).all():
        raise InputError("These parameter values give no valid data. Check their sizes.")
    observed = observed.round() if model._counted or engine.problem.counts else observed
    return model._with_observed(table, np.maximum(observed, 0)).frame()


def simulated_frame(
    model: Model,
    table: Table,
    source: Solution | Mapping[str, Any],
    seed: int | None,
    replicates: int | None,
) -> pd.DataFrame:
    if isinstance(source, Solution):
        engine, point = source.engine, source.point
    else:
        # The table gives the design alone, so its own counts, even all zeros, must not matter.
        engine = fixed_engine(model._pose(model._placeholder(table)))
        point = engine.problem.point(source)
        _require_possible(engine, point)
    _require_law(model, engine.problem)
    draw = partial(
        _simulated, model, table, engine, point, np.random.default_rng(chosen_seed(seed))
    )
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


def _refit(model: Model, names: list[str], sample: tuple[Table, Array | None]) -> Array | None:
    try:
        problem = as_reported(model._pose(sample[0]), names)
        optimum = search(problem, sample[1])
    except Unsuited:
        return None
    if not np.isfinite(optimum.best.value):
        return None
    shape = laplace(optimum.engine, optimum.best)
    # An estimate that ran off is kept as its limit; dropping it would narrow the interval.
    typical = optimum.engine["quantities"](optimum.engine.chart.start)[0]
    ran_up = shape.undetermined & (np.abs(shape.values) > 1e3 * np.abs(typical))
    values = np.where(ran_up, np.copysign(np.inf, shape.values), shape.values)
    return np.append(values, problem.choice.values[optimum.option]) if problem.choice else values


def _sample(
    fit: "Fit", engine: Engine, kind: str, rng: np.random.Generator
) -> tuple[Table, Array | None]:
    model, table = fit.model, fit._table
    if kind == "parametric":
        return model._with_observed(table, simulate(engine, fit._solution.point, rng)), None
    if (resampled := model._resampled(table, rng)) is not None:
        return resampled, None
    units = engine["pointwise"].shapes[0][0]
    return table, rng.multinomial(units, np.full(units, 1 / units)) - 1.0


def bootstrap(
    fit: "Fit", kind: str, replicates: int, seed: int | None, workers: int | Executor | None
) -> Bootstrap:
    require_choice("bootstrap", kind, ("parametric", "case"))
    count = int(number_option("replicates", replicates, 2, _MOST_REPLICATES, whole=True))
    seed = chosen_seed(seed)
    engine, rng = fit._solution.engine, np.random.default_rng(seed)
    if kind == "parametric":
        _require_law(fit.model, engine.problem)
    samples = [_sample(fit, engine, kind, rng) for _ in range(count)]
    rows = [
        row
        for row in map_batch(partial(_refit, fit.model, fit._estimate.names), samples, workers)
        if row is not None
    ]
    if len(rows) < 2:
        raise InputError("The resampled data cannot be fitted. Use the profile intervals.")
    return Bootstrap(
        fit.estimates, pd.DataFrame(rows, columns=fit._estimate.names), count - len(rows), seed
    )
