"""What a model estimates and what it reports."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal

import numpy as np

from baranov.inference.model.names import Key
from baranov.inference.model.priors import Prior

Kind = Literal[
    "plain",
    "coefficient",  # of a term in a formula
    "basis",  # it means nothing alone, as one of a spline's coefficients does not
    "sd",  # of random effects
    "correlation",  # between random effects
    "searched",  # a day or a year that is found by trying each
    "random_effect",
]


@dataclass
class Quantity:
    """A number that is reported, or with `labels` a vector of them, shown as `name[label]`."""

    name: str
    _: KW_ONLY
    meaning: str = ""
    lower: float = 0.0
    upper: float = math.inf
    closed: bool = False  # whether it may lie on a bound
    labels: Sequence[str] = ()
    shown: str = ""  # in tables, where PyMC cannot have that as its name
    kind: Kind = "plain"
    label: str = ""  # in the field's words, if its meaning says more than that
    unit: str = ""
    parent: str = ""  # the parameter that it is a part of, as a coefficient or a phase is

    @property
    def keys(self) -> list[Key]:
        """The key of each element."""
        name = self.shown or self.name
        return [Key(name, level) for level in self.labels] or [Key(name)]

    @property
    def names(self) -> list[str]:
        """The name of each element, as tables show it."""
        return [str(key) for key in self.keys] if self.labels else [self.shown or self.name]

    def as_reported(self, unit: str = "") -> "Quantity":
        """A plain copy, under the name that users see.

        Args:
            unit: For one that has none.
        """
        own = {name: getattr(self, name) for name in _QUANTITY_FIELDS}
        own |= {"name": self.shown or self.name, "shown": "", "labels": list(self.labels)}
        own |= {"label": self.label or self.meaning, "unit": self.unit or unit}
        return Quantity(**own)


_QUANTITY_FIELDS = [field.name for field in fields(Quantity)]


@dataclass
class Series(Quantity):
    """A long vector, such as abundance by year. These come last in a model.

    There may be thousands, so their intervals are by the delta method.
    """


@dataclass
class Overall(Quantity):
    """One that belongs to the whole study, so that under formulas no group has its own."""

    rests_on: str = ""  # a parameter without which it is undetermined, though it tends to a limit


@dataclass
class Parameter(Quantity):
    """A free parameter of your own `Curve`.

    Args:
        name: As in the curve's formula.
        start: A typical value, worked out from the data. The search starts there, and the default
            prior is centred there.
        meaning: What it is, for tables.
        lower: Its least value. By default it is positive.
        upper: Its greatest value.
        closed: Whether an estimate may lie on a bound.
        labels: Makes it a vector, with an element for each.
        shown: Its name in tables, if that differs.
        kind: "plain", but for the parameters that formulas add.
        label: A shorter meaning.
        unit: Its unit.
        parent: The parameter that it is a part of, if any.
        scale: A typical change, for a parameter that can be zero or less.
        prior: In place of the weak default.
    """

    start: Any
    _: KW_ONLY
    scale: float | None = None
    prior: Prior | None = None


@dataclass(kw_only=True)
class SpecialParameter(Parameter):
    """A parameter with traits that only the built-in families need."""

    dispersion: bool = False  # it sets the scatter and not the curve
    whole: bool = False  # it is estimated among the whole numbers
    knots: Sequence[float] = ()  # values at which the likelihood has a kink
    at_bound: str = ""  # what it means, and what to do, if the estimate lies on a bound
    # Its value, from the reported quantities, where users think in those.
    implied: Callable[[Mapping[str, Any]], Any] | None = None
    units: Any = 1.0  # each label's size, as a multiple of what the default prior expects
    squared: bool = False  # its default prior is a belief about its square root
    link: str = ""  # for the search, where a bound may be too far off to set the scale
    latent: bool = False  # a standard normal score, which no flat prior replaces and AIC omits


_NO_TRAITS = SpecialParameter("", 1.0)


def traits(quantity: Quantity) -> SpecialParameter:
    return quantity if isinstance(quantity, SpecialParameter) else _NO_TRAITS


def dims_of(quantity: Quantity) -> tuple[str, ...]:
    return (f"{quantity.name}_label",) if quantity.labels else ()


def typical_change(parameter: Parameter) -> float:
    if parameter.scale is not None:
        return parameter.scale
    origin = parameter.lower if math.isfinite(parameter.lower) else 0.0
    return float(np.mean(np.abs(np.subtract(parameter.start, origin)))) or 1.0


def default_prior(parameter: Parameter) -> Prior:
    """Weak and proper, and the same belief in any unit."""
    if parameter.prior is not None:
        return parameter.prior
    lower, upper = parameter.lower, parameter.upper
    if math.isfinite(lower) and math.isfinite(upper):
        return Prior("Uniform", lower=lower, upper=upper)
    if lower < 0:
        centre = float(np.mean(parameter.start))
        return Prior("Normal", mu=centre, sigma=3 * typical_change(parameter))
    if parameter.closed:
        return Prior("HalfNormal", sigma=lower + 3 * typical_change(parameter))
    return Prior("LogNormal", mu=float(np.mean(np.log(parameter.start))), sigma=2.5)
