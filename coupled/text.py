"""Reading text files in the encodings that people save them in."""

import codecs
import contextlib
import re
from pathlib import Path

from coupled.errors import InputError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_WESTERN, _EAST_ASIAN = ["cp1252", "latin-1"], ["cp932", "gb18030"]


def read_bytes(path: Path) -> bytes:
    """The file's contents."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error


def read_text(path: Path) -> str:
    """The likeliest reading of a file."""
    return readings(read_bytes(path))[0]


def readings(raw: bytes) -> list[str]:
    """The text that `raw` can be, likeliest first, with plain newlines. Unicode has one reading."""
    try:
        texts = [raw.decode(_unicode_form(raw))]
    except UnicodeDecodeError:
        # Western accents come singly; Japanese and Chinese come in runs.
        in_runs = re.search(rb"[\x80-\xff]{2}", raw)
        texts = []
        for encoding in _EAST_ASIAN + _WESTERN if in_runs else _WESTERN + _EAST_ASIAN:
            with contextlib.suppress(UnicodeDecodeError):
                texts.append(raw.decode(encoding))
        # Chinese read as Shift-JIS turns into half-width kana.
        texts.sort(key=lambda text: bool(re.search("[\uff61-\uff9f]", text)))
    return [text.replace("\r\n", "\n").replace("\r", "\n") for text in texts]


def _unicode_form(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw.count(0) > len(raw) / 4:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    return "utf-8"
