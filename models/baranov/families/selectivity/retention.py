"""A towed gear's curve as a graph: its retention at length, and its L25, L50 and L75."""

import math
from collections.abc import Sequence

from baranov.families.curve import call
from baranov.families.selectivity.designs import Towed
from baranov.inference.model.roots import crossing
from baranov.lazy import Tensor, pt

Values = dict[str, Tensor]  # the data and the parameters, by name


def _master(free: Sequence[str], s: Values) -> tuple[dict[str, Tensor], Tensor]:
    """The curve's parameters on the scale of (L - L0) / (mesh - m0), and m0."""
    m0, width = s["least_mesh"] - s["mesh_offset"], free[1]
    scaled = {"L50": s["L50_per_mesh"], width: s[f"{width}_mean_mesh"] / (s["mean_mesh"] - m0)}
    return {**s, **scaled}, m0


def _master_l50(s: Values, mesh: Tensor) -> Tensor:
    return s["L50_mean_mesh"] + s["L50_per_mesh"] * (mesh - s["mean_mesh"])


def retention_logit(design: Towed, free: Sequence[str], s: Values, prefix: str = "") -> Tensor:
    length = s[f"{prefix}length"]
    if design.master:
        mesh, (scaled, m0) = s[f"{prefix}mesh"], _master(free, s)
        length = scaled["L50"] + (length - _master_l50(s, mesh)) / (mesh - m0)
        return call(design.curve.formula, scaled, length)
    if design.per_mesh:
        index = pt.cast(s[f"{prefix}mesh_index"], "int64")
        s = {name: s[name][index] for name in free}
    return call(design.curve.formula, s, length)


def _quartile(design: Towed, free: Sequence[str], s: Values, percent: int) -> Tensor:
    """For a user's curve, which has no closed form."""
    target, top = math.log(percent / (100 - percent)), s["length"].max()

    def solved(values: Values) -> Tensor:
        return crossing(
            lambda x: target - call(design.curve.formula, values, x), top / 1e3, top * 10
        )

    if not design.per_mesh:
        return solved(s)
    return pt.stack([solved({n: s[n][i] for n in free}) for i in range(len(design.meshes))])


def landmarks_of(design: Towed, free: Sequence[str], s: Values) -> dict[str, Tensor]:
    if design.master:
        mesh, (scaled, m0) = s["reported_mesh"], _master(free, s)
        found = dict(call(design.curve.derived, scaled))
        found |= {"L50": _master_l50(s, mesh), "m0": m0, "L0": _master_l50(s, m0)}
        for name in ("L25", "L75"):
            found[name] = found["L50"] + (found[name] - scaled["L50"]) * (mesh - m0)
    else:
        found = {name: s[name] for name in free} | dict(call(design.curve.derived, s))
        found |= {
            f"L{p}": _quartile(design, free, s, p) for p in (25, 50, 75) if f"L{p}" not in found
        }
    found["SR"] = found["L75"] - found["L25"]
    return found | ({"SF": found["L50"] / s["reported_mesh"]} if "reported_mesh" in s else {})
