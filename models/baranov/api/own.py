"""A user's own PyMC model."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from baranov.analysis.fit.record import fitted
from baranov.api.fit import Fit
from baranov.api.posterior import Posterior
from baranov.errors import InputError
from baranov.lazy import in_double_precision
from baranov.studies.own.study import OwnStudy

if TYPE_CHECKING:
    import pymc
    from arviz import InferenceData
    from xarray import DataTree


class PyMCModel:
    """A PyMC model with its data, made by `from_pymc`. `compare` takes a list of them."""

    def __init__(self, study: OwnStudy) -> None:
        self._study, study.model = study, self

    def __repr__(self) -> str:
        return f"{self.name}: {self._study.read_as([])}"

    @property
    def name(self) -> str:
        """The model's name in tables and in the JSON."""
        return self._study.name

    def fit(self) -> Fit:
        """The maximum-likelihood fit: the MAP under flat priors, with its Laplace covariance.

        A hierarchical model has none. Its fit has the status "skipped", and a warning says why.
        """
        return Fit(fitted(self._study))

    def sample(
        self,
        *,
        seed: int | None = None,
        draws: int = 1000,
        chains: int = 4,
        tune: int | None = None,
        target_accept: float = 0.8,
    ) -> Posterior:
        """The posterior by NUTS, under the model's own priors.

        Args:
            seed: Makes the run repeatable. Without it, one is chosen.
            draws: How many to keep from each chain.
            chains: How many to run.
            tune: How many draws each chain takes to adapt. Without it, 300; or 1,000 for a
                hierarchical model.
            target_accept: The acceptance rate that NUTS aims at. If draws diverge, it is raised.
        """
        return self.fit().sample(
            seed=seed, draws=draws, chains=chains, tune=tune, target_accept=target_accept
        )

    def sample_prior(
        self, *, seed: int | None = None, draws: int = 1000
    ) -> "InferenceData | DataTree":
        """Draws from the priors, with the data that they predict, for ArviZ.

        Args:
            seed: Makes the run repeatable. Without it, one is chosen.
            draws: How many.
        """
        from baranov.analysis.posterior.prior_draws import prior_sample

        return prior_sample(self._study, seed, draws)


def study_of(model: PyMCModel) -> OwnStudy:
    return model._study  # noqa: SLF001 (this module's)


def from_pymc(
    model: "pymc.Model",
    name: str | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    *,
    potentials: Mapping[str, Literal["likelihood", "prior"]] | None = None,
    random_effects: Sequence[str] = (),
) -> PyMCModel:
    """Takes any PyMC model with continuous parameters, to fit, sample and compare.

    The model and its data are copied now, so a later `pm.set_data` needs another call.

    Args:
        model: The model, with its observed data.
        name: For tables. Without it, the model's own name is used.
        start: Values for any of its free variables, by name. They are seldom needed.
        potentials: The role of each `pm.Potential`, by name.
        random_effects: Free variables to take as random effects, such as deviations whose SD is
            fixed. Those whose distribution has a free parameter are found unaided.

    Example:
        >>> import pymc as pm
        >>> import baranov as bv
        >>> with pm.Model() as model:
        ...     rate = pm.HalfNormal("rate", 20)
        ...     _ = pm.Poisson("fish", rate, observed=[7, 9, 12, 8])
        >>> fit = bv.from_pymc(model).fit()
        >>> fit.summary().loc["rate", ["estimate", "se"]].astype(float).round(2).tolist()
        [9.0, 1.5]
    """
    from baranov.studies.own.reading import ModelReading

    if not isinstance(start or {}, Mapping) or not isinstance(potentials or {}, Mapping):
        raise InputError("start and potentials are dicts by name, as in start={'Linf': 60}.")
    effects = [random_effects] if isinstance(random_effects, str) else list(random_effects)
    with in_double_precision(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PyMC's, of graphs that are checked here in any case
        reading = ModelReading(model, start or {}, potentials or {}, effects)
    return PyMCModel(OwnStudy(str(name or model.name or "model"), reading.outline, reading))
