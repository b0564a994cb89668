"""Leaving out readings that are not transport, before a fit.

These are spikes, glitches, the probe being put in or taken out, and frost. Water that freezes or
thaws holds its temperature, which no model of transport does.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cdident.errors import InputError
from cdident.field.checks.check import Check, fit_check, skipped
from cdident.field.record import TimedWarning
from cdident.field.setup import Setup
from cdident.problem.units import TO_CELSIUS, temperature_scale
from cdident.statespace.arrays import Array

# With fewer readings, the usual size of a bend is not known well enough.
FEWEST_READINGS = 200
# The two sheer jumps of a glitch are plain among fewer, beside what 90% of the bends stay below.
FEWEST_FOR_GLITCHES = 48
# A bend is abrupt when it is this many times what 99% of the sensor's bends stay below. In a record
# of up to SHORT_RECORD readings, a few spikes could set that level, so 97% do.
ABRUPT_RATIO, SHORT_RECORD = 5, 1000
# A probe is handled within this share of the record, at either end.
HANDLING_SHARE = 0.01
# Beside a step that is this many times the usual one, a bend says nothing.
GAP_RATIO = 2.5
# A spike comes back to within this share of its bend.
RETURN_SHARE = 0.25
# A glitch jumps away, and jumps back within so many readings.
LONGEST_GLITCH = 12


def screened(setup: Setup, warnings: tuple[str, ...]) -> tuple[Setup, Check, tuple[str, ...]]:
    """Leave out spikes, glitches and the handling of the probe.

    Returns the rest of the record, the check that reports them, and those of the reader's warnings
    that still apply.
    """
    if setup.problem.fit.keep_spikes:
        return setup, skipped("spikes", "they are to be kept"), warnings
    clean, rows = _without_spikes(setup)
    first = setup.moment(setup.t[rows[0]]) if len(rows) else ""
    check = fit_check("spikes", len(rows), times=len(setup.t), first=first)
    kept = (x for x in warnings if not (isinstance(x, TimedWarning) and x.time in setup.t[rows]))
    return clean if len(rows) else setup, check, tuple(kept)


def _without_spikes(setup: Setup) -> tuple[Setup, Array]:
    """Return the record with such readings marked as missing, and the rows that held any."""
    columns = [*setup.values.T, *setup.measured]
    cleaned = [None if series is None else series.copy() for series in columns]
    K = len(setup.t)
    first, last, touched = 0, K, np.zeros(K, bool)
    # A sharp inlet is what a tracer test intends.
    for series in cleaned[:-2] if setup.problem.is_tracer_test else cleaned:
        if series is None:
            continue
        abrupt, lone = _abrupt_rows(setup.t, series)
        series[lone], touched[lone] = np.nan, True
        abrupt = _abrupt_rows(setup.t, series)[0] if len(lone) else abrupt
        last = min([last, *abrupt[abrupt >= (1 - HANDLING_SHARE) * K - 1]])
        if not setup.problem.initial_known:
            first = max([first, *(abrupt[abrupt <= HANDLING_SHARE * K] + 1)])
    touched[:first] = touched[last:] = True
    values = np.column_stack([series for series in cleaned[:-2] if series is not None])
    clean = replace(setup, values=values, measured=tuple(cleaned[-2:]))
    return clean.rows(np.arange(first, last)), np.flatnonzero(touched)


def _abrupt_rows(t: Array, series: Array) -> tuple[Array, Array]:
    """Return the rows where a series bends abruptly, and the rows that jump away and come back."""
    rows = np.flatnonzero(~np.isnan(series))
    if len(rows) < FEWEST_FOR_GLITCHES:
        return rows[:0], rows[:0]
    rises, steps = np.diff(series[rows]), np.diff(t[rows])
    bends = np.abs(np.diff(rises))
    even = np.maximum(steps[1:], steps[:-1]) < GAP_RATIO * np.median(steps)
    # A quiet sensor mostly repeats itself, and then one step of its resolution is no spike.
    resolution = np.abs(rises[rises != 0]).min(initial=np.inf)
    is_very_short = len(rows) < FEWEST_READINGS
    usual = np.quantile(bends, 0.9 if is_very_short else 0.99 if len(rows) > SHORT_RECORD else 0.97)
    least = ABRUPT_RATIO * max(usual, resolution)
    abrupt = even & (bends > least)
    glitches = rows[_glitches(rises, abrupt, least)]
    if is_very_short:
        return rows[:0], glitches
    lone = (
        abrupt
        & (np.abs(rises[1:] + rises[:-1]) < RETURN_SHARE * bends)
        & ~_has_flanks(rises, least)
    )
    return rows[1:-1][abrupt], np.union1d(rows[1:-1][lone], glitches)


def _glitches(rises: Array, abrupt: Array, least: float) -> Array:
    """Mark the readings between a jump and a similar jump back. A jump bends both its readings."""
    jumps = np.pad(rises[1:-1] - (rises[:-2] + rises[2:]) / 2, 1)
    # A steep front also bends abruptly, but the rises beside it are steep too.
    is_sheer = np.pad(abs(rises[:-2] - rises[2:]) < least, 1) & (abs(rises) > abs(jumps) / 2)
    found = np.flatnonzero(np.pad(abrupt[:-1] & abrupt[1:], 1) & is_sheer)
    within, free = np.zeros(len(rises) + 1, bool), 0
    for away, back in pairwise(found.tolist()):
        returns = abs(jumps[away] + jumps[back]) < RETURN_SHARE * abs(jumps[away] - jumps[back])
        if away >= free and returns and 1 < back - away <= LONGEST_GLITCH:
            within[away + 1 : back + 1], free = True, back + 1
    return within


def _has_flanks(rises: Array, least: float) -> Array:
    """Mark the readings that top a real peak, whose neighbours have already left the trend."""
    way, outer = np.sign(rises[:-1] - rises[1:]), np.pad(rises, 2, "edge")
    towards = way * np.array([outer[1:-4], -outer[4:-1]])
    earlier = way * np.array([outer[:-5], -outer[5:]])
    steepening = (towards > least) & (towards - earlier > least)
    rounded = towards > abs(np.array([rises[:-1], rises[1:]]))
    return np.asarray(steepening.any(axis=0) | rounded.all(axis=0))


# In °C. A plateau lies between these, for salts and for a sensor's offset, and is this wide.
COLDEST, WARMEST, PLATEAU_WIDTH = -0.5, 0.2, 0.1
# It holds so many times the readings of the bands beside it. The crest of a wave holds 2.4 times.
CROWDING_RATIO = 5
# A sensor stays on it for so many readings in a row.
SHORTEST_PLATEAU = 8
# A sensor that is never this far from it, in K, may just be steady.
LEAST_DISTANCE = 0.3
# With fewer times without frost, nothing is left to fit.
FEWEST_THAWED_TIMES = 48


def thawed(setup: Setup) -> tuple[Setup, Check]:
    """Leave out the times at which any sensor is frozen, if one shows a plateau near 0 °C."""
    if setup.problem.fit.keep_spikes:
        return setup, skipped("frost", "all readings are to be kept")
    if (celsius := _in_celsius(setup)) is None:
        return setup, skipped("frost", "the readings are not temperatures near freezing")
    levels = [level for series in celsius.T if (level := _plateau(series)) is not None]
    frozen = np.asarray((celsius <= max(levels, default=-np.inf) + PLATEAU_WIDTH).any(axis=1))
    first = setup.moment_text(setup.t[frozen.argmax()])
    left = ~np.isnan(setup.readings[~frozen])
    if frozen.any() and (len(left) < FEWEST_THAWED_TIMES or not left.any(axis=0).all()):
        raise InputError(
            f"frost holds a sensor at the freezing point, from {first} on, and leaves too little "
            "of the record to fit; choose a stretch without frost, or leave out the frozen sensors"
        )
    check = fit_check("frost", frozen.sum(), times=len(frozen), first=first)
    return setup.rows(~frozen) if frozen.any() else setup, check


def _in_celsius(setup: Setup) -> Array | None:
    """Return the readings in °C, or None if they are no temperatures near freezing.

    Readings without a unit count as °C only if some are well below zero, as no solute's are.
    """
    readings, unit = setup.readings[:, ~np.isnan(setup.stated_positions)], setup.problem.units.value
    scale = temperature_scale(unit) if unit else "C"
    if scale is None or setup.problem.initial_known:
        return None
    offset, factor = TO_CELSIUS[scale]
    celsius = offset + factor * readings
    return celsius if np.nanmin(celsius) < (WARMEST if unit else COLDEST) else None


def _plateau(series: Array) -> float | None:
    """Return the level near 0 °C at which a sensor lingers, or None if there is none."""
    series = series[~np.isnan(series)]
    levels = np.arange(COLDEST, WARMEST, PLATEAU_WIDTH / 4)

    def near(level: float) -> Array:
        return np.asarray(abs(series - level) <= PLATEAU_WIDTH / 2)

    level = float(max(levels, key=lambda one: near(one).sum()))
    beside = max(near(level + way * PLATEAU_WIDTH).sum() for way in (-1, 1))
    longest = np.diff(np.flatnonzero(np.r_[True, ~near(level), True])).max() - 1
    is_crowded = near(level).sum() > CROWDING_RATIO * beside and longest >= SHORTEST_PLATEAU
    return (
        level
        if is_crowded and np.sum(abs(series - level) > LEAST_DISTANCE) >= SHORTEST_PLATEAU
        else None
    )
