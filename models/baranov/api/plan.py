"""How large the next study must be."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from baranov.analysis.planning.record import PlanRecord
from baranov.analysis.planning.request import PlanRequest
from baranov.analysis.planning.running import Planning
from baranov.api.model import Model
from baranov.errors import InputError
from baranov.report.files.plan_files import plan_chart, plan_json, write_plan
from baranov.report.text.plan_text import plan_blocks, plan_cautions, plan_sentences
from baranov.report.text.terminal import render
from baranov.studies.reading import Data
from baranov.studies.request import request_for
from baranov.tables.sheet import Columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Plan(pd.DataFrame):
    """Made by `plan`: a DataFrame with a row for each size and `quantity`.

    `cv` is from the expected information. `width` and `no_upper_limit` are from simulated studies.
    `attrs` has what `--json` prints, such as the `warnings` and the sizes `needed` for a target.
    """

    _metadata = ["_record"]  # noqa: RUF012 (pandas' own way to keep an attribute)
    _record: PlanRecord

    def __repr__(self) -> str:
        return render(plan_blocks(self._record))

    def _repr_html_(self) -> str:
        from baranov.report.files.html import blocks_view

        return blocks_view(plan_blocks(self._record))

    def conclusion(self) -> str:
        """The plan in words, with its assumptions and what to be careful of."""
        record = self._record
        cautions = " ".join(plan_cautions(record))
        care = f" Take care: {cautions}" if cautions else ""
        return f"{plan_sentences(record)} Assumptions: {record.assumptions}{care}"

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Draws the precision against the size. For pandas' own plots, use `copy().plot`.

        Args:
            ax: Matplotlib axes to draw in. Without them, there is a new figure.
        """
        from baranov.report.figures.charts import chart_figure
        from baranov.report.figures.style import for_user

        return for_user(lambda: chart_figure(plan_chart(self._record)), ax)

    def report(self, folder: str | PathLike[str], *, force: bool = False) -> None:
        """Writes report.html, the table, the JSON and the figure, as `--out` does.

        Args:
            folder: Where to write. It is made if need be.
            force: Whether to replace earlier results there.
        """
        write_plan(self._record, folder, force)


def plan(
    model: Model | Iterable[Model],
    data: Data | None = None,
    *,
    vary: Mapping[str, Any],
    parameters: Mapping[str, Any] | None = None,
    overdispersion: float | None = None,
    quantity: str | None = None,
    target_cv: float | None = None,
    target_width: float | None = None,
    simulations: int = 256,
    columns: Columns | None = None,
    seed: int | None = None,
    workers: int | Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Plan:
    """The precision that a study would have, at each of some sizes.

    Args:
        model: One model, for the intervals of its `fit`; or a list, for the answer of `compare`.
        data: A pilot's table, which gives the design, the values and the over-dispersion.
        vary: Sizes by lever: "passes", "effort" and "sites"; "tags" and "duration"; or "fish" and
            "hauls". A target is sought along the first that has several.
        parameters: Values to assume, by name, in place of a pilot's.
        overdispersion: How many times the variance of the counts is that of chance alone.
        quantity: The one that the target, the words and the figure are about.
        target_cv: Finds the smallest size with this CV, as a share.
        target_width: Or with this usual width of the 95% interval, from end to end.
        simulations: How many studies of each size to simulate. With 0, there is only the CV.
        columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
        seed: Makes the run repeatable. Without it, one is chosen.
        workers: A number of processes, or any `concurrent.futures` executor. Results do not depend
            on it.
        progress: Is called with the number of studies fitted, and their total.

    Example:
        >>> import baranov as bv
        >>> found = bv.plan(
        ...     bv.Depletion("multinomial"),
        ...     vary={"passes": [2, 3, 4]},
        ...     parameters={"N": 100, "p": 0.4},
        ...     simulations=0,
        ... )
        >>> found["cv"].round(2).tolist()
        [0.3, 0.13, 0.07]
    """
    models = list(model) if isinstance(model, Iterable) else [model]
    if not all(isinstance(own, Model) for own in models) or len({m.family for m in models}) != 1:
        raise InputError("Give one or more built-in models of one family, such as Depletion().")
    planning = Planning(
        PlanRequest(
            family=models[0].family,
            choose=lambda sheet, options: models,
            pilot=None if data is None else request_for(models, data, columns, ()),
            vary=vary,
            parameters={} if parameters is None else parameters,
            overdispersion=overdispersion,
            quantity=quantity,
            target_cv=target_cv,
            target_width=target_width,
            simulations=simulations,
            seed=seed,
            is_compared=isinstance(model, Iterable),
        )
    )
    planning.simulate(workers, progress)
    record = planning.record()
    found = Plan(record.rows.copy())
    found._record = record  # noqa: SLF001
    found.attrs = {key: own for key, own in plan_json(record).items() if key != "plan"}
    return found
