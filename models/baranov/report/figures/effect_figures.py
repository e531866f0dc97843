"""Figures of a model with formulas: its groups about their mean, and each covariate's effect."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from baranov.analysis.fit import draws
from baranov.analysis.fit.by_group import (
    AVERAGE,
    NEW,
    OWN,
    TYPICAL,
    ByGroup,
    members_of,
    time_variable,
)
from baranov.analysis.fit.effect_prediction import (
    Forecast,
    covariate_range,
    covariates_of,
    is_continuous,
)
from baranov.analysis.fit.record import FitRecord
from baranov.effects.coding import FIRST_YEAR
from baranov.effects.formula import noun_for
from baranov.effects.model import Effects
from baranov.errors import InputError, require_choice
from baranov.report.figures.style import COLOURS, GREY, INK, canvas, label, legend, logarithmic

Predict = Callable[[dict[str, Any] | None], pd.DataFrame]  # None asks for the fitted values
_MOST_GROUPS, _MOST_PANELS = 60, 3
_POINTS = 50  # along a group's curve


def effects_in(fit: FitRecord) -> Effects:
    if fit.effects is None:
        raise InputError(f"{fit.name} has no formulas, so it has no groups or effects to draw.")
    return fit.effects


def plotted_covariates(fit: FitRecord) -> list[str]:
    """Those with an effect to draw, other than along the curve itself or group by group."""
    if (effects := fit.effects) is None:
        return []
    formulas = (part.formula for part in effects.parts.values())
    fixed = {name for f in formulas for term in f.terms for node in term for name in node.names()}
    if axis := fit.picture().axis:
        fixed -= set(effects.layout.table.names_for(axis))
    if effects.grouping:
        fixed.discard(effects.grouping.name)
    return [name for name in covariates_of(effects) if name in fixed]


def add_group_curves(ax: Any, fit: FitRecord, predict: Predict, quantity: str) -> None:
    """Each group's own curve over the range of its data, and their average."""
    effects, picture = fit.effects, fit.picture()
    members = effects and members_of(effects)
    if not (effects and members) or effects.layout.axis is None:
        return
    chosen = np.unique(np.linspace(0, len(members.labels) - 1, _MOST_GROUPS).round().astype(int))
    estimate = draws.of_fit(effects, fit.solution, True, estimate_only=True)
    axis = effects.layout.axis
    usual = Forecast(fit.study, effects, {})
    name, noun = usual.grid.columns[0], noun_for(members.by)
    levels = usual.levels_along_curve()
    for member in chosen:
        cells = members.of_cell == member
        span = axis if time_variable(effects) else axis[cells]
        x = levels.get(name, np.linspace(span.min(), span.max(), _POINTS))
        size = 1.0
        if picture.sizes is not None:
            size = float(picture.sizes[cells].mean())
        forecast = Forecast(fit.study, effects, {name: x})
        y = forecast.drawn(fit.solution.engine, estimate, members.labels[member])[0][quantity]
        ax.plot(
            size * x,
            size * y[0, : len(x)],
            color=GREY,
            lw=0.6,
            zorder=1,
            label=f"each {label(noun)}",
        )
    if effects.random:
        frame = predict({"group": AVERAGE}).rename(columns={"median": "estimate"})
        frame = frame[frame["quantity"] == quantity].drop_duplicates(name)
        text = f"average over {label(noun)}s"
        ax.plot(frame[name], frame["estimate"], color=COLOURS[1], ls="--", zorder=4, label=text)


def _log_if_wide(ax: Any, axis: str, values: Any) -> None:
    finite = np.asarray(values)[np.isfinite(values)]
    if finite.size and finite.min() > 0 and finite.max() > 50 * finite.min():
        logarithmic(ax, axis)


def _frame(table: ByGroup) -> pd.DataFrame:
    words = {
        "by": table.by,
        "group": table.groups,
        "kind": table.kinds,
        "quantity": table.quantities,
    }
    return pd.DataFrame(words).assign(
        value=table.numbers[:, 0], lower=table.numbers[:, 3], upper=table.numbers[:, 4]
    )


def _over_time(frame: pd.DataFrame, names: list[str], title: str) -> Figure:
    figure, axes = canvas(len(names), 1, (6.4, 1.4 + 1.7 * len(names)), sharex=True)
    for ax, name in zip(axes.flat, names, strict=True):
        own = frame[frame["quantity"] == name]
        times, finite = own["group"].astype(float), own["value"][np.isfinite(own["value"])]
        ax.plot(times, own["value"], color=COLOURS[0], label="estimate")
        upper = own["upper"].clip(upper=4 * finite.max())
        ax.fill_between(
            times, own["lower"], upper, color=COLOURS[0], alpha=0.25, lw=0, label="95% interval"
        )
        ax.set_ylabel(label(name))
    axes[-1, 0].set_xlabel(label(frame["by"].iloc[0]))
    figure.suptitle(title, fontsize=10)
    legend(figure)
    return figure


def groups(fit: FitRecord, table: ByGroup | None) -> Figure:
    effects = effects_in(fit)
    if table is None:
        raise InputError(f"{fit.name} has no groups to draw. Try plot('effect', NAME).")
    frame = _frame(table)
    by = frame["by"].iloc[0]
    own = frame[(frame["kind"] == OWN) & (frame["by"] == by)]
    names = [n for n, part in own.groupby("quantity", sort=False) if part["value"].nunique() > 1]
    names = list(map(str, names or own["quantity"][:1]))[:_MOST_PANELS]
    if by == time_variable(effects):
        return _over_time(own, names, f"By {label(by)}, under {label(fit.name)}")
    ranked = own[own["quantity"] == names[0]].sort_values("value", kind="stable")["group"].tolist()
    picks = np.unique(np.linspace(0, len(ranked) - 1, _MOST_GROUPS).round().astype(int))
    shown = [ranked[place] for place in picks]
    covaried = any(part.formula.terms for part in effects.parts.values())
    where = ", at the covariates' means" if covaried else ""
    figure, axes = canvas(1, len(names), (7.6, 1.8 + 0.14 * max(len(shown), 8)), sharey=True)
    for ax, name in zip(axes.flat, names, strict=True):
        rows = own[own["quantity"] == name].set_index("group").loc[shown]
        _log_if_wide(ax, "x", rows["value"])
        known = rows["value"].fillna(rows["lower"])
        finite = known[np.isfinite(known)]
        upper = rows["upper"].clip(upper=finite.max() + 3 * (abs(finite).max() or 1))
        ax.hlines(range(len(rows)), rows["lower"], upper, color=INK, lw=0.9)
        if len(unlimited := np.flatnonzero(np.isinf(rows["upper"]))):
            ax.plot(upper.iloc[unlimited], unlimited, ">", color=INK, ms=4, label="no upper limit")
        ax.plot(
            rows["value"],
            range(len(rows)),
            "o",
            color=INK,
            ms=3,
            label=f"each {label(by)}, with 95% interval",
        )
        summary = frame[(frame["quantity"] == name) & (frame["by"] == by)].set_index("kind")
        if TYPICAL in summary.index and name in effects.parts and effects.parts[name].formula.bars:
            ax.axvline(summary.loc[TYPICAL, "value"], color=COLOURS[0], label=f"typical{where}")
            ax.axvspan(
                *summary.loc[NEW, ["lower", "upper"]],
                color=COLOURS[0],
                alpha=0.15,
                lw=0,
                label="95% of new ones",
            )
        if ax.get_xscale() == "linear":
            ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.set_xlabel(label(name))
    axes[0, 0].set_yticks(range(len(shown)), [label(own, 30) for own in shown], fontsize=7)
    axes[0, 0].set(ylabel=label(by), ylim=(-1, len(shown)))
    some = f": {len(shown)} of {len(ranked)}, evenly by rank" if len(shown) < len(ranked) else ""
    figure.suptitle(f"By {label(by)}{some}", fontsize=10)
    legend(figure)
    return figure


def _add_members(
    ax: Any, effects: Effects, table: ByGroup | None, name: str, parameter: str, place: Any
) -> None:
    """Each group's own estimate, where it has one value of the covariate."""
    members, layout = members_of(effects), effects.layout
    if not (table and members and effects.parts[parameter].formula.bars):
        return
    values = pd.Series(layout.values([name])[name][layout.observed]).groupby(
        members.of_cell[layout.observed]
    )
    frame = _frame(table)
    own = frame[
        (frame["kind"] == OWN) & (frame["by"] == members.by) & (frame["quantity"] == parameter)
    ]
    if len(own) and (values.nunique() == 1).all():
        heights = own.set_index("group")["value"].reindex(members.labels)
        ax.scatter(
            values.first().map(place),
            heights,
            12,
            INK,
            lw=0,
            alpha=0.6,
            label=f"each {label(members.by)}",
        )


def effect(fit: FitRecord, predict: Predict, table: ByGroup | None, name: str) -> Figure:
    effects = effects_in(fit)
    require_choice("covariate", name, plotted_covariates(fit))
    values, parts = covariate_range(effects, name), effects.parts
    names = [own for own, part in parts.items() if name in part.formula.covariates][:_MOST_PANELS]
    first_year = {FIRST_YEAR: 1} if FIRST_YEAR in covariates_of(effects) else {}
    frame = predict({name: values, **first_year}).rename(columns={"median": "estimate"})
    levels = not is_continuous(effects, name) or len(values) < 3
    places = {value: i if levels else value for i, value in enumerate(values.tolist())}
    many = levels and len(values) > 8
    figure, axes = canvas(
        1, len(names), (7.6 if many or len(names) > 1 else 5.6, 4.4 if many else 3.6)
    )
    for ax, parameter in zip(axes.flat, names, strict=True):
        own, x = frame[frame["quantity"] == parameter], list(places.values())
        if levels:
            ax.vlines(x, own["lower"], own["upper"], color=COLOURS[0], label="95% interval")
            ax.plot(x, own["estimate"], "o", color=COLOURS[0], ms=4, label="estimate")
            ticks = [
                label(f"{value:g}" if isinstance(value, float) else value, 18) for value in places
            ]
            step = math.ceil(len(x) / _MOST_GROUPS)
            ax.set_xticks(
                x[::step], ticks[::step], rotation=90 if many else 0, fontsize=6 if many else 9
            )
            ax.set_xlim(-0.6, len(x) - 0.4)
        else:
            ax.plot(x, own["estimate"], color=COLOURS[0], label="estimate")
            ax.fill_between(
                x,
                own["lower"],
                own["upper"],
                color=COLOURS[0],
                alpha=0.25,
                lw=0,
                label="95% interval",
            )
        _add_members(
            ax, effects, table, name, parameter, (lambda v: places[v] + 0.1) if levels else float
        )
        if parts[parameter].predictor.link.name == "log":
            _log_if_wide(ax, "y", own[["estimate", "upper"]].to_numpy())
        ax.set(xlabel=label(name), ylabel=label(parameter))
    when = ", in the first year" if first_year else ""
    others = (
        ", with other covariates at their means"
        if len(covariates_of(effects)) > 1 + len(first_year)
        else ""
    )
    figure.suptitle(f"The effect of {label(name)}{when}{others}", fontsize=10)
    legend(figure)
    return figure


def against_fitted(fit: FitRecord, frame: pd.DataFrame) -> Figure:
    """For more series than panels could show."""
    figure, ((ax,),) = canvas(size=(5.0, 4.6))
    ax.scatter(frame["estimate"], frame["observed"], 10, INK, lw=0, alpha=0.5)
    top = 1.1 * max(frame["estimate"].max(), frame["observed"].max())
    ax.plot([0, top], [0, top], color=COLOURS[0], label="equal")
    root = (lambda x: np.sqrt(np.maximum(x, 0)), np.square)
    ax.set_xscale("function", functions=root)
    ax.set_yscale("function", functions=root)
    what = label(fit.picture().ylabel)
    ax.set(
        xlabel=f"fitted {what}",
        ylabel=f"observed {what}",
        xlim=(0, top),
        ylim=(0, top),
        title=label(fit.name),
    )
    legend(figure)
    return figure
