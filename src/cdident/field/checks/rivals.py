"""Checking a probe's fit against the rival explanations of its record.

Its troubles, layers and a changing flow all pass for flow, with a tight interval. A plain fit tries
them on one stretch of the record, so that their cost does not grow with its length.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from cdident.field.checks.check import Check, fit_check, skipped
from cdident.field.components.troubles import Position
from cdident.field.search.diagnosis import (
    Diagnosis,
    causes,
    causes_in_words,
    described,
    is_beyond_doubt,
)
from cdident.field.search.explanations import FEWEST_TIMES, FLOW_PENALTY, diagnose
from cdident.field.search.layers import layering_of
from cdident.field.search.solution import Solution
from cdident.field.search.troubles import comparable
from cdident.problem.coefficients import PRINCIPAL, typical_speed
from cdident.problem.measuring import TroubleKind

# The stretch has at most MOST_TIMES times. On a fine grid it has TIMES_BY_DEGREE over the square of
# the degree, if that is fewer.
MOST_TIMES, TIMES_BY_DEGREE = 2000, 700_000
# A warning lists at most so many explanations.
MOST_LISTED = 3
# A sensor may be this many stated errors from its place between two ends, which err as well.
POSITION_ERRORS_ALLOWED = 4


class Rivals(NamedTuple):
    """The outcome of checking a fit against its rivals.

    Attributes:
        checks: One for each kind of rival.
        best: The least-squares fit that explains the record best, if any rival could be tried.
        with_noise: The best steady one with its random errors.
        v_range: The range of v over the explanations that fit.
    """

    checks: list[Check]
    best: Solution | None = None
    with_noise: Solution | None = None
    v_range: tuple[float, float] | None = None

    def fails(self, name: str | None = None) -> bool:
        """Tell whether the check of this name failed, or any check if there is no name."""
        return any(one.failed and name in (None, one.name) for one in self.checks)


def probe_rivals(solution: Solution, freed: Solution) -> Rivals:
    """Check a probe's plain fit against its rivals. `freed` is least squares with free offsets."""
    if (own := _on_a_stretch(freed)) is None:
        names = "layers", "changing flow", *get_args(TroubleKind)
        return Rivals([skipped(name, f"it needs {FEWEST_TIMES} times") for name in names])
    diagnosis = diagnose(comparable(_with_loose_positions(own)))
    v_range = diagnosis.range_of_v(solution, of=diagnosis.own)
    unexplained = _unexplained(diagnosis, v_range, "use --auto, which tries more, or else ")
    checks = [layers_check(diagnosis), _flow_check(diagnosis), *_trouble_checks(diagnosis)]
    is_named = any(one.failed for one in checks)
    if unexplained.failed:
        checks = excused(checks, "it does not account for the misfit")
    elif is_named and (several := _several(diagnosis)).failed:
        checks = [*excused(checks, "others fit as well"), several]
    checks.append(unexplained)
    if v_range and (own.setup.places < 2 or not (is_named or unexplained.failed)):
        checks += _layers_or_flow(solution, diagnosis)
    return Rivals(checks, diagnosis.best, diagnosis.noisy, v_range)


def weighed_rivals(solution: Solution, diagnosis: Diagnosis) -> Rivals:
    """Check the fit of an explanation that was chosen. The causes that it has are no warning."""
    v_range = diagnosis.range_of_v(solution, of=diagnosis.chosen)
    checks = [_unexplained(diagnosis, v_range)]
    if diagnosis.flow_gain is None:
        checks.append(_flow_check(diagnosis))
    return Rivals(checks, diagnosis.best, v_range=v_range)


def layers_check(diagnosis: Diagnosis) -> Check:
    own, (best, lead) = diagnosis.own, _best_with(diagnosis, "layers")
    problem = own.setup.problem
    if best is None:
        return skipped("layers", "the fit has them" if problem.fit.layers else "alpha is given")
    note = "the fit chose its layers on the whole record" if problem.fit.layers == "auto" else ""
    if own.setup.places < 2:
        note = "one sensor between the ends cannot tell layers from flow"
    alphas = [best.values[name] for name in layering_of(best).alphas or ["alpha"]]
    key = "other layers" if layering_of(own).alphas else "layers"
    key = "other layers than the problem's" if problem.equation.layers else key
    return fit_check(key, lead, note=note, least=min(alphas), most=max(alphas))


def _flow_check(diagnosis: Diagnosis) -> Check:
    if diagnosis.noisy is None:
        return skipped("changing flow", "the fit allows for it")
    if diagnosis.flow_gain is None:
        why = "the record is too long to follow it" if "v" in diagnosis.own.sought else "v is given"
        why = "the head gives its changes" if diagnosis.own.setup.problem.fit.head else why
        return skipped("changing flow", why)
    best, lead = _best_with(diagnosis, "flow")
    return fit_check("changing flow", lead if best else diagnosis.flow_gain - FLOW_PENALTY)


def _trouble_checks(diagnosis: Diagnosis) -> Iterator[Check]:
    own = diagnosis.own
    for kind in get_args(TroubleKind):
        best, lead = _best_with(diagnosis, kind)
        if best is None:
            yield skipped(kind, "this record shows no sign of it, or cannot")
            continue
        estimated = (name for name in PRINCIPAL if name in own.sought)
        moves = (
            abs(best.values[x] - own.values[x]) / own.estimates[x].half_width for x in estimated
        )
        is_harmless = max(moves, default=0) < 1 and not is_beyond_doubt(best, own)
        note = "it is faint, and hardly moves the estimates" if is_harmless else ""
        words = dict(described(best, own))[kind]
        yield fit_check("trouble", lead, note=note, kind=kind, words=words)


def _best_with(diagnosis: Diagnosis, kind: str) -> tuple[Solution | None, float]:
    """Return the best rival with this kind of cause, and its lead over the best one without."""
    having = [one for one in diagnosis.rivals if kind in causes(one.squares, diagnosis.own)]
    lacking = next(one for one in diagnosis.rivals if one not in having)
    return (having[0].squares, lacking.score - having[0].score) if having else (None, np.nan)


def _several(diagnosis: Diagnosis) -> Check:
    """Check whether several explanations beat the fit about equally.

    Of each kind the best counts, unless it merely adds a cause to a better one.
    """
    own, distinct = diagnosis.own, dict[frozenset[str], Solution]()
    for one, score in diagnosis.rivals:
        kinds = frozenset(causes(one, own))
        if score < 0 and one in diagnosis.as_good and not any(x <= kinds for x in distinct):
            distinct[kinds] = one
    words = "; or ".join(causes_in_words(one, own) for one in [*distinct.values()][:MOST_LISTED])
    return fit_check("several explanations", len(distinct), words=words)


def excused(checks: list[Check], note: str) -> list[Check]:
    """Give each check that failed this note, so that it gives no warning."""
    return [replace(one, note=note) if one.failed else one for one in checks]


def _unexplained(
    diagnosis: Diagnosis, v_range: tuple[float, float] | None, first: str = ""
) -> Check:
    bounds = "" if v_range is None else ", and v may be {:.2g} to {:.2g}".format(*v_range)
    own, best = diagnosis.own.misfit, diagnosis.best.misfit
    return fit_check(
        "unexplained misfit",
        int(not diagnosis.is_explained),
        rms=own.rms,
        left=best.rms,
        bounds=bounds,
        first=first,
    )


def _layers_or_flow(solution: Solution, diagnosis: Diagnosis) -> Iterator[Check]:
    """Check the range of v over the layerings, if there is a reason to doubt the fit's own."""
    found, setup, own = solution.estimates["v"], solution.setup, diagnosis.own
    fitting = [one.estimates["v"] for one in diagnosis.as_good if causes(one, own) == ["layers"]]
    ends = [end for one in (found, *fitting) for end in one.ci95]
    low, high, note = min(ends), max(ends), ""
    has_found_layers = isinstance(setup.problem.fit.layers, str) and layering_of(own).alphas
    if setup.places < 2 and high - low <= typical_speed(solution.values, setup.length) / 2:
        note = "the range is small beside the speed of transport"
    elif setup.places >= 2 and not has_found_layers:
        note = "nothing in the record speaks for other layers"
    if fitting:
        width = (high - low) / (2 * found.half_width)
        yield fit_check("layers or flow", width, note=note, low=low, high=high)


def _with_loose_positions(own: Solution) -> Solution:
    """Let each inner sensor move as far as the stated error of the positions allows.

    What those errors explain is in the intervals already, and is then no evidence for a rival.
    """
    setup, fitted = own.setup, {one.sensor for one in own.model.of_kind(Position)}
    if not (error := setup.problem.fit.position_error) or setup.places < 2:
        return own
    inner = (i for i in range(setup.sensor_count)[setup.inner] if i not in fitted)
    return own.refit(own.model.plus(*(Position(i, POSITION_ERRORS_ALLOWED * error) for i in inner)))


def _on_a_stretch(freed: Solution) -> Solution | None:
    """Refit on the stretch that fits worst, if the record is long. One too short gives None."""
    setup, count = freed.setup, min(MOST_TIMES, TIMES_BY_DEGREE // freed.model.degree**2)
    if min(count, freed.model.used.any(axis=1).sum()) < FEWEST_TIMES:
        return None
    if count >= len(setup.t):
        return freed
    return freed.refit(freed.model.on(setup.stretch(count, np.nansum(freed.residuals**2, axis=1))))
