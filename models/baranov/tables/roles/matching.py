"""Chooses a role's column by its header's words, with its contents as a check."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from baranov.tables.roles.contents import Contents
from baranov.tables.roles.headers import normalise
from baranov.tables.roles.vocabulary import Match, role_named, roles_of


def allows(role: str, contents: Contents) -> bool:
    holds = role_named(role).holds
    if holds == "dates":
        return contents.is_dates or contents.is_day_serials or contents.is_empty
    if holds == "years":
        return contents.is_years or contents.is_whole
    if holds == "counts":
        return contents.is_empty or (contents.known % 1 == 0).sum() > 0.8 * len(contents.known)
    return holds == "anything" or contents.is_measured


def is_wordy(role: str, contents: Contents) -> bool:
    """Whether a role needs numbers, and the column has names or True and False in every row."""
    if contents.column.dtype.kind in "iuf" or contents.is_empty or contents.is_measured:
        return False
    declared = role_named(role)
    return declared.holds == "numbers" or declared.summed == "amount"


class Matching:
    def __init__(
        self,
        headers: Sequence[str],
        roles: Sequence[str],
        contents: Callable[[str], Contents],
        claimed: Collection[str],
        by: Collection[str],
    ) -> None:
        self.matches = dict(roles_of(tuple(headers), tuple(roles)))
        self.contents, self.claimed, self.by = contents, claimed, by
        self._best: dict[str, list[str]] = {}

    def reject(self, role: str, header: str) -> None:
        """For a family that knows better, from the layout."""
        self.matches[role] = {h: match for h, match in self.matches[role].items() if h != header}
        self._best.pop(role, None)

    def move(self, header: str, old_role: str, new_role: str) -> None:
        self.reject(old_role, header)
        self.matches[new_role] = self.matches[new_role] | {header: Match.CLEAR}
        self._best.pop(new_role, None)

    def candidates(self, role: str, least: Match = Match.CLEAR) -> list[str]:
        """Best match first. An exact header stays even if some cells are wrong, to be refused."""
        own = self.matches.get(role, {})
        found = [
            header
            for header, match in own.items()
            if match >= least
            and header not in self.claimed
            and (match == Match.EXACT or allows(role, self.contents(header)))
            and not is_wordy(role, self.contents(header))
        ]
        return sorted(found, key=lambda header: -own[header])

    def _plausible(self, role: str, headers: list[str]) -> list[str]:
        """Among several, those that are left when the contents have had their say."""
        tests: list[Callable[[Contents], bool]] = [
            lambda contents: allows(role, contents) and not contents.is_empty,
            lambda contents: contents.header not in self.by,
        ]
        if role_named(role).varies:
            tests.append(lambda contents: not (contents.is_counter or contents.is_constant))
        for passes in tests:
            headers = [header for header in headers if passes(self.contents(header))] or headers
        return headers

    def _is_copy(self, header: str, other: str) -> bool:
        first, second = self.contents(header).numbers, self.contents(other).numbers
        return first is not None and second is not None and np.array_equal(first, second, True)

    def rivals(self, role: str, header: str, least: Match) -> list[str]:
        """The other columns that could take the role, and would change the answer."""
        others = self._plausible(role, self.candidates(role, least))
        return [other for other in others if other != header and not self._is_copy(header, other)]

    def best(self, role: str) -> list[str]:
        """More than one means that the file can be read two ways."""
        if role not in self._best:
            found, own = self.candidates(role), self.matches.get(role, {})
            if len(own) > 1 and found:
                found = self._plausible(role, found)
                least = Match.EXACT if own[found[0]] == Match.EXACT else Match.CLEAR
                rivals = self.rivals(role, found[0], least)
                found = [found[0], *(rival for rival in rivals if rival in found)]
            self._best[role] = found
        return self._best[role]

    def doubters(self, role: str, header: str) -> list[str]:
        """Columns that match less well than the one chosen, but too well to pass in silence."""
        own = self.matches[role]
        if len(own) < 2 or normalise(header) == normalise(role):
            return []
        return self.rivals(role, header, Match.CLEAR if own[header] == Match.EXACT else Match.LOOSE)
