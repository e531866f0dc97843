"""One model with one table: its posterior."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from baranov.analysis import summaries
from baranov.analysis.posterior.record import COLUMNS, PosteriorRecord
from baranov.analysis.probability import probability
from baranov.api.choices import Interval, PosteriorPlot
from baranov.api.result import Result
from baranov.inference.model.engine import Engine
from baranov.report.files.json_output import posterior_json

if TYPE_CHECKING:
    from arviz import InferenceData
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from xarray import DataTree

    from baranov.api.fit import Fit


class Posterior(Result):
    """Draws from a posterior, made by a model's `sample`.

    It has the `fit` that it started from, and the `priors` by parameter. Criteria and checks are
    worked out when they are first used.

    Example:
        >>> import baranov as bv
        >>> crab = bv.datasets.load("blue_crab")
        >>> posterior = bv.Depletion().sample(crab, seed=1)
        >>> bool(7000 < posterior.summary().loc["N", "median"] < 8000)
        True
    """

    _record: PosteriorRecord

    def __init__(self, record: PosteriorRecord, fit: "Fit") -> None:
        self._record, self.fit, self.priors = record, fit, record.priors

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle leaves out `idata`, which is large and can be made again."""
        return Posterior, (self._record, self.fit)

    @property
    def _engine(self) -> Engine:
        """The kernels, for tests and debugging."""
        return self._record.engine

    @property
    def seed(self) -> int:
        """The seed that repeats this run."""
        return self._record.settings.seed

    @property
    def divergences(self) -> int:
        """How many draws diverged, which there should be none of."""
        return self._record.divergences

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw, and a column for each parameter and derived quantity."""
        return summaries.draws(self._record)

    def summary(self) -> pd.DataFrame:
        """Means, SDs, medians, equal-tailed 95% intervals, bulk ESS and R-hat."""
        index = summaries.index_of(self._record.fit)
        return pd.DataFrame(self._record.summary, index, list(COLUMNS), copy=True)

    def probability(self, condition: str) -> float:
        """The share of the draws that meet a condition.

        Args:
            condition: On any of the quantities, as in "N < 7000" or "F > 0.01 and F > M". A draw in
                which a quantity is undefined is neither over nor under any value.

        Example:
            >>> import baranov as bv
            >>> posterior = bv.Depletion().sample(bv.datasets.load("blue_crab"), seed=1)
            >>> 0.01 < posterior.probability("N < 7000") < 0.05
            True
        """
        return probability(self.draws, condition)

    @property
    def waic(self) -> float:
        """On the deviance scale, like AIC."""
        return self._record.waic

    @property
    def looic(self) -> float:
        """On the deviance scale, like AIC. Units with a high Pareto k are refitted exactly."""
        return self._record.looic

    def loo(self) -> pd.DataFrame:
        """Each unit's log predictive density, its Pareto k, and whether it was refitted."""
        return summaries.loo(self._record)

    def change_probabilities(self) -> pd.Series:
        """The posterior probability of each change day, for a model that searches for one."""
        return self._record.change_probabilities()

    def sensitivity(self) -> pd.DataFrame:
        """How far each result follows the prior and the likelihood, by power-scaling.

        About 0 is not at all, and about 1 is entirely. A `prior` value over 0.3 gives a warning.
        """
        index = summaries.index_of(self._record.fit)
        return pd.DataFrame(self._record.sensitivity, index, ["prior", "likelihood"], copy=True)

    def check(self) -> pd.Series:
        """Posterior predictive p-values. Near 0, the data exceed the model in that respect."""
        return self._record.check()

    def predict(self, **at: Any) -> pd.DataFrame:
        """The curve or the fitted values, with 95% posterior intervals.

        Args:
            **at: As in `Fit.predict`.
        """
        return self._record.predict(at)

    def by_group(self) -> pd.DataFrame:
        """As `Fit.by_group`, from the draws."""
        return summaries.group_frame(self._record.by_group, self.fit.name, sampled=True)

    @cached_property
    def idata(self) -> "InferenceData | DataTree":
        """The draws, pointwise log-likelihood and posterior predictive draws, for ArviZ."""
        from baranov.analysis.posterior.inference_data import to_arviz

        return to_arviz(self._record)

    @property
    def warnings(self) -> list[str]:
        """What to be careful of in the sampling. The fit's own are in `fit.warnings`."""
        return [notice.text for notice in self._record.notices]

    @property
    def passed(self) -> bool:
        """Whether the sampling passed its checks."""
        return self._record.passed

    def plot(self, kind: PosteriorPlot = "fit", *names: str, ax: "Axes | None" = None) -> "Figure":
        """Draws the posterior, or a check of it.

        Args:
            kind: "prior" lays each prior over its posterior. "groups" and "effect" need formulas,
                and "change_day" a search.
            *names: A covariate, for "effect". Any parameters, for "prior".
            ax: Matplotlib axes to draw in. Without them, there is a new figure.
        """
        from baranov.report.figures.plots import plot_posterior
        from baranov.report.figures.style import for_user

        return for_user(lambda: plot_posterior(self._record, kind, names), ax)

    def to_dict(self, interval: Interval = "profile") -> dict[str, Any]:
        """The fit's entry in the JSON, with the posterior filled in.

        Args:
            interval: The kind of 95% interval, as in `Fit.summary`.
        """
        return posterior_json(self._record, interval)
