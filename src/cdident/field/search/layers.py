"""Finding a medium's layers by least squares."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.field.assembly import identifiable_offsets
from cdident.field.components.medium import spectral_medium
from cdident.field.components.sensors import Offsets
from cdident.field.model.model import Model
from cdident.field.search.compare import PARAMETER_PENALTY, gain, ranked
from cdident.field.search.settle import on_its_grid
from cdident.field.search.solution import ROUGHLY, Solution
from cdident.field.setup import Progress
from cdident.transport.layering import Layering, smooth_layering

# Every search begins on this grid, which resolves the candidates' Peclet numbers.
FIRST_DEGREE = 13
MAX_INTERFACES, MAX_KNOTS = 3, 5
# An interface is sought in each gap between sensors, or in so many stretches if there are more.
MOST_GAPS = 8
# It keeps this share of its gap away from a sensor, and this share away from an end of the domain.
MARGIN, END_MARGIN = 0.01, 0.1
# It is moved through so many gaps, of those whose middles fit best.
GAPS_SEARCHED = 2
# A smaller change of ln alpha is within what the noise of a measured end does to least squares.
LEAST_CONTRAST = 0.1
# The shape of a medium in which nothing was found.
UNIFORM_SHAPE = (), ()


def with_layers_found(first: Solution, progress: Progress, may_be_smooth: bool = True) -> Solution:
    """Seek the layers that `fit.layers` asks for, starting from a least-squares solution.

    "auto" seeks interfaces, but takes a smooth alpha instead if that ranks higher.
    """
    if first.setup.places < 2:
        raise InputError(
            "layers: finding them takes sensors at 2 places between the ends, since one cannot "
            "tell them from flow; give the interfaces, or add a sensor"
        )
    progress("searching for layers")
    plain = on_its_grid(uniform(first), progress)
    if first.setup.problem.fit.layers == "smooth":
        best = smoothest(plain)
    else:
        best = layered(plain)
        if may_be_smooth and contrast(smooth := smoothest(plain), plain) > LEAST_CONTRAST:
            best = ranked([best, smooth])[0]
    return on_its_grid(best.refit(replace(best.model, others=first.model.others)), progress)


def layering_of(solution: Solution) -> Layering:
    """Return a solution's layers, with the interfaces where they were found."""
    return spectral_medium(solution.model).layering.moved(solution.values)


def shape_of(solution: Solution) -> object:
    """Return a key that is equal for two layerings which differ only in their parameters."""
    layering = layering_of(solution)
    return layering.knots, layering.ranges


def with_offsets(model: Model) -> Model:
    """Free the sensors' offsets, since a wrong offset bends the mean profile as a layer does."""
    return model if model.of_kind(Offsets) else model.plus(identifiable_offsets(model.setup))


def degree_for_rivals(plain: Solution) -> int:
    """Return the degree of a grid that will also serve a model which fits more closely."""
    return plain.setup.problem.scheme.degree or max(plain.model.degree, FIRST_DEGREE)


def uniform(solution: Solution) -> Solution:
    """Refit without any layers."""
    return _relayered(solution, replace(layering_of(solution), interfaces=(), knots=(), ranges=()))


def layered(plain: Solution) -> Solution:
    """Add interfaces for as long as each ranks higher. A sensor's amplitude and phase bear one."""
    for _ in range(min(plain.setup.places - 1, MAX_INTERFACES)):
        richer = [one for one in split(plain)[:1] if contrast(one, plain) > LEAST_CONTRAST]
        if (best := ranked([plain, *richer])[0]) is plain:
            break
        plain = best
    return plain


def smoothest(plain: Solution) -> Solution:
    """Refit with a smooth alpha through two knots, or through as many more as rank higher."""
    best = with_knots(plain, 2)
    for count in range(3, min(2 * plain.setup.places - 1, MAX_KNOTS) + 1):
        if (richer := ranked([best, with_knots(best, count)])[0]) is best:
            break
        best = richer
    return best


def contrast(new: Solution, old: Solution) -> float:
    """Return how much the ratio of the new alpha to the old differs along x, in its logarithm."""
    x = np.linspace(*old.setup.domain, 200)
    ratios = layering_of(new).diffusivity(new.values, x) / layering_of(old).diffusivity(
        old.values, x
    )
    return float(np.ptp(np.log(ratios)))


def split(plain: Solution) -> list[Solution]:
    """Try one more interface in each gap that can take one. The closest fit comes first."""
    found = []
    for gap in _gaps(plain):
        with suppress(NumericalError):
            layering = layering_of(plain).with_interface(sum(gap) / 2, gap)
            found.append((_relayered(plain, layering, moving=False), layering))
    found.sort(key=lambda pair: pair[0].optimum.terms.total)
    solutions = [solution for solution, _ in found]
    for i, (fixed, layering) in enumerate(found[:GAPS_SEARCHED]):
        with suppress(NumericalError):
            if gain(fixed, plain) > PARAMETER_PENALTY:
                solutions[i] = _relayered(fixed, layering)
    return sorted(solutions, key=lambda solution: solution.optimum.terms.total)


def with_knots(plain: Solution, count: int) -> Solution:
    """Refit with a smooth alpha through this many knots."""
    knots = smooth_layering(plain.setup.domain, count).knots
    return _relayered(plain, replace(layering_of(plain), knots=knots))


def _relayered(plain: Solution, layering: Layering, moving: bool = True) -> Solution:
    """Refit roughly with other layers, starting from the same alpha(x).

    The interfaces stay where they are unless they are `moving`.
    """
    medium, values = spectral_medium(plain.model).relayered(plain.setup, layering, plain.values)
    model = with_offsets(replace(plain.model, medium=medium, degree=degree_for_rivals(plain)))
    still = () if moving else layering.names[len(layering.alphas) :]
    return plain.refit(model, values, ROUGHLY, lambda name, _: name not in still)


def _gaps(solution: Solution) -> Iterator[tuple[float, float]]:
    """Yield the gaps between sensors and given interfaces that have no moving interface yet."""
    setup, layering = solution.setup, layering_of(solution)
    places = np.unique([*setup.domain, *setup.positions])
    places = places[np.unique(np.linspace(0, len(places) - 1, MOST_GAPS + 1).round().astype(int))]
    moving = [
        x
        for x, (low, high) in zip(layering.interfaces, layering.ranges, strict=False)
        if low < high
    ]
    given = np.clip(np.setdiff1d(layering.interfaces, moving), *setup.domain)
    for a, b in pairwise(np.union1d(places, given).tolist()):
        low, high = (END_MARGIN if x in setup.domain else MARGIN for x in (a, b))
        if not any(a < x < b for x in moving):
            yield a + low * (b - a), b - high * (b - a)
