"""The meshes for a legal length and the shares kept, as quantities of a towed gear's model."""

from collections.abc import Sequence

from baranov.families.curve import call
from baranov.families.selectivity.designs import Towed
from baranov.families.selectivity.retention import Values, landmarks_of, retention_logit
from baranov.inference.model.builder import Builder
from baranov.lazy import Tensor, pt


def _line_through(s: Values, by_mesh: Tensor) -> tuple[Tensor, Tensor]:
    """By least squares over the meshes tried: the height at their mean, and the slope."""
    return by_mesh.sum() / by_mesh.shape[0], (by_mesh * s["slope_weights"]).sum()


def _legal_meshes(s: Values, landmarks: Values) -> list[Tensor]:
    lines = (_line_through(s, landmarks[name]) for name in ("L50", "L25"))
    return [s["middle_mesh"] + (s["legal_length"] - height) / slope for height, slope in lines]


def _on_master_curve(design: Towed, free: Sequence[str], s: Values) -> tuple[list[Tensor], Tensor]:
    """The two meshes, and the logit of retention as [mesh, length]: at those, and at the rest."""
    tried = s | {"reported_mesh": s["mesh_means"].dot(s["mesh"])}
    chosen = _legal_meshes(s, landmarks_of(design, free, tried))
    meshes = pt.concatenate([pt.stack(chosen), s["reported_mesh"]])
    at = {"at_length": s["entering_length"][None, :], "at_mesh": meshes[:, None]}
    return chosen, retention_logit(design, free, s | at, "at_")


def _between_curves(design: Towed, free: Sequence[str], m: Builder) -> tuple[list[Tensor], Tensor]:
    """The same where each mesh has its own curve. Between them, each parameter follows a line."""
    s, curves = m.typical().everything(), {}
    for name in free:
        own = m.for_typical_group(name)
        by_row = own * pt.ones_like(s["length"]) if not design.per_mesh else None
        curves[name] = own if by_row is None else s["mesh_means"].dot(by_row)
    chosen = []
    if "slope_weights" in s:
        chosen = _legal_meshes(s, landmarks_of(design, free, s | curves))
        for name, by_mesh in curves.items():
            height, slope = _line_through(s, by_mesh)
            moved = height + slope * (pt.stack(chosen) - s["middle_mesh"])
            # A width or a shape must stay positive, however far the line is followed.
            moved = moved if name == free[0] else pt.maximum(moved, 0.1 * by_mesh.min())
            curves[name] = pt.concatenate([moved, by_mesh])
    columns = {name: values[:, None] for name, values in curves.items()}
    return chosen, call(design.curve.formula, s | columns, s["entering_length"][None, :])


def report_legal(design: Towed, free: Sequence[str], m: Builder) -> None:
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
