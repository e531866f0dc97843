"""The pieces that the papers' figures share."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

INK = "#222222"


def panels(count: int, title: str, xlabel: str, ylabel: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(6.4 if count == 1 else 8.4, 4.0), layout="constrained")
    axes = figure.subplots(1, count, sharey=True, squeeze=False)[0]
    figure.suptitle(title, fontsize=10)
    for ax in axes:
        ax.set_xlabel(xlabel)
    axes[0].set_ylabel(ylabel)
    return figure, axes


def band(ax: Any, x: Any, curve: pd.DataFrame, label: str, **line: Any) -> None:
    """A prediction with its 95% band, from a fit or from a posterior."""
    (drawn,) = ax.plot(x, curve.get("median", curve.get("estimate")), label=label, **line)
    ax.fill_between(x, curve["lower"], curve["upper"], color=drawn.get_color(), alpha=0.18, lw=0)


def with_legend(figure: Figure, columns: int = 4) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure
