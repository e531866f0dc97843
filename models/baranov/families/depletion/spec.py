"""The options of a depletion model, and the usual candidates."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Any, Literal

import numpy as np

from baranov.errors import InputError, require_choice
from baranov.families.depletion.catch_unit import is_headed_in_bulk
from baranov.families.depletion.closed.distributions import DISTRIBUTIONS, USUAL, equation
from baranov.families.depletion.reading.grouping import is_by_pass
from baranov.families.family import Catalogue, Options, Spec, formulas_in, listed, with_effects
from baranov.families.validation import mortality_option, number_option
from baranov.tables.sheet import Sheet
from baranov.tables.values.times import as_date

OPEN_ERRORS = ("normal", "lognormal")
_MOST_SEARCHED = 4
POOLED = {
    "poisson": "a site's N is Poisson, with mean density * area",
    "negative_binomial": "a site's N is negative binomial, with mean density * area",
}

ErrorName = Literal[
    "multinomial",
    "binomial_normal",
    "binomial_normal_dispersed",
    "weighted_dispersed",
    "normal",
    "leslie",
    "leslie_cohort",
    "lognormal",
    "binomial_normal_exact",
    "binomial_normal_dispersed_exact",
    "leslie_exact",
    "negative_binomial",
    "leslie_regression",
    "delury_regression",
    "quasi",
    "moran",
    "zippin",
    "schnute",
    "carle_strub",
]


@dataclass(frozen=True, repr=False)
class DepletionSpec(Spec):
    """The size N of a population, from the fall in catch per effort (Hiramatsu, ch. VI).

    The columns are `catch` and perhaps `effort`, `period` and `area`; or there is one column a
    pass, or one row a fish. By default, with K the catch so far and E the effort,

        catch ~ Normal((N - K) (1 - exp(-q E)), sigma2 E^2)

    Args:
        error: The distribution of the catches, or a classical estimator.
        natural_mortality: M for each unit of time, or "free" to estimate it.
        ricker: Applies Ricker's modification to the two regressions.
        in_weight: Says that catches are weights, so that N is a biomass.
        weighting: The two beta parameters of Carle and Strub's estimator.
        pooled: Fits many sites at once, with this distribution for their populations.
        pulses: Lets recruits in: a number of pulses to search for, or their periods or dates.
        exponents: With pulses, raises effort and abundance to powers.
        effects: Formulas for parameters, as in "density ~ habitat" or "q ~ temperature".
        correlated: Whether different parameters' random effects are correlated.
        priors: `Prior`s or PyMC distributions, by parameter, in place of the weak ones.

    Example:
        >>> import baranov as bv
        >>> data = bv.datasets.load("blue_crab")
        >>> print(round(bv.Depletion().fit(data).estimates["N"], 0))
        7621.0
    """

    error: ErrorName = "leslie"
    _: KW_ONLY
    natural_mortality: float | Literal["free"] | None = None
    ricker: bool = False
    in_weight: bool = False
    weighting: tuple[float, float] = (1.0, 1.0)
    pooled: Literal["poisson", "negative_binomial"] | None = None
    pulses: int | Sequence[float | str] | None = None
    exponents: bool = False

    family = "depletion"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("error", self.error, DISTRIBUTIONS)
        if self.natural_mortality is not None:
            self._set("natural_mortality", mortality_option(self.natural_mortality))
        if self.pooled is not None:
            require_choice("pooled distribution", self.pooled, POOLED)
            plain = self.error in ("leslie", "multinomial")  # the first is only the default
            if not plain or self.natural_mortality or self.in_weight:
                raise InputError(
                    "Pooled sites are counts of animals from closed populations, so they take no "
                    "other error, natural mortality or weights."
                )
        if self.pulses is not None or self.exponents:
            self._check_open()
        distribution = DISTRIBUTIONS[self.error]
        if self.natural_mortality and (distribution.regression or distribution.weighted):
            raise InputError(f"{self.error} has no natural mortality. Use leslie or multinomial.")
        if self.ricker and not distribution.regression:
            raise InputError(
                "Ricker's modification is for leslie_regression and delury_regression."
            )
        if np.shape(self.weighting) != (2,):
            raise InputError("weighting takes two numbers: alpha and beta.")
        self._set("weighting", tuple(number_option("weighting", w, 1e-3) for w in self.weighting))

    def _check_open(self) -> None:
        if self.error == "leslie":  # which is only the default
            self._set("error", "normal")
        if self.error not in OPEN_ERRORS or self.pooled or self.effects:
            raise InputError(
                "An open population takes the normal or the lognormal error, for one site, with no "
                "formulas."
            )
        if isinstance(self.pulses, list | tuple | np.ndarray):
            days = tuple(
                as_date(day, "pulse's date")
                if isinstance(day, str | date)
                else number_option("A pulse's period", day, -1e30)
                for day in np.asarray(self.pulses, dtype=object).tolist()
            )
            self._set("pulses", days or 0)
        else:
            count = number_option("pulses", self.pulses or 0, 0, _MOST_SEARCHED, whole=True)
            self._set("pulses", int(count))
        if "M" in self.priors and self.natural_mortality is None:
            self._set("natural_mortality", "free")

    @property
    def name(self) -> str:
        """The model's name in tables and in the JSON."""
        if self.pooled:
            return with_effects(f"pooled {self.pooled}", self)
        rate = self.natural_mortality
        mortality = "" if not rate else "/M free" if rate == "free" else f"/M={rate:g}"
        if self.pulses is not None:
            powers = "/exponents" if self.exponents else ""
            return f"{self.error}/{_pulses_in_words(self.pulses)}{powers}{mortality}"
        return with_effects(self.error + ("/ricker" if self.ricker else "") + mortality, self)


def _pulses_in_words(pulses: int | Sequence[float | str]) -> str:
    if isinstance(pulses, int):
        return {0: "no pulse", 1: "1 pulse"}.get(pulses, f"{pulses} pulses")
    return "pulse at " + ", ".join(day if isinstance(day, str) else f"{day:g}" for day in pulses)


def candidates(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> list[Options]:
    if curves:
        raise InputError("Depletion has one curve. Choose its methods with --error.")
    if days := options.pop("pulse_at", ()):
        if "pulses" in options:
            raise InputError("Give --pulses to search for the days, or --pulse-at, but not both.")
        options["pulses"] = list(days)
    if (options.get("pulses") is not None or options.get("exponents")) and "pooled" not in options:
        return [{"error": error, **options} for error in errors or OPEN_ERRORS]
    if pooled := options.pop("pooled", None):
        distributions = [pooled] if isinstance(pooled, str) else pooled
        return [
            {"error": e, "pooled": distribution, **options}
            for distribution in distributions
            for e in errors or ["leslie"]
        ]
    if any(
        formula.bars or formula.parameter in ("density", "p") for formula in formulas_in(options)
    ):
        raise InputError(
            "Random effects, and formulas for density and p, are for many sites in one model. Add "
            "--pooled negative_binomial. At one site, give the formula to q."
        )
    ricker, usual = options.pop("ricker", False), list(USUAL)
    lines = [name for name, distribution in DISTRIBUTIONS.items() if distribution.regression]
    if options.get("natural_mortality"):
        usual += [name for name, distribution in DISTRIBUTIONS.items() if distribution.exact]
    if not errors and ricker:
        errors = lines
    elif not errors and options.get("in_weight"):
        errors = [error for error in usual if not DISTRIBUTIONS[error].counts]
    elif not errors:
        # A few passes cannot support a variance parameter as well.
        by_pass = sheet and is_by_pass(sheet) and not is_headed_in_bulk(sheet)
        errors = ["multinomial"] if by_pass else usual
    modified = [error for error in errors if error in lines] or errors
    return [{"error": e, "ricker": ricker and e in modified, **options} for e in errors]


def catalogue() -> Catalogue:
    return listed("error", {name: equation(name, False) for name in DISTRIBUTIONS}) + listed(
        "pooled", POOLED
    )
