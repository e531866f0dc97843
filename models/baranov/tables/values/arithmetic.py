"""Arithmetic on columns, such as `Catch / CPUE`. Python's parser reads it, and none is ever run."""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.lazy import Array
from baranov.tables.roles.lookup import header_named
from baranov.tables.values.cells import plain_number

_OPERATIONS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: np.power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST, _MOST_NODES = 2000, 400
_STAND_IN = re.compile(r"_column_(\d+)_")


class UnknownColumn(LookupError):
    """The arithmetic is sound, but names a column that the table lacks."""


@dataclass(frozen=True)
class Arithmetic:
    tree: ast.expr  # in which each column's name is a stand-in that holds its place in `headers`
    headers: tuple[str, ...]

    @property
    def text(self) -> str:
        """Evenly spaced, with the headers as the table spells them."""
        text = ast.unparse(self.tree).replace("**", "^")
        return _STAND_IN.sub(lambda match: self.headers[int(match[1])], text)

    @property
    def is_sum(self) -> bool:
        nodes = ast.walk(self.tree)
        return all(isinstance(node, ast.BinOp | ast.Add | ast.Name | ast.Load) for node in nodes)

    def evaluated(self, values: Callable[[str], Array]) -> Array:
        """`values` gives the numbers under a header."""

        def value(node: ast.expr) -> Any:
            if isinstance(node, ast.BinOp):
                return _OPERATIONS[type(node.op)](value(node.left), value(node.right))
            if isinstance(node, ast.UnaryOp):
                return _OPERATIONS[type(node.op)](value(node.operand))
            if isinstance(node, ast.Name):
                return values(self.headers[_place(node.id)])
            return np.float64(ast.literal_eval(node))

        with np.errstate(all="ignore"):
            return np.asarray(value(self.tree))


def _stand_in(place: int) -> str:
    return f"_column_{place}_"


def _place(stand_in: str) -> int:
    return int(stand_in.split("_")[2])


def ticked(header: str) -> str:
    """A header as arithmetic or a condition names it."""
    return header if header.isidentifier() else f"`{header}`"


def sum_of(headers: Sequence[str]) -> Arithmetic:
    source = " + ".join(map(_stand_in, range(len(headers))))
    return Arithmetic(ast.parse(source, mode="eval").body, tuple(headers))


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        number = node.value
        return isinstance(number, int | float) and not isinstance(number, bool) and number < 1e300
    return type(node) in (ast.BinOp, ast.UnaryOp, ast.Name, ast.Load, *_OPERATIONS)


def parsed(text: str, headers: Sequence[str]) -> Arithmetic | None:
    """None if the text is not arithmetic on columns."""
    names: list[str] = []

    def as_python(match: re.Match[str]) -> str:
        if match["number"]:
            return match[0]
        names.append(match["ticked"] or match[0])
        return f" {_stand_in(len(names) - 1)} "

    # Headers with spaces or signs in them need no backticks, unless they look like numbers.
    spelt = sorted((h for h in headers if h and plain_number(h) is None), key=len, reverse=True)
    pattern = (
        rf"`(?P<ticked>[^`]+)`|(?<![\w.])(?:{'|'.join(map(re.escape, spelt)) or '(?!)'})(?![\w.])"
        r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?![\w.]))|[\w.]+(?: +[\w.]+)*"
    )
    if len(text) > _LONGEST:
        return None
    source = re.sub(pattern, as_python, text, flags=re.IGNORECASE).replace("^", "**")
    try:
        tree = ast.parse(source.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    nodes = list(ast.walk(tree))
    if not names or len(nodes) > _MOST_NODES or not all(map(_is_allowed, nodes)):
        return None
    found = [header_named(headers, name) for name in names]
    if None in found:
        raise UnknownColumn(names[found.index(None)])
    return Arithmetic(tree, tuple(filter(None, found)))
