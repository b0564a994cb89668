"""The checks of a recovered boundary."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cdident.estimation.diagnostics import lag_one
from cdident.field.boundary.smoothed import EXACT, GRID_SHIFT, Smoothed
from cdident.field.checks.check import EXPLAINED, Check, converges
from cdident.field.setup import SIDES, Setup

# In standard deviations. Gaussian noise passes this once in 500 million readings.
SURPRISE = 6
# How far the innovations' RMS and correlation may be from 1 and 0, beyond four standard errors.
LEEWAY = 0.3


def smoother_checks(found: Smoothed) -> Iterator[Check]:
    setup, optimum = found.solution.setup, found.solution.optimum
    yield converges(optimum.converged, f"the search for the roughness failed: {optimum.status}")
    # Readings without noise leave only the errors of the grid, which are systematic and harmless.
    deviation = np.exp(np.median(found.terms.log_deviations[found.solution.model.used]))
    note = "" if deviation > EXACT * setup.spread else "the readings have no noise"
    for check in _innovation_checks(found):
        yield replace(check, note=note)
        note = note or (EXPLAINED if check.failed else "")
    for side in setup.problem.unknown_sides:
        yield from _end_checks(found, side)
    yield Check(
        "grid",
        "the move of a boundary on a finer grid, in standard errors",
        found.grid_shift,
        GRID_SHIFT,
        f"the finest grid still moves a boundary by {found.grid_shift:.1f} standard errors",
    )
    if not setup.problem.scheme.is_explicit:
        yield Check(
            "a sensor to spare",
            "unknown ends for each place with a sensor",
            len(setup.problem.unknown_sides) / setup.places,
            0.99,
            "no sensor is left over to check the model, so the bands take it as exact and the "
            "noise as white",
        )


def settings_check(setup: Setup, method: str) -> Check:
    """A problem file may hold settings that serve only a fit."""
    fit, has_use_for_offsets = setup.problem.fit, method == "smoother" and setup.spare_places
    reasons = {
        "fit.offsets is not used: an offset cannot be told from an unknown boundary's level": (
            fit.offsets and not has_use_for_offsets
        ),
        "fit.window is not used: a boundary is recovered from the whole record": fit.window,
        "fit.method is not used: --method chooses how a boundary is recovered": fit.method != "ml",
        "readings below a detection limit are left out": setup.limits is not None,
    }
    unused = [reason for reason, applies in reasons.items() if applies]
    return Check("settings", "those that serve only a fit", len(unused), 0, "; ".join(unused))


def _innovation_checks(found: Smoothed) -> Iterator[Check]:
    setup, errors = found.solution.setup, found.terms.errors
    series, largest = errors.T[found.solution.model.used.T], np.abs(errors).max(axis=1)
    rms, allowed = np.sqrt(np.mean(series**2)), LEEWAY + 4 / np.sqrt(len(series))
    if setup.problem.scheme.is_explicit:
        yield Check(
            "stated noise",
            "the logarithm of the errors' size over that stated, without its sign",
            abs(np.log(max(rms, 1e-300))),
            allowed,
            f"the readings stray from the model {rms:.2g} times as far as sensors.variance says, "
            "so the bands are wrong",
            "check that, v and alpha",
        )
    yield Check(
        "misfit",
        "the correlation of successive errors",
        lag_one(series),
        allowed,
        "the model fits badly: its errors are systematic",
        "check the positions, v and alpha, or try --layers auto",
    )
    yield Check(
        "jumps",
        "the largest error, in standard deviations",
        largest.max(),
        SURPRISE,
        f"the readings change abruptly at {np.sum(largest > SURPRISE)} of the times, most at "
        f"{setup.moment_text(setup.t[largest.argmax()])}",
        "the smoother may round off a jump, and its band be too narrow there",
    )


def _end_checks(found: Smoothed, side: int) -> Iterator[Check]:
    setup, histories, name = found.solution.setup, found.histories, SIDES[side]
    scale = setup.spread / (setup.length if setup.problem.ends[name].kind == "second" else 1)
    yield Check(
        f"the {name} end is felt",
        "its usual standard error over the variation of the readings",
        np.sqrt(np.median(histories.boundary_variance[:, side]))
        / max(scale, np.std(histories.boundaries[:, side])),
        1,
        f"the sensors hardly feel the {name} boundary, whose band is wider than anything that "
        "they read",
        "put one nearer to it",
    )
    yield Check(
        f"the {name} band",
        "the largest share of its variance that allows for a misfit",
        found.widening[side],
        0,
        f"the band of the {name} end was widened, since the sensors show layers or a misfit, which "
        "may go on beyond them",
        "a sensor nearer to that end would narrow it",
    )
