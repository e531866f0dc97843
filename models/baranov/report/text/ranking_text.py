"""Which model is preferred, and how clearly, in words."""

import math
from collections.abc import Iterator

from baranov.analysis.answer.members import is_informed
from baranov.analysis.answer.record import Answer, leader_of
from baranov.analysis.comparison.ranking import Entry, Group, need_loo
from baranov.errors import listing
from baranov.report.text.wording import significant

_SAME_LOO = 0.05


def _by_qaic(group: Group) -> list[Entry]:
    return [e for e in group.sets[0] if e.passed and math.isfinite(group.criteria[e]["qaic"])]


def _against_rivals(best: Entry, rivals: list[Entry]) -> str:
    gap = rivals[0].fit.aic - best.fit.aic
    if best.fit.options_tried > rivals[0].fit.options_tried:
        return f"{best.quoted} has the lowest AIC, but AIC does not count its search."
    if gap > 1 and abs(rivals[0].fit.loglik - best.fit.loglik) < 1e-3:
        return (
            f"{best.quoted} is preferred as the simpler, since {rivals[0].quoted} fits no better."
        )
    if close := [entry.quoted for entry in rivals if entry.fit.aic - best.fit.aic < 2]:
        verb = "are" if len(close) > 1 else "is"
        return (
            f"{best.quoted} is preferred, but not clearly: {listing(close, 3)} {verb} within 2 of "
            "its AIC."
        )
    return (
        f"{best.quoted} is {'clearly' if gap > 7 else 'moderately'} preferred: its AIC is "
        f"{significant(gap, 2)} below that of the next, {rivals[0].quoted}."
    )


def _clarity(group: Group, best: Entry) -> Iterator[str]:
    criteria, peers = group.criteria, [e for e in group.sets[0] if math.isfinite(e.fit.aic)]
    rivals = [entry for entry in peers if entry.passed and entry is not best]
    if len(group.entries) == 1:
        which = "asked for" if group.companions else "fitted"
        yield f"{best.quoted} is the only model {which}, and it passed its checks."
    elif (why := need_loo(group.sets[0])) and (
        others := [e for e in group.sets[0] if e.passed][1:]
    ):
        gap, error = others[0].looic - best.looic, criteria[others[0]]["delta_looic_se"]
        yield (
            f"{why}, so the ranking is by LOO. {best.quoted} is first, "
            f"{significant(gap, 2)} below {others[0].quoted}"
            + (f", with an SE of {significant(error, 2)}." if best is group.sets[0][0] else ".")
        )
    elif math.isnan(best.fit.aic) and len(others := _by_qaic(group)) > 1:
        gap = criteria[others[1]]["qaic"] - criteria[best]["qaic"]
        yield (
            f"{best.quoted} is preferred by QAIC, which is {significant(gap, 2)} below that of "
            f"{others[1].quoted}."
        )
    elif sum(entry.passed for entry in group.entries) == 1:
        yield f"{best.quoted} is preferred, as the only model that passed its checks."
    elif not rivals or math.isnan(best.fit.aic):
        yield f"{best.quoted} is shown, but the models that passed have no AIC to be ranked by."
    else:
        yield _against_rivals(best, rivals)
        if sampled := [
            entry for entry in (best, *rivals) if math.isfinite(criteria[entry]["looic"])
        ]:
            leader = min(sampled, key=lambda entry: criteria[entry]["looic"])
            lead = criteria[best]["looic"] - criteria[leader]["looic"]
            yield (
                "LOO agrees."
                if lead < _SAME_LOO
                else f"LOO puts {leader.quoted} first, by {significant(lead, 2)}."
            )
    if ahead := [entry.quoted for entry in peers if entry.fit.aic < best.fit.aic - 1e-6]:
        yield f"{listing(ahead, 3)} had a lower AIC but failed a check."


def _preference(group: Group, answer: Answer) -> str:
    leader = leader_of(group, answer)
    if answer.weights and leader.fit.status == "unidentified":
        return (
            f"Under {leader.quoted}, which has the most weight, the data alone do not determine "
            "the answer, so it rests on your priors too."
        )
    if group.best:
        clarity = " ".join(_clarity(group, group.best))
        if leader in group.companions:
            added = f"{leader.quoted}, which the answer adds, has the most weight."
            return f"{added} Of those asked for, {clarity}" if len(group.entries) > 1 else added
        if leader is not group.best and any(map(is_informed, group.entries)):
            return f"Under your prior, {leader.quoted} has the most weight. Without it, {clarity}"
        has_others = len(group.entries) > 1 and group.companions
        return f"Of those asked for, {clarity}" if has_others else clarity
    if leader in group.companions:
        return (
            f"{leader.quoted}, which the answer adds, has the most weight. No model that was asked "
            "for passed its checks."
        )
    if answer.weights:
        return "No model passed its checks as it stands, but over-dispersion was the only fault."
    if len(group.entries) > 1:
        return f"No model passed its checks; {group.shown.quoted} came closest."
    return f"{group.shown.quoted} did not pass its checks."


def _lead_of_claim(group: Group, answer: Answer) -> str:
    verdict, claim = answer.verdict, group.shown.fit.study.answering.claim
    if not (verdict and claim and math.isfinite(verdict.lead)):
        return ""
    return (
        f"By {answer.criterion or 'AIC'}, the best model with a {claim.name} is "
        f"{abs(verdict.lead):.1f} {'ahead of' if verdict.lead > 0 else 'behind'} the best without."
    )


def ranking_in_words(group: Group, answer: Answer) -> str:
    return f"{_preference(group, answer)} {_lead_of_claim(group, answer)}".strip()
