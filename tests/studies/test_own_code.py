"""A user's functions as criteria, estimators, models and sources of data."""

import numpy as np
import pytest
import xarray as xr
from support.studies import from_file, outcome, swept
from support.waves import wave

import cdident as cd

PROBLEM = wave("compact", intervals=4, steps=20, exact=None).model_dump(mode="json")
FITS = {
    "kind": "coefficients",
    "problem": PROBLEM,
    "replicates": 3,
    "bounds": {"v": [0, 5], "alpha": [0.5, 1.5]},
}
ENDS = {"kind": "boundaries", "problem": PROBLEM, "replicates": 3}
ENDS |= {"changes": {"left": {"known": False}}}
AR = {"kind": "coefficients", "model": "mine.py:model", "truth": {"phi": 0.6}, "replicates": 3}
AR |= {"bounds": {"phi": [-0.99, 0.99]}, "methods": {"ML": {"criterion": "sqrt"}}}
MODEL = (
    "def model(theta, q=1):\n    return cd.StateSpace(F=theta[0], H=1, Q=q, R=1e-8, x0=0, P0=q)\n"
)


@pytest.fixture
def entries(tmp_path):
    def with_code(code, settings):
        (tmp_path / "mine.py").write_text(f"import numpy as np, cdident as cd\n{code}")
        return from_file(tmp_path, settings)

    return with_code


def test_a_users_functions_can_do_all_that_the_built_in_method_does(entries):
    code = """
criterion = cd.neg_log_likelihood

def estimate(build, z, u, bounds):
    assert list(bounds) == ["v", "alpha"]
    return cd.fit_many(build, z, u, bounds=list(bounds.values())).estimate[0]
"""
    methods = {"built-in": {"criterion": "sqrt"}, "criterion": {"criterion": "mine.py:criterion"}}
    methods["estimator"] = {"estimator": "mine.py:estimate"}
    found = outcome(entries(code, FITS | {"methods": methods})[0]).squeeze()
    built_in, by_criterion, by_estimator = found["estimate"].values
    np.testing.assert_array_equal(by_estimator, built_in)
    np.testing.assert_allclose(by_criterion, built_in, rtol=1e-6)
    assert found["status"].values[:, 0].tolist() == ["converged", "converged", "answered"]


def test_a_users_boundary_estimator_can_be_the_built_in_one(entries):
    code = "recover = lambda model, z, known: cd.estimate_inputs(model, z, known=known)"
    methods = {"GDM": "sqrt", "mine": "mine.py:recover"}
    found = outcome(entries(code, ENDS | {"methods": methods})[0])
    np.testing.assert_allclose(*found["value"].values[0], rtol=1e-12)
    assert not found["failed"].any()


def test_a_replicate_without_a_finite_answer_is_counted_and_left_out(entries):
    code = """
answers = iter([[3, 1], [np.inf, 1], {"alpha": 1, "v": 5}])
estimate = lambda build, z, u, bounds: next(answers)
criterion = lambda model, z, u: np.nan
levels = iter([0, np.nan, 0])
recover = lambda model, z, known: (np.zeros((20, 2)), np.full((20, 3), next(levels)))
"""
    methods = {"a": {"estimator": "mine.py:estimate"}, "b": {"criterion": "mine.py:criterion"}}
    found = outcome(entries(code, FITS | {"methods": methods})[0]).squeeze()
    assert found["failed"].values.tolist() == [1, 3]
    assert found["value"].sel({"method": "a", "statistic": "mean"}).values.tolist() == [4, 1]
    found = outcome(entries(code, ENDS | {"methods": {"a": "mine.py:recover"}})[0])
    assert found["failed"].item() == 1
    assert found["value"].notnull().all()


def test_an_answer_with_names_is_read_by_them(entries):
    code = """
import pandas as pd
named = lambda *given: pd.Series({"alpha": 1, "v": 5})
unnamed = lambda *given: pd.Series([5, 1])
misnamed = lambda *given: pd.Series({"a": 1, "v": 5})
"""
    methods = {name: {"estimator": f"mine.py:{name}"} for name in ("named", "unnamed")}
    found = outcome(entries(code, FITS | {"methods": methods})[0])
    assert (found["estimate"].values == [5, 1]).all()
    with pytest.raises(cd.CdidentError, match="must return v, alpha, but named a, v"):
        outcome(entries(code, FITS | {"methods": {"a": {"estimator": "mine.py:misnamed"}}})[0])


def test_a_source_of_data_that_gives_no_reading_is_refused(entries):
    code = MODEL + "nothing = lambda theta, rng: np.full(5, np.nan)"
    with pytest.raises(cd.CdidentError, match="must return finite readings"):
        outcome(entries(code, AR | {"measurements": "mine.py:nothing"})[0])


def test_a_function_cannot_spoil_the_data_of_the_next_method(entries):
    code = "def estimate(build, z, u, bounds):\n    z[:] = u[:] = 0\n    return 1, 1"
    last = {"ML": {"criterion": "sqrt"}}
    both = entries(code, FITS | {"methods": {"mine": {"estimator": "mine.py:estimate"}} | last})
    alone = outcome(entries(code, FITS | {"methods": last})[0])["estimate"]
    xr.testing.assert_equal(outcome(both[0])["estimate"].sel({"method": ["ML"]}), alone)


def test_an_estimator_gets_its_options_and_a_stream_for_each_replicate(entries):
    code = "def estimate(build, z, u, bounds, rng, level):\n    return rng.normal(), level"
    methods = {"mine": {"estimator": "mine.py:estimate"}}
    sweep = {"methods.mine.options.level": [2, 7]}
    found = swept(entries(code, FITS | {"methods": methods, "sweep": sweep}))["estimate"].squeeze()
    assert found.values[:, 0, 1].tolist() == [2, 7]
    assert len(set(found.values[0, :, 0])) == 3
    np.testing.assert_array_equal(*found.values[..., 0])


CALLS = "calls = iter(range(99))\n"


@pytest.mark.parametrize(
    ("code", "settings", "message"),
    [
        (
            CALLS + "def f(build, z, u, bounds):\n    return 1 / (2 - next(calls)), 1",
            FITS | {"methods": {"mine": {"estimator": "mine.py:f"}}},
            r"^mine.py, line 4, in f: ZeroDivision.* \(replicate 2, case run, method mine\)$",
        ),
        (
            "def f(model, z, u):\n    return cd.neg_log_likelihood(model, z[:, :1], u)",
            FITS | {"methods": {"mine": {"criterion": "mine.py:f"}}},
            r"^mine.py, line 3, in f: z .*\(replicate 0",
        ),
        (
            "def f(model, z, known):\n    raise SystemExit(3)",
            ENDS | {"methods": {"mine": "mine.py:f"}},
            r"^mine.py, line 3, in f: SystemExit: 3 \(replicate 0",
        ),
        (
            MODEL + CALLS + "def f(theta, rng):\n    return np.ones(5 + next(calls))",
            AR | {"measurements": "mine.py:f"},
            r"^mine.py:f: must return z \(5, 1\), .*shape \(6, 1\) \(replicate 1\)",
        ),
        (
            MODEL.replace("F=theta[0]", "F={0.6: 0.6}[theta[0]]"),
            AR | {"steps": 5},
            r"^mine.py, line 3, in model: KeyError.*\(replicate 0",
        ),
        (
            "f = lambda *arguments: None",
            FITS | {"methods": {"mine": {"estimator": "mine.py:f"}}},
            "^mine.py:f: must return the values of v, alpha, but returned None",
        ),
        (
            "f = lambda model, z, u: z[0]",
            FITS | {"methods": {"mine": {"criterion": "mine.py:f"}}},
            r"^mine.py:f: must return one number, but returned ndarray of shape \(3,\)",
        ),
        (
            "import absent\nf = 1",
            FITS | {"methods": {"mine": {"criterion": "mine.py:f"}}},
            "^mine.py, line 2, in <module>: ModuleNotFoundError",
        ),
    ],
)
def test_a_fault_names_the_file_the_line_and_the_replicate(entries, code, settings, message):
    (entry,) = entries(code, settings)
    with pytest.raises(cd.CdidentError, match=message):
        outcome(entry)


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        ("def estimate(): ...", "mine.py:estimat", "has no function 'estimat'; .*one of estimate"),
        ("def estimate(:", "mine.py:estimate", "mine.py, line 2: invalid syntax"),
        ("", "other.py:estimate", "other.py: no such file"),
        ("", "../mine.py:estimate", "must be a function in a file within the project's folder"),
        ("", "/tmp/mine.py:estimate", "must be a function in a file within the project's folder"),
    ],
)
def test_a_wrong_name_is_refused_before_any_job(entries, code, name, message):
    with pytest.raises(cd.InputError, match=f"mine.yaml: methods.mine.estimator: .*{message}"):
        entries(code, FITS | {"methods": {"mine": {"estimator": name}}})


def test_reading_the_config_runs_nothing_and_finds_all_that_a_file_needs(entries, tmp_path):
    (tmp_path / "helper.py").write_text("from cdident import smooth")
    (tmp_path / "table.csv").write_text("1")
    settings = FITS | {"methods": {"a": {"estimator": "mine.py:f"}}, "reads": ["table.csv"]}
    (entry,) = entries("import helper\nf = cd.fit\nraise SystemExit", settings)
    assert entry.code == {
        "files": [str(tmp_path / name) for name in ("mine.py", "table.csv", "helper.py")],
        "imports": ["cdident.fit", "cdident.smooth"],
    }


def test_a_model_of_ones_own_has_the_errors_that_theory_gives(entries):
    """The variance of an AR(1) coefficient's estimate is (1 - phi^2) / K."""
    code = MODEL + "model = cd.AffineModel(model([0]), {'F': np.ones((1, 1, 1))})"
    found = outcome(entries(code, AR | {"steps": 400, "replicates": 400})[0]).squeeze()
    rmse = found.sel(statistic="rmse")
    assert rmse["cramer_rao"].item() == pytest.approx(0.04, rel=0.01)
    assert abs(rmse["value"] - 0.04) < 3 * rmse["stderr"]


def test_data_need_not_come_from_the_model(entries):
    code = MODEL.replace("x0=0, P0=q", "x0=q, P0=0")
    code += "measurements = lambda theta, rng, q: q * theta[0] ** np.arange(1, 30)"
    settings = AR | {"measurements": "mine.py:measurements", "options": {"q": 1e6}}
    found = outcome(entries(code, settings | {"cramer_rao": False})[0])
    np.testing.assert_allclose(found["estimate"], 0.6, rtol=1e-4)


def test_a_problem_can_have_a_source_of_data(entries):
    code = "f = lambda problem, rng: cd.solve_scheme(problem)[1:, problem.sensors.nodes]"
    settings = FITS | {"methods": {"ML": {"criterion": "sqrt"}}, "prior_variance": 0}
    settings |= {"measurements": "mine.py:f", "sweep": {"equation.v": [1, 2]}}
    found = swept(entries(code, settings))["estimate"].sel(quantity="v").squeeze()
    np.testing.assert_allclose(found, [[1] * 3, [2] * 3], rtol=1e-6)


def test_the_history_of_a_search_ends_with_its_answer(entries):
    methods = {"local": {"criterion": "sqrt"}}
    methods["SA"] = {"criterion": "sqrt", "optimiser": {"kind": "annealing", "evaluations": 155}}
    found = outcome(entries("", FITS | {"methods": methods, "history": True})[0])
    np.testing.assert_array_equal(found["estimate_history"].isel(evaluation=-1), found["estimate"])
    np.testing.assert_array_equal(
        found["estimate_history"].sel(evaluation=1).squeeze()[0, 0], [2.5, 1]
    )
    assert (found["criterion_history"].sel({"method": "SA"}).diff("evaluation") <= 0).all()
