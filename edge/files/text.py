"""Reads text files in the encodings that people's editors save."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from edge.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # It begins with the mark of UTF-16, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows' western "ANSI", Excel's "CSV (MS-DOS)" and "CSV (Macintosh)", then other regions' "ANSI".
_CODE_PAGES = ("cp1252", "cp850", "mac-roman", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Four non-ASCII letters in a row suggest another script that was misread as Windows-1252.
_OTHER_SCRIPT = re.compile(r"^[^#\n]*?[^\x00-\x7f]{4}", re.MULTILINE)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def detect_encoding(data: bytes, words: Collection[str] = ()) -> str:
    """The encoding of `data`. Decoding with it leaves any byte-order mark in the text.

    A legacy code page has no mark. The one in which most of `words` appear is chosen.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    even, odd = data[0:512:2], data[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 8:
            return encoding
    # Text in a code page is seldom valid UTF-8 by chance. So it is UTF-8 if it has at least as many
    # valid non-ASCII letters as invalid bytes.
    text = data.decode("utf-8", "surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    if stray <= len(_NOT_ASCII.findall(text)) - stray:
        return "utf-8"
    return max(_CODE_PAGES, key=lambda page: _count_found(words, data.decode(page, "replace")))


def _count_found(words: Collection[str], text: str) -> int:
    text = text.casefold()
    return sum(word.casefold() in text for word in words)


def unix_line_ends(text: str) -> str:
    """`text` with `\\n` for every line end."""
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, max_bytes: int) -> str:
    """The whole of a small file, with `\\n` for every line end."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes.")
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = data[: error.start].decode(encoding) + "\0"
    text = unix_line_ends(text).lstrip("\ufeff")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{path}, line {line}: a character is damaged, or this is not text. "
            "Retype it, and save the file as UTF-8."
        )
    if encoding in _CODE_PAGES and (run := _OTHER_SCRIPT.search(text)):
        line = text.count("\n", 0, run.end()) + 1
        raise InputError(
            f"{path}, line {line}: the code page is not known. Save the file as UTF-8."
        )
    return text
