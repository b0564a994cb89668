"""Stage 3 for tables: from text cells to times and numbers, still in the order of the file.

It uses `layout` to find the header and the rows, and `times` and `numbers` to read the cells.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from cdident.errors import InputError, listed
from cdident.measurements import numbers
from cdident.measurements.cells import SPACED, Cells, Indices, Kind, Mask, Row, Strings, Table
from cdident.measurements.labels import Column, clean, names_counter, names_time
from cdident.measurements.layout import MAX_TOTALS, Header, find_header, reading_rows
from cdident.measurements.messages import Log, Question, quoted
from cdident.measurements.missing import blank_flagged, declared_codes, flagged_by, is_flag
from cdident.measurements.time_columns import Panel
from cdident.measurements.times import OVERFLOW, Conventions, Elapsed, Stamps, read_times
from cdident.problem.reading import ReadOptions
from cdident.statespace.arrays import Array

IS_TIME, HOLDS_TEXT = "is the time", "holds text"
_WHOLE, _FRACTION = re.compile(r"[-+−]?0+"), re.compile(r"0*")
_DOTTED_DATE = re.compile(r"00?\. ?00?\. ?00")
# What a file says about itself stands within so many rows of its start.
_MAX_PREAMBLE_ROWS = 1000
# A column with more words than this holds remarks, not flags.
_MAX_FLAGS = 100
# The number of last rows that show how a column is rounded, and whether it may end in a total.
_LAST_ROWS = 20
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum(me|a)?|somme|mean|average|moyenne|итого) ?:?")
_STATED_ZONE = re.compile(r"(?im)\btime.?zone\W+((?:UTC|GMT)(?: ?[-+][\d:]+)?)\W*$")


@dataclass
class Channel:
    """One column of a file, with its `numbers` or its `text`, if it has either."""

    column: Column
    numbers: Array | None = None
    text: Strings | None = None
    # Where the number is a detection limit that the reading stayed under.
    below: Mask | None = None
    # Why it is left out unless it is chosen, in words that follow "it".
    unused: str = ""
    # Why it cannot be read. That is an error only if it is chosen.
    fault: str = ""
    # The numbers that the file declares to mean no data, and the counts of words such as NaN.
    codes: list[float] = field(default_factory=list)
    missing_words: dict[str, int] = field(default_factory=dict)
    # Whether the format marks it as a position, whatever its name.
    is_position: bool = False


@dataclass
class RawReadings:
    """What every format is turned into: rows that have one time each, in the file's order."""

    times: Stamps | Elapsed
    # Text that may name the zone of the times, such as their header.
    zone_text: str
    lines: Indices
    channels: list[Channel]
    # The sensors of a long form and each row's index among them, if the format says.
    stations: tuple[list[Column], Indices] | None = None
    # Whether --value-column has chosen a netCDF variable already.
    variable_chosen: bool = False
    is_wide: bool = False
    is_profiles: bool = False

    @property
    def columns(self) -> list[Column]:
        return [channel.column for channel in self.channels]

    @property
    def numbers(self) -> dict[int, Array]:
        """The channels that hold numbers, by their index."""
        return {j: x.numbers for j, x in enumerate(self.channels) if x.numbers is not None}

    @property
    def time_index(self) -> int:
        return [channel.unused for channel in self.channels].index(IS_TIME)


def interpret(table: Table, options: ReadOptions, log: Log) -> list[RawReadings]:
    """Read a table: as one set of readings, or as one for each of the stations side by side."""
    # Numeric codes are compared later, as numbers and in measured columns only.
    plain_number = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+\.?(?:[eE][-+]?[0-9]+)?|")
    missing_words = [word for word in options.missing if not plain_number.fullmatch(word)]
    table = replace(table, missing_words=missing_words)
    if options.decimal == "space":
        table = replace(table, columns=list(map(numbers.spaces_as_points, table.columns)))
    if not options.decimal:
        _refuse_spaced_text(table, log)
    table = _with_commas_rejoined(table, options, log)
    header = find_header(table, options, log)
    if not options.decimal:
        _settle_spaces(table, header, log)
    kept = [reading_rows(table, header, panel, log) for panel in header.panels]
    mark = _decimal_mark(table, header, reduce(np.union1d, kept), options, log)
    conventions = Conventions(mark, options.date_order, table.day_zero)
    panels = [
        _read_panel(table, header, panel, rows, conventions, log)
        for panel, rows in zip(header.panels, kept, strict=True)
    ]
    above = range(min(header.first_row, _MAX_PREAMBLE_ROWS))
    preamble = "\n".join(clean(" ".join(table.row(row))) for row in above)
    codes = declared_codes(preamble, log)
    for raw in panels:
        raw.zone_text += "".join(f" {zone}" for zone in _STATED_ZONE.findall(preamble))
        for channel in raw.channels:
            channel.codes = codes
    if not options.time_column:
        _warn_of_counter(panels[0].times, header, log)
    return panels


def _decimal_mark(
    table: Table, header: Header, kept: Indices, options: ReadOptions, log: Log
) -> str:
    """Settle the mark that `parse_numbers` is to use."""
    numeric = [j for j, kind in enumerate(header.kinds) if kind == Kind.NUMBER]
    columns = ((table.columns[j][kept], header.columns[j].unit) for j in numeric)
    dotted = bool(table.columns[header.panels[0].time[0]][kept].where(_DOTTED_DATE.match).all())
    mark = options.decimal or numbers.decimal_mark(columns, table.separator, dotted, log)
    if mark != "comma":
        return "point"
    log.notes.append("decimal commas")
    return "either" if table.separator is None else mark


def _is_named_total(table: Table, panel: Panel, rows: Indices) -> bool:
    """Tell whether the last of these rows, and no other, has a word such as Total."""
    texts = (table.columns[j].text for j in panel.span)
    return any(_TOTAL.fullmatch(x[rows[-1]]) and x[rows[-1]] not in x[rows[:-1]] for x in texts)


def _sums_up(raw: RawReadings, k: int) -> bool:
    """Tell whether row k holds the sums or the means of the readings above it."""

    def is_summary(values: Array) -> bool:
        last, found = values[-_LAST_ROWS:], [values[:-1].sum(), values[:-1].mean()]
        digits = next((n for n in range(9) if (last.round(n) == last).all()), 9)
        return bool(np.isclose(values[-1], found, rtol=1e-3, atol=0.5 * 10.0**-digits).any())

    def is_large(values: Array) -> bool:
        sizes = abs(values[:-1])
        return bool(abs(values[-1]) > 2 * sizes[sizes < OVERFLOW].max(initial=0))

    series = [x[: k + 1] for j, x in raw.numbers.items() if not names_counter(raw.columns[j])]
    series = [x for x in series if abs(x[-1]) < OVERFLOW]
    time = raw.times.values[: k + 1] if isinstance(raw.times, Elapsed) else np.empty(0)
    # A reading may be a sum or a mean by chance, so its size or its time must stand out too.
    odd_time = len(time) > 2 and not np.isclose(*np.diff(time[-3:])) and is_summary(time)
    if not (odd_time or any(is_large(x[-_LAST_ROWS:]) for x in series)):
        return False  # The last rows settle nearly every file, which spares a pass over all.
    columns = [x for x in (x[abs(x) < OVERFLOW] for x in series) if np.count_nonzero(x[:-1]) > 2]
    stands_out = any(is_large(x) or (odd_time and np.ptp(x[:-1])) for x in columns)
    return stands_out and all(map(is_summary, columns))


def _read_panel(
    table: Table, header: Header, panel: Panel, rows: Indices, conventions: Conventions, log: Log
) -> RawReadings:
    """Read one time, and the columns that belong to it."""
    notes, warnings = len(log.notes), len(log.warnings)
    time_columns = [header.columns[j] for j in panel.time]
    log.notes.append(f"time from {listed(time_columns)}")
    times = read_times([table.columns[j][rows] for j in panel.time], time_columns, conventions, log)
    others = [j for j in panel.span if j not in panel.time]
    numeric = [j for j in others if header.kinds[j] == Kind.NUMBER]
    measured = [j for j in numeric if not names_counter(header.columns[j])]
    is_event = ~(table.kinds[rows][:, measured] == Kind.NUMBER).any(axis=1)
    channels = [Channel(column) for column in header.columns]
    for j in panel.time:
        channels[j].unused = IS_TIME
    for j in others:
        channel, cells, kinds = channels[j], table.columns[j][rows], table.kinds[rows, j]
        if not kinds.any():
            channel.unused = "is empty"
        elif j in numeric:
            _read_numbers(channel, cells, kinds == Kind.MISSING, is_event, conventions.mark, log)
        else:
            channel.text = cells.text
            channel.unused = HOLDS_TEXT if header.kinds[j] == Kind.TEXT else "holds other times"
            if channel.unused == HOLDS_TEXT and cells.where(re.compile(r"\W{0,2}0").match).any():
                channel.fault = (
                    f"{channel.column} is dropped, since most of it is text such as "
                    f"{quoted(cells.text[(kinds == Kind.TEXT).argmax()])}; "
                    "if it holds readings, mend that text or name it with --missing"
                )
    _apply_flags_and_units(channels, log)
    zone_text = " ".join(f"{column.header} {column.unit}" for column in time_columns)
    raw = RawReadings(times, zone_text, table.lines[rows], channels, is_wide=table.is_wide)
    for k in range(max(len(rows) - MAX_TOTALS, 2), len(rows)):
        if _is_named_total(table, panel, rows[: k + 1]) or _sums_up(raw, k):
            del log.notes[notes:], log.warnings[warnings:]  # The totals may have misled them.
            log.dropped(np.unique(table.lines[rows[k:]]), "totals or means", warn=True)
            return _read_panel(table, header, panel, rows[:k], conventions, log)
    return raw


def _read_numbers(
    channel: Channel, cells: Cells, missing: Mask, is_event: Mask, mark: str, log: Log
) -> None:
    """Fill a channel from its cells. In a row that only marks an event, text is no fault."""
    channel.numbers, read, unit = numbers.parse_numbers(cells, mark)
    channel.numbers[missing] = np.nan
    channel.below = numbers.below_limit(cells)
    channel.column = replace(channel.column, unit=channel.column.unit or unit)
    channel.missing_words = {quoted(x): n for x, n in sorted(Counter(cells.text[missing]).items())}
    unread = ~read & ~missing & cells.where(bool)
    if (remarks := unread & is_event & ~cells.where(re.compile(r"\d").search)).any():
        example = quoted(cells.text[remarks.argmax()])
        log.dropped(cells.lines[remarks], f"text such as {example} and no readings", warn=True)
    if (unread := unread & ~remarks).any():
        row = unread.argmax()
        channel.fault = (
            f"{log.place(cells.lines[row])}, {channel.column}: {quoted(cells.text[row])} is not a "
            "number like the others; mend it, name it with --missing, or choose other --columns"
        )
    _report_brackets(channel.numbers.clip(-OVERFLOW, OVERFLOW), cells, channel.column, log)


def _report_brackets(signed: Array, cells: Cells, column: Column, log: Log) -> None:
    """Say that (1.5) is read as negative. Warn if that breaks the curve, as a doubtful 1.5 does."""
    read = np.isfinite(signed)
    bracketed = cells.where(lambda shape: shape.startswith("(")) & read
    if not bracketed.any():
        return
    unsigned = np.where(bracketed, -signed, signed)
    travel, other = (np.abs(np.diff(values[read])).sum() for values in (signed, unsigned))
    text = f"{quoted(cells.text[bracketed.argmax()])} in {column} is read as negative"
    # Folding a curve at zero shortens it a little, and never by half.
    if travel > 2 * other:
        log.warnings.append(f"{text}; if brackets mean something else there, remove them")
    else:
        log.notes.append(text)


def _apply_flags_and_units(channels: list[Channel], log: Log) -> None:
    """Apply the columns that are about the readings: of flags in words, and of units."""
    values = {j: x.numbers for j, x in enumerate(channels) if x.numbers is not None}
    flags = {j: x for j, x in enumerate(channels) if is_flag(x.column.name, x.numbers)}
    values = {j: found for j, found in values.items() if j not in flags}
    names = {j: channels[j].column.name for j in values}
    for j, flag in flags.items():
        flag.unused = "holds flags" if flag.numbers is not None else flag.unused
        # Several flags that name no column each follow their own. A single one is for the row.
        before = [k for k in values if k < j][-1:] if len(flags) > 1 else list(values)
        if flag.text is not None and len(found := set(flag.text) - {""}) <= _MAX_FLAGS:
            meanings = [(word, flag.text == word) for word in sorted(found)]
            for k in flagged_by(flag.column.name, names) or before:
                blank_flagged(values[k], names[k], flag.column.name, meanings, log)
    for channel in channels if len(values) == 1 else []:
        if channel.text is not None and channel.column.name.lower() in ("unit", "units"):
            units = sorted({clean(unit) for unit in np.unique(channel.text)} - {""})
            if len(units) > 1:
                raise InputError(f"{channel.column} mixes the units {listed(units)}; keep one")
            reading = channels[next(iter(values))]
            reading.column = replace(reading.column, unit=reading.column.unit or "".join(units))
            channel.unused = "gives the unit"


def _warn_of_counter(times: Stamps | Elapsed, header: Header, log: Log) -> None:
    """Warn if the time is a column that no name marks as one, and that only counts up."""
    column = header.columns[j := header.panels[0].time[0]]
    if isinstance(times, Stamps) or header.kinds[j] != Kind.NUMBER or names_time(column.header):
        return
    steps = np.diff(times.values)
    if len(steps) and (steps == 1).all() and times.values[0] in (0, 1):
        log.warnings.append(
            f"{column} is taken as the time, but may only count the rows; "
            "give --time-column to be sure"
        )


def _with_commas_rejoined(table: Table, options: ReadOptions, log: Log) -> Table:
    """Join the cells `14,059` under one name into one number, if all rows split it alike."""
    if table.separator != "," or options.decimal not in (None, "comma"):
        return table
    # A number in two cells leaves two whole numbers side by side.
    whole = [any(map(_WHOLE.fullmatch, column.shapes)) for column in table.columns]
    if not any(a and b for a, b in pairwise(whole)):
        return table
    header = find_header(table, options, Log())
    clock = header.panels[0].time[0]
    rows = np.arange(header.first_row, len(table.lines))
    rows = rows[table.kinds[rows, clock] == header.kinds[clock]]
    if not (fractions := _fraction_columns(table, header, rows)):
        return table
    # A whole number has no leading zero.
    padded = (
        np.strings.startswith(table.columns[j].text[rows], "0")
        & (np.strings.str_len(table.columns[j].text[rows]) > 1)
        for j in fractions
    )
    dotted = table.columns[clock][rows].where(_DOTTED_DATE.match).any()
    if not (options.decimal or dotted or any(cells.any() for cells in padded)):
        raise Question(
            f"{log.place(table.lines[rows[0]])} and the rest have more cells than the header has "
            "names; give --decimal comma if commas split their numbers, or else --header-line 0",
            decimal="comma",
        )
    log.notes.append("numbers that their decimal commas had split were joined")
    mark = "," if options.decimal else "."  # A point leaves no doubt that it is the mark.
    return table.with_rows(_rejoined(table, rows, fractions, mark))


def _fraction_columns(table: Table, header: Header, rows: Indices) -> list[int]:
    """List every second column of numbers, if joining them makes rows as wide as the header."""
    if header.width is None or not len(rows):
        return []
    time = header.panels[0].time
    numeric = [j for j, kind in enumerate(header.kinds) if kind == Kind.NUMBER and j not in time]
    numeric = [j for j in numeric if j or not names_counter(header.columns[j])]
    wholes, fractions = numeric[::2], numeric[1::2]
    surplus = table.widths[rows] - header.width
    # If a row has one number, and that is last, a missing fraction cannot be mistaken.
    lone = fractions == [header.width]
    if not fractions or [j + 1 for j in wholes] != fractions:
        return []
    if surplus.max() != len(fractions) or (surplus.min() < len(fractions) and not lone):
        return []
    for columns, pattern in ((wholes, _WHOLE), (fractions, _FRACTION)):
        for j in columns:
            read = table.kinds[rows, j] == Kind.NUMBER
            if not table.columns[j][rows].where(pattern.fullmatch)[read].all():
                return []
    return fractions


def _rejoined(table: Table, rows: Indices, fractions: list[int], mark: str) -> Iterator[Row]:
    split = np.isin(np.arange(len(table.lines)), rows)
    for i, (line, cells) in enumerate(table.rows()):
        for j in reversed(fractions) if split[i] else []:
            cells[j - 1 : j + 1] = [mark.join(filter(None, cells[j - 1 : j + 1]))]
        yield line, cells


def _refuse_spaced_text(table: Table, log: Log) -> None:
    """Ask about a column of cells such as 60 11, which may be numbers, times or codes."""
    for cells, kinds in zip(table.columns, table.kinds.T, strict=True):
        spaced = cells.where(SPACED.fullmatch)
        if (odd := spaced & (kinds == Kind.TEXT)).any() and spaced.mean() >= 0.5:
            raise Question(
                f"{log.cell(cells, odd)} is no number; give --decimal space if the space is its "
                "decimal mark, --separator space if it parts columns, or else --decimal point",
                decimal="space",
            )


def _settle_spaces(table: Table, header: Header, log: Log) -> None:
    """Respell 60 111 as 60.111 where it is a temperature. Elsewhere a space groups thousands."""
    for j, column in enumerate(header.columns):
        cells = table.columns[j][np.flatnonzero(table.kinds[:, j] == Kind.NUMBER)]
        if not (spaced := cells.where(SPACED.fullmatch)).any():
            continue
        example = f"{quoted(cells.text[spaced.argmax()])} in {column}"
        if numbers.below_a_thousand(column.unit):
            table.columns[j] = numbers.spaces_as_points(table.columns[j])
            log.notes.append(f"the space in {example} is a decimal mark")
        elif spaced.mean() >= 0.5 and not cells.where(re.compile(r"[.,]| .* ").search).any():
            log.warnings.append(
                f"the space in {example} is taken to group thousands; "
                "if it is a decimal mark, give --decimal space"
            )
