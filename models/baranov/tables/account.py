"""Accounts for the columns that took no role: each is harmless, or it gets a warning."""

import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.contents import YES, Contents, flag_text
from baranov.tables.headers import has_word, word_set, words
from baranov.tables.labels import label_of
from baranov.tables.vocabulary import (
    IDENTIFIERS,
    KINDS_OF_FISH,
    MEASUREMENTS,
    NOTES,
    PLACES,
    strength,
)

GROUP, SITE = "names the group", "describes the site"
UNEXPLAINED = "unexplained: see the warning"
_MOST_PAIRS = 8  # sums and ratios are sought among this many used columns
_GROUPING = PLACES | KINDS_OF_FISH - {"size", "class", "age"} | word_set("group gear treatment")
_FLAG_WORDS = word_set("weight use used include exclude keep flag valid")


@dataclass(frozen=True)
class Vacancy:
    """A role that no column took."""

    role: str
    what: str  # as in "could be the effort"
    meanwhile: str  # what is assumed without it
    fits: Callable[[Contents], bool]  # whether these values point to the role, under any header
    # Whether they allow it, under a header that points to it.
    allows: Callable[[Contents], bool] = lambda contents: contents.is_positive
    advice: str = ""  # in place of --column, with {header} for the column
    by_header: bool = False  # `fits` reads the header itself, so no other word there excuses it


@dataclass
class Account:
    reasons: dict[str, str] = field(default_factory=dict)  # by header
    warnings: list[str] = field(default_factory=list)


def option(role: str, headers: Sequence[str]) -> str:
    """As it would be typed."""
    return f"--column {shlex.quote(role + '=' + ','.join(headers))}"


def where_option(header: str, comparison: str) -> str:
    name = header if header.isidentifier() else f"`{header}`"
    condition = f"{name} {comparison}"
    plain = not set(condition) & set('`$"\\')
    return f'--where "{condition}"' if plain else f"--where {shlex.quote(condition)}"


def agree(first: Array, second: Array, slack: float = 1e-9) -> bool:
    """Equal wherever both are known, which is in most rows."""
    known = np.isfinite(first) & np.isfinite(second)
    close = np.abs(first[known] - second[known]) <= slack * (np.abs(second[known]) + 0.5)
    return bool(2 * known.sum() > len(known) and close.all())


def _worked_out(own: Array, used: list[Array]) -> str:
    """How a column follows from the used ones, if it does."""
    own, used = own[:500], [column[:500] for column in used]
    if any(agree(own, column) for column in used):
        return "a copy of a used column"
    sums = [a + b for a, b in combinations(used[:_MOST_PAIRS], 2)]
    if any(agree(own, total) for total in sums):
        return "a total that adds up"
    if len(own) < 3:
        return ""
    for column in (*used, *sums):
        running = np.nancumsum(column)
        if agree(own, running, 1e-3) or agree(own, running - column, 1e-3):
            return "a running total"
    with np.errstate(all="ignore"):
        ratios = [
            ratio
            for a, b in permutations(used[:_MOST_PAIRS], 2)
            for ratio in (a / b, a / (a + b), np.log(a / b))
        ]
    varies = np.nanmax(own) - np.nanmin(own) > 0.05 if np.isfinite(own).any() else False
    return "a ratio of used columns" if varies and any(agree(own, r, 0.01) for r in ratios) else ""


def _plainly_harmless(contents: Contents) -> str:
    header = contents.header
    if has_word(header, NOTES):
        return "a note"
    if contents.is_counter or (words(header)[-1:] or ("",))[0] in IDENTIFIERS:
        return "an identifier"
    return "a measurement that the model does not use" if has_word(header, MEASUREMENTS) else ""


def _vacancy_for(contents: Contents, vacancies: Sequence[Vacancy]) -> Vacancy | None:
    for vacancy in vacancies:
        if strength(contents.header, vacancy.role)[0] and vacancy.allows(contents):
            return vacancy
    if insistent := [own for own in vacancies if own.by_header and own.fits(contents)]:
        return insistent[0]
    if _plainly_harmless(contents) and not (contents.is_dates or contents.is_years):
        return None
    if contents.is_flag and has_word(contents.header, _FLAG_WORDS):
        return None
    return next((vacancy for vacancy in vacancies if vacancy.fits(contents)), None)


def _vacancy_warning(headers: list[str], vacancy: Vacancy) -> str:
    header = headers[0] if len(headers) == 1 else "HEADER"
    advice = vacancy.advice.format(header=header) or f"add {option(vacancy.role, [header])}"
    names = listing(map(repr, headers), 12)
    opening = f"{names} is not used, but" if len(headers) == 1 else f"{names} are not used, but one"
    return (
        f"{opening} could be {vacancy.what}; without it, {vacancy.meanwhile}. If so, {advice}. If "
        f"not, add --column {vacancy.role}=."
    )


def _flag_warning(contents: Contents) -> str:
    yes = next(label_of(cell) for cell in contents.sample if flag_text(cell) in YES)
    keep = where_option(contents.header, f"== {yes if yes == '1' else repr(yes)}")
    return (
        f"Every row is fitted, though '{contents.header}' flags some of them. To fit only those "
        f"marked {yes}, add {keep}. To fit all, add --column include=."
    )


def _divides(contents: Contents) -> bool:
    if not 1 < contents.distinct <= len(contents.column) / 3 or has_word(contents.header, NOTES):
        return False
    if contents.numbers is None:
        return not contents.is_dates
    return contents.is_whole and (words(contents.header)[:1] or ("",))[0] in _GROUPING


def _follows_from(contents: Contents, other: Contents) -> bool:
    pairs = np.unique(other.codes * (contents.codes.max() + 2) + contents.codes)
    return len(pairs) == len(np.unique(other.codes)) <= len(other.codes) / 2


def account(
    unused: Sequence[Contents],
    used: Sequence[Contents],
    vacancies: Sequence[Vacancy],
    declined: Collection[str],
    stacked_by: Collection[str],
    covariates: Sequence[Contents],
) -> Account:
    """`declined` are the roles that the user has said no column holds."""
    found, divided = Account(), False
    suspects: dict[Vacancy, list[str]] = {}
    numbers = [contents.numbers for contents in used if contents.numbers is not None]
    for contents in unused:
        header, warning = contents.header, ""
        if contents.is_empty:
            reason = "empty"
        elif contents.numbers is not None and (how := _worked_out(contents.numbers, numbers)):
            reason = how
        elif vacancy := _vacancy_for(contents, vacancies):
            reason = f"not {vacancy.what}, as you said"
            if vacancy.role not in declined:
                suspects.setdefault(vacancy, []).append(header)
                reason = UNEXPLAINED
        elif contents.is_constant:
            reason = "a constant that cannot matter"
        elif contents.is_flag and len(contents.column) > 2:
            reason = "a flag; every row is fitted"
            warning = "" if "include" in declined else _flag_warning(contents)
        elif any(_follows_from(contents, covariate) for covariate in covariates):
            reason = "describes groups that a formula tells apart"
        elif header in stacked_by or _divides(contents):
            reason = "groups, which are fitted together"
            if not divided and "include" not in declined:
                warning = (
                    f"All rows were fitted together, though '{header}' divides them into groups. "
                    f"To fit each group, add --by '{header}'. If that is meant, add --column "
                    "include=."
                )
            divided = True
        else:
            reason = _plainly_harmless(contents) or "it suits no role that is empty"
        found.reasons[header] = UNEXPLAINED if warning else reason
        found.warnings += [warning] if warning else []
    found.warnings[:0] = [_vacancy_warning(own, vacancy) for vacancy, own in suspects.items()]
    return found
