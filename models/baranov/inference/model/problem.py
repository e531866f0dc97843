"""A model and its data, as the engine takes them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from baranov.errors import InputError, listing
from baranov.inference.model.graph import Graph
from baranov.inference.model.parameters import Parameter, Quantity, Series, traits
from baranov.inference.model.predictor import RandomEffects
from baranov.lazy import Array

MOST_PARAMETERS = 200  # of a maximum-likelihood fit


@dataclass
class DiscreteParameter:
    """An unknown such as a change day. A fit tries each of its values; NUTS sums it out."""

    quantity: Quantity
    values: Array
    inputs: dict[str, Array]  # the first axis runs over the values
    tried: int = 0  # how many there were, if only the plausible ones are kept
    # Whether the main quantities depend on it by more than the parameters. Intervals then span it.
    pervasive: bool = False


class Grouping(NamedTuple):
    """The groups that LOO leaves out. Inputs say which terms are each one's."""

    name: str
    noun: str  # for one of them
    labels: Sequence[str]
    df: int  # the groups, less the coefficients that only their differences inform


class Clusters(NamedTuple):
    """Sets of observations that may resemble each other, though the model ignores that."""

    numbers: Array  # each observation's
    plural: str  # what they are called
    remedy: str  # if they do differ


@dataclass(frozen=True)
class Observations:
    """What kind of data these are, which decides the checks that apply."""

    count: int  # how many numbers were free to vary
    summed: bool = False  # a term may hold many of them, so there may be more than `count`
    estimator: Literal["likelihood", "quasi", "other"] = "likelihood"
    counts: bool = False  # the graph has `cells`, so goodness of fit can be tested
    totals: int = 0  # how many sums of the cells that test takes as given
    variances: int = 1  # that are estimated apart, each from its own share of the observations
    informative: int | None = None  # how many say much about the variance, if not all do
    ordered: bool = False  # they form one series in time
    sequential: bool = False  # each one's distribution depends on those before it
    autocorrelated: bool = False  # the model lets neighbours be correlated
    units: Array | None = None  # each one's unit in LOO, or -1; None if they are one to one
    grouping: Grouping | None = None
    clusters: Clusters | None = None
    # Inputs that the likelihood takes as exact, and the intervals do not: the SD of each logarithm.
    inexact: Mapping[str, Array] = field(default_factory=dict)


class SearchHints(NamedTuple):
    """How hard the maximum and the intervals are to find."""

    tries: int = 2  # how many further starts are climbed from, the best of a random scatter
    one_peak: bool = False  # a sharp interior maximum is the only one, so it ends the search
    many_peaks: bool = False  # there may be several maxima, or arms to a confidence region
    costly: bool = False  # intervals should do without second derivatives
    may_be_rough: bool = False  # nobody vouches for its Hessian, so that is tested
    starts: Sequence[Array] = ()  # more parameter vectors to climb from
    no_maximum: str = ""  # why it would be wrong to look for one
    penalty: str = ""  # the quantity that is taken from the log-likelihood, in the search alone


@dataclass(frozen=True, kw_only=True)
class Description:
    """Words for the reader."""

    equation: str
    response: str  # the name of the observed variable
    unit: str  # what LOO leaves out
    headline: Sequence[str]  # the quantities that users came for
    aliases: Mapping[str, str] = field(default_factory=dict)  # for other models' headline names
    fixed: Mapping[str, float] = field(default_factory=dict)  # held here, free in a larger model
    conditions: Sequence[str] = ()  # the group and covariate values at which estimates are given
    averaged: str = ""  # the factors that they are averaged over, in words
    remedy: str = ""  # for over-dispersion, where the usual advice does not suit


@dataclass(kw_only=True)
class Problem:
    """A graph with its data, its parameters and the quantities that it reports."""

    graph: Graph
    inputs: dict[str, Any]  # "observed" is the response
    quantities: list[Quantity]  # in the order of the report, parameters included
    observations: Observations
    description: Description
    hints: SearchHints = field(default_factory=SearchHints)
    # A problem with one of these gets its own kind of engine.
    random_effects: RandomEffects | None = None
    discrete: DiscreteParameter | None = None

    def __post_init__(self) -> None:
        self.parameters = [q for q in self.quantities if isinstance(q, Parameter)]
        self.size = sum(len(p.labels) or 1 for p in self.parameters)

    @property
    def reported(self) -> list[Quantity]:
        """The quantities, and last the discrete parameter, which no kernel gives."""
        return [*self.quantities, self.discrete.quantity] if self.discrete else self.quantities

    @cached_property
    def names(self) -> list[str]:
        return [name for quantity in self.quantities for name in quantity.names]

    @cached_property
    def elements(self) -> list[Quantity]:
        """The quantity behind each of `names`."""
        return [quantity for quantity in self.quantities for _ in quantity.labels or [""]]

    @cached_property
    def parameter_names(self) -> list[str]:
        return [name for parameter in self.parameters for name in parameter.names]

    @cached_property
    def series(self) -> list[str]:
        return [quantity.name for quantity in self.quantities if isinstance(quantity, Series)]

    @cached_property
    def dispersions(self) -> int:
        return sum(len(p.names) for p in self.parameters if traits(p).dispersion)

    @property
    def residual_df(self) -> int:
        return self.observations.count - self.counted + self.dispersions

    @property
    def counted(self) -> int:
        """The parameters that AIC counts."""
        return self.size - sum(traits(parameter).latent for parameter in self.parameters)

    def obstacle(self) -> str:
        """Why it has no maximum-likelihood estimate, if that can be told beforehand."""
        if self.hints.no_maximum:
            return self.hints.no_maximum
        if self.size > MOST_PARAMETERS:
            return (
                f"{self.size} parameters are over the limit of {MOST_PARAMETERS}. Use a model with "
                "constant rates, or fit fewer years at a time."
            )
        fewest = 1 if self.dispersions or self.observations.estimator == "quasi" else 0
        if self.residual_df < fewest and not self.observations.summed:
            return (
                f"{self.observations.count} observations are too few for the {self.size} "
                "parameters of this model. Add data, or use a simpler model."
            )
        return ""

    def places(self, names: Iterable[str]) -> list[int]:
        """In the parameter vector, of these scalar parameters."""
        first = {p.name: p.names[0] for p in self.parameters}
        return [self.parameter_names.index(first[name]) for name in names]

    def point(self, values: Mapping[str, Any]) -> Array:
        """The parameter vector that a user's values describe."""
        parts = []
        for parameter in self.parameters:
            try:
                if all(name in values for name in parameter.names):
                    part = [values[name] for name in parameter.names]
                elif parameter.name not in values and (implied := traits(parameter).implied):
                    part = implied(values)
                else:
                    part = values[parameter.name]
                parts.append(np.broadcast_to(np.asarray(part, dtype=float), len(parameter.names)))
            except (KeyError, TypeError, ValueError, ZeroDivisionError):
                raise InputError(
                    f"No usable value for {parameter.name}. Give a number for each of "
                    f"{listing(self.parameter_names, 30)}."
                ) from None
        return np.concatenate(parts)
