"""Several models, fitted to one data set or to each of several groups."""

import math
from dataclasses import dataclass, field
from typing import Any

from baranov.analysis.answer.record import Answer, answer_of
from baranov.analysis.comparison.averaging import Row, averages
from baranov.analysis.comparison.ranking import CRITERIA, Entry, Group, common_c_hat
from baranov.errors import InputError, require_choice


@dataclass(frozen=True, eq=False)
class ComparisonRecord:
    family: str
    groups: list[Group]
    interval: str
    provenance: dict[str, Any]  # the JSON's "run"
    known_averages: dict[str | None, list[Row]] = field(default_factory=dict)  # by group
    known_answers: dict[str | None, Answer] = field(default_factory=dict)

    @property
    def labels(self) -> list[str]:
        return [group.label for group in self.groups if group.label is not None]

    def group(self, label: Any) -> Group:
        if label is None and len(self.groups) > 1:
            raise InputError("There are several groups. Name one with group=...")
        if label is None:
            return self.groups[0]
        require_choice("group", str(label), self.labels)
        return self.groups[self.labels.index(str(label))]

    def entry(self, model: str | None, label: Any) -> Entry:
        group = self.group(label)
        if model is None:
            if group.best is None:
                raise InputError("No model passed its checks. Name the one that you want to see.")
            return group.best
        require_choice("model", model, group.by_name)
        return group.by_name[model]

    def answer(self, group: Group) -> Answer:
        """Worked out here only for a run that was interrupted, or saved by the first release."""
        if group.label not in self.known_answers:
            self.known_answers[group.label] = answer_of(group)
        return self.known_answers[group.label]

    def standings(self, group: Group) -> dict[Entry, dict[str, float]]:
        """Each model's criteria and its part in the answer. The companions come last."""
        answer, rows = self.answer(group), dict(group.criteria)
        c_hat = common_c_hat(group.sets[0])
        least = min(
            (e.fit.aic for e in group.sets[0] if math.isfinite(e.fit.aic)), default=math.nan
        )
        for entry in group.companions:
            fit, posterior = entry.fit, entry.posterior
            rows[entry] = dict.fromkeys(CRITERIA, math.nan) | {
                "n_parameters": fit.n_parameters,
                "loglik": fit.loglik,
                "aic": fit.aic,
                "delta_aic": fit.aic - least,
                "aicc": fit.aicc,
                "qaic": fit.qaic(c_hat),
                "waic": posterior.waic if posterior else math.nan,
                "looic": entry.looic,
                "data_set": 1,
            }
        return {
            entry: row
            | {
                "answer_aic": answer.scores.get(entry.name, math.nan),
                "answer_weight": answer.weights.get(entry.name, 0.0),
            }
            for entry, row in rows.items()
        }

    def averaged(self, group: Group) -> list[Row]:
        if group.label not in self.known_averages:
            several = sum(entry.passed for entry in group.entries) > 1
            self.known_averages[group.label] = (
                list(averages(group, self.interval, {})) if several else []
            )
        return self.known_averages[group.label]
