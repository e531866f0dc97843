"""The ways in which a request is turned down, and the wording that messages share."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause and the remedy."""


class Unsuited(InputError):
    """The data are sound, but this one model cannot take them: its fit is `skipped`."""

    status = "skipped"


class Uninformative(Unsuited):
    """The data plainly say nothing about the parameters, so no search is made."""

    status = "unidentified"


def require_choice(kind: str, name: object, choices: Collection[str]) -> None:
    if isinstance(name, str) and name in choices:
        return
    close = get_close_matches(str(name), list(choices), n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    raise InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def listing(items: Iterable[object], most: int = 8) -> str:
    """'a, b and c', cut short where a long list would bury the message."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def rows_named(rows: Iterable[object], most: int = 30) -> str:
    """'row 4', or 'rows 4, 7 and 9'."""
    numbers = list(rows)
    return f"{'row' if len(numbers) == 1 else 'rows'} {listing(numbers, most)}"
