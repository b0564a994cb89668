"""Finding a probe's troubles by least squares: which sensor has one, and since when."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.field.components.troubles import (
    Clock,
    Position,
    Scour,
    Trouble,
    lasting_troubles,
    troubles_of,
)
from cdident.field.model.model import ROUND_OFF, Model
from cdident.field.search.compare import PARAMETER_PENALTY, independent, ranked
from cdident.field.search.layers import degree_for_rivals, with_offsets
from cdident.field.search.settle import on_its_grid
from cdident.field.search.solution import FAIRLY, Solution
from cdident.field.setup import LEFT, Progress
from cdident.statespace.arrays import Array

# The effect of a trouble is taken from one whose size is this share of its scale.
TRIAL_SIZE = 1e-4
# An event has so many times on either side. With fewer it would pass for a glitch.
EVENT_MARGIN = 12
# Of a trouble that the user allows for, so many of the most promising forms are fitted.
FORMS_FITTED = 6


class Suspect(NamedTuple):
    """A trouble, and the gain in log-likelihood that is expected of it to first order."""

    trouble: Trouble
    expected_gain: float


def suspects(plain: Solution) -> list[Suspect]:
    """List the troubles that the model could still take, with the most promising first.

    Each costs one evaluation.
    """
    found, present = list[Suspect](), {one.subject for one in troubles_of(plain.model)}
    for trouble in lasting_troubles(plain.setup):
        if trouble.subject not in present and _has_new_names(plain, trouble):
            with suppress(NumericalError):
                found += (x for x in _forms(plain, trouble) if _has_new_names(plain, x.trouble))
    return sorted(found, key=lambda one: _penalty_of(plain, one.trouble) - one.expected_gain)


def with_trouble(plain: Solution, trouble: Trouble) -> Solution:
    """Refit with one more trouble. The time of a clock's jump is sought again afterwards."""
    found = plain.refit(plain.model.plus(trouble), effort=FAIRLY)
    if isinstance(trouble, Clock) and trouble.jump is not None:
        moved = found.model.swapped(trouble, replace(trouble, jump=_time_of_jump(found, trouble)))
        return ranked([found, found.refit(moved, effort=FAIRLY)])[0]
    return found


def with_troubles_allowed(first: Solution, kinds: Collection[str], progress: Progress) -> Solution:
    """Refit with one trouble of each of these kinds, in the form that fits best."""
    found, left = comparable(first), sorted(kinds)
    progress(f"allowing for {' and '.join(left)}")
    while left:
        found = ranked(_best_form(found, kind, kinds) for kind in left)[0]
        left.remove(troubles_of(found.model)[-1].kind)
    # Each choice was made without the later ones, so it is made again with them.
    for chosen in troubles_of(found.model)[:-1]:
        without = found.refit(found.model.dropped(chosen), effort=FAIRLY)
        found = ranked([found, _best_form(without, chosen.kind, kinds)])[0]
    model = replace(found.model, others=(*first.model.others, *troubles_of(found.model)))
    return finished(found.refit(model), progress)


def _best_form(plain: Solution, kind: str, allowed: Collection[str]) -> Solution:
    """Fit the best trouble of one kind. If scour is allowed, the top sensor is left to that."""
    forms = [one for one, _ in suspects(plain) if one.kind == kind]
    forms = [one for one in forms if one != Position(0) or "scour" not in allowed]
    if not forms:
        raise InputError(
            f"allow: this record cannot show {kind}; it takes three sensors, a measured left end "
            f"and over {2 * EVENT_MARGIN} times"
        )
    return ranked(with_trouble(plain, one) for one in forms[:FORMS_FITTED])[0]


def finished(squares: Solution, progress: Progress) -> Solution:
    """Refit on the grid that the misfit calls for, with the troubles ready for the filter."""
    found = on_its_grid(squares, progress)
    return found.refit(for_likelihood(found))


def for_likelihood(squares: Solution) -> Model:
    model = squares.model
    for trouble in troubles_of(model):
        model = model.swapped(trouble, trouble.for_likelihood(squares.values))
    return model


def comparable(squares: Solution) -> Solution:
    """Refit with free offsets, on a grid that will also serve a rival which fits more closely."""
    model, degree = with_offsets(squares.model), degree_for_rivals(squares)
    if model is squares.model and degree == model.degree:
        return squares
    return squares.refit(replace(model, degree=degree))


def _has_new_names(plain: Solution, trouble: Trouble) -> bool:
    """Tell whether a trouble's names are free. A user's own component may have taken one."""
    return plain.values.keys().isdisjoint(trouble.unknowns(plain.setup))


def _penalty_of(plain: Solution, trouble: Trouble) -> float:
    return PARAMETER_PENALTY * (trouble.choices + len(trouble.unknowns(plain.setup)))


def _forms(plain: Solution, trouble: Trouble) -> Iterator[Suspect]:
    """Yield a lasting trouble, and the events that have its effect for a part of the record."""
    t, effect = plain.setup.t, _effect(plain, trouble)
    since, until = (_expected_gains(plain, effect, way) for way in (-1, 1))
    yield Suspect(trouble, abs(since[0]))
    if len(t) <= 2 * EVENT_MARGIN:
        return
    inside = np.arange(EVENT_MARGIN, len(t) - EVENT_MARGIN)
    for before, gains in ((False, since[inside]), (True, until[inside - 1])):
        if isinstance(trouble, Clock):
            row = inside[abs(gains).argmax()]
            yield Suspect(replace(trouble, jump=t[row], before=before), abs(gains).max())
        # Water that mixes acts as if the top sensor had moved down to the bed.
        elif trouble == Position(0) and LEFT in plain.setup.end_sensors:
            yield Suspect(Scour(t[inside[gains.argmax()]], fills=before), gains.max())


def _effect(plain: Solution, trouble: Trouble) -> Array:
    """Return how the errors (K, m) change if there is a little of a trouble."""
    ((name, size),) = trouble.unknowns(plain.setup).items()
    nudged = size.decode(size.encode(size.start) + TRIAL_SIZE)
    terms, own = plain.model.plus(trouble)({**plain.values, name: nudged}), plain.optimum.terms
    return np.asarray(terms.errors * np.exp(terms.log_deviations - own.log_deviations) - own.errors)


def _expected_gains(plain: Solution, effect: Array, way: int) -> Array:
    """Return the score test (K,) of an effect up to each time, or from each on if `way` is -1.

    With e the errors, and g the part of the effect that the other parameters cannot mimic, the
    effect would remove (g . e)^2 / (g . g) of the sum of squares. The sign is that of its size.
    """
    optimum, used = plain.optimum, plain.model.used

    def sums(series: Array) -> Array:
        return np.asarray(np.sum(series * effect, axis=-1)[..., ::way].cumsum(axis=-1)[..., ::way])

    power, shared = sums(effect), sums(optimum.sensitivities.jacobian)
    taken = optimum.covariance @ shared
    # What the other parameters can do as well is no news, and neither is their last small step.
    pull = optimum.sensitivities.scores.sum(axis=1) @ taken - sums(optimum.terms.errors)
    new = np.maximum(power - np.sum(shared * taken, axis=0), ROUND_OFF * power.max() + 1e-300)
    explained = np.minimum(pull**2 / new / used.sum(), 1 - ROUND_OFF)
    return np.asarray(-np.sign(pull) * np.log1p(-explained) * used.sum() / 2 * independent([plain]))


def _time_of_jump(found: Solution, clock: Clock) -> float:
    """Find the time that best divides the record between a wrong clock and a right one."""
    always = found.model.swapped(clock, replace(clock, jump=None))
    never = found.model.dropped(clock)
    wrong, right = (
        np.nansum((found.setup.values - model.predict(found.values)) ** 2, axis=1)
        for model in (always, never)
    )
    costs = np.cumsum(wrong - right if clock.before else right - wrong)
    return float(found.setup.t[EVENT_MARGIN + costs[EVENT_MARGIN - 1 : -EVENT_MARGIN].argmin()])
