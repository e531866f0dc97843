"""What a user means by the columns given for a role: a header, a list of them, or arithmetic."""

import re
from collections.abc import Sequence

from baranov.tables.roles.headers import fold
from baranov.tables.roles.lookup import header_named
from baranov.tables.values.arithmetic import Arithmetic, UnknownColumn, parsed, sum_of

# A comma between backticks or brackets belongs to a header.
_LIST_ITEM = re.compile(r"(?:`[^`]*`|\([^()]*\)|[^,])+")
_HAS_SIGN = re.compile(r"[-+*/^`]")


def _is_spelt(text: str, headers: Sequence[str]) -> bool:
    return fold(text) in map(fold, headers)


def _one(text: str, headers: Sequence[str]) -> str | Arithmetic:
    """A header that is spelt so wins over arithmetic."""
    if _HAS_SIGN.search(text) and not _is_spelt(text, headers):
        # In a plain sum, a number is a header too, or a column's place in a file with none.
        terms = [header_named(headers, term.strip()) for term in text.split("+")]
        if len(terms) > 1 and all(terms) and not _HAS_SIGN.search(text.replace("+", "")):
            return sum_of(list(filter(None, terms)))
        try:
            if arithmetic := parsed(text, headers):
                return arithmetic if arithmetic.text not in headers else arithmetic.text
        except UnknownColumn:
            # 'pass-1' may be a loose spelling of 'Pass 1'; 'catch / (x)' is none of 'catch'.
            if re.search(r"[+*/^]", text) or "(" in text or not header_named(headers, text):
                raise
    if (header := header_named(headers, text)) is None:
        raise UnknownColumn(text)
    return header


def columns_given(given: str | Sequence[str], headers: Sequence[str]) -> list[str | Arithmetic]:
    """Raises `UnknownColumn` for a name that no one header has."""
    texts: list[str] = []
    for name in [given] if isinstance(given, str) else map(str, given):
        texts += [name] if _is_spelt(name, headers) else _LIST_ITEM.findall(name)
    return [_one(text.strip(), headers) for text in texts if text.strip()]
