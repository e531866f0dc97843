"""Picks rows by a condition. Python's parser reads the text, and none of it is ever run."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.lazy import Array
from baranov.tables.roles.headers import fold
from baranov.tables.roles.lookup import columns_named, header_named
from baranov.tables.values.cells import MISSING, plain_number
from baranov.tables.values.dates import AmbiguousDate, parse_date, parse_year, time_of_day
from baranov.tables.values.labels import label_of

_ORDERINGS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SIGNS = {"&": " and ", "&&": " and ", "|": " or ", "||": " or ", "!": " not ", "~": " not "}
_SIGNS |= {"=": "==", "<>": "!=", "%in%": " in ", "c(": "("}
_LONGEST = 5000


def _as_number(cell: Any) -> float:
    """A date counts as its day, and a season such as 1998/99 as its first year."""
    if isinstance(cell, bool | np.bool_ | float):
        return float(cell)
    if pd.isna(cell):
        return np.nan
    if (number := plain_number(cell)) is not None:
        return number
    try:
        day = parse_date(cell)
    except AmbiguousDate:
        return np.nan
    if day:
        return day.toordinal() + time_of_day(cell).total_seconds() / 86400
    return parse_year(cell) or np.nan


class Values:
    """A column, or one value, ready to be compared as text or as a number."""

    def __init__(self, cells: Any, quoted: bool = False) -> None:
        self.codes, distinct = pd.factorize(pd.Series(cells), use_na_sentinel=False)
        self.distinct, self.quoted = list(distinct), quoted
        self.dated = any(isinstance(cell, datetime) for cell in self.distinct[:2])

    @property
    def texts(self) -> Array:
        texts = [fold(label_of(cell)) for cell in self.distinct]
        return np.array(["" if text in MISSING else text for text in texts], object)[self.codes]

    @property
    def numbers(self) -> Array:
        return np.array([_as_number(cell) for cell in self.distinct])[self.codes]

    @property
    def is_numbers(self) -> bool:
        return all(isinstance(cell, Real) and not isinstance(cell, bool) for cell in self.distinct)

    @property
    def is_text(self) -> bool:
        return all(isinstance(cell, str) or pd.isna(cell) for cell in self.distinct)


class Condition:
    noun = "column"
    example = "Write it like --where \"type == 'baseline' and year >= 2001\"."

    def __init__(self, text: str, frame: pd.DataFrame, extra: Mapping[str, Array]) -> None:
        if not isinstance(text, str):
            raise InputError(f"The condition must be text. {self.example}")
        self.text, self.frame, self.extra = text, frame, extra
        self.headers = [str(header) for header in frame.columns]
        self.names: dict[str, str] = {}  # stand-ins for headers that Python could not parse
        self.used: dict[str, Values] = {}
        self.doubts: list[str] = []

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"Cannot use the condition {self.text[:200]!r}: {problem}")

    def choices(self) -> str:
        return columns_named(self.frame)

    def header_for(self, name: str) -> str | None:
        return header_named(self.headers, name)

    def _as_python(self, match: re.Match[str]) -> str:
        if match["header"] or match["ticked"]:
            stand_in = f"_column_{len(self.names)}"
            self.names[stand_in] = match["header"] or match["ticked"]
            return f" {stand_in} "
        if match["quoted"]:
            return repr(match[0][1:-1])
        return repr(match[0]) if match["date"] else _SIGNS.get(match[0], match[0].lower())

    def awkward_names(self) -> list[str]:
        """Those that Python's parser would not take for names."""
        spaced = [h for h in self.headers if not h.isidentifier() and plain_number(h) is None]
        reserved = [h for h in self.headers if h in ("return", "pass", "class", "from", "yield")]
        return spaced + reserved

    def parse(self) -> ast.expr:
        if len(self.text) > _LONGEST:
            self.refuse(f"it is over the limit of {_LONGEST:,} characters.")
        awkward = self.awkward_names()
        spelled = "|".join(map(re.escape, sorted(awkward, key=len, reverse=True))) or "(?!)"
        pattern = (
            rf"""(?P<quoted>'[^']*'|"[^"]*")|`(?P<ticked>[^`]+)`|(?<!\w)(?P<header>{spelled})(?!\w)"""
            r"|(?P<date>\d{4}-\d\d-\d\d)|%in%|\bc\(|[<>=!]=|<>|&&?|\|\|?|[!~=]|\b(?:and|or|not|in)\b"
        )
        try:
            source = re.sub(pattern, self._as_python, self.text, flags=re.I)
            return ast.parse(source.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            self.refuse(f"it is not a comparison. {self.example}")

    def _column(self, node: ast.expr) -> Values | None:
        if not isinstance(node, ast.Name):
            return None
        name = self.names.get(node.id, node.id)
        if header := self.header_for(name):
            cells = self.frame.iloc[:, self.headers.index(header)]
        elif name in self.extra:
            header, cells = name, self.extra[name]
        else:
            return None
        return self.used.setdefault(header, Values(cells))

    def value(self, node: ast.expr) -> Values:
        """A bare word that names no column is text."""
        if column := self._column(node):
            return column
        if isinstance(node, ast.Name):
            return Values([self.names.get(node.id, node.id)], quoted=True)
        negative = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub)
        inner = node.operand if isinstance(node, ast.UnaryOp) and negative else node
        value = inner.value if isinstance(inner, ast.Constant) else ...
        if isinstance(value, int | float) and abs(value) < 1e300:
            return Values([-value if negative else value])
        if negative or not isinstance(value, str | None):
            self.refuse(f"only a {self.noun}, a number or text can be compared. {self.example}")
        return Values([value], quoted=True)

    def equal(self, left: Values, right: Values) -> Array:
        same = left.texts == right.texts
        if left.is_text and right.is_text:  # the sites '1.1' and '1.10' differ
            return same
        if right.quoted and right.texts[0] and np.isnan(right.numbers[0]) and left.is_numbers:
            self.doubts.append(
                f"In the condition, {right.distinct[0][:40]!r} is text, so it equals none of its "
                "column's numbers. Write a decimal with a point, and several values as in (1, 2)."
            )
        return same | (left.numbers == right.numbers)

    def _compare(self, first: ast.expr, sign: ast.cmpop, second: ast.expr) -> Array:
        left = self.value(first)
        if isinstance(sign, ast.In | ast.NotIn):
            items = second.elts if isinstance(second, ast.List | ast.Tuple | ast.Set) else [second]
            found = np.zeros(len(self.frame), dtype=bool)
            for item in items:
                found = found | self.equal(left, self.value(item))
            return found if isinstance(sign, ast.In) else ~found
        right = self.value(second)
        if type(sign) not in _ORDERINGS:
            same = self.equal(left, right)
            return same if isinstance(sign, ast.Eq | ast.Is) else ~same
        for side, other in ((left, right), (right, left)):
            if np.isnan(side.numbers).all() or (other.dated and not (side.dated or side.quoted)):
                self.refuse(
                    "< and > need numbers on both sides, like 6.5, or dates like 2024-03-31."
                )
        return np.asarray(_ORDERINGS[type(sign)](left.numbers, right.numbers))

    def require_column(self, nodes: list[ast.expr]) -> None:
        if not any(self._column(node) for node in nodes):
            names = [self.names.get(n.id, n.id) for n in nodes if isinstance(n, ast.Name)]
            if not names:
                self.refuse(f"it must compare a {self.noun} with a value. {self.example}")
            self.refuse(f"there is no {self.noun} '{names[0]}'. {self.choices()}")

    def truth(self, node: ast.expr) -> Array:
        if isinstance(node, ast.BoolOp):
            parts = [self.truth(part) for part in node.values]
            return np.all(parts, axis=0) if isinstance(node.op, ast.And) else np.any(parts, axis=0)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return ~self.truth(node.operand)
        found = np.ones(len(self.frame), dtype=bool)
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            for first, sign, second in zip(sides, node.ops, sides[1:], strict=False):
                self.require_column([first, second])
                found = found & self._compare(first, sign, second)
            return found
        self.require_column([node])
        texts = self.value(node).texts
        if not set(texts) <= {"0", "1", "true", "false", ""}:
            self.refuse(
                f"a {self.noun} on its own must hold 0 and 1, or true and false. {self.example}"
            )
        return np.isin(texts, ["1", "true"])

    def rows(self) -> Array:
        """Whether each meets it."""
        try:
            return self.truth(self.parse())
        except RecursionError:
            self.refuse("it is nested too deeply.")


class Meeting(NamedTuple):
    kept: Array  # whether each row meets the condition
    blanks: dict[str, Array]  # for each column in it, which rows have no value
    doubts: list[str]


def rows_where(frame: pd.DataFrame, text: str, hidden: Array) -> Meeting:
    condition = Condition(text, frame, {"row": frame.index.to_numpy(), "hidden": hidden})
    if not (kept := condition.rows()).any():
        condition.refuse("no row meets it. Check the spelling of its values.")
    blanks = {header: values.texts == "" for header, values in condition.used.items()}
    return Meeting(kept, blanks, condition.doubts)
