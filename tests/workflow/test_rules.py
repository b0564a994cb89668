"""The workflow as a Snakemake user reads it and adds to it."""

import json
import re
import shutil
import zipfile
from collections import Counter
from types import SimpleNamespace

import jsonschema
import pytest
import yaml
from cdident.pipeline.config import json_schema
from cdident.pipeline.project import load_project
from project.test_docs import run
from project.test_interface import PROJECT
from snakemake.iocontainers import Namedlist
from support.project import ROOT

import cdident as cd
from cdident.audit.audit import Question, run_audit

RULE = """
rule largest:
    input:
        errors=result("data/errors.nc"),
        note="note.txt",
    output:
        data=result("mine/largest.nc"),
        record=result("provenance/largest/errors.json"),
    params:
        statistic="rmse",
    script:
        "scripts/largest.py"
"""
SCRIPT = """
import cdident as cd

with cd.recorded(snakemake):
    errors = cd.read_dataset(snakemake.input.errors)["value"]
    errors.sel(statistic=snakemake.params.statistic).max().to_netcdf(snakemake.output.data)
"""


def test_a_rule_that_departs_from_the_plan_is_refused_and_not_ignored(project):
    rules = "workflow/rules/render.smk"
    project.edit(rules, "language=project.config.language", 'language="ru"')
    project.edit(rules, "tasks.table.run", "tasks.table.other")
    project.edit(rules, "project.tables[wildcards.name].data", '["single"]')
    project.edit(rules, "tables/{name}.tex", "tables/{name}.latex")
    said = project.run("snakemake", "-c1", "results/tables/errors.latex", status=1)
    assert "rule table: function, input, params, output: not what the config calls for" in said
    assert "Traceback" not in said


@pytest.fixture(scope="module")
def extended(finished, tmp_path_factory):
    project = finished.copy(tmp_path_factory.mktemp("extended") / "project")
    (project.root / "note.txt").write_text("A file outside the results.")
    (project.root / "workflow/scripts").mkdir()
    (project.root / "workflow/scripts/largest.py").write_text(SCRIPT)
    with (project.root / "workflow/Snakefile").open("a") as file:
        file.write(RULE)
    assert project.snakemake("largest") == {"largest/errors"}
    return project


def faults(project):
    audit = run_audit(Question(results=project.results), print)
    return {(fault.file, fault.kind) for fault in audit.faults}


def test_the_audit_traces_a_users_script_to_the_config(extended):
    assert not faults(extended)
    audit = run_audit(Question(extended.results / "mine/largest.nc", rerun=True), print)
    assert audit.passed
    first, *_, last = (record.recipe for record in audit.chain)
    assert "config/problems/rod.yaml" in first.config_files
    assert last.settings["params"] == {"statistic": "rmse"}
    assert last.config_files == ("workflow/scripts/largest.py", "note.txt")
    assert audit.rerun.scripts == ["largest/errors"]


@pytest.mark.parametrize(
    ("file", "kind"),
    [
        ("results/mine/largest.nc", "altered"),
        ("workflow/scripts/largest.py", "out of date"),
        ("note.txt", "out of date"),
    ],
)
def test_a_change_to_a_scripts_file_fails_the_audit(extended, tmp_path, file, kind):
    project = extended.copy(tmp_path / "project", "src", ".snakemake")
    with (project.root / file).open("ab") as changed:
        changed.write(b"#")
    assert faults(project) == {("mine/largest.nc", kind)}


def test_a_scripts_result_is_remade_exported_and_pruned_only_with_its_script(extended, tmp_path):
    project = extended.copy(tmp_path / "project")
    (project.results / "mine/largest.nc").write_text("damaged")
    assert project.snakemake("largest") == {"largest/errors"}
    project.snakemake("prune", "crate")
    assert not faults(project)
    with zipfile.ZipFile(project.results / "export/run.crate.zip") as archive:
        assert {"results/mine/largest.nc", "note.txt"} < set(archive.namelist())
    shutil.rmtree(project.root / "workflow/scripts")
    assert faults(project) == {("mine/largest.nc", "left over")}
    project.snakemake("prune")
    assert not (project.results / "mine").exists()


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ({"data": "results/a.csv"}, "add the output record="),
        ({"record": "results/provenance/table/a.json"}, "provenance/mine/NAME.json"),
        ({"data": "a.csv", "record": "results/provenance/mine/a.json"}, "a.csv: lies outside"),
        ({"data": "results/a.csv", "record": "results/provenance/mine/a.json"}, "is no file"),
    ],
)
def test_a_script_that_cannot_be_recorded_is_told_why(outputs, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("__main__.__file__", "script.py", raising=False)
    job = SimpleNamespace(rule="mine", input=[], params={}, output=Namedlist(fromdict=outputs))
    with pytest.raises(cd.InputError, match=message), cd.recorded(job):
        pass
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def dry_run(tmp_path_factory):
    """Of the dissertation's own config, through the Snakefile that the catalog looks for."""
    folder = tmp_path_factory.mktemp("dissertation")
    run(["cdident", "init"], folder)
    return lambda *words: run(["snakemake", "-s", "workflow/Snakefile", *words], folder)


def test_a_chapters_target_makes_its_figures_tables_and_notebook(dry_run):
    graph = json.loads(dry_run("--d3dag", "--", *(f"chapter_{number}" for number in "1234")))
    rules = {node["id"]: node["value"]["rule"] for node in graph["nodes"]}
    made = Counter((rules[link["v"]], rules[link["u"]]) for link in graph["edges"])
    project = load_project(ROOT / "config", {})
    for number in "1234":
        assert made[f"chapter_{number}", "notebook"] == 1
        for rule, names in {"figure": project.figures, "table": project.tables}.items():
            printed = [name for name in names if name.startswith(f"{rule}-{number}.")]
            assert made[f"chapter_{number}", rule] == len(printed)


def test_the_manuals_rule_graph_is_that_of_the_workflow(dry_run):
    graph = dry_run("--rulegraph", "--", "results/report.html")
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(rules[a], rules[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    picture = (ROOT / "docs/pictures/rule-graph.svg").read_text()
    drawn = dict(re.findall(r"<title>(\d+)</title>.*?>(\w+)</text>", picture, re.DOTALL))
    arrows = re.findall(r"<title>(\d+)&#45;&gt;(\d+)</title>", picture)
    assert {(drawn[a], drawn[b]) for a, b in arrows} == edges, "run `make rule-graph`"


def test_the_schema_is_that_of_the_model_and_judges_a_config():
    text = (ROOT / "workflow/schemas/config.schema.yaml").read_text()
    assert text == json_schema(), "run `make schema`"
    schema, config = map(yaml.safe_load, (text, (ROOT / "config/config.yaml").read_text()))
    jsonschema.validate(config, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config | {"language": "de"}, schema)
    readme = (ROOT / "config/README.md").read_text()
    assert not [key for key in schema["properties"] if f"`{key}`" not in readme]


def test_sdm_conda_asks_for_the_packages_of_the_project(fresh):
    """A stand-in for conda keeps what it was asked to create, and then lists that as its own."""
    (conda := fresh.root / "bin/conda").parent.mkdir()
    conda.write_text(
        '#!/bin/sh\ncase "$2" in\n'
        '  create) cp "$6" asked.yaml; echo "$4" > name;;\n'
        """  list) echo "{\\"envs\\": [\\"/$(cat name 2>/dev/null)\\"]}";;\nesac\n"""
    )
    conda.chmod(0o755)
    prefix = ["sh", "-c", 'PATH="$PWD/bin:$PATH" exec "$@"', "sh"]
    fresh.run("snakemake", "--sdm", "conda", "--list-rules", prefix=prefix)
    _pip, wheels, _python = yaml.safe_load((fresh.root / "asked.yaml").read_text())["dependencies"]
    wanted = {
        *PROJECT["project"]["dependencies"],
        *PROJECT["project"]["optional-dependencies"]["workflow"],
    }
    assert set(wheels["pip"]) == {one for one in wanted if not one.startswith("snakemake")}


def test_a_local_run_starts_no_timer_for_each_round_of_scheduling(project):
    with (project.root / "Snakefile").open("a") as file:
        file.write("\nonstart:\n    print('limiter:', workflow.scheduler.job_rate_limiter)\n")
    assert "limiter: None" in project.run("snakemake", "-c1", "prune")
