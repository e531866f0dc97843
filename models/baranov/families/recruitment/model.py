"""The `Recruitment` specification."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.distributions import continuous
from baranov.errors import InputError, Uninformative, Unsuited, require_choice
from baranov.families.base import (
    Findings,
    Model,
    Picture,
    grid_values,
    number_option,
    observation_frame,
    require_positive,
)
from baranov.families.curve import Curve, call, pinned, resolve
from baranov.families.recruitment import reference_points
from baranov.families.recruitment.curves import CURVES, LEVEL, LINEARISED, RMAX
from baranov.families.recruitment.table import ROLES, check, pairs
from baranov.families.scatter import variance
from baranov.inference.parameters import Parameter, Quantity
from baranov.inference.problem import Graph, Notice, Problem, Symbols
from baranov.lazy import Array, Tensor, pt
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table

ERRORS = {
    "lognormal": "ln R is normal about the logarithm of the curve, with variance sigma2",
    "normal": "R is normal about the curve, with variance sigma2",
    "lognormal_ar1": "ln R - ln(curve) is AR(1), with correlation rho and innovation "
    "variance sigma2",
    "inverse": "1/R is normal about 1/curve, with variance sigma2 (Beverton-Holt only)",
    "ratio": "S/R is normal about S/curve, with variance sigma2 (Beverton-Holt only)",
}
_REGRESSIONS = ("inverse", "ratio")
_Z95 = 1.959963984540054


@dataclass(frozen=True, repr=False)
class Recruitment(Model):
    """Recruits R as a curve of the parent stock S, with an error law (Hiramatsu, ch. III).

    Columns: `stock`, `recruits`, and optionally `year`. `lag` pairs each year's stock with the
    recruits listed that many years later. `reference_points` adds Smsy, Umsy and Sgen, which need
    stock and recruits in one unit. `spawners_per_recruit` adds steepness and R0.
    """

    curve: str | Curve = "ricker"
    error: str = "lognormal"
    _: KW_ONLY
    lag: int = 0
    reference_points: bool = False
    spawners_per_recruit: float | None = None

    family = "recruitment"
    _roles = ROLES
    _responses = ("recruits",)

    def __post_init__(self) -> None:
        super().__post_init__()
        resolve(self.curve, CURVES)
        require_choice("error", self.error, ERRORS)
        if self.error in _REGRESSIONS and self.curve != "beverton_holt":
            raise InputError(f"The {self.error} error goes with the beverton_holt curve only.")
        self._set("lag", int(number_option("lag", self.lag, whole=True)))
        if self.spawners_per_recruit is not None:
            given = number_option("spawners_per_recruit", self.spawners_per_recruit, 1e-30)
            self._set("spawners_per_recruit", given)

    @property
    def _curve(self) -> Curve:
        return LINEARISED if self.error in _REGRESSIONS else resolve(self.curve, CURVES)

    @property
    def name(self) -> str:
        return f"{self._curve.name}/{self.error}" + (f"/lag {self.lag}" if self.lag else "")

    @classmethod
    def _candidates(
        cls, sheet: Sheet | None, curves: list[Any], errors: list[str], options: dict[str, Any]
    ) -> Iterable[dict[str, Any]]:
        curves = curves or ["beverton_holt", "ricker", "constant"]
        for error in errors or (*_REGRESSIONS, "normal", "lognormal"):
            only_one = error in _REGRESSIONS and ("beverton_holt" in curves or not errors)
            for curve in curves:
                if curve == "beverton_holt" or not only_one:
                    yield {"curve": curve, "error": error, **options}

    @classmethod
    def _catalogue(cls) -> Iterable[tuple[str, str, str]]:
        yield from (("curve", name, curve.equation) for name, curve in CURVES.items())
        yield from (("error", name, equation) for name, equation in ERRORS.items())

    def _check(self, sheet: Sheet) -> Table:
        return check(sheet, self.lag, self.error == "lognormal_ar1")

    def _scatter(self, table: Table) -> list[Quantity]:
        stock, recruits = table["stock"], table["recruits"]
        if self.error != "normal":
            require_positive(table, recruits, "recruitment", self.error)
            if self.curve != "constant":
                require_positive(table, stock, "stock", self.error)
        if self.error.startswith("lognormal"):
            scatter: list[Quantity] = [variance(0.3, "variance of ln R")]
            if self.error == "lognormal_ar1":
                meaning = "correlation between neighbouring years"
                scatter.append(Parameter("rho", 0.1, lower=-1.0, upper=1.0, meaning=meaning))
            return scatter
        name = {"normal": "R", "inverse": "1/R", "ratio": "S/R"}[self.error]
        response = recruits if name == "R" else (stock if name == "S/R" else 1) / recruits
        return [variance((response.var() + 0.01 * response.mean() ** 2) / 2, f"variance of {name}")]

    def _pose(self, table: Table) -> Problem:
        table, curve = pairs(table, self.lag)[0], self._curve
        stock, recruits = table["stock"], table["recruits"]
        if not recruits.any():
            raise Uninformative("Every recruitment is zero, so there is no curve to estimate.")
        if self.curve != "constant" and len(np.unique(stock[stock > 0])) < 2:
            raise Uninformative("A curve needs at least two stock sizes. Use the constant curve.")
        scatter = self._scatter(table)
        inputs = {"observed": recruits, "stock": stock, "mean_stock": stock.mean()}
        if self.error == "lognormal_ar1":
            inputs["gap"] = np.diff(table["year"], prepend=table["year"][0])
            if (inputs["gap"][1:] < 1).any() or (inputs["gap"] % 1).any():
                raise Unsuited("AR(1) needs whole years, each once. For several stocks use --by.")
        own = list(curve.parameters(stock, recruits))
        extra = [
            Quantity("R_mean_stock", meaning=LEVEL, lower=-math.inf if curve is LINEARISED else 0.0)
        ]
        if self.reference_points:
            extra += [RMAX, *reference_points.YIELD]
        if self.spawners_per_recruit:
            inputs["spawners_per_recruit"] = self.spawners_per_recruit
            extra += reference_points.UNFISHED
        extra = [q for q in extra if q.name not in {other.name for other in own}]
        return Problem(
            structure=("recruitment", pinned(self.curve, CURVES)[1], self.error),
            inputs=inputs,
            quantities=[*own, *scatter, *extra],
            graph=self._graph,
            predict=self._predict,
            predicted=self._predicted,
            equation=f"{curve.equation or curve.name}; {ERRORS[self.error].partition(' (B')[0]}",
            response="recruits",
            unit="year",
            observations=len(table),
            headline=["Smsy", "R_mean_stock"] if self.reference_points else ["R_mean_stock"],
            tries=10 if self.curve == "shepherd" or isinstance(self.curve, Curve) else 2,
            sequential=self.error == "lognormal_ar1",
            ordered="year" in table.roles or self.error == "lognormal_ar1",
            persist=isinstance(self.curve, str),
        )

    def _median(self, s: Symbols, stock: Tensor) -> Tensor:
        # The floor keeps powers and logarithms of a zero stock differentiable.
        return call(self._curve.formula, s, pt.maximum(stock, 1e-100))

    def _graph(self, s: Symbols) -> Graph:
        observed, sigma2, median = s["observed"], s["sigma2"], self._median(s, s["stock"])
        if self.error == "normal":
            law = continuous.normal(observed, median, sigma2)
        elif self.error == "lognormal":
            law = continuous.lognormal(observed, median, sigma2)
        elif self.error == "lognormal_ar1":
            law = continuous.lognormal_ar1(observed, median, sigma2, s["rho"], s["gap"])
        else:
            top = s["stock"] if self.error == "ratio" else pt.ones_like(observed)
            line = top * (s["inverse_alpha"] / s["stock"] + s["inverse_Rmax"])
            law = continuous.reciprocal_normal(observed, top, line, sigma2)

        def recruits(stock: Tensor) -> Tensor:
            return self._median(s, stock)

        typical = s["mean_stock"]
        derived = {"R_mean_stock": recruits(typical)}
        if self.reference_points:
            derived |= reference_points.yield_points(recruits, typical)
        if self.spawners_per_recruit:
            derived |= reference_points.unfished_points(
                recruits, typical, s["spawners_per_recruit"]
            )
        return law, derived | dict(call(self._curve.derived, s))

    @property
    def _predicted(self) -> list[Quantity]:
        """The regressions' errors have no mean, and no bounded range."""
        lower = 0.0 if self.error.startswith("lognormal") else -math.inf
        names = ["median_recruits", "mean_recruits", "range_lower", "range_upper"]
        return [Quantity(n, lower=lower) for n in names[: 1 if self.error in _REGRESSIONS else 4]]

    def _predict(self, s: Symbols) -> list[Tensor]:
        median = self._median(s, s["at_stock"])
        if self.error in _REGRESSIONS:
            return [median]
        spread = s["sigma2"] / (1 - pt.sqr(s["rho"])) if "rho" in s else s["sigma2"]
        reach = _Z95 * pt.sqrt(spread)
        if self.error == "normal":
            return [median, median, median - reach, median + reach]
        return [median * pt.exp(shift) for shift in (0 * reach, spread / 2, -reach, reach)]

    def _grid(self, table: Table, at: Mapping[str, Any]) -> pd.DataFrame:
        usual = np.linspace(0, 1.05 * np.nanmax(table["stock"]), 121)[1:]
        return pd.DataFrame({"stock": grid_values(at, ["stock"], "stock", usual)})

    def _picture(self, table: Table) -> Picture:
        table = pairs(table, self.lag)[0]
        return Picture(
            observation_frame(table["year"], (f"{year:g}" for year in table["year"])),
            "year" if "year" in table.roles else "row",
            table.roles.get("recruits", "recruits"),
            curve="median_recruits",
            curve_xlabel=table.roles.get("stock", "stock"),
            points=pd.DataFrame({"x": table["stock"], "y": table["recruits"], "series": ""}),
        )

    def _with_observed(self, table: Table, observed: Array) -> Table:
        recruits = table["recruits"].copy()
        recruits[pairs(table, self.lag)[1]] = observed
        return table.changed({"recruits": recruits})

    def _review(self, table: Table, findings: Findings) -> Iterator[Notice]:
        values = findings.values
        if self.curve == "beverton_holt" and "Rmax" in values and "alpha" in findings.undetermined:
            yield Notice(
                "Beverton-Holt has no finite optimum here: the fit keeps improving as alpha and "
                f"beta grow together, towards the flat line R = {values['Rmax']:.4g}. The "
                "log-likelihood is that limit's. Use the constant curve; alpha has a lower limit "
                "only, until there are data at lower stock.",
                serious=True,
                status="boundary",
            )
        elif self.curve in ("beverton_holt", "ricker") and min(values["alpha"], values["beta"]) < 0:
            name = "alpha" if values["alpha"] < 0 else "beta"
            yield Notice(
                f"{name} is negative, which no real stock allows: "
                + (
                    "recruitment would be negative at low stock."
                    if name == "alpha"
                    else "recruits per spawner would rise without limit."
                )
                + " Do not use this curve beyond the stocks observed; prefer another model.",
                serious=True,
            )
        elif self.curve == "cushing" and values["beta"] < 0:
            text = "beta is negative, so recruitment grows without limit as the stock vanishes."
            yield Notice(f"{text} Prefer the ricker or the constant curve.", serious=True)
        if self.curve == "hockey_stick" and not findings.on_bound:
            yield Notice("The likelihood has kinks, so use the intervals rather than the SEs.")
        if "Smsy" in values and self.curve == "constant":
            yield Notice(
                "Recruits do not depend on the stock under this curve, so it has no Smsy, Umsy or "
                "Sgen. For those, use a curve that bends, as with --curve ricker."
            )
        elif not math.isfinite(values.get("Smsy", 0.0)):
            yield Notice(
                "This curve has no stock of greatest surplus, so Smsy, Umsy and Sgen are "
                "undefined. They need stock and recruits in one unit, and a slope that passes "
                "through 1."
            )
