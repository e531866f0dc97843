"""The few plain sentences that end a run."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from baranov.analysis.by_group import NEW, TOTAL
from baranov.analysis.comparison import ComparisonRecord
from baranov.analysis.fit import HAULS
from baranov.analysis.ranking import Entry, Group
from baranov.effects.formula import noun_for
from baranov.effects.model import SHIFT_YEAR
from baranov.errors import listing
from baranov.families.family import family_of
from baranov.report.wording import figure, shortened, span

_MOST_DOUBTS, _MOST_EFFECTS = 6, 4


def _rows(
    entry: Entry, names: list[str], interval: str
) -> Iterator[tuple[str, float, float, float]]:
    estimate, ends = entry.fit.estimate, entry.fit.intervals(interval)
    if HAULS in entry.fit.ends:
        ends = np.where(np.isnan(entry.fit.ends[HAULS]), ends, entry.fit.ends[HAULS])
    for name in names:
        row = estimate.names.index(name)
        yield name, estimate.values[row], ends[row, 0], ends[row, 1]


def headline(entry: Entry, interval: str) -> Iterator[tuple[str, float, float, float]]:
    """The name, estimate and interval of each main quantity. The interval allows for any hauls."""
    return _rows(entry, entry.fit.estimate.headline, interval)


def _listed(rows: list[tuple[str, float, float, float]], opening: str = "") -> str:
    return listing(
        f"{name} = {figure(value)} ({'' if i else opening}{span(lower, upper)})"
        for i, (name, value, lower, upper) in enumerate(rows)
    )


def _on_hauls(entry: Entry, names: list[str]) -> str:
    if (ends := entry.fit.ends.get(HAULS)) is None:
        return ""
    lone = [name for name in names if np.isnan(ends[entry.fit.estimate.names.index(name)]).any()]
    text = (
        "That model takes hauls as alike, so these intervals are widened by a jackknife over hauls"
    )
    return f"{text}, but for {listing(lone)}, which one haul alone informs." if lone else f"{text}."


def _on_groups(entry: Entry) -> str:
    table = entry.fit.by_group
    for i, kind in enumerate(table.kinds) if table else ():
        assert table
        name, (value, _, _, lower, upper) = table.quantities[i], table.numbers[i]
        if kind == TOTAL:
            return f"Over all {table.by[i]}s, {name} = {figure(value)} ({span(lower, upper)})."
        if kind == NEW and upper > lower:
            return f"A new {noun_for(table.by[i])}'s {name} would be {span(lower, upper)}."
    return ""


def _estimates(entry: Entry, interval: str) -> Iterator[str]:
    estimate = entry.fit.estimate
    rows = [row for row in headline(entry, interval) if not np.isnan(row[1:]).all()]
    overall = [row for row in rows if "[" not in row[0]] if estimate.reference else []
    if rows := (overall or rows)[: 5 if rows and rows[0][0].startswith("catch_ratio") else 4]:
        reference = f", {estimate.reference}" if estimate.reference else ""
        yield f"Under {entry.name}{reference}, {_listed(rows, '95% interval ')}."
        yield _on_hauls(entry, [row[0] for row in rows])
    if effects := list(_rows(entry, estimate.effects[:_MOST_EFFECTS], interval)):
        more = len(estimate.effects) - len(effects)
        rest = f", with {more} more in the table" if more else ""
        yield f"Its effects are {_listed(effects)}{rest}."
    if SHIFT_YEAR in estimate.names:
        yield f"The shift came with {_listed(list(_rows(entry, [SHIFT_YEAR], interval)))}."
    yield from (
        f"For {test.name}, p = {test.p_value:.2g} by simulation." for test in estimate.tests
    )
    yield _on_groups(entry)


def _by_qaic(group: Group) -> list[Entry]:
    return [e for e in group.sets[0] if e.passed and math.isfinite(group.criteria[e]["qaic"])]


def _clarity(group: Group, best: Entry) -> Iterator[str]:
    criteria, peers = group.criteria, [e for e in group.sets[0] if math.isfinite(e.fit.aic)]
    rivals = [entry for entry in peers if entry.passed and entry is not best]
    if len(group.entries) == 1:
        yield f"{best.name} is the only model fitted, and it passed its checks."
    elif math.isnan(best.fit.aic) and len(others := _by_qaic(group)) > 1:
        gap = criteria[others[1]]["qaic"] - criteria[best]["qaic"]
        yield (
            f"{best.name} is preferred by QAIC, which is {figure(gap, 2)} below that of "
            f"{others[1].name}."
        )
    elif sum(entry.passed for entry in group.entries) == 1:
        yield f"{best.name} is preferred, as the only model that passed its checks."
    elif not rivals or math.isnan(best.fit.aic):
        yield f"{best.name} is shown, but the models that passed have no AIC to be ranked by."
    else:
        gap = rivals[0].fit.aic - best.fit.aic
        close = [entry.name for entry in rivals if entry.fit.aic - best.fit.aic < 2]
        yield (
            f"{best.name} is preferred, but not clearly: {listing(close, 3)} "
            f"{'are' if len(close) > 1 else 'is'} within 2 of its AIC."
            if close
            else f"{best.name} is {'clearly' if gap > 7 else 'moderately'} preferred: its AIC is "
            f"{figure(gap, 2)} below that of the next, {rivals[0].name}."
        )
        if sampled := [
            entry for entry in (best, *rivals) if math.isfinite(criteria[entry]["looic"])
        ]:
            leader = min(sampled, key=lambda entry: criteria[entry]["looic"])
            lead = criteria[best]["looic"] - criteria[leader]["looic"]
            yield (
                "LOO agrees."
                if leader is best
                else f"LOO puts {leader.name} first, by {figure(lead, 2)}."
            )
    if ahead := [entry.name for entry in peers if entry.fit.aic < best.fit.aic - 1e-6]:
        yield f"{listing(ahead, 3)} had a lower AIC but failed a check."


def _without_a_model(group: Group, interval: str) -> Iterator[str]:
    entry = group.shown
    yield (
        "No model passed its checks, so none is recommended."
        if len(group.entries) > 1
        else f"{entry.name} did not pass its checks."
    )
    serious = [notice.text for notice in entry.notices if notice.serious]
    yield (
        f"For {entry.name}: {serious[0]}"
        if len(group.entries) > 1 and entry.fit.estimate.names
        else serious[0]
    )
    for name, value, lower, upper in list(headline(entry, interval))[:1]:
        if math.isnan(value) and not math.isnan(lower):
            yield f"All that it can say of {name}, at 95%, is: {span(lower, upper)}."
        elif not math.isnan(value):
            yield f"Its figure, {name} = {figure(value)}, should be read with that in mind."


def _take_care(reading: list[str], others: list[str]) -> str:
    """Doubts about the reading come first, and more of them: no check on a fit can catch those."""
    cautions = reading[:_MOST_DOUBTS] + others[: max(2 - len(reading), 1)]
    more = len(reading) + len(others) - len(cautions)
    rest = f" See {more} more in the warnings." if more else ""
    return f"Take care: {' '.join(cautions)}{rest}" if cautions else ""


def _elsewhere(group: Group, best: Entry, interval: str) -> Iterator[str]:
    """A main quantity that the preferred model lacks, from the best model that has it."""
    for name, value, *_ in headline(best, interval):
        for entry in group.sets[0] if not math.isfinite(value) and name == "Smsy" else ():
            own = {row[0]: row[1:] for row in headline(entry, interval)}
            if entry.passed and math.isfinite(own[name][0]):
                estimate, *ends = own[name]
                yield (
                    f"That curve has no {name}. Under {entry.name}, whose AIC is "
                    f"{figure(entry.fit.aic - best.fit.aic, 2)} higher, {name} = "
                    f"{figure(estimate)} ({span(*ends)})."
                )
                break


def conclude(group: Group, interval: str) -> str:
    reading = group.shown.fit.table.warnings
    if (best := group.best) is None:
        sentences = [*_without_a_model(group, interval), _take_care(reading, [])]
    else:
        sentences = [
            *_clarity(group, best),
            *_estimates(best, interval),
            *_elsewhere(group, best, interval),
            _take_care(reading, [notice.text for notice in best.notices]),
        ]
    return " ".join(filter(None, sentences))


def partial_notice(finished: int, planned: int | None) -> str:
    of_all = f" of the {planned}" if planned else ""
    return f"These results are partial: the run was interrupted after {finished}{of_all} groups."


def _doubts_of_groups(groups: list[Group]) -> list[str]:
    """Each once, the most widespread first."""
    found: dict[str, list[str]] = {}
    for group in groups:
        for text in group.shown.fit.table.warnings:
            found.setdefault(text, []).append(f"“{shortened(group.label)}”")
    return [
        text if len(labels) == len(groups) else f"In {listing(labels, 3)}: {text}"
        for text, labels in sorted(found.items(), key=lambda item: -len(item[1]))
    ]


def _overview(groups: list[Group]) -> str:
    preferred = Counter(group.best.name for group in groups if group.best)
    text = f"{preferred.total()} of {len(groups)} groups have a model that passed its checks."
    if len(groups[0].entries) > 1 and preferred:
        text += (
            " Preferred: "
            f"{listing((f'{name} in {count}' for name, count in preferred.most_common()), 4)}."
        )
    if bounded := sum(group.best.fit.status == "boundary" for group in groups if group.best):
        text += f" In {bounded} the estimate lies on a bound, so quote the interval with it."
    if lost := [group.label for group in groups if not group.best]:
        names = listing((f"“{shortened(label)}”" for label in lost), 5)
        text += f" Nothing is recommended for {names}; the warnings say why."
    undetermined = [group.shown.fit for group in groups if group.shown.fit.status == "unidentified"]
    if undetermined and not (family := family_of(undetermined[0].spec)).pools(undetermined[0].spec):
        text += f" {family.pooling}".rstrip()
    return f"{text} {_take_care(_doubts_of_groups(groups), [])}".strip()


def overall_conclusion(comparison: ComparisonRecord) -> str:
    groups, run = comparison.groups, comparison.provenance
    text = _overview(groups) if len(groups) > 1 else conclude(groups[0], comparison.interval)
    if run.get("interrupted"):
        return f"{partial_notice(len(groups), run.get('groups_planned'))} {text}"
    return text
