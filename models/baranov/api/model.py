"""What every family's public class can do."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, cast

import pandas as pd

from baranov.analysis.fit.record import fitted
from baranov.analysis.fit.resampling import at_values, simulated_frame
from baranov.api.fit import Fit
from baranov.api.inspection import Inspection
from baranov.api.posterior import Posterior
from baranov.families.family import Spec
from baranov.studies.adviser import Adviser, whole_table
from baranov.studies.inspection import readings
from baranov.studies.reading import Data
from baranov.studies.request import Request, names_in, request_for, usual_models
from baranov.studies.table_study import TableStudy
from baranov.tables.layout.frames import as_frame
from baranov.tables.sheet import Columns

if TYPE_CHECKING:
    import pymc
    from arviz import InferenceData
    from xarray import DataTree


class Model(Spec):
    """A model of one family, which can be fitted to any table of that family."""

    @classmethod
    def candidates(
        cls,
        data: Data | None = None,
        *,
        curves: Sequence[Any] = (),
        errors: Sequence[str] = (),
        columns: Columns | None = None,
        **options: Any,
    ) -> list[Self]:
        """The usual models, or every pairing of the given curves and errors.

        Args:
            data: A table, to get only the models that suit its layout.
            curves: Names of curves, or `Curve`s.
            errors: Names of error distributions.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
            **options: Arguments that every model gets.

        Example:
            >>> import baranov as bv
            >>> models = bv.Recruitment.candidates(curves=["ricker"], errors=["normal"])
            >>> [model.name for model in models]
            ['ricker/normal']
        """
        curves = [curves] if isinstance(curves, str) else curves
        errors = [errors] if isinstance(errors, str) else errors
        choose = usual_models(cls, curves, errors, options)
        if data is None:
            return cast(list[Self], choose(None, {}))
        request = Request(cls.family, as_frame(data), choose, columns or {})
        with Adviser(request).advising():
            return cast(list[Self], request.models)

    def _study(self, data: Data, columns: Columns | None) -> TableStudy:
        return TableStudy(self, whole_table(self, data, columns))

    def inspect(
        self, data: Data, *, by: str | Sequence[str] = (), columns: Columns | None = None
    ) -> Inspection:
        """How the table is read, with no fit: each column's use, the warnings, the first rows.

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            by: The headers of groups that are fitted one by one.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
        """
        return Inspection(self.family, *readings(request_for([self], data, columns, names_in(by))))

    def fit(self, data: Data, *, columns: Columns | None = None) -> Fit:
        """The maximum-likelihood fit: the MAP under flat priors, with its Laplace covariance.

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.

        Example:
            >>> import baranov as bv
            >>> crab = bv.datasets.load("blue_crab")
            >>> fit = bv.Depletion().fit(crab)
            >>> fit.status, round(fit.estimates["N"])
            ('ok', 7621)
        """
        return Fit(fitted(self._study(data, columns)))

    def evaluate(
        self, data: Data, parameters: Mapping[str, Any], *, columns: Columns | None = None
    ) -> Fit:
        """The likelihood and every quantity at given parameter values, with no search.

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            parameters: A value for each free parameter, by name.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
        """
        return Fit(fitted(self._study(data, columns), at=parameters))

    def sample(
        self,
        data: Data,
        *,
        seed: int | None = None,
        draws: int = 1000,
        chains: int = 4,
        tune: int | None = None,
        target_accept: float = 0.8,
        columns: Columns | None = None,
    ) -> Posterior:
        """The posterior by NUTS, under weak proper priors or those in `priors`.

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            seed: Makes the run repeatable. Without it, one is chosen.
            draws: How many to keep from each chain.
            chains: How many to run.
            tune: How many draws each chain takes to adapt. Without it, 300.
            target_accept: The acceptance rate that NUTS aims at. If draws diverge, it is raised.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.

        Example:
            >>> import baranov as bv
            >>> crab = bv.datasets.load("blue_crab")
            >>> posterior = bv.Depletion().sample(crab, seed=1, draws=200)
            >>> posterior.draws.shape[0]
            800
        """
        return self.fit(data, columns=columns).sample(
            seed=seed, draws=draws, chains=chains, tune=tune, target_accept=target_accept
        )

    def sample_prior(
        self,
        data: Data,
        *,
        seed: int | None = None,
        draws: int = 1000,
        columns: Columns | None = None,
    ) -> "InferenceData | DataTree":
        """Draws from the priors, with the data that they predict, for ArviZ.

        Its groups are `prior`, `prior_predictive` and `observed_data`.

        Args:
            data: The table. It gives the design, and the scale of the weak priors.
            seed: Makes the run repeatable. Without it, one is chosen.
            draws: How many.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.

        Example:
            >>> import baranov as bv
            >>> model = bv.Depletion(priors={"N": bv.Prior("LogNormal", mu=9, sigma=0.2)})
            >>> drawn = model.sample_prior(bv.datasets.load("blue_crab"), seed=1, draws=100)
            >>> drawn["prior_predictive"]["catch"].shape
            (1, 100, 14)
        """
        from baranov.analysis.posterior.prior_draws import prior_sample

        return prior_sample(self._study(data, columns), seed, draws)

    def simulate(
        self,
        data: Data,
        parameters: Mapping[str, Any] | None = None,
        *,
        seed: int | None = None,
        replicates: int | None = None,
        columns: Columns | None = None,
    ) -> pd.DataFrame:
        """A simulated table with the design of `data`.

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            parameters: A value for each free parameter. Without them, the estimates are used.
            seed: Makes the run repeatable. Without it, one is chosen.
            replicates: Stacks this many tables, ready for `compare(..., by="replicate")`.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
        """
        if parameters is None:
            return self.fit(data, columns=columns).simulate(seed=seed, replicates=replicates)
        study = self._study(data, columns)
        return simulated_frame(study, *at_values(study.design(), parameters), seed, replicates)

    def to_pymc(
        self, data: Data, *, flat: bool = False, columns: Columns | None = None
    ) -> "pymc.Model":
        """The model and its data as a plain `pm.Model`, to extend and give to `from_pymc`.

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            flat: Whether its priors are flat, so that its MAP is the maximum-likelihood estimate.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
        """
        return self._study(data, columns).pymc_model(flat)
