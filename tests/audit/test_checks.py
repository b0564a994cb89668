"""The audit names every file that is altered, missing, unrecorded or out of date."""

import json
import shutil

import pytest
from support.project import edit, edit_record, make_results

TABLE = "results/tables/errors.csv"
PART = "data/errors/simulate-4-5.nc"


@pytest.fixture
def faults(audit):
    def found(*arguments):
        report = json.loads(audit(*arguments, "--json", status=1))
        assert not report["passed"]
        return {(fault["file"], fault["kind"]) for fault in report["faults"]}

    return found


def test_the_chain_leads_from_a_table_to_its_config_and_the_print(audit):
    said = audit(TABLE)
    steps = [
        "tables/errors.csv",
        "data/errors.nc",
        "identify-0-3.nc",
        "simulate-0-3.nc",
        "rod.yaml",
    ]
    assert sorted(steps, key=said.index) == steps
    assert "2 cells: 1 match, 1 miss" in said
    assert "printed 7.0" in said
    assert "single" not in said
    assert said == audit("errors")


def test_a_copied_folder_passes_and_says_that_no_config_was_checked(audit, root):
    copy = shutil.move(root / "results", root.parent / "сдано в архив")
    assert "No config lies beside" in audit(copy)
    assert "No config" not in audit("--results", copy, "--config", "config")
    assert "PASSED" in audit(copy / "figures/picture.png")


def test_one_changed_byte_fails_the_chains_that_hold_it(audit, faults, root):
    content = bytearray((root / "results" / PART).read_bytes())
    content[-1] ^= 1
    (root / "results" / PART).write_bytes(content)
    assert faults() == faults(TABLE) == {(PART, "altered")}
    assert f"results/{PART}" in audit(TABLE, status=1)
    audit("results/figures/picture.pdf")


def test_a_deleted_file_is_missing_also_when_it_is_the_one_asked_about(faults, root):
    (root / TABLE).unlink()
    assert faults() == faults(TABLE) == {("tables/errors.csv", "missing")}


def test_a_file_deleted_with_its_record_is_missing_too(faults, root):
    (root / "results" / PART).unlink()
    (root / "results/provenance/simulate/errors/4-5.json").unlink()
    assert faults(TABLE) == {(PART, "missing")}


def test_a_job_that_started_and_left_nothing_is_missing_and_one_that_never_did_is_noted(
    audit, faults, root
):
    for name in ("figures", "latex/figures", "provenance/report", "logs/report"):
        shutil.rmtree(root / "results" / name)
    for name in ("provenance/document", "logs/document"):
        shutil.rmtree(root / "results" / name)
    for name in ("report.html", "latex/all.tex", "provenance/figure/picture.json", "jobs.json"):
        (root / "results" / name).unlink()
    assert faults() == {("provenance/figure/picture.json", "missing")}
    (root / "results/logs/figure/picture.log").unlink()
    assert "Not made yet: 1 result (figures/picture)" in audit()


def test_a_job_deleted_without_a_trace_is_missing_from_the_list_of_jobs(faults, root):
    for name in ("report.html", "provenance/report/report.json", "logs/report/report.log"):
        (root / "results" / name).unlink()
    assert faults() == {("provenance/report/report.json", "missing")}


def test_the_fix_names_the_first_job_at_fault_and_none_after_it(audit, root):
    for name in (PART, "tables/errors.md"):
        (root / "results" / name).write_text("damaged")
    said = audit(status=1)
    assert said.count("--forcerun results/provenance/simulate/errors/4-5.json FAILED") == 1


def test_a_file_without_a_record_is_unrecorded(audit, faults, root):
    shutil.copy(root / TABLE, root / "results/tables/better.csv")
    assert faults() == faults("results/tables/better.csv") == {("tables/better.csv", "unrecorded")}
    audit(TABLE)
    audit("results/figures")


def test_a_result_made_from_an_older_input_is_out_of_date(faults, root):
    edit(root / "config/experiments/errors.yaml", "0.09", "0.04")
    make_results(root, "results/data/errors.nc")
    files = [f"tables/errors.{suffix}" for suffix in ("csv", "md", "tex")]
    files += [f"latex/{form}/errors.tex" for form in ("tabulars", "tables", "numbers")]
    assert faults(TABLE) == {(file, "out of date") for file in files}


def test_a_changed_setting_is_named_and_a_comment_is_no_change(audit, root):
    edit(root / "config/problems/rod.yaml", "initial: 0", "# A comment.\ninitial: 0")
    audit()
    edit(root / "config/problems/rod.yaml", "v: 2", "v: 1.5")
    assert "experiment.problem.equation.v: 2.0 -> 1.5" in audit(TABLE, status=1)


def test_a_config_that_cannot_be_read_fails_the_audit(audit, root):
    edit(root / "config/experiments/errors.yaml", "replicates", "replicats")
    assert "errors.yaml: replicats" in audit(status=1)


def test_changed_code_is_named(audit, root):
    edit_record(root, "figure/picture", lambda r: r["recipe"]["code"].update({"errors.py": "0"}))
    said = audit(status=1)
    assert "the code has changed (errors.py) results/figures/picture.pdf" in said


def test_overrides_are_shown_and_are_no_fault(audit, root):
    make_results(root, TABLE, "--config", "language=ru")
    assert "overridden by --config language=ru" in audit(TABLE)


@pytest.mark.parametrize("config_at_hand", [True, False])
def test_results_of_a_removed_experiment_are_left_over(faults, root, config_at_hand):
    (root / "config/experiments/single.yaml").unlink()
    (root / "config/figures/all.yaml").unlink()
    if not config_at_hand:
        make_results(root)
        shutil.rmtree(root / "config")
    found = faults()
    assert {("data/single.nc", "left over"), ("figures/picture.png", "left over")} < found
    assert not any("errors" in file for file, _ in found)


def test_an_edited_record_disagrees_with_what_its_netcdf_file_carries(faults, root):
    edit_record(root, "aggregate/errors", lambda record: record["packages"].update(numpy="1.0"))
    assert faults(TABLE) == {("provenance/aggregate/errors.json", "altered")}


def test_verdicts_from_an_altered_comparison_are_not_used(audit, root):
    edit(root / "results/audit/comparison.csv", "miss", "match")
    said = audit(TABLE)
    assert "no current comparison" in said
    assert "audit/comparison.csv is not as recorded" in said


def test_a_lone_netcdf_file_says_how_it_was_made(audit, root):
    lone = shutil.copy(root / "results/data/errors.nc", root.parent / "lone.nc")
    said = audit(lone)
    assert all(part in said for part in ("replicates: 6", "entropy=1", "identify-4-5.nc", "numpy"))
    lone.write_bytes(lone.read_bytes()[:3000])
    assert "lone.nc: is truncated" in audit(lone, status=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["erors"], "did you mean errors?"),
        (["config"], "holds no records"),
        (["config/config.yaml"], "is not a figure or a table"),
        (["--config", "results"], "holds no config.yaml"),
        (["--against", "nowhere"], "nowhere: holds no records"),
        (["errors", "--replicate", "1"], "name its cell too"),
    ],
)
def test_a_wrong_argument_is_explained(audit, arguments, message):
    assert message in audit(*arguments, status=2)
