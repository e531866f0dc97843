"""The options of a sighting model."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Final, Literal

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

_TRANSITIONS: Final = ("r1", "r2", "r3", "r4", "r5")


@dataclass(frozen=True, repr=False)
class SightingSpec(Spec):
    """Mortality, from repeated counts of tagged animals seen alive and dead (Tanaka et al. 1991).

    The columns are `day`, `alive` and `dead`. Each day an animal may hide, come out or die, by a
    matrix R of chances, so the shares in each state on day t are

        p(t) = R^t p(0)

    Args:
        curve: Under "markov_by_place", hidden animals die at a rate of their own.
        error: The distribution of the counts.
        released: The number released, unless a column gives it.
        initial_state: The shares released alive and exposed, alive and hidden, dead and exposed,
            and dead and hidden.
        change_day: The last day of the first set of rates.
        changing: The rates that then change.
        release_date: The date of release, where the table has dates.
        effects: This family takes no formulas.
        correlated: Has no use without them.
        priors: `Prior`s or PyMC distributions, by parameter, in place of the weak ones.

    Example:
        >>> import baranov as bv
        >>> data = bv.datasets.load("abalone").query("group == 'small'")
        >>> print(round(bv.Sighting(released=471).fit(data).estimates["r5"], 3))
        0.031
    """

    curve: Literal["markov", "markov_by_place"] = "markov"
    error: Literal["multinomial", "quasi"] = "multinomial"
    _: KW_ONLY
    released: float | None = None
    initial_state: Sequence[float] = (1.0, 0.0, 0.0, 0.0)
    change_day: int | None = None
    changing: Sequence[Literal["r1", "r2", "r3", "r4", "r5"]] = _TRANSITIONS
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
        """The model's name in tables and in the JSON."""
        error = "" if self.error == "multinomial" else f"/{self.error}"
        return self.curve + error + (f"/day {self.change_day}" if self.change_day else "")


candidates = every_pairing(["markov"], "multinomial")


def catalogue() -> Catalogue:
    return listed("curve", CURVES) + listed("error", _ERRORS)
