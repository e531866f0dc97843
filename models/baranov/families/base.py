"""What every family's specification can do, and the hooks that a family fills in."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import product
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, TypeAlias

import numpy as np
import pandas as pd

from baranov.errors import InputError, Unsuited, listing
from baranov.inference.engine import Engine
from baranov.inference.parameters import default_prior
from baranov.inference.priors import Prior, as_prior
from baranov.inference.problem import Notice, Problem
from baranov.inference.pymc_model import build
from baranov.lazy import Array
from baranov.tables.frames import noted
from baranov.tables.groups import Part, grouping, split
from baranov.tables.sheet import Columns, Context, Sheet
from baranov.tables.table import Table

if TYPE_CHECKING:
    from baranov.results.fit import Fit
    from baranov.results.hypotheses import TestResult
    from baranov.results.inspection import Inspection
    from baranov.results.posterior import Posterior


class ArrowData(Protocol):
    """A polars DataFrame or an Arrow table."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Data: TypeAlias = pd.DataFrame | Mapping[str, Any] | ArrowData


class Findings(NamedTuple):
    """What the search came to, for a family to put into words."""

    values: dict[str, float]  # at the best point, even where undetermined
    undetermined: list[str]
    on_bound: list[str]
    errors: dict[str, float]  # standard errors; NaN where there is none


@dataclass
class Picture:
    """How to draw a family's data."""

    # x, series and label for each element of the observed array; x is NaN where it is only padding.
    observations: pd.DataFrame
    xlabel: str
    ylabel: str
    divisor: Any = 1.0  # counts are drawn over this: the effort, or the length of the period
    # To draw a prediction rather than the fitted values: its name, and the points to go with it.
    curve: str = ""
    curve_xlabel: str = ""  # if it differs from `xlabel`
    points: pd.DataFrame | None = None
    # The predictions that `plot("curves")` draws, each with its legend.
    curves: Mapping[str, str] = field(default_factory=dict)
    curves_label: str = ""
    units: Sequence[str] = ()  # names of the units that LOO leaves out, if not the observations


class _Priors(dict[str, Prior]):
    """Read-only, so that a specification is immutable and hashable."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Priors, (dict(self),)

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("A model is immutable. Make a new one with the priors that you want.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


@dataclass(frozen=True, repr=False)
class Model:
    priors: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    family: ClassVar[str]
    _roles: ClassVar[Sequence[str]]
    _responses: ClassVar[Sequence[str]] = ()  # the roles that simulation replaces freely
    _counted: ClassVar[bool] = False  # whether they must be whole numbers under every law
    # For a family whose curves and errors pair freely: their equations, the usual error first.
    _curves: ClassVar[Mapping[str, str]]
    _errors: ClassVar[Mapping[str, str]]
    _usual_curves: ClassVar[Sequence[str]]

    def __post_init__(self) -> None:
        given = {name: as_prior(name, prior) for name, prior in (self.priors or {}).items()}
        self._set("priors", _Priors(given))

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        shown = [f for f in fields(self) if getattr(self, f.name) not in (f.default, {})]
        options = ", ".join(f"{f.name}={getattr(self, f.name)!r}" for f in shown)
        return f"{type(self).__name__}({options})"

    @property
    def name(self) -> str:
        """The model's name in tables and in the JSON."""
        raise NotImplementedError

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

        With `data`, the usual ones are those that suit its layout. Each model gets the `options`.
        """
        sheet = None if data is None else Sheet(data, cls._roles, columns)
        curves, errors = (
            [names] if isinstance(names, str) else names for names in (curves, errors)
        )
        found = cls._candidates(sheet, list(curves), list(errors), options)
        return list(dict.fromkeys(cls(**settings) for settings in found))

    def inspect(
        self, data: Data, *, by: str | Sequence[str] = (), columns: Columns | None = None
    ) -> "Inspection":
        """How the table is read, with no fit: each column's use, the warnings, the first rows."""
        from baranov.results.inspection import inspect

        return inspect(self, data, by, columns)

    def fit(self, data: Data, *, columns: Columns | None = None) -> "Fit":
        """The maximum-likelihood fit: the MAP under flat priors, with its Laplace covariance."""
        from baranov.results.fit import Fit

        return Fit(self, self._read(data, columns))

    def evaluate(
        self, data: Data, parameters: Mapping[str, Any], *, columns: Columns | None = None
    ) -> "Fit":
        """The likelihood and every quantity at given parameter values, with no search."""
        from baranov.results.fit import Fit

        return Fit(self, self._read(data, columns), at=parameters)

    def sample(
        self,
        data: Data,
        *,
        seed: int | None = None,
        draws: int = 1000,
        chains: int = 4,
        columns: Columns | None = None,
    ) -> "Posterior":
        """The posterior by NUTS, under weak proper priors or those in `priors`."""
        return self.fit(data, columns=columns).sample(seed=seed, draws=draws, chains=chains)

    def simulate(
        self,
        data: Data,
        parameters: Mapping[str, Any] | None = None,
        *,
        seed: int | None = None,
        replicates: int | None = None,
        columns: Columns | None = None,
    ) -> pd.DataFrame:
        """A simulated table with the design of `data`, at `parameters` or else at the MLE.

        With `replicates`, that many are stacked, ready for `compare(..., by="replicate")`.
        """
        if parameters is None:
            return self.fit(data, columns=columns).simulate(seed=seed, replicates=replicates)
        from baranov.results.resampling import simulated_frame

        return simulated_frame(self, self._read(data, columns), parameters, seed, replicates)

    def to_pymc(self, data: Data, *, flat: bool = False, columns: Columns | None = None) -> Any:
        """A plain `pm.Model`. With `flat` priors, its MAP is the maximum-likelihood estimate."""
        problem = self._pose(self._read(data, columns))
        if flat and problem.choice:
            raise InputError(f"A flat-prior model needs a fixed {problem.choice.quantity.name}.")
        priors = None if flat else self._priors(problem)
        return build(problem, Engine(problem, priors).inputs, priors, transformed=True).model

    def _read(self, data: Data, columns: Columns | None, context: Context | None = None) -> Table:
        return self._check(Sheet(data, self._roles, columns, context))

    def _parts(self, sheet: Sheet, by: str | Sequence[str]) -> list[Part]:
        """The groups that are fitted one by one."""
        headers = grouping(sheet, by)
        if found := self._site_columns(sheet, headers):
            text = f"Each {listing(map(repr, found))} is fitted on its own."
            sheet = sheet.of(sheet.frame.copy(deep=False))
            noted(sheet.frame, "notes", text)
        return split(sheet, headers + found, lambda part: self._sites(sheet.of(part.frame)))

    def _priors(self, problem: Problem, strict: bool = True) -> dict[str, Prior]:
        names = [parameter.name for parameter in problem.parameters]
        if strict and (unknown := [name for name in self.priors if name not in names]):
            raise InputError(
                f"{self.name} has no free parameter {listing(unknown)}. Priors can be given for "
                f"{listing(names, 20)}."
            )
        return {p.name: self.priors.get(p.name) or default_prior(p) for p in problem.parameters}

    # The hooks that a family fills in.

    @classmethod
    def _candidates(
        cls, sheet: Sheet | None, curves: list[Any], errors: list[str], options: dict[str, Any]
    ) -> Iterable[dict[str, Any]]:
        pairs = product(curves or cls._usual_curves, errors or list(cls._errors)[:1])
        return [{"curve": curve, "error": error, **options} for curve, error in pairs]

    @classmethod
    def _catalogue(cls) -> Iterable[tuple[str, str, str]]:
        """The option, the name and the equation of everything that can be asked for."""
        yield from (("curve", name, equation) for name, equation in cls._curves.items())
        yield from (("error", name, text) for name, text in cls._errors.items())

    def _check(self, sheet: Sheet) -> Table:
        raise NotImplementedError

    def _pose(self, table: Table) -> Problem:
        """Raises `Unsuited` where this model cannot take the data."""
        raise NotImplementedError

    def _picture(self, table: Table) -> Picture:
        raise NotImplementedError

    def _with_observed(self, table: Table, observed: Array) -> Table:
        """The table with simulated observations in place of the real ones."""
        raise NotImplementedError

    def _grid(self, table: Table, at: Mapping[str, Any]) -> pd.DataFrame:
        """Where to predict: x in the first column, then any series. `_names` are hidden."""
        raise NotImplementedError

    def _placeholder(self, table: Table) -> Table:
        """The table with a count in every cell, so that any design can be simulated."""
        filled = {role: np.maximum(table[role], 1e-9) for role in self._responses if role in table}
        return table.changed({role: np.ceil(values) for role, values in filled.items()})

    def _review(self, table: Table, findings: Findings) -> Iterator[Notice]:
        yield from ()

    def _resampled(self, table: Table, rng: np.random.Generator) -> Table | None:
        """A case-bootstrap sample, where that is more than drawing LOO's units again."""
        return None

    def _site_columns(self, sheet: Sheet, by: list[str]) -> list[str]:
        """For a layout that always holds many data sets: the further columns that name them."""
        return []

    def _sites(self, sheet: Sheet) -> Iterator[tuple[str, pd.DataFrame]] | None:
        """For a layout in which every row is a data set of its own: each one's label and rows."""
        return None

    @classmethod
    def _tests(cls, fits: Sequence["Fit"]) -> Iterator["TestResult"]:
        """The tests that go with a comparison of these fits."""
        yield from ()


def number_option(
    name: str, value: Any, least: float = 0.0, most: float = math.inf, whole: bool = False
) -> float:
    """An option's value, checked to lie above `least` (or at it, for zero-able options)."""
    good = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (good and least <= value <= most) or (whole and value % 1):
        span = f"from {least:g} to {most:.10g}" if most < math.inf else f"of at least {least:g}"
        raise InputError(f"{name} must be a {'whole ' * whole}number {span}, not {value!r}.")
    return float(value)


def mortality_option(value: Any) -> float | str:
    if isinstance(value, str) and value != "free":
        raise InputError(f"natural_mortality must be 'free' or a rate, not {value!r}.")
    return value if isinstance(value, str) else number_option("natural_mortality", value)


def grid_values(at: Mapping[str, Any], allowed: Sequence[str], name: str, usual: Any) -> Array:
    """The user's values for one axis of a prediction, or the usual ones."""
    if unknown := [key for key in at if key not in allowed]:
        raise InputError(f"Cannot predict at '{unknown[0]}'. Use {listing(allowed)}.")
    try:
        values = np.asarray(at.get(name, usual), dtype=float).ravel()
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not (values.size and np.isfinite(values).all() and (values >= 0).all()):
        raise InputError(f"The {name} to predict at must be numbers of zero or more.")
    return values


def require_positive(table: Table, values: Array, what: str, law: str) -> None:
    if (values <= 0).any():
        rows = table.rows[values <= 0]
        raise Unsuited(
            f"The {law} error cannot take a {'negative' if values.min() < 0 else 'zero'} {what} "
            f"(row{'s' * (len(rows) > 1)} {listing(rows)}). Use another error law."
        )


def observation_frame(x: Array, labels: Iterable[Any], series: Any = "") -> pd.DataFrame:
    return pd.DataFrame({"x": x, "series": series, "label": [str(label) for label in labels]})
