"""The dissertation's experiments, run in this process, as they are or with a fault put in."""

import json
from functools import cache

import yaml
from support.example_problems import CONFIG

from cdident.studies.comparison import compare
from cdident.studies.experiment_file import read_entries
from cdident.studies.project import load_project
from cdident.studies.published import read_published
from cdident.workflow.stages import run_stage


@cache
def project():
    return load_project(CONFIG, {})


def experiment(name, only=None, only_methods=None, **changes):
    """An experiment of the config, with `only` some of its cases and `only_methods`.

    A change that is a dictionary is merged into the setting.
    """
    spec = project().experiments[name]
    settings = _merged(spec.model_dump(), changes)
    if only:
        settings["cases"] = {case: settings["cases"][case] for case in only}
    if only_methods:
        settings["methods"] = {label: settings["methods"][label] for label in only_methods}
    return type(spec).model_validate(settings)


def _merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)) or "kind" in new:
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def identified(spec, replicates):
    return spec.run("identify", spec.run("simulate", replicates))


def result_of(spec):
    if hasattr(spec, "analyse"):
        return spec.run("analyse")
    return spec.run("aggregate", identified(spec, range(spec.replicates)))


def from_file(folder, settings):
    """The entries that a file with these settings stands for, in a project in this folder."""
    file = folder / "config/experiments/mine.yaml"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(yaml.safe_dump(json.loads(json.dumps(settings)), sort_keys=False))
    return read_entries(file, 0)


def outcome(entry, last_stage="aggregate", data=()):
    """An entry's result as the workflow's scripts compute it, from its settings as plain data."""
    settings, code = entry.spec.model_dump(mode="json"), entry.code.get("files", ())
    if hasattr(entry.spec, "analyse") and last_stage == "aggregate":
        return run_stage("analyse", settings, *data, code=code)
    found = range(entry.spec.replicates)
    for stage in ("simulate", "identify", "aggregate"):
        found = run_stage(stage, settings, found, code=code)
        if stage == last_stage:
            break
    return found


def swept(entries):
    *points, joined = entries
    return outcome(joined, data=[outcome(point) for point in points])


@cache
def regenerated(name):
    return result_of(project().experiments[name])


def compared(datasets):
    """The comparison of the printed cells whose cases the datasets hold."""
    cells = [
        cell
        for cell in read_published(project().published)
        if cell["item"] in datasets and cell["case"] in datasets[cell["item"]].indexes["case"]
    ]
    return compare(cells, datasets, project().config.tolerances, judged=True)
