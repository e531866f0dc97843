"""Picks the kind of engine, and of search, that a problem needs."""

from collections.abc import Mapping

from baranov.inference.model.engine import Engine
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Problem
from baranov.inference.optimise.search import Optimum, search_peaks
from baranov.inference.random_effects.engine import IntegratedEngine
from baranov.inference.random_effects.search import search_marginal
from baranov.inference.sampling.joint import JointEngine
from baranov.inference.searched import SearchedEngine, search_options
from baranov.lazy import Array


def engine_for(problem: Problem, priors: Mapping[str, Prior] | None = None) -> Engine:
    if problem.hints.no_maximum:
        return JointEngine(problem, priors)
    if problem.random_effects:
        return IntegratedEngine(problem, priors)
    if problem.discrete:
        return SearchedEngine(problem, priors)
    return Engine(problem, priors)


def search(problem: Problem, extra: Array | None = None) -> Optimum:
    """`extra` counts each unit's term that many more times, for the case bootstrap."""
    engine = engine_for(problem)
    if isinstance(engine, IntegratedEngine):
        return search_marginal(engine, extra)
    if isinstance(engine, SearchedEngine):
        return search_options(engine, extra)
    return search_peaks(engine, extra)
