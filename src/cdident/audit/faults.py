"""Whether results are intact and up to date, and which jobs to run again if they are not.

Each record is held against the job's files, the installed code, and the project's config and
scripts. Both `cdident audit` and the check at the end of a run use this module.
"""

import json
import mmap
from collections.abc import Iterator
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from typing import Any

from cdident.audit.folder import Fault, ResultsFolder, Target
from cdident.errors import InputError, listed
from cdident.io.code import PACKAGE
from cdident.io.files import file_hash
from cdident.io.settings import read_yaml
from cdident.provenance.record import JobRecord, Origin, read_origin, stays_inside
from cdident.provenance.recording import ABSENT, OUR_KEYS, OWN_KEYS, look_up
from cdident.studies.project import Project, load_project

# Beyond this many jobs, a command that named them all would be too long to read.
_MAX_JOBS_NAMED = 12


class ProjectFolder:
    """The folder that Snakemake ran in, with its config and scripts as they are now.

    Each job is held to the config with the overrides that the job was made with.

    Args:
        root: The folder.
        config: A config folder to use in place of the one that the records name.
        running: The project of the run that is under way. If it is given, every job is held to it.
    """

    def __init__(self, root: Path, config: str | None = None, running: Project | None = None):
        self.root, self._config = root.resolve(), config
        self._running = running and settings_tree(running)
        self._load, self.hash = cache(self._read_settings), cache(self._source_hash)

    def left_over(self, folder: ResultsFolder) -> dict[str, str]:
        """Return the jobs whose entry in the config or whose script is gone, with the reasons."""
        reasons = {}
        for key, record in folder.records.items():
            tree = self._current_settings(record)
            places = (one.place for one in record.from_config if OWN_KEYS not in one.place)
            script = record.call.script if record.call else record.recipe.settings.get("script")
            if isinstance(tree, dict) and any(look_up(tree, one) is ABSENT for one in places):
                reasons[key] = "the config no longer calls for it"
            elif isinstance(script, str) and _is_in_project(script) and not self.hash(script):
                reasons[key] = "its script is gone"
        return reasons

    def faults(self, record: JobRecord) -> Iterator[Fault]:
        """Yield a fault for each output of a job whose settings or project files have changed."""
        if isinstance(tree := self._current_settings(record), Fault):
            yield tree
            return
        found = [
            change
            for one in record.from_config
            for change in describe_changes(one.value, look_up(tree, one.place), one.name)
        ]
        details = []
        if found:
            further = (file for file, _ in record.override_files.values())
            files = " or ".join(dict.fromkeys([*record.recipe.config_files, *further]))
            details.append(f"{files or 'the config'} has changed ({listed(found, 4, '; ')})")
        # A file outside the project stays behind when the project is moved or handed on.
        sources = (name for name in record.sources if _is_in_project(name) or self.hash(name))
        if changed := [name for name in sources if self.hash(name) != record.sources[name]]:
            details.append(f"{listed(changed, 4)} has changed")
        for detail in details:
            yield from (Fault(name, "out of date", detail) for name in record.recipe.outputs)

    def not_made(self, folder: ResultsFolder) -> list[str]:
        """List the experiments, figures and tables of the config that no job has worked on."""
        records = folder.records.values()
        tree = next((self._current_settings(one) for one in records if one.from_config), None)
        made = {tuple(setting.place) for one in records for setting in one.from_config}
        groups = ("experiments", "figures", "tables") if isinstance(tree, dict) else ()
        places = ((group, name) for group in groups for name in look_up(tree, [group]))
        return ["/".join(place) for place in places if place not in made]

    def _current_settings(self, record: JobRecord) -> dict[str, Any] | Fault:
        """Return the settings that a job would be given now, or the fault that prevents that."""
        if self._running or not record.from_config:
            return self._running or {}
        origin = [self._config or record.config_folder, record.overrides, record.override_files]
        return self._load(json.dumps(origin))

    def _read_settings(self, origin: str) -> dict[str, Any] | Fault:
        """Read a config folder with its overrides. `origin` is JSON, so that it can key a cache."""
        folder, overrides, files = json.loads(origin)
        with chdir(self.root):
            try:
                # An override that came from a further config file follows that file.
                for key, (file, place) in files.items():
                    if self.hash(file):
                        overrides[key] = look_up(read_yaml(Path(file)), place)
                given = {key: value for key, value in overrides.items() if value is not ABSENT}
                return settings_tree(load_project(Path(folder), given))
            except (InputError, OSError, ValueError) as error:
                return Fault(str(self.root / folder), "unreadable", str(error))

    def _source_hash(self, name: str) -> str | None:
        with suppress(OSError, ValueError):
            return file_hash(self.root / name)
        return None


def find_project(folder: ResultsFolder, config: Path | None) -> ProjectFolder | None:
    """Find the project of a results folder, or return None if there is none.

    It is the one that holds the folder `config` if that is given, and otherwise the one that the
    results lie in.
    """
    if config is not None:
        if not (config / "config.yaml").is_file():
            raise InputError(f"{config}: holds no config.yaml; name the project's config folder")
        return ProjectFolder(config.resolve().parent, config.resolve().name)
    for results in (folder.root.absolute(), folder.root.resolve()):
        # The records say where the folder lay. With a module's `prefix`, that is deeper down.
        for record in folder.records.values():
            name = record.call.results if record.call else ""
            if stays_inside(name) and results.as_posix().endswith(f"/{name}"):
                root = results.parents[name.count("/")]
                if Path(root, record.config_folder, "config.yaml").is_file():
                    return ProjectFolder(root)
    roots = (root for root in results.parents if (root / "config/config.yaml").is_file())
    return next((ProjectFolder(root, "config") for root in roots), None)


def settings_tree(project: Project) -> dict[str, Any]:
    """Return all the settings that a record's `from_config` can point at, as JSON holds them."""
    ours = project.config.model_dump(mode="json")
    tree = project.entries | {OUR_KEYS: ours, OWN_KEYS: project.own_keys}
    return dict(json.loads(json.dumps(tree, default=str)))


def find_faults(
    target: Target, chain: list[JobRecord], project: ProjectFolder | None
) -> list[Fault]:
    """List every fault of a target's files, and of the jobs in its chain."""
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


def job_faults(
    folder: ResultsFolder, record: JobRecord, project: ProjectFolder | None
) -> Iterator[Fault]:
    """Yield the faults of one job, from its files, the installed code and the project."""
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
        # An altered input is the fault of its own job, so its recorded hash is preferred here.
        current = (maker and maker.output_hashes.get(name)) or folder.hash(name)
        if maker and maker.recipe.key in folder.left_over:
            detail = f"it was made from {name}, which is left over"
        elif current and current != used:
            detail = f"it was made from another version of {name}"
        yield from (Fault(output, "out of date", detail) for output in outputs if detail)
    yield from code_faults(record)
    if project:
        yield from project.faults(record)


def code_faults(origin: Origin) -> Iterator[Fault]:
    """Yield a fault for each output of a job, if a file of cdident that it needs has changed."""
    code = origin.recipe.code
    if changed := [name for name in code if _installed_hash(name) != code[name]]:
        detail = f"the code has changed ({listed(changed, 4)})"
        yield from (Fault(name, "out of date", detail) for name in origin.recipe.outputs)


def targets_to_force(folder: ResultsFolder, faults: list[Fault]) -> list[str]:
    """List what Snakemake's --forcerun must be given to mend some faults.

    Only the first job at fault in each chain is named, since Snakemake reruns those after it.
    """
    files = {one.file for one in faults if one.needs_a_rerun}
    first, covered = [], set[str]()
    for record in folder.chain(folder.records.values()):
        follows = not covered.isdisjoint(record.recipe.inputs)
        if follows or not files.isdisjoint(record.recipe.products):
            covered.update(record.recipe.products)
            if not follows:
                first.append(record)
    words = [str(folder.root / record.recipe.record_path) for record in first]
    if len(words) > _MAX_JOBS_NAMED:
        words = [one.call.rule if one.call else one.recipe.rule for one in first]
    lost = (name for name in sorted(files - covered) if name.startswith("provenance/"))
    return [*dict.fromkeys(words), *(str(folder.root / name) for name in lost)]


def _output_faults(folder: ResultsFolder, record: JobRecord, name: str) -> Iterator[Fault]:
    """Yield the fault of one output, if it is missing, altered or unreadable."""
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


def _agrees_with_file(folder: ResultsFolder, record: JobRecord, name: str) -> bool:
    """Return whether a record agrees with the provenance that its netCDF output carries.

    A file that a script copied, or wrote by other means, carries another job's provenance or none.
    That counts as agreeing.
    """
    path, origin_keys = folder.path(name), set(Origin.model_fields)
    # netCDF stores text as it is, and finding it is much quicker than opening the file.
    if _contains(path, record.model_dump_json(include=origin_keys).encode()):
        return True
    try:
        carried = read_origin(path)
    except InputError:
        return True
    if carried.recipe.key != record.recipe.key:
        return True
    # The job may have imported more, or drawn more, after it wrote the file.
    later = {"recipe": {"code", "seeds"}}
    ours = record.model_dump(include=origin_keys, exclude=later)
    same_code = carried.recipe.code.items() <= record.recipe.code.items()
    return same_code and carried.model_dump(exclude=later) == ours


def _contains(path: Path, text: bytes) -> bool:
    """Search a file without reading it into memory. One that cannot be mapped gives False."""
    with (
        suppress(OSError, ValueError),
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return content.find(text) >= 0
    return False


def _unrecorded(name: str) -> Fault:
    return Fault(name, "unrecorded", "no record says how it was made")


@cache
def _installed_hash(name: str) -> str | None:
    """Return the hash of a file of cdident, or None if this release has no such file."""
    try:
        return file_hash(PACKAGE / name)
    except OSError:
        return None


def _is_in_project(name: str) -> bool:
    """Return whether a file belongs to the project.

    Hidden folders do not. They hold what tools have fetched, such as the scripts of a remote
    module.
    """
    return stays_inside(name) and not name.startswith(".")


def describe_changes(old: Any, new: Any, place: str = "") -> Iterator[str]:
    """Yield a phrase for each setting that differs, such as "variance: [0.09] -> [0.04]"."""
    if _as_text(old) == _as_text(new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{place}.{key}".removeprefix(".")
            yield from describe_changes(old.get(key, ABSENT), new.get(key, ABSENT), inner)
        if old.keys() == new.keys() and list(old) != list(new):
            yield f"{place}: in another order"
    else:
        yield f"{place}: {_shortened(_as_text(old))} -> {_shortened(_as_text(new))}"


def _as_text(value: Any) -> str:
    return "none" if value is ABSENT else json.dumps(value, ensure_ascii=False)


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."
