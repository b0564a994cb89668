"""The workflow as a Snakemake user reads it."""

import json
import re
from collections import Counter

import jsonschema
import pytest
import yaml
from project.test_docs import run
from support.project import ROOT

from cdident.studies.config import json_schema
from cdident.studies.project import load_project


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
    jsonschema.validate(config | {"my_own": 1}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config | {"language": "de"}, schema)
    readme = (ROOT / "config/README.md").read_text()
    assert not [key for key in schema["properties"] if f"`{key}`" not in readme]
