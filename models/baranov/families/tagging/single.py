"""One release, or two groups released together, with rates that may change once."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from baranov.distributions.catch import fraction_caught
from baranov.distributions.multinomial import generalized_pair
from baranov.errors import Uninformative, Unsuited
from baranov.families.base import Findings, Picture, observation_frame, require_positive
from baranov.families.tagging.laws import LAWS, scatter_derived, scatter_quantities
from baranov.inference.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.priors import Prior
from baranov.inference.problem import Choice, Graph, Notice, Problem, Symbols
from baranov.lazy import Array, Tensor, pt
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.families.tagging.model import Tagging

# The names of F and M in each phase, and the equation.
CURVES = {
    "constant": (("F",), ("M",), "P_i = F / Z (exp(-Z t_(i-1)) - exp(-Z t_i)), Z = F + M"),
    "model 2": (("F", "F"), ("M1", "M2"), "P_i by the catch equation, with M1 then M2"),
    "model 3": (
        ("F1", "F2"),
        ("M1", "M2"),
        "P_i by the catch equation, with F1 and M1 then F2 and M2",
    ),
    "model 4": (("F1", "F2"), ("M", "M"), "P_i by the catch equation, with F1 then F2"),
}
GROUPS = {
    "A": "two groups share their rates, and are independent",
    "B": "two groups share their rates, with correlation rho",
    "C": "two groups have their own rates, and are independent",
    "D": "two groups have their own rates, with correlation rho",
}
_MOST_DAYS = 100
_WHEN = {"1": " up to the change", "2": " after the change"}


def mortality(name: str, total: float, labels: tuple[str, ...] = ()) -> Parameter:
    return SpecialParameter(
        name,
        total / 2,
        closed=True,
        scale=total,
        labels=labels,
        meaning="natural mortality, with tag loss and emigration" + _WHEN.get(name[-1], ""),
        implied=lambda given: (
            given[name.replace("M", "Z")] - given.get(name.replace("M", "F"), given.get("F"))
        ),
        at_bound="Fishing alone explains the decline in recoveries, so compare the model with M "
        "fixed at 0 or at a known value. The other SEs take M as known.",
    )


class SingleRelease:
    def __init__(self, model: "Tagging", table: Table) -> None:
        self.model, self.whole = model, table
        self.roles = ["recoveries", "recoveries2"] if model.groups else ["recoveries"]
        self.watched = ~np.isnan(sum(table[role] for role in self.roles))
        if "effort" in table:
            self.watched &= table["effort"] > 0
        self.table = table.take(self.watched)
        self.observed = np.array([self.table[role] for role in self.roles])
        self.released = np.array(
            [table[role.replace("recoveries", "released")][0] for role in self.roles]
        )
        self.fishing, self.natural, self.equation = CURVES[model.curve]
        self.labels = self.group_names if model.groups in ("C", "D") else ()

    @property
    def group_names(self) -> tuple[str, ...]:
        return tuple(self.whole.roles.get(role, role) for role in self.roles)

    def _exposure(self, times: Array) -> Array:
        """Fishing since release, in units of time at the average effort."""
        if "effort" not in self.whole:
            return times
        effort, edges = (
            self.whole["effort"],
            np.column_stack([self.whole["start"], self.whole["end"]]),
        )
        fished = np.column_stack([effort.cumsum() - effort, effort.cumsum()]) / self._mean_effort
        return np.interp(times, edges.ravel(), fished.ravel())

    @property
    def _mean_effort(self) -> float:
        return float(self.whole["effort"].sum() / self.whole["end"][-1])

    def _phases(self, change: Any) -> dict[str, Array]:
        """For each phase, the time and the fishing in it before each period, and during it."""
        start, end = self.table["start"], self.table["end"]
        spans = [(0.0, math.inf)] if len(self.fishing) == 1 else [(0.0, change), (change, math.inf)]
        found = {}
        for phase, (first, last) in enumerate(spans):
            edges = [np.clip(times, first, last) for times in (0 * start, start, end)]
            for kind, (origin, opening, closing) in (
                ("time", edges),
                ("fishing", map(self._exposure, edges)),
            ):
                found[f"{kind}_before{phase}"], found[f"{kind}{phase}"] = (
                    opening - origin,
                    closing - opening,
                )
        return found

    def rates(self) -> list[Quantity]:
        model, middles = self.model, (self.table["start"] + self.table["end"]) / 2
        total = float(self.observed.sum() / (self.observed @ middles).sum())
        share = self.observed.sum() / self.released.sum() / model._reported
        fishing = (
            "fishing mortality"
            if model._reported < 1 or model.reporting_rate
            else "reported fishing mortality"
        )
        if "effort" in self.whole:
            fishing += " at the average effort"
        rates: list[Quantity] = [
            Parameter(
                name,
                min(share, 1.0) * total,
                labels=self.labels,
                meaning=fishing + _WHEN.get(name[-1], ""),
                prior=Prior("LogNormal", mu=math.log(share * total), sigma=2),
            )
            for name in dict.fromkeys(self.fishing)
        ]
        if model.natural_mortality == "free":
            rates += [mortality(name, total, self.labels) for name in dict.fromkeys(self.natural)]
        differences = [
            Quantity(
                f"{q.name}_difference", lower=-math.inf, meaning=f"{q.name}, first group - second"
            )
            for q in rates
            if self.labels
        ]
        totals = ["Z"] if len(self.fishing) == 1 else ["Z1", "Z2"]
        rates += [
            Quantity(z, labels=self.labels, meaning="total mortality" + _WHEN.get(z[-1], ""))
            for z in totals
        ]
        if "effort" in self.whole:
            rates += [
                Quantity(
                    name.replace("F", "q"),
                    labels=self.labels,
                    meaning="catchability per unit of effort",
                )
                for name in dict.fromkeys(self.fishing)
            ]
        return rates + differences

    def _change(self, inputs: dict[str, Any]) -> Choice | None:
        day, ends = self.model.change_day, self.table["end"]
        if len(self.fishing) == 1 or day is not None:
            if day is not None and not (ends[0] <= day < ends[-1]):
                raise Unsuited(f"The change day must lie from {ends[0]:g} to before {ends[-1]:g}.")
            inputs |= self._phases(day)
            return None
        margin = 3 if len(ends) >= 10 else 2
        days = ends[margin - 1 : -margin]
        if not len(days):
            raise Unsuited("Searching for a change day needs at least four periods.")
        days = days[:: math.ceil(len(days) / _MOST_DAYS)]
        quantity = Quantity("change_day", meaning="last day of the first phase")
        return Choice(quantity, days, self._phases(days[:, None]))

    def require_returns(self) -> None:
        if not self.observed.any(axis=1).all():
            raise Uninformative(
                "No tag came back, so mortality cannot be estimated. At 95% confidence, the "
                f"chance of recovery is under {1 - 0.05 ** (1 / self.released.min()):.2g}."
            )

    def pose(self) -> Problem:
        model, law = self.model, LAWS[self.model.error]
        self.require_returns()
        if law.scatter == "log":
            require_positive(self.table, self.observed[0], "count of recoveries", model.error)
        pair = slice(None) if model.groups else 0
        inputs = {
            "observed": self.observed[pair],
            "released": self.released[pair],
            "reported": model._reported,
        }
        if model.natural_mortality != "free":
            inputs["M"] = model.natural_mortality
        if "effort" in self.whole:
            inputs["mean_effort"] = self._mean_effort
        quantities = self.rates()
        quantities += scatter_quantities(
            model.error, self.observed.mean(), self.released.max(), self.labels
        )
        if model.groups in ("B", "D"):
            meaning = "correlation between the groups within a period"
            quantities.append(
                SpecialParameter(
                    "rho", 0.3, lower=-1.0, upper=1.0, meaning=meaning, dispersion=True
                )
            )
        choice = self._change(inputs)
        parts = [self.equation, law.equation, model.groups and GROUPS[model.groups]]
        if model.change_day is not None:
            parts[0] = f"{self.equation}, changing after day {model.change_day:g}"
        return Problem(
            structure=("tagging", model.curve, model.error, model.groups, model.change_day is None),
            inputs=inputs,
            quantities=quantities,
            graph=self._graph,
            equation="; ".join(part for part in parts if part),
            response="recoveries",
            unit="period",
            observations=self.observed.size,
            headline=list(dict.fromkeys(self.fishing + self.natural)),
            choice=choice,
            estimator="quasi" if model.error == "quasi" else "likelihood",
            counts=not law.scatter,
            ordered=not model.groups,
            fixed={}
            if model.natural_mortality == "free"
            else {"M": float(model.natural_mortality)},
        )

    def _graph(self, s: Symbols) -> Graph:
        paired = self.model.groups is not None

        def rate(name: str) -> Tensor:
            return s[name][:, None] if s[name].ndim else s[name]

        def by_period(name: str) -> Tensor:
            return s[name][..., None, :] if paired else s[name]

        phases = list(enumerate(zip(self.fishing, self.natural, strict=True)))
        hazard = sum(
            rate(f) * by_period(f"fishing_before{i}") + rate(m) * by_period(f"time_before{i}")
            for i, (f, m) in phases
        )
        pieces = [
            (rate(f) * by_period(f"fishing{i}"), rate(m) * by_period(f"time{i}"))
            for i, (f, m) in phases
        ]
        if self.model.change_day is None:  # a searched day ends a period, so one piece is empty
            pieces = [(sum(piece[0] for piece in pieces), sum(piece[1] for piece in pieces))]
        p = 0.0
        for fishing, natural in pieces:
            p += s["reported"] * pt.exp(-hazard) * fraction_caught(fishing, natural)
            hazard += fishing + natural
        totals = ["Z"] if len(phases) == 1 else ["Z1", "Z2"]
        derived = {z: s[f] + s[m] for z, (_, (f, m)) in zip(totals, phases, strict=True)}
        for name in {*self.fishing, *self.natural}:
            if s[name].ndim:
                derived[f"{name}_difference"] = s[name][0] - s[name][1]
            if "mean_effort" in s and name in self.fishing:
                derived[name.replace("F", "q")] = s[name] / s["mean_effort"]
        if not paired:
            return LAWS[self.model.error].build(s, p), derived | scatter_derived(s)
        both, rho = np.ones(2), s.get("rho", pt.constant(np.float64(0)))
        return generalized_pair(
            s["observed"], s["released"], p * both[:, None], s["sigma2"] * both, rho
        ), derived

    def picture(self) -> Picture:
        start, end, count = self.table["start"], self.table["end"], len(self.roles)
        labels = [f"{a:g}-{b:g}" for a, b in zip(start, end, strict=True)]
        series = np.repeat(self.group_names, len(end)) if count > 1 else ""
        even = np.allclose(end - start, end[0] - start[0])
        return Picture(
            observation_frame(np.tile((start + end) / 2, count), labels * count, series),
            "time since release",
            "tags recovered" if even else "tags recovered per unit of time",
            divisor=1.0 if even else np.tile(end - start, count),
            units=labels,
        )

    def with_observed(self, observed: Array) -> Table:
        columns = {role: self.whole[role].copy() for role in self.roles}
        for values, row in zip(columns.values(), np.atleast_2d(observed), strict=True):
            values[self.watched] = row
        return self.whole.changed(columns)

    def review(self, findings: Findings) -> Iterator[Notice]:
        if findings.undetermined and not self.observed[:, 1:].any():
            yield Notice(
                "Every recovery came in the first period, so the data give F / Z and only a "
                "lower limit for each rate. Split that period into shorter ones.",
                serious=True,
                status="unidentified",
            )
        if len(self.fishing) > 1 and self.model.change_day is None:
            yield Notice(
                "The change day was searched for, but AIC does not count it, and the SEs and "
                "profile intervals take it as known. The posterior allows for it."
            )
