"""The linear system to which each component of a model adds its terms."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.field.setup import Setup
from cdident.problem.coefficients import Coefficients
from cdident.statespace.arrays import Array
from cdident.transport.scheme import Scheme, Surroundings

# A memo keeps at most so many results of one kind, and fewer if they pass this many numbers.
MOST_KEPT, MOST_NUMBERS = 12, 1_000_000

Result = TypeVar("Result")


class Memo:
    """A store of the last few results of each expensive computation."""

    def __init__(self) -> None:
        self._results: dict[str, dict[object, Any]] = {}

    def __call__(
        self, name: str, key: object, compute: Callable[[], Result], size: int = MOST_NUMBERS
    ) -> Result:
        """Return the result that is stored under a name and a key, or else compute and store it.

        `size` is about how many numbers a result holds. Without it, only the last result is kept.
        """
        results = self._results.setdefault(name, {})
        keep = min(max(MOST_NUMBERS // (size or 1), 1), MOST_KEPT)
        if key in results:
            found: Result = results.pop(key)
        else:
            while len(results) >= keep:
                del results[next(iter(results))]
            found = compute()
        results[key] = found
        return found


class Known(NamedTuple):
    """A part of y = (x, f, g) that is not random: `series` (K, r) @ `loadings` (r, n + 2)."""

    series: Array
    loadings: Array


class System:
    """The n states x, the two boundary histories (f, g), and what the m sensors read of them.

        x' = A y + white noise of intensity W,   y = (x, f, g),   x(0) ~ N(x0, P0)
        readings = gains * (H y) + offsets + errors x + white noise of the variances

    The medium adds the equation's own terms to A, from the `coefficients`. The sensors are numbered
    from 0 at the left, and include those that serve as ends. `offsets` has a row for each time.
    """

    # With these fixed, a component that misspells one fails instead of doing nothing.
    __slots__ = (
        *("setup", "scheme", "memo", "n", "n_exact", "_states", "coefficients", "free", "flow"),
        *("flooded", "A", "W", "P0", "x0", "ends", "known"),
        *("H", "gains", "offsets", "errors", "variances", "positions"),
    )

    def __init__(
        self, setup: Setup, scheme: Scheme, states: Mapping[str, int], n_exact: int, memo: Memo
    ) -> None:
        """Begin with all terms zero. The first `n_exact` states are those that are not noise."""
        self.setup, self.scheme, self.n_exact, self.memo = setup, scheme, n_exact, memo
        stops = list(accumulate(states.values()))
        self._states = {
            x: slice(stop - states[x], stop) for x, stop in zip(states, stops, strict=True)
        }
        n, m = stops[-1], setup.sensor_count
        self.n = n
        self.A, self.H = np.zeros((n, n + 2)), np.zeros((m, n + 2))
        self.W, self.P0, self.x0 = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n)
        self.gains, self.offsets = np.ones(m), np.zeros((len(setup.t), m))
        self.errors, self.variances = np.zeros((m, n)), np.zeros(m)
        self.positions = np.full(m, np.nan)
        self.coefficients: dict[str, float] = {}
        # The values of the names that the problem's formulas leave free.
        self.free: dict[str, float] = {}
        # What the velocity has beyond the coefficient v, in the step up to each time.
        self.flow: Array | None = None
        # The share of the step up to each time in which the medium before the bed is water.
        self.flooded: Array | None = None
        # The random part of the boundary histories is `ends` x.
        self.ends = np.zeros((2, n))
        self.known: list[Known] = []
        for side, sensor in setup.end_sensors.items():
            self.H[sensor, n + side] = 1

    def __getitem__(self, name: str) -> slice:
        """Return the slice of x that holds a component's state."""
        return self._states[name]

    def set_square(self, matrix: Array, name: str, value: Array | float) -> None:
        """Set one state's own part of A, W or P0. A number or a vector stands for a diagonal."""
        own = matrix[self[name], self[name]]
        own[:] = value if np.ndim(value) == 2 else value * np.eye(len(own))

    def field_at(self, places: Array) -> Array:
        """Return the rows (p, n + 2) that give c at the places from y."""
        rows = np.zeros((len(places), self.n + 2))
        rows[:, self["profile"]], rows[:, -2:] = self.scheme.readout(places, self.coefficients)
        return rows

    def place(self, sensors: int | slice, positions: ArrayLike) -> None:
        """Let these inner sensors read the field at these positions."""
        self.positions[sensors] = positions
        self.H[sensors] = self.field_at(np.atleast_1d(self.positions[sensors]))

    def initial(self, x: ArrayLike) -> Array:
        """Return the initial profile at x. An unknown one is a curve through the first readings."""
        problem, x = self.setup.problem, np.asarray(x, float)
        if problem.initial_known:
            return problem.evaluate(problem.initial, self.free, x=x)
        return self.setup.first_profile(x)

    def on_states(self, rows: Array) -> Array:
        """Turn rows that act on y into rows that act on x, by writing out the ends' random part."""
        return np.asarray(rows[:, :-2] + rows[:, -2:] @ self.ends)

    def steps(self, W: Array, coefficients: Coefficients | None = None) -> dict[str, Array]:
        """Return the matrices for each length of step, under process noise of the intensity W."""
        around = Surroundings(self.on_states(self.A), W, self.ends)
        chosen, lengths = coefficients or self.coefficients, self.setup.filter_steps
        key = self.scheme, *chosen.items(), *(matrix.tobytes() for matrix in around)
        compute = partial(self.scheme.steps, chosen, around, lengths)
        return self.memo("steps", key, compute, len(lengths) * W.size)

    def once(self, name: str, compute: Callable[[], Result]) -> Result:
        """Compute something that depends only on the record and the grid, and remember it."""
        return self.memo(name, (self.setup, self.scheme), compute, MOST_NUMBERS // 2)
