"""A velocity that changes: along a known history, or as a walk that the smoother follows."""

from dataclasses import dataclass, replace

import numpy as np

from cdident.errors import InputError
from cdident.estimation.adaptive import Kicks, adapted
from cdident.estimation.unknowns import Values
from cdident.field.components.ends import VAGUE
from cdident.field.components.noise import Noise
from cdident.field.model.component import Component, Guess, Parameter, Steps
from cdident.field.model.model import Adaptive, Iterated, Model, Renewal
from cdident.field.model.response import changing_coefficients, dynamics, galerkin_of, velocities
from cdident.field.model.system import System
from cdident.field.setup import SIDES, Setup
from cdident.problem.coefficients import typical_speed
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import driven_steps
from cdident.statespace.factors import factor
from cdident.transport.blending import blended

ROUGHNESS = "roughness_v"
# Each step has its own matrices. This many entries take about 2 GB, with their copies.
MAX_ENTRIES = 30_000_000
# The bounds on a walk's roughness, in typical speeds. The calmest walk strays by LEAST_WANDER over
# the whole record, and the roughest by MOST_WANDER in one step. The search starts at MOST_WANDER
# over the record, which is freer than most flows.
LEAST_WANDER, MOST_WANDER = 1e-6, 3
# A history has settled when renewing it moves it by less than this share of its standard error.
SETTLED_SHARE = 0.2
# A renewal that moves the history by less than LINEAR_MOVE times that share, which is one standard
# error, is taken whole. Of a longer one, each of the STEP_SHARES is tried.
LINEAR_MOVE, STEP_SHARES = 5, (1, 1 / 2, 1 / 4)
# A change of the velocity cannot be placed more closely than about so many steps.
RESOLUTION_STEPS = 3


class ChangingFlow(Component):
    """The base of a component that sets `system.flow`."""

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        """Give each step its own F. The steady flow's Q will do, since v hardly changes it."""
        if (K := len(system.setup.t)) > (most := MAX_ENTRIES // system.n**2):
            raise InputError(
                f"a varying velocity can be followed over {most:,} times with these sensors, and "
                f"the record has {K:,}; use --from and --to"
            )
        (nodes, weights), regime = changing_coefficients(system), steps.pop("regime")
        at_nodes = np.array([system.steps(0 * system.W, node)["F"] for node in nodes])
        roots = factor(steps["Q"])
        G = np.asarray(np.linalg.qr(roots[:, roots.any(axis=(0, 2))], mode="r")).mT
        # The first step mostly has no length, and a little noise in it only widens the prior.
        is_even = (regime[1:] == regime[-1]).all()
        steps["G"], steps["Q"] = G[regime[-1] if is_even else regime], 1
        steps["F"] = blended(weights, regime, at_nodes)


@dataclass(frozen=True, eq=False)
class KnownFlow(ChangingFlow):
    """A known history of the velocity. `flow` (K,) is added to v in the step up to each of `t`."""

    t: Array
    flow: Array

    def add_to(self, system: System, values: Values) -> None:
        first = np.searchsorted(self.t, system.setup.t[0])
        system.flow = self.flow[first : first + len(system.setup.t)]


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The values about which the effect of the velocity on the field is taken as linear."""

    model: Model
    values: Values


@dataclass(frozen=True, eq=False)
class FlowWalk(Noise, Iterated, Adaptive):
    """A velocity that walks at random, as a state that the smoother follows.

    The model also needs a `KnownFlow`, which is the history that the equation is linearised about.
    The process noise of the next step is a state too, so that weights on it need no new Q.

    Attributes:
        about: The solution from which the effect of v on the field is computed.
        integrated: Whether the acceleration walks, as suits a smooth flow. If not, the velocity
            itself does, as suits an abrupt one.
        weights: The factor (K,) on the variance of each step's process noise.
        tally: Whether the mean of v so far is a further state.
        is_still: Whether the roughness is held at zero.
    """

    about: Linearisation
    integrated: bool = False
    weights: Array | None = None
    tally: bool = False
    is_still: bool = False

    @property
    def takes_over(self) -> tuple[str, ...]:
        return ("v",)

    def states(self, setup: Setup) -> dict[str, int]:
        return {
            "velocity": 1,
            "acceleration": self.integrated,
            "process noise": 1,
            "mean": self.tally,
        }

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        slow = self.roughness(setup, guess.values, setup.duration)
        fast = self.roughness(setup, guess.values, setup.usual_step)
        level = Parameter(MOST_WANDER * slow, LEAST_WANDER * slow, MOST_WANDER * fast, role="noise")
        return {ROUGHNESS: level.held_at(0.0) if self.is_still else level}

    def roughness(self, setup: Setup, values: Values, time: float) -> float:
        """Return the roughness at which the walk strays by a typical speed in this time."""
        return float(typical_speed(values, setup.length) / time ** (0.5 + self.integrated))

    def add_to(self, system: System, values: Values) -> None:
        setup, v, change = system.setup, system["velocity"], system["acceleration"]
        system.A[v, change] = 1 / setup.usual_step
        system.x0[v] = values["v"]
        system.P0[v, v] = (VAGUE * typical_speed(values, setup.length)) ** 2
        system.P0[change, change] = self._noise_deviation(setup, values) ** 2 * setup.duration
        system.set_square(system.P0, "process noise", 1.0)

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        setup, F, G, profile = system.setup, steps["F"], steps["G"], system["profile"]
        v, noise = system["velocity"].start, system["process noise"].start
        lengths, key = setup.filter_steps[setup.steps[1]], (self.about, system.scheme)
        effects = system.memo("effects of v", key, lambda: self._effects(system))
        B = np.zeros((len(F), system.n, 1))
        F[:, profile, v], B[:, profile, 0] = effects, -effects * velocities(system)[:, None]
        # The noise drives the state just before it in x, one step after it was drawn.
        weights = 1.0 if self.weights is None else np.roll(self.weights, 1)
        F[:, noise - 1, noise] = self._noise_deviation(setup, values) * np.sqrt(weights * lengths)
        F[:, noise, noise] = 0
        F[:, system["mean"], v] = (setup.covered_steps / setup.covered_steps.sum())[:, None]
        draws = np.broadcast_to(np.eye(system.n)[:, [noise]], (*G.shape[:-1], 1))
        steps |= {"B": B, "u": np.ones(len(F)), "G": np.concatenate([G, draws], axis=-1)}

    def renewed(self, model: Model, values: Values) -> Renewal:
        """Linearise about the history and the ends that the smoother now gives.

        The noise of the ends as read would pass for a gradient, and bias the flow towards zero.
        A long step can overshoot, and is then shortened to where the readings are likeliest.
        """
        setup, (known,) = model.setup, model.of_kind(KnownFlow)
        sides = [side for side in setup.random_sides if side in setup.end_sensors]
        found = model.smoothed(values, "velocity", *(SIDES[side] for side in sides))
        system, measured = model.system(values), list(setup.measured)
        for side, level in zip(sides, found.mean.T[1:], strict=True):
            sensor = setup.end_sensors[side]
            measured[side] = system.gains[sensor] * level + system.offsets[:, sensor]
        smoothed = replace(setup, measured=tuple(measured))
        before = values["v"] + known.flow
        step = np.r_[found.mean[0, 0], found.mean[:-1, 0]] - before
        move = float(np.sqrt(np.mean(step**2 / found.variance[:, 0]))) / SETTLED_SHARE

        def about(v: Array) -> Renewal:
            moved = {**values, "v": time_mean(setup, v)}
            flowing = model.swapped(known, replace(known, flow=v - moved["v"]))
            walk = replace(self, about=Linearisation(flowing.exact.on(smoothed), moved))
            return Renewal(flowing.swapped(self, walk), moved, move)

        if move < LINEAR_MOVE:
            return about(before + step)
        trials = (about(before + share * step) for share in STEP_SHARES)
        return min(trials, key=lambda one: one.model(one.values).total)

    def adapted(self, model: Model, values: Values) -> tuple[Model, float]:
        def kicks(weights: Array) -> Kicks:
            found = model.swapped(self, replace(self, weights=weights)).smoothed(
                values, "process noise"
            )
            return Kicks(found.mean[:, 0], found.variance[:, 0], found.neg_log_likelihood)

        weights, price = adapted(kicks, len(model.setup.t), RESOLUTION_STEPS)
        return model.swapped(self, replace(self, weights=weights)), price

    def _noise_deviation(self, setup: Setup, values: Values) -> float:
        """Return the deviation that the process noise adds to the state it drives, in a unit of
        time.
        """
        return float(values[ROUGHNESS] * setup.usual_step**self.integrated)

    def _effects(self, current: System) -> Array:
        """Return the derivative (K, n) of the profile after each step by that step's velocity."""
        model, scheme, setup = self.about.model, galerkin_of(current), current.setup
        system = model.system(self.about.values, scheme)
        states, ends = (part.series for part in model.medium.response(system))
        field = np.hstack([states[:, : scheme.n], ends])
        after = field @ np.hstack(scheme.by_velocity(system.coefficients)).T
        before, A = np.vstack([after[:1], after[:-1]]), dynamics(system)[: scheme.n, : scheme.n]
        gains = driven_steps(A, np.eye(len(A)), setup.filter_steps, 2)[1][setup.steps[1]]
        return np.asarray(np.einsum("ktij,tkj->ki", gains, [before, after - before]))


class ConstantFlow(Noise):
    """A walk that the record does not call for. It only reports a roughness of zero."""

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        return {ROUGHNESS: Parameter(0.0, 0.0, 0.0, role="noise", fixed=True)}


def most_times(model: Model, values: Values) -> int:
    """Return the largest number of times over which this model could follow a walk of v."""
    return MAX_ENTRIES // walking(model, values).system({**values, ROUGHNESS: 0.0}).n ** 2


def walking(model: Model, values: Values) -> Model:
    """Add a walk of the velocity to a model, linearised about the flow that the model has."""
    if not model.of_kind(KnownFlow):
        model = model.plus(KnownFlow(model.setup.t, np.zeros(len(model.setup.t))))
    return model.plus(FlowWalk(Linearisation(model.exact, values)))


def time_mean(setup: Setup, v: Array) -> float:
    """Return the mean over time of values (K,) that each hold in the step up to their time."""
    return float(np.average(v, weights=setup.covered_steps))
