"""Compares users' own PyMC models, each of which holds its data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.comparison.running import distinct_names, entry_of, provenance
from baranov.analysis.fit.assessment import INTERVALS
from baranov.analysis.fit.record import fitted
from baranov.analysis.seeds import chosen_seed
from baranov.errors import InputError, listing, require_choice
from baranov.families.validation import number_option
from baranov.inference.sampling.nuts import MOST_DRAWS
from baranov.studies.own.study import OwnStudy

_MOST_REORDERED = 6  # observed variables


def _order_like(first: OwnStudy, other: OwnStudy) -> list[int]:
    """The order of the other's observed variables in which its numbers are the first's."""
    wanted, observed = first.outline.values(), other.outline.observed
    places = range(len(observed))
    for order in permutations(places) if len(observed) <= _MOST_REORDERED else [tuple(places)]:
        values = np.concatenate([observed[i].values.ravel() for i in order])
        if np.array_equal(values, wanted):
            return list(order)
    remedy = (
        "Give each the same observed numbers. For errors on the log scale, observe the numbers "
        "themselves under pm.LogNormal, and not their logarithms under pm.Normal."
    )
    values, how = (
        other.outline.values(),
        f"one is {first.read_as([])}, and the other {other.read_as([])}",
    )
    if len(values) == len(wanted):
        at = np.flatnonzero(values != wanted)[0]
        how = f"at position {at}, one observes {wanted[at]:g} and the other {values[at]:g}"
    if np.array_equal(np.sort(values), np.sort(wanted)):
        remedy = "They hold the same numbers in another order. Give each the rows in one order."
    raise InputError(
        f"'{first.name}' and '{other.name}' are models of different data, so they cannot be "
        f"compared: {how}. {remedy}"
    )


def _require_same_data(studies: Sequence[OwnStudy]) -> None:
    first, *others = studies
    for other in others:
        _order_like(first, other)
        hidden = [
            [own.terms for own in s.outline.observed if not own.values.size] for s in (first, other)
        ]
        if sum(hidden[0]) != sum(hidden[1]):
            raise InputError(
                f"'{first.name}' and '{other.name}' may be models of different data: the "
                f"Potentials in their likelihoods have {sum(hidden[0])} and {sum(hidden[1])} "
                "terms. Write both in the same way."
            )


def _require_a_criterion(studies: Sequence[OwnStudy]) -> None:
    terms = {study.name: sum(own.terms for own in study.outline.observed) for study in studies}
    lacking = [study.name for study in studies if study.problem().hints.no_maximum]
    if lacking and len(set(terms.values())) > 1:
        counts = listing(f"{count} in '{name}'" for name, count in terms.items())
        raise InputError(
            f"These models cannot be ranked. There is no AIC for {listing(lacking)}, and LOO "
            f"needs the same terms in each likelihood, where there are {counts}. Write each "
            "with a term for each observation."
        )


def _aligned(entry: Entry, first: OwnStudy, study: OwnStudy) -> Entry:
    """With the order in which its LOO terms pair with those of the first model."""
    sizes = [own.terms for own in study.outline.observed]
    parts = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    return replace(entry, unit_order=np.concatenate([parts[i] for i in _order_like(first, study)]))


def compared_own(
    studies: Sequence[OwnStudy],
    *,
    mle_only: bool,
    interval: str,
    seed: int | None,
    draws: int,
    progress: Callable[[int, int], object] | None,
) -> ComparisonRecord:
    require_choice("interval", interval, INTERVALS)
    draws = 0 if mle_only else int(number_option("draws", draws, 100, MOST_DRAWS, whole=True))
    _require_same_data(studies)
    if draws:
        _require_a_criterion(studies)
    seed = chosen_seed(seed)
    entries: list[Entry] = []
    for name, study in zip(distinct_names(studies), studies, strict=True):
        if progress:
            progress(len(entries), len(studies))
        entry = replace(entry_of(fitted(study), interval, seed, draws), name=name)
        entries.append(_aligned(entry, studies[0], study))
    if progress:
        progress(len(entries), len(studies))
    run = provenance(studies[0].frame(), seed if draws else None)
    return ComparisonRecord(OwnStudy.family, [Group(None, entries)], interval, run)
