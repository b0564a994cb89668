"""Stage 2, continued: rewriting the exports of particular loggers as plain tables.

Most loggers write a plain table below some titles, and need nothing here. An entry in `LOGGERS`
is for one that names its channels elsewhere. Its function takes the export's rows, and yields a
header and the rows of readings, each with its line in the file. The later stages do the rest.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from xml.etree import ElementTree

from cdident.errors import InputError
from cdident.measurements.cells import Row, Table, build_table
from cdident.measurements.labels import clean
from cdident.measurements.limits import MAX_LEVELS, MAX_XML_TAGS, check_limit
from cdident.measurements.messages import Log
from cdident.problem.reading import ReadOptions

# Sea-Bird's settings are the longest, and name the channels within a few hundred lines.
_HEAD_ROWS = 1000
# A code, a name, and in brackets a unit, which may follow a remark such as `ITS-90,`.
_SEA_BIRD_CHANNEL = re.compile(r"# name \d+ = (\S+): ?([^\[]*)(?:\[(?:.*,|I\w+-\d\d)?(.*)\])?")


@dataclass(frozen=True)
class Logger:
    """A format of export. Its `signature` matches the start of a line, as `_text` gives it."""

    name: str
    signature: str
    rewrite: Callable[[Iterator[Row], Log], Iterator[Row]]


def plain_table(pieces: Iterator[Row | Table], options: ReadOptions, log: Log) -> Table:
    """Build the table, rewritten if it is a logger's export and the user has placed no header."""
    head = list(islice(pieces, _HEAD_ROWS))
    text = "\n".join(_text(cells) for _, cells in islice(_rows(head), _HEAD_ROWS))
    pieces = chain(head, pieces)
    for logger in LOGGERS if options.header_line is None else ():
        if re.search(f"^{logger.signature}", text, re.MULTILINE):
            log.notes.append(f"a {logger.name} export, without its lines about the logger")
            return replace(build_table(logger.rewrite(_rows(pieces), log)), is_wide=True)
    return build_table(pieces)


def _rows(pieces: Iterable[Row | Table]) -> Iterator[Row]:
    rows = chain.from_iterable(x.rows() if isinstance(x, Table) else [x] for x in pieces)
    return (row for row in rows if any(map(str.strip, row[1])))


def _text(cells: list[str]) -> str:
    """Join a row by single spaces, so that a pattern matches it whatever the separator was."""
    return " ".join(" ".join(cells).split())


def _greenspan(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Join the rows of names and of units, which are padded with underscores."""
    line, names = next(row for row in rows if _text(row[1]).startswith("Column Heading"))
    units = [clean(unit).strip("()_") for unit in next(rows, (line, []))[1]] + [""] * len(names)
    header = [f"{clean(x).strip('_')} ({unit})" for x, unit in zip(names, units, strict=False)]
    yield line, ["", f"date ({_text(names[1:2])})", *(x.removesuffix(" ()") for x in header[2:])]
    yield from (row for row in rows if any(row[1][1:2]) or not row[1][0].strip())


def _greenspan_raw(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Make a row of each line `T20240613100000` and the lines such as `D2 +0017.73` below it."""
    names: dict[str, str] = {}
    readings: dict[str, str] = {}
    first_line, time = 0, ""
    for line, cells in chain(rows, [(0, ["T0"])]):  # A last time closes the last row.
        text = _text(cells)
        if channel := re.fullmatch(r"# C(\d+)_? (\S+?)_* (.+?)_*", text):
            names[channel[1]] = f"{channel[3]} ({channel[2]})"
        elif reading := re.fullmatch(r"D(\d+) (.*)", text):
            readings[reading[1]] = reading[2]
        elif re.match(r"T\d", text):
            if time:
                yield first_line, [time, *(readings.get(number, "") for number in names)]
            else:
                yield line - 1, ["date", *names.values()]
            first_line, time, readings = line, text[1:], {}


def _hydrolab(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Give each reading the date from the last line of dates above it, and take off its marks."""
    above, date, marks = "", "", set()
    for line, cells in rows:
        text = _text(cells)
        if text.startswith("HHMMSS "):
            units = re.findall(r"(?:deg |% )?\S+", text)[1:]
            names = [f"{x} ({unit})" for x, unit in zip(above.split()[1:], units, strict=False)]
            date = date or "no date"  # A reading above the first date must not vanish.
            yield line, ["time", *names]
        elif day := re.fullmatch(r"Date \((\w\w)(\w\w)(\w\w)\) : (\d\d)(\d\d)(\d\d)", text):
            part = dict(zip(day.groups()[:3], day.groups()[3:], strict=True))
            year = part.get("YY", "")
            date = f"{'20' if year < '69' else '19'}{year}-{part.get('MM')}-{part.get('DD')}"
        elif text.startswith("Date "):
            raise InputError(f"{log.place(line)} holds no date like 061324; mend it")
        elif date and text[0].isdigit():
            clock = re.sub(r"^(..)(..)(..)$", r"\1:\2:\3", cells[0].strip().zfill(6))
            marks |= set(re.findall(r"(?<=\d)[*?@]", text))
            readings = ["#" if "#" in x else re.sub(r"(?<=\d)[&*?@]+", "", x) for x in cells[1:]]
            yield line, [f"{date} {clock}", *readings]
        above = text
    if marks:
        log.warnings.append(f"kept readings marked {' or '.join(sorted(marks))}; check them")


def _macro_ctd(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Name the columns of the section @AVERAGES after the channels that @AVG marks as active."""
    channels: dict[str, str] = {}
    active: list[str] = []
    section = ""
    for line, cells in rows:
        text = _text(cells)
        if text.startswith("@"):
            if section == "@AVERAGES":
                log.warnings.append(f"the averages end at {log.place(line)}; no other kind is read")
            section = text.split()[0]
        if text.startswith("@AVG "):
            active = re.findall(r"[ +](\d+)", text)
        elif text.startswith("@AVERAGES"):
            names = [channels.get(number, "") for number in active or channels]
            yield line, ["date (mm/dd/yy)", "time", *names]
        elif section == "@AVERAGES":
            yield line, cells
        elif channel := re.match(r'\+?(\d+) "?([^\W\d]\w*)', text):
            channels[channel[1]] = channel[2]


def _pasco(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Blank each run's dates, which have whole seconds only, so that its elapsed time is used."""
    dates: set[int] = set()
    for line, cells in rows:
        dates = dates or {j for j, cell in enumerate(cells) if "Date and Time" in cell}
        yield line, ["" if j in dates else cell for j, cell in enumerate(cells)]


def _sea_bird(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Name the columns from the lines `# name 0 = timeS: Time, Elapsed [seconds]`."""
    codes, names, bad, step = [], [], "", None
    for line, cells in rows:
        text = _text(cells)
        if channel := _SEA_BIRD_CHANNEL.match(text):
            code, name, unit = channel[1], channel[2].replace(",", ""), clean(channel[3] or "")
            name, unit = ("Time", "days") if code.startswith("timeJ") else (name.strip(), unit)
            codes.append(code)
            names.append(code if code in ("scan", "flag") else f"{name} ({unit})" if unit else name)
        elif interval := re.fullmatch(r"# interval = seconds: (\d+\.?\d*)", text):
            step = float(interval[1])
        elif text.startswith("# bad_flag ="):
            bad = text.split()[-1]
            yield line, [text]  # The code for no data is read from it, as from any other file.
        elif "*END*" in text:
            break
    times = [j for j, code in enumerate(codes) if code.startswith("time")]
    if not times and step is None:
        raise InputError("has no channel of time; add one in Sea-Bird's Data Conversion")
    # All channels of time show one clock. A second would be taken for another station's.
    spare = set(times) - {codes.index("timeS") if "timeS" in codes else min(times, default=0)}
    yield line, ["" if j in spare else x for j, x in enumerate(names)] + ["time (s)"] * (not times)
    for count, (line, cells) in enumerate(rows):
        cells = ["" if j in spare else cell for j, cell in enumerate(cells)]
        if ("flag", bad) in zip(codes, cells, strict=False):  # The whole scan is bad.
            cells = [cell if j in times else bad for j, cell in enumerate(cells)]
        yield line, cells if times else [*cells, f"{count * (step or 0):.12g}"]


def _star_oddi(rows: Iterator[Row], log: Log) -> Iterator[Row]:
    """Name the columns from the lines `#9 Channel 1: Temperature(°C) Temp(°C) 3 1`."""
    names, date = [], "date"
    for line, cells in rows:
        text = _text(cells)
        if channel := re.match(r"#\S* (?:Channel \d+:|Series \d+) ([^()]+\(.*?\)|\S+)", text):
            names.append(channel[1])
        elif re.match(r"#\S* Date def\.: 0", text):
            date = "date (dd.mm.yy)"
        elif text[0].isdigit():
            yield line - 1, ["#", date, *(["time"] if ":" in "".join(cells[2:3]) else []), *names]
            yield from chain([(line, cells)], rows)


LOGGERS = (
    Logger("Greenspan", r"Column Heading .*\nUnit ", _greenspan),
    Logger("Greenspan raw", r"# GREENSPAN$", _greenspan_raw),
    Logger("Hydrolab", r"Time .*\nHHMMSS ", _hydrolab),
    Logger("MacroCTD", r"@INSTRUMENT\W+Macro", _macro_ctd),
    Logger("PASCO", r"Date and Time (.{1,80}) Time \(\w+\) \1", _pasco),
    Logger("Sea-Bird", r"# name 0 = \S+:", _sea_bird),
    Logger("Star-Oddi", r"#\S* Recorder:? .*\n(#.*\n)*#\S* (Channel 1:|Series 0) ", _star_oddi),
)


def read_solinst(content: bytes, log: Log) -> Table:
    """Make a table of Solinst's XML. `content` is UTF-8, whatever encoding it declares."""
    log.row_word = "record"
    log.notes.append("a Solinst logger's XML")
    if b"<!DOCTYPE" in content:
        raise InputError("has a DOCTYPE, which no logger writes and which is not read; delete it")
    check_limit(content.count(b"<"), MAX_XML_TAGS, "XML tags")
    try:
        return build_table(_solinst(content.decode().lstrip()))
    except ElementTree.ParseError as error:
        raise InputError(f"is damaged or truncated XML ({error}); export it again") from None


def _solinst(xml: str) -> Iterator[Row]:
    names = {tag: tag for tag in re.findall(r"<(ch\d+)[ >]", xml.lower())}
    level = record = 0
    for event, element in ElementTree.iterparse(io.StringIO(xml), ("start", "end")):
        level += 1 if event == "start" else -1
        check_limit(level, MAX_LEVELS, "levels of XML")
        if event == "start":
            continue
        fields = {child.tag.lower(): (child.text or "").strip() for child in element}
        if (channel := element.tag.lower().removesuffix("_data_header")) in names and fields:
            name, unit = fields.get("identification") or channel, fields.get("unit")
            names[channel] = f"{name} ({unit})" if unit else name
        elif element.tag.lower() == "log":
            if (record := record + 1) == 1:
                yield 0, ["time", *names.values()]
            fraction = f".{fields['ms']:0>3}" if fields.get("ms", "").strip("0") else ""
            time = f"{fields.get('date', '')} {fields.get('time', '')}{fraction}"
            yield record, [time, *(fields.get(channel, "") for channel in names)]
            element.clear()
