"""Whether results are intact and up to date, and which jobs to run again if they are not."""

from collections.abc import Iterator
from functools import cache

from cdident.audit.folder import Fault, Folder
from cdident.audit.project import ProjectFolder
from cdident.audit.target import Target
from cdident.errors import InputError, listed
from cdident.io.code import PACKAGE
from cdident.io.files import file_hash
from cdident.provenance.record import Origin, Record, read_origin

# Beyond this many jobs, a command that named them all would be too long to read.
_MOST_JOBS_NAMED = 12
_hash_once = cache(file_hash)


def find_faults(target: Target, chain: list[Record], project: ProjectFolder | None) -> list[Fault]:
    """Every fault of a target's files, and of the jobs in its chain."""
    folder = target.folder
    faults = [fault for record in chain for fault in job_faults(folder, record, project)]
    unrecorded = [name for name in folder.files() if name not in folder.makers]
    faults += [_unrecorded(name) for name in unrecorded if target.holds(name)]
    # A record that cannot be read does not say which file it is for.
    lost = any(fault.kind == "unrecorded" for fault in faults)
    faults += [fault for fault in folder.unreadable if lost or target.holds(fault.file)]
    if not target.name:
        faults += [Fault(name, "missing", "its job was started") for name in folder.lost_records()]
    return list(dict.fromkeys(faults))


def job_faults(folder: Folder, record: Record, project: ProjectFolder | None) -> Iterator[Fault]:
    """Hold one record against its files, the installed code and the project."""
    outputs = record.recipe.outputs
    if reason := folder.left_over.get(record.recipe.key):
        own = [name for name in record.recipe.products if folder.makers[name] is record]
        yield from (Fault(name, "left over", reason) for name in own)
        return
    for name in outputs:
        yield from _output_faults(folder, record, name)
    for name, used in record.input_hashes.items():
        maker, detail = folder.makers.get(name), None
        if maker is None:
            absent = Fault(name, "missing", "a job read it, and it has no record either")
            yield _unrecorded(name) if folder.hash(name) else absent
        if maker and maker.recipe.key in folder.left_over:
            detail = f"it was made from {name}, which is left over"
        elif used != ((maker and maker.output_hashes.get(name)) or folder.hash(name) or used):
            detail = f"it was made from another version of {name}"
        yield from (Fault(output, "out of date", detail) for output in outputs if detail)
    yield from code_faults(record)
    if project:
        yield from project.faults(record)


def code_faults(origin: Origin) -> Iterator[Fault]:
    """The outputs of a job are out of date if a file of cdident that it needs has changed."""
    code = origin.recipe.code
    if changed := [name for name in code if _installed_hash(name) != code[name]]:
        detail = f"the code has changed ({listed(changed, 4)})"
        yield from (Fault(name, "out of date", detail) for name in origin.recipe.outputs)


def to_force(folder: Folder, faults: list[Fault]) -> list[str]:
    """What to give Snakemake's --forcerun. It reruns the jobs after these by itself."""
    files = {one.file for one in faults if one.kind not in ("left over", "unrecorded")}
    first, covered = [], set[str]()
    for record in folder.chain(folder.records.values()):
        follows = not covered.isdisjoint(record.recipe.inputs)
        if follows or not files.isdisjoint(record.recipe.products):
            covered.update(record.recipe.products)
            first += [] if follows else [record]
    words = [str(folder.root / record.recipe.record_path) for record in first]
    if len(words) > _MOST_JOBS_NAMED:
        words = [one.call.rule if one.call else one.recipe.rule for one in first]
    lost = (name for name in sorted(files - covered) if name.startswith("provenance/"))
    return [*dict.fromkeys(words), *(str(folder.root / name) for name in lost)]


def _output_faults(folder: Folder, record: Record, name: str) -> Iterator[Fault]:
    try:
        path = folder.path(name)
        if not path.exists():
            yield Fault(name, "missing", "its record is there")
        elif folder.hash(name) != record.output_hashes[name]:
            yield Fault(name, "altered", "its content is not what was recorded")
        elif name.endswith(".nc") and not _agrees_with_file(folder, record, name):
            detail = f"it is not the record that {name} carries"
            yield Fault(record.recipe.record_path, "altered", detail)
    except InputError as error:
        yield Fault(name, "unreadable", str(error).removeprefix(f"{folder.root / name}: "))


def _agrees_with_file(folder: Folder, record: Record, name: str) -> bool:
    """A file that a script copied, or wrote by other means, carries another account or none."""
    try:
        carried = read_origin(folder.path(name))
    except InputError:
        return True
    if carried.recipe.key != record.recipe.key:
        return True
    # The job may have imported more, or drawn more, after it wrote the file.
    later = {"recipe": {"code", "seeds"}}
    ours = record.model_dump(include=set(Origin.model_fields), exclude=later)
    same_code = carried.recipe.code.items() <= record.recipe.code.items()
    return same_code and carried.model_dump(exclude=later) == ours


def _unrecorded(name: str) -> Fault:
    return Fault(name, "unrecorded", "no record says how it was made")


def _installed_hash(name: str) -> str | None:
    try:
        return _hash_once(PACKAGE / name)
    except OSError:
        return None
