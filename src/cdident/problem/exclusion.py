"""A stretch of a record that a fit leaves out, as `--exclude` states it."""

from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np

from cdident.errors import InputError

Moment = float | datetime
EXAMPLES = "2025-06-03..2025-06-05T12:00, or 3..4.5, or 3..4.5@SENSOR for one sensor"


class Exclusion(NamedTuple):
    """From `start` to `end`, both included. None is an open end, or else all the sensors."""

    start: Moment | None
    end: Moment | None
    sensor: str | None


def parse_exclusion(text: str) -> Exclusion:
    """Read FROM..TO or FROM..TO@SENSOR. A date without a clock time stands for its whole day."""
    stretch, at, sensor = text.partition("@")
    first, dots, last = stretch.partition("..")
    try:
        if not dots or "..." in stretch or (at and not sensor.strip()):
            raise ValueError(text)
        start, end = _moment(first.strip(), time.min), _moment(last.strip(), time.max)
        is_reversed = start is not None and end is not None and start > end  # type: ignore[operator]
    except (TypeError, ValueError):
        raise InputError(f"{text!r:.80} is not a stretch; write {EXAMPLES}") from None
    if is_reversed:
        raise InputError(f"{text!r:.80} ends before it begins; put the earlier time first")
    return Exclusion(start, end, sensor.strip() or None)


def _moment(text: str, clock_of_a_bare_date: time) -> Moment | None:
    if not text:
        return None
    try:
        number = float(text)
    except ValueError:
        if len(text) > len("2025-06-03"):
            return datetime.fromisoformat(text)
        return datetime.combine(date.fromisoformat(text), clock_of_a_bare_date)
    if not np.isfinite(number):
        raise ValueError(text)
    return number
