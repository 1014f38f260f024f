"""Bytes to text, for every file that a person may have saved from Windows."""

from __future__ import annotations

import codecs
from pathlib import Path

from ratetrace.base.faults import InputError, Place
from ratetrace.base.file_system import why_not

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, name: str, limit: int) -> bytes:
    """The file's content, or an InputError that calls it `name`."""
    try:
        size = path.stat().st_size
        if size > limit:
            raise InputError.at(
                Place(name), f"The file has {size:,} bytes; the limit for its kind is {limit:,}."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError.at(Place(name), f"The file cannot be read: {why_not(error)}") from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves give away: by a byte-order mark, or by the zeros of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    many_zeros = max(even, odd) > len(head) // 8
    on_one_side = min(even, odd) <= max(even, odd) // 8
    if many_zeros and on_one_side:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, name: str, encoding: str, advice: str) -> str:
    """Decode strictly. The fault names the line of the first bad byte and ends with `advice`."""
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding, "replace")
        lines = before.split("\n")
        place = Place(name, line=len(lines), column=len(lines[-1]) + 1)
        cause = f"The byte 0x{error.object[error.start]:02X} is not valid {encoding}. {advice}"
        raise InputError.at(place, cause) from None
