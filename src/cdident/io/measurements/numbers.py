"""Numbers from text, with the decimal mark settled by the file's own evidence."""

import re
from collections.abc import Iterable

import numpy as np

from cdident.errors import InputError
from cdident.io.measurements.cells import STRING, Cells, Indices, Kind, Mask, kind_of
from cdident.io.measurements.log import Log, quoted
from cdident.io.measurements.spellings import NUMBERS
from cdident.statespace.arrays import Array

_MARK = {"point": ".", "comma": ","}
_OTHER = {"point": "comma", "comma": "point"}


def decimal_mark(columns: Iterable[Cells], lines: Indices, separator: str | None, log: Log) -> str:
    """`point` or `comma`. A cell such as 1,234 is evidence for neither."""
    sure: dict[str, str] = {}
    unsure: dict[str, str] = {}
    grouped = whole_beside_unsure = False
    for cells in columns:
        whole = doubt = False
        for shape, rows in _number_shapes(cells):
            fits = [mark for mark, pattern in NUMBERS.items() if pattern.fullmatch(shape)]
            written = [mark for mark in fits if _MARK[mark] in shape]
            if len(fits) == 2 and not written:
                whole |= shape.count("0") <= 3
                continue
            starts_with_zero = np.strings.startswith(
                np.strings.lstrip(cells.text[rows], "+-−"), "0"
            )
            row = rows[starts_with_zero.argmax()]
            example = f"{quoted(cells.text[row])} in {log.place(lines[row])}"
            if len(fits) == 1 or starts_with_zero.any() or re.search("[eE]", shape):
                sure.setdefault((written or fits)[0], example)
                grouped |= _MARK[_OTHER[(written or fits)[0]]] in shape
            else:
                unsure.setdefault(written[0], example)
                doubt = True
        whole_beside_unsure |= whole and doubt
    if separator is None:  # A sheet's own numbers have points, whatever is typed beside them.
        sure.pop("point", None)
        unsure.pop("point", None)
    if len(sure) == 2:
        raise InputError(
            f"has two decimal marks, {sure['point']} and {sure['comma']}; "
            "mend the odd one, or give --decimal and choose columns that use it"
        )
    mark = next(iter(sure), "point")
    doubtful = None if grouped else unsure.get(_OTHER[mark])
    if not sure and separator == ";" and whole_beside_unsure:
        doubtful = doubtful or unsure.get("point")
    if doubtful:
        raise InputError(
            f"{doubtful} may have a decimal mark or a thousands mark; "
            "give --decimal point or --decimal comma"
        )
    return mark


def parse_numbers(cells: Cells, mark: str) -> tuple[Array, Mask, str]:
    """The values with NaN where there is none, which cells were read, and their unit if any.

    The mark `either` is for a sheet, where numbers have points and text may have commas.
    """
    values = np.full(len(cells.text), np.nan)
    read = np.zeros(len(values), bool)
    unit = None
    for shape, rows in _number_shapes(cells):
        used = mark if mark != "either" else "comma" if "," in shape else "point"
        match = NUMBERS[used].fullmatch(shape)
        suffix = (match["suffix"] or "").replace(" ", "") if match else ""
        if not match or (suffix and unit not in (None, suffix)):
            continue
        unit = suffix or unit
        text = cells.text[rows]
        if suffix:
            shape = shape[: match.start("suffix")]
            text = text.astype(f"U{len(shape)}").astype(STRING)
        spare = set(shape) & set(f"{_MARK[_OTHER[used]]} '’")
        for character in sorted(spare | ({"\xa0", "\u202f"} if " " in spare else set())):
            text = np.strings.replace(text, character, "")
        for old, new in ((",", "."), ("−", "-"), ("d", "e"), ("D", "e")):
            if old in shape:
                text = np.strings.replace(text, old, new)
        with np.errstate(all="ignore"):
            values[rows] = text.astype(float)
        read[rows] = True
    return values, read, unit or ""


def _number_shapes(cells: Cells) -> list[tuple[str, Indices]]:
    return [(shape, rows) for shape, rows in cells.by_shape() if kind_of(shape) == Kind.NUMBER]
