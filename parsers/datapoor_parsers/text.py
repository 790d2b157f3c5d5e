"""Finding a file and turning its bytes into text, however it was saved."""

import codecs
import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from datapoor_parsers import limits
from datapoor_parsers.problems import InputError

AnyPath = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


class Document(NamedTuple):
    """`oddity` names what ADMB could not have read about the way the file was saved."""

    file: str
    text: str
    sha256: str
    oddity: str


def find_file(path: AnyPath) -> Path | None:
    """The file of this name, or else the one in its folder that differs from it in letter case only."""
    path = Path(path)
    try:
        if path.is_file():
            return path
        wanted = path.name.casefold()
        found = sorted(near for near in path.parent.iterdir() if near.name.casefold() == wanted)
    except (OSError, ValueError):
        return None
    found = [near for near in found if near.is_file()]
    if len(found) > 1:
        names = " and ".join(near.name for near in found)
        raise InputError.at(path, None, f"could mean {names}, which differ in letter case only: rename one")
    return found[0] if found else None


def read_bytes(path: AnyPath, limit: int = limits.FILE_BYTES) -> tuple[str, bytes]:
    """The name under which the file was found, and its contents."""
    found = find_file(path)
    if found is None:
        cause = "expected a file, found a folder" if os.path.isdir(path) else "no such file"  # noqa: PTH112
        raise InputError.at(path, None, cause)
    try:
        size = found.stat().st_size
        if size > limit:
            raise InputError.at(found, None, f"the file has {size:,} bytes, and the limit is {limit:,}")
        return str(found), found.read_bytes()
    except OSError as error:
        raise InputError.at(found, None, f"cannot be read: {error.strerror}") from error


def read_text(path: AnyPath, limit: int = limits.FILE_BYTES) -> str:
    """The text of a file, with every line ended by a line feed alone."""
    return read_document(path, limit).text


def read_document(path: AnyPath, limit: int = limits.FILE_BYTES) -> Document:
    file, content = read_bytes(path, limit)
    text, oddity = _decode(content)
    text = text.rstrip("\0\x1a\r\n")
    # The first kind of line end is left by converting to Windows ones twice.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\0" in text and content.startswith((b"PK", b"\xd0\xcf")):
        raise InputError.at(file, None, "expected plain text, found a spreadsheet or document: save it as text")
    if "\0" in text and (nul := re.search(r"^[^#\n\0]*\0", text, re.MULTILINE)):
        line = text.count("\n", 0, nul.start()) + 1
        raise InputError.at(file, line, "expected plain text, found a NUL byte, as in a binary or damaged file")
    if "\r" in text and "#" in text:
        oddity = oddity or "lines end in a carriage return alone"
    return Document(file, text.replace("\r", "\n") + "\n", hashlib.sha256(content).hexdigest(), oddity)


def _decode(content: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            if encoding == "utf-8":
                return _decode_bytewise(content[len(mark) :]), "the file starts with a byte-order mark"
            return _decode_wide(content[len(mark) :], encoding)
    sample = content.rstrip(b"\0")[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):
        return _decode_wide(content, "utf-16-be" if even > odd else "utf-16-le")
    return _decode_bytewise(content), ""


def _decode_wide(content: bytes, encoding: str) -> tuple[str, str]:
    return content.decode(encoding, "replace"), f"the file is saved as {encoding[:6].upper()}"


def _decode_bytewise(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        # Line by line, because pasting mixes encodings. Numbers are the same in every code page.
        return "".join(map(_decode_line, content.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
