"""A second region, which stores solute and exchanges it with the mobile one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

from cdident.estimation.intervals import Estimate
from cdident.estimation.unknowns import Values
from cdident.field.components.medium import FASTEST, SLOWEST
from cdident.field.model.component import Component, Guess, Implied, Parameter
from cdident.field.model.system import System
from cdident.field.setup import Setup
from cdident.problem.coefficients import STORAGE, family, typical_speed, unit_of, value_of

# Neither region may vanish, or the exchange with it would have no rate.
FRACTION_RANGE = (1e-3, 1 - 1e-4)
# The mobile fractions that are tried, each with these numbers of exchanges on the way.
FRACTIONS, EXCHANGES = (0.85, 0.5, 0.2), (0.1, 0.3, 1, 3, 10, 30)
# With more than FAST_EXCHANGES on the way, the two regions act as one. With fewer than
# SLOW_EXCHANGES, the second is only a sink.
FAST_EXCHANGES, SLOW_EXCHANGES = 10, 0.1
# Each has the unit of this coefficient. The first two are CXTFIT's, and the others OTIS's.
EQUIVALENTS = {
    "beta": "mobile_fraction",
    "omega": "mobile_fraction",
    "channel_velocity": "v",
    "channel_dispersion": "alpha",
    "storage_area": "mobile_fraction",
    "exchange_coefficient": "exchange_rate",
}


@dataclass(frozen=True)
class Storage(Component):
    """A storage zone, of which a fit estimates what is `sought`.

    Unless it `exchanges` solute with the mobile region, it only takes up room.
    """

    sought: tuple[str, ...] = STORAGE
    exchanges: bool = True

    @property
    def regions(self) -> int:
        return int(self.exchanges)

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        near = {**setup.problem.equation.given, **guess.values}
        R, fraction, rate = (value_of(near, name) for name in ("retardation", *STORAGE))
        found = {
            "mobile_fraction": Parameter(
                min(fraction, FRACTION_RANGE[1]),
                *FRACTION_RANGE,
                title="Mobile fraction β",
                stated_range=True,
            ),
            "exchange_rate": Parameter(
                rate or typical_speed(near, setup.length) / setup.length,
                R * SLOWEST / setup.duration,
                R * FASTEST / setup.usual_step,
                unit=unit_of("exchange_rate", *setup.problem.units.names[:2]),
                title="Exchange rate γ",
            ),
        }
        names = STORAGE[: 1 + self.exchanges]
        return {name: replace(found[name], fixed=name not in self.sought) for name in names}

    def add_to(self, system: System, values: Values) -> None:
        system.coefficients |= {name: values[name] for name in STORAGE[: 1 + self.exchanges]}

    def starts(self, setup: Setup, values: Values) -> list[list[Values]]:
        if not self.sought:
            return []
        stated = [setup.problem.equation.mobile_fraction]
        fractions = FRACTIONS if "mobile_fraction" in self.sought else stated
        return [[_start(setup, values, x, omega) for omega in EXCHANGES] for x in fractions]

    def implied(self, setup: Setup) -> dict[str, Implied]:
        """Return the storage in the terms of CXTFIT and OTIS. Each is positive, and uses |v|."""
        return {
            name: Implied(
                like if name == "beta" else partial(_equivalent, setup, name),
                unit_of(like, *setup.problem.units.names[:2]),
            )
            for name, like in EQUIVALENTS.items()
            if self.exchanges
        }

    def left_open(self, found: Mapping[str, Estimate]) -> dict[str, str]:
        vague = {name for name, one in found.items() if not one.identifiable}
        if not (self.exchanges and vague & set(STORAGE)):
            return {}
        low, high = found["omega"].ci95
        why = "the curves do not tell storage from dispersion; sample the tail for longer"
        if high > FAST_EXCHANGES:
            why = "the exchange may be so fast that both regions act as one; fit one region"
        elif low < SLOW_EXCHANGES:
            why = "the exchange may be so slow that no tracer comes back; sample for longer"
        return dict.fromkeys(vague & {"v", "alpha", *STORAGE}, why)


def _travel_length(setup: Setup) -> float:
    """Return the distance from the left end to the farthest sensor."""
    return float(setup.positions.max() - setup.domain[0]) or setup.length


def _start(setup: Setup, plain: Values, fraction: float, omega: float) -> dict[str, float]:
    """Turn the values of a fit with one region into starting values for two.

    Storage takes over half of the spreading, and the front stays on time. If the exchange is slow,
    only the mobile region delays the front.
    """
    estimated, length = setup.problem.equation.estimated, _travel_length(setup)
    delay = fraction + (1 - fraction) * omega / (1 + omega)
    alphas = [name for name in plain if family(name) == "alpha" and "alpha" in estimated]
    values = {**plain, "mobile_fraction": fraction} | {name: plain[name] / 2 for name in alphas}
    if "v" in estimated:
        values |= {name: delay * values[name] for name in ("v", *alphas)}
    elif "retardation" in estimated:
        values["retardation"] /= delay
    if "exchange_rate" in estimated or not setup.problem.equation.exchange_rate:
        values["exchange_rate"] = omega * typical_speed(values, length) / length
    return values


def _equivalent(setup: Setup, name: str, values: Values) -> float:
    beta, gamma = (values[x] for x in STORAGE)
    speed, held = abs(values["v"]) or 1e-300, beta * value_of(values, "retardation")
    return {
        "omega": gamma * _travel_length(setup) / speed,
        "channel_velocity": speed / held,
        "channel_dispersion": values["alpha"] / held,
        "storage_area": (1 - beta) / beta,
        "exchange_coefficient": gamma / held,
    }[name]
