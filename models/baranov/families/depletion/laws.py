"""The error laws of depletion. Equation numbers are Hiramatsu's."""

from collections.abc import Callable
from dataclasses import dataclass

from baranov.distributions import continuous, counts
from baranov.distributions.catch import fraction_caught, sum_before
from baranov.distributions.likelihood import Likelihood, beside, safe_log
from baranov.families.scatter import QUASI
from baranov.inference.problem import Symbols
from baranov.lazy import Tensor, pt


def _fishing(s: Symbols) -> Tensor:
    q = pt.switch(s["first"] > 0, s["q1"], s["q"]) if "q1" in s else s["q"]
    return q * s["effort"]


def _share_of_present(s: Symbols) -> Tensor:
    """p_i (6.12, 6.13)."""
    return (
        fraction_caught(_fishing(s), s["M"] * s["duration"])
        if "M" in s
        else -pt.expm1(-_fishing(s))
    )


def _survival(s: Symbols) -> Tensor:
    return pt.exp(-s["M"] * s["time"]) if "M" in s else 1.0


def _share_of_initial(s: Symbols) -> Tensor:
    """P_i (6.2, 6.5)."""
    return _share_of_present(s) * pt.exp(-sum_before(_fishing(s))) * _survival(s)


def _cohort(s: Symbols) -> Tensor:
    return s["N"] * _share_of_initial(s)


def _not_removed(s: Symbols) -> Tensor:
    """N - K_i (6.10). The floor matters where N is exactly the total catch."""
    return pt.maximum(s["N"] - sum_before(s["observed"]), 1e-12 * s["N"])


def _removal(s: Symbols) -> Tensor:
    """N_i p_i (6.14)."""
    return _not_removed(s) * _survival(s) * _share_of_present(s)


def _exact_removal(s: Symbols) -> Tensor:
    """N_i p_i, where 6.14 has fish that were caught early go on dying of natural causes.

    Here a fish that is not caught in a period lives through it with chance exp(-Z) / (1 - p).
    """
    if "M" not in s:
        return _removal(s)
    p = _share_of_present(s)
    living = _survival(s) * pt.exp(-sum_before(_fishing(s) + safe_log(1 - p)))
    return (s["N"] - sum_before(s["observed"] / living)) * living * p


def _multinomial(s: Symbols) -> Likelihood:
    """Eq. 6.8, as each catch's law given the catches before it (6.9)."""
    if "M" in s:
        shares = _share_of_initial(s)
        p = shares / (1 - sum_before(shares))
        log_q = pt.log1p(-p)
    else:
        p, log_q = _share_of_present(s), -_fishing(s)
    return counts.binomial(s["observed"], s["N"] - sum_before(s["observed"]), safe_log(p), log_q)


def _binomial_normal(s: Symbols, mean: Tensor) -> Likelihood:
    p, observed = _share_of_present(s), s["observed"]
    law = continuous.normal(observed, mean, s.get("sigma2", 1.0) * mean * (1 - p))
    law.cells = beside(observed, mean / p - observed), beside(mean, mean / p - mean)
    return law


def _per_effort(s: Symbols, mean: Tensor) -> Likelihood:
    return continuous.normal(s["observed"], mean, s["sigma2"] * pt.sqr(s["effort"]))


def _so_far(s: Symbols, values: Tensor) -> Tensor:
    """Ricker's modification counts half of the current period."""
    return sum_before(values) + values / 2 if "ricker" in s else sum_before(values)


def _carle_strub(s: Symbols) -> Likelihood:
    """The multinomial with p integrated over a beta weighting, pass by pass."""
    removed = sum_before(s["observed"])
    escapes = sum_before(s["N"] - removed - s["observed"])
    return counts.beta_binomial(
        s["observed"], s["N"] - removed, s["weighting"][0] + removed, s["weighting"][1] + escapes
    )


@dataclass(frozen=True)
class Law:
    build: Callable[[Symbols], Likelihood]
    equation: str
    scatter: str = ""  # a kind that `count_scatter` knows, or "cpue"
    counts: bool = False  # needs whole numbers of animals
    sequential: bool = False  # uses the catches so far
    mortality: bool = True  # can take M


_COHORT = "P_i = p_i exp(-q sum_(j<i) E_j - M t_i)"
_PRESENT = "N_i = (N - K_i) exp(-M t_i)"
_SURVIVORS = "N_1 = N, N_(i+1) = (N_i - C_i) exp(-q E_i - M (t_(i+1) - t_i)) / (1 - p_i)"
_MULTINOMIAL = f"the catches are multinomial, with N trials and chances {_COHORT}"

LAWS = {
    "multinomial": Law(_multinomial, _MULTINOMIAL, counts=True, sequential=True),
    "binomial_normal": Law(
        lambda s: _binomial_normal(s, _removal(s)),
        f"C_i ~ Normal(N_i p_i, N_i p_i (1 - p_i)), {_PRESENT}",
        counts=True,
        sequential=True,
    ),
    "binomial_normal_dispersed": Law(
        lambda s: _binomial_normal(s, _removal(s)),
        f"C_i ~ Normal(N_i p_i, sigma2 N_i p_i (1 - p_i)), {_PRESENT}",
        "inflation",
        sequential=True,
    ),
    "weighted_dispersed": Law(
        lambda s: continuous.normal(s["observed"], mean := _cohort(s), s["sigma2"] * mean),
        f"C_i ~ Normal(N P_i, sigma2 N P_i), {_COHORT}",
        "inflation",
    ),
    "normal": Law(
        lambda s: continuous.normal(s["observed"], _cohort(s), s["sigma2"]),
        f"C_i ~ Normal(N P_i, sigma2), {_COHORT}",
        "constant",
    ),
    "leslie": Law(
        lambda s: _per_effort(s, _removal(s)),
        f"C_i ~ Normal(N_i p_i, sigma2 E_i^2), {_PRESENT}",
        "cpue",
        sequential=True,
    ),
    "leslie_cohort": Law(
        lambda s: _per_effort(s, _cohort(s)),
        f"C_i ~ Normal(N P_i, sigma2 E_i^2), {_COHORT}",
        "cpue",
    ),
    "lognormal": Law(
        lambda s: continuous.lognormal(s["observed"], _cohort(s), s["sigma2"]),
        f"ln C_i ~ Normal(ln(N P_i), sigma2), {_COHORT}",
        "log",
    ),
    "binomial_normal_exact": Law(
        lambda s: _binomial_normal(s, _exact_removal(s)),
        f"C_i ~ Normal(N_i p_i, N_i p_i (1 - p_i)), {_SURVIVORS}",
        counts=True,
        sequential=True,
    ),
    "binomial_normal_dispersed_exact": Law(
        lambda s: _binomial_normal(s, _exact_removal(s)),
        f"C_i ~ Normal(N_i p_i, sigma2 N_i p_i (1 - p_i)), {_SURVIVORS}",
        "inflation",
        sequential=True,
    ),
    "leslie_exact": Law(
        lambda s: _per_effort(s, _exact_removal(s)),
        f"C_i ~ Normal(N_i p_i, sigma2 E_i^2), {_SURVIVORS}",
        "cpue",
        sequential=True,
    ),
    "negative_binomial": Law(
        lambda s: counts.negative_binomial(s["observed"], _cohort(s), s["dispersion"]),
        f"C_i is negative binomial with mean N P_i, {_COHORT}",
        "clumping",
        counts=True,
    ),
    "leslie_regression": Law(
        lambda s: _per_effort(s, _fishing(s) * (s["N"] - _so_far(s, s["observed"]))),
        "C_i / E_i ~ Normal(q (N - K_i), sigma2)",
        "cpue",
        sequential=True,
        mortality=False,
    ),
    "delury_regression": Law(
        lambda s: continuous.lognormal(
            s["observed"], s["N"] * _fishing(s) * pt.exp(-_so_far(s, _fishing(s))), s["sigma2"]
        ),
        "ln(C_i / E_i) ~ Normal(ln(q N) - q sum_(j<i) E_j, sigma2)",
        "log",
        mortality=False,
    ),
    "quasi": Law(_multinomial, f"{_MULTINOMIAL}; {QUASI}", counts=True, sequential=True),
    "moran": Law(_multinomial, _MULTINOMIAL, counts=True, sequential=True),
    "zippin": Law(_multinomial, f"N is whole; {_MULTINOMIAL}", counts=True, sequential=True),
    "schnute": Law(
        _multinomial,
        f"the first pass has a catchability q1 of its own; {_MULTINOMIAL}",
        counts=True,
        sequential=True,
    ),
    "carle_strub": Law(
        _carle_strub,
        "the whole N that maximises the multinomial, with p averaged over a beta law",
        counts=True,
        sequential=True,
        mortality=False,
    ),
}


# The laws that rest on eq. 6.14, which is exact only without M, and the forms that do not.
EXACT_FORMS = {name.removesuffix("_exact"): name for name in LAWS if name.endswith("_exact")}


def equation(error: str, mortality: bool) -> str:
    text = LAWS[error].equation
    if not mortality:
        text = text.replace(_SURVIVORS, "N_i = N - K_i")
        text = text.replace(" - M t_i", "").replace("(N - K_i) exp(-M t_i)", "N - K_i")
    if "p_i" in text:
        share = "q E_i / (q E_i + M) (1 - exp(-q E_i - M))" if mortality else "1 - exp(-q E_i)"
        text += f", p_i = {share}"
    return text + ("; K_i is the catch before period i" if "K_i" in text else "")
