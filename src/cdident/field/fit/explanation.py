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
    """One way to account for a record. `name` joins its causes, as "clock + layers" does.

    Its `score` is how much worse it is than the best, in log-likelihood. If it `fits`, the record
    does not rule it out, and `v_range` takes in its v.
    """

    name: str
    words: str
    parameters: dict[str, Estimate]
    score: float
    fits: bool


def explanations_of(diagnosis: Diagnosis, fitted: Solution) -> tuple[Explanation, ...]:
    """The one that was `fitted` comes first, with that fit's estimates. The rest are by score."""
    chosen, lowest, found = diagnosis.chosen, diagnosis.rivals[0].score, []
    for squares, score in sorted(diagnosis.rivals, key=lambda one: one.squares is not chosen):
        solution = fitted if squares is chosen else squares
        name = " + ".join(causes(squares)) or _plain_name(diagnosis)
        words = PLAIN.get(name) or causes_in_words(solution if fitted.flow is None else squares)
        fits = squares is chosen or squares in diagnosis.as_good
        found.append(Explanation(name, words, judged(solution).parameters, score - lowest, fits))
    return tuple(found)


def _plain_name(diagnosis: Diagnosis) -> str:
    if not diagnosis.is_explained:
        return "unexplained"
    own = diagnosis.own
    without = own.refit(own.model.without(Offsets))
    return "none" if ranked([without, own])[0] is without else "offsets"
