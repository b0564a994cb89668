import numpy as np
import pytest
from support.joint_gaussian import JointGaussian, random_case

from cdident.errors import InputError, NumericalError
from cdident.statespace.covariances import factor
from cdident.statespace.model import MATRICES, StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.statespace.simulate import simulate

GOOD = {"F": np.eye(2), "H": np.eye(2), "R": np.eye(2), "x0": np.zeros(2), "P0": np.eye(2)}
PAIR = np.stack([np.eye(2), -np.eye(2)])


def test_scalars_and_vectors_stand_for_the_obvious_matrices():
    model = StateSpace(F=np.eye(2), H=[1, 0], B=[1, 2], G=[3, 4], Q=5, R=6, x0=7, P0=[8, 9])
    assert {name: getattr(model, name).tolist() for name in MATRICES[1:]} == {
        "B": [[1], [2]],
        "G": [[3], [4]],
        "H": [[1, 0]],
        "Q": [[5]],
        "R": [[6]],
        "x0": [7, 7],
        "P0": [[8, 0], [0, 9]],
        "D": [[0]],
    }
    one_state = StateSpace(F=1, H=[1, 2], B=[1, 2, 3], R=1, x0=0, P0=1)
    assert (one_state.m, one_state.r) == (2, 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"F": np.ones((2, 3))}, r"F must have shape \(n, n\).* has shape \(2, 3\)"),
        ({"H": np.ones((2, 3))}, r"H must have shape \(m, 2\).* has shape \(2, 3\)"),
        ({"B": np.ones((3, 1))}, r"B must have shape \(2, r\)"),
        ({"Q": np.eye(3)}, r"Q must have shape \(2, 2\)"),
        ({"R": [1, 2, 3]}, r"R must have shape \(2, 2\)"),
        ({"x0": [1, 2, 3]}, r"x0 must have shape \(2,\)"),
        ({"P0": PAIR}, r"P0 must have shape \(2, 2\)"),
        ({"F": [[1, 2], [3]]}, "F must be a rectangular array"),
        ({"F": "eye"}, "F must hold numbers"),
        ({"P0": None}, "P0 is missing"),
        ({"F": np.array([[1, np.inf], [0, 1]])}, r"F\[0, 1\] is inf"),
        ({"H": PAIR * [[[1]], [[np.nan]]]}, r"H\[1, 0, 0\] is nan at step 2"),
        ({"R": np.array([[1, 0.5], [0, 1]])}, "R is not symmetric"),
        ({"R": 1e-20 * np.array([[1, 2], [2, 1]])}, "R is not positive semi-definite"),
        ({"P0": [[0, 1], [1, 0]]}, "P0 is not positive semi-definite"),
        ({"Q": PAIR}, "Q has a negative variance at step 2"),
        ({"Q": PAIR, "regime": [0, 1]}, "Q has a negative variance in regime 1"),
        ({"F": PAIR, "H": PAIR[:1]}, "F has 2, H has 1"),
        ({"F": PAIR, "regime": [0, 2]}, "regime is 2 at step 2"),
        ({"F": PAIR, "regime": [0.5]}, "regime must be integers"),
    ],
)
def test_a_bad_matrix_is_named_with_its_place(changes, message):
    with pytest.raises(InputError, match=message):
        StateSpace(**(GOOD | changes))
    with pytest.raises(InputError, match=message):
        StateSpace(**GOOD).replace(**changes)


def test_a_model_does_not_change_with_the_arrays_it_was_given():
    F = np.eye(2)
    models = StateSpace(**(GOOD | {"F": F})), StateSpace(**GOOD).replace(F=F)
    F[0, 0] = np.nan
    assert all(model.F[0, 0] == 1 for model in models)


def test_a_matrix_cannot_be_swapped_past_the_checks():
    with pytest.raises(AttributeError, match=r"replace\(F="):
        StateSpace(**GOOD).F = np.eye(5)


def test_float32_is_kept_unless_a_float64_array_joins_it():
    single = StateSpace(F=np.eye(2, dtype="f"), H=[1, 0], R=0.1, x0=0, P0=1)
    assert {getattr(single, name).dtype for name in MATRICES} == {np.dtype("f")}
    assert single.replace(P0=np.eye(2)).dtype == np.float64


def test_an_affine_model_keeps_its_regime_and_checks_theta():
    model = AffineModel(StateSpace(**(GOOD | {"F": PAIR}), regime=[1, 1, 0]), {"F": PAIR[None]})
    assert model([2.0]).at(0).F[0, 0] == -3
    with pytest.raises(InputError, match=r"theta must have shape \(1,\)"):
        model([1.0, 2.0])


def test_a_factor_keeps_a_tiny_variance_beside_a_large_one():
    scale = np.array([1e-10, 1, 1e5])
    covariance = (np.full((3, 3), 0.5) + 0.5 * np.eye(3)) * scale * scale[:, None]
    np.testing.assert_allclose(factor(covariance).T @ factor(covariance), covariance, rtol=1e-13)


def test_round_off_in_a_computed_covariance_does_no_harm():
    covariance = np.array([[1, 1e-17], [1e-17, 1e-40]])
    U = factor(StateSpace(**GOOD, Q=covariance).Q)
    np.testing.assert_allclose(U.T @ U, covariance, atol=1e-15)


def test_simulated_measurements_have_the_moments_of_the_model():
    model, _, u = random_case(0, K=2, varying=True)
    joint, rng = JointGaussian(model, 2, u), np.random.default_rng(0)
    draws = np.array([simulate(model, u, seed=rng).z.ravel() for _ in range(1000)])
    white = np.linalg.solve(np.linalg.cholesky(joint.z_cov), (draws - joint.z_mean).T)
    np.testing.assert_allclose(white @ white.T / 1000, np.eye(4), atol=0.18)
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.13)


def test_a_simulation_needs_a_length_and_reports_an_overflow():
    model = StateSpace(F=1e100, H=1, R=1, x0=1, P0=0)
    with pytest.raises(InputError, match="K must be given"):
        simulate(model)
    with pytest.raises(NumericalError, match="step 4"):
        simulate(model, K=5)


@pytest.mark.parametrize("options", [{}, {"varying": True}, {"q": 0, "r": 0}, {"n": 1, "m": 1}])
@pytest.mark.parametrize("entries", [1, 50, 2**18])
def test_a_simulation_takes_the_steps_of_the_model_with_the_draws_of_its_seed(
    monkeypatch, options, entries
):
    monkeypatch.setattr("cdident.statespace.simulate.ENTRIES", entries)
    model, _, u = random_case(0, K=12, **options)
    found, rng = simulate(model, u, seed=1), np.random.default_rng(1)
    x = model.x0 + rng.standard_normal(model.n) @ factor(model.P0)
    for k in range(12):
        F, B, G, H, Q, R = model.at(k)
        x = F @ x + B @ u[k] + G @ (rng.standard_normal(model.q) @ factor(Q))
        np.testing.assert_allclose(found.x[k], x, rtol=1e-11)
        np.testing.assert_allclose(found.z[k], H @ x + rng.standard_normal(model.m) @ factor(R))
