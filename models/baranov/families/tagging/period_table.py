"""Recoveries from one release, two groups or several batches, counted by period."""

from typing import NoReturn

import numpy as np

from baranov.advice import column_advice
from baranov.errors import listing
from baranov.families.tagging.declaration import DECLARATION
from baranov.families.tagging.matrix_table import is_matrix
from baranov.families.tagging.spec import TaggingSpec
from baranov.families.tagging.tag_rows import check_tags
from baranov.lazy import Array
from baranov.tables.roles.account import Vacancy
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word
from baranov.tables.roles.kinds import speaks_of_counts
from baranov.tables.roles.repeats import by_advice
from baranov.tables.roles.vocabulary import (
    IDENTIFIERS,
    MEASUREMENTS,
    Match,
    is_count_word,
    strength,
)
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table, stacked
from baranov.tables.values.covariates import joined_codes, series_codes
from baranov.tables.values.periods import (
    number_released,
    read_periods,
    require_enough_released,
    time_vacancies,
)
from baranov.tables.values.tallies import with_blanks_as_zeros
from baranov.tables.values.times import time_role


def has_two_groups(sheet: Sheet) -> bool:
    return sheet.has("recoveries2") or (bool(sheet.several("recoveries")) and not is_matrix(sheet))


def _release_dates(sheet: Sheet) -> int:
    return max((sheet.contents(h).distinct for h in sheet.matches("release_date")), default=0)


def has_release_dates(sheet: Sheet) -> bool:
    return _release_dates(sheet) > 1


def _spare_counts(sheet: Sheet) -> list[Contents]:
    taken = {header for role in DECLARATION.role_names for header in sheet.matches(role)}
    return [own for own in sheet.spare() if own.header not in taken and own.is_counts]


def _two_groups(sheet: Sheet, spec: TaggingSpec) -> dict[str, Array]:
    if sheet.has("recoveries2"):
        headers = [sheet.header("recoveries"), sheet.header("recoveries2")]
    elif len(headers := sheet.matches("recoveries")) != 2 and not sheet.is_given("recoveries"):
        headers = [*headers, *(own.header for own in _spare_counts(sheet))]
    if len(headers) != 2:
        sheet.refuse(
            "two groups need two columns. Name them with --column recoveries=FIRST,SECOND."
        )
    released = number_released(sheet, spec.released)
    if spec.released is None and sheet.has("released2"):
        released = released, number_released(sheet, None, "released2")
    columns = {}
    for suffix, header, count in zip(("", "2"), headers, np.broadcast_to(released, 2), strict=True):
        sheet.assign(f"recoveries{suffix}", [header])
        columns[f"recoveries{suffix}"] = sheet.counts("recoveries", header)
        columns[f"released{suffix}"] = np.full(len(sheet.rows), count)
    return columns


def _settle_plain_counts(sheet: Sheet, role: str | None) -> None:
    """Beside distinct times, a varying 'n' or 'freq' is the recoveries, whatever else it spells."""
    if sheet.has("recoveries") or sheet.is_given("recoveries") or has_release_dates(sheet):
        return
    time = sheet.matches(role or "start")
    if time and sheet.contents(time[0]).distinct < len(sheet.rows):
        return
    for other in ("released", "frequency"):
        guessed = [] if sheet.is_given(other) else sheet.matches(other)
        for header in guessed:
            if (
                is_count_word(header)
                and sheet.contents(header).distinct > 1
                and not sheet.has("release_year")
            ):
                sheet.matching.move(header, other, "recoveries")


def _lists_tags(sheet: Sheet, spec: TaggingSpec, role: str | None) -> bool:
    """With a time but no counts, rows are tags, unless a spare column could well be the counts."""
    if role is None or sheet.has("start"):
        return False
    time = sheet.contents(sheet.matches(role)[0])
    if sheet.has("recoveries") and not sheet.is_given("recoveries"):
        counts = sheet.contents(sheet.matches("recoveries")[0])
        seen = time.codes >= 0
        # 'Recaptured' may only flag the fish that have a date of return.
        if (
            counts.is_flag
            and not seen.all()
            and len(set(zip(counts.codes, seen, strict=True))) == 2
        ):
            sheet.explained[counts.header] = "flags the fish that came back"
            return True
    if sheet.has("recoveries"):
        return False
    if sheet.is_given("recoveries"):
        return True
    described = MEASUREMENTS | IDENTIFIERS | {"size"}
    spare = [own for own in _spare_counts(sheet) if not has_word(own.header, described)]
    said_so = spec.period_length or spec.study_end or sheet.has("release_date")
    once_each = time.distinct == len(sheet.rows) and not said_so
    headers = [c.header for c in spare if once_each or (speaks_of_counts(c) and c.distinct > 1)]
    loosely_headed = sheet.matching.candidates("recoveries", Match.LOOSE)
    if headers and not (once_each and loosely_headed == headers):
        _ask_for_counts(sheet, headers, "recoveries" if once_each else "frequency")
    return not headers


def _ask_for_counts(sheet: Sheet, headers: list[str], role: str) -> NoReturn:
    advice = [column_advice(role, h, f"If '{h}' counts the tags") for h in headers[:3]]
    if len(headers) > 1:
        advice.insert(0, column_advice("each", headers, "To fit each of them"))
    sheet.refuse(
        f"no column holds 'recoveries', but {listing(map(repr, headers))} could be counts. "
        "Head the counts 'recoveries'.",
        advice=[*advice, column_advice("recoveries", "", "If each row is one returned tag")],
    )


def _could_be_effort(own: Contents) -> bool:
    return own.is_positive and not (own.is_constant or own.is_years or own.is_dates)


def _are_years(own: Contents) -> bool:
    return own.is_whole and own.distinct > 1 and not strength(own.header, "release_year")[0]


def _by_period(sheet: Sheet, spec: TaggingSpec) -> Table:
    if spec.groups:
        columns = _two_groups(sheet, spec)
    else:
        columns = {"recoveries": sheet.counts("recoveries")}
        columns["released"] = np.full(len(sheet.rows), number_released(sheet, spec.released))
    roles = [role for role in columns if role in ("recoveries", "recoveries2")]
    written = np.column_stack([columns[role] for role in roles])
    counts = list(with_blanks_as_zeros(sheet, [sheet.roles[role] for role in roles], written).T)
    columns |= dict(zip(roles, counts, strict=True))
    if sheet.has("effort"):
        effort = columns["effort"] = sheet.numbers("effort")
        if np.isnan(effort).any():
            problem = "the effort is missing, and every later period depends on it. Fill it in."
            sheet.refuse(problem, int(np.isnan(effort).argmax()), sheet.roles["effort"])
        if (idle := (effort == 0) & (sum(counts) > 0)).any():
            problem = "tags were recovered with no effort. Correct one of them."
            sheet.refuse(problem, int(idle.argmax()), sheet.roles["effort"])
    start, end = read_periods(sheet, spec.release_date)
    for suffix, values in zip(("", "2"), counts, strict=False):
        require_enough_released(sheet, np.nansum(values), columns[f"released{suffix}"][0])
    advice = "If an empty count is no tag, write 0." if np.isnan(counts).any() else ""
    usable = sheet.complete(start, end, *counts, advice=advice) & (columns.get("effort", 1.0) > 0)
    sheet.require_rows(int(usable.sum()), 2, "periods")
    order = np.argsort(start, kind="stable")[: np.count_nonzero(~np.isnan(start))]
    order = order[~np.isnan(end[order])]
    if (start[order] > np.append(0, end[order][:-1]) + 1e-9).any():
        sheet.warn(
            "The periods leave gaps. "
            + (
                "Nothing is taken to have been fished in them."
                if "effort" in columns
                else "Fishing is taken to go on in them, unrecorded. If no tag came back, add "
                "rows of zeros; for a closed season, add an effort column."
            )
        )
    steady = Vacancy(
        "effort", "the effort", "fishing is taken as steady", _could_be_effort, _could_be_effort
    )
    vacancies = time_vacancies(sheet)
    if vacancies and sheet.has("release_year"):
        meanwhile = "the rows are the periods of one release"
        vacancies.insert(0, Vacancy("recovery_year", "the year of recovery", meanwhile, _are_years))
    vacancies.append(steady)
    return sheet.table({"start": start, "end": end, **columns}, None, vacancies).take(order)


def _batch_header(sheet: Sheet, spec: TaggingSpec, role: str | None) -> str:
    """The column that tells apart several releases counted by period; or none."""
    if has_release_dates(sheet) and not spec.release_date:
        return sheet.matches("release_date")[0]
    time = sheet.matches("start") or sheet.matches(role or "day")
    repeated = time and sheet.contents(time[0]).distinct < len(sheet.rows)
    varied = [header for header in sheet.matches("batch") if sheet.contents(header).distinct > 1]
    return varied[0] if varied and repeated else ""


def _batch_codes(sheet: Sheet, header: str, role: str | None) -> Array | None:
    """Each row's batch, by its own column or by the covariates that tell repeated times apart."""
    codes = sheet.contents(header).label_codes if header else np.zeros(len(sheet.rows), dtype=int)
    if (codes < 0).any():
        sheet.refuse("the batch is missing. Fill it in.", int(codes.argmin()), header)
    time = sheet.matches("start") or sheet.matches(role or "day")
    if time and sheet.covariates:
        times = joined_codes([codes, sheet.contents(time[0]).codes], len(codes))
        if (series := series_codes(sheet, times)) is not None:
            return joined_codes([codes, series], len(codes))
    return codes if header else None


def _by_batch_and_period(sheet: Sheet, spec: TaggingSpec, header: str, codes: Array) -> Table:
    if spec.groups or sheet.has("effort") or spec.released is not None:
        sheet.refuse(
            "several batches, counted by period, need each one's number in a column 'released', "
            "and take no effort or second group.",
            advice=[by_advice([header])] if header else [],
        )
    parts = []
    for code in range(codes.max() + 1):
        batch = sheet.part(np.flatnonzero(codes == code))
        if header:
            batch.assign("batch", [header])
        parts.append(_by_period(batch, spec))
    table = stacked(parts, "batch")
    return table.take(~np.isnan(table["recoveries"]))


def check_single(sheet: Sheet, spec: TaggingSpec) -> Table:
    if is_matrix(sheet):
        sheet.refuse(
            "this is a matrix of several releases. Use the instantaneous or brownie curves."
        )
    if not spec.groups and has_two_groups(sheet):
        sheet.refuse("there are two groups. Choose one of the groups models A to D, or one column.")
    role = time_role(sheet, spec.release_date)
    if not spec.groups:
        _settle_plain_counts(sheet, role)
        if role and _lists_tags(sheet, spec, role):
            return check_tags(sheet, spec, role)
        if isinstance(spec.released, tuple):
            sheet.refuse(
                "several numbers released go with two groups, or with one row a tag and several "
                "dates of release. Give one, or name two columns with --column "
                "recoveries=FIRST,SECOND."
            )
    header = _batch_header(sheet, spec, role)
    codes = _batch_codes(sheet, header, role)
    return (
        _by_period(sheet, spec)
        if codes is None
        else _by_batch_and_period(sheet, spec, header, codes)
    )
