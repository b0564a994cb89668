"""Starting values from a coarse search, so that the user needs to give none."""

from contextlib import suppress

import numpy as np

from cdident.errors import NumericalError
from cdident.field.fit.scoring import Optimum, Values, maximise_likelihood
from cdident.field.fit.squares import Squares
from cdident.field.fit.uncertainty import lag_one
from cdident.field.fit.unknowns import transport_unknowns
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

DEGREE = 13
PECLET = 30
POLISHED = 2
# A candidate whose sum of squares is this many times the best one's is not polished.
HOPELESS = 30


def starting_values(setup: Setup, with_offsets: bool) -> tuple[Values, int]:
    """The best few of many candidates are polished. Returns the count of evaluations too."""
    squares = Squares(setup, DEGREE)
    best, evaluations = None, 0
    for family in _candidates(setup):
        misfits = np.array([_misfit(squares, values, with_offsets) for values in family])
        evaluations += len(family)
        padded = np.pad(misfits, 1, constant_values=np.inf)
        dips = np.flatnonzero((misfits < padded[:-2]) & (misfits <= padded[2:]))
        for i in dips[np.argsort(misfits[dips])][:POLISHED]:
            if best and misfits[i] > HOPELESS * _misfit(squares, best.values, with_offsets):
                break
            unknowns = transport_unknowns(setup, family[i], with_offsets)
            start = dict.fromkeys(unknowns, 0.0) | dict(family[i])
            with suppress(NumericalError):
                optimum = maximise_likelihood(squares, start, unknowns, 0.5, iterations=8)
                evaluations += optimum.evaluations
                if best is None or _clearly_better(optimum, best, squares.used):
                    best = optimum
    if best is None:
        raise NumericalError("no v and alpha give a finite solution; check the problem's ends")
    return best.values, evaluations


def _clearly_better(new: Optimum, old: Optimum, used: Array) -> bool:
    """A wave that comes whole periods late can fit as well, so diffusion, the first, wins ties."""
    gain, rho = old.terms.total - new.terms.total, lag_one(new.terms.errors.T[used.T])
    return bool(gain / used.sum() > 0.3 or gain * (1 - rho) / (1 + abs(rho)) > 25)


def _candidates(setup: Setup) -> list[list[Values]]:
    """Crossing times from one step to the whole record: by diffusion, and by flow either way."""
    L, equation = setup.length, setup.problem.equation
    step, duration = setup.usual_step, setup.t[-1] - setup.start
    held = {name: x for name, x in equation.given.items() if name not in equation.estimated}

    def times(first: float, last: float, ratio: float) -> list[float]:
        count = int(min(np.log(last / first) / np.log(ratio), 40)) + 2
        return [float(time) for time in np.geomspace(first, last, count)]

    families = [[(0.0, L * L / time) for time in times(step, 100 * duration, 3)]]
    if "v" in equation.estimated:
        crossings = times(step, 5 * duration, 1.5)
        for sign in (1, -1):
            families.append([(sign * L / time, L * L / time / PECLET) for time in crossings])
    return [
        [{"v": v, "alpha": alpha, "k": 0.0} | held for v, alpha in family] for family in families
    ]


def _misfit(squares: Squares, values: Values, with_offsets: bool) -> float:
    try:
        residuals = squares.residuals(values)
    except NumericalError:
        return np.inf
    if with_offsets:
        residuals -= squares.used * residuals.sum(0) / np.maximum(squares.used.sum(0), 1)
    return float(np.vdot(residuals, residuals))
