"""A formula's terms, expanded as in R and lme4."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from baranov.effects.expression import COMPARISONS, Node, tree_of
from baranov.errors import InputError, listing

Term = tuple[Node, ...]  # a product; the empty one is the intercept
MOST_EFFECTS = 3
_MOST_TERMS = 100
_ELSEWHERE = "build the model in PyMC, starting from to_pymc, and fit it with from_pymc"


def term_name(term: Term) -> str:
    """C(mesh) is shown as mesh, since its rows carry the levels."""
    parts = (node.parts[0] if node.calls("C", "factor") else node for node in term)
    return ":".join(part.value if part.kind == "name" else str(part) for part in parts)


def noun_for(grouping: str) -> str:
    """The groups of trip:haul are hauls."""
    return grouping.rpartition(":")[2]


@dataclass(frozen=True)
class Bar:
    """(terms | grouping)"""

    terms: tuple[Term, ...]
    grouping: Term
    correlated: bool


@dataclass(frozen=True)
class Formula:
    text: str
    parameter: str
    terms: tuple[Term, ...]  # besides the intercept, main effects first
    offsets: tuple[Node, ...]
    bars: tuple[Bar, ...]
    intercept: bool  # it may go only beside a factor, whose levels have their own values anyway
    walk: str = ""  # the variable along which it takes a random walk
    shift: str = ""  # the variable along which a step is searched for

    def nodes(self) -> Iterator[Node]:
        """Those whose values go into the design."""
        for term in (*self.terms, *(term for bar in self.bars for term in bar.terms)):
            yield from term
        yield from self.offsets

    @property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys(name for node in self.nodes() for name in node.names()))

    @property
    def as_levels(self) -> set[str]:
        """The covariates whose values are made the levels of a factor, as by C(mesh)."""
        inner = (node.parts[0] if node.calls("first_year") else node for node in self.nodes())
        made = (node.parts[0].bare for node in inner if node.calls("C", "factor"))
        return {name for node in made if not node.joins(*COMPARISONS) for name in node.names()}


def _distinct(terms: Iterable[Term], without: Iterable[Term] = ()) -> list[Term]:
    """a:b and b:a are one term."""
    found: dict[frozenset[Node], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
    lost = set(map(frozenset, without))
    return [term for key, term in found.items() if key not in lost]


def _product(left: list[Term], right: list[Term]) -> list[Term]:
    if len(left) * len(right) > _MOST_TERMS:
        raise InputError(f"A formula may have up to {_MOST_TERMS} terms. Use fewer interactions.")
    return [tuple(dict.fromkeys(a + b)) for a in left for b in right]


def _crossed(operator: str, left: list[Term], right: list[Term]) -> list[Term]:
    """The terms of a:b, a * b or a / b."""
    if operator == "/":
        return left + _product([tuple(dict.fromkeys(sum(left, ())))], right)
    return (left + right if operator == "*" else []) + _product(left, right)


def _power(node: Node) -> list[Term]:
    """(a + b + c)^2 is the three terms, and their interactions in pairs."""
    base, order = _distinct(_expanded(node.parts[0])[0], without=[()]), node.parts[1].bare
    if len(base) < 2 or order.kind != "number" or order.value % 1 or order.value < 1:
        raise InputError(f"For a power, write I({node}), or use poly.")
    terms = base
    for _ in range(1, min(int(order.value), len(base))):
        terms = _distinct(_product(base, terms))
    return terms


def _expanded(node: Node, as_in_r: bool = True) -> tuple[list[Term], list[Term]]:
    """The terms that are added, and those that are taken away from the whole formula.

    In R the second is the intercept at most: a minus takes terms only from what is on its left.
    """
    node = node.bare
    if node.kind == "number" and node.value in (0, 1):
        return ([()], []) if node.value else ([], [()])
    if node.kind == "operator" and len(node.parts) == 1:
        added, removed = _expanded(node.parts[0], as_in_r)
        added, removed = (removed, added) if node.value == "-" else (added, removed)
        return added, [term for term in removed if not (as_in_r and term)]
    if node.joins("+", "-", ":", "*", "/"):
        (left, lost), (right, also_lost) = (_expanded(part, as_in_r) for part in node.parts)
        if node.value == "-":
            right, also_lost = also_lost, right
        if not as_in_r:
            if node.joins("+", "-"):
                return left + right, lost + also_lost
            return _crossed(node.value, left, right), lost
        no_intercept: list[Term] = [()] if () in lost + also_lost and () not in right else []
        if node.joins("+", "-"):
            return _distinct(left + right, without=also_lost), no_intercept
        left, right = (_distinct(side, without=[()]) or side for side in (left, right))
        return _crossed(node.value, left, right), no_intercept
    if node.joins("**"):
        return _power(node), []
    if node.kind in ("name", "call") or node.joins("|", "||", *COMPARISONS):
        if node.kind == "call" and not (node.parts and any(node.parts[0].names())):
            raise InputError(f"'{node}' needs a column, as in {node.value}(depth).")
        return [(node,)], []
    raise InputError(f"'{node}' cannot be a term of a formula. Name a column.")


def _terms(node: Node, as_in_r: bool = True) -> list[Term]:
    """With the intercept, unless it is taken away."""
    added, removed = _expanded(node, as_in_r)
    return sorted(_distinct([(), *added], without=removed), key=len)


def grouping_of(node: Node) -> Term:
    terms = [term for term in _terms(node) if term]
    if len(terms) != 1:
        raise InputError(
            f"'{node}' gives nested or crossed groups, and only one level of groups is fitted. "
            f"If it takes two columns to name a group, join them as in (1 | trip:haul). Else "
            f"{_ELSEWHERE}."
        )
    names = tuple(own.parts[0] if own.calls("C", "factor") else own for own in terms[0])
    if any(own.kind != "name" for own in names):
        raise InputError(f"The groups must be named by a column, and not by '{node}'.")
    return names


def _along(node: Node) -> str:
    if len(node.parts) != 1 or node.parts[0].kind != "name":
        raise InputError(f"Write {node.value}(year), and not '{node}'.")
    return str(node.parts[0].value)


def _is_apart(node: Node) -> bool:
    searched = node.calls("shift") and len(node.parts) < 2
    return node.joins("|", "||") or node.calls("offset", "walk") or searched


@lru_cache(maxsize=256)
def parsed(text: str, as_in_r: bool = True) -> Formula:
    """Without `as_in_r`, as it was read for a saved result whose `Coding` says so."""
    tree = tree_of(text, as_in_r)
    if not tree.joins("~") or tree.parts[0].kind != "name":
        raise InputError(
            f"The formula '{text}' must start with one parameter and a ~, as in \"L50 ~ mesh\"."
        )
    terms = _terms(tree.parts[1], as_in_r)
    apart = [term[0] for term in terms if len(term) == 1 and _is_apart(term[0])]
    plain = [term for term in terms if term and term[0] not in apart]
    bars = [
        Bar(tuple(_terms(node.parts[0], as_in_r)), grouping_of(node.parts[1]), node.value == "|")
        for node in apart
        if node.kind == "operator"
    ]
    if empty := [bar for bar in bars if not bar.terms]:
        name = term_name(empty[0].grouping)
        raise InputError(f"In '{text}', nothing is left to vary by {name}. Write (1 | {name}).")
    for term in (*(t for t in terms if len(t) > 1), *(t for bar in bars for t in bar.terms)):
        if inner := [node for node in term if _is_apart(node)]:
            raise InputError(f"'{inner[0]}' must be a term of its own in '{text}'.")
    changes = {node.value: _along(node) for node in apart if node.calls("walk", "shift")}
    if sum(node.calls("walk", "shift") for node in apart) > 1:
        raise InputError(f"'{text}' may have one walk or one searched shift, and no more.")
    offsets = tuple(node.parts[0] for node in apart if node.calls("offset"))
    return Formula(
        str(tree), tree.parts[0].value, tuple(plain), offsets, tuple(bars), () in terms, **changes
    )


def shared_grouping(formulas: Iterable[Formula]) -> Term:
    """Empty if there are no random effects."""
    found = {frozenset(bar.grouping): bar.grouping for f in formulas for bar in f.bars}
    if len(found) > 1:
        raise InputError(
            f"Random effects by {listing(map(term_name, found.values()))} are crossed or nested, "
            f"and only one grouping is fitted. Make one of them a factor, or {_ELSEWHERE}."
        )
    return next(iter(found.values()), ())


def checked(texts: Sequence[str], correlated: bool) -> list[Formula]:
    """What can be refused without the data."""
    if not all(isinstance(text, str) for text in texts):
        raise InputError('effects takes formulas as text, such as ["L50 ~ mesh + (1 | haul)"].')
    formulas = [parsed(text) for text in texts]
    names = [formula.parameter for formula in formulas]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} has two formulas. Join their terms with +.")
    grouping = shared_grouping(formulas)
    if correlated and not grouping:
        raise InputError("correlated needs random effects, such as (1 | haul), to correlate.")
    changing = [formula for formula in formulas if formula.walk or formula.shift]
    if len(changing) + bool(grouping) > 1:
        raise InputError(
            "A walk or a searched shift is fitted for one parameter of one series, with no random "
            f"effects. Fit each series with --by, or {_ELSEWHERE}."
        )
    return formulas


def require_few_effects(names: Sequence[str]) -> None:
    if len(names) > MOST_EFFECTS:
        raise InputError(
            f"{listing(names)} are {len(names)} random effects, and up to {MOST_EFFECTS} can be "
            f"integrated out. Drop some, or {_ELSEWHERE}."
        )
