"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from kinfat.base.errors import InputError
from kinfat.base.limits import check_file

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def read_text(path: Path, limit: int) -> str:
    """A file's text with "\\n" line ends, however it was encoded."""
    check_file(path, limit)
    try:
        text = decode(path.read_bytes())
    except UnicodeError as error:
        raise InputError(
            "the text ends in the middle of a character, or is corrupted",
            "Copy the file again, or save it as UTF-8",
            path,
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\x00" in text:
        raise InputError("this is not a text file, or it is corrupted", "Check the file", path)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    # Mostly-ASCII text in UTF-16 with no mark has a zero in every other byte.
    head = raw[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return raw.decode(encoding)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in all Windows code pages, so a wrong guess can only garble a name.
        return raw.decode("cp1252", errors="replace")


def printable(text: object) -> str:
    """Text from a file, with the characters that could steer a terminal replaced."""
    return _CONTROL.sub("\ufffd", str(text))
