"""Hiramatsu's thesis, chapter III: eight recruitment models for two salmon stocks."""

import baranov as bv
from analyses.drawing import INK, band, panels, with_legend
from analyses.study import Study

PAPER = "hiramatsu_thesis"
FIGURES = {
    "thesis_fig_1a": (
        "pink_salmon",
        "Pink salmon: Beverton-Holt under four errors, with 95% bands",
        [f"beverton_holt/{error}" for error in ("inverse", "ratio", "normal", "lognormal")],
    ),
    "thesis_fig_1b": (
        "pink_salmon",
        "Pink salmon: Ricker with 95% bands; dotted, the 95% range of the data",
        ["ricker/normal", "ricker/lognormal"],
    ),
    "thesis_fig_2": (
        "chum_salmon",
        "Chum salmon: a curve fits no better than a constant (95% bands)",
        ["beverton_holt/lognormal", "constant/lognormal"],
    ),
}


def draw(study: Study, comparison: bv.Comparison, name: str) -> None:
    stock, title, models = FIGURES[name]
    data = bv.datasets.load(stock)
    figure, (ax,) = panels(1, title, "parent stock (millions)", "recruits (millions)")
    for model, style in zip(models, ("-", "--", "-.", (0, (5, 1))), strict=False):
        predicted = dict(list(study.result(comparison, model).predict().groupby("quantity")))
        curve = predicted["median_recruits"]
        band(ax, curve["stock"], curve, model, ls=style)
        for end in ("range_lower", "range_upper") if model.startswith("ricker") else ():
            limit = predicted[end].get("median", predicted[end].get("estimate"))
            ax.plot(curve["stock"], limit, ls=":", color=ax.lines[-1].get_color())
    ax.scatter(data["stock"], data["recruits"], 16, INK, zorder=3)
    ax.set(xlim=0, ylim=(0, 1.3 * data["recruits"].max()))
    study.save(name, with_legend(figure, 2))


def run(study: Study) -> None:
    for stock in ("pink_salmon", "chum_salmon"):
        models = bv.Recruitment.candidates()
        comparison = study.compare(stock, models, bv.datasets.load(stock))
        for model in models:
            study.record(("2", stock, model.name), comparison, model.name)
        for name in (name for name in FIGURES if FIGURES[name][0] == stock):
            draw(study, comparison, name)
        if stock == "pink_salmon":
            study.diagnose("recruitment", comparison)
