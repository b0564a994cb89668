"""Fisher scoring where the information is far from the curvature."""

import numpy as np

from cdident.estimation.result import Status
from cdident.estimation.scoring import Effort, minimise
from cdident.filters.results import Score


class Misinformed:
    """A bowl at 0, whose information is too small along one axis and too large along the other."""

    bounds, least_damping, evaluations = np.array([[-9.0, 9.0]] * 2), 0.0, 0

    def value(self, x):
        return x @ x / 2

    def score(self, x):
        return Score(self.value(x), x, np.diag([0.3, 20]))

    def reach(self, x):
        return np.full(2, 9.0)


def test_a_search_that_zigzags_learns_the_curvature():
    point, status = minimise(Misinformed(), np.array([0.5, 1.0]), Effort(1e-6, iterations=10))
    assert status == Status.CONVERGED
    assert point.value < 1e-5
