"""A user's file as bytes or as text, whatever encoding and line ends it was saved with."""

import codecs
import stat
from pathlib import Path

from voltpool.errors import InputError
from voltpool.inputs.messages import notice

SNIFFED_BYTES = 4096
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, limit: int, count: int = -1) -> bytes:
    """The first `count` bytes, or all, of a regular file of at most `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'a device or pipe'}, not a file")
        if status.st_size > limit:
            raise InputError(f"{path}: has {status.st_size:,} bytes, beyond the limit of {limit:,}")
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_text(path: Path, limit: int) -> str:
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    """Text whose lines end in a line feed."""
    encoding = wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path}: damaged {encoding.upper()} text at byte {error.start}") from None
        text = _decode_code_page(data, path, error.start)
    if "\0" in text:
        raise InputError(f"{path}: not a text file: it holds zero bytes")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zero in every other byte."""
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:SNIFFED_BYTES]
    for encoding, high, low in ("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2]):
        if high.count(0) > len(high) / 2 > 10 * low.count(0):
            return encoding
    return None


def _decode_code_page(data: bytes, path: Path, offset: int) -> str:
    line = data.count(b"\n", 0, offset) + 1
    try:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252")
    except UnicodeDecodeError:
        raise InputError(f"{path}, line {line}: neither UTF-8 nor Windows-1252; save it as UTF-8") from None
    if "\0" not in text:
        notice(
            f"{path}, line {line}: not UTF-8, so read as Windows-1252; if accents look wrong, save it as UTF-8"
        )
    return text
