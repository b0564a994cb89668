"""The medium on the spectral scheme: its coefficients, its layers, and the solution in it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import repeat
from typing import Self

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.estimation.unknowns import Values
from cdident.field.model import response
from cdident.field.model.component import Geometry, Guess, Implied, Medium, Parameter
from cdident.field.model.model import Iterated, Model, Renewal
from cdident.field.model.system import Known, System
from cdident.field.setup import Setup
from cdident.problem.coefficients import (
    DEFAULTS,
    family,
    numbered,
    typical_speed,
    unit_of,
    value_of,
)
from cdident.problem.problem import Problem
from cdident.problem.units import METRES, SECONDS
from cdident.statespace.arrays import Array
from cdident.transport.layering import UNIFORM, Layering
from cdident.transport.spectral import Galerkin

# The bounds of the search reach far beyond what a record resolves. The fastest rate makes FASTEST
# changes in one step, and the slowest makes SLOWEST of one change in the whole record.
FASTEST, SLOWEST, MAX_PECLET = 100, 1e-6, 5000
# From a solute that most of the pores exclude to one that hardly moves.
RETARDATIONS = (1e-2, 1e6)
# A velocity is known if its error is below its size, or below that of this Peclet number.
SMALL_PECLET = 5
# The candidates of a line share a Peclet number. A scan is the ratio between their crossing times,
# and the longest of those in lengths of the record. A front must be met nearly on time, and a
# diffusive response need not.
DIFFUSION_SCAN, FRONT_SCAN, MOST_CANDIDATES = (3.0, 100), (1.5, 5), 40
# The Peclet number of a front's candidates. The first grid still resolves it.
FRONT_PECLET = 30
# A column without end is cut off between these shares of its length beyond the last sensor. The cut
# stays until it is wrong by this factor.
REACHES, REACH_SLACK = (0.05, 30), 1.4
# A new layer starts at no more than this many times the alpha of the whole. From a far higher one,
# as a wrong layering may have left it, the readings give no gradient to come back by.
HIGHEST_START = 5
TITLES = {
    "v": "Velocity v",
    "alpha": "Diffusivity α",
    "k": "Decay rate k",
    "retardation": "Retardation R",
}

_galerkin = lru_cache(maxsize=16)(Galerkin)


@dataclass(frozen=True)
class SpectralMedium(Medium, Iterated):
    """The medium on the spectral scheme, where sensors may be anywhere and read at any times.

    A fit estimates the coefficients that are `sought`. To seek alpha is to seek that of each layer
    that is not `stated`, and any interface that can move.
    """

    layering: Layering = UNIFORM
    sought: tuple[str, ...] = ()
    stated: tuple[str, ...] = ()

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        L, layering = setup.length, self.layering
        near = {**setup.problem.equation.given, **guess.values}
        v, alpha, k, R = near["v"], near["alpha"], near["k"], value_of(near, "retardation")
        fastest, slowest = R * FASTEST / setup.usual_step, R * SLOWEST / setup.duration
        alphas = max(L * L * slowest, min(abs(v), L * fastest) * L / MAX_PECLET), L * L * fastest
        speed = typical_speed(near, L)
        widest = max(speed, SMALL_PECLET * alpha / L)
        found = {
            "v": Parameter(v, -L * fastest, L * fastest, speed, widest=widest),
            "alpha": Parameter(alpha, *alphas),
            "k": Parameter(k, 0.0, fastest, k + speed / L, widest=max(k, widest / L)),
            "retardation": Parameter(R, *RETARDATIONS),
        }
        found = {
            name: replace(one, title=TITLES[name], fixed=name not in self.sought)
            for name, one in found.items()
            if name in self.sought or one.start != DEFAULTS.get(name)
        }
        if layering.alphas:
            found["alpha"] = replace(found["alpha"], fixed=True)
        # A layer that lies wholly beyond the domain has no part in the readings.
        felt = (
            range(len(layering.knots))
            if layering.knots
            else layering.layer(layering.edges(setup.domain)[1:])
        )
        for i, name in enumerate(layering.alphas):
            fixed = i not in felt or "alpha" not in self.sought or name in self.stated
            if name in near or not fixed:
                title = f"{TITLES['alpha']} {i + 1}"
                found[name] = Parameter(near.get(name, alpha), *alphas, title=title, fixed=fixed)
        for i, name in enumerate(numbered("interface", len(layering.interfaces))):
            x, title = layering.interfaces[i], f"Interface {i + 1}"
            low, high = layering.ranges[i] if layering.ranges else (x, x)
            start, fixed = near.get(name, x) if low < high else x, low == high
            found[name] = Parameter(
                start, low, high, high - low, title=title, fixed=fixed, widest=L / 2
            )
        length, time, _ = setup.problem.units.names
        return {name: replace(one, unit=unit_of(name, length, time)) for name, one in found.items()}

    def implied(self, setup: Setup) -> dict[str, Implied]:
        """Return the alpha of all layers together, the Darcy flux and the heat conductivity."""
        problem, layering, found = setup.problem, self.layering, {}
        length, time, _ = problem.units.names
        if layering.alphas:
            bulk = partial(layering.bulk_alpha, setup.domain)
            found["alpha"] = Implied(bulk, unit_of("alpha", length, time), TITLES["alpha"])
        if factor := darcy_factor(problem):
            found["darcy_flux"] = Implied("v", unit_of("v", length, time), "Darcy flux", factor)
        if (heat := problem.capacities) and problem.units.length and problem.units.time:
            to_si = heat.bulk * METRES[problem.units.length] ** 2 / SECONDS[problem.units.time]
            # Layers that store differently have no one heat capacity to go with the whole.
            own = zip(layering.alphas, layering.capacities or repeat(1.0), strict=False)
            for name, capacity in own if layering.capacities else [("alpha", 1.0), *own]:
                title = name.replace("alpha", "Thermal conductivity").replace("_", " ")
                conductivity = Implied(name, "W/(m K)", title, capacity * to_si)
                found[name.replace("alpha", "conductivity")] = conductivity
        return found

    def left_open(self, found: Mapping[str, Estimate]) -> dict[str, str]:
        vague = {name for name, one in found.items() if not one.identifiable}
        if {"v", "retardation"} <= vague:
            v, alpha = (found[x].estimate / found["retardation"].estimate for x in ("v", "alpha"))
            return dict.fromkeys(
                vague & {"v", "alpha", "retardation"},
                f"a curve fixes only v / retardation = {v:.4g} and alpha / retardation = "
                f"{alpha:.4g}; give v, as a tracer that does not sorb would show it, or the "
                "retardation",
            )
        # What is small beside an unbounded alpha is not known to be small.
        rates = found.keys() & {"v", "k"} if "alpha" in vague else ()
        return {x: "" for x in rates if found[x].half_width > abs(found[x].estimate) / 2}

    def starts(self, setup: Setup, values: Values) -> list[list[Values]]:
        """Return lines of candidates, each of one Peclet number and of many crossing times.

        The flow that the mean profile suggests comes first, then pure diffusion, and then a front
        in each direction.
        """
        L, given = setup.length, setup.problem.equation.given
        sought = {*self.sought, *(self.layering.alphas if "alpha" in self.sought else ())}
        held = {name: x for name, x in given.items() if name not in sought or name in self.stated}
        R, lines = value_of(held, "retardation"), list[list[Values]]()
        scans = [(0.0, DIFFUSION_SCAN)]
        if "v" in self.sought:
            scans = [(number, DIFFUSION_SCAN) for number in _steady_peclet(setup)] + scans
            scans += [(FRONT_PECLET, FRONT_SCAN), (-FRONT_PECLET, FRONT_SCAN)]
        for number, (ratio, records) in scans:
            first, last = setup.usual_step, records * setup.duration
            count = int(min(np.log(last / first) / np.log(ratio), MOST_CANDIDATES)) + 2
            alphas = R * L * L / np.geomspace(first, last, count) / max(abs(number), 1)
            rest = {"k": 0.0, "retardation": R} | held
            lines.append([{"v": number * x / L, "alpha": x} | rest for x in alphas.tolist()])
        return lines

    def gentle_starts(self, setup: Setup) -> list[list[Values]]:
        """Return the lines of `starts` without the two of fronts."""
        return self.starts(setup, {})[: -2 if "v" in self.sought else None]

    def relayered(self, setup: Setup, layering: Layering, values: Values) -> tuple[Self, Values]:
        """Return a medium with other layers, all sought, and values that keep its alpha(x) as it
        is.
        """
        edges = np.array([setup.domain[0], *layering.interfaces, setup.domain[1]])
        places = np.array(layering.knots) if layering.knots else (edges[1:] + edges[:-1]) / 2
        alphas = self.layering.moved(values).diffusivity(values, places)
        alphas = alphas.clip(max=HIGHEST_START * values["alpha"]).tolist()
        medium = replace(self, layering=layering, sought=(*self.sought, "alpha"), stated=())
        return medium, dict(zip(layering.names, [*alphas, *layering.interfaces], strict=False))

    def renewed(self, model: Model, values: Values) -> Renewal:
        """Cut off a column without end where the sensors no longer feel it."""
        setup, layering = model.setup, self.layering
        if not layering.reach:
            return Renewal(model, values, 0.0)
        alpha = layering.diffusivity(values, np.array(setup.domain))[1]
        capacity = value_of(values, "retardation") * value_of(values, "mobile_fraction")
        against_flow = response.DECAY_EXPONENT * alpha / values["v"] if values["v"] > 0 else np.inf
        in_time = np.sqrt(response.DECAY_EXPONENT * alpha * setup.duration / capacity)
        reach = float(np.clip(min(against_flow, in_time) / setup.length, *REACHES) * setup.length)
        if (move := abs(np.log(reach / layering.reach)) / np.log(REACH_SLACK)) >= 1:
            model = replace(model, medium=replace(self, layering=replace(layering, reach=reach)))
        return Renewal(model, values, move)

    def scheme(
        self, setup: Setup, degree: int, regions: int, geometry: Geometry, values: Values
    ) -> Galerkin:
        problem, layering = setup.problem, self.layering.moved(values)
        if geometry.bed is not None:
            layering = replace(layering, bed=geometry.bed)
        flux = problem.sensors.reads == "flux"
        return _galerkin(
            geometry.domain, problem.left, problem.right, degree, layering, regions > 1, flux
        )

    def starts_exactly(self, setup: Setup) -> bool:
        return setup.problem.initial_known and setup.t[0] == setup.start

    def add_to(self, system: System, values: Values) -> None:
        names = (*TITLES, *self.layering.names)
        system.coefficients |= {"k": 0.0} | {name: values[name] for name in names if name in values}
        system.place(system.setup.inner, system.setup.positions)

    def response(self, system: System) -> list[Known]:
        return response.forced(system)

    def free_responses(self, system: System) -> list[tuple[slice, Array]]:
        return response.free(system)

    def separate_known_part(self, system: System) -> None:
        setup = system.setup
        ends = enumerate(setup.problem.ends.values())
        driven = any(end.kind != "open" and side not in setup.random_sides for side, end in ends)
        if driven or setup.problem.initial_known:
            system.known += response.forced(system)
            system.x0[: system.n_exact] = 0
        else:
            system.x0[system["profile"]] += response.initial_profile(system)


def spectral_medium(model: Model) -> SpectralMedium:
    (medium,) = model.of_kind(SpectralMedium)
    return medium


def far_from(values: Values, sought: Mapping[str, Parameter]) -> dict[str, float]:
    """Return values far from these, for a second start.

    They have no flow and an alpha that is ten times different. If alpha is not `sought`, the first
    parameter that is sought is made ten times larger.
    """
    if alphas := [name for name in sought if family(name) == "alpha"]:
        factor = 10 if 20 * values[alphas[0]] < sought[alphas[0]].upper else 1 / 10
        return dict.fromkeys(sought.keys() & {"v", "k"}, 0.0) | {
            x: factor * values[x] for x in alphas
        }
    name, first = next(iter(sought.items()))
    return {name: first.decode(first.encode(values[name]) + np.log(10))}


def darcy_factor(problem: Problem) -> float | None:
    """Return the Darcy flux over v, or None unless the problem says how much the medium stores."""
    if heat := problem.capacities:
        return heat.bulk / heat.water
    return problem.equation.layers[0].water_content if problem.equation.layers else None


def _steady_peclet(setup: Setup) -> list[float]:
    """Return the Peclet number of the steady profile through the sensors' means, as a list of one.

    The list is empty if the means say less than the changes do. The closed form is Bredehoeft and
    Papadopulos's (1965). Against a strong flow little else reaches the sensors, and no other
    candidate is near enough.
    """
    if len(setup.end_sensors) < 2 or np.isnan(setup.readings).all(axis=0).any():
        return []
    left, *inner, right = np.nanmean(setup.readings, axis=0)
    if abs(right - left) <= np.nanstd(setup.values, axis=0).max():
        return []
    numbers = np.outer([-1, 1], np.geomspace(1 / 2, 4 * FRONT_PECLET, 100)).reshape(-1, 1)
    shares = np.expm1(numbers * (setup.positions - setup.domain[0]) / setup.length) / np.expm1(
        numbers
    )
    best = float(numbers[np.sum((left + (right - left) * shares - inner) ** 2, axis=1).argmin(), 0])
    return [best] if abs(best) > 1 else []
