"""Figures that check a fit, a posterior or a comparison."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from baranov.analysis import summaries
from baranov.analysis.comparison.ranking import Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit import prediction, surfaces
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.errors import InputError
from baranov.inference.model.names import Key
from baranov.inference.sampling.criteria import HIGH_K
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
from baranov.report.text.conclusion import main_result
from baranov.report.text.criteria_table import ranked

_MOST_PARAMETERS, _MOST_GROUPS = 7, 80
_MOST_SERIES = 16
_DOTS: dict[str, Any] = {"s": 16, "lw": 0, "alpha": 0.85}
_GUIDE: dict[str, Any] = {"color": GREY, "lw": 0.8, "zorder": 0}


def residuals(fit: FitRecord) -> Figure:
    frame = prediction.residuals(fit)
    figure, ((by_time, by_fit), (quantiles, lagged)) = canvas(2, 2, (7.2, 5.6))
    if frame["series"].nunique() > _MOST_SERIES:
        frame["series"] = ""
    parts = frame.groupby("series", sort=False)
    for i, (name, part) in enumerate(parts):
        style = _DOTS | {"color": COLOURS[i % len(COLOURS)], "marker": "os^D"[i % 4]}
        style["rasterized"] = len(frame) > MANY_POINTS
        by_time.scatter(part["x"], part["residual"], label=label(name) or None, **style)
        by_fit.scatter(part["fitted"], part["residual"], **style)
        lagged.scatter(part["residual"][:-1], part["residual"][1:], **style)
    expected = ndtri((np.arange(len(frame)) + 0.5) / len(frame))
    quantiles.scatter(expected, np.sort(frame["residual"]), color=INK, **_DOTS)
    quantiles.axline((0, 0), slope=1, **_GUIDE)
    lagged.axvline(0, **_GUIDE)
    titles = (
        label(fit.picture().xlabel),
        "fitted value",
        "normal quantile",
        "residual before",
    )
    for ax, title in zip(figure.axes, titles, strict=True):
        ax.axhline(0, **_GUIDE)
        ax.set(xlabel=title, ylabel="standardised residual")
    if (picture := fit.picture()).origin is not None:
        as_dates(by_time, picture.origin, picture.yearless)
    figure.suptitle(f"Residuals of {label(fit.name)}", fontsize=10)
    legend(figure, 4)
    return figure


def profile(fit: FitRecord, name: str) -> Figure:
    frame = surfaces.profile(fit, name, None)
    figure, ((ax,),) = canvas(size=(5.4, 3.6))
    ax.plot(
        frame[name],
        frame["deviance"],
        marker="o" if Key(name) in fit.estimate.of_kind("searched") else None,
        ms=4,
    )
    ax.axhline(frame.attrs["cutoff"], color=COLOURS[1], ls="--", lw=1, label="95% cutoff")
    ax.set(
        xlabel=label(name),
        ylabel="deviance above the best fit",
        title=f"Profile under {label(fit.name)}",
    )
    legend(figure)
    return figure


def region(fit: FitRecord, first: str, second: str) -> Figure:
    frame = surfaces.region(fit, first, second, points=71)
    surface = frame.pivot_table("deviance", index=second, columns=first).clip(upper=1e6)
    figure, ((ax,),) = canvas(size=(5.4, 4.2))
    grid, levels = (surface.columns, surface.index, surface), [-1e-3, frame.attrs["cutoff"]]
    ax.contourf(*grid, levels, colors=COLOURS[:1], alpha=0.3)
    ax.contour(*grid, levels[1:], colors=COLOURS[:1])
    ax.scatter(
        *summaries.estimates(fit)[[first, second]], color=INK, marker="+", s=70, label="estimate"
    )
    ax.set(
        xlabel=label(first),
        ylabel=label(second),
        title=f"Joint 95% confidence region under {label(fit.name, 30)}",
    )
    legend(figure)
    return figure


def _free_draws(posterior: PosteriorRecord) -> dict[str, Any]:
    estimate, found = posterior.fit.estimate, {}
    names = estimate.free or posterior.engine.problem.parameter_names  # which the first files lack
    columns = sorted(
        range(len(names)), key=lambda column: not estimate.listed[estimate.places[names[column]]]
    )
    for column in columns[:_MOST_PARAMETERS]:
        name, draws = names[column], posterior.chains.draws[..., column]
        skewed = draws.min() > 0 and draws.max() > 8 * np.median(draws)
        if skewed:
            found[f"log10 {label(name, 22)}"] = np.log10(draws)
        else:
            found[label(name, 22)] = draws
    return found


def trace(posterior: PosteriorRecord) -> Figure:
    draws = _free_draws(posterior)
    figure, axes = canvas(
        len(draws), 2, (7.2, 1.2 + 1.15 * len(draws)), sharex="col", width_ratios=(2, 1)
    )
    for (left, right), (name, chains) in zip(axes, draws.items(), strict=True):
        ranks = chains.ravel().argsort().argsort().reshape(chains.shape) / chains.size
        for i, (chain, rank) in enumerate(zip(chains, ranks, strict=True)):
            left.plot(chain, lw=0.4, alpha=0.7, rasterized=True)
            right.stairs(
                *np.histogram(rank, 10, (0, 1), density=True), baseline=None, label=f"chain {i + 1}"
            )
        left.set_ylabel(name, fontsize=8)
        right.axhline(1, **_GUIDE)
        right.set(ylim=(0, 2), ylabel="density")
    axes[-1, 0].set_xlabel("draw")
    axes[-1, 1].set_xlabel("rank among all draws")
    figure.suptitle(
        f"Traces and ranks of {label(posterior.fit.name)}: the chains should look alike",
        fontsize=10,
    )
    legend(figure, 4)
    return figure


def pairs(posterior: PosteriorRecord) -> Figure:
    draws = {name: chains.ravel() for name, chains in _free_draws(posterior).items()}
    count, diverged = len(draws), posterior.chains.statistics["diverging"].ravel()
    figure, axes = canvas(count, count, (1.6 + 1.15 * max(count, 3),) * 2, sharex="col")
    for row, (y_name, y) in enumerate(draws.items()):
        for column, (x_name, x) in enumerate(draws.items()):
            ax = axes[row, column]
            if column > row:
                ax.remove()
                continue
            if column == row:
                ax.hist(x, 30, color=COLOURS[0])
                ax.set_yticks([])
            else:
                ax.plot(x, y, ".", ms=1.5, alpha=0.25, mew=0, rasterized=True)
                ax.plot(
                    x[diverged],
                    y[diverged],
                    "x",
                    color=COLOURS[1],
                    label="divergent" if diverged.any() else None,
                )
                ax.yaxis.set_major_locator(MaxNLocator(3))
                ax.tick_params(labelleft=column == 0)
                ax.set_ylabel(y_name if column == 0 else "", fontsize=8)
            ax.xaxis.set_major_locator(MaxNLocator(2))
            ax.tick_params(labelsize=7)
            ax.set_xlabel(x_name if row == count - 1 else "", fontsize=8)
    figure.suptitle(f"Posterior of {label(posterior.fit.name)}", fontsize=10)
    legend(figure)
    return figure


def predictive(posterior: PosteriorRecord) -> Figure:
    frame, _, replicates = posterior.replicates()
    order = np.argsort(frame.groupby("series", sort=False).ngroup().to_numpy(), kind="stable")
    ends = np.quantile(replicates[:, order], [0.025, 0.975, 0.25, 0.75], axis=0)
    observed, places = frame["observed"].to_numpy()[order], np.arange(1, len(order) + 1)
    figure, ((ax,),) = canvas(size=(7.2, 4.0))
    width = min(6, 250 / len(order))
    ax.vlines(places, *ends[:2], color=COLOURS[5], lw=width, alpha=0.6, label="95% of replicates")
    ax.vlines(places, *ends[2:], color=COLOURS[0], lw=width, label="50% of replicates")
    outside = (observed < ends[0]) | (observed > ends[1])
    ax.scatter(places[~outside], observed[~outside], 10, INK, zorder=3, label="data")
    ax.scatter(
        places[outside],
        observed[outside],
        22,
        COLOURS[1],
        marker="x",
        zorder=3,
        label="data outside",
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    p_values = ", ".join(f"{name} {p:.2f}" for name, p in posterior.check().items())
    ax.set(
        xlabel="observation, one series after another"
        if frame["series"].nunique() > 1
        else "observation",
        ylabel=label(posterior.engine.problem.description.response),
        title=f"Posterior predictive check of {label(posterior.fit.name)}\np-values: {p_values}",
    )
    legend(figure, 4)
    return figure


def pareto_k(posterior: PosteriorRecord) -> Figure:
    frame = summaries.loo(posterior)
    places = np.arange(1, len(frame) + 1)
    values = frame["pareto_k"].clip(upper=5)
    refitted = frame["refitted"]
    figure, ((ax,),) = canvas(size=(6.4, 3.4))
    ax.scatter(places[~refitted], values[~refitted], label="importance sampling", **_DOTS)
    ax.scatter(
        places[refitted],
        values[refitted],
        30,
        marker="^",
        color=COLOURS[1],
        label="refitted exactly",
    )
    ax.axhline(HIGH_K, color=GREY, ls="--", lw=1, label=f"limit, {HIGH_K}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(
        xlabel=f"{frame.index.name} left out, in order",
        ylabel="Pareto k",
        title=f"Influence under {label(posterior.fit.name)}",
    )
    legend(figure)
    return figure


def change_day(posterior: PosteriorRecord) -> Figure:
    chances = posterior.change_probabilities()
    figure, ((ax,),) = canvas(size=(6.4, 3.4))
    step = min(np.diff(chances.index), default=1)
    ax.bar(chances.index, chances, 0.8 * step)
    ax.set_xlim(chances.index.min() - 2 * step, chances.index.max() + 2 * step)
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    ax.set(
        xlabel=posterior.fit.estimate.meanings[-1],
        ylabel="posterior probability",
        title=f"Time of the change under {label(posterior.fit.name)}",
    )
    return figure


def criteria(comparison: ComparisonRecord, group: Group) -> Figure:
    rows = {entry: row for entry, row in ranked(comparison, group).items() if row["data_set"] == 1}
    entries = [entry for entry in rows if np.isfinite([entry.fit.aic, entry.looic]).any()]
    if not entries:
        raise InputError("No model has an AIC, so there is nothing to compare.")
    width = 8.6 if any(len(entry.name) > 40 for entry in entries) else 7.2
    figure, ((ax,),) = canvas(size=(width, 1.6 + 0.36 * len(entries)))
    marks = (
        ("gap", "QAIC" if comparison.answer(group).criterion == "QAIC" else "AIC", "o"),
        ("delta_waic", "WAIC", "s"),
        ("delta_looic", "LOO, with the SE of the difference", "D"),
    )
    for i, (key, name, marker) in enumerate(marks):
        values, errors = (
            np.array([rows[entry][k] for entry in entries]) for k in (key, "delta_looic_se")
        )
        if np.isfinite(values).any():
            bars = [np.minimum(errors, values), errors] if key == "delta_looic" else None
            ax.errorbar(
                values,
                np.arange(len(entries)) + 0.22 * (i - 1),
                xerr=bars,
                fmt=marker,
                ms=4,
                lw=1,
                label=name,
                clip_on=False,
            )
    ax.set_yticks(
        range(len(entries)),
        [label(e.name, 60) if e.passed else f"{label(e.name, 60)} †" for e in entries],
    )
    ax.set_xscale("symlog", linthresh=10, linscale=1.5)
    reach = max(ax.get_xlim()[1], 10)
    ticks = [t for t in (0, 2, 5, *(10**power for power in range(1, 12))) if t <= reach]
    ax.set_xticks(ticks, [f"{tick:g}".replace("+0", "") for tick in ticks])
    ax.set(
        xlim=(-0.3, reach),
        ylim=(len(entries) - 0.5, -0.5),
        xlabel="difference from the best (logarithmic beyond 10)",
    )
    all_passed = all(entry.passed for entry in entries)
    ax.set_title("Lower is better" if all_passed else "Lower is better; † failed a check")
    ax.grid(axis="x", color="#eeeeee")
    legend(figure)
    return figure


def groups(comparison: ComparisonRecord) -> Figure:
    shown = comparison.groups[:_MOST_GROUPS]
    rows = [main_result(comparison, group) for group in shown]
    numbers = np.array([row[1][:3] for row in rows])
    finite = numbers[np.isfinite(numbers)]
    figure, ((ax,),) = canvas(size=(7.2, 1.6 + 0.2 * len(shown)))
    if finite.size and finite.min() > 0 and finite.max() > 50 * finite.min():
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    for place, (group, (value, *ends)) in enumerate(zip(shown, numbers, strict=True)):
        sound = bool(comparison.answer(group).weights)
        colour = COLOURS[0] if sound else COLOURS[1]
        drawn = np.clip(ends, finite.min(initial=np.inf), finite.max(initial=-np.inf))
        ax.plot(drawn, [place] * 2, color=colour, lw=1.2)
        ax.plot(
            value,
            place,
            "o",
            color=colour,
            ms=4,
            label="answer" if sound else "a limit only",
        )
        for end, at, marker in zip(ends, drawn, "<>", strict=True):
            if math.isinf(end):
                ax.plot(at, place, marker, color=colour, ms=4, label="open end")
    ax.set_yticks(range(len(shown)), [label(group.label, 44) for group in shown], fontsize=8)
    names = " or ".join(list(dict.fromkeys(str(row[0]) for row in rows if row[0]))[:3])
    ax.set(ylim=(len(shown) - 0.5, -0.5), xlabel=f"{label(names, 70)}, with its 95% interval")
    which = f", first {_MOST_GROUPS}" if len(comparison.groups) > _MOST_GROUPS else ""
    ax.set_title(f"Main estimate by group{which}")
    legend(figure)
    return figure
