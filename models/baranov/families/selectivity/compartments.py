"""A column that says in which net each fish was: a cod-end or its cover, or one of two gears."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.families.selectivity.rows import COVERED, GEARS, PAIRED, RAISED, fish_in_each_row
from baranov.lazy import Array
from baranov.tables.roles.contents import YES, Contents, flag_text
from baranov.tables.roles.headers import fold, has_word, number_in, word_set
from baranov.tables.roles.lookup import excerpt
from baranov.tables.roles.repeats import repeats
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet
from baranov.tables.values.labels import label_of

GEAR_WORDS = word_set("gear gears trawl net codend treatment design rig dredge 漁具")


def _side_named(cell: object) -> str:
    named = (
        side for side in COVERED + PAIRED + GEARS if strength(str(cell), side)[0] >= Match.CLEAR
    )
    return next(named, "")


def _names_sides(own: Contents) -> bool:
    if own.numbers is not None or not 0 < own.distinct < 10:
        return False
    return 2 * sum(bool(_side_named(cell)) for cell in own.sample) > own.distinct


def could_name_gears(sheet: Sheet) -> list[Contents]:
    """The columns of a few labels, in a table that has no other way to tell nets apart."""
    by_mesh = sheet.has("mesh") or sum(number_in(h) is not None for h in sheet.headers) > 1
    if by_mesh or any(sheet.has(side) for side in GEARS):
        return []
    sides = {header for side in COVERED + PAIRED for header in sheet.matches(side)}
    if any(sheet.contents(header).numbers is not None for header in sides):
        return []
    return [own for own in sheet.spare() if 1 < own.distinct < 10 and own.numbers is None]


def compartment_header(sheet: Sheet) -> str:
    """The column, under any header, that says in which net each fish was; or none."""
    if sheet.is_given("compartment"):
        return "".join(sheet.matches("compartment")[:1])
    if any(sheet.has(first) and sheet.has(second) for first, second in (COVERED, PAIRED)):
        return ""
    flags = [h for side in COVERED for h in sheet.matches(side) if sheet.contents(h).is_flag]
    named = [own.header for own in sheet.spare() if _names_sides(own)]
    gears = [c.header for c in could_name_gears(sheet) if has_word(c.header, GEAR_WORDS)]
    gears = [header for header in gears if sheet.contents(header).distinct == 2]
    if len(gears) > 1:
        gears = []
    return next(iter([*named, *flags, *gears]), "")


def _sides_of(column: Contents) -> dict[str, str]:
    """By label, its net. Of two, a cover or a control tells the other. Else they are two gears."""
    labels = sorted({label_of(cell) for cell in column.sample}, key=fold)
    if column.is_flag:  # 'Retained': 1 or 0
        marked, other = COVERED[::-1] if _side_named(column.header) == "cover" else COVERED
        return {label: marked if flag_text(label) in YES else other for label in labels}
    sides = {label: _side_named(label) for label in labels}
    if len(labels) != 2 or set(sides.values()) in map(set, (COVERED, PAIRED, GEARS)):
        return sides
    for side, other in (("cover", "codend"), ("control", "test")):
        named = [label for label in labels if strength(label, side)[0] >= Match.LOOSE]
        if len(named) == 1:
            return {label: side if label in named else other for label in labels}
    return dict(zip(labels, GEARS, strict=True))


def compares_gears(sheet: Sheet) -> bool:
    header = compartment_header(sheet)
    return bool(header) and set(_sides_of(sheet.contents(header)).values()) == set(GEARS)


def counts_by_compartment(sheet: Sheet, header: str, design: list[Array]) -> dict[str, Array]:
    sheet.assign("compartment", [header])
    codes, cells = pd.factorize(sheet.column(header))
    sides = _sides_of(sheet.contents(header))
    named = [sides.get(label_of(cell), "") for cell in cells]
    pair = GEARS if "gear_a" in named else PAIRED if "control" in named else COVERED
    for code, side in enumerate(named):
        if side not in pair:
            problem = f"{excerpt(cells[code])} must be {pair[0]} or {pair[1]}. Correct it."
            sheet.refuse(problem, int((codes == code).argmax()), header)
    if taken := [
        f"'{label}' as {side}" for label, side in sides.items() if _side_named(label) != side
    ]:
        sheet.notes.append(f"The labels of '{header}' are taken so: {listing(taken)}.")
        if pair == GEARS:  # so that the answer can call the gears by their names
            sheet.roles |= {side: label for label, side in sides.items()}
    side_of_row = np.array([*named, ""])[codes]
    each = np.where(codes < 0, np.nan, fish_in_each_row(sheet, [*design, codes], RAISED))
    return {side: each * (side_of_row == side) for side in pair}


def _of_own_rows(sheet: Sheet, fraction: Array, cells: pd.DataFrame, own: Array) -> Array:
    """One net's fraction, for every row of the same haul and length. `own` marks its rows."""
    keys, hauls = list(cells), [role for role in cells if role != "length"]
    cells = cells.assign(fraction=np.where(own, fraction, np.nan), table=0)
    alike = cells.groupby(keys, dropna=False)["fraction"]
    if (differs := alike.transform("nunique").to_numpy() > 1).any():
        problem = "one net has two sampling fractions for this length. Give it one."
        sheet.refuse(problem, int(differs.argmax()))
    # Where the net has no fish of a length, its fraction is that of a length beside it.
    cells = cells.assign(fraction=alike.transform("first")).sort_values("length")
    cells["fraction"] = cells.groupby([*hauls, "table"], dropna=False)["fraction"].ffill()
    filled = cells.groupby([*hauls, "table"], dropna=False)["fraction"].bfill().sort_index()
    return np.where(own, fraction, filled.fillna(1.0))


def fractions_by_compartment(
    sheet: Sheet, fractions: dict[str, Array], pair: Iterable[str], design: dict[str, Array]
) -> dict[str, Array]:
    """Where the nets' rows for one length differ in a fraction, each has that of its own net."""
    column, cells = sheet.contents(sheet.roles["compartment"]), pd.DataFrame(design)
    sides, found = _sides_of(column), dict(fractions)
    for role, fraction in fractions.items():
        if repeats(*design.values(), fraction) == repeats(*design.values()):
            continue
        side_of_row = np.array([sides.get(label_of(cell), "") for cell in column.column.tolist()])
        for side in pair:
            own = side_of_row == side
            if role == f"{side}_fraction":
                found[role] = _of_own_rows(sheet, fraction, cells, own)
            elif f"{side}_fraction" not in fractions:  # a blank is a net that was measured whole
                whole = np.nan_to_num(fraction, nan=1.0)
                found[f"{side}_fraction"] = _of_own_rows(sheet, whole, cells, own)
    return found
