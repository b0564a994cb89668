"""`cdident audit --rerun` recomputes the results of release 0.1.0 from their records."""

import json
from contextlib import chdir

import pytest
from support.release import SECOND_RELEASE, unpacked
from typer.testing import CliRunner

from cdident.cli.main import app
from cdident.io.code import PACKAGE

# The comparison and the report have grown since the release, which the audit rightly says.
LAID_OUT_ANEW = ("audit/comparison.csv", "report.html")
ADDED_TO_COMPARISON = ("converged", "ensemble", "inferred", "reason", "share", "state")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    with chdir(unpacked("run", tmp_path_factory.mktemp("run"))):
        result = CliRunner().invoke(app, ["audit", "--rerun", "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def test_the_results_are_intact_and_only_out_of_date(report):
    assert {fault["kind"] for fault in report["faults"]} == {"out of date"}


def test_a_recorded_module_that_is_gone_counts_as_changed_code(report):
    def has_lost_a_module(record):
        return not all((PACKAGE / name).exists() for name in record["recipe"]["code"])

    records = list(filter(has_lost_a_module, report["chain"]))
    outputs = {name for record in records for name in record["recipe"]["outputs"]}
    faults = (one for one in report["faults"] if one["detail"].startswith("the code has changed"))
    assert outputs
    assert outputs <= {fault["file"] for fault in faults}


def test_every_job_recomputes_under_the_released_name_of_its_task(report):
    tasks = ("collect", "stage", "compare", "table", "figure", "report")
    named = {record["recipe"]["task"] for record in report["chain"]}
    assert named == {f"cdident.studies.tasks.{task}" for task in tasks}
    rerun = report["rerun"]
    assert not [one for one in rerun["differences"] if "does not recompute" in one["detail"]]
    # The one collected file is copied.
    assert rerun["jobs"] == len(report["chain"]) - 1


def changed(report):
    """The differences that are neither small nor later additions."""

    def is_a_later_addition(file, detail):
        return file == "data/comparison.nc" and detail.partition(":")[0] in ADDED_TO_COMPARISON

    return [
        one
        for one in report["rerun"]["differences"]
        if not (one["small"] or one["file"] in LAID_OUT_ANEW)
        and not is_a_later_addition(one["file"], one["detail"])
    ]


def test_the_numbers_the_verdicts_the_table_and_the_figure_come_out_as_released(report):
    assert not changed(report)


def test_the_second_releases_results_open_whole_and_recompute(tmp_path):
    with chdir(unpacked("run", tmp_path, SECOND_RELEASE)):
        result = CliRunner().invoke(app, ["audit", "--rerun", "--json"], catch_exceptions=False)
    report = json.loads(result.stdout)
    left_over = {one["file"] for one in report["faults"] if one["kind"] != "out of date"}
    assert all("kernels" in name or "compile" in name for name in left_over)
    assert (len(report["chain"]), report["rerun"]["jobs"]) == (16, 12)
    assert not changed(report)
