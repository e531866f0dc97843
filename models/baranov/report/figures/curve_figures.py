"""Figures of the data with the fitted curve."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from baranov.analysis.fit.record import FitRecord
from baranov.errors import InputError
from baranov.families import phrasing
from baranov.families.picture import Picture
from baranov.report.figures import effect_figures, landmarks
from baranov.report.figures.effect_figures import Predict
from baranov.report.figures.observed_figures import observed_figure
from baranov.report.figures.style import (
    COLOURS,
    GREY,
    INK,
    MANY_POINTS,
    as_dates,
    canvas,
    label,
    legend,
)
from baranov.studies.own.study import OwnStudy

_MOST_PANELS, _CROWD = 24, 300
Words = tuple[str, str]  # the legends of the curve and of its band


def _curves(picture: Picture, predict: Predict) -> pd.DataFrame:
    frame = predict({}).rename(columns={"median": "estimate"})
    series = (
        [f"{picture.panels} {own:g}" for own in frame[picture.panels]] if picture.panels else ""
    )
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
        return picture.points, _curves(picture, predict)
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


def _draw_panel(
    ax: Any, picture: Picture, points: pd.DataFrame, curve: pd.DataFrame, area: Any, words: Words
) -> None:
    dots = {"color": INK, "lw": 0, "alpha": 0.8, "rasterized": len(points) > MANY_POINTS}
    ax.scatter(points["x"], points["y"], area, zorder=3, label="data", **dots)
    curve = curve[curve["quantity"] == (picture.curve or "fitted")]
    if picture.rising and picture.guide is None:
        # These curves only rise, whatever the delta method says far out in a tail.
        curve = curve.assign(lower=curve["lower"].cummax(), upper=curve["upper"][::-1].cummin())
    _band(ax, curve, COLOURS[0], *words)


def _limit_panel(ax: Any, picture: Picture, points: pd.DataFrame, curve: pd.DataFrame) -> None:
    """A band that runs far off the data must not flatten them."""
    low, high = ax.get_ylim()
    top = float(points["y"].max()) or 1.0
    ceiling = max(2 * top, 1.05) if "size" in points else 2 * top
    ax.set_ylim(max(low, -0.05 * top), min(high, ceiling))
    if len(points) > _CROWD and picture.sizes is not None:
        _as_crowd(ax, points, curve["x"].max())
    elif (points["x"] % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _grid_for(count: int) -> tuple[Figure, list[Any], int]:
    columns = min(count, 3 if count != 4 else 2)
    rows = math.ceil(count / columns)
    size = (6.4, 4.2) if count == 1 else (7.6, 3.6 if rows == 1 else 0.9 + 1.9 * rows)
    figure, axes = canvas(rows, columns, size, sharex=True)
    for position in range(count, rows * columns):
        axes.flat[position].remove()
        axes.flat[position - columns].tick_params(labelbottom=True)
    return figure, list(axes.flat[:count]), columns


def fitted_figure(
    fit: FitRecord,
    predict: Predict,
    words: Words,
    results: Mapping[str, phrasing.Estimated],
    in_time: bool = False,
) -> Figure:
    """`results` are the numbers to mark. `in_time` keeps to the observations' own axis."""
    if isinstance(fit.study, OwnStudy):
        return observed_figure(fit.study, predict(None), words)
    picture = fit.picture()
    points, fitted = _data_and_fit(picture, predict)
    names, xlabel = list(dict.fromkeys(points["series"])), picture.xlabel
    crowded = fit.effects and (len(names) > _MOST_PANELS or fit.effects.layout.census)
    if picture.points is None and crowded:
        frame = predict(None).rename(columns={"median": "estimate"})
        return effect_figures.against_fitted(fit, frame)
    falling = picture.falling is not None and not in_time
    if falling:
        points, fitted = (frame.assign(x=picture.falling) for frame in (points, fitted))
        xlabel = picture.falling_label
    elif picture.curve:
        xlabel = picture.curve_xlabel or xlabel
        if reference := [*fit.estimate.conditions, fit.estimate.averaged][0]:
            words = f"{words[0]}, {reference}", words[1]
    figure, axes, columns = _grid_for(len(names))
    for ax, name in zip(axes, names, strict=True):
        own, curve = points[points["series"] == name], fitted[fitted["series"] == name]
        area = 22.0 if "size" not in own else 6 + 50 * np.sqrt(own["size"] / points["size"].max())
        _draw_panel(ax, picture, own, curve, area, words)
        if picture.curve and len(names) == 1:
            effect_figures.add_group_curves(ax, fit, predict, picture.curve)
        for end in picture.limits:
            if not fit.effects and len(limit := curve[curve["quantity"] == end]):
                style = {"color": GREY, "ls": "--", "lw": 1, "label": "95% range of the data"}
                ax.plot(limit["x"], limit["estimate"], **style)
        _limit_panel(ax, picture, own, curve)
        if falling:
            landmarks.add_extinction(ax, picture.marks[0], results, curve)
        elif picture.falling is None:
            landmarks.add_all(ax, picture, own, results)
        if picture.origin is not None and not falling:
            as_dates(ax, picture.origin, picture.yearless)
        ax.set_title(label(name or fit.name), fontsize=9 if name else 10)
    for ax in axes[-columns:]:
        ax.set_xlabel(label(xlabel, 36 if len(names) > 2 else 60))
    if len(names) == 1:
        axes[0].set_ylabel(label(picture.ylabel))
    else:
        figure.supylabel(label(picture.ylabel), fontsize=9)
        figure.suptitle(label(fit.name), fontsize=10)
    legend(figure, 3 if len(names) > 1 else 2)
    return figure


def _as_ratio(ax: Any, guide: float, ratios: pd.Series) -> None:
    ax.axhline(guide, color=INK, lw=0.8, label="equal catches")
    low, high = np.clip([min(ratios.min(), guide) / 2, 2 * max(ratios.max(), guide)], 1e-2, 1e2)
    ticks = [m * 10.0**p for p in range(-2, 3) for m in (1, 2, 5) if low <= m * 10.0**p <= high]
    ax.set(yscale="log", ylim=(low, high))
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()


def named_curves(fit: FitRecord, predict: Predict) -> Figure:
    picture = fit.picture()
    if not picture.curves:
        raise InputError(f"{fit.name} has no curves besides those of plot('fit').")
    figure, ((ax,),) = canvas()
    frame = _curves(picture, predict)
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
