"""The probability of a condition on quantities, from their draws."""

import ast
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from baranov.activity import doing
from baranov.analysis.answer.draws import AnswerDraws, draws_of
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.errors import InputError, listing
from baranov.lazy import Array
from baranov.tables.layout.where import Condition, Values

_ARITHMETIC = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
_LEVEL_OR_EFFECT = re.compile(r"\b(?!in\b)[^\W\d]\w*(?::\w+|\[[^\]]*\])+")


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp):
        return [*_operands(node.left), *_operands(node.right)]
    return [node]


class _OnDraws(Condition):
    noun = "quantity"
    example = 'Write it like "N < 7000" or "F > 0.01 and F > M", with no commas in a number.'

    def choices(self) -> str:
        return f"The quantities are {listing(self.headers, 30)}."

    def awkward_names(self) -> list[str]:
        """F[2003] and alpha:sst are names, whether or not there are such quantities."""
        return [*super().awkward_names(), *_LEVEL_OR_EFFECT.findall(self.text)]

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
    """What can be told before anything is fitted."""
    condition = _OnDraws(text, pd.DataFrame(), {})
    if isinstance(condition.parse(), ast.Tuple):  # as 'N > 3,500' is
        condition.refuse(f"it is not a comparison. {condition.example}")


def _evaluated(draws: pd.DataFrame, text: str) -> tuple[float, list[str]]:
    """The probability, and the quantities that the condition names."""
    condition = _OnDraws(text, draws, {})
    return float(condition.rows().mean()), list(condition.used)


def probability(draws: pd.DataFrame, text: str) -> float:
    return _evaluated(draws, text)[0]


def probability_in_answer(draws: AnswerDraws, text: str) -> float:
    found, names = _evaluated(draws.frame.assign(**dict.fromkeys(draws.left_out, 0.0)), text)
    if reasons := [draws.left_out[name] for name in names if name in draws.left_out]:
        raise InputError(reasons[0])
    if not set.intersection(*(draws.models[name] for name in names)):
        raise InputError(
            f"No model of the answer has {listing(names)} together, so nothing says how one goes "
            "with another. Ask about them one at a time."
        )
    return found


@doing("working out the probabilities")
def with_probabilities(comparison: ComparisonRecord, texts: list[str]) -> ComparisonRecord:
    """Where a group cannot give one, it keeps the reason."""
    groups = []
    for group in comparison.groups:
        found: dict[str, float | str] = {}
        try:
            draws = draws_of(group, comparison.answer(group))
        except InputError as error:
            found = dict.fromkeys(texts, str(error))
        for text in (own for own in texts if own not in found):
            try:
                found[text] = probability_in_answer(draws, text)
            except InputError as error:
                found[text] = str(error)
        groups.append(replace(group, probabilities=found))
    return replace(comparison, groups=groups)
