"""What the header of a column says, and which column a user means by a name or a number."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isclose

from cdident.errors import InputError, listed
from cdident.io.udunits import metres_in
from cdident.measurements.messages import quoted
from cdident.problem.units import METRES, temperature_scale, time_unit_named

Wanted = str | Sequence[str | int]

_CYRILLIC_LENGTHS = {"мм": "mm", "см": "cm", "м": "m"}
# Only these count as lengths inside a name, since to UDUNITS even the pm in 5 pm is one.
_LENGTH = (
    r"(?:kilo|deci|centi|milli|micro)?met(?:er|re)s?|feet|foot|inch(?:es)?|yards?|microns?"
    r"|[kdcmµμ]?m|ft|in|yd|[мс]?м"
)
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
# Larger numbers in a header are serial numbers.
_LARGEST_POSITION = 1e5

_UNIT = re.compile(
    rf"[(\[].*[)\]]|[°ºµμ%‰].{{0,12}}|[\w^.-]{{1,8}}(?:/[\w^.-]{{1,8}})+|deg(?:rees?)?[ _]?\w*"
    rf"|[Vsh1-]|{_LENGTH}|mV|volts?|[khm]?Pa|m?bar|psi|pp[mbt]|units?|min|d|sec|hr|mn|dy|mo|yr",
    re.IGNORECASE,
)
# What may stand in the place of a unit, and says that there is none.
_NO_UNIT = re.compile(r"(?i)-?|\d|none|dimensionless|pv|pore.volumes?|local|elapsed|(utc|gmt).*")
# The words around a unit that leave its size as it is: `decimal days`, `cm below the bed`.
_AROUND_UNIT = re.compile(
    r"(?i)^(decimal|julian|elapsed|in) (?=\w)| (since|after|from|of|below|above) .*"
    r"| (bgs|bgl|bsl|asl|a\.s\.l\.|amsl|depth)$"
)
_PLAIN_POSITION = re.compile(
    rf"([-+−]?{_NUMBER}(?:e[-+]?[0-9]{{1,2}})?) ?({_LENGTH})?", re.IGNORECASE
)
# What may precede a position: a word, a serial number, or a sensor's number that is set off well.
# After any other digit it is unsure: T_0_5cm could be a range, a half or sensor 0.
_BEFORE_POSITION = (
    r"^\D*?|\d (?:[(\[]|at |@ ?)|\d[\W_]*(?!to|bis|p[\d_])[^\W\d_]+[\W_]+?"
    r"|(?:\d{5}|[a-z]\d{4}|\d[a-z]+\d+)[ _-]"
)
_POSITIONS_IN_NAME = (
    rf"(?i)\b(?:x|z|depth) ?= ?(-?{_NUMBER})(?: ?({_LENGTH})|(?! [^\W\d]))(?![\w.,])",
    rf"(?i)(?:{_BEFORE_POSITION})((?:(?<![^ _(\[=])-|(?<![.,])){_NUMBER})"
    rf"[ _]?({_LENGTH})(?![^\W_]|/)",
)
_TIME_WORDS = (
    "time times timestamp datetime date dates elapsed epoch unix zeit datum temps heure fecha "
    "hora tiempo tempo время дата seconds minutes hours days second minute hour day doy "
    "日期 时间 時間 日時 時刻 日付 날짜 시간"
)
_DATE_WORDS = "date datetime timestamp datum fecha дата epoch unix"
_POSITION_WORDS = (
    "depth position pos distance x z height elevation tiefe profondeur profundidad глубина"
)
_SENSOR_WORDS = "sensor probe channel logger id name port location site station датчик"
_COUNTERS = "# no no. nr nr. n° № record recno rec row line index idx id scan sample obs"


@dataclass(frozen=True)
class Column:
    """What is known of a column. `number` counts from 1 as in the file, and is None in long form.

    `position_unit` is a key of METRES, or empty. `header` is the text that the rest came from.
    """

    number: int | None
    name: str
    unit: str = ""
    position: float | None = None
    position_unit: str = ""
    header: str = ""

    def __str__(self) -> str:
        plain = self.number is None or self.name == f"column {self.number}"
        return self.name if plain else f"column {self.number} ({self.name})"


def parse_header(header: str, number: int = 0, unit: str = "") -> Column:
    """Read a header such as `T (°C)`, `T_5cm`, `0.1` or `Temp, °C (S/N: 1, LBL: upper)`."""
    name = header = clean(header)
    label, given, unit = None, clean(unit).strip("()[]"), ""
    if details := re.fullmatch(r"(.+?) ?\(([^()]*: [^()]*)\)", name):
        name, label = details[1], re.search(r"LBL: ([^,]+)", details[2])
    split = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]", name)
    split = split or re.fullmatch(r"(.+), ([^\s()]+)", name)
    inner = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]\d][^()\[\]]*)[)\]] (.+)", name)
    if split and position_in(split[2]) is None:
        name, unit = split[1], split[2]
    elif inner and (is_unit(inner[2]) or "#" in inner[3]):  # As in `Force (N) Run #1`.
        name, unit = f"{inner[1]} {inner[3]}", inner[2]
    name = label[1] if label else name
    position, position_unit = position_in(name) or (None, "")
    # A row of units overrules the header, unless it holds only a dash or the column's number.
    unit = unit.strip() if unit and re.fullmatch(r"-*|\d+", given) else given
    return Column(number, name or f"column {number}", unit, position, position_unit, header)


def clean(text: str) -> str:
    """Shorten a label, and turn every run of spaces or unprintable signs into one plain space."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:300])
    return " ".join(printable.split())


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def position_in(text: str) -> tuple[float, str] | None:
    """Find the position in a label, with its unit, if the label surely gives one."""
    match = _PLAIN_POSITION.fullmatch(text)
    for pattern in _POSITIONS_IN_NAME:
        match = match or re.search(pattern, text)
    if not match:
        return None
    value, unit = float(match[1].replace(",", ".").replace("−", "-")), (match[2] or "").lower()
    known = abs(value) < _LARGEST_POSITION and (not unit or size_of_length(unit))
    return as_length(value, Column(None, text, unit)) if known else None


def stated_unit(column: Column) -> str:
    """Return the column's unit without any words around it, or "" if it states none."""
    return "" if _NO_UNIT.fullmatch(column.unit) else _AROUND_UNIT.sub("", column.unit)


def size_of_length(unit: str) -> float | None:
    """Return the metres in a unit of length, or None if it is no such unit."""
    return metres_in(unit) or metres_in(_CYRILLIC_LENGTHS.get(unit.lower(), unit.lower()))


def as_length(value: float, column: Column) -> tuple[float, str]:
    """Give a number the unit of length of a column such as `depth (cm)` or `depth_cm`.

    A unit that METRES lacks is converted to metres. One that is not understood is an InputError.
    """
    endings = [word for word in words(column.name)[-1:] if re.fullmatch(_LENGTH, word)]
    if not (unit := stated_unit(column) if column.unit else "".join(endings)):
        return value, ""
    if not (size := size_of_length(unit)):
        raise InputError(
            f"the positions in {quoted(column.name)} are in {quoted(column.unit)}, which is no "
            "known unit of length; write a unit such as m, cm or ft there"
        )
    usual = [name for name, metres in METRES.items() if isclose(metres, size)]
    return (value, usual[0]) if usual else (float(f"{value * size:.14g}"), "m")


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text) or temperature_scale(text))


def names_time(header: str) -> bool:
    """Tell whether a header names a time. A bare t does, but a bare T is a temperature."""
    found = words(header)
    if len(found) == 2 and found[0] == "t":
        return time_unit_named(found[1]) is not None and bool(re.match(r"t|T ?[(\[][a-z]", header))
    return header == "t" or "time" in found or (bool(found) and found[0] in _TIME_WORDS.split())


def names_date(column: Column) -> bool:
    return bool(set(words(column.name)) & set(_DATE_WORDS.split()))


def names_position(column: Column, loosely: bool = False) -> bool:
    """Tell whether a column is named as positions. `loosely`, `depth below bed` or `cm` will do."""
    found = [word for word in words(column.name) if not re.fullmatch(f"{_LENGTH}|sensor", word)]
    if loosely and ({*found} & {*_POSITION_WORDS.split()} or re.fullmatch(_LENGTH, column.name)):
        return column.position is None
    return len(found) == 1 and found[0] in _POSITION_WORDS.split() and column.position is None


def axes_in_corner(header: str) -> tuple[Column, Column]:
    """Split a corner cell such as `depth (cm) / time (h)` into its position and its time."""
    parts = [parse_header(part, 1) for part in re.split(r"[\\/](?![^(]*\))", header)]
    parts.sort(key=lambda part: not names_position(part))
    is_split = len(parts) == 2 and names_position(parts[0]) and names_time(parts[1].header)
    return (parts[0], parts[1]) if is_split else (parse_header(header, 1), Column(None, ""))


def names_sensor(column: Column) -> bool:
    found = words(column.name)
    found = found[:-1] if found[1:] and found[-1] in ("no", "nr", "number", "code") else found
    return bool(found) and set(found) <= set(_SENSOR_WORDS.split())


def names_key(column: Column) -> bool:
    """Tell whether a column is named like one that tells the sensors of a long form apart."""
    return names_position(column) or names_sensor(column)


def names_counter(column: Column) -> bool:
    return column.header.lower() in _COUNTERS.split()


def find_columns(columns: Sequence[Column], wanted: Wanted, flag: str) -> list[int]:
    """Find the indices of the columns that a user gave to `flag`, by name or by number from 1.

    Where headers are numbers, `#3` is the third column and `name:3` the header 3.
    """
    keys = keys_of(columns, wanted)
    if not keys:
        raise InputError(f"{flag} is empty; give names, or numbers from 1")
    by_name = [_named(columns, key) for key in keys]
    by_number = [_numbered(columns, key) for key in keys]
    if all(by_name) and all(by_number) and by_name != by_number:
        raise InputError(
            f"{flag} {listed(keys)} may be headers or column numbers; "
            f"write name:{keys[0]} for a header, or '#{keys[0]}' for a number"
        )
    if all(by_number) and not all(by_name):
        matches = by_number
    else:
        matches = [named or numbered for named, numbered in zip(by_name, by_number, strict=True)]
    for key, found in zip(keys, matches, strict=True):
        if not found:
            raise InputError(f"{flag}: there is no column {quoted(key)}; {_advice(columns, key)}")
        if len(found) > 1:
            numbers = listed(columns[j].number or columns[j].name for j in found)
            raise InputError(f"{flag}: {quoted(key)} names the columns {numbers}; use one of those")
    indices = [found[0] for found in matches]
    if len(set(indices)) < len(indices):
        twice = next(j for j in indices if indices.count(j) > 1)
        raise InputError(f"{flag} gives {columns[twice]} twice; give each column once")
    return indices


def keys_of(columns: Sequence[Column], wanted: Wanted) -> list[str]:
    """List what a user asked for. Text is split at its commas, unless it is one name."""
    if isinstance(wanted, str):
        wanted = [wanted] if _named(columns, wanted) else wanted.split(",")
    return [clean(key) if isinstance(key, str) else f"#{key}" for key in wanted]


def has_column(columns: Sequence[Column], key: str) -> bool:
    return bool(_named(columns, key) or _numbered(columns, key))


def _named(columns: Sequence[Column], key: str) -> list[int]:
    """Find the columns that a name stands for, trying the strictest kind of match first."""
    key = clean(key).removeprefix("name:")
    place = position_in(key) if re.fullmatch(r"-?[0-9.]+", key) else None
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: key in (column.name, column.header),
        lambda column: key.casefold() in (column.name.casefold(), column.header.casefold()),
        lambda column: column.name == f"{key} #{column.number}",
        lambda column: column.header.startswith(f"{key} ("),
        # 0.10 finds the header 0.1, and 11 the sensor at 11 cm of a long form.
        lambda column: (
            place is not None
            and column.position == place[0]
            and (column.number is None or "." in key)
        ),
    )
    for matches in tests:
        if key and (found := [j for j, column in enumerate(columns) if matches(column)]):
            return found
    return []


def _numbered(columns: Sequence[Column], key: str) -> list[int]:
    return [j for j, c in enumerate(columns) if c.number and str(c.number) == key.removeprefix("#")]


def _advice(columns: Sequence[Column], key: str) -> str:
    close = difflib.get_close_matches(key, [column.name for column in columns], n=1)
    if close and not key.isdecimal():
        return f"did you mean {quoted(close[0])}?"
    choices = (f"{c.number} ({c.name})" if c.number else quoted(c.name) for c in columns)
    return f"choose from {listed(choices)}"
