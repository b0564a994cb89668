from math import gcd

import numpy as np
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cdident import is_controllable, is_observable
from cdident.statespace.structure import controllability_matrix

quickly = settings(derandomize=True, deadline=None, max_examples=100)
small = st.sampled_from([-1, 0, 0, 0, 1, 2])


@quickly
@given(arrays(int, (4, 4), elements=small), arrays(int, (4, 2), elements=small))
def test_controllability_agrees_with_the_exact_rank(F, B):
    assert is_controllable(F, B) == (sympy.Matrix(controllability_matrix(F, B)).rank() == 4)


@quickly
@given(st.integers(3, 40), st.data())
def test_sensors_observe_the_scheme_exactly_when_they_are_coprime_with_the_grid(N, data):
    nodes = data.draw(st.lists(st.integers(1, N - 1), min_size=1, max_size=3))
    F = 0.26 * np.eye(N - 1, k=-1) + 0.5 * np.eye(N - 1) + 0.24 * np.eye(N - 1, k=1)
    assert is_observable(F, np.eye(N)[nodes, 1:]) == (gcd(N, *nodes) == 1)
