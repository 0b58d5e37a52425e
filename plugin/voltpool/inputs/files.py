"""A user's file as text, whatever encoding, line ends and compression it was saved with."""

import codecs
import gzip
import io
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

import numpy as np

from voltpool.errors import InputError
from voltpool.inputs.messages import notice, shown

HEAD_BYTES = 4096
CHUNK_BYTES = 4 * 2**20
WINDOWS_BYTES = "voltpool-windows-1252"
GZIP = b"\x1f\x8b"
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def open_bytes(path: Path, most_bytes: int) -> Iterator[IO[bytes]]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is {'a folder' if path.is_dir() else 'a device or pipe'}, not a file")
        if status.st_size > most_bytes:
            raise InputError(f"{path}: has {status.st_size:,} bytes, beyond the limit of {most_bytes:,}")
        with path.open("rb") as file:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if file.peek(2).startswith(GZIP) else file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


@contextmanager
def open_text(path: Path, most_bytes: int, most_lines: int, long_lines: bool = False) -> Iterator[IO[str]]:
    """A stream whose lines end in a line feed. The limits are checked before it is handed out."""
    with open_bytes(path, most_bytes) as file:
        marked = _wide_encoding(file.read(HEAD_BYTES))
        _check_size(file, path, most_bytes, most_lines, long_lines)
        try:
            if not marked:
                _check_narrow_text(file, path)
            file.seek(0)
            yield io.TextIOWrapper(file, marked or "utf-8-sig", "strict" if marked else WINDOWS_BYTES)
        except UnicodeError:
            expected = marked.upper() if marked else "UTF-8 or Windows-1252"
            raise InputError(f"{path}: is not {expected} text throughout; save it as UTF-8") from None


def read_head(path: Path, most_bytes: int) -> bytes:
    with open_bytes(path, most_bytes) as file:
        return file.read(HEAD_BYTES)


def first_text(head: bytes) -> str:
    """The start of a file, good enough to tell its format by."""
    text = head.decode(_wide_encoding(head) or "utf-8", "ignore")
    return text.replace("\r", "\n").lstrip("\ufeff \t\n")


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by the zero in every other byte."""
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high, low in ("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2]):
        if high.count(0) > len(high) / 2 > 10 * low.count(0):
            return encoding
    return None


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(CHUNK_BYTES), b"")


def _check_size(file: IO[bytes], path: Path, most_bytes: int, most_lines: int, long_lines: bool) -> None:
    size = lines = 0
    for chunk in _chunks(file):
        codes = np.frombuffer(chunk, np.uint8)
        ends = np.count_nonzero(codes == ord("\n")) or np.count_nonzero(codes == ord("\r"))
        size, lines = size + len(chunk), lines + int(ends)
        if not (ends or long_lines) and len(chunk) == CHUNK_BYTES:
            raise InputError(f"{path}, line {lines + 1}: is longer than the limit of {CHUNK_BYTES:,} bytes")
        if lines > most_lines:
            raise InputError(f"{path}: has more lines than the limit of {most_lines:,}")
        if size > most_bytes:
            raise InputError(f"{path}: unpacks to more than the limit of {most_bytes:,} bytes")


def _check_narrow_text(file: IO[bytes], path: Path) -> None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    is_utf8 = True
    for chunk in _chunks(file):
        if b"\0" in chunk:
            raise InputError(f"{path}: is not a text file, or is damaged: it holds zero bytes")
        try:
            decoder.decode(chunk if is_utf8 else b"")
        except UnicodeDecodeError as error:
            is_utf8, decoder = False, type(decoder)()
            near = error.object[max(error.start - 10, 0) : error.end + 10].decode("utf-8", WINDOWS_BYTES)
            notice(
                f"{path}: is not UTF-8 at {shown(near)}, which is read as Windows-1252; "
                "if that looks wrong, save it as UTF-8"
            )


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, since a UTF-8 file that was edited on Windows may hold both."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(WINDOWS_BYTES, _as_windows_1252)
