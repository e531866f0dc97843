"""Counts at length: from a covered cod-end, paired gear or gillnets; as counts or fish by fish."""

import numpy as np
import pandas as pd

from baranov.lazy import Array
from baranov.tables.headers import normalise, number_in, spellings
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table

COVERED, PAIRED = ("codend", "cover"), ("test", "control")
ROLES = (
    "length", *COVERED, *PAIRED, "mesh", "haul", "compartment", "catch", "effort",
    *(f"{side}_{kind}" for side in COVERED + PAIRED for kind in ("fraction", "raising")),
)  # fmt: skip
_RAISED = "Give the fish measured, with their sampling fractions or raising factors as columns."


def sides(columns: Table) -> tuple[str, str]:
    return COVERED if "cover" in columns else PAIRED


def _mesh_headers(sheet: Sheet) -> list[str]:
    return sheet.several("catch") or [h for h in sheet.headers if number_in(h) is not None]


def is_gillnet(sheet: Sheet) -> bool:
    if any(sheet.has(role) for role in (*COVERED, *PAIRED, "compartment")):
        return False
    return sheet.has("mesh") or len(_mesh_headers(sheet)) > 1


def _tally(columns: dict[str, Array], counts: dict[str, Array]) -> tuple[dict[str, Array], Array]:
    """Adds up the counts of rows that agree in every other column; also gives each first row."""
    frame = pd.DataFrame({**columns, **counts, "row": np.arange(len(columns["length"]))})
    how = dict.fromkeys(counts, "sum") | {"row": "first"}
    summed = frame.dropna().groupby(list(columns), as_index=False).agg(how)
    return {name: summed[name].to_numpy(float) for name in (*columns, *counts)}, summed[
        "row"
    ].to_numpy()


def _compartments(sheet: Sheet) -> dict[str, Array]:
    header = sheet.header("compartment")
    cells = sheet.column(header).tolist()
    known = {word: side for side in COVERED + PAIRED for word in spellings(side)}
    found = [None if pd.isna(cell) else known.get(normalise(str(cell)), "") for cell in cells]
    pair = PAIRED if "control" in found else COVERED
    for position, side in enumerate(found):
        if side is not None and side not in pair:
            sheet.refuse(f"'{cells[position]}' must be {pair[0]} or {pair[1]}.", position, header)
    each = sheet.counts("catch", advice=_RAISED) if sheet.has("catch") else np.ones(len(cells))
    each = np.where([side is None for side in found], np.nan, each)
    return {side: each * [own == side for own in found] for side in pair}


def _fractions(sheet: Sheet, pair: tuple[str, ...]) -> dict[str, Array]:
    found = {}
    for side in pair:
        if sheet.has(role := f"{side}_fraction"):
            found[role] = sheet.numbers(role, above=True)
            if (found[role] > 1).any():
                problem = (
                    f"a sampling fraction cannot exceed 1. Is it --column {side}_raising=HEADER?"
                )
                sheet.refuse(problem, int((found[role] > 1).argmax()), sheet.roles[role])
        elif sheet.has(f"{side}_raising"):
            found[role] = 1 / sheet.numbers(f"{side}_raising", 1.0)
    return found


def check_towed(sheet: Sheet) -> Table:
    design = {"length": sheet.numbers("length")}
    if sheet.has("compartment"):
        counts = _compartments(sheet)
    else:
        if not any(sheet.has(side) for side in COVERED + PAIRED):
            sheet.refuse(
                "no columns hold the counts. Name them with --column codend=HEADER and --column "
                "cover=HEADER, or test= and control=. For gillnets, head each column with its "
                "mesh size, or give --mesh-sizes."
            )
        paired = not sheet.has("cover") and (sheet.has("control") or sheet.has("test"))
        counts = {s: sheet.counts(s, advice=_RAISED) for s in (PAIRED if paired else COVERED)}
    if sheet.has("mesh"):
        design["mesh"] = sheet.numbers("mesh", above=True)
    if sheet.has("haul"):
        design["haul"] = sheet.codes("haul")
    design |= _fractions(sheet, tuple(counts))
    columns, rows = (
        design | counts,
        np.flatnonzero(sheet.complete(*design.values(), *counts.values())),
    )
    if sheet.has("compartment"):
        columns, rows = _tally(design, counts)
    else:
        columns = {role: values[rows] for role, values in columns.items()}
    table = sheet.table(columns, rows)
    table = table.take(sum(table[side] for side in counts) > 0)  # an empty class says nothing
    sheet.require_rows(len(np.unique(table["length"])), 3, "length classes with fish")
    return table


def _wide_gillnet(sheet: Sheet, length: Array) -> tuple[dict[str, Array], Array]:
    headers = _mesh_headers(sheet)
    meshes = [number_in(header) or 0.0 for header in headers]
    if not all(meshes) or len(set(meshes)) < len(meshes):
        sheet.refuse(
            "each count column must be headed by its own mesh size, like M102. Rename them, or "
            "give the sizes in order with --mesh-sizes."
        )
    return _stacked(sheet, length, headers, meshes)


def _stacked(
    sheet: Sheet, length: Array, headers: list[str], meshes: list[float]
) -> tuple[dict[str, Array], Array]:
    """A row of a wide table is one comparison of meshes, even if its length comes again."""
    sheet.assign("catch", headers)
    catch = np.column_stack([sheet.counts("catch", header) for header in headers])
    rows, which = np.nonzero(~np.isnan(catch) & sheet.complete(length)[:, None])
    if np.isnan(catch).any():
        sheet.warnings.append(
            "An empty cell is taken as a mesh not fished. If it is no catch, write 0."
        )
    columns = {"length": length[rows], "haul": rows + 1.0, "mesh": np.array(meshes)[which]}
    return columns | {"catch": catch[rows, which]}, rows


def check_gillnet(sheet: Sheet, mesh_sizes: tuple[float, ...] | None) -> Table:
    length = sheet.numbers("length", above=True)
    if mesh_sizes:
        headers = _mesh_headers(sheet) or [h for h in sheet.unused() if sheet.is_numeric(h)]
        if len(headers) != len(mesh_sizes):
            sheet.refuse(
                f"{len(mesh_sizes)} mesh sizes were given for {len(headers)} count columns. Name "
                "the columns with --column catch=FIRST,SECOND."
            )
        columns, rows = _stacked(sheet, length, headers, list(mesh_sizes))
    elif not sheet.has("mesh"):
        if len(_mesh_headers(sheet)) < 2:
            sheet.header("mesh")
        columns, rows = _wide_gillnet(sheet, length)
    else:
        design = {"length": length, "mesh": sheet.numbers("mesh", above=True)}
        design["haul"] = sheet.codes("haul") if sheet.has("haul") else np.ones(len(length))
        if sheet.has("effort"):
            design["effort"] = sheet.numbers("effort", above=True)
        catch = sheet.counts("catch") if sheet.has("catch") else np.ones(len(length))
        if not sheet.has("catch"):
            if spare := [h for h in sheet.unused() if sheet.is_numeric(h)]:
                sheet.refuse(
                    f"no column holds the counts. If '{spare[0]}' does, name it with --column "
                    "catch=HEADER or, for a cod-end, codend= and cover=. If each row is one "
                    "fish, add a column 'catch' of ones."
                )
            sheet.notes.append("There is no catch column, so each row is one fish.")
        sheet.complete(catch, *design.values())
        columns, rows = _with_zeros(*_tally(design, {"catch": catch}))
    table = sheet.table(columns, rows)
    sheet.require_rows(len(np.unique(table["mesh"])), 2, "mesh sizes")
    sheet.require_rows(
        len(np.unique(table["length"][table["catch"] > 0])), 3, "length classes with fish"
    )
    return table


def _with_zeros(columns: dict[str, Array], rows: Array) -> tuple[dict[str, Array], Array]:
    """A mesh that is listed for a haul fished every length, listed or not."""
    frame = pd.DataFrame(columns | {"row": rows})
    nets = frame.drop(columns=["length", "catch"]).drop_duplicates(["haul", "mesh"])
    full = frame[["haul", "length"]].drop_duplicates().merge(nets)
    keys = ["haul", "length", "mesh"]
    full = full.merge(frame.groupby(keys, as_index=False)["catch"].sum(), how="left").fillna(0)
    return {role: full[role].to_numpy(float) for role in columns}, full["row"].to_numpy()
