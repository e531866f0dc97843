"""Divers' sightings of tagged animals, by a four-state Markov chain (Tanaka et al. 1991)."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from baranov.distributions.multinomial import multinomial
from baranov.errors import InputError, Uninformative, Unsuited, require_choice, rows_named
from baranov.families.base import Model, Picture, grid_values, number_option, observation_frame
from baranov.families.scatter import QUASI
from baranov.inference.parameters import Quantity, SpecialParameter
from baranov.inference.priors import Prior
from baranov.inference.problem import Graph, Problem, Symbols
from baranov.lazy import Array, Tensor, pt
from baranov.tables.periods import number_released, require_enough_released
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.tallies import with_blanks_as_zeros
from baranov.tables.times import as_date, time_role, times

_CHAIN = "P(t) = R^t P(0) over the states alive or dead, exposed or hidden"
CURVES = {
    "markov": f"{_CHAIN}, with one daily mortality",
    "markov_by_place": f"{_CHAIN}, with a daily mortality for each place",
}
_ERRORS = {"multinomial": "every animal is seen independently", "quasi": QUASI}
_MEANINGS = {
    "r1": "daily chance that a live animal hides",
    "r2": "daily chance that a live animal comes out",
    "r3": "daily chance that a dead animal is hidden or destroyed",
    "r4": "daily chance that a dead animal is uncovered",
    "r5": "daily mortality",
    "r5_hidden": "daily mortality while hidden",
    "r6": "chance of sighting an exposed live animal",
    "r7": "chance of sighting an exposed dead animal",
}
_TRANSITIONS = ("r1", "r2", "r3", "r4", "r5")
_PHASES = ("before", "after")
_PREDICTED = (
    "p1",
    "p2",
    "p3",
    "p4",
    "pi1",
    "pi2",
    "pi3",
    "true_sighting_rate",
    "true_sighting_rate_dead",
)
_AT_BOUND = "The surveys say little about this rate, so use its interval rather than its estimate."


def _digits(days: Array, count: int) -> Array:
    return (days.astype(int)[:, None] >> np.arange(count)) & 1


def _flow(source: int, target: int) -> Array:
    change = np.zeros((4, 4))
    change[source, [source, target]] = -1, 1
    return change


def _advance(state: Tensor, matrix: Tensor, digits: Tensor, count: int) -> Tensor:
    """state @ matrix^days by repeated squaring, from the days' binary digits, with no loop."""
    for place in range(count):
        state = pt.switch(digits[:, place, None] > 0, state.dot(matrix), state)
        matrix = matrix.dot(matrix)
    return state


@dataclass(frozen=True, repr=False)
class Sighting(Model):
    """Mortality and sighting rates, from repeated counts of tagged animals seen alive and dead.

    Columns: `day`, `alive`, `dead`. `initial_state` gives the shares released alive and exposed,
    alive and hidden, dead and exposed, dead and hidden. After `change_day`, the rates named in
    `changing` take new values.
    """

    curve: str = "markov"
    error: str = "multinomial"
    _: KW_ONLY
    released: float | None = None
    initial_state: Sequence[float] = (1.0, 0.0, 0.0, 0.0)
    change_day: int | None = None
    changing: Sequence[str] = _TRANSITIONS
    release_date: Any = None

    family = "sighting"
    _roles = ("day", "date", "release_date", "alive", "dead", "released")
    _responses = ("alive", "dead")
    _curves, _errors, _usual_curves = CURVES, _ERRORS, ("markov",)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("curve", self.curve, CURVES)
        require_choice("error", self.error, _ERRORS)
        self._set("release_date", as_date(self.release_date))
        for name in ("released", "change_day"):
            if (value := getattr(self, name)) is not None:
                self._set(name, int(number_option(name, value, 1, whole=True)))
        shares = np.atleast_1d(self.initial_state).tolist()
        state = tuple(number_option("initial_state", share, 0, 1) for share in shares)
        if len(state) != 4 or abs(sum(state) - 1) > 1e-9:
            raise InputError("initial_state takes four shares that add up to 1.")
        self._set("initial_state", state)
        changing = np.atleast_1d(self.changing).tolist()
        for name in changing:
            require_choice("changing rate", name, _TRANSITIONS)
        self._set("changing", tuple(sorted(set(changing))))

    @property
    def name(self) -> str:
        error = "" if self.error == "multinomial" else f"/{self.error}"
        return self.curve + error + (f"/day {self.change_day}" if self.change_day else "")

    def _check(self, sheet: Sheet) -> Table:
        role = time_role(sheet, self.release_date) or "day"
        day = times(sheet, role, self.release_date)
        seen = np.column_stack([sheet.counts("alive"), sheet.counts("dead")])
        filled = with_blanks_as_zeros(sheet, [sheet.roles["alive"], sheet.roles["dead"]], seen)
        alive, dead = np.where(np.isnan(seen).all(axis=1), np.nan, filled.T)  # no dive, no counts
        released = number_released(sheet, self.released)
        if (odd := (day % 1 > 0) | (day > 65_535)).any():
            problem = "the chain moves in whole days since release, up to 65,535. Correct the day."
            sheet.refuse(problem, int(odd.argmax()), sheet.roles[role])
        usable = sheet.complete(day, alive, dead)
        if (at_release := (day == 0) & (alive == released)).any():
            sheet.warn(f"Left out as the release itself: {rows_named(sheet.rows[at_release])}.")
        rows = np.flatnonzero(usable & ~at_release)
        sheet.require_rows(len(rows), 4, "surveys")
        sheet.require_distinct(day[rows], role, rows)
        most = rows[(alive + dead)[rows].argmax()]
        require_enough_released(sheet, alive[most] + dead[most], released, most)
        columns = {
            "day": day,
            "alive": alive,
            "dead": dead,
            "released": np.full(len(day), float(released)),
        }
        return sheet.table(columns).take(rows[np.argsort(day[rows])])

    def _labels(self, *names: str) -> tuple[str, ...]:
        changes = self.change_day and any(name[:2] in self.changing for name in names)
        return _PHASES if changes else ()

    def _quantities(self) -> list[Quantity]:
        """r1 and r2 are shares of the survivors, so that no column of R can exceed 1."""
        hidden = "r5_hidden" if self.curve == "markov_by_place" else "r5"

        def rate(name: str, start: float, meaning: str, **more: Any) -> Quantity:
            return SpecialParameter(
                name,
                start,
                upper=1.0,
                closed=True,
                meaning=meaning,
                labels=self._labels(name),
                at_bound=_AT_BOUND,
                **more,
            )

        def move(name: str, death: str) -> Quantity:
            return rate(
                f"{name}_if_alive",
                0.15,
                f"{name} among that day's survivors",
                implied=lambda given: np.divide(given[name], 1 - np.asarray(given[death])),
            )

        def shown(name: str, meaning: str, *sources: str) -> Quantity:
            return Quantity(
                name, upper=1.0, closed=True, meaning=meaning, labels=self._labels(*sources)
            )

        slow = Prior("Beta", alpha=1, beta=3)
        return [
            *(shown(name, _MEANINGS[name], name, "r5") for name in ("r1", "r2")),
            *(rate(name, 0.1, _MEANINGS[name]) for name in ("r3", "r4")),
            *(
                rate(name, 0.02, _MEANINGS[name], prior=slow)
                for name in dict.fromkeys(("r5", hidden))
            ),
            *(rate(name, 0.5, _MEANINGS[name]) for name in ("r6", "r7")),
            shown("monthly_mortality", "1 - (1 - r5)^30", "r5"),
            move("r1", "r5"),
            move("r2", hidden),
        ]

    def _day_digits(self, days: Array, count: int) -> Array:
        """The digits of the days spent in each phase, side by side."""
        first = np.minimum(days, self.change_day or np.inf)
        return np.hstack(
            [_digits(part, count) for part in (first, days - first)[: 2 if self.change_day else 1]]
        )

    def _pose(self, table: Table) -> Problem:
        day, observed = table["day"], np.column_stack([table["alive"], table["dead"]])
        if not observed.any():
            raise Uninformative("No animal was seen, so deaths cannot be told from hiding.")
        if self.change_day and self.change_day >= day.max():
            raise Unsuited(f"The change day must come before the last survey, day {day.max():g}.")
        count = max(6, int(day.max()).bit_length())
        return Problem(
            structure=("sighting", self.curve, count, self.change_day and self.changing),
            inputs={
                "observed": observed,
                "released": table["released"][0],
                "initial": np.array(self.initial_state),
                "digits": self._day_digits(day, count),
            },
            quantities=self._quantities(),
            graph=lambda s: self._graph(s, count),
            predict=self._predict,
            predicted=[Quantity(name, upper=1.0) for name in _PREDICTED],
            equation=f"{CURVES[self.curve]}; each survey is multinomial, with chances pi1 = r6 p1 "
            "of being seen alive and pi2 = r7 p3 of being seen dead",
            response="sightings",
            unit="survey",
            observations=observed.size,
            headline=["r5", "monthly_mortality"],
            tries=24 if self.curve == "markov" and not self.change_day else 96,
            estimator="quasi" if self.error == "quasi" else "likelihood",
            counts=True,
        )

    def _rates(self, s: Symbols) -> dict[str, Tensor]:
        hidden = s.get("r5_hidden", s["r5"])
        moves = {"r1": s["r1_if_alive"] * (1 - s["r5"]), "r2": s["r2_if_alive"] * (1 - hidden)}
        return {**moves, "r3": s["r3"], "r4": s["r4"], "r5": s["r5"], "r5_hidden": hidden}

    def _states(self, s: Symbols, digits: Tensor, count: int) -> Tensor:
        flows = {
            "r1": (0, 1),
            "r2": (1, 0),
            "r3": (2, 3),
            "r4": (3, 2),
            "r5": (0, 2),
            "r5_hidden": (1, 3),
        }
        state = pt.specify_shape(s["initial"], 4) * pt.ones_like(digits[:, 0, None])
        for phase in range(2 if self.change_day else 1):
            rates = {name: r[phase] if r.ndim else r for name, r in self._rates(s).items()}
            matrix = np.eye(4) + sum(rates[name] * _flow(*ends) for name, ends in flows.items())
            state = _advance(state, matrix, digits[:, phase * count :], count)
        return state

    def _graph(self, s: Symbols, count: int) -> Graph:
        state = self._states(s, s["digits"], count)
        seen = pt.stack([s["r6"] * state[:, 0], s["r7"] * state[:, 2]], axis=1)
        law = multinomial(s["observed"], s["released"], seen)
        law.pointwise = None  # the surveys are independent
        return law, self._rates(s) | {"monthly_mortality": 1 - (1 - s["r5"]) ** 30}

    def _predict(self, s: Symbols) -> list[Tensor]:
        days = s["at_day"]
        first = pt.minimum(days, s["at_change"])
        halves = [pt.floor(part[:, None] / 2.0 ** np.arange(17)) for part in (first, days - first)]
        digits = pt.concatenate([half[:, :-1] - 2 * half[:, 1:] for half in halves], axis=1)
        state = self._states(s, digits, 16)
        p1, p2, p3, p4 = (state[:, i] for i in range(4))
        alive, dead = s["r6"] * p1, s["r7"] * p3
        return [p1, p2, p3, p4, alive, dead, 1 - alive - dead, alive / (p1 + p2), dead / (p3 + p4)]

    def _grid(self, table: Table, at: Mapping[str, Any]) -> pd.DataFrame:
        days = grid_values(
            at, ["day"], "day", np.unique(np.linspace(1, table["day"].max(), 200).round())
        )
        if (days % 1).any() or days.max() > 65_535:
            raise InputError("The chain moves in whole days, up to 65,535.")
        return pd.DataFrame({"day": days, "_change": float(self.change_day or 65_535)})

    def _picture(self, table: Table) -> Picture:
        labels = [f"{day:g}" for day in table["day"]]
        return Picture(
            observation_frame(
                np.repeat(table["day"], 2), np.repeat(labels, 2), ["alive", "dead"] * len(table)
            ),
            "days since release",
            "animals seen",
            units=labels,
            curves={
                "p1": "alive, exposed",
                "p2": "alive, hidden",
                "p3": "dead, exposed",
                "p4": "dead, hidden",
            },
            curves_label="share of the animals released",
        )

    def _with_observed(self, table: Table, observed: Array) -> Table:
        return table.changed({"alive": observed[:, 0], "dead": observed[:, 1]})
