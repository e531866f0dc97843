"""The mesh for a legal length, and the shares of undersized and legal fish that a mesh keeps."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from baranov.errors import Unsuited
from baranov.families.answering import Answered
from baranov.families.chart import Chart, Line, Panel, Span
from baranov.families.family import formulas_of
from baranov.families.phrasing import Estimated, Results, extent, unit_of
from baranov.families.selectivity.designs import Towed, labels
from baranov.families.selectivity.spec import SelectivitySpec
from baranov.inference.model.parameters import Overall
from baranov.tables.table import Table

MESHES = ("mesh_for_L50", "mesh_for_L25")
SHARES = {
    "undersized_kept": "share of the undersized fish that are kept",
    "legal_kept": "share of the legal fish that are kept",
    "undersized_in_catch": "undersized share of the catch, by number",
}
_SHORT_LABELS = ("undersized kept", "legal kept", "undersized in the catch")


def is_across_meshes(design: Towed) -> bool:
    """Whether the model says how the curve moves with the mesh."""
    named = {name for formula in formulas_of(design.spec) for name in formula.covariates}
    by_formula = not named.isdisjoint(design.table.names_for("mesh"))
    return len(design.meshes) > 1 and (design.apart or by_formula)


def legal_inputs(design: Towed) -> dict[str, Any]:
    """The fish that entered are those of all the trials together."""
    legal, columns = design.spec.legal_length or 0.0, design.table.columns
    first, second = (columns[side] / columns.get(f"{side}_fraction", 1.0) for side in design.sides)
    lengths, place = np.unique(design.length, return_inverse=True)
    entering = np.bincount(place, second if design.paired else first + second)
    if not (entering[lengths < legal].any() and entering[lengths >= legal].any()):
        raise Unsuited("The cover or the control must hold fish on both sides of the legal length.")
    inputs = {"legal_length": legal, "entering_length": lengths}
    inputs |= {"undersized": entering * (lengths < legal), "legal": entering * (lengths >= legal)}
    of_mesh = np.ones((1, len(design.length)))
    if is_across_meshes(design):
        of_mesh = (design.table["mesh"] == design.meshes[:, None]).astype(float)
        centred = design.meshes - design.meshes.mean()
        inputs |= {
            "middle_mesh": design.meshes.mean(),
            "slope_weights": centred / (centred @ centred),
        }
    return inputs | {"mesh_means": of_mesh / of_mesh.sum(axis=1, keepdims=True)}


def legal_quantities(design: Towed) -> list[Overall]:
    if not is_across_meshes(design):
        return [Overall(name, upper=1.0, meaning=text) for name, text in SHARES.items()]
    meshes = np.union1d(design.meshes, design.spec.predict_meshes)
    return [
        Overall(MESHES[0], lower=-math.inf, meaning="mesh that keeps half at the legal length"),
        Overall(
            MESHES[1], lower=-math.inf, meaning="mesh that keeps a quarter at the legal length"
        ),
        *(
            Overall(name, upper=1.0, labels=[*MESHES, *labels(meshes)], meaning=f"{text}, by mesh")
            for name, text in SHARES.items()
        ),
    ]


def _kept(results: Results, level: str = "") -> str:
    small, legal, caught = (
        (results.vector(name)[level] if level else results[name]).times(100).text("%")
        for name in SHARES
    )
    return (
        f"keeps {small} of the undersized fish and {legal} of the legal, and {caught} of its catch "
        "is undersized"
    )


def legal_in_words(spec: SelectivitySpec, table: Table, results: Results) -> str:
    if spec.legal_length is None or not results.has("legal_kept"):
        return ""
    legal = f"{spec.legal_length:g} {unit_of(table, 'length')}".strip()
    if MESHES[0] not in results:
        return f" With a legal length of {legal}, this gear {_kept(results)}."
    half, quarter = (results[name].text(unit_of(table, "mesh")) for name in MESHES)
    return (
        f" L50 is the legal length, {legal}, at a mesh of {half}, which "
        f"{_kept(results, MESHES[0])}."
        f" L25 is the legal length at a mesh of {quarter}, which {_kept(results, MESHES[1])}."
    )


def cautions(spec: SelectivitySpec, table: Table, results: Results) -> Iterator[str]:
    if spec.legal_length is None or not results.has("legal_kept"):
        return
    meshes, unit = np.unique(table.columns.get("mesh", [])), unit_of(table, "mesh")
    if MESHES[0] not in results:
        text = (
            "One curve was fitted, for one mesh, so nothing shows how L50 moves with the mesh, and "
            "no mesh is given for the legal length. That needs trials of two meshes or more, in a "
            "column `mesh`."
        )
        if len(meshes) == 1 and "L50" in results and results["L50"].estimate > 0:
            guess = meshes[0] * spec.legal_length / results["L50"].estimate
            text += f" If L50 were in proportion to the mesh, it would be about {guess:.3g}."
        yield text
        return
    own = [result.estimate for result in results.vector("L50").values()]
    if own and not own[-1] > own[0]:
        yield "L50 does not rise with the mesh in these trials, so no mesh can be chosen by it."
    for name in MESHES:
        if not meshes[0] <= results[name].estimate <= meshes[-1]:
            yield (
                f"The mesh at which {name[-3:]} is the legal length lies outside the meshes tried, "
                f"{extent(meshes, unit)}. It rests on a straight line, so try it first."
            )


def chart(answered: Answered) -> Chart | None:
    table, results = answered.table, answered.results
    if not results.has("legal_kept"):
        return None
    marks = {f"{name[-3:]} legal": results[name] for name in MESHES if name in results}
    places = {name: results[name].estimate for name in MESHES if name in results}
    lines = []
    for name, label in zip(SHARES, _SHORT_LABELS, strict=True):
        shares: dict[float, Estimated] = {
            places[level] if level in MESHES else float(level): share
            for level, share in results.vector(name).items()
            if level in places or level not in MESHES
        }
        if not shares:  # one gear, so nothing to choose between
            return None
        meshes = np.array(sorted(shares))
        estimate, lower, upper = np.array([shares[mesh][:3] for mesh in meshes]).T
        lines.append(Line(label, meshes, estimate, (lower, upper)))
    return Chart(
        "legal-length",
        f"What each mesh keeps, with a legal length of {answered.spec.legal_length:g}",
        table.roles.get("mesh", "mesh"),
        [Panel("share, with its 95% interval", lines, percent=True)],
        marks,
        seen=Span("beyond the meshes tried", table["mesh"].min(), table["mesh"].max()),
    )
