"""One model with one table: its fit and its posterior."""

from concurrent.futures import Executor
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.analysis import summaries
from baranov.analysis.comparison import hypotheses
from baranov.analysis.fit import prediction, resampling, surfaces
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.fit.solution import Solution
from baranov.analysis.posterior.record import COLUMNS, PosteriorRecord, sampled
from baranov.api.result import Result
from baranov.inference.hypotheses import TestResult
from baranov.inference.model.engine import Engine
from baranov.report.files.json_output import fit_json, posterior_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Result):
    """Made by a model's `fit`. Intervals and checks are worked out when they are first used."""

    _record: FitRecord

    def __init__(self, record: FitRecord) -> None:
        self._record = record

    @property
    def _solution(self) -> Solution:
        """The search and its kernels, for tests and debugging."""
        return self._record.solution

    @property
    def model(self) -> Any:
        return self._record.study.model

    @property
    def name(self) -> str:
        return self._record.name

    @property
    def status(self) -> str:
        """ "ok", "boundary", "unidentified", "skipped" or "failed"."""
        return self._record.status

    @property
    def equation(self) -> str:
        return self._record.estimate.equation

    @property
    def data(self) -> pd.DataFrame:
        """The table as it was checked and fitted, with a column for each role."""
        return self._record.study.frame()

    @property
    def n_parameters(self) -> int:
        return self._record.n_parameters

    @property
    def n_observations(self) -> int:
        return self._record.n_observations

    @property
    def loglik(self) -> float:
        """The log-density of the observed numbers, with every constant. NaN if there is none."""
        return self._record.loglik

    @property
    def aic(self) -> float:
        return self._record.aic

    @property
    def aicc(self) -> float:
        return self._record.aicc

    @property
    def estimates(self) -> pd.Series:
        """Parameters and derived quantities; NaN for those that the data do not determine."""
        return summaries.estimates(self._record)

    @property
    def standard_errors(self) -> pd.Series:
        return summaries.standard_errors(self._record)

    @property
    def warnings(self) -> list[str]:
        """What to be careful of, in the fit and in how the data were read."""
        return self._record.warnings

    @property
    def passed(self) -> bool:
        """Whether the fit passed its checks, so that it can be recommended."""
        return self._record.passed

    def covariance(self, information: str = "observed") -> pd.DataFrame:
        """From the Hessian, or with "expected" from Fisher's information for counts."""
        return summaries.covariance(self._record, information)

    def correlation(self, information: str = "observed") -> pd.DataFrame:
        covariance = self.covariance(information)
        errors = np.sqrt(np.diag(covariance))
        return covariance / np.outer(errors, errors)

    def summary(self, interval: str = "profile", information: str = "observed") -> pd.DataFrame:
        """Estimates, SEs and 95% intervals: "profile", "profile_chi2" or "wald"."""
        return summaries.fit_summary(self._record, interval, information)

    def goodness_of_fit(self) -> pd.Series:
        """Pearson's and the deviance test, c-hat and QAIC. NaN if the scatter is estimated."""
        goodness = self._record.goodness
        return pd.Series(asdict(goodness) | {"qaic": self._record.qaic(goodness.c_hat)})

    def maxima(self) -> pd.DataFrame:
        """Every local maximum that the search found, the highest first."""
        return surfaces.maxima(self._record.solution)

    def profile(self, name: str, values: Any = None) -> pd.DataFrame:
        """The log-likelihood and AIC along one free parameter, or along a searched change day."""
        return surfaces.profile(self._record, name, values)

    def region(self, first: str, second: str, points: int = 41) -> pd.DataFrame:
        """A grid over two free parameters; `inside` marks their joint 95% confidence region."""
        return surfaces.region(self._record, first, second, points)

    def predict(self, **at: Any) -> pd.DataFrame:
        """The curve with 95% intervals, as in `predict(stock=[1, 2])`; else the fitted values.

        With formulas it also takes their covariates, and `group`: "typical", "average", "new" or a
        group's label. Covariates alone give the parameters there, in place of the curve.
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
        """A table simulated at the estimates, with the design of the data."""
        study, found = self._record.study, self._record.solution
        return resampling.simulated_frame(study, found.engine, found.point, seed, replicates)

    def bootstrap(
        self,
        kind: str = "parametric",
        *,
        replicates: int = 1000,
        seed: int | None = None,
        workers: int | Executor | None = None,
    ) -> resampling.Bootstrap:
        """Refits to simulated ("parametric") or resampled ("case") data."""
        return resampling.bootstrap(self._record, kind, replicates, seed, workers)

    def sample(self, *, seed: int | None = None, draws: int = 1000, chains: int = 4) -> "Posterior":
        """The posterior by NUTS, started and preconditioned from this fit."""
        priors = self._record.study.priors(self._record.problem())
        return Posterior(sampled(self._record, priors, seed, draws, chains), self)

    def plot(self, kind: str = "fit", *names: str, ax: Any = None) -> "Figure":
        """ "fit", "series", "residuals", "curves", "profile" with one name, or "region" with two.

        With formulas, also "groups", and "effect" with a covariate's name. For an open population
        or a cohort analysis, "trajectories"; for the latter, "peels". It is drawn in `ax`, or in a
        new figure that `pyplot.show()` shows.
        """
        from baranov.report.figures.plots import plot_fit
        from baranov.report.figures.style import for_user

        return for_user(lambda: plot_fit(self._record, kind, names), ax)

    def to_dict(self, interval: str = "profile") -> dict[str, Any]:
        """The fit's entry in the JSON."""
        return fit_json(self._record, interval)


class Posterior(Result):
    """Made by a model's `sample`. Criteria and checks are worked out when they are first used."""

    _record: PosteriorRecord

    def __init__(self, record: PosteriorRecord, fit: Fit) -> None:
        self._record, self.fit, self.priors = record, fit, record.priors

    def __reduce__(self) -> tuple[Any, ...]:
        """`idata` stays behind, for its size."""
        return Posterior, (self._record, self.fit)

    @property
    def _engine(self) -> Engine:
        """The kernels, for tests and debugging."""
        return self._record.engine

    @property
    def seed(self) -> int:
        return self._record.settings.seed

    @property
    def divergences(self) -> int:
        return self._record.divergences

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw, and a column for each parameter and derived quantity."""
        return summaries.draws(self._record)

    def summary(self) -> pd.DataFrame:
        """Means, SDs, medians, equal-tailed 95% intervals, bulk ESS and R-hat."""
        index = summaries.index_of(self._record.fit)
        return pd.DataFrame(self._record.summary, index, list(COLUMNS), copy=True)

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
        """As `Fit.predict`, from the draws."""
        return self._record.predict(at)

    def by_group(self) -> pd.DataFrame:
        """As `Fit.by_group`, from the draws."""
        return summaries.group_frame(self._record.by_group, self.fit.name, sampled=True)

    @cached_property
    def idata(self) -> Any:
        """The draws, pointwise log-likelihood and posterior predictive draws, for ArviZ."""
        from baranov.analysis.posterior.inference_data import to_arviz

        return to_arviz(self._record)

    @property
    def warnings(self) -> list[str]:
        """What to be careful of in the sampling. The fit's own are in `fit.warnings`."""
        return [notice.text for notice in self._record.notices]

    @property
    def passed(self) -> bool:
        return self._record.passed

    def plot(self, kind: str = "fit", *names: str, ax: Any = None) -> "Figure":
        """ "fit", "series", "curves", "groups", or "effect" with a name, as for a `Fit`.

        Or "trace", "pairs", "predictive", "pareto_k" or "change_day".
        """
        from baranov.report.figures.plots import plot_posterior
        from baranov.report.figures.style import for_user

        return for_user(lambda: plot_posterior(self._record, kind, names), ax)

    def to_dict(self, interval: str = "profile") -> dict[str, Any]:
        """The fit's entry in the JSON, with the posterior filled in."""
        return posterior_json(self._record, interval)


def likelihood_ratio(null: Fit, full: Fit) -> TestResult:
    """Tests `null` against `full`, which must contain it as a special case.

    Where the null puts parameters on a bound, as M = 0 does in tagging, the reference distribution
    is a binomial mixture of chi-squares (Self and Liang 1987), exact for one such parameter.
    """
    return hypotheses.likelihood_ratio(null._record, full._record)  # noqa: SLF001 (this module's)
