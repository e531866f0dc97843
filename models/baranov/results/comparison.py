"""Several models, fitted to one data set or to each of several groups."""

from collections.abc import Iterator
from dataclasses import asdict
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from baranov.errors import InputError, require_choice
from baranov.results.averaging import Row, averages
from baranov.results.base import JSON_FORMAT, Result, json_number
from baranov.results.fit import Fit
from baranov.results.posterior import COLUMNS, Posterior
from baranov.results.ranking import CRITERIA, Entry, Group

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WHOLE = ("n_parameters", "loo_refits", "high_pareto_k", "data_set")


def _strict(row: Row) -> Row:
    return {
        key: json_number(value) if isinstance(value, float) else value for key, value in row.items()
    }


class Comparison(Result):
    """Made by `compare`. `table` has the criteria, and `summary()` every estimate."""

    def __init__(
        self, family: str, groups: list[Group], interval: str, provenance: dict[str, Any]
    ) -> None:
        self.family, self._groups, self._interval, self._provenance = (
            family,
            groups,
            interval,
            provenance,
        )
        self._averages: dict[str | None, list[Row]] = {}

    @property
    def groups(self) -> list[str]:
        """The groups' names; none if the data were fitted as a whole."""
        return [group.label for group in self._groups if group.label is not None]

    def _group(self, label: Any) -> Group:
        if label is None and len(self._groups) > 1:
            raise InputError("There are several groups. Name one with group=...")
        if label is None:
            return self._groups[0]
        require_choice("group", str(label), self.groups)
        return self._groups[self.groups.index(str(label))]

    def _entry(self, model: str | None, label: Any) -> Entry:
        group = self._group(label)
        if model is None:
            if group.best is None:
                raise InputError("No model passed its checks. Name the one that you want to see.")
            return group.best
        entries = {entry.name: entry for entry in group.entries}
        require_choice("model", model, entries)
        return entries[model]

    def fit(self, model: str | None = None, *, group: Any = None) -> Fit:
        """The fit of the named model, or of the preferred one."""
        return self._entry(model, group).fit

    def posterior(self, model: str | None = None, *, group: Any = None) -> Posterior:
        """The posterior of the named model, or of the preferred one."""
        entry = self._entry(model, group)
        if entry.posterior is None:
            raise InputError(f"{entry.name} was not sampled. {entry.mishap}".strip())
        return entry.posterior

    def _frame(self, rows: Iterator[Row], columns: list[str] | None = None) -> pd.DataFrame:
        frame = pd.DataFrame(list(rows), columns=columns)
        return frame if self.groups else frame.drop(columns="group", errors="ignore")

    @property
    def table(self) -> pd.DataFrame:
        """AIC, WAIC and LOO side by side, a row for each group and model, the lowest AIC first.

        Differences and weights are among the fits with the same `data_set` number only.
        """
        return self._frame(
            {
                "group": group.label,
                "model": entry.name,
                "status": entry.fit.status,
                "passed": entry.passed,
            }
            | {"preferred": entry is group.best, **criteria}
            for group in self._groups
            for entry, criteria in group.criteria.items()
        )

    def summary(self) -> pd.DataFrame:
        """A row for each group, model and quantity. A fit with no estimates keeps one empty row."""
        sampled = any(entry.posterior for group in self._groups for entry in group.entries)
        posterior = [f"posterior_{column}" for column in COLUMNS] if sampled else []
        columns = [
            "group",
            "model",
            "status",
            "preferred",
            "parameter",
            "estimate",
            "se",
            "lower",
            "upper",
        ]

        def rows(group: Group, entry: Entry) -> Iterator[Row]:
            estimate, ends = entry.fit._estimate, entry.fit._intervals(self._interval)
            head = (group.label, entry.name, entry.fit.status, entry is group.best)
            if not estimate.names:
                yield dict(zip(columns, head, strict=False))
            for i, name in enumerate(estimate.names):
                numbers = (estimate.values[i], estimate.covariance[i, i] ** 0.5, *ends[i])
                sample = entry.posterior._table[i] if entry.posterior else ()
                yield dict(
                    zip([*columns, *posterior], (*head, name, *numbers, *sample), strict=False)
                )

        every = (
            row for group in self._groups for entry in group.criteria for row in rows(group, entry)
        )
        return self._frame(every, [*columns, *posterior])

    def _averaged(self, group: Group) -> list[Row]:
        if group.label not in self._averages:
            several = sum(entry.passed for entry in group.entries) > 1
            self._averages[group.label] = (
                list(averages(group, self._interval, {})) if several else []
            )
        return self._averages[group.label]

    def average(self, **at: Any) -> pd.DataFrame:
        """The shared quantities by AIC and by stacking weights; with `stock=[...]`, predictions."""
        return self._frame(
            {"group": group.label, **row}
            for group in self._groups
            for row in (not at and self._averaged(group)) or averages(group, self._interval, at)
        )

    def conclusion(self, *, group: Any = None) -> str:
        """The preferred model and how clearly, the main estimate, and what to be careful of."""
        from baranov.report.conclusion import conclude, overview, partial_notice

        if group is not None:
            return conclude(self._group(group), self._interval)
        groups = self._groups
        text = overview(groups) if len(groups) > 1 else conclude(groups[0], self._interval)
        if self._provenance.get("interrupted"):
            return f"{partial_notice(len(groups), self._provenance.get('groups_planned'))} {text}"
        return text

    def plot(self, kind: str = "criteria", *, group: Any = None) -> "Figure":
        """ "criteria" for one group's models, or "groups" for every group's main estimate."""
        from baranov.report.figures import plot_comparison

        return plot_comparison(self, kind, group)

    def report(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Writes report.html, tables, JSON, figures and draws, as `--out` does."""
        from baranov.report.folder import write_folder

        write_folder(self, folder, force)

    def to_dict(self) -> dict[str, Any]:
        """The JSON, as `--json` prints it."""
        from baranov.report.conclusion import conclude

        fits, groups = [], []
        for group in self._groups:
            for entry, criteria in group.criteria.items():
                record = (entry.posterior or entry.fit).to_dict(self._interval)
                record["warnings"] += [entry.mishap] if entry.mishap else []
                ranks = {
                    name: json_number(criteria[name]) for name in CRITERIA if name not in record
                }
                ranks |= {
                    name: int(value) for name in _WHOLE if (value := ranks.get(name)) is not None
                }
                named = {"group": group.label, "model": entry.name, "passed": entry.passed}
                fits.append(record | named | {"preferred": entry is group.best, **ranks})
            table = group.shown.fit._table
            groups.append(
                {
                    "group": group.label,
                    "preferred": group.best and group.best.name,
                    "conclusion": conclude(group, self._interval),
                    "columns": table.roles,
                    "unused_columns": table.unused,
                    "notes": table.notes,
                    "averages": [_strict(row) for row in self._averaged(group)],
                    "tests": [asdict(test) for test in group.tests],
                }
            )
        return {
            "format": JSON_FORMAT,
            "family": self.family,
            "fits": fits,
            "groups": groups,
            "run": self._provenance,
        }
