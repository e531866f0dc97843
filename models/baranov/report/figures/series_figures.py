"""Figures of a stock through time, and of its retrospective peels."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from baranov.analysis.fit.record import FitRecord
from baranov.errors import InputError
from baranov.families import phrasing
from baranov.families.picture import Picture
from baranov.report.figures.style import COLOURS, INK, as_dates, canvas, label, legend


def _panels(picture: Picture, title: str) -> tuple[Figure, list[Any]]:
    count = len(picture.trajectories)
    figure, axes = canvas(count, 1, (6.4, max(1.2 + 1.6 * count, 3.8)), sharex=True)
    for ax, text in zip(axes.flat, picture.trajectories.values(), strict=True):
        ax.set_ylabel(label(text))
    last = axes[-1, 0]
    last.set_xlabel(label(picture.xlabel))
    last.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if picture.origin is not None:
        as_dates(last, picture.origin, picture.yearless)
    figure.suptitle(title, fontsize=10)
    return figure, list(axes.flat)


def trajectories(fit: FitRecord, results: phrasing.Results) -> Figure:
    picture = fit.picture()
    if not picture.trajectories:
        raise InputError(f"{fit.name} does not follow a stock through time. Use plot('fit').")
    figure, axes = _panels(picture, label(fit.name, 70))
    for ax, name in zip(axes, picture.trajectories, strict=True):
        own = results.vector(name)
        x = np.array([float(text.rstrip("+")) for text in own])
        values, lower, upper = np.array([row[:3] for row in own.values()]).T
        ax.plot(x, values, color=COLOURS[0], marker="." if len(x) < 60 else None, label="estimate")
        if np.isfinite(lower).any():
            ax.fill_between(
                x, lower, upper, color=COLOURS[0], alpha=0.25, lw=0, label="95% interval"
            )
        if np.isfinite(values).any():
            ax.set_ylim(0, min(ax.get_ylim()[1], 2 * np.nanmax(values)))
    legend(figure)
    return figure


def peels(fit: FitRecord) -> Figure:
    found = fit.required_peels()
    picture, recent = fit.picture(), slice(-max(20, 2 * len(found.last)), None)
    figure, axes = _panels(picture, f"Peels of {label(fit.name)}")
    for ax, name in zip(axes, picture.trajectories, strict=True):
        years, (whole, *shorter) = found.years[recent], found.values[name][:, recent]
        ax.plot(years, whole, color=INK, label="all years", zorder=3)
        for i, (last, values) in enumerate(zip(found.last, shorter, strict=True)):
            failed = "" if np.isfinite(values).any() else " (failed)"
            style = {"color": COLOURS[i % len(COLOURS)], "lw": 1, "marker": "o", "ms": 3}
            ax.plot(
                years, values, markevery=[years.index(last)], label=f"to {last}{failed}", **style
            )
        ax.set_ylim(bottom=0)
        if math.isfinite(found.rho[name]):
            ax.set_title(f"Mohn's rho = {found.rho[name]:.2f}", fontsize=8)
    legend(figure, 6)
    return figure
