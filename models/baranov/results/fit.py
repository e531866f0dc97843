"""A maximum-likelihood fit."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import asdict
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, Unsuited, require_choice
from baranov.families.base import Model
from baranov.inference.checks import Goodness, goodness_of_fit
from baranov.inference.laplace import expected_information, laplace
from baranov.inference.problem import Notice
from baranov.lazy import Array
from baranov.results import assessment, prediction, resampling, surfaces
from baranov.results.base import Result, json_number
from baranov.results.estimate import Estimate, Solution, as_reported, describe, posed, solve
from baranov.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from baranov.results.posterior import Posterior


@lru_cache(maxsize=256)
def _index_of(names: tuple[str, ...]) -> pd.Index:
    """Building an index of text takes a tenth as long as a whole fit."""
    return pd.Index(names, name="parameter")


class Fit(Result):
    """Made by a model's `fit`. Intervals and checks are worked out when they are first used."""

    def __init__(self, model: Model, table: Table, at: Mapping[str, Any] | None = None) -> None:
        self.model, self._table, self._at = model, table, None if at is None else dict(at)
        self._ends: dict[str, Array] = {}
        try:
            self._estimate = describe(model, table, self._solution, at is None)
        except Unsuited as reason:
            self._estimate = Estimate(reason.status, [Notice(str(reason), serious=True)])
        except ArithmeticError as reason:
            text = f"The fit failed: {reason}. Check the data for a misplaced value."
            self._estimate = Estimate("failed", [Notice(text, serious=True)])

    @classmethod
    def _restored(cls, model: Model, table: Table, estimate: Estimate, **state: Any) -> "Fit":
        fit = cls.__new__(cls)
        fit.__dict__.update(
            {"model": model, "_table": table, "_estimate": estimate, "_at": None, "_ends": {}}
            | state
        )
        return fit

    def __getstate__(self) -> dict[str, Any]:
        """Kernels stay behind. The search is quick and repeatable, so it is run again if needed."""
        return {key: value for key, value in self.__dict__.items() if key != "_solution"}

    @cached_property
    def _solution(self) -> Solution:
        if "_estimate" not in self.__dict__:
            return solve(posed(self.model, self._table), self._at)
        if not self._estimate.names:
            raise InputError(f"{self.name} was not fitted. {self._estimate.notices[0].text}")
        return solve(as_reported(posed(self.model, self._table), self._estimate.names), self._at)

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def status(self) -> str:
        """ "ok", "boundary", "unidentified", "skipped" or "failed"."""
        return self._estimate.status

    @property
    def equation(self) -> str:
        return self._estimate.equation

    @property
    def data(self) -> pd.DataFrame:
        """The table as it was checked and fitted, with a column for each role."""
        return self._table.frame()

    @property
    def n_parameters(self) -> int:
        return self._estimate.parameters

    @property
    def n_observations(self) -> int:
        return self._estimate.observations

    @property
    def loglik(self) -> float:
        """The log-density of the observed numbers, with every constant. NaN if there is none."""
        return self._estimate.height if self._estimate.estimator == "likelihood" else math.nan

    @property
    def aic(self) -> float:
        return 2 * (self.n_parameters - self.loglik)

    @property
    def aicc(self) -> float:
        k, spare = self.n_parameters, self.n_observations - self.n_parameters - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.nan

    @property
    def _index(self) -> pd.Index:
        return _index_of(tuple(self._estimate.names)).view()

    @property
    def estimates(self) -> pd.Series:
        """Parameters and derived quantities; NaN for those that the data do not determine."""
        return pd.Series(self._estimate.values, self._index, name="estimate", copy=True)

    @property
    def standard_errors(self) -> pd.Series:
        return pd.Series(np.sqrt(self._estimate.covariance.diagonal()), self._index, name="se")

    @cached_property
    def _goodness(self) -> Goodness:
        if not self._estimate.names:
            return Goodness()
        return goodness_of_fit(self._solution.engine, self._solution.point)

    @cached_property
    def _notices(self) -> list[Notice]:
        notices = list(self._estimate.notices)
        if self._at is None and math.isfinite(self._estimate.height):
            ends = self._intervals("profile")
            notices += assessment.checks(self._solution, self._estimate, ends, self._goodness)
        return notices

    @property
    def warnings(self) -> list[str]:
        """What to be careful of, in the fit and in how the data were read."""
        return [*(notice.text for notice in self._notices), *self._table.warnings]

    @property
    def passed(self) -> bool:
        """Whether the fit passed its checks, so that it can be recommended."""
        return not any(notice.serious for notice in self._notices)

    def _intervals(self, method: str) -> Array:
        require_choice("interval", method, assessment.INTERVALS)
        if method == "wald":
            return assessment.wald_ends(self._estimate, self._estimate.covariance)
        if method not in self._ends:
            if self._at is None and math.isfinite(self._estimate.height):
                self._ends[method] = assessment.likelihood_ends(self._solution, method)
            else:
                self._ends[method] = np.full((len(self._estimate.names), 2), np.nan)
        return self._ends[method]

    def covariance(self, information: str = "observed") -> pd.DataFrame:
        """From the Hessian, or with "expected" from Fisher's information of a law for counts."""
        require_choice("information", information, ("observed", "expected"))
        matrix, names = self._estimate.covariance.copy(), self._estimate.names
        if information == "expected":
            solution = self._solution
            if not solution.problem.counts:
                raise InputError(
                    "The expected information is for count laws with no dispersion parameter."
                )
            engine, peak = solution.engine, solution.optimum.best
            found = laplace(
                engine, peak, expected_information(engine, peak) / solution.c_hat
            ).covariance
            matrix[: len(found), : len(found)] = found
        return pd.DataFrame(matrix, index=names, columns=names)

    def correlation(self, information: str = "observed") -> pd.DataFrame:
        covariance = self.covariance(information)
        errors = np.sqrt(np.diag(covariance))
        return covariance / np.outer(errors, errors)

    def summary(self, interval: str = "profile", information: str = "observed") -> pd.DataFrame:
        """Estimates, SEs and 95% intervals: "profile", "profile_chi2" or "wald"."""
        estimate, covariance = self._estimate, self.covariance(information).to_numpy()
        ends = (
            assessment.wald_ends(estimate, covariance)
            if interval == "wald"
            else self._intervals(interval)
        )
        columns = {"estimate": estimate.values, "se": np.sqrt(covariance.diagonal())}
        return pd.DataFrame(
            columns | {"lower": ends[:, 0], "upper": ends[:, 1], "meaning": estimate.meanings},
            index=self._index,
        )

    def goodness_of_fit(self) -> pd.Series:
        """Pearson's and the deviance test, c-hat and QAIC. NaN if the law fits its scatter."""
        goodness = self._goodness
        return pd.Series(asdict(goodness) | {"qaic": self._qaic(goodness.c_hat)})

    def _qaic(self, c_hat: float) -> float:
        """c-hat counts as a parameter, unless it is under 1 and so is not applied."""
        if math.isnan(c_hat + self._goodness.pearson):
            return math.nan
        return -2 * self._estimate.height / max(c_hat, 1.0) + 2 * (self.n_parameters + (c_hat > 1))

    def maxima(self) -> pd.DataFrame:
        """Every local maximum that the search found, the highest first."""
        return surfaces.maxima(self._solution)

    def profile(self, name: str, values: Any = None) -> pd.DataFrame:
        """The log-likelihood and AIC along one free parameter, or along a searched change day."""
        return surfaces.profile(self, name, values)

    def region(self, first: str, second: str, points: int = 41) -> pd.DataFrame:
        """A grid over two free parameters; `inside` marks their joint 95% confidence region."""
        return surfaces.region(self, first, second, points)

    def predict(self, **at: Any) -> pd.DataFrame:
        """The curve with 95% intervals, as in `predict(stock=[1, 2])`; else the fitted values."""
        return prediction.from_fit(self, at)

    def residuals(self) -> pd.DataFrame:
        """Each observation with its fitted value and standardised residual."""
        return prediction.residuals(self)

    def simulate(self, *, seed: int | None = None, replicates: int | None = None) -> pd.DataFrame:
        """A table simulated at the estimates, with the design of the data."""
        return resampling.simulated_frame(self.model, self._table, self._solution, seed, replicates)

    def bootstrap(
        self,
        kind: str = "parametric",
        *,
        replicates: int = 1000,
        seed: int | None = None,
        workers: int | Executor | None = None,
    ) -> resampling.Bootstrap:
        """Refits to simulated ("parametric") or resampled ("case") data."""
        return resampling.bootstrap(self, kind, replicates, seed, workers)

    def sample(self, *, seed: int | None = None, draws: int = 1000, chains: int = 4) -> "Posterior":
        """The posterior by NUTS, started and preconditioned from this fit."""
        from baranov.results.posterior import Posterior

        return Posterior(self, self.model._priors(self._solution.problem), seed, draws, chains)

    def plot(self, kind: str = "fit", *names: str) -> "Figure":
        """ "fit", "residuals", "curves", "profile" with one name, or "region" with two."""
        from baranov.report.figures import plot_fit

        return plot_fit(self, kind, names)

    def to_dict(self, interval: str = "profile") -> dict[str, Any]:
        """The fit's entry in the JSON."""
        estimate, ends = self._estimate, self._intervals(interval)
        rows = zip(estimate.values, np.sqrt(estimate.covariance.diagonal()), *ends.T, strict=True)
        parameters = {
            name: dict(
                zip(("estimate", "se", "lower", "upper"), map(json_number, row), strict=True)
            )
            | {
                "open": [
                    end
                    for end, at in zip(("lower", "upper"), row[2:], strict=True)
                    if math.isinf(at)
                ]
            }
            | {"meaning": meaning, "posterior": None}
            for name, meaning, row in zip(estimate.names, estimate.meanings, rows, strict=True)
        }
        goodness = {key: json_number(value) for key, value in asdict(self._goodness).items()}
        return {
            "group": None,
            "model": self.name,
            "status": self.status,
            "passed": self.passed,
            "warnings": self.warnings,
            "equation": self.equation,
            "n_observations": self.n_observations,
            "n_parameters": self.n_parameters,
            "loglik": json_number(self.loglik),
            "aic": json_number(self.aic),
            "aicc": json_number(self.aicc),
            "waic": None,
            "looic": None,
            "goodness_of_fit": goodness if goodness["pearson"] is not None else None,
            "interval": interval,
            "parameters": parameters,
        }
