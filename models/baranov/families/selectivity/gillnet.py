"""Gillnets: each length's fish are shared among the meshes fished, by power times retention."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.distributions.multinomial import allocation
from baranov.errors import InputError, Uninformative
from baranov.families.base import Findings, Picture, grid_values, observation_frame
from baranov.families.curve import call, pinned
from baranov.families.selectivity.curves import GILLNET, TOWED
from baranov.inference.parameters import Parameter, Quantity
from baranov.inference.problem import Graph, Notice, Problem, Symbols
from baranov.lazy import Array, Tensor, pt, pytensor
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.families.selectivity.model import Selectivity


class Gillnet:
    def __init__(self, model: "Selectivity", table: Table) -> None:
        self.model, self.table = model, table
        self.curve, self.identity = pinned(model.curve, TOWED | GILLNET)
        self.meshes, column = np.unique(table["mesh"], return_inverse=True)
        keys, row = np.unique(
            np.column_stack([table["haul"], table["length"]]), axis=0, return_inverse=True
        )
        self.cells = row.ravel(), column
        catch, effort = np.zeros((2, len(keys), len(self.meshes)))
        catch[self.cells], effort[self.cells] = table["catch"], table.columns.get("effort", 1.0)
        self.used = catch.sum(axis=1) > 0
        self.length, self.catch, self.effort = (
            keys[self.used, 1],
            catch[self.used],
            effort[self.used],
        )

    def _power(self) -> Array:
        power = self.model.fishing_power
        if isinstance(power, str):
            return self.meshes / self.meshes[0] if power == "mesh" else np.ones(len(self.meshes))
        if len(power) != len(self.meshes):
            raise InputError(
                f"fishing_power needs {len(self.meshes)} numbers, from the smallest mesh up."
            )
        return np.array(power)

    def pose(self) -> Problem:
        if (self.catch.sum(axis=0) > 0).sum() < 2:
            raise Uninformative(
                "Only one mesh caught fish, so there is nothing to compare it with."
            )
        ratio, fish = self.meshes / self.meshes[0], self.catch.sum()
        scaled = self.length[:, None] / ratio
        centre = float((self.catch * scaled).sum() / fish)
        spread = float(np.sqrt((self.catch * (scaled - centre) ** 2).sum() / fish)) + 0.02 * centre
        quantities = list(self.curve.parameters(centre, spread))
        parameters = [q.name for q in quantities if isinstance(q, Parameter)]
        two_peaks = self.model.curve == "binormal"
        return Problem(
            structure=("gillnet", self.identity),
            inputs={
                "observed": self.catch,
                "total": self.catch.sum(axis=1),
                "length": self.length,
                "meshes": self.meshes,
                "power": self.effort * self._power(),
            },
            quantities=quantities,
            graph=self._graph,
            predict=lambda s: [pt.exp(self._log_retention(s, s["at_length"], s["at_mesh"]))],
            predicted=[Quantity("retention")],
            equation=f"{self.curve.equation or self.curve.name}, k = mesh / smallest mesh; each "
            "length's catch is multinomial over the meshes, in proportion to fishing power times r",
            response="catch",
            unit="length class",
            observations=int((self.effort > 0).sum()) - len(self.length),
            headline=["peak"] if two_peaks else parameters[:1],
            aliases={"mode": "peak"} if two_peaks else {},
            tries=3 if len(parameters) < 3 else 30,
            estimator="quasi" if self.model.error == "quasi" else "likelihood",
            counts=True,
            persist=isinstance(self.model.curve, str),
        )

    def _log_retention(self, s: Symbols, length: Tensor, mesh: Tensor) -> Tensor:
        return call(self.curve.formula, {**s, "mesh_ratio": mesh / s["meshes"][0]}, length)

    def _graph(self, s: Symbols) -> Graph:
        log_r = self._log_retention(s, s["length"][:, None], s["meshes"])
        log_r = pt.switch(s["power"] > 0, log_r, np.float64(-1e100))
        top = pytensor.gradient.disconnected_grad(log_r.max(axis=1, keepdims=True))
        weight = s["power"] * pt.exp(log_r - top)
        law = allocation(s["observed"], s["total"], weight / weight.sum(axis=1, keepdims=True))
        return law, call(self.curve.derived, s)

    def grid(self, at: Mapping[str, Any]) -> pd.DataFrame:
        allowed, usual = (
            ["length", "mesh"],
            np.linspace(0.8 * self.length.min(), 1.2 * self.length.max(), 121),
        )
        meshes = pd.DataFrame({"mesh": grid_values(at, allowed, "mesh", self.meshes)})
        lengths = pd.DataFrame({"length": grid_values(at, allowed, "length", usual)})
        return meshes.merge(lengths, how="cross")[allowed]

    def picture(self) -> Picture:
        length = np.where(self.effort > 0, self.length[:, None], np.nan).ravel()
        series = [f"mesh {mesh:g}" for mesh in self.meshes] * len(self.length)
        return Picture(
            observation_frame(length, (f"{value:g}" for value in length), series),
            self.table.roles.get("length", "length"),
            "fish caught",
            units=[f"{value:g}" for value in self.length],
            curves={"retention": ""},
            curves_label="relative retention",
        )

    def with_observed(self, observed: Array) -> Table:
        catch = np.zeros((len(self.used), len(self.meshes)))
        catch[self.used] = observed
        return self.table.changed({"catch": catch[self.cells]})

    def resampled(self, rng: np.random.Generator) -> None:
        return None

    def review(self, findings: Findings) -> Iterator[Notice]:
        mode = findings.values.get("peak", findings.values.get("mode", self.length.min()))
        if mode > self.length.max() or mode * self.meshes[-1] / self.meshes[0] < self.length.min():
            yield Notice(
                "No mesh has its mode within the lengths sampled, so the mode rests on the shape "
                "of the curve alone. Check the mesh sizes, or fish a wider range of them.",
                serious=True,
            )
