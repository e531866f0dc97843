"""Adds a table's counts over a column, or makes groups of several columns of counts."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from baranov.advice import RESHAPINGS, Complaint, column_advice
from baranov.errors import listing
from baranov.lazy import Array
from baranov.tables.layout.frames import noted
from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import has_word, numbered_series, words
from baranov.tables.roles.kinds import (
    EACH,
    describes_single_fish,
    names_populations,
    names_the_fish,
    speaks_of_counts,
)
from baranov.tables.roles.repeats import follows_from, repeats
from baranov.tables.roles.vocabulary import MEASUREMENTS, NOTES, Match, role_named, strength
from baranov.tables.sheet import Sheet
from baranov.tables.values.covariates import joined_codes
from baranov.tables.values.tallies import left_blank, writes_zeros


def _roles(sheet: Sheet, summed: str) -> list[str]:
    return [role for role in sheet.all_roles if role_named(role).summing == summed]


def _with_facts(
    frame: pd.DataFrame, sheet: Sheet, note: str, **facts: Mapping[str, object]
) -> Sheet:
    frame.attrs = dict(sheet.frame.attrs)
    for name, fact in facts.items():
        frame.attrs[name] = {**frame.attrs.get(name, {}), **fact}
    frame.attrs.pop("ranges", None)  # of the columns as they were
    noted(frame, "notes", note)
    return sheet.of(frame)


def _with_arithmetic_done(sheet: Sheet) -> Sheet:
    """So that a ratio is worked out row by row, before any rows are added up."""
    if not sheet.derived:
        return sheet
    frame = sheet.frame.assign(**{text: sheet.contents(text).numbers for text in sheet.derived})
    given = {role: sheet.matches(role) for role in sheet.all_roles if sheet.is_given(role)}
    added = {h for role in sheet.all_roles if role_named(role).summing for h in sheet.matches(role)}
    spent = {h: f"used in {text}" for text, own in sheet.derived.items() for h in own.headers}
    spent = {header: why for header, why in spent.items() if header not in added}
    frame = frame.loc[:, ~frame.columns.map(str).isin(list(spent))]
    frame.attrs = {**sheet.frame.attrs, "given": given, "explained": spent}
    return sheet.of(frame)


def _each(sheet: Sheet) -> Sheet:
    headers, role = sheet.matches("each"), _roles(sheet, "count")[0]
    if sheet.is_given(role):
        sheet.refuse(f"--each names the columns that hold '{role}'. Leave out --column {role}=.")
    name = role
    while name in sheet.headers and name not in headers:
        name += " of each"
    rest = sheet.frame.loc[:, ~np.isin(sheet.headers, headers)]
    parts = [rest.assign(**{EACH: header, name: sheet.values(header)}) for header in headers]
    shared_words = set.intersection(*(set(words(header)) for header in headers))
    alike = [
        own.header
        for own in sheet.spare()
        if own.is_counts and (speaks_of_counts(own) or shared_words & set(words(own.header)))
    ]
    result = _with_facts(
        pd.concat(parts),
        sheet,
        f"Each of {listing(map(repr, headers))} is a group's {role}.",
        given={"each": [], role: [name]},
        explained=dict.fromkeys(alike, "counts that were not asked for"),
    )
    result.frame.attrs["by"] = [*sheet.stacked_by, EACH]
    if left_blank(sheet, [header for header in headers if sheet.column(header).isna().any()]):
        result.frame.attrs["blanks_in"] = [*sheet.frame.attrs.get("blanks_in", ()), name]
    return result.of(result.frame)


class _Sum:
    """Sorts the columns into those that are added up and those that keep rows apart."""

    def __init__(self, sheet: Sheet, by: list[str]) -> None:
        self.sheet, self.over = sheet, [sheet.contents(h) for h in sheet.matches("sum_over")]
        others = [h for h in sheet.headers if h not in sheet.matches("sum_over")]
        self.amounts = self._of_roles("amount", others)
        self.counts = [h for h in self._of_roles("count", others) if h not in self.amounts]
        self.keys = [h for h in self._of_roles("", others) if h not in self.counts + self.amounts]
        self.keys += [header for header in by if header in others and header not in self.keys]
        sorted_out = {*self.counts, *self.amounts, *self.keys}
        rest = [sheet.contents(header) for header in others if header not in sorted_out]
        for own in sorted(rest, key=lambda own: own.numbers is not None):
            if self._keeps_rows_apart(own):
                self.keys.append(own.header)
            elif own.numbers is not None and not has_word(own.header, MEASUREMENTS | NOTES):
                # The passes, meshes or years of a wide table; or numbers that a reader may query.
                numbered = re.search(r"\d", own.header) or speaks_of_counts(own)
                (self.counts if numbered else self.amounts).append(own.header)
        self.sets = joined_codes(self._codes(self.keys), len(sheet.rows))

    def _of_roles(self, summed: str, among: list[str]) -> list[str]:
        sheet, found = self.sheet, []
        series = numbered_series(tuple(sheet.headers))
        for role in _roles(sheet, summed):
            found += (
                sheet.matches(role) if sheet.is_given(role) else sheet.matching.candidates(role)
            )
            for stem, headers in series.items():  # such as effort1 to effort3
                found += (
                    headers if strength(" ".join(stem), role)[0] >= Match.CLEAR and summed else []
                )
        return [header for header in among if header in found]

    def _codes(self, headers: list[str]) -> list[Array]:
        return [self.sheet.contents(header).label_codes for header in headers]

    def _keeps_rows_apart(self, own: Contents) -> bool:
        same_as_summed = any(follows_from(own, o) and follows_from(o, own) for o in self.over)
        if same_as_summed or has_word(own.header, NOTES):
            return False
        if names_populations(own) or own.is_dates or own.is_years:
            return own.numbers is None or own.is_whole
        if own.numbers is None:
            return not (own.codes < 0).any() and own.distinct <= len(own.column) / 2
        known = [*self._codes(self.keys), *(column.codes for column in self.over)]
        few = own.is_whole and own.distinct <= len(own.column) / 3
        numbered = re.search(r"\d", own.header) or has_word(own.header, MEASUREMENTS)
        return few and not numbered and repeats(*known, own.codes) < repeats(*known)

    def differs(self, header: str) -> bool:
        return repeats(self.sets, self.sheet.contents(header).codes) < repeats(self.sets)

    def first_difference(self, header: str) -> int:
        codes = pd.Series(self.sheet.contents(header).codes)
        return int((codes != codes.groupby(self.sets).transform("first")).argmax())

    def totals(self, header: str) -> Array:
        sheet, values = self.sheet, self.sheet.values(header)
        if left_blank(sheet, [header]) and not writes_zeros(sheet, [header]):
            known = np.bincount(self.sets, ~np.isnan(values)) > 0
            return np.where(known, np.bincount(self.sets, np.nan_to_num(values)), np.nan)
        partly = np.isnan(values) & (np.bincount(self.sets, ~np.isnan(values))[self.sets] > 0)
        if partly.any():
            problem = "this is missing, so its sum is not known. Fill it in, with 0 for none."
            sheet.refuse(problem, int(partly.argmax()), header)
        return np.bincount(self.sets, values)


def _summed(sheet: Sheet, by: list[str]) -> Sheet:
    plan = _Sum(sheet, by)
    over = listing(repr(column.header) for column in plan.over)
    gone = {column.header: "the counts are added over it" for column in plan.over}
    if not plan.counts:  # each row is one fish, so there is only a column to put aside
        kept = sheet.frame.loc[:, ~np.isin(sheet.headers, list(gone))]
        note = f"The rows of every {over} are counted together."
        return _with_facts(kept, sheet, note, given={"sum_over": []}, explained=gone)

    added = plan.counts + [header for header in plan.amounts if plan.differs(header)]
    for header in sheet.headers:
        if header not in (*added, *plan.keys, *gone) and plan.differs(header):
            gone[header] = "differs among the rows that were added up"
    first = np.sort(np.unique(plan.sets, return_index=True)[1])
    frame = sheet.frame.loc[:, ~np.isin(sheet.headers, list(gone))].take(first)
    frame.columns = frame.columns.map(str)
    for header in added:
        frame[header] = plan.totals(header)[plan.sets[first]]
    note = (
        f"{listing(map(repr, added))} {'were' if len(added) > 1 else 'was'} added over {over}, "
        f"which made {len(frame):,} rows of {len(sheet.rows):,}."
    )
    result = _with_facts(frame, sheet, note, given={"sum_over": []}, explained=gone)
    if len(frame) < len(sheet.rows):
        for warning in _shared_amounts(sheet, plan, added):
            noted(result.frame, "warnings", warning)
    return result.of(result.frame)


def _shared_amounts(sheet: Sheet, plan: _Sum, added: list[str]) -> Iterator[Complaint]:
    """Sizes or species share an effort, but two boats may each have made the same."""
    of_fish = all(describes_single_fish(own) or names_the_fish(own.header) for own in plan.over)
    for role in _roles(sheet, "amount"):
        is_shared = of_fish and role_named(role).holds != "counts"  # each sex has its own tags
        for header in sheet.matches(role):
            if header in added and is_shared:
                sheet.refuse(
                    "the rows of one catch differ in this, though their fish were caught together. "
                    "Give each the whole of it.",
                    plan.first_difference(header),
                    header,
                )
            if header not in added and not (is_shared or sheet.is_given(role)):
                yield Complaint(
                    f"'{header}' is the same in the rows that were added up, so they are taken to "
                    "share it. If each row had its own, add them up in the file.",
                    column_advice(role, header, "If they do share it"),
                )


def reshaped(sheet: Sheet, by: list[str]) -> Sheet:
    """With `each` and `sum_over` done, if they are given. `by` names the groups to keep apart."""
    if not any(sheet.is_given(key) and sheet.has(key) for key in RESHAPINGS):
        return sheet
    sheet = _with_arithmetic_done(sheet)
    if sheet.is_given("each") and sheet.has("each"):
        sheet = _each(sheet)
    if sheet.is_given("sum_over") and sheet.has("sum_over"):
        sheet = _summed(sheet, [*by, *sheet.stacked_by])
    return sheet
