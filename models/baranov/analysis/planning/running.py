"""Works out a plan: first by the expected information, and then by simulation."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.comparison.running import provenance
from baranov.analysis.planning.expected import Expected, Precision
from baranov.analysis.planning.likeness import unlike_the_pilot
from baranov.analysis.planning.record import SIMULATED, PlanRecord, Sizes
from baranov.analysis.planning.request import (
    PlanRequest,
    asked_sizes,
    simulations_of,
    sizes_to_plan,
    target_of,
)
from baranov.analysis.planning.setting import setting_of
from baranov.analysis.planning.simulation import Trial, intervals_of, simulated_tables, summarised
from baranov.analysis.planning.target import Search
from baranov.analysis.seeds import chosen_seed
from baranov.batch import kept_workers, run_batch
from baranov.errors import InputError, require_choice
from baranov.families.family import Spec
from baranov.studies.adviser import Adviser
from baranov.studies.reading import sheet_for

_MOST_ROUNDS = 5  # of simulation, in the search for a width
_PESSIMISTIC = 0.9  # a quantile over the pilot's uncertainty
Workers = int | Executor | None
Progress = Callable[[int, int], object] | None


def _models_asked(request: PlanRequest) -> list[Spec]:
    if request.pilot is None:
        return list(request.choose(None, {}))  # type: ignore[arg-type]
    with Adviser(request.pilot).advising():
        return request.pilot.models


class Planning:
    """Making one gives the CVs. `simulate` adds the rest, and `record` has what is known so far."""

    def __init__(self, request: PlanRequest) -> None:
        self.request, self.seed = request, chosen_seed(request.seed)
        self.target, (asked, parameters) = target_of(request), asked_sizes(request)
        self.setting = setting_of(
            _models_asked(request),
            request.pilot,
            asked,
            parameters,
            request.overdispersion,
            self.seed,
        )
        self.levers, self.sizes = sizes_to_plan(self.setting.planner, asked)
        self.simulations = simulations_of(request, len(self.sizes))
        self._simulated: dict[tuple[float, ...], dict[str, dict[str, float]]] = {}
        self._models: dict[str, None] = {}
        first = self._expected(self.sizes[0])
        self._meanings, self._label_of = first.meanings, first.label_of
        self.quantity = request.quantity or next(iter(self._meanings))
        require_choice("quantity", self.quantity, self._meanings)
        self._cautions = [*unlike_the_pilot(self.setting, self.quantity), *self.setting.cautions]
        self._searches = []
        if self.target:
            largest = {self._key(sizes)[:-1]: sizes for sizes in self.sizes}.values()
            goal = self.target.value
            self._searches = [Search(self.levers, own, self._measure, goal) for own in largest]
        self._needed = [search.by_information() for search in self._searches]

    def _key(self, sizes: Sizes) -> tuple[float, ...]:
        """The first lever comes last, so that the sizes of one curve sort together."""
        return tuple(sizes[lever.name] for lever in self.levers[::-1])

    def _expected(self, sizes: Sizes) -> Expected:
        planner = self.setting.planner
        return Expected(planner.design(self.setting.values, sizes), planner.also)

    def _precision(self, expected: Expected) -> Precision:
        return expected.precision(self.setting.values, self.setting.overdispersion)

    def _measure(self, sizes: Sizes) -> float:
        assert self.target
        try:
            expected = self._expected(sizes)
            measures = getattr(self._precision(expected), self.target.measure)
        except InputError:  # too small a study to be fitted
            return math.inf
        return float(dict(zip(expected.meanings, measures, strict=True)).get(self.quantity, np.inf))

    def _shown(self) -> dict[tuple[float, ...], Sizes]:
        met = (needed.sizes for needed in self._needed if needed.is_met)
        return dict(sorted({self._key(own): own for own in (*self.sizes, *met)}.items()))

    def _trials(self, expected: Expected) -> tuple[list[Trial], Any]:
        """The distinct studies of one size, and which of them each simulation gave."""
        setting, request = self.setting, self.request
        tables, which = simulated_tables(
            expected, setting.values, setting.overdispersion, self.simulations, self.seed
        )
        chosen = request.choose(sheet_for(request.family, tables[-1], None), {})
        models = list(dict.fromkeys(map(setting.planner.analysed, chosen)))
        self._models |= dict.fromkeys(model.name for model in models)
        keys = list(expected.quantities)
        return [Trial(models, table, keys, request.is_compared) for table in tables], which

    def _simulate(self, each: Iterable[Sizes], workers: Workers, progress: Progress) -> None:
        """All sizes go in one batch, so that the workers start once."""
        trials: list[Trial] = []
        batches, found = [], {}
        for sizes in each:
            own, which = self._trials(expected := self._expected(sizes))
            batches.append((sizes, expected, len(trials) + which))
            trials += own
        for position, ends in run_batch(intervals_of, trials, workers):
            found[position] = ends
            if progress:
                progress(len(found), len(trials))
        for sizes, expected, positions in batches:
            ends = np.array([found[position] for position in positions]).swapaxes(0, 1)
            summaries = map(summarised, ends, self._precision(expected).values)
            self._simulated[self._key(sizes)] = dict(zip(expected.meanings, summaries, strict=True))

    def _widths(self, search: Search) -> dict[float, float]:
        return {
            key[-1]: found[self.quantity]["width"]
            for key, found in self._simulated.items()
            if key[:-1] == self._key(search.sizes)[:-1] and self.quantity in found
        }

    @kept_workers()
    def simulate(self, workers: Workers, progress: Progress) -> None:
        if not self.simulations:
            return
        self._simulate(self._shown().values(), workers, progress)
        if self.target and self.target.measure == "width":
            for _ in range(_MOST_ROUNDS):
                more = [own.next_to_simulate(self._widths(own)) for own in self._searches]
                self._simulate(filter(None, more), workers, progress)
            self._needed = [own.by_simulation(self._widths(own)) for own in self._searches]

    def _rows(self, sizes: Sizes) -> list[dict[str, Any]]:
        expected, setting = self._expected(sizes), self.setting
        found, pessimistic = self._precision(expected), np.full(len(expected.meanings), np.nan)
        if setting.plausible:
            each = [expected.precision(own, setting.overdispersion).cv for own in setting.plausible]
            pessimistic = np.quantile(np.fmin(each, np.inf), _PESSIMISTIC, axis=0, method="higher")
        simulated = self._simulated.get(self._key(sizes), {})
        return [
            {lever.name: sizes[lever.name] for lever in self.levers}
            | {"quantity": name, "value": found.values[i], "se": found.errors[i], "cv": found.cv[i]}
            | {"cv_90": pessimistic[i]}
            | simulated.get(name, dict.fromkeys(SIMULATED, math.nan))
            for i, name in enumerate(expected.meanings)
        ]

    def record(self) -> PlanRecord:
        setting, pilot = self.setting, self.request.pilot
        rows = pd.DataFrame([row for sizes in self._shown().values() for row in self._rows(sizes)])
        whole = (own.name for own in self.levers if not (rows[own.name] % 1).any() and own.whole)
        run = provenance(pilot.frame if pilot else pd.DataFrame(), self.seed)
        return PlanRecord(
            family=self.request.family,
            levers=self.levers,
            rows=rows.astype(dict.fromkeys(whole, int)),
            quantity=self.quantity,
            meanings=self._meanings,
            labels={name: self._label_of(name) for name in self._meanings},
            units={name: setting.pilot.term(name).unit for name in self._meanings if setting.pilot},
            values=setting.values,
            overdispersion=setting.overdispersion,
            assumptions=setting.in_words(self._label_of),
            cautions=self._cautions,
            read_as=setting.read_as,
            models=list(self._models),
            simulations=self.simulations if self._simulated else 0,
            target=self.target,
            needed=self._needed,
            provenance=run if pilot else run | {"sha256": None},
        )
