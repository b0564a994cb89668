"""Writing the record of a job, from within its script."""

import json
import os
import re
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
from cdident.io.code import PACKAGE, code_hashes, script_imports
from cdident.io.files import file_hash, write_text
from cdident.io.template import BUILT_IN_SCRIPTS
from cdident.provenance import environment
from cdident.provenance.job import Script, by_name, files_by_name
from cdident.provenance.record import Call, Files, Origin, Recipe, Record, stays_inside
from cdident.provenance.settings import PROJECT_KEY, settings_used

_SITE = re.compile(r"[/\\](site|dist)-packages[/\\]")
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
        if file.startswith(libraries) or _SITE.search(file) or not file.endswith(".py"):
            _installed.add(name)
        else:
            found[name] = Path(os.path.normpath(Path(file).absolute()))
    homes = Path.cwd(), script.absolute().parent
    return {name: file for name, file in found.items() if any(map(file.is_relative_to, homes))}


def plain(value: Any) -> Any:
    """A value as JSON holds it. One that JSON has no form for becomes its text."""
    return to_jsonable_python(value, fallback=str, inf_nan_mode="strings")


class _Recorder:
    """Notes what a job starts from, and writes its record when it has finished."""

    def __init__(self, job: Any) -> None:
        self.started, self.clock = datetime.now(UTC), time.perf_counter()
        self.modules, self.seeds = set[str](), dict[str, Any]()
        self.results, self.rule, self.name = _place_of_record(job)
        self.script = _running_script()
        built_in = _built_in(self.script)
        self.task, self.script_hash = (
            (built_in or self.script).name,
            file_hash(built_in or self.script),
        )

        self.inputs = {x: file_hash(Path(file)) for file in job.input if (x := self._inner(file))}
        self.outputs = [self._output(job, file) for file in job.output if file != job.output.record]
        code = [self.script, *self._imports()[0]]
        outside = (Path(file) for file in job.input if not self._inner(file))
        self.sources = {_from_project(file): file_hash(file) for file in (*code, *outside)}

        given = {name: x for name, x in by_name(job.params).items() if not isinstance(x, Script)}
        self.params, self.project = plain(given), job.config.get(PROJECT_KEY, {})
        text = "".join(file.read_text("utf-8", "replace") for file in code)
        reader = text if re.search(r"\.config\b", text) else ""
        self.from_config = settings_used(job.config, self.params, list(job.wildcards), reader)
        self.call = Call(
            rule=job.rule,
            script=_from_project(self.script),
            built_in=built_in.name if built_in else None,
            results=self.results.as_posix(),
            input=self._named(job.input),
            output=self._named(job.output),
            logs=list(files_by_name(job.log)),
            unstored=[name for name, value in given.items() if not _is_plain(value)],
            wildcards=dict(job.wildcards.items()),
            threads=job.threads,
            resources=plain({key: x for key, x in job.resources.items() if key[0] != "_"}),
            # The config may hold secrets, so it is kept only for a script that needs it.
            config=plain(
                {key: x for key, x in job.config.items() if reader and key != PROJECT_KEY}
            ),
        )

    def origin(self) -> Origin:
        # A job that is recomputed has no config, and is told the files instead.
        origins = self.project.get("origins", {})
        files = (file for one in self.from_config for file in origins.get("/".join(one.place), ()))
        recipe = Recipe(
            rule=self.rule,
            name=self.name,
            task=self.task,
            settings=self.params,
            seeds=self.seeds,
            config_files=tuple(self.project.get("config_files") or dict.fromkeys(files)),
            code=code_hashes([*self._imports()[1], *self.modules]),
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
                    f"rule {self.call.rule}: {file}: is no file; write it as one, in the block"
                )
        commit, dirty = environment.git_state_at_start(Path.cwd())
        helpers = map(_from_project, self._imports()[0])
        record = Record(
            **dict(self.origin()),
            output_hashes={name: file_hash(self.results / name) for name in self.outputs},
            call=self.call,
            # The block may have imported further modules.
            sources=self.sources
            | {x: file_hash(Path(x)) for x in helpers if x not in self.sources},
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
        return script_imports(self.script, project_modules(self.script).values())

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


def _running_script() -> Path:
    """Snakemake gives a script from the web its address as __file__, and runs a copy."""
    main = vars(sys.modules["__main__"])
    return Path(main["__file__"] if Path(main["__file__"]).is_file() else main["__real_file__"])


def _built_in(script: Path) -> Path | None:
    """cdident's own script with the same text. Snakemake strips one that it takes from git."""
    text = script.read_bytes().strip()
    return next((x for x in BUILT_IN_SCRIPTS.glob("*.py") if x.read_bytes().strip() == text), None)


def _is_plain(value: Any) -> bool:
    """Whether JSON gives a value back as it is, but for a tuple's becoming a list."""
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(one) for key, one in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float | None) and plain(value) == value


def _from_project(file: Path) -> str:
    return Path(os.path.relpath(file)).as_posix()
