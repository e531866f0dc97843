"""Tables with ages or indices one way and years the other.

No column of numbers beside the run of ages or years is passed over for its header. It joins the
run, or the table is refused, unless it is provably something else.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.advice import Advice
from baranov.errors import listing
from baranov.families.cohort.declaration import DECLARATION
from baranov.families.cohort.labels import Reader, age_of, doubtful, is_plus, placed, year_of
from baranov.families.cohort.matrices import ANY_YEAR, MatrixCell, entries_from, texts_of, years_in
from baranov.lazy import Array
from baranov.tables.roles.account import agree
from baranov.tables.roles.headers import has_word, word_set
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet
from baranov.tables.values.labels import label_of

_ROUNDING = 2e-3  # by which a total may differ from the sum of its rounded parts
_OF_TOTALS = word_set("total totals sum mean average 合計 計 平均")
_OTHER_ROLES = ("effort", *(role for role in DECLARATION.role_names if role != "age"))


def holds_numbers(sheet: Sheet, header: str) -> bool:
    """Those with a doubtful decimal mark count, so that they are refused and not passed over."""
    faulty = header in sheet.frame.attrs.get("faults", {})
    if header in sheet.frame.attrs.get("unread", {}) and has_word(header, _OF_TOTALS):
        faulty = False  # a total's formulas need never have been worked out
    return faulty or bool(sheet.contents(header).known.size)


def counts_up(sheet: Sheet, header: str) -> bool:
    """As years and the numbers of rows do."""
    known = sheet.contents(header).known
    return len(known) > 2 and bool((np.diff(known) == 1).all())


def sums_up(own: Array, parts: Sequence[Array]) -> bool:
    """Whether these numbers are the total, or the mean, of the parts."""
    total = np.nansum(parts, axis=0)
    return len(parts) > 1 and any(agree(own, total / n, _ROUNDING) for n in (1, len(parts)))


def _has_role(header: str) -> bool:
    named = any(strength(header, own)[0] == Match.EXACT for own in _OTHER_ROLES)
    return named and not is_plus(header) and not any(map(str.isdecimal, header))


def _is_something_else(sheet: Sheet, role: str, header: str, others: list[str]) -> bool:
    contents = sheet.contents(header)
    if role != "catch" and _has_role(header):
        return True
    if contents.numbers is None:
        return False
    is_code = role == "catch" and contents.is_constant and len(contents.known) == len(sheet.rows)
    if counts_up(sheet, header) or (is_code and len(sheet.rows) > 2 and contents.known.any()):
        return True
    parts = [sheet.contents(other).numbers for other in others if other != header]
    return sums_up(contents.numbers, [part for part in parts if part is not None])


def _with_neighbours(sheet: Sheet, role: str, run: list[str]) -> list[str]:
    """The run with the columns of numbers that may belong to it, in the table's order."""
    spare = [own.header for own in sheet.spare() if own.header not in run]
    spare = [header for header in spare if holds_numbers(sheet, header)]
    spare = [header for header in spare if not _is_something_else(sheet, role, header, run)]
    spare = [h for h in spare if not _is_something_else(sheet, role, h, [*run, *spare])]
    return [header for header in sheet.headers if header in (*run, *spare)]


def _without_doubts(
    sheet: Sheet, role: str, places: dict[str, int], read: Reader
) -> dict[str, int]:
    """A column that names no age or year is refused, or warned of if it names something else."""
    if not (doubts := sorted(doubtful(places, read), key=_has_role)):
        return places
    what, sure = "age" if read is age_of else "year", [h for h in places if h not in doubts]
    advice = [
        Advice("columns", {role: list(places)}, f"If it is {what} {places[doubts[0]]}"),
        Advice("columns", {role: sure}, "If it is something else"),
    ]
    if not _has_role(doubts[0]):
        sheet.refuse(
            f"these numbers stand beside the {what}s, but their header names no {what}. Head them "
            f"with their {what}, or remove them.",
            header=doubts[0],
            advice=advice if role == "catch" else [],
        )
    sheet.warn(
        f"Not used, though beside the {what}s and no total of them: {listing(map(repr, doubts))}.",
        *advice,
    )
    return {header: places[header] for header in sure}


def _age_columns(sheet: Sheet, role: str, run: list[str]) -> list[str]:
    headers = _with_neighbours(sheet, role, run)
    places = placed(headers, age_of)
    if closed := [places[header] for header in run if is_plus(header)]:
        headers = [h for h in headers if h in run or 0 <= places[h] <= max(closed)]
    if role == "catch":  # the others are needed only at the catch's ages, and are judged there
        return list(_without_doubts(sheet, role, {h: places[h] for h in headers}, age_of))
    return headers


def _margin(sheet: Sheet, role: str, across: Sequence[str]) -> tuple[list[str], str]:
    """The labels down the side, and their header."""
    others = [own.header for own in sheet.spare() if own.header not in across]
    named = [header for header in sheet.matches(role) if header not in across]
    if role == "year":
        likely = [header for header in others if sheet.contents(header).is_years]
    else:  # the nearest before the years, since the numbers of the rows may come first
        before = sheet.headers[: sheet.headers.index(across[0])]
        likely = [h for h in reversed(before) if h in others and _tells_rows_apart(sheet, role, h)]
    counted = isinstance(sheet.frame.index, pd.RangeIndex)
    first = others[:1] if sheet.source or counted else []
    if role == "year" and len(sheet.rows) == 1 and not (named or likely):
        return [], ""
    if found := (named or likely or first)[:1]:
        sheet.assign(role, found)
        return texts_of(sheet, found[0]), found[0]
    if sheet.source or (counted and role == "year"):
        sheet.refuse(f"no column gives each row's {role}. Add one.")
    # A lone row keeps the name of the frame that it was cut from, which says little about it.
    name = sheet.frame.index.name if len(sheet.rows) > 1 else ""
    return [label_of(label) for label in sheet.rows], str(name or "")


def _tells_rows_apart(sheet: Sheet, role: str, header: str) -> bool:
    labels = [label_of(cell) for cell in sheet.contents(header).column.tolist()]
    if role == "index_name":
        return not holds_numbers(sheet, header) and len(set(labels)) == len(labels)
    ages = sorted(placed(labels, age_of).values())
    return len(ages) == len(labels) and bool((np.diff(ages) == 1).all())


def _assign(sheet: Sheet, role: str, headers: list[str]) -> None:
    sheet.assign(role, headers)
    sheet.roles[role] = f"{headers[0]} to {headers[-1]}" if len(headers) > 1 else headers[0]


def _with_ages(entries: list[MatrixCell], labels: Sequence[str]) -> list[MatrixCell]:
    """The values of an index under these labels measure those ages."""
    measures = {label: f"numbers {age_of(label)}{'+' * is_plus(label)}" for label in labels}
    return [entry._replace(measure=measures.get(entry.label, "")) for entry in entries]


def across_years(sheet: Sheet, role: str, run: list[str]) -> list[MatrixCell]:
    naming = "index_name" if role == "index" else "age"
    by_age = role == "index" and sheet.has("age")
    labels, corner = _margin(sheet, "age" if by_age else naming, run)
    read = year_of if any(map(year_of, run)) else age_of  # years may be numbered from 1
    years = placed(run if sheet.several("catch") else _with_neighbours(sheet, role, run), read)
    if role in ("catch", "index") and not sheet.several("catch"):
        years = _without_doubts(sheet, role, years, read)
    elif not sheet.several("catch"):  # a year that is needed and not found is refused later
        for header in doubtful(years, read):
            del years[header]
    _assign(sheet, role, list(years))
    entries = []
    for header, year in years.items():
        entries += entries_from(labels, [year] * len(labels), sheet.values(header), sheet.rows)
    if role != "index":
        return entries
    ages = [label for label in labels if age_of(label) is not None]
    numbered = len(ages) == 1 or ages == [str(n) for n in range(1, len(ages) + 1)]
    if numbered and not strength(corner, "age")[0]:  # as frasyr numbers its indices
        ages = [label for label in ages if not label.isdecimal()]
    if by_age and sheet.has("index_name"):
        names = texts_of(sheet, sheet.header("index_name")) * len(years)
        pairs = zip(names, _with_ages(entries, ages), strict=True)
        return [entry._replace(label=f"{name} age {entry.label}") for name, entry in pairs]
    return _with_ages(entries, ages)


def _down_years(sheet: Sheet, role: str, headers: list[str], years: list[int]) -> list[MatrixCell]:
    _assign(sheet, role, headers)
    entries = []
    for header in headers:
        entries += entries_from([header] * len(years), years, sheet.values(header), sheet.rows)
    return entries


def _years_down(sheet: Sheet, across: Sequence[str]) -> list[int]:
    return years_in(sheet, *_margin(sheet, "year", across)) or [ANY_YEAR]


def across_ages(sheet: Sheet, role: str, run: list[str]) -> list[MatrixCell]:
    years = _years_down(sheet, run)
    headers = run if sheet.several("catch") else _age_columns(sheet, role, run)
    if role == "catch" and (left := [h for h in sheet.unused() if h not in headers]):
        oldest = max(placed(headers, age_of).values(), default=np.inf)
        if older := [header for header in left if (age_of(header) or 0) > oldest]:
            sheet.warn(
                f"The catch of {listing(map(repr, older))} is not added to any plus group. To add "
                "it, name every age, and choose among them with --ages."
            )
    return _down_years(sheet, role, headers, years)


def across_indices(sheet: Sheet) -> list[MatrixCell]:
    ages = [header for header in sheet.headers if age_of(header) is not None]
    ages = [header for header in ages if not sheet.contents(header).is_years]
    years = _years_down(sheet, ages)
    headers = [own.header for own in sheet.spare() if holds_numbers(sheet, own.header)]
    headers = [h for h in headers if h in ages or not counts_up(sheet, h)] or headers
    if not headers:
        sheet.refuse("no column holds the numbers of an index. Put them beside the years.")
    entries = _down_years(sheet, "index", headers, years)
    if sheet.has("index_name"):
        names = texts_of(sheet, sheet.header("index_name")) * len(headers)
        pairs = zip(names, _with_ages(entries, ages), strict=True)
        return [entry._replace(label=f"{name} {entry.label}") for name, entry in pairs]
    return _with_ages(entries, [] if ages == ["1"] else ages)
