"""Hiramatsu's thesis, chapter III: eight recruitment models for two salmon stocks."""

import baranov as bv
from analyses.drawing import INK, band, panels, with_legend
from analyses.study import Study

PAPER = "hiramatsu_thesis"
STOCK, RECRUITS = "parent stock (millions)", "recruits (millions)"
FIGURES = {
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
    figure, (ax,) = panels(1, title, STOCK, RECRUITS)
    for model, style in zip(models, ("-", "--"), strict=True):
        predicted = dict(list(study.result(comparison, model).predict().groupby("quantity")))
        curve = predicted["median_recruits"]
        band(ax, curve["stock"], curve, model, ls=style)
        for end in ("range_lower", "range_upper") if model.startswith("ricker") else ():
            limit = predicted[end].get("median", predicted[end].get("estimate"))
            ax.plot(curve["stock"], limit, ls=":", color=ax.lines[-1].get_color())
    ax.scatter(data["stock"], data["recruits"], 16, INK, zorder=3)
    ax.set(xlim=0, ylim=(0, 1.3 * data["recruits"].max()))
    study.save(name, with_legend(figure, 2))


def four_errors(study: Study, comparison: bv.Comparison) -> None:
    """The two regressions' lines can cross zero, so their bands leave the page."""
    data = bv.datasets.load("pink_salmon")
    figure, axes = panels(4, "Pink salmon: Beverton-Holt under four errors", STOCK, RECRUITS)
    for ax, error in zip(axes, ("inverse", "ratio", "normal", "lognormal"), strict=True):
        name, median = f"beverton_holt/{error}", "quantity == 'median_recruits'"
        best = comparison.fit(name).predict().query(median)
        ends = study.result(comparison, name).predict().query(median)
        ax.plot(best["stock"], best["estimate"], label="maximum likelihood")
        ax.fill_between(
            ends["stock"], ends["lower"], ends["upper"], alpha=0.2, lw=0, label="95% band"
        )
        ax.scatter(data["stock"], data["recruits"], 10, INK, zorder=3, label="data")
        ax.set(xlim=0, ylim=(0, 80), title=error)
    study.save("thesis_fig_1a", with_legend(figure))


def run(study: Study) -> None:
    for stock in ("pink_salmon", "chum_salmon"):
        models = bv.Recruitment.candidates()
        comparison = study.compare(stock, models, bv.datasets.load(stock))
        for model in models:
            study.record(("2", stock, model.name), comparison, model.name)
        for name in (name for name in FIGURES if FIGURES[name][0] == stock):
            draw(study, comparison, name)
        if stock == "pink_salmon":
            four_errors(study, comparison)
            study.diagnose("recruitment", comparison, "Pink salmon", STOCK, RECRUITS)
