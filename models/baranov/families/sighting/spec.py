"""The options of a sighting model."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from baranov.errors import InputError, require_choice
from baranov.families.family import Catalogue, Spec, every_pairing, listed
from baranov.families.scatter import QUASI
from baranov.families.validation import number_option
from baranov.tables.values.times import as_date

_CHAIN = "P(t) = R^t P(0) over the states alive or dead, exposed or hidden"

CURVES = {
    "markov": f"{_CHAIN}, with one daily mortality",
    "markov_by_place": f"{_CHAIN}, with a daily mortality for each place",
}

_ERRORS = {"multinomial": "every animal is seen independently", "quasi": QUASI}

_TRANSITIONS = ("r1", "r2", "r3", "r4", "r5")


@dataclass(frozen=True, repr=False)
class SightingSpec(Spec):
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


candidates = every_pairing(["markov"], "multinomial")


def catalogue() -> Catalogue:
    return listed("curve", CURVES) + listed("error", _ERRORS)
