"""Frost. Water that freezes or thaws holds its temperature, which no model of transport does."""

import numpy as np

from cdident.errors import InputError
from cdident.field.checks.check import Check, fit_check, skipped
from cdident.field.setup import Setup
from cdident.problem.units import TO_CELSIUS, temperature_scale
from cdident.statespace.arrays import Array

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
