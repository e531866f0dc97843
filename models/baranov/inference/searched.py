"""The engine of a model with a discrete parameter, such as the day of a change."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from baranov.inference.intervals.ends import Intervals, stacked, widest
from baranov.inference.intervals.profile import profile_intervals
from baranov.inference.model.engine import Engine
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.inference.optimise.laplace import laplace
from baranov.inference.optimise.search import Optimum, search_peaks
from baranov.lazy import Array

_MOST_PROFILED = 12  # of the plausible values


class SearchedEngine(Engine):
    """Its likelihood holds the parameter at one `option`. Its posterior sums over them all."""

    is_plain = False

    def __init__(
        self, problem: Problem, priors: Mapping[str, Prior] | None = None, option: int = 0
    ) -> None:
        super().__init__(problem, priors)
        assert problem.discrete
        self.discrete, self.option = problem.discrete, option
        self.patient = not self.discrete.pervasive  # that attempt would take minutes
        for name, values in self.discrete.inputs.items():
            self.inputs[name] = values if priors else values[option]

    def at(self, option: int) -> "SearchedEngine":
        return SearchedEngine(self.problem, option=int(option))

    def _drawn_options(self, points: Array, rng: np.random.Generator) -> Array:
        """For each point, an option that is drawn by its probability given that point."""
        cumulative = self["discrete"](points).cumsum(axis=1)
        return (cumulative[:, :-1] < rng.random((len(cumulative), 1))).sum(axis=1)

    def reported_values(self, draws: Array, rng: np.random.Generator) -> Array:
        options = self._drawn_options(draws, rng)
        values = np.empty((len(draws), len(self.problem.names)))
        for option in np.unique(options):
            engine = self.at(option)
            values[options == option] = engine["quantities"](draws[options == option])
        return np.column_stack([values, self.discrete.values[options]])

    def at_drawn_options(
        self, arguments: list[Array], points: Array, rng: np.random.Generator
    ) -> list[Array]:
        if not self.priors:
            return arguments
        options = self._drawn_options(points, rng)
        rows = np.arange(len(options))
        return [own[rows, options if own.shape[1] > 1 else 0] for own in arguments]


@dataclass(kw_only=True)
class SearchedOptimum(Optimum):
    """That of the best option, with each option's log-likelihood and best point."""

    engine: SearchedEngine
    logliks: Array
    points: Array

    @property
    def found(self) -> list[float]:
        return [self.engine.discrete.values[self.engine.option]]

    def with_plausible(self, others: Intervals, cutoff: float) -> Intervals:
        """The other quantities' intervals, and last the range of the plausible values."""
        discrete = self.engine.discrete
        plausible = discrete.values[2 * (self.best.value - self.logliks) <= cutoff]
        ends = np.array([[plausible.min(), plausible.max()]])
        return stacked(others, Intervals.of(ends, [discrete.quantity], "enumeration"))

    def spanning(self, cutoff: float) -> Intervals:
        """The profile over the options too: each plausible one has the rest of the cutoff."""
        engine, spare = self.engine, cutoff - 2 * (self.logliks.max() - self.logliks)
        plausible = np.flatnonzero(spare > 0.01)
        spread = np.linspace(0, len(plausible) - 1, min(len(plausible), _MOST_PROFILED)).round()
        each = []
        for option in dict.fromkeys([engine.option, *plausible[spread.astype(int)].tolist()]):
            optimum = search_peaks(engine.at(option))
            shape = laplace(optimum.engine, optimum.best)
            each.append(profile_intervals(optimum, shape, spare[option]))
        for option in plausible.tolist():
            at_peak = engine.at(option).quantities_at(self.points[option])
            ends = np.column_stack([at_peak, at_peak])
            each.append(Intervals.of(ends, engine.problem.elements, "enumeration"))
        return widest(*each)


def search_options(engine: SearchedEngine, extra: Array | None = None) -> SearchedOptimum:
    optima = [search_peaks(engine.at(i), extra) for i in range(len(engine.discrete.values))]
    logliks = np.array([optimum.best.value for optimum in optima])
    points = np.array([optimum.best.point for optimum in optima])
    return SearchedOptimum(**vars(optima[logliks.argmax()]), logliks=logliks, points=points)
