"""Hiramatsu's thesis, chapter IV: mesh selection of sole, mesh by mesh and by a master curve."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln

import baranov as bv
from analyses.drawing import INK, band, panels, with_legend
from analyses.study import Study

PAPER = "hiramatsu_thesis"
CURVES = ("logistic", "power_logistic")


def omitted(data: pd.DataFrame) -> float:
    """What the thesis's AICs gain by leaving out the binomial coefficients."""
    counts = data[["codend", "cover"]]
    return 2 * (gammaln(counts.sum(axis=1) + 1).sum() - gammaln(counts + 1).sum().sum())


def points(ax: Any, x: pd.Series, data: pd.DataFrame, **style: Any) -> None:
    fish = data["codend"] + data["cover"]
    for few, fill in ((True, "none"), (False, INK)):
        rows = (fish > 0) & ((fish < 50) == few)
        label = "under 50 fish" if few else "50 fish or more"
        share = (data["codend"] / fish)[rows]
        ax.scatter(
            x[rows], share, 16, facecolors=fill, edgecolors=INK, lw=0.7, label=label, **style
        )


def mesh_by_mesh(study: Study, sole: pd.DataFrame) -> None:
    figure, axes = panels(
        3, "Sole: selection curves with 95% bands", "length (cm)", "share retained"
    )
    for ax, (mesh, data) in zip(axes, sole.groupby("mesh"), strict=True):
        label = f"sole {mesh:g}"
        comparison = study.compare(label, [bv.Selectivity(curve) for curve in CURVES], data)
        for curve, style in zip(CURVES, ("--", "-"), strict=True):
            aic = comparison.fit(curve).aic + omitted(data)
            study.record(("4", label, curve), comparison, curve, aic=aic)
            predicted = study.result(comparison, curve).predict(length=np.linspace(10, 40, 121))
            band(ax, predicted["length"], predicted, curve, ls=style)
        points(ax, data["length"], data, zorder=3)
        ax.set(xlim=(10, 40), title=f"{mesh:g} mm mesh")
    study.save("thesis_fig_3", with_legend(figure))


def master_curve(study: Study, sole: pd.DataFrame) -> None:
    sole = sole.assign(mesh=sole["mesh"] / 10)  # tables 5 and 6 take the mesh in cm
    models = bv.Selectivity.candidates(sole)
    comparison = study.compare("sole", models, sole)
    for model in models:
        aic = comparison.fit(model.name).aic + omitted(sole)
        for table in ("5", "6"):
            study.record((table, "sole", model.name), comparison, model.name, aic=aic)
    study.diagnose("selectivity", comparison, "Sole, meshes in cm", "length (cm)", "share retained")

    best = "power_logistic/tokai_kitahara"
    L0, m0 = comparison.fit(best).estimates[["L0", "m0"]]
    curve = study.result(comparison, best).predict(length=np.linspace(2, 46, 121), mesh=7.37)
    title = "Sole: three meshes on one master curve, with its 95% band"
    figure, (ax,) = panels(1, title, "(L - L0) / (m - m0), with L and m in cm", "share retained")
    band(ax, (curve["length"] - L0) / (7.37 - m0), curve, best)
    points(ax, (sole["length"] - L0) / (sole["mesh"] - m0), sole, zorder=3)
    study.save("thesis_fig_4", with_legend(figure))


def run(study: Study) -> None:
    sole = bv.datasets.load("sole")
    mesh_by_mesh(study, sole)
    master_curve(study, sole)
