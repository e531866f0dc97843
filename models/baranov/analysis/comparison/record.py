"""Several models, fitted to one data set or to each of several groups."""

from dataclasses import dataclass, field
from typing import Any

from baranov.analysis.answer.record import Answer, answer_of
from baranov.analysis.comparison.averaging import Row, averages
from baranov.analysis.comparison.ranking import Entry, Group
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
        entries = {entry.name: entry for entry in group.entries}
        require_choice("model", model, entries)
        return entries[model]

    def answer(self, group: Group) -> Answer:
        """Worked out here only for a run that was interrupted, or saved by the first release."""
        if group.label not in self.known_answers:
            self.known_answers[group.label] = answer_of(group.sets[0])
        return self.known_answers[group.label]

    def averaged(self, group: Group) -> list[Row]:
        if group.label not in self.known_averages:
            several = sum(entry.passed for entry in group.entries) > 1
            self.known_averages[group.label] = (
                list(averages(group, self.interval, {})) if several else []
            )
        return self.known_averages[group.label]
