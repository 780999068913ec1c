"""Text files as editors, Windows and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from ..errors import InputError

MAX_TEXT_BYTES = 5_000_000

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def printable(text: str) -> str:
    """Without the control codes that would steer a terminal or break an XML file."""
    return _CONTROLS.sub("?", text)


def read_text(path: Path, most_bytes: int = MAX_TEXT_BYTES, code_page: str = "cp1252") -> str:
    """The text of a file in UTF-8, UTF-16 or else the code page, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the file: {error.strerror}", "Check its path", file=str(path)
        ) from None
    if len(data) > most_bytes:
        raise InputError(
            f"The file is over {most_bytes // 10**6} MB", "Is it the right file?", file=str(path)
        )
    for encoding in _encodings(data, code_page):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("This is not a text file", "Save it as text, in UTF-8", file=str(path))


def marked_encoding(data: bytes) -> str | None:
    """The one that a byte-order mark names."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _encodings(data: bytes, code_page: str) -> list[str]:
    if marked := marked_encoding(data):
        return [marked]
    # UTF-16 without a mark: every other byte of Latin text is zero.
    if data[1::2].count(0) > len(data) / 4:
        return ["utf-16-le"]
    if data[0::2].count(0) > len(data) / 4:
        return ["utf-16-be"]
    return ["utf-8", code_page]
