"""Fits every model to every group."""

import hashlib
import platform
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from baranov import __version__
from baranov.advice import Complaint, complaint_of
from baranov.analysis.answer.members import is_informed
from baranov.analysis.answer.record import answer_of
from baranov.analysis.comparison.hypotheses import tests_among
from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.assessment import INTERVALS
from baranov.analysis.fit.estimate import Estimate
from baranov.analysis.fit.record import FitRecord, fitted
from baranov.analysis.posterior.record import sampled
from baranov.analysis.seeds import chosen_seed
from baranov.batch import map_batch, run_batch
from baranov.effects.formula import shared_grouping
from baranov.errors import InputError, listing, require_choice
from baranov.families.family import Spec, formulas_of
from baranov.families.posing import problem_of
from baranov.families.validation import number_option
from baranov.inference.notices import Notice
from baranov.inference.sampling.nuts import MOST_DRAWS, SamplingFailed
from baranov.studies.adviser import Adviser
from baranov.studies.reading import read
from baranov.studies.request import Request
from baranov.studies.study import Study
from baranov.studies.table_study import TableStudy, unread
from baranov.tables.layout.groups import Part
from baranov.tables.sheet import Columns

_LIBRARIES = ("pymc", "pytensor", "nutpie", "numpy", "scipy", "pandas")


def entry_of(study: Study, interval: str, seed: int, draws: int) -> Entry:
    """Everything about one model is worked out here, where its kernels are loaded."""
    fit = fitted(study)
    settled = fit.settled(interval)
    if not (draws and (np.isfinite(fit.loglik) or (study.is_own and fit.estimate.names))):
        return Entry(study.name, settled)
    priors = study.priors(fit.problem(), strict=False)
    try:
        posterior = sampled(fit, priors, seed, draws, 4).settled(interval)
    except SamplingFailed as reason:
        return Entry(study.name, settled, mishap=f"Sampling failed: {reason}. Check the priors.")
    return Entry(study.name, posterior.fit, posterior)


@dataclass(frozen=True)
class _Task:
    columns: Columns | None
    interval: str
    seed: int
    draws: int  # none for the MLE alone
    left_out: str  # the groups that LOO leaves out in every model, if any has random effects

    def __call__(self, job: tuple[Spec, Part]) -> Entry | Complaint:
        """The entry of one model and one group, or the reason why its table was refused."""
        spec, part = job
        try:
            table = read(spec, part.frame, self.columns, part.context, self.left_out)
            return entry_of(TableStudy(spec, table), self.interval, self.seed, self.draws)
        except InputError as error:
            return complaint_of(error)


def _refused(spec: Spec, refusal: Complaint) -> Entry:
    estimate = Estimate("failed", [Notice(refusal, serious=True)])
    return Entry(spec.name, FitRecord(unread(spec), estimate))


def _require_known_priors(models: Sequence[Spec], part: Part, columns: Columns | None) -> None:
    """A prior need not suit every model, but one that suits none is a slip."""
    named, free = {name for model in models for name in model.priors}, set()
    if not named:
        return
    for model in models:
        with suppress(InputError):
            table = read(model, part.frame, columns, part.context)
            free |= {p.name for p in problem_of(model, table).parameters}
    if free and named - free:
        raise InputError(
            f"No model has a free parameter {listing(sorted(named - free))}. Priors can be given "
            f"for {listing(sorted(free), 20)}."
        )


def provenance(frame: pd.DataFrame, seed: int | None) -> dict[str, Any]:
    text = frame.to_csv(index=False, lineterminator="\n")
    versions = {"baranov": __version__, "python": platform.python_version()}
    return {
        "source": frame.attrs.get("source"),
        "sha256": hashlib.sha256(text.encode("utf-8", "replace")).hexdigest(),
        "seed": seed,
        "versions": versions | {library: version(library) for library in _LIBRARIES},
    }


def distinct_names(models: Sequence[Spec | Study]) -> list[str]:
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


def _with_answers(comparison: ComparisonRecord, workers: int | Executor | None) -> ComparisonRecord:
    peers = [list(map(_without_draws, group.sets[0])) for group in comparison.groups]
    # An answer takes milliseconds, so only very many are worth another pool of processes.
    answers = map_batch(answer_of, peers, 1 if workers == 1 or len(peers) == 1 else None)
    labels = (group.label for group in comparison.groups)
    return replace(comparison, known_answers=dict(zip(labels, answers, strict=True)))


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
    groupings = filter(None, (shared_grouping(formulas_of(model)) for model in models))
    left_out = ":".join(map(str, next(groupings, ())))
    task = _Task(columns, interval, chosen_seed(seed), draws, left_out)
    _require_known_priors(models, parts[0], columns)

    jobs = [(model, part) for part in parts for model in models]
    names = distinct_names(models)
    entries: dict[int, Entry] = {}
    refusals = []

    def gathered() -> ComparisonRecord:
        groups = []
        for number, part in enumerate(parts):
            own = [entries.get(number * len(models) + i) for i in range(len(models))]
            if None not in own:
                done = [entry for entry in own if entry]
                groups.append(Group(part.label, done, tests_among([e.fit for e in done])))
        return ComparisonRecord(
            models[0].family,
            groups,
            interval,
            provenance(request.frame, task.seed if draws else None),
        )

    try:
        if progress:
            progress(0, len(jobs))
        for position, found in run_batch(task, jobs, workers, len(models) if len(parts) > 1 else 1):
            spec, part = jobs[position]
            if isinstance(found, Entry):
                entry = found
                assert entry.fit.study.table is not None
                adviser.advise_on(entry.fit.study.table, part)
            else:
                refusal = adviser.on_refusal(found, part)
                if len(parts) == 1:
                    raise InputError(refusal)
                entry = _refused(spec, refusal)
                refusals.append((position, refusal))
            entries[position] = replace(entry, name=names[position % len(models)])
            if progress:
                progress(len(entries), len(jobs))
        if len(refusals) == len(jobs):
            raise InputError(min(refusals)[1])
        return _with_answers(gathered(), workers)
    except KeyboardInterrupt as interrupt:
        finished = gathered()
        finished.provenance.update(interrupted=True, groups_planned=len(parts))
        interrupt.finished = finished if finished.groups else None  # type: ignore[attr-defined]
        raise


def finished_groups(interrupt: KeyboardInterrupt) -> ComparisonRecord | None:
    """A Ctrl-C from before the first fit carries nothing."""
    return getattr(interrupt, "finished", None)
