"""The histories of the ends that are taken as exact: formulas, and curves through readings."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from cdident.field.model.system import System
from cdident.field.setup import LONGEST_BRIDGE, SIDES, Setup
from cdident.statespace.arrays import Array
from cdident.transport.histories import History, Pieces, cubic_pieces

# A cloud of tracer has passed when this share of its peak is left.
PASSED = 0.1
# A sharp front needs its times exactly. More than these come from a logger, and are nearly even.
MOST_EXACT_STEPS = 2000
# One reading in so many is held out to choose the curve. The others stay nearly as dense.
HELD_OUT = 5

Curve = Callable[[Array, Array], History]


def known_pieces(system: System) -> Pieces:
    """Return both boundary histories as piecewise cubics. A random or open end is zero."""
    setup, is_random = system.setup, np.asarray(system.ends.any(axis=1))
    sensors = [sensor for side, sensor in setup.end_sensors.items() if not is_random[side]]
    calibration = system.gains[sensors].tobytes(), system.offsets[:, sensors].tobytes()

    def pieces() -> Pieces:
        histories = [np.zeros_like if is_random[i] else _history(system, i) for i in (0, 1)]
        exact = setup.problem.initial_known and len(setup.t) <= MOST_EXACT_STEPS
        return cubic_pieces(histories, setup.t, setup.start, exact)

    # A search comes back to the same ends after it has varied each parameter of theirs.
    key = is_random.tobytes(), *system.free.items(), *calibration
    return system.memo("ends", key, pieces, size=len(setup.t))


def inlet_load(system: System) -> tuple[float, Array]:
    """Return how much tracer the inlet feeds in, and its mean level on each piece of time.

    The first is the area under the inlet's history, with any injection. Both count only what is
    above the initial level.
    """
    pieces, setup = known_pieces(system), system.setup
    integrals = 1 / np.arange(1, pieces.cubics.shape[1] + 1)
    level = system.initial(setup.domain[0])
    means = pieces.cubics[..., 0] @ integrals
    means = np.where(np.isclose(means, level, rtol=1e-9, atol=0), 0.0, means - level)
    injected = setup.problem.evaluate(setup.problem.left.injection or "0", system.free)
    return float(means @ pieces.lengths[pieces.regime] + injected), means


def stretches(setup: Setup) -> tuple[Array, list[int]]:
    """Find where the measured ends can drive the model.

    Returns a mask (K,) of the rows at which they are known well enough, and the rows at which the
    profile is unknown: the first, and the one after each long gap.
    """
    t, bridge = setup.t, LONGEST_BRIDGE * setup.usual_step
    driven, restart = np.ones(len(t), bool), np.zeros(len(t), bool)
    restart[0] = not setup.problem.initial_known
    for side, sensor in setup.end_sensors.items():
        times, series = _as_read(setup, setup.readings[:, sensor])
        # An end that is read more slowly than the other sensors has its own usual step.
        own = LONGEST_BRIDGE * np.median(np.diff(times)) if len(times) > 1 else 0.0
        resting = np.pad(_at_rest(setup, side, series), 1, "edge")
        gaps = np.diff(times, prepend=-np.inf, append=np.inf)
        unknown = (gaps > max(bridge, own)) & ~(resting[:-1] & resting[1:])
        gap, read = np.searchsorted(times, t), np.isin(t, times)
        driven &= read | ~unknown[gap]
        restart[1:] |= (read & unknown[gap])[1:]
    return driven, [int(row) for row in np.flatnonzero(restart)]


def _history(system: System, side: int) -> History:
    problem, free = system.setup.problem, dict(system.free)
    if side in system.setup.end_sensors:
        return _measured_history(system, side)
    end = problem.ends[SIDES[side]]
    if end.known and end.value:
        return lambda t: problem.evaluate(end.value, free, t=t)
    return np.zeros_like


def _measured_history(system: System, side: int) -> History:
    """Return a curve through an end's readings, corrected for its sensor's gain and offset.

    Before and after the samples of a cloud of tracer, the end is at its initial level.
    """
    setup, sensor = system.setup, system.setup.end_sensors[side]
    read = setup.readings[:, sensor]
    first, last = _at_rest(setup, side, _as_read(setup, read)[1])[[0, -1]]
    true = (read - system.offsets[:, sensor]) / system.gains[sensor]
    (t, series), rest = _as_read(setup, true), _initial_level(setup, side)
    if len(t) < 2:
        return lambda times: np.full_like(times, series[0])
    if first and t[0] > setup.start:
        t, series = np.r_[max(2 * t[0] - t[1], setup.start), t], np.r_[rest, series]
    if last:
        t, series = np.r_[t, 2 * t[-1] - t[-2]], np.r_[series, rest]
    curve = system.memo(f"curve {side}", setup, lambda: _better_curve(t, series))(t, series)
    return lambda times: np.asarray(curve(np.clip(times, t[0], t[-1])))


def _better_curve(t: Array, series: Array) -> Curve:
    """Choose the interpolant that better predicts some readings from the others.

    A spline follows a wave that is sampled coarsely, whose crests PCHIP would flatten. PCHIP never
    overshoots, as a spline does at a jump.
    """
    held = np.arange(2, len(t) - 2, HELD_OUT)

    def error(curve: Curve) -> float:
        predicted = curve(np.delete(t, held), np.delete(series, held))(t[held])
        return float(np.sum((predicted - series[held]) ** 2))

    curves: list[Curve] = [PchipInterpolator, CubicSpline]
    return min(curves, key=error)


def _as_read(setup: Setup, series: Array) -> tuple[Array, Array]:
    """Return the times and the values of a series' readings. A window may hold none of them."""
    if (read := ~np.isnan(series)).any():
        return setup.t[read], series[read]
    return setup.t[:1] - setup.duration, np.zeros(1)


def _at_rest(setup: Setup, side: int, series: Array) -> Array:
    """Mark the readings that are at the level of a known initial profile, or nearly so."""
    if not setup.problem.initial_known:
        return np.zeros(len(series), bool)
    rest = series[0] if setup.problem.fit.background else _initial_level(setup, side)
    return np.asarray(abs(series - rest) <= PASSED * abs(series - rest).max())


def _initial_level(setup: Setup, side: int) -> float:
    problem = setup.problem
    if not problem.initial_known:
        return 0.0
    return float(problem.evaluate(problem.initial, problem.middles, x=np.array(setup.domain[side])))
