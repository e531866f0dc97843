"""Fits every model to every group."""

import hashlib
import platform
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from baranov import __version__
from baranov.activity import doing
from baranov.advice import Complaint, complaint_of
from baranov.analysis.answer.members import is_informed
from baranov.analysis.answer.record import answer_of
from baranov.analysis.comparison.hypotheses import tests_among
from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.comparison.shared_priors import Meanings, meanings_of, with_its_priors
from baranov.analysis.decisions import with_decisions
from baranov.analysis.fit.assessment import INTERVALS
from baranov.analysis.fit.estimate import Estimate
from baranov.analysis.fit.record import FitRecord, fitted
from baranov.analysis.posterior.sampling import sampled, settings_for
from baranov.analysis.seeds import chosen_seed
from baranov.batch import kept_workers, map_batch, run_batch
from baranov.effects.formula import shared_grouping
from baranov.errors import InputError, listing, require_choice
from baranov.families.family import Spec, family_of, formulas_of
from baranov.families.validation import number_option
from baranov.inference.notices import Notice
from baranov.inference.sampling.nuts import MOST_DRAWS, SamplingFailed
from baranov.studies.adviser import Adviser
from baranov.studies.reading import read
from baranov.studies.request import Request
from baranov.studies.study import Study
from baranov.studies.table_study import TableStudy, unread
from baranov.tables.layout.frames import as_frame
from baranov.tables.layout.groups import Part
from baranov.tables.sheet import Columns, Context
from baranov.tables.table import Table

_HOPELESS = 16.0  # in AIC: a companion this far behind has no weight, so it is not sampled
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numpy", "scipy", "pandas")


def entry_of(fit: FitRecord, interval: str, seed: int, draws: int) -> Entry:
    """Everything about one model is worked out here, where its kernels are loaded."""
    study, settled = fit.study, fit.settled(interval)
    if not (draws and (np.isfinite(fit.loglik) or (study.is_own and fit.estimate.names))):
        return Entry(study.name, settled)
    priors = study.priors(fit.problem(), strict=False)
    try:
        posterior = sampled(fit, priors, settings_for(fit, seed, draws)).settled(interval)
    except SamplingFailed as reason:
        return Entry(study.name, settled, mishap=f"Sampling failed: {reason}. Check the priors.")
    return Entry(study.name, posterior.fit, posterior)


@dataclass(frozen=True)
class _Task:
    models: Sequence[Spec]
    columns: Columns | None
    interval: str
    seed: int
    draws: int  # none for the MLE alone
    left_out: str  # the groups that LOO leaves out in every model, if any has random effects
    meanings: Meanings

    def _fitted(self, spec: Spec, table: Table) -> FitRecord:
        return fitted(TableStudy(with_its_priors(spec, table, self.meanings), table))

    def _companions(self, number: int, part: Part, parent: FitRecord) -> Iterator[Entry]:
        """Those of one model that were not asked for, and that no earlier model brings."""
        study, asked = parent.study, self.models[number]
        companions = partial(study.answering.companions, table=study.table)
        known = [
            *self.models,
            *(own for other in self.models[:number] for own in companions(other)),
        ]
        for spec in (own for own in companions(asked) if own not in known):
            with suppress(InputError), doing(f"model {spec.name}"):
                table = study.table
                if table is None or spec.effects != asked.effects:
                    table = read(spec, part.frame, self.columns, part.context, self.left_out)
                fit = self._fitted(spec, table)
                is_hopeless = fit.aic > parent.aic + _HOPELESS and parent.passed and not spec.priors
                entry = entry_of(fit, self.interval, self.seed, 0 if is_hopeless else self.draws)
                # Chains that fail must not cost the answer an allowance that the profile can make.
                has_failed = entry.mishap or (entry.posterior and not entry.posterior.passed)
                yield Entry(entry.name, entry.fit) if has_failed and not spec.priors else entry

    def __call__(self, job: tuple[int, Part]) -> list[Entry] | Complaint:
        """One model's entry for one group, then its companions'; or why the table was refused."""
        number, part = job
        spec = self.models[number]
        try:
            with doing(f"model {spec.name}"):
                table = read(spec, part.frame, self.columns, part.context, self.left_out)
                entry = entry_of(self._fitted(spec, table), self.interval, self.seed, self.draws)
        except InputError as error:
            return complaint_of(error)
        return [entry, *self._companions(number, part, entry.fit)]


def _refused(spec: Spec, refusal: Complaint) -> Entry:
    estimate = Estimate("failed", [Notice(refusal, serious=True)])
    return Entry(spec.name, FitRecord(unread(spec), estimate))


def provenance(frame: pd.DataFrame, seed: int | None) -> dict[str, Any]:
    text = frame.to_csv(index=False, lineterminator="\n")
    versions = {"baranov": __version__, "python": platform.python_version()}
    return {
        "source": frame.attrs.get("source"),
        "sha256": hashlib.sha256(text.encode("utf-8", "replace")).hexdigest(),
        "seed": seed,
        "versions": versions | {library: version(library) for library in _LIBRARIES},
    }


def distinct_names(models: Sequence[Entry | Study]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for model in models:
        seen[model.name] += 1
        names.append(model.name if seen[model.name] == 1 else f"{model.name} #{seen[model.name]}")
    return names


def _without_draws(entry: Entry) -> Entry:
    """Under the default priors a posterior bears on the answer only if it failed."""
    if is_informed(entry):
        return entry
    failures = (n.text for n in (entry.posterior.notices if entry.posterior else ()) if n.serious)
    return Entry(entry.name, entry.fit, mishap=entry.mishap or next(failures, ""))


@doing("weighing the models")
def _with_answers(comparison: ComparisonRecord, workers: int | Executor | None) -> ComparisonRecord:
    light = [
        Group(
            group.label,
            list(map(_without_draws, group.sets[0])),
            companions=list(map(_without_draws, group.companions)),
        )
        for group in comparison.groups
    ]
    # An answer takes milliseconds, which is not worth a journey to a cluster.
    answers = map_batch(answer_of, light, 1 if workers == 1 else None)
    labels = (group.label for group in comparison.groups)
    return replace(comparison, known_answers=dict(zip(labels, answers, strict=True)))


def _group(label: str | None, found: Sequence[list[Entry]]) -> Group:
    """From each model's entry, followed by its companions'."""
    entries = [own[0] for own in found] + [entry for own in found for entry in own[1:]]
    named = [replace(e, name=n) for e, n in zip(entries, distinct_names(entries), strict=True)]
    asked = named[: len(found)]
    return Group(label, asked, tests_among([e.fit for e in asked])).joined_by(named[len(found) :])


def _left_out(models: Sequence[Spec]) -> str:
    groupings = filter(None, (shared_grouping(formulas_of(model)) for model in models))
    return ":".join(map(str, next(groupings, ())))


def fitted_together(models: Sequence[Spec], frame: pd.DataFrame) -> Group:
    """One table's fits, as `compared` has them without NUTS, and with no words or advice."""
    parts = [Part(None, as_frame(frame), Context())]
    meanings = meanings_of(models, parts, None)
    task = _Task(models, None, "profile", 0, 0, _left_out(models), meanings)
    found = [task((number, parts[0])) for number in range(len(models))]
    if refusals := [own for own in found if not isinstance(own, list)]:
        raise InputError(refusals[0])
    return _group(None, [own for own in found if isinstance(own, list)])


@kept_workers()
def compared(
    request: Request,
    *,
    mle_only: bool,
    interval: str,
    seed: int | None,
    draws: int,
    workers: int | Executor | None,
    progress: Callable[[int, int], object] | None,
) -> ComparisonRecord:
    """On Ctrl-C, the `KeyboardInterrupt` carries the finished groups as `finished`."""
    require_choice("interval", interval, INTERVALS)
    draws = 0 if mle_only else int(number_option("draws", draws, 100, MOST_DRAWS, whole=True))
    adviser, columns = Adviser(request), request.columns
    with adviser.advising():
        models, parts = request.models, request.parts
    if mle_only and (decisions := dict(family_of(models[0]).answering.decisions(models[0]))):
        asked = listing(name.replace("_", " ") for name in decisions)
        raise InputError(
            f"The {asked} needs the posterior. Leave out --mle-only, or mle_only=True."
        )
    meanings = meanings_of(models, parts, columns)
    task = _Task(models, columns, interval, chosen_seed(seed), draws, _left_out(models), meanings)

    jobs = [(number, part) for part in parts for number in range(len(models))]
    first = len(models) if len(parts) > 1 else 1
    entries: dict[int, list[Entry]] = {}
    refusals = []

    def gathered() -> ComparisonRecord:
        groups = []
        for number, part in enumerate(parts):
            own = [entries.get(number * len(models) + i) for i in range(len(models))]
            if None not in own:
                groups.append(_group(part.label, [found for found in own if found]))
        return ComparisonRecord(
            models[0].family,
            groups,
            interval,
            provenance(request.frame, task.seed if draws else None),
        )

    try:
        if progress:
            progress(0, len(jobs))
        with doing("fitting the models"):
            for position, found in run_batch(task, jobs, workers, first):
                number, part = jobs[position]
                if isinstance(found, list):
                    assert found[0].fit.study.table is not None
                    adviser.advise_on(found[0].fit.study.table, part)
                    entries[position] = found
                else:
                    refusal = adviser.on_refusal(found, part)
                    if len(parts) == 1:
                        raise InputError(refusal)
                    entries[position] = [_refused(models[number], refusal)]
                    refusals.append((position, refusal))
                if progress:
                    progress(len(entries), len(jobs))
        if len(refusals) == len(jobs):
            raise InputError(min(refusals)[1])
        return with_decisions(_with_answers(gathered(), workers))
    except KeyboardInterrupt as interrupt:
        finished = gathered()
        finished.provenance.update(interrupted=True, groups_planned=len(parts))
        interrupt.finished = finished if finished.groups else None  # type: ignore[attr-defined]
        raise


def finished_groups(interrupt: KeyboardInterrupt) -> ComparisonRecord | None:
    """A Ctrl-C from before the first fit carries nothing."""
    return getattr(interrupt, "finished", None)
