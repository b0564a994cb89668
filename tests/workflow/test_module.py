"""The workflow as a module of another, and with its config or its results in other places."""

import shutil
import subprocess

import pytest
from support.project import Project

pytestmark = pytest.mark.slow

RENAMED = """
configfile: "config/mine.yaml"

module study:
    snakefile: "../../upstream/workflow/Snakefile"
    config: config["study"]
    prefix: "deep/er"

use rule * from study as study_*

use rule table from study as study_table with:
    params:
        language="ru",

use rule identify from study as study_identify with:
    threads: 2
"""
# As snakedeploy writes it, but from a repository on this machine.
DEPLOYED = """
configfile: "config/config.yaml"

module cdident:
    snakefile:
        gitfile("UPSTREAM", path="workflow/Snakefile", tag="v1")
    config:
        config

use rule * from cdident
"""


def importing(fresh, snakefile):
    """The project's rules move out, to ../upstream."""
    upstream = fresh.root.parent / "upstream"
    shutil.move(fresh.root / "workflow", upstream / "workflow")
    (fresh.root / "Snakefile").unlink()
    fresh.append("workflow/Snakefile", snakefile.replace("UPSTREAM", str(upstream)))
    return upstream


def data(project):
    return {name: content for name, content in project.contents().items() if name.suffix == ".nc"}


@pytest.mark.oldest_snakemake
def test_a_module_with_renamed_and_changed_rules_a_prefix_and_a_section_of_config(fresh, finished):
    upstream = importing(fresh, RENAMED)
    fresh.edit("config/config.yaml", "seed: 1", "seed: 5")
    fresh.append("config/mine.yaml", "study: {seed: 1}\nspeed: 3\n")
    fresh.results = fresh.root / "deep/er/results"
    fresh.snakemake()
    assert data(fresh) == data(finished)
    assert fresh.record("table/errors")["recipe"]["settings"]["language"] == "ru"
    assert fresh.snakemake() == set()
    assert fresh.audit(fresh.results, "--rerun")["rerun"]["jobs"] == len(fresh.record_times())

    fresh.edit("config/mine.yaml", "seed: 1", "seed: 2")
    with (upstream / "workflow/scripts/report.py").open("a") as script:
        script.write("# edited\n")
    stale = {("data/errors.nc", "out of date"), ("report.html", "out of date")}
    assert stale < fresh.faults(fresh.results)


def test_a_module_from_a_repository_runs_once_and_is_audited(fresh, finished):
    upstream = importing(fresh, DEPLOYED)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], ["commit", "-m", "Start"], ["tag", "v1"]):
        subprocess.run([*git, *words], cwd=upstream, check=True, capture_output=True)
    fresh.snakemake()
    assert fresh.contents() == finished.contents()
    assert fresh.snakemake() == set()
    assert not fresh.audit("--rerun")["rerun"]["scripts"]
    fresh.edit("config/config.yaml", "seed: 1", "seed: 2")
    assert ("data/errors.nc", "out of date") in fresh.faults()


def test_another_working_folder_gets_the_same_bytes_and_is_audited(fresh, finished):
    elsewhere = Project(fresh.root.parent / "elsewhere")
    fresh.snakemake("--directory", elsewhere.root, "--configfile", "config/config.yaml")
    assert elsewhere.contents() == finished.contents()
    fresh.edit("config/experiments/errors.yaml", "0.09", "0.04")
    assert ("data/errors.nc", "out of date") in fresh.faults(elsewhere.results)


def test_a_further_config_file_overrides_and_the_audit_follows_it(project):
    project.append("russian.yaml", "language: ru\n")
    remade = project.snakemake("--configfile", "russian.yaml")
    assert project.results_of(remade) == {"figure/picture", "table/errors"}
    project.audit()
    project.edit("russian.yaml", "ru", "en")
    assert ("tables/errors.md", "out of date") in project.faults()
