"""What a family provides so that a study can be planned: its levers, and its design at any size."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing
from baranov.families.validation import number_option
from baranov.inference.model.names import ByName
from baranov.lazy import Array
from baranov.tables.table import Table

Values = Mapping[str, Any]  # by name: what is assumed, or a lever's size
MOST_PERIODS, _ENOUGH_UNITS = 4000, 10


class Lever(NamedTuple):
    """Something that the planner of a study can choose."""

    name: str
    label: str  # of an axis
    phrase: str  # in a sentence, about a size in place of {}
    least: float
    most: float
    whole: bool = True
    remedy: str = ""  # for a size that is out of its range


class Assumable(NamedTuple):
    meaning: str
    least: float = 1e-12
    most: float = math.inf


class Spread(NamedTuple):
    """How a parameter differs between hauls or sites: as a gamma if it is positive, else normal."""

    parameter: str
    sd: float
    is_positive: bool


@dataclass(frozen=True, kw_only=True)
class Design:
    """A study of one size, as `units` like hauls or sites.

    A unit's counts are multinomial, as [sample, cell]. Any trials in no cell are not seen.
    """

    model: Any  # a specification, whose fitted values for `frame` give the cells' chances
    frame: pd.DataFrame  # of one unit. Its counts only hold their places
    # From the values: the trials behind each sample's fitted values. Then, from the values and the
    # chances, the trials that are planned, if those differ.
    fitted_trials: Callable[[Values], Any]
    trials: Callable[[Values, Array], Array] | None = None
    # From the counts as [unit, sample, cell] and the trials as [unit, sample]: a user's table.
    table_of: Callable[[Array, Array], pd.DataFrame]
    samples: int = 1
    units: int = 1
    spreads: Callable[[Values], Sequence[Spread]] = lambda values: ()
    trials_are_drawn: bool = False  # as the lengths of a given number of fish are
    is_counted: bool = True  # else the cells are weights
    quantities: Mapping[str, str] | None = None  # the model's, by the answer's names for them


def how_to_assume(name: str) -> str:
    return f"Give a value with --assume {name}=X (in Python, parameters={{'{name}': X}})."


class Planner(ABC):
    """For the models that will be fitted, with a pilot's table if there is one."""

    lever_names: ClassVar[Sequence[str]]
    accuracy: str  # what would mislead a study of any size
    hints: ClassVar[Mapping[str, str]] = {}  # by a value's name, what it needs to be assumable
    also: Sequence[str] = ()  # quantities to plan for, besides those of the answer

    def __init__(self, models: Sequence[Any], pilot: Table | None, varied: Collection[str]) -> None:
        self.models, self.spec, self.pilot, self.varied = models, models[0], pilot, varied

    @property
    @abstractmethod
    def levers(self) -> Sequence[Lever]:
        """Those that this design has."""

    @abstractmethod
    def pilot_model(self, has_groups: bool) -> Any:
        """The specification that reads a pilot, which may hold several groups."""

    def pilot_fit(self, reader: Any) -> Any:
        """The one that is fitted to it, now that it has been read."""
        return reader

    @abstractmethod
    def assumable(self) -> Mapping[str, Assumable]:
        """The values that a user may give."""

    def from_pilot(self, estimates: ByName[float]) -> dict[str, float]:
        return {name: estimates[name] for name in self.assumable() if name in estimates}

    @abstractmethod
    def values(self, estimated: Values, assumed: Values) -> dict[str, float]:
        """All that the design needs. Raises `InputError` if some are lacking."""

    @abstractmethod
    def usual_sizes(self) -> dict[str, float]:
        """The pilot's or the options', for the levers that are not varied."""

    @abstractmethod
    def design(self, values: Values, sizes: Values) -> Design:
        """The study at these sizes."""

    @abstractmethod
    def assumptions(self, values: Values) -> str:
        """What the design takes for granted, besides its values."""

    def evenness(self) -> str:
        """What the design has, and the pilot may lack. Empty if the two are known to be alike."""
        return "one release, watched at even intervals"

    def cautions(self, assumed: Values) -> Sequence[str]:
        return ()

    def analysed(self, spec: Any) -> Any:
        """A model as it is fitted to a simulated table."""
        return spec

    @property
    def is_counted(self) -> bool:
        return True

    @property
    def has_own_variance(self) -> bool:
        """Whether the first model's `sigma2` is something else than over-dispersion."""
        return False

    def require(self, values: Values, names: Sequence[str]) -> None:
        if lacking := [name for name in names if not math.isfinite(values.get(name, math.nan))]:
            known = self.assumable()
            wanted = listing(f"{name} ({known[name].meaning})" for name in lacking)
            why = "The pilot does not determine" if self.pilot else "With no pilot, a plan needs"
            raise InputError(f"{why} {wanted}. {how_to_assume(lacking[0])}")

    def checked(self, name: str, value: Any) -> float:
        known = self.assumable()
        if name not in known:
            raise InputError(
                f"Nothing can be assumed about '{name}' in this plan. Its values are "
                f"{listing(known, 30)}, and its levers {listing(own.name for own in self.levers)}. "
                f"{self.hints.get(name, '')}".strip()
            )
        return number_option(name, value, known[name].least, known[name].most)


TAGS = Lever("tags", "tags released", "{} tags", 1, 10_000_000)


def duration_lever(step: float, fewest: int, most: float = MOST_PERIODS) -> Lever:
    return Lever(
        "duration", "duration", "a duration of {}", fewest * step, most * step, whole=not step % 1
    )


def period_ends(duration: float, step: float) -> Array:
    """Equal periods, of which the last may be cut short."""
    return np.append(np.arange(1, math.ceil(duration / step - 1e-9)) * step, duration)


def periods_in_words(pilot: Table | None, step: float) -> str:
    own = (
        ""
        if pilot is None or "batch" in pilot
        else "the pilot's periods if it ran as long, or else in "
    )
    return (
        f"Returns are counted in {own}periods of {step:g}, in the unit of time of the rates and "
        "the duration."
    )


def few_units(count: int, units: str, name: str) -> list[str]:
    """A caution, where a pilot's spread between hauls or sites is hardly known."""
    if not 1 < count < _ENOUGH_UNITS:
        return []
    return [
        f"The pilot's {count} {units} say little of how {units} differ, and the true spread may "
        f"be twice as large. Try a larger {name} too."
    ]


def periods_for(pilot: Table | None, duration: float, step: float) -> dict[str, Array]:
    """The pilot's own periods if it ran as long; else equal ones."""
    if pilot is not None and "batch" not in pilot and duration == pilot["end"].max():
        return {"start": pilot["start"], "end": pilot["end"]}
    ends = period_ends(duration, step)
    return {"start": np.append(0, ends[:-1]), "end": ends}


def usual_period(pilot: Table | None) -> float:
    return 1.0 if pilot is None else float(np.median(pilot["end"] - pilot["start"]))
