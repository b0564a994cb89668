"""Writing the record of a job, from within its script."""

import json
import os
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic_core import to_jsonable_python

from cdident.errors import InputError
from cdident.io import netcdf
from cdident.io.atomic import write_text
from cdident.io.code import PACKAGE, code_hashes, script_imports
from cdident.io.hashing import file_hash
from cdident.io.template import BUILT_IN_SCRIPTS
from cdident.provenance import environment
from cdident.provenance.job import Script, by_name, files_by_name
from cdident.provenance.links import PROJECT_KEY, config_files, settings_used
from cdident.provenance.record import Call, Files, Origin, Recipe, Record, stays_inside

_active: list["_Recorder"] = []
# The modules that are known to be none of a project's. There are thousands, so each is asked once.
_installed = {"__main__", "__mp_main__"}


@contextmanager
def recorded(snakemake: Any) -> Iterator[None]:
    """Give the job of a Snakemake script a provenance record, once the block has succeeded.

    The rule needs an output named `record`, at RESULTS/provenance/RULE/NAME.json. Its other
    outputs must be files in the same results folder.
    """
    _active.append(recorder := _Recorder(snakemake))
    try:
        yield
    finally:
        _active.pop()
    recorder.finish()


def write_dataset(dataset: xr.Dataset, path: Path | str) -> None:
    """Write a netCDF result atomically. Within `recorded`, the file also says how it was made."""
    if _active:
        dataset = dataset.assign_attrs(provenance=_active[-1].origin().model_dump_json())
    netcdf.write_dataset(dataset, Path(path))


def note_use(module: str, seeds: dict[str, Any] | None = None) -> None:
    """Add to the record a module that was loaded by its name, which no import statement shows."""
    for recorder in _active:
        recorder.modules.add(module)
        recorder.seeds |= seeds or {}


def project_modules(script: Path) -> dict[str, Path]:
    """The loaded modules that lie in the project or beside the script, and are not installed."""
    libraries = tuple(f"{folder}{os.sep}" for folder in (PACKAGE, sysconfig.get_path("stdlib")))
    found = {}
    for name in sys.modules.keys() - _installed:
        # Asking a module for an attribute could make it import something.
        file = str(getattr(sys.modules[name], "__dict__", {}).get("__file__"))
        if file.startswith(libraries) or "-packages" in file or not file.endswith(".py"):
            _installed.add(name)
        else:
            found[name] = Path(os.path.normpath(Path(file).absolute()))
    homes = Path.cwd(), script.absolute().parent
    return {name: file for name, file in found.items() if any(map(file.is_relative_to, homes))}


def plain(value: Any) -> Any:
    """A value as JSON holds it. One that JSON has no form for becomes its text."""
    return to_jsonable_python(value, fallback=str, inf_nan_mode="strings")


def is_plain(value: Any) -> bool:
    """Whether JSON gives a value back as it is, but for a tuple's becoming a list."""
    if isinstance(value, dict):
        return all(isinstance(key, str) and is_plain(one) for key, one in value.items())
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    return isinstance(value, str | int | float | None) and plain(value) == value


class _Recorder:
    """Notes what a job starts from, and writes its record when it has finished."""

    def __init__(self, job: Any) -> None:
        self.started, self.clock = datetime.now(UTC), time.perf_counter()
        self.modules, self.seeds = set[str](), dict[str, Any]()
        self.results, self.rule, self.name = _place_of_record(job)
        main = vars(sys.modules["__main__"])
        # Snakemake gives a script from the web its address as __file__.
        files = (Path(main.get(key) or "") for key in ("__file__", "__real_file__"))
        self.script = next((file for file in files if file.is_file()), Path(main["__file__"]))
        built_in = _built_in(source := self.script.read_text("utf-8", "replace"))
        self.task, self.script_hash = (
            (built_in or self.script).name,
            file_hash(built_in or self.script),
        )
        self.inputs = {x: file_hash(Path(file)) for file in job.input if (x := self._inner(file))}
        outside = (Path(file) for file in job.input if not self._inner(file))
        self.sources = {_from_project(file): file_hash(file) for file in (self.script, *outside)}
        self.outputs = [self._output(job, file) for file in job.output if file != job.output.record]
        given = by_name(job.params)
        self.params = {name: plain(x) for name, x in given.items() if not isinstance(x, Script)}
        config = dict(job.config)
        self.project = config.get(PROJECT_KEY, {})
        self.from_config = settings_used(config, self.params, list(job.wildcards), source)
        self.call = Call(
            rule=job.rule,
            script=_from_project(self.script),
            built_in=built_in.name if built_in else None,
            results=self.results.as_posix(),
            input=self._named(job.input),
            output=self._named(job.output),
            logs=list(files_by_name(job.log)),
            unstored=[name for name in self.params if not is_plain(given[name])],
            digests=[str(x) for x in given.values() if isinstance(x, Script)],
            wildcards=dict(job.wildcards.items()),
            threads=job.threads,
            resources=plain({key: x for key, x in job.resources.items() if key[0] != "_"}),
            # Only a script that looks at the config needs it again, and it may hold secrets.
            config=plain({k: x for k, x in config.items() if k != PROJECT_KEY and k in source}),
        )

    def origin(self) -> Origin:
        helpers, names = script_imports(self.script, project_modules(self.script).values())
        self.sources = {_from_project(file): file_hash(file) for file in helpers} | self.sources
        recipe = Recipe(
            rule=self.rule,
            name=self.name,
            task=self.task,
            settings=self.params,
            seeds=self.seeds,
            config_files=config_files(self.project, self.from_config),
            code=code_hashes([*names, *self.modules]),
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
        for file in (self.results / name for name in self.outputs):
            if not file.is_file():
                raise InputError(
                    f"rule {self.call.rule}: {file}: is no file; write it in the block"
                )
        commit, dirty = environment.git_state_at_start(Path.cwd())
        record = Record(
            **dict(self.origin()),
            output_hashes={name: file_hash(self.results / name) for name in self.outputs},
            call=self.call,
            sources=self.sources,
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

    def _inner(self, file: str) -> str | None:
        """A file's name from the results folder, or None if it lies elsewhere."""
        name = Path(os.path.relpath(file, self.results)).as_posix()
        return name if stays_inside(name) else None

    def _output(self, job: Any, file: str) -> str:
        if (name := self._inner(file)) is None:
            raise InputError(f"rule {job.rule}: {file}: lies outside {self.results}/; put it there")
        return name

    def _named(self, files: Any) -> Files:
        def spelt(file: str) -> str:
            name = self._inner(file)
            return f"{self.results.as_posix()}/{name}" if name else _from_project(Path(file))

        named = files_by_name(files).items()
        return {key: [*map(spelt, x)] if isinstance(x, list) else spelt(x) for key, x in named}


def _place_of_record(job: Any) -> tuple[Path, str, str]:
    """The results folder, and the RULE and the NAME in the record's path."""
    path = Path(getattr(job.output, "record", "")).as_posix()
    results, found, key = path.rpartition("/provenance/")
    rule, _, name = key.removesuffix(".json").partition("/")
    if not (found and name and key.endswith(".json")):
        raise InputError(
            f"rule {job.rule}: has no place for its record; add the output "
            f'record=result("provenance/{job.rule}/NAME.json")'
        )
    return Path(results), rule, name


def _built_in(source: str) -> Path | None:
    """cdident's own script with this text. Snakemake drops the last line end of one from git."""
    scripts = BUILT_IN_SCRIPTS.glob("*.py")
    return next((one for one in scripts if one.read_text("utf-8").strip() == source.strip()), None)


def _from_project(file: Path) -> str:
    return Path(os.path.relpath(file)).as_posix()
