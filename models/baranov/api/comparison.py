"""Many models with one table, or with each of its groups."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from baranov.analysis import summaries
from baranov.analysis.comparison.ranking import Entry
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.comparison.running import compared, finished_groups
from baranov.api.fit import Fit, Posterior
from baranov.api.model import Model
from baranov.api.result import Result
from baranov.errors import InputError
from baranov.report.files.json_output import comparison_json
from baranov.report.text.conclusion import conclude, overall_conclusion
from baranov.studies.reading import Data
from baranov.studies.request import names_in, request_for
from baranov.tables.sheet import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Result):
    """Made by `compare`. `answer()` is what to report, and `table` has the criteria."""

    _record: ComparisonRecord

    def __init__(self, record: ComparisonRecord) -> None:
        self._record, self.family = record, record.family
        self._fits: dict[Entry, Fit] = {}
        self._posteriors: dict[Entry, Posterior] = {}

    @property
    def groups(self) -> list[str]:
        """The groups' names; none if the data were fitted as a whole."""
        return self._record.labels

    def answer(self, *, group: Any = None) -> pd.DataFrame:
        """What to report: each main quantity, with an interval that allows for the choice of model.

        It is empty if no model is sound. `attrs` has the `assumptions` and the models' `weights`.
        """
        return summaries.answer_frame(self._record.answer(self._record.group(group)))

    def fit(self, model: str | None = None, *, group: Any = None) -> Fit:
        """The fit of the named model, or of the preferred one."""
        entry = self._record.entry(model, group)
        return self._fits.setdefault(entry, Fit(entry.fit))

    def posterior(self, model: str | None = None, *, group: Any = None) -> Posterior:
        """The posterior of the named model, or of the preferred one."""
        entry = self._record.entry(model, group)
        if entry.posterior is None:
            raise InputError(f"{entry.name} was not sampled. {entry.mishap}".strip())
        posterior = Posterior(entry.posterior, self.fit(model, group=group))
        return self._posteriors.setdefault(entry, posterior)

    @property
    def table(self) -> pd.DataFrame:
        """AIC, WAIC and LOO side by side, a row for each group and model, the lowest AIC first.

        Differences and weights are among the fits with the same `data_set` number only.
        """
        return summaries.criteria_table(self._record)

    def summary(self) -> pd.DataFrame:
        """A row for each group, model and quantity. A fit with no estimates keeps one empty row."""
        return summaries.comparison_summary(self._record)

    def average(self, **at: Any) -> pd.DataFrame:
        """The shared quantities by AIC and by stacking weights; with `stock=[...]`, predictions."""
        return summaries.averages_table(self._record, at)

    def conclusion(self, *, group: Any = None) -> str:
        """The answer in words, its assumptions, what to be careful of, and the preferred model."""
        if group is None:
            return overall_conclusion(self._record)
        return conclude(self._record, self._record.group(group))

    def plot(self, kind: str = "criteria", *, group: Any = None, ax: Any = None) -> "Figure":
        """ "answer" or "criteria" for one group, or "groups" for every group's main estimate."""
        from baranov.report.figures.plots import plot_comparison
        from baranov.report.figures.style import for_user

        return for_user(lambda: plot_comparison(self._record, kind, group), ax)

    def report(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Writes report.html, tables, JSON, figures and draws, as `--out` does."""
        from baranov.report.files.folder import write_folder

        write_folder(self._record, folder, force, workers=1)

    def to_dict(self) -> dict[str, Any]:
        """The JSON, as `--json` prints it."""
        return comparison_json(self._record)


def compare(
    models: Model | Iterable[Model],
    data: Data,
    *,
    by: str | Sequence[str] = (),
    columns: Columns | None = None,
    mle_only: bool = False,
    interval: str = "profile",
    seed: int | None = None,
    draws: int = 1000,
    workers: int | Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Comparison:
    """Fits and samples each model, for each group of `by`, and ranks them by AIC, WAIC and LOO.

    A group that cannot be read is reported and stops nothing. `workers` is a number of processes
    or any `concurrent.futures` executor; results do not depend on it. `progress` is called with the
    number of fits done and their total. On Ctrl-C, the `KeyboardInterrupt` carries the groups that
    had finished as its attribute `finished`.
    """
    models = [models] if isinstance(models, Model) else list(models)
    if (
        not all(isinstance(model, Model) for model in models)
        or len({m.family for m in models}) != 1
    ):
        raise InputError("Give one or more models of one family, such as Depletion.candidates().")
    try:
        record = compared(
            request_for(models, data, columns, names_in(by)),
            mle_only=mle_only,
            interval=interval,
            seed=seed,
            draws=draws,
            workers=workers,
            progress=progress,
        )
    except KeyboardInterrupt as interrupt:
        finished = finished_groups(interrupt)
        interrupt.finished = finished and Comparison(finished)  # type: ignore[attr-defined]
        raise
    return Comparison(record)
