"""Figures of the data with the fitted curve, and the choice of figure by name."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from baranov.analysis import prediction
from baranov.analysis.comparison import ComparisonRecord
from baranov.analysis.fit import FitRecord
from baranov.analysis.posterior import PosteriorRecord
from baranov.errors import InputError, require_choice
from baranov.families.picture import Picture
from baranov.report import diagnostic_figures as diagnostics
from baranov.report import effect_figures
from baranov.report.effect_figures import Predict
from baranov.report.style import COLOURS, GREY, INK, canvas, label, legend, styled

_POSTERIOR_DIAGNOSTICS = {
    "trace": diagnostics.trace,
    "pairs": diagnostics.pairs,
    "predictive": diagnostics.predictive,
    "pareto_k": diagnostics.pareto_k,
    "change_day": diagnostics.change_day,
}
_MOST_PANELS, _CROWD = 24, 300
_SHARED_KINDS = {"fit": 0, "curves": 0, "groups": 0, "effect": 1}  # with how many names each takes


def _curves(predict: Predict) -> pd.DataFrame:
    frame = predict({}).rename(columns={"median": "estimate"})
    series = [f"mesh {mesh:g}" for mesh in frame["mesh"]] if "mesh" in frame else ""
    return frame.assign(x=frame.iloc[:, 0], series=series)


def _band(ax: Any, frame: pd.DataFrame, colour: str, line: str, band: str) -> None:
    ax.plot(frame["x"], frame["estimate"], color=colour, label=line or None)
    ax.fill_between(
        frame["x"],
        frame["lower"],
        frame["upper"],
        color=colour,
        alpha=0.25,
        lw=0,
        label=band or None,
    )


def _data_and_fit(picture: Picture, predict: Predict) -> tuple[pd.DataFrame, pd.DataFrame]:
    if picture.points is not None:
        return picture.points, _curves(predict)
    frame = predict(None).rename(columns={"median": "estimate"})
    divisor = np.broadcast_to(picture.divisor, len(picture.observations))[frame.index]
    for column in ("observed", "estimate", "lower", "upper"):
        frame[column] = frame[column] / divisor
    return frame.assign(y=frame["observed"]), frame.sort_values("x", kind="stable")


def _as_crowd(ax: Any, points: pd.DataFrame, widest: float) -> None:
    """Many stocks' points go behind their curves, and the few far out are cut off."""
    ax.collections[0].set(sizes=[4], alpha=0.25, zorder=0)
    top = points["y"].quantile(0.98)
    ax.set(xlim=(0, widest), ylim=(-0.03 * top, top))


def _fit(fit: FitRecord, predict: Predict, line: str, band: str) -> Figure:
    picture = fit.picture()
    points, fitted = _data_and_fit(picture, predict)
    names = list(dict.fromkeys(points["series"]))
    if (
        picture.points is None
        and fit.effects
        and (len(names) > _MOST_PANELS or fit.effects.layout.census)
    ):
        return effect_figures.against_fitted(
            fit, predict(None).rename(columns={"median": "estimate"})
        )
    if fit.estimate.reference:
        line = f"{line}, {fit.estimate.reference.partition(',')[0]}" if picture.curve else line
    columns = min(len(names), 3 if len(names) != 4 else 2)
    rows = math.ceil(len(names) / columns)
    size = (
        (6.4, 4.0)
        if len(names) == 1
        else (7.6, 0.9 + 2.7 * rows if rows == 1 else 0.9 + 1.9 * rows)
    )
    figure, axes = canvas(rows, columns, size, sharex=True)
    for ax, name in zip(axes.flat, names, strict=False):
        own, curve = points[points["series"] == name], fitted[fitted["series"] == name]
        area = 22.0 if "size" not in own else 6 + 50 * np.sqrt(own["size"] / points["size"].max())
        ax.scatter(own["x"], own["y"], area, color=INK, lw=0, alpha=0.8, zorder=3, label="data")
        _band(ax, curve[curve["quantity"] == (picture.curve or "fitted")], COLOURS[0], line, band)
        if picture.curve and len(names) == 1:
            effect_figures.add_group_curves(ax, fit, predict, picture.curve)
        for end in ("range_lower", "range_upper") if not fit.effects else ():
            if len(limit := curve[curve["quantity"] == end]):
                ax.plot(
                    limit["x"],
                    limit["estimate"],
                    color=GREY,
                    ls="--",
                    lw=1,
                    label="95% range of the data",
                )
        # A band that runs far off the data must not flatten them.
        low, high = ax.get_ylim()
        top = float(own["y"].max()) or 1.0
        ceiling = max(2 * top, 1.05) if "size" in own else 2 * top
        ax.set_ylim(max(low, -0.05 * top), min(high, ceiling))
        if len(own) > _CROWD and picture.sizes is not None:
            _as_crowd(ax, own, curve["x"].max())
        elif (own["x"] % 1 == 0).all():
            ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        ax.set_title(label(name or fit.name), fontsize=9 if name else 10)
    for position in range(len(names), rows * columns):
        axes.flat[position].remove()
        axes.flat[position - columns].tick_params(labelbottom=True)
    for ax in figure.axes[-columns:] if len(names) > 1 else figure.axes:
        ax.set_xlabel(
            label(
                picture.curve_xlabel if picture.curve and picture.curve_xlabel else picture.xlabel,
                36 if len(names) > 2 else 60,
            )
        )
    if len(names) == 1:
        figure.axes[0].set_ylabel(label(picture.ylabel))
    else:
        figure.supylabel(label(picture.ylabel), fontsize=9)
        figure.suptitle(label(fit.name), fontsize=10)
    legend(figure, 4 if len(names) > 1 else 2)
    return figure


def _as_ratio(ax: Any, guide: float, ratios: pd.Series) -> None:
    ax.axhline(guide, color=INK, lw=0.8, label="equal catches")
    low, high = np.clip([min(ratios.min(), guide) / 2, 2 * max(ratios.max(), guide)], 1e-2, 1e2)
    ticks = [m * 10.0**p for p in range(-2, 3) for m in (1, 2, 5) if low <= m * 10.0**p <= high]
    ax.set(yscale="log", ylim=(low, high))
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()


def _require_kind(kind: str, names: tuple[str, ...], wanted: dict[str, int]) -> None:
    require_choice("kind of plot", kind, wanted)
    if len(names) != wanted[kind]:
        raise InputError(f"plot('{kind}') takes {wanted[kind]} parameter name(s) after the kind.")


def _named_curves(fit: FitRecord, predict: Predict) -> Figure:
    picture = fit.picture()
    if not picture.curves:
        raise InputError(f"{fit.name} has no curves besides those of plot('fit').")
    figure, ((ax,),) = canvas()
    frame = _curves(predict)
    parts = frame[frame["quantity"].isin(list(picture.curves))].groupby(
        ["quantity", "series"], sort=False
    )
    for i, (_, part) in enumerate(parts):
        name = picture.curves[part["quantity"].iloc[0]] or part["series"].iloc[0]
        _band(ax, part, COLOURS[i % len(COLOURS)], name, "")
        ax.lines[-1].set_linestyle("-" if i < len(COLOURS) else "--")
    if picture.guide is not None:
        effect_figures.add_group_curves(ax, fit, predict, next(iter(picture.curves)))
        _as_ratio(
            ax, picture.guide, frame[frame["quantity"].isin(list(picture.curves))]["estimate"]
        )
    ax.set(
        xlabel=label(picture.curve_xlabel or picture.xlabel),
        ylabel=label(picture.curves_label),
        title=f"{label(fit.name)}, with 95% bands",
    )
    legend(figure, 4 if parts.ngroups > 4 else 2)
    return figure


@styled
def plot_fit(fit: FitRecord, kind: str, names: tuple[str, ...] = ()) -> Figure:
    _require_kind(kind, names, _SHARED_KINDS | {"residuals": 0, "profile": 1, "region": 2})

    def predict(at: dict[str, Any] | None) -> pd.DataFrame:
        return prediction.from_fit(fit, at)

    if kind == "fit":
        return _fit(fit, predict, "maximum likelihood", "95% confidence band")
    if kind == "curves":
        return _named_curves(fit, predict)
    if kind == "groups":
        return effect_figures.groups(fit, fit.by_group)
    if kind == "effect":
        return effect_figures.effect(fit, predict, fit.by_group, *names)
    if kind == "residuals":
        return diagnostics.residuals(fit)
    if kind == "profile":
        return diagnostics.profile(fit, *names)
    return diagnostics.region(fit, *names)


@styled
def plot_posterior(posterior: PosteriorRecord, kind: str, names: tuple[str, ...] = ()) -> Figure:
    _require_kind(kind, names, _SHARED_KINDS | dict.fromkeys(_POSTERIOR_DIAGNOSTICS, 0))
    fit, predict = posterior.fit, posterior.predict
    if kind == "fit":
        return _fit(fit, predict, "posterior median", "95% posterior band")
    if kind == "curves":
        return _named_curves(fit, predict)
    if kind == "groups":
        return effect_figures.groups(fit, posterior.by_group)
    if kind == "effect":
        return effect_figures.effect(fit, predict, posterior.by_group, *names)
    return _POSTERIOR_DIAGNOSTICS[kind](posterior)


@styled
def plot_comparison(comparison: ComparisonRecord, kind: str, group: Any) -> Figure:
    require_choice("kind of plot", kind, ("criteria", "groups"))
    return (
        diagnostics.groups(comparison)
        if kind == "groups"
        else diagnostics.criteria(comparison.group(group))
    )
