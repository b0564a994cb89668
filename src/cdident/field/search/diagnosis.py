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
CAUSE_PENALTY = 2 * PARAMETER_PENALTY
# A rival is beyond doubt if it leaves less than the first share of the misfit's RMS. It accounts
# for the misfit if it leaves less than the second.
BEYOND_DOUBT_SHARE, EXPLAINED_SHARE = 0.8, 1 / 3
# A smaller share of the readings' variation is not worth explaining.
NEGLIGIBLE_SHARE = 0.005


class Rival(NamedTuple):
    """A least-squares fit, and its score less that of the fit which it rivals."""

    squares: Solution
    score: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The rival explanations of a record, after they have been weighed.

    Attributes:
        own: The least-squares fit of the model that the user stated.
        rivals: All the explanations, with that one among them. The best comes first.
        noisy: The best steady one with its random errors, unless the flow was followed already.
        flow_gain: What a walk of v adds to that one's likelihood, if a walk could be tried.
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
        """The best explanation if it accounts for the misfit, and else the stated model."""
        return self.best if self.is_explained else self.own

    @cached_property
    def as_good(self) -> dict[Solution, float]:
        """The explanations that the record does not rule out, with how much of each interval
        counts.

        They lose less to the best than a parameter costs, and the share falls as that loss grows.
        """
        losses = {one.squares: self._loss(one) / PARAMETER_PENALTY for one in self.rivals}
        return {one: float(np.sqrt(1 - loss)) for one, loss in losses.items() if loss < 1}

    def _loss(self, rival: Rival) -> float:
        """Return how far a rival scores behind the best, without its extra penalty.

        A cause that is not needed may still be there, so the fit alone must rule it out. Only a
        rival with other kinds of cause than the best pays for more than a size and a place of each.
        """
        (best, lowest), kinds = self.rivals[0], causes(rival.squares, self.own)
        forgiven = penalty(rival.squares)
        if not set(causes(best, self.own)) <= set(kinds):
            forgiven = min(forgiven, penalty(self.own) + CAUSE_PENALTY * len(kinds))
        extra = forgiven + price_of_pairing(rival.squares) - penalty(best) - price_of_pairing(best)
        return max(rival.score - lowest - max(extra, 0), 0)

    @cached_property
    def is_explained(self) -> bool:
        """Whether the best explanation accounts for the misfit.

        The more freedom it has to be bent to the readings, the less of the misfit it may leave.
        """
        misfit, added = self.best.misfit, causes(self.best, self.own)
        if misfit.is_like_noise or misfit.share < NEGLIGIBLE_SHARE:
            return True
        if misfit.is_poor or ("flow" in added and len(added) > 1):
            return False
        # The intervals allow for drift.
        is_drift = len(added) < 2 and "flow" not in added and misfit.is_like_drift
        return is_drift or misfit.rms < EXPLAINED_SHARE * self.own.misfit.rms

    def range_of_v(self, fitted: Solution, of: Solution) -> tuple[float, float] | None:
        """Return the range of v over all the explanations that are not ruled out.

        `fitted` is a closer fit `of` one of them, and its interval takes the place of that one's.
        """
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
    """List the kinds of cause that a rival has, beyond any of the fit's `own` model."""
    present, shape = own.model.others if own else (), layers.shape_of(rival)
    kinds = [one.kind for one in troubles_of(rival.model) if one not in present]
    if shape != (layers.shape_of(own) if own else layers.UNIFORM_SHAPE):
        kinds.append("layers")
    if any(one not in present for one in rival.model.of_kind(KnownFlow)):
        kinds.append("flow")
    return kinds


def causes_in_words(rival: Solution, own: Solution | None = None) -> str:
    return ", and ".join(words for _, words in described(rival, own))


def described(rival: Solution, own: Solution | None = None) -> Iterator[tuple[str, str]]:
    """Yield the kind of each cause that a rival adds, and a description of it for the user."""
    present, layering = own.model.others if own else (), layers.layering_of(rival)
    for one in troubles_of(rival.model):
        if one not in present:
            yield one.kind, one.finding(rival.setup, rival.values)
    if "layers" in (kinds := causes(rival, own)):
        alphas = [rival.values[name] for name in layering.alphas or ["alpha"]]
        places = " and ".join(f"{x:.3g}" for x in layering.interfaces)
        where = f"at x = {places}" if places else "smoothly with position"
        yield "layers", f"alpha changes {where}, between {min(alphas):.2g} and {max(alphas):.2g}"
    if "flow" in kinds:
        yield "flow", "the velocity changes during the record"


def is_beyond_doubt(rival: Solution, own: Solution) -> bool:
    """Tell whether a rival removes too much of the misfit for the noise of the ends to explain."""
    return rival.misfit.rms < BEYOND_DOUBT_SHARE * own.misfit.rms


def is_systematic(solution: Solution) -> bool:
    """Tell whether the residuals are worth explaining, and correlated by two standard errors."""
    left = solution.setup.as_series(solution.residuals).T[solution.model.counted.T]
    return bool(solution.misfit.share > NEGLIGIBLE_SHARE and lag_one(left) > 2 / np.sqrt(len(left)))


def price_of_pairing(solution: Solution) -> float:
    """Return the penalty for a second steady cause. Among so many pairs, one will gain a little."""
    return PARAMETER_PENALTY * max(sum(kind != "flow" for kind in causes(solution)) - 1, 0)


def _reach_of_misfit(squares: Solution) -> float:
    """Return how far v would be off, if an error as large as the misfit looked just like a flow."""
    optimum, used = squares.optimum, squares.model.used
    i, errors = list(optimum.unknowns).index("v"), optimum.terms.errors.T[used.T]
    systematic = max(lag_one(errors), 0) * errors @ errors
    return float(
        np.sqrt(optimum.covariance[i, i] * systematic) * (optimum.unknowns["v"].scale or 1)
    )
