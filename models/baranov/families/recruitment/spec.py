"""The options of a recruitment model, and the usual candidates."""

import math
import re
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from baranov.errors import InputError, require_choice
from baranov.families.curve import Curve, resolve
from baranov.families.family import (
    Catalogue,
    Options,
    Spec,
    formulas_in,
    formulas_of,
    listed,
    with_effects,
)
from baranov.families.recruitment.curves import CURVES
from baranov.families.validation import number_option
from baranov.tables.sheet import Sheet

ERRORS = {
    "lognormal": "ln R is normal about the logarithm of the curve, with variance sigma2",
    "normal": "R is normal about the curve, with variance sigma2",
    "lognormal_ar1": "ln R - ln(curve) is AR(1), with correlation rho and innovation "
    "variance sigma2",
    "inverse": "1/R is normal about 1/curve, with variance sigma2",
    "ratio": "S/R is normal about S/curve, with variance sigma2",
}

LOGNORMAL = ("lognormal", "lognormal_ar1")
REGRESSIONS = ("inverse", "ratio")
_USUAL_SHARE = 0.9

CurveName = Literal["beverton_holt", "ricker", "constant", "shepherd", "cushing", "hockey_stick"]
ErrorName = Literal["lognormal", "normal", "lognormal_ar1", "inverse", "ratio"]


def _stock_range(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    parts = given
    if isinstance(given, str):
        unseparated = re.sub(r"(?<=\d),(?=\d{3}\b)", "", given)
        parts = re.split(r"(?<![eE])[-–:]|to", unseparated)
    try:
        low, high = map(float, parts)
    except (TypeError, ValueError):
        low = high = math.nan
    if not 0 < low <= high < math.inf:
        raise InputError(
            f"goal_range must be two stock sizes, the smaller first, as in 30000-70000, not "
            f"{given!r}."
        )
    return low, high


@dataclass(frozen=True, repr=False)
class RecruitmentSpec(Spec):
    """Recruits R as a curve of the parent stock S (Hiramatsu, ch. III).

    The columns are `stock`, `recruits` and perhaps `year`. By default,

        ln R ~ Normal(ln(alpha S exp(-beta S)), sigma2)

    Args:
        curve: A curve's name, or your own `Curve`.
        error: How recruits scatter about it.
        lag: Pairs each year's stock with the recruits listed that many years later.
        reference_points: Adds Smsy, Umsy and Sgen, which need stock and recruits in one unit.
        spawners_per_recruit: That of an unfished stock, which adds steepness and R0.
        break_at: Fixes the hockey stick's break at this stock.
        goal: Adds an escapement goal to a comparison's answer. Any of the next four implies it.
        goal_range: Your own goal to score, as "30000-70000" or a pair.
        goal_share: The share of the greatest yield, or recruitment, that counts as optimal.
        goal_probability: The chance of that yield which the goal must have.
        goal_mean: Whether the goal is on the mean curve, and not the median.
        effects: Formulas for parameters, as in "alpha ~ sst + (1 | Stock)" or "alpha ~ walk(year)".
        correlated: Whether different parameters' random effects are correlated.
        priors: `Prior`s or PyMC distributions, by parameter, in place of the weak ones.

    Example:
        >>> import baranov as bv
        >>> data = bv.datasets.load("pink_salmon")
        >>> print(round(bv.Recruitment("ricker").fit(data).estimates["alpha"], 1))
        3.1
    """

    curve: CurveName | Curve = "ricker"
    error: ErrorName = "lognormal"
    _: KW_ONLY
    lag: int = 0
    reference_points: bool = False
    spawners_per_recruit: float | None = None
    break_at: float | None = None
    goal: bool = False
    goal_range: Any = None
    goal_share: float = _USUAL_SHARE
    goal_probability: float = _USUAL_SHARE
    goal_mean: bool = False

    family = "recruitment"

    def __post_init__(self) -> None:
        super().__post_init__()
        resolve(self.curve, CURVES)
        require_choice("error", self.error, ERRORS)
        if self.error in REGRESSIONS and self.curve != "beverton_holt":
            raise InputError(f"The {self.error} error goes with the beverton_holt curve only.")
        self._set("lag", int(number_option("lag", self.lag, whole=True)))
        if self.spawners_per_recruit is not None:
            given = number_option("spawners_per_recruit", self.spawners_per_recruit, 1e-30)
            self._set("spawners_per_recruit", given)
        if self.break_at is not None:
            if self.curve != "hockey_stick":
                raise InputError("break_at goes with the hockey_stick curve only.")
            self._set("break_at", number_option("break_at", self.break_at, 1e-30))
        self._set("goal_range", _stock_range(self.goal_range))
        for name in ("goal_share", "goal_probability"):
            self._set(name, number_option(name, getattr(self, name), 0.01, 0.999))
        is_usual = self.goal_share == self.goal_probability == _USUAL_SHARE
        self._set("goal", bool(self.goal or self.goal_range or self.goal_mean or not is_usual))

    @property
    def name(self) -> str:
        """The model's name in tables and in the JSON."""
        lag = f"/lag {self.lag}" if self.lag else ""
        fixed = "" if self.break_at is None else f"/break at {self.break_at:g}"
        return with_effects(f"{resolve(self.curve, CURVES).name}/{self.error}{lag}{fixed}", self)


def has_walk(spec: RecruitmentSpec) -> bool:
    return any(formula.walk for formula in formulas_of(spec))


def candidates(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterable[Options]:
    fixed = options.pop("break_at", None)
    if fixed is not None and "hockey_stick" not in curves:
        if curves:
            raise InputError("--break-at goes with --curve hockey_stick.")
        curves, errors = ["hockey_stick"], errors or ["normal", "lognormal"]
    if formulas_in(options):  # effects on productivity multiply, and so does this error
        curves, errors = curves or ["beverton_holt", "ricker"], errors or ["lognormal"]
    curves = curves or ["beverton_holt", "ricker", "constant"]
    for error in errors or (*REGRESSIONS, "normal", "lognormal"):
        only_one = error in REGRESSIONS and ("beverton_holt" in curves or not errors)
        for curve in curves:
            if curve == "beverton_holt" or not only_one:
                own = {"break_at": fixed} if curve == "hockey_stick" else {}
                yield {"curve": curve, "error": error, **own, **options}


def catalogue() -> Catalogue:
    curves = {name: curve.equation for name, curve in CURVES.items()}
    errors = ERRORS | {name: f"{ERRORS[name]} (Beverton-Holt only)" for name in REGRESSIONS}
    return listed("curve", curves) + listed("error", errors)
