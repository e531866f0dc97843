"""Counts at length from a covered cod-end or paired gear, as counts or fish by fish."""

import re
from functools import partial
from itertools import pairwise

import numpy as np

from baranov.advice import Advice, column_advice
from baranov.errors import listing
from baranov.families.selectivity.compartments import (
    GEAR_WORDS,
    compares_gears,
    compartment_header,
    could_name_gears,
    counts_by_compartment,
    fractions_by_compartment,
)
from baranov.families.selectivity.rows import (
    COVERED,
    GEARS,
    PAIRED,
    RAISED,
    are_numbered,
    complete_rows,
    count_vacancy,
    group_vacancies,
    read_lengths,
    read_meshes,
    require_few_meshes,
    tally,
)
from baranov.lazy import Array
from baranov.tables.roles.account import NO_ROLE, UNEXPLAINED, Vacancy, where_advice
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import fold, has_word, normalise, number_in, word_set, words
from baranov.tables.roles.lookup import columns_named
from baranov.tables.roles.repeats import follows_from
from baranov.tables.roles.runs import adjoining
from baranov.tables.roles.vocabulary import Match, spellings
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.arithmetic import ticked
from baranov.tables.values.covariates import covariate_codes
from baranov.tables.values.labels import label_of
from baranov.tables.values.tallies import with_blanks_as_zeros

_SAMPLING = word_set(
    "q sf rf fraction frac sampling subsample subsampling raising factor scaling ratio"
)
_SAMPLED = word_set("sample sampled subsample subsampled raised measured")
_PERCENT = word_set("% pct percent")


def _two_gears(sheet: Sheet) -> list[str]:
    """Two columns of counts whose headers differ only by ending in A and B, or 1 and 2."""
    counts = [own.header for own in sheet.spare() if own.is_counts and own.distinct > 2]
    for first, second in pairwise(counts):
        endings = words(first)[-1:] + words(second)[-1:]
        if words(first)[:-1] == words(second)[:-1] and endings in (("a", "b"), ("1", "2")):
            return [first, second]
    return []


def is_comparison(sheet: Sheet) -> bool:
    return any(sheet.has(side) for side in GEARS) or compares_gears(sheet)


def _advice_on_nets(sheet: Sheet) -> list[Advice]:
    """The readings of a table whose nets are not named as we know them."""
    advice = []
    if pair := _two_gears(sheet):
        reason = f"If '{pair[0]}' and '{pair[1]}' are two test gears, to compare their catches"
        advice.append(Advice("columns", dict(zip(GEARS, pair, strict=True)), reason))
    for own in could_name_gears(sheet)[:3]:
        header, labels = own.header, sorted(map(label_of, own.sample))
        if own.distinct == 2:
            advice.append(column_advice("compartment", header, f"If '{header}' names the two nets"))
        elif has_word(header, GEAR_WORDS):
            reason = f"To compare two of the gears in '{header}', such as the first two"
            advice.append(where_advice(header, f"in {tuple(labels[:2])}", reason))
    return advice


def _refuse_without_counts(sheet: Sheet) -> None:
    if is_comparison(sheet):
        sheet.refuse(
            "two test gears show only the ratio of their catches, and no curve of retention. Leave "
            "out --curve, or choose polynomial or spline."
        )
    counts = [own.header for own in sheet.spare() if own.is_counts and own.distinct > 2]
    if sum(number_in(header) is not None for header in counts) > 1 + len(_two_gears(sheet)) / 2:
        sheet.refuse(
            "the counts are by mesh, as from gillnets, and this curve is for towed gear. Leave out "
            "--curve, or choose one for gillnets, such as normal_scale."
        )
    sheet.refuse(
        f"no columns hold the counts. {columns_named(sheet.frame)} Name them with --column "
        "codend=HEADER and --column cover=HEADER, or test= and control=. For gillnets, head each "
        "column with its mesh size, or give --mesh-sizes.",
        advice=_advice_on_nets(sheet),
    )


def _gear_counts(sheet: Sheet) -> dict[str, Array]:
    """A comparison takes any two nets: the ratio needs no assumption about either."""
    headers = [sheet.matches(side)[:1] for side in GEARS]
    for pair in (COVERED, PAIRED, ("test", "cover")):
        if not any(headers) and all(sheet.has(side) for side in pair):
            headers = [sheet.matches(side)[:1] for side in pair]
            for side, gear in zip(pair, GEARS, strict=True):
                for kind in ("fraction", "raising"):
                    for header in sheet.matches(f"{side}_{kind}"):
                        sheet.matching.move(header, f"{side}_{kind}", f"{gear}_{kind}")
    if not any(headers):
        headers = [[header] for header in _two_gears(sheet)] or headers
    counts = {}
    for side, own in zip(GEARS, headers, strict=True):
        sheet.assign(side, own or [sheet.header(side)])
        counts[side] = sheet.counts(side, sheet.roles[side], RAISED)
    return _filled(sheet, counts)


def _filled(sheet: Sheet, counts: dict[str, Array]) -> dict[str, Array]:
    both = np.column_stack(list(counts.values()))
    filled = with_blanks_as_zeros(sheet, [sheet.roles[side] for side in counts], both)
    return dict(zip(counts, filled.T, strict=True))


def _counts(sheet: Sheet) -> dict[str, Array]:
    loose = [side for side in COVERED + PAIRED if sheet.matching.candidates(side, Match.LOOSE)]
    if not (any(sheet.has(side) for side in COVERED + PAIRED) or len(loose) > 1):
        _refuse_without_counts(sheet)
    covered = sheet.has("cover") or not (
        sheet.has("control") or sheet.has("test") or "control" in loose
    )
    counts = {}
    for side in COVERED if covered else PAIRED:
        if (
            side == "codend"
            and not sheet.has(side)
            and not sheet.has("control")
            and sheet.has("test")
        ):
            header = sheet.matches("test")[0]  # the cod-end under trial
            sheet.assign(side, [header])
            counts[side] = sheet.counts(side, header, RAISED)
        else:
            counts[side] = sheet.counts(side, advice=RAISED)
    return _filled(sheet, counts)


def _fraction(sheet: Sheet, side: str) -> Array:
    """50%, 1/2 and 0.5 are one fraction, and so is 50 under a header that says %."""
    role = f"{side}_fraction"
    header = sheet.header(role)
    if sheet.is_numeric(header) or sheet.contents(header).is_empty:
        fraction = sheet.numbers(role, above=True)
    else:
        fraction = np.empty(len(sheet.rows))
        for position, cell in enumerate(sheet.column(header).fillna("").tolist()):
            text = re.sub(r"^([\d.,]+)\s*%$", r"\1/100", fold(cell)).replace(",", ".")
            parts = re.fullmatch(r"([\d.]+)/([1-9]\d*)", text)
            top, bottom = parts.groups() if parts else (cell, 1)
            fraction[position] = sheet.number(top, position, header) / float(bottom)
        sheet.checked(fraction, header, 0.0, True)
    if has_word(header, _PERCENT) and (fraction > 1).any():
        fraction = fraction / 100
    if (fraction > 1).any():
        problem = "a sampling fraction cannot exceed 1. If it is a percentage, put % in the header."
        raising = column_advice(f"{side}_raising", header, "If it is the fraction's reciprocal")
        sheet.refuse(problem, int((fraction > 1).argmax()), header, [raising])
    return fraction


def _fractions(sheet: Sheet, pair: tuple[str, ...]) -> dict[str, Array]:
    found = {}
    for side in pair:
        fraction, raising = f"{side}_fraction", f"{side}_raising"
        guessed = [] if sheet.is_given(fraction) else sheet.matches(fraction)
        for header in guessed:  # 'Cover sampled' may be a weight
            clear = normalise(header) in spellings(fraction) or has_word(
                header, _SAMPLING | _PERCENT
            )
            if not clear and (sheet.contents(header).known > 1).any():
                sheet.matching.reject(fraction, header)
        if sheet.has(fraction) and not (sheet.is_given(raising) and sheet.has(raising)):
            found[fraction] = _fraction(sheet, side)
            for header in sheet.matches(raising):
                sheet.explained[header] = f"the fraction is taken from '{sheet.roles[fraction]}'"
        elif sheet.has(raising):
            found[fraction] = 1 / sheet.numbers(raising, 1.0)
    return found


def _speaks_of_sampling(own: Contents) -> bool:
    """As raised counts and the weights of samples do."""
    return own.is_positive and has_word(own.header, _SAMPLED) and words(own.header) != ("sample",)


def _as_any_of(roles: list[str], column: Contents) -> list[Advice]:
    header = column.header
    return [column_advice(r, header, f"If '{header}' is the {r.replace('_', ' ')}") for r in roles]


def _sampling_vacancies(
    sheet: Sheet, pair: tuple[str, ...], found: dict[str, Array]
) -> list[Vacancy]:
    def is_raising(own: Contents) -> bool:
        above_one = own.is_positive and own.known.min() >= 1 and own.known.max() > 1
        return above_one and has_word(own.header, _SAMPLING)

    def is_fraction(own: Contents) -> bool:
        return own.is_fractions or any(str(cell).endswith("%") for cell in own.sample)

    # The user may decline either side's role: it is the ratio of the two that matters.
    lacking = [side for side in reversed(pair) if f"{side}_fraction" not in found]
    meanwhile = f"every fish in the {listing(lacking[::-1])} is taken to have been measured"
    vacancies = []
    for kind, what, test in (
        ("fraction", "a sampling fraction", is_fraction),
        ("raising", "a raising factor", is_raising),
    ):
        roles = sorted((f"{side}_{kind}" for side in lacking), key=sheet.is_given, reverse=True)
        ways = partial(_as_any_of, roles)
        vacancies += [Vacancy(role, what, meanwhile, test, test, ways=ways) for role in roles[:1]]
    if lacking:
        role = max((f"{side}_fraction" for side in lacking), key=sheet.is_given)
        remedy = f"If so, give the fraction measured in each net in a column such as '{role}'."
        vacancies.append(
            Vacancy(
                role,
                "a sign of sub-sampling",
                meanwhile,
                _speaks_of_sampling,
                _speaks_of_sampling,
                remedy,
                by_header=True,
            )
        )
    return vacancies


def _counts_beside(sheet: Sheet, pair: tuple[str, ...]) -> list[str]:
    headers = [sheet.roles[side] for side in pair]
    if any(sheet.is_given(side) for side in pair) or not set(headers) <= set(sheet.headers):
        return []
    hauls = [sheet.contents(header) for header in sheet.matches("haul")]
    beside = map(sheet.contents, adjoining(sheet, headers))
    by_length = [own for own in beside if not any(follows_from(own, haul) for haul in hauls)]
    return [own.header for own in by_length if own.distinct > 2]


def _query_third_net(sheet: Sheet, table: Table, beside: list[str], pair: tuple[str, ...]) -> None:
    """A second cover, or a grid's outlet, holds fish that the test net did not keep."""
    for other in beside:
        role, header = pair[1], sheet.roles[pair[1]]
        if table.unused[other] == NO_ROLE:
            table.unused[other] = UNEXPLAINED
            sheet.warn(
                f"'{other}' is not used, but could count the fish in another net.",
                column_advice(
                    role, f"{ticked(header)} + {ticked(other)}", f"To add it to '{header}'"
                ),
                column_advice(role, header, "If not"),
            )


def check_towed(sheet: Sheet, comparing: bool) -> Table:
    length, is_open = read_lengths(sheet)
    design = {"length": length}
    if sheet.has("mesh") and not comparing:
        design["mesh"] = read_meshes(sheet)
        require_few_meshes(sheet, design["mesh"])
        if are_numbered(design["mesh"]) and not sheet.is_given("mesh"):
            sheet.warn(
                f"'{sheet.roles['mesh']}' runs 1, 2 and so on, and is taken as mesh sizes. If it "
                "only numbers the cod-ends, SF and the master curve mean nothing: write the sizes."
            )
    if sheet.has("haul"):
        design["haul"] = sheet.codes("haul")
    if sheet.covariates:
        design["covariates"] = covariate_codes(sheet).astype(float)
    keys = list(design.values())
    if compartment := compartment_header(sheet):
        counts = counts_by_compartment(sheet, compartment, keys)
        keys.append(sheet.contents(compartment).codes)
    else:
        counts = _gear_counts(sheet) if comparing else _counts(sheet)
    if comparing != ("gear_a" in counts):
        sheet.refuse(
            f"the fish are in the {listing(counts)}, which this curve does not take. "
            "Leave out --curve."
        )
    fractions = _fractions(sheet, tuple(counts))
    if compartment:
        fractions = fractions_by_compartment(sheet, fractions, counts, design)
    design |= fractions
    blank = np.isnan(sum(counts.values())).any() and not compartment
    advice = "If an empty count is no fish, write 0." if blank else ""
    usable = complete_rows(sheet, is_open, *design.values(), *counts.values(), advice=advice)
    if compartment:
        columns, rows = tally(design, counts, usable)
    else:
        rows = np.flatnonzero(usable)
        columns = {role: values[rows] for role, values in (design | counts).items()}
    columns.pop("covariates", None)
    single = bool(compartment) and "catch" not in sheet.roles
    vacancies = [
        *_sampling_vacancies(sheet, tuple(counts), fractions),
        *group_vacancies(keys, not single),
        *([count_vacancy()] if single else []),
    ]
    beside = [] if compartment else _counts_beside(sheet, tuple(counts))
    table = sheet.table(columns, rows, vacancies)
    _query_third_net(sheet, table, beside, tuple(counts))
    table = table.take(sum(table[side] for side in counts) > 0)  # an empty class says nothing
    sheet.require_rows(len(np.unique(table["length"])), 3, "length classes with fish")
    return table
