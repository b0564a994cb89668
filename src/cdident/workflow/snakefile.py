"""What a Snakefile calls to read the config, to lock the results and to run its jobs."""

import atexit
import errno
import gc
import hashlib
import json
import os
import shlex
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from filelock import BaseFileLock, FileLock, Timeout

from cdident.audit.faults import job_faults, settings_tree, targets_to_force
from cdident.audit.folder import ResultsFolder
from cdident.errors import CdidentError, InputError, listed
from cdident.io.files import PARTIAL_SUFFIX, write_text
from cdident.io.settings import read_yaml
from cdident.provenance.job import Arguments, Job, Script, by_name, files_by_name
from cdident.provenance.recording import (
    ABSENT,
    OUR_KEYS,
    OWN_KEYS,
    PROJECT_KEY,
    as_json_value,
    look_up,
)
from cdident.provenance.worker import run_forked, run_in_environment
from cdident.studies import project as projects

# A `run:` body has one of these variables set if Snakemake is to provide the job's software.
_ENVIRONMENTS = ("conda_env", "container_img", "env_modules")

# How some cluster file systems answer a request for a lock.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
# The locks are kept here so that they last until the process ends.
_held_locks: list[BaseFileLock] = []


class JobError(Exception):
    """The failure of a job. It keeps no traceback, so that Snakemake prints only its message."""

    __traceback__ = property(lambda self: None, lambda self, value: None)
    __module__ = "cdident"


def checked_yaml(path: str) -> str:
    """Check a YAML file for `configfile:`, since Snakemake would not say where it is wrong.

    Args:
        path: The file. It need not exist.

    Returns:
        The same path.

    Raises:
        SystemExit: If the file is not valid YAML. The message names the line.
    """
    with exit_on_error():
        if Path(path).exists():
            read_yaml(Path(path))
    return path


def load_project(
    config: MutableMapping[str, Any], configfiles: Iterable[Any], rules: Iterable[Any] = ()
) -> projects.Project:
    """Read and check the config folder, with Snakemake's `config` in place of its config.yaml.

    Args:
        config: Snakemake's config. What was read is added to it, for the jobs' records.
        configfiles: `workflow.configfiles`. The config folder is config/, unless one of these has a
            folder experiments/ beside it.
        rules: The folders that hold Snakefiles, whose rules the records are to have a hash of.

    Returns:
        The project. Its `config` has the keys of config.yaml as attributes, and its `entries` has
        the rest of the folder as plain data.

    Raises:
        SystemExit: If the config has a mistake. The message names the file, the key and the fix.
    """
    _exit_promptly()
    files = [Path(os.path.relpath(file)) for file in configfiles]
    folder = next((x.parent for x in files if (x.parent / "experiments").is_dir()), Path("config"))
    main = folder / "config.yaml"
    given = {key: value for key, value in config.items() if key != PROJECT_KEY}
    overrides = as_json_value(_differing(given, _as_snakemake_reads(main)))
    with exit_on_error():
        project = projects.load_project(folder, overrides)
    for warning in project.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    # These go into the results, whose bytes must not depend on where the project lies.
    root = folder.parent
    tree = settings_tree(project)
    origins = project.origins | {f"{OUR_KEYS}/{key}": [main] for key in tree[OUR_KEYS]}
    loaded = {
        "tree": tree,
        "origins": {at: [x.relative_to(root).as_posix() for x in xs] for at, xs in origins.items()},
        "for_records": {
            "config_folder": folder.as_posix(),
            "overrides": {key: value for key, value in overrides.items() if key != "results"},
            "override_files": _files_behind(overrides, files),
            "rules_hash": _rules_hash(rules, tree[OWN_KEYS]),
            "snakemake_memory": _snakemake_memory(),
        },
    }
    config[PROJECT_KEY] = json.dumps(loaded)
    return project


def run_script(
    script: Script, body: Mapping[str, Any], config: Mapping[str, Any], *, reuse: bool = False
) -> None:
    """Run a script as `script:` would, but in a process that has the libraries loaded already.

    What the script prints goes to the rule's first log.

    Args:
        script: What `cd.workflow.script` returned.
        body: `locals()` of the rule's `run:` body.
        config: Snakemake's config.
        reuse: Whether the job may share a process with other such jobs, in turn, which is faster.
            The script must then leave no module's state changed. A job that has no log, or has
            Python files among its inputs, still gets a new process. So does the next one after a
            job that failed, or that imported a module of the project's.

    Raises:
        JobError: If the script fails or is stopped.
    """
    parts: dict[str, Any] = {
        x: Arguments(by_name(body[x])) for x in ("params", "wildcards", "resources")
    }
    parts |= {x: Arguments(files_by_name(body[x]), flat=True) for x in ("input", "output", "log")}
    job = Job(rule=body["rule"], threads=body["threads"], config=dict(config), **parts)
    if any(body.get(name) for name in _ENVIRONMENTS):
        from snakemake.shell import shell

        failure = run_in_environment(script, job, lambda x: shell("{line}", line=x, **body))
    else:
        has_own_code = any(file.endswith(".py") for file in job.input)
        failure = run_forked(script, job, reuse and bool(job.log) and not has_own_code)
    if failure:
        results, _, record = job.output.get("record", "").rpartition("/provenance/")
        name = record.removesuffix(".json") or job.rule
        raise JobError(f"{name} {failure}{_advice_on_altered_inputs(Path(results), job.input)}")


def lock_results(results: Path | str) -> None:
    """Keep other runs out of a results folder until this one ends, however it ends.

    Args:
        results: The results folder. It is made if need be.

    Raises:
        SystemExit: If another run is writing there, or the folder cannot be written.
    """
    with exit_on_error():
        acquire_lock(Path(results))


def forcing_command(force: list[str]) -> str:
    """Return the command that started this run, with some files or rules forced to run again."""
    words = sys.argv[1:]
    if "--target-jobs" in words:  # This is a Snakemake that was started for one job.
        return f"snakemake --cores 1 --forcerun {shlex.join(force)}  # and your own options"
    end = words.index("--") if "--" in words else len(words)
    # Snakemake heeds only the last --forcerun.
    return shlex.join(["snakemake", *words[:end], "--forcerun", *force, *words[end:]])


@contextmanager
def exit_on_error() -> Iterator[None]:
    """End the run with an error's message alone, where Snakemake would add a traceback."""
    try:
        yield
    except CdidentError as error:
        sys.exit(f"error: {error}")


@cache
def _exit_promptly() -> None:
    """Let this process end as soon as its main thread has.

    Python waits for pending timers before it exits, and Snakemake leaves one for each span of
    --max-jobs-per-timespan. By then they have nothing to wake. Only time depends on this function.
    """

    def cancel_timers() -> None:
        threading.main_thread().join()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                owner = getattr(thread.function, "__module__", None) or ""
                if owner.startswith("snakemake."):
                    thread.cancel()

    threading.Thread(target=cancel_timers, daemon=True).start()
    # The last collections would otherwise go through every object of every library.
    atexit.register(gc.freeze)


def _rules_hash(folders: Iterable[Any], own_keys: Any) -> str:
    """Hash the rules and the user's own keys, whose effect on a job the records cannot follow."""
    patterns = ("Snakefile", "*.smk", "rules/**/*.smk")
    files = {x.resolve() for at in folders for one in patterns for x in Path(str(at)).glob(one)}
    texts = sorted(file.read_bytes() for file in files)
    return hashlib.sha256(b"".join([*texts, repr(own_keys).encode()])).hexdigest()


def _snakemake_memory() -> str:
    """Return a random name that lasts as long as the folder .snakemake/ does.

    Snakemake remembers the params of just those jobs whose records have this name.
    """
    file = Path(".snakemake/cdident-memory")
    with suppress(OSError, InputError):
        if not file.exists():
            write_text(file, uuid.uuid4().hex)
        return file.read_text("utf-8")
    return "unknown"


def _advice_on_altered_inputs(results: Path, inputs: Iterable[str]) -> str:
    """Say which inputs of a failed job were altered, and how to mend them, or return "".

    Snakemake takes a damaged file for an updated one, and so runs the jobs that read it.
    """
    with suppress(InputError):
        folder = ResultsFolder(results)
        names = (Path(os.path.relpath(file, results)).as_posix() for file in inputs)
        makers = (folder.makers[name] for name in names if name in folder.makers)
        faults = [x for one in makers for x in job_faults(folder, one, None) if x.kind == "altered"]
        if faults:
            command = forcing_command(targets_to_force(folder, faults))
            altered = listed(results / fault.file for fault in faults)
            return f"\nAltered since it was made: {altered}. To mend that, run:\n{command}"
    return ""


def _as_snakemake_reads(file: Path) -> Any:
    """Read YAML as Snakemake does. It takes more texts for numbers, truths and dates than we do."""
    with suppress(OSError, yaml.YAMLError):
        return yaml.safe_load(file.read_bytes())
    return {}


def _differing(given: Mapping[str, Any], written: Any) -> dict[str, Any]:
    """Return those of the `given` settings, at any depth, that differ from the `written` ones."""
    found = {}
    for key, value in given.items():
        other = look_up(written, [key])
        if isinstance(value, Mapping) and isinstance(other, Mapping):
            value = _differing(value, other) or ABSENT
        if value is not ABSENT and value != other:
            found[key] = value
    return found


def _files_behind(overrides: Mapping[str, Any], files: list[Path]) -> dict[str, Any]:
    """Return the config file, and the place in it, of each override that came from a file.

    A workflow that imports ours may keep our keys in a section of its own file.
    """
    found: dict[str, Any] = {}
    for file in files:
        content = as_json_value(_as_snakemake_reads(file))
        for key, value in overrides.items():
            for place in ([key], *([str(section), key] for section in content)):
                if look_up(content, place) == value:
                    found.setdefault(key, (file.as_posix(), place))
    return found


def acquire_lock(results: Path) -> None:
    """Lock a results folder until this process ends, and delete a killed run's partial files.

    Snakemake's own lock outlives `kill -9`, and then has to be removed by hand.
    """
    try:
        results.mkdir(parents=True, exist_ok=True)
        lock = FileLock(results / ".lock", thread_local=False, fallback_to_soft=False)
        lock.acquire(blocking=False)
        _held_locks.append(lock)
    except Timeout:
        raise InputError(f"{results}: another run is writing here; wait for it") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise InputError(
                f"{results}: cannot be written ({error.strerror}); "
                "choose another folder with --config results=FOLDER"
            ) from None
        print(f"warning: {results} has no locks; start one run at a time", file=sys.stderr)
    for leftover in results.rglob(f".*{PARTIAL_SUFFIX}"):
        leftover.unlink(missing_ok=True)
