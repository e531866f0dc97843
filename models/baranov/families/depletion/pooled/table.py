"""The passes of many sites as one table, for a pooled model."""

from collections.abc import Mapping

import numpy as np

from baranov.advice import LeftOut, complaint_of
from baranov.errors import listing, rows_named
from baranov.families.depletion.pooled.sites import LABEL
from baranov.families.depletion.reading.area import AREA, read_areas
from baranov.families.depletion.reading.fish_rows import require_no_counts
from baranov.families.depletion.reading.grouping import columns_of_sites, pass_column
from baranov.families.depletion.reading.passes import (
    check_totals,
    each_as_catch,
    effort_headers,
    pass_series,
    query_efforts,
    query_passes,
    refuse_hole,
    refuse_missing_effort,
    require_whole_catches,
    site_labels,
)
from baranov.families.depletion.reading.rates import use_catch_rate
from baranov.families.depletion.reading.table import check_long, vacancies
from baranov.lazy import Array
from baranov.tables.layout.groups import split
from baranov.tables.roles.account import SITE, Vacancy
from baranov.tables.roles.vocabulary import strength
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table, stacked
from baranov.tables.values.covariates import joined_codes
from baranov.tables.values.labels import row_labels
from baranov.tables.values.tallies import left_blank, writes_zeros

_AREAS = Vacancy("area", AREA.what, "all sites are taken as equal in size", AREA.fits)


def _finished(sheet: Sheet, columns: Mapping[str, Array], rows: Array, site: Array) -> Table:
    """`rows` has the sheet's row for each entry of the columns, and `site` each row's site."""
    for own in sheet.spare():
        alike = joined_codes([site, own.codes], len(site)).max() == site.max()
        if alike and not strength(own.header, "area")[0]:
            sheet.explained[own.header] = SITE
    effort = [own for own in vacancies(sheet, None, False) if own.role == "effort"]
    return sheet.table(columns, rows, [_AREAS, *effort])


def _efforts(sheet: Sheet, passes: list[str], made: Array) -> Array:
    if not (headers := effort_headers(sheet)):
        query_efforts(sheet, passes, len(passes))
        return np.ones(made.shape)
    sheet.assign("effort", headers)
    effort = np.full(made.shape, np.nan)
    for column, header in enumerate(headers[: len(passes)]):
        effort[:, column] = sheet.values(header)
    if (lacking := made & ~(effort > 0)).any():
        refuse_missing_effort(sheet, int(lacking.any(axis=1).argmax()))
    return effort


def _wide(sheet: Sheet, series: list[list[str]]) -> Table:
    if len(series) > 1:
        problem = "several kinds of fish have passes of their own. Choose one."
        sheet.refuse(problem, advice=each_as_catch(series))
    (headers,) = series
    require_whole_catches(sheet, headers, sheet.context.by)
    sheet.assign("catch", headers)
    query_passes(sheet, headers)
    catch = np.column_stack([sheet.counts("catch", header) for header in headers])
    made = ~np.isnan(catch)
    if (holes := made[:, 1:] & ~made[:, :-1]).any():
        row, column = np.argwhere(holes)[0]
        refuse_hole(sheet, "catch", row, headers[column])
    if gapped := [header for header, own in zip(headers, made.T, strict=True) if not own.all()]:
        text = f"Empty cells under {listing(map(repr, gapped))} are taken as passes not made"
        if writes_zeros(sheet, headers) or not left_blank(sheet, gapped):
            sheet.notes.append(f"{text}.")
        else:
            sheet.warn(f"{text}. If one caught nothing, write 0; if it was not made, NA.")
    effort, area = _efforts(sheet, headers, made), read_areas(sheet)
    check_totals(sheet, headers)
    usable = sheet.complete(catch[:, 0], *([] if area is None else [area]))
    rows, passes = np.nonzero(made & usable[:, None])
    labels = _labels(sheet, sheet.matches("site")) if sheet.is_given("site") else None
    if labels is None or len(set(labels)) < len(labels):
        labels = np.array(site_labels(sheet, headers))
    columns = {
        LABEL: labels[rows],
        "pass": passes + 1.0,
        "catch": catch[rows, passes],
        "effort": effort[rows, passes],
    }
    columns |= {} if area is None else {"area": area[rows]}
    return _finished(sheet, columns, rows, np.arange(len(sheet.rows)))


def _labels(sheet: Sheet, headers: list[str]) -> Array | None:
    return np.array(row_labels(map(sheet.column, headers))) if headers else None


def _tidy(sheet: Sheet, headers: list[str], passes: str) -> Table | None:
    """A long table with a row for every pass needs no judgement, so it is read at once."""
    numbers, labels = sheet.contents(passes).numbers, _labels(sheet, headers)
    if numbers is None or labels is None or not sheet.has("catch"):
        return None
    catch = sheet.numbers("catch")
    effort = sheet.numbers("effort") if sheet.has("effort") else np.ones(len(catch))
    _, first, site = np.unique(labels, return_index=True, return_inverse=True)
    order, counts = np.lexsort([numbers, first[site]]), np.bincount(site)
    in_turn = np.concatenate([np.arange(1, count + 1) for count in counts[np.argsort(first)]])
    listed = not np.ptp(counts) or writes_zeros(sheet, [sheet.roles["catch"]])
    named = all((sheet.contents(header).codes >= 0).all() for header in headers)
    if not (
        named and listed and np.array_equal(numbers[order], in_turn) and (catch + effort).min() >= 0
    ):
        return None
    area = read_areas(sheet)
    if not effort.all() or (area is not None and not np.array_equal(area, area[first[site]])):
        return None
    sheet.assign("period", [passes])
    sheet.assign("site", headers)
    columns = {LABEL: labels, "pass": numbers, "catch": catch, "effort": effort}
    columns |= {} if area is None else {"area": area}
    return _finished(sheet, {role: own[order] for role, own in columns.items()}, order, site)


def _site_by_site(sheet: Sheet, headers: list[str]) -> Table:
    """Each as it would be read alone, with its absent passes and its rows of single fish."""
    tables = []
    doubts: dict[str, list[str]] = {}
    for part in split(sheet, [*sheet.context.by, *headers], lambda part: None):
        assert part.positions is not None
        own = check_long(sheet.part(part.positions, part.context), timed=False, fewest=1)
        columns = {LABEL: np.full(len(own), part.label), "pass": np.arange(1.0, len(own) + 1)}
        own.columns = columns | {
            role: own[role] for role in ("catch", "effort", "area") if role in own
        }
        for text in own.warnings:
            doubts.setdefault(text, []).append(f"“{part.label}”")
        tables.append(own)
    warnings = [
        text if len(sites) == len(tables) else complaint_of(text).after(f"In {listing(sites, 3)}: ")
        for text, sites in doubts.items()
    ]
    if any("area" in own for own in tables) and (
        lost := [own for own in tables if "area" not in own]
    ):
        text = f"Left out for a missing area: {rows_named(own.rows[0] for own in lost)}."
        warnings.append(LeftOut(text, rows=[row for own in lost for row in own.rows]))
        tables = [own for own in tables if "area" in own]
    table = stacked(tables)
    table.roles["site"], table.warnings = ", ".join(headers), warnings
    table.unused = {header: why for header, why in table.unused.items() if header not in headers}
    return table


def _long(sheet: Sheet) -> Table:
    use_catch_rate(sheet)
    found = [pass_column(sheet), *map(sheet.contents, sheet.matches("period"))]
    passes = next((own for own in found if own is not None), None)
    headers = sheet.matches("site") if sheet.is_given("site") else []
    if passes is not None:
        require_no_counts(sheet, passes.codes)
        headers = headers or columns_of_sites(sheet, list(sheet.context.by), passes)
    if passes is None or not headers:
        sheet.refuse(
            "a pooled model needs many sites, each with its passes. Name the columns with --column "
            "site=HEADER and --column period=HEADER; or, for a row a site, --column catch=A,B,C."
        )
    table = _tidy(sheet.part(np.arange(len(sheet.rows))), headers, passes.header)
    table = table or _site_by_site(sheet, headers)
    table.warnings[:] = dict.fromkeys([*sheet.warnings, *table.warnings])
    table.group = {h: label for h, label in table.group.items() if h not in headers}
    return table


def check_sites(sheet: Sheet) -> Table:
    series = pass_series(sheet)
    table = _wide(sheet, series) if series else _long(sheet)
    if (broken := table["catch"] % 1 > 0).any():
        sheet.refuse(f"the catch in row {table.rows[broken][0]} is not a whole number. Correct it.")
    sheet.require_rows(len(np.unique(table[LABEL])), 2, "sites")
    return table
