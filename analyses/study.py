"""What one script hands back: its cells, its model comparisons, and tables for the manual."""

import csv
import sys
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import baranov as bv

Row = tuple[str, str, str]  # the table, the data and the model, as printed.csv names them
SEED = 1


@cache
def printed() -> list[dict[str, str]]:
    with Path(__file__).with_name("printed.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def printed_values(paper: str, data: str) -> dict[str, float]:
    return {
        cell["quantity"]: float(cell["printed"])
        for cell in printed()
        if (cell["paper"], cell["data"]) == (paper, data)
    }


def values_of(fit: bv.Fit, suffix: str = "") -> dict[str, float]:
    """Estimates and SEs by the names that the papers' cells have."""
    values = {"loglik": fit.loglik, "aic": fit.aic}
    for name, estimate, error in zip(
        fit.estimates.index, fit.estimates, fit.standard_errors, strict=True
    ):
        name = name.removesuffix(suffix)
        values |= {name: estimate, f"se({name})": error}
    return values


@dataclass
class Study:
    paper: str
    out: Path
    mle_only: bool
    computed: dict[Row, dict[str, float]] = field(default_factory=dict)
    at_paper_inputs: dict[Row, dict[str, float]] = field(default_factory=dict)
    posteriors: dict[Row, dict[str, Any]] = field(default_factory=dict)
    choices: list[dict[str, Any]] = field(default_factory=list)
    sampling: list[dict[str, Any]] = field(default_factory=list)
    extras: dict[str, pd.DataFrame] = field(default_factory=dict)

    def compare(self, label: str, models: list[Any], data: Any, **options: Any) -> bv.Comparison:
        print(f"  {label}: {len(models)} model(s)", file=sys.stderr, flush=True)
        comparison = bv.compare(
            models, data, mle_only=self.mle_only, seed=SEED, workers=1, **options
        )
        if self.mle_only:
            return comparison
        table = comparison.table.dropna(subset="looic")
        for name in table["model"]:
            posterior = comparison.posterior(name)
            summary = posterior.summary()
            self.sampling.append(
                {"data": label, "model": name, "r_hat": summary["r_hat"].max()}
                | {"ess_bulk": summary["ess_bulk"].min(), "divergences": posterior.divergences}
            )
        if len(table) > 1:
            by_aic, by_loo = table.iloc[0], table.loc[table["looic"].idxmin()]
            self.choices.append(
                {"data": label, "lowest AIC": by_aic["model"], "lowest LOO": by_loo["model"]}
                | {"LOO difference": by_aic["delta_looic"], "its SE": by_aic["delta_looic_se"]}
            )
        return comparison

    def result(self, comparison: bv.Comparison, name: str) -> Any:
        """What figures are drawn from: the posterior if there is one, else the fit."""
        return comparison.fit(name) if self.mle_only else comparison.posterior(name)

    def record(
        self, row: Row, comparison: bv.Comparison, name: str, **changes: float
    ) -> dict[str, float]:
        self.computed[row] = values_of(comparison.fit(name)) | changes
        if not self.mle_only:
            posterior = comparison.posterior(name)
            ends = posterior.summary()[["median", "lower", "upper"]]
            self.posteriors[row] = {"WAIC": posterior.waic, "LOO": posterior.looic} | {
                quantity: tuple(values) for quantity, values in ends.iterrows()
            }
        return self.computed[row]

    def save(self, name: str, figure: Figure) -> None:
        (self.out / "figures").mkdir(parents=True, exist_ok=True)
        figure.savefig(self.out / "figures" / f"{name}.png", dpi=130, metadata={"Software": None})
        pyplot.close(figure)

    def diagnose(self, family: str, comparison: bv.Comparison, title: str, x: str, y: str) -> None:
        """The diagnostics of the model with the lowest AIC. `x` and `y` name its axes."""
        table = comparison.table
        best = table["model"].iloc[0]
        if len(table) > 1:
            self.save(f"{family}_comparison", comparison.plot())
        figure = self.result(comparison, best).plot()
        figure.suptitle(f"{title}: {best}", fontsize=10)
        for ax in figure.axes:
            ax.set_xlabel(x)
        if len(figure.axes) > 1:
            figure.supylabel(y, fontsize=9)
        else:
            figure.axes[0].set_ylabel(y)
            figure.axes[0].set_title("")
        self.save(f"{family}_fit", figure)
        self.save(f"{family}_residuals", comparison.fit(best).plot("residuals"))
        for kind in () if self.mle_only else ("trace", "pairs", "predictive", "pareto_k"):
            self.save(f"{family}_{kind}", comparison.posterior(best).plot(kind))
