"""The text of a file, whatever its encoding."""

import codecs
import re
from typing import NamedTuple

from baranov.advice import FormatNote
from baranov.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USUAL = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}
_OTHERS = ["cp1251", "gb18030", "cp949", "big5", "euc_jp", "cp1253", "cp874", "cp1256", "cp1250"]
_COMMON_JAPANESE = re.compile(r"(?<![A-Za-z])[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e](?![A-Za-z])")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_SAMPLE, _LONG = 200_000, 10_000_000


class Decoded(NamedTuple):
    text: str
    encoding: str
    notes: list[str]
    warnings: list[str]


def _is_japanese(content: bytes) -> bool:
    """Other code pages can pass for Shift-JIS, but then as rare kanji or half-width kana."""
    try:
        text = content.decode("cp932")[:_SAMPLE]
    except UnicodeDecodeError:
        return False
    common = [c for c in _COMMON_JAPANESE.findall(text) if c.encode("cp932")[0] < 0x99]
    return 4 * len(common) > len(_HALF_WIDTH_KANA.findall(text))


def _is_western(content: bytes) -> bool:
    """Accented letters come singly among plain ones; other scripts come in runs."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", content[:_SAMPLE])]
    undefined = re.search(rb"[\x81\x8d\x8f\x90\x9d]", content)
    return not undefined and 2 * sum(run for run in runs if run > 2) <= sum(runs)


def _legacy_encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether the bytes leave little doubt of it."""
    if _is_japanese(content):
        return "cp932", True
    if _is_western(content):
        return "cp1252", True
    from charset_normalizer import from_bytes

    sample = content[: content.find(b"\n", _LONG) + 1 or None]  # to the end of a line
    best = from_bytes(sample, cp_isolation=[*_OTHERS, "cp932"], threshold=0.5).best()
    return best.encoding if best else "cp1252", False


def _declared_encoding(content: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if marked is None and start.count(0) > len(start) / 5:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return marked


def decode(content: bytes, source: str, encoding: str | None) -> Decoded:
    encoding, inferred, sure = encoding or _declared_encoding(content), "", True
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            inferred, sure = _legacy_encoding(content)
            text = content.decode(inferred)
    except LookupError:
        raise InputError(f"Unknown encoding '{encoding}'. Try utf-8, cp932 or cp1252.") from None
    except UnicodeError:
        raise InputError(
            f"{source} is not text in {encoding or 'any encoding that was tried'}. Save it as CSV "
            "UTF-8 or xlsx, or name its encoding with --encoding."
        ) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "").replace("\u200b", "")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file or a workbook. Save it as CSV or xlsx.")
    if not inferred:
        return Decoded(text, encoding or "utf-8", [], [])
    if sure:
        return Decoded(
            text,
            inferred,
            [FormatNote(f"Read as {_USUAL[inferred]}; --encoding overrides that.")],
            [],
        )
    warning = (
        f"The file does not say its encoding, and {inferred} is a guess. The numbers are not "
        "affected. If names are garbled, give --encoding, such as cp1251, gbk or cp949."
    )
    return Decoded(text, inferred, [], [warning])
