"""Putting times on one clock that runs evenly: in one zone and unit, without daylight saving."""

import re
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from cdident.errors import InputError, listed
from cdident.measurements.cells import Indices
from cdident.measurements.measurements import Measurements
from cdident.measurements.messages import Log, Question, quoted
from cdident.measurements.times import NO_OFFSET, Instants, Stamps, scaled, zone_name
from cdident.problem.units import SECONDS, TimeUnit

_FIXED = re.compile(
    r"(?<![a-z])(?:UTC|GMT)(?![a-z]) ?(?:([-+−]) ?([01]?[0-9])(?::?([0-5][0-9]))?)?", re.IGNORECASE
)
# Hours ahead of UTC. Names that stand for several zones, such as IST and BST, are left out.
NAMED_ZONES = {
    **{"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6},
    **{"CST": -6, "CDT": -5, "EST": -5, "EDT": -4, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_MINUTE, _HOUR = np.timedelta64(1, "m"), np.timedelta64(1, "h")
_CHANGE_MONTHS = 3, 4, 9, 10, 11


def steady_times(
    stamps: Stamps, zone_text: str, zone: str | None, sensor: Indices, lines: Indices, log: Log
) -> tuple[Instants, int | None]:
    """Move dates to the offset of the first, and return them with its minutes ahead of UTC.

    The offset is None if neither the file nor the user's `zone` gives one. Rows with the same
    `sensor` are one series.
    """
    wall, offsets = stamps.wall, stamps.offsets
    stated = offsets != NO_OFFSET
    if not stated.all():
        fixed = _FIXED.fullmatch(zone) if zone else _FIXED.search(zone_text)
        if fixed:
            minutes = 60 * int(fixed[2] or 0) + int(fixed[3] or 0)
            offsets = np.where(stated, offsets, minutes if fixed[1] == "+" else -minutes)
        elif zone:
            offsets = np.where(stated, offsets, _offsets_in(zone, wall, sensor, lines, log))
        elif (named := _named_offsets(stamps)) is not None:
            offsets = named
        elif stated.any():
            raise Question(
                f"the time in {log.place(lines[stated.argmax()])} has a zone, and that in "
                f"{log.place(lines[stated.argmin()])} has none; give --time-zone, such as "
                "Europe/Paris, or UTC for a clock that is never reset",
                time_zone="UTC",
            )
        elif len(stamps.zone_names) > 1:
            raise Question(
                f"times are in the zones {listed(sorted(stamps.zone_names))}; "
                "give the --time-zone that they belong to, such as Europe/Lisbon",
                time_zone="UTC",
                repeats="first",
            )
        else:
            _look_for_clock_changes(wall, sensor, lines, log)
            return wall, None
    first = int(offsets[(wall - offsets * _MINUTE).argmin()])
    moved = "; those with another offset were moved to it" if (offsets != first).any() else ""
    log.notes.append(f"times are in {zone_name(first)}{moved}")
    return wall + (first - offsets) * _MINUTE, first


def on_clock_of(
    first: Measurements, time: NDArray[Any], unit: TimeUnit | None, offset: int | None, log: Log
) -> NDArray[Any]:
    """Convert times to the zone or the unit of the first record."""
    if first.dated != (time.dtype.kind == "M"):
        raise InputError(
            f"has {'numbers' if first.dated else 'dates'} for times, unlike the first record; "
            "give them all dates, or check --time-column"
        )
    if (offset is None) != (first.utc_offset is None):
        raise Question(
            f"has times in {'no stated zone' if offset is None else zone_name(offset)}, and the "
            f"first record in {first.time_zone or 'no stated zone'}; "
            "give --time-zone for the times that state none",
            time_zone="UTC",
        )
    if offset is not None and first.utc_offset is not None and offset != first.utc_offset:
        log.notes.append(f"times were moved to {first.time_zone}, the zone of the first record")
        return np.asarray(time + np.timedelta64(first.utc_offset - offset, "m"))
    if unit == first.time_unit:
        return time
    if unit and first.time_unit:
        log.notes.append(f"times were converted to {first.time_unit}s, as in the first record")
        return scaled(time, SECONDS[unit] / SECONDS[first.time_unit])
    log.warnings.append(
        f"only some of the times state a unit, so all are taken to be in {unit or first.time_unit}s"
    )
    return time


def states_zone(stamps: Stamps, zone_text: str) -> bool:
    return bool(_FIXED.search(zone_text)) or _named_offsets(stamps) is not None


def _named_offsets(stamps: Stamps) -> NDArray[np.int64] | None:
    """Return the offsets, if every time has one or a known zone. CST alone may be China's."""
    offsets = stamps.offsets.copy()
    for name, rows in stamps.zone_names.items():
        if name in NAMED_ZONES and set(stamps.zone_names) != {"CST"}:
            offsets[rows] = 60 * NAMED_ZONES[name]
    return None if (offsets == NO_OFFSET).any() else offsets


def _offsets_in(
    name: str, wall: Instants, sensor: Indices, lines: Indices, log: Log
) -> NDArray[np.int64]:
    """Return each time's minutes ahead of UTC, in a zone such as Europe/Paris."""
    import pandas as pd

    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"--time-zone {quoted(name)} is unknown; write it like Europe/Paris or UTC+01:00"
        ) from None
    one, other = (
        pd.DatetimeIndex(wall)
        .tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        for summer in (True, False)
    )
    if (skipped := np.isnat(one)).any():
        raise InputError(
            f"clocks in {name} skipped the time in {log.place(lines[skipped.argmax()])}, so this "
            "one does not follow daylight saving; give a fixed --time-zone, such as UTC+01:00"
        )
    utc, late = np.minimum(one, other), np.maximum(one, other)
    twice = np.flatnonzero(utc != late)
    twice = twice[::-1] if wall[0] > wall[-1] else twice
    nights = pd.Series(twice).groupby([sensor[twice], wall[twice].astype("datetime64[D]")])
    for rows in (night.to_numpy() for _, night in nights):
        # The hour's second pass starts where the clock steps back or, if hourly, stands still.
        steps = np.diff(wall[rows]).astype(np.int64)
        if len(steps) and steps.min() <= 0:
            second_pass = rows[steps.argmin() + 1 :]
            utc[second_pass] = late[second_pass]
        else:
            log.warnings.append(
                f"clocks in {name} showed the time in {log.place(lines[rows[0]])} twice; "
                "the earlier is assumed"
            )
    return np.asarray(wall - utc, "timedelta64[m]").astype(np.int64)


def _look_for_clock_changes(wall: Instants, sensor: Indices, lines: Indices, log: Log) -> None:
    """Report a clock that is reset by an hour, early on a Sunday in spring or autumn."""
    order = np.argsort(sensor, kind="stable")
    order = order[::-1] if wall[0] > wall[-1] else order
    steps = np.diff(wall[order])
    if len(steps) < 3:
        return
    usual, after = np.sort(steps)[len(steps) // 2], wall[order][1:]
    day, month = after.astype("M8[D]"), after.astype("M8[M]").astype(int) % 12 + 1
    suspect = np.is_busday(day, "Sun") & (after - day < 5 * _HOUR) & np.isin(month, _CHANGE_MONTHS)
    suspect &= (np.diff(sensor[order]) == 0) & (usual <= _HOUR) & (usual > 0 * _HOUR)
    back = suspect & (steps < 0 * _HOUR) & (abs(steps - usual + _HOUR) <= usual / 2)
    if back.any():
        raise Question(
            f"the clock goes back an hour in {log.place(lines[order][back.argmax() + 1])}, "
            "as at the end of daylight saving; give the "
            "--time-zone that it followed, such as Europe/Paris, or UTC if it was never reset",
            time_zone="UTC",
            repeats="first",
        )
    if (ahead := suspect & (steps == usual + _HOUR)).any():
        log.warnings.append(
            f"the clock skips an hour in {log.place(lines[order][ahead.argmax() + 1])}; "
            "if daylight saving began then, give --time-zone, such as Europe/Paris"
        )
