"""The targets that work on a results folder as a whole: checking, pruning and exporting it."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cdident.audit.faults import job_faults, to_force
from cdident.audit.folder import ROSTER, Fault, Folder, Roster, is_results_folder
from cdident.audit.project import ProjectFolder
from cdident.errors import CdidentError, listed
from cdident.io.atomic import write_text
from cdident.io.template import PARTS, files_of
from cdident.provenance.job import Arguments, Script, by_name
from cdident.provenance.links import ABSENT
from cdident.provenance.record import Call, Record, stays_inside
from cdident.provenance.recording import is_plain, plain
from cdident.studies.project import Project
from cdident.workflow.snakefile import JobError, forcing_command

# Such as {name}, or {part,\d{1,3}} with its constraint.
_WILDCARD = re.compile(r"\{\s*(\w+)\s*(?:,(?:[^{}]|\{[^{}]*\})*)?\}")
_NEXT_LINE = "\n  "


def check_results(
    project: Project, results: Path | str, files: Iterable[str], rules: Iterable[Any] = ()
) -> None:
    """Fail, with the command that mends it, if one of the files or a job before it is at fault.

    Snakemake takes no notice of a damaged result, and none of an edit if .snakemake/ is gone.
    `rules` are the workflow's rules, to which the records are held as well.
    """
    if not is_results_folder(Path(results)):
        return
    folder, now = _opened(project, results)
    names = {Path(os.path.relpath(file, results)).as_posix() for file in files}
    chain = folder.chain(folder.makers[name] for name in names & folder.makers.keys())
    unreadable = [fault for fault in folder.unreadable if fault.file in names]
    _require_sound(folder, now, chain, rules, unreadable)
    _write_roster(folder)


def prune_results(project: Project, results: Path | str) -> None:
    """Delete the files of the jobs that are left over. A file that no record names stays."""
    if not is_results_folder(Path(results)):
        return
    folder, _ = _opened(project, results)
    names = [
        f"logs/{name[len('provenance/') : -len('.json')]}.log" for name in folder.lost_records()
    ]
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
    _write_roster(folder)


def export_results(project: Project, results: Path | str, path: Path | str, rules: Any) -> None:
    """Write the results, their records, the project and cdident itself as one RO-Crate.

    `rules` is the folder of the workflow's Snakefile. Results that are at fault are refused, since
    the crate would then hold other code than that which made them.
    """
    from cdident.provenance.crate import write_crate

    folder, now = _opened(project, results)
    jobs = folder.chain(filter(folder.is_current, folder.records.values()))
    _require_sound(folder, now, jobs, (), [])
    sources = (Path(name) for job in jobs for name in job.sources)
    further = (Path(file) for job in jobs for file, _ in job.override_files.values())
    files = {}
    for file in (*files_of(set(PARTS) - {"examples", "config"}, Path()), *sources, *further):
        if file.is_file() and stays_inside(name := file.as_posix()):
            files[name] = file
    # With --directory or as a module, these lie outside the project.
    workflow = Path(os.path.relpath(str(rules)))
    places = {"config": project.folder, "notebooks": project.folder.parent / "notebooks"}
    if workflow != Path("workflow"):
        places["code/workflow"] = workflow
    for name, place in places.items():
        files |= {f"{name}/{x.relative_to(place).as_posix()}": x for x in files_of([""], place)}
    mains = (
        x for x in ("Snakefile", "workflow/Snakefile", "code/workflow/Snakefile") if x in files
    )
    try:
        write_crate(Path(path), folder.root, jobs, dict(sorted(files.items())), next(mains))
    except CdidentError as error:
        raise JobError(error) from None


def _opened(project: Project, results: Path | str) -> tuple[Folder, ProjectFolder]:
    folder, now = Folder(Path(results)), ProjectFolder(Path(), running=project)
    folder.set_aside(now.left_over(folder))
    return folder, now


def _write_roster(folder: Folder) -> None:
    jobs = [key for key in folder.records if key not in folder.left_over]
    left_over = {key: why for key, why in folder.left_over.items() if key in folder.records}
    roster = Roster(jobs=jobs, left_over=left_over)
    write_text(folder.root / ROSTER, roster.model_dump_json(indent=1) + "\n")


def _require_sound(
    folder: Folder, now: ProjectFolder, jobs: list[Record], rules: Iterable[Any], found: list[Fault]
) -> None:
    named = {rule.name: rule for rule in rules}
    for record in jobs:
        own = list(job_faults(folder, record, now))
        call = record.call
        edits = _edits(named[call.rule], record, call) if call and call.rule in named else ()
        if not own and (edited := listed(edits)):
            detail = f"its rule now gives it another {edited}"
            own = [Fault(name, "out of date", detail) for name in record.recipe.outputs]
        # A plain rule between two of ours leaves no record, and Snakemake looks after its files.
        found += [fault for fault in own if fault.kind not in ("unrecorded", "left over")]
    if found:
        lines = (f"{folder.root / one.file}: {one.kind}: {one.detail}" for one in found)
        raise JobError(
            f"some results are not what their records call for.\n  {listed(lines, 8, _NEXT_LINE)}\n"
            f"To mend them, run:\n{forcing_command(to_force(folder, found))}"
        )


def _edits(rule: Any, record: Record, call: Call) -> Iterator[str]:
    """The params and the files that a rule now gives a job, and that its record does not have."""
    wildcards = Arguments(call.wildcards)
    for name, param in by_name(rule.params).items():
        for value in _evaluated(param, wildcards):
            if isinstance(value, Script):
                yield from [] if value in call.digests else ["script"]
            elif is_plain(value) and plain(value) != record.recipe.settings.get(name, ABSENT):
                yield f"params.{name}"
    for side in ("input", "output"):
        recorded = [f"/{file}" for file in Arguments(getattr(call, side), flat=True)]
        values = (x for item in getattr(rule, side) for x in _evaluated(item, wildcards))
        for file in (x for one in values for x in (one if isinstance(one, list) else [one])):
            # What a function gives still lacks the `prefix` of a module.
            is_result = isinstance(file, str) and Path(call.results).name in Path(file).parts[:-1]
            if is_result and not any(one.endswith(os.path.normpath(file)) for one in recorded):
                yield f"{side} {file}"


def _evaluated(item: Any, wildcards: Arguments) -> list[Any]:
    """An item of a rule for these wildcards, or nothing if it takes more than those to tell."""
    try:
        if callable(item):
            return [item(wildcards)]
        if isinstance(item, list):
            return [[_evaluated(x, wildcards)[0] if isinstance(x, str) else x for x in item]]
        if isinstance(item, str):
            return [_WILDCARD.sub(lambda match: wildcards[match[1]], item)]
    except Exception:  # The function is the user's.
        return []
    return [item]
