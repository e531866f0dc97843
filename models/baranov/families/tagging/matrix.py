"""Several years of releases and returns, by instantaneous rates or by Brownie's model."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from baranov.distributions.catch import fraction_caught, sum_before
from baranov.distributions.likelihood import safe_log
from baranov.errors import Uninformative
from baranov.families.base import Findings, Picture, observation_frame
from baranov.families.tagging.laws import LAWS, scatter_derived, scatter_quantities
from baranov.families.tagging.single import mortality
from baranov.inference.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.priors import Prior
from baranov.inference.problem import Graph, Notice, Problem, Symbols
from baranov.lazy import Array, pt
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.families.tagging.model import Tagging

_RATES = "P_ij = phi lambda F_j / Z_j (1 - exp(-Z_j)) exp(-sum_(k=i..j-1) Z_k), Z_j = F_j + M"
_BROWNIE = "P_ij = f_j prod_(k=i..j-1) S_k"
CURVES = {
    "instantaneous": _RATES,
    "instantaneous_constant": f"{_RATES}, one F for all years",
    "brownie": _BROWNIE,
    "brownie_constant_survival": f"{_BROWNIE}, one S for all years",
    "brownie_constant": f"{_BROWNIE}, one S and one f for all years",
}
_NO_RETURNS = "No tags came back in that year, so only its upper limit is informative."


class ReturnMatrix:
    def __init__(self, model: "Tagging", table: Table) -> None:
        self.model, self.table = model, table
        self.cohorts, first, row = np.unique(
            table["release_year"], return_index=True, return_inverse=True
        )
        self.years = np.arange(self.cohorts[0], table["recovery_year"].max() + 1)
        self.cells = row, (table["recovery_year"] - self.years[0]).astype(int)
        self.observed, self.watched = np.zeros((2, len(self.cohorts), len(self.years)))
        self.observed[self.cells], self.watched[self.cells] = table["recoveries"], 1.0
        self.released = table["released"][first]
        self.brownie = model.curve.startswith("brownie")

    def _brownie_quantities(self, inputs: dict[str, Any], rate: float) -> list[Quantity]:
        """Between releases, and after the last, only products of S and f can be estimated."""
        curve, years, cohorts = self.model.curve, self.years, self.cohorts
        survival_labels, labels = [], [f"{year:g}" for year in years]
        inputs["steps"] = (years - years[0])[:, None]
        if curve == "brownie":
            inputs["steps"] = years[:, None] >= cohorts[1:]
            survival_labels = [
                f"{a:g}" if b == a + 1 else f"{a:g}-{b - 1:g}"
                for a, b in itertools.pairwise(cohorts)
            ]
            latest = cohorts[np.searchsorted(cohorts, years, side="right") - 1]
            labels = [
                f"{y:g}" if y == c else f"{y:g} from {c:g}"
                for y, c in zip(years, latest, strict=True)
            ]
        survival = SpecialParameter(
            "S",
            0.6,
            upper=1.0,
            closed=True,
            labels=survival_labels,
            meaning="survival",
            at_bound="Too few tags came back to estimate survival year by year; compare "
            "brownie_constant_survival.",
        )
        recovery = SpecialParameter(
            "f",
            rate,
            upper=1.0,
            closed=True,
            labels=() if curve == "brownie_constant" else labels,
            meaning="chance that a tag is returned in the year",
            at_bound=_NO_RETURNS,
            prior=Prior("Beta", alpha=1, beta=max(0.25 / rate, 1)),
        )
        return [survival, recovery]

    def _rate_quantities(self, inputs: dict[str, Any], rate: float) -> list[Quantity]:
        model, constant = self.model, self.model.curve.endswith("constant")
        labels = () if constant else tuple(f"{year:g}" for year in self.years)
        inputs["reported"] = model._reported
        start = min(1.3 * rate / model._reported, 2.0)
        meaning = "fishing mortality" if model.reporting_rate else "reported fishing mortality"
        rates: list[Quantity] = [
            SpecialParameter(
                "F",
                start,
                closed=True,
                labels=labels,
                meaning=meaning,
                at_bound=_NO_RETURNS,
                prior=Prior("LogNormal", mu=float(np.log(start)), sigma=1.5),
            )
        ]
        if model.natural_mortality == "free":
            rates.append(mortality("M", 0.6))
        else:
            inputs["M"] = model.natural_mortality
        return [*rates, Quantity("Z", labels=labels, meaning="total mortality")]

    def pose(self) -> Problem:
        model = self.model
        if not self.observed.any():
            raise Uninformative("No tag came back, so mortality cannot be estimated.")
        if model.curve == "brownie" and len(self.cohorts) < 2:
            raise Uninformative("Survival by year needs two releases. Use brownie_constant.")
        inputs = {
            "observed": self.observed,
            "released": self.released,
            "watched": self.watched,
            "release_column": self.cohorts - self.years[0],
            "units": np.flatnonzero(self.watched),
        }
        rate = min(max(float(self.observed.max(axis=1).sum() / self.released.sum()), 1e-6), 0.3)
        quantities = (self._brownie_quantities if self.brownie else self._rate_quantities)(
            inputs, rate
        )
        quantities += scatter_quantities(model.error, self.observed.mean(), self.released.max())
        return Problem(
            structure=("return matrix", model.curve, model.error),
            inputs=inputs,
            quantities=quantities,
            graph=self._graph,
            equation=f"{CURVES[model.curve]}; for each release, {LAWS[model.error].equation}",
            response="recoveries",
            unit="release and year of recovery",
            observations=len(self.table),
            headline=[
                q.name
                for q in sorted(quantities[:2], key=lambda q: len(q.labels))
                if isinstance(q, Parameter)
            ],
            estimator="quasi" if model.error == "quasi" else "likelihood",
            counts=not LAWS[model.error].scatter,
            fixed={}
            if model.natural_mortality == "free"
            else {"M": float(model.natural_mortality)},
        )

    def _graph(self, s: Symbols) -> Graph:
        derived, each_year = scatter_derived(s), pt.ones_like(s["watched"][0])
        if self.brownie:
            hazard, recovery = -(s["steps"] * safe_log(s["S"])).sum(axis=1), s["f"]
        else:
            derived["Z"] = s["F"] + s["M"]
            hazard = sum_before(derived["Z"] * each_year)
            recovery = s["reported"] * fraction_caught(s["F"], s["M"])
        since_release = hazard - hazard[pt.cast(s["release_column"], "int64")][:, None]
        p = s["watched"] * recovery * pt.exp(-s["watched"] * since_release)
        law = LAWS[self.model.error].build(s, p)
        law.pointwise = pt.flatten(law.pointwise)[pt.cast(s["units"], "int64")]
        return law, derived

    def picture(self) -> Picture:
        years = np.where(self.watched > 0, self.years, np.nan).ravel()
        cohorts = np.repeat(self.cohorts, len(self.years))
        labels = [f"{year:g} from {cohort:g}" for year, cohort in zip(years, cohorts, strict=True)]
        series = [f"released {cohort:g}" for cohort in cohorts]
        return Picture(
            observation_frame(years, labels, series), "year of recovery", "tags recovered"
        )

    def with_observed(self, observed: Array) -> Table:
        return self.table.changed({"recoveries": observed[self.cells]})

    def review(self, findings: Findings) -> Iterator[Notice]:
        yield from ()
