"""Which encoding a file's bytes are in."""

import codecs
import re
from contextlib import suppress

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_LATIN = [_WESTERN, "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]
_WORD = re.compile(rb"[@-~\x80-\xff]+")  # the second byte of an Asian character may be any of these
_CHINESE = re.compile("[\u4e00-\u9fff]")
_SAMPLE = 2_000  # words


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the encoding if it had to be guessed. Raises UnicodeError."""
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not encoding and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding:
        return content.decode(encoding).removeprefix("\ufeff"), None
    with suppress(UnicodeError):
        return content.decode("utf-8-sig"), None
    escaped = content.decode("utf-8-sig", "surrogateescape")
    if _is_mostly_utf8(escaped):
        strays = {0xDC00 + byte: bytes([byte]).decode(_WESTERN, "replace") for byte in range(0x80, 0x100)}
        return escaped.translate(strays), f"UTF-8 mixed with {_WESTERN}"
    guess = _guess(content)
    return content.decode(guess), guess


def _is_mostly_utf8(escaped: str) -> bool:
    """As after one line was edited in another program."""
    strays = len(re.findall("[\udc80-\udcff]", escaped))
    return len(re.findall("[^\0-\x7f]", escaped)) >= 2 * strays


def _guess(content: bytes) -> str:
    from charset_normalizer import from_bytes

    words = list(dict.fromkeys(word for word in _WORD.findall(content) if not word.isascii()))[:_SAMPLE]
    sample = b" ".join(words)
    # Latin scripts have an accent here and there. In others, whole words lie beyond ASCII.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    is_latin = in_runs < 0.3 * sum(byte > 0x7F for byte in sample)
    # Detection is unsure on a few accents, so Windows' western code page wins wherever it reads well.
    for candidates in ([_WESTERN], _LATIN, _OTHER_SCRIPTS) if is_latin else (_OTHER_SCRIPTS, _LATIN):
        for match in from_bytes(sample, cp_isolation=candidates):
            if match.encoding == "cp949" and len(_CHINESE.findall(str(match))) > 0.02 * len(str(match)):
                continue  # Chinese is valid there too, but Korean has few such characters
            with suppress(UnicodeError):
                content.decode(match.encoding)
                return match.encoding
    return _WESTERN
