"""What the tables of all gears share: lengths, rows of single fish, and groups left unexplained."""

import re

import numpy as np
import pandas as pd

from baranov.advice import LeftOut, column_advice
from baranov.errors import listing, rows_named
from baranov.lazy import Array
from baranov.tables.roles.account import Vacancy
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import fold, has_word
from baranov.tables.roles.kinds import could_be_counts, speaks_of_counts
from baranov.tables.roles.repeats import repeats
from baranov.tables.roles.vocabulary import IDENTIFIERS
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.cells import RANGE

COVERED, PAIRED, GEARS = ("codend", "cover"), ("test", "control"), ("gear_a", "gear_b")
MOST_MESHES = 500
RAISED = "Give the fish measured, with their sampling fractions or raising factors as columns."
_OPEN_CLASS = re.compile(r"[<>≤≥]=?\s*[\d.]+|[\d.]+\s*(\+|-|~|以上|以下|未満|(and|or) \w+)")


def sides(columns: Table) -> tuple[str, str]:
    if "gear_a" in columns:
        return GEARS
    return COVERED if "cover" in columns else PAIRED


def read_lengths(sheet: Sheet, above: bool = False) -> tuple[Array, Array]:
    """A class such as 20-22 has its midpoint. Also gives the rows of open classes, such as 40+."""
    header, is_open = "", np.zeros(len(sheet.rows), dtype=bool)
    if len(sheet.matches("length")) < 2:
        header = sheet.header("length")
    if not header or sheet.is_numeric(header) or sheet.contents(header).is_empty:
        return sheet.numbers("length", above=above), is_open
    lengths, classes = np.full(len(sheet.rows), np.nan), False
    for position, cell in enumerate(sheet.column(header).tolist()):
        if match := RANGE.fullmatch(fold(cell)):
            lengths[position], classes = (float(match[1]) + float(match[2])) / 2, True
        elif _OPEN_CLASS.fullmatch(fold(cell)):
            is_open[position] = True
        else:
            lengths[position] = sheet.number(cell, position, header)
    if classes:
        sheet.notes.append(f"Each class in '{header}' is taken at its midpoint.")
    if is_open.any():
        sheet.warn(
            LeftOut(
                f"Left out as an open class, which has no midpoint: "
                f"{rows_named(sheet.rows[is_open])}. "
                "That does not bias the curve. To fit it, write its fish's mean length.",
                rows=sheet.rows[is_open],
            )
        )
    return sheet.checked(lengths, header, 0.0, above), is_open


def complete_rows(sheet: Sheet, is_open: Array, *columns: Array, advice: str = "") -> Array:
    summed = np.where(is_open, 0.0, sum(columns[1:], columns[0]))
    return np.asarray(sheet.complete(summed, advice=advice) & ~is_open)


def read_meshes(sheet: Sheet) -> Array:
    header = sheet.header("mesh") if len(sheet.matches("mesh")) == 1 else ""
    if header and not sheet.is_numeric(header):  # '50 mm'
        cells = [re.sub(r"\s*(mm|cm|in|\")$", "", fold(c)) for c in sheet.column(header).fillna("")]
        sizes = np.array([sheet.number(cell, i, header) for i, cell in enumerate(cells)])
        return sheet.checked(sizes, header, 0.0, True)
    return sheet.numbers("mesh", above=True)


def require_few_meshes(sheet: Sheet, meshes: Array) -> None:
    if (count := len(np.unique(meshes))) > MOST_MESHES:
        sheet.refuse(
            f"there are {count:,} mesh sizes, over the limit of {MOST_MESHES}. Round them to the "
            "nominal sizes, or check which column holds the mesh."
        )


def are_numbered(meshes: Array) -> bool:
    """Whether the 'sizes' are 1, 2, 3 and so on, as the numbers of panels are."""
    distinct = np.unique(meshes[~np.isnan(meshes)])
    return len(distinct) > 1 and np.array_equal(distinct, np.arange(1, len(distinct) + 1))


def tally(
    columns: dict[str, Array], counts: dict[str, Array], usable: Array
) -> tuple[dict[str, Array], Array]:
    """Adds up the counts of rows that agree in every other column; also gives each first row."""
    frame = pd.DataFrame({**columns, **counts, "row": np.arange(len(usable))})[usable]
    how = dict.fromkeys(counts, "sum") | {"row": "first"}
    summed = frame.groupby(list(columns), as_index=False).agg(how)
    found = {name: summed[name].to_numpy(float) for name in (*columns, *counts)}
    return found, summed["row"].to_numpy()


def fish_in_each_row(sheet: Sheet, design: list[Array], advice: str = "") -> Array:
    """The counts or, with none, one. Rows of single fish repeat one another; counts do not."""
    if sheet.has("catch"):
        return sheet.counts("catch", advice=advice)
    spare = [own for own in sheet.spare() if could_be_counts(own)]
    once_each = bool(spare) and not repeats(*design)
    headers = [own.header for own in spare if once_each or speaks_of_counts(own)]
    if headers and not sheet.is_given("catch"):
        each = [column_advice("each", headers, "To fit each of them")] if len(headers) > 1 else []
        sheet.refuse(
            f"each row could be one fish, or {listing(map(repr, headers))} could hold its count. "
            "For a cod-end's two counts, head them codend and cover.",
            advice=[
                *each,
                *(column_advice("catch", h, f"If the count is '{h}'") for h in headers[:3]),
                column_advice("catch", "", "If each row is one fish"),
            ],
        )
    sheet.notes.append("There is no catch column, so each row is one fish.")
    return np.ones(len(sheet.rows))


def count_vacancy() -> Vacancy:
    def is_mostly_ones(own: Contents) -> bool:
        return could_be_counts(own) and not own.is_flag and bool(np.mean(own.known <= 2) > 0.4)

    return Vacancy("catch", "a count of fish", "each row is one fish", is_mostly_ones)


def group_vacancies(design: list[Array], counted: bool) -> list[Vacancy]:
    """If rows of counts repeat a length, a column that tells them apart is a mesh or a haul."""

    def divides(own: Contents) -> bool:
        few = counted and 1 < own.distinct <= len(own.column) / 3 and not own.is_fractions
        return few and repeats(*design, own.codes) < repeats(*design)

    def could_be_mesh(own: Contents) -> bool:
        sizes = own.is_positive and not (own.is_years or are_numbered(own.known))
        return (
            sizes and own.distinct <= 12 and own.known.max() < 4 * own.known.min() and divides(own)
        )

    def identifies_hauls(own: Contents) -> bool:
        return has_word(own.header, IDENTIFIERS) and divides(own)

    haul = "haul", "the haul", "all rows are taken as one haul"
    return [
        Vacancy("mesh", "the mesh size", "one curve is fitted to all rows", could_be_mesh),
        Vacancy(
            *haul,
            lambda own: (own.numbers is not None or own.is_dates) and divides(own),
            lambda own: own.distinct > 1,
        ),
        Vacancy(*haul, identifies_hauls, identifies_hauls, by_header=True),
    ]
