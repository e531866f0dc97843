"""One model with one table: its maximum-likelihood fit."""

from concurrent.futures import Executor
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from baranov.analysis import summaries
from baranov.analysis.comparison import hypotheses
from baranov.analysis.fit import prediction, resampling, surfaces
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.fit.solution import Solution
from baranov.analysis.posterior.sampling import sampled, settings_for
from baranov.api.choices import FitPlot, Information, Interval, Status
from baranov.api.posterior import Posterior
from baranov.api.result import Result
from baranov.inference.hypotheses import TestResult
from baranov.report.files.json_output import fit_json

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from baranov.api.model import Model
    from baranov.api.own import PyMCModel


class Fit(Result):
    """A maximum-likelihood fit, made by a model's `fit`.

    Intervals and checks are worked out when they are first used.

    Example:
        >>> import baranov as bv
        >>> crab = bv.datasets.load("blue_crab")
        >>> fit = bv.Depletion().fit(crab)
        >>> fit.summary().loc["N", ["lower", "upper"]].astype(int).tolist()
        [7030, 8422]
    """

    _record: FitRecord

    def __init__(self, record: FitRecord) -> None:
        self._record = record

    @property
    def _solution(self) -> Solution:
        """The search and its kernels, for tests and debugging."""
        return self._record.solution

    @property
    def model(self) -> "Model | PyMCModel | None":
        """The model that was fitted. None for your own, if it was loaded without its code."""
        return self._record.study.model

    @property
    def name(self) -> str:
        """The model's name in tables and in the JSON."""
        return self._record.name

    @property
    def status(self) -> Status:
        """Whether the estimates can be used. `warnings` gives the reason for any but "ok"."""
        return cast(Status, self._record.status)

    @property
    def equation(self) -> str:
        """The model, written out."""
        return self._record.estimate.equation

    @property
    def data(self) -> pd.DataFrame:
        """The table as it was checked and fitted, with a column for each role."""
        return self._record.study.frame()

    @property
    def n_parameters(self) -> int:
        """How many parameters AIC counts."""
        return self._record.n_parameters

    @property
    def n_observations(self) -> int:
        """How many observed numbers were free to vary."""
        return self._record.n_observations

    @property
    def loglik(self) -> float:
        """The log-density of the observed numbers, with every constant. NaN if there is none."""
        return self._record.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 k - 2 loglik. NaN if there is no log-likelihood."""
        return self._record.aic

    @property
    def aicc(self) -> float:
        """AIC with the correction for small samples."""
        return self._record.aicc

    @property
    def estimates(self) -> pd.Series:
        """Parameters and derived quantities; NaN for those that the data do not determine."""
        return summaries.estimates(self._record)

    @property
    def standard_errors(self) -> pd.Series:
        """By the Laplace approximation; NaN for an estimate on a bound, or with none."""
        return summaries.standard_errors(self._record)

    @property
    def warnings(self) -> list[str]:
        """What to be careful of, in the fit and in how the data were read."""
        return self._record.warnings

    @property
    def passed(self) -> bool:
        """Whether the fit passed its checks, so that it can be recommended."""
        return self._record.passed

    def covariance(self, information: Information = "observed") -> pd.DataFrame:
        """The covariance of the parameters and derived quantities.

        Args:
            information: "observed" is from the Hessian; "expected" is Fisher's, for counts.
        """
        return summaries.covariance(self._record, information)

    def correlation(self, information: Information = "observed") -> pd.DataFrame:
        """The correlations of the parameters and derived quantities.

        Args:
            information: "observed" is from the Hessian; "expected" is Fisher's, for counts.
        """
        covariance = self.covariance(information)
        errors = np.sqrt(np.diag(covariance))
        return covariance / np.outer(errors, errors)

    def summary(
        self, interval: Interval = "profile", information: Information = "observed"
    ) -> pd.DataFrame:
        """Estimates, SEs and 95% intervals, a row for each quantity.

        An end that the data do not set is the edge of the quantity's range, and one that was not
        found is NaN. `to_dict` has each end's status.

        Args:
            interval: "profile" allows for a variance that is estimated from few rows;
                "profile_chi2" takes the plain chi-square cutoff; "wald" is 1.96 SEs each way.
            information: "observed" is from the Hessian; "expected" is Fisher's, for counts.
        """
        return summaries.fit_summary(self._record, interval, information)

    def goodness_of_fit(self) -> pd.Series:
        """Pearson's and the deviance test, c-hat and QAIC. NaN if the scatter is estimated."""
        goodness = self._record.goodness
        return pd.Series(asdict(goodness) | {"qaic": self._record.qaic(goodness.c_hat)})

    def maxima(self) -> pd.DataFrame:
        """Every local maximum that the search found, the highest first."""
        return surfaces.maxima(self._record.solution)

    def profile(self, name: str, values: ArrayLike | None = None) -> pd.DataFrame:
        """The log-likelihood and AIC along one quantity, with the rest fitted again.

        Args:
            name: A parameter, a derived quantity or a searched day.
            values: Where to work it out. Without them, a grid spans the interval.
        """
        return surfaces.profile(self._record, name, values)

    def region(self, first: str, second: str, points: int = 41) -> pd.DataFrame:
        """A grid over two free parameters; `inside` marks their joint 95% confidence region.

        Args:
            first: The name of one parameter.
            second: That of the other.
            points: How many values of each.
        """
        return surfaces.region(self._record, first, second, points)

    def predict(self, **at: Any) -> pd.DataFrame:
        """The curve with 95% intervals; or the fitted values, if the model has no curve.

        Args:
            **at: Values along the curve, as in `stock=[1, 2]`. With formulas, also their
                covariates, and `group`: "typical", "average", "new" or a group's label. Covariates
                alone give the parameters there.
        """
        return prediction.from_fit(self._record, at)

    def by_group(self) -> pd.DataFrame:
        """Each haul's, site's, stock's or year's own values; then the typical, average and new."""
        return summaries.group_frame(self._record.by_group, self.name, sampled=False)

    def retrospective(self) -> pd.DataFrame:
        """A cohort analysis with each of its last years peeled off. `attrs` has `mohns_rho`."""
        return summaries.peels_frame(self._record)

    def residuals(self) -> pd.DataFrame:
        """Each observation with its fitted value and standardised residual."""
        return prediction.residuals(self._record)

    def simulate(self, *, seed: int | None = None, replicates: int | None = None) -> pd.DataFrame:
        """A table simulated at the estimates, with the design of the data.

        Args:
            seed: Makes the run repeatable. Without it, one is chosen.
            replicates: Stacks this many tables, ready for `compare(..., by="replicate")`.
        """
        study, found = self._record.study, self._record.solution
        return resampling.simulated_frame(study, found.engine, found.point, seed, replicates)

    def bootstrap(
        self,
        kind: Literal["parametric", "case"] = "parametric",
        *,
        replicates: int = 1000,
        seed: int | None = None,
        workers: int | Executor | None = None,
    ) -> resampling.Bootstrap:
        """Refits to many new data sets. The result has `draws`, `failed` and `summary()`.

        Args:
            kind: "parametric" simulates them from the fit; "case" resamples the data.
            replicates: How many.
            seed: Makes the run repeatable. Without it, one is chosen.
            workers: A number of processes, or any `concurrent.futures` executor. Results do not
                depend on it.
        """
        return resampling.bootstrap(self._record, kind, replicates, seed, workers)

    def sample(
        self,
        *,
        seed: int | None = None,
        draws: int = 1000,
        chains: int = 4,
        tune: int | None = None,
        target_accept: float = 0.8,
    ) -> Posterior:
        """The posterior by NUTS, started and preconditioned from this fit.

        Args:
            seed: Makes the run repeatable. Without it, one is chosen.
            draws: How many to keep from each chain.
            chains: How many to run.
            tune: How many draws each chain takes to adapt. Without it, 300; or 1,000 for a
                hierarchical model of your own.
            target_accept: The acceptance rate that NUTS aims at. If draws diverge, it is raised.
        """
        priors = self._record.study.priors(self._record.problem())
        settings = settings_for(self._record, seed, draws, chains, tune, target_accept)
        return Posterior(sampled(self._record, priors, settings), self)

    def plot(self, kind: FitPlot = "fit", *names: str, ax: "Axes | None" = None) -> "Figure":
        """Draws the fit, or a check of it.

        Args:
            kind: "groups" and "effect" need formulas, "trajectories" an open population or a cohort
                analysis, and "peels" the latter.
            *names: One quantity for "profile", two parameters for "region", a covariate for
                "effect".
            ax: Matplotlib axes to draw in. Without them, there is a new figure.
        """
        from baranov.report.figures.plots import plot_fit
        from baranov.report.figures.style import for_user

        return for_user(lambda: plot_fit(self._record, kind, names), ax)

    def to_dict(self, interval: Interval = "profile") -> dict[str, Any]:
        """The fit's entry in the JSON.

        Args:
            interval: The kind of 95% interval, as in `Fit.summary`.
        """
        return fit_json(self._record, interval)


def likelihood_ratio(null: Fit, full: Fit) -> TestResult:
    """Tests `null` against `full`, which must contain it as a special case.

    Where the null puts parameters on a bound, as M = 0 does in tagging, the reference distribution
    is a binomial mixture of chi-squares (Self and Liang 1987), exact for one such parameter.

    Args:
        null: The fit of the smaller model.
        full: That of the larger, to the same data.
    """
    return hypotheses.likelihood_ratio(null._record, full._record)  # noqa: SLF001 (this module's)
