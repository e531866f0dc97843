"""Batches released on different dates, which share their rates but not their time at risk."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.distributions.catch import fraction_caught
from baranov.errors import Unsuited, listing
from baranov.families.base import Picture, grid_values, observation_frame
from baranov.families.tagging.laws import (
    LAWS,
    SEVERAL_RELEASES,
    scatter_derived,
    scatter_quantities,
)
from baranov.families.tagging.single import SingleRelease
from baranov.inference.parameters import Quantity
from baranov.inference.problem import Graph, Problem, Symbols
from baranov.lazy import Array, Tensor, pt
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.families.tagging.model import Tagging


class Batches(SingleRelease):
    """Each batch is a row of periods since its own release. Shorter rows end in empty periods."""

    def __init__(self, model: "Tagging", table: Table) -> None:
        super().__init__(model, table)
        _, first, row = np.unique(table["batch"], return_index=True, return_inverse=True)
        self.cells = row, np.arange(len(table)) - first[row]
        self.released = table["released"][first]

    def _matrix(self, values: Any, padding: float = 0.0) -> Array:
        matrix = np.full((len(self.released), self.cells[1].max() + 1), padding)
        matrix[self.cells] = values
        return matrix

    def pose(self) -> Problem:
        model, table = self.model, self.table
        if model.error not in SEVERAL_RELEASES or model.curve != "constant":
            raise Unsuited(
                "Batches that were watched for different times take constant rates, and the "
                f"{listing(SEVERAL_RELEASES)} errors. For another model, fit each with --by."
            )
        self.require_returns()
        inputs = {
            "observed": self._matrix(table["recoveries"]),
            "released": self.released,
            "start": self._matrix(table["start"]),
            "length": self._matrix(table["end"] - table["start"]),
            "units": np.flatnonzero(self._matrix(1.0)),
            "reported": model._reported,
        }
        fixed = {} if model.natural_mortality == "free" else {"M": float(model.natural_mortality)}
        scatter = scatter_quantities(model.error, self.observed.mean(), self.released.max())
        return Problem(
            structure=("batches", model.error),
            inputs=inputs | fixed,
            quantities=[*self.rates(), *scatter],
            graph=self._graph,
            predict=self._predict,
            predicted=[Quantity("return_rate")],
            equation=f"{self.equation}, with t since each batch's release; for each batch, "
            f"{LAWS[model.error].equation}",
            response="recoveries",
            unit="period of one batch",
            observations=len(table),
            headline=["F", "M"],
            estimator="quasi" if model.error == "quasi" else "likelihood",
            counts=not LAWS[model.error].scatter,
            fixed=fixed,
        )

    def _graph(self, s: Symbols) -> Graph:
        F, M = s["F"], s["M"]
        surviving = pt.exp(-(F + M) * s["start"])
        p = s["reported"] * surviving * fraction_caught(F * s["length"], M * s["length"])
        law = LAWS[self.model.error].build(s, p)
        law.pointwise = pt.flatten(law.pointwise)[pt.cast(s["units"], "int64")]
        return law, {"Z": F + M} | scatter_derived(s)

    def _predict(self, s: Symbols) -> list[Tensor]:
        return [s["reported"] * s["F"] * pt.exp(-(s["F"] + s["M"]) * s["at_day"])]

    def grid(self, at: Mapping[str, Any]) -> pd.DataFrame:
        usual = np.linspace(0, self.table["end"].max(), 121)
        return pd.DataFrame({"day": grid_values(at, ["day"], "day", usual)})

    def picture(self) -> Picture:
        table = self.table
        middle = (table["start"] + table["end"]) / 2
        at_risk = table["released"] * (table["end"] - table["start"])
        parts = {"x": middle * at_risk, "y": table["recoveries"], "size": at_risk}
        pooled = pd.DataFrame(parts).groupby(table["start"]).sum()
        points = (
            pooled[["x", "y"]].div(pooled["size"], axis=0).assign(series="", size=pooled["size"])
        )
        spans = zip(
            self._matrix(table["batch"]).ravel(), self._matrix(table["end"]).ravel(), strict=True
        )
        return Picture(
            observation_frame(
                self._matrix(middle, np.nan).ravel(),
                (f"batch {batch:g}, to {end:g}" for batch, end in spans),
            ),
            "time since release",
            "returns per tag released, per unit of time",
            curve="return_rate",
            points=points,
        )

    def with_observed(self, observed: Array) -> Table:
        return self.table.changed({"recoveries": observed[self.cells]})
