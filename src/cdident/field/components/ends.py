"""The components of the ends: the free names in their formulas, and histories that are random."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cdident.estimation.adaptive import Kicks, adapted, smoothed_kicks
from cdident.estimation.cycles import regress
from cdident.estimation.unknowns import Values
from cdident.field.components.noise import LOUDEST, Noise
from cdident.field.model.component import Component, Guess, Parameter, Steps
from cdident.field.model.model import Adaptive, Model
from cdident.field.model.response import dynamics
from cdident.field.model.system import Known, System
from cdident.field.setup import LEFT, SIDES, Setup
from cdident.statespace.arrays import Array

# The prior deviation of what no sensor reads, in its natural scale.
VAGUE = 10
# A measured end is smoothed over at most so many steps, or the filter would never reach its steady
# state.
LONGEST_SMOOTHING = 25
# An end that strays from a line by this share of its prior deviation is a line.
STRAIGHT_SHARE = 1e-7
# Second differences over this many steps show an end's bends above its noise.
BEND_STEPS = 3


class FreeNames(Component):
    """The `parameters` of the problem that have a range, such as the length of a pulse."""

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        ranges, middles = setup.problem.free_parameters, setup.problem.middles
        return {x: Parameter(middles[x], *ranges[x], stated_range=True) for x in ranges}

    def add_to(self, system: System, values: Values) -> None:
        system.free |= {name: values[name] for name in system.setup.problem.free_parameters}


class Prior(NamedTuple):
    """What is assumed of a random end at first: it is at `level`, give or take `deviation`.

    Its rate of change is counted per `step` of time.
    """

    level: float
    deviation: float
    step: float


@dataclass(frozen=True, eq=False)
class RandomEnd(Noise, Adaptive):
    """An integrated random walk: the history's second derivative is white noise of `roughness`.

    Its rate is per step, so that no unit of time can scale the state badly. `weights` (K,) multiply
    the intensity of that noise at each step.
    """

    side: int
    weights: Array | None = None

    def states(self, setup: Setup) -> dict[str, int]:
        return {SIDES[self.side]: 1, self._rate: 1}

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        title = f"Roughness of the {SIDES[self.side]} end"
        return {self._name: Parameter(*self.roughness(setup, guess), title=title, role="noise")}

    def prior(self, setup: Setup) -> Prior:
        """Return the prior of the end, from its own sensor or else from the nearest one."""
        guide = self._guide(setup)
        read = guide[~np.isnan(guide)]
        level = float(read[0] if len(read) else np.nanmean(setup.values))
        if self.side in setup.end_sensors:
            return Prior(level, float(np.hypot(np.std(read), setup.spread)), setup.usual_step)
        if self._is_gradient(setup):
            return Prior(0.0, VAGUE * setup.spread / setup.length, setup.usual_step)
        return Prior(level, VAGUE * setup.spread, setup.usual_step)

    def roughness(self, setup: Setup, guess: Guess) -> tuple[float, float, float]:
        """Return the start, the lower bound and the upper bound of the search for the roughness."""
        _, deviation, step = self.prior(setup)
        bend = difference_rms(self._guide(setup)[:, None], 2, BEND_STEPS)
        bend /= setup.length if self._is_gradient(setup) else 1
        least = STRAIGHT_SHARE * deviation / setup.duration**1.5
        if self.side in setup.end_sensors:
            least = guess.white / LONGEST_SMOOTHING**2 / step**1.5
        start = max(max(bend, 10 * STRAIGHT_SHARE * deviation) / (BEND_STEPS * step) ** 1.5, least)
        return start, least, LOUDEST * max(start, deviation / step**1.5)

    def add_to(self, system: System, values: Values) -> None:
        prior, level, rate = self._prior(system), system[SIDES[self.side]], system[self._rate]
        system.A[level, rate] = 1 / prior.step
        system.x0[level] += prior.level
        system.P0[level, level] = system.P0[rate, rate] = prior.deviation**2
        system.ends[self.side, level] = 1
        if self.weights is None:
            system.W += self._intensity(system, values)

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        if self.weights is not None:
            steps |= _with_weighted_noise(steps, system, self._noise(system, values), self.weights)

    def adapted(self, model: Model, values: Values) -> tuple[Model, float]:
        """Weigh the noise of each step, so that a jump is placed to about a step.

        Only an unknown end is adapted.
        """
        K = len(model.setup.t)
        if self.side not in model.setup.problem.unknown_sides:
            return model, 0.0
        system = model.system(calm := {**values, self._name: 0.0})
        steps, noise = model.steps(system, calm), self._noise(system, values)

        def kicks(weights: Array) -> Kicks:
            weighted = steps | _with_weighted_noise(steps, system, noise, weights)
            return smoothed_kicks(*model.discretised(system, weighted), system[self._rate].start)

        weights, price = adapted(kicks, K, width=1)
        if not np.ptp(weights):
            return model, 0.0
        return model.swapped(self, replace(self, weights=weights)), price

    @property
    def _name(self) -> str:
        return f"roughness_{SIDES[self.side]}"

    @property
    def _rate(self) -> str:
        return f"{SIDES[self.side]} rate"

    def _is_gradient(self, setup: Setup) -> bool:
        return setup.problem.ends[SIDES[self.side]].kind == "second"

    def _guide(self, setup: Setup) -> Array:
        """Return the readings that say most about this end: its own, or the nearest sensor's."""
        series = setup.measured[self.side]
        return setup.values[:, 0 if self.side == LEFT else -1] if series is None else series

    def _prior(self, system: System) -> Prior:
        return system.memo(f"prior {self.side}", system.setup, lambda: self.prior(system.setup))

    def _intensity(self, system: System, values: Values) -> Array:
        W = np.zeros_like(system.W)
        system.set_square(W, self._rate, (values[self._name] * self._prior(system).step) ** 2)
        return W

    def _noise(self, system: System, values: Values) -> Array:
        """Return the Q that this end adds to a step of each length, at a weight of 1."""
        return np.asarray(system.steps(self._intensity(system, values))["Q"])


@dataclass(frozen=True)
class Waves(Noise):
    """Steady waves at the measured ends, of these angular frequencies.

    A random walk alone would take part of such a wave for noise, and so bias the coefficients.
    """

    omegas: tuple[float, ...]

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        starts: dict[str, float] = {}
        for side in _waving_sides(setup):
            series = setup.readings[:, setup.end_sensors[side]]
            read = ~np.isnan(series)
            amplitudes = regress(setup.t[read] - setup.start, series[read], self.omegas)[0]
            for j, amplitude in enumerate(amplitudes):
                starts |= zip(_wave_names(side, j), (amplitude.real, amplitude.imag), strict=True)
        part = partial(Parameter, scale=setup.spread, linear=True, role="nuisance")
        return {name: part(start, -np.inf, np.inf) for name, start in starts.items()}

    def add_to(self, system: System, values: Values) -> None:
        setup, n = system.setup, system.n_exact
        A, waves = dynamics(system)[:n], np.zeros((len(self.omegas), system.n + 2), complex)
        for j, (omega, wave) in enumerate(zip(self.omegas, waves, strict=True)):
            for side in _waving_sides(setup):
                wave[system.n + side] = complex(*(values[name] for name in _wave_names(side, j)))
            wave[:n] = np.linalg.solve(1j * omega * np.eye(n) - A[:, :n], A[:, -2:] @ wave[-2:])

        def turns() -> Array:
            angles = np.outer(setup.t - setup.start, self.omegas)
            return np.hstack([np.cos(angles), np.sin(angles)])

        series = system.memo("waves", (setup, self), turns)
        system.known.append(Known(series, np.vstack([waves.real, -waves.imag])))
        # The priors are about the whole profile and the whole ends, of which this is a part.
        at_start = waves.real.sum(axis=0)
        system.x0 -= at_start[:-2] + at_start[-2:] @ system.ends


def difference_rms(columns: Array, order: int, lag: int = 1) -> float:
    """Return the RMS of the differences of this order, over all the columns together."""
    differences = [np.diff(column[~np.isnan(column)][::lag], order) for column in columns.T]
    pooled = np.concatenate(differences)
    return float(np.sqrt(np.vdot(pooled, pooled) / max(len(pooled), 1)))


def _with_weighted_noise(steps: Steps, system: System, noise: Array, weights: Array) -> Steps:
    """Return the steps with `noise` added to the Q of each, times that step's weight.

    The weights are rounded to powers of 2. The steps then share a few matrices, and the filter can
    reach its steady state wherever the end is calm.
    """
    levels, regime = np.round(np.log2(weights)).astype(int), steps["regime"]
    codes = regime * (np.ptp(levels) + 1) + levels - levels.min()
    _, firsts, finer = np.unique(codes, return_index=True, return_inverse=True)
    changed = {name: steps[name][regime[firsts]] for name in "FBGQ" if name in steps}
    lengths = system.setup.steps[1][firsts]
    changed["Q"] = changed["Q"] + 2.0 ** levels[firsts, None, None] * noise[lengths]
    return changed | {"regime": finer}


def _waving_sides(setup: Setup) -> list[int]:
    return [side for side in setup.random_sides if side in setup.end_sensors]


def _wave_names(side: int, cycle: int) -> tuple[str, str]:
    return f"wave {cycle} {SIDES[side]} real", f"wave {cycle} {SIDES[side]} imaginary"
