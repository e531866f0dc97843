"""One look for every figure."""

from collections.abc import Callable
from functools import cache, wraps
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from baranov.report.wording import figure as figure_text
from baranov.report.wording import printable

_STYLE: Any = matplotlib.rc_params_from_file(
    Path(__file__).parent.parent / "figures.mplstyle", use_default_template=False
)
COLOURS = _STYLE["axes.prop_cycle"].by_key()["color"]
INK, GREY = "#222222", "#999999"
Arguments = ParamSpec("Arguments")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show the figure even where pyplot was never imported."""
        return png(self)


@cache
def _settings() -> dict[Any, Any]:
    # The font is taken from its package without importing it, which would restyle users' figures.
    package = find_spec("matplotlib_fontja")
    fonts = (
        sorted(Path(package.origin).parent.glob("fonts/*.ttf"))
        if package and package.origin
        else []
    )
    for font in fonts:
        font_manager.fontManager.addfont(font)
    return dict(_STYLE) | {
        "font.family": [
            "DejaVu Sans",
            *(font_manager.FontProperties(fname=f).get_name() for f in fonts),
        ],
    }


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def drawn(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_settings()):
            return draw(*args, **kwargs)

    return drawn


def label(text: Any, most: int = 60) -> str:
    text = printable(text).lstrip("_")  # a legend passes over labels that start with _
    return text if len(text) <= most else f"{text[: most - 1]}…"


def canvas(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.0), **options: Any
) -> tuple[Figure, Any]:
    figure = _Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def logarithmic(ax: Any, axis: str) -> None:
    """With plain numbers, since this style does not typeset mathematics."""
    ax.set(**{f"{axis}scale": "log"})
    ticks = ax.xaxis if axis == "x" else ax.yaxis
    ticks.set_major_formatter(lambda value, _: figure_text(value))
    ticks.set_minor_formatter(NullFormatter())


def legend(figure: Figure, columns: int = 3) -> None:
    """Below the axes, where it can cover nothing; each label once."""
    entries = {
        text: handle
        for ax in figure.axes
        for handle, text in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def png(figure: Figure, dpi: int = 130) -> bytes:
    buffer = BytesIO()
    with matplotlib.rc_context(_settings()):
        figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()
