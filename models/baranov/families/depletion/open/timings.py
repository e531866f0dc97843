"""Narrows the timings of pulses, of which there may be millions, to the plausible ones."""

import hashlib
import math
from collections.abc import Callable, Iterable
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from baranov.inference.model.model_function import function_of
from baranov.inference.model.problem import Problem
from baranov.inference.optimise.search import search_peaks
from baranov.inference.searched import SearchedEngine
from baranov.lazy import Array

Timing = tuple[int, ...]  # for each pulse, the first period that it is in
_BEST_KEPT = 30  # and as many again stand for the rest
_ROUNDS, _MOST_MIXED = 4, 150
_IMPLAUSIBLE = 7.0  # in log-likelihood


class Timings(NamedTuple):
    periods: Array  # [timing, pulse]
    counts: Array  # how many plausible timings each stands for

    @classmethod
    def of(cls, timings: Iterable[Timing]) -> "Timings":
        periods = np.array(list(timings))
        return cls(periods, np.ones(len(periods)))


_known: dict[str, Timings] = {}  # since a problem is posed again for its posterior and its figures


class _Screening:
    def __init__(self, over: Callable[[Timings], Problem]) -> None:
        self.over = over
        self.logliks: dict[Timing, float] = {}

    def fit(self, timings: Iterable[Iterable[int]]) -> None:
        ordered = {tuple(sorted(own)) for own in timings}
        new = sorted(t for t in ordered if t not in self.logliks and len(set(t)) == len(t))
        if new:
            engine = SearchedEngine(self.over(Timings.of(new)))
            for option, timing in enumerate(new):
                self.logliks[timing] = search_peaks(engine.at(option)).best.value

    def plausible(self) -> list[Timing]:
        """The best first."""
        best, *others = sorted(self.logliks, key=lambda timing: -self.logliks[timing])
        floor = self.logliks[best] - _IMPLAUSIBLE
        return [best, *(timing for timing in others if self.logliks[timing] > floor)]


def _screened(over: Callable[[Timings], Problem], periods: int, pulses: int) -> list[Timing]:
    """Each pulse in turn tries every period, until none moves; then their good ones are mixed."""
    screening = _Screening(over)
    best: Timing = tuple(np.linspace(0, periods, pulses + 2)[1:-1].astype(int).tolist())
    for _ in range(_ROUNDS):
        before = best
        for moving in before:
            held = [own for own in best if own != moving][: pulses - 1]
            screening.fit([*held, period] for period in range(1, periods))
            best = screening.plausible()[0]
        if best == before:
            break
    good = [dict.fromkeys(own) for own in zip(*screening.plausible(), strict=True)]
    screening.fit(product(*(islice(own, round(_MOST_MIXED ** (1 / pulses))) for own in good)))
    return screening.plausible()


def _named_as(best: Timing, timing: Timing) -> Timing:
    """A clear pulse keeps its name, whether a doubtful one falls before it or after.

    Named by their order, the two would swap sizes, and the posterior would have two modes.
    """
    from scipy.optimize import linear_sum_assignment

    _, order = linear_sum_assignment(np.sqrt(np.abs(np.subtract.outer(best, timing))))
    return tuple(timing[i] for i in order)


def _thinned(ranked: list[Timing]) -> Timings:
    named = [_named_as(ranked[0], timing) for timing in ranked]
    step = max(1, math.ceil(len(named[_BEST_KEPT:]) / _BEST_KEPT))
    counts = dict.fromkeys(named[:_BEST_KEPT], 1) | dict.fromkeys(named[_BEST_KEPT::step], step)
    kept = sorted(counts)
    return Timings(np.array(kept), np.array([counts[timing] for timing in kept], dtype=float))


def plausible_timings(over: Callable[[Timings], Problem], periods: int, pulses: int) -> Timings:
    """`over` poses the problem with these timings as its discrete parameter's values."""
    if pulses == 1 and periods <= _BEST_KEPT:
        return Timings.of((period,) for period in range(1, periods))
    sample = over(Timings.of([tuple(range(1, pulses + 1))]))
    numbers = np.concatenate(list(sample.inputs.values()), axis=None, dtype=float)
    key = hashlib.sha256(
        repr((function_of(sample).structure, sample.parameter_names)).encode() + numbers.tobytes()
    ).hexdigest()
    if key not in _known:
        if len(_known) > 100:
            _known.clear()
        _known[key] = _thinned(_screened(over, periods, pulses))
    return _known[key]
