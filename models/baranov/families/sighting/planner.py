"""Plans a sighting study: how many animals to tag, and for how long to dive."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.families.planning import (
    TAGS,
    Assumable,
    Design,
    Lever,
    Planner,
    Values,
)
from baranov.families.sighting.spec import SightingSpec
from baranov.families.sighting.starts import MEANINGS
from baranov.lazy import Array

_FEWEST_SURVEYS, _MOST_DAYS = 4, 1000


class SightingPlanner(Planner):
    lever_names = ("tags", "duration")
    accuracy = "If animals leave the area or lose their tags, mortality is wrong at any size."
    spec: SightingSpec

    @property
    def levers(self) -> Sequence[Lever]:
        label = "days from release to the last dive"
        return [TAGS, Lever("duration", label, "{} days", _FEWEST_SURVEYS, _MOST_DAYS)]

    def pilot_model(self, has_groups: bool) -> SightingSpec:
        return replace(self.spec, error="multinomial")

    def assumable(self) -> Mapping[str, Assumable]:
        by_place = self.spec.curve == "markov_by_place"
        names = (name for name in MEANINGS if by_place or name != "r5_hidden")
        rates = {name: Assumable(f"the {MEANINGS[name]}", 0.0, 1.0) for name in names}
        return rates | {"interval": Assumable("the days between dives", 1.0, _MOST_DAYS)}

    def values(self, estimated: Values, assumed: Values) -> dict[str, float]:
        if self.spec.change_day:
            raise InputError("A plan is for rates that do not change. Leave out the change day.")
        values = {**estimated, **assumed}
        self.require(
            values, [name for name in self.assumable() if name != "interval" or not self.pilot]
        )
        hidden = values.get("r5_hidden", values["r5"])
        if max(values["r1"] + values["r5"], values["r2"] + hidden) > 1 + 1e-9:
            raise InputError("A day's chances of moving and of dying add up to more than 1.")
        if values.get("interval", 1) % 1:
            raise InputError("The interval between dives must be a whole number of days.")
        return values

    def usual_sizes(self) -> dict[str, float]:
        if self.pilot is None:
            return {"tags": self.spec.released} if self.spec.released else {}
        return {"tags": self.pilot["released"][0], "duration": self.pilot["day"].max()}

    def _days(self, values: Values, duration: float) -> Array:
        """The pilot's, for as long as it ran; then at even intervals."""
        if self.pilot is None or "interval" in values:
            return np.arange(values["interval"], duration + 0.5, values["interval"])
        step, days = round(np.median(np.diff(self.pilot["day"]))), self.pilot["day"]
        days = days[days <= duration]
        return np.append(days, np.arange(days.max(initial=0) + step, duration + 0.5, step))

    def design(self, values: Values, sizes: Values) -> Design:
        days = self._days(values, sizes["duration"])
        if len(days) < _FEWEST_SURVEYS:
            raise InputError(
                f"{sizes['duration']:g} days hold {len(days)} dives, and the model needs "
                f"{_FEWEST_SURVEYS}. Plan for longer, or assume a shorter interval."
            )
        frame = pd.DataFrame({"day": days, "released": sizes["tags"]})
        return Design(
            model=self.analysed(replace(self.spec, error="multinomial")),
            frame=frame.assign(alive=(days == days[-1]).astype(float), dead=0.0),
            fitted_trials=lambda own: sizes["tags"],
            table_of=lambda counts, _: frame.assign(alive=counts[0, :, 0], dead=counts[0, :, 1]),
            samples=len(days),
        )

    def analysed(self, spec: SightingSpec) -> SightingSpec:
        return replace(spec, released=None, release_date=None)

    def assumptions(self, values: Values) -> str:
        text = "The rates do not change, and each dive is independent of the others."
        if "interval" in values:
            return text
        return f"{text} The dives are on the pilot's days, and then at its usual interval."
