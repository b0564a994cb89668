"""Readings that are not transport: spikes, glitches, and the probe being put in or taken out."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cdident.field.checks.check import Check, fit_check, skipped
from cdident.field.record import TimedWarning
from cdident.field.setup import Setup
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
