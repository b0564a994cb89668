"""Finding the parts of a table: the lines above it, its header, and its rows of readings.

A row with numbers in it is never dropped without a word.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.measurements import labels
from cdident.measurements.cells import VALUES, Indices, Kind, Table, half_of_day, is_value
from cdident.measurements.labels import Column, parse_header
from cdident.measurements.messages import Log, quoted
from cdident.measurements.time_columns import Panel, find_panels
from cdident.problem.reading import ReadOptions

# Names, units, statistics, positions and a rule take fewer rows than this.
_MAX_HEADER_ROWS = 6
# With more rows than this between the names and the readings, the readings were not understood.
_MAX_ROWS_BELOW_NAMES = 20
# More rows of numbers than this below a table are readings without times, not totals.
MAX_TOTALS = 10
# Fewer rows than this may have equally many decimals by chance.
_MIN_REGULAR_ROWS = 20
# The last words of the keys in lines about the logger, such as `Serial number, 1234`.
_SETTINGS = (
    "zone offset number no nr id name serial model type version firmware interval format "
    "site station location latitude longitude logger instrument recorder operator"
)


@dataclass(frozen=True)
class Header:
    """Where the readings start, and what each column is and mostly holds. Indices count from 0.

    `width` is how many columns the names cover, if there are names.
    """

    first_row: int
    columns: list[Column]
    kinds: list[Kind]
    panels: list[Panel]
    width: int | None


def find_header(table: Table, options: ReadOptions, log: Log) -> Header:
    """Find the first row of readings, and what the rows above it say of each column."""
    given = options.header_line
    if given and (given > table.lines[-1] or given not in table.lines):
        raise InputError(f"{log.place(given)} is empty; check --header-line")
    top = int(np.searchsorted(table.lines, given or 0, "right"))
    kinds, start = _first_readings(table, top)

    def names_above(start: int) -> tuple[int | None, list[str] | None]:
        row = _names_row(table, kinds, start) if given is None else top - 1 if given else None
        return row, None if row is None else _aligned(table, row, kinds, start)

    blank = [""] * len(kinds)
    row, names = names_above(start)
    panels = find_panels(table, start, _describe_columns(names or blank, [], kinds), kinds, options)
    # Rows with a time but no plain readings, such as events, belong to the body too.
    clock, first_row = panels[0].time[0], start
    while first_row > top and _has_time(table, first_row - 1, clock, kinds[clock], row):
        first_row -= 1
    is_reading = row is not None and (row >= first_row or table.kinds[row, clock] == kinds[clock])
    if given is None and row is not None and is_reading:
        first_row = min(first_row, row)
        row, names = names_above(first_row)
    _report_header(table, row, names, first_row, log)
    if row is None or names is None:
        return Header(first_row, _describe_columns(blank, [], kinds), kinds, panels, None)
    below = [_aligned(table, k, kinds, start) or blank for k in range(row + 1, first_row)]
    width = int(table.widths[start if table.separator == " " else row])
    return Header(first_row, _describe_columns(names, below, kinds), kinds, panels, width)


def _has_time(table: Table, row: int, clock: int, kind: Kind, names: int | None) -> bool:
    """Tell whether a row has a time. Below the names, a misspelt one counts, to be reported."""
    text = table.columns[clock].text[row]
    like_a_time = text[:1].isdigit() and (kind != Kind.DATE or sum(map(str.isdigit, text)) > 3)
    misspelt = names is not None and row > names and like_a_time
    return bool(table.kinds[row, clock] == kind or misspelt)


def _first_readings(table: Table, top: int) -> tuple[list[Kind], int]:
    """Return what each column mostly holds, and the first row that is plainly like the rest."""
    rows = top + np.flatnonzero(is_value(table.kinds[top:]).sum(axis=1) > 1)
    # The numbers in `time, T 5 cm, T 10 cm` are positions.
    only_names = len(rows) == 1 and labels.names_time(table.columns[0].text[rows[0]])
    if not len(rows) or only_names:
        last = quoted((table.separator or " ").join(table.row(len(table.lines) - 1)).strip())
        raise InputError(
            f"has no readings: there is no row with both a time and a reading, and it ends with "
            f"{last}; rows must be like '2024-01-31 13:00, 12.5', so check it, or --separator"
        )
    body = table.kinds[rows]
    kinds = [_usual_kind(column) for column in body.T]
    typed = [j for j, kind in enumerate(kinds) if kind in VALUES]
    if len(typed) < 2:
        raise InputError("needs a column of times and a column of numbers; check --separator")
    anchor = next((j for j in typed if kinds[j] != Kind.NUMBER), typed[0])
    anchored = body[:, anchor] == kinds[anchor]
    if kinds[anchor] == Kind.NUMBER:
        # A header may hold numbers, and so may a line above it that states the table's size.
        plain = anchored & ~(body[:, typed] == Kind.TEXT).any(axis=1)
        plain &= table.widths[rows] > typed[len(typed) // 2]
    else:
        plain = anchored & (body[:, typed] == Kind.NUMBER).any(axis=1)
    start = int(rows[(plain if plain.any() else anchored).argmax()])
    # A title may hold numbers in columns that the table does not have.
    width = table.widths[start:].max()
    return [kind if j < width else Kind.EMPTY for j, kind in enumerate(kinds)], start


def _usual_kind(column: NDArray[np.int8]) -> Kind:
    """Return what most cells of a column hold. A lone text at its top counts as a header."""
    counts = np.bincount(column, minlength=len(Kind))
    if len(column) > 1 and column[0] == Kind.TEXT and counts[Kind.TEXT] == 1:
        counts[Kind.TEXT] = not counts[Kind.MISSING : Kind.TEXT].any()  # Likely a header.
    if counts[Kind.NUMBER :].any():
        return Kind(Kind.NUMBER + int(counts[Kind.NUMBER :].argmax()))
    return Kind.NUMBER if counts[Kind.MISSING] else Kind.EMPTY


def _report_header(
    table: Table, row: int | None, names: list[str] | None, start: int, log: Log
) -> None:
    """Say which rows were taken for the header, and which were dropped above it."""
    if row is None or names is None:
        above = np.arange(start)
        log.notes.append("no header, so the columns go by their numbers")
        if row is not None:
            log.warnings.append(
                f"{log.place(table.lines[row])} does not have one word for each column, "
                "so it was not used for names; choose columns by number"
            )
    else:
        above, below = np.arange(row), np.arange(row + 1, start)
        if len(below) > _MAX_ROWS_BELOW_NAMES:
            raise InputError(f"{log.place(table.lines[row + 1])} holds no time and readings")
        log.notes.append(f"header in {log.places(table.lines[row:start])}")
        for k in below[(table.kinds[below] == Kind.NUMBER).any(axis=1)]:
            # The RDB tables of the USGS give each column's width and type below its name.
            widths = all(re.fullmatch(r"([0-9]+[sdn])?", cell) for cell in table.row(k))
            if not (widths or _gives_positions(table.row(k))):
                log.warnings.append(
                    f"{log.place(table.lines[k])} has numbers but no readable time, "
                    "and was taken as part of the header"
                )
    usual = max(2, (table.kinds[start] == Kind.NUMBER).sum())
    like_readings = (table.kinds[above] == Kind.NUMBER).sum(axis=1) >= usual
    log.dropped(table.lines[above[~like_readings]], "above the table")
    log.dropped(table.lines[above[like_readings]], "numbers above the table", warn=True)


def _names_row(table: Table, kinds: list[Kind], start: int) -> int | None:
    """Choose, among the full rows just above the readings, the most like a list of names."""
    typed = [j for j, kind in enumerate(kinds) if kind in VALUES]
    scores: dict[int, tuple[object, ...]] = {}
    has_names = passed_setting = False
    for row in range(start - 1, max(start - 1 - _MAX_HEADER_ROWS, -1), -1):
        if _is_about_logger(table, row):
            if has_names:
                break
            passed_setting = True
            continue
        cells = [labels.clean(table.columns[j].text[row]).strip("#=_- ") for j in typed]
        if table.separator == " " and (fitted := _aligned(table, row, kinds, start)):
            cells = [labels.clean(fitted[j]).strip("=_- ") for j in typed]
        filled = [cell for cell in cells if cell]
        timed = any(labels.names_time(cell) and not labels.is_unit(cell) for cell in filled)
        # Above a line about the logger, a row that names no time is likely another such line.
        if (len(filled) > len(typed) / 2 or all(cells[1:])) and (timed or not passed_setting):
            has_names = has_names or (all(cells) and not _are_units(filled))
            scores[row] = (
                table.widths[row] > typed[-1] or table.separator == " ",
                timed or (len(typed) == 2 and bool(parse_header(cells[1]).unit)),
                not _are_units(filled),
                not labels.names_position(parse_header(cells[0])),
                len(set(filled)) > len(typed) / 2,
                row,
            )
    return max(scores, key=lambda row: scores[row], default=None)


def _is_about_logger(table: Table, row: int) -> bool:
    """Tell whether a row gives a key and its value, such as `Serial: 1234` or `Time zone, UTC`."""
    filled = np.flatnonzero(table.kinds[row])
    key, *rest = (table.columns[j].text[row] for j in filled)
    kinds = table.kinds[row, filled[1:]]
    is_word = table.kinds[row, filled[0]] == Kind.TEXT and not key[0].isdigit()
    if not is_word or not rest or _gives_positions(table.row(row)):
        return False
    if np.isin(kinds, (Kind.DATE, Kind.CLOCK)).any():
        return True
    is_setting = set(labels.words(key)[-1:]) & set(_SETTINGS.split())
    if is_setting and (len(rest) == 1 or kinds[0] == Kind.NUMBER):
        return True
    if labels.names_time(key) or (_are_units(rest) and Kind.NUMBER not in kinds):
        return False
    is_key = [cell.endswith((":", "=")) for cell in (key, *rest)]
    return (any(is_key) and not is_key[-1]) or kinds.tolist() == [Kind.NUMBER]


def _aligned(table: Table, row: int, kinds: list[Kind], start: int) -> list[str] | None:
    """Give a row one cell for each column, or return None if its words cannot be matched."""
    cells = table.row(row)[: table.widths[row]]
    if cells[0].startswith("#") and not labels.names_counter(parse_header(cells[0])):
        cells[0] = cells[0].lstrip("# ")
    width, firsts = table.widths[start], table.columns[0].text[start : start + 2].tolist()
    may_count = kinds[0] == Kind.NUMBER and len(set(firsts)) == len(firsts)
    if cells[0] == "#" and len(cells) == width + 1 and not may_count:
        cells = cells[1:]  # It marks a comment, and names no row counter.
    if table.separator == " ":
        # A clock time, and its AM or PM, may go under the name of the date.
        halves = [j for j, cell in enumerate(table.row(start)) if half_of_day(cell)]
        clocks = [j for j, kind in enumerate(kinds) if kind == Kind.CLOCK and j]
        counts_rows = kinds[:2] == [Kind.NUMBER, Kind.DATE] and len(cells) <= width
        if cells[0] in ("#", "%") and not counts_rows:
            cells = cells[1:]
        if len(cells) + len(halves) < width:
            halves = sorted(clocks + halves)
        for j in halves if len(cells) < width else []:
            cells.insert(j, "")
        if len(cells) != width:
            return None
    return cells + [""] * (len(kinds) - len(cells))


def _describe_columns(names: list[str], below: list[list[str]], kinds: list[Kind]) -> list[Column]:
    """Describe the columns by their names, and by any rows of units and positions below."""
    numeric = [j for j, kind in enumerate(kinds) if kind == Kind.NUMBER]
    units = next((row for row in below if _are_units([row[j] for j in numeric])), [""] * len(kinds))
    columns = [parse_header(name, j + 1, units[j]) for j, name in enumerate(names)]
    # Bare headers 1, 2, 3 or 0, 1, 2 number the sensors and do not place them.
    placed = sorted(column.name for column in columns if column.position is not None)
    if any(placed == sorted(str(first + k) for k in range(len(placed))) for first in (0, 1)):
        columns = [replace(column, position=None) for column in columns]
    columns = _placed_after_numbers(columns)
    for row in filter(_gives_positions, below):
        for j in numeric:
            if place := labels.position_in(labels.clean(row[j])):
                position, unit = (
                    place if place[1] else labels.as_length(place[0], parse_header(row[0]))
                )
                columns[j] = replace(columns[j], position=position, position_unit=unit)
    return columns


def _gives_positions(row: list[str]) -> bool:
    """Tell whether a row is like `depth (cm), 5, 10` or `, 5 cm, 10 cm`."""
    places = [labels.position_in(labels.clean(cell)) for cell in row[1:] if cell]
    labelled = labels.names_position(parse_header(row[0]))
    enough = len(places) > (0 if labelled or not row[0] else 1)  # Not `Cable, 5 m`.
    return enough and all(place and (labelled or place[1]) for place in places)


def _placed_after_numbers(columns: list[Column]) -> list[Column]:
    """Place T1_5cm at 5 cm if it stands beside T2_10cm. Alone, it might be at 1.5 cm."""
    matches = (re.fullmatch(r"\D+(\d+)[ _](\d.*)", column.name) for column in columns)
    found = {j: (int(m[1]), labels.position_in(m[2])) for j, m in enumerate(matches) if m}
    places = {j: place for j, (_, place) in found.items() if place and place[1]}
    counted = [number for number, _ in found.values()] == list(range(1, len(found) + 1))
    if not counted or not 1 < len(found) == len(set(places.values())):
        return columns
    return [
        replace(c, position=places[j][0], position_unit=places[j][1]) if j in places else c
        for j, c in enumerate(columns)
    ]


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and sum(map(labels.is_unit, filled)) >= len(filled) / 2


def reading_rows(table: Table, header: Header, panel: Panel, log: Log) -> Indices:
    """Return the rows that have a panel's time, once the others are found to be harmless."""
    rows = np.arange(header.first_row, len(table.lines))
    measured = [j for j in panel.span if header.kinds[j] == Kind.NUMBER and j not in panel.time]
    if not measured:
        raise InputError("has times but no column of numbers; check --separator and --time-column")
    if len(rows) > 1 and _is_cut_short(table, rows):
        log.dropped(table.lines[-1:], "the file ends in the middle of it", warn=True)
        rows = rows[:-1]
    clock = panel.time[0]
    timed = table.kinds[rows, clock] == header.kinds[clock]
    if not timed.any():
        raise InputError(f"{header.columns[clock]} holds no times; give --time-column")
    # A station's record may be shorter than those beside it.
    filled = table.kinds[rows, panel.span.start : panel.span.stop].any(axis=1)
    kept: Indices = rows[timed]
    _drop_untimed(table, header, [clock, *measured], rows[~timed & filled], kept[-1], log)
    _check_widths(table, header, kept, measured, log)
    return kept


def _is_cut_short(table: Table, rows: Indices) -> bool:
    """Tell whether the last line has no end, and fewer cells or digits than those before it."""
    if not table.ends_mid_line:
        return False
    before = rows[-51:-1]
    if table.widths[-1] < table.widths[before].min():
        return bool(np.isin(table.kinds[-1], (Kind.NUMBER, Kind.DATE)).any())
    last = table.columns[table.widths[-1] - 1]
    ending = last.shapes[last.shape_of[-1]].lstrip("-+0")
    endings = {last.shapes[k].lstrip("-+0") for k in last.shape_of[before]}
    if len(endings) > 1 or not last.text[-1] or (len(before) < _MIN_REGULAR_ROWS and ending != "."):
        return False
    return ending not in endings and endings.pop().startswith(ending)


def _drop_untimed(
    table: Table, header: Header, used: list[int], rows: Indices, last: int, log: Log
) -> None:
    """Drop remarks and totals, and refuse other rows without a time. `used` has the time first."""
    clock, *measured = used
    above = {tuple(table.row(row)) for row in range(min(header.first_row, 100))}
    kinds = table.kinds[rows][:, measured]
    numbers, only_text = (kinds == Kind.NUMBER).any(axis=1), (kinds == Kind.TEXT).all(axis=1)
    remark = np.strings.startswith(table.columns[0].text[rows], "#")
    remark &= table.kinds[rows, 0] == Kind.TEXT
    # The header of a second table, which may have other columns or another time zone.
    titled = (kinds == Kind.TEXT).any(axis=1)
    titled[titled] = [labels.names_time(title) for title in table.columns[clock].text[rows[titled]]]
    harmless = (remark | ~(numbers | only_text)) & ~titled
    too_many_totals = (numbers & ~harmless & (rows > last)).sum() > MAX_TOTALS
    for i in np.flatnonzero(~harmless):
        row, time = rows[i], table.columns[clock].text[rows[i]]
        place = log.place(table.lines[row])
        if tuple(table.row(row)) in above or (row > last and not numbers[i]):
            harmless[i] = True
        elif numbers[i] and (row < last or time[:1].isdigit() or too_many_totals):
            fault = f"{quoted(time)} is not a time" if time else "has readings but no time"
            raise InputError(f"{place}: {fault}; mend or delete it, or check --time-column")
        elif row < last:
            raise InputError(
                f"{place} looks like the header of another table; split the file there, "
                f"or read from there with --header-line {table.lines[row]}"
            )
    log.dropped(table.lines[rows[harmless]], "remarks or repeated headers")
    log.dropped(table.lines[rows[~harmless]], "numbers without a time, below the table", warn=True)


def _check_widths(
    table: Table, header: Header, rows: Indices, measured: list[int], log: Log
) -> None:
    """Refuse rows with a cell too many or too few, which moves readings between columns."""
    if table.separator is None:
        return
    if table.separator == " " and len(header.panels) > 1 and np.ptp(table.widths[rows]):
        raise InputError(
            "has stations side by side, and spaces do not show which of them ends first; "
            "export it with commas or tabs"
        )
    rows = rows[(table.kinds[rows][:, measured] == Kind.NUMBER).any(axis=1)]
    if not len(rows):
        return
    widths = table.widths[rows]
    usual = int(np.bincount(widths).argmax())
    width = header.width or usual
    spills = (table.kinds[rows, width:] == Kind.NUMBER).any(axis=1)
    # Where rows end in empty cells, the cell that is pushed out is empty too.
    spills |= (widths > max(width, usual)) & (table.kinds[rows, widths - 1] == Kind.EMPTY)
    if spills.any():
        row = rows[spills.argmax()]
        raise InputError(
            f"{log.place(table.lines[row])} has {table.widths[row]} cells where "
            f"{'the header has' if header.width else 'most have'} {width}; quote any decimal "
            "commas, or give --header-line (0 for none) or --separator"
        )
    short = rows[widths < min(usual, max(measured) + 1)]
    if len(short) and table.separator == " ":
        raise InputError(
            f"{log.place(table.lines[short[0]])} has {table.widths[short[0]]} cells where most "
            f"have {usual}, and spaces do not show which is missing; write NaN in its place"
        )
    if len(short):
        log.warnings.append(
            f"too few cells in {log.places(table.lines[short])}; the last ones count as missing"
        )
