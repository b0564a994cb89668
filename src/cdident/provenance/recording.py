"""Writing the record of a job from within its script.

A script is not told which parts of the config its params came from, so the last part of this module
infers that from their names and values. The audit can then tell when they change. The config is
seen as one tree of nested mappings, and a part of it is named by its *place* there: ["figures",
"figure-3.5"] is an entry, and ["config.yaml", "language"] is a key of the main file.
"""

import json
import os
import re
import sys
import sysconfig
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic_core import to_jsonable_python

from cdident.errors import InputError
from cdident.io import netcdf
from cdident.io.code import PACKAGE, code_hashes, script_imports
from cdident.io.files import file_hash, write_text
from cdident.io.template import BUILT_IN_SCRIPTS
from cdident.provenance import environment
from cdident.provenance.job import Script, by_name, files_by_name, map_files
from cdident.provenance.record import Call, Files, JobRecord, Origin, Recipe, Setting, stays_inside

_SITE_PACKAGES = re.compile(r"[/\\](site|dist)-packages[/\\]")
_active_recorders: list["_Recorder"] = []
# The modules that are known not to be a project's. There are thousands, so each is examined once.
_installed_modules = {"__main__", "__mp_main__"}

# `cd.workflow.load_project` leaves what it read under this key of Snakemake's `config`, which is
# all that a `script:` is given besides its own job. It is one JSON text, since the config is
# pickled for every job.
PROJECT_KEY = "cdident_project"
# The branches of the tree that hold our keys of config.yaml, and the user's own.
OUR_KEYS, OWN_KEYS = "config.yaml", "own keys"
ABSENT = object()


@contextmanager
def recorded(snakemake: Any) -> Iterator[None]:
    """Give the job of a Snakemake script a provenance record, once the block has succeeded.

    Use it as `with cd.recorded(snakemake):` around the work of the script.

    Args:
        snakemake: The object of that name which the script is given. Its rule needs an output named
            `record`, at RESULTS/provenance/RULE/NAME.json. The other outputs must be files in the
            same results folder.

    Raises:
        InputError: If the rule has no such output, if another output lies outside the results
            folder, or if the block did not write one of them.
    """
    _active_recorders.append(recorder := _Recorder(snakemake))
    try:
        yield
    finally:
        _active_recorders.pop()
    recorder.finish()


def write_dataset(dataset: xr.Dataset, path: Path | str) -> None:
    """Write a netCDF result atomically. Within `recorded`, the file also says how it was made.

    Args:
        dataset: The result. `cd.read_dataset` reads it back.
        path: The file to write. Its folder is made if need be.

    Raises:
        InputError: If the file cannot be written.
    """
    if _active_recorders:
        dataset = dataset.assign_attrs(provenance=_active_recorders[-1].origin().model_dump_json())
    netcdf.write_dataset(dataset, Path(path))


def note_use(module: str, seeds: dict[str, Any] | None = None) -> None:
    """Add to the record a module that was loaded by its name, which no import statement shows."""
    for recorder in _active_recorders:
        recorder.modules.add(module)
        recorder.seeds |= seeds or {}


def project_modules(script: Path) -> dict[str, Path]:
    """Return the loaded modules that lie in the project or beside the script, by their names.

    Installed packages are left out, even if their environment lies in the project.
    """
    libraries = tuple(f"{folder}{os.sep}" for folder in (PACKAGE, sysconfig.get_path("stdlib")))
    found = {}
    for name in sys.modules.keys() - _installed_modules:
        # Asking a module for an attribute could make it import something.
        file = str(getattr(sys.modules[name], "__dict__", {}).get("__file__"))
        if file.startswith(libraries) or _SITE_PACKAGES.search(file) or not file.endswith(".py"):
            _installed_modules.add(name)
        else:
            found[name] = Path(os.path.normpath(Path(file).absolute()))
    homes = Path.cwd(), script.absolute().parent
    return {name: file for name, file in found.items() if any(map(file.is_relative_to, homes))}


def loaded_project(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return what `load_project` has left in Snakemake's config. It must not be changed."""
    return _parsed(config.get(PROJECT_KEY, "{}"))


_parsed: Callable[[str], Mapping[str, Any]] = lru_cache(maxsize=1)(json.loads)


def as_json_value(value: Any) -> Any:
    """Convert a value to what JSON can hold. One that JSON has no form for becomes its text."""
    return to_jsonable_python(value, fallback=str, inf_nan_mode="strings")


class _Recorder:
    """An observer that notes what a job starts from, and writes its record when it has finished."""

    def __init__(self, job: Any) -> None:
        self.started, self.clock = datetime.now(UTC), time.perf_counter()
        # `note_use` adds to these two while the job runs.
        self.modules: set[str] = set()
        self.seeds: dict[str, Any] = {}
        self.results, self.rule, self.name = _place_of_record(job)
        self.script = _running_script()
        built_in = _built_in(self.script)
        self.task = (built_in or self.script).name
        self.script_hash = file_hash(built_in or self.script)

        self.inputs = {
            x: file_hash(Path(file)) for file in job.input if (x := self._name_in_results(file))
        }
        self.outputs = [
            self._output_name(job, file) for file in job.output if file != job.output.record
        ]
        helpers, _ = self._imports()
        code = [self.script, *helpers]
        outside = (Path(file) for file in job.input if not self._name_in_results(file))
        self.sources = {_from_project(file): file_hash(file) for file in (*code, *outside)}

        given = {name: x for name, x in by_name(job.params).items() if not isinstance(x, Script)}
        self.params, self.project = as_json_value(given), loaded_project(job.config)
        text = "".join(file.read_text("utf-8", "replace") for file in code)
        reading_code = text if re.search(r"\.config\b", text) else ""
        self.from_config = settings_used(job.config, self.params, list(job.wildcards), reading_code)
        self.call = Call(
            rule=job.rule,
            script=_from_project(self.script),
            built_in=built_in.name if built_in else None,
            results=self.results.as_posix(),
            input=self._recorded_files(job.input),
            output=self._recorded_files(job.output),
            logs=list(files_by_name(job.log)),
            unstored=[name for name, value in given.items() if not _survives_json(value)],
            wildcards=dict(job.wildcards.items()),
            threads=job.threads,
            resources=as_json_value({key: x for key, x in job.resources.items() if key[0] != "_"}),
            # The config may hold secrets, so it is kept only for a script that needs it.
            config=as_json_value(
                {key: x for key, x in job.config.items() if reading_code and key != PROJECT_KEY}
            ),
        )

    def origin(self) -> Origin:
        """Return the part of the record that is also stored in a netCDF output."""
        # A job that is recomputed has no config, and is told the files instead.
        origins = self.project.get("origins", {})
        files = (file for one in self.from_config for file in origins.get("/".join(one.place), ()))
        _, used_names = self._imports()
        recipe = Recipe(
            rule=self.rule,
            name=self.name,
            task=self.task,
            settings=self.params,
            seeds=self.seeds,
            config_files=tuple(self.project.get("config_files") or dict.fromkeys(files)),
            code=code_hashes([*used_names, *self.modules]),
            inputs=tuple(self.inputs),
            outputs=tuple(self.outputs),
        )
        return Origin(
            recipe=recipe,
            script_hash=self.script_hash,
            input_hashes=self.inputs,
            packages=environment.package_versions(),
        )

    def finish(self) -> None:
        """Check that the outputs are there, and write the record."""
        for file in (self.results / name for name in self.outputs):
            if not file.is_file():
                raise InputError(
                    f"rule {self.call.rule}: {file}: is no file; write it as one, in the block"
                )
        commit, dirty = environment.git_state_at_start(Path.cwd())
        # The block may have imported further modules.
        helpers, _ = self._imports()
        later = (name for name in map(_from_project, helpers) if name not in self.sources)
        record = JobRecord(
            **dict(self.origin()),
            output_hashes={name: file_hash(self.results / name) for name in self.outputs},
            call=self.call,
            sources=self.sources | {name: file_hash(Path(name)) for name in later},
            from_config=self.from_config,
            **self.project.get("for_records", {}),
            cdident_commit=environment.cdident_commit(),
            git_commit=commit,
            git_dirty=dirty,
            machine=environment.machine(),
            started=self.started.isoformat(timespec="seconds"),
            seconds=round(time.perf_counter() - self.clock, 3),
            peak_memory_mb=environment.peak_memory_mb(),
        )
        text = json.dumps(record.model_dump(mode="json"), indent=1, ensure_ascii=False)
        write_text(self.results / record.recipe.record_path, text + "\n")

    def _imports(self) -> tuple[list[Path], set[str]]:
        """Return the project's modules and the names in cdident that the script has used."""
        return script_imports(self.script, project_modules(self.script).values())

    def _name_in_results(self, file: str) -> str | None:
        """Name a file from the results folder, or return None if it lies elsewhere."""
        name = Path(os.path.relpath(file, self.results)).as_posix()
        return name if stays_inside(name) else None

    def _output_name(self, job: Any, file: str) -> str:
        """Name an output from the results folder, in which it must lie."""
        if (name := self._name_in_results(file)) is None:
            raise InputError(f"rule {job.rule}: {file}: lies outside {self.results}/; put it there")
        return name

    def _recorded_files(self, files: Any) -> Files:
        """Name each file of a rule's `input` or `output` from the project's folder."""

        def spelt(file: str) -> str:
            name = self._name_in_results(file)
            return f"{self.results.as_posix()}/{name}" if name else _from_project(Path(file))

        return map_files(spelt, files_by_name(files))


def _place_of_record(job: Any) -> tuple[Path, str, str]:
    """Split the path RESULTS/provenance/RULE/NAME.json of a job's record into those three."""
    path = Path(getattr(job.output, "record", "")).as_posix()
    results, found, key = path.rpartition("/provenance/")
    rule, _, name = key.removesuffix(".json").partition("/")
    if not (found and name and key.endswith(".json")):
        raise InputError(
            f"rule {job.rule}: has no place for its record; add the output "
            f'record=result("provenance/{job.rule}/NAME.json")'
        )
    return Path(results), rule, name


def _running_script() -> Path:
    """Return the file of the script that is running.

    Snakemake gives a script from the web its address as `__file__`, and runs a copy.
    """
    main = vars(sys.modules["__main__"])
    return Path(main["__file__"] if Path(main["__file__"]).is_file() else main["__real_file__"])


def _built_in(script: Path) -> Path | None:
    """Find the script of cdident's that has the same text as this one, if any.

    Space at either end is ignored, because Snakemake strips a script that it takes from git.
    """
    text = script.read_bytes().strip()
    return next((x for x in BUILT_IN_SCRIPTS.glob("*.py") if x.read_bytes().strip() == text), None)


def _survives_json(value: Any) -> bool:
    """Return whether JSON gives a value back unchanged, except that a tuple becomes a list."""
    if isinstance(value, dict):
        return all(isinstance(key, str) and _survives_json(one) for key, one in value.items())
    if isinstance(value, list | tuple):
        return all(map(_survives_json, value))
    return isinstance(value, str | int | float | None) and as_json_value(value) == value


def _from_project(file: Path) -> str:
    """Name a file from the project's folder, which is the working one."""
    return Path(os.path.relpath(file)).as_posix()


def look_up(tree: Any, place: list[str]) -> Any:
    """Return the value at a place in nested mappings, or ABSENT."""
    for key in place:
        tree = tree.get(key, ABSENT) if isinstance(tree, Mapping) else ABSENT
    return tree


def settings_used(
    config: Mapping[str, Any], params: Mapping[str, Any], wildcards: list[str], reading_code: str
) -> list[Setting]:
    """Infer the parts of the config that a job used.

    Args:
        config: Snakemake's config, in which `load_project` has left the tree of settings.
        params: The job's params, as JSON holds them.
        wildcards: The values of its wildcards.
        reading_code: The text of its code if that reads `snakemake.config`, and otherwise empty.
    """
    if (tree := loaded_project(config).get("tree")) is None:
        return []
    used = [
        (name, at)
        for name in params
        for at in _entry_named_after(tree, name, params[name], wildcards)
    ]
    for key, value in tree[OUR_KEYS].items():
        # Our keys have common values, such as 4, so a param must have the key's name too.
        if params.get(key, ABSENT) == value or f'"{key}"' in reading_code.replace("'", '"'):
            used.append((key, [OUR_KEYS, key]))
    if reading_code:
        # There is no telling which keys the code asks for, and it may ask for one that is absent.
        used.append(("", [OWN_KEYS]))
    else:
        keys = (key for key in tree[OWN_KEYS] if _is_among(config.get(key), [*params.values()]))
        used += [(key, [OWN_KEYS, key]) for key in keys]
    return [Setting(name=name, place=at, value=look_up(tree, at)) for name, at in used]


def _entry_named_after(
    tree: Any, name: str, value: Any, wildcards: list[str]
) -> Iterator[list[str]]:
    """Yield the place of the entry that a param is named after, if there is one.

    The param `figure` of the job for figure-3.5 stands for ["figures", "figure-3.5"], even if the
    rule has changed it. The param `figures` stands for them all only if it is equal to them.
    """
    group = name if name in tree else f"{name}s"
    keys = [str(value["name"])] if isinstance(value, dict) and "name" in value else wildcards
    for place in ([group, *keys[:depth]] for depth in range(len(keys), 0, -1)):
        if type(look_up(tree, place)) is type(value):
            yield place
            return
    if look_up(tree, [group]) == value:
        yield [group]


def _is_among(setting: Any, params: list[Any]) -> bool:
    """Return whether a setting, or a value in one of its sections, is one of the params."""
    inner = setting.values() if isinstance(setting, dict) else ()
    same = any(
        setting == one and isinstance(setting, bool) == isinstance(one, bool) for one in params
    )
    return same or any(_is_among(one, params) for one in inner)
