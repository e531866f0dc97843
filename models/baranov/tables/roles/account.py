"""Accounts for the columns that took no role: each is harmless, or it gets a warning."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from baranov.advice import Advice, Complaint, column_advice
from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.roles.contents import YES, Contents, flag_text
from baranov.tables.roles.headers import has_word, word_set, words
from baranov.tables.roles.kinds import names_populations
from baranov.tables.roles.repeats import by_advice, follows_from
from baranov.tables.roles.vocabulary import (
    IDENTIFIERS,
    KINDS_OF_FISH,
    MEASUREMENTS,
    NOTES,
    PLACES,
    strength,
)
from baranov.tables.values.arithmetic import ticked
from baranov.tables.values.labels import label_of

GROUP, SITE = "names the group", "describes the site"
NO_ROLE = "it suits no role that is empty"
UNEXPLAINED = "unexplained: see the warning"
_MOST_OFFERED = 3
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
    remedy: str = ""  # what to do by hand, where no option can use the column
    # The ways to use a column, if there are more than giving it the role.
    ways: Callable[[Contents], list[Advice]] | None = None
    by_header: bool = False  # `fits` reads the header itself, so no other word there excuses it


@dataclass
class Account:
    reasons: dict[str, str] = field(default_factory=dict)  # by header
    warnings: list[str] = field(default_factory=list)


def where_advice(header: str, comparison: str, reason: str) -> Advice:
    return Advice("where", f"{ticked(header)} {comparison}", reason)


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


def _vacancy_warning(columns: list[Contents], vacancy: Vacancy) -> Complaint:
    names, single = listing((repr(own.header) for own in columns), 12), len(columns) == 1
    opening = f"{names} is not used, but" if single else f"{names} are not used, but one"
    advice = []
    for own in columns[:_MOST_OFFERED]:
        if vacancy.ways:
            advice += vacancy.ways(own)
        elif not vacancy.remedy:
            reason = "If so" if single else f"If it is '{own.header}'"
            advice.append(column_advice(vacancy.role, own.header, reason))
    text = f"{opening} could be {vacancy.what}; without it, {vacancy.meanwhile}. {vacancy.remedy}"
    return Complaint(text.strip(), *advice, column_advice(vacancy.role, "", "If not"))


def _is_flag(contents: Contents) -> bool:
    """Under a header with a number in it, such as an age, 0 and 1 are counts of rare fish."""
    numbered = contents.numbers is not None and any(map(str.isdigit, contents.header))
    return contents.is_flag and len(contents.column) > 2 and not numbered


def _flag_warning(contents: Contents) -> Complaint:
    yes = next(label_of(cell) for cell in contents.sample if flag_text(cell) in YES)
    comparison = f"== {yes if yes == '1' else repr(yes)}"
    return Complaint(
        f"Every row is fitted, though '{contents.header}' flags some of them.",
        where_advice(contents.header, comparison, f"To fit only those marked {yes}"),
        column_advice("include", "", "To fit all"),
    )


def _finest(columns: list[Contents]) -> Contents:
    """The first that is about populations; or one that divides it further, as rivers a region."""
    chosen = next(filter(names_populations, columns), columns[0])
    for own in filter(names_populations, columns):
        if own.distinct > chosen.distinct and follows_from(chosen, own):
            chosen = own
    return chosen


def _groups_warning(contents: Contents) -> Complaint:
    return Complaint(
        f"All rows were fitted together, though '{contents.header}' divides them into groups.",
        by_advice([contents.header]),
        column_advice("include", "", "If that is meant"),
    )


def _divides(contents: Contents) -> bool:
    if not 1 < contents.distinct <= len(contents.column) / 3 or has_word(contents.header, NOTES):
        return False
    if contents.numbers is None:
        return not contents.is_dates
    return contents.is_whole and (words(contents.header)[:1] or ("",))[0] in _GROUPING


def _describes_groups(contents: Contents, covariate: Contents) -> bool:
    return covariate.distinct <= len(covariate.codes) / 2 and follows_from(contents, covariate)


def account(
    unused: Sequence[Contents],
    used: Sequence[Contents],
    vacancies: Sequence[Vacancy],
    declined: Collection[str],
    stacked_by: Collection[str],
    covariates: Sequence[Contents],
) -> Account:
    """`declined` are the roles that the user has said no column holds."""
    found, dividing = Account(), []
    suspects: dict[Vacancy, list[Contents]] = {}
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
                suspects.setdefault(vacancy, []).append(contents)
                reason = UNEXPLAINED
        elif contents.is_constant:
            reason = "a constant that cannot matter"
        elif _is_flag(contents):
            reason = "a flag; every row is fitted"
            warning = "" if "include" in declined else _flag_warning(contents)
        elif any(_describes_groups(contents, covariate) for covariate in covariates):
            reason = "describes groups that a formula tells apart"
        elif header in stacked_by or _divides(contents):
            reason = "groups, which are fitted together"
            dividing.append(contents)
        else:
            reason = _plainly_harmless(contents) or NO_ROLE
        found.reasons[header] = UNEXPLAINED if warning else reason
        found.warnings += [warning] if warning else []
    if dividing and "include" not in declined:
        finest = _finest(dividing)
        found.reasons[finest.header] = UNEXPLAINED
        found.warnings.append(_groups_warning(finest))
    found.warnings[:0] = [_vacancy_warning(own, vacancy) for vacancy, own in suspects.items()]
    return found
