"""Weighing the rival explanations of a record: a probe's troubles, layers and a changing flow.

Each is fitted by least squares with free offsets, since a wrong offset bends the profile as they
all do. Least squares takes the ends as exact, so the Kalman likelihood judges the close cases. It
also judges a changing flow, which has no fixed number of parameters.

Here `own` is the least-squares fit of the model that the user stated, `squares` is any such fit,
and `noisy` is one with its random errors.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cdident.errors import NumericalError
from cdident.estimation.terms import Terms
from cdident.field.assembly import estimated_noise
from cdident.field.components.flow import (
    ROUGHNESS,
    ChangingFlow,
    FlowWalk,
    KnownFlow,
    most_times,
    walking,
)
from cdident.field.components.medium import spectral_medium
from cdident.field.components.noise import with_slow_errors_scaled
from cdident.field.components.troubles import troubles_of
from cdident.field.model.component import Parameter
from cdident.field.search import layers
from cdident.field.search.compare import PARAMETER_PENALTY, gain, penalty, ranked, scores
from cdident.field.search.diagnosis import (
    Diagnosis,
    Rival,
    causes,
    is_beyond_doubt,
    is_systematic,
    price_of_pairing,
)
from cdident.field.search.flow import rough_flow, under_its_flow
from cdident.field.search.solution import FOR_NOISE, ROUGHLY, Solution, is_noise
from cdident.field.search.troubles import for_likelihood, suspects, with_trouble
from cdident.field.setup import Progress, silent

# With fewer, the noise is too poorly known to judge by.
FEWEST_TIMES = 48
# A walk has chosen two things: its roughness, and its slow errors.
FLOW_PENALTY = 2 * PARAMETER_PENALTY
# The walks that are tried stray by these shares of the typical speed over the record. Slow errors
# take in what a changing flow does, so each is tried with these shares of them.
TRIAL_WANDERS, SLOW_SHARES = (0.3, 3), (1, 0.2)
# So many of the most promising troubles are fitted.
TROUBLES_FITTED = 4


def diagnose(own: Solution, thorough: bool = False, progress: Progress = silent) -> Diagnosis:
    """Fit and rank the rivals of a least-squares solution, which `comparable` has prepared.

    Only a `thorough` diagnosis tries every trouble, and pairs of causes.
    """
    progress("weighing the explanations")
    rivals = _steady_rivals(own, thorough)
    if own.model.of_kind(KnownFlow):
        return Diagnosis(own, rivals)
    rivals, noisy = _by_likelihood(own, rivals)
    is_set = "v" not in own.sought or own.model.of_kind(ChangingFlow)
    if is_set or len(own.setup.t) > most_times(noisy.model, noisy.values):
        return Diagnosis(own, rivals, noisy)
    best, flow_gain = rivals[0].squares, _gain_of_a_walk(noisy)
    # Events at two sensors can take in so much of a step of the flow that no walk gains any more.
    may_hide_flow = any(not x.lasts for x in troubles_of(best.model)) and _is_loose(best, own)
    if flow_gain > FLOW_PENALTY or may_hide_flow:
        progress("weighing a changing flow")
        with suppress(NumericalError):
            rivals += _flowing(own, rivals[0], max(flow_gain, 0), thorough)
    return Diagnosis(own, _best_first(rivals), noisy, flow_gain)


def layerings(own: Solution, may_be_smooth: bool = False) -> list[Solution]:
    """Fit the other ways in which alpha might change with position."""
    sought, layering = own.setup.problem.fit.layers, layers.layering_of(own)
    is_flowing = own.model.of_kind(KnownFlow)
    if not (layering.alphas or "alpha" in spectral_medium(own.model).sought):
        return []
    if isinstance(sought, str):
        other = layers.layered if layering.knots else layers.smoothest
        return [] if is_flowing else [other(layers.uniform(own))]
    if layering.knots:
        return []
    if is_flowing and not (layering.alphas or may_be_smooth):
        # Each evaluation is slow, and a smooth alpha with one bend stands for all interfaces.
        return [layers.with_knots(own, 3)]
    smooth = [layers.smoothest(own)] if may_be_smooth and not layering.alphas else []
    return layers.split(own) + smooth


def _steady_rivals(own: Solution, thorough: bool) -> list[Rival]:
    """Fit each cause alone, and the best with a second one if their residuals call for it."""
    singles = _with_one_more(own, every=thorough) + layerings(own, thorough)
    rivals = scored(own, singles)
    # A smooth alpha can be bent to stand in for two causes, so it does not settle the matter.
    firsts: dict[str, Solution] = {}
    for one, score in rivals:
        if score < 0 and not layers.layering_of(one).knots:
            firsts.setdefault(" ".join(causes(one, own)), one)
    leading = list(firsts.values())
    if not (thorough and leading and is_systematic(leading[0])):
        return rivals
    pairs: dict[object, Solution] = {}
    for first in leading:
        seconds = _with_one_more(first) + layerings(first)[:1]
        for pair in (one for one in seconds if _is_distinct(one, first)):
            pairs[_form(pair)] = ranked([pair, pairs.get(_form(pair), pair)])[0]
    clear = [x for x in pairs.values() if np.diff(_scores([leading[0], x])) < 0]
    return scored(own, [*singles, *clear])


def _scores(solutions: list[Solution]) -> list[float]:
    """Return the scores of solutions, with the penalty for a pair of causes."""
    pairs = zip(scores(solutions), solutions, strict=True)
    return [score + price_of_pairing(one) for score, one in pairs]


def _with_one_more(plain: Solution, every: bool = False) -> list[Solution]:
    """Fit each promising trouble in turn. `every` adds all the lasting ones, since they bound v."""
    if plain.model.of_kind(KnownFlow) and plain.setup.places < 2:
        return []  # The flow was bent to the one inner sensor, and has left nothing to go by.
    found = []
    for i, (trouble, expected_gain) in enumerate(suspects(plain)):
        is_promising = i < TROUBLES_FITTED * (1 + every) and expected_gain > PARAMETER_PENALTY / 2
        if is_promising or (every and trouble.lasts):
            with suppress(NumericalError):
                found.append(with_trouble(plain, trouble))
    return found


def scored(own: Solution, others: list[Solution]) -> list[Rival]:
    """Rank rivals beside the fit's own model. One that hardly differs from it gains nothing."""
    (base, *rest), rivals = _scores([own, *others]), []
    for one, score in zip(others, rest, strict=True):
        least = -np.inf if _is_distinct(one, own) else abs(penalty(one) - penalty(own))
        rivals.append(Rival(one, max(score - base, least)))
    return _best_first([Rival(own, 0.0), *rivals])


def _is_distinct(rival: Solution, plain: Solution) -> bool:
    """Tell whether what a rival adds is more than the noise of the ends can cause.

    With one inner sensor, any third parameter lets v and alpha slide far, to damp that noise.
    """
    if plain.setup.places < 2 and not is_beyond_doubt(rival, plain):
        return False
    troubles = [one for one in troubles_of(rival.model) if one not in plain.model.others]
    if troubles:
        return not all(one.is_slight(rival.setup, rival.values) for one in troubles)
    return layers.contrast(rival, plain) > layers.LEAST_CONTRAST


def _by_likelihood(own: Solution, rivals: list[Rival]) -> tuple[list[Rival], Solution]:
    """Score a close contest again by the Kalman likelihood. Also returns the best with its noise.

    Least squares passes the noise of the ends on to the inner sensors, and a rival can gain just by
    damping it. The likelihood knows of that noise.
    """
    best = rivals[0].squares
    noisy = _with_noise(best)
    close = {
        one: score
        for one, score in rivals
        if (score < 0 or one is own) and not is_beyond_doubt(best, one)
    }
    if len(close) < 2:
        return rivals, noisy
    likeliest = {one: _given_the_ends(one, noisy) for one in close}
    anew = dict(zip(close, _scores(list(likeliest.values())), strict=True))
    # The new scores are placed on the old scale by the fit's own model, or else by the best.
    base = anew[own] if own in anew else min(anew.values()) - min(close.values())
    rivals = _best_first([Rival(x, anew[x] - base if x in anew else score) for x, score in rivals])
    return rivals, noisy if rivals[0].squares is best else _with_noise(rivals[0].squares)


def _given_the_ends(squares: Solution, noisy: Solution) -> Solution:
    """Refit with another fit's random errors, and leave the readings of the ends out of the cost.

    A trouble that makes an end smoother would gain by that alone, so each also keeps its size.
    """
    setup, noise = squares.setup, [one for one in noisy.model.others if one.is_noise]
    kept = {name for one in troubles_of(squares.model) for name in one.unknowns(setup)}

    def is_sought(name: str, parameter: Parameter) -> bool:
        return parameter.role != "noise" and name not in kept

    found = noisy.refit(squares.model.plus(*noise), squares.values, ROUGHLY, is_sought)
    # The columns of the inner sensors come last.
    of_the_ends = Terms(*(x[:, : -len(setup.names)] for x in found.optimum.terms))
    return replace(found, price=-of_the_ends.total)


def _with_noise(squares: Solution) -> Solution:
    """Estimate the random errors that suit a least-squares solution, whose own values stay."""
    model = for_likelihood(squares).plus(*estimated_noise(squares.setup, with_waves=False))
    return squares.for_noise().refit(model, effort=FOR_NOISE, only=is_noise)


def _gain_of_a_walk(noisy: Solution) -> float:
    """Return how much likelier a velocity that walks makes the readings, to first order."""
    model = walking(noisy.model, noisy.values)
    unit = model.of_kind(FlowWalk)[0].roughness(noisy.setup, noisy.values, noisy.setup.duration)

    def tried(stray: float, share: float) -> Solution:
        values = with_slow_errors_scaled(noisy.values, share) | {ROUGHNESS: stray * unit}
        return noisy.evaluated(model, values)

    best = ranked(tried(stray, share) for share in SLOW_SHARES for stray in TRIAL_WANDERS)[0]
    return gain(best, tried(0, 1))


def _flowing(own: Solution, steady: Rival, flow_gain: float, thorough: bool) -> list[Rival]:
    """Fit a changing flow alone, with the best `steady` causes, and with any that it had hidden.

    The first walk has the score of those causes less its gain, and the others are held against it.
    """
    best = steady.squares
    starts = [best.evaluated(for_likelihood(best)), own] if is_beyond_doubt(best, own) else [own]
    walks = [rough_flow(one) for one in starts]
    fits = [under_its_flow(walk) for walk in walks]
    if thorough and is_systematic(alone := fits[-1]):
        hidden = scored(alone, _with_one_more(alone) + layerings(alone, True))[0].squares
        if _form(hidden) not in map(_form, fits):
            walks.append(rough_flow(hidden))
            fits.append(under_its_flow(walks[-1]))
    found = np.array(scores(walks))
    found += steady.score + FLOW_PENALTY - flow_gain - found[0]
    return [Rival(*pair) for pair in zip(fits, found.tolist(), strict=True)]


def _is_loose(best: Solution, own: Solution) -> bool:
    """Tell whether the best explanation has several causes, or leaves correlated residuals."""
    return len(causes(best, own)) > 1 or not best.misfit.is_like_noise


def _form(solution: Solution) -> object:
    """Return a key that is equal for two fits of the same causes, in whichever order."""
    troubles = frozenset((type(x), x.subject, x.lasts) for x in troubles_of(solution.model))
    return troubles, layers.shape_of(solution)


def _best_first(rivals: list[Rival]) -> list[Rival]:
    return sorted(rivals, key=lambda one: one.score)
