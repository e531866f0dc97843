"""The model of a tuned cohort analysis. The catch equation itself is in `vpa`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from baranov.distributions.continuous import lognormal_in_blocks
from baranov.families.cohort.per_recruit import reference_points
from baranov.families.cohort.terminal import LEVELS
from baranov.families.cohort.vpa import Method, present, reconstruct
from baranov.inference.model.builder import Builder
from baranov.lazy import Tensor, pm, pt


def numbers_and_rates(
    xp: Any, method: Method, data: Mapping[str, Tensor], terminal: Tensor
) -> tuple[Tensor, Tensor]:
    """As [age, year]. The last recruits bear on no other cell, so their F can be set afterwards."""
    catch, M = data["catch"], data["M"]
    N, F = reconstruct(xp, method, catch, M, terminal)
    if "recruit_shares" in data:
        first = ((F[0] * data["recruit_shares"]).sum() + data["recruit_F"])[None]
        F[0] = xp.concatenate([F[0][:-1], first])
        if "uncaught_recruits" in data:
            recruits = data["uncaught_recruits"]
        else:
            recruits = present(xp, method.exact, catch[0][-1], first, M[0][-1])
        N[0] = xp.concatenate([N[0][:-1], recruits])
    return xp.stack(N), xp.stack(F)


def carried_forward(xp: Any, method: Method, N: Tensor, Z: Tensor) -> Tensor:
    """The numbers at age in the year after the last catch, with no recruits."""
    left = N[:, -1] * xp.exp(-Z[:, -1])
    oldest = left[-2:-1] + left[-1:] if method.plus else left[-2:-1]
    return xp.concatenate([xp.zeros_like(oldest), left[:-2], oldest])


def results(
    xp: Any, method: Method, data: Mapping[str, Tensor], N: Tensor, F: Tensor
) -> dict[str, Tensor]:
    yearly = {"abundance": N.sum(axis=0), "recruitment": N[0], "mean_F": F.sum(axis=0) / F.shape[0]}
    yearly |= {name: (N * data[name]).sum(axis=0) for name in ("biomass", "SSB") if name in data}
    if "mean_F_shares" in data:
        yearly["mean_F"] = (F * data["mean_F_shares"][:, None]).sum(axis=0)
    if "F_before_spawning" in data:
        yearly["SSB"] = (N * xp.exp(-data["F_before_spawning"] * F) * data["SSB"]).sum(axis=0)
    last = {f"last_{name}": values[-1] for name, values in yearly.items()}
    if "recent_shares" in data:
        last |= reference_points(xp, method.plus, data, F, yearly)
    if "next_SSB" in data:
        spawning = carried_forward(xp, method, N, F + data["M"]) * data["next_SSB"]
        if "next_F_before_spawning" in data:
            spawning = spawning * xp.exp(-data["next_F_before_spawning"] * F[:, -1])
        yearly["SSB"] = xp.concatenate([yearly["SSB"], spawning.sum()[None]])
    return yearly | last | {"N": N.reshape((-1,)), "F": F.reshape((-1,))}


def measured(xp: Any, method: Method, data: Mapping[str, Tensor], N: Tensor, F: Tensor) -> Tensor:
    """What each value of an index stands for. It may be in the year after the last catch."""
    Z = F + data["M"]
    N = xp.concatenate([N, carried_forward(xp, method, N, Z)[:, None]], axis=1).reshape((-1,))
    Z = xp.concatenate([Z, Z[:, -1][:, None]], axis=1).reshape((-1,))
    # A part is one age's share of one value.
    cells, values = data["cell_of_part"].astype("int64"), data["value_of_part"].astype("int64")
    parts = data["part_weight"] * N[cells] * xp.exp(-data["part_time"] * Z[cells])
    if xp is np:
        return np.bincount(values, parts)
    return pt.inc_subtensor(pt.zeros_like(data["observed"])[values], parts)


def _selectivity(F: Tensor, heights: Tensor) -> Tensor:
    """At this level of F, from the cubic B-splines of `terminal.selectivity_spline`."""
    spacing = LEVELS[1] - LEVELS[0]
    place = (pt.clip(pt.log(F), LEVELS[0], LEVELS[-1]) - LEVELS[0]) / spacing
    away = pt.abs(place - np.arange(-1.0, len(LEVELS) + 1))
    outer, inner = pt.maximum(2 - away, 0.0), pt.maximum(1 - away, 0.0)
    splines = (outer * outer * outer - 4 * inner * inner * inner) / 6
    return pt.exp((splines[:, None] * heights).sum(axis=0))


def _terminal(m: Builder) -> Tensor:
    F = m.parameter("terminal_F")
    if m.has("terminal_deviation"):
        return (
            F * _selectivity(F, m.data("selectivity")) * pt.exp(m.parameter("terminal_deviation"))
        )
    if m.has("selectivity"):
        return F * _selectivity(F, m.data("selectivity"))
    if m.has("recruit_shares"):  # a stand-in for the youngest, whose F is set afterwards
        return pt.concatenate([F[:1], F])
    return F


def _penalties(m: Builder) -> Iterator[Tensor]:
    if m.has("ridge"):
        yield m.data("ridge") / (1 - m.data("ridge")) * pt.sqr(m.parameter("terminal_F")).sum()
    if m.has("terminal_deviation"):  # each is normal, with the SD of the deviations in the past
        yield pt.sqr(m.parameter("terminal_deviation") / m.data("drift")).sum() / 2


def tuned(method: Method, m: Builder) -> None:
    """The catches and the last F give the whole stock, and each index follows a part of it."""
    N, F = numbers_and_rates(pt, method, m.values, _terminal(m))
    X, index = measured(pt, method, m.values, N, F), m.data("index_of_value").astype("int64")
    if m.has("b"):
        b, usual = m.parameter("b"), m.data("usual_size")
        mu = pt.log(m.parameter("level"))[index] + b[index] * pt.log(X / usual[index])
        m.report(q=m.parameter("level") / usual**b)
    else:
        mu = pt.log(m.parameter("q"))[index] + pt.log(X)
    sigma = pt.sqrt(m.parameter("sigma2"))
    sigma = sigma[index] if sigma.ndim else sigma
    if m.has("rho"):
        pairs = m.data("earlier_value").astype("int64"), m.data("later_value").astype("int64")
        distribution = lognormal_in_blocks(m.observed, mu, sigma, m.parameter("rho"), *pairs)
        m.observe("index", distribution, dims="value")
    else:
        pm.LogNormal("index", mu=mu, sigma=sigma, observed=m.observed, dims="value")
    if penalties := list(_penalties(m)):
        m.penalty = sum(penalties)
        m.report(penalty=m.penalty)
    m.report(**results(pt, method, m.values, N, F))
