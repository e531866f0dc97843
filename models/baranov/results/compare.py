"""Fits every model to every group."""

import hashlib
import platform
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from baranov import __version__
from baranov.batch import run_batch
from baranov.errors import InputError, listing, require_choice
from baranov.families.base import Data, Model, number_option
from baranov.inference.problem import Notice
from baranov.inference.sampling import MOST_DRAWS, SamplingFailed
from baranov.results.assessment import INTERVALS
from baranov.results.base import chosen_seed
from baranov.results.comparison import Comparison
from baranov.results.estimate import Estimate
from baranov.results.fit import Fit
from baranov.results.posterior import Posterior
from baranov.results.ranking import Entry, Group
from baranov.tables.groups import Part
from baranov.tables.sheet import Columns, Sheet
from baranov.tables.table import Table

_LIBRARIES = ("pymc", "pytensor", "nutpie", "numpy", "scipy", "pandas")


@dataclass(frozen=True)
class _Task:
    """Everything about one model and one group is worked out here, where the kernels are loaded."""

    columns: Columns | None
    interval: str
    seed: int
    draws: int  # none for the MLE alone

    def __call__(self, job: tuple[Model, Part]) -> tuple[Entry, str]:
        """The entry, and the reason if its table was refused."""
        model, part = job
        try:
            entry = self._entry(model, model._read(part.frame, self.columns, part.context))
        except InputError as error:
            refused = Estimate("failed", [Notice(str(error), serious=True)])
            return Entry(model.name, Fit._restored(model, Table({}, np.empty(0)), refused)), str(
                error
            )
        # A copy has no kernels or derived draws, which for thousands of groups fill the memory.
        fit = copy(entry.fit)
        posterior = entry.posterior and copy(entry.posterior)
        if posterior:
            posterior.fit = fit
        return Entry(entry.name, fit, posterior, entry.mishap), ""

    def _entry(self, model: Model, table: Table) -> Entry:
        fit = Fit(model, table)
        fit.to_dict(self.interval)
        if not (self.draws and np.isfinite(fit.loglik)):
            return Entry(model.name, fit)
        priors = model._priors(fit._solution.problem, strict=False)
        try:
            posterior = Posterior(fit, priors, self.seed, self.draws, 4)
        except SamplingFailed as reason:
            return Entry(model.name, fit, mishap=f"Sampling failed: {reason}. Check the priors.")
        posterior.to_dict(self.interval)
        return Entry(model.name, fit, posterior)


def _require_known_priors(models: Sequence[Model], part: Part, columns: Columns | None) -> None:
    """A prior need not suit every model, but one that suits none is a slip."""
    named, free = {name for model in models for name in model.priors}, set()
    for model in models if named else ():
        with suppress(InputError):
            table = model._read(part.frame, columns, part.context)
            free |= {p.name for p in model._pose(table).parameters}
    if free and named - free:
        raise InputError(
            f"No model has a free parameter {listing(sorted(named - free))}. Priors can be given "
            f"for {listing(sorted(free), 20)}."
        )


def _provenance(frame: pd.DataFrame, seed: int | None) -> dict[str, Any]:
    text = frame.to_csv(index=False, lineterminator="\n")
    versions = {"baranov": __version__, "python": platform.python_version()}
    return {
        "source": frame.attrs.get("source"),
        "sha256": hashlib.sha256(text.encode("utf-8", "replace")).hexdigest(),
        "seed": seed,
        "versions": versions | {library: version(library) for library in _LIBRARIES},
    }


def _distinct_names(models: Sequence[Model]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for model in models:
        seen[model.name] += 1
        names.append(model.name if seen[model.name] == 1 else f"{model.name} #{seen[model.name]}")
    return names


def compare(
    models: Model | Iterable[Model],
    data: Data,
    *,
    by: str | Sequence[str] = (),
    columns: Columns | None = None,
    mle_only: bool = False,
    interval: str = "profile",
    seed: int | None = None,
    draws: int = 1000,
    workers: int | Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Comparison:
    """Fits and samples each model, for each group of `by`, and ranks them by AIC, WAIC and LOO.

    A group that cannot be read is reported and stops nothing. `workers` is a number of processes
    or any `concurrent.futures` executor; results do not depend on it. `progress` is called with the
    number of fits done and their total. On Ctrl-C, the `KeyboardInterrupt` carries the groups that
    had finished as its attribute `finished`.
    """
    models = [models] if isinstance(models, Model) else list(models)
    if (
        not all(isinstance(model, Model) for model in models)
        or len({m.family for m in models}) != 1
    ):
        raise InputError("Give one or more models of one family, such as Depletion.candidates().")
    require_choice("interval", interval, INTERVALS)
    draws = 0 if mle_only else int(number_option("draws", draws, 100, MOST_DRAWS, whole=True))
    task, sheet = (
        _Task(columns, interval, chosen_seed(seed), draws),
        Sheet(data, models[0]._roles, columns),
    )
    parts = models[0]._parts(sheet, by)
    _require_known_priors(models, parts[0], columns)

    jobs, names = (
        [(model, part) for part in parts for model in models],
        _distinct_names(models),
    )
    entries: dict[int, Entry] = {}
    refusals = []

    def gathered() -> Comparison:
        groups = []
        for number, part in enumerate(parts):
            own = [entries.get(number * len(models) + i) for i in range(len(models))]
            if None not in own:
                done = [entry for entry in own if entry]
                groups.append(
                    Group(part.label, done, list(models[0]._tests([e.fit for e in done])))
                )
        return Comparison(
            models[0].family,
            groups,
            interval,
            _provenance(sheet.frame, task.seed if draws else None),
        )

    try:
        if progress:
            progress(0, len(jobs))
        for position, (entry, refusal) in run_batch(
            task, jobs, workers, len(models) if len(parts) > 1 else 1
        ):
            if refusal and len(parts) == 1:
                raise InputError(refusal)
            entry.name = names[position % len(models)]
            entries[position] = entry
            refusals += [(position, refusal)] if refusal else []
            if progress:
                progress(len(entries), len(jobs))
    except KeyboardInterrupt as interrupt:
        finished = gathered()
        finished._provenance |= {"interrupted": True, "groups_planned": len(parts)}
        interrupt.finished = finished if finished._groups else None  # type: ignore[attr-defined]
        raise
    if len(refusals) == len(jobs):
        raise InputError(min(refusals)[1])
    return gathered()
