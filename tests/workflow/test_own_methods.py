"""A sweep with a user's estimator, and a table from a user's rule, through the workflow."""

import zipfile

import pytest
from support.project import edit_record

pytestmark = pytest.mark.slow

FILES = {
    "workflow/methods/mine.py": """
from levels import SHARE

def estimate(build, z, u, bounds, rng):
    return rng.normal(), SHARE * z.mean()
""",
    "workflow/methods/levels.py": "SHARE = 2\n",
    "config/experiments/mine.yaml": """
kind: coefficients
problem: rod
changes: {left: {known: true}, right: {known: true}}
replicates: 3
bounds: {v: [0, 5], alpha: [0, 2]}
cramer_rao: false
methods: {mine: {estimator: "workflow/methods/mine.py:estimate"}}
sweep: {equation.v: [1]}
""",
    "config/tables/mine.yaml": """
peaks: {kind: pivot, data: [own/peaks.nc], rows: [x], columns: [variable], caption: Peaks}
""",
    "workflow/scripts/peaks.py": """
import cdident as cd

with cd.recorded(snakemake):
    peaks = cd.read_dataset(snakemake.input[0])["solution"].max("t")
    cd.workflow.write_dataset(peaks.to_dataset(name="value"), snakemake.output.data)
""",
    "workflow/Snakefile": """
rule peaks:
    input: result("data/single.nc")
    output: data=result("own/peaks.nc"), record=result("provenance/peaks/single.json")
    params: script=script_file("peaks.py")
    run: run_script(params.script, locals(), config)
""",
}


def jobs_of(*points):
    stages = ("simulate/{}/0-2", "identify/{}/0-2", "aggregate/{}")
    return {"analyse/mine", *(stage.format(f"mine+{x}") for stage in stages for x in points)}


def test_only_what_an_edit_touches_runs_again_and_all_is_audited(project, tmp_path):
    for name, text in FILES.items():
        project.append(name, text)
    own_rule = {"peaks/single", "table/peaks"}
    assert project.results_of(project.snakemake()) == jobs_of(1) | own_rule
    assert "own/peaks.nc" in (project.results / "report.html").read_text()

    project.edit("config/experiments/mine.yaml", "[1]", "[2, 1]")
    assert project.snakemake() == jobs_of(2)

    project.edit("workflow/methods/levels.py", "2", "3.0")
    assert ("data/mine+1.nc", "out of date") in project.faults()
    assert project.snakemake("all", "crate") == jobs_of(1, 2)
    with zipfile.ZipFile(project.results / "export/run.crate.zip") as crate:
        assert crate.read("workflow/methods/levels.py") == b"SHARE = 3.0\n"

    question = ("results/data/mine.nc", "--rerun", "--cell", "2,rmse,v", "--replicate", "1")
    found = project.audit(*question)
    assert (found["rerun"]["jobs"], found["replay"]["file"]) == (7, "data/mine+2/identify-0-2.nc")

    # A record may come from anywhere, so it cannot have code from among the results run.
    planted = "results/data/workflow/methods/mine.py"
    project.append(planted, f"open({str(tmp_path / 'ran')!r}, 'w')")

    def forge(record):
        record["call"]["input"]["code"] = [planted]
        record["recipe"]["inputs"].append(name := planted.removeprefix("results/"))
        record["input_hashes"][name] = record["sources"][planted] = None

    edit_record(project.root, "identify/mine+1/0-2", forge)
    found = project.audit("results/data/mine+1/identify-0-2.nc", "--rerun", status=1)
    assert found["rerun"]["scripts"] == ["identify/mine+1/0-2"]
    assert not (tmp_path / "ran").exists()
