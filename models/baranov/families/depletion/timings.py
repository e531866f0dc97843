"""Narrows the timings of pulses, of which there may be millions, to the plausible ones."""

import hashlib
import math
from collections.abc import Callable, Iterable
from itertools import combinations, islice, product

import numpy as np

from baranov.inference.engine import Engine
from baranov.inference.problem import Problem
from baranov.inference.search import search_option
from baranov.lazy import Array

Timing = tuple[int, ...]  # for each pulse, the first period that it is in
_FEW, _MOST_KEPT, _ROUNDS = 30, 80, 4
_IMPLAUSIBLE = 7.0  # in log-likelihood
_known: dict[str, Array] = {}  # since a problem is posed again for its posterior and its figures


class _Survey:
    def __init__(self, over: Callable[[Array], Problem]) -> None:
        self.over = over
        self.heights: dict[Timing, float] = {}

    def fit(self, timings: Iterable[Iterable[int]]) -> None:
        ordered = {tuple(sorted(own)) for own in timings}
        new = sorted(t for t in ordered if t not in self.heights and len(set(t)) == len(t))
        problem = self.over(np.array(new)) if new else None
        for option, timing in enumerate(new):
            assert problem
            self.heights[timing] = search_option(Engine(problem, option=option)).best.value

    def ranked(self) -> list[Timing]:
        return sorted(self.heights, key=lambda timing: -self.heights[timing])

    def plausible(self) -> list[Timing]:
        ranked = self.ranked()[:_MOST_KEPT]
        floor = self.heights[ranked[0]] - _IMPLAUSIBLE
        return [ranked[0], *(timing for timing in ranked[1:] if self.heights[timing] > floor)]


def _screened(over: Callable[[Array], Problem], periods: int, pulses: int) -> Array:
    """Each pulse in turn tries every period, until none moves; then their good ones are mixed."""
    survey, every = _Survey(over), range(1, periods)
    best: Timing = tuple(np.linspace(0, periods, pulses + 2)[1:-1].astype(int).tolist())
    for _ in range(_ROUNDS):
        before = best
        for moving in before:
            held = [own for own in best if own != moving][: pulses - 1]
            survey.fit([*held, period] for period in every)
            best = survey.ranked()[0]
        if best == before:
            break
    good = [dict.fromkeys(own) for own in zip(*survey.plausible(), strict=True)]
    survey.fit(product(*(islice(own, round(150 ** (1 / pulses))) for own in good)))
    return np.array(sorted(survey.plausible()))


def plausible_timings(over: Callable[[Array], Problem], periods: int, pulses: int) -> Array:
    """`over` poses the problem with these timings as its choice."""
    if math.comb(periods - 1, pulses) <= _FEW:
        return np.array(list(combinations(range(1, periods), pulses)))
    sample = over(np.arange(1, pulses + 1)[None])
    numbers = np.concatenate(list(sample.inputs.values()), axis=None, dtype=float)
    key = hashlib.sha256(
        repr((sample.structure, sample.parameter_names)).encode() + numbers.tobytes()
    ).hexdigest()
    if key not in _known:
        if len(_known) > 100:
            _known.clear()
        _known[key] = _screened(over, periods, pulses)
    return _known[key]
