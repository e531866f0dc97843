"""A user's own PyMC model with its data."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from baranov.errors import InputError, listing
from baranov.families.answering import Answering
from baranov.families.family import Findings
from baranov.families.phrasing import counted
from baranov.families.picture import Picture, observation_frame
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import Quantity
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.inference.notices import Notice
from baranov.lazy import Array, in_double_precision
from baranov.studies.own.variables import Axes, Observed, Outline, labels_of
from baranov.studies.study import Study

if TYPE_CHECKING:
    from baranov.studies.own.reading import ModelReading

_RARE = 0.005  # a p-value
_NOTABLE, _GROSS = 1.4, 2.0  # excesses of variance
_FEWEST_TO_FAIL = 5  # observations
_LARGEST_SHARE = 1 / 3  # of the observed numbers, in one of LOO's units


class OwnStudy(Study):
    """One that was saved has its outline and no `reading`, since code is never stored."""

    family, title, is_own = "pymc", "PyMC model", True
    answering = Answering(
        subject="our own",
        assumptions=lambda model, table: (
            "The model is as you wrote it, and quantities that share a name mean the same in "
            "every model."
        ),
    )

    def __init__(self, name: str, outline: Outline, reading: "ModelReading | None" = None) -> None:
        self.name, self.outline, self.reading = name, outline, reading
        self.model, self.code = None, outline.statements

    def __reduce__(self) -> tuple[Any, ...]:
        return OwnStudy, (self.name, self.outline)

    @property
    def is_runnable(self) -> bool:
        return self.reading is not None

    def _required_reading(self) -> "ModelReading":
        if self.reading is None:
            raise InputError(
                f"This needs the code of '{self.name}', which is never saved. Pass it: "
                f"load(path, models=[from_pymc(model, name={self.name!r})])."
            )
        return self.reading

    @cached_property
    def _problem(self) -> Problem:
        reading = self._required_reading()
        from baranov.studies.own.posing import posed

        with in_double_precision(), np.errstate(all="ignore"):
            return posed(reading)

    def problem(self) -> Problem:
        return self._problem

    def priors(self, problem: Problem, strict: bool = True) -> dict[str, Prior]:
        return dict(self._required_reading().priors)

    def is_users(self, priors: Mapping[str, Prior]) -> bool:
        return True

    def variables(self) -> Iterator[tuple[Observed, slice]]:
        """Each observed variable, with its place among all the observed numbers."""
        end = 0
        for own in self.outline.observed:
            if own.values.size:
                yield own, slice(end, end := end + own.values.size)

    def axes_of(self, quantity: Quantity) -> Axes:
        return self.outline.axes.get(quantity.name) or super().axes_of(quantity)

    def unit_labels(self) -> list[str]:
        return [
            f"{own.name}[{label}]" if label else own.name
            for own in self.outline.observed
            for label in labels_of(own.term_axes) or [""]
        ]

    def picture(self) -> Picture:
        frames = [
            observation_frame(
                own.x if own.x.size else np.arange(own.values.size, dtype=float),
                labels_of(own.axes) or [""],
                own.name,
            )
            for own, _ in self.variables()
        ]
        frame = pd.concat(frames or [observation_frame(np.empty(0), [])], ignore_index=True)
        xlabels = dict.fromkeys(own.xlabel or "position" for own, _ in self.variables())
        return Picture(frame, " or ".join(xlabels), "observed")

    def frame(self, simulated: Array | None = None) -> pd.DataFrame:
        frame = self.picture().observations.rename(columns={"series": "variable"})
        values = self.outline.values() if simulated is None else simulated
        return frame[["variable", "label"]].assign(value=values)

    def read_as(self, groups: Sequence[Any]) -> str:
        parts = (
            f"{counted(own.values.size, 'value')} of {own.name}"
            if own.values.size
            else f"{counted(own.terms, 'term')} of the likelihood {own.name}"
            for own in self.outline.observed
        )
        return f"a PyMC model of {listing(parts)}"

    @property
    def warnings(self) -> list[str]:
        return self.outline.warnings

    def review(self, findings: Findings) -> Iterator[Notice]:
        problem, reading = self._problem, self._required_reading()
        longest = max(problem.parameters, key=lambda own: len(own.labels))
        if problem.dispersions and len(longest.labels) >= max(problem.observations.count / 3, 5):
            yield Notice(
                f"{longest.name} has {len(longest.labels)} free values for "
                f"{problem.observations.count} observations, so maximum likelihood understates "
                "the scatter. Go by the posterior, or give those values a common distribution."
            )
        if problem.observations.counts or not reading.fixed_scatter:  # which have their own tests
            return
        residuals = Engine(problem)["residual"](problem.point(findings.values))[0]
        for own, place in self.variables():
            excess = float(np.mean(residuals[place] ** 2))
            is_rare = chdtrc(own.values.size, excess * own.values.size) < _RARE
            if own.name in reading.fixed_scatter and excess > _NOTABLE and is_rare:
                yield Notice(
                    f"The values of {own.name} lie {excess**0.5:.2g} times as far from the fit as "
                    "their distribution allows, so the intervals are too narrow. Check their "
                    "stated errors and their curve, or give them a dispersion parameter.",
                    serious=excess > _GROSS and own.values.size >= _FEWEST_TO_FAIL,
                )

    def review_ends(self, ends: Mapping[str, Array]) -> Iterator[Notice]:
        reached = [
            name
            for own in self._problem.parameters
            if own.name not in self._annotated
            for name in own.names
            if np.isin(ends[name], list({own.lower, own.upper} - {-np.inf, 0, 1, -1, np.inf})).any()
        ]
        if reached:
            yield Notice(
                f"The interval of {listing(reached)} ends at a limit of its prior, so the data set "
                "no limit there, and the intervals that depend on it are cut short too."
            )

    @property
    def _annotated(self) -> set[str]:
        return {own.name for own in self._required_reading().annotations.quantities.values()}

    def review_units(self) -> Iterator[Notice]:
        total = self.outline.values().size + sum(
            own.terms for own in self.outline.observed if not own.values.size
        )
        for own in self.outline.observed:
            each = (own.values.size or 1) / own.terms
            if (each > 1 and each > _LARGEST_SHARE * total) or (
                not own.values.size and not own.term_axes
            ):
                yield Notice(
                    f"The density of {own.name} has only {counted(own.terms, 'term')}, so LOO and "
                    "WAIC leave out many data at once, and say little. Go by AIC, or write it with "
                    "a term for each observation."
                )
