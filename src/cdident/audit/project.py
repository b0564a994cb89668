"""Whether a project's config and files are still what a record says that its job used."""

import json
from collections.abc import Iterator
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from typing import Any

from cdident.audit.changes import changes
from cdident.audit.folder import Fault, Folder
from cdident.errors import InputError, listed
from cdident.io.files import file_hash
from cdident.io.settings import read_yaml
from cdident.provenance.record import Record, stays_inside
from cdident.provenance.settings import ABSENT, OUR_KEYS, OWN_KEYS, look_up
from cdident.studies.project import Project, load_project


class ProjectFolder:
    """The folder `root` that Snakemake ran in, as it is now.

    A job is held to the config with the overrides that it was made with. During a run, every job
    is held to the `running` project instead. `config` replaces the folder that the records name.
    """

    def __init__(self, root: Path, config: str | None = None, running: Project | None = None):
        self.root, self._config = root.resolve(), config
        self._running = running and settings_tree(running)
        self._load, self.hash = cache(self._loaded), cache(self._source_hash)

    def left_over(self, folder: Folder) -> dict[str, str]:
        """The jobs whose entry in the config or whose script is gone, each with that reason."""
        reasons = {}
        for key, record in folder.records.items():
            tree = self._tree(record)
            places = (one.place for one in record.from_config if OWN_KEYS not in one.place)
            script = record.call.script if record.call else record.recipe.settings.get("script")
            if isinstance(tree, dict) and any(look_up(tree, one) is ABSENT for one in places):
                reasons[key] = "the config no longer calls for it"
            elif isinstance(script, str) and _is_ours(script) and not self.hash(script):
                reasons[key] = "its script is gone"
        return reasons

    def faults(self, record: Record) -> Iterator[Fault]:
        """What has changed since a job ran."""
        if isinstance(tree := self._tree(record), Fault):
            yield tree
            return
        found = [
            change
            for one in record.from_config
            for change in changes(one.value, look_up(tree, one.place), one.name)
        ]
        details = []
        if found:
            further = (file for file, _ in record.override_files.values())
            files = " or ".join(dict.fromkeys([*record.recipe.config_files, *further]))
            details.append(f"{files or 'the config'} has changed ({listed(found, 4, '; ')})")
        # A file outside the project stays behind when the project is moved or handed on.
        sources = (name for name in record.sources if _is_ours(name) or self.hash(name))
        if changed := [name for name in sources if self.hash(name) != record.sources[name]]:
            details.append(f"{listed(changed, 4)} has changed")
        for detail in details:
            yield from (Fault(name, "out of date", detail) for name in record.recipe.outputs)

    def not_made(self, folder: Folder) -> list[str]:
        """The experiments, figures and tables of the config that no job has worked on."""
        records = folder.records.values()
        tree = next((self._tree(one) for one in records if one.from_config), None)
        made = {tuple(setting.place) for one in records for setting in one.from_config}
        groups = ("experiments", "figures", "tables") if isinstance(tree, dict) else ()
        places = ((group, name) for group in groups for name in look_up(tree, [group]))
        return ["/".join(place) for place in places if place not in made]

    def _tree(self, record: Record) -> dict[str, Any] | Fault:
        if self._running or not record.from_config:
            return self._running or {}
        origin = [self._config or record.config_folder, record.overrides, record.override_files]
        return self._load(json.dumps(origin))

    def _loaded(self, origin: str) -> dict[str, Any] | Fault:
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


def find_project(folder: Folder, config: Path | None) -> ProjectFolder | None:
    """The project of a results folder: the one with this config folder, or the one it lies in."""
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
    """All that a record's `from_config` can point at, as JSON would hold it."""
    ours = project.config.model_dump(mode="json")
    tree = project.entries | {OUR_KEYS: ours, OWN_KEYS: project.own_keys}
    return dict(json.loads(json.dumps(tree, default=str)))


def _is_ours(name: str) -> bool:
    """Hidden folders hold what tools have fetched, such as the scripts of a remote module."""
    return stays_inside(name) and not name.startswith(".")
