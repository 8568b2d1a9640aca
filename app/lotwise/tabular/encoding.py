"""Decodes the bytes of a text file."""

import codecs
import re
from contextlib import suppress

from lotwise.errors import LotwiseError
from lotwise.notices import Notice, option

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, *range(1253, 1258), 874, 932, 949)]
_CODE_PAGES = [*_WINDOWS_CODE_PAGES, "big5", "gb18030", "cp850", "mac_roman"]
_WESTERN_ODDS = 4  # A lone accent says little, and most files are in cp1252.
_WORD = re.compile(rb"[@-~\x80-\xff]+")  # The second byte of an Asian character may be any of these.
# A lone sign such as Ø or €, and the units m², m³, µm and °C, belong to no language.
_SIGN = re.compile(rb".|[cdkm]?m[\xb2\xb3]|\xb5[A-Za-z]|\xb0[CFK]")


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not that of a text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise LotwiseError(
            f"There is no encoding {encoding!r}. Give {option('encoding')} a name such as cp1252 or shift_jis."
        ) from None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text, and its encoding if that had to be guessed. Raise UnicodeError if it does not decode.

    A file that is plainly Unicode is read as that whatever `encoding` says, because one folder may hold both kinds.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if marked:
        return content.decode(marked).removeprefix("\ufeff"), None
    if b"\0" in content[:2] and "32" not in (encoding or ""):  # UTF-32 without a mark begins in the same way.
        return content.decode("utf-16-le" if content[0] else "utf-16-be"), None
    if not (encoding and content.isascii()):  # Some encodings, such as ISO-2022-JP, use only ASCII's bytes.
        with suppress(UnicodeError):
            return content.decode(), None
    if encoding:
        return content.decode(encoding), None
    escaped = content.decode(errors="surrogateescape")
    if len(re.findall("[^\0-\x7f]", escaped)) >= 2 * len(re.findall("[\udc80-\udcff]", escaped)):
        # It is mostly UTF-8, as after one line was edited in another program.
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
        return escaped.translate(strays), "UTF-8 mixed with cp1252"
    guess = _guess(content)
    return content.decode(guess), guess


def decode_file(label: str, content: bytes, encoding: str | None) -> tuple[str, list[Notice]]:
    """Return a file's text, with a notice if its encoding had to be guessed."""
    try:
        text, guess = decode(content, encoding)
        text.encode()  # UTF-7 can spell half a character.
    except UnicodeError:
        raise LotwiseError(
            f"{label} is not a text file{f' in {encoding}' if encoding else ''}. "
            f"Name its encoding with {option('encoding')}, or save it as CSV in UTF-8."
        ) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise LotwiseError(f"{label}, row {row}: it holds a zero byte, which no text does.")
    if not guess:
        return text, []
    message = f"{label} is read as {guess}. If its letters look wrong, name its encoding with {option('encoding')}."
    return text, [Notice("encoding_guessed", message, "assumption", file=label, encoding=guess)]


def _guess(content: bytes) -> str:
    import chardet

    # In a table, digits and plain ASCII would drown the few words that tell the code pages apart.
    words = dict.fromkeys(word for word in _WORD.findall(content) if not word.isascii())
    all_words = b" ".join(words)
    possible = [name for name in _CODE_PAGES if "\ufffd" not in all_words.decode(name, "replace")]
    if not (sample := b" ".join(word for word in words if not _SIGN.fullmatch(word))):
        return possible[0]
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=possible, no_match_encoding=possible[0], compat_names=False
    )
    best = max(guesses, key=lambda each: each["confidence"] * (_WESTERN_ODDS if each["encoding"] == "cp1252" else 1))
    return best["encoding"] or possible[0]
