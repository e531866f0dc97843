"""The `Tagging` specification."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from baranov.errors import InputError, require_choice
from baranov.families.base import Data, Findings, Model, Picture, mortality_option, number_option
from baranov.families.tagging import matrix, single
from baranov.families.tagging.batches import Batches
from baranov.families.tagging.laws import LAWS, SEVERAL_RELEASES
from baranov.families.tagging.matrix_table import check_matrix, is_matrix
from baranov.families.tagging.table import ROLES, check_single, has_release_dates, has_two_groups
from baranov.inference.problem import Notice, Problem
from baranov.lazy import Array
from baranov.results.hypotheses import TestResult, equal_proportions, likelihood_ratio
from baranov.tables.sheet import Columns, Sheet
from baranov.tables.table import Table
from baranov.tables.times import as_date

if TYPE_CHECKING:
    from baranov.results.fit import Fit

_USUAL = (
    "multinomial", "dirichlet_multinomial", "negative_binomial", "generalized_dispersed", "normal",
    "lognormal",
)  # fmt: skip
_PAIRED = "generalized_dispersed"


def _curve_name(name: Any) -> Any:
    """'model3', 'Model_3' and 'model 3' are one name, and model 1 is the constant curve."""
    match = re.fullmatch(r"model[ _-]?([1-4a-d])", str(name).lower())
    return name if not match else "constant" if match[1] == "1" else f"model {match[1].upper()}"


@dataclass(frozen=True, repr=False)
class Tagging(Model):
    """Fishing mortality F and natural mortality M, from the tags that come back over time.

    Columns: `recoveries`, with `day` or `start` and `end`, and optionally `effort`; or one row a
    tag; or a matrix of years. Under "model 2" to "model 4" the rates change after `change_day`,
    which is searched for if None. `groups`, "A" to "D", fits two groups released together.
    Without `reporting_rate` and `tag_survival`, F is the reported rate. `period_length` and
    `study_end`, a time or a date, say how rows of single tags are counted. If those have several
    dates of release, `released` has a number for each, unless every fish is listed.
    """

    error: str = ""  # multinomial, or generalized_dispersed for two groups
    curve: str = "constant"
    _: KW_ONLY
    released: float | Sequence[float] | None = None
    natural_mortality: float | str = "free"
    change_day: float | None = None
    groups: str | None = None
    reporting_rate: float | None = None
    tag_survival: float | None = None
    release_date: Any = None
    period_length: float | None = None
    study_end: float | str | None = None

    family = "tagging"
    _roles = ROLES
    _responses = ("recoveries", "recoveries2")
    _counted = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("curve", _curve_name(self.curve))
        self._set("error", self.error or (_PAIRED if self.groups else "multinomial"))
        require_choice("curve", self.curve, [*single.CURVES, *matrix.CURVES])
        require_choice("error", self.error, SEVERAL_RELEASES if self._is_matrix else LAWS)
        self._set("natural_mortality", mortality_option(self.natural_mortality))
        self._set("release_date", as_date(self.release_date))
        limits = {"reporting_rate": 1.0, "tag_survival": 1.0}
        numbers = [*limits, "change_day", "period_length"]
        if isinstance(self.study_end, str | date):
            self._set("study_end", as_date(self.study_end, "study's end"))
        else:
            numbers.append("study_end")
        for name in numbers:
            if (value := getattr(self, name)) is not None:
                self._set(name, number_option(name, value, 1e-9, limits.get(name, np.inf)))
        if self.released is not None:
            given = np.atleast_1d(self.released).tolist()
            counts = tuple(number_option("released", count, 1, whole=True) for count in given)
            if not counts or (self.groups and len(counts) > 2):
                raise InputError(
                    "released takes one number, two with the groups models A to D, or one for each "
                    "date of release."
                )
            self._set("released", counts[0] if len(counts) == 1 else counts)
        self._require_coherent()

    def _require_coherent(self) -> None:
        if self.groups is not None:
            require_choice("groups model", self.groups, single.GROUPS)
            if self.error != _PAIRED or self._is_matrix:
                raise InputError(f"Two groups take one release and the {_PAIRED} error only.")
        if self.change_day is not None and not self.curve.startswith("model"):
            raise InputError(
                "A change day goes with the curves 'model 2', 'model 3' and 'model 4'."
            )
        if self.natural_mortality != "free" and self.curve in ("model 2", "model 3"):
            raise InputError(f"M changes under {self.curve}, so it cannot be fixed. Use 'model 4'.")
        if self.curve.startswith("brownie") and (
            self.natural_mortality != "free" or self._reported < 1
        ):
            raise InputError(
                "Brownie's model has no M or reporting rate. Use the instantaneous curve."
            )
        if self._is_matrix and self.released is not None:
            raise InputError(
                "A matrix holds its numbers released in a column, so leave `released` out."
            )

    @property
    def _is_matrix(self) -> bool:
        return self.curve in matrix.CURVES

    @property
    def _reported(self) -> float:
        return (self.reporting_rate or 1.0) * (self.tag_survival or 1.0)

    @property
    def name(self) -> str:
        parts = [
            self.curve != "constant" and self.curve,
            f"model {self.groups}" if self.groups else self.error,
            self.natural_mortality != "free" and f"M={self.natural_mortality:g}",
            self.change_day and f"day {self.change_day:g}",
        ]
        return "/".join(str(part) for part in parts if part)

    def equal_recovery_rates(self, data: Data, *, columns: Columns | None = None) -> TestResult:
        """Tests whether two groups return one share of their tags (Kitada and Kishino, 4.1)."""
        paired = replace(self, groups=self.groups or "A", error=_PAIRED)
        return paired._equal_rates(paired._read(data, columns))

    def _equal_rates(self, table: Table) -> TestResult:
        design = single.SingleRelease(self, table)
        return equal_proportions(design.observed.sum(axis=1), design.released)

    @classmethod
    def _tests(cls, fits: Sequence["Fit"]) -> Iterator[TestResult]:
        paired = {fit.model: fit for fit in fits if getattr(fit.model, "groups", None)}
        for model, fit in paired.items():
            assert isinstance(model, Tagging)
            for smaller in {"B": "A", "D": "CB"}.get(str(model.groups), ""):
                null = paired.get(replace(model, groups=smaller))
                if null and np.isfinite(null.loglik + fit.loglik):
                    yield likelihood_ratio(null, fit)
        if paired:
            yield model._equal_rates(fit._table)  # type: ignore[attr-defined]

    @classmethod
    def _candidates(
        cls, sheet: Sheet | None, curves: list[Any], errors: list[str], options: dict[str, Any]
    ) -> Iterable[dict[str, Any]]:
        curves, asked = list(map(_curve_name, curves)), options.pop("groups", None) or ()
        # The paper's models A to D are those of two groups under model 4.
        lettered = [curve for curve in curves if re.fullmatch("model [A-D]", str(curve))]
        groups: list[Any] = [*asked, *(curve[-1] for curve in lettered)]
        curves = [curve for curve in curves if curve not in lettered] or ["model 4"] * bool(
            lettered
        )
        two_numbers = np.size(options.get("released", 0)) == 2
        two_batches = sheet and has_release_dates(sheet)
        if not groups and ((two_numbers and not two_batches) or (sheet and has_two_groups(sheet))):
            groups = list(single.GROUPS)
        free, day = (
            options.get("natural_mortality", "free") == "free",
            options.pop("change_day", None),
        )
        if not curves and sheet and is_matrix(sheet):
            rates_only = not free or options.get("reporting_rate") or options.get("tag_survival")
            curves = list(matrix.CURVES)[: 2 if rates_only else None]
            errors = errors or ["multinomial"]
        elif not curves and day is not None:
            curves = ["model 2", "model 3", "model 4"] if free and not groups else ["model 4"]
        plain = not (curves or errors or groups or "natural_mortality" in options)
        for curve in curves or ["constant"]:
            usual = _USUAL if curve == "constant" else ("multinomial", _PAIRED)
            unchanging = curve == "constant" and len(curves) > 1
            for error in errors or ([""] if groups or curve in matrix.CURVES else usual):
                for model in groups or [None]:
                    change = None if unchanging else day
                    yield {
                        "curve": curve,
                        "error": error,
                        "groups": model,
                        "change_day": change,
                        **options,
                    }
        if plain:
            yield {"natural_mortality": 0, **options}

    @classmethod
    def _catalogue(cls) -> Iterable[tuple[str, str, str]]:
        yield from (("curve", name, parts[-1]) for name, parts in single.CURVES.items())
        yield from (
            ("curve", name, f"years of releases: {text}") for name, text in matrix.CURVES.items()
        )
        yield from (("error", name, law.equation) for name, law in LAWS.items())
        yield from (("groups", name, text) for name, text in single.GROUPS.items())

    def _check(self, sheet: Sheet) -> Table:
        table = check_matrix(sheet) if self._is_matrix else check_single(sheet, self)
        if self.reporting_rate is None and not self.curve.startswith("brownie"):
            table.notes.append(
                "With no reporting rate given, F is the reported rate: fishing whose tags go "
                "unreported, and tags that are lost, count in M."
            )
        return table

    def _design(self, table: Table) -> single.SingleRelease | matrix.ReturnMatrix:
        if self._is_matrix:
            return matrix.ReturnMatrix(self, table)
        return (Batches if "batch" in table else single.SingleRelease)(self, table)

    def _grid(self, table: Table, at: Mapping[str, Any]) -> pd.DataFrame:
        return Batches(self, table).grid(at)

    def _pose(self, table: Table) -> Problem:
        return self._design(table).pose()

    def _picture(self, table: Table) -> Picture:
        return self._design(table).picture()

    def _with_observed(self, table: Table, observed: Array) -> Table:
        return self._design(table).with_observed(observed)

    def _review(self, table: Table, findings: Findings) -> Iterator[Notice]:
        return self._design(table).review(findings)
