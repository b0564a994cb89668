import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.pictures import text_faults
from typer.testing import CliRunner

from cdident.cli.main import app
from cdident.errors import InputError
from cdident.field.boundary.recover import recover_boundaries, recover_record
from cdident.field.design.design import design_experiment
from cdident.field.synthetic import simulate_record
from cdident.io.netcdf import read_dataset
from cdident.io.problem import load_problem
from cdident.measurements.read import read_measurements
from cdident.problem.problem import Problem
from cdident.render.pages.boundary import draw_boundaries, draw_field_errors
from cdident.render.pages.design import draw_design

EXAMPLES = Path(__file__).parents[2] / "examples"
BOTH_ENDS, SURFACE = EXAMPLES / "both-ends.yaml", EXAMPLES / "surface.yaml"
FIELD_DATA = os.environ.get("CDIDENT_FIELD_DATA")


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def simulated(problem, path):
    run("simulate", problem, "--out", path)
    return path


def test_a_logger_file_gives_the_surface_as_netcdf_csv_and_a_report(tmp_path):
    data, out = simulated(SURFACE, tmp_path / "<b>&.csv"), tmp_path / "out"
    flags = "--problem", SURFACE, "--estimate", "v, alpha", "--out", out, "--json"
    summary = json.loads(run("boundary", data, *flags).stdout)
    assert summary["converged"]
    assert summary["parameters"]["alpha"]["estimate"] == pytest.approx(0.06, rel=0.03)
    found, problem = read_dataset(out / "boundary.nc"), load_problem(SURFACE)
    left = found.sel(side="left")
    truth = problem.evaluate(problem.left.value, t=found["t"].values)
    assert np.mean((left["boundary_low"] < truth) & (truth < left["boundary_high"])) > 0.9
    assert np.abs(left["boundary"] - truth).max() < 0.3
    np.testing.assert_array_equal(found["field"][0], 14)
    table, field = (pd.read_csv(out / name) for name in ("boundaries.csv", "field.csv"))
    assert table["time"][1] == "2025-06-01T00:30:00"
    np.testing.assert_allclose(table["left_high"], left["boundary_high"])
    np.testing.assert_allclose(field["c at 0"][1:], table["left"][1:])
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 4
    assert "&lt;b&gt;&amp;.csv" in page


@pytest.mark.parametrize("method", ["sqrt", "unbiased", "mvu"])
def test_the_filters_are_methods_with_wider_bands(method, tmp_path):
    flags = simulated(BOTH_ENDS, tmp_path / "data.csv"), "--problem", BOTH_ENDS, "--json"
    smoothed = json.loads(run("boundary", *flags).stdout)["boundaries"]
    filtered = json.loads(run("boundary", *flags, "--method", method).stdout)["boundaries"]
    for side in ("left", "right"):
        assert filtered[side]["half_width"] > 2 * smoothed[side]["half_width"]


def test_faults_name_the_file_and_the_fix(tmp_path):
    data = simulated(BOTH_ENDS, tmp_path / "field.csv")
    for flags, message in (
        ((EXAMPLES / "column.yaml",), r"column\.yaml: no boundary is unknown"),
        ((BOTH_ENDS, "--estimate", "speed"), "equation.unknown"),
        ((BOTH_ENDS, "--out", tmp_path), r"field\.csv: would be overwritten.* another --out"),
        (
            (BOTH_ENDS, "--columns", "2,3", "--positions", "0.2,0.4", "--estimate", "v"),
            r"field\.csv: the sensors cannot support an estimate of v",
        ),
    ):
        with pytest.raises(InputError, match=message):
            run("boundary", data, "--problem", *flags)


def test_a_design_writes_its_files_and_removes_a_stale_picture(tmp_path):
    summary = json.loads(run("design", "--problem", BOTH_ENDS, "--out", tmp_path, "--json").stdout)
    assert (summary["stable"], summary["observable"], summary["rank_condition"]) == (True,) * 3
    stored = read_dataset(tmp_path / "design.nc")["stderr"].sel(layout="best", quantity="v")
    assert float(stored) == summary["best"]["stderr"]["v"]
    assert pd.read_csv(tmp_path / "design.csv")["positions"][0] == "0.2 0.4 0.8"
    assert (tmp_path / "design.png").is_file()
    result = run("design", "--problem", BOTH_ENDS, "--sensors", 2, "--out", tmp_path)
    assert "No layout of that many sensors" in result.stdout
    assert "try --sensors 3" in result.stderr
    assert not (tmp_path / "design.png").exists()


@pytest.mark.parametrize("language", ["en", "ru"])
def test_no_text_of_a_picture_is_clipped_or_covered(language):
    problem = load_problem(BOTH_ENDS)
    record = simulate_record(problem, np.random.default_rng(0))
    found = recover_record(problem, record, method="sqrt")
    design = design_experiment(problem)
    assert text_faults(draw_boundaries(found, language)) == []
    assert text_faults(draw_field_errors(found, language)) == []
    assert text_faults(draw_design(design, design.best, language)) == []


@pytest.mark.skipif(not FIELD_DATA, reason="CDIDENT_FIELD_DATA does not name the field data")
@pytest.mark.parametrize(
    ("name", "columns", "depths", "end"),
    [
        ("streambed-hobo.csv", [3, 4, 5, 6], [0.1, 0.2, 0.3, 0.4], "2016-07-04"),
        ("soil-profile.csv", [9, 11, 13, 15], [0.05, 0.1, 0.2, 0.3], "2025-03-14"),
    ],
)
def test_a_hidden_top_sensor_is_recovered_better_than_by_the_next(name, columns, depths, end):
    data = read_measurements(Path(FIELD_DATA) / name, columns=columns, end=end)
    t = data.elapsed("day")
    settings = {"domain": {"x": [depths[0], depths[-1]]}, "left": {"known": False}}
    found = recover_boundaries(t, depths[1:], data.values[:, 1:], Problem.model_validate(settings))
    hidden, below = data.values[np.isin(t, found.t), :2].T
    ours, naive = (np.nanmean((x - hidden) ** 2) ** 0.5 for x in (found.boundaries[:, 0], below))
    assert ours < naive / 2
