"""A role that a column can take, as a family declares it. This imports nothing heavy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Role:
    name: str
    spellings: str = ""  # whole headers, in lower case with no spaces, besides the name itself
    # A header has a phrase if it has one of the alternatives for each of its words, in any order.
    phrases: tuple[str, ...] = ()
    hints: str = ""  # words that point to the role without naming it
    allowed: str = ""  # words that would change another role's meaning, and are part of this one's
    holds: Literal["numbers", "counts", "dates", "years", "anything"] = "numbers"
    tallied: bool = False  # a bare 'n' or 'number' may head it
    varies: bool = False  # a constant or a row counter is a poor candidate
    common: bool = False  # other families' tables have such columns too, so reading ignores it
    # When rows are added up: an amount, such as an effort, is added only if the rows differ in it.
    summed: Literal["count", "amount", ""] = ""
    label: str = ""  # in a menu, if its name in words would not do

    @property
    def summing(self) -> str:
        """How rows are added up in this role; empty if it keeps them apart."""
        return self.summed or ("count" if self.holds == "counts" or self.tallied else "")


# Every family's, since a header must be found before the family is known.
KNOWN: dict[str, Role] = {}


def declare(roles: Iterable[Role]) -> None:
    for role in roles:
        if KNOWN.setdefault(role.name, role) != role:
            raise ValueError(f"Two families mean different things by the role '{role.name}'.")
