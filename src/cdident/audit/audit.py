"""The course of one audit, from the user's request to everything that was found."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from os.path import normpath
from pathlib import Path
from typing import Any

from cdident.audit.cells import COMPARISON_FILE, LABELS, StoredCell, find_cell, printed_cells
from cdident.audit.copies import Copy, UnresolvedName, find_copies, read_document
from cdident.audit.differences import ChangedJob, compare_runs
from cdident.audit.faults import (
    ProjectFolder,
    code_faults,
    find_faults,
    find_project,
    targets_to_force,
)
from cdident.audit.folder import Fault, ResultsFolder, Target, find_target, is_results_folder
from cdident.audit.rerun import Replay, Rerun, replay, rerun
from cdident.errors import InputError, listed
from cdident.provenance.record import Origin, read_origin


@dataclass(frozen=True)
class AuditRequest:
    """The arguments of `cdident audit`, which docs/auditing.md describes."""

    path: Path | None = None
    results: Path = Path("results")
    config: Path | None = None
    cell: str | None = None
    replicate: int | None = None
    rerun: bool = False
    notebooks: bool = False
    against: Path | None = None


@dataclass
class Audit:
    """Everything that an audit found. What was not asked for, or is not known, is None.

    Attributes:
        folder: The results folder.
        target: What was audited, named from that folder. It is empty for the whole folder.
        chain: The jobs that made the target, each after its inputs.
        faults: The files that are not what their records call for.
        notes: Remarks that do not fail the audit.
        force: What Snakemake's --forcerun must be given to mend the faults.
        printed: The rows of the comparison with the dissertation that concern the target.
        cell: The number that --cell names.
        replay: The outcome of --replicate.
        rerun: The outcome of --rerun.
        changes: The outcome of --against.
        copies: The files outside the results that were traced to results.
        not_found: The names in a LaTeX document that lead to no file.
    """

    folder: Path
    target: str
    chain: list[Origin]
    faults: list[Fault]
    notes: list[str] = field(default_factory=list)
    force: list[str] = field(default_factory=list)
    printed: list[dict[str, str]] | None = None
    cell: StoredCell | None = None
    replay: Replay | None = None
    rerun: Rerun | None = None
    changes: list[ChangedJob] | None = None
    copies: list[Copy] = field(default_factory=list)
    not_found: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether nothing is at fault, stale or different.

        Disagreement with the dissertation is a finding about the dissertation, so it does not
        count.
        """
        reruns = filter(None, (self.rerun, self.replay.outcome if self.replay else None))
        stale = not all(copy.identical for copy in self.copies)
        return not (self.faults or self.changes or stale) and all(one.agrees for one in reruns)

    def to_json(self) -> dict[str, Any]:
        """Return the object that --json prints."""
        chain = [record.model_dump(mode="json") for record in self.chain]
        found = asdict(self, dict_factory=lambda pairs: {k: _for_json(v) for k, v in pairs})
        return {"format": 1, "passed": self.passed, **found, "chain": chain}


def run_audit(request: AuditRequest, progress: Callable[[str], None]) -> Audit:
    """Carry out an audit. `progress` is given a line of text before each job is recomputed."""
    if request.replicate is not None and request.cell is None:
        raise InputError("--replicate: name its cell too, with --cell")
    target = find_target(request.path, request.results)
    copies, lost = list[Copy](), list[UnresolvedName]()
    if target is None:
        if not (outside := _find_originals(request)):
            return _audit_lone_file(request)
        target, copies, lost = outside
    folder = target.folder
    # The other run is opened first, so that a wrong path is reported before any long recomputing.
    other = ResultsFolder(request.against) if request.against else None
    if project := find_project(folder, request.config):
        folder.mark_left_over(project.left_over(folder))
    chain = folder.chain(target.jobs())
    faults = find_faults(target, chain, project)
    audit = Audit(folder.root, target.name, list(chain), faults, _notes(target, project))
    audit.copies, audit.not_found = copies, _places(lost)
    audit.force = targets_to_force(folder, faults)
    audit.faults += _missing_results(folder, request.path or Path(), lost)
    audit.printed = printed_cells(folder, chain)
    if request.cell is not None:
        _add_cell(audit, target, project, request.cell, request.replicate)
    if request.rerun:
        current = list(filter(folder.is_current, chain))
        audit.rerun = rerun(folder, current, project, progress, notebooks=request.notebooks)
    if other:
        audit.changes = compare_runs(target, other)
    return audit


def counted(count: int, noun: str) -> str:
    """Write a number with its noun, as in "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _add_cell(
    audit: Audit, target: Target, project: ProjectFolder | None, text: str, replicate: int | None
) -> None:
    """Add the cell that `text` names to the audit, with its verdict and its replayed replicate."""
    folder = target.folder
    try:
        cell = audit.cell = find_cell(target, text)
        if replicate is not None:
            audit.replay = replay(folder, project, cell, replicate)
    except InputError as error:
        # A damaged file is the audit's finding, and no mistake of the user's.
        if all(fault.kind == "out of date" for fault in audit.faults):
            raise
        audit.notes.append(str(error))
        return
    rows = printed_cells(folder, [folder.makers[cell.file]] if cell.file in folder.makers else [])
    labels = {dim: str(label) for dim, label in cell.labels.items() if dim in LABELS}
    audit.printed = rows and [
        row for row in rows if "value" in cell.values and labels.items() <= row.items()
    ]


def _notes(target: Target, project: ProjectFolder | None) -> list[str]:
    """List what limits the audit without being a fault."""
    folder, notes = target.folder, []
    if project is None:
        notes.append("No config lies beside the results, so none was checked; see --config.")
    if project is None and folder.job_list is None:
        notes.append("The folder has no list of its jobs, so left-over results cannot be told.")
    if project and not target.name and (unmade := project.not_made(folder)):
        notes.append(f"Not made yet: {counted(len(unmade), 'result')} ({listed(unmade, 4)}).")
    if folder.hash(COMPARISON_FILE) and not folder.is_intact(COMPARISON_FILE):
        notes.append(f"{COMPARISON_FILE} is not as recorded, so its verdicts were not used.")
    return notes


def _find_originals(
    request: AuditRequest,
) -> tuple[Target, list[Copy], list[UnresolvedName]] | None:
    """Find the results that a file outside the results folder is a copy of, or includes.

    Returns:
        Those results as a target, the copies, and the names in a document that lead to no file. It
        is None for a netCDF file without an original, which can still say how it was made.
    """
    path = request.path or Path()
    if not is_results_folder(request.results):
        if path.suffix == ".nc":
            return None
        raise InputError(
            f"{path}: lies in no results folder, and {request.results} is none; name the one that "
            "it came from, as in --results results-quick"
        )
    folder, document = ResultsFolder(request.results), read_document(path)
    copies = find_copies(folder, document.files)
    if not copies and path.suffix == ".nc":
        return None
    if not copies:
        what = "neither is nor includes" if path.suffix == ".tex" else "is not"
        lost = f"; not found: {listed(_places(document.lost), 4)}" if document.lost else ""
        raise InputError(f"{path}: {what} a figure or a table of cdident's{lost}")
    names = tuple(dict.fromkeys(copy.original for copy in copies))
    name = names[0] if len(copies) == 1 and names[0] else str(path.absolute())
    return Target(folder, name, names), copies, document.lost


def _places(lost: list[UnresolvedName]) -> list[str]:
    """Say where each unresolved name stands."""
    return [f"{name} in {file}" for name, file in lost]


def _missing_results(
    folder: ResultsFolder, document: Path, lost: list[UnresolvedName]
) -> list[Fault]:
    """Return a fault for each result that a document includes, but that is not there.

    Other unresolved names are no faults, since LaTeX may find them among its own files.
    """
    root = folder.root.absolute()
    paths = (Path(normpath(document.parent.absolute() / name)) for name, _ in lost)
    inside = (path for path in paths if path.is_relative_to(root))
    why = "the document includes it; make it first"
    return [Fault(path.relative_to(root).as_posix(), "missing", why) for path in inside]


def _audit_lone_file(request: AuditRequest) -> Audit:
    """Audit a netCDF file that has no results folder, by the provenance that it carries."""
    path = request.path or Path()
    if request.rerun or request.against or request.cell is not None:
        raise InputError(f"{path}: lies in no results folder; leave out --rerun, --against, --cell")
    origin = read_origin(path)
    faults = [Fault(path.name, fault.kind, fault.detail) for fault in code_faults(origin)]
    note = "This is the file's own account. Without its record nothing shows that it is intact."
    return Audit(path.parent, path.name, [origin], faults[:1], [note])


def _for_json(value: Any) -> Any:
    """Replace what JSON cannot hold: NaN and infinity by null, and paths by text."""
    if isinstance(value, dict):
        return {key: _for_json(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_for_json(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
