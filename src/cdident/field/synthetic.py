"""Simulating the record that a logger would take of a problem."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.estimation.unknowns import Values
from cdident.field.assembly import checked_components, stated_model
from cdident.field.components.flow import KnownFlow
from cdident.field.components.medium import spectral_medium
from cdident.field.components.noise import StatedNoise
from cdident.field.components.troubles import Scour
from cdident.field.model.component import Component, Guess, Medium
from cdident.field.model.model import Model
from cdident.field.record import MAX_MAGNITUDE, Record
from cdident.field.setup import Setup, planned_setup
from cdident.problem.coefficients import PRINCIPAL
from cdident.problem.measuring import Fitting
from cdident.problem.problem import MAX_GRID_POINTS, Problem
from cdident.problem.units import SECONDS
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.transport.layering import Layering, smooth_layering
from cdident.transport.march import as_steps, march
from cdident.transport.spectral import DEGREES, sufficient_degree

# The error that a grid aims for, and that which will do: the largest of these shares of the
# solution's spread, of the noise, and of 1, which is for a solution that is constant.
TARGET_ERRORS, ACCEPTABLE_ERRORS = (1e-6, 1e-3, 1e-12), (1e-3, 0.1, 1e-9)
MAX_SECONDS_FROM_ORIGIN = 6e9  # About two centuries, within which dates are safe.
# A formula for alpha is followed through so many of its values, and must be met to this share.
KNOTS, KNOT_TOLERANCE = 32, 1e-3
# What changes between two readings is followed in so many steps, up to this many in all.
SUBSTEPS, MOST_STEPS = 16, 100_000


def true_readings(problem: Problem, components: Iterable[Component] = ()) -> Array:
    """Return c (K + 1, m) at the sensors, from the `exact` formula if there is one."""
    t, positions = problem.t, problem.positions
    if not len(positions):
        raise InputError("sensors.positions: is needed here; add it to the problem file")
    if len(t) * len(positions) > MAX_GRID_POINTS:
        raise InputError(f"sensors: would take more than the limit of {MAX_GRID_POINTS:,} readings")
    if problem.exact and list(components):
        raise InputError("exact: leaves no room for components; remove it, or them")
    if problem.exact:
        return problem.evaluate(problem.exact, x=positions, t=t[:, None])
    model, values, every = _simulated(problem, components)

    def solve(degree: int) -> Array:
        with np.errstate(all="ignore"), suppress(NumericalError):
            c = replace(model, degree=degree).solve(values)[::every]
            if np.abs(c).max() < MAX_MAGNITUDE:
                return c
        raise NumericalError(
            "the solution overflows; check the size of v and alpha, and that the flow does not "
            "enter through an open end"
        )

    if not problem.scheme.is_refinable:
        return solve(problem.scheme.degree or DEGREES[0])
    noise = np.sqrt(min(problem.sensors.variance, default=0.0))
    scale = float(np.std(solve(DEGREES[4])))
    degree, change = sufficient_degree(solve, np.max(TARGET_ERRORS * np.array([scale, noise, 1])))
    if not change <= np.max(ACCEPTABLE_ERRORS * np.array([scale, noise, 1])):
        raise NumericalError(
            f"the solution still changes by {change:.2g} at the finest grid; "
            "keep the Peclet number |v| L / alpha below 1,000"
        )
    return solve(degree)


def sensor_noise(
    problem: Problem, rng: np.random.Generator, components: Iterable[Component] = ()
) -> Array:
    """Draw the noise (K + 1, m) that the problem states, and that of any `components`."""
    setup, values = planned_setup(problem), dict[str, float]()
    model = Model(setup, Medium())
    if any(one.is_noise for one in components):  # Such noise may act through the field.
        model, values, _ = _simulated(problem, components)
        model = model.without(KnownFlow).on(replace(setup, problem=model.setup.problem))
        model = replace(model, degree=problem.scheme.degree or DEGREES[4])
    model = model.plus(StatedNoise(problem.sensors.correlation))
    steps = model.steps(system := model.system(values), values)
    white, noise = np.sqrt(system.variances), np.zeros(setup.values.shape)
    if system.n:
        drawn, regime = model.discretised(system, steps).model, steps["regime"]
        covariances = drawn.G @ drawn.Q @ drawn.G.mT
        covariances[regime[0]] = drawn.P0  # The first step has no length, and draws from the prior.
        roots = factor(covariances)
        roots = roots[:, roots.any(axis=(0, 2))].mT
        shocks = rng.standard_normal((len(regime), roots.shape[2]))
        x0 = np.r_[np.zeros(system.n_exact), drawn.x0[system.n_exact :]]
        noise = march(as_steps(drawn.F, roots), regime, shocks, x0) @ drawn.H.T
    return np.asarray(noise + white * rng.standard_normal(noise.shape) if white.any() else noise)


def simulate_record(
    problem: Problem, seed: int | np.random.Generator = 0, *, components: Iterable[Component] = ()
) -> Record:
    """Simulate what the problem's sensors would read.

    Args:
        problem: It must give the coefficients, the domain, the initial profile, both ends and the
            sensors.
        seed: The seed of the noise, or a generator.
        components: Your own additions to the model. Each of their parameters has its start as its
            value.

    Returns:
        A record with `values` (K + 1, m) at the times `t` and the `positions`, in the problem's
        units.

    Raises:
        InputError: If the problem lacks something that a simulation needs.
        NumericalError: If the solution overflows, or the finest grid does not resolve it.
    """
    components, origin = checked_components(components), problem.data.origin
    c = _as_the_probe_reads(problem, components) + np.array(problem.sensors.offsets or 0.0)
    if (
        origin
        and max(map(abs, problem.domain.t)) * SECONDS[problem.units.time or "day"]
        > MAX_SECONDS_FROM_ORIGIN
    ):
        raise InputError("domain.t: is too far from data.origin for dates; remove data.origin")
    return Record(
        t=problem.t,
        positions=problem.positions,
        values=c + sensor_noise(problem, np.random.default_rng(seed), components),
        names=tuple(f"{position:.12g}" for position in problem.positions),
        origin=None if origin is None else np.datetime64(origin, "us"),
    )


def _as_the_probe_reads(problem: Problem, components: tuple[Component, ...]) -> Array:
    """Return the true readings with the problem's troubles put in.

    A lag or a clock error needs the field between the readings, so that is solved on finer steps.
    """
    if not (troubles := problem.troubles):
        return true_readings(problem, components)
    if bed := troubles.scour:
        if problem.exact:
            raise InputError("exact: leaves no room for troubles.scour; remove one of the two")
        components = (*components, Scour.known(bed.at, bed.depth, bed.fills))
    t, positions = problem.t, problem.positions + np.array(troubles.position or 0.0)
    steps = (len(t) - 1) * int(np.clip(MOST_STEPS // len(t), 1, SUBSTEPS))
    fine = problem.with_settings("sensors", nodes=(), positions=tuple(positions), every=None)
    fine = fine.with_settings("scheme", steps=steps).with_settings("domain", given_t=(t[0], t[-1]))
    c, since = true_readings(fine, components), troubles.clock_from
    for i, lag in enumerate(troubles.lag):
        c[:, i] = _lagged(c[:, i], lag / fine.dt) if lag else c[:, i]
    ahead = np.outer(t >= (t[0] if since is None else since), troubles.clock or 0 * positions)
    # What a wrong clock reads before the start, or after the end, is missing.
    return np.column_stack(
        [
            np.interp(t - error, fine.t, series, left=np.nan, right=np.nan)
            for error, series in zip(ahead.T, c.T, strict=True)
        ]
    )


def _lagged(series: Array, lag: float) -> Array:
    """Return what a slow sensor reads of a series. `lag` is its response time, counted in steps."""
    from scipy.signal import lfilter  # It is slow to import.

    memory = np.exp(-1 / lag)
    behind = lfilter([lag * (1 - memory)], [1, -memory], np.diff(series, prepend=series[0]))
    return np.asarray(series - behind)


def _simulated(
    problem: Problem, components: Iterable[Component]
) -> tuple[Model, dict[str, float], int]:
    """Build the model of a simulation, with any formulas for the coefficients worked out.

    Returns the model, its values, and the number of its steps between two readings.
    """
    setup, formulas, every = planned_setup(_all_known(problem)), problem.equation.formulas, 1
    model, values = stated_model(setup, (), components), problem.equation.given
    if list(components) and (np.diff(setup.positions) < 0).any():
        raise InputError("sensors: components number them from the left; list them in rising order")
    if "alpha" in formulas:
        layering = smooth_layering(setup.domain, KNOTS)
        model = replace(model, medium=replace(spectral_medium(model), layering=layering))
        values |= _smooth_alpha(setup, layering, formulas["alpha"])
    if "v" in formulas:
        every = int(np.clip(MOST_STEPS // len(setup.t), 1, SUBSTEPS))
        t = np.linspace(setup.t[0], setup.t[-1], (len(setup.t) - 1) * every + 1)
        v = problem.evaluate(formulas["v"], t=np.r_[t[0], (t[1:] + t[:-1]) / 2])
        finer = replace(setup, t=t, values=np.zeros((len(t), len(setup.names))))
        model, values["v"] = model.on(finer).plus(KnownFlow(t, v)), 0.0
    # Asking for a coefficient that is not there says what to add.
    missing = {name: getattr(problem.equation, name) for name in PRINCIPAL if name not in values}
    return model, model.starting(Guess(values | missing)), every


def _smooth_alpha(setup: Setup, layering: Layering, formula: str) -> Values:
    """Return the values at the knots that follow a formula for alpha, which must be smooth."""
    x = np.linspace(*setup.domain, 10 * KNOTS)
    at_knots, wanted = (setup.problem.evaluate(formula, x=np.array(y)) for y in (layering.knots, x))
    values = dict(zip(layering.alphas, at_knots.tolist(), strict=True)) | {"alpha": at_knots.mean()}
    if min(at_knots.min(), wanted.min()) <= 0:
        raise InputError("equation.alpha: must be positive throughout the domain")
    if not np.allclose(layering.diffusivity(values, x), wanted, rtol=KNOT_TOLERANCE, atol=0):
        raise InputError("equation.alpha: is not smooth; for a jump, use equation.layers")
    return values


def _all_known(problem: Problem) -> Problem:
    """Return the problem with both ends known, and without the settings that only a fit reads."""
    for name in problem.free_parameters:
        raise InputError(f"parameters.{name}: only a fit can estimate it; give a number")
    if not problem.initial_known:
        raise InputError("initial: a simulation needs a formula in x; add it to the problem file")
    for key, end in problem.ends.items():
        if end.kind != "open" and not end.value:
            raise InputError(f"{key}.value: a simulation needs a formula in t; add it")
    ends = {key: end.model_copy(update={"known": True}) for key, end in problem.ends.items()}
    return problem.model_copy(update={**ends, "fit": Fitting()})
