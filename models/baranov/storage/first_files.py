"""Fills in what the first files of format 1 lack. Only here is anything told by its spelling."""

from contextlib import suppress
from itertools import groupby
from typing import Any

from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.fit.record import fitted
from baranov.errors import InputError
from baranov.inference.notices import AUTOCORRELATION, OVERDISPERSION, SEARCH
from baranov.studies.table_study import TableStudy

_TOPICS = {
    "The data scatter more": OVERDISPERSION,
    "Neighbouring residuals": AUTOCORRELATION,
    "The change day was searched": SEARCH,
}


def with_topic(notice: list[Any]) -> list[Any]:
    text, serious, status, *topic = notice
    told = (own for opening, own in _TOPICS.items() if text.startswith(opening))
    return [text, serious, status, topic[0] if topic else next(told, "")]


def _kind(name: str) -> str:
    if name.startswith(("sd(", "cor(")):
        return "sd" if name.startswith("sd(") else "correlation"
    if name.startswith("partial_cor(") or any(f":{own}(" in name for own in ("bs", "ns", "poly")):
        return "basis"
    if ":" in name:
        return "coefficient"
    return "searched" if name.endswith(("_day", "_year")) else "plain"


def _vector_of(name: str) -> tuple[str, bool]:
    is_element = name.endswith("]") and "[" in name
    return name.partition("[")[0] if is_element else name, is_element


def typed_quantities(estimate: dict[str, Any]) -> dict[str, Any]:
    """From the names of an estimate's numbers, and the words on where they hold."""
    rows = zip(estimate["names"], estimate["meanings"], estimate["ranges"].tolist(), strict=True)
    quantities = []
    for (name, is_vector), group in groupby(rows, lambda row: _vector_of(row[0])):
        (_, meaning, (lower, upper)), *_ = own = list(group)
        quantities.append(
            {"name": name, "labels": [row[0][len(name) + 1 : -1] for row in own if is_vector]}
            | {"meaning": meaning, "label": meaning.partition(";")[0], "unit": ""}
            | {"lower": lower, "upper": upper, "closed": False, "kind": _kind(name)}
            | {"parent": name.partition(":")[0] if ":" in name else ""}
        )
    where, over, factors = estimate.get("reference", "").partition("averaged over")
    conditions = [own for own in where.split(", ") if own]
    return {"quantities": quantities, "conditions": conditions, "averaged": over + factors}


def answer_words(answer: dict[str, Any]) -> dict[str, Any]:
    labels = [meaning.partition(";")[0] for meaning in answer["meanings"]]
    return {"labels": labels, "units": [""] * len(labels)}


def with_companions(group: Group) -> Group:
    """A group that was saved with no answer gets one, and so needs its companions fitted."""
    studies = [entry.fit.study for entry in group.entries if entry.fit.estimate.names]
    known, found = [entry.fit.study.model for entry in group.entries], []
    for study in (own for own in studies if own.table is not None and not own.given_priors):
        assert study.table is not None
        for model in study.answering.companions(study.model, study.table):
            with suppress(InputError):  # a saved fit may lack its user's curve
                if model not in known:
                    known.append(model)
                    fit = fitted(TableStudy(model, study.table)).settled()
                    found.append(Entry(model.name, fit))
    return group.joined_by(found) if found else group
