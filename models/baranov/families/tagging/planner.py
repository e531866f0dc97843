"""Plans a tagging study: how many tags, and for how long to watch for them."""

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
    duration_lever,
    periods_for,
    periods_in_words,
    usual_period,
)
from baranov.families.tagging.curves import BROWNIE, CHANGING, CONSTANT, MATRIX
from baranov.families.tagging.distributions import DISTRIBUTIONS
from baranov.families.tagging.share_recovered import SHARE_RECOVERED
from baranov.families.tagging.spec import CurveName, TaggingSpec, fixed_rates, reported
from baranov.inference.model.names import ByName
from baranov.lazy import Array

_MOST_YEARS = 40


class TaggingPlanner(Planner):
    lever_names = ("tags", "duration")
    accuracy = "If more tags are lost or unreported than is allowed for, F is too low at any size."
    also = ("Z", SHARE_RECOVERED)
    hints = dict.fromkeys("Sf", "For yearly survival and return rates, add --curve brownie.")
    spec: TaggingSpec

    @property
    def _is_yearly(self) -> bool:
        return self.spec.curve in MATRIX

    @property
    def _step(self) -> float:
        return self.spec.period_length or usual_period(self.pilot)

    @property
    def levers(self) -> Sequence[Lever]:
        if self._is_yearly:
            years = Lever("duration", "years of releases and returns", "{} years", 2, _MOST_YEARS)
            return [TAGS._replace(label="tags released a year", phrase="{} tags a year"), years]
        remedy = f"A period is {self._step:g} long. For shorter ones, give --period-length."
        return [TAGS, duration_lever(self._step, 3)._replace(remedy=remedy)]

    @property
    def has_own_variance(self) -> bool:
        return DISTRIBUTIONS[self.spec.error].scatter in ("constant", "log")

    def _steady(self) -> TaggingSpec:
        """The first model's options, with rates that do not change."""
        if self.spec.groups or self.spec.curve in CHANGING:
            raise InputError(
                "A plan is for one group, with rates that do not change. Leave out the curve; and "
                "of two groups, name one with --column recoveries=HEADER."
            )
        curve: CurveName = (
            "brownie_constant" if self.spec.curve in BROWNIE else "instantaneous_constant"
        )
        return replace(
            self.spec, error="multinomial", curve=curve if self._is_yearly else "constant"
        )

    def pilot_model(self, has_groups: bool) -> TaggingSpec:
        """A matrix keeps its rates by year. Else their changes would pass for over-dispersion."""
        steady = self._steady()
        return replace(steady, curve=self.spec.curve) if self._is_yearly else steady

    def from_pilot(self, estimates: ByName[float]) -> dict[str, float]:
        """Of rates by year, the mean. Brownie's products over several years are left out."""
        found = super().from_pilot(estimates)
        for name in self.assumable():
            if rates := [own for year, own in estimates.vector(name).items() if year.isdecimal()]:
                found[name] = float(np.mean(rates))
        return found

    def assumable(self) -> Mapping[str, Assumable]:
        if self.spec.curve in BROWNIE:
            return {
                "S": Assumable("yearly survival", most=0.9999),
                "f": Assumable("the chance that a tag is returned in a year", most=0.9999),
            }
        known = {"F": Assumable("fishing mortality")}
        if self.spec.natural_mortality == "free":
            known |= {"M": Assumable("natural mortality", 0.0), "Z": Assumable("F + M")}
        return known

    def values(self, estimated: Values, assumed: Values) -> dict[str, float]:
        values = {**estimated, **assumed}
        if "Z" in assumed and "M" in assumed and "F" not in assumed:
            values["F"] = assumed["Z"] - assumed["M"]
        elif "Z" in assumed and "F" in values and "M" not in assumed:
            values["M"] = assumed["Z"] - values["F"]
        needed = [name for name in self.assumable() if name != "Z"]
        self.require(values, needed)
        if "Z" in assumed and not (
            min(values["F"], values["M"]) >= 0
            and np.isclose(values["F"] + values["M"], values["Z"])
        ):
            raise InputError("Z must be F + M, with neither below zero. Give two of the three.")
        if values.get("S", 0) + values.get("f", 0) > 1:
            raise InputError("S and f add up to more than 1, but a returned tag's fish has died.")
        return {name: values[name] for name in needed}

    def usual_sizes(self) -> dict[str, float]:
        pilot = self.pilot
        if pilot is None:
            given = {"tags": self.spec.released, "duration": self.spec.study_end}
            return {name: size for name, size in given.items() if isinstance(size, float)}
        if self._is_yearly:
            years = pilot["recovery_year"].max() - pilot["release_year"].min() + 1
            first = np.unique(pilot["release_year"], return_index=True)[1]
            return {"tags": round(pilot["released"][first].mean()), "duration": years}
        first = np.unique(pilot.columns.get("batch", 0), return_index=True)[1]
        return {"tags": pilot["released"][first].sum(), "duration": pilot["end"].max()}

    def _yearly_design(self, sizes: Values) -> Design:
        count = int(sizes["duration"])
        release, recovery = np.triu_indices(count)
        years = {"release_year": release + 1, "recovery_year": recovery + 1}
        frame = pd.DataFrame(years).assign(released=sizes["tags"])
        # Survival year by year is far less sure than one for all years.
        is_one_model = len(self.models) == 1
        return Design(
            model=self.analysed(
                replace(self.spec, error="multinomial") if is_one_model else self._steady()
            ),
            frame=frame.assign(recoveries=(recovery == release).astype(float)),
            fitted_trials=lambda own: sizes["tags"],
            table_of=lambda counts, _: frame.assign(recoveries=counts[0, release, recovery]),
            samples=count,
        )

    def design(self, values: Values, sizes: Values) -> Design:
        if self._is_yearly:
            return self._yearly_design(sizes)
        frame = pd.DataFrame(
            periods_for(
                None if self.spec.period_length else self.pilot, sizes["duration"], self._step
            )
        )
        frame["released"] = sizes["tags"]

        def table_of(counts: Array, trials: Array) -> pd.DataFrame:
            return frame.assign(recoveries=counts[0, 0])

        return Design(
            model=self.analysed(self._steady()),
            frame=frame.assign(recoveries=(frame.index == 0).astype(float)),
            fitted_trials=lambda own: sizes["tags"],
            table_of=table_of,
        )

    def analysed(self, spec: TaggingSpec) -> TaggingSpec:
        return replace(spec, released=None, release_date=None, period_length=None, study_end=None)

    def evenness(self) -> str:
        return "steady fishing and " + ("equal releases" if self._is_yearly else "one release")

    def assumptions(self, values: Values) -> str:
        known = [
            f"{name} is known to be {rate:g}." for name, rate in fixed_rates(self.spec).items()
        ]
        if reported(self.spec) < 1:
            known.append(f"Of the fish caught, {reported(self.spec):.1%} give back a tag.")
        if self._is_yearly:
            known.append("As many tags are released each year, and all years have the same rates.")
            if self.pilot is not None and self.spec.curve not in CONSTANT:
                known.append("Those are the means of the pilot's years.")
        else:
            known.append("All tags are released at once, and fishing is steady.")
            known.append(
                periods_in_words(None if self.spec.period_length else self.pilot, self._step)
            )
        return " ".join(known)
