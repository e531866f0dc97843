"""The catch equation, solved backwards along each cohort (Hiramatsu, eq. 7.1).

It is written once for NumPy and PyTensor, as `xp`. An age's values are a vector over the years,
after any axes of the last year's F.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from baranov.lazy import Tensor, pytensor

_NEWTON_STEPS = 3  # from Pope's F, these leave an error under 1e-7
_CORRECTIONS = 3  # of the oldest age's numbers. Each gains about two digits


class Method(NamedTuple):
    ages: int
    doublings: int  # 2 to this power is at least the number of years
    exact: bool
    plus: bool


def _held(xp: Any, value: Tensor) -> Tensor:
    """At a root, one last step of Newton's method has the whole gradient."""
    return value if xp is np else pytensor.gradient.disconnected_grad(value)


def _per_survivor(xp: Any, F: Tensor, M: Tensor) -> tuple[Tensor, Tensor]:
    """The catch for each fish that lives through the year, and its slope in F."""
    Z = F + M
    growth = xp.expm1(Z) / Z
    return F * growth, growth + F * (growth + (1 - growth) / Z)


def mortality(
    xp: Any, exact: bool, catches: Sequence[Tensor], Ms: Sequence[Tensor], survivors: Tensor
) -> Tensor:
    """The F that leaves these survivors: of one age, or of two that share it."""
    F = xp.log1p(sum(C * xp.exp(-M / 2) for C, M in zip(catches, Ms, strict=True)) / survivors)
    for _ in range(_NEWTON_STEPS if exact else 0):
        F = _held(xp, F)
        ratio, slope = _per_survivor(xp, F, Ms[0])
        if len(catches) == 2:
            other, other_slope = _per_survivor(xp, F, Ms[1])
            parts = catches[0] / ratio, catches[1] / other
            relative = (parts[0] * slope / ratio + parts[1] * other_slope / other) / sum(parts)
            ratio = sum(catches) / sum(parts)
            slope = ratio * relative
        F = F - (ratio - sum(catches) / survivors) / slope
    return F


def present(xp: Any, exact: bool, catch: Tensor, F: Tensor, M: Tensor) -> Tensor:
    """The number at the start of a year that gives this catch."""
    if exact:
        return catch * (F + M) / (-F * xp.expm1(-F - M))
    return catch * xp.exp(M / 2) / -xp.expm1(-F)


def _joined(xp: Any, earlier: Tensor, last: Tensor) -> Tensor:
    return xp.concatenate([earlier, last], axis=-1)


def _carried_back(xp: Any, factors: Tensor, additions: Tensor, doublings: int) -> Tensor:
    """x[y] = factors[y] x[y + 1] + additions[y], for all years at once, by doubling its reach."""
    for reach in (2**power for power in range(doublings)):
        later, further = (
            _joined(xp, v[..., reach:], xp.zeros_like(v[..., :reach])) for v in (additions, factors)
        )
        additions, factors = additions + factors * later, factors * further
    return additions


def _oldest(xp: Any, method: Method, catch: Tensor, M: Tensor, last: Tensor) -> Tensor:
    """The two oldest ages share one F, so each year of the oldest follows from the next.

    Under Pope's equation that step is linear. The exact one is reached by correcting it.
    """
    (C1, C2), (M1, M2) = ((own[-2][:-1], own[-1][:-1]) for own in (catch, M))
    slope = C2 / (C1 + C2) * xp.exp(M2) if method.plus else C2 / C1 * xp.exp((M1 + M2) / 2)
    factors = _joined(xp, slope, xp.zeros_like(slope[:1]))
    step = C2 * xp.exp(M2 / 2) * xp.ones_like(last)
    N = _carried_back(xp, factors, _joined(xp, step, last), method.doublings)
    sharing = 2 if method.plus else 1
    for _ in range(_CORRECTIONS if method.exact else 0):
        F = mortality(xp, True, (C1, C2)[:sharing], (M1, M2)[:sharing], N[..., 1:])
        step = present(xp, True, C2, F, M2) - slope * N[..., 1:]
        N = _carried_back(xp, factors, _joined(xp, step, last), method.doublings)
    return N


def reconstruct(
    xp: Any, method: Method, catch: Tensor, M: Tensor, terminal: Tensor
) -> tuple[list[Tensor], list[Tensor]]:
    """N and F, youngest first, from the last year's F at each age but the oldest."""
    exact, top = method.exact, method.ages - 1
    last_F = [terminal[..., min(age, top - 1), None] for age in range(method.ages)]
    last_N = [present(xp, exact, catch[a][-1], last_F[a], M[a][-1]) for a in range(method.ages)]
    N = [_oldest(xp, method, catch, M, last_N[top])]
    F: list[Tensor] = []
    for age in range(top - 1, -1, -1):
        C, natural, survivors = catch[age][:-1], M[age][:-1], N[0][..., 1:]
        if age == top - 1 and method.plus and exact:
            fishing = mortality(xp, exact, [C, catch[top][:-1]], [natural, M[top][:-1]], survivors)
            numbers = present(xp, exact, C, fishing, natural)
        else:
            if age == top - 1 and method.plus:
                survivors = survivors * C / (C + catch[top][:-1])
            fishing = mortality(xp, exact, [C], [natural], survivors)
            numbers = survivors * xp.exp(fishing + natural)
        N.insert(0, _joined(xp, numbers, last_N[age]))
        F.insert(0, _joined(xp, fishing, last_F[age]))
    return N, [*F, F[-1]]


def one_cohort(exact: bool, catch: Tensor, M: Tensor, last_F: float) -> tuple[Tensor, Tensor]:
    """It starts from the exact equation, whichever then carries it back."""
    N, F = [present(np, True, catch[-1], last_F, M[-1])], [last_F]
    for C, natural in zip(catch[-2::-1], M[-2::-1], strict=True):
        F.insert(0, mortality(np, exact, [C], [natural], N[0]))
        N.insert(0, N[0] * np.exp(F[0] + natural))
    return np.array(N), np.array(F)
