"""The catch at age with all that goes with it, lined up in one long table.

It has a row for each age and year, with no `index`; then a row for each value of an index, with no
`age`. A file in that form can be read again.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from baranov.errors import InputError, listing
from baranov.families.cohort import indices
from baranov.families.cohort.matrices import (
    ANY_YEAR,
    Entry,
    Matrix,
    age_of,
    entries_of,
    is_plus,
    long_entries,
    texts_of,
)
from baranov.families.cohort.spec import CohortSpec
from baranov.lazy import Array
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table

AT_AGE = ("natural_mortality", "weight", "maturity")
_LABELS = {"caa": "catch", "waa": "weight", "maa": "maturity", "m": "natural_mortality"}  # frasyr's
_MOST_AGES, _MOST_YEARS = 60, 500


def _labelled(sheet: Sheet, source: str) -> dict[str, Matrix]:
    """frasyr's one file for a stock, whose column `label` says what each row holds."""
    labels, found = np.char.lower(texts_of(sheet, "label")), {}
    for label, role in _LABELS.items():
        if (labels == label).any():
            found[role] = Matrix(
                source, tuple(entries_of(sheet.part(np.flatnonzero(labels == label)), role))
            )
    if (labels == "abund").any():
        frame = sheet.frame[labels == "abund"][list(map(sheet.named, ("year", "fishery", "value")))]
        named = sheet.of(frame.set_axis(["year", "index_name", "index"], axis=1))
        found["index"] = Matrix(source, tuple(long_entries(named, "index")))
    if others := sorted(set(labels.tolist()) - {*_LABELS, "abund"}):
        sheet.warn(
            f"Rows labelled {listing(others)} are not used: one weight and maturity serve for all."
        )
    sheet.assign("catch", sheet.headers)
    sheet.roles["catch"] = "the rows labelled caa"
    return found


def _matrices_in(sheet: Sheet) -> dict[str, Matrix]:
    source = sheet.source or "the catch"
    if "label" in sheet.headers and "caa" in texts_of(sheet, "label"):
        return _labelled(sheet, source)
    entries = entries_of(sheet, "catch")
    if len(entries) != len(sheet.rows):
        return {"catch": Matrix(source, tuple(entries))}
    found = {"catch": entries} | {
        role: long_entries(sheet, role) for role in AT_AGE if sheet.has(role)
    }
    of_cells = {
        role: Matrix(
            source, tuple(entry for entry in own if entry.label or entry.value is not None)
        )
        for role, own in found.items()
    }
    if sheet.has("index"):
        of_cells["index"] = Matrix(source, tuple(long_entries(sheet, "index")))
    return of_cells


def _by_age(matrix: Matrix) -> dict[tuple[int, int], Entry]:
    found: dict[tuple[int, int], Entry] = {}
    ages = {label: age_of(label) for label in {entry.label for entry in matrix.entries}}
    for entry in matrix.entries:
        if (age := ages[entry.label]) is None:
            raise InputError(
                f"{matrix.source}, row {entry.row}: '{entry.label}' is not an age. Correct it."
            )
        if found.setdefault((age, entry.year), entry) is not entry:
            raise InputError(
                f"{matrix.source}, row {entry.row}: age {age} comes twice for one year. Add the "
                "rows up or, if the table holds several stocks, fit each with --by HEADER."
            )
    return found


def _lined_up(matrix: Matrix, role: str, ages: range, years: Sequence[Any]) -> Array:
    """As [age, year]. A year of the catch's may be one for each age, as a single cohort's is."""
    known, what = _by_age(matrix), role.replace("_", " ")
    own = sorted({age for age, _ in known})
    if own != list(ages):
        raise InputError(
            f"{matrix.source}: the {what} has ages {listing(map(str, own), 20)}, "
            "where the catch's run from "
            f"{ages[0]} to {ages[-1]}. Give the same ages in every file, with none missing."
        )
    values = np.empty((len(ages), len(years)))
    for i, age in enumerate(ages):
        for j, given in enumerate(years):
            year = given[i] if isinstance(given, list) else given
            entry = known.get((age, year)) or known.get((age, ANY_YEAR))
            if entry is None or entry.value is None:
                place = f"{matrix.source}, row {entry.row}" if entry else matrix.source
                when = "" if year == ANY_YEAR else f" in {year}"
                remedy = (
                    "Every later number depends on it, so fill it in, with 0 if none was caught."
                    if role == "catch"
                    else "Fill it in, or shorten the catch to the same years."
                )
                raise InputError(f"{place}: there is no {what} at age {age}{when}. {remedy}")
            values[i, j] = entry.value
    if role == "maturity" and values.max() > 1:
        raise InputError(
            f"{matrix.source}: maturity reaches {values.max():g}. Give it as a share, from 0 to 1."
        )
    return values


def _frame_of(catch: Matrix) -> tuple[range, list[Any]]:
    cells = sorted(_by_age(catch))
    ages, years = range(cells[0][0], cells[-1][0] + 1), [year for _, year in cells]
    if len(ages) > _MOST_AGES or max(years) - min(years) >= _MOST_YEARS:
        raise InputError(
            f"{catch.source}: the limits are {_MOST_AGES} ages and {_MOST_YEARS} years. "
            "Check the labels."
        )
    if len(cells) == len(ages) and (set(years) == {ANY_YEAR} or set(np.diff(years)) == {1}):
        return ages, [years]
    return ages, list(range(min(years), max(years) + 1))


def _pooled(arrays: dict[str, Array], count: int) -> dict[str, Array]:
    """The older ages' rates and weights are averaged by their catches."""
    catch = arrays["catch"][count - 1 :]
    shares = (catch + 1e-300) / (catch + 1e-300).sum(axis=0)
    return {
        role: np.vstack(
            [
                own[: count - 1],
                (catch if role == "catch" else own[count - 1 :] * shares).sum(axis=0),
            ]
        )
        for role, own in arrays.items()
    }


def _require_catches(source: str, catch: Array, ages: range, years: range) -> None:
    """Where a cohort's numbers start from, a catch of zero would make them all zero."""
    for age, year in np.argwhere(catch == 0):
        if age >= len(ages) - 2 or year == len(years) - 1:
            remedy = (
                "Pool the older ages with --plus-group AGE"
                if age >= len(ages) - 2
                else "Leave out that age or year with --where"
            )
            raise InputError(
                f"{source}: the catch at age {ages[age]} in {years[year]} is 0, and its cohort is "
                f"worked back from there. {remedy}."
            )


def _given(spec: CohortSpec, sheet: Sheet, own: dict[str, Matrix], role: str) -> Any:
    """The table's own comes first, so that a simulated table is fitted as it is."""
    option = getattr(spec, role)
    if role in own and option not in (None, ()) and sheet.source != "simulated data":
        sheet.warn(
            f"The table has its own {role.replace('_', ' ')}, so the option is not used. "
            f"To use it, add --column {role}=."
        )
    return own.get(role, option)


def check(spec: CohortSpec, sheet: Sheet) -> Table:
    own = _matrices_in(sheet)
    source, (ages, years) = own["catch"].source, _frame_of(own["catch"])
    arrays = {"catch": _lined_up(own["catch"], "catch", ages, years)}
    for role in AT_AGE:
        if isinstance(given := _given(spec, sheet, own, role), Matrix):
            arrays[role] = _lined_up(given, role, ages, years)
        elif given is not None:
            arrays[role] = np.full_like(arrays["catch"], given)
    if "natural_mortality" not in arrays:
        sheet.refuse("cohort analysis needs M. Give a rate or a file with --natural-mortality.")
    if "maturity" in arrays and "weight" not in arrays:
        sheet.refuse("spawning biomass needs the weight at age too. Add --weight FILE.")
    single, plus = isinstance(years[0], list), any(is_plus(e.label) for e in own["catch"].entries)
    if plus and (single or spec.plus_group == "none"):
        sheet.refuse(
            "the oldest age is marked as a plus group, which this analysis lacks. Leave it out."
        )
    if isinstance(spec.plus_group, int):
        if single or spec.plus_group not in ages:
            sheet.refuse(
                f"--plus-group must be one of the ages, {ages[0]} to {ages[-1]}, "
                "of a table by years."
            )
        ages = range(ages[0], spec.plus_group + 1)
        arrays = _pooled(arrays, len(ages))
    elif not (single or plus or spec.plus_group):
        sheet.notes.append(
            f"Age {ages[-1]} is taken as a plus group. If it is one age, add --plus-group none."
        )
    given = _given(spec, sheet, own, "index")
    values = indices.gathered([given] if isinstance(given, Matrix) else given, spec.index_of)
    if not single:
        extra = not arrays["catch"][:, -1].any()
        fished = range(years[0], years[-1] + 1 - extra)
        if len(ages) < 3 or len(fished) < 3:
            sheet.refuse(
                "cohort analysis needs at least three ages and three years, or a single cohort."
            )
        _require_catches(source, arrays["catch"][:, : len(fished)], ages, fished)
        if extra:
            sheet.notes.append(f"{years[-1]} has no catch, so it serves only for its indices.")
        if values and not (values := indices.usable(values, ages, fished, extra, sheet.warnings)):
            sheet.refuse(f"no index has three usable values. {sheet.warnings[-1]}")
    return _long_table(sheet, ages, years, arrays, values)


def _long_table(
    sheet: Sheet, ages: range, years: list[Any], arrays: dict[str, Array], values: list[Entry]
) -> Table:
    cells, none = arrays["catch"].size, np.full(len(values), np.nan)
    of_cells = np.ravel(years[0] if isinstance(years[0], list) else np.tile(years, len(ages)))
    columns = (
        {}
        if of_cells[0] == ANY_YEAR
        else {"year": np.append(of_cells, [e.year for e in values]).astype(float)}
    )
    columns["age"] = np.append(np.repeat(ages, len(years)), none)
    columns |= {role: np.append(own.ravel(), none) for role, own in arrays.items()}
    if values:
        columns["index"] = np.array([np.nan] * cells + [entry.value for entry in values])
        columns["index_name"] = np.array([""] * cells + [entry.label for entry in values])
        columns["index_of"] = np.array([""] * cells + [entry.measure for entry in values])
    table = sheet.table(columns, np.zeros(cells + len(values), int))
    table.rows = np.arange(1, cells + len(values) + 1)
    return table
