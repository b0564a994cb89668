"""Exactly what a change affects is made again."""

import os
import re
import shutil
import time

import pytest

from cdident.io.netcdf import read_dataset

pytestmark = pytest.mark.slow

STAGES = ("simulate", "identify")
ERRORS = {f"{stage}/errors/{part}" for stage in STAGES for part in ("0-3", "4-5")}
AFTER_ERRORS = {"aggregate/errors", "table/errors", "compare/comparison"}
EDIT = "# edited\n"


def reasons(project, *arguments):
    """The jobs of a dry run, each with Snakemake's reason."""
    output = project.run("snakemake", "--cores", "1", "--dry-run", *arguments)
    why = dict(re.findall(r"^Job \d+: \w+: results/(\S+)\nReason: (.*)", output, re.MULTILINE))
    firsts = {key: project.record(key)["recipe"]["outputs"][0] for key in project.record_times()}
    return {key: why[file] for key, file in firsts.items() if file in why}


def planned(project, *arguments):
    return set(reasons(project, *arguments))


def touch_everything(project):
    """Each file then looks newer than what was made from it."""
    files = [file for file in project.root.rglob("*") if ".snakemake" not in file.parts]
    start = time.time() - len(files)
    for age, file in enumerate(sorted(files, key=lambda file: -file.stat().st_mtime)):
        os.utime(file, (start + age, start + age))


def test_touching_every_file_reruns_nothing(project):
    touch_everything(project)
    assert project.snakemake() == set()


def test_forcing_a_rule_reruns_all_after_it_although_every_file_was_touched(project):
    touch_everything(project)
    forced = planned(project, "--forcerun", "simulate")
    assert forced == set(project.record_times()) - {"collect/published.csv"}


def test_a_change_to_one_experiment_reruns_it_alone(project):
    project.edit("config/experiments/errors.yaml", "0.09", "0.04")
    why = reasons(project)
    assert project.results_of(why) == ERRORS | AFTER_ERRORS
    assert re.match(
        r"Params have changed.*\[0\.09\].* now: .*\[0\.04\]", why["simulate/errors/0-3"]
    )


def test_a_change_to_a_filter_reruns_what_used_it_and_no_simulation(project):
    project.edit_library("filters/unknown_input/mvu.py")
    identified = {"identify/errors/0-3", "identify/errors/4-5", "identify/single/0-0"}
    after = AFTER_ERRORS | {"aggregate/single", "figure/picture"}
    why = reasons(project)
    assert project.results_of(why) == identified | after
    assert "cdident's code" in why["identify/errors/0-3"]


def test_a_change_to_a_plot_reruns_no_identification(project):
    project.edit_library("render/plots/lines.py")
    assert project.results_of(planned(project)) == {"figure/picture"}


def test_a_change_to_a_plots_script_reruns_no_identification(project):
    project.append("workflow/scripts/figure.py", EDIT)
    assert project.results_of(planned(project)) == {"figure/picture"}


@pytest.mark.oldest_snakemake
def test_edits_made_while_snakemakes_folder_was_gone_end_the_run_with_their_cure(project):
    shutil.rmtree(project.root / ".snakemake")
    assert project.snakemake() == set()
    project.edit("config/experiments/single.yaml", "kind: run", "kind: run\ndescription: One")
    project.edit_library("studies/verdicts.py")
    said, remade = project.mend()
    assert "out of date: config/experiments/single.yaml or" in said
    single = {"simulate/single/0-0", "identify/single/0-0", "aggregate/single", "figure/picture"}
    assert project.results_of(remade) == single | {"compare/comparison"}
    project.audit()


def test_touch_marks_results_as_done_and_the_check_still_knows_better(project):
    project.append("workflow/scripts/table.py", EDIT)
    project.snakemake("--touch")
    assert planned(project) == set()
    said, remade = project.mend()
    assert "workflow/scripts/table.py has changed" in said
    assert project.results_of(remade) == {"table/errors"}


def test_a_dry_run_with_other_settings_leaves_nothing_to_do(project):
    assert "figure/picture" in planned(project, "--config", "language=ru")
    assert project.snakemake() == set()


def test_a_dry_run_and_a_status_command_change_nothing(project):
    def state():
        return {path: path.stat().st_mtime_ns for path in project.results.rglob("*")}

    (project.results / ".of-a-running-job.partial").touch()
    before = state()
    project.run("snakemake", "--dry-run", "--config", "replicates_per_job=5")
    said = project.run("snakemake", "--summary", "--config", "language=ru")
    pending = re.findall(r"^results/(\S+)\t.*update pending$", said, re.MULTILINE)
    assert {"figures/picture.png", "tables/errors.csv"} < set(pending)
    assert not [name for name in pending if "identify" in name or "simulate" in name]
    assert state() == before
    project.run("cdident", "audit")


def test_several_single_results_are_targets_in_an_empty_folder(fresh):
    targets = ("results/data/single.nc", "results/data/errors.nc")
    said = fresh.run("snakemake", "--cores", "1", "--dry-run", *targets)
    assert re.search(r"^total +8$", said, re.MULTILINE)
    assert not fresh.results.exists()


def test_damaged_results_end_the_run_with_their_cure_whatever_their_dates(project, finished):
    figure = project.results / "figures/picture.pdf"
    figure.write_bytes(figure.read_bytes()[:2000])
    (project.results / "provenance/table/errors.json").write_text("{")
    for file in project.results.rglob("*"):
        os.utime(file, (time.time() - 3600,) * 2)
    os.utime(project.root / "config/published.csv", (0, 0))
    said, remade = project.mend()
    assert "results/figures/picture.pdf: altered" in said
    assert project.results_of(remade) == {"figure/picture", "table/errors"}
    assert project.contents() == finished.contents()


def test_a_job_that_fails_on_a_damaged_input_gives_the_cure_too(project, finished):
    (project.results / "data/single.nc").write_text("damaged")
    said, remade = project.mend()
    assert "Altered since it was made: results/data/single.nc" in said
    assert project.results_of(remade) == {"aggregate/single", "figure/picture"}
    assert project.contents() == finished.contents()


def test_another_split_changes_no_number_and_its_leftovers_can_be_pruned(project, finished):
    project.edit("config/config.yaml", "replicates_per_job: 4", "replicates_per_job: 5")
    parts = {f"{stage}/errors/{part}" for stage in STAGES for part in ("0-4", "5-5")}
    assert project.results_of(project.snakemake()) == parts | AFTER_ERRORS
    before, after = (read_dataset(one.results / "data/errors.nc") for one in (finished, project))
    assert before.equals(after)

    said = project.run("cdident", "audit", status=1)
    assert all(text in said for text in ("left over", "simulate-0-3.nc", "--cores 1 prune"))
    (project.results / "data/errors/notes.txt").write_text("mine")
    project.snakemake("prune")
    left = {file.name for file in (project.results / "data/errors").iterdir()}
    assert left == {"notes.txt"} | {f"{s}-{p}.nc" for s in STAGES for p in ("0-4", "5-5")}
    (project.results / "data/errors/notes.txt").unlink()
    project.run("cdident", "audit")
