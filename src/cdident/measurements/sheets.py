"""Stage 2 for workbooks and MATLAB files: choosing a sheet, and spelling its cells as text."""

import datetime
import io
import os
import pickle
import re
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.measurements import labels, limits
from cdident.measurements.cells import DAY_ZERO, VALUES, Row, Table, kind_of, shape
from cdident.measurements.loggers import plain_table
from cdident.measurements.messages import Log, Question, quoted
from cdident.measurements.unpack import open_zip
from cdident.problem.reading import ReadOptions

# Gives a sheet's rows, from the first, each time that it is called.
Sheet = Callable[[], Iterable[Sequence[object]]]

# Rows and shared strings are streamed. Everything else becomes objects, so it must be small.
_STREAMED_END = re.compile(rb"</(?:\w+:)?(?:row|si|table-row)>")
_MAX_TAGS_AT_ONCE = 300_000
# A sheet shows within so many rows whether it holds readings.
_SAMPLE_ROWS = 200
_DAY_ZERO_1904 = "1904-01-01"
# MATLAB's day numbers for the years 1900 to 2100, and that of 1 January 1970.
_FIRST_DATENUM, _LAST_DATENUM, _UNIX_DATENUM = 693_962, 767_011, 719_529


def read_sheet(content: bytes, form: str, options: ReadOptions, log: Log) -> Table:
    """Make a table of the sheet that holds the readings. `form` is xlsx, xls, ods or MATLAB."""
    log.row_word = "row"
    what = "MATLAB file" if form == "MATLAB" else "workbook"
    damaged = f"is a damaged {what}, or an encrypted one, or no {form}; save it as xlsx or CSV"
    # openpyxl warns of every style and extension that it does not know.
    with limits.refusing_damage(damaged), warnings.catch_warnings(action="ignore"):
        if form == "MATLAB":
            sheets, day_zero = _matlab_sheets(_load_whole(content, form)), DAY_ZERO
        else:
            sheets, day_zero = _workbook_sheets(content, form)
        title = _choose_sheet(sheets, options.sheet, day_zero)
        source = f"a {what}" if form == "MATLAB" else f"an {form} {what}"
        log.notes.append(f"sheet {quoted(title)} of {source}")
        return replace(plain_table(_rows(sheets[title], day_zero), options, log), day_zero=day_zero)


def _workbook_sheets(content: bytes, form: str) -> tuple[dict[str, Sheet], str]:
    """Return the sheets by their titles, and the date that day numbers count from."""
    if form == "xls":
        date_mode = re.search(rb"\x22\0\x02\0([\0\x01])\0", content)
        from_1904 = date_mode is not None and date_mode[1] == b"\x01"
    else:
        settings = _checked_settings(content)
        from_1904 = bool(re.search(rb'null-date[^>]*"1904-01-01|date1904="(1|true)"', settings))
    if form == "xlsx" and b"purl.oclc.org/ooxml" not in settings:
        import openpyxl  # It streams the rows, but cannot read Strict Open XML.

        file = io.BytesIO(content)
        book: Any = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs state them wrongly, which would hide cells.
        streamed = {x.title: partial(x.iter_rows, values_only=True) for x in book.worksheets}
        return dict(streamed), book.epoch.date().isoformat()
    sheets = {title: rows.__iter__ for title, rows in _load_whole(content, form).items()}
    return sheets, _DAY_ZERO_1904 if from_1904 else DAY_ZERO


def _checked_settings(content: bytes) -> bytes:
    """Refuse a zipped workbook that is past the limits, and return the XML with its settings."""
    with open_zip(content) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        limits.check_limit(unpacked, limits.MAX_WORKBOOK_BYTES, "bytes in an unpacked workbook")
        tags, settings = 0, b""
        for part in archive.infolist():
            xml = archive.open(part).read(part.file_size)
            settings = xml if part.filename in ("xl/workbook.xml", "content.xml") else settings
            tags += (count := xml.count(b"<"))
            limits.check_limit(tags, limits.MAX_XML_TAGS, "XML tags in a workbook")
            if count > _MAX_TAGS_AT_ONCE:
                ends = [0, *(end.end() for end in _STREAMED_END.finditer(xml)), len(xml)]
                longest = max(end - start for start, end in pairwise(ends))
                what = "bytes in a row, or in the styles, of a workbook"
                limits.check_limit(longest, limits.MAX_LINE, what)
    return settings


def _load_whole(content: bytes, form: str) -> dict[str, Any]:
    """Load the sheets, or MATLAB's arrays, in a process whose memory is capped."""
    caps = (limits.MAX_LOADED_CELLS, limits.MAX_LEVELS, limits.MAX_LOADED_BYTES)
    program = str(Path(__file__).with_name("sheets_child.py"))
    command = [sys.executable, "-P", program, form, *map(str, caps)]
    # Each thread of the linear-algebra library would reserve memory under the cap.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    child = subprocess.run(command, input=content, capture_output=True, env=environment)
    if b"memory allocation" in child.stderr or b"MemoryError" in child.stderr:
        raise InputError(
            f"is damaged, or past the limit of {limits.MAX_LOADED_BYTES:,} bytes of memory; "
            "delete any cells far from the table, or save the readings as xlsx or CSV"
        )
    if b"too many levels" in child.stderr:
        limits.check_limit(limits.MAX_LEVELS + 1, limits.MAX_LEVELS, "levels of structs")
    child.check_returncode()
    cells, loaded = pickle.loads(child.stdout)
    limits.check_limit(cells, limits.MAX_LOADED_CELLS, f"cells in the format {form}")
    return dict(loaded)


def _matlab_sheets(loaded: dict[str, NDArray[Any]]) -> dict[str, Sheet]:
    """Make a sheet of each array that is named as a time or, failing that, of each matrix."""
    arrays = {
        name: array.reshape(len(array), -1)
        for name, array in loaded.items()
        if array.ndim in (1, 2) and array.size and array.dtype.kind in "fiuUO" and name[0] != "_"
    }
    limits.check_limit(len(arrays), limits.MAX_COLUMNS, "arrays")
    if times := [name for name in arrays if labels.names_time(name.split(".")[-1])]:
        others = {name: array for name, array in arrays.items() if name not in times}
        return {time: partial(_along_time, time, arrays[time], others) for time in times}
    matrices = {name: array for name, array in arrays.items() if min(array.shape) > 1}
    # SciPy cannot read objects such as datetime and table, so the time may be hidden in one.
    if not matrices or len(arrays) > len(matrices) or "__function_workspace__" in loaded:
        raise InputError(
            "has no array named as the time; in MATLAB, save plain arrays of numbers, one of them "
            "named time, and convert any datetime with datenum"
        )
    return {name: (x if len(x) >= x.shape[1] else x.T).tolist for name, x in matrices.items()}


def _along_time(
    name: str, time: NDArray[Any], others: dict[str, NDArray[Any]]
) -> Iterator[Sequence[object]]:
    """Yield a header, then the rows of all arrays that are as long as a time and lie beside it."""
    struct, count = name[: name.rfind(".") + 1], len(time)
    if time.dtype.kind == "f" and not ((time < _FIRST_DATENUM) | (time > _LAST_DATENUM)).any():
        time = ((time[:, :1] - _UNIX_DATENUM) * 86_400_000.0).round().astype("M8[ms]").astype(str)
    beside = {x.removeprefix(struct): array for x, array in others.items() if x.startswith(struct)}
    places = {}  # For a matrix with so many sensors, from a vector such as `depth_cm`.
    for key, array in beside.items():
        if labels.names_position(column := labels.parse_header(key)) and array.size != count:
            places[array.size] = [labels.as_length(x, column) for x in array.ravel().tolist()]
    header, series = [], []
    for key, array in {name.removeprefix(struct): time, **beside}.items():
        if count in array.shape:
            own = (array.T if len(array) == count else array).tolist()
            endings = [f"z={x:.7g} {unit}" for x, unit in places.get(len(own), [])]
            names = [f"{key} {ending}" for ending in endings or range(1, len(own) + 1)]
            header += names if len(own) > 1 else [key]
            series += own
    yield header
    yield from zip(*series, strict=True)


def _choose_sheet(sheets: dict[str, Sheet], wanted: str | None, day_zero: str) -> str:
    if wanted is not None:
        label = labels.clean(wanted).casefold()
        named = [title for title in sheets if labels.clean(title).casefold() == label]
        numbered = [title for number, title in enumerate(sheets, 1) if str(number) == wanted]
        if not named + numbered:
            titles = listed(map(quoted, sheets))
            raise InputError(f"has no sheet {quoted(wanted)}; give --sheet one of {titles}")
        return (named + numbered)[0]
    filled = [title for title, sheet in sheets.items() if _holds_readings(_rows(sheet, day_zero))]
    if len(filled) > 1:
        raise Question(
            f"has readings on the sheets {listed(map(quoted, filled))}; choose one with --sheet",
            sheet=filled[0],
        )
    return (filled or list(sheets))[0]


def _holds_readings(rows: Iterator[Row]) -> bool:
    """Tell whether two rows or more hold two values or more."""
    sample = (cells for _, cells in islice(rows, _SAMPLE_ROWS))
    return sum(sum(kind_of(shape(x.strip())) in VALUES for x in row) > 1 for row in sample) > 1


def _rows(sheet: Sheet, day_zero: str) -> Iterator[Row]:
    zero = datetime.datetime.fromisoformat(day_zero)
    for number, values in enumerate(sheet(), 1):
        limits.check_size(number, len(values))
        yield number, [_spelt(value, zero) for value in values]


def _spelt(value: object, zero: datetime.datetime) -> str:
    """Spell a cell's value as a text file would."""
    match value:
        case None:
            return ""
        case float():
            return repr(value).removesuffix(".0")
        case datetime.date() if zero.year <= value.year <= max(zero.year, 1900):
            # Under a format such as h:mm, 26 hours arrive as a date just after the day zero.
            elapsed = datetime.datetime.fromisoformat(value.isoformat()) - zero
            if zero.year < 1900 and elapsed.days == 60:  # Excel's days 59 and 60 get one date.
                raise InputError("has elapsed times of 59 days or more; format them as [h]:mm:ss")
            before_march = zero.year < 1900 and 1 < elapsed.days < 60
            return _spelt(elapsed - datetime.timedelta(days=before_march), zero)
        case datetime.datetime():
            return value.isoformat(" ")
        case datetime.timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case str() if iso := re.fullmatch(r"P(?:(\d+)D)?T(\d+)H(\d+)M([\d.]+)S", value):
            days, hours, minutes, seconds = map(float, iso.groups("0"))
            return _spelt(datetime.timedelta(days, seconds, minutes=minutes, hours=hours), zero)
    return str(value)
