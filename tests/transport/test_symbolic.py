from itertools import combinations

import numpy as np
import pytest
import sympy
from support.example_problems import example, true_model

from cdident.statespace.structure import observability_matrix
from cdident.transport.symbolic import (
    a1,
    a2,
    a3,
    a4,
    a5,
    controllability_minor,
    observability_minor,
    symbolic_scheme,
)

FIRST, MIXED = symbolic_scheme(5, mixed=False), symbolic_scheme(5, mixed=True)


@pytest.mark.parametrize(("name", "scheme"), [("3.1", FIRST), ("3.2", MIXED)])
def test_the_symbolic_matrices_are_the_numerical_ones(name, scheme):
    values = {a1: 0.3, a2: 0.5, a3: 0.2, a4: 1 / 1.2, a5: 0.2 / 1.2}
    F, B = (np.array(sympy.Matrix(matrix).subs(values), float) for matrix in scheme)
    model = true_model(example(name))
    np.testing.assert_allclose(np.hstack([F, B]), np.hstack([model.F, model.B]), atol=1e-15)


def test_the_observability_matrix_is_the_printed_one():
    printed = [
        [1, 0, 0, 0],
        [a2, a3, 0, 0],
        [a3 * a1 + a2**2, 2 * a2 * a3, a3**2, 0],
        [3 * a2 * a3 * a1 + a2**3, 2 * a3**2 * a1 + 3 * a2**2 * a3, 3 * a2 * a3**2, a3**3],
    ]
    ours = observability_matrix(FIRST[0], np.array([[1, 0, 0, 0]]))
    assert sympy.Matrix(ours).expand() == sympy.Matrix(printed)


@pytest.mark.parametrize("nodes", [*combinations(range(1, 5), 1), (2, 3)])
def test_statement_1_1_any_sensor_observes(nodes):
    assert observability_minor(FIRST[0], nodes).free_symbols <= {a1, a3}


def test_the_first_sensor_observes_mixed_conditions():
    assert observability_minor(MIXED[0], [1]) == a3**10


def test_statements_1_2_and_1_3_both_systems_are_controllable():
    assert controllability_minor(*FIRST).free_symbols <= {a1, a3}
    assert controllability_minor(*MIXED).free_symbols <= {a1, a3, a5}


def test_statement_1_1_fails_on_a_grid_that_is_not_prime():
    assert observability_minor(symbolic_scheme(4, mixed=False)[0], [2]) is None
