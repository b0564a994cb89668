"""How a search ended."""

from enum import StrEnum


class Status(StrEnum):
    CONVERGED = "converged"
    # A minimum was located, but the criterion's round-off hides its last digits.
    NOISE_LIMITED = "noise-limited"
    # One of the published optimisers ran to the end of its budget.
    BUDGET_SPENT = "budget spent"
    # One of them found no lower point. Whether that is a minimum was not checked.
    STOPPED = "stopped"
    # A local search ran out of evaluations.
    UNFINISHED = "unfinished"
    # No step helps, yet the point cannot be shown to be a minimum.
    STALLED = "stalled"
    # A user's estimator gave a finite answer, which nothing has checked.
    ANSWERED = "answered"
    # The criterion was NaN at the start of a local search, or throughout a global one.
    UNDEFINED = "undefined"
