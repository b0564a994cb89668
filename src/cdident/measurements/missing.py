"""Readings that are not to be believed: codes for no data, quality flags, and wild values."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from cdident.errors import listed
from cdident.field.record import timed
from cdident.measurements.cells import Mask
from cdident.measurements.labels import Column, words
from cdident.measurements.messages import Log, quoted
from cdident.measurements.times import OVERFLOW, format_times
from cdident.problem.reading import ReadOptions
from cdident.statespace.arrays import Array

_USUAL_CODES = (
    *(-1e10, -999999, -99999, -9999.99, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999),
    *(-888.88, -273.15, 6999, 7999, 9999, 9999.9, 99999, 999999),
)
_CODE = r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?(?![\w/%-]|[.:]\d| %)"
_NO_DATA = r"(?<![a-z])(?:no.?data|missing|(?:fill|null|bad|invalid).?(?:value|flag|code))"
# As in `NODATA value = -9.99`, `missing: -99, -999` and `-99 means no data`.
_DECLARATIONS = (
    rf"{_NO_DATA}[^\d.;]{{0,30}}?(?<![\w-])((?:{_CODE}(?:,? (?:or |and )?)?)+)",
    rf"(?<![\w.:/-])({_CODE})\W+(?:(?:means|indicates|denotes|marks|is|for) |(?<== )){_NO_DATA}",
)
# These cover the vocabularies of QARTOD, Argo, OceanSITES and SeaDataNet.
_GOOD = r"(?:good|pass(?:ed)?|ok|valid|accept(?:ed|able)|correct|nominal|usable|reliable)\b"
_BAD = r"(?:bad|fail|missing|reject|erroneous|malfunction|nonfunctional)"
_NOT = r"\b(?:(?:not?|non|never) ?|un|in)"
_NOT_GOOD = rf"{_NOT}{_GOOD}|\bno ?data|(?:outside|out of|beyond|above|below) .*(?:range|limit)"
_UNJUDGED = r"^(?:no ?(?:qc|quality)|not ?(?:evaluated|checked))"
# Fewer readings than this do not show what is usual.
_MIN_READINGS = 20
# In widths of the middle 90% of a sensor's readings. Weather and tides stay well within this.
_WILD_DISTANCE = 10
# In units of the step that only 5% of a sensor's steps exceed.
_JUMP = 10


def declared_codes(preamble: str, log: Log) -> list[float]:
    """Find the numbers that the lines above a table declare to stand for no data."""
    codes = []
    for line in preamble.lower().splitlines():
        for match in filter(None, (re.search(pattern, line) for pattern in _DECLARATIONS)):
            found = as_numbers(re.findall(_CODE, match[1]))
            # `Missing values: 3` may count them. No count is negative, or all nines.
            may_count = re.fullmatch(r"(?!99+(\.[09]*)?$)[\d.,]+", match[1].strip())
            is_code = re.search(r"(?<![a-z])(value|code|flag|means|nodata)(?![a-z])", line)
            if re.search(r"\b(number of|count|total|percent)|\(%\)", line):
                continue
            if is_code or not may_count:
                codes += found
            elif any(found):
                log.warnings.append(f"if {quoted(line)} gives a code, name it with --missing")
    return codes


def as_numbers(texts: Iterable[str]) -> list[float]:
    """Return those of the texts that are finite numbers, with either decimal mark."""
    numbers = []
    for text in texts:
        with suppress(ValueError):
            numbers.append(float(text.replace(",", ".")))
    return [number for number in numbers if np.isfinite(number)]


def blank_codes(values: Array, declared: list[float], options: ReadOptions) -> dict[str, int]:
    """Turn the user's, the file's and the usual codes into NaN in place, and count each."""
    counts, real = {}, as_numbers(options.not_missing)
    given = as_numbers(options.missing) + [code for code in declared if code not in real]
    reach = np.fmax.reduce(np.abs(values), initial=0) * (1 + 1e-6)
    usual = [code for code in _USUAL_CODES if code not in real and abs(code) <= reach]
    for code in dict.fromkeys(given + usual):
        # netCDF files often hold single precision.
        found = np.abs(values - code) <= 1e-7 * abs(code) if code % 1 else values == code
        if found.any() and (code in given or not _is_surrounded(code, values[~found])):
            counts[f"{code:g}"] = int(found.sum())
            values[found] = np.nan
    if (found := np.abs(values) >= OVERFLOW).any():
        counts[f"beyond {OVERFLOW:g}"] = int(found.sum())
        values[found] = np.nan
    return counts


def _is_surrounded(code: float, others: Array) -> bool:
    """Tell whether a code lies among real readings, as 6,999 does among 6,900 and 7,100."""
    near = others[(np.abs(others - code) < 0.1 * abs(code)) & ~np.isin(others, _USUAL_CODES)]
    return bool((near < code).any() and (near > code).any())


def is_flag(name: str, numbers: Array | None) -> bool:
    """Tell whether a column is named as flags, and holds text or whole numbers."""
    named = {"flag", "flags", "qc", "qf", "quality"} & {*words(name)[:1], *words(name)[-1:]}
    return bool(named) and (numbers is None or not (abs(np.modf(numbers)[0]) > 1e-9).any())


def flagged_by(flag: str, names: dict[int, str]) -> list[int]:
    """Return the keys of the names that a flag is named after, as `T1_qc` is after `T1`."""
    tokens = {key: set(re.findall(r"[^\W_]+", name.lower())) for key, name in names.items()}
    own = set(re.findall(r"[^\W_]+", flag.lower()))
    return [key for key, found in tokens.items() if found and found <= own]


def blank_flagged(
    values: Array, name: str, flag: str, meanings: list[tuple[str, Mask]], log: Log
) -> None:
    """Turn readings into NaN in place where a flag means bad, and warn where it is not good."""
    place = f"of {quoted(name)} that {quoted(flag)} flags"
    if not meanings:
        log.warnings.append(f"readings {place} are all kept, since its flags cannot be understood")
    for meaning, flagged in meanings:
        count, text = np.count_nonzero(flagged & ~np.isnan(values)), " ".join(words(meaning))
        text, shown = re.sub(rf"{_NOT}{_BAD}\w*", "good", text), quoted(meaning.lower())
        if count and re.search(f"{_BAD}|{_NOT_GOOD}", text):
            values[flagged] = np.nan
            log.notes.append(f"read as missing: {count:,} readings {place} as {shown}")
        elif count and not re.search(rf"{_UNJUDGED}|^(?!.*\b(not|exceed)).*\b{_GOOD}", text):
            log.warnings.append(f"kept {count:,} readings {place} as {shown}; check them")


def warn_of_odd_readings(values: Array, columns: Sequence[Column], times: Array, log: Log) -> None:
    """Warn of wild readings, and of jumps at the first or the last of the two `times`."""
    wild, jumps = [], np.zeros(2, int)
    for column, series in zip(columns, values.T, strict=True):
        readings = series[~np.isnan(series)]
        if len(readings) < _MIN_READINGS:
            continue
        low, high = np.quantile(readings, [0.05, 0.95])
        excess = np.maximum(low - readings, readings - high)
        if 0 < _WILD_DISTANCE * (high - low) < excess.max() and not _is_peak(excess, high - low):
            wild.append(f"{readings[excess.argmax()]:g} in {column}")
        steps = np.abs(np.diff(readings))
        if (usual := np.quantile(steps, 0.95)) > 0:
            jumps += (steps[[0, -1]] > _JUMP * usual) & ~np.isnan(series[[0, -1]])
    if wild:
        log.warnings.append(
            f"far from the other readings: {listed(wild, 4)}; if they are not real, "
            "leave them out with --from, --to or --missing"
        )
    for k, (end, flag) in enumerate([("first", "--from"), ("last", "--to")]):
        if jumps[k] > max(1, len(columns) / 2):
            text = f"most sensors jump at the {end} reading, {format_times(times)[k]}"
            advice = f"if they were being moved, leave it out with {flag}"
            log.warnings.append(timed(f"{text}; {advice}", times[k]))


def _is_peak(excess: Array, usual: float) -> bool:
    """Tell whether the largest has unusual readings on both flanks, as a cloud of tracer has."""
    top = int(excess.argmax())
    flanks = np.pad(excess, 1)[[top, top + 2]]
    return bool(((usual < flanks) & (flanks < excess[top])).all())
