"""A file in config/experiments/, as the experiments that it stands for."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cdident.errors import InputError, listed, naming
from cdident.io.code import script_imports
from cdident.io.settings import merged, read_yaml, require, validate
from cdident.io.template import TEMPLATE
from cdident.problem.problem import Problem
from cdident.schema import SettingError, keys_in_use
from cdident.studies.experiment import POINT_MARK, Experiment
from cdident.studies.kinds import spec_class
from cdident.studies.own_code import own_functions
from cdident.studies.sweep import Axis, Changes, flattened, in_a_name, points, read_axes


@dataclass
class Entry:
    """An experiment, the config files that state it, and the warnings about them.

    `code` holds the paths of the user's `files` that it needs, and the names in cdident that they
    use, its `imports`.
    """

    spec: Experiment
    origins: list[Path]
    warnings: list[str] = field(default_factory=list)
    code: dict[str, list[str]] = field(default_factory=dict)


def read_experiment(settings: Mapping[str, Any], source: Path | str) -> Experiment:
    """Check one experiment's complete settings. `source` says in an error where they are from."""
    return validate(settings, spec_class(settings, source), source)


def read_entries(file: Path, seed: int) -> list[Entry]:
    """One, or else one for each probe or point of a sweep, and last one that joins the results."""
    written = read_yaml(file) | {"name": file.stem}
    if written.get("kind") == "measured" and "probes" in written:
        return _entries_of_probes(file, written, seed)
    if written.get("kind") == "joined" or not written.keys() & {"sweep", "baseline"}:
        return [_entry(file, written, seed, {}, str(file))]
    sweep, baseline = written.pop("sweep", {}), written.pop("baseline", {})
    try:
        axes = read_axes(sweep)
        _check_swept_methods(written, axes)
        entries = [
            _entry(
                file,
                written | {"name": file.stem + point.suffix},
                seed,
                point.changes,
                f"{file} (at {point.words})" if axes else str(file),
            )
            for point in points(axes)
        ]
        _check_joining([entry.spec for entry in entries], axes, baseline)
    except SettingError as error:
        raise InputError(f"{file}: {error.key}: {error}") from None
    labels = {axis.dimension: axis.labels for axis in axes}
    joined = _joining(written, seed, entries, kind="joined", axes=labels, baseline=baseline)
    warnings = [f"{file}: {doubt}" for doubt in _moved_sensors(entries)]
    return [*entries, Entry(read_experiment(joined, file), [file], warnings)]


def _entries_of_probes(file: Path, written: dict[str, Any], seed: int) -> list[Entry]:
    """The table of probes lies in the folder of problem files, as any file of measurements does."""
    from cdident.loading.probes import read_probes  # The reader is slow to import.

    folder, settings = file.parent.parent / "problems", {"problem": {}, **written}
    table = folder / str(settings.pop("probes"))
    # The problem is checked as that of one probe, whose file the table then replaces.
    shared = _entry(file, settings, seed, {("data", "file"): table.name}, str(file))
    probes, entries = read_probes(table, _problem_of(shared.spec), {}), []
    for probe in probes:
        if probe.problem is None:
            raise InputError(probe.fault)
        first, *more = (Path(os.path.relpath(path, folder)).as_posix() for path in probe.files)
        own = shared.spec.model_dump(mode="json", exclude_unset=True) | {
            "name": f"{file.stem}{POINT_MARK}{in_a_name(probe.name)}",
            "problem": probe.problem.with_settings("data", file=first, probes=None).model_dump(),
            "more_files": more,
        }
        origins = [*shared.origins, table, *filter(None, [probe.problem_file])]
        spec = read_experiment(own | {"seed": seed}, f"{table}: {probe.name}")
        entries.append(Entry(spec, origins, shared.warnings))
    joined = _joining(written, seed, entries, kind="campaign", probes=[x.name for x in probes])
    return [*entries, Entry(read_experiment(joined, file), [file, table])]


def _joining(written: dict[str, Any], seed: int, parts: list[Entry], **own: Any) -> dict[str, Any]:
    """The settings of the experiment that joins the results of these parts."""
    kept = {key: x for key, x in written.items() if key in ("name", "description", "inferred")}
    return kept | {"seed": seed, "data": [entry.spec.name for entry in parts]} | own


def _entry(file: Path, written: dict[str, Any], seed: int, swept: Changes, source: str) -> Entry:
    """The experiment that the file states, with the changes of one point of its sweep.

    A problem is read from its own file, then takes the experiment's `changes`, then the point's.
    """
    has_problem = "problem" in written or ("problem",) in swept
    of_problem = dict(_of_problem(swept)) if has_problem else {}
    own = {key: x for key, x in swept.items() if key[:1] != ("problem",) or key == ("problem",)}
    settings = _changed(written, {key: x for key, x in own.items() if key not in of_problem})
    origins, changes = [file], settings.pop("changes", {}) if has_problem else {}
    if not isinstance(changes, dict):
        raise InputError(f"{source}: changes: must hold 'key: value' pairs")
    if isinstance(settings.get("problem"), str):
        problems = {path.stem: path for path in file.parent.parent.glob("problems/*.yaml")}
        require(settings["problem"], problems, "problem", f"{source}: problem")
        origins.append(problems[settings["problem"]])
        settings["problem"] = read_yaml(origins[-1])
    if isinstance(settings.get("problem"), dict):
        settings["problem"] = _changed(merged(settings["problem"], changes), of_problem)
    spec = read_experiment({"seed": seed} | settings, source)
    if "seed" in settings and not spec.uses_seed:
        raise InputError(f"{source}: seed: nothing here draws from it; remove it")
    if has_problem:
        _refuse_idle(spec, flattened(changes), of_problem, source)
    warnings = [f"{file}: {doubt}" for doubt in spec.doubts()]
    return Entry(spec, origins, warnings, _code(spec, file.parents[2], source))


def _of_problem(swept: Changes) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The changes to the problem. Their keys may begin with `problem.`, and need not."""
    for key, value in swept.items():
        if key[0] in Problem.model_fields:
            yield key, value
        elif key[0] == "problem" and key[1:]:
            yield key[1:], value


def _changed(settings: dict[str, Any], changes: Changes) -> dict[str, Any]:
    for path, value in changes.items():
        for key in reversed(path):
            value = {key: value}
        settings = merged(settings, value)
    return dict(settings)


def _refuse_idle(spec: Experiment, changes: Changes, swept: Changes, source: str) -> None:
    """A change that only restores a key's default does no harm."""
    in_use = set(keys_in_use(_problem_of(spec)))
    keys = {".".join(path[:2]): "changes" for path in changes if in_use & {path[0], ".".join(path)}}
    keys |= {".".join(path[:2]): "sweep" for path in swept}
    for key, reason in spec.idle_keys(keys).items():
        if key in keys:
            raise InputError(f"{source}: {keys[key]}.{key}: has no effect, as {reason}; remove it")


def _problem_of(spec: Experiment) -> Problem:
    """For a kind that is known to have one. They share no class."""
    problem: Problem = dict(spec)["problem"]
    return problem


def _moved_sensors(entries: list[Entry]) -> Iterator[str]:
    """Sensors are given as nodes, so a finer grid moves them unless it renumbers them."""
    problems = [_problem_of(x.spec) for x in entries if "problem" in type(x.spec).model_fields]
    positions: dict[tuple[int, ...], str] = {}
    for problem in (one for one in problems if one.sensors.nodes):
        own = listed(f"{x:.4g}" for x in problem.positions)
        if (first := positions.setdefault(problem.sensors.nodes, own)) != own:
            yield (
                f"sweep: the sensors move with the grid, from x = {first} to x = {own}; to keep "
                "them in place, sweep labelled sets that each give their sensors.nodes"
            )
            return


def _check_swept_methods(written: dict[str, Any], axes: list[Axis]) -> None:
    """A misspelt label would otherwise add a method, and be refused for what that one lacks."""
    methods = written.get("methods")
    for axis in (one for one in axes if one.key.startswith("methods.")):
        if isinstance(methods, dict) and (label := axis.key.split(".")[1]) not in methods:
            fault = f"there is no method '{label}'; use one of {listed(methods)}"
            raise SettingError(f"sweep.{axis.key}", fault)


def _check_joining(specs: list[Experiment], axes: list[Axis], baseline: object) -> None:
    spec = specs[0]
    if not spec.has_replicates:
        key = "sweep" if axes else "baseline"
        raise SettingError(key, f"the kind {spec.kind} has no replicates; remove it")
    if not (axes or baseline):
        raise SettingError("sweep", "is empty; list some values, or remove it")
    if not baseline:
        return
    if not spec.reports_errors or spec.replicates < 2:
        raise SettingError("baseline", "needs a kind that reports errors, and several replicates")
    known: dict[str, list[Any]] = {axis.dimension: axis.labels for axis in axes}
    known |= {"method": list(spec.method_labels)} if spec.method_labels else {}
    for key, label in baseline.items() if isinstance(baseline, dict) else ():
        if key not in known:
            raise SettingError(f"baseline.{key}", f"is no dimension; use {listed(known)}")
        if label not in known[key] and str(label) not in known[key]:
            raise SettingError(f"baseline.{key}", f"must be one of {listed(known[key])}")
        for dimension, labels in _labels_of(specs).items() if key != "method" else ():
            if len(labels) > 1:
                fault = f"the points differ in their labels of {dimension}, so they form no pairs"
                raise SettingError(f"baseline.{key}", f"{fault}; make those alike, or remove it")


def _labels_of(specs: list[Experiment]) -> dict[str, set[frozenset[str]]]:
    """The different sets of labels that the points have along each of two dimensions."""
    return {
        "method": {frozenset(spec.method_labels) for spec in specs},
        "case": {frozenset(getattr(spec, "cases", ())) for spec in specs},
    }


def _code(spec: Experiment, root: Path, source: str) -> dict[str, list[str]]:
    """A project that imports the workflow as a module has no copy of cdident's own methods."""
    paths = {}
    for name in spec.own_files():
        shipped = name.startswith("workflow/methods/") and (TEMPLATE / name).is_file()
        paths[name] = TEMPLATE / name if shipped and not (root / name).exists() else root / name
    for key, function in own_functions(spec):
        with naming(f"{source}: {key}"):
            if not paths[function.file].is_file():
                raise InputError(f"{function.file}: no such file in the project's folder")
            function.check(paths[function.file])
    for name in (name for name in spec.reads if not paths[name].is_file()):
        raise InputError(f"{source}: reads: {name}: no such file in the project's folder")
    found = [script_imports(path) for path in paths.values() if path.suffix == ".py"]
    files = dict.fromkeys([*paths.values(), *(one for helpers, _ in found for one in helpers)])
    imports = sorted({name for _, names in found for name in names})
    return {"files": [file.as_posix() for file in files], "imports": imports} if files else {}
