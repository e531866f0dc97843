"""Tanaka and others 1991: mortality of abalone from divers' sightings."""

import numpy as np
import pandas as pd
from scipy.special import gammaln

import baranov as bv
from analyses.drawing import band, panels, with_legend
from analyses.study import Study, printed_values

PAPER = "tanaka_et_al_1991"
RATES = [f"r{number}" for number in range(1, 8)]
STATES = {
    "p1": "alive, exposed",
    "p2": "alive, hidden",
    "p3": "dead, exposed",
    "p4": "dead, hidden",
}


def cells(fit: bv.Fit) -> dict[str, float]:
    """As in the paper: no multinomial coefficient, and the expected information."""
    data = fit.data
    counts = np.array(
        [data["alive"], data["dead"], data["released"] - data["alive"] - data["dead"]]
    )
    coefficient = gammaln(data["released"] + 1).sum() - gammaln(counts + 1).sum()
    values = {**fit.estimates, "loglik": fit.loglik - coefficient}
    covariance = fit.covariance("expected")
    for rate in RATES:
        values[f"var({rate})"] = covariance.loc[rate, rate]
        values[f"cv({rate})"] = np.sqrt(covariance.loc[rate, rate]) / values[rate]
    predicted = fit.predict(day=data["day"])
    return values | {f"{row.quantity}({row.day:g})": row.estimate for row in predicted.itertuples()}


def run(study: Study) -> None:
    abalone, maxima = bv.datasets.load("abalone"), []
    title = "Abalone: the four states over time, with 95% bands"
    figure, axes = panels(2, title, "days after release", "share of the animals released")
    for ax, (size, released) in zip(axes, abalone.attrs["released"].items(), strict=True):
        label, data = f"abalone {size}", abalone[abalone["group"] == size]
        model = bv.Sighting(released=released)
        comparison = study.compare(label, [model], data)
        fit, at_paper = (
            comparison.fit(model.name),
            model.evaluate(data, printed_values(PAPER, label)),
        )
        ours, theirs = cells(fit), cells(at_paper)
        for table in ("3", "4", "5", "text"):
            study.record((table, label, model.name), comparison, model.name, **ours)
            study.at_paper_inputs[table, label, model.name] = theirs
        found = fit.maxima().head(3)[["loglik", "r3", "r4", "r5", "r7"]]
        found["loglik"] = [
            f"{value + ours['loglik'] - fit.loglik:.2f}" for value in found["loglik"]
        ]
        maxima.append(found.assign(size=size)[["size", *found]])

        states = study.result(comparison, model.name).predict()
        for (state, meaning), style in zip(STATES.items(), ("-", "--", "-.", ":"), strict=True):
            curve = states[states["quantity"] == state]
            band(ax, curve["day"], curve, meaning, ls=style)
        ax.set_title(f"{size} abalone")
    study.save("abalone_states", with_legend(figure))
    study.extras["abalone_maxima"] = pd.concat(maxima)
    study.diagnose("sighting", comparison, "Large abalone", "days after release", "abalone seen")
