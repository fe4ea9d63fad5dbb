"""Open a user's file: decompress it with xopen, decode it with charset-normalizer, and enforce the size limits."""

import codecs
import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from starpool.io.errors import InputError, listing, refuse_on_error

MAX_FILE_BYTES = 16 * 2**30
MAX_COLUMNS = 5_000
MAX_CELL_CHARACTERS = 10_000
MAX_LINE_CHARACTERS = 1_000_000

FITS_MARK = b"SIMPLE  ="
ZIP_MARK = b"PK\x03\x04"
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip")
_WORKBOOK = "xl/workbook.xml"
_MAX_NESTING = 4
_HEAD_BYTES = 4096
_BLOCK_BYTES = 2**20


def check_size(label: object, size: int, limit: int | None = None) -> None:
    limit = limit or MAX_FILE_BYTES
    if size > limit:
        raise InputError(f"{label} is over the limit of {limit >> 30} GiB. Split it, or drop unused data.")


def check_header(path: Path, columns: Sequence[str]) -> None:
    if len(columns) > MAX_COLUMNS:
        raise InputError(f"{path} has {len(columns):,} columns, over the limit of {MAX_COLUMNS:,}. Drop unused ones.")
    if any(len(name) > MAX_CELL_CHARACTERS for name in columns):
        raise InputError(f"{path}: a column name is over the limit of {MAX_CELL_CHARACTERS:,} characters.")


@contextmanager
def within_memory(label: object) -> Iterator[None]:
    """Turn a failed allocation into an `InputError` that names the file."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{label} is too large for the available memory. Split it, or allow more memory.") from None


def _unpacking(label: object) -> AbstractContextManager[None]:
    return refuse_on_error(f"{label} is truncated, damaged or encrypted", "Save the table as CSV, or copy it again.")


class _Limited(io.RawIOBase):
    """A stream that raises `InputError` where it is damaged or passes the size limit."""

    def __init__(self, label: object, stream: Any, limit: int | None) -> None:
        self._label = label
        self._stream = stream
        self._limit = limit
        self._size = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _unpacking(self._label):
            count = int(self._stream.readinto(buffer))
        self._size += count
        check_size(self._label, self._size, self._limit)
        return count


def _limited(label: object, stream: Any, limit: int | None = None) -> io.BufferedReader:
    return io.BufferedReader(_Limited(label, stream, limit), 2**16)


def _skip_to_end(file: IO[bytes]) -> None:
    while file.read(_BLOCK_BYTES):
        pass


def _open(path: Path, limit: int | None = None) -> io.BufferedReader:
    if not path.is_file():
        raise InputError(f"{path} {'is a folder, not a file' if path.is_dir() else 'does not exist'}. Check the path.")
    check_size(path, path.stat().st_size, limit)
    return os.fdopen(os.open(path, os.O_RDONLY), "rb")  # With no name to go by, xopen goes by the content.


def _decompressed(file: io.BufferedReader) -> IO[bytes]:
    """The file itself if it is not compressed."""
    if file.peek().isascii():  # Saves the import.
        return file
    from xopen import xopen

    return xopen(file, "rb", threads=0)


def _only_member(path: Path, file: IO[bytes]) -> IO[bytes]:
    """The one file in a zip archive. A workbook or a NumPy archive is left to its own reader."""
    archive = zipfile.ZipFile(file)
    check_size(path, sum(member.file_size for member in archive.infolist()))
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.DS_Store$", name)]
    if _WORKBOOK in names or all(name.endswith(".npy") for name in names):
        file.seek(0)
        return file
    if len(names) > 1:
        raise InputError(f"{path} contains several files: {listing(names)}. Unpack it, or give one of them.")
    return archive.open(names[0])


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """Stream the file's content, decompressed if need be. Only an uncompressed file is seekable."""
    with within_memory(path), _open(path) as file:
        with _unpacking(path):
            stream = _only_member(path, file) if file.peek().startswith(ZIP_MARK) else _decompressed(file)
        with stream:
            yield file if stream is file else _limited(path, stream)


@contextmanager
def open_whole(path: Path) -> Iterator[IO[bytes]]:
    """As `open_bytes`, but seekable: a compressed file is read into memory."""
    with open_bytes(path) as file:
        if file.seekable():
            yield file
            return
        _skip_to_end(file)  # Reaches the size limit before any memory is taken.
        with open_bytes(path) as again:
            yield io.BytesIO(again.read())


def _members(file: io.BufferedReader) -> Iterator[tuple[str, Any]]:
    """The name and the stream of each file in a zip or tar archive."""
    if file.peek().startswith(ZIP_MARK):
        with zipfile.ZipFile(file if file.seekable() else io.BytesIO(file.read())) as zipped:
            yield from ((name, zipped.open(name)) for name in sorted(zipped.namelist()) if not name.endswith("/"))
    else:
        with tarfile.open(fileobj=file, mode="r|") as tar:
            yield from ((member.name, tar.extractfile(member)) for member in tar if member.isfile())
        _skip_to_end(file)  # The checksum of a .tar.gz follows the archive.


def unpack_texts(path: Path, limit: int, skip: Callable[[Path], bool]) -> Iterator[tuple[str, IO[str]]]:
    """Stream each file in nested archives as text, with a label. `limit` is in bytes, for each file or archive."""

    def unpack(label: str, file: io.BufferedReader, depth: int) -> Iterator[tuple[str, IO[str]]]:
        if depth > _MAX_NESTING:
            raise InputError(f"{label} is compressed more than {_MAX_NESTING} times. Unpack it.")
        head = file.peek()
        if head.startswith(ZIP_MARK) or head[257:262] == b"ustar":
            for name, member in _members(file):
                if not skip(Path(name)):
                    yield from unpack(f"{label}/{name}", _limited(f"{label}/{name}", member, limit), depth + 1)
        elif (stream := _decompressed(file)) is not file:
            yield from unpack(label, _limited(label, stream, limit), depth + 1)
        else:
            yield label, io.TextIOWrapper(file, _detect_encoding(io.BytesIO(head)) or "utf-8", "replace")

    with _open(path, limit) as file, _unpacking(path):
        yield from unpack(str(path), file, 0)


def is_workbook(path: Path) -> bool:
    with open_whole(path) as file:
        return zipfile.is_zipfile(file) and _WORKBOOK in zipfile.ZipFile(file).namelist()


def unpacked_name(path: Path) -> str:
    """The file's name without a suffix such as `.gz`."""
    return path.stem if path.suffix.lower() in _PACKED_SUFFIXES else path.name


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError(f"{path} is empty.")
    return head


def ends_with_line_break(path: Path) -> bool:
    """True for a compressed file, whose checksum would show a truncation."""
    with open_bytes(path) as file:
        if not file.seekable():
            return True
        file.seek(max(path.stat().st_size - 8, 0))
        return file.read().rstrip(b"\0\x1a ").endswith((b"\n", b"\r"))


def _detect_encoding(file: IO[bytes]) -> str | None:
    """UTF-8, UTF-16, UTF-32 or Windows-1252. None for anything else."""
    sample = file.read(_HEAD_BYTES)
    if 4 * sample.count(0) > len(sample):  # as in digits and Latin letters of two or four bytes
        candidates = ["utf_32", "utf_16", "utf_16_le", "utf_16_be"]
    else:
        candidates = ["utf_8"] if sample.startswith(codecs.BOM_UTF8) else ["utf_8", "cp1252"]
        blocks = iter(lambda: file.read(_BLOCK_BYTES) + file.readline(_BLOCK_BYTES), b"")
        sample += file.readline(_BLOCK_BYTES) + b"".join(islice((block for block in blocks if not block.isascii()), 8))
    if sample.isascii() and b"\0" not in sample:  # Saves the import.
        return "utf-8"
    from charset_normalizer import from_bytes

    # A table is not prose, so the threshold drops no candidate for being unlike a language.
    matches = from_bytes(sample, cp_isolation=candidates, threshold=100)
    found = [match.encoding for match in matches if "\0" not in str(match)[:_HEAD_BYTES]]
    return "utf-8-sig" if "utf_8" in found else next(iter(found), None)


def find_encoding(path: Path, chosen: str | None = None) -> tuple[str, list[str]]:
    """The file's encoding, and a note if that is a guess."""
    if chosen:
        try:
            "".encode(chosen)
        except LookupError:
            raise InputError(f"Unknown encoding {chosen!r}. Give --encoding a name such as cp1251.") from None
        return chosen, []
    with open_bytes(path) as file:
        encoding = _detect_encoding(file)
    if not encoding:
        raise InputError(
            f"{path} is a binary file, or text in an unknown encoding. Save it as CSV in UTF-8, or name its --encoding."
        )
    guessed = f"{path} is not UTF-8 and was read as Windows-1252. If names look wrong, add --encoding."
    return encoding, [guessed] if encoding == "cp1252" else []


def _decoding(path: Path, encoding: str) -> AbstractContextManager[None]:
    advice = "Save it as UTF-8, or name its --encoding."
    return refuse_on_error(f"{path} is not valid {encoding} text", advice, UnicodeError)


def read_lines(path: Path, encoding: str) -> Iterator[str]:
    """Stream the file's lines, with any line ending."""
    with open_bytes(path) as file, _decoding(path, encoding):
        read_line = partial(io.TextIOWrapper(file, encoding).readline, MAX_LINE_CHARACTERS)
        for number, line in enumerate(iter(read_line, ""), 1):
            if len(line) == MAX_LINE_CHARACTERS:
                raise InputError(f"{path}, line {number}: over the limit of {MAX_LINE_CHARACTERS:,} characters.")
            yield line


def read_text(path: Path, encoding: str) -> str:
    """The whole text, for formats whose lines may be of any length."""
    with open_whole(path) as file, _decoding(path, encoding):
        return file.read().decode(encoding)
