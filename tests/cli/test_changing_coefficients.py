import csv

import numpy as np
import pytest
from support.beds import DEPTHS, logged, two_layers
from support.commands import AWKWARD, fitted, run
from support.pictures import text_faults

from cdident.field.fit.fit import fit_record
from cdident.io.netcdf import read_dataset
from cdident.loading.record import load_record
from cdident.problem.problem import Problem
from cdident.render.plots.estimates import draw_alpha, draw_exchange, draw_varying

T = np.arange(3 * 48 + 1) / 48
UNITS = ("--length-unit", "m", "--time-unit", "day")


@pytest.fixture
def logger(tmp_path):
    z = logged(T, v=lambda t: 0.4 * np.sin(3 * t), alpha=two_layers(0.04, 0.08))
    header = ",".join(["t", *(f"{x} m" for x in DEPTHS)])
    np.savetxt(tmp_path / "log.csv", np.c_[T, z], "%.6f", ",", header=header, comments="")
    return tmp_path / "log.csv"


def test_a_dry_top_soil_is_not_taken_for_flow():
    soil = AWKWARD / "dry-top-soil.csv", "--length-unit", "m"
    assert "--layers" in fitted(*soil)[0]["warnings"][0]
    result, v, _ = fitted(*soil, "--layers", "auto")
    alphas = [x["estimate"] for name, x in result["parameters"].items() if "alpha_" in name]
    assert abs(v["estimate"]) < 0.003
    assert [alphas[0], alphas[-1]] == pytest.approx([0.025, 0.05], rel=0.05)


def test_two_sensors_are_enough():
    _, v, alpha = fitted(AWKWARD / "two-sensors.csv", "--length-unit", "m")
    assert [v["estimate"], alpha["estimate"]] == pytest.approx([0.2, 0.05], rel=0.01)


def test_the_history_is_written_and_a_later_fit_removes_it(logger, tmp_path):
    common = logger, *UNITS, "--heat-capacity", 2.09e6, "--layers", 0.15, "--out", tmp_path
    run("fit", *common, "--varying", "v")
    with (tmp_path / "varying.csv").open() as file:
        header, *rows = csv.reader(file)
    edges = ("", "_low", "_high")
    assert header == ["time", *(name + edge for name in ("v", "darcy_flux") for edge in edges)]
    table = np.array(rows, float)
    np.testing.assert_allclose(table[:, 0], T, atol=1e-6)
    assert np.std(table[:, 1] - 0.4 * np.sin(3 * T)) < 0.03
    np.testing.assert_allclose(table[:, 4:], table[:, 1:4] / 2)
    np.testing.assert_allclose(read_dataset(tmp_path / "fit.nc")["varying_v"], table[:, 1])
    page = (tmp_path / "report.html").read_text()
    assert "The flow through time" in page
    assert "The diffusivity along x" in page
    run("fit", *common, "--method", "least-squares")
    assert not (tmp_path / "varying.csv").exists()


def test_the_pictures_of_the_coefficients_can_be_read(logger):
    settings = {"fit": {"varying": "v", "layers": [0.15]}, "heat": {"bulk": 3e6}}
    problem = Problem.model_validate(settings | {"units": {"length": "m", "time": "day"}})
    fit = fit_record(*load_record(logger, problem), with_detail=True)
    for language in ("en", "ru"):
        assert text_faults(draw_varying(fit, language)) == []
        assert text_faults(draw_alpha(fit, fit.detail.x, fit.detail.alpha, language)) == []
    legend = draw_exchange(fit, fit.exchange, "en").legends[0]
    words = ["Daily mean with its 95% interval", "Downward", "Upward"]
    assert [text.get_text() for text in legend.texts] == words
