"""Reads and writes users' text files, in whichever encoding their editor used."""

import codecs
import os
import re
from collections import Counter
from pathlib import Path

from livebeat.errors import SettingError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise SettingError(f"cannot read it ({cause}). Check the path.") from None
    if len(data) > limit_bytes:
        raise SettingError(f"it is over {limit_bytes >> 20} MB. Check that it is the right file.")
    return data


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no byte order mark shows by the zero byte in each ASCII character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, limit_bytes: int = 2**20, fallback: str | None = None) -> str:
    """Return a file's text, with plain newlines.

    A code page cannot be told from the bytes, so such a file is refused, unless the caller needs
    only its ASCII and names a `fallback` encoding.
    """
    data = read_bytes(path, limit_bytes)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        if not fallback:
            line = data.count(b"\n", 0, error.start) + 1
            raise SettingError(f"line {line} is not UTF-8 or UTF-16. Save it as UTF-8.") from None
        text = data.decode(fallback, "replace")
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))


def encoded_like(old: bytes, text: str) -> bytes:
    """Encode text with the encoding, byte order mark and line ends of a file's old bytes."""
    encoding = encoding_of(old).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if old.startswith(codecs.BOM_UTF16_LE) else "-be"
    before = old.decode(encoding)
    newlines = Counter(re.findall(r"\r\n|\r|\n", before)).most_common(1)
    mark = "\ufeff" if before.startswith("\ufeff") else ""
    return (mark + text.replace("\n", newlines[0][0] if newlines else os.linesep)).encode(encoding)
