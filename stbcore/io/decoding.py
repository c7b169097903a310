"""A file's bytes as text, in any usual encoding."""

import codecs
import re

from stbcore.io import note

# How some files that are not read begin.
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"\x93NUMPY": "a .npy array",
    b"SQLite format 3": "an SQLite database, and no GeoPackage",
    b"ARROW1": "an Arrow file",
    b"fgb\x03": "a FlatGeobuf file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_NOT_WINDOWS_1252 = b"[\x81\x8d\x8f\x90\x9d]"  # Bytes that it leaves undefined.


def _evident_encoding(data: bytes) -> str | None:
    """From a byte-order mark, or from the zeros that fill Latin text in UTF-16."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    opening = data[:400]
    if opening.count(0) > len(opening) / 4:
        return "utf-16-le" if opening[1::2].count(0) > opening[::2].count(0) else "utf-16-be"
    return None


def decode(data: bytes, encoding: str | None, source: str) -> str:
    for opening, name in _BINARY.items():
        if data.startswith(opening):
            raise ValueError(f"{source} is {name}; save the table as CSV")
    encoding = encoding or _evident_encoding(data)
    if not encoding and b"\x00" in data.rstrip(b"\x1a\x00"):
        raise ValueError(f"{source} is a binary file, not a text table")
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        fault = f"{source}, line {line} is not {encoding or 'UTF-8'}"
        if encoding or re.search(_NOT_WINDOWS_1252, data):
            raise ValueError(f"{fault} text; pass --encoding") from None
        note(f"{fault}, so it is read as Windows-1252; pass --encoding for another code page")
        text = data.decode("cp1252")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # A byte-order mark, and DOS's end of file.
    if "\x00" in text:
        raise ValueError(f"{source} is a binary file, not a text table")
    return text
