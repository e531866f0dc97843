"""Works out a plan: first by the expected information, and then by simulation."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from baranov.analysis.comparison.running import provenance
from baranov.analysis.planning.expected import Expected, Precision
from baranov.analysis.planning.record import SIMULATED, Needed, PlanRecord, Target
from baranov.analysis.planning.setting import Setting, planner_class, setting_of
from baranov.analysis.planning.simulation import Trial, intervals_of, simulated_tables, summarised
from baranov.analysis.planning.target import smallest
from baranov.analysis.seeds import chosen_seed
from baranov.batch import run_batch
from baranov.errors import InputError, listing, require_choice
from baranov.families.family import Spec
from baranov.families.planning import Lever
from baranov.families.validation import number_option
from baranov.studies.adviser import Adviser
from baranov.studies.reading import sheet_for
from baranov.studies.request import Choose, Request

MOST_SIZES, MOST_STUDIES, FEWEST_SIMULATIONS = 100, 100_000, 20
_MOST_ROUNDS = 5  # of simulation, in the search for a width
_FAR_LARGER = 10  # times the largest size asked for: then another lever is worth naming
_PESSIMISTIC = 0.9  # a quantile over the pilot's uncertainty
Sizes = dict[str, float]


@dataclass(frozen=True)
class PlanRequest:
    family: str
    choose: Choose  # the models that will be fitted, given a table or none
    pilot: Request | None
    vary: Mapping[str, Any]
    parameters: Mapping[str, Any]
    overdispersion: float | None
    quantity: str | None
    target_cv: float | None
    target_width: float | None
    simulations: int
    seed: int | None
    is_compared: bool = True  # so the intervals are the answer's, and not one fit's own


def _target(request: PlanRequest) -> Target | None:
    if request.target_cv is not None and request.target_width is not None:
        raise InputError("Give a target for the CV or for the width, but not both.")
    if request.target_cv is not None:
        if isinstance(request.target_cv, float | int) and request.target_cv > 1:
            raise InputError("A target CV is a share. For 10%, give 0.1.")
        return Target("cv", number_option("target_cv", request.target_cv, 1e-6, 1))
    if request.target_width is None:
        return None
    return Target("width", number_option("target_width", request.target_width, 1e-30))


def _asked(request: PlanRequest) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The sizes by lever, those with several first; and the values that are no lever's."""
    names = planner_class(request.family).lever_names
    if not (isinstance(request.vary, Mapping) and request.vary):
        raise InputError(
            f"Say what to vary, as in --vary {names[0]}=3,5 (in Python, vary={{'{names[0]}': "
            f"[3, 5]}}). The levers are {listing(names)}."
        )
    for name in request.vary:
        require_choice("lever", name, names)
    parameters = dict(request.parameters)
    fixed = {name: parameters.pop(name) for name in names if name in parameters}
    if twice := [name for name in fixed if name in request.vary]:
        raise InputError(f"'{twice[0]}' is both varied and assumed. Give it once.")
    given = {
        name: list(dict.fromkeys(np.ravel(own).tolist()))
        for name, own in {**request.vary, **fixed}.items()
    }
    return dict(sorted(given.items(), key=lambda item: len(item[1]) == 1)), parameters


def _sizes(setting: Setting, asked: dict[str, list[Any]]) -> tuple[list[Lever], list[Sizes]]:
    levers = {lever.name: lever for lever in setting.planner.levers}
    usual, each = setting.planner.usual_sizes(), {}
    for name in dict.fromkeys([*asked, *levers]):
        lever = levers[name]
        if asked.get(name):
            limits = lever.least, lever.most, lever.whole
            each[name] = sorted(number_option(name, size, *limits) for size in asked[name])
        elif name in usual and name not in asked:
            each[name] = [float(usual[name])]
        else:
            raise InputError(
                f"The plan needs a size for '{name}'. Give one or more with --vary {name}=X (in "
                f"Python, in vary)."
            )
    if (count := math.prod(map(len, each.values()))) > MOST_SIZES:
        raise InputError(f"{count} sizes are over the limit of {MOST_SIZES}. Plan fewer at a time.")
    names = list(each)[::-1]  # so that the first lever's sizes are together
    combinations = product(*(each[name] for name in names))
    return [levers[name] for name in each], [
        dict(zip(names, own, strict=True)) for own in combinations
    ]


class Planning:
    """It keeps each size's rows, so that no size is worked out twice."""

    def __init__(self, request: PlanRequest) -> None:
        self.request, self.seed = request, chosen_seed(request.seed)
        self.target, (asked, parameters) = _target(request), _asked(request)
        if request.pilot is None:
            models = list(request.choose(None, {}))  # type: ignore[arg-type]
        else:
            with Adviser(request.pilot).advising():
                models = request.pilot.models
        self.setting = setting_of(
            request.family,
            models,
            request.pilot,
            asked,
            parameters,
            request.overdispersion,
            self.seed,
        )
        self.levers, self.sizes = _sizes(self.setting, asked)
        self.simulations = self._simulations()
        self._simulated: dict[tuple[float, ...], dict[str, dict[str, float]]] = {}
        self._models: dict[str, None] = {}
        first = self._expected(self.sizes[0])
        self._meanings = dict(zip(map(str, first.quantities), first.meanings, strict=True))
        self.quantity = request.quantity or next(iter(self._meanings))
        require_choice("quantity", self.quantity, self._meanings)
        self._needed = [self._solved(sizes) for sizes in self._curves()] if self.target else []

    def _simulations(self) -> int:
        count = int(number_option("simulations", self.request.simulations, whole=True))
        if 0 < count < FEWEST_SIMULATIONS:
            raise InputError(f"Simulate at least {FEWEST_SIMULATIONS} studies of a size, or 0.")
        if count * len(self.sizes) > MOST_STUDIES:
            raise InputError(
                f"{len(self.sizes)} sizes of {count:,} studies are over the limit of "
                f"{MOST_STUDIES:,} in all. Use fewer --simulations, or fewer sizes."
            )
        return count

    def _key(self, sizes: Sizes) -> tuple[float, ...]:
        return tuple(sizes[lever.name] for lever in self.levers[::-1])

    def _curves(self) -> list[Sizes]:
        """The largest size of the first lever, for each setting of the others."""
        return list({self._key(sizes)[:-1]: sizes for sizes in self.sizes}.values())

    def _expected(self, sizes: Sizes) -> Expected:
        planner = self.setting.planner
        return Expected(planner.design(self.setting.values, sizes), tuple(planner.also))

    def _precision(self, expected: Expected) -> Precision:
        return expected.precision(self.setting.values, self.setting.overdispersion)

    def _measure(self, sizes: Sizes) -> float:
        """The target's, by the expected information."""
        assert self.target
        try:
            expected = self._expected(sizes)
            measures = getattr(self._precision(expected), self.target.measure)
            return float(measures[list(map(str, expected.quantities)).index(self.quantity)])
        except (InputError, ValueError):  # too small a study to be fitted, or to have that quantity
            return math.inf

    def _solved(self, sizes: Sizes, excess: float = 1.0) -> Needed:
        """`excess` is how many times the information's width the simulated one has been."""
        assert self.target
        goal, (lever, *others) = self.target.value / excess, self.levers
        found = smallest(lever, sizes, self._measure, goal)
        if found.is_met and found.sizes[lever.name] < _FAR_LARGER * sizes[lever.name]:
            return found
        instead = (smallest(other, sizes, self._measure, goal) for other in others)
        return found._replace(instead=tuple(own for own in instead if own.is_met))

    def _models_for(self, table: pd.DataFrame) -> list[Spec]:
        chosen = self.request.choose(sheet_for(self.request.family, table, None), {})
        models = list(dict.fromkeys(map(self.setting.planner.analysed, chosen)))
        self._models |= dict.fromkeys(model.name for model in models)
        return models

    def _simulate(
        self,
        each: Sequence[Sizes],
        workers: int | Executor | None,
        progress: Callable[[int, int], object] | None,
    ) -> None:
        trials: list[Trial] = []
        setting, batches = self.setting, []
        for key, sizes in {self._key(own): own for own in each}.items():
            if key not in self._simulated:
                expected = self._expected(sizes)
                tables, which = simulated_tables(
                    expected, setting.values, setting.overdispersion, self.simulations, self.seed
                )
                batches.append((key, expected, len(trials) + which))
                models = self._models_for(tables[-1])
                keys, is_compared = list(expected.quantities), self.request.is_compared
                trials += [Trial(models, table, keys, is_compared) for table in tables]
        found = {}
        for position, ends in run_batch(intervals_of, trials, workers):
            found[position] = ends
            if progress:
                progress(len(found), len(trials))
        for key, expected, positions in batches:
            ends = np.array([found[position] for position in positions])
            truths = zip(expected.quantities, self._precision(expected).values, strict=True)
            self._simulated[key] = {
                str(name): summarised(ends[:, place], truth)
                for place, (name, truth) in enumerate(truths)
            }

    def _width(self, sizes: Sizes) -> float:
        return self._simulated[self._key(sizes)].get(self.quantity, {}).get("width", math.inf)

    def _next_to_try(self, curve: Sizes) -> Sizes | None:
        """From the sizes simulated so far: the one at which the width should just be met."""
        assert self.target
        lever, tried = self.levers[0], self._tried(curve)
        short = [own for own in tried if self._width(own) > self.target.value]
        nearest = min(tried, key=lambda own: abs(math.log(self._width(own) / self.target.value)))  # type: ignore[union-attr]
        excess = self._width(nearest) / self._measure(nearest)
        if not math.isfinite(excess):  # no size so far has limits in most of its studies
            excess = 2 * self.target.value / self._measure(short[-1])
        within = lever._replace(least=short[-1][lever.name]) if short else lever
        found = smallest(
            within, curve, self._measure, self.target.value / excess, above=bool(short)
        )
        enough = [own[lever.name] for own in tried if own not in short]
        is_new = found.is_met and found.sizes[lever.name] < 0.98 * min(enough, default=math.inf)
        return found.sizes if is_new else None

    def _tried(self, curve: Sizes) -> list[Sizes]:
        name, others = self.levers[0].name, self._key(curve)[:-1]
        return [curve | {name: key[-1]} for key in sorted(self._simulated) if key[:-1] == others]

    def _by_simulation(self, curve: Sizes) -> Needed:
        """The smallest size that was simulated and met the width, with all larger ones."""
        assert self.target
        lever, best = self.levers[0], None
        for sizes in self._tried(curve)[::-1]:
            if self._width(sizes) > self.target.value:
                break
            best = sizes
        largest = self._tried(curve)[-1]
        excess = self._width(best or largest) / self._measure(best or largest)
        found = self._solved(curve, excess if math.isfinite(excess) else 1.0)
        if best is None:
            return found._replace(reached=found.reached * (excess if math.isfinite(excess) else 1))
        return Needed(lever, best, True, self._width(best), True, found.instead)

    def simulate(
        self, workers: int | Executor | None, progress: Callable[[int, int], object] | None
    ) -> None:
        if not self.simulations:
            return
        met = [own.sizes for own in self._needed if own.is_met]
        self._simulate([*self.sizes, *met], workers, progress)
        if self.target and self.target.measure == "width":
            for _ in range(_MOST_ROUNDS):
                self._simulate(
                    [*filter(None, map(self._next_to_try, self._curves()))], workers, progress
                )
            self._needed = list(map(self._by_simulation, self._curves()))

    def _rows(self, sizes: Sizes) -> list[dict[str, Any]]:
        expected, setting = self._expected(sizes), self.setting
        found, pessimistic = self._precision(expected), np.full(len(expected.quantities), np.nan)
        if setting.plausible:
            each = [expected.precision(own, setting.overdispersion).cv for own in setting.plausible]
            pessimistic = np.quantile(
                np.nan_to_num(each, nan=np.inf, posinf=np.inf),
                _PESSIMISTIC,
                axis=0,
                method="higher",
            )
        simulated = self._simulated.get(self._key(sizes), {})
        return [
            {lever.name: sizes[lever.name] for lever in self.levers}
            | {"quantity": name, "value": found.values[i], "se": found.errors[i], "cv": found.cv[i]}
            | {"cv_90": pessimistic[i]}
            | simulated.get(name, dict.fromkeys(SIMULATED, math.nan))
            for i, name in enumerate(map(str, expected.quantities))
        ]

    def record(self) -> PlanRecord:
        """As far as it has been worked out."""
        setting, pilot = self.setting, self.request.pilot
        met = [own.sizes for own in self._needed if own.is_met]
        shown = {self._key(sizes): sizes for sizes in (*self.sizes, *met)}
        rows = pd.DataFrame([row for key in sorted(shown) for row in self._rows(shown[key])])
        whole = (own.name for own in self.levers if not (rows[own.name] % 1).any() and own.whole)
        run = provenance(pilot.frame if pilot else pd.DataFrame(), self.seed)
        return PlanRecord(
            family=self.request.family,
            levers=self.levers,
            rows=rows.astype(dict.fromkeys(whole, int)),
            quantity=self.quantity,
            meanings=self._meanings,
            values=setting.values,
            overdispersion=setting.overdispersion,
            assumptions=setting.in_words(),
            cautions=setting.cautions,
            read_as=setting.read_as,
            models=list(self._models),
            simulations=self.simulations if self._simulated else 0,
            target=self.target,
            needed=self._needed,
            provenance=run if pilot else run | {"sha256": None},
        )
