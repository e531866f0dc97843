"""A model and its data, as a family hands them to the engine."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from baranov.errors import InputError, listing
from baranov.inference.model.builder import Builder, Symbols
from baranov.inference.model.parameters import Parameter, Quantity, Series, traits
from baranov.inference.model.predictor import Predictor, RandomEffects
from baranov.lazy import Array, Tensor

# The topics of warnings that an answer can make up for, or that several models may share.
OVERDISPERSION, AUTOCORRELATION = "overdispersion", "autocorrelation"
SEARCH, HAULS_DIFFER, CHANGE, OPEN_END = "search", "hauls", "change", "open end"


class Notice(NamedTuple):
    """A warning. A `serious` one means that the fit has failed a check."""

    text: str
    serious: bool = False
    status: str | None = None
    topic: str = ""


@dataclass
class DiscreteParameter:
    """A discrete unknown, such as a change day. A fit tries each value; NUTS sums it out."""

    quantity: Quantity
    values: Array
    inputs: dict[str, Array]  # the first axis runs over the values
    tried: int = 0  # how many there were, if only the plausible ones are kept
    # Whether reported quantities depend on it by more than the parameters. Intervals then span it.
    pervasive: bool = False


@dataclass(frozen=True)
class Prediction:
    """Curves at points that the user chooses. The formula sees each of their columns as at_NAME."""

    formula: Callable[[Symbols], Sequence[Tensor]]
    quantities: Sequence[Quantity]
    logits: bool = False  # whether it gives their logits, since a share near 1 loses its digits


@dataclass(frozen=True)
class Grouping:
    """The hauls, sites or stocks that LOO leaves out. Inputs say which terms are each one's."""

    name: str
    labels: Sequence[str]
    df: int  # the groups, less the coefficients that only their differences inform


@dataclass(kw_only=True)
class Problem:
    # With the names and shapes below, this must identify the graph, since it keys the cache.
    # So `model` and `prediction` may take no number from the data but through `inputs`.
    structure: Hashable
    inputs: dict[str, Any]  # "observed" is the response
    quantities: list[Quantity]  # in the order of the report, parameters included
    model: Callable[[Builder], None]
    axes: Callable[[], dict[str, Any]]  # the observed variable's dims, with their coordinates
    equation: str
    response: str  # the name of the observed variable
    unit: str  # what LOO leaves out
    observations: int  # how many numbers were free to vary
    headline: Sequence[str]  # the quantities that users came for
    prediction: Prediction | None = None
    units: Array | None = None  # each observed number's unit, or -1; None if they are one to one
    tries: int = 2  # how many further starts are climbed from, the best of a random scatter
    one_peak: bool = False  # a sharp interior maximum is the only one, so it ends the search
    discrete: DiscreteParameter | None = None
    estimator: Literal["likelihood", "quasi", "other"] = "likelihood"
    counts: bool = False  # the distribution has `cells`, so goodness of fit can be tested
    sequential: bool = False  # an observation's distribution depends on the observations before it
    ordered: bool = False  # the observations form one series in time
    autocorrelated: bool = False  # the distribution lets neighbours in that series be correlated
    fixed: Mapping[str, float] = field(default_factory=dict)  # held here, free in a larger model
    aliases: Mapping[str, str] = field(default_factory=dict)  # for other models' headline names
    clusters: Array | None = (
        None  # each observation's haul, which the distribution takes no account of
    )
    persist: bool = True  # False if the graph holds users' code, which no key can describe
    predictors: tuple[Predictor, ...] = ()  # for the parameters that have formulas
    random_effects: RandomEffects | None = None  # the random effects, which need a grouping
    grouping: Grouping | None = None
    plain: Sequence[Quantity] = ()  # with predictors: the quantities of the model without them
    reference: str = ""  # for whom and where those hold, in words
    totals: int = 0  # how many sums of the cells the goodness of fit takes as given
    remedy: str = ""  # for over-dispersion, where the usual advice does not suit
    slow: bool = False  # a value of its likelihood takes over a tenth of a millisecond
    variances: int = 1  # that are estimated apart, each from its own share of the observations
    penalty: str = ""  # the quantity that is taken from the log-likelihood, in the search alone

    def __post_init__(self) -> None:
        self.parameters = [q for q in self.quantities if isinstance(q, Parameter)]
        self.size = sum(len(p.labels) or 1 for p in self.parameters)

    @cached_property
    def names(self) -> list[str]:
        return [name for quantity in self.quantities for name in quantity.names]

    @cached_property
    def elements(self) -> list[Quantity]:
        """The quantity behind each of `names`."""
        return [quantity for quantity in self.quantities for _ in quantity.names]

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
        return self.observations - self.counted + self.dispersions

    @property
    def counted(self) -> int:
        """The parameters that AIC counts."""
        return self.size - sum(traits(parameter).latent for parameter in self.parameters)

    @property
    def costly(self) -> bool:
        """Whether its intervals must do without second derivatives."""
        many_rows = self.clusters is not None and self.observations > 500
        return bool(
            self.slow or self.random_effects or many_rows or (self.predictors and self.size > 12)
        )

    @property
    def effects_shape(self) -> tuple[int, int]:
        """The random effects of one group, and the groups."""
        if self.random_effects and self.grouping:
            return len(self.random_effects.sds), len(self.grouping.labels)
        return 0, 0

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
