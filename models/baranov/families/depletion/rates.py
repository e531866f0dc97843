"""Effort from a catch and its rate; or the catch from an effort and its rate."""

from baranov.tables.account import column_advice
from baranov.tables.arithmetic import ticked
from baranov.tables.sheet import Sheet
from baranov.tables.vocabulary import Match, strength


def _is_vacant(sheet: Sheet, role: str) -> bool:
    return not (sheet.is_given(role) or sheet.matching.candidates(role, Match.LOOSE))


def _query_rate_as_effort(sheet: Sheet) -> None:
    efforts, catches = sheet.matches("effort"), sheet.matches("catch")
    if len(efforts) != 1 or len(catches) != 1 or efforts[0] in sheet.derived:
        return
    if strength(efforts[0], "cpue")[0] >= Match.CLEAR:
        ratio = f"{ticked(catches[0])} / {ticked(efforts[0])}"
        sheet.warn(
            f"'{efforts[0]}' is taken for the effort, but is headed like a catch per unit of "
            "effort, which would make N wrong.",
            column_advice("effort", ratio, "If it is that"),
        )


def use_catch_rate(sheet: Sheet) -> None:
    """Gives the sheet the one of catch and effort that it lacks, if a column has their ratio."""
    _query_rate_as_effort(sheet)
    if not sheet.has("cpue"):
        return
    has_catch = sheet.has("catch") or bool(sheet.matching.candidates("catch", Match.LOOSE))
    if has_catch and not (sheet.is_given("effort") or sheet.has("effort")):
        role, known, sign = "effort", "catch", "/"
    elif sheet.has("effort") and _is_vacant(sheet, "catch"):
        role, known, sign = "catch", "effort", "*"
    else:
        return
    sheet.give(role, f"`{sheet.header(known)}` {sign} `{sheet.header('cpue')}`")
    sheet.notes.append(f"The {role} is worked out as {sheet.matches(role)[0]}.")
