"""Yield and spawning biomass per recruit, and the F of each reference point.

It is written once for NumPy and PyTensor, as `xp`. F is that of the most selected age.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from baranov.inference.model.roots import crossing
from baranov.lazy import Tensor

_LEAST_F, MOST_F = 1e-4, 10.0
_ROUNDS = 3  # of the search, which leave an error of about 1e-6


class PerRecruit(NamedTuple):
    catch: Tensor  # in weight
    slope: Tensor  # of that, in F
    spawners: Tensor  # in weight; zero where there is no maturity


def per_recruit(
    xp: Any, plus: bool, data: Mapping[str, Tensor], selectivity: Tensor, F: Tensor
) -> PerRecruit:
    """For an array of F. The ages are one more axis, which is summed."""
    fishing = F[..., None] * selectivity
    Z = fishing + data["recent_M"]
    alive, dying = xp.exp(Z - Z.cumsum(axis=-1)), -xp.expm1(-Z)
    thinning = selectivity.cumsum(axis=0) - selectivity  # how fast ln(alive) falls as F rises
    if plus:  # the oldest age holds every older one too
        staying = data["is_oldest"] * (1 - dying)
        alive, thinning = alive / (1 - staying), thinning + selectivity * staying / (1 - staying)
    caught = fishing / Z * dying
    rise = selectivity * (data["recent_M"] * dying / Z + fishing * (1 - dying)) / Z
    weight = alive * data["recent_weight"]
    spawning = alive * data["recent_SSB"] * xp.exp(-data["recent_F_before_spawning"] * fishing)
    parts = weight * caught, weight * (rise - thinning * caught), spawning
    return PerRecruit(*(part.sum(axis=-1) for part in parts))


def recent_fishing(data: Mapping[str, Tensor], F: Tensor) -> tuple[Tensor, Tensor]:
    """The selectivity and the present F, from F by age and year."""
    recent = (F * data["recent_shares"]).sum(axis=1)
    return recent / recent.max(), recent.max()


def _median(xp: Any, values: Tensor, middle: Tensor) -> Tensor:
    """By ranks, since a kernel cannot sort. The tilt parts equal values."""
    tilted = values * (1 + 1e-12 * xp.ones_like(values).cumsum(axis=0))
    ranks = xp.where(tilted[:, None] > tilted[None, :], 1.0, 0.0).sum(axis=1)
    is_middle = xp.where(xp.abs(ranks - middle) < 0.75, 1.0, 0.0)
    return (values * is_middle).sum() / is_middle.sum()


def reference_points(
    xp: Any, plus: bool, data: Mapping[str, Tensor], F: Tensor, yearly: Mapping[str, Tensor]
) -> dict[str, Tensor]:
    """One is infinite where no F is high enough, and NaN where none is low enough."""
    selectivity, present = recent_fishing(data, F)
    now = per_recruit(xp, plus, data, selectivity, present * np.array([0.0, 1.0]))
    slopes = {"F01": 0.1 * now.slope[0], "Fmax": 0.0 * now.slope[0]}
    spawners = {"F30": 0.3 * now.spawners[0], "F40": 0.4 * now.spawners[0]}
    if "spawning_years" in data:
        parents, young = (
            data[name].astype("int64") for name in ("spawning_years", "recruit_years")
        )
        success = yearly["recruitment"][young] / yearly["SSB"][parents]
        spawners["Fmed"] = 1 / _median(xp, success, data["middle_rank"])
    goals = slopes | spawners
    is_slope = np.array([float(name in slopes) for name in goals])[:, None]

    def surplus(tried: Tensor) -> Tensor:
        found = per_recruit(xp, plus, data, selectivity, tried)
        reached = is_slope * found.slope + (1 - is_slope) * found.spawners
        return reached - xp.stack(list(goals.values()))[:, None]

    low, high = (np.full(len(goals), end) for end in (_LEAST_F, MOST_F))
    solved = crossing(surplus, low, high, xp, _ROUNDS)
    points = {name: solved[place] for place, name in enumerate(goals)}
    multiples = {f"{name}_multiple": point / present for name, point in points.items()}
    return (
        points | multiples | {"present_F": present, "SPR_ratio": now.spawners[1] / now.spawners[0]}
    )
