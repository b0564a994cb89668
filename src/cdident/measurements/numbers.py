"""Numbers from text cells, with the decimal mark settled by the file's own evidence."""

import re
from collections.abc import Iterable

import numpy as np

from cdident.measurements.cells import BELOW, NUMBERS, SPACED, Cells, Kind, Mask, kind_of
from cdident.measurements.messages import Log, Question
from cdident.problem.units import temperature_scale
from cdident.statespace.arrays import Array

_MARK = {"point": ".", "comma": ","}
_OTHER = {"point": "comma", "comma": "point"}
_TO_PLAIN = {
    "point": str.maketrans("−dD", "-ee", "<≤=, '’\xa0\u202f"),
    "comma": str.maketrans("−dD,", "-ee.", "<≤=. '’\xa0\u202f"),
}
# The shapes that have only a sign, digits and a decimal mark, and so are read many at once.
_SIMPLE = {name: re.compile(rf"[-+]?0*[{mark}]?0*") for name, mark in _MARK.items()}
# A float holds every whole number of so many digits exactly.
_EXACT_DIGITS = 15
# So many cells of one shape are evidence enough.
_SAMPLE_CELLS = 50_000


def decimal_mark(
    columns: Iterable[tuple[Cells, str]], separator: str | None, dotted_dates: bool, log: Log
) -> str:
    """Return "point" or "comma", from each column's cells and unit, or raise a Question.

    A cell such as 1,234 is evidence for neither, unless it is a temperature in °C or °F, or the
    file has the dotted dates of the countries that write decimal commas.
    """
    # An example of each mark: where it surely is the decimal mark, and where it may be.
    sure: dict[str, str] = {}
    unsure: dict[str, str] = {}
    grouped = whole_beside_unsure = False
    for cells, unit in columns:
        whole = doubt = False
        for shape, rows in cells.by_shape():
            fits = [mark for mark, pattern in NUMBERS.items() if pattern.fullmatch(shape)]
            written = [mark for mark in fits if _MARK[mark] in shape]
            whole |= len(fits) == 2 and not written and shape.count("0") <= 3
            if kind_of(shape) != Kind.NUMBER or (len(fits) == 2 and set(written) <= set(sure)):
                continue
            # If the shape fits just one mark, which has its example, the cells can tell no more.
            is_settled = len(fits) == 1 and fits[0] in sure
            sample = cells[rows[: 1 if is_settled else _SAMPLE_CELLS]]
            from_zero = np.strings.startswith(np.strings.lstrip(sample.text, "<≤= (+-−"), "0")
            ungrouped = from_zero.any() or re.search("[eE]", shape)
            if len(fits) == 1 or ungrouped or ("," in shape and below_a_thousand(unit)):
                sure.setdefault((written or fits)[0], log.cell(sample, from_zero))
                grouped |= _MARK[_OTHER[(written or fits)[0]]] in shape
            else:
                unsure.setdefault(written[0], log.cell(sample, from_zero))
                doubt = True
        whole_beside_unsure |= whole and doubt
    if separator is None:  # A sheet's own numbers have points, whatever is typed beside them.
        sure.pop("point", None)
        unsure.pop("point", None)
    if len(sure) == 2:
        raise Question(
            f"has two decimal marks, {sure['point']} and {sure['comma']}; "
            "mend the odd one, or give --decimal and choose columns that use it",
            decimal="point",
        )
    commas = dotted_dates and list(unsure) == ["comma"] and not whole_beside_unsure
    mark = next(iter(sure), "comma" if commas else "point")
    doubtful = None if grouped else unsure.get(_OTHER[mark])
    if not sure and separator == ";" and whole_beside_unsure:
        doubtful = doubtful or unsure.get("point")
    if doubtful:
        raise Question(
            f"{doubtful} may have a decimal mark or a thousands mark; "
            "give --decimal point or --decimal comma",
            decimal="comma",
        )
    return mark


def parse_numbers(cells: Cells, mark: str) -> tuple[Array, Mask, str]:
    """Return the values with NaN where there is none, which cells were read, and their unit.

    The mark "either" is for a sheet, where numbers have points and text may have commas.
    """
    values, unit = np.full(len(cells.text), np.nan), ""
    usual = "comma" if mark == "comma" else "point"
    read = cells.where(_SIMPLE[usual].fullmatch) & (cells.kinds() == Kind.NUMBER)
    values[read] = _simple_numbers(cells[np.flatnonzero(read)], _MARK[usual])
    others = [] if read.all() else cells.by_shape()
    for shape, rows in sorted(others, key=lambda found: found[1][0]):
        used = mark if mark != "either" else "comma" if "," in shape else "point"
        match = kind_of(shape) == Kind.NUMBER and NUMBERS[used].fullmatch(shape)
        if not match or read[rows[0]]:
            continue
        suffix = (match["suffix"] or "").replace(" ", "")
        if not (suffix and unit) or suffix == unit:
            unit, read[rows] = unit or suffix, True
            end, negative = len(shape) - len(match["suffix"] or ""), match["negative"]
            bare = (text.strip("()-−") if negative else text[:end] for text in cells.text[rows])
            sizes = np.fromiter((float(text.translate(_TO_PLAIN[used])) for text in bare), float)
            values[rows] = 0 - sizes if negative else sizes
    return values, read, unit


def _simple_numbers(cells: Cells, mark: str) -> Array:
    """Return the numbers of cells with a simple shape, rounded just as `float` rounds them.

    A short number is its digits divided by a power of ten. Both are exact, so only the division
    rounds. That is several times faster than NumPy's conversion, which the longer ones need.
    """
    longest = np.array([len(shape) for shape in cells.shapes])[cells.shape_of].max(initial=1)
    if longest > _EXACT_DIGITS:
        with_points = cells.text if mark == "." else np.strings.replace(cells.text, mark, ".")
        return with_points.astype(float)
    characters = cells.text.astype(f"S{longest}").view(np.uint8).reshape(-1, longest)
    whole = np.zeros(len(characters))
    for place in characters.T:
        # The signs, the marks and the padding all come before "0" in ASCII.
        whole = np.where(place >= ord("0"), 10 * whole + (place - ord("0")), whole)
    decimals = np.array([len(shape.partition(mark)[2]) for shape in cells.shapes])
    powers_of_ten = np.array([10**count for count in range(_EXACT_DIGITS)], float)
    values: Array = whole / powers_of_ten[decimals[cells.shape_of]]
    values[characters[:, 0] == ord("-")] *= -1
    return values


def below_a_thousand(unit: str) -> bool:
    """Tell whether readings in this unit have no thousands to group."""
    return temperature_scale(unit) in ("C", "F")


def spaces_as_points(cells: Cells) -> Cells:
    """Respell numbers such as 60 111 as 60.111."""
    pairs = zip(cells.text, cells.where(SPACED.fullmatch), strict=True)
    return Cells.of((".".join(x.split()) if spaced else x for x, spaced in pairs), cells.lines)


def below_limit(cells: Cells) -> Mask:
    """Mark the cells, such as <0.05, that give a detection limit in place of a reading."""
    return cells.where(lambda shape: shape.startswith(BELOW) and kind_of(shape) == Kind.NUMBER)
