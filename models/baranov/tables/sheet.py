"""A DataFrame with a column for each role, and an account of the other columns."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from baranov.advice import RESHAPINGS, Advice, LeftOut, column_advice
from baranov.errors import listing, require_choice, rows_named
from baranov.lazy import Array
from baranov.tables.layout.frames import as_frame, is_turned, noted, turned, without_mended
from baranov.tables.roles.account import GROUP, UNEXPLAINED, Vacancy, account
from baranov.tables.roles.contents import YES, Contents, flag_text
from baranov.tables.roles.headers import fold
from baranov.tables.roles.lookup import columns_named, header_named
from baranov.tables.roles.matching import Matching, allows, is_wordy
from baranov.tables.roles.naming import columns_given
from baranov.tables.roles.repeats import advice_on_repeats
from baranov.tables.roles.units import require_agreeing
from baranov.tables.roles.vocabulary import Match, is_transformed, role_named, roles_of
from baranov.tables.table import Table
from baranov.tables.values.arithmetic import UnknownColumn, ticked
from baranov.tables.values.checked import ColumnValues
from baranov.tables.values.labels import label_of

Columns = Mapping[str, str | Sequence[str]]
_FEW = 3  # columns that are each offered for a role


@dataclass(frozen=True)
class Context:
    """What a group knows of the table that it is from."""

    by: tuple[str, ...] = ()
    together: pd.DataFrame | None = None  # the rows of all the kinds of fish in the same sample
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)  # of the numeric columns
    serials: tuple[str, ...] | None = None  # the columns that number fish, as 'Fish no.' may


class Sheet(ColumnValues):
    def __init__(
        self,
        data: Any,
        roles: Sequence[str],
        columns: Columns | None = None,
        context: Context | None = None,
    ) -> None:
        self.context, self.all_roles = context or Context(), roles
        frame = without_mended(data) if context else as_frame(data)  # a part is converted already
        # A frame that was reshaped says which of its new columns take the roles.
        self._given: dict[str, str | Sequence[str]] = dict(columns or {})
        self._given |= frame.attrs.get("given", {})
        for role in self._given:
            require_choice("column role", role, [*roles, "include", *RESHAPINGS])
        super().__init__(turned(frame) if is_turned(frame, roles) else frame)
        self._named: dict[str, list[str]] = {}  # by role, the headers that the user gave
        self._claimed: set[str] = set()
        if self._given.get("include"):
            self.give("include", self._given["include"])
            super().__init__(self._included())
        for role, given in list(self._given.items()):
            self.give(role, given)
        self.stacked_by: list[str] = list(frame.attrs.get("by", ()))
        self.roles: dict[str, str] = {}
        self.role_of: dict[str, str] = {}  # by header, since a role may have several
        self.units: dict[str, str] = frame.attrs.get("units", {})  # that the user gave
        # By header, why there is no use for a column.
        self.explained: dict[str, str] = dict(frame.attrs.get("explained", {}))
        self.covariates: dict[str, tuple[str, Array]] = {}  # by name, the header and the values
        self._used: set[str] = set()
        self.matching = Matching(self.headers, roles, self.contents, self._claimed, self.context.by)
        self.serials = self._set_serials_aside()
        if not len(self.rows):
            self.refuse("there are no rows of data. Put the numbers under the header.")

    def _set_serials_aside(self) -> tuple[str, ...]:
        """'Fish number' may head a count or a fish's serial number. The whole table tells which."""
        found = []
        for role, matches in list(self.matching.matches.items()):
            for header, match in matches.items():
                if match == Match.EXACT or role_named(role).summing != "count":
                    continue
                known = self.context.serials
                if self.contents(header).is_serial if known is None else header in known:
                    self.matching.reject(role, header)
                    found.append(header)
        self.explained |= {h: "a serial number" for h in found if h not in self._claimed}
        return tuple(found)

    def _included(self) -> pd.DataFrame:
        header = self._named["include"][0]
        marks = [flag_text(cell) for cell in self.column(header).tolist()]
        for position, mark in enumerate(marks):
            if mark not in YES | {"0", "false", "no", "n", "f"}:
                self.refuse("this must be 1 to fit the row, or 0. Correct it.", position, header)
        kept = np.isin(marks, list(YES))
        frame = self.frame[kept]
        if not kept.all():
            rows = self.rows[~kept]
            text = f"Left out as '{header}' says: {rows_named(rows)}."
            noted(frame, "notes", LeftOut(text, rows=rows))
            frame.attrs["is_cut"] = True
        return frame

    def of(self, frame: pd.DataFrame, context: Context | None = None) -> "Sheet":
        """Other rows of the same table, read the same way."""
        return Sheet(frame, self.all_roles, self._given, context or self.context)

    def part(self, positions: Array, context: Context | None = None) -> "Sheet":
        """Some of these rows, with their covariates."""
        part = self.of(self.frame.take(positions), context)
        part.covariates = {
            name: (h, values[positions]) for name, (h, values) in self.covariates.items()
        }
        return part

    def _last_resorts(self) -> list[Advice]:
        """A table may be on its side if it is wider than it is long, and a role heads some row."""
        if not 0 < len(self.rows) < len(self.headers) - 1:
            return []
        cells = map(label_of, self.frame.iloc[:, 0].tolist())
        labels = tuple(label for label in cells if len(label) > 1)  # a site may be called C
        named = roles_of(labels, tuple(self.all_roles)).values()
        if not any(match >= Match.CLEAR for own in named for match in own.values()):
            return []
        return [Advice("transpose", True, "If each row is what a column should be")]

    def _refuse_unknown(self, asked: str) -> NoReturn:
        twice = list(map(fold, self.headers)).count(fold(asked)) > 1
        self.refuse(
            f"there is more than one column '{asked}'. Rename one."
            if twice
            else f"there is no column '{asked[:200]}'. {columns_named(self.frame)}"
        )

    def named(self, asked: str) -> str:
        return header_named(self.headers, asked) or self._refuse_unknown(asked)

    def give(self, role: str, given: str | Sequence[str]) -> None:
        """Names a role's columns as the user does: by header, in a list, or by arithmetic."""
        try:
            columns = columns_given(given, self.headers)
        except UnknownColumn as error:
            self._refuse_unknown(error.args[0])
        self._given[role], self._named[role] = given, []
        for column in columns:
            if isinstance(column, str):
                self._named[role].append(column)
                self._claimed.add(column)
            else:
                self._named[role].append(column.text)
                self.derived[column.text] = column
                # The parts of a sum hold this role. Those of a ratio may hold others.
                self._claimed.update(column.headers if column.is_sum else ())

    def is_covariate(self, header: str) -> bool:
        """Whether a formula names the column itself, and not a role that it was matched to."""
        named = (own for name, (own, _) in self.covariates.items() if name not in self.all_roles)
        return header in named

    def is_given(self, role: str) -> bool:
        return role in self._given

    def matches(self, role: str) -> list[str]:
        if role in self._given:
            return self._named[role]
        return [header for header in self.matching.best(role) if header not in self.explained]

    def has(self, role: str) -> bool:
        return bool(self.matches(role))

    def several(self, role: str) -> list[str]:
        """The headers of a role that was given as a list, as in a wide table; else none."""
        headers = self._named.get(role, [])
        return headers if len(headers) > 1 else []

    def unused(self) -> list[str]:
        taken = self._used | self._claimed
        return [h for h in self.headers if h not in taken and h not in self.explained]

    def spare(self) -> list[Contents]:
        """The unused columns that do not name the group."""
        return [self.contents(h) for h in self.unused() if h not in self.context.by]

    def assign(self, role: str, headers: Sequence[str]) -> None:
        self.roles[role] = ", ".join(headers)
        for header in headers:
            self._used.update(self.sources(header))
            self.role_of.setdefault(header, role)
            if header in self.frame.attrs.get("unread", ()):
                self.column(header)  # which refuses it, however the family would read it

    def refuse_rivals(self, role: str, headers: Sequence[str]) -> NoReturn:
        advice = [column_advice(role, h, f"For '{h}'") for h in dict.fromkeys(headers)]
        self.refuse(
            f"{listing(repr(h) for h in headers)} could each hold '{role}'. Choose one, or rename "
            "the others.",
            advice=advice,
        )

    def _loose_match(self, role: str) -> list[str]:
        loose = [] if role in self._given else self.matching.candidates(role, Match.LOOSE)
        hinted = [] if role in self._given else self.matching.candidates(role, Match.HINT)
        found = [header for header in loose or hinted if header in self.unused()]
        return found or self._refuse_vacant(role)

    def _refuse_vacant(self, role: str) -> NoReturn:
        matches = self.matching.matches
        wordy = [h for h in matches[role] if is_wordy(role, self.contents(h))]
        free = [
            own.header
            for own in self.spare()
            if allows(role, own)
            and not (own.is_empty or own.is_constant)
            and (role_named(role).holds == "years" or not own.is_years)
            and not any(headers.get(own.header, 0) >= Match.CLEAR for headers in matches.values())
        ]
        advice = [column_advice(role, h, f"If it is '{h}'") for h in free if len(free) <= _FEW]
        if len(free) > 1 and len({re.sub(r"[\d.]", "", header) for header in free}) == 1:
            parts = " + ".join(map(ticked, free))  # such as the returns at each age
            advice.insert(0, column_advice(role, parts, "If it is the sum of those columns"))
        since = f", since '{wordy[0]}' has no numbers" if wordy else ""
        self.refuse(
            f"no column holds '{role}'{since}. "
            f"{columns_named(self.frame)} Rename one, or name it with --column {role}=HEADER (in "
            f"Python, columns={{'{role}': 'HEADER'}}).",
            advice=advice,
        )

    def header(self, role: str) -> str:
        sure = self.matches(role)
        matches = sure or self._loose_match(role)
        header = matches[0]
        if len(matches) > 1 or self.headers.count(header) > 1:
            self.refuse_rivals(role, matches if len(matches) > 1 else matches * 2)
        if role not in self._given and role not in self.roles:
            confirm = column_advice(role, header, "If that is right")
            if not sure or is_transformed(header):
                self.warn(f"'{header}' is taken for '{role}' by part of its header.", confirm)
            elif others := [h for h in self.matching.doubters(role, header) if h in self.unused()]:
                if self.matching.matches[role][header] < Match.EXACT:
                    self.refuse_rivals(role, [header, *others])
                self.warn(
                    f"'{header}' is taken for '{role}', though '{others[0]}' could be too.",
                    confirm,
                    column_advice(role, others[0], "If not"),
                )
                self.explained[others[0]] = UNEXPLAINED
        self.assign(role, [header])
        return header

    def whole_range(self, header: str) -> Sequence[float]:
        """A column's least and greatest number, with those of other groups and unwanted rows."""
        known = self.contents(header).known
        own = (known.min(), known.max()) if known.size else (math.nan, math.nan)
        return self.frame.attrs.get("ranges", {}).get(header) or self.context.ranges.get(
            header, own
        )

    def numbers(self, role: str, least: float = 0.0, above: bool = False) -> Array:
        numbers = self.values(header := self.header(role), least, above)
        if math.isnan(numbers[0]) and np.isnan(numbers).all():
            self.refuse(
                f"every cell is empty. Fill it in, or name another with --column {role}=HEADER.",
                header=header,
            )
        if role_named(role).holds == "counts" or role_named(role).tallied:
            self.require_unmerged(header)
        return numbers

    def counts(self, role: str, header: str = "", advice: str = "") -> Array:
        if header:
            self.require_unmerged(header)
        numbers = self.values(header) if header else self.numbers(role)
        if (broken := numbers % 1 > 0).any():
            position = int(broken.argmax())
            problem = f"{numbers[position]:g} is not a whole number, and this is a count."
            self.refuse(
                f"{problem} {advice or 'Correct it.'}", position, header or self.roles[role]
            )
        return numbers

    def codes(self, role: str) -> Array:
        """A number for each distinct label in a column."""
        column = self.column(header := self.header(role))
        if column.dtype.kind in "iuf":
            return column.to_numpy(dtype=float, na_value=np.nan)
        codes = self.contents(header).label_codes + 1.0
        return np.where(codes > 0, codes, np.nan)

    def query_cut_rows(self, role: str, from_the_first: bool = False) -> None:
        """Where the rows' order stands for the time, a row that is left out takes its time along.

        Rows at even steps are taken for one of several series, unless they were picked by number.
        """
        facts = self.frame.attrs
        if not facts.get("is_cut") or self.rows.dtype.kind != "i":
            return
        rows, steps = self.rows if from_the_first else self.rows[1:], np.diff(self.rows)
        if (follows := np.isin(rows - 1, json.loads(facts.get("cut_by_number", "[]")))).any():
            after = rows[follows.argmax()]
        elif len(steps) and np.ptp(steps):
            after = self.rows[steps.argmax() + 1]
        else:
            return
        self.warn(
            f"No column gives the {role}, and rows before row {after} were left out. So the "
            f"rows from there on move earlier in time. If those were part of the series, add a "
            f"column '{role}'."
        )

    def require_distinct(self, values: Array, role: str, positions: Any = None) -> None:
        order = np.argsort(values, kind="stable")
        if (repeats := np.flatnonzero(np.diff(values[order]) == 0)).size:
            pair = order[repeats[0] : repeats[0] + 2]
            first, second = pair if positions is None else np.asarray(positions)[pair]
            keys = np.asarray(values)
            if positions is not None:  # a row that is not among them repeats no other
                keys = -np.arange(1.0, len(self.rows) + 1)
                keys[np.asarray(positions)] = values
            self.refuse(
                f"this {role} is also in row {self.rows[first]}. Merge the rows, or give each "
                "group its name in a column.",
                second,
                self.roles.get(role, ""),
                advice_on_repeats(keys, self.spare()),
            )

    def table(
        self, columns: Mapping[str, Array], positions: Any = None, vacancies: Sequence[Vacancy] = ()
    ) -> Table:
        """`positions` gives the sheet's row for each entry of the columns, if not one to one.

        Every column that is still unused is accounted for here, against the roles left vacant.
        """
        modelled = [h for h, _ in self.covariates.values() if h not in self._used]
        for name, (header, _) in self.covariates.items():
            self.assign(f"covariate {name}", [header])
        reasons = dict.fromkeys(self._claimed - self._used, "named for a role that is not needed")
        if self._given.get("include"):
            self.assign("include", self._named["include"])
        reasons |= self.explained | dict.fromkeys(self.context.by, GROUP)
        if spare := self.spare():
            found = account(
                spare,
                [self.contents(header) for header in self.headers if header in self._used],
                [vacancy for vacancy in vacancies if vacancy.role not in self.roles],
                [role for role, given in self._given.items() if not given],
                self.stacked_by,
                [self.contents(header) for header in modelled],
            )
            reasons |= found.reasons
            self.warnings += found.warnings
        every = dict.fromkeys([*self.headers, *self.frame.attrs.get("explained", ())])
        unused = {h: reasons[h] for h in every if h not in self._used}
        positions = slice(None) if positions is None else positions
        covariates = {name: values[positions] for name, (_, values) in self.covariates.items()}
        require_agreeing(self.roles, self.units)
        return Table(
            dict(columns),
            self.rows[positions],
            self.roles,
            self.notes,
            self.warnings,
            unused,
            covariates,
            group={h: label_of(self.column(h).iloc[0]) for h in self.context.by},
            units=self.units,
            role_of=self.role_of,
        )
