"""The probability of a condition on quantities, from their draws."""

import ast
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from baranov.analysis.answer.draws import draws_of
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.errors import InputError, listing
from baranov.lazy import Array
from baranov.tables.layout.where import Condition, Values

_ARITHMETIC = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp):
        return [*_operands(node.left), *_operands(node.right)]
    return [node]


class _OnDraws(Condition):
    noun = "quantity"
    example = 'Write it like "N < 7000" or "F > 0.01 and F > M", with no commas in a number.'

    def choices(self) -> str:
        return f"The quantities are {listing(self.headers, 30)}."

    def header_for(self, name: str) -> str | None:
        """Only as it is spelt, since F and f are different things."""
        return name if name in self.headers else None

    def require_column(self, nodes: list[ast.expr]) -> None:
        """It may stand inside a sum."""
        super().require_column([operand for node in nodes for operand in _operands(node)])

    def value(self, node: ast.expr) -> Values:
        if isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            left, right = self.value(node.left), self.value(node.right)
            with np.errstate(all="ignore"):
                return Values(_ARITHMETIC[type(node.op)](left.numbers, right.numbers))
        if isinstance(node, ast.Name):  # there is no text here, so a bare word is a slip
            self.require_column([node])
        return super().value(node)

    def equal(self, left: Values, right: Values) -> Array:
        numbers = np.concatenate([left.numbers, right.numbers])
        if left.quoted or right.quoted or (numbers[np.isfinite(numbers)] % 1).any():
            self.refuse("only whole numbers can be equal. Use < or >, or a range.")
        return np.asarray(left.numbers == right.numbers)


def require_readable(text: str) -> None:
    """What can be told before anything is fitted. The names of vectors are Python's syntax too."""
    _OnDraws(text, pd.DataFrame(), {}).parse()


def probability(draws: pd.DataFrame, text: str, left_out: Mapping[str, str] | None = None) -> float:
    """`left_out` has the quantities with no draws, and why."""
    left_out = left_out or {}
    condition = _OnDraws(text, draws.assign(**dict.fromkeys(left_out, 0.0)), {})
    met = condition.rows()
    if reasons := [left_out[name] for name in condition.used if name in left_out]:
        raise InputError(reasons[0])
    return float(met.mean())


def with_probabilities(comparison: ComparisonRecord, texts: list[str]) -> ComparisonRecord:
    """Where a group cannot give one, it keeps the reason."""
    groups = []
    for group in comparison.groups:
        found: dict[str, float | str] = {}
        try:
            draws, left_out = draws_of(group, comparison.answer(group))
        except InputError as error:
            found = dict.fromkeys(texts, str(error))
        for text in (own for own in texts if own not in found):
            try:
                found[text] = probability(draws, text, left_out)
            except InputError as error:
                found[text] = str(error)
        groups.append(replace(group, probabilities=found))
    return replace(comparison, groups=groups)
