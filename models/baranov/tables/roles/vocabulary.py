"""How well a header's words stand for a role. What the column holds is checked in `sheet`."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import takewhile

from baranov.tables.roles.headers import has_word, normalise, word_set, words
from baranov.tables.roles.role import KNOWN, Role


class Match(IntEnum):
    NONE = 0
    HINT = 1  # it has a word that points to the role: 'smolts', 'Shock seconds'
    LOOSE = 2  # it has a word of the role, among others that may change the meaning
    CLEAR = 3  # it is about that word: 'Total Return', 'Date of survey'
    EXACT = 4  # the whole header is one of the role's spellings


# What a column that takes no role may be.
NOTES = word_set(
    "note notes comment comments remark remarks source observer observers crew operator recorder"
    " initials description reference 備考"
)
IDENTIFIERS = word_set("id code name tag serial row record sample")
PLACES = word_set(
    "site station reach section stream river creek lake pond pool location locality plot transect"
    " unit basin region stock population survey sample sheet table replicate 地点 河川 調査地"
)
KINDS_OF_FISH = word_set(
    "species spp sp taxon taxa stage lifestage age sex size class origin 魚種 種 種名"
)
MEASUREMENTS = word_set(
    "temp temperature sst depth length fl tl width weight wt mass lat latitude lon long longitude"
    " salinity conductivity flow discharge voltage volts ph oxygen turbidity elevation wind girth"
    " age body 体重 水温 水深"
)

_COUNTING = word_set("n no nr num number numbers count counts freq frequency qty quantity")
# No unit of weight or time goes with a count of animals.
_OF_A_COUNT = _COUNTING | word_set(
    "total all fish tags animals individuals ind observed obs measured seen sighted net gear"
    " returns recoveries"
)
_NEUTRAL = _OF_A_COUNT | word_set(
    "estimate est index abundance biomass weight size class mid midpoint value sampled fished"
    " surveyed survey factor mm cm m sq km ha kg g t tonnes tons mt lb lbs thousands millions k"
    " hour hours hrs h soak s sec secs seconds min mins minutes days 000 1000 %"
)
_PREPOSITIONS = word_set("of at in by from on age")
# A header with one of these is about something worked out from the role, or a name for it.
_OTHER_THING = word_set(
    "log ln sd se cv var ci lci uci per cum cumul cumulative pred predicted fitted expected resid"
    " residual ratio rate cpue prop proportion pct percent id code name type goal target previous"
    " prev last next lagged sum not never"
)
_DOUBTFUL = word_set(
    "mean avg average median lower upper low high lo hi max maximum minimum raised"
)
_OTHER_THING_IN_JAPANESE = re.compile("累積|累計|対数|[あ当]たり")


def role_named(name: str) -> Role:
    """One that no family has declared is known by its name alone."""
    return KNOWN.get(name) or Role(name)


def spellings(role: str) -> frozenset[str]:
    return frozenset([normalise(role), *role_named(role).spellings.split()])


def is_count_word(header: str) -> bool:
    """'n', 'Number of fish', 'freq': a count that does not say of what."""
    found = set(words(header))
    return bool(found & _COUNTING) and found <= _COUNTING | {"of", "fish", "tags", "total"}


def _phrase_match(found: tuple[str, ...], phrase: str, role: Role) -> Match:
    places: list[int] = []
    for alternatives in phrase.split():
        wanted = alternatives.split("|")
        place = next((i for i, word in enumerate(found) if word in wanted), None)
        if place is None:
            return Match.NONE
        places.append(place)
    own = word_set(role.allowed).union(re.split("[ |]", phrase))
    neutral = own | (_OF_A_COUNT if role.holds == "counts" else _NEUTRAL)
    before, after = found[: min(places)], found[max(places) + 1 :]
    if not _OTHER_THING.isdisjoint(set(found) - own):
        return Match.NONE
    # 'Length at recapture' and 'Depth caught' are about a length and a depth.
    subject = set(
        before if _PREPOSITIONS.intersection(before) else MEASUREMENTS.intersection(before)
    )
    if subject - neutral - _PREPOSITIONS:
        return Match.NONE
    # Other words before the role's word qualify it. After it, they may be what the header is about.
    if not neutral.issuperset(takewhile(lambda word: word not in _PREPOSITIONS, after)):
        return Match.LOOSE
    return Match.CLEAR if _DOUBTFUL.isdisjoint(found) else Match.LOOSE


@lru_cache(maxsize=16384)
def _strength(header: str, role: Role) -> tuple[Match, int]:
    bare, found = normalise(header), words(header)
    if role.holds == "counts" and "%" in header:
        return Match.NONE, 0
    if bare in spellings(role.name):
        return Match.EXACT, 0
    best = (Match.NONE, 0)
    for phrase in role.phrases:
        if match := _phrase_match(found, phrase, role):
            best = max(best, (match, len(phrase.split())))
    if not bare.isascii() and not _OTHER_THING_IN_JAPANESE.search(bare):
        endings = [s for s in spellings(role.name) if not s.isascii() and bare.endswith(s)]
        if endings:
            best = max(best, (Match.CLEAR, max(map(len, endings))))
    if not best[0] and role.tallied and is_count_word(header):
        return Match.CLEAR, 0
    hinted = has_word(header, word_set(role.hints))
    if not best[0] and hinted and _OTHER_THING.isdisjoint(found):
        return Match.HINT, 0
    return best


def strength(header: str, role: str) -> tuple[Match, int]:
    """The kind of match, and how many words made it."""
    return _strength(header, role_named(role))


@lru_cache(maxsize=256)
def roles_of(headers: Sequence[str], roles: Sequence[str]) -> dict[str, dict[str, Match]]:
    """For each role, the headers that suit no other role better."""
    found: dict[str, dict[str, Match]] = {role: {} for role in roles}
    for header in headers:
        strengths = {role: strength(header, role) for role in roles}
        best = max(strengths.values())
        for role, own in strengths.items():
            if own[0] and own == best:
                found[role][header] = own[0]
    return found


def is_transformed(header: str) -> bool:
    """'Catch (cumulative)' and 'R (log)', whose brackets hold more than a unit."""
    inside = set(words(header, brackets=True)) - set(words(header))
    return bool(inside & _OTHER_THING - {"per"})


def _telling_roles() -> list[str]:
    return [name for name, role in KNOWN.items() if not role.common]


@lru_cache(maxsize=4096)
def is_known(header: str) -> bool:
    """Whether a cell reads as a header. A sentence that happens to hold a role's word does not."""
    least = Match.CLEAR if len(words(header)) <= 4 else Match.EXACT
    return any(strength(header, role)[0] >= least for role in _telling_roles())


def is_spelling(header: str) -> bool:
    return any(normalise(header) in spellings(role) for role in _telling_roles())
