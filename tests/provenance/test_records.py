"""What `cd.recorded` writes, and the pruning that rests on it."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.project import write_config

import cdident as cd
from cdident.audit.audit import AuditRequest, run_audit
from cdident.provenance.environment import git_state
from cdident.provenance.job import Arguments, Job, files_by_name
from cdident.provenance.record import read_record

COPY = """
import shutil
import cdident as cd

with cd.recorded(snakemake):
    shutil.copyfile(snakemake.input[0], snakemake.output.file)
"""


@pytest.fixture(autouse=True)
def config(tmp_path, monkeypatch):
    """The working folder is a project, and this is Snakemake's `config` in it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    write_config(tmp_path)
    Path("source.txt").write_text("abc")
    with Path("config/config.yaml").open("a") as file:
        file.write("limit: {low: 4, high: 9}\nunit: cm\n")
    config = {"seed": 1, "replicates_per_job": 4, "limit": {"low": 4, "high": 9}, "unit": "cm"}
    cd.workflow.load_project(config, [])
    return config


@pytest.fixture
def run(config):
    """Runs a script as a job, and returns the path of its record."""

    def run(name, source="source.txt", text=COPY, output=None, wildcards=None, **params):
        Path(f"{name}.py").write_text(text)
        record = f"results/provenance/mine/{name}.json"
        files = output or {"file": f"results/mine/{name}.txt", "record": record}
        parts = ({"0": source}, files, params, wildcards or {})
        Job("mine", *map(Arguments, parts), 1, Arguments({}), config).run(Path(f"{name}.py"))
        return Path(record)

    return run


def prune():
    cd.workflow.prune_results(cd.workflow.load_project({}, []), "results")


def test_a_record_holds_the_sha256_of_its_files_and_reads_back(run):
    first, second = map(read_record, (run("first"), run("second", "results/mine/first.txt", n=2)))
    digest = hashlib.sha256(b"abc").hexdigest()
    assert first.sources == {
        "first.py": hashlib.sha256(COPY.encode()).hexdigest(),
        "source.txt": digest,
    }
    assert second.input_hashes == {"mine/first.txt": digest}
    assert second.output_hashes == {"mine/second.txt": digest}
    assert second.recipe.settings == {"n": 2}


@pytest.mark.parametrize(
    ("params", "wildcards", "text", "places"),
    [
        ({"n": 4}, {}, "", ["own keys/limit"]),
        ({"n": 5, "seed": 2, "flag": True}, {}, "", []),
        ({"seed": 1}, {}, "", ["config.yaml/seed"]),
        ({}, {}, "alias = snakemake.config", ["own keys"]),
        ({}, {}, "snakemake.config['seed']", ["config.yaml/seed", "own keys"]),
        ({"table": {"caption": "Changed by the rule"}}, {"name": "errors"}, "", ["tables/errors"]),
        ({"table": "a word"}, {"name": "errors"}, "", []),
        ({"experiment": {"name": "single"}}, {}, "", ["experiments/single"]),
        ({"replicates": [4, 6]}, {"name": "errors", "part": "4-5"}, "", ["replicates/errors/4-5"]),
    ],
)
def test_a_record_names_the_parts_of_the_config_that_it_used(run, params, wildcards, text, places):
    record = read_record(run("first", text=COPY + text, wildcards=wildcards, **params))
    assert ["/".join(setting.place) for setting in record.from_config] == places


def test_a_module_from_anywhere_in_the_project_is_recorded_and_recomputed_with(run):
    Path("lib").mkdir()
    Path("lib/own_words.py").write_text("WORD = 'one'")
    start = "import sys\nsys.path.insert(0, 'lib')\nimport own_words\n"
    start += "from pathlib import Path\n"
    text = start + COPY + "    Path(snakemake.output.file).write_text(own_words.WORD)\n"
    assert "lib/own_words.py" in read_record(run("first", text=text)).sources
    del sys.modules["own_words"]
    assert run_audit(AuditRequest(rerun=True), print).passed
    Path("lib/own_words.py").write_text("WORD = 'another'")
    audit = run_audit(AuditRequest(rerun=True), print)
    assert [fault.detail for fault in audit.faults] == ["lib/own_words.py has changed"]
    assert [one.detail for one in audit.rerun.differences] == ["the text differs from line 1"]


def test_a_script_that_reads_the_config_depends_on_a_key_that_is_not_there_yet(run):
    text = "    snakemake.config.get('new', 0)\n"
    run("first", text=COPY + text + "    snakemake.config['un' + 'it']\n")
    assert run_audit(AuditRequest(rerun=True), print).passed
    with Path("config/config.yaml").open("a") as file:
        file.write("new: 1\n")
    (fault,) = run_audit(AuditRequest(), print).faults
    assert fault.detail == "the config has changed (new: none -> 1)"


def test_a_job_whose_params_the_record_cannot_hold_is_listed_and_not_run_with_others(run):
    run("first", grid=np.arange(3))
    rerun = run_audit(AuditRequest(rerun=True), print).rerun
    assert rerun.reasons == {"mine/first": "the record cannot hold params.grid exactly"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "is damaged"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: " " * 20_000_001, "limit of 20,000,000 bytes"),
        (lambda text: json.dumps(json.loads(text) | {"format": 3}), "has format 3.*upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"output_hashes": {}}), "hashes are not"),
        (lambda text: text.replace('"errors.py"', '"../errors.py"'), "does not stay inside"),
    ],
)
def test_a_bad_record_gets_a_message_with_its_name(run, change, message):
    path = run("first")
    path.write_text(change(path.read_text()))
    with pytest.raises(cd.InputError, match=f"first.json: .*{message}"):
        read_record(path)


def test_a_failed_job_writes_no_record(run):
    with pytest.raises(ZeroDivisionError):
        run("first", text=COPY + "    1 / 0\n")
    assert not list(Path("results").rglob("*.json"))


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ({"file": "results/a.csv"}, "add the output record="),
        ({"record": "results/provenance/a.json"}, "provenance/mine/NAME.json"),
        ({"file": "a.csv", "record": "results/provenance/mine/a.json"}, "a.csv: lies outside"),
        ({"file": "results/a.csv", "record": "results/provenance/mine/a.json"}, "is no file"),
    ],
)
def test_a_script_that_cannot_be_recorded_is_told_why(run, output, message):
    with pytest.raises(cd.InputError, match=message):
        run("first", text="import cdident as cd\nwith cd.recorded(snakemake): pass", output=output)
    assert not [file for file in Path("results").rglob("*") if file.is_file()]


NAMES = st.text("abc", min_size=1, max_size=2)


@settings(derandomize=True, max_examples=50, suppress_health_check=list(HealthCheck))
@given(st.lists(NAMES, max_size=3), st.dictionaries(NAMES, NAMES | st.lists(NAMES, max_size=3)))
def test_a_rules_files_keep_their_names_and_their_order(unnamed, named):
    given = {str(place): file for place, file in enumerate(unnamed)} | named
    assert files_by_name(Arguments(given, flat=True)) == given


def test_pruning_keeps_a_file_that_a_current_job_makes_too(run):
    first = run("first")
    run(
        "second", output={"file": "results/mine/first.txt", "record": "results/provenance/b/c.json"}
    )
    Path("first.py").unlink()
    prune()
    assert not first.exists()
    assert Path("results/mine/first.txt").exists()
    assert run_audit(AuditRequest(), print).passed


def test_pruning_deletes_nothing_through_a_link(run, tmp_path):
    run("first")
    Path("first.py").unlink()
    Path("results/mine").symlink_to(Path("results/mine").rename(tmp_path / "mine"))
    prune()
    assert (tmp_path / "mine/first.txt").exists()


def test_the_git_state_is_the_commit_and_whether_the_tree_differs(monkeypatch):
    def git(*words):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *identity, *words], text=True).strip()

    Path("empty").mkdir()
    monkeypatch.chdir("empty")
    assert git_state() == (None, None)
    git("init", "--quiet")
    git("commit", "--allow-empty", "--message", "Start")
    assert git_state() == (git("rev-parse", "HEAD"), False)
    Path("new.txt").touch()
    assert git_state()[1]
