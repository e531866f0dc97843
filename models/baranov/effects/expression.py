"""The text of a formula as a tree of names, numbers and allowed functions. Nothing is ever run."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from baranov.errors import InputError, listing
from baranov.lazy import Array

ARITHMETIC: dict[str, Callable[..., Array]] = {
    "log": np.log,
    "log10": np.log10,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "I": np.positive,
}
OPERATORS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
}
COMPARISONS: dict[str, Callable[..., Array]] = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
# These stand as whole terms.
SPECIAL = ("C", "factor", "scale", "poly", "bs", "ns", "offset", "first_year", "walk", "shift")
_LONGEST, _DEEPEST = 1000, 150
_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?(?![\w.])")
_QUOTED = re.compile(r"""(`[^`]*`|'[^']*'|"[^"]*")""")


@dataclass(frozen=True)
class Node:
    """Brackets are a `call` of "()", and an argument such as df=4 is a `keyword`."""

    kind: Literal["name", "number", "text", "operator", "call", "keyword"]
    value: Any
    parts: tuple["Node", ...] = ()

    def __str__(self) -> str:
        if self.kind == "name":
            return str(
                self.value if re.fullmatch(r"[^\W\d_][\w.]*", self.value) else f"`{self.value}`"
            )
        if self.kind in ("number", "text"):
            return f"{self.value:.10g}" if self.kind == "number" else f"'{self.value}'"
        inside = [str(part) for part in self.parts]
        if self.kind == "keyword":
            return f"{self.value}={inside[0]}"
        if self.kind == "call":
            return f"{self.value.removesuffix('()')}({', '.join(inside)})"
        if len(inside) == 1:
            return f"{self.value}{inside[0]}"
        return (self.value if self.value in (":", "**") else f" {self.value} ").join(inside)

    @property
    def bare(self) -> "Node":
        """Without its outer brackets."""
        return self.parts[0].bare if self.calls("()") else self

    def calls(self, *functions: str) -> bool:
        return self.kind == "call" and self.value in functions

    def joins(self, *operators: str) -> bool:
        return self.kind == "operator" and self.value in operators and len(self.parts) == 2

    def names(self) -> Iterator[str]:
        if self.kind == "name":
            yield self.value
        for part in self.parts:
            yield from part.names()


def _converted(tree: Any, depth: int = 0) -> Node:
    from formulae import expr

    if depth > _DEEPEST:  # so that nothing which walks the tree later can run out of stack
        raise RecursionError
    inner = partial(_converted, depth=depth + 1)
    if isinstance(tree, expr.Variable) and tree.level is None:
        return Node("name", tree.name.lexeme)
    if isinstance(tree, expr.QuotedName):
        return Node("name", tree.expression.lexeme[1:-1])
    if isinstance(tree, expr.Literal):
        is_text = isinstance(tree.value, str | bool | None)
        return Node("text", str(tree.value)) if is_text else Node("number", float(tree.value))
    if isinstance(tree, expr.Grouping):
        return Node("call", "()", (inner(tree.expression),))
    if isinstance(tree, expr.Assign):
        return Node("keyword", inner(tree.name).value, (inner(tree.value),))
    if isinstance(tree, expr.Unary):
        return Node("operator", tree.operator.lexeme, (inner(tree.right),))
    if isinstance(tree, expr.Binary):
        symbol, left, right = tree.operator.lexeme, inner(tree.left), inner(tree.right)
        # The library's own parser reads -x**2 as (-x)**2.
        if symbol == "**" and left.kind == "operator" and len(left.parts) == 1:
            return Node("operator", left.value, (Node("operator", symbol, (*left.parts, right)),))
        return Node("operator", symbol, (left, right))
    function = inner(tree.callee).value
    if function not in (*ARITHMETIC, *SPECIAL, "c"):
        allowed = listing([*ARITHMETIC, *SPECIAL], 30)
        raise InputError(f"'{function}' is not a function of formulas. Those are {allowed}.")
    node = Node("call", function, tuple(map(inner, tree.args)))
    if node.calls("poly"):
        _require_plain_polynomial(node)
    return node


def _require_plain_polynomial(node: Node) -> None:
    for part in node.parts[1:]:
        if (part.kind, part.value) == ("keyword", "raw"):
            x = node.parts[0]
            raise InputError(f"poly takes no 'raw'. For raw powers, write {x} + I({x}^2).")
        if part.kind != "keyword" and any(part.names()):
            raise InputError(
                f"poly takes one column, and '{node}' has more. Write out the terms, as in "
                "x * z + I(x^2) + I(z^2)."
            )


def _in_full(number: re.Match[str]) -> str:
    """The scanner knows 0.00001, and not 1e-5."""
    if not np.isfinite(value := float(number[0])):
        raise InputError(f"{number[0]} is too large for a formula. Use a smaller number.")
    return np.format_float_positional(value, trim="-")


def _tokens(text: str) -> list[Any]:
    from formulae.scanner import Scanner

    pieces = _QUOTED.split(text)
    if any("%in%" in piece for piece in pieces[::2]):
        raise InputError("Formulas have no %in%. For x within a, write a:x, or a / x for a + a:x.")
    for old, new in (("^", "**"), ("[", "c("), ("]", ")")):
        pieces[::2] = [piece.replace(old, new) for piece in pieces[::2]]
    pieces[::2] = [_NUMBER.sub(_in_full, piece) for piece in pieces[::2]]
    tokens: list[Any] = []
    for token in Scanner("".join(pieces)).scan(add_intercept=False):
        if token.kind == "PIPE" and tokens and tokens[-1].lexeme == "|":
            tokens[-1].lexeme = "||"
        else:
            tokens.append(token)
    return tokens


def _parser(tokens: list[Any], as_in_r: bool) -> Any:
    from formulae import expr
    from formulae.parser import Parser

    class PowersAsInR(Parser):
        """a^b^c is a^(b^c), and a power binds tighter than a sign on its left."""

        def unary(self) -> Any:
            if self.match(["PLUS", "MINUS"]):
                return expr.Unary(self.previous(), self.unary())
            base = self.call()
            if self.match(["STAR_STAR"]):
                return expr.Binary(base, self.previous(), self.unary())
            return base

    return PowersAsInR(tokens) if as_in_r else Parser(tokens)


def tree_of(text: str, as_in_r: bool = True) -> Node:
    """By the scanner and parser of formulae, Bambi's library. Its evaluator is never used.

    Without `as_in_r`, powers are taken from the left, as some saved results were fitted.
    """
    if len(text) > _LONGEST:
        raise InputError(f"A formula may have up to {_LONGEST} characters.")
    try:
        parser = _parser(_tokens(text), as_in_r)
        tree = _converted(parser.parse())
        if parser.at_end():
            return tree
    except InputError:
        raise
    except RecursionError:
        raise InputError("The formula is nested too deeply. Use fewer terms or brackets.") from None
    except Exception:  # the library has several ways to say that the text is malformed
        pass
    raise InputError(
        f"Cannot read the formula '{text}'. Write it like \"L50 ~ mesh + (1 | haul)\", with any "
        "header that has spaces or signs in `backticks`."
    )


def evaluated(node: Node, variables: Mapping[str, Array]) -> Any:
    """Numbers, labels, or for a comparison True and False."""
    if node.kind in ("number", "text"):
        return np.array(node.value)
    if node.kind == "name":
        return variables[node.value]
    known = {"operator": OPERATORS | COMPARISONS, "call": ARITHMETIC | {"()": np.positive}}
    function = known.get(node.kind, {}).get(node.value)
    if function is None or (node.kind == "call" and len(node.parts) != 1):
        raise InputError(f"'{node}' cannot stand there. See the manual's page on effects.")
    parts = [evaluated(part, variables) for part in node.parts]
    if node.calls("()", "I"):
        return parts[0]
    labels = [part.dtype.kind == "U" for part in parts]
    if any(labels) and not (all(labels) and node.value in ("==", "!=")):
        raise InputError(f"'{node}' needs numbers, and is given text. Check that column.")
    if node.kind == "operator" and len(parts) == 1:
        parts.insert(0, np.array(0.0))
    with np.errstate(all="ignore"):
        return function(*(part if any(labels) else part.astype(float) for part in parts))
