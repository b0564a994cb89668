"""Units as the UDUNITS library spells them: labels to write, and lengths and times to read.

CF takes its units from UDUNITS. That is a C library, too heavy for the plain install, so this is
the part of its grammar that loggers use. The tests hold it against the library.
"""

import re

from cdident.problem.units import temperature_scale

PREFIXES = ("", "n", "u", "µ", "μ", "m", "c", "d", "h", "k")
METRIC = ("g", "m", "l", "L", "mol", "S", "V", "Pa", "bar", "Bq")
# ppt is left out: it is parts per trillion to UDUNITS, and per thousand to a salinity logger.
UNPREFIXED = ("ft", "in", "s", "second", "min", "minute", "h", "hour", "d", "day", "psi")
RATIOS = ("1", "1e-3", "1e-6", "%", "percent", "ppm", "ppb")
TEMPERATURES = ("°C", "°F", "K", "degC", "degF", "degree_C", "degree_F", "degree_Celsius")

_FACTOR = rf"(?:(?:{'|'.join(PREFIXES)})(?:{'|'.join(METRIC)})|{'|'.join(UNPREFIXED)})"
_POWER = rf"{_FACTOR}(?:\^?-?[1-3]|[²³])?"
_COMPOUND = re.compile(rf"(?:1|{_POWER})/{_POWER}|{_POWER}(?: {_POWER})*")
# To UDUNITS a bare C is a coulomb, and F a farad.
_SYNONYMS = {"C": "degC", "F": "degF", "K": "K", "‰": "1e-3"}

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_SCALED = re.compile(
    rf"(?:(?P<times>{_NUMBER}) ?[*.·]? ?)?(?P<unit>[^\W\d]+)(?:\^?1)?(?: ?/ ?(?P<over>{_NUMBER}))?"
)
_POWERS = (24, 21, 18, 15, 12, 9, 6, 3, 2, 1, -1, -2, -3, -6, -9, -12, -15, -18, -21, -24)
_LARGE = "yotta zetta exa peta tera giga mega kilo hecto deka"
_SMALL = "deci centi milli micro nano pico femto atto zepto yocto"
_PREFIX_NAMES = dict(zip(f"{_LARGE} {_SMALL}".split(), _POWERS, strict=True))
_PREFIX_SYMBOLS = dict(zip([*"YZEPTGMkh", "da", *"dcmunpfazy"], _POWERS, strict=True))
_PREFIX_SYMBOLS |= {"µ": -6, "μ": -6}
# These look like a prefix and a unit, but are the minute, the candela, the yard and the phot.
_NO_LENGTHS, _NO_TIMES = ("min",), ("cd", "yd", "ph")
_SURVEY_FOOT, _YEAR, _DAY = 1200 / 3937, 31_556_925.9747, 86_400
_LENGTH_SYMBOLS = {"m": 1, "in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
_LENGTH_SYMBOLS |= {"au": 149_597_870_700, "ua": 1.495979e11, "\u00c5": 1e-10, "\u212b": 1e-10}
_LENGTH_NAMES = {
    "meter metre": 1,
    "micron": 1e-6,
    "angstrom ångström": 1e-10,
    "fermi": 1e-15,
    "mil": 2.54e-5,
    "inch international_inch": 0.0254,
    "foot feet international_foot international_feet": 0.3048,
    "yard international_yard": 0.9144,
    "mile international_mile": 1609.344,
    "nautical_mile nmile": 1852,
    "US_survey_foot US_survey_feet": _SURVEY_FOOT,
    "US_survey_yard": 3 * _SURVEY_FOOT,
    "fathom": 6 * _SURVEY_FOOT,
    "rod pole perch": 16.5 * _SURVEY_FOOT,
    "chain": 20.11684,
    "furlong": 660 * _SURVEY_FOOT,
    "US_survey_mile US_statute_mile": 5280 * _SURVEY_FOOT,
    "printers_point": 3.514598e-4,
    "printers_pica pica": 12 * 3.514598e-4,
    "big_point": 0.0254 / 72,
    "barleycorn": 0.0254 / 3,
    "arpentlin": 191.835 * 0.3048,
    "astronomical_unit": 149_597_870_700,
    "light_year": 9.46073e15,
    "parsec": 3.085678e16,
}
_TIME_SYMBOLS = {"s": 1, "min": 60, "h": 3600, "hr": 3600, "d": _DAY, "yr": _YEAR}
_TIME_NAMES = {
    "second sec": 1,
    "minute": 60,
    "hour": 3600,
    "day": _DAY,
    "week": 7 * _DAY,
    "fortnight": 14 * _DAY,
    "month": _YEAR / 12,
    "year tropical_year": _YEAR,
    "common_year": 365 * _DAY,
    "leap_year": 366 * _DAY,
    "Julian_year": 365.25 * _DAY,
    "Gregorian_year": 365.2425 * _DAY,
    "eon": 1e9 * _YEAR,
    "shake": 1e-8,
    "jiffy jiffies": 0.01,
    "sidereal_second": 0.9972696,
    "sidereal_minute": 59.83617,
    "sidereal_hour": 3590.17,
    "sidereal_day": 86_164.09,
    "sidereal_month": 27.321661 * _DAY,
    "sidereal_year": 3.155815e7,
    "lunar_month": 29.530589 * _DAY,
    "tropical_month": 27.321582 * _DAY,
    "work_month": 2056 * 3600 / 12,
    "work_year": 2056 * 3600,
}


def in_udunits(label: str) -> str | None:
    """Spell a label so that UDUNITS reads it as it was meant, or return None if it is unknown."""
    if label in (*RATIOS, *TEMPERATURES) or _COMPOUND.fullmatch(label):
        return label
    return _SYNONYMS.get(temperature_scale(label) or label)


def metres_in(label: str) -> float | None:
    """Return the metres in a unit of length, in any spelling of UDUNITS. None for other labels."""
    return None if label in _NO_LENGTHS else _size(label, _LENGTH_NAMES, _LENGTH_SYMBOLS)


def seconds_in(label: str) -> float | None:
    """Return the seconds in a unit of time, in any spelling of UDUNITS. None for other labels."""
    return None if label in _NO_TIMES else _size(label, _TIME_NAMES, _TIME_SYMBOLS)


def _size(label: str, names: dict[str, float], symbols: dict[str, float]) -> float | None:
    """Read a unit with any prefix and scale. Names may be plural and in any case; symbols not."""
    if not (match := _SCALED.fullmatch(label.strip())):
        return None
    sizes = {x: size for spellings, size in names.items() for x in spellings.lower().split()}
    unit, scale = match["unit"], float(match["times"] or 1)
    prefixes = [(x, power) for x, power in _PREFIX_NAMES.items() if unit.lower().startswith(x)]
    prefixes += [(x, power) for x, power in _PREFIX_SYMBOLS.items() if unit.startswith(x)]
    for prefix, power in [("", 0), *prefixes]:
        rest = unit[len(prefix) :]
        singular = re.sub(r"(?<=ch)es$|s$", "", rest.lower())
        if size := symbols.get(rest) or sizes.get(rest.lower()) or sizes.get(singular):
            over = float(match["over"] or 1)
            total = scale * 10.0**power * size / over if over else 0
            return total if 1e-60 < total < 1e60 else None
    return None
