"""The compiled march, against a plain loop."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cdident.transport.march import as_steps, march


@settings(derandomize=True, deadline=None, max_examples=40)
@given(n=st.integers(1, 20), r=st.integers(0, 9), seed=st.integers(0, 99))
def test_a_march_is_the_recursion_for_any_sizes(n, r, seed):
    rng = np.random.default_rng(seed)
    F, G = rng.standard_normal((3, n, n)) / n, rng.standard_normal((3, n, r))
    regime, u, states = rng.integers(3, size=12), rng.standard_normal((12, r)), [rng.random(n)]
    for i, inputs in zip(regime, u, strict=True):
        states.append(F[i] @ states[-1] + G[i] @ inputs)
    assert_allclose(march(as_steps(F, G), regime, u, states[0]), states[1:], atol=1e-13)


def test_a_state_that_dies_away_ends_at_zero_and_is_never_subnormal():
    steps = as_steps(np.full((1, 1, 1), 0.5), np.empty((1, 1, 0)))
    states = march(steps, np.zeros(1100, int), np.empty((1100, 0)), np.ones(1))
    assert states[-1] == 0
    assert states[states > 0].min() > np.finfo(float).tiny
