"""Stage 2 for text: finding the separator, and splitting the lines into cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cdident.errors import InputError
from cdident.measurements import limits
from cdident.measurements.cells import SPACED, Cells, Indices, Kind, Row, Table, kind_of, shape
from cdident.measurements.loggers import plain_table
from cdident.measurements.messages import Log, quoted
from cdident.problem.reading import ReadOptions

_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
# Quoted text, "31 Jan 2024", "< 0.05", or a word with any bracketed unit after it.
_WORD = re.compile(
    r'"([^"]*)"|(\d\d? [A-Za-z]{3,9} \d{4}\b|< [\d.,]+(?!\S)'
    r"|(?![^\sA-Za-z]+ \([\d.,]+\))[^\s(\[]+ [(\[][^()\[\]]{0,30}[)\]](?!\S)|\S+)"
)
_MAY_HOLD_SPACES = re.compile(r'["(\[<]|[A-Za-z]{3}')
_PRINTABLE = bytes([*b"\t\n", *range(0x20, 0x7F)])
# The separator is found from so many lines, spread over so many bytes at the start.
_SAMPLE_LINES, _SAMPLE_BYTES = 100, 100_000
# Titles and headers are seldom plain, so they get a short stretch of their own.
_HEAD_BYTES, _BATCH_BYTES = 20_000, 1_000_000
# The cells of a plain line are shorter than this, which is room for any usual date.
_PLAIN_CELL_BYTES = 40


def read_text(content: bytes, options: ReadOptions, log: Log) -> Table:
    """Split UTF-8 text with plain line ends into a table."""
    limits.check_limit(content.count(b"\n"), limits.MAX_ROWS, "rows")
    line_ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    longest = np.diff(line_ends, prepend=-1, append=len(content)).max()
    limits.check_limit(int(longest), limits.MAX_LINE, "bytes in a line")
    separator = _given_separator(options.separator or "") or _detect_separator(content)
    if separator != " ":
        limits.check_limit(content.count(separator.encode()), limits.MAX_CELLS, "cells")
    name = next((name for name, mark in _SEPARATORS.items() if mark == separator), None)
    log.notes.append(f"columns separated by {f'{name}s' if name else quoted(separator)}")
    pieces = _split_content(content, np.r_[0, line_ends + 1, len(content)], separator)
    table = plain_table(pieces, options, log)
    return replace(table, separator=separator, ends_mid_line=not content.endswith(b"\n"))


def _given_separator(separator: str) -> str:
    mark = {**_SEPARATORS, r"\t": "\t"}.get(separator.lower(), separator)
    if len(mark) > 1 or mark == '"' or not (mark.isprintable() or mark == "\t"):
        raise InputError(f"--separator {quoted(separator)} must be one character, tab or space")
    return mark


def _detect_separator(content: bytes) -> str:
    """Choose the separator that leaves the most digits in cells that are numbers or times."""
    lines = content[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")
    lines = [shape(line) for line in lines if line.strip()]
    sample = lines[:: len(lines) // _SAMPLE_LINES + 1]
    scores = {x: sum(_digits_read(line, x) for line in sample) for x in _SEPARATORS.values()}
    best = max(scores.values())
    # Commas and spaces also occur inside numbers, dates and remarks; the others do not.
    for mark, score in scores.items():
        if score and score >= (best if mark in ", " else best / 2):
            return mark
    return ","


def _digits_read(line: str, separator: str) -> int:
    """Count the digits in the values of a line's shape, if it splits into two values or more."""
    with suppress(InputError):
        for _, cells in _split_lines([line], separator):
            words = {cell for cell in cells if kind_of(cell.strip()) in (Kind.EMPTY, Kind.TEXT)}
            if separator not in ", ":  # Between these, 60 11 is a number that lost its mark.
                words = {cell for cell in words if not SPACED.fullmatch(cell)}
            values = [cell for cell in cells if cell not in words]
            # If the values have marks standing alone between them, this is only their padding.
            marks = sum(cell.strip() in (",", ";", "|") for cell in cells)
            if len(values) > 1 and 2 * marks < len(values):
                return sum(cell.count("0") for cell in values)
    return 0


def _split_content(content: bytes, starts: Indices, separator: str) -> Iterator[Row | Table]:
    """Yield plain stretches as tables, and the rest by rows. Line i + 1 begins at `starts[i]`."""
    done, count = 0, len(starts) - 1
    while done < count:
        size = _HEAD_BYTES if not done else _BATCH_BYTES
        end = int(np.clip(np.searchsorted(starts, starts[done] + size), done + 1, count))
        text = content[starts[done] : starts[end]]
        if separator != " " and (batch := split_plain(text, separator, done + 1)):
            yield batch
            done = end
            continue
        file = io.BytesIO(content)
        file.seek(starts[done])
        lines = io.TextIOWrapper(file, "utf-8", newline="\n")
        for number, cells in _split_lines(lines, separator, done + 1):
            # A quoted remark may run past the stretch, so it ends where a later row begins.
            if (done := number - 1) >= end:
                break
            limits.check_limit(len(cells), limits.MAX_COLUMNS, "columns")
            yield number, cells
        else:
            return


def _split_lines(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """Split lines one by one, and number them from `first`."""
    if separator == " ":
        for number, line in enumerate(lines, first):
            if _MAY_HOLD_SPACES.search(line):
                yield number, [inside or bare for inside, bare in _WORD.findall(line)]
            else:
                yield number, line.split()
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            if first + reader.line_num > number + 1 and _swallows_rows(cells, separator):
                raise csv.Error
            yield number, cells
            number = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"line {number} opens a quotation mark that it does not close, or has an endless "
            "cell; mend that line"
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Tell whether a quoted cell of several lines holds rows of readings, and so is no remark."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(_digits_read(shape(line), separator) for line in later_lines)


def split_plain(text: bytes, separator: str, first_line: int) -> Table | None:
    """Split many lines at once with NumPy, as the csv module would split them one by one.

    Returns None unless `text` is whole ASCII lines, each of equally many short cells.
    """
    is_ascii = separator.isascii() and not text.translate(None, _PRINTABLE)
    if not (is_ascii and text.endswith(b"\n") and text.strip(b"\n")):
        return None
    rows = text.decode().splitlines()
    try:
        cells = np.loadtxt(rows, f"S{_PLAIN_CELL_BYTES}", None, separator, quotechar='"', ndmin=2)
    except ValueError:
        return None
    # A short cell is padded with zero bytes, so a column's longest has every place that is used.
    used_places = cells[..., None].view(np.uint8).max(axis=0) > 0
    longest = used_places.sum(axis=1)
    # NumPy passes over blank lines, and treats stray quotes otherwise than the csv module does.
    stray_quotes = b'"' in text and (text.count(b'"') % 2 or b'"' in cells.tobytes())
    if len(cells) != len(rows) or _PLAIN_CELL_BYTES in longest or stray_quotes:
        return None
    limits.check_size(*cells.shape)
    lines = first_line + np.arange(len(rows))
    columns = [Cells.of_ascii(x, size, lines) for x, size in zip(cells.T, longest, strict=True)]
    has_blank_rows = np.all([~column.where(bool) for column in columns], axis=0).any()
    return None if has_blank_rows else Table(columns, np.full(len(rows), len(columns)))
