"""What the rival explanations of a record come to: the best, its causes, and the range of v."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cdident.estimation.diagnostics import lag_one
from cdident.field.components.flow import KnownFlow
from cdident.field.components.troubles import troubles_of
from cdident.field.search import layers
from cdident.field.search.compare import PARAMETER_PENALTY, penalty
from cdident.field.search.solution import Solution

# The penalty of a cause with a size and a place.
ONE_CAUSE = 2 * PARAMETER_PENALTY
# A rival is beyond doubt if it leaves less than the first share of the misfit's RMS. It accounts
# for the misfit if it leaves less than the second.
MUCH_BETTER, MOST_OF_IT = 0.8, 1 / 3
# A smaller share of the readings' variation is not worth explaining.
NEGLIGIBLE = 0.005


class Rival(NamedTuple):
    """A least-squares fit, and its score less that of the fit which it rivals."""

    squares: Solution
    score: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The `rivals` include the fit's `own` model, and the best comes first.

    `noisy` is the best steady one with its random errors, unless the flow was followed already.
    `flow_gain` is what a walk of v adds to its likelihood, if one could be tried.
    """

    own: Solution
    rivals: list[Rival]
    noisy: Solution | None = None
    flow_gain: float | None = None

    @property
    def best(self) -> Solution:
        return self.rivals[0].squares

    @property
    def chosen(self) -> Solution:
        return self.best if self.is_explained else self.own

    @cached_property
    def as_good(self) -> dict[Solution, float]:
        """Those that the record does not rule out, each with the share of its interval that counts.

        They lose less to the best than a parameter costs, and the share falls as that loss grows.
        """
        losses = {one.squares: self._loss(one) / PARAMETER_PENALTY for one in self.rivals}
        return {one: float(np.sqrt(1 - loss)) for one, loss in losses.items() if loss < 1}

    def _loss(self, rival: Rival) -> float:
        """How far it scores behind the best, without the penalty that it pays beyond the best's.

        A cause that is not needed may still be there, so the fit alone must rule it out. Only a
        rival with other kinds of cause than the best pays for more than a size and a place of each.
        """
        (best, lowest), kinds = self.rivals[0], causes(rival.squares, self.own)
        forgiven = penalty(rival.squares)
        if not set(causes(best, self.own)) <= set(kinds):
            forgiven = min(forgiven, penalty(self.own) + ONE_CAUSE * len(kinds))
        extra = forgiven + price_of_pairing(rival.squares) - penalty(best) - price_of_pairing(best)
        return max(rival.score - lowest - max(extra, 0), 0)

    @cached_property
    def is_explained(self) -> bool:
        """The more freedom the best has to be bent to the readings, the less it may leave."""
        misfit, added = self.best.misfit, causes(self.best, self.own)
        if misfit.is_like_noise or misfit.share < NEGLIGIBLE:
            return True
        if misfit.is_poor or ("flow" in added and len(added) > 1):
            return False
        # The intervals allow for drift.
        is_drift = len(added) < 2 and "flow" not in added and misfit.is_like_drift
        return is_drift or misfit.rms < MOST_OF_IT * self.own.misfit.rms

    def range_of_v(self, fitted: Solution, of: Solution) -> tuple[float, float] | None:
        """Over the explanations that are as good, and the interval of a closer fit `of` one."""
        if "v" not in fitted.estimates:
            return None
        ends = list(fitted.estimates["v"].ci95)
        for one, share in self.as_good.items():
            v = one.estimates["v"]
            ends += [v.estimate + share * (end - v.estimate) for end in v.ci95 if one is not of]
        if not self.is_explained:
            ends += [self.own.values["v"] + way * _reach_of_misfit(self.own) for way in (-1, 1)]
        return min(ends), max(ends)


def causes(rival: Solution, own: Solution | None = None) -> list[str]:
    """The kinds of cause that it has, beyond any of the fit's `own` model."""
    return [kind for kind, _ in described(rival, own)]


def causes_in_words(rival: Solution, own: Solution | None = None) -> str:
    return ", and ".join(words for _, words in described(rival, own))


def described(rival: Solution, own: Solution | None = None) -> Iterator[tuple[str, str]]:
    """The kind of each such cause, and the same in words."""
    present, layering = own.model.others if own else (), layers.layering_of(rival)
    for one in troubles_of(rival.model):
        if one not in present:
            yield one.kind, one.finding(rival.setup, rival.values)
    if layers.shape_of(rival) != (layers.shape_of(own) if own else layers.UNIFORM):
        alphas = [rival.values[name] for name in layering.alphas or ["alpha"]]
        places = " and ".join(f"{x:.3g}" for x in layering.interfaces)
        where = f"at x = {places}" if places else "smoothly with position"
        yield "layers", f"alpha changes {where}, between {min(alphas):.2g} and {max(alphas):.2g}"
    if any(one not in present for one in rival.model.of_kind(KnownFlow)):
        yield "flow", "the velocity changes during the record"


def is_beyond_doubt(rival: Solution, own: Solution) -> bool:
    return rival.misfit.rms < MUCH_BETTER * own.misfit.rms


def is_systematic(solution: Solution) -> bool:
    """Residuals are white if their correlation is within two of its standard errors."""
    left = solution.setup.as_series(solution.residuals).T[solution.model.counted.T]
    return bool(solution.misfit.share > NEGLIGIBLE and lag_one(left) > 2 / np.sqrt(len(left)))


def price_of_pairing(solution: Solution) -> float:
    """A second steady cause is one more choice: among so many pairs, one will gain a little."""
    return PARAMETER_PENALTY * max(sum(kind != "flow" for kind in causes(solution)) - 1, 0)


def _reach_of_misfit(squares: Solution) -> float:
    """How far v would be off, if an error as large as the systematic misfit looked like a flow."""
    optimum, used = squares.optimum, squares.model.used
    i, errors = list(optimum.unknowns).index("v"), optimum.terms.errors.T[used.T]
    systematic = max(lag_one(errors), 0) * errors @ errors
    return float(
        np.sqrt(optimum.covariance[i, i] * systematic) * (optimum.unknowns["v"].scale or 1)
    )
