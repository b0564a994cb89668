"""Starting values from a coarse scan, so that the user needs to give none."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cdident.errors import NumericalError
from cdident.estimation.unknowns import Values
from cdident.field.model.component import Guess, Medium
from cdident.field.model.model import Model
from cdident.field.search.compare import PARAMETER_PENALTY, gain, ranked
from cdident.field.search.solution import ROUGHLY, Solution, optimise
from cdident.statespace.arrays import Array

# A candidate whose sum of squares is this many times the best one's is not polished.
HOPELESS_RATIO = 30
# So many values of a parameter with a stated range are tried before a candidate is polished.
VALUES_TRIED = 6


def best_start(model: Model, lines: list[list[Values]], polished: int) -> Solution:
    """Scan each line of candidates by least squares, and polish so many of its deepest dips.

    A wave that comes whole periods late can fit as well as the true one. So unless the record has
    a known start, a dip must beat those before it by as much as a richer model would. It must do so
    on a finer grid too, since the errors of a coarse one can pass for a weak signal.
    """
    # The last line has a flow, without which a flux-averaged reading has no value.
    scan, dips = _Scan(model, lines[-1][0]), list[tuple[float, Values]]()
    for line in lines:
        misfits, points = zip(*map(scan, line), strict=True)
        padded = np.pad(misfits, 1, constant_values=np.inf)
        is_dip = (padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:])
        deepest = sorted(np.flatnonzero(is_dip), key=misfits.__getitem__)[:polished]
        dips += [(misfits[i], points[i]) for i in sorted(deepest)]
    found, least = dict[int, Solution](), np.inf
    for i, (misfit, values) in sorted(enumerate(dips), key=lambda dip: dip[1][0]):
        if misfit < HOPELESS_RATIO * least:
            with suppress(NumericalError):
                guess = Guess(_across_ranges(model, values, lines[-1][0]))
                found[i] = optimise(model, guess, ROUGHLY)
                least = min(least, float(np.nansum(found[i].residuals ** 2)))
    if not found:
        raise NumericalError("no v and alpha give a finite solution; check the problem's ends")
    best, *others = (found[i] for i in sorted(found))
    for other in others:
        if model.setup.problem.initial_known:
            best = ranked([best, other])[0]
        elif gain(other, best) > 2 * PARAMETER_PENALTY:
            finer_grid = other.evaluated(replace(model, degree=2 * model.degree))
            best = other if gain(finer_grid, best) > 2 * PARAMETER_PENALTY else best
    spent = sum(map(len, lines)) + sum(solution.evaluations for solution in found.values())
    return replace(best, evaluations=spent)


def best_of(model: Model, line: list[Values]) -> Values:
    """Return the candidate of a line that fits best without any search."""
    return min(map(_Scan(model, line[0]), line), key=lambda scanned: scanned[0])[1]


class _Scan:
    """A quick measure of how well a candidate fits."""

    def __init__(self, model: Model, values: Values) -> None:
        self._model, guess, inner = model, Guess(values), model.setup.inner
        parameters = model.parameters(guess)
        self._starts = {
            x: one.start for x, one in parameters.items() if one.calibrates and not one.fixed
        }
        self._positive = [name for name in self._starts if parameters[name].lower > 0]
        self._rest = replace(model, medium=Medium()).starting(guess)
        values = {**self._rest, **values, **self._starts}
        self._system = system = model.system(values)
        moved = [model.system(values | {name: x + 1}) for name, x in self._starts.items()]
        self._slopes = [
            ((one.gains / system.gains - 1)[inner], (one.offsets - system.offsets)[:, inner])
            for one in moved
        ]

    def __call__(self, candidate: Values) -> tuple[float, Values]:
        """Return a candidate's sum of squares and its values, once the sensors are calibrated to
        it.
        """
        model, used = self._model, self._model.used
        values = {**self._rest, **candidate, **self._starts}
        try:
            fitted = model.predict(values)
        except NumericalError:
            return np.inf, values
        residuals = np.where(used, model.setup.values - fitted, 0.0)
        if not model.setup.problem.initial_known:
            # A medium in which nothing moves keeps its first profile. It would fit the sensors'
            # means better than a candidate that is only near the truth, so the means do not count.
            means = residuals.sum(axis=0) / used.sum(axis=0).clip(1)
            return float(np.sum((residuals - used * means) ** 2)), values
        residuals = residuals[used]
        if shapes := [shape[used] for shape in self._shapes(fitted)]:
            moves = np.linalg.lstsq(X := np.transpose(shapes), residuals)[0]
            # A last move that only rescales the curve belongs to no parameter.
            values |= {name: values[name] + x for name, x in zip(self._starts, moves, strict=False)}
            residuals -= X @ moves
        is_possible = all(values[name] > 0 for name in self._positive)
        return float(residuals @ residuals) if is_possible else np.inf, values

    def _shapes(self, fitted: Array) -> Iterator[Array]:
        """Yield the change of the readings for a change of each calibration by 1."""
        curve = fitted - self._system.offsets[:, self._model.setup.inner]
        yield from (gains * curve + offsets for gains, offsets in self._slopes)
        # A free name of the problem may set the mass, and then only the curve's shape counts.
        if self._system.free and not self._positive:
            yield curve


def _across_ranges(model: Model, values: Values, proposed: Values) -> Values:
    """Try each parameter that has a stated range across it, unless the candidates gave it."""
    for name, one in model.parameters(Guess(values)).items():
        if one.stated_range and not one.fixed and name not in proposed:
            codes = np.linspace(one.encode(one.lower), one.encode(one.upper), 2 * VALUES_TRIED + 1)[
                1::2
            ]
            options = (values, *({**values, name: one.decode(code)} for code in codes))
            values = min(options, key=lambda option: model(option).total)
    return values
