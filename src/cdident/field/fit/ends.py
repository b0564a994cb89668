"""The ends whose history is random: those read by a noisy sensor, and those not read at all."""

from dataclasses import dataclass

import numpy as np

from cdident.field.fit.cycles import find_cycles, regress
from cdident.field.fit.scoring import Unknown, Values
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

SIDES = ("left", "right")
# A smoother end than this many steps allow would keep the filter from its steady state.
STIFFEST = 25


@dataclass(frozen=True, eq=False)
class Walk:
    """An integrated random walk that starts at `first`, give or take `deviation`.

    `bend` is the RMS second difference over three steps, from which the roughness is sought.
    """

    series: Array | None
    first: float
    deviation: float
    bend: float


class Ends:
    """Each is a walk plus, if it is measured, steady waves at the record's sharp frequencies."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.walks = {side: walk for side in (0, 1) if (walk := _walk(setup, side))}
        self.measured = {
            i: walk.series for i, walk in self.walks.items() if walk.series is not None
        }
        self._t = setup.t - setup.start
        self.omegas = find_cycles(self._t, list(self.measured.values()))
        self._turns = np.exp(1j * np.outer(self._t, self.omegas))

    def waves(self, values: Values, A: Array, B: Array, H: Array) -> tuple[Array, Array]:
        """The waves' part of the readings (K, m), and of the state at the start.

        The state is the profile of a' = A a + B (f, g), then the level and rate of each walk.
        """
        n, count = len(A), len(self.omegas)
        amplitudes, states = np.zeros((count, 2), complex), np.zeros((count, H.shape[1]), complex)
        for j, omega in enumerate(self.omegas):
            for side in self.measured:
                amplitudes[j, side] = complex(*(values.get(x, 0.0) for x in _names(side, j)))
            states[j, :n] = np.linalg.solve(1j * omega * np.eye(n) - A, B @ amplitudes[j])
            states[j, n::2] = amplitudes[j, list(self.walks)]
        return (self._turns @ (states @ H.T)).real, states.sum(axis=0).real

    def unknowns(self, white: float) -> tuple[dict[str, float], dict[str, Unknown]]:
        """Starting values and ranges of the roughnesses and of the waves' amplitudes."""
        step, start, ranges = self.setup.usual_step, dict[str, float](), {}
        for side, walk in self.walks.items():
            name, bend = f"roughness_{SIDES[side]}", max(walk.bend, 1e-6 * walk.deviation)
            least = 1e-7 * walk.deviation / self._t[-1] ** 1.5
            if walk.series is not None:
                least = white / STIFFEST**2 / step**1.5
                read = ~np.isnan(walk.series)
                amplitudes = regress(self._t[read], walk.series[read], self.omegas)[0]
                for j, amplitude in enumerate(amplitudes):
                    start |= dict(
                        zip(_names(side, j), (amplitude.real, amplitude.imag), strict=True)
                    )
            start[name] = max(bend / (3 * step) ** 1.5, least)
            ranges[name] = Unknown(least, 1e3 * max(start[name], walk.deviation / step**1.5))
        wave = Unknown(-np.inf, np.inf, self.setup.spread)
        return start, dict.fromkeys(start, wave) | ranges


def difference_rms(columns: Array, order: int, lag: int = 1) -> float:
    differences = [np.diff(column[~np.isnan(column)][::lag], order) for column in columns.T]
    pooled = np.concatenate(differences)
    return float(np.sqrt(np.vdot(pooled, pooled) / max(len(pooled), 1)))


def _names(side: int, cycle: int) -> tuple[str, str]:
    return f"wave {cycle} {SIDES[side]} real", f"wave {cycle} {SIDES[side]} imaginary"


def _walk(setup: Setup, side: int) -> Walk | None:
    end, series = setup.problem.ends[SIDES[side]], setup.measured[side]
    gradient = end.kind == "second"
    # A measured gradient is in other units than the sensors' noise, so it counts as exact.
    if end.known and (series is None or gradient):
        return None
    guide = setup.values[:, -side] if series is None else series
    read, bend = guide[~np.isnan(guide)], difference_rms(guide[:, None], 2, lag=3)
    first = float(read[0]) if len(read) else float(np.nanmean(setup.values))
    if series is not None:
        return Walk(series, first, float(np.hypot(np.std(read), setup.spread)), bend)
    if gradient:
        return Walk(None, 0.0, 10 * setup.spread / setup.length, bend / setup.length)
    return Walk(None, first, 10 * setup.spread, bend)
