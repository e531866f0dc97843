"""A model's equation, which is plain text, typeset as MathML."""

import re
from collections.abc import Collection, Iterator
from itertools import groupby

from markupsafe import Markup, escape

_GREEK = {
    "alpha": "\N{GREEK SMALL LETTER ALPHA}", "beta": "β", "gamma": "\N{GREEK SMALL LETTER GAMMA}",
    "delta": "δ", "sigma": "\N{GREEK SMALL LETTER SIGMA}", "rho": "\N{GREEK SMALL LETTER RHO}",
    "mu": "μ", "pi": "π", "phi": "φ", "lambda": "λ", "Phi": "Φ", "tau": "τ",
}  # fmt: skip
_FUNCTIONS = ("exp", "ln", "min", "max", "sqrt", "Normal", "logit")
_OPERATORS = {
    "-": "\N{MINUS SIGN}", "~": "\N{TILDE OPERATOR}", "*": "·", "sum": "∑", "prod": "∏", "<=": "≤",
}  # fmt: skip
_ATOM = r"[A-Za-z]+\d*|\d+(?:\.\d+)?"
_TOKEN = re.compile(rf"[_^](?:\([^()]*\)|{_ATOM})|{_ATOM}|<=|\S")
_WORD = re.compile(r"\(?[A-Za-z][a-z'-]+(?:_[a-z]{3,})*[,.:)]*|a")


def _element(token: str) -> str:
    letters = token.rstrip("0123456789")
    if token in _OPERATORS or not token[0].isalnum():
        stretch = ' stretchy="false"' if token in "()" else ""
        return f"<mo{stretch}>{escape(_OPERATORS.get(token, token))}</mo>"
    if token[0].isdigit():
        return f"<mn>{token}</mn>"
    name, number = f"<mi>{_GREEK.get(letters, letters)}</mi>", token[len(letters) :]
    if token in _FUNCTIONS:
        return f'<mspace width=".17em"/>{name}<mspace width=".08em"/>'
    tag = "msup" if token == "sigma2" else "msub"
    return f"<{tag}>{name}<mn>{number}</mn></{tag}>" if number else name


def _row(text: str) -> str:
    parts: list[str] = []
    for token in _TOKEN.findall(text):
        if len(token) > 1 and token[0] in "_^" and parts:
            tag, script = "msub" if token[0] == "_" else "msup", token[1:].strip("()")
            parts[-1] = f"<{tag}><mrow>{parts[-1]}</mrow><mrow>{_row(script)}</mrow></{tag}>"
        else:
            parts.append(_element(token))
    return "".join(parts)


def _is_word(piece: str) -> bool:
    bare = piece.strip("(),.:")
    symbol = bare in (*_GREEK, *_FUNCTIONS, *_OPERATORS)
    return bool(_WORD.fullmatch(piece)) and not symbol


def _formulas(pieces: list[str]) -> Iterator[str]:
    """Divided at the commas between equations, where a line may break."""
    depth, own = 0, []
    for piece in pieces:
        own.append(piece)
        depth += piece.count("(") - piece.count(")")
        if piece.endswith(",") and depth <= 0:
            yield f"<math>{_row(' '.join(own)[:-1])}</math>,"
            own = []
    if own:
        yield f"<math>{_row(' '.join(own))}</math>"


def typeset(equation: str, formulas: Collection[str] = ()) -> Markup:
    """The user's `formulas` are code, and stay as they were typed."""
    clauses = []
    for clause in equation.split("; "):
        if typed := next((text for text in formulas if clause.startswith(text)), ""):
            clauses.append(f"<code>{escape(typed)}</code>{escape(clause[len(typed) :])}")
            continue
        parts: list[str] = []
        for words, pieces in groupby(clause.split(), _is_word):
            run = list(pieces)
            parts += [str(escape(" ".join(run)))] if words else _formulas(run)
        clauses.append(" ".join(parts))
    return Markup("; ".join(clauses))
