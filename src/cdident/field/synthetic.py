"""Records made from a problem, as a logger would take them."""

from dataclasses import replace

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.estimation.unknowns import Values
from cdident.field.model.model import medium_of
from cdident.field.record import MAX_MAGNITUDE, Record
from cdident.field.refinement import DEGREES, sufficient_degree
from cdident.field.setup import Setup, planned_setup
from cdident.problem.coefficients import PRINCIPAL
from cdident.problem.problem import MAX_GRID_POINTS, Problem
from cdident.problem.units import SECONDS
from cdident.statespace.arrays import Array
from cdident.transport.layering import smooth_layering

# The error that a grid aims for, and that which will do: the largest of these shares of the
# solution's spread, of the noise, and of 1, which is for a solution that is constant.
AIM, ENOUGH = (1e-6, 1e-3, 1e-12), (1e-3, 0.1, 1e-9)
CENTURIES = 6e9  # Seconds.
# A formula for alpha is followed through so many of its values, and must be met to this share.
KNOTS, SMOOTH = 32, 1e-3
# One for v is taken at the middles of so many steps between two readings, up to this many in all.
FLOW_SUBSTEPS, FLOW_STEPS = 16, 100_000


def true_readings(problem: Problem) -> Array:
    """c (K + 1, m) at the sensors: the `exact` formula if there is one, else the scheme's."""
    t, positions = problem.t, problem.positions
    if not len(positions):
        raise InputError("sensors.positions: is needed here; add it to the problem file")
    if len(t) * len(positions) > MAX_GRID_POINTS:
        raise InputError(f"sensors: would take more than the limit of {MAX_GRID_POINTS:,} readings")
    if problem.exact:
        return problem.evaluate(problem.exact, x=positions, t=t[:, None])
    medium, (setup, coefficients, every) = medium_of(problem), _simulated(_all_known(problem))

    def solve(degree: int) -> Array:
        with np.errstate(all="ignore"):
            c = medium(setup, degree).solve(coefficients, positions)[::every]
        if not np.abs(c).max() < MAX_MAGNITUDE:
            raise NumericalError(
                "the solution overflows; check the size of v and alpha, and that the flow does "
                "not enter through an open end"
            )
        return c

    if not medium.is_refinable(problem):
        return solve(problem.scheme.degree or DEGREES[0])
    noise = np.sqrt(min(problem.sensors.variance, default=0.0))
    scale = float(np.std(solve(DEGREES[4])))
    degree, change = sufficient_degree(solve, np.max(AIM * np.array([scale, noise, 1])))
    if not change <= np.max(ENOUGH * np.array([scale, noise, 1])):
        raise NumericalError(
            f"the solution still changes by {change:.2g} at the finest grid; "
            "keep the Peclet number |v| L / alpha below 1,000"
        )
    return solve(degree)


def sensor_noise(problem: Problem, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Stationary AR(1) noise (K, m), plus the sensors' offsets."""
    sensors = problem.sensors
    shocks = rng.standard_normal(shape)
    shocks[1:] *= np.sqrt(1 - sensors.correlation**2)
    noise = shocks
    if sensors.correlation:
        from scipy.signal import lfilter  # It takes longer to import than most records to make.

        noise = lfilter([1.0], [1.0, -sensors.correlation], shocks, axis=0)
    return np.asarray(noise * np.sqrt(sensors.variance or 0.0) + np.array(sensors.offsets or 0.0))


def simulate_record(problem: Problem, rng: np.random.Generator) -> Record:
    """Noisy readings at the times 0..K. The sensors are named by their positions."""
    c, origin = true_readings(problem), problem.data.origin
    if (
        origin
        and max(map(abs, problem.domain.t)) * SECONDS[problem.units.time or "day"] > CENTURIES
    ):
        raise InputError("domain.t: is too far from data.origin for dates; remove data.origin")
    return Record(
        t=problem.t,
        positions=problem.positions,
        values=c + sensor_noise(problem, c.shape, rng),
        names=tuple(f"{position:.12g}" for position in problem.positions),
        origin=None if origin is None else np.datetime64(origin, "us"),
    )


def _simulated(problem: Problem) -> tuple[Setup, Values, int]:
    """With the formulas for the coefficients worked out. Every so many of its times is read."""
    setup, formulas, every = planned_setup(problem, np.empty(0)), problem.equation.formulas, 1
    values = problem.equation.given
    if "alpha" in formulas:
        setup = replace(setup, layering=smooth_layering(setup.domain, KNOTS))
        values |= _smooth_alpha(setup, formulas["alpha"])
    if "v" in formulas:
        every = int(np.clip(FLOW_STEPS // len(setup.t), 1, FLOW_SUBSTEPS))
        t = np.linspace(setup.t[0], setup.t[-1], (len(setup.t) - 1) * every + 1)
        v = problem.evaluate(formulas["v"], t=np.r_[t[0], (t[1:] + t[:-1]) / 2])
        setup, values["v"] = replace(setup, t=t, flow=v), 0.0
    # Asking for a coefficient that is not there says what to add.
    missing = {name: getattr(problem.equation, name) for name in PRINCIPAL if name not in values}
    return setup, values | missing, every


def _smooth_alpha(setup: Setup, formula: str) -> Values:
    layering, x = setup.layering, np.linspace(*setup.domain, 10 * KNOTS)
    at_knots, wanted = (setup.problem.evaluate(formula, x=np.array(y)) for y in (layering.knots, x))
    values = dict(zip(layering.alphas, at_knots.tolist(), strict=True)) | {"alpha": at_knots.mean()}
    if min(at_knots.min(), wanted.min()) <= 0:
        raise InputError("equation.alpha: must be positive throughout the domain")
    if not np.allclose(layering.diffusivity(values, x), wanted, rtol=SMOOTH, atol=0):
        raise InputError("equation.alpha: is not smooth; for a jump, use equation.layers")
    return values


def _all_known(problem: Problem) -> Problem:
    """What a fit must not use, a simulation must."""
    if not problem.initial_known:
        raise InputError("initial: a simulation needs a formula in x; add it to the problem file")
    for key, end in problem.ends.items():
        if end.kind != "open" and not end.value:
            raise InputError(f"{key}.value: a simulation needs a formula in t; add it")
    ends = {key: end.model_copy(update={"known": True}) for key, end in problem.ends.items()}
    return problem.model_copy(update=ends)
