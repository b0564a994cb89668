"""The Kalman filter and its likelihood."""

from numpy.typing import ArrayLike

from cdident.filters.forms.plain import plain_filter, plain_likelihood
from cdident.filters.results import FilterResult
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_series


def neg_log_likelihood(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> float:
    """-ln p(z), constants included."""
    return plain_likelihood(model, *checked_series(model, z, u), method)


def kalman_filter(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> FilterResult:
    """The state at each step given the measurements up to it."""
    return plain_filter(model, *checked_series(model, z, u), method)
