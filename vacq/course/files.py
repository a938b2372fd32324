"""Read text however it was saved, and write files whole and only where they belong."""

import codecs
import os
import re
from pathlib import Path
from urllib.parse import quote

MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
RESERVED_ON_WINDOWS = r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?"


def encoding_of(data: bytes) -> str:
    """The encoding that a file marks or shows; failing that, Windows-1252.

    >>> [encoding_of("café".encode(name)) for name in ("utf-8", "utf-16-le", "cp1252")]
    ['utf-8', 'utf-16-le', 'cp1252']
    """
    for mark, name in MARKS.items():
        if data.startswith(mark):
            return name
    start = data[:200]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, without its byte-order mark or an old end-of-file mark."""
    return data.decode(encoding or encoding_of(data)).lstrip("\ufeff").rstrip("\x1a\0")


def decode_json(data: bytes, errors: str = "strict") -> str:
    """The text of a JSON file, which is never in a code page."""
    encoding = encoding_of(data).replace("cp1252", "utf-8")
    return data.decode(encoding, errors).lstrip("\ufeff").rstrip("\x1a\0")


def file_name(student_id: str) -> str:
    """An id as one part of a path, on any system. Different ids keep different names.

    >>> file_name("007"), file_name("../x"), file_name("nul")
    ('007', '%2E.%2Fx', '%6Eul')
    """
    name = re.sub(r"[^\w.@+-]", lambda found: quote(found[0], safe=""), student_id)
    name = re.sub(r"^\.|\.$", "%2E", name)
    if re.fullmatch(RESERVED_ON_WINDOWS, name, re.IGNORECASE):
        return f"%{ord(name[0]):X}{name[1:]}"
    return name


def write_whole(path: Path, data: bytes) -> None:
    """Write a file so that an interruption leaves the old one or the new, never half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
