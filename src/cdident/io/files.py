"""Basic care with files: atomic writes, limited reads, hashes, encodings and safe CSV text."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cdident.errors import InputError

PARTIAL_SUFFIX = ".partial"

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it there once the block has succeeded."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    """Return the error that tells a user why a path could not be written."""
    return InputError(
        f"{path}: cannot be written ({error.strerror or error}); "
        "check the folder, its permissions and the free space"
    )


def write_text(path: Path, text: str) -> None:
    """Write text as UTF-8, whole or not at all, and leave its line ends as they are."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file, or raise InputError if it cannot be read or has more than `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error}); check the path") from None
    if len(content) > limit:
        raise InputError(f"is larger than the limit of {limit:,} bytes")
    return content


def file_hash(path: Path) -> str | None:
    """Return a file's SHA-256 in hexadecimal, or None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, or None if there is no such mark."""
    return next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None
    )


def as_text(cell: str) -> str:
    """Make a CSV cell safe for a spreadsheet, by an apostrophe before what would be a formula.

    A number with a sign stays a number.
    """
    starts_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if starts_formula and not _PLAIN_NUMBER.fullmatch(cell) else cell
