"""Units of length, time and temperature, and lengths of time as people write them."""

import re
from typing import Literal

from cdident.errors import InputError

LengthUnit = Literal["m", "cm", "mm", "km", "ft", "in"]
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
TimeUnit = Literal["second", "minute", "hour", "day"]
SECONDS: dict[TimeUnit, float] = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}

_SPELLINGS: dict[TimeUnit, str] = {
    "second": "s sec secs second seconds с сек",
    "minute": "min mins minute minutes мин",
    "hour": "h hr hrs hour hours ч час",
    "day": "d day days сут",
}
_DURATION = re.compile(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,2})?\s*([^\W\d]*)\s*")
# For each scale of temperature, °C is the first number plus the second times a reading.
TO_CELSIUS = {"C": (0.0, 1.0), "F": (-160 / 9, 5 / 9), "K": (-273.15, 1.0)}
# A small o stands in for the sign of a degree. Cyrillic С and К count, but a bare с is a second.
_TEMPERATURE = re.compile(
    r"(?!(?-i:с)$)(?:[°º˚*]|(?-i:o)(?=[CF])|deg(?:s|rees?)?)?[ _.]{0,2}"
    r"(?:(?P<C>[CС℃]|celsius|centigrade)|(?P<F>[F℉]|fahrenheit)|(?P<K>[KК]|kelvins?))",
    re.IGNORECASE,
)


def time_unit_named(word: str) -> TimeUnit | None:
    """Return the unit of time that a word such as `h` or `Days` stands for, or None."""
    return next((unit for unit, words in _SPELLINGS.items() if word.lower() in words.split()), None)


def temperature_scale(unit: str) -> str | None:
    """Return C, F or K for a unit such as `°C`, `degF` or `kelvin`, and None for any other."""
    match = _TEMPERATURE.fullmatch(unit)
    return match.lastgroup if match else None


def parse_duration(text: str, unit: TimeUnit | None) -> float:
    """Read a duration such as `3d` or `90min` in `unit`. A bare number is in that unit already."""
    match = _DURATION.fullmatch(text.lower()) if len(text) < 100 else None
    written = time_unit_named(match[3]) if match else None
    if not match or (match[3] and not written) or float(match[1]) == 0:
        raise InputError(f"{text!r:.40} is not a length of time; write 3d, 12h, 90min or 30s")
    length = float(match[1] + (match[2] or ""))
    if written is None:
        return length
    if unit is None:
        raise InputError(
            f"'{text}' has a unit, and the file's times have none; "
            "give a bare number, or name their unit with --time-unit"
        )
    return length * SECONDS[written] / SECONDS[unit]
