"""How well a header's words stand for a role. What the column holds is checked in `sheet`."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import takewhile

from baranov.tables.headers import has_word, normalise, word_set, words


class Match(IntEnum):
    NONE = 0
    HINT = 1  # it has a word that points to the role: 'smolts', 'Shock seconds'
    LOOSE = 2  # it has a word of the role, among others that may change the meaning
    CLEAR = 3  # it is about that word: 'Total Return', 'Date of survey'
    EXACT = 4  # the whole header is one of the role's spellings


_TIME = "day days time t dayssincerelease daysafterrelease daysatlarge daysatliberty"

# Whole headers, after `normalise`. A role's own name always counts.
_SPELLINGS = {
    "stock": "spawners spawner spawn ssb s escapement adults adult parents parentalstock eggs"
    " spawningstock spawningbiomass spawningstockbiomass stocksize 親魚量 親魚尾数 親魚 親の量"
    " 産卵親魚量",
    "recruits": "recruit recruitment rec r return returns yoy 加入量 加入尾数 加入 子の量 回帰尾数",
    "year": "yr by byr broodyear spawningyear yearclass yrclass cohort 年 年度 年級 西暦",
    "catch": "catches caught c removed removals numbercaught catchinnumber count landings"
    " 漁獲尾数 漁獲量 漁獲数 捕獲数 採捕尾数 採捕数",
    "effort": "fishingeffort e nets traps hooks 努力量 漁獲努力量",
    "period": "pass day days week month date time occasion event 期間 日 回 回次 日付 月日",
    "area": "面積",
    "length": "lengths len l lgth lenclass lengthclass midlength midlengths size forklength"
    " totallength 体長 全長 尾叉長 体長階級",
    "codend": "ncodend retained コッドエンド 袋網 内網",
    "cover": "ncover escaped カバーネット おおい網 覆い網 外網",
    "test": "ntest nwide experimental 試験網",
    "control": "ncontrol nfine 対照網",
    "mesh": "meshsize 目合 目合い 網目",
    "haul": "tow set deployment 曳網 操業",
    "compartment": "caughtin location 採集網",
    "codend_fraction": "qcodend samplingcodend",
    "cover_fraction": "qcover samplingcover",
    "test_fraction": "qtest samplingtest",
    "control_fraction": "qcontrol samplingcontrol",
    "codend_raising": "codrf codendrf codendraisingfactor",
    "cover_raising": "covrf coverrf coverraisingfactor",
    "test_raising": "testrf testraisingfactor",
    "control_raising": "controlrf controlraisingfactor",
    "recoveries": "recovery recovered recaptures recaptured returns returned tagsreturned"
    " numberofrecoveries 再捕尾数 再捕数",
    "day": f"{_TIME} period week month tal timeatlarge 経過日数 放流後日数 日数 日 期間",
    "start": "from daystart startday 開始 開始日",
    "end": "to dayend endday 終了 終了日",
    "date": "retdate returndate recoverydate recapturedate surveydate 再捕日 日付 調査日",
    "release_date": "reldate 放流日",
    "released": "n releases numberreleased tagged marked 放流尾数 放流数",
    "release_year": "relyr relyear yearreleased 放流年",
    "recovery_year": "recyr yearrecovered 再捕年",
    "history": "ch encounterhistory capturehistory",
    "frequency": "freq",
    "alive": "live living 生存 生貝 生存数",
    "dead": "deaths shells 死亡 死貝 死亡数",
    "fishery": "fished byfishery 漁獲",
    "ashore_retained": "retained ashoretagged",
    "ashore_shed": "shed",
}

_YEAR, _DATE = "year|years|yr", "date|dates|datetime|datum|fecha"
_RELEASE = "release|released|releases|rel|tagging|tagged|marking|marked|banding|banded"
_RECOVERY = "recovery|recoveries|recovered|recapture|recaptures|recaptured|recap|recaps|return"
_RECOVERY += "|returns|returned"
_FRACTION = "fraction|frac|sampling|subsampling|subsample|sampled|q"
_RAISING = "raising|raise|rf|scaling"
_SIDES = {
    "codend": ["codend|retained", "cod end"],
    "cover": ["cover|cov|escaped"],
    "test": ["test|experimental"],
    "control": ["control|ctrl"],
}

# A header has a phrase if it has one of the alternatives for each of its words, in any order.
_PHRASES = {
    "stock": ["stock|spawners|spawner|spawning|ssb|escapement|esc|eggs|parents|adults"],
    "recruits": ["recruits|recruit|recruitment|rec|return|returns|yoy"],
    "year": [f"{_YEAR}|broodyr|année|jahr|año"],
    "catch": ["catch|catches|caught|removed|removals|landings|landed|harvest|obscat"],
    "effort": [
        "effort|obseff",
        "day|days|hours|hrs|nights fished|fishing|boat|vessel|trap|net|angler|soak|dive|trawl",
        "nets|traps|pots|hooks|boats|vessels|ships",
    ],
    "period": [f"pass|run|sweep|removal|period|occasion|day|week|month|doy|{_DATE}", "time step"],
    "area": ["area"],
    "length": ["length|lengths|len|lgth|tl|fl|sl|cl", "size class"],
    **_SIDES,
    "mesh": ["mesh"],
    "haul": ["haul|tow|set|deployment"],
    **{f"{side}_fraction": [f"{p} {_FRACTION}" for p in own] for side, own in _SIDES.items()},
    **{f"{side}_raising": [f"{p} {_RAISING}" for p in own] for side, own in _SIDES.items()},
    "recoveries": [_RECOVERY],
    "day": [
        f"time|days|weeks|months|{_YEAR} large|liberty|out|free|elapsed",
        f"time|day|days|weeks|months since|after|post {_RELEASE}",
        "day|week|month|period",
    ],
    "start": ["start|begin day|date|period|time|week"],
    "end": ["end day|date|period|time|week"],
    "date": [_DATE, f"{_RECOVERY}|ret|rec {_DATE}"],
    "release_date": [f"{_RELEASE}|tag|mark {_DATE}"],
    "released": ["released|releases|tagged|marked|banded"],
    "release_year": [f"{_RELEASE}|tag|mark {_YEAR}"],
    "recovery_year": [f"{_RECOVERY}|ret|rec {_YEAR}"],
    "batch": ["batch"],
    "history": ["history"],
    "frequency": ["frequency|freq"],
    "alive": ["alive|live|living"],
    "dead": ["dead|deaths|shells"],
    "fishery": ["fishery"],
    "ashore_retained": ["ashore retained"],
    "ashore_shed": ["ashore shed"],
}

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

# Words that point to a role without naming it.
_HINTS = {
    "stock": word_set("females broodstock"),
    "recruits": word_set("smolts smolt juveniles fry age run"),
    "year": word_set("brood cohort season"),
    "effort": word_set("seconds secs sec minutes mins hours hrs duration shock soak time"),
    "mesh": word_set("panel ms"),
}
_COUNTING = word_set("n no nr num number numbers count counts freq frequency qty quantity")
_COUNTED_ROLES = ("catch", "recoveries")
# These roles are whole numbers of animals, so no unit of weight or time goes with them.
WHOLE_ROLES = word_set(
    "codend cover test control recoveries released frequency alive dead fishery ashore_retained"
    " ashore_shed"
)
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
_ALLOWED = {"haul": word_set("id code name"), "period": word_set("id"), "area": word_set("2")}
_SHARES = word_set("ratio rate prop proportion pct percent")


@cache
def spellings(role: str) -> frozenset[str]:
    return frozenset([normalise(role), *_SPELLINGS.get(role, "").split()])


def is_count_word(header: str) -> bool:
    """'n', 'Number of fish', 'freq': a count that does not say of what."""
    found = set(words(header))
    return bool(found & _COUNTING) and found <= _COUNTING | {"of", "fish", "tags", "total"}


def _allowed(role: str) -> frozenset[str]:
    """Words that would change another role's meaning, and are part of this one's."""
    return _SHARES if role.endswith("_fraction") else _ALLOWED.get(role, frozenset())


def _phrase_match(found: tuple[str, ...], phrase: str, role: str) -> Match:
    places: list[int] = []
    for alternatives in phrase.split():
        wanted = alternatives.split("|")
        place = next((i for i, word in enumerate(found) if word in wanted), None)
        if place is None:
            return Match.NONE
        places.append(place)
    own = _allowed(role).union(re.split("[ |]", phrase))
    neutral = own | (_OF_A_COUNT if role in WHOLE_ROLES else _NEUTRAL)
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
def strength(header: str, role: str) -> tuple[Match, int]:
    """The kind of match, and how many words made it."""
    bare, found = normalise(header), words(header)
    if role in WHOLE_ROLES and "%" in header:
        return Match.NONE, 0
    if bare in spellings(role):
        return Match.EXACT, 0
    best = (Match.NONE, 0)
    for phrase in _PHRASES.get(role, ()):
        if match := _phrase_match(found, phrase, role):
            best = max(best, (match, len(phrase.split())))
    if not bare.isascii() and not _OTHER_THING_IN_JAPANESE.search(bare):
        endings = [s for s in spellings(role) if not s.isascii() and bare.endswith(s)]
        if endings:
            best = max(best, (Match.CLEAR, max(map(len, endings))))
    if not best[0] and role in _COUNTED_ROLES and is_count_word(header):
        return Match.CLEAR, 0
    hinted = role in _HINTS and has_word(header, _HINTS[role])
    if not best[0] and hinted and _OTHER_THING.isdisjoint(found):
        return Match.HINT, 0
    return best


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


@lru_cache(maxsize=4096)
def is_known(header: str) -> bool:
    """Whether a cell reads as a header. A sentence that happens to hold a role's word does not."""
    least = Match.CLEAR if len(words(header)) <= 4 else Match.EXACT
    return any(strength(header, role)[0] >= least for role in _SPELLINGS)


def is_spelling(header: str) -> bool:
    return any(normalise(header) in spellings(role) for role in _SPELLINGS)
