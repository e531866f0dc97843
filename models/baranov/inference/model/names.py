"""The name of one number: its quantity's, and its label if that is a vector."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

Item = TypeVar("Item")


class Key(NamedTuple):
    """Code goes by these. Users see their text, as in `L50[80]`, which is never parsed."""

    quantity: str
    level: str | None = None

    def __str__(self) -> str:
        return self.quantity if self.level is None else f"{self.quantity}[{self.level}]"


class ByName(dict[str, Item]):
    """Items by their names, which also knows the vector that each belongs to."""

    def __init__(self, keys: Iterable[Key], items: Iterable[Item]) -> None:
        self.key_of = {str(key): key for key in keys}
        super().__init__(zip(self.key_of, items, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return ByName, (list(self.key_of.values()), list(self.values()))

    def mapped(self, change: Callable[[Item], Item]) -> "ByName[Item]":
        return ByName(self.key_of.values(), map(change, self.values()))

    def has(self, quantity: str) -> bool:
        """Whether it is here, as one number or as a vector."""
        return any(key.quantity == quantity for key in self.key_of.values())

    def vector(self, quantity: str) -> dict[str, Item]:
        """A vector's items by level. Empty if there is no such vector."""
        return {
            key.level: self[name]
            for name, key in self.key_of.items()
            if key.quantity == quantity and key.level is not None
        }
