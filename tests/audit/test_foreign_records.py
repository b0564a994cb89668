"""A results folder from elsewhere is input like any other."""

import json
import shutil

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.project import edit_record

from cdident.audit.audit import AuditRequest, run_audit
from cdident.audit.show import describe
from cdident.errors import InputError
from cdident.io.files import file_hash


@pytest.mark.parametrize("form", ["../{name}", "tables/../../{name}", "{root}/{name}"])
def test_a_path_that_leaves_the_folder_is_refused_and_nothing_is_written(audit, root, form):
    def redirect(record):
        path = form.format(root=root, name="outside.csv")
        record["recipe"]["outputs"], record["output_hashes"] = [path], {path: None}

    edit_record(root, "table/errors", redirect)
    said = audit("results/tables", "--rerun", status=1)
    assert "does not stay inside its folder" in said
    assert not (root / "outside.csv").exists()


def test_settings_cannot_make_a_rerun_read_outside_its_folder(audit, root):
    outside = str(root / "results/data/comparison.nc")
    (key,) = (f"report/{file.stem}" for file in root.glob("results/provenance/report/*"))
    edit_record(root, key, lambda record: record["recipe"]["settings"].update(findings=outside))
    assert "is no input of this job" in audit("results/report.html", "--rerun", status=1)


def test_a_link_that_leaves_the_folder_is_not_followed(audit, root):
    table = root / "results/tables/errors.csv"
    table.symlink_to(table.rename(root / "outside.csv"))
    assert "is a link that leaves the folder" in audit(table, status=1)


def with_a_script_of_its_own(root, script):
    """The table's record names a script that would leave a mark."""
    (root / script).write_text(f"open({str(root / 'mark')!r}, 'w').close()")

    def redirect(record):
        record["call"].update(script=script, built_in=None)
        record["sources"] = {script: file_hash(root / script)}

    edit_record(root, "table/errors", redirect)


def test_a_projects_script_is_run_only_from_within_the_project(audit, root, monkeypatch):
    with_a_script_of_its_own(root, "other.py")
    monkeypatch.chdir(root.parent)
    said = audit(root / "results/tables/errors.csv", "--rerun")
    assert "not run: table/errors (it needs the project's files" in said
    assert not (root / "mark").exists()
    monkeypatch.chdir(root)
    assert "does not recompute" in audit("errors", "--rerun", status=1)
    assert (root / "mark").exists()


def test_a_script_that_came_with_the_results_is_not_run(audit, root):
    with_a_script_of_its_own(root, "results/logs/other.py")
    assert "not run: table/errors" in audit("errors", "--rerun")
    assert not (root / "mark").exists()


def test_a_job_is_given_no_file_that_its_record_does_not_account_for(audit, root):
    outside = {"csv": str(root / "outside.csv")}
    edit_record(root, "table/errors", lambda record: record["call"]["output"].update(outside))
    assert "not run: table/errors" in audit("errors", "--rerun")
    assert not (root / "outside.csv").exists()


def test_a_folder_without_its_project_recomputes_with_the_installed_scripts(audit, root):
    alone = shutil.move(root / "results", root.parent / "alone")
    said = audit(alone, "--rerun")
    assert "13 jobs: identical" in said
    assert "not run: collect/published.csv" in said


def test_a_notebook_is_run_only_on_request(audit, root):
    edit_record(root, "figure/picture", lambda one: one["call"].update(built_in="notebook.py"))
    assert "not run without --notebooks: figure/picture" in audit("picture", "--rerun")


def test_a_job_that_is_its_own_input_is_refused(audit, root):
    def loop(record):
        record["recipe"]["inputs"] = record["recipe"]["outputs"]
        record["input_hashes"] = record["output_hashes"]

    edit_record(root, "table/errors", loop)
    assert "is among its own inputs" in audit(status=2)


def test_escape_codes_do_not_reach_the_terminal(audit, root):
    edit_record(root, "table/errors", lambda record: record["machine"].update(host="\x1b[2J"))
    assert "?[2J" in audit("errors")


VALUES = st.sampled_from([None, 7, "", "x" * 300, [], [1], {}, {"a": {}}, "logs", ["data"]])


@settings(
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.data())
def test_any_value_in_a_record_gives_an_audit_or_a_clear_error(root, data):
    path = root / "results/provenance/aggregate/errors.json"
    original = path.read_text()
    record = json.loads(original)
    part = data.draw(
        st.sampled_from(
            [
                record,
                record["recipe"],
                record["recipe"]["settings"],
                record["call"],
                *record["from_config"],
            ]
        )
    )
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(VALUES)
    path.write_text(json.dumps(record))
    try:
        audit = run_audit(AuditRequest(root / "results/tables/errors.csv"), print)
        assert ("PASSED" in describe(audit)) == audit.passed
        json.dumps(audit.to_json(), allow_nan=False)
    except InputError as error:
        message = str(error)
        assert "errors.json" in message
    finally:
        path.write_text(original)
