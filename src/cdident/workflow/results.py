"""The targets that work on a results folder as a whole: checking, pruning and exporting it."""

import atexit
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from cdident.audit.faults import ProjectFolder, job_faults, targets_to_force
from cdident.audit.folder import JOB_LIST, Fault, JobList, ResultsFolder, is_results_folder
from cdident.errors import CdidentError, listed
from cdident.io.files import write_text
from cdident.io.template import PARTS, files_of
from cdident.processes import usable_cores
from cdident.provenance.record import JobRecord, stays_inside
from cdident.provenance.recording import loaded_project
from cdident.studies.project import Project
from cdident.workflow.snakefile import JobError, forcing_command

_RULES_CHANGED_UNSEEN = (
    "the rules or your own keys have changed, and Snakemake has lost its account of it"
)


def check_results(
    project: Project, results: Path | str, files: Iterable[str], config: Mapping[str, Any]
) -> None:
    """Hold some results, and all that they were made from, against their records.

    Snakemake takes no notice of a damaged result, nor of an edit while .snakemake/ is gone. If the
    check passes, it renews jobs.json.

    Args:
        project: What `load_project` returned.
        results: The results folder.
        files: The paths of the results to check.
        config: Snakemake's config, after `load_project` has been given it.

    Raises:
        JobError: If a result is at fault. The message has the command that mends it.
    """
    folder, project_folder = _open_results(project, results)
    names = {Path(os.path.relpath(file, results)).as_posix() for file in files}
    chain = folder.chain(folder.makers[name] for name in names & folder.makers.keys())
    # Nearly all the bytes are netCDF. Hashing those on threads fills the cache of `folder.hash`.
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(folder.hash, [name for name in folder.makers if name.endswith(".nc")]))

    in_chain = {record.recipe.key for record in chain}
    others = [record for key, record in folder.records.items() if key not in in_chain]
    found = [fault for record in chain for fault in job_faults(folder, record, project_folder)]
    for file in sorted({fault.file for fault in found if fault.kind == "unrecorded"}):
        print(f"warning: {folder.root / file} has no record, and is not checked", file=sys.stderr)
    # A file that nothing asks for may be gone, as a temp() one is.
    faults = [x for x in found if x.kind != "missing" or x.file in names]
    faults += [fault for fault in folder.unreadable if fault.file in names]
    # A rule without a record cuts the chain, so an altered file counts wherever it is.
    faults += [x for job in others for x in job_faults(folder, job, None) if x.kind == "altered"]
    this_run = loaded_project(config)["for_records"]
    faults += _unseen_edits(folder, chain, this_run["rules_hash"], this_run["snakemake_memory"])

    _raise_if_at_fault(folder, faults)
    _write_job_list(folder, dict.fromkeys(sorted(in_chain), this_run["rules_hash"]))


def _unseen_edits(
    folder: ResultsFolder, jobs: list[JobRecord], rules_hash: str, snakemake_memory: str
) -> Iterator[Fault]:
    """Yield a fault for each job that Snakemake has forgotten, if the rules have changed since."""
    checked = folder.job_list.checked if folder.job_list else {}
    for record in jobs:
        is_remembered = record.snakemake_memory == snakemake_memory
        known_under = record.rules_hash, checked.get(record.recipe.key)
        if record.rules_hash and not is_remembered and rules_hash not in known_under:
            yield Fault(record.recipe.record_path, "out of date", _RULES_CHANGED_UNSEEN)


def prune_results(project: Project, results: Path | str) -> None:
    """Delete the files of the jobs that are no longer called for.

    A file that no record names is kept.

    Args:
        project: What `load_project` returned.
        results: The results folder.
    """
    if not is_results_folder(Path(results)):
        return
    folder, _ = _open_results(project, results)
    lost = (x.removeprefix("provenance/").removesuffix(".json") for x in folder.lost_records())
    names = [f"logs/{key}.log" for key in lost]
    for record in (folder.records[key] for key in folder.left_over):
        # The record is last, so that an interrupted pruning can be finished.
        own = (name for name in record.recipe.products if folder.makers[name] is record)
        names += [f"logs/{record.recipe.key}.log", *own]
    for path in (folder.root / name for name in names):
        if path.is_file() and path.parent.resolve().is_relative_to(folder.root.resolve()):
            path.unlink()
            print(f"Deleted {path}")
            with suppress(OSError):  # Only an empty folder goes.
                path.parent.rmdir()
    folder.records = {key: one for key, one in folder.records.items() if folder.is_current(one)}
    _write_job_list(folder, {})


def export_results(project: Project, results: Path | str, path: Path | str, workflow: Any) -> None:
    """Write the results, their records, the project and cdident itself as one RO-Crate.

    Args:
        project: What `load_project` returned.
        results: The results folder.
        path: The zip file to write.
        workflow: The folder that holds the Snakefile and the rules.

    Raises:
        JobError: If a result is at fault, since the crate would then hold other code than that
            which made it.
    """
    from cdident.provenance.crate import write_crate

    folder, project_folder = _open_results(project, results)
    jobs = folder.chain(filter(folder.is_current, folder.records.values()))
    _raise_if_at_fault(
        folder, [fault for job in jobs for fault in job_faults(folder, job, project_folder)]
    )
    # The files of the project, by their names in the crate.
    parts = files_of(set(PARTS) - {"examples", "config"}, Path())
    files = {file.as_posix(): file for file in (*parts, *map(Path, _project_files_read(jobs)))}
    files = {name: file for name, file in files.items() if stays_inside(name) and file.is_file()}
    # With --directory or as a module, these lie outside the project.
    places = {"config": project.folder, "notebooks": project.folder.parent / "notebooks"}
    if (rules := Path(os.path.relpath(str(workflow)))) != Path("workflow"):
        places["code/workflow"] = rules
    for name, place in places.items():
        files |= {f"{name}/{x.relative_to(place).as_posix()}": x for x in files_of([""], place)}
    # A module's results lie under its prefix, and keep that in the crate.
    prefix = folder.root.as_posix().removesuffix(project.config.folder.as_posix())
    inside = f"{prefix}results" if stays_inside(f"{prefix}results") else "results"
    try:
        write_crate(Path(path), folder.root, inside, jobs, dict(sorted(files.items())))
    except CdidentError as error:
        raise JobError(error) from None


def _project_files_read(jobs: list[JobRecord]) -> list[str]:
    """List the project's files that some jobs read."""
    further = (file for job in jobs for file, _ in job.override_files.values())
    return [*(name for job in jobs for name in job.sources), *further]


def _open_results(project: Project, results: Path | str) -> tuple[ResultsFolder, ProjectFolder]:
    """Open a results folder and the running project, and mark the jobs that are left over."""
    folder, project_folder = ResultsFolder(Path(results)), ProjectFolder(Path(), running=project)
    folder.mark_left_over(project_folder.left_over(folder))
    return folder, project_folder


def _write_job_list(folder: ResultsFolder, checked: dict[str, str]) -> None:
    """Write jobs.json. `checked` gives the `rules_hash` of the jobs that have just passed."""
    job_list = JobList(
        jobs=[key for key in folder.records if key not in folder.left_over],
        left_over={key: why for key, why in folder.left_over.items() if key in folder.records},
        checked=(folder.job_list.checked if folder.job_list else {}) | checked,
    )
    write_text(folder.root / JOB_LIST, job_list.model_dump_json(indent=1) + "\n")


def _raise_if_at_fault(folder: ResultsFolder, found: list[Fault]) -> None:
    """Raise JobError if any fault is one that running the workflow would mend."""
    faults = [one for one in dict.fromkeys(found) if one.needs_a_rerun]
    if faults:
        lines = listed((f"{folder.root / x.file}: {x.kind}: {x.detail}" for x in faults), 8, "\n  ")
        cure = f"To mend the results, run:\n{forcing_command(targets_to_force(folder, faults))}"
        # Snakemake follows an error with a list of all the job's inputs, which would bury this.
        atexit.register(print, cure, file=sys.stderr)
        raise JobError(f"some results are not what their records call for.\n  {lines}\n{cure}")
