"""The checks of a recovered boundary."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cdident.estimation.diagnostics import lag_one
from cdident.field.boundary.smoothed import EXACT, GRID_SHIFT, Smoothed
from cdident.field.checks.check import EXPLAINED, Check, boundary_check
from cdident.field.setup import SIDES, Setup

# In standard deviations. Gaussian noise passes this once in 500 million readings.
SURPRISE = 6
# How far the innovations' RMS and correlation may be from 1 and 0, beyond four standard errors.
LEEWAY = 0.3


def smoother_checks(found: Smoothed) -> Iterator[Check]:
    setup, optimum = found.solution.setup, found.solution.optimum
    yield boundary_check("convergence", int(not optimum.converged), status=optimum.status)
    # Readings without noise leave only the errors of the grid, which are systematic and harmless.
    deviation = np.exp(np.median(found.terms.log_deviations[found.solution.model.used]))
    note = "" if deviation > EXACT * setup.spread else "the readings have no noise"
    for check in _innovation_checks(found):
        yield replace(check, note=note)
        note = note or (EXPLAINED if check.failed else "")
    for side in setup.problem.unknown_sides:
        yield from _end_checks(found, side)
    yield boundary_check("grid", found.grid_shift, GRID_SHIFT)
    if not setup.problem.scheme.is_on_grid:
        needed = len(setup.problem.unknown_sides) + 1
        yield boundary_check("a sensor to spare", needed, setup.places)


def settings_check(setup: Setup, method: str) -> Check:
    """A problem file may hold settings that serve only a fit."""
    fit, has_use_for_offsets = setup.problem.fit, method == "smoother" and setup.spare_places
    reasons = {
        "fit.offsets is not used: an offset cannot be told from an unknown boundary's level": (
            fit.offsets and not has_use_for_offsets
        ),
        "fit.window is not used: a boundary is recovered from the whole record": fit.window,
        "fit.method is not used: --method chooses how a boundary is recovered": fit.method != "ml",
        "fit.auto and fit.allow are not used: only `cdident fit` looks for a probe's troubles": (
            fit.auto or fit.allow
        ),
        "the stated errors of the positions and of the heat capacity are not in the bands": (
            fit.position_error or fit.heat_capacity_error
        ),
        "readings below a detection limit are left out": setup.limits is not None,
    }
    unused = [reason for reason, applies in reasons.items() if applies]
    return boundary_check("settings", len(unused), unused="; ".join(unused))


def _innovation_checks(found: Smoothed) -> Iterator[Check]:
    setup, errors = found.solution.setup, found.terms.errors
    series, largest = errors.T[found.solution.model.used.T], np.abs(errors).max(axis=1)
    rms, allowed = np.sqrt(np.mean(series**2)), LEEWAY + 4 / np.sqrt(len(series))
    if setup.problem.scheme.is_on_grid:
        yield boundary_check("stated noise", abs(np.log(max(rms, 1e-300))), allowed, rms=rms)
    yield boundary_check("misfit", lag_one(series), allowed)
    count, moment = np.sum(largest > SURPRISE), setup.moment_text(setup.t[largest.argmax()])
    yield boundary_check("jumps", largest.max(), SURPRISE, count=count, moment=moment)


def _end_checks(found: Smoothed, side: int) -> Iterator[Check]:
    setup, histories, name = found.solution.setup, found.histories, SIDES[side]
    scale = setup.spread / (setup.length if setup.problem.ends[name].kind == "second" else 1)
    deviation = np.sqrt(np.median(histories.boundary_variance[:, side]))
    variation = max(scale, np.std(histories.boundaries[:, side]))
    yield boundary_check("felt", deviation / variation, side=name)
    yield boundary_check("widened", found.widening[side], side=name)
