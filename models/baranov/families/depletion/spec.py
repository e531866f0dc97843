"""The options of a depletion model, and the usual candidates."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from baranov.errors import InputError, require_choice
from baranov.families.depletion.laws import LAWS, USUAL, equation
from baranov.families.depletion.table import is_by_pass
from baranov.families.family import Catalogue, Options, Spec, formulas_in, listed, with_effects
from baranov.families.validation import mortality_option, number_option
from baranov.tables.sheet import Sheet

POOLED = {
    "poisson": "a site's N is Poisson, with mean density * area",
    "negative_binomial": "a site's N is negative binomial, with mean density * area",
}


@dataclass(frozen=True, repr=False)
class DepletionSpec(Spec):
    """The size N of a closed population, from the fall in catch per effort (Hiramatsu, ch. VI).

    Columns: `catch`, and optionally `effort`, `period` and `area`; or one column a pass; or one
    row a fish.
    `natural_mortality` is None, a rate, or "free". `ricker` applies Ricker's modification to the
    two regressions. `in_weight` says that catches are weights, so that N is a biomass. `weighting`
    holds the two beta parameters of Carle and Strub's estimator. `pooled`, "poisson" or
    "negative_binomial", fits many sites at once, with the parameters `density` and `p`. `effects`
    gives those formulas, or at one site `q`.
    """

    error: str = "leslie"
    _: KW_ONLY
    natural_mortality: float | str | None = None
    ricker: bool = False
    in_weight: bool = False
    weighting: tuple[float, float] = (1.0, 1.0)
    pooled: str | None = None

    family = "depletion"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("error", self.error, LAWS)
        if self.natural_mortality is not None:
            self._set("natural_mortality", mortality_option(self.natural_mortality))
        if self.pooled is not None:
            require_choice("pooled law", self.pooled, POOLED)
            plain = self.error in ("leslie", "multinomial")  # the first is only the default
            if not plain or self.natural_mortality or self.in_weight:
                raise InputError(
                    "Pooled sites are counts of animals from closed populations, so they take no "
                    "other error, natural mortality or weights."
                )
        law = LAWS[self.error]
        if self.natural_mortality and (law.regression or law.weighted):
            raise InputError(f"{self.error} has no natural mortality. Use leslie or multinomial.")
        if self.ricker and not law.regression:
            raise InputError(
                "Ricker's modification is for leslie_regression and delury_regression."
            )
        if np.shape(self.weighting) != (2,):
            raise InputError("weighting takes two numbers: alpha and beta.")
        self._set("weighting", tuple(number_option("weighting", w, 1e-3) for w in self.weighting))

    @property
    def name(self) -> str:
        if self.pooled:
            return with_effects(f"pooled {self.pooled}", self)
        rate = self.natural_mortality
        mortality = "" if not rate else "/M free" if rate == "free" else f"/M={rate:g}"
        return with_effects(self.error + ("/ricker" if self.ricker else "") + mortality, self)


def candidates(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> list[Options]:
    if curves:
        raise InputError("Depletion has one curve. Choose its methods with --error.")
    if pooled := options.pop("pooled", None):
        laws = [pooled] if isinstance(pooled, str) else pooled
        return [
            {"error": e, "pooled": law, **options} for law in laws for e in errors or ["leslie"]
        ]
    if any(
        formula.bars or formula.parameter in ("density", "p") for formula in formulas_in(options)
    ):
        raise InputError(
            "Random effects, and formulas for density and p, are for many sites in one model. Add "
            "--pooled negative_binomial. At one site, give the formula to q."
        )
    ricker, usual = options.pop("ricker", False), list(USUAL)
    lines = [name for name, law in LAWS.items() if law.regression]
    if options.get("natural_mortality"):
        usual += [name for name, law in LAWS.items() if law.exact]
    if not errors and ricker:
        errors = lines
    elif not errors and options.get("in_weight"):
        errors = [error for error in usual if not LAWS[error].counts]
    elif not errors:
        # A few passes cannot support a variance parameter as well.
        errors = ["multinomial"] if sheet and is_by_pass(sheet) else usual
    modified = [error for error in errors if error in lines] or errors
    return [{"error": e, "ricker": ricker and e in modified, **options} for e in errors]


def catalogue() -> Catalogue:
    return listed("error", {name: equation(name, False) for name in LAWS}) + listed(
        "pooled", POOLED
    )
