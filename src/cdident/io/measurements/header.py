"""Finding where the readings start, and what the lines above them call each column."""

from dataclasses import dataclass, replace

import numpy as np

from cdident.errors import InputError
from cdident.io.measurements import labels
from cdident.io.measurements.cells import Kind
from cdident.io.measurements.labels import Column
from cdident.io.measurements.log import Log
from cdident.io.measurements.table import Table
from cdident.io.measurements.time_columns import choose_time_columns
from cdident.transport.source import ReadOptions

_MOST_HEADER_ROWS = 6
_VALUES = [Kind.NUMBER, Kind.DATE, Kind.CLOCK]


@dataclass(frozen=True)
class Header:
    """Indices count from 0. `width` is how many cells the line of names has, if there is one."""

    first_row: int
    columns: list[Column]
    kinds: list[Kind]
    time_columns: list[int]
    width: int | None


def find_header(table: Table, options: ReadOptions, log: Log) -> Header:
    top = int(np.searchsorted(table.lines, options.header_line or 0, "right"))
    if options.header_line and options.header_line not in table.lines:
        raise InputError(f"{log.place(options.header_line)} is empty; check --header-line")
    kinds, start = _first_readings(table, top)
    if options.header_line is None:
        names_row = _names_row(table, kinds, start)
    else:
        names_row = top - 1 if options.header_line else None
    names = _names(table, names_row, kinds, start, log)
    columns = [labels.describe(j + 1, name) for j, name in enumerate(_padded(names, len(kinds)))]
    time_columns = choose_time_columns(columns, kinds, options)
    # Rows with a time but no plain readings, such as events, belong to the body too.
    clock = time_columns[0]
    while start > top and table.kinds[start - 1, clock] == kinds[clock]:
        start -= 1
    if names_row is not None and names_row >= start:
        names_row = _names_row(table, kinds, start)
        names = _names(table, names_row, kinds, start, log)
    names = names and _padded(names, 0)
    columns = _describe(
        table, names, range(start if names_row is None else names_row + 1, start), kinds
    )
    if names_row is None or not names:
        log.dropped(table.lines[:start], "above the table")
        log.notes.append("no header, so the columns go by their numbers")
        return Header(start, columns, kinds, time_columns, None)
    log.dropped(table.lines[:names_row], "above the table")
    log.notes.append(f"header in {log.places(table.lines[names_row:start])}")
    for row in range(names_row + 1, start):
        if (table.kinds[row] == Kind.NUMBER).any() and not _gives_positions(table.row(row), kinds):
            log.warnings.append(
                f"{log.place(table.lines[row])} has numbers but no readable time, "
                "and was taken as part of the header"
            )
    return Header(start, columns, kinds, time_columns, len(names))


def _first_readings(table: Table, top: int) -> tuple[list[Kind], int]:
    """What each column mostly holds, and the first row that is plainly like the rest."""
    is_value = np.isin(table.kinds, _VALUES)
    rows = top + np.flatnonzero(is_value[top:].sum(axis=1) > 1)
    if not len(rows):
        raise InputError(
            "has no row with both a time and a reading; check that the export holds data, "
            "or give --separator"
        )
    kinds = []
    for column in table.kinds[rows].T:
        counts = np.bincount(column, minlength=len(Kind))
        # The one text cell above a column of blanks, or of few numbers, is its header.
        counts[Kind.TEXT] -= len(rows) > 1 and column[0] == Kind.TEXT
        if counts[Kind.NUMBER :].any():
            kinds.append(Kind(Kind.NUMBER + counts[Kind.NUMBER :].argmax()))
        else:
            kinds.append(Kind.NUMBER if counts[Kind.MISSING] else Kind.EMPTY)
    typed = [j for j, kind in enumerate(kinds) if kind in _VALUES]
    if len(typed) < 2:
        raise InputError("needs a column of times and a column of numbers; check --separator")
    anchor = next((j for j in typed if kinds[j] != Kind.NUMBER), typed[0])
    anchored = table.kinds[rows, anchor] == kinds[anchor]
    plain = anchored & ~(table.kinds[rows][:, typed] == Kind.TEXT).any(axis=1)
    if kinds[anchor] == Kind.DATE:
        numbers = [j for j in typed if kinds[j] == Kind.NUMBER]
        plain = anchored & (table.kinds[rows][:, numbers] == Kind.NUMBER).any(axis=1)
    return kinds, int(rows[(plain if plain.any() else anchored).argmax()])


def _names_row(table: Table, kinds: list[Kind], start: int) -> int | None:
    """Among the full rows just above the readings, the one that is most like a list of names."""
    typed = [j for j, kind in enumerate(kinds) if kind in _VALUES]
    scores = {}
    for row in range(start - 1, max(start - 1 - _MOST_HEADER_ROWS, -1), -1):
        cells = [table.columns[j].text[row] for j in typed]
        filled = [labels.clean(cell) for cell in cells if cell.strip("-=_ ")]
        if len(filled) > len(typed) / 2 or (filled and all(cells[1:])):
            scores[row] = (
                any(labels.names_time(cell.lstrip("# ")) for cell in filled)
                and not _is_units(filled),
                not _is_units(filled),
                len(filled) == len(typed) and len(set(filled)) > len(filled) / 2,
                not labels.names_position(labels.describe(0, cells[0])),
                row,
            )
        elif scores and not _is_units(filled or ["-"]):
            break
    return max(scores, key=lambda row: scores[row], default=None)


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return (
        bool(filled)
        and sum(map(labels.is_unit, filled)) >= len(filled) / 2
        and not any(
            labels.names_time(cell) and not labels.is_unit(cell) and cell.lower() in ("t", "time")
            for cell in filled
        )
    )


def _names(table: Table, row: int | None, kinds: list[Kind], start: int, log: Log) -> list[str]:
    if row is None:
        return []
    names = _aligned(table, row, kinds, start)
    if names is None:
        warning = (
            f"{log.place(table.lines[row])} does not have one word for each column, "
            "so it was not used for names; choose columns by number"
        )
        log.warnings += [warning] * (warning not in log.warnings)
    return names or []


def _aligned(table: Table, row: int, kinds: list[Kind], start: int) -> list[str] | None:
    """A header row's cells. Between spaces, a date and its clock time may share one name."""
    cells = table.row(row)[: table.widths[row]]
    if len(cells[0]) > 1 and cells[0].startswith("#"):
        cells[0] = cells[0].lstrip("# ")
    if table.separator != " ":
        return cells
    width = table.widths[start]
    if cells[0] in ("#", "%") and len(cells) != width:
        cells = cells[1:]
    halves = [j for j, cell in enumerate(table.row(start)) if cell.upper() in ("AM", "PM")]
    clocks = [j for j in range(1, len(kinds)) if kinds[j - 1 : j + 1] == [Kind.DATE, Kind.CLOCK]]
    for nameless in ([], halves, sorted(clocks + halves)):
        if len(cells) + len(nameless) == width:
            for j in nameless:
                cells.insert(j, "")
            return cells
    return None


def _describe(table: Table, names: list[str], below: range, kinds: list[Kind]) -> list[Column]:
    """The columns, with any units and positions from the rows between names and readings."""
    rows = [_aligned(table, row, kinds, below.stop) or [] for row in below]
    rows = [_padded(row, len(kinds)) for row in rows]
    numeric = [j for j, kind in enumerate(kinds) if kind == Kind.NUMBER]
    units = next((row for row in rows if _is_units([row[j] for j in numeric])), [""] * len(kinds))
    columns = [
        labels.describe(j + 1, name, units[j]) for j, name in enumerate(_padded(names, len(kinds)))
    ]
    for row in (row for row in rows if _gives_positions(row, kinds)):
        row_unit = labels.length_unit(labels.describe(0, row[0]))
        for j in numeric:
            if found := labels.position_in(row[j]):
                columns[j] = replace(
                    columns[j], position=found[0], position_unit=found[1] or row_unit
                )
    # Bare headers 1, 2, 3 or 0, 1, 2 count the sensors and do not place them.
    bare = sorted(
        int(name) for name in names if name.isascii() and name.isdigit() and len(name) < 9
    )
    if bare and bare[0] <= 1 and bare == list(range(bare[0], bare[0] + len(bare))):
        placed = [column for column in columns if column.position is not None]
        if len(placed) == len(bare) and not any(column.position_unit for column in placed):
            return [replace(column, position=None) for column in columns]
    return columns


def _gives_positions(row: list[str], kinds: list[Kind]) -> bool:
    found = [labels.position_in(labels.clean(cell)) for cell in row[1:] if cell]
    labelled = labels.names_position(labels.describe(0, row[0]))
    return bool(found) and all(place and (labelled or place[1]) for place in found)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))
