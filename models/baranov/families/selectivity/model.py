"""The models of selection (Hiramatsu, ch. IV). The curves are in `curves`."""

import math
from collections.abc import Sequence

import numpy as np

from baranov.distributions import counts
from baranov.distributions.multinomial import allocation
from baranov.families.curve import Curve, call
from baranov.families.selectivity.designs import Towed
from baranov.inference.model.builder import Builder, Symbols
from baranov.inference.model.roots import crossing
from baranov.lazy import Tensor, pt, pytensor

Values = dict[str, Tensor]  # the data and the parameters, by name


def _observe_first(m: Builder, name: str, logit: Tensor) -> None:
    """Of the fish measured at each length, those from the first net (4.2, 4.4)."""
    logit = logit + pt.log(m.data("ratio_measured"))
    if m.has("dispersion"):
        weight = counts.concentration(m.parameter("dispersion"))
        alpha, beta = weight * pt.sigmoid(logit), weight * pt.sigmoid(-logit)
        distribution = counts.beta_binomial(m.observed, m.data("total"), alpha, beta)
    else:
        distribution = counts.logit_binomial(m.observed, m.data("total"), logit)
    m.observe(name, distribution, dims="length")


def towed(design: Towed, free: Sequence[str], m: Builder) -> None:
    """Retention rises with length. `free` names the curve's parameters."""
    retention = _logit(design, free, m.everything())
    _observe_first(m, design.sides[0], _share_logit(design, m, retention))
    m.report(**_landmarks(design, free, m.typical().everything()))
    if m.has("legal_length"):
        _report_legal(design, free, m)


def _log_ratio(degree: int, s: Symbols, prefix: str = "") -> Tensor:
    terms = (s.parameter(f"b{k}") * s.data(f"{prefix}basis{k}") for k in range(1, degree + 1))
    return sum(terms, s.parameter("level") * pt.ones_like(s.data(f"{prefix}length")))


def comparison(degree: int, m: Builder) -> None:
    """The logarithm of the ratio of two gears' catches is a smooth curve in length."""
    _observe_first(m, "gear_a", _log_ratio(degree, m))
    typical = m.typical()
    m.report(ratio=pt.exp(typical.parameter("level")))
    m.report(catch_ratio=pt.exp(_log_ratio(degree, typical, "reported_")))


def predict_comparison(degree: int, s: Symbols) -> list[Tensor]:
    log_ratio = _log_ratio(degree, s, "at_")
    return [pt.exp(log_ratio), pt.sigmoid(log_ratio)]


def gillnet(curve: Curve, m: Builder) -> None:
    """Each length's fish are shared among the meshes fished, by power times retention."""
    power = m.data("power")
    log_r = _log_retention(curve, m, m.data("length")[:, None], m.data("meshes"))
    log_r = pt.switch(power > 0, log_r, np.float64(-1e100))
    top = pytensor.gradient.disconnected_grad(log_r.max(axis=1, keepdims=True))
    weight = power * pt.exp(log_r - top)
    shares = weight / weight.sum(axis=1, keepdims=True)
    m.observe("catch", allocation(m.observed, m.data("total"), shares), dims=("length", "mesh"))
    m.report(**call(curve.derived, m.typical().everything()))


def predict_towed(design: Towed, free: Sequence[str], s: Symbols) -> list[Tensor]:
    logit = _logit(design, free, s.everything(), "at_")
    return [logit, _share_logit(design, s, logit)] if design.paired else [logit]


def predict_gillnet(curve: Curve, s: Symbols) -> list[Tensor]:
    return [pt.exp(_log_retention(curve, s, s.data("at_length"), s.data("at_mesh")))]


def _log_retention(curve: Curve, s: Symbols, length: Tensor, mesh: Tensor) -> Tensor:
    return call(curve.formula, s.everything() | {"mesh_ratio": mesh / s.data("meshes")[0]}, length)


def _share_logit(design: Towed, s: Symbols, logit: Tensor) -> Tensor:
    """Of the fish caught, the share in the test gear. Paired gear splits them by p first."""
    if not design.paired:
        return logit
    p = s.parameter("p")
    return pt.log(p / (1 - p)) - pt.softplus(-logit)


def _master(free: Sequence[str], s: Values) -> tuple[dict[str, Tensor], Tensor]:
    """The curve's parameters on the scale of (L - L0) / (mesh - m0), and m0."""
    m0, width = s["least_mesh"] - s["mesh_offset"], free[1]
    scaled = {"L50": s["L50_per_mesh"], width: s[f"{width}_mean_mesh"] / (s["mean_mesh"] - m0)}
    return {**s, **scaled}, m0


def _master_l50(s: Values, mesh: Tensor) -> Tensor:
    return s["L50_mean_mesh"] + s["L50_per_mesh"] * (mesh - s["mean_mesh"])


def _logit(design: Towed, free: Sequence[str], s: Values, prefix: str = "") -> Tensor:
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


def _landmarks(design: Towed, free: Sequence[str], s: Values) -> dict[str, Tensor]:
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


def _line_through(s: Values, by_mesh: Tensor) -> tuple[Tensor, Tensor]:
    """By least squares over the meshes tried: the height at their mean, and the slope."""
    return by_mesh.sum() / by_mesh.shape[0], (by_mesh * s["slope_weights"]).sum()


def _legal_meshes(s: Values, landmarks: Values) -> list[Tensor]:
    lines = (_line_through(s, landmarks[name]) for name in ("L50", "L25"))
    return [s["middle_mesh"] + (s["legal_length"] - height) / slope for height, slope in lines]


def _on_master_curve(design: Towed, free: Sequence[str], s: Values) -> tuple[list[Tensor], Tensor]:
    """The two meshes, and the logit of retention as [mesh, length]: at those, and at the rest."""
    tried = s | {"reported_mesh": s["mesh_means"].dot(s["mesh"])}
    chosen = _legal_meshes(s, _landmarks(design, free, tried))
    meshes = pt.concatenate([pt.stack(chosen), s["reported_mesh"]])
    at = {"at_length": s["entering_length"][None, :], "at_mesh": meshes[:, None]}
    return chosen, _logit(design, free, s | at, "at_")


def _between_curves(design: Towed, free: Sequence[str], m: Builder) -> tuple[list[Tensor], Tensor]:
    """The same where each mesh has its own curve. Between them, each parameter follows a line."""
    s, curves = m.typical().everything(), {}
    for name in free:
        own = m.for_typical_group(name)
        by_row = own * pt.ones_like(s["length"]) if not design.per_mesh else None
        curves[name] = own if by_row is None else s["mesh_means"].dot(by_row)
    chosen = []
    if "slope_weights" in s:
        chosen = _legal_meshes(s, _landmarks(design, free, s | curves))
        for name, by_mesh in curves.items():
            height, slope = _line_through(s, by_mesh)
            moved = height + slope * (pt.stack(chosen) - s["middle_mesh"])
            # A width or a shape must stay positive, however far the line is followed.
            moved = moved if name == free[0] else pt.maximum(moved, 0.1 * by_mesh.min())
            curves[name] = pt.concatenate([moved, by_mesh])
    columns = {name: values[:, None] for name, values in curves.items()}
    return chosen, call(design.curve.formula, s | columns, s["entering_length"][None, :])


def _report_legal(design: Towed, free: Sequence[str], m: Builder) -> None:
    if design.master:
        chosen, logit = _on_master_curve(design, free, m.typical().everything())
    else:
        chosen, logit = _between_curves(design, free, m)
    small, legal = ((pt.sigmoid(logit) * m.data(n)).sum(axis=1) for n in ("undersized", "legal"))
    shares = {
        "undersized_kept": small / m.data("undersized").sum(),
        "legal_kept": legal / m.data("legal").sum(),
        "undersized_in_catch": small / (small + legal),
    }
    m.report(**dict(zip(("mesh_for_L50", "mesh_for_L25"), chosen, strict=False)))
    m.report(**{name: share if chosen else share[0] for name, share in shares.items()})
