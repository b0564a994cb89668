"""A folder that `cdident init` of an earlier release wrote works with the installed library."""

import os
import re
from importlib import import_module

import pandas as pd
import pytest
from project.test_docs import run
from support.project import Project
from support.release import SECOND_RELEASE, unpacked

import cdident as cd


@pytest.fixture
def folder(tmp_path):
    return unpacked("init", tmp_path)


def test_its_workflow_makes_a_table_and_a_figure(folder):
    assert "from cdident.studies.workflow import Jobs" in (folder / "Snakefile").read_text()
    table, figure = "results-quick/tables/table-3.1.csv", "results-quick/figures/figure-3.5.png"
    run(["snakemake", "--cores", "2", "--config", "size=quick", "--", table, figure], folder)
    # A sensor's own node is estimated with the sensor's error.
    errors = cd.read_dataset(folder / "results-quick/data/table-3.1.nc")["value"]
    place = {"case": "sigma=0.03", "method": "GDM", "statistic": "rmse", "quantity": "node1"}
    assert errors.sel(place).item() == pytest.approx(0.03, rel=0.15)
    assert not pd.read_csv(folder / table).empty
    assert (folder / figure).read_bytes().startswith(b"\x89PNG")

    # Its rules still rerun by content, and a dry run changes nothing.
    (folder / table).write_text("damaged")
    os.utime(folder / "results-quick/data/run-3.1.nc")
    before = {path: path.stat().st_mtime_ns for path in folder.glob("results-quick/**/*")}
    said = run(["snakemake", "-n", "--config", "size=quick", "--", table, figure], folder)
    assert re.findall(r"^Job \d+: (\w+)", said, re.MULTILINE) == ["table"]
    assert before == {path: path.stat().st_mtime_ns for path in folder.glob("results-quick/**/*")}


def test_the_library_has_all_that_its_rules_call(folder):
    """The crate and Snakemake's report need a whole run, which would take too long here."""
    rules = "".join(file.read_text() for file in folder.glob("workflow/rules/*.smk"))
    owners = {
        "jobs": import_module("cdident.studies.workflow").Jobs,
        "captions": import_module("cdident.studies.captions"),
    }
    called = set(re.findall(r"\b(jobs|captions)\.(\w+)\(", rules))
    assert {("jobs", "export"), ("jobs", "prune"), ("captions", "labels")} <= called
    assert not [name for owner, name in called if not hasattr(owners[owner], name)]


def test_its_examples_are_still_problems(folder):
    problems = {file.stem: cd.load_problem(file) for file in folder.glob("examples/*.yaml")}
    assert len(problems) == 5
    assert problems["column"].equation.given == {"v": 3, "alpha": 0.4, "k": 0.05}


def test_the_second_releases_folder_plans_its_chapters(tmp_path):
    folder = unpacked("init", tmp_path, SECOND_RELEASE)
    said = run(["snakemake", "-n", "all", "chapter_2", "crate"], folder)
    counts = dict(re.findall(r"^(\w+) +(\d+)$", said, re.MULTILINE))
    assert (counts["figure"], counts["table"], counts["notebook"]) == ("81", "44", "5")


@pytest.mark.slow
def test_the_second_releases_folder_carries_on_from_its_results(tmp_path):
    project = Project(unpacked("run", tmp_path, SECOND_RELEASE))
    released = cd.read_dataset(project.results / "data/errors.nc")["value"]
    # The archive has no .snakemake/, so only the check can tell that the library is another.
    project.mend()
    assert project.snakemake("largest", "prune") == {"largest/errors"}
    now = cd.read_dataset(project.results / "data/errors.nc")["value"]
    assert now.values == pytest.approx(released.values, rel=1e-9)
    assert not project.audit("--rerun")["rerun"]["scripts"]

    marks = {"compile/batch", "compile/compiled"}
    project.edit("config/figures/all.yaml", "Both ends", "Two ends")
    assert project.results_of(project.snakemake("crate")) == marks | {"figure/picture"}
    project.edit("workflow/rules/render.smk", "language=project.config.language", 'language="ru"')
    said = project.run("snakemake", "-c1", "results/tables/errors.md", status=1)
    assert "rule table: params: not what the config calls for" in said
