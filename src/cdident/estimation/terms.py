"""Gaussian criteria that are sums over readings, and their derivatives by differences.

Differences of the filter's output profit from its steady state, as exact derivatives do not.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from cdident.filters.results import Innovations
from cdident.statespace.arrays import Array

# Of a parameter's natural scale. It is well above the filter's errors of 1e-9.
DIFFERENCE = 1e-6


class Terms(NamedTuple):
    """The criterion is the sum of errors^2 / 2 + log_deviations. Both are (K, m), 0 if missing."""

    errors: Array
    log_deviations: Array

    @classmethod
    def of(cls, found: Innovations) -> Self:
        missing = np.isnan(found.standardised)
        return cls(*(np.where(missing, 0.0, x) for x in (found.standardised, found.log_deviations)))

    @property
    def total(self) -> float:
        return float(np.vdot(self.errors, self.errors) / 2 + self.log_deviations.sum())


class Sensitivities(NamedTuple):
    """Derivatives by p parameters.

    `jacobian` (p, K, m) is that of the errors at a fixed deviation, and `scores` (p, K) are those
    of each time's share of the criterion. The information (p, p) has two parts: from the
    predicted means and from the predicted deviations.
    """

    jacobian: Array
    scores: Array
    from_means: Array
    from_deviations: Array

    @property
    def information(self) -> Array:
        return np.asarray(self.from_means + self.from_deviations)


def differentiate(terms: Terms, moved: Iterable[Terms], p: int) -> Sensitivities:
    """`moved` are the terms with each parameter in turn larger by DIFFERENCE."""
    jacobian, widenings = (np.empty((p, *terms.errors.shape)) for _ in range(2))
    scores, surplus, spreading = np.empty(jacobian.shape[:2]), 1 - terms.errors**2, list[int]()
    for i, (errors, log_deviations) in enumerate(moved):
        np.subtract(errors, terms.errors, out=jacobian[i])
        jacobian[i] /= DIFFERENCE
        scores[i] = 0
        # Many parameters move the means alone, and then take no room here.
        if not np.array_equal(log_deviations, terms.log_deviations):
            widening = widenings[len(spreading)]
            np.subtract(log_deviations, terms.log_deviations, out=widening)
            widening /= DIFFERENCE
            jacobian[i] += terms.errors * widening
            scores[i] = np.einsum("km,km->k", widening, surplus)
            spreading.append(i)
        scores[i] += np.einsum("km,km->k", jacobian[i], terms.errors)
    J, W = (x.reshape(len(x), surplus.size) for x in (jacobian, widenings[: len(spreading)]))
    from_deviations = np.zeros((p, p))
    from_deviations[np.ix_(spreading, spreading)] = 2 * (W @ W.T)
    return Sensitivities(jacobian, scores, J @ J.T, from_deviations)
