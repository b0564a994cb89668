from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from support.laplace import breakthrough
from support.tracers import column

from cdident.field.assembly import stated_model
from cdident.field.setup import Setup
from cdident.statespace.continuous import driven_steps
from cdident.transport.histories import uneven_states

COEFFICIENTS = {
    "alpha": st.floats(0.02, 0.3),
    "k": st.floats(0, 0.5),
    "retardation": st.floats(0.7, 4),
    "mobile_fraction": st.floats(0.2, 0.95),
    "exchange_rate": st.floats(-2, 2).map(lambda power: 10**power),
}


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.fixed_dictionaries(COEFFICIENTS),
    st.sampled_from(["first", "flux"]),
    st.sampled_from(["resident", "flux"]),
    st.sampled_from([None, 0.37]),
)
def test_the_curves_are_those_of_the_laplace_transform(coefficients, inlet, reads, pulse):
    coefficients["v"] = 1.0
    left = {"value": f"piecewise(t < {pulse}, 1, 0)"} if pulse else {"injection": 1}
    problem = column(
        0, equation=coefficients, left={"kind": inlet} | left, sensors={"reads": reads}
    )
    t = coefficients["retardation"] * np.array([0.61, 0.83, 1.07, 1.5, 2.71, 6.2])
    setup = Setup(
        problem, (0, 1 + 20 * coefficients["alpha"]), 0.0, t, np.ones(1), np.zeros((6, 1)), ()
    )
    exact = breakthrough(1, t, **coefficients, inlet=inlet, reads=reads, pulse=pulse)
    model = replace(stated_model(setup, ()), degree=70)
    np.testing.assert_allclose(model.solve(coefficients)[:, 0], exact, atol=1e-6)


@pytest.mark.parametrize("stiffness", [1, 1e9])
def test_steps_by_their_binary_digits_are_those_of_the_exponential(stiffness):
    rng = np.random.default_rng(0)
    A, B = rng.normal(size=(3, 3)) - np.diag([1, 2, stiffness]), rng.normal(size=(3, 2))
    lengths, cubics = np.array([0.3, 0, 1e-3, 1.7, 0.31]), rng.normal(size=(5, 4, 2))
    x = x0 = rng.normal(size=3)
    found = uneven_states(A, B, lengths, cubics, x0)
    for length, G, cubic, ours in zip(
        lengths, driven_steps(A, B, lengths, 4)[1], cubics, found, strict=True
    ):
        x = expm(A * length) @ x + np.einsum("tij,tj->i", G, cubic)
        np.testing.assert_allclose(ours, x, atol=1e-6)
