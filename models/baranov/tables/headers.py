"""Headers as people write them, and the roles that they stand for."""

import re
import unicodedata
from functools import cache, lru_cache

_TIME = "day days time t dayssincerelease daysafterrelease daysatlarge daysatliberty"

# Spellings after `normalise`. A role's own name always counts.
_SYNONYMS = {
    "stock": "spawners spawner spawn ssb s escapement adults adult parents parentalstock eggs"
    " spawningstock spawningbiomass spawningstockbiomass stocksize 親魚量 親魚尾数 親魚 親の量"
    " 産卵親魚量",
    "recruits": "recruit recruitment rec r return returns yoy 加入量 加入尾数 加入 子の量 回帰尾数",
    "year": "yr broodyear spawningyear yearclass yrclass cohort 年 年度 年級 西暦",
    "catch": "catches caught c removed removals numbercaught catchinnumber count landings"
    " 漁獲尾数 漁獲量 漁獲数 捕獲数 採捕尾数 採捕数",
    "effort": "fishingeffort e nets traps hooks 努力量 漁獲努力量",
    "period": "pass day days week month date time occasion event 期間 日 回 回次 日付 月日",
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

_ORDINALS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
]
_PASS = re.compile(
    r"(?:pass|run|catch|removal|p|c|第)(\d+)(?:回目?)?|(\d+)(?:回目|st|nd|rd|th)(?:pass)?"
)
_MESH = re.compile(r"(?:m|mesh|目合い?)?[\s_]*(\d+(?:[.,]\d+)?)\s*(?:mm|cm|in)?")


def fold(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).casefold().strip()


@lru_cache(maxsize=4096)
def normalise(header: str) -> str:
    """Lower case, with no units in brackets, spaces, punctuation or trailing unit."""
    bare = re.sub(r"[(\[【].*?[)\]】]", "", fold(header)).strip()
    return re.sub(r"[\W_]+", "", re.sub(r"[\s_.](mm|cm|kg)$", "", bare))


@cache
def spellings(role: str) -> frozenset[str]:
    return frozenset([normalise(role), *_SYNONYMS.get(role, "").split()])


def is_known(header: str) -> bool:
    return any(normalise(header) in spellings(role) for role in _SYNONYMS)


def pass_number(header: str) -> int | None:
    word = normalise(header)
    if (ordinal := word.removesuffix("pass")) in _ORDINALS:
        return _ORDINALS.index(ordinal) + 1
    match = _PASS.fullmatch(word)
    return int(match[1] or match[2]) if match else None


def number_in(header: str) -> float | None:
    """The mesh size or year that heads a column of a wide table: 'M13.5', '102 mm', '1960'."""
    match = _MESH.fullmatch(re.sub(r"[()]|^[xy](?=\d)|年$", "", fold(header)))
    return float(match[1].replace(",", ".")) if match else None
