"""Checking a tracer test against storage, a lost mass, a background and reaches that differ."""

from contextlib import suppress

import numpy as np

from cdident.errors import CdidentError, NumericalError
from cdident.estimation.intervals import Estimate
from cdident.field.assembly import stated_model
from cdident.field.checks.check import EXPLAINED, Check, fit_check, skipped
from cdident.field.checks.rivals import Rivals, excused, layers_check
from cdident.field.components.sensors import Background, Scale
from cdident.field.components.storage import Storage
from cdident.field.model.known_ends import inlet_load
from cdident.field.search.diagnosis import Diagnosis, is_systematic
from cdident.field.search.explanations import layerings, scored
from cdident.field.search.layers import layering_of, with_offsets
from cdident.field.search.search import extended, least_squares
from cdident.field.search.solution import Solution, gain, penalty, ranked
from cdident.field.search.tracer import own_background, reaches_of
from cdident.field.setup import silent

# A smaller error of the mass, or of the background beside the readings' spread, harms nothing.
HARMLESS_SHARE = 0.02
# Reaches differ if their intervals are further apart than these shares. The ports of one packed
# column differ by less.
REACHES_DIFFER = {"v": 0.1, "alpha": 0.7, "scale": 0.05}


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
    if reaches := _reaches_check(best):
        if reaches.failed:  # A background is still there when each reach is fitted alone.
            checks = [x if x.name == "background" else excused([x], EXPLAINED)[0] for x in checks]
        checks.append(reaches)
    return Rivals(checks, best)


def _reaches_check(best: Solution) -> Check | None:
    """Fit each reach by least squares, if one stream for all leaves a systematic misfit."""
    setup = best.setup
    if setup.places < 2 or setup.is_profiles or layering_of(best).alphas:
        return None
    if not is_systematic(best):
        return skipped("reaches", "the residuals leave nothing to explain")
    # Each reach has what the best model of the whole has, or else a tail would pass for a change.
    shared = [one for one in best.model.others if isinstance(one, Storage | Background)]
    try:
        models = [stated_model(x, setup.problem.equation.estimated) for x in reaches_of(setup)]
        models = [x.without(Storage, Background).plus(*shared) for x in models]
        models = [x.plus(*own_background(x.setup, x.of_kind(Background))) for x in models]
        fits = [least_squares(model, silent) for model in models]
    except CdidentError:
        return skipped("reaches", "they cannot be fitted one by one")
    differences = {}
    for name, harmless in REACHES_DIFFER.items():
        found = [fit.estimates[name] for fit in fits if name in fit.sought]
        if name == "scale":  # One scale serves all the stations if the later reaches lose nothing.
            found = [*found[len(found) - len(fits) + 1 :], Estimate(1.0, 0.0, (1.0, 1.0))]
        if len(found) > 1:
            highest, lowest = max(x.ci95[0] for x in found), min(x.ci95[1] for x in found)
            values = sorted(one.estimate for one in found)
            gap = (highest - lowest) / abs(np.mean(values))
            differences[name] = gap / harmless, values[0], values[-1]
    name = max(differences, key=differences.__getitem__)
    statistic, least, most = differences[name]
    what = "the share of the mass that passes" if name == "scale" else name
    return fit_check("reaches", max(statistic, 0), what=what, least=least, most=most)


def _mass_is_free(squares: Solution) -> bool:
    """Tell whether a free name of the problem sets how much goes in, as a pulse's length does."""
    model, values = squares.model, squares.values
    moved = (
        {**values, x: (1 - HARMLESS_SHARE) * values[x]} for x in model.setup.problem.free_parameters
    )
    fed, *others = (inlet_load(model.system(one))[0] for one in (values, *moved))
    return not np.allclose(others, fed, rtol=HARMLESS_SHARE**2, atol=0)


def _weighed(rival: Solution, own: Solution) -> tuple[float, float]:
    """Return the statistic and the threshold by which a rival would rank above the fit's model."""
    return gain(rival, own), penalty(rival) - penalty(own)


def _tracer_check(
    name: str, weighed: tuple[float, float] | None, best: Solution, is_added: bool
) -> Check:
    """Check one rival. A scale or a background must also matter in the best model of all."""
    if weighed is None:
        return skipped(name, "the residuals leave nothing to explain")
    note, value = "" if is_added else EXPLAINED, best.values.get(name, np.nan)
    if is_added and name in best.parameters:
        neutral, size = (1, 1.0) if name == "scale" else (0, best.setup.spread)
        if abs(value - neutral) <= max(HARMLESS_SHARE * size, best.estimates[name].half_width):
            note = f"it is close to {neutral}"
    return fit_check(name, *weighed, note=note, value=value)
