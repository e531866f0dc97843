"""FLR's long table of a stock, with a row for each slot, age and year."""

import numpy as np

from baranov.advice import Advice
from baranov.errors import listing
from baranov.families.cohort.matrices import Matrix, MatrixCell, entries_from, texts_of, years_in
from baranov.lazy import Array
from baranov.tables.sheet import Sheet

SLOTS = {
    "catch.n": "catch",
    "landings.n": "catch",
    "discards.n": "catch",
    "m": "natural_mortality",
    "stock.wt": "weight",
    "mat": "maturity",
    "harvest.spwn": "f_before_spawning",
    "m.spwn": "m_before_spawning",
    "index": "index",
}
_DIMENSIONS = ("unit", "season", "area", "iter")
_OF_SLOTS = ("units", "file", "index_name", "index_of")


def _slot_header(sheet: Sheet) -> str:
    return next((header for header in ("slot", "qname") if header in sheet.headers), "")


def is_flr(sheet: Sheet) -> bool:
    return bool(_slot_header(sheet)) and "data" in sheet.headers


def require_one_stock(sheet: Sheet) -> None:
    """FLR's tables have four more dimensions, each of which must have one level."""
    if "data" not in sheet.headers:
        return
    for header in _DIMENSIONS:
        if header not in sheet.unused():
            continue
        if sheet.contents(header).distinct > 1:
            sheet.refuse(
                f"there are {sheet.contents(header).distinct} of these, and cohort analysis takes "
                "one stock by whole years. Combine them first.",
                header=header,
                advice=[] if header == "season" else [Advice("by", [header], "To fit each alone")],
            )
        sheet.explained[header] = "a constant that cannot matter"


def _index_entries(sheet: Sheet, entries: list[MatrixCell]) -> list[MatrixCell]:
    """With each row's label turned from its age into the name of its index."""
    names = ["index"] * len(entries)
    if naming := sheet.matches("index_name") or [h for h in sheet.headers if h == "cname"]:
        sheet.assign("index_name", naming[:1])
        names = texts_of(sheet, naming[0])
    if sheet.has("index_of"):
        measures = texts_of(sheet, sheet.header("index_of"))
    else:
        ages = ["" if entry.label == "all" else entry.label for entry in entries]
        names = [
            f"{name} age {age}" if age else name for name, age in zip(names, ages, strict=True)
        ]
        measures = [age and f"numbers {age}" for age in ages]
    return [
        entry._replace(label=name, measure=measure)
        for entry, name, measure in zip(entries, names, measures, strict=True)
    ]


def _with_discards(landings: Matrix, discards: Matrix) -> Matrix:
    thrown = {(entry.label, entry.year): entry.value for entry in discards.entries}
    entries = []
    for entry in landings.entries:
        more = thrown.get((entry.label, entry.year))
        total = None if entry.value is None or more is None else entry.value + more
        entries.append(entry._replace(value=total))
    return Matrix(f"{landings.source} (landings.n + discards.n)", tuple(entries))


def _by_slot(sheet: Sheet, slots: Array, source: str) -> dict[str, Matrix]:
    """Those that have a role, and any numbers."""
    ages = [""] * len(slots)
    if sheet.has("age") or "index" not in slots:
        ages = texts_of(sheet, sheet.header("age"))
    years = years_in(sheet, texts_of(sheet, sheet.header("year")), sheet.roles["year"])
    values = np.where(np.isin(slots, list(SLOTS)), sheet.values("data", -np.inf), np.nan)
    entries = entries_from(ages, years, sheet.checked(values, "data", 0, False), sheet.rows)
    files = texts_of(sheet, "file") if "file" in sheet.headers else [source] * len(slots)
    found = {}
    for slot, role in SLOTS.items():
        rows = np.flatnonzero(slots == slot)
        declined = sheet.is_given(role) and not sheet.matches(role)
        if not (declined or np.isnan(values[rows]).all()):
            own = _index_entries(sheet, entries) if role == "index" else entries
            found[slot] = Matrix(files[rows[0]], tuple(own[row] for row in rows))
    return found


def flr_matrices(sheet: Sheet, source: str) -> dict[str, Matrix]:
    """By role. A Lowestoft index file is read into this form too, with a column `file`."""
    require_one_stock(sheet)
    slots = np.array(texts_of(sheet, _slot_header(sheet)))
    found = _by_slot(sheet, slots, source)
    if "catch.n" in found:
        found.pop("landings.n", None)
    if "landings.n" not in found:
        found.pop("discards.n", None)
    sheet.assign("catch", [_slot_header(sheet), "data"])
    for role in dict.fromkeys(SLOTS[slot] for slot in found):
        sheet.roles[role] = " + ".join(slot for slot in found if SLOTS[slot] == role)
    sheet.explained |= dict.fromkeys(set(_OF_SLOTS) & set(sheet.unused()), "describes the slots")
    if others := sorted(set(slots.tolist()) - set(found)):
        sheet.notes.append(f"These slots are not used: {listing(others, 20)}.")
    if "discards.n" in found:
        found["landings.n"] = _with_discards(found["landings.n"], found.pop("discards.n"))
    return {SLOTS[slot]: matrix for slot, matrix in found.items()}
