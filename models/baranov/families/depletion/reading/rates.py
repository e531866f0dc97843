"""Effort from a catch and its rate; or the catch from an effort and its rate."""

from baranov.advice import column_advice
from baranov.tables.roles.account import where_advice
from baranov.tables.roles.headers import words
from baranov.tables.roles.vocabulary import Match, strength
from baranov.tables.sheet import Sheet
from baranov.tables.values.arithmetic import ticked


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
        _effort_from_rate(sheet, sheet.header("catch"), sheet.header("cpue"))
    elif sheet.has("effort") and _is_vacant(sheet, "catch"):
        _catch_from_rate(sheet, sheet.header("effort"), sheet.header("cpue"))


def _effort_from_rate(sheet: Sheet, catch: str, rate: str) -> None:
    """The rate's unit only scales the effort, which leaves N as it is."""
    if (none := sheet.values(rate) == 0).any():
        sheet.refuse(
            "a rate of 0 does not tell the effort. Give the effort in a column of its own.",
            int(none.argmax()),
            rate,
            [where_advice(rate, "> 0", "To leave out such periods")],
        )
    sheet.give("effort", f"`{catch}` / `{rate}`")
    sheet.notes.append(f"The effort is worked out as {catch} / {rate}.")


def _catch_from_rate(sheet: Sheet, effort: str, rate: str) -> None:
    """Here the units do matter: a rate per 100 traps would make N 100 times too large."""
    if units := next((word for word in words(rate, True) if word in ("10", "100", "1000")), ""):
        product = f"{ticked(effort)} * {ticked(rate)} / {units}"
        sheet.refuse(
            f"no column holds 'catch', and '{rate}' is not for one unit of effort. Add the catch.",
            advice=[column_advice("catch", product, f"If it is for {units} of '{effort}'")],
        )
    if not sheet.is_given("cpue"):
        sheet.warn(
            f"The catch is worked out as '{effort}' times '{rate}', so the rate must be for one "
            "unit of that effort. If it is not, give the catch by arithmetic, with the factor.",
            column_advice("cpue", rate, "If it is"),
        )
    sheet.give("catch", f"`{effort}` * `{rate}`")
