"""Wide tables of removals: a row for each site, and a column for each pass."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from baranov.errors import listing
from baranov.families.depletion.area import AREA, read_area
from baranov.lazy import Array
from baranov.tables.account import SITE, UNEXPLAINED, agree, option
from baranov.tables.contents import Contents
from baranov.tables.headers import (
    besides_the_pass,
    has_word,
    names_a_pass,
    numbered_series,
    word_set,
)
from baranov.tables.labels import label_of
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.tallies import left_blank, writes_zeros
from baranov.tables.vocabulary import MEASUREMENTS, NOTES, Match, strength

_NAMELESS = (("column",), ("unnamed",), ("v",), ("x",))  # as programs head a file with no header
_TOTAL = word_set("total sum 合計 計")


def _effort_match(stem: tuple[str, ...]) -> Match:
    return strength(" ".join(word for word in stem if word != "pass"), "effort")[0]


def _could_be_catches(sheet: Sheet) -> dict[tuple[str, ...], list[str]]:
    named = set(sheet.several("effort"))
    return {
        stem: headers
        for stem, headers in numbered_series(tuple(sheet.headers)).items()
        if not _effort_match(stem)
        and stem not in _NAMELESS
        and (MEASUREMENTS - {"age"} | NOTES).isdisjoint(stem)
        and named.isdisjoint(headers)
    }


def _is_their_total(sheet: Sheet, header: str, passes: list[str]) -> bool:
    total, parts = sheet.contents(header).numbers, [sheet.contents(h).numbers for h in passes]
    if total is None or any(part is None for part in parts):
        return False
    return agree(total, np.nansum(np.array(parts), axis=0), 1e-3)


def pass_series(sheet: Sheet) -> list[list[str]]:
    """The columns of the passes, for each kind of fish that has its own. None for a long table."""
    if sheet.is_given("catch"):
        return [several] if (several := sheet.several("catch")) else []
    series = _could_be_catches(sheet)
    named = [headers for stem, headers in series.items() if names_a_pass(stem) or not stem]
    plain = [headers for headers in named if not besides_the_pass(headers[0])]
    if not series or (sheet.has("catch") and not named):
        return []
    found = plain or named or list(series.values())
    if len(found) > 1 and (plain or not named):
        sheet.refuse(
            "more than one set of columns could be the passes. Choose one with "
            f"{' or '.join(option('catch', headers) for headers in found[:3])}."
        )
    passes = [header for headers in found for header in headers]
    for header in sheet.matches("catch"):
        if not (has_word(header, _TOTAL) or _is_their_total(sheet, header, passes)):
            if not all(sheet.contents(h).is_counts or sheet.contents(h).is_empty for h in passes):
                return []
            sheet.refuse(
                f"the rows could be periods, with their catch in '{header}', or sites, with their "
                f"passes in {listing(map(repr, passes))}, which do not add up to it. Say which "
                f"with {option('catch', [header])} or {option('catch', found[0])}."
            )
    return found


def site_labels(sheet: Sheet, passes: list[str]) -> list[str]:
    """The words before the passes; then more columns, as long as they tell rows apart."""
    first = min(map(sheet.headers.index, passes))
    leading = [sheet.contents(header) for header in sheet.headers[:first]]
    chosen = [own for own in leading if not sheet.is_numeric(own.header)] or leading[:1]

    def labels(columns: list[Contents]) -> list[str]:
        columns = sorted(columns, key=lambda own: sheet.headers.index(own.header))
        cells = [map(label_of, own.column.tolist()) for own in columns]
        return [", ".join(row) for row in zip(*cells, strict=True)] or [""] * len(sheet.rows)

    def names_sites(own: Contents) -> bool:
        measured = has_word(own.header, MEASUREMENTS | NOTES | {"effort"})
        if measured or own.header in passes or own.is_flag or strength(own.header, "area")[0]:
            return False
        return own.numbers is None or own.is_years or (own.is_whole and own in leading)

    plain = labels(chosen)
    for own in filter(names_sites, map(sheet.contents, sheet.headers)):
        if own not in chosen and len(set(labels([*chosen, own]))) > len(set(labels(chosen))):
            chosen.append(own)
    found = labels(chosen)
    if len(set(found)) == len(found) and all(found):
        return found
    return [f"{label} (row {row})".lstrip() for label, row in zip(plain, sheet.rows, strict=True)]


def sites(sheet: Sheet) -> Iterator[tuple[str, pd.DataFrame]] | None:
    """Each row of a wide table, and each kind of fish in it."""
    series = pass_series(sheet)
    if len(series) * len(sheet.rows) < 2:
        return None
    passes = [header for headers in series for header in headers]
    labels = site_labels(sheet, passes)
    if len(series) == 1:
        return ((label, sheet.frame.iloc[row : row + 1]) for row, label in enumerate(labels))
    others = [h for h in sheet.headers if h not in passes and not has_word(h, _TOTAL)]
    frames = {
        besides_the_pass(own[0]): sheet.frame.loc[:, np.isin(sheet.headers, others + own)]
        for own in series
    }
    return (
        (f"{label}, {kind}", frame.iloc[row : row + 1])
        for row, label in enumerate(labels)
        for kind, frame in frames.items()
    )


def refuse_hole(sheet: Sheet, role: str, position: int, header: str) -> None:
    sheet.refuse(
        f"the {role} is missing in the middle of the series, and every later period depends on "
        "it. Fill it in (0 if there was none), or end the table before it.",
        position,
        header,
    )


def _unused_series(sheet: Sheet) -> dict[tuple[str, ...], list[str]]:
    found = numbered_series(tuple(sheet.headers)).items()
    return {stem: headers for stem, headers in found if set(headers) <= set(sheet.unused())}


def effort_headers(sheet: Sheet) -> list[str]:
    """The columns that give each pass's effort, if any do."""
    if sheet.is_given("effort"):
        return sheet.several("effort")
    named = [
        own for stem, own in _unused_series(sheet).items() if _effort_match(stem) >= Match.CLEAR
    ]
    if len(named) > 1:
        choices = " or ".join(option("effort", headers) for headers in named)
        sheet.refuse(f"more than one set of columns could be the effort. Choose with {choices}.")
    return [*named, []][0]


def _efforts(sheet: Sheet, passes: list[str], made: int) -> Array:
    if headers := effort_headers(sheet):
        sheet.assign("effort", headers)
        effort = np.array([sheet.values(header, above=True)[0] for header in headers[:made]])
        if len(effort) < made or np.isnan(effort).any():
            sheet.refuse(
                "every pass needs its effort. Give one for each, or take them as equal with "
                "--column effort=.",
                0,
            )
        return effort
    query_efforts(sheet, passes, made)
    return np.ones(made)


def query_efforts(sheet: Sheet, passes: list[str], made: int) -> None:
    sheet.notes.append("No columns give the effort of each pass, so it is taken as equal.")
    for stem, headers in _unused_series(sheet).items() if not sheet.is_given("effort") else ():
        each = [sheet.contents(header).known for header in headers[:made]]
        one_a_pass = len(headers) == len(passes) and all(own.size and own.min() > 0 for own in each)
        if one_a_pass and MEASUREMENTS.isdisjoint(stem) and np.ptp([own.mean() for own in each]):
            sheet.explained |= dict.fromkeys(headers, UNEXPLAINED)
            sheet.warn(
                f"{listing(map(repr, headers))} are not used, but could be each pass's effort, "
                f"which is taken as equal. If so, add {option('effort', headers)}. If not, add "
                "--column effort=."
            )


def check_totals(sheet: Sheet, passes: list[str]) -> None:
    for header in sheet.unused():
        named = header in sheet.matches("catch") or _TOTAL.issuperset(header.casefold().split())
        if named and sheet.contents(header).known.size:
            if _is_their_total(sheet, header, passes):
                sheet.explained[header] = "a total that adds up"
            elif not sheet.is_given("catch"):
                sheet.explained[header] = UNEXPLAINED
                sheet.warn(f"The passes do not add up to '{header}'. Check them for a slip.")


def query_passes(sheet: Sheet, headers: list[str]) -> None:
    if not sheet.is_given("catch") and besides_the_pass(headers[0]):
        stem = next(s for s, own in _could_be_catches(sheet).items() if own == headers)
        if not names_a_pass(stem):
            sheet.warn(
                f"{listing(map(repr, headers))} are taken as the passes, by their numbers alone. "
                f"If that is right, add {option('catch', headers)}."
            )


def check_wide(sheet: Sheet, series: list[list[str]]) -> Table:
    if len(sheet.rows) * len(series) > 1:
        sheet.refuse(
            f"the table holds {len(sheet.rows) * len(series)} sites, each in a row or in columns "
            "of its own. Use baranov.compare, which fits each, or pass one row."
        )
    headers = series[0]
    sheet.assign("catch", headers)
    query_passes(sheet, headers)
    for header in headers:
        sheet.require_unmerged(header)
    catch = np.array([sheet.values(header)[0] for header in headers])
    made = int(np.flatnonzero(~np.isnan(catch)).max(initial=-1)) + 1
    if np.isnan(catch[:made]).any():
        refuse_hole(sheet, "catch", 0, headers[int(np.isnan(catch).argmax())])
    if made < len(headers):
        text = f"'{headers[made]}' is empty, and is taken as a pass not made"
        if writes_zeros(sheet, headers) or not left_blank(sheet, headers[made:]):
            sheet.notes.append(f"{text}.")
        else:
            sheet.warn(f"{text}. If it caught nothing, write 0; if it was not made, NA.")
    sheet.require_rows(made, 2, "passes")
    columns = {"period": np.arange(1.0, made + 1), "catch": catch[:made]}
    columns["effort"] = _efforts(sheet, headers, made)
    columns |= read_area(sheet, made)
    check_totals(sheet, headers)
    # One value for the whole site cannot bear on its passes.
    for header in sheet.unused():
        if not strength(header, "area")[0]:
            sheet.explained[header] = SITE
    return sheet.table(columns, np.zeros(made, dtype=int), [AREA])
