"""Refusing input that is too large or is damaged, before it fills the memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from cdident.errors import InputError

MAX_BYTES = 200_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 2000
MAX_CELLS = 20_000_000
MAX_LINE = 1_000_000
MAX_PARTS = 10_000
MAX_LEVELS = 30
MAX_XML_TAGS = 10_000_000
MAX_WORKBOOK_BYTES = 100_000_000
# These two are for the formats that a library loads whole: xls, ods, Strict xlsx and MATLAB.
MAX_LOADED_CELLS = 3_000_000
MAX_LOADED_BYTES = 1_500_000_000


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"is past the limit of {limit:,} {what}; export only the part you need")


def check_size(rows: int, columns: int) -> None:
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_CELLS, "cells")


@contextmanager
def refusing_damage(message: str) -> Iterator[None]:
    """Turn whatever a library raises for damaged input, even KeyError, into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(message) from None
