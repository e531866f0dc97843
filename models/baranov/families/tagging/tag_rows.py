"""One row a fish: its return, or a blank if it was never seen; and perhaps its own release date."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NoReturn

import numpy as np

from baranov.advice import Advice, LeftOut, column_advice
from baranov.errors import rows_named
from baranov.families.tagging.spec import TaggingSpec
from baranov.lazy import Array
from baranov.tables.roles.account import UNEXPLAINED, Vacancy
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word, word_set, words
from baranov.tables.roles.repeats import advice_on_values
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.covariates import covariate_codes, joined_codes
from baranov.tables.values.periods import RELEASED_ADVICE, number_released, require_enough_released
from baranov.tables.values.times import day_numbers, days_in_unit, holds_dates, times

_USUAL_PERIODS, _FEWEST_PERIODS, _MOST_PERIODS = 60, 6, 100_000
_USUAL_CELLS = 6000  # of all the batches' periods together
_TAG_WORDS = word_set("tag fish band ring pit animal 標識番号")
_NAME_WORDS = _TAG_WORDS | word_set("id no num number code")


@dataclass
class _Releases:
    """The dates of release, as times since the first, in the unit of the times at large."""

    offsets: Array
    batch: Array  # each row's
    first_day: float = math.nan
    unit: float = 1.0  # in days


def refuse_live_recaptures(
    sheet: Sheet, evidence: str, position: int | None, header: str
) -> NoReturn:
    sheet.refuse(
        f"{evidence} live recaptures, a design that Baranov does not fit: its models are for tags "
        "that come back once. Use MARK or RMark, or keep only the fish's final recoveries.",
        position,
        header,
    )


def number_of_rows(sheet: Sheet) -> Array:
    """How many fish each row stands for."""
    return sheet.counts("frequency") if sheet.has("frequency") else np.ones(len(sheet.rows))


def _check_tag_numbers(sheet: Sheet, returned: Array) -> None:
    for own in sheet.spare():
        named = has_word(own.header, _TAG_WORDS) and _NAME_WORDS.issuperset(words(own.header))
        rows = np.flatnonzero(returned & (own.codes >= 0))
        if named and own.distinct > max(len(rows) / 5, 3):
            again = np.setdiff1d(rows, rows[np.unique(own.codes[rows], return_index=True)[1]])
            if len(again) > max(0.05 * len(rows), 2):
                refuse_live_recaptures(sheet, "tags come back repeatedly, as", again[0], own.header)
            if len(again):
                sheet.warn(
                    f"A tag in '{own.header}' comes back a second time, and is counted twice: "
                    f"{rows_named(sheet.rows[again])}. Keep only its final recovery."
                )


def _explain_notes_of_return(sheet: Sheet, returned: Array) -> None:
    """What is known only of the fish that came back cannot pick or divide those released."""
    if returned.all():
        return
    for header in sheet.matches("released"):
        if sheet.contents(header).is_flag and not sheet.is_given("released"):
            sheet.matching.reject("released", header)
    for own in sheet.spare():
        labels = own.is_flag or own.numbers is None
        if labels and not own.is_dates and (own.codes[~returned] < 0).all():
            sheet.explained[own.header] = "known only for the fish that came back"


def _releases(sheet: Sheet, spec: TaggingSpec, role: str) -> _Releases:
    header = sheet.roles[role]
    unit = 1.0 if holds_dates(sheet, header) else days_in_unit(header)
    if spec.release_date or not sheet.has("release_date"):
        first = date.fromisoformat(spec.release_date).toordinal() if spec.release_date else np.nan
        for header in sheet.matches("release_date"):
            if sheet.contents(header).distinct > 1:
                sheet.explained[header] = UNEXPLAINED
                sheet.warn(
                    f"The date that you gave is used for every fish, though '{header}' has "
                    "several dates. To follow each from its own, leave out --release-date."
                )
        return _Releases(np.zeros(1), np.zeros(len(sheet.rows), dtype=int), first, unit)
    days = day_numbers(sheet, sheet.header("release_date"))
    dates = np.unique(days[~np.isnan(days)])
    sheet.require_rows(len(dates), 1, "dates of release")
    batch = np.where(np.isnan(days), -1 if len(dates) > 1 else 0, np.searchsorted(dates, days))
    return _Releases((dates - dates[0]) / unit, batch, dates[0], unit)


def _by_covariates(sheet: Sheet, spec: TaggingSpec, releases: _Releases) -> _Releases:
    """Fish of one date are one batch only if they share their covariates."""
    dated = releases.batch >= 0
    codes = joined_codes([releases.batch[dated], covariate_codes(sheet)[dated]], dated.sum())
    if codes.max() < len(releases.offsets):
        return releases
    if isinstance(spec.released, tuple):
        sheet.refuse(
            "with covariates, give each group's number in a column 'released', or list every fish."
        )
    batch = np.full(len(dated), -1)
    batch[dated] = codes
    dates = releases.batch[dated][np.unique(codes, return_index=True)[1]]
    return replace(releases, offsets=releases.offsets[dates], batch=batch)


def _follow_up(
    sheet: Sheet, spec: TaggingSpec, releases: _Releases, at_large: Array
) -> tuple[Array, str]:
    """For how long each batch was watched, and a sentence that says so."""
    offsets, end = releases.offsets, spec.study_end
    last = float(np.nanmax(at_large + offsets[releases.batch]))
    if end is None:
        known = not np.isnan(releases.first_day)
        day = date.fromordinal(round(releases.first_day + last * releases.unit)) if known else None
        return last - offsets, (
            f" The study is taken to end at the last return, {day or format(last, 'g')}; if tags "
            "could have come back later, give --study-end."
        )
    if isinstance(end, str):
        if np.isnan(releases.first_day):
            sheet.refuse("a date for --study-end needs the date of release. Give --release-date.")
        end = (date.fromisoformat(end).toordinal() - releases.first_day) / releases.unit
    elif np.nanmax(at_large) <= end < last:
        text = f" Each batch is taken to be watched for {end:g} from its own release."
        return np.full(len(offsets), end), text
    if last > end + 1e-9:
        sheet.refuse(
            f"the last return is at {last:g}, after the study's end. Give a later --study-end."
        )
    return end - offsets, ""


def _are_as_one(follow_up: Array, at_large: Array) -> bool:
    """Whether the batches' sizes cannot matter, since hardly a tag came back after any had left."""
    late = np.count_nonzero(at_large > follow_up.min())
    close = np.ptp(follow_up) <= 0.1 * follow_up.max()
    return bool(late <= 0.01 * np.count_nonzero(~np.isnan(at_large)) + close)


def _sizes_from_column(sheet: Sheet, batch: Array, count: int) -> Array:
    numbers, sizes = sheet.counts("released"), np.zeros(count)
    np.fmax.at(sizes, batch[batch >= 0], numbers[batch >= 0])
    wrong = (batch >= 0) & (sizes[batch] != numbers) & (~np.isnan(numbers) | (sizes[batch] == 0))
    if wrong.any():
        problem = "each date of release needs one number released. Correct it."
        advice = advice_on_values(sheet.contents(sheet.roles["released"]), sheet.spare())
        sheet.refuse(problem, int(wrong.argmax()), sheet.roles["released"], advice)
    return sizes


def _lists_every_fish(sheet: Sheet, spec: TaggingSpec, fish: Array, never: Array) -> bool:
    if spec.released is not None or sheet.has("released"):
        stated: Any = spec.released
        if stated is None:
            stated = np.unique(sheet.contents(sheet.matches("released")[0]).known)
        return bool(never.any() and np.sum(stated) == fish.sum())
    if never.any() and fish[never].sum() < 0.2 * fish.sum():
        sheet.refuse(
            "the rows with no return could be the fish never seen, or returns whose date is not "
            "known, so the number released is needed.",
            advice=[
                Advice("released", int(fish.sum()), "If every fish is listed"),
                RELEASED_ADVICE,
            ],
        )
    return bool(never.any())


def _sizes(sheet: Sheet, spec: TaggingSpec, batch: Array, count: int, as_one: bool) -> Array:
    """The number released on each date or, where that cannot matter, in all."""
    given: Any = spec.released
    if np.size(given) > 1:
        if np.size(given) != count:
            sheet.refuse(
                f"--released gives {np.size(given)} numbers for {count} dates of release. Give one "
                "for each date, from the earliest."
            )
        return np.array(given)
    if given is None and sheet.has("released") and count > 1:
        header = sheet.matches("released")[0]
        if sheet.contents(header).distinct > 1 or (sheet.is_given("released") and not as_one):
            return _sizes_from_column(sheet, batch, count)
        if not as_one:
            sheet.refuse(
                f"this could be the number released on each of the {count} dates, or in all. If "
                "in all, give each date's own number, here or by repeating --released.",
                header=header,
                advice=[column_advice("released", header, "If on each")],
            )
    total = number_released(sheet, given)
    if not as_one and sheet.covariates:
        sheet.refuse(
            "the formulas divide the tags into groups, so each one's size is needed. Give it in a "
            "column 'released', or list every fish, with a blank for those never seen."
        )
    if not as_one:
        sheet.refuse(
            f"the tags were released on {count} dates, and later batches were watched for less "
            "time, so each one's size is needed. Repeat --released for each date, from the "
            "earliest; or give them in a column 'released'; or list every fish, with a blank for "
            "those never seen."
        )
    if count > 1:
        sheet.notes.append(
            f"The {total:g} tags of {count} dates are taken as one release, each from its own "
            "date, since the study is long beside the spread of those dates."
        )
    return np.array([total])


def _period_length(at_large: Array, longest: float, batches: int) -> float:
    """A round number. Many batches get fewer periods each."""
    periods = int(np.clip(_USUAL_CELLS // batches, _FEWEST_PERIODS, _USUAL_PERIODS))
    if batches > 1:
        periods = int(np.clip(len(at_large) // batches, min(periods, 15), periods))
    power = 10.0 ** math.floor(math.log10(longest / periods))
    length = next(power * m for m in (1, 2, 5, 10) if power * m * periods >= longest)
    return length if (at_large % 1).any() else max(length, 1.0)


def _tally(at_large: Array, fish: Array, length: float, last: float) -> dict[str, Array]:
    """Counts by period. A period includes its end and not its start."""
    end = np.minimum(length * np.arange(1, math.ceil(last / length - 1e-9) + 1), last)
    end[-1] = last
    period = np.minimum(np.searchsorted(end, at_large), len(end) - 1)
    counts = np.bincount(period, fish, minlength=len(end)).astype(float)
    return {"start": np.append(0.0, end[:-1]), "end": end, "recoveries": counts}


def _vacancies(sheet: Sheet) -> list[Vacancy]:
    def could_be_dates(own: Contents) -> bool:
        return own.is_dates and own.distinct > 1

    def could_be_counts(own: Contents) -> bool:
        other_role = any(own.header in headers for headers in sheet.matching.matches.values())
        return own.is_counts and own.distinct > 1 and not (other_role or own.is_years)

    together = "all are taken as released together"
    return [
        Vacancy("release_date", "the date of release", together, could_be_dates, could_be_dates),
        Vacancy(
            "recoveries", "a count of tags", "each row is one tag", could_be_counts, could_be_counts
        ),
    ]


def check_tags(sheet: Sheet, spec: TaggingSpec, role: str) -> Table:
    at_large, fish = times(sheet, role, spec.release_date), np.nan_to_num(number_of_rows(sheet))
    releases = _by_covariates(sheet, spec, _releases(sheet, spec, role))
    dated = sheet.complete(np.where(releases.batch < 0, np.nan, 0.0))
    at_large = np.where(dated, at_large, np.nan)
    returned = ~np.isnan(at_large)
    sheet.require_rows(int(returned.sum()), 2, "returns")
    _check_tag_numbers(sheet, returned)
    _explain_notes_of_return(sheet, returned)
    follow_up, ending = _follow_up(sheet, spec, releases, at_large)
    batch, count, never = releases.batch, len(releases.offsets), dated & ~returned

    if _lists_every_fish(sheet, spec, fish * dated, never):
        sizes = np.bincount(batch[dated], fish[dated], count)
        opening = (
            f"Each row is taken as one fish released, and {fish[never].sum():.0f} as never seen"
        )
        sheet.explained |= dict.fromkeys(sheet.matches("released"), "a total that adds up")
    else:
        as_one = _are_as_one(follow_up, at_large) and (count == 1 or not sheet.covariates)
        sizes = _sizes(sheet, spec, batch, count, as_one)
        opening = "Each row is taken as one returned tag"
        advice = "They count among the fish never seen."
        sheet.complete(np.where(never, np.nan, 0.0), advice=advice)
    if len(sizes) == 1:
        longest = follow_up[0] if spec.study_end else float(np.nanmax(at_large))
        batch, follow_up = np.zeros_like(batch), np.array([longest])
    if (unwatched := follow_up <= 0).any():
        if len(sizes) == 1:
            sheet.refuse("every return is at the release. Check the times.")
        rows = sheet.rows[dated & unwatched[batch]]
        text = f"Left out as released at the study's end or later: {rows_named(rows)}."
        sheet.warn(LeftOut(f"{text} See --study-end.", rows=rows))

    length = spec.period_length or _period_length(at_large[returned], follow_up.max(), len(sizes))
    if np.maximum(follow_up, 0).sum() / length > _MOST_PERIODS:
        sheet.refuse(f"that makes over {_MOST_PERIODS:,} periods. Give a longer --period-length.")
    each = (
        f" Each of the {count} batches is followed from its own release." if len(sizes) > 1 else ""
    )
    sheet.warn(
        f"{opening}, counted in periods of {length:g}.{each}{ending} For other periods, give "
        "--period-length."
    )
    parts, positions = [], []
    for number in np.flatnonzero(~unwatched):
        own = returned & (batch == number)
        part = _tally(at_large[own], fish[own], length, follow_up[number])
        require_enough_released(sheet, part["recoveries"].sum(), sizes[number])
        part["released"] = np.full(len(part["end"]), sizes[number])
        parts.append(part | {"batch": np.full(len(part["end"]), number + 1.0)})
        positions += [(batch == number).argmax()] * len(part["end"])
    roles = [role for role in parts[0] if role != "batch" or len(parts) > 1]
    columns = {role: np.concatenate([part[role] for part in parts]) for role in roles}
    sheet.require_rows(len(columns["end"]), 2, "periods")
    table = sheet.table(columns, np.array(positions), _vacancies(sheet))
    table.rows = np.array([f"of period {i + 1}" for i in range(len(columns["end"]))])
    return table
