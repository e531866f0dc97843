"""The `Depletion` specification."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from baranov.distributions.catch import sum_before
from baranov.errors import InputError, Uninformative, Unsuited, require_choice
from baranov.families.base import (
    Findings,
    Model,
    Picture,
    mortality_option,
    number_option,
    observation_frame,
    require_positive,
)
from baranov.families.depletion.laws import EXACT_FORMS, LAWS, equation
from baranov.families.depletion.passes import sites
from baranov.families.depletion.table import ROLES, check, is_by_pass, site_columns
from baranov.families.scatter import count_scatter, variance
from baranov.inference.laplace import laplace
from baranov.inference.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.priors import Prior
from baranov.inference.problem import Graph, Notice, Problem, Symbols
from baranov.inference.search import search
from baranov.lazy import Array, pt
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table

_USUAL = list(LAWS)[:8]
_SMALL_PART = 0.25  # of an SE: a bias of this size costs a 95% interval under 1% of its coverage
_CAPTURE = Quantity("p", upper=1.0, meaning="chance of capture in a period of average effort")
_FIRST_CAPTURE = Quantity("p1", upper=1.0, meaning="chance of capture in the first pass")


def _fished(table: Table) -> Table:
    """A period with no effort holds no observation."""
    return table if table["effort"].all() else table.take(table["effort"] > 0)


def _rounded(size: float) -> str:
    return f"{size:.0f}" if size >= 1000 else f"{size:.4g}"


def _lead(catch: Array, effort: Array) -> float:
    """How far the catch's centre lies before the effort's. It is positive if the rate declines."""
    middles = (effort.cumsum() - effort / 2) / effort.sum()
    return 0.5 - float(catch @ middles / catch.sum())


def _rough_depletion(catch: Array, effort: Array) -> float:
    """About q times the total effort."""
    lead = _lead(catch, effort)
    return min(max(12 * lead / (1 - 3 * lead * lead), 0.2), 20.0)


@dataclass(frozen=True, repr=False)
class Depletion(Model):
    """The size N of a closed population, from the fall in catch per effort (Hiramatsu, ch. VI).

    Columns: `catch`, and optionally `effort`, `period` and `area`; or one column a pass; or one
    row a fish.
    `natural_mortality` is None, a rate, or "free". `ricker` applies Ricker's modification to the
    two regressions. `in_weight` says that catches are weights, so that N is a biomass. `weighting`
    holds the two beta parameters of Carle and Strub's estimator.
    """

    error: str = "leslie"
    _: KW_ONLY
    natural_mortality: float | str | None = None
    ricker: bool = False
    in_weight: bool = False
    weighting: tuple[float, float] = (1.0, 1.0)

    family = "depletion"
    _roles = ROLES
    _responses = ("catch",)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("error", self.error, LAWS)
        if self.natural_mortality is not None:
            self._set("natural_mortality", mortality_option(self.natural_mortality))
        if self.natural_mortality and not LAWS[self.error].mortality:
            raise InputError(f"{self.error} has no natural mortality. Use leslie or multinomial.")
        if self.ricker and not self.error.endswith("_regression"):
            raise InputError(
                "Ricker's modification is for leslie_regression and delury_regression."
            )
        if np.shape(self.weighting) != (2,):
            raise InputError("weighting takes two numbers: alpha and beta.")
        self._set("weighting", tuple(number_option("weighting", w, 1e-3) for w in self.weighting))

    @property
    def name(self) -> str:
        rate = self.natural_mortality
        mortality = "" if not rate else "/M free" if rate == "free" else f"/M={rate:g}"
        return self.error + "/ricker" * self.ricker + mortality

    @classmethod
    def _candidates(
        cls, sheet: Sheet | None, curves: list[Any], errors: list[str], options: dict[str, Any]
    ) -> Iterable[dict[str, Any]]:
        if curves:
            raise InputError("Depletion has one curve. Choose its methods with --error.")
        ricker = options.pop("ricker", False)
        usual = _USUAL + list(EXACT_FORMS.values()) if options.get("natural_mortality") else _USUAL
        if not errors and ricker:
            errors = ["leslie_regression", "delury_regression"]
        elif not errors and options.get("in_weight"):
            errors = [error for error in usual if not LAWS[error].counts]
        elif not errors:
            # A few passes cannot support a variance parameter as well.
            errors = ["multinomial"] if sheet and is_by_pass(sheet) else usual
        regressions = [error for error in errors if error.endswith("_regression")] or errors
        return [{"error": e, "ricker": ricker and e in regressions, **options} for e in errors]

    @classmethod
    def _catalogue(cls) -> Iterable[tuple[str, str, str]]:
        return [("error", name, equation(name, False)) for name in LAWS]

    def _check(self, sheet: Sheet) -> Table:
        return check(sheet, bool(self.natural_mortality))

    def _site_columns(self, sheet: Sheet, by: list[str]) -> list[str]:
        return site_columns(sheet, by)

    def _sites(self, sheet: Sheet) -> Iterator[tuple[str, pd.DataFrame]] | None:
        return sites(sheet)

    def _require_suited(self, table: Table) -> None:
        catch, law = table["catch"], LAWS[self.error]
        if not catch.any():
            raise Uninformative(
                "Nothing was caught, so the data cannot tell an empty site from poor gear. "
                "Report a catch of zero, not an estimate of N."
            )
        if law.counts and (self.in_weight or (catch % 1).any()):
            raise Unsuited(
                f"The {self.error} law is for whole numbers of animals, and these catches are "
                "weights or fractions. Use a law with sigma2, such as leslie."
            )
        if law.scatter == "log":
            require_positive(table, catch, "catch", self.error)
        if self.error == "carle_strub" and np.ptp(table["effort"]):
            raise Unsuited("Carle and Strub's estimator needs equal effort. Use multinomial.")

    def _quantities(self, catch: Array, effort: Array, time: Array, span: float) -> list[Quantity]:
        total, exposure, law = float(catch.sum()), float(effort.sum()), LAWS[self.error]
        depletion = _rough_depletion(catch, effort)
        needed, rate = total, self.natural_mortality
        if self.error in EXACT_FORMS.values() and isinstance(rate, float):
            # Any fewer would have died out before the last catch.
            needed = float(catch @ np.exp(np.minimum(rate * time, 30)))
        size = SpecialParameter(
            "N",
            needed / -math.expm1(-depletion),
            lower=total,
            closed=True,
            scale=total / 10,
            prior=Prior("LogNormal", mu=math.log(2 * total), sigma=1.5),
            whole=self.error in ("zippin", "carle_strub"),
            meaning="initial biomass" if self.in_weight else "initial population",
            at_bound="The best estimate is that everything was caught; the interval says how many "
            "may have been missed.",
        )
        if self.error == "carle_strub":
            return [size, _CAPTURE]
        prior = Prior("LogNormal", mu=-math.log(exposure), sigma=2)
        start = depletion / exposure
        found = [
            size,
            Parameter("q", start, prior=prior, meaning="catchability per unit of effort"),
        ]
        if self.error == "schnute":
            found.append(Parameter("q1", start, prior=prior, meaning="q in the first pass"))
        if self.natural_mortality == "free":
            found.append(
                Parameter(
                    "M",
                    0.0,
                    lower=-math.inf,
                    scale=1 / span,
                    meaning="natural mortality",
                    prior=Prior("Normal", mu=0, sigma=1 / span),
                )
            )
        if law.scatter == "cpue":
            found.append(variance((0.15 * total / exposure) ** 2, "variance of catch per effort"))
        captures = [] if self.error.endswith("_regression") else [_CAPTURE]
        first = [_FIRST_CAPTURE] if self.error == "schnute" else []
        return [*found, *count_scatter(law.scatter, total / len(catch)), *captures, *first]

    def _pose(self, table: Table) -> Problem:
        period, table, law = table["period"], _fished(table), LAWS[self.error]
        self._require_suited(table)
        catch, effort, rate = table["catch"], table["effort"], self.natural_mortality
        inputs: dict[str, Any] = {"observed": catch, "effort": effort}
        span = 1.0
        if rate:
            duration = float(np.diff(period).min())
            span = period[-1] - period[0] + duration
            inputs |= {"time": table["period"] - period[0], "duration": duration}
            if rate != "free":
                inputs["M"] = rate
        if self.ricker:
            inputs["ricker"] = 1.0
        if self.error == "schnute":
            inputs["first"] = np.arange(len(catch)) == 0
        if self.error == "carle_strub":
            inputs["weighting"] = np.array(self.weighting)
        # With Ricker's modification a catch helps to predict itself, so least squares is no MLE.
        unlikely = self.error == "carle_strub" or (self.ricker and law.sequential)
        quantities = self._quantities(catch, effort, table["period"] - period[0], span)
        if "area" in table:
            inputs["area"] = area = table["area"][0]
            meaning = f"N per unit of '{table.roles.get('area', 'area')}'"
            density = Quantity("density", lower=catch.sum() / area, closed=True, meaning=meaning)
            quantities.insert(1, density)
        return Problem(
            structure=("depletion", self.error),
            inputs=inputs,
            quantities=quantities,
            graph=self._graph,
            equation=equation(self.error, bool(rate))
            + "; half of the current period counts as past" * self.ricker,
            response="catch",
            unit="period",
            observations=len(catch),
            headline=["N", "density"],
            tries=3,
            one_peak=rate != "free" and self.error != "schnute",
            estimator="other" if unlikely else "quasi" if self.error == "quasi" else "likelihood",
            counts=law.counts and not law.scatter and not unlikely,
            sequential=law.sequential,
            ordered=True,
        )

    def _graph(self, s: Symbols) -> Graph:
        effort = s["effort"].sum() / s["effort"].shape[0]
        derived = {p: -pt.expm1(-s[q] * effort) for p, q in (("p", "q"), ("p1", "q1")) if q in s}
        if self.error == "carle_strub":
            derived["p"] = s["observed"].sum() / (s["N"] - sum_before(s["observed"])).sum()
        if "area" in s:
            derived["density"] = s["N"] / s["area"]
        return LAWS[self.error].build(s), derived

    def _picture(self, table: Table) -> Picture:
        table = _fished(table)
        wide = "," in table.roles.get("catch", "")
        catch = "catch" if wide else table.roles.get("catch", "catch")
        return Picture(
            observation_frame(table["period"], (f"{period:g}" for period in table["period"])),
            table.roles.get("period", "pass" if wide else "period"),
            f"{catch} per unit of effort" if "effort" in table.roles else catch,
            divisor=table["effort"],
        )

    def _with_observed(self, table: Table, observed: Array) -> Table:
        catch = np.zeros(len(table))
        catch[table["effort"] > 0] = observed
        return table.changed({"catch": catch})

    def _approximation_notices(self, table: Table, findings: Findings) -> Iterator[Notice]:
        exact = replace(self, error=EXACT_FORMS[self.error])
        optimum = search(exact._pose(table))
        shape = laplace(optimum.engine, optimum.best)  # N is the first quantity
        own, other = findings.values["N"], shape.values[0]
        exact_error = math.sqrt(shape.covariance[0, 0])
        error = exact_error if math.isnan(findings.errors["N"]) else findings.errors["N"]
        if shape.undetermined[0]:
            effect = "gives an N where the exact form finds that these data do not determine it"
        elif abs(own - other) > _SMALL_PART * np.nan_to_num(error) + 1e-6 * other:
            in_errors = f", or {abs(own - other) / error:.2g} SEs" if error > 0 else ""
            effect = (
                f"makes N {abs(own / other - 1):.1%} too {'low' if own < other else 'high'}"
                f"{in_errors}: {_rounded(own)}, where the exact form gives {_rounded(other)}"
            )
        elif exact_error > (1 + _SMALL_PART) * error:
            effect = f"makes the SE of N {1 - error / exact_error:.0%} too small"
        else:
            return
        yield Notice(
            "With natural mortality this law is an approximation (Hiramatsu's eq. 6.14), which "
            f"here {effect}. Use {exact.error}.",
            serious=True,
            status="failed",
        )

    def _review(self, table: Table, findings: Findings) -> Iterator[Notice]:
        catch, values = _fished(table)["catch"], findings.values
        if not catch[1:].any() and findings.undetermined and self.error != "schnute":
            yield Notice(
                "Everything was caught in the first period, so the estimate of N is that catch, "
                f"{catch[0]:g}, and the catchability has a lower limit only.",
                status="boundary" if "N" in findings.on_bound else "unidentified",
            )
        elif "N" in findings.undetermined or _lead(catch, _fished(table)["effort"]) < 1e-9:
            cause = (
                "The catches cannot tell natural mortality from fishing. Give M a fixed value"
                if self.natural_mortality == "free"
                else "The catch rate does not decline enough. Fish on until it falls"
            )
            yield Notice(
                f"These data do not determine N. {cause}; until then, report only the lower limit "
                "of N.",
                serious=True,
                status="unidentified",
            )
        elif (removed := catch.sum() / values["N"]) < 1 / 3 and not self.natural_mortality:
            yield Notice(
                f"Only {removed:.0%} of the estimated population was removed, so N is a long "
                "extrapolation that a small change in catchability would upset."
            )
        elif LAWS[self.error].counts and 1e-6 < values["N"] - catch.sum() < 0.5:
            yield Notice(
                "The estimate of N is all but the total catch, its lower bound, so use its "
                "interval rather than its SE."
            )
        if values.get("M", 0.0) < 0:
            yield Notice(
                "M is negative, which means that animals joined the population, or that the data "
                "cannot estimate M. Fix M at a known value, or leave it out.",
                serious=True,
            )
        approximate = self.natural_mortality and self.error in EXACT_FORMS
        if approximate and "N" not in findings.undetermined:
            yield from self._approximation_notices(table, findings)
