"""The explanations of a record, as a result lists them."""

from dataclasses import dataclass

from cdident.estimation.intervals import Estimate
from cdident.field.components.sensors import Offsets
from cdident.field.reported import judged
from cdident.field.search.compare import ranked
from cdident.field.search.diagnosis import Diagnosis, causes, causes_in_words
from cdident.field.search.solution import Solution

# What a model without any further cause is called, and what that says of the record.
PLAIN = {
    "none": "the stated model, with no further cause",
    "offsets": "offsets of the sensors, with no further cause",
    "unexplained": "the plain model leaves a misfit that no explanation accounts for",
}


@dataclass(frozen=True)
class Explanation:
    """One way to account for a record.

    Attributes:
        name: Its causes, joined as in "clock + layers".
        words: A description of them.
        parameters: The estimates under it.
        score: How much worse it is than the best, in log-likelihood.
        fits: Whether the record leaves it possible, so that `v_range` takes in its v.
    """

    name: str
    words: str
    parameters: dict[str, Estimate]
    score: float
    fits: bool


def explanations_of(diagnosis: Diagnosis, fitted: Solution) -> tuple[Explanation, ...]:
    """List the explanations by their scores, but with the one that was `fitted` first."""
    chosen, lowest, found = diagnosis.chosen, diagnosis.rivals[0].score, []
    for squares, score in sorted(diagnosis.rivals, key=lambda one: one.squares is not chosen):
        solution = fitted if squares is chosen else squares
        name = " + ".join(causes(squares)) or _plain_name(diagnosis)
        words = PLAIN.get(name) or causes_in_words(solution if fitted.flow is None else squares)
        fits = squares is chosen or squares in diagnosis.as_good
        found.append(Explanation(name, words, judged(solution).parameters, score - lowest, fits))
    return tuple(found)


def _plain_name(diagnosis: Diagnosis) -> str:
    """Name the explanation that has no cause: unexplained, offsets, or none at all."""
    if not diagnosis.is_explained:
        return "unexplained"
    own = diagnosis.own
    without = own.refit(own.model.without(Offsets))
    return "none" if ranked([without, own])[0] is without else "offsets"
