"""One audit, from the question to everything that was found."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from os.path import normpath
from pathlib import Path
from typing import Any

from cdident.audit.against import Change, against
from cdident.audit.cell import Cell, find_cell
from cdident.audit.changes import counted
from cdident.audit.copies import Copy, find_copies
from cdident.audit.faults import code_faults, find_faults, to_force
from cdident.audit.folder import Fault, Folder, is_results_folder
from cdident.audit.included import Lost, included
from cdident.audit.printed import COMPARISON_FILE, LABELS, printed_cells
from cdident.audit.project import ProjectFolder, find_project
from cdident.audit.replay import Replay, replay
from cdident.audit.rerun import Rerun, rerun
from cdident.audit.target import Target, find_target
from cdident.errors import InputError, listed
from cdident.provenance.record import Origin, read_origin


@dataclass(frozen=True)
class Question:
    """The arguments of `cdident audit`."""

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
    """`chain` lists each job after its inputs. What was not asked, or is not known, is None.

    `force` is what Snakemake's --forcerun must be given to mend the faults. `not_found` are the
    names in a document that lead to no file.
    """

    folder: Path
    target: str
    chain: list[Origin]
    faults: list[Fault]
    notes: list[str] = field(default_factory=list)
    force: list[str] = field(default_factory=list)
    printed: list[dict[str, str]] | None = None
    cell: Cell | None = None
    replay: Replay | None = None
    rerun: Rerun | None = None
    changes: list[Change] | None = None
    copies: list[Copy] = field(default_factory=list)
    not_found: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Agreement with the print is a finding about the print, and so has no part in this."""
        reruns = filter(None, (self.rerun, self.replay.outcome if self.replay else None))
        stale = not all(copy.identical for copy in self.copies)
        return not (self.faults or self.changes or stale) and all(one.agrees for one in reruns)

    def to_json(self) -> dict[str, Any]:
        chain = [record.model_dump(mode="json") for record in self.chain]
        found = asdict(self, dict_factory=lambda pairs: {k: _finite(v) for k, v in pairs})
        return {"format": 1, "passed": self.passed, **found, "chain": chain}


def run_audit(question: Question, progress: Callable[[str], None]) -> Audit:
    if question.replicate is not None and question.cell is None:
        raise InputError("--replicate: name its cell too, with --cell")
    target = find_target(question.path, question.results)
    copies, lost = list[Copy](), list[Lost]()
    if target is None:
        if not (outside := _originals(question)):
            return _lone_file(question)
        target, copies, lost = outside
    folder, other = target.folder, question.against and Folder(question.against)
    if project := find_project(folder, question.config):
        folder.set_aside(project.left_over(folder))
    chain = folder.chain(target.jobs())
    faults = find_faults(target, chain, project)
    audit = Audit(folder.root, target.name, list(chain), faults, _notes(target, project))
    audit.copies, audit.not_found = copies, _places(lost)
    audit.force = to_force(folder, faults)
    audit.faults += _not_made(folder, question.path or Path(), lost)
    audit.printed = printed_cells(folder, chain)
    if question.cell is not None:
        _add_cell(audit, target, project, question.cell, question.replicate)
    if question.rerun:
        current = list(filter(folder.is_current, chain))
        audit.rerun = rerun(folder, current, project, progress, notebooks=question.notebooks)
    if other:
        audit.changes = against(target, other)
    return audit


def _add_cell(
    audit: Audit, target: Target, project: ProjectFolder | None, text: str, replicate: int | None
) -> None:
    folder = target.folder
    try:
        cell = audit.cell = find_cell(target, text)
        if replicate is not None:
            audit.replay = replay(folder, project, cell, replicate)
    except InputError as error:
        # A damaged file is the audit's finding, and no mistake of the user's.
        if not any(fault.kind != "out of date" for fault in audit.faults):
            raise
        audit.notes.append(str(error))
        return
    rows = printed_cells(folder, [folder.makers[cell.file]] if cell.file in folder.makers else [])
    labels = {dim: str(label) for dim, label in cell.labels.items() if dim in LABELS}
    audit.printed = rows and [
        row for row in rows if "value" in cell.values and labels.items() <= row.items()
    ]


def _notes(target: Target, project: ProjectFolder | None) -> list[str]:
    folder, notes = target.folder, []
    if project is None:
        notes.append("No config lies beside the results, so none was checked; see --config.")
    if project is None and folder.roster is None:
        notes.append("The folder has no list of its jobs, so left-over results cannot be told.")
    if project and not target.name and (unmade := project.not_made(folder)):
        notes.append(f"Not made yet: {counted(len(unmade), 'result')} ({listed(unmade, 4)}).")
    if folder.hash(COMPARISON_FILE) and not folder.is_intact(COMPARISON_FILE):
        notes.append(f"{COMPARISON_FILE} is not as recorded, so its verdicts were not used.")
    return notes


def _originals(question: Question) -> tuple[Target, list[Copy], list[Lost]] | None:
    """For a file outside the results: those that it is a copy of, or that it includes.

    Also returns the names in a document that lead to no file. A netCDF file needs no original.
    """
    path = question.path or Path()
    if not is_results_folder(question.results):
        if path.suffix == ".nc":
            return None
        raise InputError(
            f"{path}: lies in no results folder, and {question.results} is none; name the one that "
            "it came from, as in --results results-quick"
        )
    folder, document = Folder(question.results), included(path)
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


def _places(lost: list[Lost]) -> list[str]:
    return [f"{name} in {file}" for name, file in lost]


def _not_made(folder: Folder, document: Path, lost: list[Lost]) -> list[Fault]:
    """LaTeX may find any other name in its own tree, but one within the results must be there."""
    root, paths = folder.root.absolute(), (document.parent.absolute() / x.name for x in lost)
    inside = (x for x in map(Path, map(normpath, paths)) if x.is_relative_to(root))
    why = "the document includes it; make it first"
    return [Fault(path.relative_to(root).as_posix(), "missing", why) for path in inside]


def _lone_file(question: Question) -> Audit:
    path = question.path or Path()
    if question.rerun or question.against or question.cell is not None:
        raise InputError(f"{path}: lies in no results folder; leave out --rerun, --against, --cell")
    origin = read_origin(path)
    faults = [Fault(path.name, fault.kind, fault.detail) for fault in code_faults(origin)]
    note = "This is the file's own account. Without its record nothing shows that it is intact."
    return Audit(path.parent, path.name, [origin], faults[:1], [note])


def _finite(value: Any) -> Any:
    """JSON has no NaN, and no paths."""
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_finite(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
