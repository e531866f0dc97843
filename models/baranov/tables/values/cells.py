"""Reads the text of cells as numbers, with the decimal mark that the whole table points to."""

import math
import re
from collections.abc import Collection
from typing import Any

from baranov.tables.roles.headers import fold

MISSING = frozenset(
    [
        "",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "none",
        "nd",
        "n.d.",
        "n.a.",
        "-",
        "--",
        "—",
        "–",
        "ー",
        "―",
        ".",
        "?",
        "missing",
        "欠測",
        "不明",
    ]
)

_LIMIT = r"(\d+(?:\.\d+)?)"
RANGE = re.compile(rf"{_LIMIT}\s*(?:[-~〜–—−ー]|to|\.\.)\s*<?{_LIMIT}\s*(?:日|days?|[cm]m)?")
_EXPONENT = r"(?:e[+-]?\d+)?"
_PLAIN = re.compile(rf"[+-]?(?:\d+\.?\d*|\.\d+){_EXPONENT}", re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?", re.ASCII)
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d?(?:,\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def tidy(cell: str) -> str:
    """Full-width digits, the minus sign, spaces between thousands, a leading apostrophe."""
    text = cell.strip().lower() if cell.isascii() else fold(cell).replace("−", "-")
    text = text.removeprefix("'")
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def plain_number(cell: Any) -> float | None:
    if isinstance(cell, bool):
        return None
    return float(text) if _PLAIN.fullmatch(text := tidy(str(cell))) else None


def number(text: str, decimal: str) -> float | None:
    """The value of tidied text, NaN if it stands for a missing one, None if it is no number."""
    if text in MISSING:
        return math.nan
    if not _FORMS[decimal].fullmatch(text):
        return None
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def is_number(cell: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    text = tidy(cell)
    return any(form.fullmatch(text) for form in _FORMS.values())


def decimal_evidence(texts: Collection[str]) -> dict[str, str]:
    """A first example of text that can only have '.', only have ',', or could have 'either'."""
    examples: dict[str, str] = {}
    joined = "".join(texts)
    dots_only = "," not in joined
    if dots_only and "." not in joined:
        return examples
    for text in sorted(texts) if len(texts) < 10_000 else texts:
        if dots_only and "." in examples:
            break
        if "." not in text and "," not in text:
            continue
        if marks := [mark for mark, form in _FORMS.items() if form.fullmatch(text)]:
            kind = marks[0] if len(marks) == 1 else f"either {'.' if '.' in text else ','}"
            examples.setdefault(kind, text)
    return examples
