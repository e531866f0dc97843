"""Covered cod-ends and paired gear: the count in the test gear is binomial at each length."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.distributions import counts
from baranov.errors import InputError, Uninformative, Unsuited
from baranov.families.base import Findings, Picture, grid_values, observation_frame
from baranov.families.curve import call, pinned
from baranov.families.scatter import dispersion
from baranov.families.selectivity.curves import GILLNET, TOWED, positive_parameter
from baranov.families.selectivity.table import PAIRED, sides
from baranov.inference.parameters import Parameter, Quantity
from baranov.inference.priors import Prior
from baranov.inference.problem import Graph, Notice, Problem, Symbols
from baranov.inference.roots import crossing
from baranov.lazy import Array, Tensor, pt
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.families.selectivity.model import Selectivity

_LANDMARKS = [
    Quantity("L50", lower=-math.inf, meaning="length at 50% retention"),
    Quantity("SR", meaning="selection range, L75 - L25"),
    Quantity("L25", lower=-math.inf, meaning="length at 25% retention"),
    Quantity("L75", lower=-math.inf, meaning="length at 75% retention"),
]
_MOST_CURVES = 50
_LAWS = {"binomial": "binomial", "beta_binomial": "beta-binomial", "quasi": "quasi-binomial"}
_FACTOR = Quantity(
    "SF", lower=-math.inf, meaning="selection factor, L50 / mesh, in the table's units"
)


def _labels(meshes: Any) -> list[str]:
    return [f"{mesh:g}" for mesh in meshes]


class Towed:
    def __init__(self, model: "Selectivity", table: Table) -> None:
        self.model, self.table = model, table
        self.curve, self.identity = pinned(model.curve, TOWED | GILLNET)
        self.sides = sides(table)
        self.length, self.kept = table["length"], table[self.sides[0]]
        self.total = self.kept + table[self.sides[1]]
        first, second = (table.columns.get(f"{side}_fraction", 1.0) for side in self.sides)
        self.ratio = first / second + np.zeros(len(table))
        self.meshes = np.unique(table["mesh"]) if "mesh" in table else np.empty(0)
        self.master = model.meshes == "tokai_kitahara"
        self.per_mesh = len(self.meshes) > 1 and model.meshes in (None, "per_mesh")
        self.paired = self.sides == PAIRED

    def _typical(self) -> tuple[float, float]:
        """The centre and the spread of the lengths at which fish went both ways."""
        weights = self.kept * (self.total - self.kept) / self.total + 1e-3 * self.total
        centre = float(weights @ self.length / weights.sum())
        variance = float(weights @ (self.length - centre) ** 2 / weights.sum())
        return centre, math.sqrt(variance + (0.05 * np.ptp(self.length)) ** 2)

    def _curve_quantities(self, inputs: dict[str, Any]) -> list[Quantity]:
        own = list(self.curve.parameters(*self._typical()))
        self.free = [q.name for q in own if isinstance(q, Parameter)]
        named = {q.name: q for q in own}
        landmarks = [named.get(q.name, q) for q in _LANDMARKS]
        rest = [q for q in own if q not in landmarks]
        if self.master:
            inputs["mesh"] = self.table["mesh"]
            inputs["reported_mesh"] = np.union1d(self.meshes, self.model.predict_meshes)
            inputs["mean_mesh"], inputs["least_mesh"] = self.meshes.mean(), self.meshes[0]
            labels = _labels(inputs["reported_mesh"])
            shown = [replace(q, labels=labels) for q in (*_LANDMARKS, _FACTOR)]
            return [*shown, *self._master_quantities(own)]
        if self.per_mesh or len(self.meshes) == 1:
            inputs["reported_mesh"] = self.meshes if self.per_mesh else self.meshes[0]
            landmarks.append(_FACTOR)
        if not self.per_mesh:
            return [*landmarks, *rest]
        inputs["mesh_index"] = np.searchsorted(self.meshes, self.table["mesh"])
        return [replace(q, labels=_labels(self.meshes)) for q in (*landmarks, *rest)]

    def _master_quantities(self, own: list[Quantity]) -> list[Quantity]:
        """L0 and m0 are far outside the data, so the free parameters describe the middle mesh."""
        l50, width, *others = own
        assert isinstance(l50, Parameter)
        slope, least = l50.start / self.meshes.mean(), float(self.meshes[0])
        return [
            Quantity("L0", lower=-math.inf, meaning="origin of length in the master curve"),
            Quantity("m0", lower=-math.inf, meaning="origin of mesh in the master curve"),
            *others,
            replace(l50, name="L50_mean_mesh", meaning="L50 at the mean mesh"),
            replace(
                width, name=f"{width.name}_mean_mesh", meaning=f"{width.name} at the mean mesh"
            ),
            positive_parameter("L50_per_mesh", slope, "rise in L50 per unit of mesh"),
            positive_parameter("mesh_offset", least, "smallest mesh - m0"),
        ]

    def _require_suited(self) -> None:
        if not self.kept.any() or not (self.total - self.kept).any():
            empty = self.sides[bool(self.kept.any())]
            raise Uninformative(
                f"No fish are in the {empty}, so there is no selection to estimate. The sample "
                "must hold sizes on both sides of L50."
            )
        if self.master and len(self.meshes) < 2:
            raise Unsuited("The master curve needs at least two mesh sizes, in a `mesh` column.")
        if self.per_mesh and len(self.meshes) > _MOST_CURVES:
            raise Unsuited(
                f"{len(self.meshes)} meshes are over the limit of {_MOST_CURVES} for a curve each. "
                "Use --meshes tokai_kitahara, or --by, or round them to the nominal sizes."
            )
        if self.model.split is not None and not self.paired:
            raise Unsuited("A split belongs to paired gear, with test and control columns.")

    def pose(self) -> Problem:
        self._require_suited()
        model = self.model
        inputs: dict[str, Any] = {
            "observed": self.kept,
            "total": self.total,
            "length": self.length,
            "ratio": self.ratio,
        }
        quantities = self._curve_quantities(inputs)
        equation = self.curve.equation or self.curve.name
        if self.master:
            equation += ", with (L - L0) / (mesh - m0) for L"
        if self.paired and model.split is None:
            meaning = "share of the fish that enter the test gear"
            quantities.append(
                Parameter(
                    "p", 0.5, upper=1.0, meaning=meaning, prior=Prior("Beta", alpha=2, beta=2)
                )
            )
        elif self.paired:
            inputs["p"] = model.split
        if model.error == "beta_binomial":
            quantities.append(dispersion(0.03, "variation between rows: 1 / (alpha + beta)"))
        share = "q p r / (q p r + 1 - p)" if self.paired else "q r / (q r + 1 - r)"
        if (self.ratio == 1).all():
            share = share.replace("q ", "") if self.paired else "r"
        return Problem(
            structure=("towed", self.identity, self.paired),
            inputs=inputs,
            quantities=quantities,
            graph=self._graph,
            predict=self._predict,
            predicts_logits=True,
            predicted=[Quantity(n, upper=1.0) for n in ("retention", "share")[: 1 + self.paired]],
            equation=f"{equation}; the {self.sides[0]} count is "
            f"{_LAWS[model.error]}, with chance {share}",
            response=self.sides[0],
            unit="length class",
            observations=len(self.table),
            headline=["L50", "SR"],
            tries=4,
            # These log-likelihoods are concave in a and b.
            one_peak=model.curve in ("logistic", "probit", "cloglog")
            and model.error != "beta_binomial"
            and not (self.paired or self.master),
            estimator="quasi" if model.error == "quasi" else "likelihood",
            counts=model.error != "beta_binomial",
            clusters=self._hauls(),
            persist=isinstance(model.curve, str),
        )

    def _hauls(self) -> Array | None:
        """A number for each haul of each mesh, where some mesh has several."""
        if "haul" not in self.table:
            return None
        keys = np.column_stack([self.table["haul"], self.table.columns.get("mesh", 0 * self.kept)])
        distinct, hauls = np.unique(keys, axis=0, return_inverse=True)
        return hauls.ravel() if len(distinct) > max(len(self.meshes) * self.per_mesh, 1) else None

    def _master(self, s: Symbols) -> tuple[dict[str, Tensor], Tensor]:
        """The curve's parameters on the scale of (L - L0) / (mesh - m0), and m0."""
        m0, width = s["least_mesh"] - s["mesh_offset"], self.free[1]
        scaled = {"L50": s["L50_per_mesh"], width: s[f"{width}_mean_mesh"] / (s["mean_mesh"] - m0)}
        return {**s, **scaled}, m0

    def _master_l50(self, s: Symbols, mesh: Tensor) -> Tensor:
        return s["L50_mean_mesh"] + s["L50_per_mesh"] * (mesh - s["mean_mesh"])

    def _logit(self, s: Symbols, prefix: str = "") -> Tensor:
        length = s[f"{prefix}length"]
        if self.master:
            mesh, (scaled, m0) = s[f"{prefix}mesh"], self._master(s)
            length = scaled["L50"] + (length - self._master_l50(s, mesh)) / (mesh - m0)
            return call(self.curve.formula, scaled, length)
        if self.per_mesh:
            index = pt.cast(s[f"{prefix}mesh_index"], "int64")
            s = {name: s[name][index] for name in self.free}
        return call(self.curve.formula, s, length)

    def _share_logit(self, s: Symbols, logit: Tensor) -> Tensor:
        return pt.log(s["p"] / (1 - s["p"])) - pt.softplus(-logit) if self.paired else logit

    def _quartile(self, s: Symbols, percent: int) -> Tensor:
        """For a user's curve, which has no closed form."""
        target, top = math.log(percent / (100 - percent)), s["length"].max()

        def solved(values: Symbols) -> Tensor:
            return crossing(
                lambda x: target - call(self.curve.formula, values, x), top / 1e3, top * 10
            )

        if not self.per_mesh:
            return solved(s)
        return pt.stack([solved({n: s[n][i] for n in self.free}) for i in range(len(self.meshes))])

    def _derived(self, s: Symbols) -> dict[str, Tensor]:
        if self.master:
            mesh, (scaled, m0) = s["reported_mesh"], self._master(s)
            found = dict(call(self.curve.derived, scaled))
            found |= {"L50": self._master_l50(s, mesh), "m0": m0, "L0": self._master_l50(s, m0)}
            for name in ("L25", "L75"):
                found[name] = found["L50"] + (found[name] - scaled["L50"]) * (mesh - m0)
        else:
            found = {name: s[name] for name in self.free} | dict(call(self.curve.derived, s))
            found |= {f"L{p}": self._quartile(s, p) for p in (25, 50, 75) if f"L{p}" not in found}
        found["SR"] = found["L75"] - found["L25"]
        return found | ({"SF": found["L50"] / s["reported_mesh"]} if "reported_mesh" in s else {})

    def _graph(self, s: Symbols) -> Graph:
        logit = self._share_logit(s, self._logit(s)) + pt.log(s["ratio"])
        if "dispersion" in s:
            weight = counts.concentration(s["dispersion"])
            shapes = weight * pt.sigmoid(logit), weight * pt.sigmoid(-logit)
            return counts.beta_binomial(s["observed"], s["total"], *shapes), self._derived(s)
        return counts.logit_binomial(s["observed"], s["total"], logit), self._derived(s)

    def _predict(self, s: Symbols) -> list[Tensor]:
        logit = self._logit(s, "at_")
        return [logit, self._share_logit(s, logit)][: 1 + self.paired]

    def grid(self, at: Mapping[str, Any]) -> pd.DataFrame:
        allowed = ["length", "mesh"] if self.master or self.per_mesh else ["length"]
        usual = np.linspace(self.length.min(), self.length.max(), 121)
        grid = pd.DataFrame({"length": grid_values(at, allowed, "length", usual)})
        if len(allowed) == 1:
            return grid
        meshes = grid_values(at, allowed, "mesh", self.meshes)
        if self.per_mesh and not np.isin(meshes, self.meshes).all():
            raise InputError(
                "Only the master curve predicts an untried mesh: use meshes='tokai_kitahara'."
            )
        grid = pd.DataFrame({"mesh": meshes}).merge(grid, how="cross")[["length", "mesh"]]
        return grid.assign(_mesh_index=np.searchsorted(self.meshes, grid["mesh"]))

    def picture(self) -> Picture:
        apart = self.master or self.per_mesh
        series = [f"mesh {label}" for label in _labels(self.table["mesh"])] if apart else ""
        raised = {
            "kept": self.kept / self.ratio,
            "other": self.total - self.kept,
            "size": self.total,
        }
        points = pd.DataFrame({"x": self.length, "series": series, **raised})
        points = points.groupby(["series", "x"], as_index=False, sort=False).sum()
        return Picture(
            observation_frame(self.length, _labels(self.length), series),
            self.table.roles.get("length", "length"),
            "share in the test gear" if self.paired else "share retained",
            divisor=self.total,
            curve="share" if self.paired else "retention",
            points=points.assign(y=points["kept"] / (points["kept"] + points["other"])),
            curves={"retention": ""} if self.paired else {},
            curves_label="retention",
        )

    def with_observed(self, observed: Array) -> Table:
        return self.table.changed(
            dict(zip(self.sides, (observed, self.total - observed), strict=True))
        )

    def resampled(self, rng: np.random.Generator) -> Table | None:
        """The double bootstrap: hauls within each mesh, then fish within each haul."""
        if "haul" not in self.table:
            return None
        meshes = self.table.columns.get("mesh", np.zeros(len(self.table)))
        fish = np.column_stack([self.kept, self.total - self.kept])
        rows, drawn = [], []
        for mesh in np.unique(meshes):
            hauls = np.unique(self.table["haul"][meshes == mesh])
            for haul in rng.choice(hauls, len(hauls)):
                rows.append(np.flatnonzero((meshes == mesh) & (self.table["haul"] == haul)))
                own = fish[rows[-1]]
                drawn.append(
                    rng.multinomial(int(own.sum()), own.ravel() / own.sum()).reshape(-1, 2)
                )
        columns = dict(zip(self.sides, np.concatenate(drawn).astype(float).T, strict=True))
        table = self.table.take(np.concatenate(rows)).changed(columns)
        return table.take(sum(columns.values()) > 0)

    def review(self, findings: Findings) -> Iterator[Notice]:
        for label, rows in self._parts():
            length, kept = self.length[rows], self.kept[rows]
            largest_lost = length[self.total[rows] > kept].max(initial=-np.inf)
            smallest_kept = length[kept > 0].min(initial=np.inf)
            name, l50 = f"L50{label}", findings.values[f"L50{label}"]
            if -np.inf < largest_lost <= smallest_kept < np.inf and not (
                self.paired or self.master
            ):
                yield Notice(
                    f"The sizes are completely separated: no fish over {largest_lost:g} escaped "
                    f"and none under {smallest_kept:g} was kept. {name} lies about there, and SR "
                    "has an upper limit only. Measure more fish, or use finer length classes.",
                    serious=True,
                    status="unidentified",
                )
            elif not length.min() <= l50 <= length.max():
                yield Notice(
                    f"{name} lies outside the lengths sampled, {length.min():g} to {length.max():g}"
                    + (
                        ", because retention does not rise with length. Check that the two count "
                        "columns are not swapped"
                        if name in findings.undetermined
                        else ", so it rests on the shape of the curve alone. Sample sizes on "
                        "both sides of it"
                    )
                    + ".",
                    serious=True,
                )

    def _parts(self) -> list[tuple[str, Any]]:
        if not (self.master or self.per_mesh):
            return [("", slice(None))]
        return [(f"[{mesh:g}]", self.table["mesh"] == mesh) for mesh in self.meshes]
