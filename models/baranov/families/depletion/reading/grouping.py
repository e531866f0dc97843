"""Which columns of a long table hold the passes, and which tell its populations apart."""

import numpy as np

from baranov.families.depletion.reading.fish_rows import has_catch, holds_lengths, require_no_counts
from baranov.families.depletion.reading.passes import pass_series, require_whole_catches
from baranov.families.depletion.reading.periods import holds_passes, period_columns
from baranov.families.depletion.reading.rates import use_catch_rate
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word, word_set
from baranov.tables.roles.kinds import describes_single_fish, names_populations
from baranov.tables.roles.repeats import by_advice, repeats, sum_advice
from baranov.tables.sheet import Sheet

_AGE = word_set("age")


def pass_column(sheet: Sheet) -> Contents | None:
    headers = sheet.matches("period") if sheet.is_given("period") else period_columns(sheet)
    found = [own for own in map(sheet.contents, headers) if holds_passes(own)]
    return max(found, key=lambda own: (own.distinct > 1, own.known[:1].sum() == 1), default=None)


def is_by_pass(sheet: Sheet) -> bool:
    return bool(pass_series(sheet)) or pass_column(sheet) is not None


def site_columns(sheet: Sheet, by: list[str]) -> list[str]:
    """The columns that tell apart the sites of a long table of passes, as rows do in a wide one."""
    if series := pass_series(sheet):
        require_whole_catches(sheet, [header for run in series for header in run], by)
        return []
    if (passes := pass_column(sheet)) is not None:
        use_catch_rate(sheet)
        require_no_counts(sheet, passes.codes)
    if sheet.is_given("site"):
        return [header for header in sheet.matches("site") if header not in by]
    return [] if passes is None else columns_of_sites(sheet, by, passes)


def _query_unknown(sheet: Sheet, header: str) -> None:
    sheet.warn(
        f"'{header}' is taken to name separate populations, since the passes repeat in it. If it "
        "describes single fish, they are one population.",
        by_advice([header]),
        sum_advice([header]),
    )


def columns_of_sites(sheet: Sheet, by: list[str], passes: Contents) -> list[str]:
    counted, found = has_catch(sheet), list(by)

    def codes(headers: list[str]) -> list[np.ndarray]:
        return [sheet.contents(header).codes for header in headers]

    def repeated_passes(headers: list[str]) -> int:
        return repeats(passes.codes, *codes(headers))

    spare = [own for own in sheet.spare() if own.header not in by and own is not passes]
    traits = [own.header for own in spare if describes_single_fish(own)]
    # Age classes that were tallied apart are estimated apart, as the young are harder to catch.
    named = [c for c in spare if names_populations(c) or (counted and has_word(c.header, _AGE))]
    named += [own for own in spare if own.is_dates and own not in named]
    unknown = [c for c in spare if c.numbers is None and c not in named and c.header not in traits]
    for own in named + unknown if counted else named:
        if (own.codes < 0).any() or not (own.numbers is None or own.is_whole):
            continue
        # A column that changes with the pass, such as its date, would leave one pass to a group.
        wider, rows = [*found, own.header], len(sheet.rows)
        groups, cells = rows - repeats(*codes(wider)), rows - repeated_passes(wider)
        if repeated_passes(wider) < repeated_passes(found) and groups < 0.75 * cells:
            found = wider
    if counted and not holds_lengths(sheet) and repeated_passes([*found, *traits]):
        return []
    for own in unknown:
        if own.header in found:
            _query_unknown(sheet, own.header)
    return sorted(found[len(by) :], key=sheet.headers.index)
