"""Records, and the reruns and pruning that rest on them."""

import hashlib
import json
import subprocess

import pytest
from cdident.pipeline.environment import git_state
from cdident.pipeline.execute import execute
from cdident.pipeline.plan import collect
from cdident.pipeline.provenance import read_record
from cdident.pipeline.prune import prune
from cdident.pipeline.staleness import Staleness

from cdident.errors import InputError


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def first(tmp_path, results):
    (tmp_path / "source.txt").write_text("abc")
    recipe = collect(tmp_path / "source.txt", "first.txt")
    execute(recipe, results)
    return recipe


@pytest.fixture
def second(first, tmp_path, results):
    recipe = collect(tmp_path / "source.txt", "second.txt")
    recipe = recipe.model_copy(update={"inputs": first.outputs})
    execute(recipe, results)
    return recipe


def test_a_record_holds_the_sha256_of_its_files_and_reads_back(second, results):
    record = read_record(results / second.record_path)
    digest = hashlib.sha256(b"abc").hexdigest()
    assert record.input_hashes == {"sources/first.txt": digest}
    assert record.output_hashes == {"sources/second.txt": digest}
    assert record.recipe == second


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:100], "is damaged"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: " " * 20_000_001, "limit of 20,000,000 bytes"),
        (lambda text: json.dumps(json.loads(text) | {"format": 2}), "has format 2.*upgrade"),
        (lambda text: json.dumps(json.loads(text) | {"output_hashes": {}}), "hashes are not"),
        (lambda text: text.replace('"errors.py"', '"../errors.py"'), "does not stay inside"),
    ],
)
def test_a_bad_record_gets_a_message_with_its_name(first, results, change, message):
    path = results / first.record_path
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=f"first.txt.json: .*{message}"):
        read_record(path)


def test_a_failed_job_writes_no_record(tmp_path, results):
    (tmp_path / "source.txt").write_text("abc")
    recipe = collect(tmp_path / "source.txt", "copy.txt")
    (tmp_path / "source.txt").write_text("changed")
    with pytest.raises(InputError, match="has changed"):
        execute(recipe, results)
    assert not results.exists()


def test_a_job_is_stale_if_it_or_one_before_it_differs_from_its_record(first, second, results):
    def judged(first):
        staleness = Staleness([second, first], results)
        return staleness.is_current(second), list(staleness.mismatches.values())

    assert judged(first) == (True, [])
    reordered = dict(reversed(first.settings.items()))
    for change, why in [
        ({"seeds": {"entropy": 2}}, "other settings"),
        ({"settings": reordered}, "other settings"),
        ({"code": {"errors.py": "0"}}, "other code"),
    ]:
        assert judged(first.model_copy(update=change)) == (False, [f"collect/first.txt ({why})"])
    (results / second.outputs[0]).write_text("damaged")
    assert judged(first) == (False, ["collect/second.txt (another sources/second.txt)"])


def test_pruning_keeps_a_file_that_a_current_job_makes_too(first, second, results):
    renamed = first.model_copy(update={"name": "renamed"})
    deleted = prune([renamed], results)
    assert set(deleted) == {results / name for name in (first.record_path, *second.products)}
    assert (results / first.outputs[0]).exists()


def test_pruning_deletes_nothing_through_a_link(first, results, tmp_path):
    (results / "sources").symlink_to((results / "sources").rename(tmp_path / "mine"))
    prune([], results)
    assert (tmp_path / "mine/first.txt").exists()


def test_the_git_state_is_the_commit_and_whether_the_tree_differs(tmp_path, monkeypatch):
    def git(*words):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *identity, *words], text=True).strip()

    monkeypatch.chdir(tmp_path)
    assert git_state() == (None, None)
    git("init", "--quiet")
    git("commit", "--allow-empty", "--message", "Start")
    assert git_state() == (git("rev-parse", "HEAD"), False)
    (tmp_path / "new.txt").touch()
    assert git_state()[1]
