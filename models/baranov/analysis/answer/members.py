"""A model in an answer: its weight, and the numbers and the draws that it brings."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from baranov.analysis.comparison.ranking import Entry
from baranov.analysis.fit import assessment
from baranov.analysis.fit.record import CLUSTERED, FitRecord
from baranov.analysis.posterior.record import PosteriorRecord, median_and_ends
from baranov.analysis.posterior.sampling import tempered
from baranov.errors import InputError
from baranov.inference.conflict import distance
from baranov.inference.intervals.profile import profile_intervals
from baranov.inference.model.names import ByName, Key
from baranov.inference.model.parameters import Quantity
from baranov.inference.model.prior_values import distribution_of
from baranov.inference.scales import Scale
from baranov.inference.searched import SearchedOptimum
from baranov.lazy import Array

_NOTABLE = 1.2  # an inflation of the variance that is worth sampling again for
_FEWEST_DRAWS = 100  # effective ones, after weighting


def is_informed(entry: Entry) -> bool:
    """Whether it was sampled under a prior of the user's own, which the answer must then heed."""
    posterior, study = entry.posterior, entry.fit.study
    return bool(posterior and posterior.passed and (study.is_own or study.given_priors))


@dataclass(eq=False)
class Member:
    """Its numbers have a row for each of the fit's quantities, and then for any totals."""

    entry: Entry
    widened: bool = False  # for over-dispersion
    weight: float = 1.0

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def fit(self) -> FitRecord:
        return self.entry.fit

    @cached_property
    def informed(self) -> bool:
        return is_informed(self.entry)

    @cached_property
    def _totals(self) -> list[Quantity]:
        if not self.fit.totals:
            return []
        assert self.fit.by_group and self.fit.effects
        meaning = f"all {self.fit.by_group.by[0]}s together"
        least = self.fit.effects.layout.totalled
        return [Quantity(name, meaning=meaning, lower=least[name]) for name in self.fit.totals]

    @cached_property
    def quantities(self) -> list[Quantity]:
        return [*self.fit.estimate.elements, *self._totals]

    @cached_property
    def _places(self) -> ByName[int]:
        keys = [*self.fit.estimate.keys, *map(Key, self.fit.totals)]
        return ByName(keys, range(len(keys)))

    @cached_property
    def _compounds(self) -> Collection[Key]:
        study = self.fit.study
        return study.answering.compounds(study.model, study.table)

    def place(self, key: Key) -> int | None:
        """In a model with no formulas, a quantity with no levels holds for every plain level."""
        name, study = key.quantity, self.fit.study
        names = [
            self.fit.estimate.aliases.get(name, name),
            study.answering.stand_ins.get(name, name),
        ]
        levels = [key.level] if study.formulas or key in self._compounds else [key.level, None]
        found = (self._places.get(str(Key(own, level))) for level in levels for own in names)
        return next((place for place in found if place is not None), None)

    @cached_property
    def numbers(self) -> Array:
        """An estimate and its interval: the posterior's if the user gave a prior."""
        if not self.informed:
            return self.from_data
        return np.array([median_and_ends(column) for column in self.draws.T])

    @cached_property
    def from_data(self) -> Array:
        """The same by the likelihood alone."""
        totals = np.array(list(self.fit.totals.values())).reshape(-1, 3)
        if self.widened:
            factor = math.sqrt(assessment.widened_cutoff(self.fit.goodness)) / assessment.Z95
            for row, quantity in zip(totals, self._totals, strict=True):
                scale = Scale(quantity.lower, quantity.upper)
                if np.isfinite(middle := scale.forward(row)[0]):
                    row[1:] = scale.stretched(row[1:], middle, factor)
        return np.vstack([np.column_stack([self.fit.estimate.values, self._ends()]), totals])

    def _ends(self) -> Array:
        """The profile's, allowing for over-dispersion, for a search, and for clusters."""
        fit, others = self.fit, []
        if CLUSTERED in fit.known:
            others.append(fit.known[CLUSTERED])
        with suppress(InputError):  # a saved fit may lack its user's curve
            if self.widened:
                found, drop = fit.solution, assessment.widened_cutoff(fit.goodness)
                others.append(profile_intervals(found.optimum, found.laplace, drop))
            optimum = fit.solution.optimum if fit.options_tried > 1 else None
            if isinstance(optimum, SearchedOptimum) and not optimum.engine.discrete.pervasive:
                others.append(optimum.spanning(assessment.cutoff(fit.solution)))
        ends = fit.ends().copy()
        for other in others:  # which have no row for a discrete parameter
            rows = ends[: len(other.ends)]
            rows[:] = np.where(other.ends * [-1, 1] > rows * [-1, 1], other.ends, rows)
        return ends

    @property
    def widening(self) -> float:
        """The factor on every variance, for over-dispersion."""
        if not self.widened:
            return 1.0
        return max(assessment.widened_cutoff(self.fit.goodness) / assessment.Z95**2, 1.0)

    @cached_property
    def _inflations(self) -> Array:
        """By quantity, how many times the model's own variance its interval allows."""
        fit, factors = self.fit, np.full(len(self.fit.estimate.names), self.widening)
        others = []
        with np.errstate(all="ignore"):
            if CLUSTERED in fit.known:
                both = (fit.known[CLUSTERED].ends, fit.ends())
                others.append(np.divide(*(np.ptp(own, axis=1) for own in both)) ** 2)
            if fit.estimate.series and fit.problem().observations.inexact:
                others.append(1 + (fit.solution.input_errors / fit.estimate.errors) ** 2)
        return np.max([factors, *(np.nan_to_num(own, posinf=0.0) for own in others)], axis=0)

    @cached_property
    def _tempering(self) -> float:
        """Against the user's prior, data that scatter more than the model allows count for less."""
        if not self.informed:
            return 1.0
        priors = self.fit.study.given_priors  # none in a user's own model, which holds its priors
        places = [place for name in priors for place in self.fit.estimate.places_of(name)]
        inflation = float(self._inflations[places].max(initial=self.widening))
        return inflation if inflation > _NOTABLE else 1.0

    @cached_property
    def price_of_priors(self) -> float:
        """In AIC. A prior counts as one more observation, which this model fits well or badly."""
        estimate = self.fit.estimate
        return sum(
            distance(prior, self.from_data[place], *estimate.ranges[place])
            for name, prior in self.fit.study.given_priors.items()
            for place in (estimate.places_of(name) if self.informed else ())
        )

    @cached_property
    def posterior(self) -> PosteriorRecord:
        assert self.entry.posterior
        if self._tempering > 1:
            return tempered(self.entry.posterior, self._tempering)
        return self.entry.posterior

    def _sampled(self) -> Array:
        """Under a prior, the quantities without one are given their own inflation instead."""
        values, given = self.posterior.values_with_totals().copy(), self.fit.study.given_priors
        if not (self.informed and given):
            return values
        with_prior = {place for name in given for place in self.fit.estimate.places_of(name)}
        for place, factor in enumerate(self._inflations / self._tempering):
            if place not in with_prior and not 1 / _NOTABLE < factor < _NOTABLE:
                scale = Scale(self.quantities[place].lower, self.quantities[place].upper)
                if np.isfinite(middle := np.median(scale.forward(values[:, place]))):
                    values[:, place] = scale.stretched(values[:, place], middle, math.sqrt(factor))
        return values

    @cached_property
    def _drawn(self) -> Array:
        values = self._sampled()
        if self.fit.study.is_own:
            return values
        # Smsy and its kin are undefined where no surplus is left, so there they have shrunk to 0.
        shrinks = np.array([own.lower == 0 for own in self.quantities]) & np.isfinite(values).any(0)
        return np.where(np.isnan(values) & shrinks, 0.0, values)

    @cached_property
    def _draw_weights(self) -> Array | None:
        """For the priors of quantities that this model derives, which NUTS knew nothing of."""
        assert self.entry.posterior
        terms = []
        for name, prior in self.fit.study.given_priors.items():
            for place in (
                () if name in self.entry.posterior.priors else self.fit.estimate.places_of(name)
            ):
                values = self._drawn[:, place]
                with np.errstate(all="ignore"):
                    # The weak priors are about flat in the logarithm of a positive quantity.
                    slope = np.log(values) if (values > 0).all() else 0.0
                    terms.append(distribution_of(prior).logpdf(values) + slope)
        if not terms:
            return None
        return np.asarray(softmax(np.nan_to_num(np.sum(terms, axis=0), nan=-1e300, neginf=-1e300)))

    @property
    def heeds_priors(self) -> bool:
        """False if it has no posterior, or too few draws meet the prior of a derived quantity."""
        if not self.informed:
            return not self.fit.study.given_priors
        weights = self._draw_weights
        if weights is None:
            return True
        return bool(np.ptp(weights) > 0 and (weights**2).sum() < 1 / _FEWEST_DRAWS)

    @cached_property
    def draws(self) -> Array:
        """Of the posterior, with a column for each row of `numbers`."""
        return self._weighted(self._drawn)

    def predicted(self, name: str, axis: str, values: Array) -> Array:
        """Draws of a curve, as [draw, value]."""
        return self._weighted(self.posterior.curve_draws(name, axis, values))

    def _weighted(self, draws: Array) -> Array:
        """Of all the draws, or of evenly thinned ones."""
        if (weights := self._draw_weights) is None:
            return draws
        shares = weights[:: math.ceil(len(weights) / len(draws))][: len(draws)].cumsum()
        steps = (np.arange(len(draws)) + 0.5) / len(draws)
        return draws[np.searchsorted(shares / shares[-1], steps)]
