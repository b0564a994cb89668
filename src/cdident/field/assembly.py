"""Choosing the components of the model that a problem calls for."""

from collections.abc import Iterable, Iterator

import numpy as np

from cdident.errors import InputError
from cdident.estimation.cycles import find_cycles
from cdident.field.components.ends import FreeNames, RandomEnd, Waves
from cdident.field.components.medium import SpectralMedium
from cdident.field.components.noise import Drift, InitialError, ModelError, StatedNoise, WhiteNoise
from cdident.field.components.on_grid import GridMedium, NodeError
from cdident.field.components.sensors import Background, Offsets, Scale
from cdident.field.components.storage import Storage
from cdident.field.components.surroundings import Ambient, EndExchange
from cdident.field.model.component import Component, Medium
from cdident.field.model.model import Model
from cdident.field.setup import RIGHT, Setup
from cdident.problem.coefficients import AMBIENT, END_EXCHANGES, STORAGE
from cdident.problem.layers import capacities_of, interfaces_of
from cdident.transport.layering import Layering

# Beside an unknown end no sensor sees the first profile, which may be off by this many spreads.
UNSEEN_PROFILE = 3


def stated_model(setup: Setup, sought: tuple[str, ...], own: Iterable[Component] = ()) -> Model:
    """Build the model that the problem states, without any of the built-in random errors.

    `sought` names the coefficients to estimate, and `own` are any further components.
    """
    problem, equation, own = setup.problem, setup.problem.equation, checked_components(own)
    medium: Medium = GridMedium(sought)
    if not problem.scheme.is_on_grid:
        stated = tuple(equation.given) if "alpha" in equation.missing else ()
        medium = SpectralMedium(_stated_layering(setup), sought, stated)
    stores = equation.has_storage or equation.mobile_fraction < 1 or STORAGE[0] in sought
    wanted: list[tuple[Component, object]] = [
        (Storage(tuple(x for x in STORAGE if x in sought), equation.has_storage), stores),
        (Ambient(AMBIENT in sought), equation.ambient is not None or AMBIENT in sought),
        *((EndExchange(name), name in sought) for name in END_EXCHANGES),
        (FreeNames(), problem.free_parameters),
        (Scale(), problem.fit.scale),
        (Background(), problem.fit.background),
        (identifiable_offsets(setup), wants_offsets(setup)),
    ]
    return Model(setup, medium, (*(component for component, used in wanted if used), *own))


def wants_offsets(setup: Setup) -> bool:
    """Tell whether the sensors' offsets are to be estimated.

    Unless the user has said, they are under a flow that changes, and in a medium without end. Such
    a medium has a mean gradient of its own, which no measured end explains.
    """
    problem = setup.problem
    if problem.fit.stated_offsets or setup.is_profiles:
        return problem.fit.offsets
    return bool(problem.fit.varying or problem.fit.auto or problem.fit.head) or (
        _is_endless(setup) and not problem.initial_known
    )


def identifiable_offsets(setup: Setup) -> Offsets:
    """Return offsets for the inner sensors, with those held at zero that no record could show.

    A background, or the level of an unknown end, stands in for the offset of one sensor.
    """
    first, last = setup.inner.start, setup.inner.stop - 1
    references = [last if side == RIGHT else first for side in setup.problem.unknown_sides]
    return Offsets(dict.fromkeys(references + [first] * setup.problem.fit.background, 0.0))


def random_ends(setup: Setup) -> list[Component]:
    return [RandomEnd(side) for side in setup.random_sides]


def estimated_noise(setup: Setup, with_waves: bool = True) -> Iterator[Component]:
    """Yield the random errors that the likelihood of a record allows for."""
    problem = setup.problem
    yield from random_ends(setup)
    if problem.scheme.is_on_grid:
        yield from (StatedNoise(), NodeError())
        return
    if with_waves and (omegas := _cycles(setup)):
        yield Waves(omegas)
    yield WhiteNoise()
    # Without a sensor to spare, nothing tells slow errors from an unknown end.
    if setup.spare_places:
        yield from (Drift(), ModelError())
    if not problem.initial_known:
        yield InitialError(UNSEEN_PROFILE * setup.spread if problem.unknown_sides else None)


def _cycles(setup: Setup) -> tuple[float, ...]:
    """Find the angular frequencies of steady waves at the measured ends.

    A record with a gap that is longer than its readings gets none, since no wave keeps its phase
    across such a gap or across the reset of a clock.
    """
    if np.diff(setup.t).max() > setup.logged_time:
        return ()
    ends = [x for side in setup.random_sides if (x := setup.measured[side]) is not None]
    return tuple(find_cycles(setup.t - setup.start, ends))


def _is_endless(setup: Setup) -> bool:
    return setup.problem.right.kind == "open" and not setup.problem.domain.given_x


def _stated_layering(setup: Setup) -> Layering:
    """Return the layers that the problem states. There are none if the fit is to find them."""
    problem, (a, b), endless = setup.problem, setup.domain, _is_endless(setup)
    layers, interfaces = problem.equation.layers, problem.fit.layers
    # A column without end is first cut off its own length beyond the last sensor.
    reach = setup.length if endless and problem.is_tracer_test else 0.0
    if not isinstance(interfaces, tuple):
        return Layering(interfaces_of(layers), capacities_of(layers), endless=endless, reach=reach)
    for x in interfaces:
        if not a < x < b:
            raise InputError(
                f"layers: the interface at {x:g} is not inside the domain, ({a:g}, {b:g}); give it "
                "in the unit of the positions"
            )
    return Layering(interfaces, endless=endless, reach=reach)


def checked_components(own: Iterable[Component]) -> tuple[Component, ...]:
    """Refuse anything among a user's components that is no working component."""
    if not isinstance(own, Iterable):
        raise InputError("components: must be a list, as in components=[Gain()]")
    for one in (own := tuple(own)):
        if not isinstance(one, Component):
            raise InputError(
                f"components: {one!r:.60} is not an instance of a subclass of cdident.Component"
            )
        if type(one).add_to is Component.add_to:
            raise InputError(f"components: {type(one).__name__} does nothing; give it `add_to`")
    return own
