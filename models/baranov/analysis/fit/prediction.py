"""Curves, fitted values and residuals, with their uncertainty."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from baranov.analysis.fit import draws
from baranov.analysis.fit.assessment import cutoff
from baranov.analysis.fit.effect_prediction import NUMBERS, Forecast, shown_columns
from baranov.analysis.fit.record import FitRecord
from baranov.compiler.kernel import Bound
from baranov.effects.model import Effects
from baranov.errors import InputError
from baranov.inference.model.engine import Engine
from baranov.inference.optimise.laplace import delta_method
from baranov.inference.scales import Scale
from baranov.lazy import Array


def _observations(fit: FitRecord, engine: Engine) -> pd.DataFrame:
    observed = np.ravel(engine.inputs["observed"])
    if not observed.size:
        raise InputError(f"{fit.name} has no observed variable, so it has no fitted values.")
    return fit.picture().observations.assign(observed=observed)


def targets(
    fit: FitRecord, engine: Engine, at: Mapping[str, Any] | None, kernel: str = "predict"
) -> tuple[pd.DataFrame, Bound]:
    """A row for each output of the kernel. With `at` None, those are the fitted values."""
    prediction = engine.problem.graph.prediction
    grid = fit.study.grid(at) if prediction and at is not None else None
    if prediction is None or grid is None:
        if at:
            raise InputError(
                f"{fit.name} predicts its fitted values only. Call predict() as it is."
            )
        lower = 0.0 if (engine.inputs["observed"] >= 0).all() else -np.inf
        frame = _observations(fit, engine).assign(quantity="fitted", _lower=lower, _upper=np.inf)
        return frame, engine["fitted"]
    inputs = {f"at_{column.lstrip('_')}": grid[column].to_numpy(float) for column in grid}
    parts = [
        grid.assign(quantity=q.name, _lower=q.lower, _upper=q.upper) for q in prediction.quantities
    ]
    return pd.concat(parts, ignore_index=True), engine.bind(kernel, **inputs)


def _public(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the helper columns, and without the rows that only pad an array."""
    frame = frame[shown_columns(frame)]
    return frame[frame.iloc[:, 0].notna()]


def _ends(frame: pd.DataFrame, value: Array, reach: Array) -> Array:
    """On a log or logit scale where the range is limited. Next to 1, a slope is only rounding."""
    share = (frame["_upper"] == 1) & (value > 0)
    with np.errstate(all="ignore"):
        ends = np.select(
            [share & (value < 1 - 1e-9), (frame["_lower"] == 0) & (value > 0)],
            [expit(logit(value) + reach / (value * (1 - value))), value * np.exp(reach / value)],
            value + reach,
        )
    return np.minimum(ends, frame["_upper"].to_numpy())


def named_numbers(frame: pd.DataFrame, sampled: bool) -> pd.DataFrame:
    """With the names that a fit's or a posterior's columns have."""
    others = [column for column in frame if column not in NUMBERS]
    if sampled:
        frame = frame.rename(columns={"centre": "median", "spread": "sd"})
        return frame[[*others, "mean", "sd", "median", "lower", "upper"]]
    return frame.drop(columns="mean").rename(columns={"centre": "estimate", "spread": "se"})


def forecast_for(fit: FitRecord, at: Mapping[str, Any] | None) -> Forecast | None:
    """None unless the model has formulas, and more than its fitted values is asked for."""
    effects = fit.effects
    if (
        at is None
        or effects is None
        or not effects.parts
        or not (at or effects.problem.graph.prediction)
    ):
        return None
    return Forecast(fit.study, effects, at)


def _fitted_with_groups(fit: FitRecord, effects: Effects) -> pd.DataFrame:
    frame, kernel = targets(fit, fit.solution.engine, None)
    drawn = draws.of_fit(effects, fit.solution, True).thinned(max(4_000_000 // len(frame), 200))
    numbers = dict(zip(NUMBERS, draws.summarised(kernel(drawn.points), drawn).T, strict=True))
    return _public(named_numbers(frame.assign(**numbers), False))


def from_fit(fit: FitRecord, at: Mapping[str, Any] | None) -> pd.DataFrame:
    """Intervals by the delta method; or, with formulas, from draws about the peak."""
    solution = fit.solution
    if forecast := forecast_for(fit, at):
        drawn = draws.of_fit(forecast.effects, solution, forecast.needs_groups, fit.at is not None)
        return named_numbers(forecast.frame(solution.engine, drawn), False)
    if fit.effects and fit.effects.random:
        return _fitted_with_groups(fit, fit.effects)
    prediction = solution.problem.graph.prediction
    logits = prediction is not None and prediction.logits and at is not None
    frame, kernel = targets(fit, solution.engine, at, "predict_logits" if logits else "predict")
    value, error = delta_method(
        solution.engine, solution.optimum.best, solution.laplace.root, kernel
    )
    if solution.laplace.is_false:
        error = error * np.nan
    reach = np.sqrt(cutoff(solution) / solution.c_hat) * error * np.array([[-1], [1]])
    if logits:
        value, error, ends = (
            expit(value),
            error * expit(value) * expit(-value),
            expit(value + reach),
        )
    else:
        ends = _ends(frame, value, reach)
    return _public(frame.assign(estimate=value, se=error, lower=ends[0], upper=ends[1]))


def widened(frame: pd.DataFrame, factor: float) -> pd.DataFrame:
    """With each band stretched about its curve, and kept within the range that it had."""
    is_share = frame["upper"].max() <= 1
    scale = (
        Scale(0.0, 1.0 if is_share else np.inf)
        if frame["lower"].min() >= 0
        else Scale(-np.inf, np.inf)
    )
    centre = scale.forward(frame["estimate"].to_numpy())
    ends = {}
    for end in ("lower", "upper"):
        moved = scale.stretched(frame[end].to_numpy(), centre, factor)
        ends[end] = np.where(np.isnan(moved), frame[end], moved)
    return frame.assign(**ends)


def from_draws(frame: pd.DataFrame, values: Array) -> pd.DataFrame:
    with np.errstate(all="ignore"):
        lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975], axis=0)
        moments = {"mean": values.mean(axis=0), "sd": values.std(axis=0, ddof=1)}
    return _public(frame.assign(**moments, median=median, lower=lower, upper=upper))


def residuals(fit: FitRecord) -> pd.DataFrame:
    engine, point = fit.solution.engine, fit.solution.point
    columns = {name: engine[name](point)[0] for name in ("fitted", "residual")}
    return _public(_observations(fit, engine).assign(**columns))
