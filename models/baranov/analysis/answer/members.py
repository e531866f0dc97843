"""The models that make up an answer, each with its weight and the intervals that it brings."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from baranov.analysis.comparison.ranking import Entry, common_c_hat, need_loo, stacking
from baranov.analysis.fit import assessment
from baranov.analysis.fit.record import CLUSTERED, FitRecord, fitted
from baranov.effects.formula import parsed
from baranov.errors import InputError
from baranov.families.answering import Answering
from baranov.inference.intervals.profile import profile_intervals
from baranov.inference.notices import OVERDISPERSION
from baranov.inference.sampling.criteria import akaike_weights
from baranov.inference.searched import SearchedOptimum
from baranov.lazy import Array

_NO_SIGN = 0.25  # a p-value
_HOPELESS = 20.0  # in AIC: such a model has a weight of under 0.0001


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    fit: FitRecord
    weight: float
    widened: bool = False
    informed: Array | None = None  # medians and intervals, if the user gave this model a prior
    criterion: str = "AIC"  # that its weight is from

    @cached_property
    def numbers(self) -> Array:
        """For each quantity, an estimate and its interval."""
        if self.informed is not None:
            return self._stretched(self.informed) if self.widened else self.informed
        return np.column_stack([self.fit.estimate.values, self._ends()])

    def _stretched(self, numbers: Array) -> Array:
        """A posterior's intervals, widened about their medians as a profile's would be."""
        goodness, ranges = self.fit.goodness, self.fit.estimate.ranges
        factor = math.sqrt(assessment.widened_cutoff(goodness)) / assessment.Z95
        centre, positive = numbers[:, :1], (ranges[:, :1] >= 0) & (numbers[:, 1:2] > 0)
        with np.errstate(all="ignore"):
            ends = np.where(
                positive,
                centre * (numbers / centre) ** factor,
                centre + factor * (numbers - centre),
            )
        return np.clip(ends, ranges[:, :1], ranges[:, 1:])

    def _ends(self) -> Array:
        """The profile's, allowing for over-dispersion, for a search, and for clusters."""
        fit, others = self.fit, []
        if CLUSTERED in fit.known:
            others.append(fit.known[CLUSTERED])
        with suppress(InputError):  # a saved fit may lack its user's curve
            if self.widened:
                found, drop = fit.solution, assessment.widened_cutoff(fit.goodness)
                others.append(profile_intervals(found.optimum, found.laplace, drop))
            optimum = fit.solution.optimum if fit.options_tried > 1 else None
            if isinstance(optimum, SearchedOptimum) and not optimum.engine.discrete.pervasive:
                others.append(optimum.spanning(assessment.cutoff(fit.solution)))
        ends = fit.ends().copy()
        for other in others:  # which have no row for a discrete parameter
            rows = ends[: len(other.ends)]
            rows[:] = np.where(other.ends * [-1, 1] > rows * [-1, 1], other.ends, rows)
        return ends


class Verdict(NamedTuple):
    name: str
    supported: bool
    lead: float  # of the best model that asserts it over the best that denies it, in AIC


def _price_of_search(fit: FitRecord) -> float:
    """Each of the days tried had an equal share of the prior."""
    return 2 * math.log(fit.options_tried)


def score(fit: FitRecord) -> float:
    return fit.aic + _price_of_search(fit)


def is_informed(entry: Entry) -> bool:
    """Whether it was sampled under a prior of the user's own, which the answer must then heed."""
    posterior = entry.posterior
    return bool(posterior and posterior.passed and entry.fit.study.is_users(posterior.priors))


def _has_passed(entry: Entry) -> bool:
    """A prior makes up for what the data alone leave undetermined."""
    faults = [notice for notice in entry.notices if notice.serious]
    return entry.passed or (
        bool(faults) and (is_informed(entry) and all(n.status == "unidentified" for n in faults))
    )


def _informed(entry: Entry) -> Array | None:
    return entry.posterior.summary[:, 2:5] if entry.posterior and is_informed(entry) else None


def _is_overdispersed(entry: Entry) -> bool:
    return any(notice.topic == OVERDISPERSION for notice in entry.notices)


def _has_free_scatter(fit: FitRecord) -> bool:
    return math.isnan(fit.goodness.pearson)


def _has_random_effects(fit: FitRecord) -> bool:
    return any(parsed(text).bars for text in fit.study.formulas)


def _companions(entries: Sequence[Entry], answering: Answering) -> list[Entry]:
    known, found = {entry.fit.study.model for entry in entries}, []
    best = min((score(entry.fit) for entry in entries if entry.passed), default=math.inf)
    for entry in (own for own in entries if not is_informed(own)):
        for study in entry.fit.study.companions():
            if study.model not in known:
                known.add(study.model)
                with suppress(InputError):
                    found.append((fitted(study), entry.fit.estimate.data_digest))
    claim = answering.claim
    return [
        Entry(fit.name, fit)
        for fit, digest in found
        if fit.estimate.data_digest == digest
        and (score(fit) < best + _HOPELESS or (claim and claim.decides))
    ]


def _sound(entries: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Those that may take part; and those of them whose intervals must be widened."""
    passed = list(filter(_has_passed, entries))
    if any(_has_free_scatter(e.fit) or _has_random_effects(e.fit) for e in passed):
        return passed, []
    sound = [
        entry
        for entry in entries
        if entry in passed or {n.topic for n in entry.notices if n.serious} == {OVERDISPERSION}
    ]
    return sound, list(filter(_is_overdispersed, sound))


def _without_lucky_scatter(entries: list[Entry]) -> list[Entry]:
    """With no sign of over-dispersion, a free variance could only win by luck."""
    tested = [entry.fit for entry in entries if entry.fit.goodness.c_hat > 0]
    plain = min(tested, key=score, default=None)
    if plain and plain.goodness.pearson_p > _NO_SIGN:
        return [entry for entry in entries if not _has_free_scatter(entry.fit)]
    return entries


def _distinct(entries: list[Entry]) -> list[Entry]:
    """Two names for one model, as `normal` and `leslie_cohort` are at equal effort, count once."""

    def is_same(one: FitRecord, other: FitRecord) -> bool:
        alike = (
            one.estimate.names == other.estimate.names and one.n_parameters == other.n_parameters
        )
        return alike and abs(one.loglik - other.loglik) < 1e-7 and one.status != "boundary"

    kept: list[Entry] = []
    for entry in entries:
        if not any(is_same(entry.fit, other.fit) for other in kept):
            kept.append(entry)
    return kept


def _scores(entries: list[Entry], widened: list[Entry]) -> dict[Entry, float]:
    """By AIC; by QAIC where intervals are widened, or there is no AIC; or so as to stack them."""
    if need_loo(entries):
        sampled = [entry for entry in entries if math.isfinite(entry.looic)]
        weights = stacking(sampled)
        if weights is None:
            return {}
        return dict(zip(sampled, (-2 * np.log(weights + 1e-12)).tolist(), strict=True))
    c_hat = common_c_hat(entries)
    by_aic = {entry: score(entry.fit) for entry in entries}
    by_qaic = {e: e.fit.qaic(c_hat) + _price_of_search(e.fit) for e in entries}
    for scores in (by_qaic, by_aic) if widened else (by_aic, by_qaic):
        if finite := {entry: value for entry, value in scores.items() if math.isfinite(value)}:
            return finite
    return dict.fromkeys(entries, 0.0)


def _verdict(
    scores: dict[Entry, float], tried: list[Entry], answering: Answering
) -> Verdict | None:
    if (claim := answering.claim) is None:
        return None
    best = []
    for side in (True, False):
        own = [entry for entry in tried if claim.asserts(entry.fit.study.model) is side]
        if not own:
            return None
        best.append(min((scores[entry] for entry in own if entry in scores), default=math.inf))
    lead = best[1] - best[0]
    return None if math.isnan(lead) else Verdict(claim.name, bool(lead > claim.margin), lead)


def members_of(peers: Sequence[Entry], answering: Answering) -> tuple[list[Member], Verdict | None]:
    """`peers` are fitted to the same numbers. The heaviest member comes first."""
    tried = [*peers, *_companions(peers, answering)]
    entries, widened = _sound(tried)
    specs = [entry.fit.study.model for entry in entries]
    entries = [
        entry for entry in entries if not answering.is_contained(entry.fit.study.model, specs)
    ]
    if not entries:
        return [], None
    if not peers[0].fit.study.is_own:  # a user's own may differ in their priors or curves too
        entries = _distinct(_without_lucky_scatter(entries))
    if not (scores := _scores(entries, widened)):
        return [], None
    verdict, claim = _verdict(scores, tried, answering), answering.claim
    if verdict and claim and claim.decides:
        losing = not verdict.supported
        scores = {
            e: value
            for e, value in scores.items()
            if claim.asserts(e.fit.study.model) is not losing
        }
    criterion = "stacking" if need_loo(entries) else "AIC"
    weights = akaike_weights(np.array(list(scores.values())))
    members = [
        Member(entry.name, entry.fit, float(weight), entry in widened, _informed(entry), criterion)
        for entry, weight in zip(scores, weights, strict=True)
    ]
    return sorted(members, key=lambda member: -round(member.weight, 9)), verdict
