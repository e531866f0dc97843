"""Queries about whether each row's recruits are the young of that row's stock."""

import re

import numpy as np

from baranov.advice import Advice, column_advice
from baranov.errors import listing
from baranov.families.phrasing import counted
from baranov.lazy import Array
from baranov.tables.roles.headers import fold, has_word, normalise, word_set, words
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet

BROOD = word_set("brood spawning cohort class yearclass yrclass broodyear by byr 年級")
_AGE = re.compile(r"\bage (\d\d?)\b|\b(\d\d?) (?:歳|yo\b|years? olds?\b)|^(?:r|rec|\w+ at) (\d)$")
# What an assessment's summary gives beside the stock and the recruits, by calendar year.
_FISHING_MORTALITY = re.compile(
    r"(mean|avg|average)?f(bar|mean|ages?|full)?\d*|fishing(mort|press).*|漁獲係数"
)
_BIOMASS = re.compile(r"(tsb|tb|(t|tot|total|totalstock|summary)?bio(m|mass)?)(age)?\d*|資源量")
_LANDINGS = re.compile(r"(total)?(landings?|catch(es)?|yield|discards|tc|tl|er)|漁獲量")
_SPAWNING_BIOMASS = re.compile(r"ssb|spawning(stock)?biomass|stocksize|親魚量")
_RUN = word_set("run")
_CATCH = re.compile("catch|harvest|land|漁獲")


def _is_by_brood(sheet: Sheet) -> bool:
    return any(has_word(sheet.roles.get(role, ""), BROOD) for role in ("recruits", "year"))


def _stated_age(sheet: Sheet) -> tuple[int, str] | None:
    """The age of the recruits, and the header that gives it."""
    header = sheet.roles["recruits"]
    if match := _AGE.search(" ".join(words(header, brackets=True)).replace("aged", "age")):
        return int(next(filter(None, match.groups()))), header
    for own in sheet.spare():  # as in 'RecruitmentAge'
        if words(own.header)[-1:] == ("age",) and own.is_constant and own.is_counts:
            return int(own.known[0]), own.header
    return None


def _signs_of_an_assessment(sheet: Sheet) -> list[str]:
    """The columns that show the table to be an assessment's summary, if any do."""

    def headed(pattern: re.Pattern[str]) -> list[str]:
        return [h for h in sheet.unused() if pattern.fullmatch(normalise(h))]

    signs = headed(_FISHING_MORTALITY) + headed(_BIOMASS)
    # Salmon tables list catches too, but beside spawners or an escapement.
    if _SPAWNING_BIOMASS.search(normalise(sheet.roles["stock"])):
        signs += headed(_LANDINGS)
    return [header for header in signs if sheet.contents(header).known.size]


def _needs_no_naming(sheet: Sheet, role: str) -> bool:
    header = sheet.roles.get(role, "")
    is_taken = strength(header, role)[0] >= Match.HINT and not has_word(header, _RUN)
    return is_taken and header not in sheet.derived


def _is_confirmed(sheet: Sheet, role: str) -> bool:
    """Naming a column vouches for its pairing, unless it had to be named in any case."""
    return sheet.is_given(role) and _needs_no_naming(sheet, role)


def query_lag(sheet: Sheet, lag: int) -> None:
    header, stated = sheet.roles["recruits"], _stated_age(sheet)
    if stated and lag and stated[0] != lag:
        sheet.warn(f"The lag is {lag}, though '{stated[1]}' speaks of age {stated[0]}. Check it.")
    if lag or _is_by_brood(sheet):
        return
    if stated and stated[0]:
        doubt = f"fish of age {stated[0]} were spawned {counted(stated[0], 'year')} before"
        lagged = Advice("lag", stated[0], "If the rows are calendar years")
    elif not stated and (signs := _signs_of_an_assessment(sheet)):
        doubt = (
            f"a table with {listing(map(repr, signs), 3)} looks like an assessment's summary, "
            "which lists recruits in the year that they enter the stock"
        )
        lagged = Advice("lag", 1, "To give their age then", placeholder="AGE")
    elif not stated and has_word(header, _RUN) and "year" in sheet.roles:
        doubt = (
            "a year's run is made of the young of earlier years. Give the recruits by brood year"
        )
        lagged = Advice("lag", 1, "If all return at one age", placeholder="AGE")
    else:
        return
    if _is_confirmed(sheet, "recruits") or _is_confirmed(sheet, "year"):
        sheet.notes.append(f"'{header}' is paired with the stock in its own row; see --lag.")
    else:
        role = (
            "year"
            if sheet.is_given("recruits") or not _needs_no_naming(sheet, "recruits")
            else "recruits"
        )
        reason = "If each row's recruits are its own stock's young"
        sheet.warn(
            f"'{header}' is paired with the stock in its own row, though {doubt}.",
            lagged,
            *([column_advice(role, sheet.roles[role], reason)] if role in sheet.roles else []),
        )


def query_run_size(sheet: Sheet, stock: Array, recruits: Array) -> None:
    """A year's return is its own spawners plus its catch, and not their offspring."""
    header, surplus = sheet.roles["recruits"], recruits - stock
    known = ~np.isnan(surplus)
    if sheet.is_given("recruits") or known.sum() < 3 or (surplus < 0).mean() > 0.1:
        return
    spare = {c.header: c.numbers for c in sheet.spare() if c.numbers is not None}
    fished = [h for h in spare if _CATCH.search(fold(h))]
    # A brood's yield is its return less its spawners by definition, and can be below zero.
    single = fished if _is_by_brood(sheet) else [h for h in spare if not (spare[h] < 0).any()]
    for parts in [*([h] for h in single), *([fished] if len(fished) > 1 else [])]:
        catch = np.nansum([spare[h] for h in parts], axis=0)
        same = np.abs(surplus - catch)[known] <= 0.005 * recruits[known]
        if same.mean() < 0.9 or np.median(catch[known] / (recruits[known] + 1e-300)) < 0.02:
            continue
        problem = (
            f"'{header}' is '{sheet.roles['stock']}' plus '{' + '.join(parts)}' in the same row, "
            "so it may be that year's run, and not the recruits that its spawners produced"
        )
        keep = column_advice("recruits", header, f"If '{header}' is by brood year")
        if others := sheet.matching.rivals("recruits", header, Match.LOOSE):
            other = column_advice("recruits", others[0], f"For '{others[0]}'")
            sheet.refuse(
                f"{problem}, which '{others[0]}' could be. Choose one.", advice=[other, keep]
            )
        lagged = Advice("lag", 1, "If all return at one age", placeholder="AGE")
        sheet.warn(f"{problem}. Give the recruits by brood year.", lagged, keep)
        return
