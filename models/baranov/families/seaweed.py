"""Tags on drifting seaweed (Tanaka 1972), and the estimation model that its equations imply.

N tags are in the area of release and n adrift outside it; N_T and n_T of them are still on weed.
The exact model lets the fishery take N_T only. The approximate one applies fishing to all of N.
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.distributions.catch import mean_survival
from baranov.distributions.multinomial import given_the_rest, multinomial
from baranov.errors import Uninformative, require_choice
from baranov.families.base import Model, Picture, grid_values, number_option, observation_frame
from baranov.families.scatter import QUASI
from baranov.inference.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.priors import Prior
from baranov.inference.problem import Graph, Problem, Symbols
from baranov.lazy import Array, Tensor, pt, pytensor
from baranov.tables.periods import (
    TIME_ROLES,
    number_released,
    read_periods,
    require_enough_released,
    time_vacancies,
)
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.tallies import with_blanks_as_zeros
from baranov.tables.times import as_date

_RETAINED = (
    "dN_T/dt = -(D + kF + M) N_T, dn/dt = D N - (H + L) n, dn_T/dt = D N_T - (H + L + M) n_T"
)
CURVES = {
    "exact": f"dN/dt = -D N - kF N_T, {_RETAINED}",
    "approximate": f"dN/dt = -(D + kF) N, {_RETAINED}",
}
_ERRORS = {"multinomial": "every tag is independent", "quasi": QUASI}
_WAYS = ("fishery", "ashore_retained", "ashore_shed")
_STATES = ("N", "N_T", "n", "n_T")
_MEANINGS = {
    "kF": "fishing rate times the chance that the tag is found",
    "M": "rate of tag shedding",
    "D": "rate of drifting out of the area of release",
    "H": "rate of drifting ashore",
    "L": "rate of loss from the study area",
}


def _transit(a: Tensor, b: Tensor, t: Tensor) -> Tensor:
    """(exp(-a t) - exp(-b t)) / (b - a), smooth through a = b, as where D = H + L."""
    slower = pt.switch(a < b, a, b)
    return t * pt.exp(-slower * t) * mean_survival((a + b - 2 * slower) * t)


def _components(s: Symbols, exact: bool) -> list[tuple[Tensor, Tensor]]:
    """N(t) / N(0) as weights and decay rates of exponentials (eqs. 5 and 6)."""
    if not exact:
        return [(1.0, s["D"] + s["kF"])]
    fished = s["kF"] / pt.maximum(s["kF"] + s["M"], 1e-300)
    return [(1 - fished, s["D"]), (fished, s["D"] + s["kF"] + s["M"])]


def _states(s: Symbols, t: Tensor, exact: bool) -> list[Tensor]:
    """N, N_T, n and n_T as shares of the release (eqs. 5, 6, 9 and 10)."""
    parts, leaving, retained = _components(s, exact), s["H"] + s["L"], s["D"] + s["kF"] + s["M"]
    return [
        sum(weight * pt.exp(-rate * t) for weight, rate in parts),
        pt.exp(-retained * t),
        s["D"] * sum(weight * _transit(rate, leaving, t) for weight, rate in parts),
        s["D"] * _transit(retained, leaving + s["M"], t),
    ]


def _chances(s: Symbols, exact: bool) -> Tensor:
    """Each period's three chances of recovery. Strandings follow from what came and went."""
    start, length = s["start"], s["end"] - s["start"]

    def integral(rate: Tensor) -> Tensor:
        return length * pt.exp(-rate * start) * mean_survival(rate * length)

    before, after = _states(s, start, exact), _states(s, s["end"], exact)
    on_weed, leaving = integral(s["D"] + s["kF"] + s["M"]), s["H"] + s["L"]
    in_area = sum(weight * integral(rate) for weight, rate in _components(s, exact))
    adrift = (s["D"] * in_area + before[2] - after[2]) / leaving
    adrift_on_weed = (s["D"] * on_weed + before[3] - after[3]) / (leaving + s["M"])
    return pt.stack(
        [s["kF"] * on_weed, s["H"] * adrift_on_weed, s["H"] * (adrift - adrift_on_weed)], axis=1
    )


@dataclass(frozen=True, repr=False)
class Seaweed(Model):
    """Rates of fishing, drift and tag shedding, from tags released on drifting seaweed.

    Columns: `day` or `start` and `end`, with the recoveries by the `fishery`, `ashore_retained`
    (still on the weed) and `ashore_shed`.
    """

    curve: str = "exact"
    error: str = "multinomial"
    _: KW_ONLY
    released: float | None = None
    release_date: Any = None

    family = "seaweed"
    _roles = (*TIME_ROLES, *_WAYS, "released")
    _responses = _WAYS
    _curves, _errors, _usual_curves = CURVES, _ERRORS, tuple(CURVES)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("curve", self.curve, CURVES)
        require_choice("error", self.error, _ERRORS)
        self._set("release_date", as_date(self.release_date))
        if self.released is not None:
            self._set("released", number_option("released", self.released, 1, whole=True))

    @property
    def name(self) -> str:
        return self.curve + ("" if self.error == "multinomial" else f"/{self.error}")

    @staticmethod
    def solution(days: Any, *, kF: float, M: float, D: float, H: float, L: float) -> pd.DataFrame:
        """N, N_T, n and n_T as shares of the release, exact and approximate, at the given days.

        N_T and n_T are the same in both. `N_ratio` and `n_ratio` are approximate over exact.
        """
        rates = {"kF": kF, "M": M, "D": D, "H": H, "L": L}
        s = {
            name: pt.constant(np.float64(number_option(name, rate))) for name, rate in rates.items()
        }
        days = grid_values({"day": days}, ["day"], "day", None)
        exact, rough = (_states(s, pt.constant(days), way) for way in (True, False))
        mode = pytensor.compile.Mode(linker="py", optimizer=None)
        values = pytensor.function([], [*exact, rough[0], rough[2]], mode=mode)()
        frame = pd.DataFrame(
            dict(
                zip(
                    ("day", *_STATES, "N_approximate", "n_approximate"),
                    (days, *values),
                    strict=True,
                )
            )
        )
        return frame.assign(**{f"{n}_ratio": frame[f"{n}_approximate"] / frame[n] for n in "Nn"})

    def _check(self, sheet: Sheet) -> Table:
        written = np.column_stack([sheet.counts(way) for way in _WAYS])
        filled = with_blanks_as_zeros(sheet, [sheet.roles[way] for way in _WAYS], written)
        counts = dict(zip(_WAYS, filled.T, strict=True))
        released = number_released(sheet, self.released)
        start, end = read_periods(sheet, self.release_date)
        require_enough_released(sheet, np.nansum(list(counts.values())), released)
        rows = np.flatnonzero(sheet.complete(start, end, *counts.values()))
        sheet.require_rows(len(rows), 2, "periods")
        columns = {"start": start, "end": end, **counts, "released": np.full(len(end), released)}
        rows = rows[np.argsort(start[rows])]
        if (start[rows] > np.append(0, end[rows][:-1]) + 1e-9).any():
            sheet.warn(
                "The periods leave gaps, in which recoveries are taken as unrecorded. If no tag "
                "came back, add rows of zeros."
            )
        return sheet.table(columns, None, time_vacancies(sheet)).take(rows)

    def _pose(self, table: Table) -> Problem:
        observed, released = np.column_stack([table[way] for way in _WAYS]), table["released"][0]
        if not observed.any():
            raise Uninformative("No tag came back, so no rate can be estimated.")
        pace = float(observed.sum() / (observed.sum(axis=1) @ (table["start"] + table["end"]) / 2))
        fished, ashore = (
            (observed[:, 0].sum() + 1) / released,
            (observed[:, 1:].sum() + 1) / released,
        )
        starts = {
            "kF": 2 * fished * pace,
            "M": pace / 3,
            "D": 2 * pace,
            "H": ashore * pace,
            "L": pace / 2,
        }
        quantities: list[Quantity] = [
            Parameter(
                name,
                start,
                meaning=_MEANINGS[name],
                prior=Prior("LogNormal", mu=math.log(start), sigma=1.5),
            )
            if name in "DH"
            else SpecialParameter(
                name,
                start,
                closed=True,
                meaning=_MEANINGS[name],
                prior=Prior("HalfNormal", sigma=5 * start)
                if name == "L"
                else Prior("LogNormal", mu=math.log(start), sigma=1.5),
                at_bound="The recoveries show no sign of it; only its upper limit is informative.",
            )
            for name, start in starts.items()
        ]
        return Problem(
            structure=("seaweed", self.curve),
            inputs={
                "observed": observed.ravel(),
                "released": released,
                "start": table["start"],
                "end": table["end"],
            },
            quantities=quantities,
            graph=self._graph,
            predict=lambda s: _states(s, s["at_day"], self.curve == "exact"),
            predicted=[Quantity(name, upper=1.0) for name in _STATES],
            equation=f"{CURVES[self.curve]}; recoveries are multinomial, at the rates kF "
            "N_T by the fishery, H n_T ashore on weed and H (n - n_T) ashore shed",
            response="recoveries",
            unit="period",
            observations=observed.size,
            headline=["kF", "M"],
            tries=6,
            estimator="quasi" if self.error == "quasi" else "likelihood",
            counts=True,
        )

    def _graph(self, s: Symbols) -> Graph:
        observed, p = s["observed"], _chances(s, self.curve == "exact")
        law = multinomial(observed, s["released"], p.flatten())
        law.pointwise = given_the_rest(
            observed.reshape((-1, 3)), p, s["released"] - observed.sum(), 1 - p.sum()
        )
        return law, {}

    def _grid(self, table: Table, at: Mapping[str, Any]) -> pd.DataFrame:
        return pd.DataFrame(
            {"day": grid_values(at, ["day"], "day", np.linspace(0, table["end"].max(), 121))}
        )

    def _picture(self, table: Table) -> Picture:
        start, end = table["start"], table["end"]
        labels = [f"{a:g}-{b:g}" for a, b in zip(start, end, strict=True)]
        series = [way.replace("_", ", ") for way in _WAYS] * len(table)
        return Picture(
            observation_frame(np.repeat((start + end) / 2, 3), np.repeat(labels, 3), series),
            "time since release",
            "tags recovered per unit of time",
            divisor=np.repeat(end - start, 3),
            units=labels,
            curves={
                "N": "N: in the area",
                "N_T": "N_T: in the area, on weed",
                "n": "n: adrift",
                "n_T": "n_T: adrift, on weed",
            },
            curves_label="share of the tags released",
        )

    def _with_observed(self, table: Table, observed: Array) -> Table:
        return table.changed(dict(zip(_WAYS, observed.reshape(-1, 3).T, strict=True)))
