from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from support.studies import experiment

from cdident.field.fit.fit import fit_transport
from cdident.field.synthetic import simulate_record
from cdident.studies.project import load_project

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def experiments():
    return load_project(ROOT / "config", {}).experiments


def test_a_listed_problem_is_fitted_to_the_file_that_it_names(experiments):
    spec = experiments["column"]
    with chdir(ROOT / "config"):
        value = spec.run("analyse", *spec.files())["value"]
    errors = value.sel(statistic="estimate") - [3, 0.4, 0.05]
    assert (abs(errors) < 4 * value.sel(statistic="stderr")).all()


def test_the_spectral_scheme_removes_the_bias_of_example_2_1(experiments):
    spec = experiments["schemes"]
    identified = spec.run("identify", spec.run("simulate", range(5)))
    value = spec.run("aggregate", identified)["value"]
    explicit, spectral = value.sel(statistic="mape", quantity="alpha").values.ravel()
    assert explicit > 7
    assert spectral < 0.1


def test_the_default_fit_of_example_2_1_is_within_a_thousandth_too(experiments):
    problem = experiments["schemes"].problem
    record = simulate_record(problem, np.random.default_rng(0))
    fit = fit_transport(record.t, record.positions, record.values, problem)
    assert fit.parameters["alpha"].estimate == pytest.approx(0.2, rel=1e-3)


def test_a_problem_with_units_is_not_called_dimensionless():
    plain = experiment("table-3.1").run("simulate", range(1))
    named = experiment("table-3.1", problem={"units": {"length": "cm"}}).run("simulate", range(1))
    assert plain["x"].units == "1"
    assert "units" not in named["x"].attrs
    assert named["x"].comment.endswith("units: cm")
