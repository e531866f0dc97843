"""Wide tables of removals: a row for each site, and a column for each pass."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from baranov.advice import Advice, column_advice
from baranov.errors import listing
from baranov.families.depletion.reading.area import AREA, read_area
from baranov.lazy import Array
from baranov.tables.roles.account import SITE, UNEXPLAINED
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import (
    besides_the_pass,
    has_word,
    names_a_pass,
    numbered_series,
    pass_number,
    words,
)
from baranov.tables.roles.kinds import are_traits, describes_single_fish
from baranov.tables.roles.repeats import by_advice, repeats, sum_advice
from baranov.tables.roles.runs import TOTAL_WORDS, adjoining, is_their_total
from baranov.tables.roles.vocabulary import MEASUREMENTS, NOTES, Match, strength
from baranov.tables.sheet import Sheet
from baranov.tables.table import Table
from baranov.tables.values.arithmetic import ticked
from baranov.tables.values.labels import row_labels
from baranov.tables.values.tallies import left_blank, writes_zeros

_NAMELESS = (("column",), ("unnamed",), ("v",), ("x",))  # as programs head a file with no header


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


def each_as_catch(series: list[list[str]]) -> list[Advice]:
    return [column_advice("catch", own, f"For '{own[0]}' to '{own[-1]}'") for own in series[:3]]


def _require_no_broken_run(sheet: Sheet) -> None:
    """Passes that are not numbered straight through must not be passed over for another column."""
    places = [i for i, header in enumerate(sheet.headers) if pass_number(header)]
    numbered = [sheet.headers[i] for i in places if sheet.contents(sheet.headers[i]).is_counts]
    if len(numbered) < 2 or any(_effort_match(words(header)) for header in numbered):
        return
    between = sheet.headers[places[0] : places[-1] + 1]
    run = [h for h in between if sheet.contents(h).is_counts or pass_number(h)]
    if min(pass_number(header) or 0 for header in numbered) == 2 and places[0]:
        run.insert(0, sheet.headers[places[0] - 1])
    advice = [column_advice("catch", run, "If these are the passes, in order")]
    advice += [column_advice("catch", h, "If the rows are periods") for h in sheet.matches("catch")]
    sheet.refuse(
        f"{listing(map(repr, numbered))} look like passes, but are not headed alike and numbered "
        "from 1. Head them pass1, pass2 and so on.",
        advice=advice,
    )


def _with_later_passes(sheet: Sheet, run: list[str]) -> list[str]:
    """With the columns that are headed as the next passes, though not quite like the others."""
    for header in sheet.headers[sheet.headers.index(run[-1]) + 1 :]:
        if pass_number(header) != len(run) + 1 or _effort_match(words(header)):
            break
        run = [*run, header]
    return run


def _require_whole_run(sheet: Sheet, run: list[str]) -> None:
    # The catch, or an estimate headed like one, is asked about apart.
    if beside := [
        h for h in adjoining(sheet, run, before=False) if h not in sheet.matches("catch")
    ]:
        sheet.refuse(
            f"'{beside[0]}' adjoins the passes and holds counts, so it could be one of them. Head "
            "it like them, or move it away.",
            advice=[
                column_advice("catch", [*run, beside[0]], "If it is the last pass"),
                column_advice("catch", run, "If it is not a pass"),
            ],
        )


def _refuse_traits_apart(sheet: Sheet, series: list[list[str]]) -> None:
    sums = [" + ".join(map(ticked, headers)) for headers in zip(*series, strict=False)]
    kinds = listing(repr(besides_the_pass(run[0])) for run in series)
    sheet.refuse(
        f"{kinds} have passes of their own, but describe single fish of one population. Add them "
        "up, or choose one.",
        advice=[column_advice("catch", sums, "To add them"), *each_as_catch(series)],
    )


def require_whole_catches(sheet: Sheet, passes: list[str], by: Sequence[str]) -> None:
    """Refuses a wide table in which a site has a row for each sex, size or fate."""
    columns = [own for own in map(sheet.contents, sheet.headers) if own.header not in passes]
    traits = [c for c in columns if c.numbers is None and describes_single_fish(c)]
    traits = [c for c in traits if c.header not in by and not sheet.is_covariate(c.header)]
    if not traits:
        return
    naming = [h for h in _site_headers(sheet, passes)[1] if sheet.contents(h) not in traits]
    sites = [np.zeros(len(sheet.rows)), *(sheet.contents(h).codes for h in [*naming, *by])]
    if headers := [c.header for c in traits if repeats(*sites, c.codes) < repeats(*sites)]:
        sheet.refuse(
            f"a site has a row for each {listing(map(repr, headers))}, which describes single "
            "fish of one population. Add those rows up.",
            advice=[sum_advice(headers), by_advice(headers)],
        )


def pass_series(sheet: Sheet) -> list[list[str]]:
    """The columns of the passes, for each kind of fish that has its own. None for a long table."""
    if sheet.is_given("catch"):
        return [several] if (several := sheet.several("catch")) else []
    series = _could_be_catches(sheet)
    named = [headers for stem, headers in series.items() if names_a_pass(stem) or not stem]
    plain = [headers for headers in named if not besides_the_pass(headers[0])]
    if not named:
        _require_no_broken_run(sheet)
    if not series or (sheet.has("catch") and not named):
        return []
    found = plain or named or list(series.values())
    if len(found) > 1 and (plain or not named):
        problem = "more than one set of columns could be the passes. Choose one."
        sheet.refuse(problem, advice=each_as_catch(found))
    if len(found) > 1 and are_traits(besides_the_pass(run[0]) for run in found):
        _refuse_traits_apart(sheet, found)
    if len(found) == 1:
        found = [_with_later_passes(sheet, found[0])]
    if not (sheet.context.by or "site" in sheet.frame.attrs):  # else the whole has been looked at
        for run in found:
            _require_whole_run(sheet, run)
    passes = [header for headers in found for header in headers]
    for header in sheet.matches("catch"):
        if (
            header in passes
            or has_word(header, TOTAL_WORDS)
            or is_their_total(sheet, header, passes)
        ):
            continue
        if not all(sheet.contents(h).is_counts or sheet.contents(h).is_empty for h in passes):
            return []
        sheet.refuse(
            f"the rows could be periods, with their catch in '{header}', or sites, with their "
            f"passes in {listing(map(repr, passes))}, which do not add up to it. Correct the "
            "total, or remove one or the other.",
            advice=[
                column_advice("catch", found[0], "If they are sites"),
                column_advice("catch", header, "If they are periods"),
            ],
        )
    return found


def _site_headers(sheet: Sheet, passes: list[str]) -> tuple[list[str], list[str]]:
    """The words before the passes; and those with more columns, as long as they tell rows apart."""
    first = min(sheet.headers.index(own) for header in passes for own in sheet.sources(header))
    leading = [sheet.contents(header) for header in sheet.headers[:first]]
    chosen = [own for own in leading if not sheet.is_numeric(own.header)] or leading[:1]

    def names_sites(own: Contents) -> bool:
        measured = has_word(own.header, MEASUREMENTS | NOTES | {"effort"})
        if measured or own.header in passes or own.is_flag or strength(own.header, "area")[0]:
            return False
        return own.numbers is None or own.is_years or (own.is_whole and own in leading)

    plain = wider = [own.header for own in chosen]
    for own in filter(names_sites, map(sheet.contents, sheet.headers)):
        if len(set(_labels(sheet, [*wider, own.header]))) > len(set(_labels(sheet, wider))):
            wider = sorted([*wider, own.header], key=sheet.headers.index)
    return plain, wider


def _labels(sheet: Sheet, headers: list[str]) -> list[str]:
    return row_labels(sheet.contents(h).column for h in headers) or [""] * len(sheet.rows)


def site_labels(sheet: Sheet, passes: list[str]) -> list[str]:
    """A name for each row, with the row's number where the names would repeat."""
    plain, wider = (_labels(sheet, headers) for headers in _site_headers(sheet, passes))
    if len(set(wider)) == len(wider) and all(wider):
        return wider
    return [f"{label} (row {row})".lstrip() for label, row in zip(plain, sheet.rows, strict=True)]


def sites(sheet: Sheet) -> Iterator[tuple[str, pd.DataFrame]] | None:
    """Each row of a wide table, and each kind of fish in it."""
    series = pass_series(sheet)
    return _each_site(sheet, series) if len(series) * len(sheet.rows) > 1 else None


def _each_site(sheet: Sheet, series: list[list[str]]) -> Iterator[tuple[str, pd.DataFrame]]:
    passes = [header for headers in series for header in headers]
    frames = {"": sheet.frame}
    if len(series) > 1:
        others = [h for h in sheet.headers if h not in passes and not has_word(h, TOTAL_WORDS)]
        frames = {
            besides_the_pass(own[0]): sheet.frame.loc[:, np.isin(sheet.headers, others + own)]
            for own in series
        }
    cells = {header: _labels(sheet, [header]) for header in _site_headers(sheet, passes)[1]}
    for row, label in enumerate(site_labels(sheet, passes)):
        for kind, frame in frames.items():
            site = frame.iloc[row : row + 1]
            site.attrs["site"] = {header: labels[row] for header, labels in cells.items()}
            site.attrs["site"] |= {"species": kind} if kind else {}
            yield (f"{label}, {kind}" if kind else label), site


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
        advice = [column_advice("effort", own, f"For '{own[0]}' to '{own[-1]}'") for own in named]
        sheet.refuse("more than one set of columns could be the effort. Choose one.", advice=advice)
    return [*named, []][0]


def refuse_missing_effort(sheet: Sheet, position: int) -> None:
    advice = [column_advice("effort", "", "To take all as equal")]
    sheet.refuse("every pass needs its effort. Give one for each.", position, advice=advice)


def _efforts(sheet: Sheet, passes: list[str], made: int) -> Array:
    if headers := effort_headers(sheet):
        sheet.assign("effort", headers)
        effort = np.array([sheet.values(header, above=True)[0] for header in headers[:made]])
        if len(effort) < made or np.isnan(effort).any():
            refuse_missing_effort(sheet, 0)
        return effort
    query_efforts(sheet, passes, made)
    return np.ones(made)


def query_efforts(sheet: Sheet, passes: list[str], made: int) -> None:
    sheet.notes.append("No columns give the effort of each pass, so it is taken as equal.")
    if sheet.is_given("effort"):
        return
    for stem, headers in _unused_series(sheet).items():
        if besides_the_pass(passes[0]) and names_a_pass(stem) and not _effort_match(stem):
            continue  # the passes of another kind of fish
        each = [sheet.contents(header).known for header in headers[:made]]
        one_a_pass = len(headers) == len(passes) and all(own.size and own.min() > 0 for own in each)
        if one_a_pass and MEASUREMENTS.isdisjoint(stem) and np.ptp([own.mean() for own in each]):
            sheet.explained |= dict.fromkeys(headers, UNEXPLAINED)
            sheet.warn(
                f"{listing(map(repr, headers))} are not used, but could be each pass's effort, "
                "which is taken as equal.",
                column_advice("effort", headers, "If so"),
                column_advice("effort", "", "If not"),
            )


def check_totals(sheet: Sheet, passes: list[str]) -> None:
    for header in sheet.unused():
        named = header in sheet.matches("catch") or TOTAL_WORDS.issuperset(
            header.casefold().split()
        )
        if named and sheet.contents(header).known.size:
            if is_their_total(sheet, header, passes):
                sheet.explained[header] = "a total that adds up"
            elif not sheet.is_given("catch"):
                sheet.explained[header] = UNEXPLAINED
                sheet.warn(f"The passes do not add up to '{header}'. Check them for a slip.")


def query_passes(sheet: Sheet, headers: list[str]) -> None:
    if not sheet.is_given("catch") and besides_the_pass(headers[0]):
        stem = next(s for s, own in _could_be_catches(sheet).items() if own[0] == headers[0])
        if not names_a_pass(stem):
            sheet.warn(
                f"{listing(map(repr, headers))} are taken as the passes, by their numbers alone.",
                column_advice("catch", headers, "If that is right"),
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
    table = sheet.table(columns, np.zeros(made, dtype=int), [AREA])
    table.by_pass, table.group = True, table.group | sheet.frame.attrs.get("site", {})
    return table
