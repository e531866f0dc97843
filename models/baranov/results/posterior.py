"""A posterior, sampled by NUTS."""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, listing
from baranov.families.base import number_option
from baranov.inference.checks import power_scaling, predictive_p_values
from baranov.inference.criteria import HIGH_K, Criteria, criteria
from baranov.inference.diagnostics import convergence
from baranov.inference.engine import Engine
from baranov.inference.priors import Prior
from baranov.inference.problem import Notice
from baranov.inference.sampling import LEAST_ESS, MOST_DRAWS, R_HAT_LIMIT, Chains, Settings, sample
from baranov.inference.simulation import choice_draws, predictive_draws
from baranov.lazy import Array
from baranov.results import prediction
from baranov.results.base import Result, chosen_seed, json_number
from baranov.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ("mean", "sd", "median", "lower", "upper", "ess_bulk", "r_hat")
_SENSITIVE, _SET_BY_PRIOR = 0.3, 0.6
_MOST_TERMS = 10**9
_REBUILT = ("_engine", "_values", "idata")  # left out of a pickle, for their size or their kernels


def _require_room(settings: Settings, observations: int) -> None:
    """LOO holds a number for every draw and observation."""
    most = min(4 * MOST_DRAWS, _MOST_TERMS // max(observations, 1))
    if settings.draws * settings.chains > most:
        raise InputError(
            f"{settings.chains} chains of {settings.draws:,} draws are over the limit for "
            f"{observations:,} observations, which is {most:,} draws in all. Give fewer --draws, "
            "or --mle-only."
        )


class Posterior(Result):
    """Made by a model's `sample`. Criteria and checks are worked out when they are first used."""

    def __init__(
        self, fit: Fit, priors: dict[str, Prior], seed: int | None, draws: int, chains: int
    ) -> None:
        if fit._estimate.estimator != "likelihood":
            raise InputError(f"{fit.name} has no likelihood, so it has no posterior. Use fit().")
        self.fit, self.priors = fit, priors
        self._settings = Settings(
            chosen_seed(seed),
            draws=int(number_option("draws", draws, 100, 4 * MOST_DRAWS, whole=True)),
            chains=int(number_option("chains", chains, 1, 64, whole=True)),
        )
        _require_room(self._settings, fit.n_observations)
        solution = fit._solution
        starts = solution.engine.chart.natural(
            np.array([p.point for p in solution.optimum.peaks[:8]])
        )
        self._chains: Chains = sample(self._engine, starts, self._settings)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key not in _REBUILT}

    @cached_property
    def _engine(self) -> Engine:
        return Engine(self.fit._solution.problem, self.priors)

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose])

    @property
    def seed(self) -> int:
        return self._settings.seed

    @property
    def divergences(self) -> int:
        return int(self._chains.statistics["diverging"].sum())

    @cached_property
    def _values(self) -> Array:
        """Every quantity, as [chain, draw, quantity]."""
        draws, choice = self._chains.draws, self._engine.problem.choice
        values = self._engine["quantities"](draws)
        if choice:
            values = np.column_stack(
                [values, choice.values[choice_draws(self._engine, draws, self._rng(0))]]
            )
        return values.reshape(*draws.shape[:2], -1)

    def _unkept_values(self) -> Array:
        """The same without holding on to them, for a pass over thousands of posteriors."""
        if "_values" in self.__dict__:
            return self._values
        twin = copy(self)
        twin.fit = copy(self.fit)
        return twin._values

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw, and a column for each parameter and derived quantity."""
        index = pd.MultiIndex.from_product(
            map(range, self._values.shape[:2]), names=["chain", "draw"]
        )
        return pd.DataFrame(
            self._values.reshape(len(index), -1), index, self.fit._estimate.names, copy=True
        )

    @cached_property
    def _table(self) -> Array:
        """A row for each quantity, with `COLUMNS`. Draws where it is undefined are passed over."""
        r_hat, size = convergence(self._values)
        rows = []
        with np.errstate(all="ignore"):
            for column in self._values.reshape(-1, len(size)).T:
                known = column[~np.isnan(column)] if not np.isnan(column).all() else column
                # Interpolating towards an infinite draw would give NaN.
                method: Any = "linear" if np.isfinite(known).all() else "nearest"
                quantiles = np.quantile(known, [0.5, 0.025, 0.975], method=method)
                rows.append([known.mean(), known.std(ddof=1), *quantiles])
        return np.column_stack([rows, size, r_hat])

    def summary(self) -> pd.DataFrame:
        """Means, SDs, medians, equal-tailed 95% intervals, bulk ESS and R-hat."""
        return pd.DataFrame(self._table, self.fit._index, list(COLUMNS), copy=True)

    @cached_property
    def _criteria(self) -> Criteria:
        return criteria(self._engine, self._chains.draws, self._settings)

    @property
    def waic(self) -> float:
        """On the deviance scale, like AIC."""
        return -2 * float(self._criteria.waic.sum())

    @property
    def looic(self) -> float:
        """On the deviance scale, like AIC. Units with a high Pareto k are refitted exactly."""
        return -2 * float(self._criteria.loo.sum())

    @property
    def _unreliable(self) -> int:
        return int(((self._criteria.pareto_k > HIGH_K) & ~self._criteria.refitted).sum())

    def loo(self) -> pd.DataFrame:
        """Each unit's log predictive density, its Pareto k, and whether it was refitted."""
        picture, found = self.fit.model._picture(self.fit._table), self._criteria
        shown = picture.observations.dropna(subset="x")
        labels = picture.units or (shown["series"] + " " + shown["label"]).str.strip().tolist()
        columns = {"elpd": found.loo, "pareto_k": found.pareto_k, "refitted": found.refitted}
        return pd.DataFrame(columns, pd.Index(labels, name=self.fit._estimate.unit))

    def change_probabilities(self) -> pd.Series:
        """The posterior probability of each change day, for a model that searches for one."""
        if not (choice := self._engine.problem.choice):
            raise InputError(f"{self.fit.name} has no change day to search for.")
        weights = self._engine["choice"](self._chains.draws).mean(axis=0)
        return pd.Series(
            weights, pd.Index(choice.values, name=choice.quantity.name), name="probability"
        )

    @cached_property
    def _choice(self) -> dict[str, float]:
        if not self._engine.problem.choice:
            return {}
        return {f"{day:g}": float(p) for day, p in self.change_probabilities().items()}

    @cached_property
    def _sensitivity(self) -> Array:
        engine, draws = self._engine, self._chains.draws.reshape(-1, self._engine.problem.size)
        log_prior = engine["logprior"](draws)[:, 0]
        # A log-normal prior is a belief about the logarithm, so its 1/x is not part of its pull.
        for name, prior in self.priors.items():
            if prior.distribution == "LogNormal":
                log_prior += np.log(draws[:, engine.chart.slices[name]]).sum(axis=1)
        values = self._values.reshape(len(draws), -1)
        return power_scaling(values, np.column_stack([log_prior, engine["loglik"](draws)[:, 0]]))

    def sensitivity(self) -> pd.DataFrame:
        """How far each result follows the prior and the likelihood, by power-scaling.

        About 0 is not at all, and about 1 is entirely. A `prior` value over 0.3 gives a warning.
        """
        return pd.DataFrame(self._sensitivity, self.fit._index, ["prior", "likelihood"], copy=True)

    def _thinned(self, most: int = 1000) -> Array:
        draws = self._chains.draws.reshape(-1, self._chains.draws.shape[-1])
        return draws[:: math.ceil(len(draws) / most)]

    def _replicates(self) -> tuple[pd.DataFrame, Array, Array]:
        """The observations, and each draw's fitted values and predictive draw for them."""
        frame, kernel = prediction.targets(self.fit, self._engine, None)
        draws, real = self._thinned(), frame["x"].notna().to_numpy()
        replicates = predictive_draws(self._engine, draws, self._rng(1)).reshape(len(draws), -1)
        return frame[real], kernel(draws)[:, real], replicates[:, real]

    def check(self) -> pd.Series:
        """Posterior predictive p-values. Near 0, the data exceed the model in that respect."""
        frame, fitted, replicates = self._replicates()
        found = predictive_p_values(
            frame["observed"].to_numpy(), fitted, replicates, self._engine.problem.ordered
        )
        return pd.Series(found, name="p_value")

    def _predicted(self, at: Mapping[str, Any] | None) -> tuple[pd.DataFrame, Array]:
        frame, kernel = prediction.targets(self.fit, self._engine, at)
        return frame, kernel(self._thinned(max(500, 4_000_000 // len(frame))))

    def predict(self, **at: Any) -> pd.DataFrame:
        """The curve with 95% intervals, as in `predict(stock=[1, 2])`; else the fitted values."""
        return prediction.from_draws(*self._predicted(at))

    @cached_property
    def idata(self) -> Any:
        """The draws, pointwise log-likelihood and posterior predictive draws, for ArviZ."""
        from baranov.results.inference_data import to_arviz

        return to_arviz(self)

    def _sampler_notices(self) -> Iterator[Notice]:
        names, (size, r_hat) = np.array(self.fit._estimate.names), self._table[:, -2:].T
        advice = "Narrower priors or a simpler model would help"
        if self.divergences:
            share = self.divergences / self._chains.statistics["diverging"].size
            yield Notice(
                f"{self.divergences} draws diverged even at the smallest step size, so NUTS may "
                f"miss a narrow part of the posterior. {advice}.",
                serious=share > 0.01,
            )
        if (r_hat > R_HAT_LIMIT).any() or (size < LEAST_ESS).any():
            poor = names[(r_hat > R_HAT_LIMIT) | (size < LEAST_ESS)]
            yield Notice(
                f"The chains mix poorly for {listing(poor, 4)} (R-hat up to "
                f"{np.nanmax(r_hat):.3f}, ESS down to {np.nanmin(size):.0f}), so the posterior is "
                f"imprecise. More draws may do; otherwise: {advice.lower()}.",
                serious=np.nanmax(r_hat) > 1.05,
            )
        if self._chains.modes > 1:
            yield Notice(
                f"The posterior has {self._chains.modes} modes, so a mean or an SD describes it "
                "poorly. Look at the pairs plot."
            )

    @cached_property
    def _notices(self) -> list[Notice]:
        notices, estimate = list(self._sampler_notices()), self.fit._estimate
        if self._unreliable:
            notices.append(
                Notice(
                    f"{self._unreliable} units have a Pareto k over {HIGH_K} and were not "
                    "refitted, so LOO may be too optimistic. The most influential ones were "
                    "refitted."
                )
            )
        pull = dict(zip(estimate.names, self._sensitivity[:, 0], strict=True))
        if swayed := [name for name, value in pull.items() if value > _SENSITIVE]:
            degree = "sets" if max(pull[name] for name in swayed) > _SET_BY_PRIOR else "shapes"
            notices.append(
                Notice(
                    f"The prior, and not the data alone, {degree} the posterior of "
                    f"{listing(swayed, 5)}. Give a prior that you can defend, or report the "
                    "profile interval."
                )
            )
        return notices + [n for n in self._engine.fallback_notices() if n not in self.fit._notices]

    @property
    def warnings(self) -> list[str]:
        """What to be careful of in the sampling. The fit's own are in `fit.warnings`."""
        return [notice.text for notice in self._notices]

    @property
    def passed(self) -> bool:
        return not any(notice.serious for notice in self._notices)

    def plot(self, kind: str = "fit") -> "Figure":
        """ "fit", "curves", "trace", "pairs", "predictive", "pareto_k" or "change_day"."""
        from baranov.report.figures import plot_posterior

        return plot_posterior(self, kind)

    def to_dict(self, interval: str = "profile") -> dict[str, Any]:
        """The fit's entry in the JSON, with the posterior filled in."""
        entry = self.fit.to_dict(interval)
        for parameter, row, pull in zip(
            entry["parameters"].values(), self._table, self._sensitivity, strict=True
        ):
            keys, values = (*COLUMNS, "prior_sensitivity"), (*row, pull[0])
            parameter["posterior"] = dict(zip(keys, map(json_number, values), strict=True))
        return entry | {
            "passed": entry["passed"] and self.passed,
            "warnings": [*entry["warnings"], *self.warnings],
            "waic": json_number(self.waic),
            "looic": json_number(self.looic),
            "priors": {name: repr(prior) for name, prior in self.priors.items()},
            "sampling": {
                "seed": self.seed,
                "chains": self._settings.chains,
                "draws": self._settings.draws,
                "divergences": self.divergences,
                "modes": self._chains.modes,
                "loo_unit": self.fit._estimate.unit,
                "max_pareto_k": json_number(self._criteria.pareto_k.max()),
                "loo_refits": int(self._criteria.refitted.sum()),
                "high_pareto_k": self._unreliable,
            },
            "change_probabilities": self._choice or None,
        }
