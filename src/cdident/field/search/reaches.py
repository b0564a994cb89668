"""A stream as reaches: each station is the inlet of the stretch down to the next one."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cdident.errors import InputError
from cdident.field.components.sensors import Offsets
from cdident.field.setup import LEFT, Setup
from cdident.problem.sections import Boundary, Domain


def reaches_of(setup: Setup) -> list[Setup]:
    """Return a tracer test for each reach, from the inlet down. Each has a scale, for dilution."""
    problem = setup.problem.with_settings("fit", reaches=False, scale=True, exclude=())
    places = np.r_[setup.domain[0], setup.positions]
    if setup.is_profiles or problem.equation.layers:
        raise InputError("reaches: needs stations that are read through time, and no layers")
    for x in places[1:][np.diff(places) == 0]:
        raise InputError(f"reaches: two stations are at {x:g}; keep one of them")
    # A stream goes on beyond each station.
    changes = {"right": Boundary(kind="open"), "domain": Domain(t=problem.domain.given_t)}
    first = problem.model_copy(update=changes)
    if _mass_is_sought(setup):
        first = first.with_settings("fit", scale=False)
    # What a station reads obeys the same equation, whether it is resident or flux-averaged.
    given = {x: one for x, one in problem.parameters.items() if x not in problem.free_parameters}
    later = problem.model_copy(update=changes | {"left": Boundary(), "parameters": given})
    later = later.with_settings("sensors", reads="resident")
    limits = np.full_like(setup.values, np.nan) if setup.limits is None else setup.limits
    # An inlet that shows no tracer is taken to have none.
    inlets = [setup.measured[0], *np.where(np.isnan(limits), setup.values, 0.0).T]
    names = [setup.end_names[0], *setup.names]
    return [
        replace(
            setup,
            problem=later if i else first,
            domain=domain,
            positions=setup.positions[[i]],
            values=setup.values[:, [i]],
            names=(setup.names[i],),
            measured=(inlets[i], None),
            end_names=(names[i], None),
            limits=None if np.isnan(limits[:, i]).all() else limits[:, [i]],
        )
        for i, domain in enumerate(pairwise(places.tolist()))
    ]


def own_background(reach: Setup, has_background: object) -> list[Offsets]:
    """Return an offset for the lower station, since inflow changes a stream's background."""
    return [Offsets()] if has_background and reach.measured[LEFT] is not None else []


def _mass_is_sought(setup: Setup) -> bool:
    """Tell whether a free name of the inlet may set the mass, which a scale would do again."""
    return bool(setup.problem.free_parameters) and not setup.problem.fit.scale
