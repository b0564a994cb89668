"""A column of text cells, each sorted by what it holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cdident.io.measurements.spellings import CLOCK, MISSING, NUMBERS, match_date

# NumPy's variable-width strings take a quarter of the memory of Python's.
STRING = np.dtypes.StringDType()
Strings = np.ndarray[Any, Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

LONGEST_VALUE = 80
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_TO_NARROW = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_BLOCK = 200_000


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    NUMBER = 2
    DATE = 3
    CLOCK = 4
    TEXT = 5


VALUES = (Kind.NUMBER, Kind.DATE, Kind.CLOCK)


@dataclass(frozen=True)
class Cells:
    """Cell i reads `text[i]` and has the shape `shapes[shape_of[i]]`."""

    text: Strings
    shape_of: NDArray[np.int32]
    shapes: Sequence[str]

    @classmethod
    def of(cls, text: Strings) -> Self:
        known: dict[str, int] = {}
        shape_of = np.empty(len(text), np.int32)
        for start in range(0, len(text), _BLOCK):
            block = slice(start, start + _BLOCK)
            joined = "\0".join(text[block].tolist())
            if not joined.isascii() and _FULL_WIDTH.search(joined):
                joined = joined.translate(_TO_NARROW)
                text[block] = joined.split("\0")
            shapes = shape(joined).split("\0")
            codes, distinct = pd.factorize(np.array(shapes, object))
            numbers = [known.setdefault(found, len(known)) for found in distinct]
            shape_of[block] = np.array(numbers)[codes]
        return cls(text, shape_of, list(known))

    def __getitem__(self, rows: Indices | Mask) -> "Cells":
        return Cells(self.text[rows], self.shape_of[rows], self.shapes)

    def kinds(self) -> NDArray[np.int8]:
        return np.array([kind_of(found) for found in self.shapes], np.int8)[self.shape_of]

    def by_shape(self) -> Iterator[tuple[str, Indices]]:
        """Each shape that occurs, with its rows."""
        order = np.argsort(self.shape_of, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.shape_of[order])) + 1):
            if len(rows):
                yield self.shapes[self.shape_of[rows[0]]], rows


def shape(text: str) -> str:
    """The text with zeros for its digits and plain spaces for its no-break ones."""
    zeroed = text.encode(errors="replace").translate(_DIGITS_TO_ZERO).decode()
    return zeroed.replace("\xa0", " ").replace("\u202f", " ")


@lru_cache(maxsize=4096)
def kind_of(shape: str) -> Kind:
    if not shape:
        return Kind.EMPTY
    if len(shape) > LONGEST_VALUE:
        return Kind.TEXT
    if MISSING.fullmatch(shape):
        return Kind.MISSING
    if "0" not in shape:
        return Kind.TEXT
    if any(pattern.fullmatch(shape) for pattern in NUMBERS.values()):
        return Kind.NUMBER
    if CLOCK.fullmatch(shape):
        return Kind.CLOCK
    return Kind.DATE if match_date(shape) else Kind.TEXT
