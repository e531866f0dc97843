"""Plans a study of tagged seaweed: how many tags, and for how long to watch for them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from baranov.families.planning import (
    TAGS,
    Assumable,
    Design,
    Lever,
    Planner,
    Values,
    duration_lever,
    periods_for,
    periods_in_words,
    usual_period,
)
from baranov.families.seaweed.spec import WAYS, SeaweedSpec
from baranov.families.seaweed.starts import MEANINGS
from baranov.lazy import Array

_MOST_PERIODS = 1000


class SeaweedPlanner(Planner):
    lever_names = ("tags", "duration")
    accuracy = "If tags that drift ashore go unreported, the rates are wrong at any size."
    spec: SeaweedSpec

    @property
    def levers(self) -> Sequence[Lever]:
        return [TAGS, duration_lever(usual_period(self.pilot), 2, _MOST_PERIODS)]

    def pilot_model(self, has_groups: bool) -> SeaweedSpec:
        return replace(self.spec, error="multinomial")

    def assumable(self) -> Mapping[str, Assumable]:
        return {
            name: Assumable(f"the {meaning}", 0.0 if name in ("M", "L") else 1e-12)
            for name, meaning in MEANINGS.items()
        }

    def values(self, estimated: Values, assumed: Values) -> dict[str, float]:
        self.require(values := {**estimated, **assumed}, list(MEANINGS))
        return values

    def usual_sizes(self) -> dict[str, float]:
        if self.pilot is None:
            return {"tags": self.spec.released} if self.spec.released else {}
        return {"tags": self.pilot["released"][0], "duration": self.pilot["end"].max()}

    def design(self, values: Values, sizes: Values) -> Design:
        frame = pd.DataFrame(periods_for(self.pilot, sizes["duration"], usual_period(self.pilot)))
        frame["released"] = sizes["tags"]

        def table_of(counts: Array, trials: Array) -> pd.DataFrame:
            return frame.assign(**dict(zip(WAYS, counts.reshape(-1, len(WAYS)).T, strict=True)))

        none = frame.assign(**dict.fromkeys(WAYS, 0.0))
        return Design(
            model=self.analysed(replace(self.spec, error="multinomial")),
            frame=none.assign(fishery=(frame.index == 0).astype(float)),
            fitted_trials=lambda own: sizes["tags"],
            table_of=table_of,
        )

    def analysed(self, spec: SeaweedSpec) -> SeaweedSpec:
        return replace(spec, released=None, release_date=None)

    def assumptions(self, values: Values) -> str:
        return f"The rates do not change. {periods_in_words(self.pilot, usual_period(self.pilot))}"
