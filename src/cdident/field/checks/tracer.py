"""Checking a tracer test against storage, a lost mass and a background."""

from contextlib import suppress

import numpy as np

from cdident.errors import NumericalError
from cdident.field.checks.check import EXPLAINED, Check, fit_check, skipped
from cdident.field.checks.rivals import Rivals, layers_check
from cdident.field.components.sensors import Background, Scale
from cdident.field.components.storage import Storage
from cdident.field.model.known_ends import inlet_load
from cdident.field.search.compare import gain, penalty, ranked
from cdident.field.search.diagnosis import Diagnosis, is_systematic
from cdident.field.search.explanations import layerings, scored
from cdident.field.search.layers import layering_of, with_offsets
from cdident.field.search.search import extended
from cdident.field.search.solution import Solution

# A smaller error of the mass, or of the background beside the readings' spread, harms nothing.
HARMLESS = 0.02


def tracer_rivals(squares: Solution) -> Rivals:
    """Add whichever of storage, a scale and a background ranks best, for as long as one does."""
    rivals = {"storage": Storage(), "scale": Scale(), "background": Background()}
    rivals = {name: one for name, one in rivals.items() if not squares.model.of_kind(type(one))}
    if _mass_is_free(squares):
        rivals.pop("scale", None)
    best, weighed, added = squares, dict[str, tuple[float, float]](), list[str]()
    while is_systematic(best):
        tried: dict[Solution, str] = {}
        for name in (name for name in rivals if name not in added):
            with suppress(NumericalError):
                tried[found := extended(best, rivals[name])] = name
                weighed[name] = _weighed(found, best)
        if (winner := ranked([best, *tried])[0]) is best:
            break
        best, added = winner, [*added, tried[winner]]
    checks = [_tracer_check(name, weighed.get(name), best, name in added) for name in rivals]
    if layering_of(squares).interfaces:
        own = best.refit(with_offsets(best.model))
        checks.append(layers_check(Diagnosis(own, scored(own, layerings(own)))))
    return Rivals(checks, best)


def _mass_is_free(squares: Solution) -> bool:
    """Whether a free name of the problem sets how much goes in, as a pulse's length does."""
    model, values = squares.model, squares.values
    moved = ({**values, x: (1 - HARMLESS) * values[x]} for x in model.setup.problem.free_parameters)
    fed, *others = (inlet_load(model.system(one))[0] for one in (values, *moved))
    return not np.allclose(others, fed, rtol=HARMLESS**2, atol=0)


def _weighed(rival: Solution, own: Solution) -> tuple[float, float]:
    """The statistic and the threshold by which the rival would rank above the fit's own model."""
    return gain(rival, own), penalty(rival) - penalty(own)


def _tracer_check(
    name: str, weighed: tuple[float, float] | None, best: Solution, is_added: bool
) -> Check:
    """A scale or a background must also matter in the best model of all."""
    if weighed is None:
        return skipped(name, "the residuals leave nothing to explain")
    note, value = "" if is_added else EXPLAINED, best.values.get(name, np.nan)
    if is_added and name in best.parameters:
        neutral, size = (1, 1.0) if name == "scale" else (0, best.setup.spread)
        if abs(value - neutral) <= max(HARMLESS * size, best.estimates[name].half_width):
            note = f"it is close to {neutral}"
    return fit_check(name, *weighed, note=note, value=value)
