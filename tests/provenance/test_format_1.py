"""Files of release 0.1 still open. Never remake them: a new format gets a new folder."""

import pytest
from support.project import ROOT

from cdident.audit.folder import JobList
from cdident.io.files import file_hash
from cdident.io.netcdf import read_dataset
from cdident.io.problem import load_problem
from cdident.provenance.record import read_origin, read_record, read_stored
from cdident.studies.experiment_file import read_experiment

FOLDER = ROOT / "tests/fixtures/format-1"


def test_the_result_opens():
    place = {"case": "loud", "method": "GDM", "quantity": "node1"}
    cell = read_dataset(FOLDER / "result.nc").sel(place)
    assert cell["value"].item() == pytest.approx(cell["mean_square"].mean().item() ** 0.5)


def test_the_record_opens_and_belongs_to_the_result():
    record = read_record(FOLDER / "record.json")
    assert record.output_hashes == {"data/errors.nc": file_hash(FOLDER / "result.nc")}
    assert record.recipe == read_origin(FOLDER / "result.nc").recipe
    assert record.recipe.key in read_stored(FOLDER / "jobs.json", JobList).jobs


def test_the_recorded_settings_are_still_an_experiment():
    settings = read_record(FOLDER / "record.json").recipe.settings["experiment"]
    assert read_experiment(settings, "record.json").replicates == 6


def test_the_problem_file_opens():
    problem = load_problem(FOLDER / "problem.yaml")
    assert (problem.equation.v, problem.right.exchange, problem.heat.bulk) == (0.3, 2.5, 2.9e6)
    assert problem.sensors.variance == (1e-4,)
    assert (problem.data.date_order, problem.fit.window) == ("dmy", "3d")
